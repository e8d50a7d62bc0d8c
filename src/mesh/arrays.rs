//! Looks arrays up by name, on cells first and on points second.

use crate::error::{Error, Result};
use crate::mesh::field::{Field, Fields};

/// Usual names are in order of preference, in lower case and without punctuation.
pub(crate) const FIBER_NAMES: &[&str] = &[
    "fiber",
    "fibers",
    "fibre",
    "fibres",
    "f0",
    "lon",
    "fiberdirection",
    "fibredirection",
    "fiberorientation",
    "fibreorientation",
    "fiberl",
    "longitudinal",
    "fib",
    "f",
    "fibdir",
    "fibdir1",
    "fiberdir",
    "fibredir",
];
pub(crate) const SHEET_NAMES: &[&str] = &["sheet", "sheets", "s0", "fibdir2"];
const TAG_NAMES: &[&str] = &[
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
    "domainid",
    "modelregionid",
    "materialids",
    "tetgenref",
    "cellsets",
];
/// Clipping interpolates a few labels. With a larger share of fractions, the array is a measurement.
const MOST_FRACTIONS: f64 = 0.1;

/// An array, and whether it has a row for each cell or for each point.
#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    pub(crate) field: &'a Field,
    pub(crate) on_cells: bool,
}

impl Found<'_> {
    /// One of its rows as an error's place. Repair renumbers a mesh, so it goes by position.
    pub(crate) fn place(self, mesh: &crate::mesh::Mesh, row: usize) -> String {
        let (kind, point) = if self.on_cells { ("cell", mesh.centroid(row)) } else { ("node", mesh.points[row]) };
        format!("array `{}`, the {kind} at ({:.4}, {:.4}, {:.4})", self.field.name, point.x, point.y, point.z)
    }

    /// The tag of a cell with these nodes, if this is an array of labels.
    pub(crate) fn label(self, cell: usize, nodes: &[u32]) -> i32 {
        if self.on_cells { self.field.values[cell].round() as i32 } else { majority(nodes, &self.field.values) }
    }
}

/// The arrays of a mesh or a dataset.
#[derive(Clone, Copy)]
pub(crate) struct Arrays<'a> {
    pub(crate) cells: &'a Fields,
    pub(crate) points: &'a Fields,
}

impl<'a> Arrays<'a> {
    pub(crate) fn of(mesh: &'a crate::mesh::Mesh) -> Self {
        Self { cells: &mesh.cell_fields, points: &mesh.point_fields }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Found<'a>> {
        let on = |fields: &'a Fields, on_cells| fields.iter().map(move |field| Found { field, on_cells });
        on(self.cells, true).chain(on(self.points, false))
    }

    /// The array of this name, or else of this name in another letter case.
    pub(crate) fn named(self, name: &str) -> Result<Found<'a>> {
        let similar = || self.iter().find(|found| found.field.name.to_lowercase() == name.to_lowercase());
        let found = self.iter().find(|found| found.field.name == name).or_else(similar);
        found.ok_or_else(|| Error::new(format!("there is no array `{name}`")).cure(self.listing()))
    }

    /// As [`Self::named`], if it has one of these numbers of components.
    pub(crate) fn with_components(self, name: &str, components: &[usize]) -> Result<Found<'a>> {
        let found = self.named(name)?;
        if !components.contains(&found.field.components) {
            let wanted = components.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
            let cause = format!("array `{name}` has {} components and not {wanted}", found.field.components);
            return Err(Error::new(cause).cure(self.listing()));
        }
        Ok(found)
    }

    pub(crate) fn usual_fibers(self) -> Option<Found<'a>> {
        [3, 2].into_iter().find_map(|components| self.usual(FIBER_NAMES, |field| field.components == components))
    }

    pub(crate) fn usual_sheets(self) -> Option<Found<'a>> {
        self.usual(SHEET_NAMES, |field| field.components == 3)
    }

    pub(crate) fn usual_tags(self) -> Option<Found<'a>> {
        self.usual(TAG_NAMES, holds_labels)
    }

    /// The suitable array with the earliest of `names`, ignoring letter case and punctuation.
    fn usual(self, names: &[&str], suits: impl Fn(&Field) -> bool) -> Option<Found<'a>> {
        names.iter().find_map(|&name| self.iter().find(|found| plain(&found.field.name) == name && suits(found.field)))
    }

    /// Says which arrays there are.
    pub(crate) fn listing(self) -> String {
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

/// A name in lower case and without punctuation.
pub(crate) fn plain(name: &str) -> String {
    name.to_lowercase().replace(is_punctuation, "")
}

/// Whether a character is no letter and no digit. One that could not be decoded counts as a letter.
pub(crate) fn is_punctuation(character: char) -> bool {
    !character.is_alphanumeric() && character != char::REPLACEMENT_CHARACTER
}

pub(crate) fn is_label(value: f64) -> bool {
    f64::from(value as i32) == value
}

pub(crate) fn holds_labels(field: &Field) -> bool {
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
