//! What the next few nodes of the front will offer their neighbours through triangles, solved all at once.
//!
//! One update is a long chain of dependent steps, and a node has only three. Those of many nodes fill the
//! processor's vector lanes. A forecast changes no node, and holds for as long as the nodes fire as planned.

use std::hint::select_unpredictable;
use std::ops::Range;

use multiversion::multiversion;

use super::Method;
use super::hopf_lax::{earlier, through_segment};
use super::node::Node;
use super::queue::Entry;
use super::recovery::Recovery;
use super::stencils::{Spoke, Stencils};

const LANES: usize = 16;
type Column = [f64; LANES];

/// A node that is about to fire, and its places in [`Forecast::updates`].
struct Fan<'a> {
    time: f64,
    spokes: &'a [Spoke],
    updates: Range<usize>,
}

/// A spoke whose end may gain from the fan's hub.
#[derive(Clone, Copy, Default)]
struct Update {
    fan: u32,
    spoke: u32,
    target: u32,
}

/// One lane for each update of a target `x` from a hub `a`, with a triangle on each side of their spoke.
#[derive(Default)]
#[repr(align(64))]
struct Lanes {
    time: Column,
    speed: Column,
    /// Only a third corner that fired since then counts.
    ready: Column,
    sides: [Side; 2],
}

/// The lengths of a triangle, and the state of its third corner `b`.
#[derive(Default)]
struct Side {
    ax: Column,
    bx: Column,
    ab: Column,
    due: Column,
    fired: Column,
}

pub(super) struct Forecast<'a> {
    stencils: &'a Stencils,
    recoveries: &'a [Recovery],
    method: Method,
    fans: Vec<Fan<'a>>,
    /// This and `arrivals` only grow: the fans say which part is in use.
    updates: Vec<Update>,
    arrivals: Vec<Column>,
    lanes: Lanes,
}

impl<'a> Forecast<'a> {
    pub(super) fn new(stencils: &'a Stencils, recoveries: &'a [Recovery], method: Method) -> Self {
        let (fans, updates, arrivals, lanes) = Default::default();
        Self { stencils, recoveries, method, fans, updates, arrivals, lanes }
    }

    /// `plan` has its earliest entry last.
    pub(super) fn make(&mut self, plan: &[Entry], nodes: &[Node]) {
        let count = self.find_updates(plan, nodes);
        self.solve(count, nodes);
    }

    /// For each entry of the plan, earliest first, the nodes that it reaches and when.
    #[inline(always)]
    pub(super) fn offers(&self) -> impl Iterator<Item = impl Iterator<Item = (u32, f64)>> {
        let (updates, arrivals) = (&self.updates[..], self.arrivals.as_flattened());
        self.fans.iter().map(move |fan| {
            let targets = updates[fan.updates.clone()].iter().map(|update| update.target);
            targets.zip(arrivals[fan.updates.clone()].iter().copied())
        })
    }

    /// Returns their number.
    #[inline(never)]
    fn find_updates(&mut self, plan: &[Entry], nodes: &[Node]) -> usize {
        let (stencils, mut most) = (self.stencils, 0);
        self.fans.clear();
        self.fans.extend(plan.iter().rev().map(|&Entry { time, node }| {
            stencils.prefetch_neighbours(node, nodes);
            let spokes = stencils.spokes_of(node);
            most += spokes.len();
            Fan { time, spokes, updates: 0..0 }
        }));
        self.updates.resize(most.max(self.updates.len()), Update::default());
        let (updates, mut count) = (&mut self.updates[..], 0);
        for (fan, number) in self.fans.iter_mut().zip(0..) {
            let (time, first) = (fan.time, count);
            for (spoke, place) in fan.spokes.iter().zip(0..) {
                let target = &nodes[spoke.node as usize];
                updates[count] = Update { fan: number, spoke: place, target: spoke.node };
                // Only across an obtuse angle can a node gain from one that fires after it.
                // Half the spokes pass, so count instead of branching.
                count += usize::from((target.ready <= time) & ((target.due > time) | spoke.ends_obtuse));
            }
            fan.updates = first..count;
        }
        count
    }

    #[inline(never)]
    fn solve(&mut self, count: usize, nodes: &[Node]) {
        self.arrivals.resize(count.div_ceil(LANES).max(self.arrivals.len()), Column::default());
        let (stencils, recoveries, fans, lanes) = (self.stencils, self.recoveries, &self.fans[..], &mut self.lanes);
        for (updates, arrivals) in self.updates[..count].chunks(LANES).zip(&mut self.arrivals) {
            for (lane, update) in (0..LANES).zip(updates) {
                let (Fan { time, spokes, .. }, place) = (&fans[update.fan as usize], update.spoke as usize);
                let (spoke, target) = (&spokes[place], &nodes[update.target as usize]);
                let previous = &spokes[select_unpredictable(place == 0, spokes.len(), place) - 1];
                let next = &spokes[select_unpredictable(place + 1 == spokes.len(), 0, place + 1)];
                (lanes.time[lane], lanes.ready[lane]) = (*time, target.ready);
                lanes.speed[lane] = target.relative_speed(*time, || &recoveries[stencils.tissue_of(update.target)]);
                lanes.sides[0].set(lane, [spoke.before, previous.rim, previous.after], nodes[previous.node as usize]);
                lanes.sides[1].set(lane, [spoke.after, spoke.rim, next.before], nodes[next.node as usize]);
            }
            if self.method == Method::Dijkstra {
                lanes.ready.fill(f64::INFINITY);
            }
            solve_lanes(lanes, arrivals);
        }
    }
}

impl Side {
    #[inline(always)]
    fn set(&mut self, lane: usize, [ax, bx, ab]: [f64; 3], b: Node) {
        (self.ax[lane], self.bx[lane], self.ab[lane]) = (ax, bx, ab);
        (self.due[lane], self.fired[lane]) = (b.due, b.fired);
    }
}

/// Every instruction set does the same operations, so all give the same bits.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn solve_lanes(lanes: &Lanes, arrivals: &mut Column) {
    for (lane, arrival) in arrivals.iter_mut().enumerate() {
        let (time, speed) = (lanes.time[lane], lanes.speed[lane]);
        let mut travel = f64::INFINITY;
        for side in &lanes.sides {
            // A corner that is due before the hub will have fired by then.
            let (due, fired) = (side.due[lane], side.fired[lane]);
            let fired = if due <= time { due } else { fired };
            let at_b = if fired >= lanes.ready[lane] { (fired - time) * speed } else { f64::INFINITY };
            travel = earlier(travel, through_segment(side.ax[lane], side.bx[lane], side.ab[lane], at_b));
        }
        *arrival = time + travel / speed;
    }
}
