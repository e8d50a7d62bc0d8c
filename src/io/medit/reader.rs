//! Reads a `.mesh` file.

use std::path::Path;

use super::{MARKS, REFERENCES, SECTIONS, header};
use crate::error::{Error, Result};
use crate::io::scanner::{Encoding, Scanner};
use crate::io::text;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::{Field, Scalar};
use crate::mesh::repair::simplicial;
use crate::mesh::{Mesh, TAG, Vec3};
use crate::units::LengthUnit;

/// Older spellings of sections of cells.
const OTHER_SPELLINGS: [(&str, Kind); 4] = [
    ("Quads", Kind::Quad),
    ("Tetraedra", Kind::Tetrahedron),
    ("Pentahedra", Kind::Wedge),
    ("Hexaedra", Kind::Hexahedron),
];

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

pub(in crate::io) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut scanner = Scanner::new(bytes);
    let dimension = header(&mut scanner)?;
    let mut dataset = Dataset::default();
    let (mut node_references, mut cell_references, mut row) = (Vec::new(), Vec::new(), Vec::new());
    let mut marked = MARKS.map(|_| Vec::new());
    while let Some(keyword) = next_section(&mut scanner, &dataset)? {
        if keyword == "vertices" {
            for _ in 0..scanner.count()? {
                row.clear();
                scanner.extend(&mut row, dimension + 1, Scalar::F64, Encoding::Text)?;
                dataset.points.push(Vec3::new(row[0], row[1], if dimension == 3 { row[2] } else { 0.0 }));
                node_references.push(row[dimension]);
            }
        } else if let Some(announced) = cells_of_section(&keyword) {
            let count = scanner.count()?;
            let (kind, width) = cells_of_rows(scanner.clone(), count, announced).unwrap_or(announced);
            for _ in 0..count {
                row.clear();
                scanner.extend(&mut row, width + 1, Scalar::F64, Encoding::Text)?;
                let pushed = match kind == kind.linear() {
                    true => dataset.push_corners(kind, &row[..width], 1),
                    false => dataset.cells.push_numbers(kind, &row[..width], 1),
                };
                pushed.map_err(|error| scanner.locate(error))?;
                cell_references.push(row[width]);
            }
        } else if let Some(mark) = MARKS.iter().position(|mark| mark.0.eq_ignore_ascii_case(&keyword)) {
            let count = scanner.count()?;
            scanner.extend(&mut marked[mark], count, Scalar::F64, Encoding::Text)?;
        } else {
            // Normals and the like describe the same mesh again, but cells must not vanish unnoticed.
            if keyword.ends_with(|last: char| last.is_ascii_digit()) {
                dataset.leave_out(format!("the cells in section `{keyword}` are left out"));
            }
            while scanner.has_word() && (!starts_section(&scanner) || scanner.clone().accept("nan")) {
                scanner.line();
            }
        }
    }
    let references = |values| Field { scalar: Scalar::I32, ..Field::reals(REFERENCES, values) };
    dataset.point_fields.set(references(node_references));
    dataset.cell_fields.set(references(cell_references));
    for (mark, numbers) in MARKS.into_iter().zip(marked).filter(|(_, numbers)| !numbers.is_empty()) {
        add_marks(&mut dataset, mark, &numbers)?;
    }
    Ok(dataset)
}

fn starts_section(scanner: &Scanner) -> bool {
    scanner.rest().first().is_some_and(u8::is_ascii_alphabetic)
}

/// The next keyword in lower case, or none at the end.
fn next_section(scanner: &mut Scanner, so_far: &Dataset) -> Result<Option<String>> {
    // Some programs never write the last keyword.
    if scanner.accept("End") || !scanner.has_word() && so_far.cells.len() > 0 {
        return Ok(None);
    }
    if !scanner.has_word() {
        return Err(scanner.damaged("the file ends before its first cell"));
    }
    if !starts_section(scanner) {
        return Err(scanner.damaged("there are more rows than the section announces"));
    }
    Ok(scanner.keyword())
}

/// The kind of cell in a section such as `Triangles` or `TetrahedraP2`, and the number of nodes in each row.
fn cells_of_section(keyword: &str) -> Option<(Kind, usize)> {
    let (name, order) = match keyword.as_bytes() {
        [name @ .., b'p' | b'q', order @ b'1'..=b'9'] => (name, usize::from(order - b'0')),
        name => (name, 1),
    };
    let kind = SECTIONS.iter().chain(&OTHER_SPELLINGS).find(|known| name.eq_ignore_ascii_case(known.0.as_bytes()))?.1;
    let on_edge = order + 1;
    let on_triangle = on_edge * (on_edge + 1) / 2;
    Some(match (kind, order) {
        (Kind::Line, 2) => (Kind::QuadraticLine, on_edge),
        (Kind::Triangle, 2) => (Kind::QuadraticTriangle, on_triangle),
        (Kind::Line, _) => (kind, on_edge),
        (Kind::Triangle, _) => (kind, on_triangle),
        (Kind::Quad, _) => (kind, on_edge.pow(2)),
        (Kind::Tetrahedron, _) => (kind, on_triangle * (on_edge + 2) / 3),
        (Kind::Pyramid, _) => (kind, on_triangle * (2 * on_edge + 1) / 3),
        (Kind::Wedge, _) => (kind, on_triangle * on_edge),
        _ => (kind, on_edge.pow(3)),
    })
}

/// Gmsh writes curved quads, solids and incomplete elements under headings that promise another number of nodes.
/// They are recognized by having one line each, all of one length that only a curved cell has.
fn cells_of_rows(mut scanner: Scanner, count: usize, (kind, announced): (Kind, usize)) -> Option<(Kind, usize)> {
    let mut row = Vec::new();
    let mut next_width = || {
        let is_row = scanner.has_word() && !starts_section(&scanner) && scanner.numbers_in_line(&mut row).is_ok();
        is_row.then(|| row.len() - 1)
    };
    let (linear, width) = (kind.linear(), next_width()?);
    let is_curved = width != announced && width + 1 >= 2 * linear.node_count()?;
    let fits = is_curved && (1..count).all(|_| next_width() == Some(width)) && next_width().is_none();
    fits.then_some((linear, width))
}

/// Sets an array to 1 on the nodes, or the cells of one kind, that have these numbers, counted from 1.
fn add_marks(dataset: &mut Dataset, (section, kind, name): (&str, Option<Kind>, &str), numbers: &[f64]) -> Result<()> {
    let Dataset { points, cells, point_fields, cell_fields, .. } = dataset;
    let (fields, row_count) = if kind.is_some() { (cell_fields, cells.len()) } else { (point_fields, points.len()) };
    let rows: Vec<usize> = (0..row_count).filter(|&row| kind.is_none_or(|k| cells.get(row).0.linear() == k)).collect();
    let mut marks = fields.remove(name).unwrap_or_else(|| Field::integers(name, vec![0; row_count]));
    for &number in numbers {
        let row = rows
            .get((number as usize).wrapping_sub(1))
            .ok_or_else(|| Error::damaged(format!("it lists number {number} of {}", rows.len())).at(section))?;
        marks.values[*row] = 1.0;
    }
    fields.set(marks);
    Ok(())
}
