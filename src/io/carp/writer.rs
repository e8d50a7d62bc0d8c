//! Writes a model as text.

use std::io::{self, Write};
use std::path::Path;

use super::{BINARY_EXTENSIONS, TYPES, files_with, read_directions, text_files};
use crate::error::{Error, Result};
use crate::io::atomic::Batch;
use crate::io::text::Row;
use crate::io::view::View;
use crate::mesh::arrays::Found;
use crate::mesh::geometry::perpendicular;
use crate::mesh::lines::mean_line;
use crate::mesh::{BATH, Vec3};
use crate::units::LengthUnit;
use crate::warning::{Warning, WarningKind};

/// With less of a unit sheet than this across its fiber, rounding would choose its direction.
const LEAST_ACROSS: f64 = 1e-6;

/// Refuses to replace a `.lon` that is not part of an earlier model, and so is somebody's file of fibers.
pub(in crate::io) fn check_output(path: &Path) -> Result<()> {
    let [pts, elem, lon] = text_files(path);
    if lon.exists() && !pts.exists() && !elem.exists() && lon != path {
        let cause = "the model's fibers would replace this file, which belongs to no earlier model";
        return Err(Error::new(cause).in_file(&lon).cure("choose another name for the output, or move this file"));
    }
    Ok(())
}

/// Adds a whole model in micrometres to the batch, and returns the arrays that it holds.
pub(in crate::io) fn write<'a>(
    batch: &mut Batch,
    path: &Path,
    view: View<'a>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Found<'a>>> {
    let [pts, elem, lon] = text_files(path);
    let (tags, directions) = (view.arrays().usual_tags(), Directions::of(view));
    if directions.fibers.is_some() {
        check_output(path)?;
        batch.add(&lon, |out| directions.write(out, view))?;
    } else if keeps_earlier_fibers(&lon, view.cell_count())? {
        let finding = format!("the mesh has no fibers, so {} is kept", lon.display());
        warnings.push(Warning::new(WarningKind::EarlierFiles, finding).with_cure("check that it fits this mesh"));
    } else {
        let finding = format!("the mesh has no fibers, so {} holds the placeholder (1, 0, 0)", lon.display());
        warnings.push(Warning::new(WarningKind::DoubtfulFibers, finding));
        batch.add(&lon, |out| directions.write(out, view))?;
    }
    let factor = view.unit.map_or(1.0, |unit| unit.mm() / LengthUnit::Micrometre.mm());
    batch.add(&pts, |out| {
        writeln!(out, "{}", view.points.len())?;
        view.points.iter().try_for_each(|point| writeln!(out, "{}", Row((point * factor).as_slice())))
    })?;
    batch.add(&elem, |out| write_elements(out, view, tags))?;

    if view.cells().any(|cell| cell.0.dimension() == 3) && view.cells().any(|cell| cell.0.dimension() == 2) {
        let finding = "the volume's tagged faces are written as elements, which openCARP takes for tissue";
        warnings.push(Warning::new(WarningKind::NotWritten, finding));
    }
    if let Some(binary) = files_with(path, BINARY_EXTENSIONS).iter().find(|file| file.exists()) {
        let finding = format!("{} has the same name, and openCARP may read it instead", binary.display());
        warnings.push(Warning::new(WarningKind::EarlierFiles, finding));
    }
    let held: Vec<Found> =
        [tags, directions.fibers, directions.sheets, directions.bath].into_iter().flatten().collect();
    for found in held.iter().filter(|found| !found.on_cells) {
        let finding = format!("array `{}` was moved from the nodes to the elements", found.field.name);
        warnings.push(Warning::new(WarningKind::NotWritten, finding));
    }
    Ok(held)
}

