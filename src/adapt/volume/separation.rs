//! Parts faces of the boundary that cross or fold onto each other, as in a crease or between thin walls.
//!
//! Positive volumes do not rule that out, and the energy sees no contact. Here whole attempts are judged by the length
//! along which faces meet.

use fastrand::Rng;

use super::edits::Edit;
use super::part::{Attempt, Part};
use super::tuning::TUNING;
use crate::adapt::common::contacts::{Contacts, Faces};
use crate::adapt::common::ids::{FaceId, VertexId};
use crate::mesh::Vec3;

impl Faces for Part<'_> {
    fn face_count(&self) -> usize {
        self.faces.ids().len()
    }

    fn vertices_of_face(&self, face: FaceId) -> Option<[VertexId; 3]> {
        self.faces.is_alive(face).then(|| self.faces[face].vertices)
    }

    fn point(&self, vertex: VertexId) -> Vec3 {
        self.vertices[vertex].point
    }
}

impl Part<'_> {
    /// Works on the contacts between faces whose vertices are all active, and pays more for that in each pass.
    pub(super) fn separate(&mut self, pass: u32, seed: u64) {
        let (tuning, mut random) = (&TUNING.separation, Rng::with_seed(seed));
        self.may_lift = true;
        // Here whole attempts are judged by their contacts.
        self.is_guarded.iter_mut().for_each(|is_guarded| *is_guarded = false);
        self.update_fibers(0.0);
        let temperature = tuning.first_temperature * tuning.temperature_growth.powi(pass as i32);
        let mut contacts = Contacts::find(self, |vertex| self.vertices[vertex].active, tuning.open_cosine);
        for _ in 0..tuning.attempts_per_contact * contacts.count() * (pass as usize + 1) {
            let Some(face) = contacts.random_face(&mut random) else { break };
            let attempt = self.begin_attempt();
            let is_made = self.change_at(face, temperature, &mut random);
            // A tangle may have to get worse before it can come apart.
            if is_made && pass >= tuning.first_pass_with_two_changes && random.bool() && self.faces.is_alive(face) {
                let second = self.begin_attempt();
                let is_second_made = self.change_at(face, temperature, &mut random);
                self.end_attempt(second, is_second_made);
            }
            let keep = is_made && contacts.record_if_shorter(self, &self.changed_faces(&attempt));
            self.end_attempt(attempt, keep);
        }
    }

    /// Lifts a vertex of a face, or edits at one of its edges. Returns whether that was good enough.
    fn change_at(&mut self, face: FaceId, temperature: f32, random: &mut Rng) -> bool {
        let mut vertices = self.faces[face].vertices;
        random.shuffle(&mut vertices);
        let [from, to, apex] = vertices;
        if random.f64() >= TUNING.separation.share_of_edits {
            return self.try_lift(from, temperature, random);
        }
        let edge = [from, to];
        let edit = match random.u32(..4) {
            0 => Some(Edit::Collapse { from, to }),
            1 => Some(Edit::FlipEdge { edge, apex }),
            2 => Some(Edit::Split(edge)),
            _ => {
                let tet = self.tets.shell(from, to).first().copied();
                tet.and_then(|tet| self.promising_edit(tet, random))
            }
        };
        edit.is_some_and(|edit| self.try_edit(edit, temperature, random).is_some())
    }

    /// The faces that an attempt has made, moved or removed.
    fn changed_faces(&self, attempt: &Attempt) -> Vec<FaceId> {
        let mut changed: Vec<FaceId> = self.faces.exchanged_since(&attempt.faces).collect();
        changed.extend(self.vertices.changed_since(&attempt.vertices).flat_map(|vertex| self.faces.star(vertex)));
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}
