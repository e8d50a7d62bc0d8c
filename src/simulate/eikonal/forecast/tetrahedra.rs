//! A forecast in a volume.
//!
//! A hub has some 70 pairs of a tetrahedron and a target in it. In only one of six a third corner has fired, which makes
//! a *segment* to come through, and in one of twelve also the fourth, which makes a *face*. These are found from the
//! nodes' times alone, and each kind is solved in lanes of its own.

use std::hint::select_unpredictable;
use std::ops::Range;

use multiversion::multiversion;

use super::super::Method;
use super::super::branchless::{earlier, later};
use super::super::hopf_lax::{through_face, through_segment};
use super::super::march::may_gain;
use super::super::node::{Nodes, SolverNode};
use super::super::queue::Entry;
use super::super::rules::Rules;
use super::super::stars::{Ray, Sector, Stars, other_ends};
use super::{Arrival, Column, Forecast, LANES, affordable, fired_by, with_room};
use crate::mesh::each::Each;

/// A star is asked for this many hubs before its turn, which is about as long as the memory takes.
const HUBS_AHEAD: usize = 3;

/// The node at the end of one of a hub's rays.
#[derive(Clone, Copy, Default)]
struct Neighbour {
    node: SolverNode,
    hub_ms: f64,
    edge_ms: f64,
    /// When it will last have fired, once the hub fires.
    fired: f64,
    /// Only corners that fired since then count for it. Infinite unless it is a target, which may gain from the hub.
    ready: f64,
    /// For a target, the front's relative speed, and the least rested travel time from the hub's time found so far.
    speed: f64,
    travel: f64,
}

impl Neighbour {
    /// When another of the hub's neighbours fired, as a rested travel time from the hub's time.
    #[inline(always)]
    fn time_of(&self, other: &Self) -> f64 {
        (other.fired - self.hub_ms) * self.speed
    }
}

/// A tetrahedron that is crossed from a hub to a target.
#[derive(Clone, Copy)]
struct Crossing<'a> {
    sector: &'a Sector,
    /// The place of the hub's first neighbour.
    first: u32,
    /// The target's end of the sector.
    x: u32,
}

impl Crossing<'_> {
    const UNUSED: Self = Self { sector: &Sector::UNUSED, first: 0, x: 0 };

    /// The place of the neighbour at one of the sector's ends.
    #[inline(always)]
    fn place(&self, end: usize) -> usize {
        (self.first + self.sector.rays[end]) as usize
    }
}

/// One lane for each crossing from a hub `a` to a target `x`. A segment has no corner `c`.
#[derive(Default)]
#[repr(align(64))]
struct Lanes {
    ax: Column,
    bx: Column,
    cx: Column,
    ab: Column,
    ac: Column,
    bc: Column,
    at_b: Column,
    at_c: Column,
    /// The target's place among the neighbours.
    x: Column<usize>,
}

/// Each list only grows, so its end is left over from earlier plans.
pub(super) struct OfTetrahedra<'a> {
    stars: &'a Stars,
    method: Method,
    /// Those of each hub in turn.
    neighbours: Vec<Neighbour>,
    /// The places of the targets among them.
    targets: Vec<u32>,
    /// Which targets belong to each entry of the plan, earliest first.
    shares: Vec<Range<usize>>,
    /// Some of one hub's sectors.
    on_front: Vec<&'a Sector>,
    segments: Vec<Crossing<'a>>,
    faces: Vec<Crossing<'a>>,
    lanes: Lanes,
}

