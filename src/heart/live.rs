//! The tissue that conducts, as nodes: how much of it each stands for, and which ones a wave can pass between.

use super::Myocardium;
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::topology::{Merges, Neighbours};

impl Myocardium {
    /// The elements that conduct, without the links.
    pub(crate) fn conducting_elements(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.mesh.element_count()).filter(|&element| self.conducting_tissue(element).is_some())
    }

    /// The conducting area or volume that each node stands for.
    pub(crate) fn node_sizes(&self) -> Vec<f64> {
        let mut sizes = vec![0.0; self.mesh.node_count()];
        for element in self.conducting_elements() {
            let nodes = self.mesh.cell(element);
            let share = self.mesh.measure(element) / nodes.len() as f64;
            nodes.iter().for_each(|&node| sizes[node as usize] += share);
        }
        sizes
    }

    /// Each node's neighbours through those of the conducting elements and links whose nodes pass a test.
    pub(crate) fn neighbours_in(&self, is_wanted: impl Fn(&[u32]) -> bool) -> Neighbours {
        let cells = self.conducting_cells().map(|(cell, _)| self.mesh.cell(cell));
        Neighbours::new(self.mesh.node_count(), &Vec::from_iter(cells.filter(|nodes| is_wanted(nodes))))
    }

    /// Whether each node is *live*: it conducts, and is not among `ablated`.
    pub(crate) fn live_nodes(&self, ablated: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut is_live = vec![false; self.mesh.node_count()];
        self.conducting_cells()
            .flat_map(|(cell, _)| self.mesh.cell(cell))
            .for_each(|&node| is_live[node as usize] = true);
        ablated.into_iter().for_each(|node| is_live[node.index()] = false);
        is_live
    }

    /// For each node, the lowest one that a wave can reach from it through live nodes. That numbers the live pieces.
    pub(crate) fn live_pieces(&self, is_live: &[bool]) -> Vec<u32> {
        let mut pieces = Merges::new(self.mesh.node_count());
        for (cell, _) in self.conducting_cells() {
            let mut corners = self.mesh.cell(cell).iter().copied().filter(|&node| is_live[node as usize]);
            if let Some(first) = corners.next() {
                corners.for_each(|other| pieces.join(first, other));
            }
        }
        pieces.into_lowest()
    }
}
