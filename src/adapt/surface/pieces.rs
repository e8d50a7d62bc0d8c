//! The separate pieces of a surface, and the edge length that each can bear.

use crate::mesh::Mesh;
use crate::mesh::topology::Incidence;

/// A piece gets edges of at most this share of the root of its area, which leaves it about a hundred triangles.
const LONGEST_EDGE: f64 = 0.15;

/// For each triangle, the longest edge length that keeps the shape of its piece; and the same for each piece.
pub(super) fn longest_edges(mesh: &Mesh) -> (Vec<f64>, Vec<f64>) {
    let incidence = Incidence::new(mesh.points.len(), &mesh.triangles);
    let (mut of_triangles, mut of_pieces) = (vec![0.0; mesh.triangles.len()], Vec::new());
    let (mut node_seen, mut seen) = (vec![false; mesh.points.len()], vec![false; mesh.triangles.len()]);
    for first in 0..mesh.triangles.len() {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut piece, mut visited) = (vec![first], 0);
        while let Some(&triangle) = piece.get(visited) {
            visited += 1;
            for node in mesh.triangles[triangle] {
                if !std::mem::replace(&mut node_seen[node as usize], true) {
                    let around = incidence.of(node).iter().map(|&other| other as usize);
                    piece.extend(around.filter(|&other| !std::mem::replace(&mut seen[other], true)));
                }
            }
        }
        let longest = LONGEST_EDGE * piece.iter().map(|&triangle| mesh.measure(triangle)).sum::<f64>().sqrt();
        piece.into_iter().for_each(|triangle| of_triangles[triangle] = longest);
        of_pieces.push(longest);
    }
    (of_triangles, of_pieces)
}

/// A warning if some pieces are too small for the edge length.
pub(in crate::adapt) fn small_pieces(mesh: &Mesh, h: f64) -> Option<String> {
    let (_, pieces) = longest_edges(mesh);
    let small = pieces.iter().filter(|&&longest| longest < h).count();
    (small > 0).then(|| {
        format!(
            "{small} of {} pieces are too small for the edge length; they are kept, with shorter edges",
            pieces.len()
        )
    })
}
