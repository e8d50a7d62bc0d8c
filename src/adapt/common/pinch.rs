//! Finds the nodes where a surface touches itself. Moving or removing one would change the topology.

use smallvec::SmallVec;

use crate::mesh::ids::{IdVec, NodeId};
use crate::mesh::topology::Incidence;
use crate::parallel;

/// Whether the triangles around each node fall into fans that touch only there.
pub(crate) fn pinched_nodes(node_count: usize, triangles: &[[u32; 3]], incidence: &Incidence) -> IdVec<NodeId, bool> {
    let is_pinched = |node: u32| {
        let mut unreached: SmallVec<[[u32; 3]; 12]> =
            incidence.of(node).iter().map(|&triangle| triangles[triangle as usize]).collect();
        let mut open: SmallVec<[[u32; 3]; 12]> = unreached.pop().into_iter().collect();
        while let Some(triangle) = open.pop() {
            let shares_an_edge = |other: &[u32; 3]| other.iter().any(|end| *end != node && triangle.contains(end));
            while let Some(position) = unreached.iter().position(shares_an_edge) {
                open.push(unreached.swap_remove(position));
            }
        }
        !unreached.is_empty()
    };
    parallel::map(0..node_count as u32, is_pinched).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_node_between_separate_fans_is_pinched() {
        // Three triangles on the edge 0-1, one beside them, one that touches at node 2, and node 8 in none.
        let triangles = [[0, 1, 2], [0, 1, 3], [0, 1, 4], [0, 4, 7], [2, 5, 6]];
        let pinched = pinched_nodes(9, &triangles, &Incidence::new(9, &triangles));
        assert_eq!(pinched.ids().filter(|&node| pinched[node]).collect::<Vec<_>>(), [NodeId(2)]);
    }
}
