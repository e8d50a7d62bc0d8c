//! The separate pieces of a surface, and the edge length that each can bear.

use std::collections::BTreeMap;

use crate::mesh::Mesh;
use crate::mesh::geometry::Bounds;
use crate::mesh::topology::Merges;

/// A piece gets edges of at most this share of the root of its area, which leaves it about a hundred triangles.
const OF_AREA: f64 = 0.15;
/// A piece that would need edges under this share of the edge length is a speck.
const SPECK: f64 = 0.02;
/// A small piece with less area than this share of its squared length is a needle.
const NEEDLE: f64 = 0.02;

/// Triangles that hang together, if only by a node.
pub(super) struct Piece {
    pub(super) triangles: Vec<usize>,
    /// The longest edge length that keeps its shape.
    pub(super) longest_edge: f64,
    /// A speck or a needle, which no sensible number of triangles makes acute.
    pub(super) is_debris: bool,
}

pub(super) fn pieces(mesh: &Mesh, h: f64) -> Vec<Piece> {
    let area = |triangles: &Vec<usize>| triangles.iter().map(|&triangle| mesh.measure(triangle)).sum::<f64>();
    let all = connected_triangles(mesh);
    let areas: Vec<f64> = all.iter().map(area).collect();
    // The largest piece is never debris, however long the edges asked for.
    let h = h.min(OF_AREA * areas.iter().copied().fold(0.0, f64::max).sqrt());
    let piece = |(triangles, area): (Vec<usize>, f64)| {
        let longest_edge = OF_AREA * area.sqrt();
        let is_needle = || {
            let nodes = triangles.iter().flat_map(|&triangle| mesh.triangles[triangle]);
            area < NEEDLE * Bounds::around(nodes.map(|node| &mesh.points[node as usize])).size().norm_squared()
        };
        let is_debris = longest_edge < SPECK * h || longest_edge < h && is_needle();
        Piece { triangles, longest_edge, is_debris }
    };
    all.into_iter().zip(areas).map(piece).collect()
}

fn connected_triangles(mesh: &Mesh) -> Vec<Vec<usize>> {
    let mut merges = Merges::new(mesh.points.len());
    for &[a, b, c] in &mesh.triangles {
        merges.join(a, b);
        merges.join(a, c);
    }
    let mut pieces = BTreeMap::<u32, Vec<usize>>::new();
    for (triangle, nodes) in mesh.triangles.iter().enumerate() {
        pieces.entry(merges.find(nodes[0])).or_default().push(triangle);
    }
    pieces.into_values().collect()
}

/// A warning if some pieces are too small for the edge length.
pub(in crate::adapt) fn small_pieces(mesh: &Mesh, h: f64) -> Option<String> {
    let pieces = pieces(mesh, h);
    let small = pieces.iter().filter(|piece| piece.longest_edge < h).count();
    let debris = pieces.iter().filter(|piece| piece.is_debris).count();
    (small > 0).then(|| {
        format!(
            "{small} of {} pieces are too small for the edge length and are kept: {} with shorter edges, and {debris} \
             specks or needles just as they are",
            pieces.len(),
            small - debris
        )
    })
}
