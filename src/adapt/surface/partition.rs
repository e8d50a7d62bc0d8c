//! One pass over a surface: which faces it takes, where it cuts them into parts, and how those are joined.

use std::collections::BTreeMap;

use nalgebra::Rotation3;

use super::part::Part;
use super::rating::{Criteria, RatedFace};
use super::tuning::TUNING;
use super::working_mesh::{Face, Vertex, WorkingMesh};
use crate::adapt::common::ids::{FinishedVertexId, GlobalCellId, GlobalVertexId, VertexId};
use crate::adapt::common::partition::{FinishedVertices, Partition, Placed, bisect};
use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::geometry::Bounds;
use crate::mesh::ids::IdVec;
use crate::mesh::topology::Merges;
use crate::parallel;

struct FinishedPart {
    vertices: FinishedVertices<Vertex>,
    faces: Vec<Face<FinishedVertexId>>,
}

impl WorkingMesh {
    pub(super) fn all_faces(&self) -> Vec<GlobalCellId> {
        self.faces.ids().collect()
    }

    /// The faces with any of some vertices.
    pub(super) fn faces_at(&self, is_chosen: &IdVec<GlobalVertexId, bool>) -> Vec<GlobalCellId> {
        let touches = |&face: &GlobalCellId| self.faces[face].vertices.iter().any(|&vertex| is_chosen[vertex]);
        parallel::flat_map(0..self.faces.len() as u32, |face| Some(GlobalCellId(face)).filter(touches))
    }

    /// The faces within `rings` rings of an active vertex.
    pub(super) fn faces_near_active_vertices(&self, rings: usize) -> Vec<GlobalCellId> {
        let mut is_near: IdVec<GlobalVertexId, bool> = self.vertices.iter().map(|vertex| vertex.active).collect();
        let mut chosen = Vec::new();
        for _ in 0..rings {
            chosen = self.faces_at(&is_near);
            chosen.iter().flat_map(|&face| self.faces[face].vertices).for_each(|vertex| is_near[vertex] = true);
        }
        chosen
    }

    /// Rates every face, and leaves only the vertices of the chosen ones active.
    pub(super) fn activate(&mut self, criteria: &Criteria, is_chosen: impl Fn(&RatedFace) -> bool + Sync) {
        let is_rated_so = |face: &&Face<GlobalVertexId>| {
            let [a, b, c] = face.vertices;
            let corners = [&self.vertices[a], &self.vertices[b], &self.vertices[c]];
            is_chosen(&criteria.rate(&face.renumbered(|vertex| VertexId(vertex.0)), corners))
        };
        let chosen: Vec<_> = parallel::flat_map(self.faces.as_slice(), |face| Some(face).filter(is_rated_so));
        self.vertices.iter_mut().for_each(|vertex| vertex.active = false);
        chosen.iter().flat_map(|face| face.vertices).for_each(|vertex| self.vertices[vertex].active = true);
    }

    /// Marks the faces whose vertices are all active, as those with a fault are after a repair.
    pub(super) fn mark_active_faces_as_resisting(&mut self) {
        for face in self.faces.iter_mut() {
            face.has_resisted |= face.vertices.iter().all(|&vertex| self.vertices[vertex].active);
        }
    }

    /// Runs `work` on parts that cover the chosen faces, and returns what it found in each.
    pub(super) fn in_parts<T: Send>(
        &mut self,
        criteria: Criteria,
        chosen: Vec<GlobalCellId>,
        seed: u64,
        work: &(dyn Fn(&mut Part) -> T + Sync),
    ) -> Vec<T> {
        self.in_given_parts(criteria, self.cut_into_parts(&chosen, seed), seed, work)
    }

    /// The same with a part for each patch of the chosen faces that hangs together, so that threads share even a few
    /// faults. Only large patches are cut.
    pub(super) fn in_patches<T: Send>(
        &mut self,
        criteria: Criteria,
        chosen: Vec<GlobalCellId>,
        seed: u64,
        work: &(dyn Fn(&mut Part) -> T + Sync),
    ) -> Vec<T> {
        let patches = if chosen.len() == self.faces.len() { vec![chosen] } else { self.patches(chosen) };
        let parts = parallel::flat_map(&patches[..], |patch| self.cut_into_parts(patch, seed));
        self.in_given_parts(criteria, parts, seed, work)
    }

