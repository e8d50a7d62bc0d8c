//! A medium laid out for marching: nodes along a space-filling curve, and every edge as a rested travel time.

use rayon::prelude::*;

use crate::medium::Medium;
use crate::mesh::Vec3;
use crate::mesh::geometry::{Bounds, TET_FACES};
use crate::mesh::topology::{Incidence, NONE};
use crate::metric::Metric;

/// A triangle as seen from one of its nodes. A link is a triangle whose other two nodes are the same.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Corner {
    pub(super) others: [u32; 2],
    /// The travel time to each of the others.
    pub(super) spokes: [f64; 2],
    /// The travel time between them.
    pub(super) rim: f64,
}

/// One cache line.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tetrahedron {
    pub(super) nodes: [u32; 4],
    edges: [f64; 6],
}

impl Tetrahedron {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

    /// The travel time between two different corners.
    #[inline]
    pub(super) fn edge(&self, i: usize, j: usize) -> f64 {
        const EDGE_OF: [[u8; 4]; 4] = [[0, 0, 1, 2], [0, 0, 3, 4], [1, 3, 0, 5], [2, 4, 5, 0]];
        self.edges[usize::from(EDGE_OF[i][j])]
    }
}

/// Only conducting nodes and cells are here. Nodes have the solver's own numbers.
pub(super) struct Stencils {
    /// The mesh's number of each node.
    pub(super) in_mesh: Vec<u32>,
    /// The number of each of the mesh's nodes, or [`NONE`] within scar.
    pub(super) of_mesh: Vec<u32>,
    pub(super) tissues: Vec<u16>,
    corner_starts: Vec<u32>,
    corners: Vec<Corner>,
    tetrahedra: Vec<Tetrahedron>,
    incidence: Option<Incidence>,
    pub(super) mean_edge_ms: f64,
    /// The longest that a node can precede a neighbour which its time depends on: 0 on an acute mesh.
    pub(super) lag_ms: f64,
}

impl Stencils {
    pub(super) fn new(medium: &Medium) -> Self {
        let node_tissues = medium.node_tissues();
        let in_mesh = along_curve(&medium.mesh.points, |node| node_tissues[node].is_some());
        let mut of_mesh = vec![NONE; node_tissues.len()];
        in_mesh.iter().zip(0..).for_each(|(&node, own)| of_mesh[node as usize] = own);
        let (corner_starts, corners) = corners(medium, &of_mesh, in_mesh.len());
        let tetrahedra = tetrahedra(medium, &of_mesh);
        let incidence = medium.mesh.is_volume().then(|| {
            Incidence::new(in_mesh.len(), &tetrahedra.iter().map(|tetrahedron| tetrahedron.nodes).collect::<Vec<_>>())
        });
        let edges = corners.iter().map(|corner| corner.spokes[0]);
        let total: f64 = edges.chain(tetrahedra.iter().map(|tetrahedron| tetrahedron.edge(0, 1))).sum();
        let corner_lags = corners.iter().map(|c| lag(c.spokes[0], c.spokes[1], c.rim));
        Self {
            tissues: in_mesh.iter().filter_map(|&node| node_tissues[node as usize]).collect(),
            mean_edge_ms: if total > 0.0 { total / (corners.len() + tetrahedra.len()) as f64 } else { 1.0 },
            lag_ms: corner_lags.chain(tetrahedra.iter().map(largest_lag)).fold(0.0, f64::max),
            in_mesh,
            of_mesh,
            corner_starts,
            corners,
            tetrahedra,
            incidence,
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.in_mesh.len()
    }

    /// About how many nodes one front holds.
    pub(super) fn front_size(&self) -> f64 {
        (self.node_count() as f64).powf(if self.incidence.is_some() { 2.0 / 3.0 } else { 0.5 })
    }

    #[inline]
    pub(super) fn corners_of(&self, node: u32) -> &[Corner] {
        &self.corners[self.corner_starts[node as usize] as usize..self.corner_starts[node as usize + 1] as usize]
    }

    #[inline]
    pub(super) fn tetrahedra_of(&self, node: u32) -> impl Iterator<Item = &Tetrahedron> {
        let indices = self.incidence.as_ref().map_or(&[][..], |incidence| incidence.of(node));
        indices.iter().map(|&index| &self.tetrahedra[index as usize])
    }

    /// Asks the processor for a node's corners ahead of time. A front crosses memory in no order it could foresee.
    #[inline]
    pub(super) fn prefetch(&self, node: u32) {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            // Six corners, wherever the first begins within its line.
            const LINES: usize = 4;
            let first = self.corners.as_ptr().wrapping_add(self.corner_starts[node as usize] as usize).cast::<i8>();
            // SAFETY: every x86-64 processor has SSE, and a prefetch may name any address.
            (0..LINES).for_each(|line| unsafe { _mm_prefetch::<_MM_HINT_T1>(first.wrapping_add(64 * line)) });
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = node;
    }
}

/// The chosen nodes in Morton order, so that neighbours mostly share cache lines and pages.
fn along_curve(points: &[Vec3], chosen: impl Fn(usize) -> bool + Sync) -> Vec<u32> {
    const BITS: u32 = 21;
    let bounds = Bounds::around(points);
    let scale = f64::from((1u32 << BITS) - 1) / bounds.size().max();
    let key = |node: usize| {
        let cell: [u64; 3] = ((points[node] - bounds.min) * scale).map(|x| x as u64).into();
        let interleaved = |bit: u32| (0..3).map(|axis| (cell[axis] >> bit & 1) << axis).sum::<u64>() << (3 * bit);
        ((0..BITS).map(interleaved).sum::<u64>(), node as u32)
    };
    let mut keys: Vec<(u64, u32)> = (0..points.len()).into_par_iter().filter(|&node| chosen(node)).map(key).collect();
    keys.par_sort_unstable();
    keys.iter().map(|key| key.1).collect()
}

/// The rested travel time between two corners of a conducting cell. A link runs along its own fiber.
fn travel<'a>(medium: &Medium<'a>, cell: usize, tissue: u16) -> impl Fn(usize, usize) -> f64 + 'a {
    let (mesh, tissue) = (medium.mesh, &medium.tissues[usize::from(tissue)]);
    let metric = if cell < mesh.element_count() {
        Metric::of_travel(medium.fibers[cell], tissue.cv_ratio)
    } else {
        Metric::of_travel(Vec3::x(), 1.0)
    };
    let (nodes, slowness) = (mesh.cell(cell), tissue.cv_l.in_unit_per_ms(mesh.unit).recip());
    move |i, j| {
        let edge = mesh.points[nodes[i] as usize] - mesh.points[nodes[j] as usize];
        metric.squared_length(&edge).max(0.0).sqrt() * slowness
    }
}

