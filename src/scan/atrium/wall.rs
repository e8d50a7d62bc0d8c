//! A closed atrium, with what the searches on it share.

use crate::mesh::geodesic::Geodesics;
use crate::mesh::geometry::area_vector;
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// The square root of an adult left atrium's area with its veins, in mm.
pub(super) const ADULT_SIZE: f64 = 115.0;

pub(super) struct Wall<'a> {
    /// Its triangles face outwards.
    pub(super) mesh: &'a Mesh,
    pub(super) geodesics: Geodesics<'a>,
    /// The area that each node stands for.
    pub(super) areas: Vec<f64>,
    pub(super) normals: Vec<Vec3>,
    /// What a millimetre of an adult's atrium is in this one. Tuned lengths are multiplied by it.
    pub(super) scale: f64,
}

/// The unit normal at each node of a surface.
pub(in crate::scan) fn node_normals(mesh: &Mesh) -> Vec<Vec3> {
    let mut sums = vec![Vec3::zeros(); mesh.node_count()];
    for &triangle in &mesh.triangles {
        triangle.iter().for_each(|&node| sums[node as usize] += area_vector(&mesh.corners(triangle)));
    }
    sums.iter().map(|sum| sum.try_normalize(0.0).unwrap_or_default()).collect()
}

impl<'a> Wall<'a> {
    pub(super) fn new(mesh: &'a Mesh) -> Self {
        let areas = mesh.node_measures();
        let scale = mesh.total_measure().sqrt() / ADULT_SIZE;
        Self { mesh, geodesics: Geodesics::new(mesh), areas, normals: node_normals(mesh), scale }
    }

    pub(super) fn nodes(&self) -> std::ops::Range<u32> {
        0..self.mesh.node_count() as u32
    }

    pub(super) fn point(&self, node: u32) -> Vec3 {
        self.mesh.points[node as usize]
    }

    pub(super) fn closest_node(&self, point: &Vec3) -> u32 {
        self.mesh.closest_node(self.nodes(), point).expect("a surface has nodes").0
    }

    pub(super) fn area_of(&self, nodes: &[u32]) -> f64 {
        nodes.iter().map(|&node| self.areas[node as usize]).sum()
    }

    pub(super) fn centre_of(&self, nodes: &[u32]) -> Vec3 {
        nodes.iter().map(|&node| self.point(node) * self.areas[node as usize]).sum::<Vec3>() / self.area_of(nodes)
    }

    /// The nodes that can be reached from one through those that pass a test.
    pub(super) fn patch(&self, start: u32, is_in: impl Fn(u32) -> bool) -> Vec<u32> {
        let (mut patch, mut is_seen, mut done) = (vec![start], vec![false; self.mesh.node_count()], 0);
        is_seen[start as usize] = true;
        while let Some(&node) = patch.get(done) {
            for &next in self.geodesics.neighbours(node) {
                if !std::mem::replace(&mut is_seen[next as usize], true) && is_in(next) {
                    patch.push(next);
                }
            }
            done += 1;
        }
        patch
    }

    /// All connected sets of the nodes that pass a test, from the largest down.
    pub(super) fn patches(&self, is_in: impl Fn(u32) -> bool) -> Vec<Vec<u32>> {
        let (mut patches, mut is_taken) = (Vec::new(), vec![false; self.mesh.node_count()]);
        for start in self.nodes().filter(|&node| is_in(node)) {
            if !is_taken[start as usize] {
                let patch = self.patch(start, &is_in);
                patch.iter().for_each(|&node| is_taken[node as usize] = true);
                patches.push(patch);
            }
        }
        patches.sort_by_number(|patch| -self.area_of(patch));
        patches
    }

    pub(super) fn marks(&self, nodes: &[u32]) -> Vec<bool> {
        let mut marks = vec![false; self.mesh.node_count()];
        nodes.iter().for_each(|&node| marks[node as usize] = true);
        marks
    }

    /// The nodes outside a patch that share an edge with it.
    pub(super) fn around(&self, patch: &[u32]) -> Vec<u32> {
        let is_in = self.marks(patch);
        let touches = |node: u32| self.geodesics.neighbours(node).iter().any(|&next| is_in[next as usize]);
        self.nodes().filter(|&node| !is_in[node as usize] && touches(node)).collect()
    }

    /// Along the wall from a patch's border to each node, and negative outside the patch. Its level lines are smooth,
    /// however ragged that border is.
    pub(super) fn depths_in(&self, patch: &[u32]) -> Vec<f64> {
        /// On edges of 1 mm, this evens out steps of about 3 mm.
        const SMOOTHINGS: usize = 12;
        let (is_in, distances) = (self.marks(patch), self.geodesics.distances(&self.around(patch)));
        let signed = |node: u32| if is_in[node as usize] { distances.to(node) } else { -distances.to(node) };
        let mut depths: Vec<f64> = self.nodes().map(signed).collect();
        for _ in 0..SMOOTHINGS {
            let mean = |node: u32| {
                let neighbours = self.geodesics.neighbours(node);
                let sum: f64 = neighbours.iter().chain([&node]).map(|&next| depths[next as usize]).sum();
                sum / (neighbours.len() + 1) as f64
            };
            depths = self.nodes().map(mean).collect();
        }
        depths
    }
}
