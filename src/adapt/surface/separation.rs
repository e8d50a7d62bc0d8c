//! Parts faces that cross or fold onto each other, as between thin walls, where each lies near enough to the source.
//!
//! A rating sees one face, and so no contact. Here whole attempts are judged by the length along which faces meet.

use super::curve::Firmness;
use super::part::{Attempt, Part};
use super::repair::Edit;
use super::tuning::TUNING;
use super::working_mesh::WorkingMesh;
use crate::adapt::common::contacts::{Contacts, Faces};
use crate::adapt::common::ids::{FaceId, GlobalCellId, GlobalVertexId, VertexId};
use crate::adapt::new_contacts::SourceContacts;
use crate::mesh::Vec3;
use crate::mesh::crossings::{Contact, Surface};
use crate::mesh::ids::IdVec;

/// The crossings and folds that the source does not have.
pub(super) struct NewContacts {
    pub(super) count: usize,
    /// The faces that attempts there may change or meet.
    pub(super) faces_nearby: Vec<GlobalCellId>,
}

impl WorkingMesh {
    /// Searches the faces from `first` on, and leaves only the vertices of their contacts active.
    pub(super) fn find_new_contacts(&mut self, first: usize, known: &SourceContacts) -> NewContacts {
        let (points, triangles) = (self.points(), self.triangles());
        let surface = Surface::new(&points, &triangles[first..]);
        let contacts = known.new_among(surface.contacts(), &surface);
        let faces_nearby = if contacts.is_empty() { Vec::new() } else { self.faces_near_contacts(&surface, &contacts) };
        NewContacts { count: contacts.len(), faces_nearby }
    }

    fn faces_near_contacts(&mut self, surface: &Surface, contacts: &[Contact]) -> Vec<GlobalCellId> {
        let vertices_of = |triangle: u32| surface.triangles[triangle as usize].map(GlobalVertexId);
        self.vertices.iter_mut().for_each(|vertex| vertex.active = false);
        let mut is_near: IdVec<GlobalVertexId, bool> = vec![false; self.vertices.len()].into();
        for contact in contacts {
            let faces = contact.triangles.map(vertices_of);
            faces.as_flattened().iter().for_each(|&vertex| self.vertices[vertex].active = true);
            surface.locator.visit_within(&contact.place, TUNING.separation.reach * surface.size_of(contact), |face| {
                vertices_of(face).into_iter().for_each(|vertex| is_near[vertex] = true);
            });
        }
        let mut chosen = self.faces_at(&is_near);
        chosen.extend(self.faces_near_active_vertices(TUNING.repair.rings_around_faults));
        chosen.sort_unstable();
        chosen.dedup();
        chosen
    }
}

/// What an attempt does at a face of a contact.
#[derive(Clone, Copy)]
enum Change {
    Lift,
    Move,
    Edit,
    Perturb,
}

/// Drawn at random. A lift disturbs the angles least. The last is costly, and kept for contacts that resist.
const CHANGES: [Change; 8] =
    [Change::Lift, Change::Lift, Change::Lift, Change::Move, Change::Move, Change::Edit, Change::Edit, Change::Perturb];

impl Faces for Part<'_> {
    fn face_count(&self) -> usize {
        self.face_ids().len()
    }

    fn vertices_of_face(&self, face: FaceId) -> Option<[VertexId; 3]> {
        self.if_living(face).map(|rated| rated.face.vertices)
    }

    fn point(&self, vertex: VertexId) -> Vec3 {
        self.vertices[vertex].point
    }
}

