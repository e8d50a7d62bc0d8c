//! The two-current model of Mitchell and Schaeffer (2003).

use serde::{Deserialize, Serialize};

use super::parameters::change;
use super::presets::{Defaults, Published};
use super::symbolic::{Builder, System};

/// The paper's.
const DEFAULTS: Defaults =
    Defaults { conductivities: [0.46, 0.46 / 9.0], prepacing: 0, beats: 5, cycle_ms: 1500.0, timed_every: 1 };

pub(super) const HEALTHY: Published =
    Published { equations: |changes| Ok(system(&change(CONTROL, changes)?)), defaults: DEFAULTS };
pub(super) const BORDER_ZONE: Published = Published {
    equations: |changes| Ok(system(&change(REMODELLED, changes)?)),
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

fn system(p: &Parameters) -> System {
    let (cell, range_mv) = (Builder::default(), p.v_max - p.v_min);
    let (v, h) = ((cell.potential() - p.v_min) / range_mv, cell.variable(1.0));
    cell.set_rate(h, v.is_below(p.v_gate).select((1.0 - h) / p.tau_open, -h / p.tau_close));
    cell.finish(p.v_min, h * (range_mv / p.tau_in * v * v * (1.0 - v)) - range_mv / p.tau_out * v)
}
