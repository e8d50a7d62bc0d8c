//! Removes the last faults by attempt: edit the mesh at a faulty face, relax it, and keep that only if it is better.

use smallvec::SmallVec;

use super::curve::Firmness;
use super::edits::always;
use super::effort::Faults;
use super::part::{Attempt, Part};
use super::rating::{RatedFace, Stage};
use super::source::Search;
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Face};
use crate::adapt::common::ids::{FaceId, VertexId};
use crate::mesh::topology::side;
use crate::sort::SortByNumber;

/// Something to try at a faulty face. The moves apply to each of its vertices.
#[derive(Debug, Clone, Copy)]
pub(super) enum Edit {
    Relax,
    MoveAtRandom,
    Lift,
    ReturnToAnchor,
    Flip([VertexId; 2]),
    Split([VertexId; 2]),
    Collapse { from: VertexId, to: VertexId },
}

impl Part<'_> {
    /// Works on the faulty faces, harder in each pass, for up to `most_ratings`. Returns how many remain, and leaves
    /// only their vertices active.
    pub(super) fn repair(&mut self, pass: usize, may_lift: bool, most_ratings: usize) -> Faults {
        let (tuning, severity) = (&TUNING.repair, &TUNING.severity);
        let slight_faults_count =
            pass < tuning.passes_for_slight_faults && self.criteria.stage == Stage::Repair(Search::Closest);
        let least_severity = if slight_faults_count { severity.slight } else { severity.serious };
        let first_round = pass * (tuning.rounds_per_pass - 1);
        for round in first_round..first_round + tuning.rounds_per_pass {
            let growth = tuning.penalty_weight_growth.powi(round as i32);
            self.penalty_weight = (tuning.first_penalty_weight * growth).min(tuning.full_penalty_weight);
            let only_acuteness_counts = pass >= tuning.passes_for_serious_faults
                && self.living().any(|rated| rated.severity >= severity.not_acute);
            self.least_severity = if only_acuteness_counts { severity.not_acute } else { least_severity };
            self.loosened = firmest_loosened(round, may_lift);
            for face in self.face_ids() {
                if self.ratings < most_ratings {
                    self.repair_face(face, round, may_lift);
                }
            }
        }
        let remaining = || self.living().filter(|rated| rated.needs_repair(least_severity));
        let faults = remaining().map(|rated| Faults::of(rated.severity)).sum();
        let vertices: Vec<VertexId> = remaining().flat_map(|rated| rated.face.vertices).collect();
        self.vertices.ids().for_each(|vertex| self.set_active(vertex, false));
        vertices.into_iter().for_each(|vertex| self.set_active(vertex, true));
        faults
    }

    /// The face, if it is faulty and has no locked vertex.
    #[inline]
    pub(super) fn if_repairable(&self, face: FaceId) -> Option<&RatedFace> {
        self.if_faulty(face).filter(|rated| !rated.face.vertices.iter().any(|&vertex| self.is_locked(vertex)))
    }

    /// The first rounds try single edits. Later ones lift where that is allowed, and perturb.
    fn repair_face(&mut self, id: FaceId, round: usize, may_lift: bool) {
        let Some(&rated) = self.if_repairable(id) else { return };
        // Better to lose a tip than to keep a bad angle or a fold at it.
        if round >= TUNING.repair.first_unpinning_round
            && (rated.severity >= TUNING.severity.not_acute || rated.deviation < 1.0)
        {
            self.unpin_from_missed_nodes(&rated.face);
        }
        if let Some(&count) = TUNING.repair.edits_by_round.get(round) {
            let edits = self.possible_edits(id);
            self.attempt_in_turn(id, edits.into_iter().take(count));
            return;
        }
        if may_lift {
            let is_done = self.attempt_in_turn(id, std::iter::repeat_n(Edit::Lift, TUNING.repair.lifts));
            if is_done || round < TUNING.perturbation.first_round_if_lifting {
                return;
            }
        }
        for _ in 0..1 + round / TUNING.perturbation.rounds_per_increase {
            if self.if_repairable(id).is_some() {
                self.perturb(id, round);
            }
        }
    }

    pub(super) fn unpin_from_missed_nodes(&mut self, face: &Face) {
        for vertex in face.vertices {
            if matches!(self.vertices[vertex].constraint, Constraint::AtMissedNode { .. }) {
                self.vertices.change(vertex).constraint = Constraint::OnSheet { element: face.element };
            }
        }
    }

    /// Attempts edits until the face is repaired or replaced, and returns whether it is.
    fn attempt_in_turn(&mut self, id: FaceId, mut edits: impl Iterator<Item = Edit>) -> bool {
        let vertices = self.face(id).vertices;
        edits.any(|edit| {
            self.attempt(edit, vertices) && self.if_repairable(id).is_none_or(|now| now.face.vertices != vertices)
        })
    }

    /// What might help a face: relaxing, then the likeliest edits, and then the rest in random order.
    pub(super) fn possible_edits(&mut self, id: FaceId) -> SmallVec<[Edit; 32]> {
        let rated = self.rated(id);
        let mut widest_first = [0, 1, 2];
        widest_first.sort_by_number(|&corner| rated.cotangents[corner]);
        let [longest, middle, shortest] = widest_first.map(|corner| side(&rated.face.vertices, corner));
        let collapses = |[a, b]: [VertexId; 2]| [Edit::Collapse { from: a, to: b }, Edit::Collapse { from: b, to: a }];

        let mut edits = SmallVec::from_slice(&[Edit::Relax, Edit::Flip(longest), Edit::MoveAtRandom]);
        let (split, [one_way, other_way]) = (Edit::Split(longest), collapses(shortest));
        let is_small = rated.size < TUNING.attempts.small_face;
        edits.extend(if is_small { [one_way, other_way, split] } else { [split, one_way, other_way] });
        // No Newton step sees a wrong tag, which comes of vertices that have left their border.
        if self.criteria.source.tag(rated.face.element) != rated.face.tag {
            edits.insert(1, Edit::ReturnToAnchor);
        }
        let likely = edits.len();

        // An angle is often wide because its vertex has too few faces to share the full turn.
        let widest = rated.face.vertices[widest_first[0]];
        let others = self.star(widest).iter().filter(|&&face| face != id);
        let link = others.map(|&face| self.face(face).edge_opposite(widest));
        edits.extend(link.chain([middle, shortest]).flat_map(|edge| [Edit::Flip(edge), Edit::Split(edge)]));
        edits.extend([middle, longest].into_iter().flat_map(collapses));
        self.random.shuffle(&mut edits[likely..]);
        edits
    }

    /// Makes an edit at the face with these vertices, relaxes around it, and keeps all that only if it is better.
    pub(super) fn attempt(&mut self, edit: Edit, vertices: [VertexId; 3]) -> bool {
        let attempt = self.begin_attempt();
        let is_made = self.make(edit, vertices);
        if is_made {
            let may_have_flipped = matches!(edit, Edit::Flip(_) | Edit::Split(_));
            self.relax_faults(&attempt, if may_have_flipped { TUNING.attempts.rounds_before_flips } else { 0 });
        }
        let keep = is_made && self.change_in_score(&attempt).is_improvement(0.0);
        self.end_attempt(attempt, keep);
        keep
    }

    /// Carries out an edit if it is legal.
    pub(super) fn make(&mut self, edit: Edit, vertices: [VertexId; 3]) -> bool {
        match edit {
            Edit::Relax => vertices.map(|vertex| self.relax(vertex, 0.0)).contains(&true),
            Edit::MoveAtRandom => vertices
                .map(|vertex| self.move_at_random(vertex, TUNING.attempts.random_move, f64::INFINITY))
                .contains(&true),
            Edit::Lift => {
                vertices.map(|vertex| (0..TUNING.repair.lifts).filter(|_| self.lift(vertex, 0.0)).count()) != [0; 3]
            }
            Edit::ReturnToAnchor => vertices.map(|vertex| self.return_to_anchor(vertex)).contains(&true),
            Edit::Flip([a, b]) => self.flip(a, b, always),
            Edit::Split([a, b]) => self.split(a, b).inspect(|&middle| self.raise_valence(middle)).is_some(),
            Edit::Collapse { from, to } => {
                let is_made = self.collapse(from, to, always);
                if is_made {
                    self.relax(to, 0.0);
                }
                is_made
            }
        }
    }

    /// A new vertex has two faces on each side of its edge, so right angles at best. Gives it more faces, by a flip or
    /// else a split of the edge opposite its widest angle.
    fn raise_valence(&mut self, vertex: VertexId) {
        for _ in 0..self.random.usize(1..=TUNING.attempts.most_faces_added) {
            let may_split_curve = self.random.u32(..TUNING.attempts.one_curve_split_in) == 0;
            let cotangent = |rated: &RatedFace| rated.cotangents[rated.face.corner(vertex)];
            let is_eligible = |rated: &&RatedFace| may_split_curve || rated.face.curve_opposite(vertex).is_none();
            let eligible = self.faces_around(vertex).filter(is_eligible);
            let Some(&RatedFace { face, .. }) = eligible.min_by(|a, b| cotangent(a).total_cmp(&cotangent(b))) else {
                return;
            };
            let [a, b] = face.edge_opposite(vertex);
            let is_flipped = face.curve_opposite(vertex).is_none() && self.flip(a, b, always);
            if !is_flipped && let Some(middle) = self.split(a, b) {
                self.relax(middle, 0.0);
            }
        }
        self.relax(vertex, 0.0);
    }

    /// Relaxes the vertices of the faulty faces that an attempt has changed, and from some round on flips around them.
    pub(super) fn relax_faults(&mut self, attempt: &Attempt, first_flipping_round: usize) {
        for round in 0..TUNING.attempts.relaxing_rounds {
            let faulty = self.faulty_faces_of(attempt);
            let mut vertices: SmallVec<[VertexId; 64]> =
                faulty.iter().flat_map(|&face| self.face(face).vertices).collect();
            // New vertices first, which are furthest from their place.
            vertices.sort_unstable_by(|a, b| b.cmp(a));
            vertices.dedup();
            let mut changed = false;
            for vertex in vertices {
                if self.faces_around(vertex).all(|rated| rated.severity < self.least_severity) {
                    continue;
                }
                changed |=
                    self.relax(vertex, 0.0) || self.move_at_random(vertex, TUNING.attempts.small_random_move, 0.0);
                if round >= first_flipping_round {
                    changed |= self.flip_around(vertex);
                }
            }
            if !changed {
                break;
            }
        }
    }
}

/// The longer faults resist, the firmer the curves that give way. Drawn ones wait until vertices may be lifted.
fn firmest_loosened(round: usize, may_lift: bool) -> Firmness {
    let tuning = &TUNING.leeway;
    match round {
        _ if round >= tuning.first_round_if_drawn => Firmness::Drawn,
        _ if round >= tuning.first_round_if_firm && may_lift => Firmness::Drawn,
        _ if round >= tuning.first_round_if_firm => Firmness::Firm,
        _ if round >= tuning.first_round_if_smooth => Firmness::Smooth,
        _ => Firmness::Ragged,
    }
}
