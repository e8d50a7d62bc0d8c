//! The cells of a `Topology`.

use super::data::Data;
use super::grid::CONVERT;
use crate::error::{Error, Result};
use crate::io::scanner::quote;
use crate::mesh::dataset::{Cells, Kind};
use crate::xml::Element;

/// Each type's number in a mixed topology, its names in lower case, and its kind. The nodes are in VTK's order.
const TYPES: [(u8, &[&str], Kind); 20] = [
    (1, &["polyvertex"], Kind::PolyVertex),
    (2, &["polyline"], Kind::PolyLine),
    (3, &["polygon"], Kind::Polygon),
    (4, &["triangle"], Kind::Triangle),
    (5, &["quadrilateral"], Kind::Quad),
    (6, &["tetrahedron"], Kind::Tetrahedron),
    (7, &["pyramid"], Kind::Pyramid),
    (8, &["wedge"], Kind::Wedge),
    (9, &["hexahedron"], Kind::Hexahedron),
    (34, &["edge_3"], Kind::QuadraticLine),
    (35, &["quadrilateral_9", "quad_9"], Kind::BiquadraticQuad),
    (36, &["triangle_6", "tri_6"], Kind::QuadraticTriangle),
    (37, &["quadrilateral_8", "quad_8"], Kind::QuadraticQuad),
    (38, &["tetrahedron_10", "tet_10"], Kind::QuadraticTetrahedron),
    (39, &["pyramid_13"], Kind::QuadraticPyramid),
    (40, &["wedge_15"], Kind::QuadraticWedge),
    (41, &["wedge_18"], Kind::BiquadraticWedge),
    (48, &["hexahedron_20", "hex_20"], Kind::QuadraticHexahedron),
    (49, &["hexahedron_24", "hex_24"], Kind::BiquadraticHexahedron),
    (50, &["hexahedron_27", "hex_27"], Kind::TriquadraticHexahedron),
];

/// The kind of all cells, or none if they are mixed.
pub(super) fn kind_of(topology: &Element) -> Result<Option<Kind>> {
    let given = topology.get("TopologyType").or(topology.get("Type")).unwrap_or_default();
    let name = given.trim().to_ascii_lowercase();
    match TYPES.iter().find(|known| known.1.contains(&name.as_str())) {
        None if name != "mixed" => {
            Err(Error::new(format!("the topology {} is not supported", quote(given.as_bytes()))).cure(CONVERT))
        }
        known => Ok(known.map(|known| known.2)),
    }
}

pub(super) fn cells(topology: &Element, data: &Data) -> Result<Cells> {
    let first = u32::try_from(topology.count("BaseOffset", 0)?).unwrap_or(u32::MAX);
    let Some(kind) = kind_of(topology)? else { return mixed_cells(&data.values, first) };
    let row_length = if let [_, length] = data.shape[..] { length } else { usize::from(kind.dimension()) + 1 };
    let width = kind.node_count().map_or_else(|| topology.count("NodesPerElement", row_length), Ok)?;
    if width == 0 || !data.values.len().is_multiple_of(width) {
        return Err(Error::damaged(format!("{} numbers make no cells of {width} nodes", data.values.len())));
    }
    data.check_rows(width)?;
    let mut cells = Cells::default();
    data.values.chunks_exact(width).try_for_each(|nodes| cells.push_numbers(plainest(kind, width), nodes, first))?;
    let announced = topology.count("NumberOfElements", cells.len())?;
    if announced != cells.len() {
        return Err(Error::damaged(format!("it announces {announced} cells, but has {}", cells.len())));
    }
    Ok(cells)
}

/// Each cell is the number of its type, that of its nodes if the type does not fix it, and the nodes.
fn mixed_cells(mut rest: &[f64], first: u32) -> Result<Cells> {
    let short = || Error::damaged("the last cell is cut short");
    let mut cells = Cells::default();
    while let Some(&code) = rest.split_off_first() {
        let Some(&(.., kind)) = TYPES.iter().find(|known| f64::from(known.0) == code) else {
            return Err(Error::new(format!("XDMF cell type {code} is not supported")).cure(CONVERT));
        };
        let width = kind.node_count().or_else(|| Some(*rest.split_off_first()? as usize)).ok_or_else(short)?;
        cells.push_numbers(plainest(kind, width), rest.split_off(..width).ok_or_else(short)?, first)?;
    }
    Ok(cells)
}

fn plainest(kind: Kind, nodes: usize) -> Kind {
    match (kind, nodes) {
        (Kind::PolyVertex, 1) => Kind::Vertex,
        (Kind::PolyLine, 2) => Kind::Line,
        (Kind::Polygon, _) => Kind::face(nodes),
        _ => kind,
    }
}
