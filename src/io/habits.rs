//! Deals with habits of other programs that show in any format.

use crate::mesh::arrays::{FIBER_NAMES, SHEET_NAMES};
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::geometry::{TET_FACES, signed_volume};
use crate::mesh::split::sorted;
use crate::warning::{Warning, WarningKind};

/// So many quads show what the rest are.
const QUADS_EXAMINED: usize = 20_000;
/// The volume within a quad's corners over the cube of its width. It is 0.118 for a regular tetrahedron, and this
/// large only if the quad is folded by some 45 degrees.
const MOST_WARP: f64 = 0.02;

pub(super) fn allow_for(dataset: &mut Dataset) {
    join_fiber_components(dataset);
    warn_of_tetrahedra_as_quads(dataset);
}

/// Makes one array of fibers, and one of sheets, that are stored as three such as `fiber_x`, `fiber_y` and `fiber_z`.
fn join_fiber_components(dataset: &mut Dataset) {
    if dataset.arrays().usual_fibers().is_some() {
        return;
    }
    for names in [FIBER_NAMES, SHEET_NAMES] {
        // `fx`, `fy` and `fz` are as likely to be a force.
        let clear_names = || names.iter().filter(|name| name.len() > 1);
        for fields in [&mut dataset.cell_fields, &mut dataset.point_fields] {
            let found = clear_names().find_map(|name| fields.vector_from_components(name));
            if let Some((vector, parts)) = found.filter(|found| fields.get(&found.0.name).is_none()) {
                let finding = format!("the arrays `{}` are joined into `{}`", parts.join("`, `"), vector.name);
                dataset.warnings.push(Warning::new(WarningKind::Repair, finding));
                parts.iter().for_each(|part| drop(fields.remove(part)));
                fields.set(vector);
            }
        }
    }
}

/// Formats of surfaces have no tetrahedra, so some programs write each as a face of four nodes.
fn warn_of_tetrahedra_as_quads(dataset: &mut Dataset) {
    let quads = || dataset.cells.iter().filter(|cell| matches!(cell.0, Kind::Quad | Kind::Polygon));
    let mut quads: Vec<[u32; 4]> =
        quads().filter_map(|cell| cell.1.try_into().ok().map(sorted)).take(QUADS_EXAMINED).collect();
    quads.sort_unstable();
    quads.dedup();
    quads.retain(|nodes| nodes.is_sorted_by(|a, b| a < b));

    let is_warped = |nodes: &&[u32; 4]| {
        let corners = nodes.map(|node| dataset.points[node as usize]);
        let width = corners.iter().flat_map(|a| corners.map(|b| (a - b).norm())).fold(0.0, f64::max);
        signed_volume(&corners).abs() > MOST_WARP * width.powi(3)
    };
    // Neighbouring tetrahedra share three nodes, and neighbouring quads only two.
    let mut triples: Vec<[u32; 3]> =
        quads.iter().flat_map(|nodes| TET_FACES.map(|face| sorted(face.map(|corner| nodes[corner])))).collect();
    triples.sort_unstable();
    let shared = triples.windows(2).filter(|pair| pair[0] == pair[1]).count();
    if 2 * shared.max(quads.iter().filter(is_warped).count()) > quads.len() && dataset.dimension() == 2 {
        let finding = "the faces of four nodes look like tetrahedra, but are read as a surface";
        let cure = "if this is a volume, save it as an unstructured grid with cells of type 10";
        dataset.warn(Warning::new(WarningKind::DoubtfulCells, finding).with_cure(cure));
    }
}
