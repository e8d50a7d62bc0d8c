//! The bath of an openCARP model: elements with a zero fiber, which surround the tissue and never fire.
//!
//! The cell array [`BATH`] marks them in any format. They have tags of their own, so that adapting keeps their border.

use std::collections::{BTreeMap, BTreeSet};

use super::paint::{is_tissue, unused_tags};
use super::{FiberSpec, Myocardium};
use crate::error::Result;
use crate::io::{self, FiberFile};
use crate::mesh::repair::Stored;
use crate::mesh::{BATH, Mesh};
use crate::warning::{Warning, WarningKind};

/// The name of the tissue that the bath becomes.
pub(super) const BATH_TISSUE: &str = "openCARP bath";

/// The elements and links of the bath.
pub(super) fn cells(mesh: &Mesh) -> impl Iterator<Item = usize> {
    let marks = mesh.cell_fields.get(BATH).filter(|field| field.components == 1).map_or(&[][..], |field| &field.values);
    (0..marks.len()).filter(move |&cell| marks[cell] == 1.0 && is_tissue(mesh, cell))
}

/// A `.lon` that is given in place of the model's own says where the bath is, if it has any.
pub(super) fn mark_from_fiber_file(mesh: &mut Mesh, fibers: &FiberSpec, stored: Option<&Stored>) -> Result<()> {
    if let (FiberSpec::File(path), Some(stored)) = (fibers, stored)
        && io::carp::holds_fibers(path)
        && path.is_file()
        && let FiberFile::Rows(table) = io::read_fibers(path)?
        && table.fibers.len() == stored.cells
        && let Some(marks) = io::carp::bath(&table.fibers)
    {
        mesh.cell_fields.set(marks.select(&stored.cell_rows));
    }
    Ok(())
}

/// Gives the bath new tags where it shares one with the tissue, and returns what the user should be told.
pub(super) fn separate_tags(mesh: &Mesh, tags: &mut [i32]) -> Vec<Warning> {
    let bath: Vec<usize> = cells(mesh).collect();
    if bath.is_empty() {
        return Vec::new();
    }
    let tissue = (0..tags.len()).filter(|&cell| is_tissue(mesh, cell) && bath.binary_search(&cell).is_err());
    let of_tissue: BTreeSet<i32> = tissue.map(|cell| tags[cell]).collect();
    let shared: BTreeSet<i32> = bath.iter().map(|&cell| tags[cell]).filter(|tag| of_tissue.contains(tag)).collect();
    let new_tags: BTreeMap<i32, i32> = shared.into_iter().zip(unused_tags(tags)).collect();
    for &cell in &bath {
        tags[cell] = new_tags.get(&tags[cell]).copied().unwrap_or(tags[cell]);
    }
    let count = bath.len();
    let about_bath = format!("{count} elements are bath, which has a zero fiber in openCARP, and do not conduct");
    let about_tags = new_tags.iter().map(|(old, new)| format!("the bath within the tag {old} now has the tag {new}"));
    [about_bath].into_iter().chain(about_tags).map(|finding| Warning::new(WarningKind::Bath, finding)).collect()
}

impl Myocardium {
    pub(crate) fn bath_tags(&self) -> BTreeSet<i32> {
        cells(&self.mesh).map(|cell| self.tags[cell]).collect()
    }
}
