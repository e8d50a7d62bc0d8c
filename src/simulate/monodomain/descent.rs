//! Which pulse each beat of the monodomain model descends from.
//!
//! The model knows only voltages. So the beats are taken in rising time, and each inherits its pulse from the nodes
//! around it that fired just before.

use super::LATENCY_MS;
use super::domain::Domain;
use crate::mesh::ids::{Id, NodeId};
use crate::simulate::Beat;
use crate::simulate::protocol::Schedule;

/// A node can reach its threshold a moment before all its neighbours, so the search goes on to this many edges away.
const FARTHEST_IN_EDGES: usize = 3;
/// A pulse that only just captures starts its wave late, and perhaps beside its electrode, but within this time.
pub(super) const LONGEST_LATENCY_MS: f64 = 50.0;

/// The beats so far.
pub(super) struct Descent<'a> {
    pub(super) domain: &'a Domain,
    pub(super) schedule: &'a Schedule,
    pub(super) log: &'a [(NodeId, Beat)],
    /// For each node, the place of its latest beat in the log, or one past its end.
    pub(super) last_beats: &'a [u32],
}

impl Descent<'_> {
    fn last_beat(&self, node: u32) -> Option<Beat> {
        self.log.get(self.last_beats[node as usize] as usize).map(|entry| entry.1)
    }

    /// The pulse of the next beat.
    pub(super) fn pulse_of(&self, node: NodeId, time_ms: f64) -> u32 {
        let site_of = |pulse: usize| &self.schedule.sites[self.schedule.pulses[pulse].site];
        let on_node =
            self.pulses_within(LATENCY_MS, time_ms).rfind(|&pulse| site_of(pulse).binary_search(&node).is_ok());
        let points = &self.domain.heart.mesh().points;
        let distance = |pulse: usize| {
            let gaps = site_of(pulse).iter().map(|other| (points[other.index()] - points[node.index()]).norm());
            gaps.fold(f64::INFINITY, f64::min)
        };
        let nearest_recent = || {
            let recent = self.pulses_within(LONGEST_LATENCY_MS, time_ms);
            recent.min_by(|&one, &other| distance(one).total_cmp(&distance(other))).map(|pulse| pulse as u32)
        };
        // A beat that arises by itself counts as a second one of the pulse before, so that no pulse explains it.
        let own_last = self.last_beat(node.0).map_or(0, |beat| beat.pulse);
        let by_pulse = on_node.map(|pulse| pulse as u32);
        by_pulse.or_else(|| self.inherited(node, time_ms)).or_else(nearest_recent).unwrap_or(own_last)
    }

    /// The pulses that were given at most `span_ms` before an instant.
    fn pulses_within(&self, span_ms: f64, time_ms: f64) -> std::ops::Range<usize> {
        let given_by = |time_ms: f64| self.schedule.pulses.partition_point(|pulse| pulse.time_ms <= time_ms);
        given_by(time_ms - span_ms)..given_by(time_ms)
    }

    /// The pulse of the nearest nodes that can have excited a node, if there are any.
    fn inherited(&self, node: NodeId, time_ms: f64) -> Option<u32> {
        // A beat that is closer in time to the node's previous one belongs to that wave.
        let previous_ms = self.last_beat(node.0).map_or(f64::NEG_INFINITY, |beat| beat.activation_ms.into());
        let can_excite = |beat: &Beat| {
            f64::from(beat.activation_ms) > (previous_ms + time_ms) / 2.0 && f64::from(beat.repolarization_ms) > time_ms
        };
        // Nearly always the neighbours agree, and nothing needs to be weighed.
        let beside = self.domain.neighbours.of(node.0).iter().filter_map(|&other| self.last_beat(other));
        let mut pulses = beside.filter(can_excite).map(|beat| beat.pulse);
        if let Some(pulse) = pulses.next().filter(|&first| pulses.all(|pulse| pulse == first)) {
            return Some(pulse);
        }
        let mut around = vec![node.0];
        for _ in 0..FARTHEST_IN_EDGES {
            around = around.iter().flat_map(|&near| self.domain.neighbours.of(near)).copied().collect();
            around.sort_unstable();
            around.dedup();
            let beats = around.iter().filter_map(|&other| self.last_beat(other));
            if let Some(pulse) = most_recent_majority(&Vec::from_iter(beats.filter(can_excite)), time_ms) {
                return Some(pulse);
            }
        }
        None
    }
}

/// The pulse of most of the beats, where a recent beat counts more than one that stands behind a line of block.
fn most_recent_majority(beats: &[Beat], time_ms: f64) -> Option<u32> {
    let weight = |beat: &Beat| (time_ms - f64::from(beat.activation_ms) + LATENCY_MS).recip();
    let votes = |pulse: u32| beats.iter().filter(|beat| beat.pulse == pulse).map(weight).sum::<f64>();
    beats.iter().map(|beat| beat.pulse).max_by(|&one, &other| votes(one).total_cmp(&votes(other)))
}