impl Forecast for OfTetrahedra<'_> {
    fn make(&mut self, plan: &[Entry], nodes: &Nodes, rules: &impl Rules) {
        let (plan, neighbours) = affordable(plan, |node| self.stars.of(node).rays.len());
        self.find_targets(plan, neighbours, nodes, rules);
        if self.method != Method::Dijkstra {
            let (segments, faces) = self.find_crossings(plan);
            self.solve_segments(segments);
            self.solve_faces(faces);
        }
    }

    #[inline(always)]
    fn arrivals(&self) -> impl Iterator<Item = impl Iterator<Item = Arrival>> {
        let arrival = |&place: &u32| {
            let Neighbour { node, hub_ms, edge_ms, speed, travel, .. } = self.neighbours[place as usize];
            Arrival { node, edge_ms, time_ms: hub_ms + travel / speed }
        };
        self.shares.iter().map(move |share| self.targets[share.clone()].iter().map(arrival))
    }
}

impl<'a> OfTetrahedra<'a> {
    pub(super) fn new(stars: &'a Stars, method: Method) -> Self {
        let (neighbours, targets, shares, on_front, segments, faces, lanes) = Default::default();
        Self { stars, method, neighbours, targets, shares, on_front, segments, faces, lanes }
    }

    /// Notes the state of every neighbour, and lets each target be reached along its ray.
    #[inline(never)]
    fn find_targets(&mut self, plan: &[Entry], neighbour_count: usize, nodes: &Nodes, rules: &impl Rules) {
        let neighbours = with_room(&mut self.neighbours, neighbour_count, Neighbour::default());
        let targets = with_room(&mut self.targets, neighbour_count, 0);
        self.shares.clear();
        let mut ahead = plan.iter().rev();
        ahead.by_ref().take(HUBS_AHEAD).for_each(|entry| self.stars.prefetch(entry.node));
        let (mut place, mut count) = (0, 0);
        for &hub in plan.iter().rev() {
            ahead.next().inspect(|entry| self.stars.prefetch(entry.node));
            let first = count;
            for &Ray { node, ends_obtuse, length } in self.stars.of(hub.node).rays {
                let state = &nodes[node];
                let is_target = may_gain(state, ends_obtuse, hub.time);
                neighbours[place] = Neighbour {
                    node,
                    hub_ms: hub.time,
                    edge_ms: length,
                    fired: fired_by(hub, node, state.due, state.fired),
                    ready: select_unpredictable(is_target, state.ready, f64::INFINITY),
                    speed: 1.0,
                    travel: length,
                };
                // Half of them are kept, so count instead of branching.
                targets[count] = place as u32;
                count += usize::from(is_target);
                place += 1;
            }
            self.shares.push(first..count);
        }
        for &place in &targets[..count] {
            let target = &mut neighbours[place as usize];
            target.speed = rules.relative_speed(target.node, &nodes[target.node], target.hub_ms, target.edge_ms);
        }
    }

    /// Returns the numbers of segments and of faces.
    #[inline(never)]
    fn find_crossings(&mut self, plan: &[Entry]) -> (usize, usize) {
        let most = plan.iter().map(|entry| 3 * self.stars.of(entry.node).sectors.len()).sum();
        let segments = with_room(&mut self.segments, most, Crossing::UNUSED);
        let faces = with_room(&mut self.faces, most, Crossing::UNUSED);
        let (mut first, mut segment_count, mut face_count) = (0, 0, 0);
        for hub in plan.iter().rev() {
            let star = self.stars.of(hub.node);
            let neighbours = &self.neighbours[first..][..star.rays.len()];
            let ends_of = |sector: &Sector| sector.rays.each(|ray| &neighbours[ray as usize]);
            // Half of the sectors lie wholly ahead of the front or behind it, which is quicker to tell.
            let (on_front, mut count) = (with_room(&mut self.on_front, star.sectors.len(), &Sector::UNUSED), 0);
            for sector in star.sectors {
                let [a, b, c] = ends_of(sector);
                on_front[count] = sector;
                count +=
                    usize::from(later(later(a.fired, b.fired), c.fired) >= earlier(earlier(a.ready, b.ready), c.ready));
            }
            for &sector in &on_front[..count] {
                self.stars.prefetch_lengths(sector);
                let ends = ends_of(sector);
                for x in 0..3 {
                    let [b, c] = other_ends(x);
                    let (b_counts, c_counts) = (ends[b].fired >= ends[x].ready, ends[c].fired >= ends[x].ready);
                    let crossing = Crossing { sector, first: first as u32, x: x as u32 };
                    (segments[segment_count], faces[face_count]) = (crossing, crossing);
                    segment_count += usize::from(b_counts != c_counts);
                    face_count += usize::from(b_counts & c_counts);
                }
            }
            first += star.rays.len();
        }
        (segment_count, face_count)
    }

