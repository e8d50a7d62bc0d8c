//! A part's cells of one dimension with the star of each vertex, whose changes can be taken back. It knows no
//! coordinates.

use smallvec::SmallVec;

use super::stars::Stars;
use crate::adapt::common::ids::{CellId, VertexId};
use crate::adapt::common::undo::{Checkpoint, UndoVec};
use crate::mesh::each::Each;
use crate::mesh::ids::{Id, IdVec};

/// A simplex of `N` vertices.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Cell<const N: usize, D, V = VertexId> {
    pub(super) vertices: [V; N],
    pub(super) data: D,
}

impl<const N: usize, D: Copy, V: Copy + PartialEq> Cell<N, D, V> {
    #[inline]
    pub(super) fn has(&self, vertex: V) -> bool {
        self.vertices.iter().fold(false, |found, &own| found | (own == vertex))
    }

    #[inline(always)]
    pub(super) fn renumbered<W: Copy>(&self, new_id: impl Fn(V) -> W) -> Cell<N, D, W> {
        Cell { vertices: self.vertices.each(new_id), data: self.data }
    }

    #[inline]
    pub(super) fn replacing(self, old: V, new: V) -> Self {
        Self { vertices: replacing(self.vertices, old, new), ..self }
    }
}

#[inline(always)]
pub(super) fn replacing<V: Copy + PartialEq, const N: usize>(vertices: [V; N], old: V, new: V) -> [V; N] {
    vertices.each(|vertex| if vertex == old { new } else { vertex })
}

/// A tetrahedron's corners, as positive as before, with `vertex` first.
#[inline]
pub(super) fn starting_at(ids: &[VertexId; 4], vertex: VertexId) -> [VertexId; 4] {
    let first = usize::from(ids[1] == vertex) + 2 * usize::from(ids[2] == vertex) + 3 * usize::from(ids[3] == vertex);
    // An exclusive or swaps the corners in two pairs, which keeps the orientation.
    [ids[first % 4], ids[(first ^ 1) % 4], ids[(first ^ 2) % 4], ids[(first ^ 3) % 4]]
}

/// Cells to take out and cells to put in their place.
pub(super) struct Exchange<const N: usize, D> {
    pub(super) old: Vec<CellId<N>>,
    pub(super) new: Vec<Cell<N, D>>,
}

impl<const N: usize, D> Default for Exchange<N, D> {
    fn default() -> Self {
        Self { old: Vec::new(), new: Vec::new() }
    }
}

impl<const N: usize, D> Exchange<N, D> {
    pub(super) fn clear(&mut self) {
        self.old.clear();
        self.new.clear();
    }
}

/// The state of a [`Complex`] at the start of an attempt.
pub(super) struct ComplexCheckpoint {
    cells: Checkpoint,
    alive: Checkpoint,
}

/// The cells that have an edge.
pub(super) type Shell<const N: usize> = SmallVec<[CellId<N>; 12]>;

/// A cell keeps its number while it lives. That of a removed cell is used again once no attempt can bring it back.
pub(super) struct Complex<const N: usize, D> {
    cells: UndoVec<CellId<N>, Cell<N, D>>,
    alive: UndoVec<CellId<N>, bool>,
    unused: Vec<CellId<N>>,
    stars: Stars<N>,
}

impl<const N: usize, D: Copy> Complex<N, D> {
    pub(super) fn new(cells: impl Iterator<Item = Cell<N, D>>) -> Self {
        let cells: IdVec<CellId<N>, Cell<N, D>> = cells.collect();
        let stars = Stars::new(cells.iter().map(|cell| cell.vertices));
        Self {
            alive: UndoVec::new(vec![true; cells.len()].into()),
            cells: UndoVec::new(cells),
            unused: Vec::new(),
            stars,
        }
    }

    /// Of all cells so far, removed ones included.
    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = CellId<N>> + use<N, D> {
        self.cells.ids()
    }

    #[inline]
    pub(super) fn is_alive(&self, id: CellId<N>) -> bool {
        self.alive[id]
    }

    /// The cells that have been made or removed.
    pub(super) fn exchanged_since(&self, checkpoint: &ComplexCheckpoint) -> impl Iterator<Item = CellId<N>> {
        self.alive.changed_since(&checkpoint.alive)
    }

