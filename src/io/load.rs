//! Reads a mesh in any format, as it is stored or repaired.

use std::path::{Path, PathBuf};

use super::companions::{self, Companions};
use super::format::Format;
use super::{carp, carto, foreign, gmsh, habits, medit, obj, overlay, ply, stamp, stl, tetgen, text, unit, vtk, xdmf};
use crate::error::{Error, Result};
use crate::mesh::dataset::Dataset;
use crate::mesh::geometry::Bounds;
use crate::mesh::groups::GEOMETRICAL;
use crate::mesh::repair::{Conventions, Repairs, Stored, repair};
use crate::mesh::{Lines, Mesh, MeshData, NamedArray};
use crate::units::LengthUnit;
use crate::warning::Warning;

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
    pub(crate) warnings: Vec<Warning>,
}

/// What the user says of a mesh, or adds to it.
#[derive(Default)]
pub(crate) struct Given<'a> {
    /// Without it, the unit is inferred.
    pub(crate) unit: Option<LengthUnit>,
    pub(crate) lines: Option<Lines>,
    /// Each of these that names no array, but another file of this mesh, becomes an array of that name.
    pub(crate) labels: Vec<&'a str>,
    pub(crate) arrays: &'a [NamedArray],
}

/// Reads and repairs a mesh. Without a unit, it is inferred.
pub(crate) fn load(path: &Path, unit: Option<LengthUnit>) -> Result<Loaded> {
    load_with(path, &Given { unit, ..Given::default() })
}

pub(crate) fn load_with(path: &Path, given: &Given) -> Result<Loaded> {
    MeshFile::read(path)?.load(given)
}

/// As [`load_with`], for a mesh in memory, which is treated like a VTU file.
pub(crate) fn load_data(data: &MeshData, given: &Given) -> Result<Loaded> {
    let mut dataset = data.to_dataset()?;
    habits::allow_for(&mut dataset);
    MeshFile { dataset, format: Format::Vtu, files: Vec::new(), stamped: None }.load(given)
}

/// The format of a mesh whose files share a stem, if `path` is one of them or that stem.
fn format_of_several_files(path: &Path) -> Option<Format> {
    match Format::of_extension(path) {
        format @ Some(Format::Carp | Format::TetGen) => format,
        _ if path.is_file() => None,
        _ if carp::input_files(path)[0].is_file() => Some(Format::Carp),
        _ => tetgen::files(path)[0].is_file().then_some(Format::TetGen),
    }
}

/// The files that the mesh named `path` consists of: itself, or openCARP's or TetGen's three, which need not all exist.
pub(crate) fn files_of(path: &Path) -> Vec<PathBuf> {
    match format_of_several_files(path) {
        Some(Format::Carp) => carp::input_files(path).into(),
        Some(_) => tetgen::files(path).into(),
        None => vec![path.to_owned()],
    }
}

