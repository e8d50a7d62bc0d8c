//! The beats of a re-entry, and the fronts that they form at an instant.

use super::network::Network;
use crate::mesh::Vec3;
use crate::simulate::{Beat, Simulation};

/// The activity is steady if this share of the tissue beats within the tolerance of the cycle length. Tissue that
/// follows only every other beat, or lies in a rotor's core, makes up the rest.
const STEADY_SHARE: f64 = 0.8;
const CYCLE_TOLERANCE: f64 = 0.1;
/// The last cycles that are judged, if there are as many after the re-entry has settled.
const JUDGED_CYCLES: usize = 3;
/// The first re-entrant beats, whose intervals still show the pacing.
pub(super) const SETTLING_BEATS: usize = 2;

/// A simulation with a re-entry.
pub(super) struct Activity<'a> {
    pub(super) network: &'a Network,
    pub(super) simulation: &'a Simulation,
    /// The median over the tissue.
    pub(super) cycle_ms: f64,
    /// For each node, whether it conducts and is not ablated.
    pub(super) is_open: Vec<bool>,
}

/// A node's activations on both sides of an instant; infinite where there is none.
#[derive(Clone, Copy)]
pub(super) struct Between {
    last_ms: f32,
    next_ms: f32,
}

impl<'a> Activity<'a> {
    /// None unless a re-entry lasted to the end.
    pub(super) fn of(network: &'a Network, simulation: &'a Simulation) -> Option<Self> {
        simulation.summary.reentry.then(|| Self::of_any_reentry(network, simulation)).flatten()
    }

    /// None unless a wave came back, in tissue that is not isolated.
    pub(super) fn of_any_reentry(network: &'a Network, simulation: &'a Simulation) -> Option<Self> {
        let cycle_ms = simulation.summary.cycle_length_ms.filter(|_| !simulation.summary.isolated)?;
        Some(Self {
            network,
            simulation,
            cycle_ms,
            is_open: network.heart.live_nodes(simulation.schedule.ablated_nodes()),
        })
    }

    /// None at an ablated node.
    pub(super) fn beats(&self, node: u32) -> &'a [Beat] {
        if self.is_open[node as usize] { self.simulation.activations.of(node as usize) } else { &[] }
    }

    pub(super) fn end_ms(&self) -> f64 {
        self.simulation.summary.last_activation_ms
    }

    /// The latest instant at which it is known where every front goes next.
    pub(super) fn last_instant_ms(&self) -> f64 {
        self.end_ms() - self.cycle_ms / 2.0
    }

    pub(super) fn is_usual_cycle(&self, cycle_ms: f64) -> bool {
        are_alike(cycle_ms, self.cycle_ms)
    }

    /// Whether most nodes have lately beaten at the one cycle length.
    pub(super) fn is_steady(&self) -> bool {
        let cycles = self.simulation.summary.reentrant_beats.saturating_sub(SETTLING_BEATS).clamp(1, JUDGED_CYCLES);
        let is_usual = |pair: &[Beat]| self.is_usual_cycle(f64::from(pair[1].activation_ms - pair[0].activation_ms));
        let (mut active, mut steady) = (0.0, 0.0);
        for beats in (0..self.network.node_count() as u32).map(|node| self.beats(node)) {
            let Some(last) = beats.last().filter(|_| beats.len() > cycles) else { continue };
            if f64::from(last.activation_ms) > self.end_ms() - JUDGED_CYCLES as f64 * self.cycle_ms {
                active += 1.0;
                steady += f64::from(beats.windows(2).rev().take(cycles).all(is_usual));
            }
        }
        active > 0.0 && steady >= STEADY_SHARE * active
    }

    pub(super) fn between(&self, node: u32, time_ms: f64) -> Between {
        let beats = self.beats(node);
        let next = beats.partition_point(|beat| beat.activation_ms <= time_ms as f32);
        Between {
            last_ms: next.checked_sub(1).map_or(f32::NEG_INFINITY, |last| beats[last].activation_ms),
            next_ms: beats.get(next).map_or(f32::INFINITY, |beat| beat.activation_ms),
        }
    }

    /// 1 if a front is on its way from one node to its neighbour, -1 if it is on the way back, and else 0.
    pub(super) fn crossing(&self, from: Between, to: Between) -> i8 {
        let is_on_its_way = |from: Between, to: Between| to.next_ms - from.last_ms < self.cycle_ms as f32 / 2.0;
        i8::from(is_on_its_way(from, to)) - i8::from(is_on_its_way(to, from))
    }

    pub(super) fn fronts_at(&self, time_ms: f64) -> Fronts<'_> {
        let nodes = (0..self.network.node_count() as u32).map(|node| self.between(node, time_ms)).collect();
        Fronts { activity: self, nodes }
    }
}

/// Whether a cycle length counts as the same as the usual one.
pub(super) fn are_alike(cycle_ms: f64, usual_ms: f64) -> bool {
    (cycle_ms / usual_ms - 1.0).abs() <= CYCLE_TOLERANCE
}

/// The fronts at one instant. A closed way leads around a circuit if it crosses them more often forwards than back.
pub(super) struct Fronts<'a> {
    pub(super) activity: &'a Activity<'a>,
    nodes: Vec<Between>,
}

impl Fronts<'_> {
    /// See [`Activity::crossing`].
    pub(super) fn crossing(&self, from: u32, to: u32) -> i8 {
        self.activity.crossing(self.nodes[from as usize], self.nodes[to as usize])
    }

    /// Whether a front ends within an element, away from any barrier. That is a phase singularity: a rotor's tip.
    pub(super) fn ends_in(&self, element: usize) -> bool {
        let is_free_end = |[a, b, c]: [u32; 3]| {
            self.crossing(a, b) + self.crossing(b, c) + self.crossing(c, a) != 0
                && [a, b, c].iter().all(|&node| self.activity.is_open[node as usize])
        };
        match *self.activity.network.heart.mesh().cell(element) {
            [a, b, c] => is_free_end([a, b, c]),
            [a, b, c, d] => [[a, b, c], [a, b, d], [a, c, d], [b, c, d]].into_iter().any(is_free_end),
            _ => false,
        }
    }

    /// The middle of each element in which a front ends.
    pub(super) fn rotor_tips(&self) -> Vec<Vec3> {
        let heart = &self.activity.network.heart;
        let elements = 0..heart.mesh().element_count();
        let with_tips = elements.filter(|&element| self.ends_in(element) && heart.conducting_tissue(element).is_some());
        with_tips.map(|element| heart.mesh().centroid(element)).collect()
    }
}