    #[inline(never)]
    fn solve_segments(&mut self, count: usize) {
        let (lanes, neighbours) = (&mut self.lanes, &mut self.neighbours[..]);
        for crossings in self.segments[..count].chunks(LANES) {
            for (lane, crossing) in (0..LANES).zip(crossings) {
                let (x, lengths) = (crossing.x as usize, self.stars.lengths(crossing.sector));
                let (target, [one, other]) = (&neighbours[crossing.place(x)], other_ends(x));
                let one_counts = neighbours[crossing.place(one)].fired >= target.ready;
                let (b, c) = select_unpredictable(one_counts, (one, other), (other, one));
                (lanes.ax[lane], lanes.bx[lane], lanes.ab[lane]) = (lengths.to(x), lengths.opposite(c), lengths.to(b));
                lanes.at_b[lane] = target.time_of(&neighbours[crossing.place(b)]);
                lanes.x[lane] = crossing.place(x);
            }
            keep_shorter(neighbours, &lanes.x[..crossings.len()], &through_segments(lanes));
        }
    }

    #[inline(never)]
    fn solve_faces(&mut self, count: usize) {
        let (lanes, neighbours) = (&mut self.lanes, &mut self.neighbours[..]);
        for crossings in self.faces[..count].chunks(LANES) {
            for (lane, crossing) in (0..LANES).zip(crossings) {
                let (x, lengths) = (crossing.x as usize, self.stars.lengths(crossing.sector));
                let (target, [b, c]) = (&neighbours[crossing.place(x)], other_ends(x));
                [lanes.ax[lane], lanes.bx[lane], lanes.cx[lane]] = lengths.to_target(x);
                [lanes.ab[lane], lanes.ac[lane], lanes.bc[lane]] = lengths.of_face_opposite(x);
                lanes.at_b[lane] = target.time_of(&neighbours[crossing.place(b)]);
                lanes.at_c[lane] = target.time_of(&neighbours[crossing.place(c)]);
                lanes.x[lane] = crossing.place(x);
            }
            keep_shorter(neighbours, &lanes.x[..crossings.len()], &through_faces(lanes));
        }
    }
}

#[inline(always)]
fn keep_shorter(neighbours: &mut [Neighbour], places: &[usize], travels: &Column) {
    for (&place, &travel) in places.iter().zip(travels) {
        neighbours[place].travel = earlier(neighbours[place].travel, travel);
    }
}

/// Every instruction set does the same operations, so all give the same bits.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn through_segments(lanes: &Lanes) -> Column {
    let Lanes { ax, bx, ab, at_b, .. } = lanes;
    let mut travels = [0.0; LANES];
    for (lane, travel) in travels.iter_mut().enumerate() {
        *travel = through_segment(ax[lane], bx[lane], ab[lane], at_b[lane]);
    }
    travels
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn through_faces(lanes: &Lanes) -> Column {
    let Lanes { ax, bx, cx, ab, ac, bc, at_b, at_c, .. } = lanes;
    let mut travels = [0.0; LANES];
    for (lane, travel) in travels.iter_mut().enumerate() {
        *travel =
            through_face([ax[lane], bx[lane], cx[lane]], [ab[lane], ac[lane], bc[lane]], [at_b[lane], at_c[lane]]);
    }
    travels
}
