//! From one format to another.

use std::path::{Path, PathBuf};

use super::MeshFile;
use super::save::{files_written, save_as_stored};
use crate::error::Result;
use crate::units::LengthUnit;
use crate::warning::Warning;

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
    let (file, output) = (MeshFile::read(input.as_ref())?, output.as_ref());
    let warnings = save_as_stored(&file, unit, output)?;
    Ok(Converted {
        nodes: file.dataset.points.len(),
        elements: file.dataset.cells.len(),
        files: files_written(output)?,
        warnings,
    })
}
