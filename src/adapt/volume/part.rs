//! One part of the mesh while it is edited: its connectivity, and attempts that can be taken back.
//!
//! No cell is touched whose vertices are all locked, since cells outside the part may depend on it.

use smallvec::SmallVec;

use super::complex::{Complex, ComplexCheckpoint};
use super::constraints::FeatureId;
use super::edits::Plan;
use super::energy::{Batch, Objective, Rating};
use super::projector::FeatureProjector;
use super::source::SourceFibers;
use super::working_mesh::{Material, Vertex, centroid};
use crate::adapt::common::ids::{TetId, VertexId};
use crate::adapt::common::undo::{Checkpoint, UndoVec};
use crate::mesh::Vec3;
use crate::mesh::ids::IdVec;

/// Tetrahedra are rated this many at a time, which keeps the batch in the fastest cache.
const RATED_TOGETHER: usize = 64;

/// What tetrahedra are held to in one pass.
#[derive(Clone, Copy)]
pub(super) struct Criteria<'a> {
    pub(super) projector: &'a FeatureProjector<'a>,
    pub(super) fibers: &'a SourceFibers<'a>,
    pub(super) objective: Objective,
}

/// The state to return to if an attempt fails.
pub(super) struct Attempt {
    pub(super) vertices: Checkpoint,
    tets: ComplexCheckpoint,
    pub(super) faces: ComplexCheckpoint,
    segments: ComplexCheckpoint,
}

pub(super) struct Part<'a> {
    pub(super) criteria: Criteria<'a>,
    pub(super) vertices: UndoVec<VertexId, Vertex>,
    pub(super) tets: Complex<4, Material>,
    pub(super) faces: Complex<3, FeatureId>,
    pub(super) segments: Complex<2, FeatureId>,
    first_unlocked: VertexId,
    /// Where the vertices were when all fibers were last right, as they are between passes.
    points_of_fibers: IdVec<VertexId, Vec3>,
    /// Kept to save allocations.
    pub(super) batch: Batch,
    /// The edit that was last planned.
    pub(super) plan: Plan,
}

impl<'a> Part<'a> {
    pub(super) fn new(
        criteria: Criteria<'a>,
        vertices: IdVec<VertexId, Vertex>,
        first_unlocked: VertexId,
        tets: Complex<4, Material>,
        faces: Complex<3, FeatureId>,
        segments: Complex<2, FeatureId>,
    ) -> Self {
        let points_of_fibers = points_of(&vertices);
        let (vertices, batch) = (UndoVec::new(vertices), Batch::new(criteria.objective));
        Self {
            criteria,
            vertices,
            tets,
            faces,
            segments,
            first_unlocked,
            points_of_fibers,
            batch,
            plan: Plan::default(),
        }
    }

    #[inline]
    pub(super) fn is_locked(&self, vertex: VertexId) -> bool {
        vertex < self.first_unlocked
    }

    #[inline]
    pub(super) fn are_all_locked(&self, vertices: &[VertexId]) -> bool {
        vertices.iter().all(|&vertex| self.is_locked(vertex))
    }

    pub(super) fn unlocked_vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        (self.first_unlocked.0..self.vertices.len() as u32).map(VertexId)
    }

    /// The vertex that the last split added.
    pub(super) fn newest_vertex(&self) -> VertexId {
        VertexId(self.vertices.len() as u32 - 1)
    }

    /// Marks a vertex and its neighbours as worth another visit.
    pub(super) fn activate_around(&mut self, vertex: VertexId) {
        for corner in self.tets.around(vertex).flat_map(|tet| tet.vertices) {
            self.vertices.change_untracked(corner).active = true;
        }
    }

    /// From here on, changes can be taken back. Attempts nest.
    #[inline]
    pub(super) fn begin_attempt(&mut self) -> Attempt {
        Attempt {
            vertices: self.vertices.begin_attempt(),
            tets: self.tets.begin_attempt(),
            faces: self.faces.begin_attempt(),
            segments: self.segments.begin_attempt(),
        }
    }

    pub(super) fn end_attempt(&mut self, attempt: Attempt, keep: bool) {
        self.vertices.end_attempt(attempt.vertices, keep);
        self.tets.end_attempt(attempt.tets, keep);
        self.faces.end_attempt(attempt.faces, keep);
        self.segments.end_attempt(attempt.segments, keep);
    }

    pub(super) fn energy_of(&mut self, tets: &[TetId]) -> f32 {
        self.batch.load(&self.vertices, self.tets.select(tets)).energy()
    }

    pub(super) fn rate(&mut self, tet: TetId) -> Rating {
        let mut ratings = self.batch.load(&self.vertices, self.tets.select(&[tet])).ratings();
        ratings.next().expect("one tetrahedron was loaded")
    }

    /// The tetrahedra whose rating is `wanted`.
    pub(super) fn tets_rated(&mut self, wanted: impl Fn(Rating) -> bool) -> Vec<TetId> {
        let living: Vec<TetId> = self.tets.ids().filter(|&tet| self.tets.is_alive(tet)).collect();
        let mut found = Vec::new();
        for tets in living.chunks(RATED_TOGETHER) {
            let ratings = self.batch.load(&self.vertices, self.tets.select(tets)).ratings();
            found.extend(tets.iter().zip(ratings).filter(|(_, rating)| wanted(*rating)).map(|(&tet, _)| tet));
        }
        found
    }

    /// Gives a tetrahedron the fiber at its present centroid.
    pub(super) fn update_fiber(&mut self, tet: TetId) {
        let centroid = centroid(&self.vertices, self.tets[tet].vertices);
        self.criteria.fibers.update(self.tets.change_data(tet), &centroid);
    }

    /// Updates the fibers around the vertices that have moved since this was last done.
    pub(super) fn update_moved_fibers(&mut self) {
        if self.criteria.fibers.is_uniform() {
            return;
        }
        let has_moved = |vertex| self.points_of_fibers.get(vertex) != Some(&self.vertices[vertex].point);
        let moved: IdVec<VertexId, bool> = self.vertices.ids().map(has_moved).collect();
        for tet in self.tets.ids() {
            if self.tets.is_alive(tet) && self.tets[tet].vertices.iter().any(|&vertex| moved[vertex]) {
                self.update_fiber(tet);
            }
        }
        self.points_of_fibers = points_of(&self.vertices);
    }

    /// Updates the fibers around the vertices that an attempt has moved, and returns the energy gained.
    pub(super) fn update_fibers_of(&mut self, attempt: &Attempt) -> f32 {
        if self.criteria.fibers.is_uniform() {
            return 0.0;
        }
        let moved = self.vertices.changed_since(&attempt.vertices);
        let stars_may_overlap = moved.len() > 1;
        let mut tets: SmallVec<[TetId; 128]> = moved.flat_map(|vertex| self.tets.star(vertex)).copied().collect();
        if stars_may_overlap {
            tets.sort_unstable();
            tets.dedup();
        }
        let before = self.energy_of(&tets);
        tets.iter().for_each(|&tet| self.update_fiber(tet));
        before - self.energy_of(&tets)
    }
}

fn points_of(vertices: &IdVec<VertexId, Vertex>) -> IdVec<VertexId, Vec3> {
    vertices.iter().map(|vertex| vertex.point).collect()
}
