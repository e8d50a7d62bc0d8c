//! A mesh exactly as a file stores it: cells of any kind, in the file's order, with every defect.

use super::arrays::Arrays;
use super::field::{Field, Fields};
pub(crate) use super::kind::Kind;
use super::notes::Notes;
use super::{Lines, Vec3};
use crate::error::{Error, Result};
use crate::warning::{Warning, WarningKind};

/// Coordinates beyond this are damage, and their squared areas would overflow.
const LARGEST_COORDINATE: f64 = 1e30;

/// Cells of any kinds.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Cells {
    kinds: Vec<Kind>,
    ends: Vec<usize>,
    nodes: Vec<u32>,
}

impl Cells {
    pub(crate) fn len(&self) -> usize {
        self.kinds.len()
    }

    #[inline]
    pub(crate) fn get(&self, cell: usize) -> (Kind, &[u32]) {
        let start = if cell == 0 { 0 } else { self.ends[cell - 1] };
        (self.kinds[cell], &self.nodes[start..self.ends[cell]])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Kind, &[u32])> + Clone {
        (0..self.len()).map(|cell| self.get(cell))
    }

    pub(crate) fn push(&mut self, kind: Kind, nodes: impl IntoIterator<Item = u32>) {
        self.nodes.extend(nodes);
        self.kinds.push(kind);
        self.ends.push(self.nodes.len());
    }

    /// Gives every cell's nodes their new numbers.
    pub(crate) fn renumber(&mut self, numbers: &[u32]) {
        self.nodes.iter_mut().for_each(|node| *node = numbers[*node as usize]);
    }

    /// Adds a cell from numbers in a file whose first node is called `first`.
    pub(crate) fn push_numbers(&mut self, kind: Kind, numbers: &[f64], first: u32) -> Result<()> {
        for &number in numbers {
            let node = number as u32;
            if f64::from(node) != number || node < first {
                return Err(Error::new(format!("cell {} uses node {number}, which is out of range", self.len()))
                    .cure(format!("nodes are whole numbers from {first} in this format")));
            }
            self.nodes.push(node - first);
        }
        self.push(kind, []);
        Ok(())
    }
}

/// What a mesh file holds.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Dataset {
    pub(crate) points: Vec<Vec3>,
    pub(crate) cells: Cells,
    pub(crate) point_fields: Fields,
    pub(crate) cell_fields: Fields,
    /// Arrays of the whole mesh, such as a time.
    pub(crate) global_fields: Fields,
    pub(crate) notes: Notes,
    pub(crate) lines: Lines,
    /// What the reader had to leave out or assume.
    pub(crate) warnings: Vec<Warning>,
}

impl Dataset {
    pub(crate) fn set_points(&mut self, coordinates: &[f64]) {
        self.points = coordinates.as_chunks().0.iter().map(|&point: &[f64; 3]| point.into()).collect();
    }

    pub(crate) fn arrays(&self) -> Arrays<'_> {
        Arrays { cells: &self.cell_fields, points: &self.point_fields }
    }

    /// The highest dimension of any cell.
    pub(crate) fn dimension(&self) -> u8 {
        self.cells.iter().map(|cell| cell.0.dimension()).max().unwrap_or(0)
    }

    /// Warns that a part of the file is not read.
    pub(crate) fn leave_out(&mut self, finding: impl Into<String>) {
        self.warn(Warning::new(WarningKind::NotRead, finding));
    }

    /// Adds a warning, unless it is there already.
    pub(crate) fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Adds a cell of a higher order whose further nodes are not in VTK's order, as the `linear` one of its corners.
    pub(crate) fn push_corners(&mut self, linear: Kind, numbers: &[f64], first: u32) -> Result<()> {
        let corners = linear.corners(numbers);
        if corners.len() < numbers.len() {
            self.warn(Warning::new(WarningKind::Repair, "cells of a higher order are reduced to their corners"));
        }
        self.cells.push_numbers(linear, corners, first)
    }

    /// Keeps only the cells whose index passes a test, with their rows of each array.
    pub(crate) fn retain_cells(&mut self, wanted: impl Fn(usize) -> bool) {
        let rows: Vec<u32> = (0..self.cells.len() as u32).filter(|&row| wanted(row as usize)).collect();
        let all = std::mem::take(&mut self.cells);
        for (kind, nodes) in rows.iter().map(|&row| all.get(row as usize)) {
            self.cells.push(kind, nodes.iter().copied());
        }
        self.cell_fields = self.cell_fields.select(&rows);
    }

    /// Adds another piece of the same mesh, with nodes of its own.
    pub(crate) fn append(&mut self, piece: Self) -> Result<()> {
        let (nodes, cells) = (self.points.len(), self.cells.len());
        self.point_fields.append(nodes, piece.point_fields, piece.points.len())?;
        self.cell_fields.append(cells, piece.cell_fields, piece.cells.len())?;
        self.notes.space = self.notes.space.or(piece.notes.space);
        piece.warnings.into_iter().for_each(|warning| self.warn(warning));
        if nodes == 0 && cells == 0 {
            (self.points, self.cells) = (piece.points, piece.cells);
            return Ok(());
        }
        for (kind, corners) in piece.cells.iter() {
            self.cells.push(kind, corners.iter().map(|node| node.saturating_add(nodes as u32)));
        }
        self.points.extend(piece.points);
        Ok(())
    }

    /// Checks all that later stages take for granted.
    pub(crate) fn validate(&self) -> Result<()> {
        let count = self.points.len();
        if count == 0 {
            return Err(Error::new("the file holds no nodes").cure("check that it was exported completely"));
        }
        if let Some(node) = self.points.iter().position(|point| !point.iter().all(|x| x.abs() < LARGEST_COORDINATE)) {
            let [x, y, z]: [f64; 3] = self.points[node].into();
            return Err(Error::new(format!(
                "the coordinates ({x:?}, {y:?}, {z:?}) are NaN, infinite or absurdly large"
            ))
            .at(format!("node {node}"))
            .cure("correct or remove that node"));
        }
        for (cell, (kind, nodes)) in self.cells.iter().enumerate() {
            let fault = |cause: String| Error::damaged(cause).at(format!("cell {cell}"));
            if !kind.allows(nodes.len()) {
                return Err(fault(format!("a {} cannot have {} nodes", kind.name(), nodes.len())));
            }
            if let Some(node) = nodes.iter().find(|&&node| node as usize >= count) {
                return Err(fault(format!("node index {node} (from 0) is out of range: there are {count} nodes"))
                    .cure("check that the cells belong to these nodes, and whether they count from 0 or 1"));
            }
        }
        for (fields, rows, what) in
            [(&self.point_fields, count, "nodes"), (&self.cell_fields, self.cells.len(), "cells")]
        {
            let fits = |field: &Field| field.components > 0 && field.values.len() == rows * field.components;
            if let Some(field) = fields.iter().find(|field| !fits(field)) {
                let (found, each) = (field.values.len(), field.components);
                return Err(Error::damaged(format!("{found} values in rows of {each} do not fit {rows} {what}"))
                    .at(format!("array `{}`", field.name)));
            }
        }
        Ok(())
    }
}
