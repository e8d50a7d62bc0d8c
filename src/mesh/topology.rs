//! Connectivity that knows no coordinates.

use std::sync::atomic::{AtomicU32, Ordering};

use smallvec::SmallVec;

use super::each::Each;
use super::geometry::TET_FACES;
use super::lists::Lists;
use crate::parallel;

/// For each node, the cells that use it, in rising order.
pub(crate) struct Incidence {
    starts: Vec<u32>,
    cells: Vec<u32>,
}

impl Incidence {
    pub(crate) fn new(node_count: usize, cells: &[impl AsRef<[u32]>]) -> Self {
        let mut starts = vec![0u32; node_count + 2];
        cells.iter().flat_map(AsRef::as_ref).for_each(|&node| starts[node as usize + 2] += 1);
        for node in 2..starts.len() {
            starts[node] += starts[node - 1];
        }
        // Filling moves each start up to the next node's, which is where it belongs.
        let mut listed = vec![0u32; starts[node_count + 1] as usize];
        for (cell, nodes) in cells.iter().enumerate() {
            for &node in nodes.as_ref() {
                let next = &mut starts[node as usize + 1];
                listed[*next as usize] = cell as u32;
                *next += 1;
            }
        }
        Self { starts, cells: listed }
    }

    #[inline]
    pub(crate) fn of(&self, node: u32) -> &[u32] {
        &self.cells[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Searching the shorter list keeps the hub of a large fan cheap.
    #[inline]
    fn with_fewer_cells_first(&self, a: u32, b: u32) -> (u32, u32) {
        std::hint::select_unpredictable(self.of(a).len() <= self.of(b).len(), (a, b), (b, a))
    }

    /// The cells that use both nodes.
    #[inline]
    pub(crate) fn shared<const N: usize>(&self, a: u32, b: u32, cells: &[[u32; N]]) -> impl Iterator<Item = u32> {
        let (near, far) = self.with_fewer_cells_first(a, b);
        self.of(near).iter().copied().filter(move |&cell| cells[cell as usize].contains(&far))
    }
}

/// For each node, the other nodes with which it shares a cell, in rising order.
pub(crate) type Neighbours = Lists<u32>;

impl Neighbours {
    pub(crate) fn new(node_count: usize, cells: &[impl AsRef<[u32]>]) -> Self {
        let incidence = Incidence::new(node_count, cells);
        let around = |node: u32| {
            let corners = incidence.of(node).iter().flat_map(|&cell| cells[cell as usize].as_ref());
            let mut others: SmallVec<[u32; 16]> = corners.copied().filter(|&corner| corner != node).collect();
            others.sort_unstable();
            others.dedup();
            others
        };
        (0..node_count as u32).map(around).collect()
    }
}

/// Sets of nodes that were joined, each under the lowest of its numbers.
pub(crate) struct Merges(Vec<u32>);

impl Merges {
    pub(crate) fn new(node_count: usize) -> Self {
        Self((0..node_count as u32).collect())
    }

    pub(crate) fn find(&mut self, mut node: u32) -> u32 {
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node
    }

    pub(crate) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// For each node, the lowest one of its set.
    pub(crate) fn into_lowest(mut self) -> Vec<u32> {
        (0..self.0.len() as u32).map(|node| self.find(node)).collect()
    }

    /// The number of nodes that were merged into another.
    pub(crate) fn count(&self) -> usize {
        self.0.iter().zip(0..).filter(|(parent, node)| *parent != node).count()
    }
}

/// Stands for a missing neighbour.
pub(crate) const NONE: u32 = u32::MAX;

/// The two nodes of a triangle's side, in the triangle's order. Side `i` is opposite corner `i`.
#[inline]
pub(crate) fn side<T: Copy>(triangle: &[T; 3], side: usize) -> [T; 2] {
    match side {
        0 => [triangle[1], triangle[2]],
        1 => [triangle[2], triangle[0]],
        _ => [triangle[0], triangle[1]],
    }
}

/// The only other triangle on a side of one, and whether it runs back along that side, so that their orientations agree.
#[inline]
pub(crate) fn across(
    triangles: &[[u32; 3]],
    incidence: &Incidence,
    index: usize,
    [a, b]: [u32; 2],
) -> Option<(u32, bool)> {
    // Whether a triangle has a node is a coin toss, so this counts instead of branching.
    let (mut sharing, mut found) = (0, NONE);
    let (near, far) = incidence.with_fewer_cells_first(a, b);
    for &other in incidence.of(near) {
        let [p, q, r] = triangles[other as usize];
        let shares = (other as usize != index) & ((p == far) | (q == far) | (r == far));
        sharing += u32::from(shares);
        found = std::hint::select_unpredictable(shares, other, found);
    }
    (sharing == 1).then(|| {
        let [p, q, r] = triangles[found as usize];
        (found, ((p == b) & (q == a)) | ((q == b) & (r == a)) | ((r == b) & (p == a)))
    })
}

/// The triangle across each side, or [`NONE`] unless exactly two triangles of agreeing orientation meet there.
pub(crate) fn neighbours(triangles: &[[u32; 3]], incidence: &Incidence) -> Vec<[u32; 3]> {
    let agreeing = |index: usize, side: [u32; 2]| match across(triangles, incidence, index, side) {
        Some((other, true)) => other,
        _ => NONE,
    };
    let of = |(index, &[a, b, c]): (usize, &[u32; 3])| {
        [agreeing(index, [b, c]), agreeing(index, [c, a]), agreeing(index, [a, b])]
    };
    parallel::map(parallel::numbered(triangles), of)
}

/// Numbers the groups of cells that `joined` neighbours connect, in the order of their first cells.
/// Both must hold either way round. Returns each cell's group and the number of groups.
pub(crate) fn groups<const N: usize>(neighbours: &[[u32; N]], joined: impl Fn(u32, u32) -> bool) -> (Vec<u32>, usize) {
    // Going through the cells in order waits less for memory than a search from neighbour to neighbour.
    let mut merges = Merges::new(neighbours.len());
    for (cell, around) in (0..).zip(neighbours) {
        around.iter().filter(|&&other| other < cell && joined(cell, other)).for_each(|&other| merges.join(cell, other));
    }
    let (mut group, mut count) = (Vec::with_capacity(neighbours.len()), 0);
    for cell in 0..neighbours.len() as u32 {
        let first = merges.find(cell);
        group.push(if first == cell { count } else { group[first as usize] });
        count += u32::from(first == cell);
    }
    (group, count as usize)
}

/// The tetrahedron across the face opposite each corner, or [`NONE`] on the boundary.
pub(crate) fn tet_neighbours(node_count: usize, tetrahedra: &[[u32; 4]]) -> Vec<[u32; 4]> {
    let incidence = Incidence::new(node_count, tetrahedra);
    let across: Vec<[AtomicU32; 4]> = tetrahedra.iter().map(|_| [const { AtomicU32::new(NONE) }; 4]).collect();
    // Each face is matched at its lowest node, so no two threads write to the same place.
    let match_faces = |faces: &mut Vec<u128>, node: u32| {
        faces.clear();
        for &cell in incidence.of(node) {
            push_faces_from(node, cell, tetrahedra[cell as usize], faces);
        }
        faces.sort_unstable();
        let (cell_of, corner_of) = (|face: u128| (face >> 2) as u32, |face: u128| face as usize % 4);
        for same in faces.chunk_by(|one, other| one >> 64 == other >> 64) {
            for &face in same {
                let other = same.iter().map(|&other| cell_of(other)).find(|&other| other != cell_of(face));
                across[cell_of(face) as usize][corner_of(face)].store(other.unwrap_or(NONE), Ordering::Relaxed);
            }
        }
    };
    parallel::map_in_runs(0..node_count as u32, parallel::run_length(node_count), Vec::new, match_faces);
    across.into_iter().map(|[a, b, c, d]| [a.into_inner(), b.into_inner(), c.into_inner(), d.into_inner()]).collect()
}

/// Adds those faces of a tetrahedron whose lowest node is `node`. Each is one number, which sorts fastest. From its high
/// bits down, that holds its two other nodes in rising order, the tetrahedron, and the opposite corner.
#[inline]
fn push_faces_from(node: u32, cell: u32, nodes: [u32; 4], faces: &mut Vec<u128>) {
    // A node with two lower ones is the lowest of no face.
    if nodes.iter().filter(|&&other| other < node).count() > 1 {
        return;
    }
    for (corner, face) in TET_FACES.into_iter().enumerate() {
        let [a, b, c] = face.each(|corner| nodes[corner]);
        let (lowest, highest) = (a.min(b).min(c), a.max(b).max(c));
        let others = u64::from(a ^ b ^ c ^ lowest ^ highest) << 32 | u64::from(highest);
        // Whether it is kept is a coin toss, so count instead of branching.
        let count = faces.len() + usize::from(lowest == node);
        faces.push(u128::from(others) << 64 | u128::from(cell) << 2 | corner as u128);
        faces.truncate(count);
    }
}

/// The faces that only one tetrahedron has, facing outwards, each with that tetrahedron.
pub(crate) fn boundary_faces(node_count: usize, tetrahedra: &[[u32; 4]]) -> Vec<([u32; 3], u32)> {
    let mut faces = Vec::new();
    for (cell, (nodes, across)) in tetrahedra.iter().zip(tet_neighbours(node_count, tetrahedra)).enumerate() {
        let open = TET_FACES.iter().zip(across).filter(|&(_, other)| other == NONE);
        faces.extend(open.map(|(face, _)| (face.each(|corner| nodes[corner]), cell as u32)));
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_neighbour_across_a_face_is_the_first_other_tetrahedron_that_has_it() {
        let mut random = fastrand::Rng::with_seed(1);
        // So few nodes that many faces have one, two or more tetrahedra, and some tetrahedra come twice.
        let mut nodes = Vec::from_iter(0..12);
        let mut draw = |_| {
            random.shuffle(&mut nodes);
            [nodes[0], nodes[1], nodes[2], nodes[3]]
        };
        let tetrahedra: Vec<[u32; 4]> = (0..90).map(&mut draw).collect();
        for (cell, across) in tet_neighbours(12, &tetrahedra).into_iter().enumerate() {
            for (face, found) in TET_FACES.into_iter().zip(across) {
                let has_face = |other: usize| face.iter().all(|&i| tetrahedra[other].contains(&tetrahedra[cell][i]));
                let first = (0..tetrahedra.len()).find(|&other| other != cell && has_face(other));
                assert_eq!(found, first.map_or(NONE, |other| other as u32));
            }
        }
    }
}
