//! Looks arrays up by name, on cells first and on points second.

use crate::error::{Error, Result};
use crate::mesh::field::{Field, Fields};

/// An array, and whether it has a row for each cell or for each point.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub(super) field: &'a Field,
    pub(super) on_cells: bool,
}

/// The arrays of a mesh or a dataset.
#[derive(Clone, Copy)]
pub(super) struct Arrays<'a> {
    pub(super) cells: &'a Fields,
    pub(super) points: &'a Fields,
}

impl<'a> Arrays<'a> {
    pub(super) fn of(mesh: &'a crate::mesh::Mesh) -> Self {
        Self { cells: &mesh.cell_fields, points: &mesh.point_fields }
    }

    pub(super) fn iter(self) -> impl Iterator<Item = Found<'a>> {
        let on = |fields: &'a Fields, on_cells| fields.iter().map(move |field| Found { field, on_cells });
        on(self.cells, true).chain(on(self.points, false))
    }

    /// The array of this name, or else of this name in another letter case.
    pub(super) fn named(self, name: &str) -> Result<Found<'a>> {
        let similar = || self.iter().find(|found| found.field.name.to_lowercase() == name.to_lowercase());
        let found = self.iter().find(|found| found.field.name == name).or_else(similar);
        found.ok_or_else(|| Error::new(format!("there is no array `{name}`")).cure(self.listing()))
    }

    /// The suitable array with the earliest of `names`, ignoring letter case and punctuation.
    pub(super) fn usual(self, names: &[&str], suits: impl Fn(&Field) -> bool) -> Option<Found<'a>> {
        let plain = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        names.iter().find_map(|&name| self.iter().find(|found| plain(&found.field.name) == name && suits(found.field)))
    }

    /// Says which arrays there are.
    pub(super) fn listing(self) -> String {
        let list = |fields: &Fields, place: &str| {
            let show = |field: &Field| match field.components {
                1 => format!("`{}`", field.name),
                components => format!("`{}`[{components}]", field.name),
            };
            let names: Vec<String> = fields.iter().map(show).collect();
            (!names.is_empty()).then(|| format!("{} on {place}", names.join(", ")))
        };
        let lists: Vec<String> =
            [list(self.cells, "cells"), list(self.points, "points")].into_iter().flatten().collect();
        if lists.is_empty() {
            "the mesh has no arrays".to_owned()
        } else {
            format!("the arrays are {}", lists.join(" and "))
        }
    }
}
