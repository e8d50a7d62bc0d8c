//! Cuts a working mesh into parts that threads edit on their own, and joins them again.
//!
//! 1. [`bisect`] groups the cells, and [`Partition::new`] finds the vertices that a part shares with other cells.
//! 2. Each part gets a [`LocalNumbering`], in which those vertices come first. They are *locked*: the part must
//!    neither move nor remove them, nor make or unmake an edge that cells outside it may have.
//! 3. After the work, [`LocalNumbering::finish`] drops the vertices that are no longer used.
//! 4. [`Partition::begin_join`] and [`Join::append`] put all vertices in one list again.
//!
//! The cuts depend on the mesh and a seed, never on the number of threads. The next pass cuts elsewhere, and so reaches
//! what this one had to leave.

use super::ids::{FinishedVertexId, GlobalCellId, GlobalVertexId, VertexId};
use crate::mesh::ids::{Id, IdVec};
use crate::parallel;

/// A cell or a vertex, with a position that stands for it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placed {
    pub(crate) position: [f32; 3],
    pub(crate) index: u32,
}

/// Cuts the items in two, again and again, and returns the numbers of each piece's items in rising order. Pieces that
/// were cut apart last follow each other.
///
/// `cut` gets some items and the number of cuts that led to them. It moves those on one side of a new cut to the front
/// and returns their number, or else None if they are to be one piece.
pub(crate) fn bisect<I: Id + Ord + Send>(mut items: Vec<Placed>, random: fastrand::Rng, cut: &Cut) -> Vec<Vec<I>> {
    bisect_further(&mut items, 0, random, cut)
}

type Cut<'a> = dyn Fn(&mut [Placed], u32, &mut fastrand::Rng) -> Option<usize> + Sync + 'a;

fn bisect_further<I: Id + Ord + Send>(
    items: &mut [Placed],
    depth: u32,
    mut random: fastrand::Rng,
    cut: &Cut,
) -> Vec<Vec<I>> {
    let Some(count) = cut(items, depth, &mut random) else {
        let mut piece: Vec<I> = items.iter().map(|item| I::from_index(item.index as usize)).collect();
        piece.sort_unstable();
        return vec![piece];
    };
    let (front, back) = items.split_at_mut(count);
    let other_random = random.fork();
    let (mut pieces, more) = parallel::join(
        || bisect_further(front, depth + 1, random, cut),
        || bisect_further(back, depth + 1, other_random, cut),
    );
    pieces.extend(more);
    pieces
}

/// A vertex that knows whether it is worth another visit. That is all that a part may change of a locked one.
pub(crate) trait Activity: Copy {
    fn is_active(&self) -> bool;
    fn set_active(&mut self, active: bool);
}

/// The index of the one part that has a cell, or all cells of a vertex; or else one of the two constants.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Owner(u32);

impl Owner {
    /// Of a vertex in no cell.
    const UNUSED: Self = Self(u32::MAX);
    /// Of a cell in no part, of its vertices, and of those in several parts.
    const SHARED: Self = Self(u32::MAX - 1);
}

pub(crate) struct Partition {
    parts: Vec<Vec<GlobalCellId>>,
    cell_owners: IdVec<GlobalCellId, Owner>,
    vertex_owners: IdVec<GlobalVertexId, Owner>,
}

impl Partition {
    /// `cells` are the vertices of all cells of the mesh. The parts need not cover them.
    pub(crate) fn new<const N: usize>(
        parts: Vec<Vec<GlobalCellId>>,
        vertex_count: usize,
        cells: impl ExactSizeIterator<Item = [GlobalVertexId; N]>,
    ) -> Self {
        let mut cell_owners: IdVec<GlobalCellId, Owner> = vec![Owner::SHARED; cells.len()].into();
        for (part, members) in parts.iter().enumerate() {
            members.iter().for_each(|&cell| cell_owners[cell] = Owner(part as u32));
        }
        let mut vertex_owners: IdVec<GlobalVertexId, Owner> = vec![Owner::UNUSED; vertex_count].into();
        for (vertices, &part) in cells.zip(cell_owners.iter()) {
            for vertex in vertices {
                let owner = &mut vertex_owners[vertex];
                *owner = if *owner == Owner::UNUSED || *owner == part { part } else { Owner::SHARED };
            }
        }
        Self { parts, cell_owners, vertex_owners }
    }

