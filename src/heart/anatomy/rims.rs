//! The sheets of a surface, and the rims at which they end.

use std::collections::BTreeMap;

use crate::mesh::topology::{Incidence, Merges, side};
use crate::mesh::{Mesh, Vec3};

/// A connected set of edges that only one triangle has.
pub(crate) struct Rim {
    /// In rising order.
    pub(crate) nodes: Vec<u32>,
    pub(crate) center: Vec3,
    /// Twice the mean distance from the centre. Unlike the length, it does not grow with a jagged cut.
    pub(crate) diameter: f64,
}

pub(crate) struct Rims {
    /// From the widest down.
    pub(crate) rims: Vec<Rim>,
    /// For each node, the lowest node that triangles join it to.
    sheets: Vec<u32>,
}

impl Rims {
    pub(crate) fn of(mesh: &Mesh) -> Self {
        let (count, triangles) = (mesh.node_count(), if mesh.is_volume() { &[] } else { &mesh.triangles[..] });
        let incidence = Incidence::new(count, triangles);
        let (mut sheets, mut loops, mut edges) = (Merges::new(count), Merges::new(count), Vec::new());
        for [a, b] in triangles.iter().flat_map(|triangle| [0, 1, 2].map(|corner| side(triangle, corner))) {
            sheets.join(a, b);
            if incidence.shared(a, b, triangles).count() == 1 {
                loops.join(a, b);
                edges.push([a, b]);
            }
        }
        let mut edges_of_loop = BTreeMap::<u32, Vec<[u32; 2]>>::new();
        edges.into_iter().for_each(|edge| edges_of_loop.entry(loops.find(edge[0])).or_default().push(edge));
        let mut rims: Vec<Rim> = edges_of_loop.values().map(|edges| Rim::along(mesh, edges)).collect();
        rims.sort_by(|one, other| other.diameter.total_cmp(&one.diameter));
        Self { rims, sheets: (0..count as u32).map(|node| sheets.find(node)).collect() }
    }

    pub(crate) fn sheet_of(&self, node: u32) -> u32 {
        self.sheets[node as usize]
    }

    pub(super) fn nodes_of(&self, sheet: u32) -> impl Iterator<Item = u32> + '_ {
        (0..self.sheets.len() as u32).filter(move |&node| self.sheet_of(node) == sheet)
    }
}

impl Rim {
    /// Whether a point lies in the opening or just beside it.
    pub(super) fn is_at(&self, point: &Vec3) -> bool {
        (point - self.center).norm() < self.diameter
    }

    fn along(mesh: &Mesh, edges: &[[u32; 2]]) -> Self {
        let ends = || edges.iter().map(|&edge| mesh.corners(edge));
        let length = ends().map(|[a, b]| (b - a).norm()).sum::<f64>().max(f64::MIN_POSITIVE);
        let center = ends().map(|[a, b]| (a + b) * (b - a).norm()).sum::<Vec3>() / (2.0 * length);
        let diameter =
            ends().map(|[a, b]| ((a - center).norm() + (b - center).norm()) * (b - a).norm()).sum::<f64>() / length;
        let mut nodes = edges.concat();
        nodes.sort_unstable();
        nodes.dedup();
        Self { nodes, center, diameter }
    }
}
