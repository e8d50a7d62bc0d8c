//! What a writer sees: a repaired mesh or a stored dataset, without a copy of either.

use crate::mesh::arrays::Arrays;
use crate::mesh::dataset::{Cells, Dataset, Kind};
use crate::mesh::field::Fields;
use crate::mesh::notes::Notes;
use crate::mesh::{Lines, Mesh, Vec3};
use crate::units::LengthUnit;

#[derive(Clone, Copy)]
pub(super) enum CellSource<'a> {
    Simplices(&'a Mesh),
    General(&'a Cells),
}

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) unit: Option<LengthUnit>,
    pub(super) points: &'a [Vec3],
    pub(super) source: CellSource<'a>,
    pub(super) point_fields: &'a Fields,
    pub(super) cell_fields: &'a Fields,
    pub(super) global_fields: &'a Fields,
    pub(super) notes: &'a Notes,
    pub(super) lines: Lines,
    /// False for a dataset as it is stored.
    pub(super) is_repaired: bool,
}

impl<'a> View<'a> {
    pub(super) fn of_mesh(mesh: &'a Mesh) -> Self {
        Self {
            unit: Some(mesh.unit),
            points: &mesh.points,
            source: CellSource::Simplices(mesh),
            point_fields: &mesh.point_fields,
            cell_fields: &mesh.cell_fields,
            global_fields: const { &Fields::NONE },
            notes: &mesh.notes,
            lines: Lines::Links,
            is_repaired: true,
        }
    }

    pub(super) fn of_dataset(dataset: &'a Dataset, unit: Option<LengthUnit>) -> Self {
        Self {
            unit,
            points: &dataset.points,
            source: CellSource::General(&dataset.cells),
            point_fields: &dataset.point_fields,
            cell_fields: &dataset.cell_fields,
            global_fields: &dataset.global_fields,
            notes: &dataset.notes,
            lines: dataset.lines,
            is_repaired: false,
        }
    }

    /// The view with other cells and their fields, if there are any.
    pub(super) fn with_cells(self, cells: Option<&'a (Cells, Fields)>) -> Self {
        cells.map_or(self, |(cells, cell_fields)| Self { source: CellSource::General(cells), cell_fields, ..self })
    }

    pub(super) fn arrays(self) -> Arrays<'a> {
        Arrays { cells: self.cell_fields, points: self.point_fields }
    }

    /// That of each cell by the array of a usual name, or 0.
    pub(super) fn tags(self) -> Vec<i32> {
        let tags = self.arrays().usual_tags();
        self.cells().enumerate().map(|(cell, (_, nodes))| tags.map_or(0, |tags| tags.label(cell, nodes))).collect()
    }

    pub(super) fn cell_count(&self) -> usize {
        match self.source {
            CellSource::Simplices(mesh) => mesh.cell_count(),
            CellSource::General(cells) => cells.len(),
        }
    }

    #[inline]
    pub(super) fn cell(&self, cell: usize) -> (Kind, &'a [u32]) {
        match self.source {
            CellSource::Simplices(mesh) => (Kind::simplex(mesh.cell(cell).len()), mesh.cell(cell)),
            CellSource::General(cells) => cells.get(cell),
        }
    }

    pub(super) fn cells(self) -> impl Iterator<Item = (Kind, &'a [u32])> + Clone {
        (0..self.cell_count()).map(move |cell| self.cell(cell))
    }

    pub(super) fn coordinates(self) -> impl Iterator<Item = f64> {
        self.points.iter().flat_map(|&point| <[f64; 3]>::from(point))
    }
}