    pub(crate) fn part_count(&self) -> usize {
        self.parts.len()
    }

    pub(crate) fn is_in_a_part(&self, cell: GlobalCellId) -> bool {
        self.cell_owners[cell] != Owner::SHARED
    }

    /// The index of the part that has all cells of a vertex, if one does.
    pub(crate) fn owner(&self, vertex: GlobalVertexId) -> Option<usize> {
        Some(self.vertex_owners[vertex].0 as usize).filter(|&part| part < self.parts.len())
    }

    /// Runs `work` on the index and the cells of each part, in parallel.
    pub(crate) fn map<T: Send>(&self, work: impl Fn(usize, &[GlobalCellId]) -> T + Sync) -> Vec<T> {
        parallel::map(parallel::numbered(&self.parts), |(index, cells)| work(index, cells))
    }

    /// Numbers the vertices of one part's cells, in the order of their first use.
    pub(crate) fn number_vertices<const N: usize>(
        &self,
        cells: impl ExactSizeIterator<Item = [GlobalVertexId; N]>,
    ) -> LocalNumbering {
        let mut table = VertexTable::with_room_for(cells.len() / (N - 1));
        let (mut locked, mut own) = (Vec::new(), Vec::new());
        for vertices in cells {
            for vertex in vertices {
                if table.insert(vertex) {
                    let list = if self.vertex_owners[vertex] == Owner::SHARED { &mut locked } else { &mut own };
                    list.push(vertex);
                }
            }
        }

        let locked_count = locked.len();
        let global: IdVec<VertexId, GlobalVertexId> = locked.into_iter().chain(own).collect();
        global.ids().for_each(|local| table.set(global[local], local));
        LocalNumbering { global, table, locked_count }
    }

    /// Leaves only the shared vertices in the mesh's list. One that parts have is active if any of them says so.
    pub(crate) fn begin_join<'a, V: Activity + 'a>(
        &self,
        vertices: &mut IdVec<GlobalVertexId, V>,
        parts: impl Iterator<Item = &'a FinishedVertices<V>> + Clone,
    ) -> Join {
        let locked = parts.clone().flat_map(|part| &part.locked);
        locked.clone().for_each(|&(vertex, _)| vertices[vertex].set_active(false));
        locked.filter(|(_, active)| *active).for_each(|&(vertex, _)| vertices[vertex].set_active(true));

        let mut new_ids = IdVec::from(Vec::with_capacity(vertices.len()));
        let mut kept = 0;
        vertices.retain(|vertex, _| {
            let is_shared = self.vertex_owners[vertex] == Owner::SHARED;
            new_ids.push(GlobalVertexId(kept));
            kept += u32::from(is_shared);
            is_shared
        });
        vertices.reserve_exact(parts.map(|part| part.own.len()).sum());
        Join { new_ids }
    }
}

/// A hash table from global to local vertices, with open addressing. It is several times faster than the standard
/// one here, where every corner of every cell is looked up in each pass.
struct VertexTable {
    /// A power of two of them, and at most half in use.
    slots: Vec<(GlobalVertexId, VertexId)>,
    count: usize,
}

impl VertexTable {
    const EMPTY: GlobalVertexId = GlobalVertexId(u32::MAX);
    /// A part's global numbers come in runs. This spreads each run, so that two of them interleave.
    const STRIDE: usize = 7;

    fn with_room_for(count: usize) -> Self {
        Self { slots: vec![(Self::EMPTY, VertexId(0)); (2 * count + 1).next_power_of_two()], count: 0 }
    }

