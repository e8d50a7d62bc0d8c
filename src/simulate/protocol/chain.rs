//! A line drawn on a surface, as a chain of mesh edges. No wave can cross the chain without firing one of its nodes.

use crate::mesh::geometry::distance_to_segment;
use crate::mesh::paths::ShortestPaths;
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};

/// The nodes of a short path that hugs the chord from one node to another, or none if they lie on separate pieces.
/// Many paths along a lattice are equally short, so straying from the chord by `tolerance` doubles an edge's cost.
pub(super) fn between(mesh: &Mesh, incidence: &Incidence, [from, to]: [u32; 2], tolerance: f64) -> Option<Vec<u32>> {
    let point = |node: u32| -> &Vec3 { &mesh.points[node as usize] };
    let mut paths = ShortestPaths::new(mesh.node_count());
    paths.start_at(from, 0.0);
    while let Some(node) = paths.next_nearest() {
        if node == to {
            let mut path: Vec<u32> = paths.way_back(to).collect();
            path.reverse();
            return Some(path);
        }
        for next in incidence.of(node).iter().flat_map(|&triangle| mesh.triangles[triangle as usize]) {
            let stray = distance_to_segment(point(next), point(from), point(to));
            paths.step(node, next, (point(next) - point(node)).norm() * (1.0 + stray / tolerance));
        }
    }
    None
}
