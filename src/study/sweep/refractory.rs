//! Pacing at the end of the refractory period, after Azzolin et al. (2021, doi 10.3389/fphys.2021.656411).
//!
//! Each pulse comes at the earliest time at which it captures most of the electrode and a wave leaves it. That time is
//! found by trying pulses on copies of the running simulation: in coarse steps until one propagates, and then by bisection.

use super::pacer::Pacer;
use crate::error::Result;
use crate::mesh::ids::{Id, NodeId};
use crate::progress::Progress;
use crate::simulate::{Checkpoint, Simulation};
use crate::units::Length;

/// Coupling intervals are found to this.
const RESOLUTION_MS: f64 = 1.0;
/// Five bisections above the resolution.
const COARSE_STEP_MS: f64 = 32.0 * RESOLUTION_MS;
/// A pulse that comes sooner only adds to the wave of the one before. openCARP's search has the same limit.
const SHORTEST_REFRACTORY_MS: f64 = 60.0;
/// Longer than any refractory period. An electrode from which no wave has left by then gets its pulse there.
pub(super) const LONGEST_REFRACTORY_MS: f64 = SHORTEST_REFRACTORY_MS + 30.0 * COARSE_STEP_MS;
/// A wave has left once it is this far beyond the electrode's radius, which a local response does not reach.
const LEFT_BEYOND: Length = Length::from_mm(4.0);
/// The time that it has for that: 4 mm at 3 cm/s, and a wait at the rim.
const TIME_TO_LEAVE_MS: f64 = 200.0;

impl Pacer<'_, '_> {
    /// Adds pulses, each `margin_ms` after the refractory period, until one starts a sustained re-entry or `most`
    /// are given. `reached` is not past the last basic beat. Returns their coupling intervals, and the last simulation.
    pub(super) fn pace_when_recovered(
        &self,
        mut reached: Checkpoint,
        margin_ms: f64,
        most: usize,
        progress: &dyn Progress,
    ) -> Result<(Vec<f64>, Simulation)> {
        let (settings, mut couplings_ms) = (&self.sweep.settings, Vec::new());
        loop {
            // An early S2 would be lost, so a disturbed one is always late.
            let jitter_ms = if couplings_ms.is_empty() { settings.jitter_ms(self.repeat).abs() } else { 0.0 };
            let earliest_ms = self.earliest_coupling_ms(&mut reached, &couplings_ms, progress)?;
            couplings_ms.push(earliest_ms.unwrap_or(LONGEST_REFRACTORY_MS) + margin_ms + jitter_ms);
            let simulation = reached.clone().finish(self.schedule(&couplings_ms)?, progress)?;
            if simulation.summary.reentry || earliest_ms.is_none() || couplings_ms.len() == most {
                return Ok((couplings_ms, simulation));
            }
        }
    }

    /// The shortest interval after the pulses so far at which another propagates. `reached` is moved on to the latest
    /// one that fails.
    fn earliest_coupling_ms(
        &self,
        reached: &mut Checkpoint,
        so_far_ms: &[f64],
        progress: &dyn Progress,
    ) -> Result<Option<f64>> {
        let mut propagates = |coupling_ms: f64| -> Result<bool> {
            let mut schedule = self.schedule(&[so_far_ms, &[coupling_ms]].concat())?;
            let pulse_ms = schedule.pulses[schedule.pulses.len() - 1].time_ms;
            schedule.duration_ms = pulse_ms + TIME_TO_LEAVE_MS;
            let has_left =
                reached.preview(&schedule, progress, self.watch_wave(schedule.pulses.len() - 1, pulse_ms))?;
            if has_left != Some(true) {
                reached.advance(&schedule, pulse_ms, progress)?;
            }
            Ok(has_left == Some(true))
        };
        let mut too_early_ms = SHORTEST_REFRACTORY_MS;
        while !propagates(too_early_ms + COARSE_STEP_MS)? {
            too_early_ms += COARSE_STEP_MS;
            if too_early_ms >= LONGEST_REFRACTORY_MS {
                return Ok(None);
            }
        }
        let mut late_enough_ms = too_early_ms + COARSE_STEP_MS;
        while late_enough_ms - too_early_ms > RESOLUTION_MS {
            let middle_ms = too_early_ms.midpoint(late_enough_ms);
            if propagates(middle_ms)? {
                late_enough_ms = middle_ms;
            } else {
                too_early_ms = middle_ms;
            }
        }
        Ok(Some(late_enough_ms))
    }

    /// Takes one activation after another, and says whether the wave of a pulse leaves the electrode, once that is known.
    fn watch_wave(&self, pulse: usize, pulse_ms: f64) -> impl FnMut(NodeId, f64, u32) -> Option<bool> {
        let (solver, settings, electrode) = (self.sweep.solver, &self.sweep.settings, self.electrode());
        let (mesh, site) = (solver.heart().mesh(), settings.points()[self.site].0);
        let (reach_mm, mut captured) = (settings.radius.mm() + LEFT_BEYOND.mm(), 0);
        move |node, time_ms, cause| {
            let is_capturing = time_ms - pulse_ms <= solver.model().latency_ms();
            // With less than half, the nodes that one pulse had missed could pass for recovered at the next.
            if !is_capturing && 2 * captured <= electrode.len() {
                return Some(false);
            }
            let (is_own, is_on_electrode) = (cause as usize == pulse, electrode.binary_search(&node).is_ok());
            captured += usize::from(is_own && is_on_electrode && is_capturing);
            let is_far = (mesh.points[node.index()] - site).norm() * mesh.unit.mm() > reach_mm;
            (is_own && is_far && !is_on_electrode).then_some(true)
        }
    }
}
