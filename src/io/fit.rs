//! Changes cells that a format cannot hold into ones that it can, and says so.

use std::collections::BTreeMap;

use super::format::Format;
use super::view::View;
use super::{carp, gmsh, medit, vtk};
use crate::mesh::dataset::{Cells, Kind};
use crate::mesh::field::Fields;
use crate::mesh::split;
use crate::mesh::topology::boundary_faces;
use crate::warning::{Warning, WarningKind};

fn holds(format: Format, kind: Kind, nodes: usize) -> bool {
    let is_face = matches!(kind, Kind::Triangle | Kind::Quad | Kind::Polygon);
    let is_chain = matches!(kind, Kind::Vertex | Kind::PolyVertex | Kind::Line | Kind::PolyLine);
    match format {
        Format::Vtp => is_face || is_chain || kind == Kind::Strip,
        Format::Obj => (is_face || is_chain) && nodes > usize::from(kind.dimension()),
        Format::Ply => is_face,
        Format::Stl => kind == Kind::Triangle,
        Format::Carp => carp::holds(kind),
        Format::Medit => medit::holds(kind),
        Format::Gmsh => gmsh::code_of(kind).is_some(),
        Format::Xdmf => matches!(kind, Kind::Triangle | Kind::Tetrahedron),
        _ => true,
    }
}

/// The cells to write in place of the view's and their fields, unless the view's will do.
/// `wanted` leaves more kinds out.
pub(super) fn fit(
    view: View,
    format: Format,
    wanted: impl Fn(Kind) -> bool,
    warnings: &mut Vec<Warning>,
) -> Option<(Cells, Fields)> {
    let holds = |kind, nodes: &[u32]| holds(format, kind, nodes.len()) && wanted(kind);
    let rank = |kind| if format == Format::Vtp { vtk::polydata_rank(kind) } else { 0 };
    if view.cells().all(|cell| holds(cell.0, cell.1)) && view.cells().is_sorted_by_key(|cell| rank(cell.0)) {
        return None;
    }
    let (mut cells, mut rows) = (Cells::default(), Vec::new());
    let (mut tetrahedra, mut tetrahedron_rows) = (Vec::new(), Vec::new());
    let mut fates = BTreeMap::new();
    let in_volume = view.cells().any(|cell| cell.0.dimension() == 3);
    for (row, (kind, nodes)) in (0..).zip(view.cells()) {
        if holds(kind, nodes) {
            cells.push(kind, nodes.iter().copied());
            rows.push(row);
            continue;
        }
        let mut fate = "left out";
        split::simplices(kind, nodes, view.points, in_volume, &mut |simplex| {
            if holds(Kind::simplex(simplex.len()), simplex) {
                cells.push(Kind::simplex(simplex.len()), simplex.iter().copied());
                rows.push(row);
                fate = "split into simplices";
            } else if let Ok(tetrahedron) = simplex.try_into() {
                tetrahedra.push(split::positive(tetrahedron, view.points));
                tetrahedron_rows.push(row);
                fate = "replaced by their outer surface";
            }
        });
        *fates.entry((kind, fate)).or_insert(0) += 1;
    }
    for ((kind, fate), count) in fates {
        let finding =
            format!("{count} cells of type {} have no place in {}, and are {fate}", kind.name(), format.name());
        warnings.push(Warning::new(WarningKind::NotWritten, finding));
    }
    // A tagged face that is there already stands for its part of the outer surface.
    let mut present: Vec<[u32; 3]> = Vec::new();
    for (kind, nodes) in cells.iter().filter(|cell| !tetrahedra.is_empty() && cell.0.dimension() == 2) {
        split::simplices(kind, nodes, view.points, true, &mut |face| {
            present.extend(face.try_into().map(split::sorted))
        });
    }
    present.sort_unstable();
    for (face, tetrahedron) in boundary_faces(view.points.len(), &tetrahedra) {
        if present.binary_search(&split::sorted(face)).is_err() {
            cells.push(Kind::Triangle, face);
            rows.push(tetrahedron_rows[tetrahedron as usize]);
        }
    }
    let mut order: Vec<usize> = (0..cells.len()).collect();
    order.sort_by_key(|&cell| rank(cells.get(cell).0));
    let mut ordered = Cells::default();
    order.iter().map(|&cell| cells.get(cell)).for_each(|(kind, nodes)| ordered.push(kind, nodes.iter().copied()));
    let rows: Vec<u32> = order.iter().map(|&cell| rows[cell]).collect();
    Some((ordered, view.cell_fields.select(&rows)))
}
