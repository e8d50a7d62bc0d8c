//! Lists the flips that would remove a tetrahedron.

use smallvec::SmallVec;

use super::complex::{replacing, starting_at};
use super::edits::Edit;
use super::energy::LEAST_WITH_FLAT;
use super::part::Part;
use super::working_mesh::{Constraint, Tet};
use crate::adapt::common::ids::{TetId, VertexId};
use crate::mesh::ids::IdVec;
use crate::sort::SortByNumber;

/// The edges that a round has already looked at, each under its lower vertex.
pub(super) struct VisitedEdges(IdVec<VertexId, SmallVec<[VertexId; 8]>>);

impl VisitedEdges {
    pub(super) fn new() -> Self {
        Self(Vec::new().into())
    }

    /// Returns whether the edge is new.
    pub(super) fn insert(&mut self, [a, b]: [VertexId; 2]) -> bool {
        while self.0.get(a.min(b)).is_none() {
            self.0.push(SmallVec::new());
        }
        let others = &mut self.0[a.min(b)];
        let is_new = !others.contains(&a.max(b));
        if is_new {
            others.push(a.max(b));
        }
        is_new
    }
}

/// Which flips of a tetrahedron are looked at.
#[derive(Debug, Clone, Copy)]
pub(super) struct FlipSearch {
    /// Those of so many of its longest edges.
    pub(super) edges: usize,
    /// An edge with more tetrahedra around it is passed over.
    pub(super) largest_ring: usize,
    /// Those of its faces too.
    pub(super) faces: bool,
}

/// Flips with their gains.
type Flips = SmallVec<[(f32, Edit); 16]>;

type Apexes = SmallVec<[VertexId; 8]>;

impl Part<'_> {
    /// Those that leave no flat tetrahedron, best first. Edges that have been visited are left out.
    pub(super) fn possible_flips(&mut self, tet: TetId, visited: &mut VisitedEdges, search: FlipSearch) -> Flips {
        let mut flips = Flips::new();
        let mut by_length = self.tets[tet].measured_edges(&self.vertices);
        for rank in 0..search.edges {
            let longest =
                (rank..6).fold(rank, |best, next| if by_length[next].0 > by_length[best].0 { next } else { best });
            by_length.swap(rank, longest);
            let edge = by_length[rank].1;
            if visited.insert(edge) {
                self.add_flips_of_edge(edge, search.largest_ring, &mut flips);
            }
        }
        for corner in (0..4).filter(|_| search.faces) {
            let edit = Edit::FlipFace { tet, corner };
            if self.propose(edit) {
                flips.push((self.gain(), edit));
            }
        }
        flips.sort_by_number(|flip| -f64::from(flip.0));
        flips
    }

    /// Rates all flips of an edge in one batch.
    fn add_flips_of_edge(&mut self, edge @ [a, b]: [VertexId; 2], largest_ring: usize, flips: &mut Flips) {
        let shell = self.tets.shell(a, b);
        let apexes = self.apexes(edge, &shell, largest_ring);
        if apexes.is_empty() {
            return;
        }
        let (batch, vertices, mut counts) = (&mut self.batch, &*self.vertices, SmallVec::<[usize; 8]>::new());
        batch.clear();
        for &id in &shell {
            batch.push(vertices, self.tets[id].vertices, &self.tets[id].data);
        }
        for &apex in &apexes {
            let mut count = 0;
            for &id in &shell {
                let Tet { vertices: ids, data } = &self.tets[id];
                if !self.tets[id].has(apex) {
                    batch.push(vertices, replacing(*ids, a, apex), data);
                    batch.push(vertices, replacing(*ids, b, apex), data);
                    count += 2;
                }
            }
            counts.push(count);
        }
        let mut energies = batch.close().energies().iter();
        let before: f32 = energies.by_ref().take(shell.len()).sum();
        for (&apex, &count) in apexes.iter().zip(&counts) {
            let after: f32 = energies.by_ref().take(count).sum();
            if after < LEAST_WITH_FLAT {
                flips.push((before - after, Edit::FlipEdge { edge, apex }));
            }
        }
    }

    /// The apexes that give different flips of an edge with this shell. There are none if that is too large.
    pub(super) fn apexes(&self, edge @ [a, b]: [VertexId; 2], shell: &[TetId], largest_ring: usize) -> Apexes {
        if shell.len() > largest_ring || self.are_all_locked(&edge) {
            return Apexes::new();
        }
        // A tetrahedron's two other vertices, in their order around the edge.
        let others = |tet: TetId| match starting_at(&self.tets[tet].vertices, a) {
            [_, x, y, z] if x == b => [y, z],
            [_, x, y, z] if y == b => [z, x],
            [_, x, y, _] => [x, y],
        };
        match self.constraint_between(edge) {
            // In a ring of three all apexes give the same flip, and in one of four opposite ones do.
            Constraint::Free if matches!(shell.len(), 3 | 4) => {
                Apexes::from_slice(&others(shell[0])[..shell.len() - 2])
            }
            Constraint::Free => shell.iter().map(|&tet| others(tet)[0]).collect(),
            Constraint::OnSheet(_) => {
                let faces = self.faces.shell(a, b);
                let vertices = self.faces.select(&faces).flat_map(|face| face.vertices);
                vertices.filter(|&vertex| vertex != a && vertex != b && !self.is_locked(vertex)).collect()
            }
            Constraint::OnCurve(_) | Constraint::Pinned => Apexes::new(),
        }
    }
}
