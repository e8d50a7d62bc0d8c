//! Coupling across a line of block.
//!
//! Where a front has failed, tissue on its plateau lies beside tissue that is repolarizing. That drains it, so the
//! failed front turns into a wave's back. This early recovery behind the line is what lets a wave that has gone round
//! it re-enter. At the line, repolarization follows the mean of the tissue around. So it comes half way between the
//! sides of a long line, while an islet that the front has left out drains next to nothing.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::super::branchless::later;
use super::super::node::{Node, Nodes, SolverNode};
use super::super::queue::Entry;
use super::super::rules::Shortened;
use super::Calibrated;

/// A shortening is spread until it has faded to this.
const NEGLIGIBLE_MS: f64 = 2.0;
/// A node this close to one that was just treated, in coupling lengths, gets nearly the same from that one.
const SAME_PLACE: f64 = 1.0 / 3.0;
/// A block is judged this far through the beat: late enough that a wave has closed round an islet, and well before the
/// shortened beat ends, which is about half way.
const JUDGED_IN_APDS: f64 = 0.25;

/// The shortening of a node's beat, the largest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shortening {
    /// The bits of a positive float rise with its value.
    size_bits: u64,
    node: SolverNode,
    /// Of the repolarization time at the line that it comes from. It brings no node's to before that.
    at_line_bits: u64,
}

impl Shortening {
    fn new(node: SolverNode, size_ms: f64, at_line_ms: f64) -> Self {
        Self { size_bits: size_ms.to_bits(), node, at_line_bits: at_line_ms.to_bits() }
    }
}

