//! One whole-numbered tag for each cell, from an array on cells or on points.

use super::arrays::{Arrays, Found};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::field::Field;

/// In order of preference, in lower case and without punctuation.
const USUAL_NAMES: [&str; 17] = [
    "elemtag",
    "elemtags",
    "elementtag",
    "tag",
    "tags",
    "celltags",
    "region",
    "regions",
    "label",
    "labels",
    "material",
    "materialid",
    "cellentityids",
    "gmshphysical",
    "meditref",
    "ref",
    "group",
];
/// Clipping interpolates a few labels. With a larger share of fractions, the array is a measurement.
const MOST_FRACTIONS: f64 = 0.1;

/// The tag of each cell, and what the user should be told. Without a name, the usual names are tried, and if none is
/// there all tags are 0.
pub(crate) fn tags(mesh: &Mesh, name: Option<&str>) -> Result<(Vec<i32>, Vec<String>)> {
    let arrays = Arrays::of(mesh);
    let Some(Found { field, on_cells }) = name.map(|name| arrays.named(name)).transpose()?.or_else(|| usual(arrays))
    else {
        return Ok((vec![0; mesh.cell_count()], Vec::new()));
    };
    if !holds_labels(field) {
        return Err(Error::new(format!("array `{}` does not hold one whole number in each row", field.name))
            .cure(format!("threshold it first, or name an array of labels: {}", arrays.listing())));
    }
    let tags: Vec<i32> = if on_cells {
        field.values.iter().map(|value| value.round() as i32).collect()
    } else {
        (0..mesh.cell_count()).map(|cell| majority(mesh.cell(cell), &field.values)).collect()
    };
    let mut warnings = Vec::new();
    if name.is_none() && tags.iter().any(|&tag| tag != 0) {
        warnings.push(format!("tags taken from array `{}`; pass --tags to choose another", field.name));
    }
    let odd = field.values.iter().filter(|&&value| !is_label(value)).count();
    if odd > 0 {
        let fate = if on_cells { "rounded, with NaN as 0" } else { "outvoted by the other nodes of each cell" };
        warnings.push(format!("labels in `{}` that are not whole numbers were {fate}: {odd}", field.name));
    }
    Ok((tags, warnings))
}

/// The array of labels under one of the usual names.
pub(super) fn usual(arrays: Arrays<'_>) -> Option<Found<'_>> {
    // In Medit and Gmsh files a point's label marks a curve or a corner, and says nothing of the tissue.
    let has_cell_labels = |found: &Found| found.on_cells || !found.field.name.contains(':');
    arrays.usual(&USUAL_NAMES, holds_labels).filter(has_cell_labels)
}

fn is_label(value: f64) -> bool {
    f64::from(value as i32) == value
}

fn holds_labels(field: &Field) -> bool {
    let fractions = field.values.iter().filter(|&&value| !is_label(value) && !value.is_nan()).count();
    let too_large = field.values.iter().any(|value| value.abs() > f64::from(i32::MAX));
    field.components == 1 && !too_large && fractions as f64 <= MOST_FRACTIONS * field.values.len() as f64
}

/// The label that most of the nodes have, or the lowest of several such. Fractions vote only among themselves.
fn majority(nodes: &[u32], labels: &[f64]) -> i32 {
    let values = || nodes.iter().map(|&node| labels[node as usize]).filter(|value| !value.is_nan());
    let votes = |label: f64| values().filter(|value| value.round() == label.round()).count();
    let winner = values().max_by_key(|&value| (is_label(value), votes(value), std::cmp::Reverse(value.round() as i32)));
    winner.map_or(0, |value| value.round() as i32)
}
