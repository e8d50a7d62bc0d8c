//! One pass over the draft: cut it into patches, work on each in parallel, and join them again.
//!
//! The cuts depend on the draft and the pass's number alone, so any number of threads gives the same mesh. They
//! differ from pass to pass, so what one pass had to leave on a seam the next one reaches.

use nalgebra::Rotation3;
use rayon::prelude::*;

use super::draft::{Draft, Face, Vertex};
use super::patch::Patch;
use super::rating::Judge;
use crate::mesh::Vec3;
use crate::mesh::geometry::Bounds;
use crate::mesh::topology::NONE;

/// A patch of this many faces stays in a core's cache.
const LARGEST_PATCH: usize = 6000;
/// A smaller patch would be mostly seam.
const SMALLEST_PATCH: usize = 1200;
/// Enough patches to keep several threads busy although they differ in cost.
const FEWEST_PATCHES: usize = 16;
/// Marks a vertex that faces of several patches use, or a face in none.
const SHARED: u32 = NONE - 1;

/// What a patch hands back: its own vertices follow the shared ones, which keep their numbers in the draft.
struct Piece {
    shared: Vec<(u32, bool)>,
    own: Vec<Vertex>,
    faces: Vec<Face>,
}

impl Draft {
    pub(super) fn all_faces(&self) -> Vec<u32> {
        (0..self.faces.len() as u32).collect()
    }

    /// The faces within `rings` rings of a restless vertex.
    pub(super) fn faces_near_restless(&self, rings: usize) -> Vec<u32> {
        let mut near: Vec<bool> = self.vertices.iter().map(|vertex| vertex.restless).collect();
        let mut chosen = Vec::new();
        for _ in 0..rings {
            let touches = |&face: &u32| self.faces[face as usize].nodes.iter().any(|&node| near[node as usize]);
            chosen = (0..self.faces.len() as u32).into_par_iter().filter(touches).collect();
            chosen.iter().flat_map(|&face| self.faces[face as usize].nodes).for_each(|node| near[node as usize] = true);
        }
        chosen
    }

    /// Runs `work` on patches that cover the chosen faces, and returns the sum of its results.
    pub(super) fn pass(
        &mut self,
        judge: Judge,
        chosen: Vec<u32>,
        number: u64,
        work: &(dyn Fn(&mut Patch) -> usize + Sync),
    ) -> usize {
        let parts = self.partition(chosen, number);
        let mut part_of_face = vec![SHARED; self.faces.len()];
        for (part, faces) in parts.iter().enumerate() {
            faces.iter().for_each(|&face| part_of_face[face as usize] = part as u32);
        }
        let mut owners = vec![NONE; self.vertices.len()];
        for (face, &part) in self.faces.iter().zip(&part_of_face) {
            for node in face.nodes {
                let owner = &mut owners[node as usize];
                *owner = if *owner == NONE || *owner == part { part } else { SHARED };
            }
        }
        let run = |(part, faces): (usize, &Vec<u32>)| {
            let (mut patch, shared) = self.extract(judge, faces, &owners, (number << 32) + part as u64);
            let result = work(&mut patch);
            (Piece::of(&patch, &shared), result)
        };
        let (pieces, results): (Vec<Piece>, Vec<usize>) = parts.par_iter().enumerate().with_max_len(1).map(run).unzip();

        let mut parts = part_of_face.iter();
        self.faces.retain(|_| parts.next() == Some(&SHARED));
        self.join(pieces, &owners);
        results.iter().sum()
    }

    fn partition(&self, chosen: Vec<u32>, number: u64) -> Vec<Vec<u32>> {
        let largest = (chosen.len() / FEWEST_PATCHES).clamp(SMALLEST_PATCH, LARGEST_PATCH);
        let mut random = fastrand::Rng::with_seed(number);
        let turn = Rotation3::from_scaled_axis(Vec3::from_fn(|_, _| 4.0 * random.f64() - 2.0));
        let origin = self.vertices[0].point;
        let place = |face: u32| {
            let first = self.vertices[self.faces[face as usize].nodes[0] as usize].point;
            ((turn * (first - origin)).cast::<f32>().into(), face)
        };
        let mut items: Vec<([f32; 3], u32)> = chosen.into_par_iter().map(place).collect();
        bisect(&mut items, largest, random)
    }

