//! The sheets of a surface, and the rims at which they end.

use std::collections::BTreeMap;

use crate::mesh::topology::{Incidence, Merges, side};
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// A connected set of edges that only one triangle has.
pub(crate) struct Rim {
    /// In rising order.
    pub(crate) nodes: Vec<u32>,
    /// Each runs as its triangle does.
    pub(crate) edges: Vec<[u32; 2]>,
    pub(crate) center: Vec3,
    /// Twice the mean distance from the centre. Unlike the length, it does not grow with a jagged cut.
    pub(crate) diameter: f64,
}

pub(crate) struct Rims {
    /// From the widest down.
    pub(crate) rims: Vec<Rim>,
    /// For each node, the lowest node that triangles join it to.
    sheets: Vec<u32>,
    /// The area of each sheet, under that lowest node.
    areas: Vec<f64>,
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
        rims.sort_by_number(|rim| -rim.diameter);
        let (sheets, mut areas) = (sheets.into_lowest(), vec![0.0; count]);
        for (triangle, corners) in triangles.iter().enumerate() {
            areas[sheets[corners[0] as usize] as usize] += mesh.measure(triangle);
        }
        Self { rims, sheets, areas }
    }

    /// The sheet with the most area, and that area.
    pub(crate) fn largest_sheet(&self) -> (u32, f64) {
        (0..).zip(self.areas.iter().copied()).max_by(|one, other| one.1.total_cmp(&other.1)).unwrap_or_default()
    }

    /// The area of the sheet that a rim belongs to.
    pub(super) fn area_behind(&self, rim: &Rim) -> f64 {
        self.areas[self.sheet_of(rim.nodes[0]) as usize]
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

    /// Its nodes in the order of its edges. Where it touches itself, the shorter loop is left out.
    pub(crate) fn in_order(&self) -> Vec<u32> {
        let mut onward = BTreeMap::<u32, Vec<u32>>::new();
        self.edges.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
        let (mut path, mut longest) = (vec![self.edges[0][0]], Vec::new());
        let mut places = BTreeMap::from([(path[0], 0)]);
        while let Some(next) = path.last().and_then(|last| onward.get_mut(last)?.pop()) {
            if let Some(&start) = places.get(&next) {
                let closed = path.split_off(start);
                closed.iter().for_each(|node| _ = places.remove(node));
                longest = std::cmp::max_by_key(longest, closed, Vec::len);
            }
            places.insert(next, path.len());
            path.push(next);
        }
        longest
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
        Self { nodes, edges: edges.to_vec(), center, diameter }
    }
}