    pub(super) fn living(&self) -> impl Iterator<Item = &Cell<N, D>> {
        self.cells.iter().zip(self.alive.iter()).filter(|(_, alive)| **alive).map(|(cell, _)| cell)
    }

    /// The cells around a vertex.
    #[inline]
    pub(super) fn star(&self, vertex: VertexId) -> &[CellId<N>] {
        self.stars.of(vertex)
    }

    #[inline]
    pub(super) fn around(&self, vertex: VertexId) -> impl Iterator<Item = Cell<N, D>> + Clone {
        self.select(self.star(vertex))
    }

    #[inline]
    pub(super) fn select(&self, ids: &[CellId<N>]) -> impl Iterator<Item = Cell<N, D>> + Clone {
        ids.iter().map(|&id| self[id])
    }

    #[inline]
    pub(super) fn shell(&self, a: VertexId, b: VertexId) -> Shell<N> {
        let mut shell = Shell::new();
        for some in self.star(a).chunks(u64::BITS as usize) {
            // A bit for each cell, since the processor could not foresee a branch.
            let mut found = some.iter().rev().fold(0, |found: u64, &id| 2 * found + u64::from(self[id].has(b)));
            while found != 0 {
                shell.push(some[found.trailing_zeros() as usize]);
                found &= found - 1;
            }
        }
        shell
    }

    /// Whether one cell has all these vertices.
    pub(super) fn joins(&self, vertices: &[VertexId]) -> bool {
        self.star(vertices[0]).iter().any(|&id| vertices[1..].iter().all(|&vertex| self[id].has(vertex)))
    }

    /// The vertices of some cells, each once.
    pub(super) fn vertices_of(&self, ids: &[CellId<N>]) -> SmallVec<[VertexId; 32]> {
        let mut vertices = SmallVec::new();
        for &id in ids {
            for vertex in self[id].vertices {
                if !vertices.iter().fold(false, |found, &own| found | (own == vertex)) {
                    vertices.push(vertex);
                }
            }
        }
        vertices
    }

    #[inline]
    pub(super) fn change_data(&mut self, id: CellId<N>) -> &mut D {
        &mut self.cells.change(id).data
    }

    pub(super) fn exchange(&mut self, exchange: &Exchange<N, D>) {
        for &id in &exchange.old {
            *self.alive.change(id) = false;
            self.stars.unlink(id, self.cells[id].vertices);
        }
        for &cell in &exchange.new {
            let id = self.unused.pop().unwrap_or_else(|| {
                self.alive.push(false);
                self.cells.push(cell)
            });
            *self.cells.change_untracked(id) = cell;
            *self.alive.change(id) = true;
            self.stars.link(id, cell.vertices);
        }
        if !self.alive.is_in_attempt() {
            self.unused.extend(&exchange.old);
        }
    }

    #[inline]
    pub(super) fn begin_attempt(&mut self) -> ComplexCheckpoint {
        ComplexCheckpoint { cells: self.cells.begin_attempt(), alive: self.alive.begin_attempt() }
    }

    #[inline]
    pub(super) fn end_attempt(&mut self, checkpoint: ComplexCheckpoint, keep: bool) {
        let (cells, stars, unused) = (&self.cells, &mut self.stars, &mut self.unused);
        if keep && self.alive.is_in_outermost_attempt() {
            let removed = self.alive.changed_from(&checkpoint.alive).filter(|&(_, &was_alive)| was_alive);
            unused.extend(removed.map(|(id, _)| id));
        }
        let count_before = checkpoint.alive.count();
        self.alive.end_attempt_with(checkpoint.alive, keep, |id, _, &was_alive| {
            if was_alive {
                stars.link(id, cells[id].vertices);
            } else {
                stars.unlink(id, cells[id].vertices);
                // Those at the end of the list are dropped from it.
                if id.index() < count_before {
                    unused.push(id);
                }
            }
        });
        self.cells.end_attempt(checkpoint.cells, keep);
    }
}

impl<const N: usize, D> std::ops::Index<CellId<N>> for Complex<N, D> {
    type Output = Cell<N, D>;

    #[inline]
    fn index(&self, id: CellId<N>) -> &Self::Output {
        &self.cells[id]
    }
}
