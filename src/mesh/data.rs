//! A mesh as plain arrays, the way that other programs hold one in memory.

use serde::{Deserialize, Serialize};

use super::dataset::{Dataset, Kind};
use super::field::{Field, Scalar};
use super::groups::Group;
use crate::choice::choices;
use crate::error::{Error, Result};

/// Points, cells of any kind and named arrays, as in VTK's unstructured grid.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshData {
    /// The coordinates of each point.
    pub points: Vec<[f64; 3]>,
    /// VTK's number for the shape of each cell, such as 5 for a triangle and 10 for a tetrahedron.
    pub cell_types: Vec<u8>,
    /// The points of all cells in turn, counted from 0.
    pub connectivity: Vec<u32>,
    /// Where each cell ends in `connectivity`.
    pub cell_ends: Vec<usize>,
    /// Those on points and those on cells.
    pub arrays: Vec<NamedArray>,
    /// What the lines along the edges of elements are, unless the options for reading say otherwise.
    pub lines: Lines,
    /// The names of groups of cells, each with its tag in the array `gmsh:physical` or `cell_sets`, and its dimension.
    pub group_names: Vec<(String, i32, u8)>,
}

/// What a line cell means if it lies along an edge of an element. Any other line always conducts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Lines {
    /// It only marks the edge, as a mesher marks a rim, and is removed.
    #[default]
    Markers,
    /// It conducts at the velocity along the fibers, as in openCARP.
    Links,
}

choices!(
    Lines,
    "meaning of lines",
    [(Markers, "markers", "they only mark edges, and are removed"), (Links, "links", "they conduct"),]
);

/// What an array has a row for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rows {
    /// Each point.
    Points,
    /// Each cell.
    Cells,
    /// Whichever the number of its rows fits. It is an error if it fits both.
    Either,
}

/// An array of one's own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NamedArray {
    /// By which options refer to it.
    pub name: String,
    /// What it has a row for.
    pub rows: Rows,
    /// The numbers in a row.
    pub components: usize,
    /// Row by row.
    pub values: Vec<f64>,
    /// Whether it is written as whole numbers.
    pub is_integer: bool,
    /// The name of each component, or none. Names such as `XX` and `YZ` give the order of a tensor's components.
    pub component_names: Vec<String>,
}

impl NamedArray {
    /// One of real numbers.
    pub fn new(name: &str, rows: Rows, components: usize, values: Vec<f64>) -> Self {
        Self { name: name.to_owned(), rows, components, values, is_integer: false, component_names: Vec::new() }
    }

    pub(crate) fn to_field(&self) -> Field {
        let mut field = Field { components: self.components, ..Field::reals(&self.name, self.values.clone()) };
        field.reorder_by_names(&self.component_names);
        if self.is_integer {
            field.scalar = if field.storage_as(Scalar::I32) == Scalar::I32 { Scalar::I32 } else { Scalar::I64 };
        }
        field
    }

    /// It takes the place of any array of its name.
    pub(crate) fn add_to(&self, dataset: &mut Dataset) -> Result<()> {
        let (points, cells) = (dataset.points.len(), dataset.cells.len());
        let fits = |rows: usize| self.components > 0 && rows.checked_mul(self.components) == Some(self.values.len());
        let refuse = |cause: String, cure: &str| Err(Error::new(cause).at(format!("array `{}`", self.name)).cure(cure));
        let misfit = |wanted: String| {
            let rows = self.values.len() / self.components.max(1);
            refuse(format!("it has {rows} rows of {} for {wanted}", self.components), "give a row for each")
        };
        let fields = match (self.rows, fits(points), fits(cells)) {
            (Rows::Points, true, _) | (Rows::Either, true, false) => &mut dataset.point_fields,
            (Rows::Cells, _, true) | (Rows::Either, false, true) => &mut dataset.cell_fields,
            (Rows::Points, false, _) => return misfit(format!("{points} points")),
            (Rows::Cells, _, false) => return misfit(format!("{cells} cells")),
            (Rows::Either, false, false) => return misfit(format!("{cells} cells or {points} points")),
            (Rows::Either, true, true) => {
                let cure = "give it among the arrays on points or on cells, and refer to it by its name";
                return refuse(format!("its {points} rows fit both the points and the cells"), cure);
            }
        };
        fields.remove(&self.name);
        fields.add(self.to_field())?;
        if self.rows == Rows::Either && fits(points) {
            // One on the cells would be found first.
            dataset.cell_fields.remove(&self.name);
        }
        Ok(())
    }
}

impl MeshData {
    pub(crate) fn to_dataset(&self) -> Result<Dataset> {
        let covers_all = self.cell_ends.last().copied().unwrap_or(0) == self.connectivity.len();
        if self.cell_ends.len() != self.cell_types.len() || !self.cell_ends.is_sorted() || !covers_all {
            let cure = "give each cell a type and an end, with the ends rising to the length of the connectivity";
            return Err(Error::new("the cells' types, ends and points do not fit together").cure(cure));
        }
        if self.points.is_empty() {
            return Err(Error::new("there are no points").cure("give the points that the cells refer to"));
        }
        if self.cell_types.is_empty() {
            return Err(Error::new("there are no cells").cure("give triangles or tetrahedra"));
        }
        let mut dataset = Dataset { lines: self.lines, ..Dataset::default() };
        dataset.set_points(self.points.as_flattened());
        let mut start = 0;
        for (&code, &end) in self.cell_types.iter().zip(&self.cell_ends) {
            dataset.cells.push(Kind::from_vtk(code.into())?, self.connectivity[start..end].iter().copied());
            start = end;
        }
        dataset.validate()?;
        for (name, tag, dimension) in self.group_names.iter().cloned() {
            dataset.notes.groups.push(Group { dimension, tag, name: Some(name), shared_entities: Vec::new() });
        }
        self.arrays.iter().try_for_each(|array| array.add_to(&mut dataset))?;
        Ok(dataset)
    }
}