    /// The slot that has the vertex, or else the one where it belongs.
    #[inline]
    fn slot(&self, vertex: GlobalVertexId) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = vertex.index().wrapping_mul(Self::STRIDE) & mask;
        while self.slots[slot].0 != vertex && self.slots[slot].0 != Self::EMPTY {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Returns whether the vertex is new.
    #[inline]
    fn insert(&mut self, vertex: GlobalVertexId) -> bool {
        let slot = self.slot(vertex);
        let is_new = std::mem::replace(&mut self.slots[slot].0, vertex) == Self::EMPTY;
        self.count += usize::from(is_new);
        if 2 * self.count > self.slots.len() {
            self.grow();
        }
        is_new
    }

    #[cold]
    fn grow(&mut self) {
        let smaller = std::mem::replace(self, Self::with_room_for(self.count));
        for (vertex, _) in smaller.slots.into_iter().filter(|&(vertex, _)| vertex != Self::EMPTY) {
            self.insert(vertex);
        }
    }

    #[inline]
    fn set(&mut self, vertex: GlobalVertexId, local: VertexId) {
        let slot = self.slot(vertex);
        self.slots[slot] = (vertex, local);
    }
}

/// The vertices of one part: first the locked ones, and then its own.
pub(crate) struct LocalNumbering {
    global: IdVec<VertexId, GlobalVertexId>,
    table: VertexTable,
    locked_count: usize,
}

impl LocalNumbering {
    /// All vertices below this one are locked.
    pub(crate) fn first_unlocked(&self) -> VertexId {
        VertexId::from_index(self.locked_count)
    }

    /// The vertex must be one of the part's.
    #[inline]
    pub(crate) fn local(&self, vertex: GlobalVertexId) -> VertexId {
        let (found, local) = self.table.slots[self.table.slot(vertex)];
        debug_assert_eq!(found, vertex);
        local
    }

    /// The part's copy of its vertices.
    pub(crate) fn gather<V: Copy>(&self, vertices: &IdVec<GlobalVertexId, V>) -> IdVec<VertexId, V> {
        self.global.iter().map(|&vertex| vertices[vertex]).collect()
    }

    /// Keeps the locked vertices of the edited part, and the others in the order in which `used` first names them.
    /// Also returns the new number of each of those.
    pub(crate) fn finish<V: Activity>(
        &self,
        vertices: &IdVec<VertexId, V>,
        used: impl Iterator<Item = VertexId>,
    ) -> (FinishedVertices<V>, IdVec<VertexId, FinishedVertexId>) {
        const DROPPED: FinishedVertexId = FinishedVertexId(u32::MAX);
        let mut new_ids: IdVec<VertexId, FinishedVertexId> = vec![DROPPED; vertices.len()].into();
        let mut locked = Vec::with_capacity(self.locked_count);
        for vertex in vertices.ids().take(self.locked_count) {
            new_ids[vertex] = FinishedVertexId(vertex.0);
            locked.push((self.global[vertex], vertices[vertex].is_active()));
        }
        let mut own = Vec::with_capacity(vertices.len() - self.locked_count);
        for vertex in used {
            if new_ids[vertex] == DROPPED {
                new_ids[vertex] = FinishedVertexId::from_index(self.locked_count + own.len());
                own.push(vertices[vertex]);
            }
        }
        (FinishedVertices { locked, own }, new_ids)
    }
}

/// The vertices that a part hands back. A [`FinishedVertexId`] counts through both lists.
pub(crate) struct FinishedVertices<V> {
    /// Each with whether it is active.
    locked: Vec<(GlobalVertexId, bool)>,
    own: Vec<V>,
}

/// The numbering of the mesh that the parts are joined into.
pub(crate) struct Join {
    /// By the numbers before the pass; only those of shared vertices mean anything.
    new_ids: IdVec<GlobalVertexId, GlobalVertexId>,
}

impl Join {
    /// The new number of a vertex of a cell that was in no part.
    #[inline]
    pub(crate) fn shared(&self, vertex: GlobalVertexId) -> GlobalVertexId {
        self.new_ids[vertex]
    }

