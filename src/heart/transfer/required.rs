//! Finds a source's required nodes and edges again on a new mesh of it.

use std::collections::BTreeSet;

use crate::mesh::geometry::distance_to_segment;
use crate::mesh::locate::Locator;
use crate::mesh::required::Required;
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// Places this share of the mesh's size apart differ only by rounding.
const SAME_PLACE: f64 = 1e-9;
/// Lengths that agree to within this share are the same.
const SAME_LENGTH: f64 = 1e-6;

/// The target's nodes at the source's required ones, and its edges along the required edges.
pub(crate) fn find(source: &Mesh, target: &Mesh) -> Required {
    let wanted = &source.notes.required;
    if wanted.nodes.is_empty() {
        return Required::default();
    }
    let (locator, tolerance) = (Locator::new(source), SAME_PLACE * source.bounds().size().norm());
    let edges_at = Incidence::new(source.node_count(), &wanted.edges);
    let corners_near = |point: &Vec3| source.cell(locator.closest(point).element as usize).iter().copied();
    let is_at_node = |point: &Vec3| {
        let mut near = corners_near(point).filter(|node| wanted.nodes.binary_search(node).is_ok());
        near.any(|node| (source.points[node as usize] - point).norm() <= tolerance)
    };
    let is_on_edge = |point: &Vec3| {
        let near = corners_near(point).flat_map(|node| edges_at.of(node));
        let mut segments = near.map(|&edge| source.corners(wanted.edges[edge as usize]));
        segments.any(|[a, b]| distance_to_segment(point, &a, &b) <= tolerance)
    };
    let nodes_where = |test: &(dyn Fn(&Vec3) -> bool + Sync)| -> BTreeSet<u32> {
        parallel::flat_map(parallel::numbered(&target.points), |(node, point)| test(point).then_some(node as u32))
            .into_iter()
            .collect()
    };

    let on_edges = nodes_where(&is_on_edge);
    let mut edges = BTreeSet::new();
    for element in target.elements() {
        let ends = || element.iter().copied().filter(|node| on_edges.contains(node));
        edges.extend(ends().flat_map(|a| ends().filter(move |&b| a < b).map(move |b| [a, b])));
    }
    edges.retain(|&edge| is_on_edge(&(target.corners(edge).iter().sum::<Vec3>() / 2.0)));
    Required { nodes: nodes_where(&is_at_node).into_iter().collect(), edges: edges.into_iter().collect() }
}

/// A warning if the target lacks some of what the source requires.
pub(super) fn loss(source: &Mesh, target: &Mesh) -> Option<Warning> {
    let length = |mesh: &Mesh| -> f64 {
        mesh.notes.required.edges.iter().map(|&edge| mesh.corners(edge)).fold(0.0, |sum, [a, b]| sum + (a - b).norm())
    };
    let (wanted, found) = (source.notes.required.nodes.len(), target.notes.required.nodes.len());
    let kept_share = if length(source) > 0.0 { length(target) / length(source) } else { 1.0 };
    (found < wanted || kept_share < 1.0 - SAME_LENGTH).then(|| {
        let percent = 100.0 * kept_share;
        let finding = format!(
            "{found} of the {wanted} required vertices and {percent:.0} % of the required edges' length were kept"
        );
        let cure = "a volume keeps edges only on its boundary and on tagged faces, so tag a face through them";
        Warning::new(WarningKind::RequiredPartsLost, finding).with_cure(cure)
    })
}
