//! Distances and shortest paths over a surface's triangles.
//!
//! A path along edges zigzags, and on a stretched mesh it is far too long. So each step here is the chord across one or
//! two edges, which makes the distances nearly the same on any mesh of a shape.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::topology::{NONE, Neighbours};
use super::{Mesh, Vec3};

/// A surface that is set up for any number of searches. Links are no part of it.
pub(crate) struct Geodesics<'a> {
    points: &'a [Vec3],
    neighbours: Neighbours,
}

/// From the closest of some nodes to every node.
pub(crate) struct Distances {
    /// Infinite on other sheets and beyond the reach of the search.
    lengths: Vec<f64>,
    /// The two nodes before each, the later one first. They are the same after a step across one edge.
    before: Vec<[u32; 2]>,
}

impl<'a> Geodesics<'a> {
    pub(crate) fn new(mesh: &'a Mesh) -> Self {
        Self { points: &mesh.points, neighbours: Neighbours::new(mesh.node_count(), &mesh.triangles) }
    }

    /// The nodes that share an edge with one, in rising order.
    pub(crate) fn neighbours(&self, node: u32) -> &[u32] {
        self.neighbours.of(node)
    }

    pub(crate) fn distances(&self, sources: &[u32]) -> Distances {
        self.distances_within(sources, f64::INFINITY)
    }

    /// By Dijkstra's method, no farther than `reach`.
    pub(crate) fn distances_within(&self, sources: &[u32], reach: f64) -> Distances {
        let mut lengths = vec![f64::INFINITY; self.points.len()];
        let mut before = vec![[NONE; 2]; self.points.len()];
        sources.iter().for_each(|&node| lengths[node as usize] = 0.0);
        // The bits of a positive float rise with its value.
        let mut open: BinaryHeap<_> = sources.iter().map(|&node| Reverse((0f64.to_bits(), node))).collect();
        while let Some(Reverse((bits, node))) = open.pop() {
            let length = f64::from_bits(bits);
            if length > lengths[node as usize] {
                continue;
            }
            let one_edge = self.neighbours(node).iter().map(|&next| (node, next));
            let beyond = |&middle: &u32| self.neighbours(middle).iter().map(move |&next| (middle, next));
            for (middle, next) in one_edge.chain(self.neighbours(node).iter().flat_map(beyond)) {
                let offer = length + (self.points[next as usize] - self.points[node as usize]).norm();
                if offer < lengths[next as usize] && offer <= reach {
                    (lengths[next as usize], before[next as usize]) = (offer, [middle, node]);
                    open.push(Reverse((offer.to_bits(), next)));
                }
            }
        }
        Distances { lengths, before }
    }
}

impl Distances {
    pub(crate) fn to(&self, node: u32) -> f64 {
        self.lengths[node as usize]
    }

    /// The closest of some nodes, unless the search reached none of them.
    pub(crate) fn closest(&self, nodes: &[u32]) -> Option<u32> {
        let reached = nodes.iter().copied().filter(|&node| self.to(node).is_finite());
        reached.min_by(|&one, &other| self.to(one).total_cmp(&self.to(other)))
    }

    pub(crate) fn to_closest(&self, nodes: &[u32]) -> f64 {
        self.closest(nodes).map_or(f64::INFINITY, |node| self.to(node))
    }

    /// The unbroken chain of edges from a node back to the closest source, with no node twice.
    pub(crate) fn path_from(&self, mut node: u32) -> Vec<u32> {
        let mut path = vec![node];
        while self.before[node as usize][1] != NONE {
            for next in self.before[node as usize] {
                path.truncate(path.iter().position(|&seen| seen == next).unwrap_or(path.len()));
                path.push(next);
                node = next;
            }
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes;

    #[test]
    fn distances_on_a_sphere_are_its_arcs_and_paths_follow_edges() {
        let sphere = shapes::sphere(10.0, 4);
        let geodesics = Geodesics::new(&sphere);
        let distances = geodesics.distances(&[0]);
        for node in (1..sphere.node_count() as u32).step_by(7) {
            let arc = 10.0 * sphere.points[0].angle(&sphere.points[node as usize]);
            assert!((distances.to(node) / arc - 1.0).abs() < 0.08, "{} for {arc}", distances.to(node));
            let path = distances.path_from(node);
            assert!(
                path.ends_with(&[0]) && path.windows(2).all(|ends| geodesics.neighbours(ends[0]).contains(&ends[1]))
            );
        }
    }
}
