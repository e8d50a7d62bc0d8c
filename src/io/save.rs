//! Writes a mesh in the format that its name asks for, and says what that format could not hold.

use std::path::{Path, PathBuf};

use nalgebra::Matrix3;

use super::atomic::{self, Batch};
use super::fit::fit;
use super::format::Format;
use super::view::{CellSource, View};
use super::{carp, facets, gmsh, medit, obj, ply, stl, vtk, xdmf};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::arrays::{Arrays, Found};
use crate::mesh::dataset::Kind;
use crate::mesh::notes::Space;
use crate::mesh::required::{CORNER, REQUIRED, RIDGE};
use crate::warning::{Warning, WarningKind};

/// Writes a mesh, and returns warnings.
pub(crate) fn save(path: &Path, mesh: &Mesh) -> Result<Vec<Warning>> {
    write(path, View::of_mesh(mesh), None)
}

/// As [`save`], but a Medit mesh gets a `.sol` of these tensors, one for each node.
pub(crate) fn save_with_metric(
    path: &Path,
    mesh: &Mesh,
    tensors: impl FnOnce() -> Vec<Matrix3<f64>>,
) -> Result<Vec<Warning>> {
    write(path, View::of_mesh(mesh), (Format::of_output(path)? == Format::Medit).then(tensors))
}

/// The files that writing to `path` always makes.
pub(super) fn files_written(path: &Path) -> Result<Vec<PathBuf>> {
    Ok(match Format::of_output(path)? {
        Format::Carp => carp::text_files(path).into(),
        Format::Xdmf => vec![path.to_owned(), path.with_extension("h5")],
        _ => vec![path.to_owned()],
    })
}

pub(super) fn protect_inputs(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let at_times = match Format::of_output(path)? {
        Format::Medit => vec![path.with_extension("sol")],
        Format::Xdmf => xdmf::writer::companions(path).into(),
        _ => Vec::new(),
    };
    files_written(path)?.into_iter().chain(at_times).try_for_each(|output| atomic::protect(&output, inputs))
}

/// Refuses an output of no known format, or one that would overwrite an input or a file of fibers beside it. Call it
/// before any long work.
pub fn check_output(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    protect_inputs(path, inputs)?;
    if Format::of_output(path)? == Format::Carp { carp::writer::check_output(path) } else { Ok(()) }
}

pub(super) fn write(path: &Path, view: View, metric: Option<Vec<Matrix3<f64>>>) -> Result<Vec<Warning>> {
    let format = Format::of_output(path)?;
    let mut warnings = Vec::new();
    // openCARP would take a volume's tagged faces for conducting tissue.
    let without_faces =
        format == Format::Carp && matches!(view.source, CellSource::Simplices(mesh) if mesh.is_volume());
    let fitted = fit(view, format, |kind| !without_faces || kind != Kind::Triangle, &mut warnings);
    let view = view.with_cells(fitted.as_ref());
    let with_faces = matches!(format, Format::Gmsh | Format::Xdmf).then(|| facets::with_labelled_faces(view)).flatten();
    let view = view.with_cells(with_faces.as_ref());
    if view.cell_count() == 0 && matches!(format, Format::Stl | Format::Obj | Format::Carp | Format::Xdmf) {
        return Err(Error::new(format!("there are no cells that {} can hold", format.name()))
            .in_file(path)
            .cure("write a .vtu file"));
    }
    let mut batch = Batch::default();
    let held: Option<Vec<Found>> = match format {
        Format::Carp => Some(carp::writer::write(&mut batch, path, view, &mut warnings)?),
        Format::Medit => Some(write_medit(&mut batch, path, view, metric, &mut warnings)?),
        Format::Gmsh => {
            batch.add(path, |out| gmsh::writer::write(out, view)).map(|()| Some(gmsh::writer::held(view)))?
        }
        Format::Xdmf => xdmf::writer::write(&mut batch, path, view).map(|()| Some(view.arrays().iter().collect()))?,
        Format::Stl => batch.add(path, |out| stl::write(out, view)).map(|()| Some(Vec::new()))?,
        Format::Obj => batch.add(path, |out| obj::write(out, view)).map(|()| Some(Vec::new()))?,
        Format::Ply => batch.add(path, |out| ply::write(out, view)).map(|()| Some(view.arrays().iter().collect()))?,
        Format::Vtp => batch.add(path, |out| vtk::xml_writer::write_polydata(out, view)).map(|()| None)?,
        Format::LegacyVtk => batch.add(path, |out| vtk::legacy_writer::write(out, view)).map(|()| None)?,
        _ => batch.add(path, |out| vtk::xml_writer::write_grid(out, view)).map(|()| None)?,
    };
    batch.commit()?;
    if view.notes.space == Some(Space::Ras) && matches!(format, Format::Vtu | Format::Carp) {
        let finding = format!("the coordinates are RAS, which 3D Slicer cannot tell from {}", format.name());
        let cure = "choose RAS when loading it, or write .vtk";
        warnings.push(Warning::new(WarningKind::NotWritten, finding).with_cure(cure));
    }
    warnings.extend(held.and_then(|held| left_out(view, format, &held)));
    Ok(warnings)
}

/// Names the arrays that are not among `held`.
fn left_out(view: View, format: Format, held: &[Found]) -> Option<Warning> {
    let all = view.arrays().iter().map(|found| found.field).chain(view.global_fields.iter());
    let lost = all.filter(|&field| !held.iter().any(|found| std::ptr::eq(found.field, field)));
    let names: Vec<String> = lost.map(|field| format!("`{}`", field.name)).collect();
    let finding =
        format!("{} cannot hold these arrays, which a .vtu file would keep: {}", format.name(), names.join(", "));
    (!names.is_empty()).then(|| Warning::new(WarningKind::NotWritten, finding))
}

/// Returns the arrays that were written.
fn write_medit<'a>(
    batch: &mut Batch,
    path: &Path,
    view: View<'a>,
    metric: Option<Vec<Matrix3<f64>>>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Found<'a>>> {
    let (tags, of_cells) = (view.arrays().usual_tags(), view.tags());
    let tag = |cell: usize| of_cells[cell];
    let dimension = medit::dimension_of(view);
    batch.add(path, |out| medit::write(out, view, dimension, &tag))?;
    let on_points = Arrays { cells: const { &crate::mesh::field::Fields::NONE }, ..view.arrays() };
    let stored = on_points.named(medit::METRIC).ok().filter(|found| metric.is_none() && found.field.components == 9);
    let tensors = |found: Found| found.field.values.chunks_exact(9).map(Matrix3::from_row_slice).collect();
    let solution = path.with_extension("sol");
    match metric.or(stored.map(tensors)) {
        Some(_) if solution.exists() && !path.exists() => {
            return Err(Error::new("the metric would replace this file, which belongs to no earlier mesh")
                .in_file(&solution)
                .cure("choose another name for the output, or move this file"));
        }
        Some(tensors) => batch.add(&solution, |out| medit::write_metric(out, dimension, tensors.into_iter()))?,
        None if solution.exists() => warnings.push(Warning::new(
            WarningKind::EarlierFiles,
            format!("{} belongs to an earlier mesh", solution.display()),
        )),
        None => {}
    }
    let marks = view.arrays().iter().filter(|found| [REQUIRED, CORNER, RIDGE].contains(&found.field.name.as_str()));
    Ok([tags, stored, on_points.named(medit::REFERENCES).ok()].into_iter().flatten().chain(marks).collect())
}