    /// Groups the faces that share vertices.
    fn patches(&self, faces: Vec<GlobalCellId>) -> Vec<Vec<GlobalCellId>> {
        let mut merges = Merges::new(self.vertices.len());
        for [a, b, c] in faces.iter().map(|&face| self.faces[face].vertices) {
            merges.join(a.0, b.0);
            merges.join(a.0, c.0);
        }
        let mut patches = BTreeMap::<u32, Vec<GlobalCellId>>::new();
        for face in faces {
            patches.entry(merges.find(self.faces[face].vertices[0].0)).or_default().push(face);
        }
        patches.into_values().collect()
    }

    fn in_given_parts<T: Send>(
        &mut self,
        criteria: Criteria,
        parts: Vec<Vec<GlobalCellId>>,
        seed: u64,
        work: &(dyn Fn(&mut Part) -> T + Sync),
    ) -> Vec<T> {
        let partition = Partition::new(parts, self.vertices.len(), self.faces.iter().map(|face| face.vertices));
        let finished = partition.map(|index, members| {
            let faces = || members.iter().map(|&face| &self.faces[face]);
            let numbering = partition.number_vertices(faces().map(|face| face.vertices));
            let mut part = Part::new(
                criteria,
                numbering.gather(&self.vertices),
                numbering.first_unlocked(),
                faces().map(|face| face.renumbered(|vertex| numbering.local(vertex))),
                (seed << 32) + index as u64,
            );
            let found = work(&mut part);

            let used = part.vertices.ids().filter(|&vertex| !part.star(vertex).is_empty());
            let (vertices, new_ids) = numbering.finish(&part.vertices, used);
            let mut faces = Vec::with_capacity(part.living().count());
            faces.extend(part.living().map(|rated| rated.face.renumbered(|vertex| new_ids[vertex])));
            (FinishedPart { vertices, faces }, found)
        });
        let (finished, found): (Vec<FinishedPart>, Vec<T>) = finished.into_iter().unzip();
        self.join(&partition, finished);
        found
    }

    /// Cuts across the longest extent in a random frame, somewhere near the middle, until the parts are small enough.
    fn cut_into_parts(&self, chosen: &[GlobalCellId], seed: u64) -> Vec<Vec<GlobalCellId>> {
        let tuning = &TUNING.partition;
        let largest = (chosen.len() / tuning.fewest_parts).clamp(tuning.smallest_part, tuning.largest_part);
        let mut random = fastrand::Rng::with_seed(seed);
        let turn = Rotation3::from_scaled_axis(Vec3::from_fn(|_, _| tuning.largest_turn * (2.0 * random.f64() - 1.0)));
        let origin = self.vertices[GlobalVertexId(0)].point;
        let place = |&id: &GlobalCellId| {
            let first_corner = self.vertices[self.faces[id].vertices[0]].point;
            Placed { position: (turn * (first_corner - origin)).cast::<f32>().into(), index: id.0 }
        };
        bisect(parallel::map(chosen, place), random, &|faces, _, random| {
            if faces.len() <= largest {
                return None;
            }
            let samples = faces.iter().step_by(faces.len() / tuning.samples);
            let samples: Vec<Vec3> = samples.map(|face| face.position.map(f64::from).into()).collect();
            let axis = Bounds::around(&samples).size().imax();
            let count = ((tuning.least_share + tuning.share_spread * random.f64()) * faces.len() as f64) as usize;
            faces.select_nth_unstable_by(count, |a, b| a.position[axis].total_cmp(&b.position[axis]));
            Some(count)
        })
    }

    /// Adds the parts to the faces that were in none.
    fn join(&mut self, partition: &Partition, parts: Vec<FinishedPart>) {
        let join = partition.begin_join(&mut self.vertices, parts.iter().map(|part| &part.vertices));
        self.faces.retain(|face, _| !partition.is_in_a_part(face));
        let renumber =
            |face: &mut Face<GlobalVertexId>| face.vertices = face.vertices.each(|vertex| join.shared(vertex));
        parallel::for_each(self.faces.as_mut_slice(), renumber);
        self.faces.reserve_exact(parts.iter().map(|part| part.faces.len()).sum());
        for part in parts {
            let new_ids = join.append(&mut self.vertices, part.vertices);
            self.faces.extend(part.faces.iter().map(|face| face.renumbered(|vertex| new_ids[vertex])));
        }
    }
}
