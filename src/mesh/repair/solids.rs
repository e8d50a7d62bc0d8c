//! Removes tetrahedra without volume, where that opens no crack.

use super::Draft;
use crate::mesh::Vec3;
use crate::mesh::geometry::{TET_FACES, area_vector, signed_volume};
use crate::mesh::topology::{Incidence, Merges};

/// Merges the ends of each edge without length.
pub(super) fn merge_short_edges(draft: &Draft, tolerance: f64, merges: &mut Merges) {
    for nodes in &draft.tetrahedra.nodes {
        for [a, b] in [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]].map(|edge| edge.map(|corner| nodes[corner])) {
            if (draft.points[a as usize] - draft.points[b as usize]).norm_squared() <= tolerance * tolerance {
                merges.join(a, b);
            }
        }
    }
}

/// Peels flat tetrahedra off the boundary. One inside joins the faces on its two sides, and has to stay.
pub(super) fn remove_flat(draft: &mut Draft, tolerance: f64) {
    let is_flat = |corners: [Vec3; 4]| {
        let areas = TET_FACES.map(|face| area_vector(&face.map(|corner| corners[corner])).norm_squared());
        3.0 * signed_volume(&corners).abs() <= tolerance * areas.into_iter().fold(0.0, f64::max).sqrt()
    };
    let all = &draft.tetrahedra.nodes;
    let flat: Vec<usize> =
        (0..all.len()).filter(|&cell| is_flat(all[cell].map(|node| draft.points[node as usize]))).collect();
    if flat.is_empty() {
        return;
    }
    let incidence = Incidence::new(draft.points.len(), all);
    let is_outer = |cell: usize, face: &[usize; 3]| {
        let [a, b, c] = face.map(|corner| all[cell][corner]);
        incidence.shared(a, b, all).all(|other| other as usize == cell || !all[other as usize].contains(&c))
    };
    let lies_on_boundary = |cell: &usize| TET_FACES.iter().filter(|face| is_outer(*cell, face)).count() >= 2;
    let (peeled, kept): (Vec<usize>, Vec<usize>) = flat.into_iter().partition(lies_on_boundary);
    draft.repairs.flat_tetrahedra = kept.len();
    draft.repairs.degenerate_cells += draft.tetrahedra.remove(|cell, _| peeled.binary_search(&cell).is_ok());
}
