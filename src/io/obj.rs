//! The Wavefront OBJ format: vertices, faces, lines and points, with groups as the cell array `group`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::scanner::{Scanner, quote};
use super::stamp::stamp;
use super::text::Row;
use super::view::View;
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::Field;

/// Statements about appearance only.
const IGNORED: [&str; 6] = ["vt", "vp", "s", "mtllib", "usemtl", "mg"];

pub(super) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut scanner = Scanner::new(bytes);
    let mut dataset = Dataset::default();
    let (mut row, mut colours, mut normals) = (Vec::new(), Vec::new(), Vec::new());
    let (mut group_numbers, mut group_name, mut groups) = (BTreeMap::new(), &[][..], Vec::new());
    let mut normals_follow_nodes = true;
    while let Some(keyword) = scanner.keyword() {
        match keyword.as_str() {
            "v" | "vn" => {
                scanner.numbers_in_line(&mut row)?;
                let Some((&vector, more)) = row.split_first_chunk::<3>() else {
                    return Err(scanner.damaged(format!("expected 3 coordinates, found {}", row.len())));
                };
                if keyword == "v" { &mut dataset.points } else { &mut normals }.push(Vec3::from(vector));
                colours.extend(more.first_chunk::<3>().map(|&colour| Vec3::from(colour)));
            }
            "f" | "l" | "p" => {
                normals_follow_nodes &= corners(&mut scanner, dataset.points.len(), &mut row)?;
                let kind = match (keyword.as_str(), row.len()) {
                    ("f", 3..) => Kind::face(row.len()),
                    ("l", 2) => Kind::Line,
                    ("l", 3..) => Kind::PolyLine,
                    ("p", 1) => Kind::Vertex,
                    ("p", 2..) => Kind::PolyVertex,
                    (_, count) => return Err(scanner.damaged(format!("{count} nodes are too few for `{keyword}`"))),
                };
                dataset.cells.push_numbers(kind, &row, 1).map_err(|error| scanner.locate(error))?;
                let next = group_numbers.len() as i32;
                groups.push(*group_numbers.entry(group_name).or_insert(next));
            }
            "g" | "o" => group_name = scanner.line().trim_ascii(),
            ignored if IGNORED.contains(&ignored) => drop(scanner.line()),
            other => {
                let cause = format!("{} is not a supported OBJ statement", quote(other.as_bytes()));
                return Err(scanner.error(cause).cure("export the mesh as polygons"));
            }
        }
    }
    // The format has no counts, so this is the only sign of a cut among the vertices.
    if dataset.cells.len() == 0 {
        return Err(scanner.damaged("the file ends before its first face"));
    }
    if group_numbers.len() > 1 {
        dataset.cell_fields.set(Field::integers("group", groups));
    }
    for (name, vectors, usable) in [("color", colours, true), (super::ply::NORMALS, normals, normals_follow_nodes)] {
        if usable && vectors.len() == dataset.points.len() {
            dataset.point_fields.set(Field::vectors(name, &vectors));
        } else if !vectors.is_empty() {
            dataset.leave_out(format!("array `{name}` does not have one row for each node, and is left out"));
        }
    }
    Ok(dataset)
}

/// Reads corners such as `7`, `7/2/7` or `-1//-1` into `nodes`, counted from 1.
/// Tells whether each normal has its node's number.
fn corners(scanner: &mut Scanner, known: usize, nodes: &mut Vec<f64>) -> Result<bool> {
    nodes.clear();
    let mut normals_follow_nodes = true;
    while let Some(word) = scanner.word_in_line() {
        if word == b"\\" {
            scanner.line();
            continue;
        }
        let mut parts = word.split(|&byte| byte == b'/');
        let node = parts.next().unwrap_or_default();
        normals_follow_nodes &= parts.nth(1).is_none_or(|normal| normal == node);
        let number = Scanner::fragment(node).number().map_err(|_| scanner.unexpected("a node", Some(word)))?;
        nodes.push(if number < 0.0 { number + known as f64 + 1.0 } else { number });
    }
    Ok(normals_follow_nodes)
}

pub(super) fn write(out: &mut dyn Write, view: View) -> io::Result<()> {
    writeln!(out, "# {}", stamp(view))?;
    view.points.iter().try_for_each(|point| writeln!(out, "v {}", Row(point.as_slice())))?;
    view.cells().try_for_each(|(kind, nodes)| {
        write!(out, "{}", ["p", "l", "f"][usize::from(kind.dimension())])?;
        nodes.iter().try_for_each(|node| write!(out, " {}", node + 1))?;
        writeln!(out)
    })
}
