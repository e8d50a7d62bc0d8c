//! A heart laid out for marching: nodes along a space-filling curve, and every edge as a rested travel time.

use rayon::prelude::*;

use super::branchless::{earlier, prefetch, prefetch_lines};
use super::hopf_lax::lag;
use super::node::SolverNode;
use super::stars::{Stars, Tetrahedron};
use crate::error::{Error, Result};
use crate::heart::tissue::TissueId;
use crate::heart::{Myocardium, Tissue};
use crate::mesh::Vec3;
use crate::mesh::geometry::Bounds;
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::mesh::topology::{Incidence, NONE};
use crate::parallel;

const NOT_CONDUCTING: SolverNode = SolverNode(NONE);
/// The mean number of neighbours on any large surface.
const USUAL_SPOKES: usize = 6;

/// Where a node's spokes start, and its tissue: both are needed when it fires.
#[derive(Debug, Clone, Copy)]
struct Start {
    first_spoke: u32,
    tissue: TissueId,
}

/// An edge from a node to a neighbour. A node's spokes form a cycle, with a triangle between each and the next.
/// Where there is none, as on a boundary, its three lengths are infinite.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spoke {
    pub(super) node: SolverNode,
    /// Whether either triangle is obtuse at the neighbour.
    pub(super) ends_obtuse: bool,
    /// The travel time in the triangle before it, and in the one after it, whose fibers may differ.
    pub(super) before: f64,
    pub(super) after: f64,
    /// The travel time from its end to the next one's.
    pub(super) rim: f64,
}

impl Spoke {
    /// Each of a node's spokes between the one before and the one after it, beginning with the last.
    #[inline(always)]
    pub(super) fn with_neighbours(spokes: &[Self]) -> impl Iterator<Item = [&Self; 3]> {
        let mut pair = spokes.split_last().map(|(last, others)| [others.last().unwrap_or(last), last]);
        spokes.iter().map_while(move |next| {
            pair.as_mut()
                .map(|pair| std::mem::replace(pair, [pair[1], next]))
                .map(|[previous, spoke]| [previous, spoke, next])
        })
    }

    #[inline(always)]
    pub(super) fn length(&self) -> f64 {
        earlier(self.before, self.after)
    }

    /// The triangle before it: this spoke, the rim, and the other spoke.
    #[inline(always)]
    pub(super) fn side_before(&self, previous: &Self) -> [f64; 3] {
        [self.before, previous.rim, previous.after]
    }

    #[inline(always)]
    pub(super) fn side_after(&self, next: &Self) -> [f64; 3] {
        [self.after, self.rim, next.before]
    }
}

/// A triangle as seen from one of its nodes. A link is a triangle whose other two nodes are the same.
struct Corner {
    others: [SolverNode; 2],
    spokes: [f64; 2],
    rim: f64,
}

/// Only conducting nodes and cells are here. Nodes have the solver's own numbers.
pub(super) struct Stencils {
    /// The mesh's number of each node.
    pub(super) in_mesh: IdVec<SolverNode, NodeId>,
    /// The number of each of the mesh's nodes, or [`NOT_CONDUCTING`] within scar.
    of_mesh: Vec<SolverNode>,
    /// One for each node, and one more where the spokes end.
    starts: Vec<Start>,
    spokes: Vec<Spoke>,
    /// A volume is marched by these in place of the spokes.
    pub(super) stars: Option<Stars>,
    pub(super) mean_edge_ms: f64,
    /// The longest that a node can precede a neighbour which its time depends on: 0 on an acute mesh.
    pub(super) lag_ms: f64,
}

impl Stencils {
    pub(super) fn new(heart: &Myocardium) -> Result<Self> {
        if let Some(tissue) = heart.tissues().iter().find(|tissue| tissue.conducts() && tissue.cv_l().is_none()) {
            let error = Error::new("it has no velocity").at(Tissue::place(tissue.name()));
            return Err(error.cure("train it, or give the heart one with `with_velocity`"));
        }
        let node_tissues = heart.node_tissues();
        let node_tissues = node_tissues.as_slice();
        // Or each thread would find all the fibers.
        heart.element_fibers();
        let in_mesh = along_curve(&heart.mesh().points, |node| node_tissues[node].is_some());
        let mut of_mesh = vec![NOT_CONDUCTING; node_tissues.len()];
        in_mesh.iter().zip(0..).for_each(|(&node, own)| of_mesh[node as usize] = SolverNode(own));
        let Cycles { spokes, ends, lag_ms } = cycles(heart, &in_mesh, &of_mesh);
        let tissues = in_mesh.iter().filter_map(|&node| node_tissues[node as usize]).chain([TissueId(0)]);
        let mut stencils = Self {
            starts: [0]
                .into_iter()
                .chain(ends)
                .zip(tissues)
                .map(|(first_spoke, tissue)| Start { first_spoke, tissue })
                .collect(),
            mean_edge_ms: mean_length(spokes.iter().map(Spoke::length)),
            lag_ms,
            in_mesh: in_mesh.into_iter().map(NodeId).collect(),
            of_mesh,
            spokes,
            stars: None,
        };
        if heart.mesh().is_volume() {
            let (nodes, tetrahedra) = tetrahedra(heart, &stencils.of_mesh);
            let stars = Stars::new(stencils.node_count(), &nodes, tetrahedra, |node| stencils.spokes_of(node));
            stencils.mean_edge_ms = mean_length(stars.all_rays().iter().map(|ray| ray.length));
            stencils.lag_ms = stars.largest_lag();
            stencils.stars = Some(stars);
        }
        Ok(stencils)
    }

