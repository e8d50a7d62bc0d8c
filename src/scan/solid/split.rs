//! Splits a tetrahedron at new nodes on its edges.

use std::collections::HashMap;

use crate::mesh::split::sorted;

/// The new node on each edge, whose ends are in rising order.
pub(super) type NewNodes = HashMap<[u32; 2], u32>;

const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// Calls `emit` with each piece. The new node with the lowest number cuts first, so neighbours agree on their face.
pub(super) fn split(nodes: [u32; 4], new_nodes: &NewNodes, emit: &mut impl FnMut([u32; 4])) {
    let on_edge = |ends: [usize; 2]| Some((*new_nodes.get(&sorted(ends.map(|end| nodes[end])))?, ends));
    let Some((new_node, ends)) = EDGES.into_iter().filter_map(on_edge).min() else { return emit(nodes) };
    for end in ends {
        let mut half = nodes;
        half[end] = new_node;
        split(half, new_nodes, emit);
    }
}
