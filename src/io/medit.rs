//! Medit's text format, which Mmg uses: a `.mesh` with a reference on each node and cell, and a `.sol` of values.

use std::io::{self, Write};
use std::path::Path;

use nalgebra::Matrix3;

use super::scanner::{Encoding, Scanner};
use super::text::{self, Row};
use super::unit::stamp;
use super::view::View;
use crate::error::Result;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::{Field, Scalar};
use crate::mesh::repair::simplicial;
use crate::mesh::{Mesh, TAG, Vec3};
use crate::units::LengthUnit;

/// The array of references, on points and on cells, under the name that meshio gives it.
pub(super) const REFERENCES: &str = "medit:ref";
/// The point array of a `.sol` file's tensors, row by row.
pub(super) const METRIC: &str = "metric";

const SECTIONS: [(&str, Kind); 7] = [
    ("Edges", Kind::Line),
    ("Triangles", Kind::Triangle),
    ("Quadrilaterals", Kind::Quad),
    ("Tetrahedra", Kind::Tetrahedron),
    ("Pyramids", Kind::Pyramid),
    ("Prisms", Kind::Wedge),
    ("Hexahedra", Kind::Hexahedron),
];
/// The row and column of each number of a stored tensor. The first three serve in two dimensions.
const TENSOR_ORDER: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)];

pub(super) fn holds(kind: Kind) -> bool {
    SECTIONS.iter().any(|section| section.1 == kind)
}

/// Reads what Mmg wrote, without repair. References become the cell array `elemTag`.
pub(crate) fn read_mesh(path: &Path, unit: LengthUnit) -> Result<Mesh> {
    let checked = |mut dataset: Dataset| {
        dataset.validate()?;
        dataset.point_fields.remove(REFERENCES);
        if let Some(references) = dataset.cell_fields.remove(REFERENCES) {
            dataset.cell_fields.set(Field { name: TAG.to_owned(), ..references });
        }
        simplicial(dataset, unit)
    };
    read(&text::read_bytes(path)?).and_then(checked).map_err(|error| error.in_file(path))
}

/// Passes the version, and returns the number of coordinates.
fn header(scanner: &mut Scanner) -> Result<usize> {
    scanner.expect("MeshVersionFormatted")?;
    scanner.number()?;
    scanner.expect("Dimension")?;
    let dimension = scanner.count()?;
    if (2..=3).contains(&dimension) { Ok(dimension) } else { Err(scanner.damaged("the dimension is not 2 or 3")) }
}

pub(super) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut scanner = Scanner::new(bytes);
    let dimension = header(&mut scanner)?;
    let mut dataset = Dataset::default();
    let (mut node_references, mut cell_references, mut row) = (Vec::new(), Vec::new(), Vec::new());
    let starts_section = |scanner: &Scanner| scanner.rest().first().is_some_and(u8::is_ascii_alphabetic);
    while !scanner.accept("End") {
        // Some programs never write the keyword.
        if !scanner.has_word() && dataset.cells.len() > 0 {
            break;
        }
        if !scanner.has_word() {
            return Err(scanner.damaged("the file ends before its first cell"));
        }
        if !starts_section(&scanner) {
            return Err(scanner.damaged("there are more rows than the section announces"));
        }
        let keyword = scanner.keyword().unwrap_or_default();
        let kind = SECTIONS.iter().find(|section| section.0.eq_ignore_ascii_case(&keyword)).map(|section| section.1);
        if kind.is_none() && keyword != "vertices" {
            // Ridges, normals and the like describe the same mesh again, but cells must not vanish unnoticed.
            if keyword.ends_with(|last: char| last.is_ascii_digit()) {
                dataset.warnings.push(format!("the cells of higher order in section `{keyword}` are left out"));
            }
            while scanner.has_word() && (!starts_section(&scanner) || scanner.clone().accept("nan")) {
                scanner.line();
            }
            continue;
        }
        let width = kind.and_then(Kind::node_count).unwrap_or(dimension);
        for _ in 0..scanner.count()? {
            row.clear();
            scanner.extend(&mut row, width + 1, Scalar::F64, Encoding::Text)?;
            if let Some(kind) = kind {
                dataset.cells.push_numbers(kind, &row[..width], 1).map_err(|error| scanner.locate(error))?;
                cell_references.push(row[width]);
            } else {
                dataset.points.push(Vec3::new(row[0], row[1], if dimension == 3 { row[2] } else { 0.0 }));
                node_references.push(row[width]);
            }
        }
    }
    let references = |values| Field { scalar: Scalar::I32, ..Field::reals(REFERENCES, values) };
    dataset.point_fields.set(references(node_references));
    dataset.cell_fields.set(references(cell_references));
    Ok(dataset)
}

