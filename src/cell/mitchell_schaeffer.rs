//! The two-current model of Mitchell and Schaeffer (2003).

use std::sync::Arc;

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::parameters::change;
use super::presets::{Defaults, Published};
use super::{CellState, Equations, Integrator, Lanes, Scheme, Timing};
use crate::error::Result;

/// The paper's.
const DEFAULTS: Defaults =
    Defaults { conductivities: [0.46, 0.46 / 9.0], prepacing: 0, beats: 5, cycle_ms: 1500.0, timed_every: 1 };

pub(super) const HEALTHY: Published =
    Published { equations: |changes| Ok(Arc::new(change(CONTROL, changes)?)), defaults: DEFAULTS };
pub(super) const BORDER_ZONE: Published = Published {
    equations: |changes| Ok(Arc::new(change(REMODELLED, changes)?)),
    defaults: Defaults { conductivities: [0.19, 0.19 / 9.0], ..DEFAULTS },
};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Parameters {
    tau_in: f64,
    tau_out: f64,
    tau_open: f64,
    tau_close: f64,
    /// On the model's own scale, where `v_min` is 0 and `v_max` is 1.
    v_gate: f64,
    v_min: f64,
    v_max: f64,
}

const CONTROL: Parameters = Parameters {
    tau_in: 0.075,
    tau_out: 1.0,
    tau_open: 300.0,
    tau_close: 150.0,
    v_gate: 0.13,
    v_min: -80.0,
    v_max: 0.0,
};
const REMODELLED: Parameters = Parameters { tau_open: 100.0, tau_close: 250.0, ..CONTROL };

impl Equations for Parameters {
    fn initial_state(&self) -> CellState {
        CellState { potential: self.v_min, variables: vec![1.0] }
    }

    /// The plateau attracts at a rate below 1/tau_in and rest at 1/tau_out; Euler's limit is twice the time constant.
    fn timing(&self) -> Result<Timing> {
        Ok(Timing::of_paper(1.5 * self.tau_in.min(self.tau_out)))
    }

    fn integrator(&self, step_ms: f64, _: &Scheme) -> Box<dyn Integrator> {
        Box::new(Kernel::new(self, step_ms))
    }
}

struct Kernel {
    v_min: f64,
    v_gate: f64,
    per_mv: f64,
    /// The change in mV over a step for each unit of the inward and the outward term.
    inward: f64,
    outward: f64,
    /// What a step leaves of the gate's distance from open, and from closed.
    opening: f64,
    closing: f64,
}

impl Kernel {
    fn new(p: &Parameters, step_ms: f64) -> Self {
        let range = p.v_max - p.v_min;
        Self {
            v_min: p.v_min,
            v_gate: p.v_gate,
            per_mv: range.recip(),
            inward: range * step_ms / p.tau_in,
            outward: range * step_ms / p.tau_out,
            opening: (-step_ms / p.tau_open).exp(),
            closing: (-step_ms / p.tau_close).exp(),
        }
    }
}

impl Integrator for Kernel {
    fn step(&self, potentials: &mut [f64], variables: &mut [Lanes]) {
        step(self, potentials, variables.as_flattened_mut());
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn step(kernel: &Kernel, potentials: &mut [f64], gates: &mut [f64]) {
    for (potential, h) in potentials.iter_mut().zip(gates) {
        let v = (*potential - kernel.v_min) * kernel.per_mv;
        *potential += kernel.inward * *h * v * v * (1.0 - v) - kernel.outward * v;
        *h = if v < kernel.v_gate { 1.0 - (1.0 - *h) * kernel.opening } else { *h * kernel.closing };
    }
}
