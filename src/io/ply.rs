//! The PLY format, as text or in either byte order, with the properties of vertices, faces and edges as fields.

use std::io::{self, Write};

use super::binary::Endian;
use super::scanner::{Encoding, Scanner};
use super::stamp::stamp;
use super::text::{Row, escape_name, unescape_name};
use super::view::View;
use crate::error::{Error, Result};
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::{Field, Fields, Scalar};
use crate::mesh::{Vec3, tensor_order};
use crate::warning::{Warning, WarningKind};

/// Each number type under its two names. The 64-bit integers are meshio's extension.
const TYPE_NAMES: [(Scalar, &str, &str); 10] = [
    (Scalar::I8, "char", "int8"),
    (Scalar::U8, "uchar", "uint8"),
    (Scalar::I16, "short", "int16"),
    (Scalar::U16, "ushort", "uint16"),
    (Scalar::I32, "int", "int32"),
    (Scalar::U32, "uint", "uint32"),
    (Scalar::I64, "int64", "int64"),
    (Scalar::U64, "uint64", "uint64"),
    (Scalar::F32, "float", "float32"),
    (Scalar::F64, "double", "float64"),
];
/// The array that the properties `nx`, `ny` and `nz` make, under the name that VTK gives it.
pub(super) const NORMALS: &str = "Normals";

struct Property {
    name: String,
    scalar: Scalar,
    /// The type of a list's length.
    list: Option<Scalar>,
    values: Vec<f64>,
    lengths: Vec<usize>,
}

struct Element {
    name: String,
    count: usize,
    properties: Vec<Property>,
}

impl Element {
    fn take(&mut self, names: &[&str]) -> Result<Property> {
        let named = |property: &Property| names.iter().any(|name| property.name.eq_ignore_ascii_case(name));
        let index = self.properties.iter().position(named).ok_or_else(|| {
            Error::new(format!("element `{}` has no property `{}`", self.name, names[0])).cure("export the mesh again")
        })?;
        Ok(self.properties.remove(index))
    }

    /// The properties that are left, with `f_x f_y f_z`, `f_0 f_1 ...`, `nx ny nz` and `D_xx D_xy ...` each joined
    /// into one array.
    fn into_fields(self, warnings: &mut Vec<Warning>) -> Result<Fields> {
        let mut fields = Fields::default();
        let mut rest = &self.properties[..];
        while let Some(first) = rest.first().filter(|_| self.count > 0) {
            let (name, width) = tensor_at(rest).or_else(|| vector_at(rest)).unwrap_or((first.name.clone(), 1));
            let columns;
            (columns, rest) = rest.split_at(width);
            let length = first.lengths.first().copied().unwrap_or(1);
            if length == 0 || first.lengths.iter().any(|&other| other != length) {
                let finding = format!("property `{name}` is a list of varying length, and is left out");
                warnings.push(Warning::new(WarningKind::NotRead, finding));
                continue;
            }
            let rows = 0..first.values.len();
            let values = rows.flat_map(|row| columns.iter().map(move |column| column.values[row])).collect();
            let mut field = Field { name, scalar: first.scalar, components: width * length, values };
            field.reorder_by_names(&names_of(columns));
            fields.add(field)?;
        }
        Ok(fields)
    }
}

fn names_of(properties: &[Property]) -> Vec<String> {
    properties.iter().map(|property| property.name.clone()).collect()
}

/// The name and width of the tensor that the first nine or six properties spell.
fn tensor_at(properties: &[Property]) -> Option<(String, usize)> {
    let first = properties.first()?;
    let (stem, _axes) = first.name.split_at_checked(first.name.len().checked_sub(2)?)?;
    let belongs =
        |other: &Property| other.name.starts_with(stem) && other.name.len() == first.name.len() && other.list.is_none();
    let is_tensor = |columns: &[Property]| {
        columns.iter().all(|other| belongs(other) && other.scalar == first.scalar)
            && tensor_order::places_of(&names_of(columns)).is_some()
    };
    let width = [9, 6].into_iter().find(|&width| properties.get(..width).is_some_and(is_tensor))?;
    Some((stem.trim_end_matches(['_', '.', ':']).to_owned(), width))
}

