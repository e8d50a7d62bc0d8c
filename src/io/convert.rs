//! From one format to another.

use std::path::{Path, PathBuf};

use super::format::Format;
use super::save::{files_written, protect_inputs, write};
use super::view::View;
use super::{MeshFile, carto};
use crate::error::Result;
use crate::mesh::Lines;
use crate::mesh::dataset::Dataset;
use crate::mesh::repair::lines_along_edges;
use crate::units::LengthUnit;
use crate::warning::{Warning, WarningKind};

/// What [`convert`] did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Converted {
    /// The number of nodes read.
    pub nodes: usize,
    /// The number of cells read, of every kind.
    pub elements: usize,
    /// The files written.
    pub files: Vec<PathBuf>,
    /// What the new format could not hold.
    pub warnings: Vec<Warning>,
}

/// Writes a mesh in the format that the extension of `output` names, with no repair and no other change.
/// `unit` is that of the input, if it states none.
pub fn convert(input: impl AsRef<Path>, output: impl AsRef<Path>, unit: Option<LengthUnit>) -> Result<Converted> {
    let (mut file, output) = (MeshFile::read(input.as_ref())?, output.as_ref());
    protect_inputs(output, &file.files)?;
    let (nodes, elements) = (file.dataset.points.len(), file.dataset.cells.len());
    if Format::of_output(output)? == Format::Carp {
        leave_out_markers(&mut file.dataset)?;
    }
    let mut warnings = file.dataset.warnings.clone();
    if Format::of_output(output)? != Format::Gmsh && file.dataset.notes.groups.iter().any(|group| group.name.is_some())
    {
        let finding = "only Gmsh's format holds the groups' names, so the output has only their numbers";
        warnings.push(Warning::new(WarningKind::NotWritten, finding));
    }
    if file.format == Format::Carto && carto::cut_out(&file.dataset).contains(&true) {
        let finding = "the triangles that CARTO marks as cut out are written too, with a negative GroupID";
        warnings.push(Warning::new(WarningKind::NotWritten, finding));
    }
    // A guess is not recorded as a fact, and only openCARP cannot do without a unit.
    let unit = match file.unit(unit) {
        Ok((unit, None)) => Some(unit),
        guess if Format::of_output(output)? == Format::Carp => {
            let (unit, warning) = guess?;
            warnings.extend(warning);
            Some(unit)
        }
        _ => None,
    };
    warnings.extend(write(output, View::of_dataset(&file.dataset, unit), None)?);
    Ok(Converted { nodes, elements, files: files_written(output)?, warnings })
}

/// In an openCARP model every line conducts.
fn leave_out_markers(dataset: &mut Dataset) -> Result<()> {
    let has_lines = dataset.cells.iter().any(|cell| cell.0.dimension() == 1);
    if dataset.lines == Lines::Links || !has_lines || dataset.dimension() < 2 {
        return Ok(());
    }
    let markers = lines_along_edges(dataset)?;
    if !markers.is_empty() {
        dataset.retain_cells(|cell| !markers.contains(&(cell as u32)));
        let finding = format!("{} lines that only mark edges are left out, as they would conduct", markers.len());
        dataset.warn(Warning::new(WarningKind::NotWritten, finding));
    }
    Ok(())
}
