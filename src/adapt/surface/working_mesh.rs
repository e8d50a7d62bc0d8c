//! The mesh being made, in the compact form that it has between passes.

use super::curve::CurveId;
use super::rating::Criteria;
use super::source::SheetId;
use crate::adapt::common::ids::{GlobalCellId, GlobalVertexId, SourceElementId, VertexId};
use crate::adapt::common::partition::Activity;
use crate::adapt::thin_regions::SPANNED_TAG;
use crate::mesh::each::Each;
use crate::mesh::field::Field;
use crate::mesh::geometry::area_vector;
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::mesh::topology::{Incidence, side};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::sort::SortByNumber;
use crate::units::LengthUnit;

/// Where a vertex may move.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Constraint {
    /// Anywhere on its sheet. It now lies on `element`.
    OnSheet { element: SourceElementId },
    /// Along a curve, or beside that arc of it once it is loosened.
    OnCurve { curve: CurveId, arc: f64 },
    /// At a node of the starting mesh where curves end, or near it once they are all loosened. The node tells the two
    /// ends of a curve apart.
    AtCorner { node: NodeId },
    /// Exactly at a node of the starting mesh that is required or pinched.
    Pinned { node: NodeId },
    /// Near a tip or pit of the source. The repair may free it again.
    AtMissedNode { node: NodeId },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Vertex {
    pub(super) point: Vec3,
    pub(super) constraint: Constraint,
    /// Its distance from its anchor: its place on its curve, or its node.
    pub(super) offset: f32,
    /// Something around it has changed since the last visit, or is faulty.
    pub(super) active: bool,
}

impl Vertex {
    pub(super) fn new(point: Vec3, constraint: Constraint) -> Self {
        Self { point, constraint, offset: 0.0, active: true }
    }

    /// Whether it is on no curve.
    pub(super) fn is_inner(&self) -> bool {
        matches!(self.constraint, Constraint::OnSheet { .. } | Constraint::AtMissedNode { .. })
    }

    /// From its anchor to a point beside that.
    pub(super) fn moved_off(self, point: Vec3) -> Self {
        Self { point, offset: (point - self.point).norm() as f32, ..self }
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

/// A triangle, with its vertices in a part's numbering or in another. Side `i` is opposite corner `i`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Face<V = VertexId> {
    pub(super) vertices: [V; 3],
    /// The curve that each side follows.
    pub(super) curves: [Option<CurveId>; 3],
    /// The source's sheet and tag that it stands for.
    pub(super) sheet: SheetId,
    pub(super) tag: i32,
    /// The source's element last found at its centroid.
    pub(super) element: SourceElementId,
    /// A whole repair among ragged borders has failed at it. Later ones try again only if it is not acute.
    pub(super) has_resisted: bool,
}

impl<V: Copy + PartialEq> Face<V> {
    #[inline]
    pub(super) fn has(&self, vertex: V) -> bool {
        let [a, b, c] = self.vertices;
        (a == vertex) | (b == vertex) | (c == vertex)
    }

    /// The corner at a vertex of the face.
    #[inline]
    pub(super) fn corner(&self, vertex: V) -> usize {
        usize::from(self.vertices[1] == vertex) + 2 * usize::from(self.vertices[2] == vertex)
    }

    /// The side between two vertices of the face.
    #[inline]
    pub(super) fn side_between(&self, a: V, b: V) -> usize {
        3 - self.corner(a) - self.corner(b)
    }

    /// The vertex besides these two.
    #[inline]
    pub(super) fn third_vertex(&self, a: V, b: V) -> V {
        self.vertices[self.side_between(a, b)]
    }

    /// The two other vertices, in the face's order.
    #[inline]
    pub(super) fn edge_opposite(&self, vertex: V) -> [V; 2] {
        side(&self.vertices, self.corner(vertex))
    }

    #[inline]
    pub(super) fn curve_opposite(&self, vertex: V) -> Option<CurveId> {
        self.curves[self.corner(vertex)]
    }

    #[inline]
    pub(super) fn curve_between(&self, a: V, b: V) -> Option<CurveId> {
        self.curves[self.side_between(a, b)]
    }

    #[inline]
    pub(super) fn is_beside_curve(&self) -> bool {
        self.curves[0].is_some() | self.curves[1].is_some() | self.curves[2].is_some()
    }

    #[inline]
    pub(super) fn replacing(mut self, old: V, new: V) -> Self {
        self.vertices[self.corner(old)] = new;
        Self { has_resisted: false, ..self }
    }

    #[inline]
    pub(super) fn renumbered<W>(&self, new_id: impl Fn(V) -> W) -> Face<W> {
        let Self { vertices: [a, b, c], curves, sheet, tag, element, has_resisted } = *self;
        Face { vertices: [new_id(a), new_id(b), new_id(c)], curves, sheet, tag, element, has_resisted }
    }
}

/// A face, and the index of one of its sides.
type Side = (GlobalCellId, u8);

#[derive(Clone)]
pub(super) struct WorkingMesh {
    pub(super) vertices: IdVec<GlobalVertexId, Vertex>,
    pub(super) faces: IdVec<GlobalCellId, Face<GlobalVertexId>>,
}

impl WorkingMesh {
    pub(super) fn points(&self) -> Vec<Vec3> {
        self.vertices.iter().map(|vertex| vertex.point).collect()
    }

