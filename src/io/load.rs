//! Reads a mesh in any format, as it is stored or repaired.

use std::path::{Path, PathBuf};

use super::format::Format;
use super::{carp, carto, gmsh, medit, obj, ply, stl, text, unit, vtk};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::dataset::Dataset;
use crate::mesh::geometry::Bounds;
use crate::mesh::repair::{Conventions, Repairs, Stored, repair};
use crate::units::LengthUnit;

/// A mesh as its file stores it.
pub(crate) struct MeshFile {
    pub(crate) dataset: Dataset,
    pub(crate) format: Format,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
    /// The unit that the file itself states.
    pub(super) stamped: Option<LengthUnit>,
}

/// A repaired, consistently oriented mesh.
#[derive(Debug, Clone)]
pub(crate) struct Loaded {
    pub(crate) mesh: Mesh,
    pub(crate) stored: Stored,
    /// Every file that was read, so that none is overwritten.
    pub(crate) files: Vec<PathBuf>,
    /// All that the user should be told: an inferred unit, what was left out, and each repair.
    pub(crate) warnings: Vec<String>,
}

/// Reads and repairs a mesh. Without a unit, it is inferred.
pub(crate) fn load(path: &Path, unit: Option<LengthUnit>) -> Result<Loaded> {
    let mut file = MeshFile::read(path)?;
    let (unit, guess) = file.unit(unit)?;
    let mut warnings: Vec<String> = guess.into_iter().chain(file.dataset.warnings.drain(..)).collect();
    let files = file.files.clone();
    let (mesh, stored, repairs) = file.repair(unit)?;
    warnings.extend(repairs.messages());
    Ok(Loaded { mesh, stored, files, warnings })
}

/// The files that the mesh named `path` consists of: itself, or an openCARP model's three, which need not all exist.
pub(crate) fn files_of(path: &Path) -> Vec<PathBuf> {
    let model = carp::files(path);
    let is_stem = !path.is_file() && model[0].is_file();
    if is_stem || Format::of_extension(path) == Some(Format::Carp) { model.into() } else { vec![path.to_owned()] }
}

impl MeshFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if files_of(path).len() > 1 {
            let (dataset, files) = carp::read(path)?;
            return Ok(Self { dataset, format: Format::Carp, files, stamped: None });
        }
        let mut file = Self::parse(&text::read_bytes(path)?, path).map_err(|error| error.in_file(path))?;
        let solution = path.with_extension("sol");
        if file.format == Format::Medit && solution.is_file() {
            file.add_solution(solution);
        }
        Ok(file)
    }

    /// Parses any format of a single file. `path` decides only where the content does not.
    pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        if bytes.is_empty() {
            return Err(Error::new("the file is empty").cure("export or copy it again"));
        }
        let format = Format::of_content(bytes).or(Format::of_extension(path)).ok_or_else(|| {
            Error::new("neither the content nor the extension is that of a known mesh format")
                .cure("give legacy VTK, VTU, VTP, PLY, STL, OBJ, openCARP, Medit, Gmsh or CARTO")
        });
        let format = unpacked(bytes).and(format)?;
        let dataset = match format {
            Format::LegacyVtk => vtk::legacy_reader::read(bytes),
            Format::Vtu | Format::Vtp => vtk::xml_reader::read(bytes),
            Format::Ply => ply::read(bytes),
            Format::Stl => stl::read(bytes),
            Format::Obj => obj::read(bytes),
            Format::Medit => medit::read(bytes),
            Format::Gmsh => gmsh::read(bytes),
            Format::Carto => carto::read(bytes),
            Format::Carp => carp::points(bytes).map(|points| Dataset { points, ..Dataset::default() }),
        }?;
        dataset.validate()?;
        Ok(Self { dataset, format, files: vec![path.to_owned()], stamped: unit::stamped(bytes) })
    }

    /// A `.sol` of the same name may be left over from another mesh, so a bad one does not stop the run.
    fn add_solution(&mut self, path: PathBuf) {
        let dataset = &mut self.dataset;
        let fields = text::read_bytes(&path).and_then(|bytes| medit::read_solution(&bytes, dataset.points.len()));
        if let Err(error) = fields.and_then(|fields| fields.into_iter().try_for_each(|f| dataset.point_fields.add(f))) {
            dataset.warnings.push(format!("ignored {}", error.in_file(&path)));
        }
        self.files.push(path);
    }

    /// The given unit, or else the file's, with a sentence if that is a guess.
    pub(crate) fn unit(&self, given: Option<LengthUnit>) -> Result<(LengthUnit, Option<String>)> {
        if let Some(unit) = given.or(self.stamped) {
            return Ok((unit, None));
        }
        // A stray node that no cell uses says nothing of the size.
        let Dataset { points, cells, .. } = &self.dataset;
        let used = cells.iter().flat_map(|cell| cell.1).map(|&node| &points[node as usize]);
        let bounds = if used.clone().next().is_some() { Bounds::around(used) } else { Bounds::around(points) };
        unit::infer(self.format, bounds.size().max()).map_err(|error| error.in_file(&self.files[0]))
    }

    pub(crate) fn repair(self, unit: LengthUnit) -> Result<(Mesh, Stored, Repairs)> {
        let conventions = Conventions {
            cracks_are_meant: self.format == Format::Carp,
            lines_mark_edges: matches!(self.format, Format::Medit | Format::Gmsh),
            hidden: if self.format == Format::Carto { carto::cut_out(&self.dataset) } else { Vec::new() },
        };
        repair(self.dataset, unit, &conventions).map_err(|error| error.in_file(&self.files[0]))
    }
}

/// Recognizes what people get in place of a mesh when they download one.
fn unpacked(bytes: &[u8]) -> Result<()> {
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(Error::new("this is a Git LFS pointer and not the mesh").cure("run `git lfs pull`"));
    }
    if bytes.starts_with(b"\x1f\x8b\x08") || bytes.starts_with(b"PK\x03\x04") {
        return Err(Error::new("this is a gzip or zip archive").cure("unpack it first"));
    }
    Ok(())
}
