//! Reads the meshes of TetGen, Triangle and Chaste: a `.node`, an `.ele` and perhaps a `.face` of the same name.

use std::path::{Path, PathBuf};

use super::format::{Format, with_ending};
use super::scanner::Scanner;
use super::text;
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::{Field, Fields, Scalar};

/// The cell array of an element's region or a face's marker, under the name that meshio gives it.
const REFERENCES: &str = "tetgen:ref";
/// The point array of the nodes' markers. They mark the boundary, so their name is not a usual one for tags.
const MARKERS: &str = "tetgen:marker";
/// The start of the name of each further array.
const ATTRIBUTE: &str = "tetgen:attr";

/// The three files of the mesh that `path` names, as one of them or as their common stem.
pub(super) fn files(path: &Path) -> [PathBuf; 3] {
    let is_part = Format::of_extension(path) == Some(Format::TetGen);
    let stem = if is_part { path.with_extension("") } else { path.to_owned() };
    ["node", "ele", "face"].map(|extension| with_ending(&stem, extension))
}

/// Reads a mesh, and lists the files read.
pub(super) fn read(path: &Path) -> Result<(Dataset, Vec<PathBuf>)> {
    let [node, ele, face] = files(path);
    let missing = |error: Error| error.cure("a TetGen mesh is a .node and an .ele file of the same name");
    let bytes = |path: &Path| text::read_bytes(path).map_err(missing);
    let mut reader = Reader::of_nodes(&bytes(&node)?).map_err(|error| error.in_file(&node))?;
    reader.add_elements(&bytes(&ele)?).map_err(|error| error.in_file(&ele))?;
    if !face.is_file() || reader.dataset.dimension() < 3 {
        return Ok((reader.dataset, vec![node, ele]));
    }
    reader.add_faces(&bytes(&face)?).map_err(|error| error.in_file(&face))?;
    Ok((reader.dataset, vec![node, ele, face]))
}

pub(super) struct Reader {
    pub(super) dataset: Dataset,
    /// The number of the first node, which is 0 or 1.
    first: u32,
    dimension: usize,
    nodes_of_face: usize,
}

impl Reader {
    pub(super) fn of_nodes(bytes: &[u8]) -> Result<Self> {
        let mut scanner = Scanner::new(bytes);
        let [count, dimension, attributes, markers] = header(&mut scanner, [0, 3, 0, 0])?;
        if !(2..=3).contains(&dimension) {
            return Err(scanner.damaged("the dimension is not 2 or 3"));
        }
        let first = u32::from(scanner.clone().number() == Ok(1.0));
        let (mut dataset, mut further) = (Dataset::default(), Vec::new());
        let markers = markers.min(1);
        rows(&mut scanner, count, dimension + attributes + markers, |number, row| {
            let expected = dataset.points.len() + first as usize;
            if number != expected as f64 {
                let cause = format!("node {number} stands where node {expected} should");
                return Err(Error::new(cause).cure("number the nodes in order, from 0 or from 1"));
            }
            dataset.points.push(Vec3::new(row[0], row[1], if dimension == 3 { row[2] } else { 0.0 }));
            further.extend_from_slice(&row[dimension..]);
            Ok(())
        })?;
        dataset.validate()?;
        let name = |column| if column < attributes { format!("{ATTRIBUTE}{}", column + 1) } else { MARKERS.to_owned() };
        dataset.point_fields = columns(&further, attributes + markers, name)?;
        Ok(Self { dataset, first, dimension, nodes_of_face: 3 })
    }

    pub(super) fn add_elements(&mut self, bytes: &[u8]) -> Result<()> {
        let mut scanner = Scanner::new(bytes);
        let [count, nodes, attributes] = header(&mut scanner, [0, self.dimension + 1, 0])?;
        let kind = match (nodes, self.dimension) {
            (2, _) => Kind::Line,
            (3 | 6, _) => Kind::Triangle,
            (4 | 10, 3) => Kind::Tetrahedron,
            _ => return Err(scanner.damaged(format!("no element has {nodes} nodes in {} dimensions", self.dimension))),
        };
        self.nodes_of_face = if nodes == 10 { 6 } else { 3 };
        let mut further = Vec::new();
        rows(&mut scanner, count, nodes + attributes, |_, row| {
            further.extend_from_slice(&row[nodes..]);
            self.dataset.push_corners(kind, &row[..nodes], self.first)
        })?;
        // The region is the last attribute.
        let name = |column| match column + 1 {
            number if number < attributes => format!("{ATTRIBUTE}{number}"),
            _ => REFERENCES.to_owned(),
        };
        self.dataset.cell_fields = columns(&further, attributes, name)?;
        self.dataset.validate()
    }

    /// Adds the marked faces, unless all have one marker, which only says that they lie on the boundary.
    pub(super) fn add_faces(&mut self, bytes: &[u8]) -> Result<()> {
        let mut scanner = Scanner::new(bytes);
        let [count, has_markers] = header(&mut scanner, [0, 0])?;
        if has_markers == 0 {
            return Ok(());
        }
        let mut faces = Vec::new();
        rows(&mut scanner, count, self.nodes_of_face + 1, |_, row| {
            faces.extend(Some(([row[0], row[1], row[2]], row[row.len() - 1])).filter(|face| face.1 != 0.0));
            Ok(())
        })?;
        if faces.iter().all(|face| face.1 == faces[0].1) {
            return Ok(());
        }
        let Dataset { cells, cell_fields, .. } = &mut self.dataset;
        let markers = Field::integers(REFERENCES, faces.iter().map(|face| face.1 as i32));
        cell_fields.append(cells.len(), Fields::from_iter([markers]), faces.len())?;
        faces.iter().try_for_each(|face| cells.push_numbers(Kind::Triangle, &face.0, self.first))?;
        self.dataset.validate()
    }
}

/// The counts on the first line, of which all but the first may be missing.
fn header<const N: usize>(scanner: &mut Scanner, mut counts: [usize; N]) -> Result<[usize; N]> {
    scanner.has_word();
    if scanner.clone().line().trim_ascii().ends_with(b"BIN") {
        let cure = "write it as text, with Chaste's TrianglesMeshWriter";
        return Err(Error::new("this is Chaste's binary form, which is not supported").cure(cure));
    }
    for (index, count) in counts.iter_mut().enumerate() {
        if index == 0 || scanner.line_has_word() {
            *count = scanner.count()?;
        }
    }
    while scanner.word_in_line().is_some() {}
    Ok(counts)
}

/// Calls `visit` with the number of each of `count` rows, and with the `width` values that follow it.
fn rows(
    scanner: &mut Scanner,
    count: usize,
    width: usize,
    mut visit: impl FnMut(f64, &[f64]) -> Result<()>,
) -> Result<()> {
    let mut row = Vec::new();
    scanner.rows(count, "rows", |scanner| {
        scanner.numbers_in_line(&mut row)?;
        let Some(values) = row.get(1..=width) else {
            return Err(scanner.damaged(format!("expected {} numbers on the line, found {}", width + 1, row.len())));
        };
        visit(row[0], values)
    })
}

/// One array for each column of a table.
fn columns(values: &[f64], width: usize, name: impl Fn(usize) -> String) -> Result<Fields> {
    let mut fields = Fields::default();
    for column in 0..width.min(values.len()) {
        let field = Field::reals(&name(column), values.iter().skip(column).step_by(width).copied().collect());
        fields.add(Field { scalar: field.storage_as(Scalar::I32), ..field })?;
    }
    Ok(fields)
}
