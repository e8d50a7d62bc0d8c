//! For a fault that no single edit removes: forces a change, however bad, repairs what that broke, and keeps the whole
//! only if it is better. This is one step of an iterated local search.

use super::part::{Attempt, Part};
use super::rating::RatedFace;
use super::repair::Edit;
use super::tuning::TUNING;
use crate::adapt::common::ids::{FaceId, VertexId};
use crate::mesh::Vec3;
use crate::mesh::topology::side;

impl Part<'_> {
    pub(super) fn perturb(&mut self, id: FaceId, round: usize) {
        let tuning = &TUNING.perturbation;
        let attempt = self.begin_attempt();
        let refines = self.face(id).is_beside_curve() && self.random.u32(..tuning.one_refining_in) == 0;
        if refines {
            self.refine_towards(id);
        } else {
            self.force_random_edits(id);
        }
        self.relax_faults(&attempt, TUNING.attempts.rounds_before_flips);
        let attempts = (tuning.attempts_per_round * round).min(tuning.most_attempts);
        self.attempt_random_edits(
            &attempt,
            if refines { attempts * tuning.refining_effort } else { attempts },
            refines,
        );
        let slack = tuning.slack * self.penalty_weight * self.random.f64();
        let keep = self.change_in_score(&attempt).is_improvement(slack);
        self.end_attempt(attempt, keep);
    }

    pub(super) fn force_random_edits(&mut self, id: FaceId) {
        let (vertices, mut edits) = (self.face(id).vertices, self.possible_edits(id));
        // The first only relaxes, which forces nothing.
        let edits = &mut edits[1..];
        self.random.shuffle(edits);
        let mut left = self.random.usize(1..=TUNING.perturbation.most_forced_edits);
        for &edit in edits.iter() {
            left -= usize::from(self.make(edit, vertices));
            if left == 0 {
                break;
            }
        }
    }

    /// Attempts edits at the faulty faces that an attempt has changed, until the faults are less than before it.
    pub(super) fn attempt_random_edits(&mut self, attempt: &Attempt, attempts: usize, has_refined: bool) {
        for _ in 0..attempts {
            let faulty = self.faulty_faces_of(attempt);
            let Some(&id) = self.random.choice(&faulty) else { break };
            if self.change_in_score(attempt).severity < 0 {
                break;
            }
            let Some(&RatedFace { face, .. }) = self.if_repairable(id) else { continue };
            let mut edits = self.possible_edits(id);
            // Collapses along a curve would only undo the refinement.
            if has_refined && face.is_beside_curve() {
                edits.retain(|edit| !matches!(edit, Edit::Collapse { .. }));
            }
            let edit = self.likely_edit(&edits);
            self.attempt(edit, face.vertices);
        }
    }

    /// A random one of a face's possible edits. The lesser of two draws favours the likely ones, which come first.
    pub(super) fn likely_edit(&mut self, edits: &[Edit]) -> Edit {
        edits[self.random.usize(..edits.len()).min(self.random.usize(..edits.len()))]
    }

    /// Grades the mesh down to a fraction of a face's shortest side, at a place in that face.
    pub(super) fn refine_towards(&mut self, id: FaceId) {
        let tuning = &TUNING.perturbation;
        let RatedFace { face, metric, cotangents, .. } = *self.rated(id);
        let corners = face.vertices.map(|vertex| self.vertices[vertex].point);
        let length = |a: Vec3, b: Vec3| metric.squared_length(&(b - a)).sqrt();
        let sides = [(0, 1), (1, 2), (2, 0)].map(|(i, j)| length(corners[i], corners[j]));
        let shortest = sides.into_iter().fold(f64::MAX, f64::min);
        let widest = (0..3).min_by(|&a, &b| cotangents[a].total_cmp(&cotangents[b])).unwrap_or(0);
        let centre = corners[widest].lerp(&corners[self.random.usize(..3)], tuning.centre_spread * self.random.f64());
        let finest = shortest * (tuning.finest.start + (tuning.finest.end - tuning.finest.start) * self.random.f64());

        let mut refined = face.vertices.to_vec();
        for _ in 0..tuning.refining_rounds {
            let faces = refined.iter().flat_map(|&vertex| self.faces_around(vertex));
            let edges: Vec<[VertexId; 2]> =
                faces.flat_map(|rated| [0, 1, 2].map(|index| side(&rated.face.vertices, index))).collect();
            let count_before = refined.len();
            for [a, b] in edges {
                let [from, to] = [a, b].map(|end| self.vertices[end].point);
                let longest = finest + tuning.grading * length(centre, (from + to) * 0.5);
                if length(from, to) > longest && refined.len() < tuning.most_refined_vertices {
                    refined.extend(self.split(a, b));
                }
            }
            for _ in 0..tuning.smoothing_rounds {
                for &vertex in &refined {
                    self.flip_around(vertex);
                    self.relax(vertex, 0.0);
                }
            }
            if refined.len() == count_before {
                break;
            }
        }
    }
}
