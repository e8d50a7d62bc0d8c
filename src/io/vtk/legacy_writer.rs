//! Writes binary legacy VTK 4.2 unstructured grids, which old and new readers alike take.

use std::io::{Result, Write};

use super::type_names;
use crate::io::binary::{self, Endian};
use crate::io::text::escape_name;
use crate::io::unit::stamp;
use crate::io::view::View;
use crate::mesh::field::{Fields, Scalar};

pub(in crate::io) fn write(out: &mut dyn Write, view: View) -> Result<()> {
    let (nodes, cells) = (view.points.len(), view.cell_count());
    writeln!(out, "# vtk DataFile Version 4.2\n{}\nBINARY\nDATASET UNSTRUCTURED_GRID", stamp(view.unit))?;
    fields(out, "", view.global_fields)?;
    block(out, &format!("POINTS {nodes} double"), view.coordinates(), Scalar::F64)?;
    let size: usize = view.cells().map(|cell| 1 + cell.1.len()).sum();
    let lists = view.cells().flat_map(|(_, nodes)| [nodes.len() as u32].into_iter().chain(nodes.iter().copied()));
    block(out, &format!("CELLS {cells} {size}"), lists.map(f64::from), Scalar::I32)?;
    block(out, &format!("CELL_TYPES {cells}"), view.cells().map(|cell| f64::from(cell.0 as u8)), Scalar::I32)?;
    fields(out, &format!("POINT_DATA {nodes}\n"), view.point_fields)?;
    fields(out, &format!("CELL_DATA {cells}\n"), view.cell_fields)
}

/// Arrays go in a FIELD, since VTK by default reads only the first SCALARS or VECTORS.
fn fields(out: &mut dyn Write, heading: &str, fields: &Fields) -> Result<()> {
    if fields.iter().len() > 0 {
        writeln!(out, "{heading}FIELD FieldData {}", fields.iter().len())?;
    }
    fields.iter().try_for_each(|field| {
        let (scalar, rows) = (field.storage(), field.values.len() / field.components);
        let heading = format!("{} {} {rows} {}", escape_name(&field.name), field.components, type_names(scalar).1);
        block(out, &heading, field.values.iter().copied(), scalar)
    })
}

fn block(out: &mut dyn Write, heading: &str, values: impl Iterator<Item = f64>, scalar: Scalar) -> Result<()> {
    writeln!(out, "{heading}")?;
    binary::write(out, values, scalar, Endian::Big)?;
    writeln!(out)
}