impl Part<'_> {
    /// Works on the contacts between faces whose vertices are all active, harder in each pass.
    pub(super) fn separate(&mut self, pass: usize) {
        self.penalty_weight = TUNING.repair.full_penalty_weight;
        self.least_severity = TUNING.severity.serious;
        self.loosened = Firmness::Drawn;
        let mut contacts = Contacts::find(self, |vertex| self.vertices[vertex].active, TUNING.separation.open_cosine);
        // Forcing takes turns with the gentle changes, which finish what it leaves.
        if pass >= TUNING.separation.first_forcing_pass && pass.is_multiple_of(2) {
            (0..TUNING.separation.forcings_per_contact * contacts.count())
                .for_each(|_| self.force_apart(&mut contacts));
            return;
        }
        let attempts = TUNING.separation.attempts_per_contact * contacts.count() * (pass + 1);
        for count in 0..attempts {
            let Some(face) = contacts.random_face(&mut self.random) else { break };
            let attempt = self.begin_attempt();
            let is_made =
                self.change_at(face, &attempt, pass > 0 || 2 * count > attempts) && !self.has_new_faults(&attempt);
            let keep = is_made && contacts.record_if_shorter(self, &self.changed_faces(&attempt));
            self.end_attempt(attempt, keep);
        }
    }

    /// For contacts that no harmless change shortens: removes one whatever faults that makes, and then repairs those.
    /// The whole is kept if every face is acute again, since a narrow angle does less harm than a crossing.
    fn force_apart(&mut self, contacts: &mut Contacts) {
        let (before, whole) = (contacts.clone(), self.begin_attempt());
        self.refine_at_contacts(contacts);
        let keep = self.shorten_until_fewer(contacts, before.count()) && {
            self.repair_without_contacts(contacts, &whole);
            let is_acute = |&face: &FaceId| self.rated(face).severity < TUNING.severity.not_acute;
            self.change_in_score(&whole).severity < TUNING.severity.not_acute.into()
                && self.faulty_faces_of(&whole).iter().all(is_acute)
        };
        self.end_attempt(whole, keep);
        if !keep {
            *contacts = before;
        }
    }

    /// Smaller faces lie closer to the source, which does not cross itself there.
    fn refine_at_contacts(&mut self, contacts: &mut Contacts) {
        for _ in 0..self.random.usize(..=TUNING.separation.most_refinements) {
            let Some(face) = contacts.random_face(&mut self.random) else { break };
            let attempt = self.begin_attempt();
            self.unpin_from_missed_nodes(&self.face(face).clone());
            self.refine_towards(face);
            contacts.record(self, &self.changed_faces(&attempt));
            self.end_attempt(attempt, true);
        }
    }

    /// Keeps any change that shortens the contacts. Returns whether that has left fewer than `count`.
    fn shorten_until_fewer(&mut self, contacts: &mut Contacts, count: usize) -> bool {
        for _ in 0..TUNING.separation.forced_attempts {
            let Some(face) = contacts.random_face(&mut self.random).filter(|_| contacts.count() >= count) else {
                break;
            };
            let attempt = self.begin_attempt();
            let keep = self.change_at(face, &attempt, false)
                && contacts.record_if_shorter(self, &self.changed_faces(&attempt));
            self.end_attempt(attempt, keep);
        }
        contacts.count() < count
    }

    /// Works on the faults that an attempt has made, with edits that lengthen no contact.
    fn repair_without_contacts(&mut self, contacts: &mut Contacts, whole: &Attempt) {
        for count in 0..TUNING.separation.attempts_after_forcing {
            let faulty = self.faulty_faces_of(whole);
            let Some(&face) = self.random.choice(&faulty).filter(|_| self.has_new_faults(whole)) else { break };
            let (attempt, edits) = (self.begin_attempt(), self.possible_edits(face));
            let lifts = count.is_multiple_of(TUNING.separation.one_lift_in);
            let edit = if lifts { Edit::Lift } else { self.likely_edit(&edits) };
            let keep = self.attempt(edit, self.face(face).vertices)
                && contacts.record_unless_longer(self, &self.changed_faces(&attempt));
            self.end_attempt(attempt, keep);
        }
    }

    fn has_new_faults(&self, attempt: &Attempt) -> bool {
        self.change_in_score(attempt).severity >= TUNING.severity.serious.into()
    }

    /// Makes a random change at a face and repairs around it. Returns whether there was one to make.
    fn change_at(&mut self, face: FaceId, attempt: &Attempt, is_stubborn: bool) -> bool {
        let vertices = self.face(face).vertices;
        let vertex = vertices[self.random.usize(..3)];
        let is_made = match CHANGES[self.random.usize(..CHANGES.len() - usize::from(!is_stubborn))] {
            Change::Lift => self.lift(vertex, f64::INFINITY),
            Change::Move => self.move_at_random(vertex, TUNING.attempts.random_move, f64::INFINITY),
            Change::Edit => {
                let edits = self.possible_edits(face);
                let edit = self.likely_edit(&edits);
                !matches!(edit, Edit::Relax) && self.make(edit, vertices)
            }
            Change::Perturb => {
                self.unpin_from_missed_nodes(&self.face(face).clone());
                self.force_random_edits(face);
                self.relax_faults(attempt, TUNING.attempts.rounds_before_flips);
                self.attempt_random_edits(attempt, TUNING.separation.repairing_attempts, false);
                true
            }
        };
        if is_made && self.has_new_faults(attempt) {
            self.relax_faults(attempt, TUNING.attempts.rounds_before_flips);
        }
        is_made
    }
}
