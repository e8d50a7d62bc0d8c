//! Pacing at the end of the refractory period, after Azzolin et al. (2021, doi 10.3389/fphys.2021.656411).
//!
//! Each pulse comes at the earliest time at which it captures most of the electrode and a wave leaves it. That time is
//! found by trying pulses on copies of the running simulation: in coarse steps until one propagates, and then by bisection.

use std::collections::{BTreeMap, BTreeSet};

use super::pacer::Pacer;
use crate::error::Result;
use crate::mesh::ids::{Id, NodeId};
use crate::progress::Progress;
use crate::simulate::{Checkpoint, Model, Simulation, UPSTROKE_MS};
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
        let (settings, surroundings) = (&self.sweep.settings, Surroundings::of(self));
        let mut couplings_ms = Vec::new();
        loop {
            // An early S2 would be lost, so a disturbed one is always late.
            let jitter_ms = if couplings_ms.is_empty() { settings.jitter_ms(self.repeat).abs() } else { 0.0 };
            let earliest_ms = self.earliest_coupling_ms(&mut reached, &couplings_ms, &surroundings, progress)?;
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
        surroundings: &Surroundings,
        progress: &dyn Progress,
    ) -> Result<Option<f64>> {
        let mut propagates = |coupling_ms: f64| -> Result<bool> {
            let mut schedule = self.schedule(&[so_far_ms, &[coupling_ms]].concat())?;
            let pulse_ms = schedule.pulses[schedule.pulses.len() - 1].time_ms;
            schedule.duration_ms = pulse_ms + TIME_TO_LEAVE_MS;
            let mut wave = Wave { surroundings, pulse_ms, captured: 0, nodes: BTreeSet::new() };
            let has_left = reached.preview(&schedule, progress, |node, time_ms| wave.has_left(node, time_ms))?;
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
}

/// The tissue that a wave crosses to leave an electrode.
struct Surroundings<'s> {
    /// In rising order.
    electrode: &'s [NodeId],
    /// How long after a pulse the nodes that it captures may fire.
    latency_ms: f64,
    /// For each node, those of its neighbours that are near.
    near_neighbours: BTreeMap<NodeId, Vec<NodeId>>,
    /// The electrode's nodes, and those from which a wave has not left yet.
    near: BTreeSet<NodeId>,
}

impl<'s> Surroundings<'s> {
    fn of(pacer: &Pacer<'s, '_>) -> Self {
        let (heart, electrode) = (pacer.sweep.solver.heart(), pacer.electrode());
        let (mesh, settings) = (heart.mesh(), &pacer.sweep.settings);
        let (site, reach) = (settings.points()[pacer.site].0, settings.radius.mm() + LEFT_BEYOND.mm());
        let mut is_near: Vec<bool> =
            mesh.points.iter().map(|point| (point - site).norm() * mesh.unit.mm() <= reach).collect();
        electrode.iter().for_each(|node| is_near[node.index()] = true);
        let (mut near_neighbours, mut near) = (BTreeMap::<NodeId, Vec<NodeId>>::new(), BTreeSet::new());
        for (cell, _) in heart.conducting_cells() {
            let corners = mesh.cell(cell).iter().map(|&node| NodeId(node));
            for node in corners.clone().filter(|node| is_near[node.index()]) {
                near.insert(node);
                corners.clone().for_each(|other| near_neighbours.entry(other).or_default().push(node));
            }
        }
        let latency_ms = if pacer.sweep.solver.model() == Model::Monodomain { UPSTROKE_MS } else { 0.0 };
        Self { electrode, latency_ms, near_neighbours, near }
    }
}

/// The wave of one pulse: the nodes that it captures, and each that fires later beside one of the wave. An earlier
/// wave that is still on its way nearby is thus not taken for it.
struct Wave<'w> {
    surroundings: &'w Surroundings<'w>,
    pulse_ms: f64,
    /// How many of the electrode's nodes have answered the pulse.
    captured: usize,
    nodes: BTreeSet<NodeId>,
}

impl Wave<'_> {
    /// Takes the next activation. Returns whether the wave leaves, as soon as that is known.
    fn has_left(&mut self, node: NodeId, time_ms: f64) -> Option<bool> {
        let (Surroundings { electrode, latency_ms, near_neighbours, near }, since_ms) =
            (self.surroundings, time_ms - self.pulse_ms);
        // With less, the nodes that one pulse had missed could pass for recovered at the next.
        if since_ms > *latency_ms && 2 * self.captured <= electrode.len() {
            return Some(false);
        }
        let neighbours = near_neighbours.get(&node)?;
        let is_captured = (0.0..=*latency_ms).contains(&since_ms) && electrode.binary_search(&node).is_ok();
        if !is_captured && !neighbours.iter().any(|other| self.nodes.contains(other)) {
            return None;
        }
        self.captured += usize::from(is_captured);
        self.nodes.insert(node);
        (!near.contains(&node)).then_some(true)
    }
}
