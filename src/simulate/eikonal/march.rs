//! Fast marching with re-excitable tissue, one node at a time: the paper's Algorithm 2 driven by events. Algorithm 1
//! is the case without recovery.
//!
//! The earliest node of the front fires, and offers each neighbour the time at which the wave gets there through
//! their common elements. The [`Rules`] say how fast that is, and what the neighbour makes of the offer.
//!
//! On an acute mesh a node's time is final when it fires, and it is accepted at once. Behind an obtuse angle a time
//! can depend on a neighbour that fires a little later, so there the front runs ahead of acceptance by a bounded
//! look-ahead. A provisional node may still be lowered and fire again, but never below a time already accepted.
//!
//! plain.rs is the loop in its plain form, and forecast/ gives the same result faster.

use std::hint::select_unpredictable;

use super::Method;
use super::branchless::{earlier, later};
use super::front::Front;
use super::node::{Node, Nodes, SolverNode};
use super::queue::{Entry, Queue};
use super::rules::{Offer, Rules};
use super::stencils::Stencils;
use crate::mesh::ids::IdVec;

/// The look-ahead in multiples of the mesh's lag. The later neighbour may wait for a later one still, but each
/// step of such a chain has less weight.
const LOOK_AHEAD_IN_LAGS: f64 = 4.0;
/// A provisional node fires again only if it gains this share of a mean edge's travel time. Two nodes behind
/// obtuse angles can lower each other for ever, by less each time.
const LEAST_GAIN_IN_EDGES: f64 = 1e-4;
/// A node is scanned about this many times before it fires.
const WINDOWS_PER_EDGE: f64 = 3.0;

/// An activation that is final.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Accepted {
    pub(super) node: SolverNode,
    pub(super) time_ms: f64,
    pub(super) repolarization_ms: f64,
    /// The pulse whose wave caused it.
    pub(super) pulse: u32,
}

/// A node at the moment when it fires.
#[derive(Clone, Copy)]
pub(super) struct Hub {
    pub(super) entry: Entry,
    /// The neighbours that fired since then are those that the wave came from.
    excitable_since: f64,
    pulse: u32,
}

#[derive(Clone)]
pub(super) struct March<'a, R> {
    pub(super) stencils: &'a Stencils,
    pub(super) rules: R,
    pub(super) method: Method,
    pub(super) nodes: Nodes,
    /// For each node, the pulse whose wave has made it the earliest offer.
    pulses: IdVec<SolverNode, u32>,
    /// Nodes that are due to fire.
    pub(super) front: Front,
    /// Nodes that have fired and are not accepted yet.
    provisional: Queue,
    pub(super) look_ahead_ms: f64,
    least_gain_ms: f64,
    /// Everything before this time is accepted.
    horizon_ms: f64,
}

impl<'a, R: Rules> March<'a, R> {
    /// All tissue begins at rest.
    pub(super) fn new(stencils: &'a Stencils, rules: R, method: Method) -> Self {
        let limits = rules.limits();
        let lag_ms = if method == Method::FastMarching { stencils.lag_ms } else { 0.0 };
        // No node may recover while it is provisional, nor in the forecast after that, so each gets half a cycle.
        let look_ahead_ms = (LOOK_AHEAD_IN_LAGS * lag_ms * limits.greatest_slowing).min(limits.shortest_cycle_ms / 2.0);
        Self {
            stencils,
            rules,
            method,
            nodes: vec![Node::RESTED; stencils.node_count()].into(),
            pulses: vec![0; stencils.node_count()].into(),
            front: Front::new(stencils.mean_edge_ms / WINDOWS_PER_EDGE),
            provisional: Queue::default(),
            look_ahead_ms,
            least_gain_ms: LEAST_GAIN_IN_EDGES * stencils.mean_edge_ms,
            horizon_ms: f64::NEG_INFINITY,
        }
    }

    /// Gives a node the pulse with this number, at a time that the march has not passed.
    pub(super) fn stimulate(&mut self, node: SolverNode, time_ms: f64, pulse: u32) {
        if self.rules.captures(node, &mut self.nodes[node], time_ms) {
            self.lower(node, time_ms, pulse);
        }
    }

    /// Keeps a node from firing between the time that the march has reached and `until_ms`.
    pub(super) fn block(&mut self, node: SolverNode, until_ms: f64) {
        let node = &mut self.nodes[node];
        node.ready = node.ready.max(until_ms);
        if !node.is_provisional() {
            node.due = f64::INFINITY;
        }
    }

