//! Lists the flips that would remove a tetrahedron.

use smallvec::SmallVec;

use super::edits::Edit;
use super::part::Part;
use super::tuning::TUNING;
use super::working_mesh::edges_of;
use crate::adapt::common::ids::{TetId, VertexId};
use crate::mesh::ids::IdVec;

/// The edges that a round has already looked at, each under its lower vertex.
pub(super) struct VisitedEdges(IdVec<VertexId, SmallVec<[VertexId; 8]>>);

impl VisitedEdges {
    pub(super) fn new() -> Self {
        Self(Vec::new().into())
    }

    pub(super) fn contains(&self, [a, b]: [VertexId; 2]) -> bool {
        self.0.get(a.min(b)).is_some_and(|others| others.contains(&a.max(b)))
    }

    /// Returns whether the edge is new.
    fn insert(&mut self, [a, b]: [VertexId; 2]) -> bool {
        if self.contains([a, b]) {
            return false;
        }
        while self.0.get(a.min(b)).is_none() {
            self.0.push(SmallVec::new());
        }
        self.0[a.min(b)].push(a.max(b));
        true
    }
}

/// Legal flips with their rough gains.
type Flips = SmallVec<[(f32, Edit); 16]>;

fn best_first(mut flips: Flips) -> Flips {
    flips.sort_by(|a, b| b.0.total_cmp(&a.0));
    flips
}

impl Part<'_> {
    /// Those of a tetrahedron's faces and unvisited edges, best first.
    pub(super) fn possible_flips(&mut self, tet: TetId, visited: &mut VisitedEdges) -> Flips {
        let mut flips = self.possible_edge_flips(tet, visited);
        for corner in 0..4 {
            let edit = Edit::FlipFace { tet, corner };
            if self.propose(edit) {
                flips.push((self.rough_gain(), edit));
            }
        }
        best_first(flips)
    }

    /// Only those of the edges.
    pub(super) fn possible_edge_flips(&mut self, tet: TetId, visited: &mut VisitedEdges) -> Flips {
        let mut flips = Flips::new();
        for edge in edges_of(self.tets[tet].vertices).into_iter().filter(|&edge| visited.insert(edge)) {
            // Every flip of an edge removes the same tetrahedra.
            let mut old_energy = None;
            for apex in self.apexes(edge) {
                let edit = Edit::FlipEdge { edge, apex };
                if self.propose(edit) {
                    let old_energy = *old_energy.get_or_insert_with(|| self.old_energy());
                    flips.push((self.gain_from(old_energy), edit));
                }
            }
        }
        best_first(flips)
    }

    /// The apexes that give different flips of an edge. There are none if it has too many tetrahedra.
    pub(super) fn apexes(&self, edge: [VertexId; 2]) -> SmallVec<[VertexId; 32]> {
        let shell: SmallVec<[TetId; 16]> = self.tets.shell(edge[0], edge[1]).collect();
        if shell.len() > TUNING.flips.largest_ring {
            return SmallVec::new();
        }
        let mut ring = self.tets.vertices_of(&shell);
        ring.retain(|vertex| !edge.contains(vertex));
        if ring.len() == shell.len() && ring.len() <= 4 && !self.faces.joins(&edge) {
            // In a closed ring of three all apexes give the same flip, and in one of four opposite ones do.
            ring.truncate(ring.len() - 2);
        }
        ring
    }
}
