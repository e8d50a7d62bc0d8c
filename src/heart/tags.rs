//! One whole-numbered tag for each cell, from an array on cells or on points.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::arrays::{Arrays, Found, holds_labels, is_label};
use crate::warning::{Warning, WarningKind};

/// The tag of each cell, and what the user should be told. Without a name, the usual names are tried, and if none is
/// there all tags are 0.
pub(crate) fn tags(mesh: &Mesh, name: Option<&str>) -> Result<(Vec<i32>, Vec<Warning>)> {
    let arrays = Arrays::of(mesh);
    let Some(found @ Found { field, on_cells }) = array(mesh, name)? else {
        return Ok((vec![0; mesh.cell_count()], Vec::new()));
    };
    check_labels(found, arrays)?;
    let tags: Vec<i32> = (0..mesh.cell_count()).map(|cell| found.label(cell, mesh.cell(cell))).collect();
    let mut warnings = Vec::new();
    if name.is_none() && tags.iter().any(|&tag| tag != 0) {
        let warning = Warning::new(WarningKind::TagsGuessed, format!("tags taken from array `{}`", field.name));
        warnings.push(warning.with_cure_by("choose another with", "tags"));
    }
    let odd = field.values.iter().filter(|&&value| !is_label(value)).count();
    if odd > 0 {
        let fate = if on_cells { "rounded, with NaN as 0" } else { "outvoted by the other nodes of each cell" };
        let finding = format!("labels in `{}` that are not whole numbers were {fate}: {odd}", field.name);
        warnings.push(Warning::new(WarningKind::FractionalTags, finding));
    }
    Ok((tags, warnings))
}

/// The array of that name, or without one the first of a usual name.
pub(super) fn array<'a>(mesh: &'a Mesh, name: Option<&str>) -> Result<Option<Found<'a>>> {
    let arrays = Arrays::of(mesh);
    Ok(name.map(|name| arrays.named(name)).transpose()?.or_else(|| arrays.usual_tags()))
}

pub(super) fn check_labels(Found { field, .. }: Found, arrays: Arrays) -> Result<()> {
    if !holds_labels(field) {
        return Err(Error::new(format!("array `{}` does not hold one whole number in each row", field.name))
            .cure(format!("threshold it first, or name an array of labels: {}", arrays.listing())));
    }
    Ok(())
}

/// Neighbouring cells mostly share a tag, so only the first of each run is looked up.
pub(super) fn distinct(tags: &[i32]) -> BTreeSet<i32> {
    // Collecting would sort a copy of all the tags first.
    let mut distinct = BTreeSet::new();
    distinct.extend(tags.chunk_by(|one, other| one == other).map(|run| run[0]));
    distinct
}