    /// Adds a part's own vertices to the mesh's list, and returns the new number of each vertex of the part.
    pub(crate) fn append<V>(
        &self,
        vertices: &mut IdVec<GlobalVertexId, V>,
        part: FinishedVertices<V>,
    ) -> IdVec<FinishedVertexId, GlobalVertexId> {
        let locked = part.locked.into_iter().map(|(vertex, _)| self.shared(vertex));
        let own = part.own.into_iter().map(|vertex| vertices.push(vertex));
        locked.chain(own).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A name, and whether it is active.
    impl Activity for (char, bool) {
        fn is_active(&self) -> bool {
            self.1
        }

        fn set_active(&mut self, active: bool) {
            self.1 = active;
        }
    }

    #[test]
    fn bisection_puts_each_cell_in_one_part_and_keeps_neighbours_together() {
        let cells = (0..8).map(|id| Placed { position: [(id * 3 % 8) as f32, 0.0, 0.0], index: id });
        let parts = bisect::<GlobalCellId>(cells.collect(), fastrand::Rng::with_seed(0), &|cells, depth, _| {
            cells.sort_by(|a, b| a.position[0].total_cmp(&b.position[0]));
            (depth < 2).then_some(cells.len() / 2)
        });
        assert_eq!(parts, [[0, 3], [1, 6], [4, 7], [2, 5]].map(|part| part.map(GlobalCellId)));
    }

    #[test]
    fn parts_lock_what_they_share_and_join_into_the_edited_mesh() {
        // The line a-b-c-d-e-f, whose last segment is in no part, and a vertex without a cell.
        let mut vertices: IdVec<GlobalVertexId, _> = "abcdefg".chars().map(|name| (name, true)).collect();
        let cells = [[1, 0], [1, 2], [2, 3], [3, 4], [4, 5]].map(|cell| cell.map(GlobalVertexId));
        let parts = [[0, 1], [2, 3]].map(|part| part.map(GlobalCellId).to_vec());
        let partition = Partition::new(parts.to_vec(), vertices.len(), cells.into_iter());
        assert!(partition.is_in_a_part(GlobalCellId(3)) && !partition.is_in_a_part(GlobalCellId(4)));
        let owners = vertices.ids().map(|vertex| partition.owner(vertex));
        assert!(owners.eq([Some(0), Some(0), None, Some(1), None, None, None]));

        let first_part = partition.number_vertices(cells[..2].iter().copied()).gather(&vertices);
        assert!(first_part.iter().map(|vertex| vertex.0).eq("cba".chars()));

        // Each part replaces its middle vertex by a new one. Only the first leaves its vertices active.
        let finished = partition.map(|index, members| {
            let members = || members.iter().map(|cell| cells[cell.index()]);
            let numbering = partition.number_vertices(members());
            assert_eq!(numbering.first_unlocked(), VertexId([1, 2][index]));
            let mut local = numbering.gather(&vertices);
            local.iter_mut().for_each(|vertex| vertex.set_active(index == 0));
            let (old, new) = (GlobalVertexId([1, 3][index]), local.push((['x', 'y'][index], true)));
            let replace = |vertex| if vertex == old { new } else { numbering.local(vertex) };
            let edited: Vec<[VertexId; 2]> = members().map(|cell| cell.map(replace)).collect();
            let (kept, new_ids) = numbering.finish(&local, edited.iter().flatten().copied());
            (kept, edited.iter().map(|cell| cell.map(|vertex| new_ids[vertex])).collect::<Vec<_>>())
        });
        let join = partition.begin_join(&mut vertices, finished.iter().map(|part| &part.0));
        let mut joined = vec![cells[4].map(|vertex| join.shared(vertex))];
        for (kept, edited) in finished {
            let new_ids = join.append(&mut vertices, kept);
            joined.extend(edited.iter().map(|cell| cell.map(|vertex| new_ids[vertex])));
        }
        let names: Vec<String> = joined.iter().map(|cell| cell.iter().map(|&end| vertices[end].0).collect()).collect();
        assert_eq!(names, ["ef", "xa", "xc", "cy", "ye"]);
        let expected = [('c', true), ('e', false), ('f', true), ('x', true), ('a', true), ('y', true)];
        assert_eq!(vertices.as_slice(), expected);
    }
}
