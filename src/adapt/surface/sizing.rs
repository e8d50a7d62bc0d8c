//! Brings a part near to equilateral faces of the right size.

use super::UNIT_AREA;
use super::part::Part;
use super::rating::RatedFace;
use super::tuning::{Level, TUNING};
use super::working_mesh::Constraint;
use crate::adapt::common::ids::{FaceId, VertexId};
use crate::mesh::topology::side;

/// What a split adds to the number of faces, and a collapse takes from it, away from boundaries.
const FACES_PER_EDIT: f64 = 2.0;

/// A part's number of faces, which steers the lengths from which edges are split and collapsed.
struct FaceCount {
    now: f64,
    wanted: f64,
    /// Whether it was further off than allowed when the round began.
    is_off: bool,
}

impl FaceCount {
    fn too_long(&self) -> f64 {
        if self.is_off && self.now < self.wanted { TUNING.sizing.too_long_if_too_few } else { TUNING.sizing.too_long }
    }

    fn too_short(&self) -> f64 {
        if self.is_off && self.now > self.wanted {
            TUNING.sizing.too_short_if_too_many
        } else {
            TUNING.sizing.too_short
        }
    }
}

impl Part<'_> {
    /// Returns the number of splits and collapses.
    pub(super) fn resize(&mut self, level: Level) -> usize {
        let mut total = 0;
        for round in 0..level.rounds {
            // The last round forces nothing, since no other follows to smooth it out.
            let mut count =
                self.count_faces(if round + 1 < level.rounds { level.count_tolerance } else { f64::INFINITY });
            let changes = self.split_long(&mut count) + self.collapse_short(&mut count);
            total += changes;
            if !self.flip_and_smooth() && changes == 0 {
                break;
            }
        }
        total
    }

    fn count_faces(&self, tolerance: f64) -> FaceCount {
        let (now, ideal) = self.living().fold((0.0, 0.0), |(now, ideal), rated| (now + 1.0, ideal + rated.size));
        let wanted = TUNING.sizing.density * ideal;
        FaceCount { now, wanted, is_off: (now - wanted).abs() > tolerance * wanted + FACES_PER_EDIT }
    }

    /// Splits the edges that are too long, longest first, and returns how many.
    fn split_long(&mut self, count: &mut FaceCount) -> usize {
        let limit = count.too_long().powi(2);
        let rank =
            |rated: &RatedFace, side: usize| (rated.squared_length(side) > limit).then(|| -rated.squared_length(side));
        let mut splits = 0;
        for (_, [a, b]) in self.ranked_edges(rank) {
            if self.length(a, b).is_some_and(|length| length > count.too_long()) && self.split(a, b).is_some() {
                count.now += FACES_PER_EDIT;
                splits += 1;
            }
        }
        splits
    }

    /// Collapses the edges that are too short or on a folded face, shortest first, and returns how many.
    fn collapse_short(&mut self, count: &mut FaceCount) -> usize {
        let limit = count.too_short().powi(2);
        let rank = |rated: &RatedFace, side: usize| {
            (rated.squared_length(side) < limit || rated.is_folded()).then(|| rated.squared_length(side))
        };
        let mut collapses = 0;
        for (_, [a, b]) in self.ranked_edges(rank) {
            let is_folded = || self.shell(a, b).iter().any(|&face| self.rated(face).is_folded());
            let should_go = self.length(a, b).is_some_and(|length| length < count.too_short() || is_folded());
            if should_go && self.collapse_either_way(a, b) {
                count.now -= FACES_PER_EDIT;
                collapses += 1;
            }
        }
        collapses
    }

    /// The sides that `rank` ranks, lowest first.
    fn ranked_edges(&self, rank: impl Fn(&RatedFace, usize) -> Option<f64>) -> Vec<(f32, [VertexId; 2])> {
        let mut edges = Vec::new();
        for rated in self.living() {
            for index in 0..3 {
                let [a, b] = side(&rated.face.vertices, index);
                // An edge on no curve runs the other way in its second face.
                if a < b || rated.face.curves[index].is_some() {
                    edges.extend(rank(rated, index).map(|rank| (rank as f32, [a, b])));
                }
            }
        }
        edges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        edges
    }

    /// The length of an edge in its faces' metrics, if it still exists.
    fn length(&self, a: VertexId, b: VertexId) -> Option<f64> {
        let shell = self.shell(a, b);
        let squared = |&face: &FaceId| self.rated(face).squared_length(self.face(face).side_between(a, b));
        (!shell.is_empty()).then(|| (shell.iter().map(squared).sum::<f64>() / shell.len() as f64).sqrt())
    }

    /// Collapses an edge if that removes a fold, or neither spoils the faces nor leaves the source.
    fn collapse_either_way(&mut self, a: VertexId, b: VertexId) -> bool {
        let is_harmless = |part: &Part, old: &[FaceId], new: &[RatedFace]| {
            let stays_within = |limit: f64, measure: fn(&RatedFace) -> f64| {
                let before = old.iter().map(|&face| measure(part.rated(face))).fold(limit, f64::max);
                new.iter().all(|rated| measure(rated) <= before)
            };
            let folds_before = old.iter().filter(|&&face| part.rated(face).is_folded()).count();
            let folds = new.iter().filter(|rated| rated.is_folded()).count();
            folds < folds_before
                || folds == folds_before
                    && stays_within(TUNING.sizing.longest_edge_made.powi(2), RatedFace::longest_squared)
                    && stays_within(TUNING.sizing.most_skew_made, RatedFace::skew)
                    && stays_within(TUNING.sizing.most_deviation_made, |rated| rated.deviation.into())
        };
        let (first, second) = if self.star(a).len() <= self.star(b).len() { (a, b) } else { (b, a) };
        [(first, second), (second, first)]
            .into_iter()
            .any(|(from, to)| !self.would_make_long_edge(from, to) && self.collapse(from, to, is_harmless))
    }

    /// Whether the present metrics already rule out a collapse, as they do most. That saves rating its faces.
    fn would_make_long_edge(&self, from: VertexId, to: VertexId) -> bool {
        let (mut allowed, mut longest) = (TUNING.sizing.longest_edge_made.powi(2), 0.0f64);
        for rated in self.faces_around(from) {
            if rated.is_folded() {
                return false;
            }
            let [end, _] = rated.face.edge_opposite(from);
            let squared = rated.metric.squared_length(&(self.vertices[end].point - self.vertices[to].point));
            longest = longest.max(squared * UNIT_AREA * rated.size / rated.area);
            allowed = allowed.max(rated.longest_squared());
        }
        longest > allowed * TUNING.sizing.hopeless_length.powi(2)
    }

    /// Flips around each active vertex and relaxes it. Returns whether anything changed.
    fn flip_and_smooth(&mut self) -> bool {
        let mut changed = false;
        for vertex in self.vertices.ids() {
            if !self.vertices[vertex].active || self.is_locked(vertex) {
                continue;
            }
            changed |= self.flip_around(vertex);
            self.set_active(vertex, false);
            if self.relax(vertex, TUNING.sizing.move_slack) {
                changed = true;
                self.activate_around(vertex);
            }
        }
        changed
    }

    /// Marks a vertex and its neighbours as worth another visit.
    fn activate_around(&mut self, vertex: VertexId) {
        for slot in 0..self.star(vertex).len() {
            for corner in self.face(self.star(vertex)[slot]).vertices {
                self.set_active(corner, true);
            }
        }
    }

    /// Flips the edges at a vertex where that lowers the energy or evens the valences.
    pub(super) fn flip_around(&mut self, vertex: VertexId) -> bool {
        let mut flipped = false;
        for near_id in self.star(vertex).clone() {
            let near = self.rated(near_id);
            if !near.face.has(vertex) {
                continue;
            }
            let [end, near_apex] = near.face.edge_opposite(vertex);
            let is_across = |&&other: &&FaceId| other != near_id && self.face(other).has(end);
            let Some(&far_id) = self.star(vertex).iter().find(is_across) else { continue };
            let far = self.rated(far_id);
            let (near_corner, far_corner) = (near.face.corner(near_apex), far.face.side_between(vertex, end));
            let is_plainly_good = near.cotangents[near_corner] + far.cotangents[far_corner]
                > TUNING.flips.largest_cotangent_sum
                && near.deviation.max(far.deviation) < TUNING.flips.notable_deviation;
            let is_poor_beside_curve =
                [near, far].iter().any(|rated| rated.face.is_beside_curve() && rated.penalty > 0.0);
            if near.face.curves[near_corner].is_some() || is_plainly_good && !is_poor_beside_curve {
                continue;
            }
            let irregularity = self.added_irregularity(vertex, near_id, -1.0)
                + self.added_irregularity(end, near_id, -1.0)
                + self.added_irregularity(near_apex, near_id, 1.0)
                + self.added_irregularity(far.face.vertices[far_corner], far_id, 1.0);
            let before = self.energy(near) + self.energy(far);
            let budget =
                before - TUNING.flips.valence_weight * self.penalty_weight * irregularity - TUNING.flips.least_gain;
            flipped |= budget > 0.0
                && self
                    .flip(vertex, end, |part, _, new| new.iter().map(|rated| part.energy(rated)).sum::<f64>() < budget);
        }
        flipped
    }

    /// How much worse `change` more faces suit the fan around a vertex that `face` is in.
    fn added_irregularity(&self, vertex: VertexId, face: FaceId, change: f64) -> f64 {
        let (faces, degrees) = match self.vertices[vertex].constraint {
            _ if self.is_locked(vertex) => return 0.0,
            Constraint::OnSheet { .. } => (self.star(vertex).len() as f64, 360.0),
            _ => self.fan(vertex, face),
        };
        let cost = |faces: f64| {
            let are_too_few = degrees > TUNING.flips.widest_mean_angle * faces;
            (faces - degrees / 60.0).powi(2) + if are_too_few { TUNING.flips.cost_of_too_few_faces } else { 0.0 }
        };
        cost(faces + change) - cost(faces)
    }

    /// The number of faces from `first` to the next curve either way around a vertex, and their angles' sum in degrees.
    fn fan(&self, vertex: VertexId, first: FaceId) -> (f64, f64) {
        let angle = |rated: &RatedFace| degrees_of(rated.cotangents[rated.face.corner(vertex)]);
        let (mut faces, mut degrees) = (1.0, angle(self.rated(first)));
        for way in [0, 1] {
            let mut face = self.face(first);
            loop {
                let end = face.edge_opposite(vertex)[way];
                let is_next = |&&id: &&FaceId| self.face(id).edge_opposite(vertex)[1 - way] == end;
                match face
                    .curve_between(vertex, end)
                    .is_none()
                    .then(|| self.star(vertex).iter().find(is_next))
                    .flatten()
                {
                    None => break,
                    Some(&next) if next == first => return (faces, degrees),
                    Some(&next) => {
                        (faces, degrees) = (faces + 1.0, degrees + angle(self.rated(next)));
                        face = self.face(next);
                    }
                }
            }
        }
        (faces, degrees)
    }
}

/// The angle with a cotangent, by a rational function that is within 0.2 degrees and far quicker than `atan`.
#[inline]
fn degrees_of(cotangent: f64) -> f64 {
    const FIT: f64 = 0.596_227;
    let size = cotangent.abs();
    90.0 - 90.0 * cotangent * (FIT + size) / (1.0 + size * (2.0 * FIT + size))
}
