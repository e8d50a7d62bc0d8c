//! The marching loop: the paper's Algorithm 2 driven by events, of which Algorithm 1 is the case without recovery.
//!
//! The earliest node of the front passes its time on to its neighbours. On an acute mesh that time is final, and
//! the node is accepted at once. Behind an obtuse angle a time can depend on a neighbour that fires a little
//! later, so there the front runs ahead of acceptance by a bounded look-ahead. A waiting node may still be lowered
//! and passed on again, but never below a time already accepted.

use super::Method;
use super::hopf_lax::{earlier, through_face, through_segment};
use super::queue::Queue;
use super::recovery::Recovery;
use super::stencils::{Spoke, Stencils, Tetrahedron};

/// The look-ahead in multiples of the mesh's lag. The later neighbour may wait for a later one still, but each
/// step of such a chain has less weight.
const LOOK_AHEAD_IN_LAGS: f64 = 4.0;
/// A waiting node is passed on again only if it gains this share of a mean edge's travel time. Two nodes behind
/// obtuse angles can lower each other for ever, by less each time.
const LEAST_GAIN_IN_EDGES: f64 = 1e-4;
/// The queue's ring spans this many mean edges, which leaves room for slow tissue and premature beats.
const QUEUE_SPAN_IN_EDGES: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
struct Node {
    /// The time of the coming activation; infinite unless the paper would call the node Considered.
    due: f64,
    /// The time last passed on to the neighbours.
    fired: f64,
    /// From when the node is excitable. Only neighbours that fired since then count.
    ready: f64,
    repolarized: f64,
}

/// An activation that is final.
#[derive(Debug, Clone, Copy)]
pub(super) struct Accepted {
    pub(super) node: u32,
    pub(super) time_ms: f64,
    pub(super) repolarization_ms: f64,
}

pub(super) struct March<'a> {
    stencils: &'a Stencils,
    recoveries: &'a [Recovery],
    method: Method,
    nodes: Vec<Node>,
    /// Nodes whose time has yet to be passed on.
    front: Queue,
    /// Nodes whose time has been passed on but not accepted.
    waiting: Queue,
    look_ahead_ms: f64,
    least_gain_ms: f64,
    /// Everything before this time is accepted.
    horizon_ms: f64,
}

impl<'a> March<'a> {
    /// All tissue begins at rest. There is one recovery for each tissue.
    pub(super) fn new(stencils: &'a Stencils, recoveries: &'a [Recovery], method: Method) -> Self {
        let slowing = recoveries.iter().map(|recovery| recovery.greatest_slowing).fold(1.0, f64::max);
        // A node must be accepted well before it can fire again.
        let longest_wait = recoveries.iter().map(|recovery| recovery.shortest_cycle_ms / 2.0).fold(f64::MAX, f64::min);
        let lag_ms = if method == Method::FastMarching { stencils.lag_ms } else { 0.0 };
        let look_ahead_ms = if lag_ms > 0.0 { (LOOK_AHEAD_IN_LAGS * lag_ms * slowing).min(longest_wait) } else { 0.0 };
        let (span_ms, buckets) = (QUEUE_SPAN_IN_EDGES * stencils.mean_edge_ms, stencils.front_size() as usize);
        let rested =
            Node { due: f64::INFINITY, fired: f64::NEG_INFINITY, ready: f64::MIN, repolarized: f64::NEG_INFINITY };
        Self {
            stencils,
            recoveries,
            method,
            nodes: vec![rested; stencils.node_count()],
            front: Queue::new(span_ms, buckets),
            waiting: Queue::new(span_ms + look_ahead_ms, buckets),
            look_ahead_ms,
            least_gain_ms: LEAST_GAIN_IN_EDGES * stencils.mean_edge_ms,
            horizon_ms: f64::NEG_INFINITY,
        }
    }

    /// Fires a node at a time that the march has not passed, if it is excitable then.
    pub(super) fn stimulate(&mut self, node: u32, time_ms: f64) {
        if self.nodes[node as usize].ready <= time_ms {
            self.offer(node, time_ms);
        }
    }

    /// Keeps a node from firing between the time that the march has reached and `until_ms`.
    pub(super) fn block(&mut self, node: u32, until_ms: f64) {
        let node = &mut self.nodes[node as usize];
        node.ready = node.ready.max(until_ms);
        if node.due != node.fired {
            node.due = f64::INFINITY;
        }
    }

    /// Moves the front up to `end_ms`. `record` receives activations in rising time.
    pub(super) fn advance(&mut self, end_ms: f64, record: &mut impl FnMut(Accepted)) {
        while let Some((time, node)) = self.front.pop_before(end_ms, |time, node| self.nodes[node as usize].due == time)
        {
            self.nodes[node as usize].fired = time;
            if self.look_ahead_ms > 0.0 {
                self.accept_before(time - self.look_ahead_ms, record);
                self.waiting.push(time, node);
            } else {
                // The paper's plain method lets an obtuse angle put a node into the past.
                if self.method == Method::FastMarching {
                    self.horizon_ms = time;
                }
                record(self.accept(node, time));
            }
            self.pass_on(node, time);
        }
        self.accept_before(end_ms - self.look_ahead_ms, record);
    }

    /// Accepts everything before `end_ms`, and nothing after it.
    pub(super) fn finish(&mut self, end_ms: f64, record: &mut impl FnMut(Accepted)) {
        self.advance(end_ms + self.look_ahead_ms, record);
    }

    /// When a node last fired, if it exists and ever did.
    pub(super) fn last_time(&self, node: u32) -> Option<f64> {
        self.nodes.get(node as usize).map(|node| node.fired).filter(|time| time.is_finite())
    }

