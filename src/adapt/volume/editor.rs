//! One part of the mesh while it is edited, with a journal that takes a failed trial back.

use super::complex::{self, Complex};
use super::edits::Plan;
use super::energy::{Batch, Objective};
use super::fibers::Fibers;
use super::guide::Guide;
use super::solid::{Material, Solid, Vertex, centroid};

pub(super) struct Editor<'a> {
    pub(super) guide: &'a Guide<'a>,
    pub(super) fibers: &'a Fibers<'a>,
    pub(super) objective: Objective,
    pub(super) vertices: Vec<Vertex>,
    pub(super) tets: Complex<4, Material>,
    pub(super) faces: Complex<3, u32>,
    pub(super) segments: Complex<2, u32>,
    pub(super) batch: Batch,
    /// The edit that was last planned.
    pub(super) plan: Plan,
    /// Vertices below this number have tetrahedra in other parts too.
    frozen: u32,
    earlier_vertices: Vec<(u32, Vertex)>,
    earlier_materials: Vec<(u32, Material)>,
}

/// A state to return to. Only the latest one is good.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    vertices: usize,
    cells: [complex::Mark; 3],
}

impl<'a> Editor<'a> {
    pub(super) fn new(part: Solid, frozen: u32, guide: &'a Guide, fibers: &'a Fibers, objective: Objective) -> Self {
        Self {
            guide,
            fibers,
            objective,
            vertices: part.vertices,
            tets: Complex::new(part.tets),
            faces: Complex::new(part.faces),
            segments: Complex::new(part.segments),
            batch: Batch::new(objective),
            plan: Plan::default(),
            frozen,
            earlier_vertices: Vec::new(),
            earlier_materials: Vec::new(),
        }
    }

    pub(super) fn solid(&self) -> Solid {
        Solid {
            vertices: self.vertices.clone(),
            tets: self.tets.living().collect(),
            faces: self.faces.living().collect(),
            segments: self.segments.living().collect(),
        }
    }

    /// Whether all cells of the vertex are in this part.
    #[inline]
    pub(super) fn owns(&self, node: u32) -> bool {
        node >= self.frozen
    }

    pub(super) fn owned(&self) -> std::ops::Range<u32> {
        self.frozen..self.vertices.len() as u32
    }

    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        self.earlier_vertices.clear();
        self.earlier_materials.clear();
        Checkpoint { vertices: self.vertices.len(), cells: [self.tets.mark(), self.faces.mark(), self.segments.mark()] }
    }

    pub(super) fn return_to(&mut self, checkpoint: Checkpoint) {
        while let Some((node, vertex)) = self.earlier_vertices.pop() {
            self.vertices[node as usize] = vertex;
        }
        while let Some((tet, material)) = self.earlier_materials.pop() {
            *self.tets.data_mut(tet) = material;
        }
        self.vertices.truncate(checkpoint.vertices);
        self.tets.return_to(checkpoint.cells[0]);
        self.faces.return_to(checkpoint.cells[1]);
        self.segments.return_to(checkpoint.cells[2]);
    }

    pub(super) fn set_vertex(&mut self, node: u32, vertex: Vertex) {
        let earlier = std::mem::replace(&mut self.vertices[node as usize], vertex);
        self.earlier_vertices.push((node, earlier));
    }

    pub(super) fn energy_of(&mut self, tets: &[u32]) -> f32 {
        self.batch.load(&self.vertices, self.tets.select(tets)).energy()
    }

    /// Gives a tetrahedron the fiber at its present centroid.
    pub(super) fn look_up_fiber(&mut self, tet: u32) {
        let centroid = centroid(&self.vertices, self.tets[tet].nodes);
        self.fibers.update(self.tets.data_mut(tet), &centroid);
    }

    /// Brings the fibers up to date around all vertices that moved since the checkpoint, and returns the energy gained.
    pub(super) fn follow_moves(&mut self) -> f32 {
        if self.fibers.is_uniform() {
            return 0.0;
        }
        let mut tets: smallvec::SmallVec<[u32; 128]> =
            self.earlier_vertices.iter().flat_map(|&(node, _)| self.tets.star(node)).copied().collect();
        if self.earlier_vertices.len() > 1 {
            tets.sort_unstable();
            tets.dedup();
        }
        let before = self.energy_of(&tets);
        for &tet in &tets {
            self.earlier_materials.push((tet, self.tets[tet].data));
            self.look_up_fiber(tet);
        }
        before - self.energy_of(&tets)
    }

    /// Marks a vertex and its neighbours as worth moving again.
    pub(super) fn unsettle_around(&mut self, node: u32) {
        for node in self.tets.around(node).flat_map(|tet| tet.nodes) {
            self.vertices[node as usize].settled = false;
        }
    }
}
