//! A line that the mesh's edges must follow: a boundary, a junction, a ridge or a border between tags.

use std::num::NonZeroU32;
use std::ops::Range;

use super::tuning::TUNING;
use crate::mesh::geometry::{between, closest_on_segment};
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// A smaller turn, in radians, is a straight line stored in single precision.
const STRAIGHT: f64 = 1e-4;

/// Counts from 1 inside, so that each side of a face can have an `Option` of it at no cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct CurveId(NonZeroU32);

impl Id for CurveId {
    fn from_index(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub(super) type Curves = IdVec<CurveId, Curve>;

/// How readily a curve's vertices are let off it, by up to its leeway. The repair loosens the kinds in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Firmness {
    /// A border that zigzags along the source's cells, and so is known no better than to a cell.
    Ragged,
    /// Any other border between tags on a curved surface.
    Smooth,
    /// A line that shapes a curved surface, or a border on a plane.
    Firm,
    /// One of those that is straight between sharp corners, and so was probably drawn.
    Drawn,
    /// A required line, or the outline of a plane. It is never loosened.
    Exact,
}

/// A polyline through nodes of the starting mesh. A position on it is its *arc*, the length from the start.
pub(super) struct Curve {
    points: Vec<Vec3>,
    arcs: Vec<f64>,
    pub(super) first_node: NodeId,
    /// How far an edge may cut its bends.
    pub(super) tolerance: f64,
    pub(super) firmness: Firmness,
    /// How far its vertices may lie from it, once it is loosened.
    pub(super) leeway: f64,
}

/// One of a curve's points, as an edge passes it.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    /// From the edge.
    pub(super) distance: f64,
    arc: f64,
    /// How far along the edge it lies, from 0 to 1.
    pub(super) share: f64,
    /// From there to the bend.
    pub(super) gap: Vec3,
}

impl Curve {
    /// One that must be followed exactly.
    pub(super) fn new(mesh: &Mesh, nodes: &[NodeId]) -> Self {
        let points: Vec<Vec3> = nodes.iter().map(|node| mesh.points[node.index()]).collect();
        let mut arcs = vec![0.0];
        for pair in points.windows(2) {
            arcs.push(arcs[arcs.len() - 1] + (pair[1] - pair[0]).norm());
        }
        Self { points, arcs, first_node: nodes[0], tolerance: 0.0, firmness: Firmness::Exact, leeway: 0.0 }
    }

    pub(super) fn length(&self) -> f64 {
        self.arcs[self.arcs.len() - 1]
    }

    pub(super) fn is_straight(&self) -> bool {
        let chord = self.points[self.points.len() - 1] - self.points[0];
        self.points.windows(2).all(|pair| (pair[1] - pair[0]).angle(&chord) < STRAIGHT) && chord != Vec3::zeros()
    }

    /// The arc of each of its nodes.
    pub(super) fn arcs(&self) -> &[f64] {
        &self.arcs
    }

    /// The point at an arc, or the nearer end.
    pub(super) fn at(&self, arc: f64) -> Vec3 {
        let end = self.arcs.partition_point(|&known| known < arc).clamp(1, self.arcs.len() - 1);
        let share = (arc - self.arcs[end - 1]) / (self.arcs[end] - self.arcs[end - 1]);
        let (from, to) = (self.points[end - 1], self.points[end]);
        if share > 0.0 { from + (to - from) * share.min(1.0) } else { from }
    }

    /// The arc within a range that is closest to a point.
    pub(super) fn closest_arc(&self, point: &Vec3, arcs: &Range<f64>) -> f64 {
        let first = self.arcs.partition_point(|&arc| arc <= arcs.start).max(1);
        let mut closest = (f64::INFINITY, arcs.start);
        for end in (first..self.arcs.len()).take_while(|&end| self.arcs[end - 1] < arcs.end) {
            let (a, b, start) = (&self.points[end - 1], &self.points[end], self.arcs[end - 1]);
            let length = self.arcs[end] - start;
            let arc = (start + length * closest_on_segment(point, a, b)).max(arcs.start).min(arcs.end);
            let squared = (between(a, b, (arc - start) / length) - point).norm_squared();
            if squared < closest.0 {
                closest = (squared, arc);
            }
        }
        closest.1
    }