    /// Accepts everything before `end_ms`, and nothing after it.
    pub(super) fn finish(&mut self, end_ms: f64, record: &mut impl FnMut(Accepted)) {
        self.advance(end_ms + self.look_ahead_ms, record);
    }

    /// In a march at rest, the times from one node to those within `reach_ms`, by node. It is at rest again after.
    pub(super) fn trial_from(&mut self, node: SolverNode, reach_ms: f64) -> Vec<(SolverNode, f64)> {
        let mut reached = Vec::new();
        let mut record = |accepted: Accepted| reached.push((accepted.node, accepted.time_ms));
        self.stimulate(node, 0.0, 0);
        // The look-ahead is that of the worst element anywhere, and waiting for it could cover the whole mesh.
        self.advance(reach_ms, &mut record);
        self.accept_before(f64::INFINITY, &mut record);
        for fired in reached.iter().map(|entry| entry.0).chain([node]) {
            self.nodes[fired] = Node::RESTED;
            self.stencils.for_neighbours(fired, |neighbour, _| self.nodes[neighbour] = Node::RESTED);
        }
        self.front = Front::new(self.stencils.mean_edge_ms / WINDOWS_PER_EDGE);
        self.horizon_ms = f64::NEG_INFINITY;
        reached.sort_unstable_by_key(|entry| entry.0);
        reached
    }

    /// Fires a node, unless the entry is out of date.
    #[inline(always)]
    pub(super) fn fire(&mut self, entry: Entry, record: &mut impl FnMut(Accepted)) -> Option<Hub> {
        let Entry { time, node } = entry;
        if self.nodes[node].due != time || self.nodes[node].is_provisional() {
            return None;
        }
        let hub = Hub { entry, excitable_since: self.nodes[node].ready, pulse: self.pulses[node] };
        self.rules.fire(entry, hub.excitable_since, &self.nodes);
        if self.look_ahead_ms > 0.0 {
            self.accept_before(time - self.look_ahead_ms, record);
            self.nodes[node].fired = time;
            self.provisional.push(entry);
        } else {
            self.nodes[node].fired = time;
            // The paper's plain method lets an obtuse angle put a node into the past.
            if self.method == Method::FastMarching {
                self.horizon_ms = time;
            }
            record(self.accept(node, time));
        }
        Some(hub)
    }

    #[inline]
    pub(super) fn accept_before(&mut self, end_ms: f64, record: &mut impl FnMut(Accepted)) {
        self.horizon_ms = self.horizon_ms.max(end_ms);
        while let Some(Entry { time, node }) = self.provisional.pop_before(end_ms) {
            if self.nodes[node].due == time {
                record(self.accept(node, time));
            }
        }
    }

    #[inline(always)]
    fn accept(&mut self, node: SolverNode, time_ms: f64) -> Accepted {
        self.nodes[node].due = f64::INFINITY;
        let repolarization_ms = self.rules.begin_beat(node, &mut self.nodes, time_ms);
        Accepted { node, time_ms, repolarization_ms, pulse: self.pulses[node] }
    }

    /// Returns false if the front failed, which changes what later offers to that node may use.
    #[inline(always)]
    pub(super) fn offer(&mut self, hub: Hub, target: SolverNode, edge_ms: f64, arrival_ms: f64) -> bool {
        let state = &mut self.nodes[target];
        // Where an edge takes longer than a cycle, the node that a wave came from has recovered when it arrives.
        let is_source = state.fired >= hub.excitable_since && state.due == f64::INFINITY;
        if state.ready > hub.entry.time || is_source {
            return true;
        }
        let answer = self.rules.answer(&Offer { hub: hub.entry, target, edge_ms, arrival_ms }, state);
        answer.map(|time| self.lower(target, time, hub.pulse)).is_some()
    }

    /// Makes a node due by `time`, for the wave of a pulse.
    #[inline(always)]
    fn lower(&mut self, node: SolverNode, time: f64, pulse: u32) {
        let time = later(time, self.horizon_ms);
        let state = &mut self.nodes[node];
        if !state.is_provisional() {
            let before = state.due;
            state.due = earlier(before, time);
            self.pulses[node] = select_unpredictable(time < before, pulse, self.pulses[node]);
            self.front.lower(node, before, time);
        } else if time < state.due - self.least_gain_ms {
            // It left the front when it fired.
            state.due = time;
            self.pulses[node] = pulse;
            self.front.lower(node, f64::INFINITY, time);
        }
    }
}

/// Only across an obtuse angle can a node gain from one that fires after it.
#[inline(always)]
pub(super) fn may_gain(target: &Node, ends_obtuse: bool, time: f64) -> bool {
    (target.ready <= time) & ((target.due > time) | ends_obtuse)
}
