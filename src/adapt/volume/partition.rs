//! One pass over a volume: where it cuts the tetrahedra into parts, and how those are joined.

use fastrand::Rng;
use nalgebra::Vector3;

use super::complex::{Cell, Complex};
use super::constraints::FeatureId;
use super::part::{Criteria, Part};
use super::tuning::TUNING;
use super::working_mesh::{Face, Segment, Tet, Vertex, WorkingMesh};
use crate::adapt::common::ids::{FinishedVertexId, GlobalCellId, GlobalVertexId};
use crate::adapt::common::partition::{FinishedVertices, Partition, Placed, bisect};
use crate::mesh::ids::IdVec;
use crate::parallel;

/// A new list of tetrahedra has room for one more in this many, which is about what the later passes add.
const ROOM_TO_GROW: usize = 16;

struct FinishedPart {
    vertices: FinishedVertices<Vertex>,
    tets: Vec<Tet<FinishedVertexId>>,
    faces: Vec<Face<FinishedVertexId>>,
    segments: Vec<Segment<FinishedVertexId>>,
    /// What the work counted.
    count: usize,
}

impl WorkingMesh {
    /// Runs `work` on parts that cover the mesh, and adds up what it counts.
    pub(super) fn in_parts(
        &mut self,
        criteria: Criteria,
        seed: u64,
        work: &(dyn Fn(&mut Part) -> usize + Sync),
    ) -> usize {
        let all_tets = self.tets.iter().map(|tet| tet.vertices);
        let partition = Partition::new(self.cut_into_parts(seed), self.vertices.len(), all_tets);
        let faces = take_for_parts(&mut self.faces, &partition);
        let segments = take_for_parts(&mut self.segments, &partition);
        let finished = partition.map(|index, members| {
            let tets = || members.iter().map(|&tet| &self.tets[tet]);
            let numbering = partition.number_vertices(tets().map(|tet| tet.vertices));
            let local = |vertex| numbering.local(vertex);
            let mut part = Part::new(
                criteria,
                numbering.gather(&self.vertices),
                numbering.first_unlocked(),
                Complex::new(tets().map(|tet| tet.renumbered(local))),
                Complex::new(faces[index].iter().map(|face| face.renumbered(local))),
                Complex::new(segments[index].iter().map(|segment| segment.renumbered(local))),
            );
            let count = work(&mut part);

            let (vertices, new_ids) = numbering.finish(&part.vertices, part.tets.living().flat_map(|tet| tet.vertices));
            let new_id = |vertex| new_ids[vertex];
            FinishedPart {
                vertices,
                tets: part.tets.living().map(|tet| tet.renumbered(new_id)).collect(),
                faces: part.faces.living().map(|face| face.renumbered(new_id)).collect(),
                segments: part.segments.living().map(|segment| segment.renumbered(new_id)).collect(),
                count,
            }
        });
        let count = finished.iter().map(|part| part.count).sum();
        self.join(&partition, finished);
        count
    }

    /// Each part lists neighbouring tetrahedra together, so that its work finds them in the processor's cache.
    fn cut_into_parts(&self, seed: u64) -> Vec<Vec<GlobalCellId>> {
        let tuning = &TUNING.partition;
        let cuts_for = |size: usize| self.tets.len().div_ceil(size).next_power_of_two().ilog2();
        let cuts = cuts_for((self.tets.len() / tuning.fewest_parts).clamp(tuning.smallest_part, tuning.largest_part));
        let clusters = self.clusters_of_vertices(cuts_for(tuning.largest_cluster), seed);
        let mut cluster_of: IdVec<GlobalVertexId, u32> = vec![0; self.vertices.len()].into();
        for (cluster, vertices) in (0..).zip(&clusters) {
            vertices.iter().for_each(|&vertex| cluster_of[vertex] = cluster);
        }
        // With the lowest cluster, only the vertices on one side of a cut are locked.
        let lowest = |tet: &Tet<GlobalVertexId>| {
            tet.vertices.iter().fold(u32::MAX, |lowest, &vertex| lowest.min(cluster_of[vertex]))
        };
        let of_tets: Vec<u32> = parallel::map(self.tets.as_slice(), lowest);
        let mut members = Vec::from_iter(clusters.iter().map(|_| Vec::with_capacity(tuning.largest_cluster)));
        self.tets.ids().zip(of_tets).for_each(|(tet, cluster)| members[cluster as usize].push(tet));
        members.chunks(members.len() >> cuts).map(<[_]>::concat).collect()
    }

    /// Cuts each piece so many times, somewhere near the middle of a random direction.
    fn clusters_of_vertices(&self, cuts: u32, seed: u64) -> Vec<Vec<GlobalVertexId>> {
        let (tuning, origin) = (&TUNING.partition, self.vertices[GlobalVertexId(0)].point);
        let place =
            |(index, vertex): (u32, &Vertex)| Placed { position: (vertex.point - origin).cast::<f32>().into(), index };
        let cut = |vertices: &mut [Placed], depth: u32, random: &mut Rng| {
            if depth == cuts {
                return None;
            }
            if vertices.is_empty() {
                return Some(0);
            }
            // The line between two random vertices tends to run along the long way of the piece.
            let mut sample = || Vector3::from(vertices[random.usize(..vertices.len())].position);
            let direction = sample() - sample();
            let count = ((tuning.least_share + tuning.share_spread * random.f64()) * vertices.len() as f64) as usize;
            let height = |vertex: &Placed| direction.dot(&Vector3::from(vertex.position));
            vertices.select_nth_unstable_by(count, |a, b| height(a).total_cmp(&height(b)));
            Some(count)
        };
        bisect((0..).zip(self.vertices.iter()).map(place).collect(), Rng::with_seed(seed), &cut)
    }

    /// Adds the parts to the faces and segments that were in none.
    fn join(&mut self, partition: &Partition, parts: Vec<FinishedPart>) {
        let join = partition.begin_join(&mut self.vertices, parts.iter().map(|part| &part.vertices));
        let shared = |vertex| join.shared(vertex);
        self.faces.iter_mut().for_each(|face| *face = face.renumbered(shared));
        self.segments.iter_mut().for_each(|segment| *segment = segment.renumbered(shared));
        let count: usize = parts.iter().map(|part| part.tets.len()).sum();
        // New memory is slow at its first use, so the old list is kept if it will do.
        self.tets.truncate(0);
        if count > self.tets.capacity() {
            self.tets = Vec::with_capacity(count + count / ROOM_TO_GROW).into();
        }
        for part in parts {
            let new_ids = join.append(&mut self.vertices, part.vertices);
            let new_id = |vertex| new_ids[vertex];
            self.tets.extend(part.tets.iter().map(|tet| tet.renumbered(new_id)));
            self.faces.extend(part.faces.iter().map(|face| face.renumbered(new_id)));
            self.segments.extend(part.segments.iter().map(|segment| segment.renumbered(new_id)));
        }
    }
}

/// Takes out, for each part, the faces or segments at the vertices that it alone has. Those that stay have only locked
/// vertices.
fn take_for_parts<const N: usize>(
    cells: &mut Vec<Cell<N, FeatureId, GlobalVertexId>>,
    partition: &Partition,
) -> Vec<Vec<Cell<N, FeatureId, GlobalVertexId>>> {
    let mut of_parts = vec![Vec::new(); partition.part_count()];
    for cell in std::mem::take(cells) {
        match cell.vertices.iter().find_map(|&vertex| partition.owner(vertex)) {
            Some(part) => of_parts[part].push(cell),
            None => cells.push(cell),
        }
    }
    of_parts
}
