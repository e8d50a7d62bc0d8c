//! One array of a mesh as values that can be asked for at any place.

use std::collections::BTreeMap;

use serde::Serialize;

use super::at_places::centroid_weights;
use crate::error::{Error, Result};
use crate::heart::coordinates::seam::Seam;
use crate::mesh::arrays::{Arrays, Found};
use crate::mesh::field::Field;
use crate::mesh::lines::mean_line;
use crate::mesh::locate::Foot;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// What is wrong with a row, to follow "it", and the cure.
type Fault = (&'static str, &'static str);
/// The value of a row.
pub(super) type Parsed<T> = std::result::Result<T, Fault>;

/// A kind of value that an array holds.
pub(super) trait Value: Copy + Send + Sync {
    /// The numbers of components that an array of it may have.
    const COMPONENTS: &[usize];

    /// The weights sum to 1.
    fn mean(weighted: impl Iterator<Item = (Self, f64)>) -> Self;

    fn write(&self, row: &mut [f64]);

    /// As [`Self::mean`], for an array with a seam. Only numbers have one.
    fn mean_beside(_seam: Seam, weighted: impl Iterator<Item = (Self, f64)> + Clone) -> Self {
        Self::mean(weighted)
    }
}

impl Value for f64 {
    const COMPONENTS: &[usize] = &[1];

    fn mean(weighted: impl Iterator<Item = (Self, f64)>) -> Self {
        weighted.map(|(value, weight)| value * weight).sum()
    }

    fn write(&self, row: &mut [f64]) {
        row[0] = *self;
    }

    fn mean_beside(seam: Seam, weighted: impl Iterator<Item = (Self, f64)> + Clone) -> Self {
        seam.mean(weighted)
    }
}

/// A direction without a sign.
impl Value for Vec3 {
    const COMPONENTS: &[usize] = &[3];

    fn mean(weighted: impl Iterator<Item = (Self, f64)>) -> Self {
        mean_line(weighted)
    }

    fn write(&self, row: &mut [f64]) {
        row.copy_from_slice(self.as_slice());
    }
}

/// One value for each cell, or one for each node with a linear course between them.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Values<T> {
    pub(super) name: String,
    components: usize,
    on_cells: bool,
    rows: Vec<T>,
    /// The rows that hold a stand-in. Only scar may use them.
    faults: BTreeMap<usize, Fault>,
    /// If it is a coordinate that has one.
    pub(super) seam: Option<Seam>,
}

impl<T: Value> Values<T> {
    pub(super) fn read(
        mesh: &Mesh,
        name: &str,
        stand_in: T,
        parse: impl Fn(&[f64]) -> Parsed<T> + Sync + Send,
    ) -> Result<Self> {
        Ok(Self::of(Arrays::of(mesh).with_components(name, T::COMPONENTS)?, stand_in, parse))
    }

    pub(super) fn of(
        Found { field, on_cells }: Found,
        stand_in: T,
        parse: impl Fn(&[f64]) -> Parsed<T> + Sync + Send,
    ) -> Self {
        let parsed: Vec<_> = parallel::map(parallel::Chunks(&field.values, field.components), parse);
        let faults = parsed.iter().enumerate().filter_map(|(row, value)| Some((row, value.err()?))).collect();
        let rows = parsed.into_iter().map(|value| value.unwrap_or(stand_in)).collect();
        Self { name: field.name.clone(), components: field.components, on_cells, rows, faults, seam: None }
    }

    /// At the place of a cell where its corners have these weights.
    #[inline]
    pub(super) fn at(&self, mesh: &Mesh, cell: usize, weights: &[f64]) -> T {
        if self.on_cells {
            return self.rows[cell];
        }
        let weighted = mesh.cell(cell).iter().zip(weights).map(|(&node, &weight)| (self.rows[node as usize], weight));
        match self.seam {
            Some(seam) => T::mean_beside(seam, weighted),
            None => T::mean(weighted),
        }
    }

    /// Refuses the array if one of these cells would use a stand-in.
    pub(super) fn check(&self, mesh: &Mesh, cells: impl Iterator<Item = usize>) -> Result<()> {
        if self.faults.is_empty() {
            return Ok(());
        }
        let mut rows = cells.filter_map(|cell| self.faulty_row(mesh, cell));
        let Some(row) = rows.next() else { return Ok(()) };
        let found = Arrays::of(mesh).named(&self.name)?;
        let (place, stored) = (found.place(mesh, row), Vec::from_iter(found.field.row(row).iter().map(|&x| x as f32)));
        let ((fault, cure), cells) = (self.faults[&row], 1 + rows.count());
        Err(Error::new(format!("{stored:?} {fault} (conducting cells with a fault: {cells})")).at(place).cure(cure))
    }

    pub(super) fn is_valid_in(&self, mesh: &Mesh, cell: usize) -> bool {
        self.faulty_row(mesh, cell).is_none()
    }

    fn faulty_row(&self, mesh: &Mesh, cell: usize) -> Option<usize> {
        match self.on_cells {
            true => self.faults.contains_key(&cell).then_some(cell),
            false => mesh.cell(cell).iter().map(|&node| node as usize).find(|node| self.faults.contains_key(node)),
        }
    }

    /// As an array on the cells of another mesh, unless copying its rows gives just that.
    ///
    /// `centroids` are the places of the other's elements, and `rows` the cells whose tissues its cells take. Where the
    /// two differ, as in fine texture, `combine` makes one value of that at the place and that in the cell.
    pub(super) fn carried(
        &self,
        mesh: &Mesh,
        centroids: &[Foot],
        rows: &[u32],
        combine: fn(T, T) -> T,
    ) -> Option<Field> {
        if self.on_cells && centroids.iter().zip(rows).all(|(foot, &row)| foot.element == row) {
            return None;
        }
        let at_place = |foot: &Foot| self.at(mesh, foot.element as usize, &foot.weights);
        let in_cell = |cell: u32| self.at(mesh, cell as usize, &centroid_weights(mesh, cell as usize));
        let mut values = vec![0.0; rows.len() * self.components];
        for (index, (written, &cell)) in values.chunks_exact_mut(self.components).zip(rows).enumerate() {
            let value = match centroids.get(index) {
                Some(foot) if foot.element == cell => at_place(foot),
                Some(foot) if self.is_valid_in(mesh, foot.element as usize) => combine(at_place(foot), in_cell(cell)),
                _ => in_cell(cell),
            };
            value.write(written);
        }
        Some(Field { components: self.components, ..Field::reals(&self.name, values) })
    }
}
