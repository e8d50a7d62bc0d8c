//! Writes VTU and VTP files.
//!
//! Arrays are inline base64 without compression: every reader takes that, the file is well-formed XML, and it streams
//! at the speed of the disk.

use std::io::{Result, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::{PolyList, type_names};
use crate::io::binary::{self, Endian};
use crate::io::stamp::stamp;
use crate::io::view::View;
use crate::mesh::field::{Fields, Scalar};
use crate::mesh::notes::Space;

pub(in crate::io) fn write_grid(out: &mut dyn Write, view: View) -> Result<()> {
    let count = view.cell_count();
    document(out, view, "UnstructuredGrid", &format!("NumberOfCells=\"{count}\""), |out| {
        writeln!(out, "<Cells>")?;
        connectivity(out, view.cells().map(|cell| cell.1))?;
        array(out, "Name=\"types\"", Scalar::U8, count, view.cells().map(|cell| f64::from(cell.0 as u8)))?;
        writeln!(out, "</Cells>")
    })
}

/// The cells must be in the order of [`super::polydata_rank`].
pub(in crate::io) fn write_polydata(out: &mut dyn Write, view: View) -> Result<()> {
    let members = |list: PolyList| view.cells().filter(move |cell| PolyList::of(cell.0) == list).map(|cell| cell.1);
    let counts = PolyList::ALL.map(|list| format!("NumberOf{}=\"{}\"", list.xml_name(), members(list).count()));
    document(out, view, "PolyData", &counts.join(" "), |out| {
        for list in PolyList::ALL.into_iter().filter(|&list| members(list).next().is_some()) {
            writeln!(out, "<{}>", list.xml_name())?;
            connectivity(out, members(list))?;
            writeln!(out, "</{}>", list.xml_name())?;
        }
        Ok(())
    })
}

fn document(
    out: &mut dyn Write,
    view: View,
    dataset: &str,
    cell_counts: &str,
    cells: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    writeln!(out, r#"<VTKFile type="{dataset}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
    // meshtool takes no comment before the root.
    writeln!(out, "<!-- {} -->\n<{dataset}>", stamp(view))?;
    // meshio, which reads no polydata, refuses a grid with an array of text.
    let space = view.notes.space.filter(|_| dataset == "PolyData");
    fields(out, "FieldData", view.global_fields, space)?;
    writeln!(out, "<Piece NumberOfPoints=\"{}\" {cell_counts}>\n<Points>", view.points.len())?;
    array(out, r#"Name="Points" NumberOfComponents="3""#, Scalar::F64, 3 * view.points.len(), view.coordinates())?;
    writeln!(out, "</Points>")?;
    cells(out)?;
    fields(out, "PointData", view.point_fields, None)?;
    fields(out, "CellData", view.cell_fields, None)?;
    writeln!(out, "</Piece>\n</{dataset}>\n</VTKFile>")
}

fn connectivity<'a>(out: &mut dyn Write, cells: impl Iterator<Item = &'a [u32]> + Clone) -> Result<()> {
    let (count, size) = cells.clone().fold((0, 0), |(count, size), nodes| (count + 1, size + nodes.len()));
    let scalar = if i32::try_from(size).is_ok() { Scalar::I32 } else { Scalar::I64 };
    array(out, "Name=\"connectivity\"", scalar, size, cells.clone().flatten().map(|&node| f64::from(node)))?;
    let ends = cells.scan(0, |end, nodes| {
        *end += nodes.len();
        Some(*end as f64)
    });
    array(out, "Name=\"offsets\"", scalar, count, ends)
}

fn fields(out: &mut dyn Write, element: &str, fields: &Fields, space: Option<Space>) -> Result<()> {
    if fields.iter().len() == 0 && space.is_none() {
        return Ok(());
    }
    writeln!(out, "<{element}>")?;
    if let Some(space) = space {
        let letters: String = space.name().bytes().map(|letter| format!("{letter} ")).collect();
        let name = Space::KEY;
        writeln!(out, r#"<Array type="String" Name="{name}" NumberOfTuples="1" format="ascii">{letters}0</Array>"#)?;
    }
    for field in fields.iter() {
        let mut attributes = format!("Name=\"{}\"", crate::xml::attribute_text(&field.name));
        if field.components > 1 {
            attributes += &format!(" NumberOfComponents=\"{}\"", field.components);
        }
        if element == "FieldData" {
            attributes += &format!(" NumberOfTuples=\"{}\"", field.values.len() / field.components);
        }
        array(out, &attributes, field.storage(), field.values.len(), field.values.iter().copied())?;
    }
    writeln!(out, "</{element}>")
}

fn array(
    out: &mut dyn Write,
    attributes: &str,
    scalar: Scalar,
    count: usize,
    values: impl Iterator<Item = f64>,
) -> Result<()> {
    writeln!(out, "<DataArray type=\"{}\" {attributes} format=\"binary\">", type_names(scalar).0)?;
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(&((count * binary::size_of(scalar)) as u64).to_le_bytes())?;
    binary::write(&mut encoder, values, scalar, Endian::Little)?;
    writeln!(encoder.finish()?, "\n</DataArray>")
}
