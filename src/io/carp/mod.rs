//! openCARP models: nodes in `.pts`, tagged elements in `.elem` and fibers in `.lon`, or in `.bpts`, `.belem` and
//! `.blon`.

pub(super) mod binary_reader;
pub(super) mod text_reader;
pub(super) mod writer;

use std::path::{Path, PathBuf};

use super::format::{Format, extension, with_ending};
use super::text;
use crate::error::{Error, Result};
use crate::mesh::dataset::{Cells, Dataset, Kind};
use crate::mesh::field::Field;
use crate::mesh::{BATH, FIBER, Lines, TAG, Vec3};
use crate::parallel;

/// The cell array of a `.lon` file's second direction.
pub(super) const SHEET: &str = "sheet";

const TEXT_EXTENSIONS: [&str; 3] = ["pts", "elem", "lon"];
const BINARY_EXTENSIONS: [&str; 3] = ["bpts", "belem", "blon"];

/// A type of element.
struct ElementType {
    /// In a text file.
    name: &'static str,
    /// In a binary file.
    code: u8,
    kind: Kind,
    /// The place in openCARP's order of each node in VTK's order.
    order: &'static [usize],
}

const TYPES: [ElementType; 7] = [
    ElementType { name: "Tr", code: 6, kind: Kind::Triangle, order: &[0, 1, 2] },
    ElementType { name: "Tt", code: 0, kind: Kind::Tetrahedron, order: &[0, 1, 2, 3] },
    ElementType { name: "Ln", code: 7, kind: Kind::Line, order: &[0, 1] },
    ElementType { name: "Qd", code: 5, kind: Kind::Quad, order: &[0, 1, 2, 3] },
    ElementType { name: "Py", code: 3, kind: Kind::Pyramid, order: &[0, 1, 2, 3, 4] },
    ElementType { name: "Pr", code: 4, kind: Kind::Wedge, order: &[0, 1, 2, 3, 5, 4] },
    ElementType { name: "Hx", code: 1, kind: Kind::Hexahedron, order: &[0, 1, 2, 3, 4, 7, 6, 5] },
];

impl ElementType {
    /// Adds a cell from a row that starts with its nodes.
    fn push(&self, cells: &mut Cells, row: &[f64]) -> Result<()> {
        let mut nodes = [0.0; 8];
        nodes.iter_mut().zip(self.order).for_each(|(node, &place)| *node = row[place]);
        cells.push_numbers(self.kind, &nodes[..self.order.len()], 0)
    }
}

pub(super) fn holds(kind: Kind) -> bool {
    TYPES.iter().any(|known| known.kind == kind)
}

pub(super) fn is_binary(path: &Path) -> bool {
    BINARY_EXTENSIONS.contains(&extension(path).as_str())
}

/// Whether a path names a `.lon` or a `.blon`.
pub(crate) fn holds_fibers(path: &Path) -> bool {
    matches!(extension(path).as_str(), "lon" | "blon")
}

/// The three files with these extensions of the model that `path` names, as one of them or as their common stem.
fn files_with(path: &Path, extensions: [&str; 3]) -> [PathBuf; 3] {
    let stem = if Format::of_extension(path) == Some(Format::Carp) { path.with_extension("") } else { path.to_owned() };
    extensions.map(|extension| with_ending(&stem, extension))
}

/// The `.pts`, `.elem` and `.lon` of a model.
pub(super) fn text_files(path: &Path) -> [PathBuf; 3] {
    files_with(path, TEXT_EXTENSIONS)
}

/// The files to read: each in the encoding that `path` names, or as text for a stem, unless only the other is there.
pub(super) fn input_files(path: &Path) -> [PathBuf; 3] {
    files_preferring(path, is_binary(path))
}

fn files_preferring(path: &Path, binary: bool) -> [PathBuf; 3] {
    let mut encodings = [text_files(path), files_with(path, BINARY_EXTENSIONS)];
    if binary {
        encodings.reverse();
    }
    let [preferred, other] = encodings;
    let takes_other = |part: usize| preferred[part] != path && !preferred[part].exists() && other[part].exists();
    [0, 1, 2].map(|part| if takes_other(part) { &other[part] } else { &preferred[part] }.clone())
}

type Parser<T> = fn(&[u8]) -> Result<T>;

fn parse<T>(path: &Path, of_text: Parser<T>, of_binary: Parser<T>) -> Result<T> {
    let missing = |error: Error| error.cure("an openCARP model is a .pts and an .elem file of the same name");
    let parser = if is_binary(path) { of_binary } else { of_text };
    parser(&text::read_bytes(path).map_err(missing)?).map_err(|error| error.in_file(path))
}

