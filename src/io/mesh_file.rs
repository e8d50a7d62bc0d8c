//! Reading, loading and saving a mesh in any format.

use std::path::{Path, PathBuf};

use super::format::Format;
use super::view::View;
use super::{atomic, carp, ply, text, unit, vtk};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::dataset::Dataset;
use crate::mesh::geometry::Bounds;
use crate::mesh::repair::{Stored, repair};
use crate::units::LengthUnit;

/// A mesh as its file stores it.
pub(crate) struct MeshFile {
    pub(crate) dataset: Dataset,
    pub(crate) format: Format,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
    /// The unit that the file itself states.
    stamped: Option<LengthUnit>,
}

/// A repaired, consistently oriented mesh.
#[derive(Debug, Clone)]
pub(crate) struct Loaded {
    pub(crate) mesh: Mesh,
    pub(crate) stored: Stored,
    /// Every file that was read, for [`check_output`].
    pub(crate) files: Vec<PathBuf>,
    /// All that the user should be told: an inferred unit, what was left out, and each repair.
    pub(crate) warnings: Vec<String>,
}

/// Reads and repairs a mesh. Without a unit, it is inferred.
pub(crate) fn load(path: &Path, unit: Option<LengthUnit>) -> Result<Loaded> {
    let mut file = MeshFile::read(path)?;
    let (unit, guess) = file.unit(unit).map_err(|error| error.in_file(path))?;
    let mut warnings: Vec<String> = guess.into_iter().chain(file.dataset.warnings.drain(..)).collect();
    let (mesh, stored, repairs) = repair(file.dataset, unit).map_err(|error| error.in_file(path))?;
    warnings.extend(repairs.messages());
    Ok(Loaded { mesh, stored, files: file.files, warnings })
}

/// Writes a mesh in the format that the extension names, and says what that format could not hold.
pub(crate) fn save(path: &Path, mesh: &Mesh) -> Result<Vec<String>> {
    match Format::of_output(path)? {
        Format::Vtu => {
            atomic::write(path, |out| vtk::xml_writer::write_grid(out, View::of_mesh(mesh))).map(|()| Vec::new())
        }
        other => Err(Error::new(format!("{} cannot be written", other.name()))),
    }
}

/// The files that the mesh named `path` consists of: itself, or an openCARP model's three, which need not all exist.
pub(crate) fn files_of(path: &Path) -> Vec<PathBuf> {
    let model = carp::files(path);
    let is_stem = !path.is_file() && model[0].is_file();
    if is_stem || Format::of_extension(path) == Some(Format::Carp) { model.into() } else { vec![path.to_owned()] }
}

/// Refuses an output of no known format, or one that would overwrite an input. Call it before any long work.
pub(crate) fn check_output(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let outputs =
        if Format::of_output(path)? == Format::Carp { carp::files(path).into() } else { vec![path.to_owned()] };
    outputs.iter().try_for_each(|output| atomic::protect(output, inputs))
}

impl MeshFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if files_of(path).len() > 1 {
            let (dataset, files) = carp::read(path)?;
            return Ok(Self { dataset, format: Format::Carp, files, stamped: None });
        }
        let bytes = text::read_bytes(path)?;
        let (dataset, format) = parse(&bytes, Format::of_extension(path)).map_err(|error| error.in_file(path))?;
        Ok(Self { dataset, format, files: vec![path.to_owned()], stamped: unit::stamped(&bytes) })
    }

    /// The given unit, or else the file's, with a sentence if that is a guess.
    pub(crate) fn unit(&self, given: Option<LengthUnit>) -> Result<(LengthUnit, Option<String>)> {
        match given.or(self.stamped) {
            Some(unit) => Ok((unit, None)),
            None => unit::infer(self.format, Bounds::around(&self.dataset.points).size().max()),
        }
    }
}

/// Parses any format of a single file. `named` is what the extension suggests.
fn parse(bytes: &[u8], named: Option<Format>) -> Result<(Dataset, Format)> {
    let format = Format::of_content(bytes).or(named).ok_or_else(|| Error::new("unknown format"))?;
    let dataset = match format {
        Format::LegacyVtk => vtk::legacy_reader::read(bytes),
        Format::Ply => ply::read(bytes),
        other => Err(Error::new(format!("{} cannot be read", other.name()))),
    }?;
    dataset.validate()?;
    Ok((dataset, format))
}
