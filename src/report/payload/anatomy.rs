//! The labels of the ventricles' surfaces, and the landmarks that a click can give.

use serde_json::{Value, json};

use super::columns::Column;
use crate::heart::anatomy::ventricles::Part;
use crate::mesh::SURFACE;
use crate::report::Report;
use crate::report::scene::Display;
use crate::scan::Chamber;

/// For each element, the highest label of the nodes that it has on the boundary. Empty without such labels.
pub(super) fn surface_column(display: &Display) -> Column {
    let mesh = display.mesh;
    let labels = mesh.point_fields.get(SURFACE).filter(|field| mesh.is_volume() && field.components == 1);
    let is_ours = |values: &[f64]| values.iter().all(|value| (0.0..=f64::from(Part::Right as i32)).contains(value));
    let Some(labels) = labels.filter(|labels| is_ours(&labels.values)) else { return Column::smooth(SURFACE, []) };
    let mut of_elements = vec![0; mesh.element_count()];
    for face in &display.outside {
        let highest = face.nodes.iter().map(|&node| labels.values[node as usize] as i32).max();
        of_elements[face.element as usize] = highest.unwrap_or(0);
    }
    Column::smooth(SURFACE, of_elements)
}

/// The keys that would correct this heart, each with what a point for it marks, and the case's landmarks so far.
pub(super) fn landmarks(report: &Report, display: &Display) -> Value {
    const OF_ANY_ATRIUM: [[&str; 2]; 3] =
        [["mitral", "the mitral valve"], ["lspv", "the left superior vein"], ["appendage", "the appendage"]];
    const OF_CLOSED_ATRIUM: [[&str; 2]; 2] =
        [["vein", "the end of a vein that was missed"], ["hole", "no vein, but wall"]];
    let has_right_ventricle = surface_column(display).values.contains(&(Part::Right as i32));
    let keys = match report.scan.as_ref().map(|scan| scan.chamber) {
        Some(Chamber::LeftAtrium) => [&OF_ANY_ATRIUM[..], &OF_CLOSED_ATRIUM].concat(),
        _ if display.openings.atrium.is_some() => OF_ANY_ATRIUM.to_vec(),
        _ if has_right_ventricle => vec![["lv", "the left ventricle’s endocardium"]],
        _ => Vec::new(),
    };
    json!({ "keys": keys, "given": report.settings["mesh"]["landmarks"].as_str().unwrap_or_default() })
}
