//! Cuts the mesh into parts that threads edit on their own, and joins them again.
//!
//! The cuts depend on the mesh and a seed, never on the number of threads. Vertices on a cut stay as they are; the
//! next seed cuts elsewhere.

use rayon::prelude::*;

use super::complex::Cell;
use super::solid::{Solid, centroid};
use crate::mesh::Vec3;
use crate::mesh::topology::NONE;

/// Tetrahedra in a part: few enough to stay in a core's cache, and enough for most vertices to lie off the cuts.
pub(super) const PART_SIZE: usize = 16_000;
/// The owner of a vertex on a cut.
const SHARED: u32 = NONE - 1;

/// Runs `work` on each part. The first `frozen` vertices of a part also belong to others: `work` must neither move
/// them nor touch a cell that has no other vertex. Vertices that it leaves without a tetrahedron are dropped.
pub(super) fn in_parts<T: Send>(
    solid: &mut Solid,
    seed: u64,
    work: impl Fn(Solid, u32) -> (Solid, T) + Sync,
) -> Vec<T> {
    let mut order: Vec<([f32; 3], u32)> = (solid.tets.par_iter().enumerate())
        .map(|(index, tet)| {
            ((centroid(&solid.vertices, tet.nodes) - solid.vertices[0].point).cast().into(), index as u32)
        })
        .collect();
    let count = order.len().div_ceil(PART_SIZE).next_power_of_two();
    let members = bisect(&mut order, count, fastrand::Rng::with_seed(seed));

    let mut owners = vec![NONE; solid.vertices.len()];
    for (part, tets) in members.iter().enumerate() {
        for node in tets.iter().flat_map(|&tet| solid.tets[tet as usize].nodes) {
            let owner = &mut owners[node as usize];
            *owner = if *owner == NONE || *owner == part as u32 { part as u32 } else { SHARED };
        }
    }
    // Shared vertices come first in the joined mesh, and each part numbers its own vertices from zero.
    let (mut numbers, mut owned) = (vec![NONE; owners.len()], vec![Vec::new(); count + 1]);
    let slot = |owner: u32| (owner as usize).min(count);
    for (node, &owner) in owners.iter().enumerate().filter(|(_, owner)| **owner != NONE) {
        numbers[node] = owned[slot(owner)].len() as u32;
        owned[slot(owner)].push(solid.vertices[node]);
    }
    let (faces, segments) = (deal(&solid.faces, &owners, count), deal(&solid.segments, &owners, count));

    let edit = |part: usize| {
        let tets = || members[part].iter().map(|&tet| solid.tets[tet as usize]);
        let mut shared: Vec<u32> = tets().flat_map(|tet| tet.nodes).filter(|&n| owners[n as usize] == SHARED).collect();
        shared.sort_unstable();
        shared.dedup();
        let frozen = shared.len() as u32;
        let local = |node: u32| match owners[node as usize] {
            SHARED => shared.partition_point(|&other| other < node) as u32,
            _ => frozen + numbers[node as usize],
        };
        let piece = Solid {
            vertices: shared.iter().map(|&node| solid.vertices[node as usize]).chain(owned[part].clone()).collect(),
            tets: tets().map(|tet| tet.renumbered(local)).collect(),
            faces: faces[part].iter().map(|face| face.renumbered(local)).collect(),
            segments: segments[part].iter().map(|segment| segment.renumbered(local)).collect(),
        };
        (work(piece, frozen), shared)
    };
    let edited: Vec<_> = (0..count).into_par_iter().with_max_len(1).map(edit).collect();

    let number = |node: u32| numbers[node as usize];
    *solid = Solid {
        vertices: owned.swap_remove(count),
        tets: Vec::with_capacity(edited.iter().map(|((piece, _), _)| piece.tets.len()).sum()),
        faces: faces[count].iter().map(|face| face.renumbered(number)).collect(),
        segments: segments[count].iter().map(|segment| segment.renumbered(number)).collect(),
    };
    let join = |((piece, result), shared): ((Solid, T), Vec<u32>)| {
        append(solid, &piece, shared.into_iter().map(number).collect());
        result
    };
    edited.into_iter().map(join).collect()
}

/// Splits tetrahedra, given by their centroids, into `count` compact parts.
fn bisect(items: &mut [([f32; 3], u32)], count: usize, mut random: fastrand::Rng) -> Vec<Vec<u32>> {
    if count == 1 {
        let mut tets: Vec<u32> = items.iter().map(|item| item.1).collect();
        tets.sort_unstable();
        return vec![tets];
    }
    // The line between two random tetrahedra tends to run along the long way of the part.
    let mut sample = || Vec3::from(items[random.usize(..items.len())].0.map(f64::from));
    let direction = (sample() - sample()).cast::<f32>();
    let middle = (items.len() as f64 * (0.45 + 0.1 * random.f64())) as usize;
    let height = |item: &([f32; 3], u32)| direction.dot(&nalgebra::Vector3::from(item.0));
    items.select_nth_unstable_by(middle, |a, b| height(a).total_cmp(&height(b)).then(a.1.cmp(&b.1)));
    let ((low, high), other) = (items.split_at_mut(middle), random.fork());
    let (mut parts, more) = rayon::join(|| bisect(low, count / 2, random), || bisect(high, count / 2, other));
    parts.extend(more);
    parts
}

/// Hands each cell to the part that owns a vertex of it; the last list holds the cells that lie wholly on cuts.
fn deal<const N: usize>(cells: &[Cell<N, u32>], owners: &[u32], count: usize) -> Vec<Vec<Cell<N, u32>>> {
    let mut dealt = vec![Vec::new(); count + 1];
    for cell in cells {
        dealt[cell.nodes.iter().fold(count, |part, &node| part.min(owners[node as usize] as usize))].push(*cell);
    }
    dealt
}

/// Adds a part, of whose first vertices `numbers` says where they already are.
fn append(solid: &mut Solid, part: &Solid, mut numbers: Vec<u32>) {
    for (&number, vertex) in numbers.iter().zip(&part.vertices) {
        solid.vertices[number as usize].settled &= vertex.settled;
    }
    numbers.resize(part.vertices.len(), NONE);
    for node in part.tets.iter().flat_map(|tet| tet.nodes) {
        if numbers[node as usize] == NONE {
            numbers[node as usize] = solid.vertices.len() as u32;
            solid.vertices.push(part.vertices[node as usize]);
        }
    }
    let number = |node: u32| numbers[node as usize];
    solid.tets.extend(part.tets.iter().map(|tet| tet.renumbered(number)));
    solid.faces.extend(part.faces.iter().map(|face| face.renumbered(number)));
    solid.segments.extend(part.segments.iter().map(|segment| segment.renumbered(number)));
}
