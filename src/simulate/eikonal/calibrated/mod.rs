//! The rules of the calibrated solver, whose numbers come from cable experiments. docs/calibration.md explains them.
//!
//! 1. APD and velocity follow the diastolic interval at the node itself, when the front arrives there.
//! 2. A front waits for a node that has not recovered. What it loses against the slowest wave that the tissue can
//!    carry is its *delay*, which it takes along, and makes up as it travels faster than that wave. It fails where the
//!    delay would exceed the tissue's longest wait.
//! 3. A pulse captures at a shorter interval than a front can travel at.
//! 4. A front or a pulse that fails still depolarizes the node. Its diastole starts anew, and no front can wait for it.
//! 5. Repolarization is coupled between tissues (tissues.rs).
//! 6. It is coupled across a line of block too (block.rs).
//! 7. Beside a node at which it failed, a front has a free end. In uneven tissue that cannot wait, and needs a little more rest.

mod block;
mod tissues;

use super::branchless::later;
use super::node::{Node, Nodes, SolverNode};
use super::queue::Entry;
use super::rules::{Limits, Offer, Rules, Shortened};
use super::stencils::Stencils;
use crate::mesh::ids::IdVec;
pub(super) use tissues::CalibratedTissues;
use tissues::{LONGEST_WAIT_IN_CYCLES, TissueRules};

/// On equilateral triangles, a node's last upwind neighbour fires 0.5 to 0.87 of an edge's travel time before it.
const ARRIVAL_IN_EDGES: f64 = 2.0 / 3.0;

/// What a free end needs beyond DI_min. With less, one node that gets through a line of block starts the whole wave again.
/// It was chosen on two atria, where 2 and 4 ms did about as well.
const FREE_END_REST_MS: f64 = 3.0;

/// The rules of one march.
#[derive(Clone)]
pub(super) struct Calibrated<'a> {
    stencils: &'a Stencils,
    shared: &'a CalibratedTissues,
    beats: IdVec<SolverNode, BeatState>,
    /// Nodes that fired beside one that they could not excite, until that is known to be a block.
    beside_refractory: Vec<Entry>,
    /// Whether the node that fired last lies at a free end of its front.
    is_at_free_end: bool,
}

/// What a node's coming or last beat has met with.
#[derive(Clone, Copy, Default)]
struct BeatState {
    /// That of its front.
    delay_ms: f32,
    /// How much sooner it ends for a line of block nearby.
    shortened_ms: f32,
    /// Whether a front has failed here since.
    has_failed: bool,
    /// Only during a search around a node.
    is_visited: bool,
}

impl<'a> Calibrated<'a> {
    pub(super) fn new(stencils: &'a Stencils, shared: &'a CalibratedTissues) -> Self {
        let beats = vec![BeatState::default(); stencils.node_count()].into();
        Self { stencils, shared, beats, beside_refractory: Vec::new(), is_at_free_end: false }
    }

    #[inline(always)]
    fn tissue(&self, node: SolverNode) -> &'a TissueRules {
        &self.shared.tissues[self.stencils.tissue_of(node)]
    }

    /// Only a barrier, or a node that never fired, is ready long after its curves say so.
    fn is_barrier(&self, node: SolverNode, state: &Node) -> bool {
        let recovered = state.diastole_from + self.tissue(node).recovery.di_min_ms;
        state.ready > recovered + self.shared.limits.shortest_cycle_ms
    }

    /// When a node whose diastole has begun can be waited for.
    #[inline(always)]
    fn ready_ms(&self, node: SolverNode, state: &Node) -> f64 {
        let recovered = state.diastole_from + self.tissue(node).recovery.di_min_ms;
        let refractory = (1.0 - LONGEST_WAIT_IN_CYCLES) * (recovered - state.fired);
        let earliest = state.fired + later(self.shared.limits.shortest_cycle_ms, refractory);
        later(earliest, recovered - f64::from(self.shared.nodes[node].lead_ms))
    }
}

