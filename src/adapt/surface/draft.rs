//! The mesh in the making, in the compact form that it has between passes.

use rayon::prelude::*;

use super::rating::Judge;
use crate::mesh::geometry::area_vector;
use crate::mesh::topology::{Incidence, NONE, side};
use crate::mesh::{Mesh, Vec3};
use crate::units::LengthUnit;

/// Where a vertex may go.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Anywhere on its sheet; `site` is the source facet that it lies on.
    Free { site: u32 },
    /// Along a curve.
    Sliding { curve: u32, place: f64 },
    /// Nowhere. `node` is its index in the starting mesh.
    Pinned { node: u32 },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Vertex {
    pub(super) point: Vec3,
    pub(super) role: Role,
    /// Something around it has changed, or is amiss, since it was last looked at.
    pub(super) restless: bool,
}

impl Vertex {
    pub(super) fn new(point: Vec3, role: Role) -> Self {
        Self { point, role, restless: true }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Face {
    pub(super) nodes: [u32; 3],
    /// The curve that the side opposite each corner follows, or [`NONE`].
    pub(super) curves: [u32; 3],
    /// The source's sheet and tag that it stands for.
    pub(super) sheet: u32,
    pub(super) tag: i32,
    /// The source facet last found under it.
    pub(super) under: u32,
}

impl Face {
    /// The corner at a vertex of the face.
    #[inline]
    pub(super) fn corner(&self, vertex: u32) -> usize {
        usize::from(self.nodes[1] == vertex) + 2 * usize::from(self.nodes[2] == vertex)
    }

    /// The side between two vertices of the face, which is also the corner opposite it.
    #[inline]
    pub(super) fn side_between(&self, a: u32, b: u32) -> usize {
        3 - self.corner(a) - self.corner(b)
    }

    /// The same face with another vertex in place of `old`.
    pub(super) fn with(mut self, old: u32, new: u32) -> Self {
        self.nodes[self.corner(old)] = new;
        self
    }
}

#[derive(Clone)]
pub(super) struct Draft {
    pub(super) vertices: Vec<Vertex>,
    pub(super) faces: Vec<Face>,
}

impl Draft {
    pub(super) fn corners(&self, face: &Face) -> [Vec3; 3] {
        face.nodes.map(|node| self.vertices[node as usize].point)
    }

    /// Takes some faces out, into a draft of their own.
    pub(super) fn split_off(&mut self, goes: impl Fn(&Face) -> bool) -> Self {
        let faces: Vec<Face> = self.faces.extract_if(.., |face| goes(face)).collect();
        Self { vertices: if faces.is_empty() { Vec::new() } else { self.vertices.clone() }, faces }
    }

    pub(super) fn with(mut self, other: Self) -> Self {
        let first = self.vertices.len() as u32;
        self.faces.extend(other.faces.iter().map(|face| Face { nodes: face.nodes.map(|node| first + node), ..*face }));
        self.vertices.extend(other.vertices);
        self
    }

    /// Cuts each face into four like it, which keeps a good mesh good at half the edge length.
    pub(super) fn subdivide(&mut self, judge: &Judge) {
        let triangles: Vec<[u32; 3]> = self.faces.iter().map(|face| face.nodes).collect();
        let incidence = Incidence::new(self.vertices.len(), &triangles);
        // An edge belongs to the first face that has it.
        let mut middles = vec![[NONE; 3]; triangles.len()];
        let mut edges = Vec::with_capacity(2 * triangles.len());
        for (index, nodes) in triangles.iter().enumerate() {
            for i in 0..3 {
                let [a, b] = side(nodes, i);
                let first = incidence.shared(a, b, &triangles).next().map(|face| face as usize);
                middles[index][i] = match first {
                    Some(first) if first < index => middles[first][self.faces[first].side_between(a, b)],
                    _ => {
                        edges.push((index as u32, i as u8));
                        (self.vertices.len() + edges.len() - 1) as u32
                    }
                };
            }
        }
        let middle = |&(index, i): &(u32, u8)| {
            let face = &self.faces[index as usize];
            let ends = side(&face.nodes, i.into()).map(|node| &self.vertices[node as usize]);
            judge.middle(face, i.into(), ends, &area_vector(&self.corners(face)))
        };
        let old = self.vertices.par_iter().map(|vertex| Vertex { restless: true, ..*vertex });
        let vertices = old.chain(edges.par_iter().map(middle)).collect();
        let quarter = |index: usize| {
            let face = self.faces[index / 4];
            let ([a, b, c], [bc, ca, ab], [on_bc, on_ca, on_ab]) = (face.nodes, middles[index / 4], face.curves);
            let (nodes, curves) = match index % 4 {
                0 => ([a, ab, ca], [NONE, on_ca, on_ab]),
                1 => ([ab, b, bc], [on_bc, NONE, on_ab]),
                2 => ([ca, bc, c], [on_bc, on_ca, NONE]),
                _ => ([bc, ca, ab], [NONE; 3]),
            };
            Face { nodes, curves, ..face }
        };
        *self = Self { vertices, faces: (0..4 * self.faces.len()).into_par_iter().map(quarter).collect() };
    }

    /// The finished mesh. Its sheets come in the source's order, by which mapping pairs those that coincide.
    pub(super) fn into_mesh(mut self, unit: LengthUnit) -> Mesh {
        if !self.faces.is_sorted_by_key(|face| face.sheet) {
            self.faces.sort_by_key(|face| face.sheet);
        }
        let mut numbers = vec![NONE; self.vertices.len()];
        let mut points = Vec::with_capacity(self.vertices.len());
        let mut number = |node: u32| {
            if numbers[node as usize] == NONE {
                numbers[node as usize] = points.len() as u32;
                points.push(self.vertices[node as usize].point);
            }
            numbers[node as usize]
        };
        let triangles = self.faces.iter().map(|face| face.nodes.map(&mut number)).collect();
        Mesh::surface(unit, points, triangles)
    }
}
