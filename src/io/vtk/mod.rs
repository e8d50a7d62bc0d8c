//! VTK's legacy and XML formats.

pub(super) mod legacy_reader;
pub(super) mod legacy_writer;
pub(super) mod parallel_reader;
mod payload;
pub(super) mod xml_reader;
pub(super) mod xml_writer;

use crate::error::{Error, Result};
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::Scalar;
use crate::warning::{Warning, WarningKind};

/// Each number type with its name in XML files and in legacy files.
const TYPE_NAMES: [(Scalar, &str, &str); 10] = [
    (Scalar::I8, "Int8", "char"),
    (Scalar::U8, "UInt8", "unsigned_char"),
    (Scalar::I16, "Int16", "short"),
    (Scalar::U16, "UInt16", "unsigned_short"),
    (Scalar::I32, "Int32", "int"),
    (Scalar::U32, "UInt32", "unsigned_int"),
    (Scalar::I64, "Int64", "long"),
    (Scalar::U64, "UInt64", "unsigned_long"),
    (Scalar::F32, "Float32", "float"),
    (Scalar::F64, "Float64", "double"),
];

/// A type's name in XML files and in legacy files.
fn type_names(scalar: Scalar) -> (&'static str, &'static str) {
    TYPE_NAMES.iter().find(|names| names.0 == scalar).map_or(("", ""), |names| (names.1, names.2))
}

fn scalar_named(name: &str) -> Option<Scalar> {
    let name = name.to_ascii_lowercase();
    let name = match name.as_str() {
        "signed_char" => "char",
        // Legacy files hold ids in 32 bits.
        "vtkidtype" => "int",
        other => other.strip_prefix("vtktype").unwrap_or(other),
    };
    TYPE_NAMES.iter().find(|names| names.1.eq_ignore_ascii_case(name) || names.2 == name).map(|names| names.0)
}

/// The four lists of cells in polydata, in the order in which VTK numbers them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum PolyList {
    Verts,
    Lines,
    Polys,
    Strips,
}

impl PolyList {
    const ALL: [Self; 4] = [Self::Verts, Self::Lines, Self::Polys, Self::Strips];

    fn xml_name(self) -> &'static str {
        ["Verts", "Lines", "Polys", "Strips"][self as usize]
    }

    fn kind(self, nodes: usize) -> Kind {
        match (self, nodes) {
            (Self::Verts, 1) => Kind::Vertex,
            (Self::Verts, _) => Kind::PolyVertex,
            (Self::Lines, 2) => Kind::Line,
            (Self::Lines, _) => Kind::PolyLine,
            (Self::Polys, _) => Kind::face(nodes),
            (Self::Strips, _) => Kind::Strip,
        }
    }

    fn of(kind: Kind) -> Self {
        match kind.dimension() {
            0 => Self::Verts,
            1 => Self::Lines,
            _ if kind == Kind::Strip => Self::Strips,
            _ => Self::Polys,
        }
    }
}

/// Where polydata puts a kind of cell.
pub(super) fn polydata_rank(kind: Kind) -> u8 {
    PolyList::of(kind) as u8
}

/// Cells as VTK stores them: all their nodes, and where each cell ends.
#[derive(Default)]
struct CellArray {
    ends: Vec<f64>,
    nodes: Vec<f64>,
}

impl CellArray {
    /// Adds the cells, whose kinds follow from their index and number of nodes.
    fn append_to(&self, dataset: &mut Dataset, kind: impl Fn(usize, usize) -> Result<Kind>) -> Result<()> {
        let mismatch = || Error::damaged("the cells' offsets do not fit their connectivity");
        let mut start = 0;
        for (index, &end) in self.ends.iter().enumerate() {
            let nodes = self.nodes.get(start..end as usize).filter(|_| end >= 0.0).ok_or_else(mismatch)?;
            match kind(index, nodes.len())? {
                // The order of its further nodes depends on the version of the file.
                kind @ (Kind::LagrangeHexahedron | Kind::BezierHexahedron) if kind.allows(nodes.len()) => {
                    dataset.push_corners(Kind::Hexahedron, nodes, 0)?
                }
                kind => dataset.cells.push_numbers(kind, nodes, 0)?,
            }
            start += nodes.len();
        }
        if start == self.nodes.len() { Ok(()) } else { Err(mismatch()) }
    }

    /// Adds the cells of an unstructured grid.
    fn append_typed(&self, dataset: &mut Dataset, types: &[f64]) -> Result<()> {
        if types.len() != self.ends.len() {
            let cause = format!("there are {} cells but {} cell types", self.ends.len(), types.len());
            return Err(Error::damaged(cause));
        }
        self.append_to(dataset, |index, _| Kind::from_vtk(types[index]))
    }
}

fn unsupported_dataset(name: &str) -> Error {
    Error::new(format!("a VTK dataset of type {name} is not supported"))
        .cure("save it as polydata or an unstructured grid, for example after ParaView's Merge Blocks filter")
}

fn text_array_warning(name: &str) -> Warning {
    Warning::new(WarningKind::NotRead, format!("array `{name}` holds text, and is left out"))
}

/// The first `count` bits of some bytes, highest first.
fn unpack_bits(bytes: &[f64], count: usize) -> Vec<f64> {
    bytes.iter().flat_map(|&byte| (0..8).rev().map(move |bit| f64::from(byte as u8 >> bit & 1))).take(count).collect()
}
