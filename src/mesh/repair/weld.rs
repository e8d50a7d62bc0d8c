//! Joins the two sides of a crack, and nothing else that merely lies at the same place.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Draft;
use crate::mesh::Vec3;
use crate::mesh::split::sorted;
use crate::mesh::topology::{Incidence, Merges, side};

/// Two triangles that leave a common rim less than this many degrees apart are sheets on top of each other.
const STACKED_DEGREES: f64 = 30.0;

/// For each point, the first with exactly its coordinates.
pub(crate) fn first_coincident(points: &[Vec3]) -> Vec<u32> {
    // Adding 0 turns -0 into 0.
    let key = |point: &Vec3| <[f64; 3]>::from(*point).map(|x| (x + 0.0).to_bits());
    let mut keyed: Vec<([u64; 3], u32)> = points.iter().map(key).zip(0..).collect();
    keyed.par_sort_unstable();
    let mut first = vec![0; points.len()];
    for run in keyed.chunk_by(|a, b| a.0 == b.0) {
        run.iter().for_each(|&(_, point)| first[point as usize] = run[0].1);
    }
    first
}

/// `places` is the result of [`first_coincident`].
pub(super) fn close_cracks(draft: &Draft, places: &[u32], merges: &mut Merges) {
    let is_volume = !draft.tetrahedra.nodes.is_empty();
    let corners = if is_volume { draft.tetrahedra.nodes.as_flattened() } else { draft.triangles.nodes.as_flattened() };
    let mut seen = vec![false; places.len()];
    if draft.lines.nodes.is_empty() && !corners.iter().any(|&node| std::mem::replace(&mut seen[node as usize], true)) {
        // No two elements share a node, so the file has no connectivity to keep.
        let mut first_used = vec![None; places.len()];
        for &node in corners {
            merges.join(node, *first_used[places[node as usize] as usize].get_or_insert(node));
        }
    } else if !is_volume {
        stitch_rims(draft, places, merges);
    }
}

/// A side that only one triangle has.
struct Rim {
    /// The nodes, in the order of their places.
    nodes: [u32; 2],
    /// The unit direction from the side into its triangle, or NaN if that has no area.
    inwards: Vec3,
}

fn stitch_rims(draft: &Draft, places: &[u32], merges: &mut Merges) {
    let triangles = &draft.triangles.nodes;
    let incidence = Incidence::new(places.len(), triangles);
    let place = |nodes: [u32; 2]| nodes.map(|node| places[node as usize]);
    let mut rims = Vec::new();
    for (index, triangle) in (0..).zip(triangles) {
        for corner in 0..3 {
            let mut nodes = side(triangle, corner);
            nodes.sort_by_key(|&node| places[node as usize]);
            // A later copy of this triangle does not make the side an inner one.
            let is_this = |other: u32| other >= index && triangles[other as usize].contains(&triangle[corner]);
            if place(nodes)[0] != place(nodes)[1] && incidence.shared(nodes[0], nodes[1], triangles).all(is_this) {
                let [a, b, apex] = [nodes[0], nodes[1], triangle[corner]].map(|node| draft.points[node as usize]);
                rims.push(Rim { nodes, inwards: (b - a).cross(&(apex - a)).cross(&(b - a)).normalize() });
            }
        }
    }
    rims.sort_by_key(|rim| place(rim.nodes));
    let links: BTreeSet<[u32; 2]> = draft.lines.nodes.iter().copied().map(sorted).collect();
    let stacked_cosine = STACKED_DEGREES.to_radians().cos();
    let are_layers = |a: &Rim, b: &Rim| {
        a.inwards.dot(&b.inwards) > stacked_cosine
            || (0..2).any(|end| links.contains(&sorted([a.nodes[end], b.nodes[end]])))
    };
    for meeting in rims.chunk_by(|a, b| place(a.nodes) == place(b.nodes)) {
        if (1..meeting.len()).all(|later| meeting[..later].iter().all(|earlier| !are_layers(earlier, &meeting[later])))
        {
            for rim in meeting {
                (0..2).for_each(|end| merges.join(meeting[0].nodes[end], rim.nodes[end]));
            }
        }
    }
}