/// The fibers and, if there are any, the sheets of a `.lon` or a `.blon`.
pub(super) fn read_directions(path: &Path) -> Result<Vec<Field>> {
    parse(path, text_reader::directions, binary_reader::directions)
}

fn direction_fields(fibers: Vec<f64>, sheets: Vec<f64>) -> Vec<Field> {
    let field = |name, values| Field { components: 3, ..Field::reals(name, values) };
    let sheets = (!sheets.is_empty()).then(|| field(SHEET, sheets));
    [field(FIBER, fibers)].into_iter().chain(sheets).collect()
}

/// The array that marks the cells with a zero fiber, unless there are none or they are all that there is.
pub(crate) fn bath(fibers: &[Vec3]) -> Option<Field> {
    let is_bath = |fiber: &Vec3| *fiber == Vec3::zeros();
    let has_both = fibers.iter().any(is_bath) && !fibers.iter().all(is_bath);
    has_both.then(|| Field::integers(BATH, fibers.iter().map(|fiber| is_bath(fiber).into())))
}

/// Reads a model, which needs no `.lon`, and lists the files read.
pub(super) fn read(path: &Path) -> Result<(Dataset, Vec<PathBuf>)> {
    let (files, binary_files) = (input_files(path), files_preferring(path, true));
    let is_stem = Format::of_extension(path) != Some(Format::Carp);
    let has_two_forms =
        is_stem && files.iter().zip(&binary_files).any(|(text, binary)| text != binary && binary.exists());
    let (model, mut files_read) = read_files(files)?;
    // meshtool takes the binary files of a stem first, so the user may mean either.
    if has_two_forms {
        let (binary_model, more_files) = read_files(binary_files)?;
        if !agree(&model, &binary_model) {
            return Err(Error::new("there are text files and binary files of this name, and their models differ")
                .in_file(path)
                .cure("say which to read, by giving the .pts or the .bpts file"));
        }
        files_read.extend(more_files);
    }
    Ok((model, files_read))
}

/// Whether two models are the same, but for rounding.
fn agree(one: &Dataset, other: &Dataset) -> bool {
    /// Binary files have single precision, and text may have only five digits.
    const ROUNDING: f64 = 1e-4;
    let are_close = |a: &Field, b: &Field| {
        let size = if a.scalar.is_integer() { 0.0 } else { a.values.iter().fold(0.0, |most, x| x.abs().max(most)) };
        let is_close = |(x, y): (&f64, &f64)| (x - y).abs() <= ROUNDING * size || x.is_nan() && y.is_nan();
        a.values.len() == b.values.len() && a.values.iter().zip(&b.values).all(is_close)
    };
    one.cells == other.cells
        && are_close(&Field::vectors("", &one.points), &Field::vectors("", &other.points))
        && one.cell_fields.iter().len() == other.cell_fields.iter().len()
        && one.cell_fields.iter().zip(other.cell_fields.iter()).all(|(a, b)| are_close(a, b))
}

fn read_files([pts, elem, lon]: [PathBuf; 3]) -> Result<(Dataset, Vec<PathBuf>)> {
    let (points, (elements, directions)) = parallel::join(
        || parse(&pts, text_reader::points, binary_reader::points),
        || {
            parallel::join(
                || parse(&elem, text_reader::elements, binary_reader::elements),
                || lon.exists().then(|| read_directions(&lon)),
            )
        },
    );
    let mut dataset = Dataset { points: points?, lines: Lines::Links, ..Dataset::default() };
    dataset.validate().map_err(|error| error.in_file(&pts))?;
    let (cells, tags) = elements?;
    dataset.cells = cells;
    dataset.cell_fields.set(Field::integers(TAG, tags));
    dataset.validate().map_err(|error| error.in_file(&elem))?;
    let Some(directions) = directions.transpose()? else { return Ok((dataset, vec![pts, elem])) };
    let (rows, cells) = (directions[0].values.len() / 3, dataset.cells.len());
    if rows != cells {
        return Err(Error::new(format!("there are {rows} rows of fibers for {cells} elements"))
            .in_file(&lon)
            .cure("the file is truncated or belongs to another mesh, so replace or remove it"));
    }
    let bath = bath(&directions[0].to_vectors());
    directions.into_iter().chain(bath).for_each(|field| dataset.cell_fields.set(field));
    Ok((dataset, vec![pts, elem, lon]))
}