    /// The bend between two arcs that lies furthest from the edge between the two points there.
    pub(super) fn furthest_bend(&self, [from, to]: [f64; 2], [a, b]: [&Vec3; 2]) -> Bend {
        let first = self.arcs.partition_point(|&arc| arc <= from.min(to));
        let passed = (first..self.arcs.len()).take_while(|&index| self.arcs[index] < from.max(to));
        let bend = |index: usize| {
            let share = closest_on_segment(&self.points[index], a, b);
            let gap = self.points[index] - between(a, b, share);
            Bend { distance: gap.norm(), arc: self.arcs[index], share, gap }
        };
        let none = Bend { distance: 0.0, arc: 0.5 * (from + to), share: 0.5, gap: Vec3::zeros() };
        passed.map(bend).fold(none, |furthest, bend| if bend.distance > furthest.distance { bend } else { furthest })
    }

    /// Where to split the edge between two arcs: at a bend near its middle that it cuts badly, or else halfway.
    pub(super) fn splitting_arc(&self, [from, to]: [f64; 2], ends: [&Vec3; 2]) -> f64 {
        let (halfway, bend) = (0.5 * (from + to), self.furthest_bend([from, to], ends));
        let is_cut_badly = bend.distance > TUNING.curves.bend_worth_a_split * self.tolerance;
        let is_near_middle = (bend.arc - halfway).abs() < TUNING.curves.split_off_middle * (to - from).abs();
        if is_cut_badly && is_near_middle { bend.arc } else { halfway }
    }

    /// The indices of its nodes that are corners at the scale of the edge length `size`.
    pub(super) fn corners(&self, is_closed: bool, size: f64, is_planar: bool) -> Vec<usize> {
        let tuning = &TUNING.curves;
        let (arcs, length) = (self.arcs(), self.length());
        let last = arcs.len() - 1;
        let at = |arc: f64| self.at(if is_closed { arc.rem_euclid(length) } else { arc });
        let turn = |[before, here, after]: [Vec3; 3]| (here - before).angle(&(after - here));
        let local_turn = |index: usize| {
            let before = if index == 0 { last - 1 } else { index - 1 };
            turn([before, index, index + 1].map(|i| self.at(arcs[i])))
        };
        let bends: Vec<usize> = (usize::from(!is_closed)..last).filter(|&index| local_turn(index) > STRAIGHT).collect();
        let (Some(&first_bend), Some(&last_bend)) = (bends.first(), bends.last()) else { return Vec::new() };
        // Where the first straight stretch begins, and the last one ends.
        let (start, end) =
            if is_closed { (arcs[last_bend] - length, arcs[first_bend] + length) } else { (0.0, length) };

        let long_stretch = if is_planar { tuning.long_stretch_on_plane } else { tuning.long_stretch };
        let span = (tuning.wide_span * size).min(length / tuning.fewest_wide_spans);
        let (mut corners, mut candidates) = (Vec::new(), Vec::new());
        for (order, &index) in bends.iter().enumerate() {
            let arc = arcs[index];
            let before = arc - order.checked_sub(1).map_or(start, |previous| arcs[bends[previous]]);
            let after = bends.get(order + 1).map_or(end, |&next| arcs[next]) - arc;
            let is_sharp = local_turn(index) > tuning.sharp_turn;
            if before.max(after) >= long_stretch * size || is_sharp && before.min(after) >= tuning.short_stretch * size
            {
                corners.push(index);
            } else if is_sharp {
                candidates.push((turn([arc - span, arc, arc + span].map(at)), index));
            }
        }
        let least_gap = tuning.least_gap * size;
        corners.dedup_by(|later, earlier| arcs[*later] - arcs[*earlier] < least_gap);
        corners.retain(|&index| length - arcs[index] >= least_gap && (is_closed || arcs[index] >= least_gap));
        candidates.sort_by_number(|candidate| -candidate.0);
        for (_, index) in candidates.into_iter().take_while(|&(turn, _)| turn > tuning.sharp_turn_over_wide_span) {
            let is_apart = |other: f64| {
                let gap = (other - arcs[index]).abs();
                (if is_closed { gap.min(length - gap) } else { gap }) >= span
            };
            if corners.iter().all(|&other| is_apart(arcs[other])) && (is_closed || is_apart(0.0) && is_apart(length)) {
                corners.push(index);
            }
        }
        corners
    }
}