    #[inline]
    fn accept_before(&mut self, end_ms: f64, record: &mut impl FnMut(Accepted)) {
        self.horizon_ms = self.horizon_ms.max(end_ms);
        while let Some((time, node)) =
            self.waiting.pop_before(end_ms, |time, node| self.nodes[node as usize].due == time)
        {
            record(self.accept(node, time));
        }
    }

    #[inline]
    fn accept(&mut self, node: u32, time_ms: f64) -> Accepted {
        let recovery = self.recovery(node);
        let state = &mut self.nodes[node as usize];
        state.due = f64::INFINITY;
        state.repolarized = time_ms + recovery.apd_ms(time_ms - state.repolarized);
        state.ready = state.ready.max(state.repolarized + recovery.di_min_ms);
        Accepted { node, time_ms, repolarization_ms: state.repolarized }
    }

    #[inline]
    fn recovery(&self, node: u32) -> &'a Recovery {
        &self.recoveries[usize::from(self.stencils.tissues[node as usize])]
    }

    /// As in the paper, the velocity follows the target's diastolic interval at the moment its neighbour fires.
    #[inline(always)]
    fn relative_speed(&self, target: u32, time: f64) -> f64 {
        let repolarized = self.nodes[target as usize].repolarized;
        if repolarized == f64::NEG_INFINITY { 1.0 } else { self.recovery(target).relative_speed(time - repolarized) }
    }

    /// When `other` fired, counted from `time`, if an update of `target` may use that.
    #[inline]
    fn usable(&self, other: u32, target: &Node, time: f64) -> Option<f64> {
        let fired = self.nodes[other as usize].fired;
        (fired >= target.ready && self.method != Method::Dijkstra).then_some(fired - time)
    }

    #[inline]
    fn pass_on(&mut self, node: u32, time: f64) {
        let stencils = self.stencils;
        let spokes = stencils.spokes_of(node);
        for (index, spoke) in spokes.iter().enumerate() {
            let target = &self.nodes[spoke.node as usize];
            // Only across an obtuse angle can a node gain from one that fires after it.
            if target.ready <= time && (target.due > time || spoke.ends_obtuse) {
                let previous = &spokes[if index == 0 { spokes.len() } else { index } - 1];
                self.cross_triangles(time, [previous, spoke, spokes.get(index + 1).unwrap_or(&spokes[0])]);
            }
        }
        for tetrahedron in stencils.tetrahedra_of(node) {
            let a: usize = (1..4).map(|corner| corner * usize::from(tetrahedron.nodes[corner] == node)).sum();
            for [x, b, c] in [[1, 2, 3], [2, 3, 1], [3, 1, 2]] {
                self.cross_tetrahedron(time, tetrahedron, [a, a ^ b, a ^ c, a ^ x]);
            }
        }
    }

    /// Updates the end of the middle spoke from their hub, which fires at `time`, through the triangle on each side.
    #[inline(always)]
    fn cross_triangles(&mut self, time: f64, [previous, spoke, next]: [&Spoke; 3]) {
        let (target, speed) = (&self.nodes[spoke.node as usize], self.relative_speed(spoke.node, time));
        let through = |b: u32, ax: f64, bx: f64, ab: f64| match self.usable(b, target, time) {
            Some(at_b) => through_segment(ax, bx, ab, at_b * speed),
            None => ax,
        };
        let one = through(previous.node, spoke.before, previous.rim, previous.after);
        let other = through(next.node, spoke.after, spoke.rim, next.before);
        self.offer(spoke.node, time + earlier(one, other) / speed);
    }

    /// Updates the corner `x` from the corner `a` that fires at `time` and those others that it may use.
    #[inline(always)]
    fn cross_tetrahedron(&mut self, time: f64, tetrahedron: &Tetrahedron, [a, b, c, x]: [usize; 4]) {
        let nodes = &tetrahedron.nodes;
        let target = &self.nodes[nodes[x] as usize];
        if target.ready > time {
            return;
        }
        let [ax, bx, cx, ab, ac] = [(a, x), (b, x), (c, x), (a, b), (a, c)].map(|(i, j)| tetrahedron.edge(i, j));
        if target.due <= time && !is_obtuse(ax, bx, ab) && !is_obtuse(ax, cx, ac) {
            return;
        }
        let speed = self.relative_speed(nodes[x], time);
        let [at_b, at_c] = [b, c].map(|other| self.usable(nodes[other], target, time).map(|at| at * speed));
        let travel = match (at_b, at_c) {
            (Some(at_b), Some(at_c)) => through_face([ax, bx, cx], [ab, ac, tetrahedron.edge(b, c)], [at_b, at_c]),
            (Some(at_b), None) => through_segment(ax, bx, ab, at_b),
            (None, Some(at_c)) => through_segment(ax, cx, ac, at_c),
            (None, None) => ax,
        };
        self.offer(nodes[x], time + travel / speed);
    }

    #[inline(always)]
    fn offer(&mut self, node: u32, time: f64) {
        let time = if time < self.horizon_ms { self.horizon_ms } else { time };
        let state = &mut self.nodes[node as usize];
        let least_gain = if state.due == state.fired { self.least_gain_ms } else { 0.0 };
        if time < state.due - least_gain {
            if state.due == f64::INFINITY {
                self.stencils.prefetch(node);
            }
            state.due = time;
            self.front.push(time, node);
        }
    }
}

/// Whether the angle between two sides is obtuse, given the side opposite it.
#[inline(always)]
fn is_obtuse(one: f64, other: f64, opposite: f64) -> bool {
    one * one + other * other < opposite * opposite
}