/// The name and width of the vector that the first few properties spell.
fn vector_at(properties: &[Property]) -> Option<(String, usize)> {
    let first = properties.first()?;
    let is = |index: usize, name: String| {
        properties.get(index).is_some_and(|p| p.name == name && p.list.is_none() && p.scalar == first.scalar)
    };
    if let Some(stem) = first.name.strip_suffix("_0") {
        let width = (0..).take_while(|&index| is(index, format!("{stem}_{index}"))).count();
        return (width > 1).then(|| (stem.to_owned(), width));
    }
    let axes = if first.name.ends_with('X') { ['X', 'Y', 'Z'] } else { ['x', 'y', 'z'] };
    let stem = first.name.strip_suffix(axes[0])?;
    let name = if stem == "n" { NORMALS } else { stem.trim_end_matches(['_', '.', ':']) };
    (0..3).all(|index| is(index, format!("{stem}{}", axes[index]))).then(|| (name.to_owned(), 3))
}

pub(super) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut scanner = Scanner::new(bytes);
    let (encoding, elements) = header(&mut scanner)?;
    let mut dataset = Dataset::default();
    for mut element in elements {
        read_rows(&mut scanner, &mut element, encoding)?;
        let before = dataset.cells.len();
        match element.name.as_str() {
            _ if element.count == 0 => continue,
            "vertex" => {
                let [x, y, z] = [element.take(&["x"])?, element.take(&["y"])?, element.take(&["z"])?].map(|p| p.values);
                dataset.points = x.iter().zip(&y).zip(&z).map(|((&x, &y), &z)| Vec3::new(x, y, z)).collect();
                dataset.point_fields = element.into_fields(&mut dataset.warnings)?;
                continue;
            }
            "face" => {
                let corners = element.take(&["vertex_indices", "vertex_index"])?;
                let mut start = 0;
                for length in corners.lengths {
                    dataset.cells.push_numbers(Kind::face(length), &corners.values[start..][..length], 0)?;
                    start += length;
                }
            }
            "edge" => {
                let (from, to) = (element.take(&["vertex1"])?, element.take(&["vertex2"])?);
                for (&from, &to) in from.values.iter().zip(&to.values) {
                    dataset.cells.push_numbers(Kind::Line, &[from, to], 0)?;
                }
            }
            other => {
                dataset.leave_out(format!("the PLY element `{other}` is left out"));
                continue;
            }
        }
        let fields = element.into_fields(&mut dataset.warnings)?;
        dataset.cell_fields.append(before, fields, dataset.cells.len() - before)?;
    }
    // A line ending after binary data is harmless.
    if scanner.rest().len() > 2 && scanner.has_word() {
        return Err(scanner.damaged("there is more data than the header announces"));
    }
    Ok(dataset)
}

fn header(scanner: &mut Scanner) -> Result<(Encoding, Vec<Element>)> {
    scanner.expect("ply")?;
    let (mut encoding, mut elements) = (Encoding::Text, Vec::<Element>::new());
    loop {
        let keyword = scanner.keyword();
        match (keyword.as_deref(), elements.last_mut()) {
            (Some("end_header"), _) => {
                scanner.line();
                return Ok((encoding, elements));
            }
            (Some("comment" | "obj_info"), _) => {}
            (Some("format"), _) => {
                encoding = match scanner.keyword().as_deref() {
                    Some("ascii") => Encoding::Text,
                    Some("binary_little_endian") => Encoding::Binary(Endian::Little),
                    Some("binary_big_endian") => Encoding::Binary(Endian::Big),
                    other => return Err(scanner.unexpected("an encoding", other.map(str::as_bytes))),
                }
            }
            (Some("element"), _) => {
                let name = scanner.keyword().unwrap_or_default();
                elements.push(Element { name, count: scanner.count()?, properties: Vec::new() });
            }
            (Some("property"), Some(element)) => {
                let list = if scanner.accept("list") { Some(scalar(scanner)?) } else { None };
                let (scalar, name) = (scalar(scanner)?, unescape_name(scanner.line().trim_ascii()));
                element.properties.push(Property { name, scalar, list, values: Vec::new(), lengths: Vec::new() });
                continue;
            }
            (other, _) => return Err(scanner.unexpected("a line of the header", other.map(str::as_bytes))),
        }
        scanner.line();
    }
}

