//! Simplices of one dimension with the star of each node, whose changes can be taken back. It knows no coordinates.

use smallvec::SmallVec;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Cell<const N: usize, D> {
    pub(super) nodes: [u32; N],
    pub(super) data: D,
}

impl<const N: usize, D: Copy> Cell<N, D> {
    #[inline]
    pub(super) fn has(&self, node: u32) -> bool {
        self.nodes.iter().fold(false, |found, &own| found | (own == node))
    }

    #[inline]
    pub(super) fn renumbered(mut self, number: impl Fn(u32) -> u32) -> Self {
        for node in &mut self.nodes {
            *node = number(*node);
        }
        self
    }

    #[inline]
    pub(super) fn replacing(self, old: u32, new: u32) -> Self {
        self.renumbered(|node| if node == old { new } else { node })
    }
}

/// Cells to take out and cells to put in their place.
pub(super) struct Exchange<const N: usize, D> {
    pub(super) old: Vec<u32>,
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

/// A state to return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    cells: usize,
    removed: usize,
}

/// Cells keep their numbers: a removed one stays as a gap, and a new one goes to the end.
pub(super) struct Complex<const N: usize, D> {
    cells: Vec<Cell<N, D>>,
    alive: Vec<bool>,
    stars: Vec<Vec<u32>>,
    removed: Vec<u32>,
}

impl<const N: usize, D: Copy> Complex<N, D> {
    pub(super) fn new(cells: Vec<Cell<N, D>>) -> Self {
        let mut complex = Self { alive: vec![false; cells.len()], cells, stars: Vec::new(), removed: Vec::new() };
        (0..complex.cells.len() as u32).for_each(|cell| complex.link(cell));
        complex
    }

    /// The numbers of all cells, removed ones included.
    pub(super) fn numbers(&self) -> std::ops::Range<u32> {
        0..self.cells.len() as u32
    }

    #[inline]
    pub(super) fn is_alive(&self, cell: u32) -> bool {
        self.alive[cell as usize]
    }

    pub(super) fn living(&self) -> impl Iterator<Item = Cell<N, D>> {
        self.cells.iter().zip(&self.alive).filter(|(_, alive)| **alive).map(|(cell, _)| *cell)
    }

    #[inline]
    pub(super) fn star(&self, node: u32) -> &[u32] {
        self.stars.get(node as usize).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub(super) fn around(&self, node: u32) -> impl Iterator<Item = Cell<N, D>> + Clone {
        self.select(self.star(node))
    }

    #[inline]
    pub(super) fn select(&self, cells: &[u32]) -> impl Iterator<Item = Cell<N, D>> + Clone {
        cells.iter().map(|&cell| self[cell])
    }

    /// The cells that have the edge.
    #[inline]
    pub(super) fn shell(&self, a: u32, b: u32) -> impl Iterator<Item = u32> {
        self.star(a).iter().copied().filter(move |&cell| self[cell].has(b))
    }

    /// Whether one cell has all these nodes.
    pub(super) fn joins(&self, nodes: &[u32]) -> bool {
        self.star(nodes[0]).iter().any(|&cell| nodes[1..].iter().all(|&node| self[cell].has(node)))
    }

    /// The nodes of some cells, each once.
    pub(super) fn nodes_of(&self, cells: &[u32]) -> SmallVec<[u32; 32]> {
        let mut nodes = SmallVec::new();
        for node in self.select(cells).flat_map(|cell| cell.nodes) {
            if !nodes.contains(&node) {
                nodes.push(node);
            }
        }
        nodes
    }

    pub(super) fn data_mut(&mut self, cell: u32) -> &mut D {
        &mut self.cells[cell as usize].data
    }

    pub(super) fn exchange(&mut self, exchange: &Exchange<N, D>) {
        for &cell in &exchange.old {
            self.unlink(cell);
            self.removed.push(cell);
        }
        for &cell in &exchange.new {
            self.cells.push(cell);
            self.alive.push(false);
            self.link(self.cells.len() as u32 - 1);
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { cells: self.cells.len(), removed: self.removed.len() }
    }

    pub(super) fn return_to(&mut self, mark: Mark) {
        for index in mark.removed..self.removed.len() {
            self.link(self.removed[index]);
        }
        (mark.cells..self.cells.len()).for_each(|cell| self.unlink(cell as u32));
        self.removed.truncate(mark.removed);
        self.cells.truncate(mark.cells);
        self.alive.truncate(mark.cells);
    }

    fn link(&mut self, cell: u32) {
        self.alive[cell as usize] = true;
        for node in self[cell].nodes {
            if node as usize >= self.stars.len() {
                self.stars.resize_with(node as usize + 1, Vec::new);
            }
            let star = &mut self.stars[node as usize];
            if star.capacity() == 0 {
                // Room for a usual star: 2 segments, 6 faces or 24 tetrahedra.
                star.reserve(2 << (2 * (N - 2)));
            }
            star.push(cell);
        }
    }

    fn unlink(&mut self, cell: u32) {
        self.alive[cell as usize] = false;
        for node in self[cell].nodes {
            let star = &mut self.stars[node as usize];
            if let Some(index) = star.iter().rposition(|&other| other == cell) {
                star.swap_remove(index);
            }
        }
    }
}

impl<const N: usize, D> std::ops::Index<u32> for Complex<N, D> {
    type Output = Cell<N, D>;

    #[inline]
    fn index(&self, cell: u32) -> &Self::Output {
        &self.cells[cell as usize]
    }
}
