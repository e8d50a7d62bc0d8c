//! The mesh under adaptation, with the faces and edges that have to stay.

use super::complex::Cell;
use crate::mesh::Vec3;

/// Where a vertex may move. The number is that of a carrier of the [`super::outline::Outline`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Inside,
    Sheet(u32),
    Curve(u32),
    Corner,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Vertex {
    pub(super) point: Vec3,
    pub(super) place: Place,
    /// The piece of its sheet or curve that the vertex lies on.
    pub(super) foot: u32,
    /// How far it stands off its sheet, so that the flat faces around it enclose as much as the curved sheet does.
    pub(super) offset: Vec3,
    /// Whether moving it gained next to nothing, and little has changed around it since.
    pub(super) settled: bool,
}

/// What a tetrahedron is made of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Material {
    pub(super) fiber: [f32; 3],
    /// The metric is `across` times the identity plus `excess` times f f^T.
    pub(super) across: f32,
    pub(super) excess: f32,
    pub(super) tag: i32,
    /// The source's element at the centroid.
    pub(super) under: u32,
    /// How often a search for an edit that mends it has failed.
    pub(super) failures: u8,
}

impl Material {
    #[inline]
    pub(super) fn squared_length(&self, v: &Vec3) -> f64 {
        let along = v.dot(&Vec3::from(self.fiber.map(f64::from)));
        f64::from(self.across) * v.norm_squared() + f64::from(self.excess) * along * along
    }
}

/// A tetrahedron of positive volume.
pub(super) type Tet = Cell<4, Material>;
/// A triangle of the boundary, of a border between tags, or with a tag of its own; and its sheet.
pub(super) type Face = Cell<3, u32>;
/// An edge along a ridge or where sheets meet; and its curve.
pub(super) type Segment = Cell<2, u32>;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Solid {
    pub(super) vertices: Vec<Vertex>,
    pub(super) tets: Vec<Tet>,
    pub(super) faces: Vec<Face>,
    pub(super) segments: Vec<Segment>,
}

#[inline]
pub(super) fn corners<const N: usize>(vertices: &[Vertex], nodes: [u32; N]) -> [Vec3; N] {
    std::array::from_fn(|corner| vertices[nodes[corner] as usize].point)
}

#[inline]
pub(super) fn centroid(vertices: &[Vertex], nodes: [u32; 4]) -> Vec3 {
    let [a, b, c, d] = corners(vertices, nodes);
    (a + b + c + d) * 0.25
}