    /// The faces as plain indices, as the searches of [`crate::mesh`] take them.
    pub(super) fn triangles(&self) -> Vec<[u32; 3]> {
        self.faces.iter().map(|face| face.vertices.each(|vertex| vertex.0)).collect()
    }

    /// Takes some faces out, into a mesh of their own.
    pub(super) fn split_off(&mut self, goes: impl Fn(&Face<GlobalVertexId>) -> bool) -> Self {
        let faces: Vec<_> = self.faces.iter().copied().filter(&goes).collect();
        self.faces.retain(|_, face| !goes(face));
        Self { vertices: if faces.is_empty() { Vec::new().into() } else { self.vertices.clone() }, faces: faces.into() }
    }

    pub(super) fn append(&mut self, other: Self) {
        let first = self.vertices.len() as u32;
        self.faces.extend(other.faces.iter().map(|face| face.renumbered(|vertex| GlobalVertexId(first + vertex.0))));
        self.vertices.extend(other.vertices.iter().copied());
    }

    /// Cuts each face into four like it, which keeps a good mesh good at half the edge length.
    pub(super) fn subdivide(&mut self, criteria: &Criteria) {
        let (edges, middles) = self.number_edges();
        let middle = |&(id, index): &Side| {
            let face = &self.faces[id];
            let ends = side(&face.vertices, index.into()).map(|vertex| &self.vertices[vertex]);
            let area = area_vector(&face.vertices.each(|vertex| self.vertices[vertex].point));
            criteria.splitting_vertex(face, index.into(), ends, &area)
        };
        let old = self.vertices.as_slice();
        let vertex = |index: usize| match old.get(index) {
            Some(vertex) => Vertex { active: true, ..*vertex },
            None => middle(&edges[index - old.len()]),
        };
        let vertices = parallel::map(0..old.len() + edges.len(), vertex);
        let quarter = |index: usize| {
            let id = GlobalCellId::from_index(index / 4);
            let face = self.faces[id];
            let ([a, b, c], [bc, ca, ab], [on_bc, on_ca, on_ab]) = (face.vertices, middles[id], face.curves);
            let (vertices, curves) = match index % 4 {
                0 => ([a, ab, ca], [None, on_ca, on_ab]),
                1 => ([ab, b, bc], [on_bc, None, on_ab]),
                2 => ([ca, bc, c], [on_bc, on_ca, None]),
                _ => ([bc, ca, ab], [None; 3]),
            };
            Face { vertices, curves, ..face }
        };
        let faces: Vec<_> = parallel::map(0..4 * self.faces.len(), quarter);
        *self = Self { vertices: vertices.into(), faces: faces.into() };
    }

    /// Lists each edge as a side of the first face that has it. Also returns, for each face's sides, the numbers that
    /// vertices on those edges get if they are appended in that order.
    fn number_edges(&self) -> (Vec<Side>, IdVec<GlobalCellId, [GlobalVertexId; 3]>) {
        let triangles = self.triangles();
        let incidence = Incidence::new(self.vertices.len(), &triangles);
        let mut middles: IdVec<GlobalCellId, _> = vec![[GlobalVertexId(0); 3]; triangles.len()].into();
        let mut edges = Vec::with_capacity(2 * triangles.len());
        for face in self.faces.ids() {
            for index in 0..3 {
                let [a, b] = side(&self.faces[face].vertices, index);
                middles[face][index] = match incidence.shared(a.0, b.0, &triangles).next().map(GlobalCellId) {
                    Some(first) if first < face => middles[first][self.faces[first].side_between(a, b)],
                    _ => {
                        edges.push((face, index as u8));
                        GlobalVertexId::from_index(self.vertices.len() + edges.len() - 1)
                    }
                };
            }
        }
        (edges, middles)
    }

    /// The finished mesh. Its sheets come in the source's order, by which mapping pairs those that coincide.
    pub(super) fn into_mesh(mut self, unit: LengthUnit) -> Mesh {
        let faces = self.faces.as_mut_slice();
        if !faces.is_sorted_by_key(|face| face.sheet) {
            faces.sort_by_number(|face| face.sheet.0.into());
        }
        let mut nodes: IdVec<GlobalVertexId, Option<u32>> = vec![None; self.vertices.len()].into();
        let mut points = Vec::with_capacity(self.vertices.len());
        let mut node_of = |vertex: GlobalVertexId| {
            *nodes[vertex].get_or_insert_with(|| {
                points.push(self.vertices[vertex].point);
                points.len() as u32 - 1
            })
        };
        let triangles = faces.iter().map(|face| face.vertices.each(&mut node_of)).collect();
        let tag_if_spanning = |face: &Face<GlobalVertexId>| {
            if face.vertices.iter().any(|&vertex| self.vertices[vertex].is_inner()) {
                f64::INFINITY
            } else {
                face.tag.into()
            }
        };
        let mut mesh = Mesh::surface(unit, points, triangles);
        mesh.cell_fields.set(Field::reals(SPANNED_TAG, faces.iter().map(tag_if_spanning).collect()));
        mesh
    }
}
