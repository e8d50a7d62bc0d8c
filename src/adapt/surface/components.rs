//! The connected components of a surface, and the longest edge length that keeps the shape of each.

use std::collections::BTreeMap;

use super::tuning::TUNING;
use crate::adapt::common::ids::SourceElementId;
use crate::mesh::Mesh;
use crate::mesh::geometry::Bounds;
use crate::mesh::ids::Id;
use crate::mesh::topology::Merges;
use crate::warning::{Warning, WarningKind};

/// Elements that hang together, if only by a node.
pub(super) struct Component {
    pub(super) elements: Vec<SourceElementId>,
    pub(super) longest_edge: f64,
    /// It is so small or so thin that no sensible number of triangles makes it acute.
    pub(super) stays_unchanged: bool,
}

pub(super) fn components(mesh: &Mesh, edge_length: f64) -> Vec<Component> {
    let tuning = &TUNING.components;
    let all = connected_elements(mesh);
    let area = |elements: &Vec<SourceElementId>| elements.iter().map(|id| mesh.measure(id.index())).sum::<f64>();
    let areas: Vec<f64> = all.iter().map(area).collect();
    // The largest component is always remeshed, however long the edges asked for.
    let edge_length = edge_length.min(tuning.longest_edge * areas.iter().copied().fold(0.0, f64::max).sqrt());
    let component = |(elements, area): (Vec<SourceElementId>, f64)| {
        let longest_edge = tuning.longest_edge * area.sqrt();
        let is_thin = || {
            let nodes = elements.iter().flat_map(|element| mesh.triangles[element.index()]);
            let bounds = Bounds::around(nodes.map(|node| &mesh.points[node as usize]));
            area < tuning.least_width * bounds.size().norm_squared()
        };
        let stays_unchanged =
            longest_edge < tuning.shortest_edge * edge_length || longest_edge < edge_length && is_thin();
        Component { elements, longest_edge, stays_unchanged }
    };
    all.into_iter().zip(areas).map(component).collect()
}

fn connected_elements(mesh: &Mesh) -> Vec<Vec<SourceElementId>> {
    let mut merges = Merges::new(mesh.points.len());
    for &[a, b, c] in &mesh.triangles {
        merges.join(a, b);
        merges.join(a, c);
    }
    let mut components = BTreeMap::<u32, Vec<SourceElementId>>::new();
    for (element, nodes) in mesh.triangles.iter().enumerate() {
        components.entry(merges.find(nodes[0])).or_default().push(SourceElementId::from_index(element));
    }
    components.into_values().collect()
}

/// A warning if some components are too small for the edge length.
pub(in crate::adapt) fn small_pieces(mesh: &Mesh, edge_length: f64) -> Option<Warning> {
    let components = components(mesh, edge_length);
    let small = components.iter().filter(|component| component.longest_edge < edge_length).count();
    let unchanged = components.iter().filter(|component| component.stays_unchanged).count();
    let finding = format!(
        "{small} of {} pieces are too small for the edge length and are kept: {} with shorter edges, and {unchanged} \
         specks or needles just as they are",
        components.len(),
        small.saturating_sub(unchanged)
    );
    (small > 0).then(|| Warning::new(WarningKind::SmallPieces, finding))
}
