//! One part of the mesh while it is edited: its connectivity, and attempts that can be taken back.
//!
//! No cell is touched whose vertices are all locked, since cells outside the part may depend on it.

use smallvec::SmallVec;

use super::complex::{Complex, ComplexCheckpoint};
use super::constraints::FeatureId;
use super::edits::Plan;
use super::energy::{Batch, Objective, Penalty, Rating};
use super::projector::FeatureProjector;
use super::source::SourceFibers;
use super::working_mesh::{Material, Tet, Vertex, centroid};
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
    /// Whether the vertices of rough sheets may leave them. Only the last faults are worth that.
    pub(super) may_lift: bool,
    /// For the vertices that the pass began with, whether a change there is refused if it makes faces meet.
    pub(super) is_guarded: IdVec<VertexId, bool>,
    /// Where the vertices were when their drifts were last brought up to date.
    noted_points: IdVec<VertexId, Vec3>,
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
        let noted_points = points_of(&vertices);
        let (vertices, batch) = (UndoVec::new(vertices), Batch::new(criteria.objective));
        let mut part = Self {
            criteria,
            vertices,
            tets,
            faces,
            segments,
            first_unlocked,
            may_lift: false,
            is_guarded: Vec::new().into(),
            noted_points,
            batch,
            plan: Plan::default(),
        };
        part.is_guarded = part.vertices_near_roughness();
        part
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
        for &tet in self.tets.star(vertex) {
            activate(&mut self.vertices, self.tets[tet].vertices);
        }
    }

    pub(super) fn set_penalty(&mut self, penalty: Penalty) {
        self.criteria.objective.penalty = penalty;
        self.batch.set_penalty(penalty);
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
        let mut found = None;
        self.batch.load(&self.vertices, self.tets.select(&[tet])).visit_ratings(|_, rating| found = Some(rating));
        found.expect("one tetrahedron was loaded")
    }

    /// The tetrahedra whose rating is `wanted`.
    pub(super) fn tets_rated(&mut self, wanted: impl Fn(Rating) -> bool) -> Vec<TetId> {
        let (mut found, mut loaded) = (Vec::new(), Vec::with_capacity(RATED_TOGETHER));
        let mut ids = self.tets.ids();
        while ids.len() > 0 {
            self.batch.clear();
            loaded.clear();
            for id in ids.by_ref().take(RATED_TOGETHER).filter(|&id| self.tets.is_alive(id)) {
                self.batch.push(&self.vertices, self.tets[id].vertices, &self.tets[id].data);
                loaded.push(id);
            }
            self.batch.close().visit_ratings(|index, rating| {
                if wanted(rating) {
                    found.push(loaded[index]);
                }
            });
        }
        found
    }

    /// Gives a tetrahedron the fiber at its present centroid.
    pub(super) fn update_fiber(&mut self, tet: TetId) {
        let centroid = centroid(&self.vertices, self.tets[tet].vertices);
        self.criteria.fibers.update(self.tets.change_data(tet), &centroid);
    }

    /// Adds the moves since the last call to the vertices' drifts.
    pub(super) fn note_moves(&mut self) {
        for id in self.noted_points.ids() {
            let vertex = self.vertices.change_untracked(id);
            vertex.drift += (vertex.point - self.noted_points[id]).norm() as f32;
        }
        for id in self.vertices.ids().skip(self.noted_points.len()) {
            self.vertices.change_untracked(id).drift = f32::INFINITY;
        }
        self.noted_points = points_of(&self.vertices);
    }

    /// Updates the fibers of new tetrahedra, and those around the vertices that have drifted by more than so many edge lengths.
    pub(super) fn update_fibers(&mut self, allowed_drift: f64) {
        if self.criteria.fibers.is_uniform() {
            return;
        }
        self.note_moves();
        let allowed = (allowed_drift * self.criteria.objective.edge_length) as f32;
        let has_drifted: IdVec<VertexId, bool> = self.vertices.iter().map(|vertex| vertex.drift > allowed).collect();
        for id in self.tets.ids() {
            let Tet { vertices: [a, b, c, d], data } = self.tets[id];
            let is_due = data.is_outdated | has_drifted[a] | has_drifted[b] | has_drifted[c] | has_drifted[d];
            if is_due && self.tets.is_alive(id) {
                self.update_fiber(id);
            }
        }
        // A locked vertex has tetrahedra in other parts too, and keeps its drift.
        for vertex in self.unlocked_vertices().filter(|&vertex| has_drifted[vertex]) {
            self.vertices.change_untracked(vertex).drift = 0.0;
        }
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

#[inline]
pub(super) fn activate(vertices: &mut UndoVec<VertexId, Vertex>, corners: [VertexId; 4]) {
    for corner in corners {
        vertices.change_untracked(corner).active = true;
    }
}

fn points_of(vertices: &IdVec<VertexId, Vertex>) -> IdVec<VertexId, Vec3> {
    vertices.iter().map(|vertex| vertex.point).collect()
}