impl Rules for Calibrated<'_> {
    /// Far shorter than any action potential, and long enough to cost nothing.
    const PAUSE_EVERY_MS: f64 = 5.0;

    fn limits(&self) -> Limits {
        self.shared.limits
    }

    /// The interval at the neighbour's time gives a first speed, and that gives the interval at the arrival.
    #[inline(always)]
    fn relative_speed(&self, target: SolverNode, state: &Node, time: f64, edge_ms: f64) -> f64 {
        if state.is_rested() {
            return 1.0;
        }
        let (recovery, di_ms) = (&self.tissue(target).recovery, time - state.diastole_from);
        recovery.relative_speed(di_ms + ARRIVAL_IN_EDGES * edge_ms / recovery.relative_speed(di_ms))
    }

    #[inline(always)]
    fn fire(&mut self, hub: Entry, excitable_since: f64, nodes: &Nodes) {
        let is_left_out = |other: SolverNode| (nodes[other].ready > hub.time) & (nodes[other].fired < excitable_since);
        let (mut leaves_out, mut is_at_free_end) = (false, false);
        self.stencils.for_neighbours(hub.node, |other, _| leaves_out |= is_left_out(other));
        if leaves_out {
            self.beside_refractory.push(hub);
            self.stencils.for_neighbours(hub.node, |other, _| {
                is_at_free_end |=
                    is_left_out(other) && self.beats[other].has_failed && !self.is_barrier(other, &nodes[other]);
            });
        }
        self.is_at_free_end = is_at_free_end;
    }

    /// The delay comes with the first offer, which is from upwind. The least of all offers' would let a front
    /// make up any delay by zigzagging.
    #[inline(always)]
    fn answer(&mut self, &Offer { hub, target, edge_ms, arrival_ms }: &Offer, state: &mut Node) -> Option<f64> {
        let tissue = self.tissue(target);
        let recovered_ms = state.diastole_from + tissue.recovery.di_min_ms;
        let time = later(arrival_ms, recovered_ms);
        if state.due == f64::INFINITY {
            let delay_ms = f64::from(self.beats[hub.node].delay_ms) + (time - hub.time) - edge_ms * tissue.slowest;
            let waits_too_long = delay_ms > tissue.wait_ms && recovered_ms > arrival_ms;
            // In even tissue a free end is a rotor's tip, which turns at the right pace by rule 6 alone.
            let retreats = self.is_at_free_end
                && arrival_ms < recovered_ms + FREE_END_REST_MS
                && self.shared.nodes[target].is_in_uneven_tissue();
            if waits_too_long || retreats {
                self.beats[target].has_failed = true;
                self.beside_refractory.push(hub);
                depolarize(tissue, state, arrival_ms);
                return None;
            }
            self.beats[target].delay_ms = later(delay_ms, 0.0) as f32;
        }
        Some(time)
    }

    fn captures(&mut self, node: SolverNode, state: &mut Node, time: f64) -> bool {
        let (tissue, di_ms) = (self.tissue(node), time - state.diastole_from);
        if di_ms >= tissue.di_capture_ms {
            let captured = state.ready <= time;
            if captured {
                // A wave leaves any electrode that captures, however long it has to wait at the rim.
                self.beats[node].delay_ms = (tissue.wait_ms - tissue.capture_wait_ms()).min(0.0) as f32;
            }
            return captured;
        }
        let [at_once, at_limit] = tissue.failed_apd_ms;
        let share = if di_ms > 0.0 { di_ms / tissue.di_capture_ms } else { 0.0 };
        let repolarized = time + at_once + share * (at_limit - at_once);
        if repolarized > state.diastole_from && state.due == f64::INFINITY {
            depolarize(tissue, state, repolarized);
        }
        false
    }

    #[inline(always)]
    fn begin_beat(&mut self, node: SolverNode, nodes: &mut Nodes, time: f64) -> f64 {
        let (tissue, own) = (self.tissue(node), &self.shared.nodes[node]);
        let di_ms = time - nodes[node].diastole_from;
        let own_apd_ms = tissue.recovery.apd_ms(di_ms);
        if own_apd_ms == f64::INFINITY {
            nodes[node].ready = f64::INFINITY;
            return f64::INFINITY;
        }
        (self.beats[node].shortened_ms, self.beats[node].has_failed) = (0.0, false);
        let (state, repolarized) = (&mut nodes[node], time + own.apd_ms(tissue, di_ms, own_apd_ms));
        // Moving the start of the diastole lets the tissue's own curves serve, although DI_min is not its own.
        state.diastole_from = repolarized + own.di_min_shift_ms();
        state.ready = later(state.ready, self.ready_ms(node, state));
        repolarized
    }

    fn pause(&mut self, nodes: &mut Nodes, time: f64, shortened: &mut Vec<Shortened>) {
        self.shorten_behind_blocks(nodes, time, shortened);
    }
}

/// What a failed front or pulse does to a node, which it keeps depolarized until `until_ms`.
fn depolarize(tissue: &TissueRules, state: &mut Node, until_ms: f64) {
    state.diastole_from = later(state.diastole_from, until_ms);
    state.ready = later(state.ready, state.diastole_from + tissue.recovery.di_min_ms);
}