    /// The patch of some faces, and the draft's numbers of its locked vertices.
    fn extract<'a>(&self, judge: Judge<'a>, faces: &[u32], owners: &[u32], seed: u64) -> (Patch<'a>, Vec<u32>) {
        // Open addressing from the draft's numbers, which are nearly consecutive within a patch.
        let mask = (4 * faces.len()).next_power_of_two() - 1;
        let mut slots = vec![[NONE; 2]; mask + 1];
        let (mut shared, mut own) = (Vec::new(), Vec::new());
        let mut number = |node: u32| {
            let mut slot = (node as usize).wrapping_mul(7) & mask;
            while slots[slot][0] != node && slots[slot][0] != NONE {
                slot = (slot + 1) & mask;
            }
            if slots[slot][0] == NONE {
                let list = if owners[node as usize] == SHARED { &mut shared } else { &mut own };
                slots[slot] = [node, list.len() as u32];
                list.push(node);
            }
            slots[slot][1]
        };
        let mut local: Vec<Face> = faces.iter().map(|&face| self.faces[face as usize]).collect();
        let numbers: Vec<[u32; 3]> = local.iter().map(|face| face.nodes.map(&mut number)).collect();
        for (face, numbers) in local.iter_mut().zip(numbers) {
            let first = |node: u32| if owners[node as usize] == SHARED { 0 } else { shared.len() as u32 };
            face.nodes = [0, 1, 2].map(|corner| first(face.nodes[corner]) + numbers[corner]);
        }
        let vertices = shared.iter().chain(&own).map(|&node| self.vertices[node as usize]).collect();
        (Patch::new(judge, vertices, shared.len() as u32, &local, seed), shared)
    }

    /// Adds the pieces to the faces that were in no patch.
    fn join(&mut self, pieces: Vec<Piece>, owners: &[u32]) {
        for piece in &pieces {
            piece.shared.iter().for_each(|&(node, _)| self.vertices[node as usize].restless = false);
        }
        for piece in &pieces {
            piece.shared.iter().for_each(|&(node, restless)| self.vertices[node as usize].restless |= restless);
        }
        let mut numbers = Vec::with_capacity(owners.len());
        let mut kept = 0;
        self.vertices.retain(|_| {
            let keep = owners[numbers.len()] == SHARED;
            numbers.push(kept);
            kept += u32::from(keep);
            keep
        });
        self.faces.par_iter_mut().for_each(|face| face.nodes = face.nodes.map(|node| numbers[node as usize]));
        self.vertices.reserve_exact(pieces.iter().map(|piece| piece.own.len()).sum());
        self.faces.reserve_exact(pieces.iter().map(|piece| piece.faces.len()).sum());
        for Piece { shared, own, faces } in pieces {
            let first = self.vertices.len() as u32;
            let number = |node: u32| match shared.get(node as usize) {
                Some(&(old, _)) => numbers[old as usize],
                None => first + node - shared.len() as u32,
            };
            self.faces.extend(faces.iter().map(|face| Face { nodes: face.nodes.map(number), ..*face }));
            self.vertices.extend(own);
        }
    }
}

impl Piece {
    fn of(patch: &Patch, shared: &[u32]) -> Self {
        let mut own = Vec::with_capacity(patch.vertices.len() - shared.len());
        let mut numbers: Vec<u32> = (0..shared.len() as u32).collect();
        for vertex in shared.len() as u32..patch.vertices.len() as u32 {
            numbers.push((shared.len() + own.len()) as u32);
            if !patch.star(vertex).is_empty() {
                own.push(*patch.vertex(vertex));
            }
        }
        let mut faces = Vec::with_capacity(patch.living().count());
        faces.extend(
            patch.living().map(|(_, r)| Face { nodes: r.face.nodes.map(|node| numbers[node as usize]), ..r.face }),
        );
        Self {
            shared: shared.iter().zip(&patch.vertices).map(|(&node, vertex)| (node, vertex.restless)).collect(),
            own,
            faces,
        }
    }
}

/// Cuts across the longest extent, somewhere near the middle, until no part has more than `largest` faces.
fn bisect(items: &mut [([f32; 3], u32)], largest: usize, mut random: fastrand::Rng) -> Vec<Vec<u32>> {
    if items.len() <= largest {
        let mut faces: Vec<u32> = items.iter().map(|item| item.1).collect();
        faces.sort_unstable();
        return vec![faces];
    }
    let samples: Vec<Vec3> = items.iter().step_by(items.len() / 128).map(|item| item.0.map(f64::from).into()).collect();
    let axis = Bounds::around(&samples).size().imax();
    let cut = ((0.4 + 0.2 * random.f64()) * items.len() as f64) as usize;
    items.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let ((low, high), other) = (items.split_at_mut(cut), random.fork());
    let (mut parts, more) = rayon::join(|| bisect(low, largest, random), || bisect(high, largest, other));
    parts.extend(more);
    parts
}
