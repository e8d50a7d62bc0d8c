//! Runs one cell by itself, for the trial beats.

use std::ops::ControlFlow;

use super::System;
use crate::cell::membrane::block;
use crate::cell::{CellState, Equations, Integrator, Lanes, Scheme};

/// The length of a pulse.
const PULSE_MS: f64 = 1.0;
/// A potential that changes faster, in mV/ms, takes short steps, as it does in tissue.
const STEEP: f64 = 2.0;
/// No membrane survives this, so only an unstable run gets there.
const WILDEST_MV: f64 = 300.0;

/// A run whose steps were too long for its equations.
pub(super) struct BlownUp;

/// The pulses of a run, and its length.
#[derive(Clone, Copy)]
pub(super) struct Protocol<'a> {
    pub(super) pulses_ms: &'a [f64],
    /// In mV/ms.
    pub(super) current: f64,
    pub(super) end_ms: f64,
}

/// A step that a cell has just taken.
pub(super) struct Step<'a> {
    pub(super) start_ms: f64,
    pub(super) length_ms: f64,
    pub(super) before_mv: f64,
    pub(super) after_mv: f64,
    /// The part of the change that the cell's own currents made.
    pub(super) own_change_mv: f64,
    block: &'a [Lanes],
}

impl Step<'_> {
    /// At the end of the step.
    pub(super) fn state(&self) -> CellState {
        CellState { potential: self.after_mv, variables: self.block.iter().map(|lanes| lanes[0]).collect() }
    }
}

/// A cell that is ready for steps of one length around its upstrokes, and perhaps longer ones between them.
pub(super) struct LoneCell<'a> {
    system: &'a System,
    /// Each with its step. The first is the short one, and the last the long one.
    integrators: Vec<(f64, Box<dyn Integrator>)>,
}

impl<'a> LoneCell<'a> {
    pub(super) fn new(system: &'a System, scheme: &Scheme, steps_ms: &[f64]) -> Self {
        let integrators = steps_ms.iter().map(|&step_ms| (step_ms, system.integrator(step_ms, scheme))).collect();
        Self { system, integrators }
    }

    /// Runs from the initial state, and shows each step to `watch`, which may end the run.
    pub(super) fn run(
        &self,
        Protocol { pulses_ms, current, end_ms }: Protocol,
        mut watch: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<(), BlownUp> {
        let initial = &self.system.initial;
        let (mut potential, mut block) = ([initial.potential], block(self.system, initial));
        let (mut start_ms, mut is_steep) = (0.0, false);
        while start_ms < end_ms {
            let is_pulse_near = pulses_ms.iter().any(|pulse| (pulse - PULSE_MS..pulse + PULSE_MS).contains(&start_ms));
            let kind = if is_pulse_near || is_steep { 0 } else { self.integrators.len() - 1 };
            let (length_ms, before_mv) = (self.integrators[kind].0, potential[0]);
            self.integrators[kind].1.step(&mut potential, &mut block);
            let own_change_mv = potential[0] - before_mv;
            let overlap_ms =
                |pulse: &f64| ((start_ms + length_ms).min(pulse + PULSE_MS) - start_ms.max(*pulse)).max(0.0);
            potential[0] += current * pulses_ms.iter().map(overlap_ms).sum::<f64>();
            let after_mv = potential[0];
            if !(-WILDEST_MV..WILDEST_MV).contains(&after_mv) {
                return Err(BlownUp);
            }
            if watch(&Step { start_ms, length_ms, before_mv, after_mv, own_change_mv, block: &block }).is_break() {
                break;
            }
            is_steep = (after_mv - before_mv).abs() >= STEEP * length_ms;
            start_ms += length_ms;
        }
        Ok(())
    }

    /// The times at which the potential passes a threshold, upwards first.
    pub(super) fn crossings(&self, protocol: Protocol, threshold_mv: f64) -> Result<Vec<f64>, BlownUp> {
        let mut crossings = Vec::new();
        self.run(protocol, |&Step { start_ms, length_ms, before_mv, after_mv, .. }| {
            if (before_mv < threshold_mv) != (after_mv < threshold_mv) {
                crossings.push(start_ms + length_ms * (threshold_mv - before_mv) / (after_mv - before_mv));
            }
            ControlFlow::Continue(())
        })?;
        Ok(crossings)
    }
}