fn scalar(scanner: &mut Scanner) -> Result<Scalar> {
    let name = scanner.keyword().unwrap_or_default();
    let found = TYPE_NAMES.iter().find(|names| names.1 == name || names.2 == name);
    found.map(|names| names.0).ok_or_else(|| scanner.unexpected("a number type", Some(name.as_bytes())))
}

fn read_rows(scanner: &mut Scanner, element: &mut Element, encoding: Encoding) -> Result<()> {
    if element.properties.is_empty() {
        return Ok(());
    }
    for _ in 0..element.count {
        while encoding == Encoding::Text && scanner.accept("comment") {
            scanner.line();
        }
        for property in &mut element.properties {
            let mut length = 1;
            if let Some(scalar) = property.list {
                scanner.extend(&mut property.values, 1, scalar, encoding)?;
                length = scanner.as_count(property.values.pop().unwrap_or_default())?;
                property.lengths.push(length);
            }
            scanner.extend(&mut property.values, length, property.scalar, encoding)?;
        }
        if encoding == Encoding::Text && scanner.line_has_word() {
            return Err(scanner.damaged(format!("the line is too long for a `{}`", element.name)));
        }
    }
    Ok(())
}

/// Writes faces as text, because meshio misreads the properties of faces in a binary file.
pub(super) fn write(out: &mut dyn Write, view: View) -> io::Result<()> {
    writeln!(out, "ply\nformat ascii 1.0\ncomment {}\nelement vertex {}", stamp(view), view.points.len())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    let point_types = declare(out, view.point_fields)?;
    let length_type = if view.cells().all(|cell| u8::try_from(cell.1.len()).is_ok()) { "uchar" } else { "uint" };
    writeln!(out, "element face {}\nproperty list {length_type} int vertex_indices", view.cell_count())?;
    let cell_types = declare(out, view.cell_fields)?;
    writeln!(out, "end_header")?;
    for (node, point) in view.points.iter().enumerate() {
        write!(out, "{}", Row(point.as_slice()))?;
        finish_row(out, view.point_fields, &point_types, node)?;
    }
    for (cell, (_, nodes)) in view.cells().enumerate() {
        write!(out, "{}", nodes.len())?;
        nodes.iter().try_for_each(|node| write!(out, " {node}"))?;
        finish_row(out, view.cell_fields, &cell_types, cell)?;
    }
    Ok(())
}

/// Declares a property for each component, and returns each field's type.
fn declare(out: &mut dyn Write, fields: &Fields) -> io::Result<Vec<Scalar>> {
    let declare_one = |field: &Field| {
        let scalar = match field.storage() {
            Scalar::I64 | Scalar::U64 => field.storage_as(Scalar::I32),
            standard => standard,
        };
        let type_name = TYPE_NAMES.iter().find(|names| names.0 == scalar).map_or("", |names| names.1);
        let name = escape_name(&field.name);
        for component in 0..field.components {
            let property = match field.components {
                1 if ["x", "y", "z", "vertex_indices"].contains(&name.as_str()) => format!("{name}_"),
                1 => name.clone(),
                3 if name == NORMALS => format!("n{}", ["x", "y", "z"][component]),
                3 => format!("{name}_{}", ["x", "y", "z"][component]),
                _ => format!("{name}_{component}"),
            };
            writeln!(out, "property {type_name} {property}")?;
        }
        Ok(scalar)
    };
    fields.iter().map(declare_one).collect()
}

fn finish_row(out: &mut dyn Write, fields: &Fields, types: &[Scalar], row: usize) -> io::Result<()> {
    for (field, scalar) in fields.iter().zip(types) {
        field.row(row).iter().try_for_each(|&value| match scalar {
            Scalar::F64 => write!(out, " {value:?}"),
            Scalar::F32 => write!(out, " {:?}", value as f32),
            _ => write!(out, " {}", value as i64),
        })?;
    }
    writeln!(out)
}