impl Calibrated<'_> {
    /// Treats the blocks that are old enough by `now`.
    pub(super) fn shorten_behind_blocks(&mut self, nodes: &mut Nodes, now: f64, shortened: &mut Vec<Shortened>) {
        let mut candidates = std::mem::take(&mut self.beside_refractory);
        let is_ripe =
            |entry: &mut Entry| entry.time + JUDGED_IN_APDS * (nodes[entry.node].diastole_from - entry.time) <= now;
        let (mut treated, mut at_lines) = (BTreeSet::new(), BinaryHeap::new());
        for entry in candidates.extract_if(.., is_ripe) {
            if !treated.contains(&entry.node) && self.is_still_blocked(entry, nodes) {
                at_lines.extend(self.at_line(entry, nodes, &mut treated));
            }
        }
        self.beside_refractory = candidates;
        self.spread(at_lines, nodes, now, shortened);
    }

    fn is_still_blocked(&self, Entry { node, time }: Entry, nodes: &Nodes) -> bool {
        let mut is_blocked = false;
        self.stencils.for_neighbours(node, |other, edge_ms| {
            is_blocked |= self.left_out_ms(other, nodes, time, edge_ms).is_some()
        });
        is_blocked && nodes[node].fired == time
    }

    /// When a node repolarizes, if it has not followed a front that fired at `time`, at a distance in rested travel
    /// time. Its own beat then began earlier than any front could have come from there.
    fn left_out_ms(&self, node: SolverNode, nodes: &Nodes, time: f64, distance_ms: f64) -> Option<f64> {
        let tissue = self.tissue(node);
        let is_earlier_beat = time - nodes[node].fired > tissue.wait_ms + distance_ms * tissue.slowest;
        is_earlier_beat.then(|| self.unshortened_ms(node, &nodes[node])).flatten()
    }

    /// The mean, within a coupling length, of how much sooner the tissue repolarizes that the front has left out.
    fn at_line(
        &mut self,
        Entry { node, time }: Entry,
        nodes: &Nodes,
        treated: &mut BTreeSet<SolverNode>,
    ) -> Option<Shortening> {
        let own_ms = self.unshortened_ms(node, &nodes[node])?;
        let reach_ms = self.tissue(node).block_coupling_ms;
        let around = self.nodes_within(node, reach_ms);
        treated
            .extend(around.iter().filter(|(_, distance_ms)| *distance_ms < SAME_PLACE * reach_ms).map(|near| near.0));
        let left_out =
            around.iter().filter_map(|&(other, distance_ms)| self.left_out_ms(other, nodes, time, distance_ms));
        let sooner_ms = left_out.map(|other_ms| (own_ms - other_ms).max(0.0)).sum::<f64>() / around.len() as f64;
        // No node repolarizes before it fires.
        let size_ms = sooner_ms.min(own_ms - time);
        (size_ms >= NEGLIGIBLE_MS).then(|| Shortening::new(node, size_ms, own_ms - size_ms))
    }

    /// Each with its distance along edges. The centre's neighbours are among them, however far they are.
    fn nodes_within(&mut self, centre: SolverNode, reach_ms: f64) -> Vec<(SolverNode, f64)> {
        let (mut found, mut open) = (Vec::new(), BinaryHeap::from([Reverse((0f64.to_bits(), centre))]));
        while let Some(Reverse((bits, node))) = open.pop() {
            if std::mem::replace(&mut self.beats[node].is_visited, true) {
                continue;
            }
            found.push((node, f64::from_bits(bits)));
            self.stencils.for_neighbours(node, |other, edge_ms| {
                let distance_ms = f64::from_bits(bits) + edge_ms;
                if !self.beats[other].is_visited && (distance_ms <= reach_ms || node == centre) {
                    open.push(Reverse((distance_ms.to_bits(), other)));
                }
            });
        }
        found.iter().for_each(|&(node, _)| self.beats[node].is_visited = false);
        found
    }

    /// When a node would repolarize without any block. None if it never fired, if it is due to fire, or if it is part
    /// of a barrier, which insulates.
    fn unshortened_ms(&self, node: SolverNode, state: &Node) -> Option<f64> {
        let is_barrier = self.is_barrier(node, state);
        let repolarized = state.diastole_from - self.shared.nodes[node].di_min_shift_ms();
        (!is_barrier && state.due == f64::INFINITY).then_some(repolarized + self.shortened_ms(node))
    }

    /// Each node takes the largest shortening that reaches it. One fades exponentially with the distance.
    fn spread(
        &mut self,
        mut open: BinaryHeap<Shortening>,
        nodes: &mut Nodes,
        now: f64,
        shortened: &mut Vec<Shortened>,
    ) {
        while let Some(Shortening { size_bits, node, at_line_bits }) = open.pop() {
            let (size_ms, at_line_ms) = (f64::from_bits(size_bits), f64::from_bits(at_line_bits));
            let by_ms = size_ms - self.shortened_ms(node);
            if by_ms < NEGLIGIBLE_MS {
                continue;
            }
            self.beats[node].shortened_ms = size_ms as f32;
            let state = &mut nodes[node];
            state.diastole_from -= by_ms;
            // Neighbours that have fired already made it no offer, so they must not count.
            state.ready = state.ready.min(later(now, self.ready_ms(node, state)));
            shortened.push(Shortened { node, fired_ms: state.fired, by_ms });

            let per_ms = self.tissue(node).block_coupling_ms.recip();
            self.stencils.for_neighbours(node, |other, edge_ms| {
                let matters = |size_ms: f64| size_ms - self.shortened_ms(other) >= NEGLIGIBLE_MS;
                let Some(other_ms) = matters(size_ms).then(|| self.unshortened_ms(other, &nodes[other])).flatten()
                else {
                    return;
                };
                let passed_ms =
                    (size_ms * (-edge_ms * per_ms).exp()).min(other_ms - later(at_line_ms, nodes[other].fired));
                if matters(passed_ms) {
                    open.push(Shortening::new(other, passed_ms, at_line_ms));
                }
            });
        }
    }

    fn shortened_ms(&self, node: SolverNode) -> f64 {
        self.beats[node].shortened_ms.into()
    }
}
