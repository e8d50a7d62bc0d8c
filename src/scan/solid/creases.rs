//! Puts nodes on the sharp edges of a solid, such as the rim of a flat base, which a cut lattice only bevels.

use super::Solid;
use super::split::{NewNodes, split};
use crate::mesh::geometry::signed_volume;
use crate::mesh::topology::side;
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// The cosine of 40 degrees. An edge crosses a crease if the normals at its ends differ by more.
const SHARP: f64 = 0.766;
/// In sides of the lattice. The two tangent planes meet this close to the boundary at a crease, and farther from it at
/// a mere bend.
const ON_BOUNDARY: f64 = 0.04;
/// In sides. The lattice stops about this far short of the edge of a wedge of 30 degrees.
const FARTHEST_CREASE: f64 = 2.0;
/// In sides. A node moves to a crease that is this near, and otherwise its edge is split.
const FARTHEST_MOVE: f64 = 0.45;
/// As a share of a lattice tetrahedron's volume, the least that a tetrahedron is left with.
const FLATTEST: f64 = 0.01;

/// An edge of the boundary, and the point of a crease over it.
struct Bevel {
    ends: [u32; 2],
    point: Vec3,
}

/// `normals` has the solid's at each node of the boundary.
pub(super) fn restore(mesh: &mut Mesh, normals: &[Option<Vec3>], solid: &dyn Solid, lattice_side: f64) {
    let least_volume = FLATTEST * lattice_side.powi(3) / 12.0;
    let mut bevels = bevels(mesh, normals, solid, lattice_side);
    if bevels.is_empty() {
        return;
    }
    let way = |bevel: &Bevel, end: usize| (bevel.point - mesh.points[bevel.ends[end] as usize]).norm();
    let mut moves: Vec<_> = bevels.iter().flat_map(|bevel| [0, 1].map(|end| (way(bevel, end), bevel, end))).collect();
    moves.retain(|&(way, ..)| way < FARTHEST_MOVE * lattice_side);
    moves.sort_by_number(|shift| shift.0);
    let (incidence, mut is_on_crease) = (mesh.element_incidence(), vec![false; mesh.node_count()]);
    for (_, &Bevel { ends, point }, end) in moves {
        if ends.iter().any(|&end| is_on_crease[end as usize]) {
            continue;
        }
        let node = ends[end] as usize;
        let before = std::mem::replace(&mut mesh.points[node], point);
        let is_sound = |&element: &u32| signed_volume(&mesh.corners(mesh.tetrahedra[element as usize])) > least_volume;
        is_on_crease[node] = incidence.of(node as u32).iter().all(is_sound);
        if !is_on_crease[node] {
            mesh.points[node] = before;
        }
    }
    bevels.retain(|bevel| bevel.ends.iter().all(|&end| !is_on_crease[end as usize]));
    split_edges(mesh, &bevels, least_volume);
}

fn bevels(mesh: &Mesh, normals: &[Option<Vec3>], solid: &dyn Solid, lattice_side: f64) -> Vec<Bevel> {
    let bevel = |ends: [u32; 2]| {
        let ([a, b], at_a, at_b) = (mesh.corners(ends), normals[ends[0] as usize]?, normals[ends[1] as usize]?);
        let cosine = Some(at_a.dot(&at_b)).filter(|&cosine| cosine < SHARP)?;
        // Of the line in which the two tangent planes meet, the point that is closest to the edge's middle.
        let middle = a.lerp(&b, 0.5);
        let (to_a, to_b) = (at_a.dot(&(a - middle)), at_b.dot(&(b - middle)));
        let offset = (at_a * (to_a - cosine * to_b) + at_b * (to_b - cosine * to_a)) / (1.0 - cosine * cosine);
        let point = middle + offset;
        (offset.norm() < FARTHEST_CREASE * lattice_side && solid.distance(&point) < ON_BOUNDARY * lattice_side)
            .then_some(Bevel { ends, point })
    };
    let skin = mesh.skin();
    let edges = skin.iter().flat_map(|face| [0, 1, 2].map(|corner| side(face, corner)));
    edges.filter(|[from, to]| from < to).filter_map(bevel).collect()
}

/// Splits each bevel's edge at its point, except where that would flatten a tetrahedron.
fn split_edges(mesh: &mut Mesh, bevels: &[Bevel], least_volume: f64) {
    let first_new = mesh.node_count() as u32;
    let mut new_nodes: NewNodes = bevels.iter().map(|bevel| bevel.ends).zip(first_new..).collect();
    mesh.points.extend(bevels.iter().map(|bevel| bevel.point));
    let mut is_end = vec![false; mesh.node_count()];
    bevels.iter().flat_map(|bevel| bevel.ends).for_each(|end| is_end[end as usize] = true);
    let may_split = |nodes: &[u32; 4]| nodes.iter().filter(|&&node| is_end[node as usize]).count() > 1;
    let (near, far): (Vec<[u32; 4]>, _) = std::mem::take(&mut mesh.tetrahedra).into_iter().partition(may_split);
    loop {
        let mut pieces = Vec::new();
        near.iter().for_each(|&nodes| split(nodes, &new_nodes, &mut |piece| pieces.push(piece)));
        let flat = pieces.iter().filter(|&&piece| signed_volume(&mesh.corners(piece)) <= least_volume);
        let culprits: Vec<u32> = flat.filter_map(|piece| piece.iter().max()?.checked_sub(first_new)).collect();
        if culprits.is_empty() {
            mesh.tetrahedra = [far, pieces].concat();
            return;
        }
        culprits.into_iter().for_each(|bevel| _ = new_nodes.remove(&bevels[bevel as usize].ends));
    }
}
