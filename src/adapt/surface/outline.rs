//! Joins feature edges into curves between pinned nodes, and makes the first draft from them.

use std::collections::{BTreeMap, BTreeSet};

use super::curve::Curve;
use super::draft::{Draft, Face, Role, Vertex};
use super::features::{Features, edge_key, feature_graph, pinched_nodes};
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};

/// A smaller turn, in radians, is a straight line stored in single precision.
const STRAIGHT: f64 = 1e-4;
/// Both ends of a straight stretch of this many edge lengths are corners: on a curved surface, and on a plane.
const LONG_STRETCH: [f64; 2] = [4.0, 1.5];
/// A turn of 35 degrees is a corner if it is no mere zigzag...
const SHARP: f64 = 0.61;
/// ...that is, between straight stretches of this many edge lengths...
const SHORT_STRETCH: f64 = 0.9;
/// ...or still a turn of 50 degrees when seen from this many edge lengths away.
const SHARP_FROM_AFAR: f64 = 0.87;
const AFAR: f64 = 1.5;

/// The mesh as a draft whose faces lie over the given facets and sheets, and the curves that it must follow.
pub(super) fn outline(
    mesh: &Mesh,
    features: &Features,
    mut faces: Vec<Face>,
    sizes: &[f64],
    planar: bool,
) -> (Draft, Vec<Curve>) {
    let incidence = Incidence::new(mesh.points.len(), &mesh.triangles);
    let graph = feature_graph(features.keys());
    let mut pinned = pinched_nodes(&mesh.triangles, &incidence, mesh.points.len());
    for (&node, ends) in &graph {
        let sides = |end: u32| features[&edge_key([node, end])].sides;
        pinned[node as usize] |= ends.len() != 2 || sides(ends[0]) != sides(ends[1]);
    }
    let first_face = |node: u32| incidence.of(node).first().map(|&face| faces[face as usize]);
    let long_stretch = LONG_STRETCH[usize::from(planar)];
    for chain in chains(&graph, &pinned) {
        let size = sizes[incidence.of(chain[0])[0] as usize];
        let closed = !pinned[chain[0] as usize];
        let line = polyline(mesh, &chain, 0.0);
        corners(&line, closed, size, long_stretch).into_iter().for_each(|index| pinned[chain[index] as usize] = true);
    }
    // A curve's ends must differ, or a place on it would not follow from its vertex.
    for chain in chains(&graph, &pinned).into_iter().filter(|chain| chain.first() == chain.last()) {
        [0, chain.len() / 2].into_iter().for_each(|index| pinned[chain[index] as usize] = true);
    }

    let vertex = |node: u32| {
        let site = first_face(node).map_or(0, |face| face.under);
        let role = if pinned[node as usize] { Role::Pinned { node } } else { Role::Free { site } };
        Vertex::new(mesh.points[node as usize], role)
    };
    let mut vertices: Vec<Vertex> = (0..mesh.points.len() as u32).map(vertex).collect();
    let mut curves = Vec::new();
    for chain in chains(&graph, &pinned) {
        let index = curves.len() as u32;
        let tolerances = chain.windows(2).map(|pair| features[&edge_key([pair[0], pair[1]])].tolerance);
        let tolerance = tolerances.fold(f64::INFINITY, f64::min);
        let curve = polyline(mesh, &chain, tolerance);
        for (&node, &place) in chain.iter().zip(curve.places()).filter(|&(&node, _)| !pinned[node as usize]) {
            vertices[node as usize].role = Role::Sliding { curve: index, place };
        }
        for pair in chain.windows(2) {
            for face in incidence.shared(pair[0], pair[1], &mesh.triangles) {
                let face = &mut faces[face as usize];
                face.curves[face.side_between(pair[0], pair[1])] = index;
            }
        }
        curves.push(curve);
    }
    (Draft { vertices, faces }, curves)
}

fn polyline(mesh: &Mesh, chain: &[u32], tolerance: f64) -> Curve {
    Curve::new(chain.iter().map(|&node| mesh.points[node as usize]).collect(), chain[0], tolerance)
}

/// The runs of feature edges from one pinned node to the next, and then the loops with none, which end as they begin.
fn chains(graph: &BTreeMap<u32, Vec<u32>>, pinned: &[bool]) -> Vec<Vec<u32>> {
    let mut used = BTreeSet::new();
    let mut chains = Vec::new();
    let (ends, others): (Vec<u32>, Vec<u32>) = graph.keys().partition(|&&node| pinned[node as usize]);
    for start in ends.into_iter().chain(others) {
        for &second in &graph[&start] {
            let (mut chain, mut next) = (vec![start], second);
            while used.insert(edge_key([chain[chain.len() - 1], next])) {
                let previous = chain[chain.len() - 1];
                chain.push(next);
                if pinned[next as usize] {
                    break;
                }
                next = graph[&next].iter().copied().find(|&end| end != previous).unwrap_or(previous);
            }
            if chain.len() > 1 {
                chains.push(chain);
            }
        }
    }
    chains
}

/// The indices of the line's points that are corners at the scale of the edge length `size`.
fn corners(line: &Curve, closed: bool, size: f64, long_stretch: f64) -> Vec<usize> {
    let (places, length) = (line.places(), line.length());
    let last = places.len() - 1;
    let at = |place: f64| line.at(if closed { place.rem_euclid(length) } else { place });
    let turn = |[before, here, after]: [Vec3; 3]| (here - before).angle(&(after - here));
    let local_turn = |index: usize| {
        let before = if index == 0 { last - 1 } else { index - 1 };
        turn([before, index, index + 1].map(|i| line.at(places[i])))
    };
    let bends: Vec<usize> = (usize::from(!closed)..last).filter(|&index| local_turn(index) > STRAIGHT).collect();
    let (Some(&first_bend), Some(&last_bend)) = (bends.first(), bends.last()) else { return Vec::new() };
    let (start, end) = if closed { (places[last_bend] - length, places[first_bend] + length) } else { (0.0, length) };

    let afar = (AFAR * size).min(length / 6.0);
    let (mut corners, mut candidates) = (Vec::new(), Vec::new());
    for (order, &index) in bends.iter().enumerate() {
        let place = places[index];
        let before = place - order.checked_sub(1).map_or(start, |previous| places[bends[previous]]);
        let after = bends.get(order + 1).map_or(end, |&next| places[next]) - place;
        let sharp = local_turn(index) > SHARP;
        if before.max(after) >= long_stretch * size || sharp && before.min(after) >= SHORT_STRETCH * size {
            corners.push(index);
        } else if sharp {
            candidates.push((turn([place - afar, place, place + afar].map(at)), index));
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, index) in candidates.into_iter().take_while(|&(turn, _)| turn > SHARP_FROM_AFAR) {
        let is_apart = |other: f64| {
            let gap = (other - places[index]).abs();
            (if closed { gap.min(length - gap) } else { gap }) >= afar
        };
        if corners.iter().all(|&other| is_apart(places[other])) && (closed || is_apart(0.0) && is_apart(length)) {
            corners.push(index);
        }
    }
    corners
}