    pub(super) fn node_count(&self) -> usize {
        self.in_mesh.len()
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = SolverNode> + use<> {
        (0..self.node_count() as u32).map(SolverNode)
    }

    /// For each of the mesh's nodes; none within scar.
    pub(super) fn mesh_nodes(&self) -> impl ExactSizeIterator<Item = Option<SolverNode>> {
        self.of_mesh.iter().map(|&node| (node != NOT_CONDUCTING).then_some(node))
    }

    pub(super) fn own(&self, node: NodeId) -> Option<SolverNode> {
        Some(self.of_mesh[node.index()]).filter(|&node| node != NOT_CONDUCTING)
    }

    /// Visits each neighbour with the rested travel time to it.
    #[inline(always)]
    pub(super) fn for_neighbours(&self, node: SolverNode, mut visit: impl FnMut(SolverNode, f64)) {
        match &self.stars {
            Some(stars) => stars.of(node).rays.iter().for_each(|ray| visit(ray.node, ray.length)),
            None => self.spokes_of(node).iter().for_each(|spoke| visit(spoke.node, spoke.length())),
        }
    }

    /// The longest rested travel time to a neighbour.
    pub(super) fn longest_edge_ms(&self, node: SolverNode) -> f64 {
        let mut longest_ms = 0.0;
        self.for_neighbours(node, |_, edge_ms| longest_ms = edge_ms.max(longest_ms));
        longest_ms
    }

    #[inline]
    pub(super) fn tissue_of(&self, node: SolverNode) -> usize {
        self.starts[node.index()].tissue.index()
    }

    #[inline]
    pub(super) fn spokes_of(&self, node: SolverNode) -> &[Spoke] {
        &self.spokes[self.first_spoke(node)..self.first_spoke(SolverNode(node.0 + 1))]
    }

    #[inline]
    fn first_spoke(&self, node: SolverNode) -> usize {
        self.starts[node.index()].first_spoke as usize
    }

    /// Asks the processor for a node's spokes ahead of time.
    #[inline]
    pub(super) fn prefetch_spokes(&self, node: SolverNode) {
        // Two spokes are as long as a cache line, and the first may begin anywhere in its line.
        prefetch_lines(&self.spokes, self.first_spoke(node), USUAL_SPOKES / 2 + 1);
    }

    /// The same for what is kept here and in `states` about its neighbours.
    #[inline]
    pub(super) fn prefetch_neighbours<T>(&self, node: SolverNode, states: &[T]) {
        // A loop of fixed length is cheaper than the right one.
        if let Some(spokes) = self.spokes[self.first_spoke(node)..].first_chunk::<USUAL_SPOKES>() {
            for spoke in spokes {
                prefetch(states, spoke.node.index());
                prefetch(&self.starts, spoke.node.index());
            }
        }
    }
}

/// Without any edge, every positive number serves.
fn mean_length(edges: impl ExactSizeIterator<Item = f64>) -> f64 {
    let (count, total) = (edges.len(), edges.sum::<f64>());
    if total > 0.0 { total / count as f64 } else { 1.0 }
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
    let mut keys: Vec<(u64, u32)> = parallel::flat_map(0..points.len(), |node| chosen(node).then(|| key(node)));
    keys.par_sort_unstable();
    keys.iter().map(|key| key.1).collect()
}

/// The rested travel time between two corners of a conducting cell.
fn travel(heart: &Myocardium, cell: usize, tissue: TissueId) -> impl Fn(usize, usize) -> f64 {
    let (points, nodes, travel_ms) = (&heart.mesh().points, heart.mesh().cell(cell), heart.rested_travel(cell, tissue));
    move |i, j| travel_ms(&(points[nodes[i] as usize] - points[nodes[j] as usize]))
}

/// The spokes of some nodes, node after node.
struct Cycles {
    spokes: Vec<Spoke>,
    ends: Vec<u32>,
    lag_ms: f64,
}

impl Cycles {
    fn with_capacity(nodes: usize, spokes: usize) -> Self {
        Self { spokes: Vec::with_capacity(spokes), ends: Vec::with_capacity(nodes), lag_ms: 0.0 }
    }

