//! Removes faults by attempt: edit the mesh at a faulty tetrahedron, relax it, and keep that only if the energy fell.

use smallvec::SmallVec;

use super::edits::Edit;
use super::energy::{Penalty, RIGHT, Rating};
use super::flips::{FlipSearch, VisitedEdges};
use super::part::{Attempt, Part, activate};
use super::tuning::TUNING;
use crate::adapt::common::ids::{TetId, VertexId};

type Edits = SmallVec<[Edit; 16]>;

/// How hard one round of the repair tries.
#[derive(Debug, Clone, Copy)]
pub(super) struct Thoroughness {
    pub(super) flips: FlipSearch,
    /// An edit that at first loses more energy than this is not attempted.
    pub(super) most_loss: f32,
    /// Whether an attempt must still pay with the fibers at the new centroids.
    pub(super) checks_fibers: bool,
    /// After the round, fibers are found again around the vertices that have drifted by so many edge lengths.
    pub(super) allowed_drift: f64,
}

pub(super) fn is_faulty(rating: Rating) -> bool {
    rating.bluntness > RIGHT - TUNING.repair.bluntness_margin || rating.shape > TUNING.repair.worst_shape
}

impl Part<'_> {
    /// One round under a new penalty. Returns how many faults it met that stayed.
    pub(super) fn repair(&mut self, penalty: Penalty, how: Thoroughness) -> usize {
        self.set_penalty(penalty);
        let notable = penalty.onset + TUNING.repair.notable_overshoot * (RIGHT - penalty.onset);
        for tet in self.tets_rated(|rating| rating.bluntness > notable || is_faulty(rating)) {
            activate(&mut self.vertices, self.tets[tet].vertices);
        }
        self.smooth();
        let left = self.edit_at_faults(how);
        self.update_fibers(how.allowed_drift);
        left
    }

    /// Tries, at each faulty tetrahedron, the edits that only pay once the vertices have moved.
    fn edit_at_faults(&mut self, how: Thoroughness) -> usize {
        let (mut left, mut visited) = (0, VisitedEdges::new());
        for tet in self.tets_rated(is_faulty) {
            if !self.is_fault(tet) {
                continue;
            }
            let material = self.tets.change_data(tet);
            material.failed_repairs = material.failed_repairs.saturating_add(1);
            // A search that failed is repeated ever more seldom.
            let is_due = material.failed_repairs.is_power_of_two();
            let is_repaired =
                is_due && self.likely_edits(tet, &mut visited, how).into_iter().any(|edit| self.attempt(edit, how));
            left += usize::from(!is_repaired);
        }
        left
    }

    /// Whether a tetrahedron still exists and is faulty.
    pub(super) fn is_fault(&mut self, tet: TetId) -> bool {
        self.tets.is_alive(tet) && is_faulty(self.rate(tet))
    }

    /// The edits that most often repair a tetrahedron: its best edge flips, and collapsing a short edge.
    fn likely_edits(&mut self, tet: TetId, visited: &mut VisitedEdges, how: Thoroughness) -> Edits {
        let flips = self.possible_flips(tet, visited, how.flips).into_iter().take(TUNING.attempts.likely_flips);
        let mut edits: Edits = flips.filter(|&(gain, _)| gain > -how.most_loss).map(|(_, edit)| edit).collect();

        let (squared_length, [a, b]) = self.tets[tet].shortest_edge(&self.vertices);
        let short = TUNING.attempts.short_edge * self.criteria.objective.edge_length;
        if squared_length < short * short {
            edits.extend([Edit::Collapse { from: a, to: b }, Edit::Collapse { from: b, to: a }]);
        }
        edits
    }

    /// Makes an edit, relaxes around it, and keeps all that only if the energy fell.
    fn attempt(&mut self, edit: Edit, how: Thoroughness) -> bool {
        let attempt = self.begin_attempt();
        let relaxed = self.make_and_relax(edit, &attempt, how);
        self.end_attempt(attempt, relaxed.is_some());
        relaxed.iter().flatten().for_each(|&vertex| self.activate_around(vertex));
        relaxed.is_some()
    }

    /// Returns the vertices around the edit, if it is legal and the energy fell.
    fn make_and_relax(&mut self, edit: Edit, attempt: &Attempt, how: Thoroughness) -> Option<SmallVec<[VertexId; 32]>> {
        let tuning = &TUNING.attempts;
        let mut gain = self.propose(edit).then(|| self.gain()).filter(|&gain| gain > -how.most_loss)?;
        if !self.commit(edit) {
            return None;
        }
        let mut vertices = self.tets.vertices_of(&self.plan.tets.old);
        self.begin_with_centre(edit, &mut vertices);
        for _ in 0..tuning.relaxing_rounds {
            let gain_of_round: f32 = vertices.iter().map(|&vertex| self.relax(vertex)).sum();
            gain += gain_of_round;
            if gain > tuning.least_gain || gain + gain_of_round * tuning.expected_further_gain < 0.0 {
                break;
            }
        }
        if how.checks_fibers && gain > tuning.least_gain {
            gain += self.update_fibers_of(attempt);
        }
        (gain > tuning.least_gain).then_some(vertices)
    }

    /// Lets the vertex that an edit was centred on be relaxed first, since it is furthest from its place.
    pub(super) fn begin_with_centre(&self, edit: Edit, vertices: &mut SmallVec<[VertexId; 32]>) {
        match edit {
            Edit::Split(_) => vertices.insert(0, self.newest_vertex()),
            Edit::Collapse { to, .. } => vertices.insert(0, to),
            Edit::FlipEdge { .. } | Edit::FlipFace { .. } => {}
        }
    }
}
