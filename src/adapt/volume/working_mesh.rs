//! The mesh being made, with the faces and edges that follow features, in the compact form that it has between passes.

use super::complex::Cell;
use super::constraints::{FeatureCellId, FeatureId};
use crate::adapt::common::ids::{GlobalCellId, GlobalVertexId, SourceElementId, VertexId};
use crate::adapt::common::partition::Activity;
use crate::heart::metric::packed::PackedMetric;
use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::ids::{Id, IdVec};

/// Where a vertex may move.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Constraint {
    /// Anywhere inside its region.
    Free,
    OnSheet(FeatureId),
    OnCurve(FeatureId),
    /// Nowhere.
    Pinned,
}

impl Constraint {
    /// The sheet or curve that it may move on.
    #[inline]
    pub(super) fn feature(self) -> Option<FeatureId> {
        match self {
            Self::OnSheet(feature) | Self::OnCurve(feature) => Some(feature),
            Self::Free | Self::Pinned => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Vertex {
    pub(super) point: Vec3,
    pub(super) constraint: Constraint,
    /// The cell of its sheet or curve that it lies on.
    pub(super) feature_cell: FeatureCellId,
    /// How far it stands off its sheet, so that the flat faces around it enclose as much as the curved sheet does.
    pub(super) offset: Vec3,
    /// How far it has moved since the fibers around it were last found.
    pub(super) drift: f32,
    /// Moving it gained much the last time, or much has changed around it since.
    pub(super) active: bool,
}

impl Vertex {
    pub(super) fn new(point: Vec3, constraint: Constraint, feature_cell: FeatureCellId) -> Self {
        Self { point, constraint, feature_cell, offset: Vec3::zeros(), drift: 0.0, active: true }
    }
}

impl Activity for Vertex {
    fn is_active(&self) -> bool {
        self.active
    }

    fn set_active(&mut self, active: bool) {
        self.active = active;
    }
}

/// What a tetrahedron is made of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Material {
    /// In single precision, as the energy takes it. An ideal edge is as long in it as the mean edge length.
    pub(super) metric: PackedMetric<f32>,
    /// The factor by which the metric multiplies volumes: 1 unless sizes are local.
    pub(super) density: f32,
    pub(super) tag: i32,
    /// The source's element last found at the centroid.
    pub(super) element: SourceElementId,
    /// Whether the metric is still that of the tetrahedron that this one came from.
    pub(super) is_outdated: bool,
    /// How often the repair has found it faulty.
    pub(super) failed_repairs: u8,
}

/// An edge after its squared length.
pub(super) type MeasuredEdge = (f64, [VertexId; 2]);

impl Tet {
    #[inline]
    pub(super) fn measured_edges(&self, vertices: &IdVec<VertexId, Vertex>) -> [MeasuredEdge; 6] {
        let (ids, points, metric) = (self.vertices, corners(vertices, self.vertices), self.data.metric.to_f64());
        let measured =
            |from: usize, to: usize| (metric.squared_length(&(points[to] - points[from]).into()), [ids[from], ids[to]]);
        [measured(0, 1), measured(0, 2), measured(0, 3), measured(1, 2), measured(1, 3), measured(2, 3)]
    }

    pub(super) fn longest_edge(&self, vertices: &IdVec<VertexId, Vertex>) -> MeasuredEdge {
        let edges = self.measured_edges(vertices);
        edges[(1..6).fold(0, |best, next| if edges[next].0 > edges[best].0 { next } else { best })]
    }

    pub(super) fn shortest_edge(&self, vertices: &IdVec<VertexId, Vertex>) -> MeasuredEdge {
        let edges = self.measured_edges(vertices);
        edges[(1..6).fold(0, |best, next| if edges[next].0 < edges[best].0 { next } else { best })]
    }
}

impl Material {
    #[inline]
    pub(super) fn squared_length(&self, v: &Vec3) -> f64 {
        self.metric.to_f64().squared_length(&[v.x, v.y, v.z])
    }
}

/// A tetrahedron of positive volume, with its vertices in a part's numbering or in another.
pub(super) type Tet<V = VertexId> = Cell<4, Material, V>;
/// A triangle of the boundary, of a border between tags, or with a tag of its own; and its sheet.
pub(super) type Face<V = VertexId> = Cell<3, FeatureId, V>;
/// An edge along a ridge or where sheets meet; and its curve.
pub(super) type Segment<V = VertexId> = Cell<2, FeatureId, V>;

#[derive(Debug, PartialEq)]
pub(super) struct WorkingMesh {
    pub(super) vertices: IdVec<GlobalVertexId, Vertex>,
    pub(super) tets: IdVec<GlobalCellId, Tet<GlobalVertexId>>,
    pub(super) faces: Vec<Face<GlobalVertexId>>,
    pub(super) segments: Vec<Segment<GlobalVertexId>>,
}

impl WorkingMesh {
    pub(super) fn points(&self) -> Vec<Vec3> {
        self.vertices.iter().map(|vertex| vertex.point).collect()
    }

    /// The faces as plain indices, as the searches of [`crate::mesh`] take them.
    pub(super) fn triangles(&self) -> Vec<[u32; 3]> {
        self.faces.iter().map(|face| face.vertices.map(|vertex| vertex.0)).collect()
    }
}

#[inline(always)]
pub(super) fn corners<V: Id, const N: usize>(vertices: &IdVec<V, Vertex>, ids: [V; N]) -> [Vec3; N] {
    ids.each(|id| vertices[id].point)
}

#[inline]
pub(super) fn centroid<V: Id>(vertices: &IdVec<V, Vertex>, ids: [V; 4]) -> Vec3 {
    let [a, b, c, d] = corners(vertices, ids);
    (a + b + c + d) * 0.25
}

pub(super) fn edges_of<V: Copy>([a, b, c, d]: [V; 4]) -> [[V; 2]; 6] {
    [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]
}