impl MeshFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if let Some(format) = format_of_several_files(path) {
            let (dataset, files) = if format == Format::Carp { carp::read(path)? } else { tetgen::read(path)? };
            return Ok(Self { dataset, format, files, stamped: None });
        }
        foreign::check_not_dicom(path)?;
        let bytes = text::read_bytes(path).map_err(|error| match foreign::by_extension(path) {
            Some(foreign) if path.is_dir() => foreign.in_file(path),
            _ => error,
        })?;
        let mut file = Self::parse(&bytes, path).map_err(|error| error.in_file(path))?;
        let solution = path.with_extension("sol");
        if file.format == Format::Medit && solution.is_file() {
            file.add_solution(solution);
        }
        Ok(file)
    }

    fn load(mut self, given: &Given) -> Result<Loaded> {
        for array in given.arrays {
            array.add_to(&mut self.dataset).map_err(|error| in_first(&self.files, error))?;
        }
        given.labels.iter().try_for_each(|name| self.add_labels(name))?;
        self.dataset.lines = given.lines.unwrap_or(self.dataset.lines);
        let (unit, guess) = self.unit(given.unit)?;
        let mut warnings: Vec<Warning> = guess.into_iter().chain(self.dataset.warnings.drain(..)).collect();
        let files = self.files.clone();
        let (mesh, stored, repairs) = self.repair(unit)?;
        warnings.extend(repairs.warnings());
        Ok(Loaded { mesh, stored, files, warnings })
    }

    /// Parses any format of a single file. `path` decides only where the content does not.
    pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        Self::parse_with(bytes, path, &mut |name| companions::read(path, name))
    }

    /// As [`Self::parse`], with the files that it names from `companions`.
    pub(super) fn parse_with(bytes: &[u8], path: &Path, companions: Companions) -> Result<Self> {
        let format = identify(bytes, path)?;
        let mut files = vec![path.to_owned()];
        let mut companions = |name: &str| companions(name).inspect(|(path, _)| files.push(path.clone()));
        let mut dataset = match format {
            Format::LegacyVtk => vtk::legacy_reader::read(bytes),
            Format::Vtu | Format::Vtp => vtk::xml_reader::read(bytes),
            Format::ParallelVtk => vtk::parallel_reader::read(bytes, &mut companions),
            Format::Xdmf => xdmf::read(bytes, &mut companions),
            Format::Ply => ply::read(bytes),
            Format::Stl => stl::read(bytes),
            Format::Obj => obj::read(bytes),
            Format::Medit => medit::read(bytes),
            Format::Gmsh => gmsh::read(bytes),
            Format::Carto => carto::read(bytes),
            Format::Carp => carp::text_reader::points(bytes).map(|points| Dataset { points, ..Dataset::default() }),
            Format::TetGen => tetgen::Reader::of_nodes(bytes).map(|reader| reader.dataset),
        }?;
        dataset.validate()?;
        dataset.notes.space = dataset.notes.space.or_else(|| stamp::space(bytes));
        // Medit's edges are markers by its definition, and we write required edges among them.
        if format != Format::Medit {
            dataset.lines = stamp::lines(bytes, dataset.cell_fields.get(GEOMETRICAL).is_some());
        }
        habits::allow_for(&mut dataset);
        Ok(Self { dataset, format, files, stamped: stamp::unit(bytes) })
    }

    /// Adds the labels of another file as the array `name`, if that is no array yet but the name of a mesh file.
    fn add_labels(&mut self, name: &str) -> Result<()> {
        let given = Path::new(name);
        if self.dataset.arrays().named(name).is_ok() || Format::of_extension(given).is_none() {
            return Ok(());
        }
        let folder = self.files.first().and_then(|file| file.parent()).unwrap_or(Path::new(""));
        let places = [folder.join(given), given.to_owned(), folder.join(given.file_name().unwrap_or_default())];
        let path = places.iter().find(|place| place.is_file()).map_or(given, PathBuf::as_path);
        let other = Self::read(path)?;
        overlay::add_labels(&mut self.dataset, other.dataset, name).map_err(|error| error.in_file(path))?;
        self.files.extend(other.files);
        Ok(())
    }

    /// A `.sol` of the same name may be left over from another mesh, so a bad one does not stop the run.
    fn add_solution(&mut self, path: PathBuf) {
        let dataset = &mut self.dataset;
        let fields = text::read_bytes(&path).and_then(|bytes| medit::read_solution(&bytes, dataset.points.len()));
        if let Err(error) = fields.and_then(|fields| fields.into_iter().try_for_each(|f| dataset.point_fields.add(f))) {
            dataset.leave_out(format!("ignored {}", error.in_file(&path)));
        }
        self.files.push(path);
    }

    /// The given unit, or else the file's, with a warning if that is a guess.
    pub(crate) fn unit(&self, given: Option<LengthUnit>) -> Result<(LengthUnit, Option<Warning>)> {
        if let Some(unit) = given.or(self.stamped) {
            return Ok((unit, None));
        }
        // A stray node that no cell uses says nothing of the size.
        let Dataset { points, cells, .. } = &self.dataset;
        let used = cells.iter().flat_map(|cell| cell.1).map(|&node| &points[node as usize]);
        let bounds = if used.clone().next().is_some() { Bounds::around(used) } else { Bounds::around(points) };
        unit::infer(self.format, bounds.size().max()).map_err(|error| in_first(&self.files, error))
    }

    pub(crate) fn repair(self, unit: LengthUnit) -> Result<(Mesh, Stored, Repairs)> {
        let conventions = Conventions {
            cracks_are_meant: self.format == Format::Carp,
            copies_are_groups: self.format == Format::Gmsh,
            hidden: if self.format == Format::Carto { carto::cut_out(&self.dataset) } else { Vec::new() },
        };
        repair(self.dataset, unit, &conventions).map_err(|error| in_first(&self.files, error))
    }
}

/// A mesh in memory has no file to name.
fn in_first(files: &[PathBuf], error: Error) -> Error {
    files.first().into_iter().fold(error, |error, file| error.in_file(file))
}

/// The format by the content, or else by the extension. A file of another kind is named for what it is.
fn identify(bytes: &[u8], path: &Path) -> Result<Format> {
    const FORMATS: &str = "give VTK, XDMF, PLY, STL, OBJ, openCARP, Medit, Gmsh, TetGen or CARTO";
    if bytes.is_empty() {
        return Err(Error::new("the file is empty").cure("export or copy it again"));
    }
    if let Some(format) = Format::of_content(bytes) {
        return Ok(format);
    }
    // Many formats are HDF5 inside, so an extension says more than the content.
    if let Some(error) = foreign::by_extension(path).or_else(|| foreign::by_content(bytes)) {
        return Err(error);
    }
    match Format::of_extension(path) {
        // Several programs use these extensions, each for a format of its own.
        Some(format @ (Format::Medit | Format::Gmsh)) => {
            let cause = format!("the content is not that of a {} file, or of any other known format", format.name());
            Err(Error::new(cause).cure(FORMATS))
        }
        Some(format) => Ok(format),
        None => Err(Error::new("neither the content nor the extension is that of a known mesh format").cure(FORMATS)),
    }
}