/// The arrays of a `.sol` file for so many nodes: `metric` for a tensor, and `sol` for anything else.
pub(super) fn read_solution(bytes: &[u8], nodes: usize) -> Result<Vec<Field>> {
    let mut scanner = Scanner::new(bytes);
    let dimension = header(&mut scanner)?;
    scanner.expect("SolAtVertices")?;
    let rows = scanner.count()?;
    if rows != nodes {
        return Err(scanner.error(format!("there are {rows} rows for {nodes} nodes")));
    }
    let mut fields = Vec::new();
    for _ in 0..scanner.count()? {
        let (name, components) = match scanner.count()? {
            1 => ("sol", 1),
            2 => ("sol", dimension),
            3 => (METRIC, 9),
            other => return Err(scanner.damaged(format!("{other} is not a type of solution"))),
        };
        fields.push(Field { components, ..Field::reals(name, Vec::new()) });
    }
    for _ in 0..rows {
        for field in &mut fields {
            if field.name != METRIC {
                scanner.extend(&mut field.values, field.components, Scalar::F64, Encoding::Text)?;
                continue;
            }
            let mut tensor = Matrix3::identity();
            for &(i, j) in &TENSOR_ORDER[..3 * (dimension - 1)] {
                tensor[(i, j)] = scanner.number()?;
                tensor[(j, i)] = tensor[(i, j)];
            }
            field.values.extend(&tensor);
        }
    }
    Ok(fields)
}

/// Writes a mesh for Mmg with `elemTag` as references, and with only x and y if `dimension` is 2.
pub(crate) fn write_mesh(out: &mut dyn Write, mesh: &Mesh, dimension: usize) -> io::Result<()> {
    let tags = mesh.cell_fields.get(TAG);
    write(out, View::of_mesh(mesh), dimension, &|cell| tags.map_or(0, |tags| tags.values[cell] as i32))
}

pub(super) fn write(out: &mut dyn Write, view: View, dimension: usize, tag: &dyn Fn(usize) -> i32) -> io::Result<()> {
    // Version 1 would be read in single precision.
    writeln!(out, "MeshVersionFormatted 2\n# {}\nDimension {dimension}", stamp(view.unit))?;
    writeln!(out, "\nVertices\n{}", view.points.len())?;
    let references = view.point_fields.get(REFERENCES);
    for (node, point) in view.points.iter().enumerate() {
        let reference = references.map_or(0, |field| field.row(node)[0] as i32);
        writeln!(out, "{} {reference}", Row(&point.as_slice()[..dimension]))?;
    }
    for (section, kind) in SECTIONS {
        let members = view.cells().enumerate().filter(|(_, cell)| cell.0 == kind);
        let count = members.clone().count();
        if count > 0 {
            writeln!(out, "\n{section}\n{count}")?;
        }
        for (cell, (_, nodes)) in members {
            nodes.iter().try_for_each(|node| write!(out, "{} ", node + 1))?;
            writeln!(out, "{}", tag(cell))?;
        }
    }
    writeln!(out, "\nEnd")
}

/// Writes a `.sol` file of one symmetric tensor for each node, of which only x and y count if `dimension` is 2.
pub(crate) fn write_metric(
    out: &mut dyn Write,
    dimension: usize,
    tensors: impl ExactSizeIterator<Item = Matrix3<f64>>,
) -> io::Result<()> {
    writeln!(out, "MeshVersionFormatted 2\nDimension {dimension}\n\nSolAtVertices\n{}\n1 3", tensors.len())?;
    for tensor in tensors {
        writeln!(out, "{}", Row(&TENSOR_ORDER.map(|place| tensor[place])[..3 * (dimension - 1)]))?;
    }
    writeln!(out, "\nEnd")
}