/// The corners of all triangles and links, grouped by node, and where each group starts.
fn corners(medium: &Medium, of_mesh: &[u32], node_count: usize) -> (Vec<u32>, Vec<Corner>) {
    let mesh = medium.mesh;
    let cells = || medium.conducting_cells().filter(|&(cell, _)| cell >= mesh.tetrahedra.len());
    let mut starts = vec![0u32; node_count + 1];
    cells().flat_map(|(cell, _)| mesh.cell(cell)).for_each(|&node| starts[of_mesh[node as usize] as usize] += 1);
    (0..node_count).for_each(|node| starts[node + 1] += starts[node]);
    // Filling from the back moves each node's end down to its start.
    let mut corners = vec![Corner::default(); starts[node_count] as usize];
    for (cell, tissue) in cells() {
        let (nodes, edge) = (mesh.cell(cell), travel(medium, cell, tissue));
        let own = |corner: usize| of_mesh[nodes[corner] as usize];
        let turns: &[[usize; 3]] =
            if nodes.len() == 3 { &[[0, 1, 2], [1, 2, 0], [2, 0, 1]] } else { &[[0, 1, 1], [1, 0, 0]] };
        for &[a, b, c] in turns {
            let start = &mut starts[own(a) as usize];
            *start -= 1;
            let spokes = [edge(a, b), edge(a, c)];
            corners[*start as usize] = Corner { others: [own(b), own(c)], spokes, rim: edge(b, c) };
        }
    }
    (starts, corners)
}

/// The conducting tetrahedra, in the order of their nodes.
fn tetrahedra(medium: &Medium, of_mesh: &[u32]) -> Vec<Tetrahedron> {
    let own = |cell: usize| medium.mesh.tetrahedra[cell].map(|node| of_mesh[node as usize]);
    let cells = medium.conducting_cells().take_while(|&(cell, _)| cell < medium.mesh.tetrahedra.len());
    let mut order: Vec<_> = cells.map(|(cell, tissue)| (own(cell).into_iter().min(), cell, tissue)).collect();
    order.par_sort_unstable();
    let build = |&(_, cell, tissue): &(_, usize, u16)| {
        let edge = travel(medium, cell, tissue);
        Tetrahedron { nodes: own(cell), edges: Tetrahedron::EDGES.map(|[i, j]| edge(i, j)) }
    };
    order.par_iter().map(build).collect()
}

/// From the sides at an angle and opposite it. A wave that arrives along one side of an obtuse angle
/// reaches the end of the other side later than the apex, by that side's projection on the first.
fn lag(one: f64, other: f64, opposite: f64) -> f64 {
    let overshoot = 0.5 * (opposite * opposite - one * one - other * other);
    if overshoot > 0.0 { (overshoot / one.min(other)).min(one.max(other)) } else { 0.0 }
}

fn largest_lag(tetrahedron: &Tetrahedron) -> f64 {
    let angles = TET_FACES.into_iter().flat_map(|[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
    let edge = |i, j| tetrahedron.edge(i, j);
    angles.map(|[a, b, c]| lag(edge(a, b), edge(a, c), edge(b, c))).fold(0.0, f64::max)
}