/// Whether a `.lon` is there that a placeholder must not replace. One that does not fit the mesh is an error.
fn keeps_earlier_fibers(lon: &Path, cells: usize) -> Result<bool> {
    if !lon.exists() {
        return Ok(false);
    }
    let is_placeholder = |fibers: &[f64]| fibers.chunks(3).all(|fiber| fiber == Vec3::x().as_slice());
    match read_directions(lon).as_deref() {
        Ok([fibers, ..]) if fibers.values.len() == 3 * cells => Ok(true),
        Ok([fibers]) if is_placeholder(&fibers.values) => Ok(false),
        _ => Err(Error::new(format!("the mesh has no fibers, and this file holds none for its {cells} cells"))
            .in_file(lon)
            .cure("choose another name for the output, or move this file")),
    }
}

fn write_elements(out: &mut dyn Write, view: View, tags: Option<Found>) -> io::Result<()> {
    writeln!(out, "{}", view.cell_count())?;
    for (cell, (kind, nodes)) in view.cells().enumerate() {
        let Some(element_type) = TYPES.iter().find(|known| known.kind == kind) else { continue };
        write!(out, "{}", element_type.name)?;
        element_type.order.iter().try_for_each(|&corner| write!(out, " {}", nodes[corner]))?;
        writeln!(out, " {}", tags.map_or(0, |tags| tags.label(cell, nodes)))?;
    }
    Ok(())
}

/// The arrays that go into a `.lon`.
struct Directions<'a> {
    fibers: Option<Found<'a>>,
    sheets: Option<Found<'a>>,
    bath: Option<Found<'a>>,
}

impl<'a> Directions<'a> {
    fn of(view: View<'a>) -> Self {
        let fibers = view.arrays().usual_fibers();
        let bath = view.cell_fields.get(BATH).map(|field| Found { field, on_cells: true });
        Self { fibers, sheets: fibers.and(view.arrays().usual_sheets()), bath }
    }

    fn write(&self, out: &mut dyn Write, view: View) -> io::Result<()> {
        writeln!(out, "{}", if self.sheets.is_some() { 2 } else { 1 })?;
        for cell in 0..view.cell_count() {
            let mut fiber = self.fibers.map_or(Vec3::x(), |found| direction(view, found, cell));
            let mut sheet = self.sheets.map(|found| direction(view, found, cell));
            // Repair, mapping and rules all turn the fibers. Only a conversion leaves them as they were stored.
            if view.is_repaired {
                sheet = sheet.map(|sheet| unit_across(&sheet, &fiber));
            }
            if self.bath.is_some_and(|bath| bath.field.row(cell)[0] == 1.0) && fiber != Vec3::zeros() {
                (fiber, sheet) = (Vec3::zeros(), sheet.map(|_| Vec3::zeros()));
            }
            write!(out, "{}", Row(fiber.as_slice()))?;
            sheet.map_or(Ok(()), |sheet| write!(out, " {}", Row(sheet.as_slice())))?;
            writeln!(out)?;
        }
        Ok(())
    }
}

/// A cell's own row of an array, or the mean line of its nodes' rows.
fn direction(view: View, Found { field, on_cells }: Found, cell: usize) -> Vec3 {
    let row = |row: usize| Vec3::from_fn(|axis, _| field.row(row).get(axis).copied().unwrap_or(0.0));
    let at_node = |&node: &u32| Some((row(node as usize).normalize(), 1.0)).filter(|line| line.0.x.is_finite());
    if on_cells { row(cell) } else { mean_line(view.cell(cell).1.iter().filter_map(at_node)) }
}

/// The unit vector that is normal to the fiber and closest to the sheet. openCARP takes the two to be orthonormal.
fn unit_across(sheet: &Vec3, fiber: &Vec3) -> Vec3 {
    let Some(fiber) = fiber.try_normalize(0.0) else { return *sheet };
    let sheet = sheet.normalize();
    let across = sheet - fiber * sheet.dot(&fiber);
    if across.norm() > LEAST_ACROSS { across.normalize() } else { perpendicular(&fiber) }
}