    fn append(&mut self, other: &Self) {
        self.ends.extend(other.ends.iter().map(|end| self.spokes.len() as u32 + end));
        self.spokes.extend_from_slice(&other.spokes);
        self.lag_ms = self.lag_ms.max(other.lag_ms);
    }
}

/// The spokes of all triangles and links.
fn cycles(heart: &Myocardium, in_mesh: &[u32], of_mesh: &[SolverNode]) -> Cycles {
    // Only one round's spokes are ever held twice.
    const NODES_PER_ROUND: usize = 1 << 14;
    const NODES_PER_TASK: usize = 1 << 8;
    let mesh = heart.mesh();
    let triangles = if mesh.is_volume() { &[][..] } else { &mesh.triangles };
    let first_link = mesh.cell_count() - mesh.lines.len();
    let (at_triangles, at_links) =
        (Incidence::new(of_mesh.len(), triangles), Incidence::new(of_mesh.len(), &mesh.lines));
    let corner = |node: u32, cell: usize| {
        let (nodes, edge) = (mesh.cell(cell), travel(heart, cell, heart.conducting_tissue(cell)?));
        let [a, b, c] = match (nodes.len(), nodes.iter().position(|&other| other == node)?) {
            (3, a) => [a, (a + 1) % 3, (a + 2) % 3],
            (_, a) => [a, 1 - a, 1 - a],
        };
        let others = [of_mesh[nodes[b] as usize], of_mesh[nodes[c] as usize]];
        Some(Corner { others, spokes: [edge(a, b), edge(a, c)], rim: edge(b, c) })
    };
    let cycles_of = |nodes: &[u32]| {
        let (mut cycles, mut corners) =
            (Cycles::with_capacity(nodes.len(), (USUAL_SPOKES + 1) * nodes.len()), Vec::new());
        for &node in nodes {
            let links = at_links.of(node).iter().map(|&link| first_link + link as usize);
            let cells = at_triangles.of(node).iter().map(|&cell| cell as usize).chain(links);
            corners.clear();
            corners.extend(cells.filter_map(|cell| corner(node, cell)));
            cycles.lag_ms = corners.iter().map(|c| lag(c.spokes[0], c.spokes[1], c.rim)).fold(cycles.lag_ms, f64::max);
            append_cycle(&mut corners, &mut cycles.spokes);
            cycles.ends.push(cycles.spokes.len() as u32);
        }
        cycles
    };
    let mut all = Cycles::with_capacity(in_mesh.len(), 3 * triangles.len() + in_mesh.len());
    for round in in_mesh.chunks(NODES_PER_ROUND) {
        parallel::map(parallel::Chunks(round, NODES_PER_TASK), cycles_of).iter().for_each(|part| all.append(part));
    }
    all
}

/// Chains a node's corners where they share a spoke. Any order would be right; a full fan has the fewest spokes.
fn append_cycle(corners: &mut [Corner], spokes: &mut Vec<Spoke>) {
    const GAP: f64 = f64::INFINITY;
    let count = corners.len();
    for index in 1..count {
        if let Some(next) = (index..count).find(|&next| corners[next].others[0] == corners[index - 1].others[1]) {
            corners.swap(index, next);
        }
    }
    let ends_obtuse =
        |corner: &Corner, side: usize| lag(corner.spokes[side], corner.rim, corner.spokes[1 - side]) > 0.0;
    let Some(mut previous) = corners.last() else { return };
    for corner in corners.iter() {
        let (mut before, mut obtuse) = (previous.spokes[1], ends_obtuse(previous, 1));
        if previous.others[1] != corner.others[0] {
            spokes.push(Spoke { node: previous.others[1], ends_obtuse: obtuse, before, after: GAP, rim: GAP });
            (before, obtuse) = (GAP, false);
        }
        let (node, after, rim) = (corner.others[0], corner.spokes[0], corner.rim);
        spokes.push(Spoke { node, ends_obtuse: obtuse || ends_obtuse(corner, 0), before, after, rim });
        previous = corner;
    }
}

/// The nodes and the lengths of the conducting tetrahedra, in the order of their nodes.
fn tetrahedra(heart: &Myocardium, of_mesh: &[SolverNode]) -> (Vec<[u32; 4]>, Vec<Tetrahedron>) {
    let own = |cell: usize| heart.mesh().tetrahedra[cell].map(|node| of_mesh[node as usize].0);
    let cells = heart.conducting_cells().take_while(|&(cell, _)| cell < heart.mesh().tetrahedra.len());
    let mut order: Vec<_> = cells.map(|(cell, tissue)| (own(cell).into_iter().min(), cell, tissue)).collect();
    order.par_sort_unstable();
    let nodes = parallel::map(&order[..], |&(_, cell, _)| own(cell));
    (nodes, parallel::map(&order[..], |&(_, cell, tissue)| Tetrahedron::new(travel(heart, cell, tissue))))
}
