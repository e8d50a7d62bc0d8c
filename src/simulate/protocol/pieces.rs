//! The pieces into which scar and ablations part the tissue, and which of them are isolated from the rest.

use std::collections::BTreeMap;

use crate::heart::Myocardium;
use crate::mesh::ids::NodeId;
use crate::mesh::topology::Merges;

/// A piece that scar parts from the rest is an island if it is smaller than this share of the largest piece, as a vein
/// behind an old ring of scar is. A larger one may be a chamber of its own.
const LARGEST_ISLAND: f64 = 0.25;

/// How a node is joined to the rest of the heart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connection {
    /// It lies within scar, or is ablated.
    Dead,
    /// It belongs to the body of the tissue. Each separate part of a mesh has a body of its own.
    Body,
    /// It lies on an island in scar.
    Island,
    /// Ablations part it from the largest piece of what it was joined to.
    CutOff,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pieces {
    /// For each node, a number that it shares with the nodes that a wave can reach from it.
    pub(crate) numbers: Vec<u32>,
    pub(crate) connections: Vec<Connection>,
}

impl Pieces {
    pub(crate) fn new(heart: &Myocardium, ablated: impl IntoIterator<Item = NodeId>) -> Self {
        let (conducts, is_live, sizes) = (heart.live_nodes([]), heart.live_nodes(ablated), heart.node_sizes());
        let before = heart.live_pieces(&conducts);
        let numbers = if is_live == conducts { before.clone() } else { heart.live_pieces(&is_live) };
        let is_on_island = smaller_parts(&parts_of_mesh(heart), &before, &conducts, &sizes, LARGEST_ISLAND);
        let is_cut_off = smaller_parts(&before, &numbers, &is_live, &sizes, 1.0);
        let connection = |node: usize| match node {
            _ if !is_live[node] => Connection::Dead,
            _ if is_on_island[node] => Connection::Island,
            _ if is_cut_off[node] => Connection::CutOff,
            _ => Connection::Body,
        };
        Self { connections: (0..is_live.len()).map(connection).collect(), numbers }
    }

    pub(crate) fn of(&self, node: u32) -> Connection {
        self.connections[node as usize]
    }
}

/// For each node, a number that it shares with all that any cells join it to, those of scar too.
pub(super) fn parts_of_mesh(heart: &Myocardium) -> Vec<u32> {
    let mesh = heart.mesh();
    let mut parts = Merges::new(mesh.node_count());
    for corners in (0..mesh.cell_count()).map(|cell| mesh.cell(cell)) {
        corners[1..].iter().for_each(|&other| parts.join(corners[0], other));
    }
    parts.into_lowest()
}

/// Some wholes have fallen into parts, and both are numbered at each node. Says of each node whether it is live, and
/// in a part other than the largest of its whole that has at most `share` of that one's size.
pub(crate) fn smaller_parts(wholes: &[u32], parts: &[u32], is_live: &[bool], sizes: &[f64], share: f64) -> Vec<bool> {
    let live_nodes = || (0..is_live.len()).filter(|&node| is_live[node]);
    let mut part_sizes = vec![0.0; parts.len()];
    live_nodes().for_each(|node| part_sizes[parts[node] as usize] += sizes[node]);
    let size_of = |part: u32| part_sizes[part as usize];
    // A part has the number of its lowest node.
    let mut largest_parts = BTreeMap::new();
    for node in live_nodes().filter(|&node| parts[node] as usize == node) {
        let largest = largest_parts.entry(wholes[node]).or_insert(parts[node]);
        if size_of(parts[node]) > size_of(*largest) {
            *largest = parts[node];
        }
    }
    let is_smaller = |node: usize| {
        let largest = largest_parts[&wholes[node]];
        parts[node] != largest && size_of(parts[node]) <= share * size_of(largest)
    };
    (0..is_live.len()).map(|node| is_live[node] && is_smaller(node)).collect()
}
