//! A part's cells of one dimension with the star of each vertex, whose changes can be taken back. It knows no
//! coordinates.

use smallvec::SmallVec;

use crate::adapt::common::ids::{CellId, VertexId};
use crate::adapt::common::undo::{Checkpoint, UndoVec};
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

    #[inline]
    pub(super) fn renumbered<W>(&self, new_id: impl Fn(V) -> W) -> Cell<N, D, W> {
        Cell { vertices: std::array::from_fn(|corner| new_id(self.vertices[corner])), data: self.data }
    }

    #[inline]
    pub(super) fn replacing(mut self, old: V, new: V) -> Self {
        for vertex in &mut self.vertices {
            *vertex = if *vertex == old { new } else { *vertex };
        }
        self
    }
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

/// The cells around each vertex.
struct Stars<const N: usize>(IdVec<VertexId, Vec<CellId<N>>>);

impl<const N: usize> Stars<N> {
    /// Room for a usual star: 2 segments, 6 faces or 24 tetrahedra.
    const USUAL_SIZE: usize = 2 << (2 * (N - 2));

    fn link(&mut self, id: CellId<N>, vertices: [VertexId; N]) {
        for vertex in vertices {
            while vertex.index() >= self.0.len() {
                self.0.push(Vec::new());
            }
            let star = &mut self.0[vertex];
            if star.capacity() == 0 {
                star.reserve(Self::USUAL_SIZE);
            }
            star.push(id);
        }
    }

    fn unlink(&mut self, id: CellId<N>, vertices: [VertexId; N]) {
        for vertex in vertices {
            let star = &mut self.0[vertex];
            if let Some(position) = star.iter().rposition(|&other| other == id) {
                star.swap_remove(position);
            }
        }
    }
}

/// Cells keep their numbers: a removed one stays as a gap, and a new one goes to the end.
pub(super) struct Complex<const N: usize, D> {
    cells: UndoVec<CellId<N>, Cell<N, D>>,
    alive: UndoVec<CellId<N>, bool>,
    stars: Stars<N>,
}

impl<const N: usize, D: Copy> Complex<N, D> {
    pub(super) fn new(cells: impl Iterator<Item = Cell<N, D>>) -> Self {
        let cells: IdVec<CellId<N>, Cell<N, D>> = cells.collect();
        let mut stars = Stars(Vec::new().into());
        cells.ids().for_each(|id| stars.link(id, cells[id].vertices));
        Self { alive: UndoVec::new(vec![true; cells.len()].into()), cells: UndoVec::new(cells), stars }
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
        self.alive.changed_since(&checkpoint.alive).chain(self.alive.pushed_since(&checkpoint.alive))
    }

    pub(super) fn living(&self) -> impl Iterator<Item = &Cell<N, D>> {
        self.cells.iter().zip(self.alive.iter()).filter(|(_, alive)| **alive).map(|(cell, _)| cell)
    }

    /// The cells around a vertex.
    #[inline]
    pub(super) fn star(&self, vertex: VertexId) -> &[CellId<N>] {
        self.stars.0.get(vertex).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub(super) fn around(&self, vertex: VertexId) -> impl Iterator<Item = Cell<N, D>> + Clone {
        self.select(self.star(vertex))
    }

    #[inline]
    pub(super) fn select(&self, ids: &[CellId<N>]) -> impl Iterator<Item = Cell<N, D>> + Clone {
        ids.iter().map(|&id| self[id])
    }

    /// The cells that have an edge.
    #[inline]
    pub(super) fn shell(&self, a: VertexId, b: VertexId) -> impl Iterator<Item = CellId<N>> {
        self.star(a).iter().copied().filter(move |&id| self[id].has(b))
    }

    /// Whether one cell has all these vertices.
    pub(super) fn joins(&self, vertices: &[VertexId]) -> bool {
        self.star(vertices[0]).iter().any(|&id| vertices[1..].iter().all(|&vertex| self[id].has(vertex)))
    }

    /// The vertices of some cells, each once.
    pub(super) fn vertices_of(&self, ids: &[CellId<N>]) -> SmallVec<[VertexId; 32]> {
        let mut vertices = SmallVec::new();
        for vertex in self.select(ids).flat_map(|cell| cell.vertices) {
            if !vertices.contains(&vertex) {
                vertices.push(vertex);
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
            self.alive.push(true);
            self.stars.link(self.cells.push(cell), cell.vertices);
        }
    }

    #[inline]
    pub(super) fn begin_attempt(&mut self) -> ComplexCheckpoint {
        ComplexCheckpoint { cells: self.cells.begin_attempt(), alive: self.alive.begin_attempt() }
    }

    #[inline]
    pub(super) fn end_attempt(&mut self, checkpoint: ComplexCheckpoint, keep: bool) {
        if !keep {
            for removed in self.alive.changed_since(&checkpoint.alive) {
                self.stars.link(removed, self.cells[removed].vertices);
            }
            for added in self.cells.pushed_since(&checkpoint.cells) {
                self.stars.unlink(added, self.cells[added].vertices);
            }
        }
        self.cells.end_attempt(checkpoint.cells, keep);
        self.alive.end_attempt(checkpoint.alive, keep);
    }
}

impl<const N: usize, D> std::ops::Index<CellId<N>> for Complex<N, D> {
    type Output = Cell<N, D>;

    #[inline]
    fn index(&self, id: CellId<N>) -> &Self::Output {
        &self.cells[id]
    }
}
