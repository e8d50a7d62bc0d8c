//! The cells of a mesh and the pieces that they are cut into, as a tree.
//!
//! A search descends only where its test passes, so painting a small shape takes no longer on a large mesh.

use std::ops::Range;

use smallvec::SmallVec;

use crate::mesh::geometry::Bounds;
use crate::mesh::locate::Locator;
use crate::mesh::{Mesh, Vec3};

/// How many cells or groups make up a group.
const GROUP: usize = 8;

/// A cell of the source, or a part of one.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) nodes: SmallVec<[u32; 4]>,
    pub(super) source_cell: u32,
    pub(super) tag: i32,
    /// The pieces that it has been cut into. It is empty for a piece of the present mesh.
    parts: Range<u32>,
}

pub(super) struct Pieces<'a> {
    /// Of the source.
    pub(super) locator: Locator<'a>,
    /// The source's cells in their own order, and then all parts.
    pub(super) all: Vec<Piece>,
    /// The source's cells, so that neighbours mostly follow each other.
    order: Vec<u32>,
    /// The bounds of each group of those cells, then of each group of groups, and so on up to a single one.
    groups: Vec<Vec<Bounds>>,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(source: &'a Mesh, tags: &[i32]) -> Self {
        let whole = |(&tag, cell): (&i32, u32)| Piece {
            nodes: source.cell(cell as usize).into(),
            source_cell: cell,
            tag,
            parts: 0..0,
        };
        let locator = Locator::new(source);
        let mut order = locator.order().to_vec();
        order.extend(source.element_count() as u32..source.cell_count() as u32);
        let around = |cells: &[u32]| {
            let nodes = cells.iter().flat_map(|&cell| source.cell(cell as usize));
            Bounds::around(nodes.map(|&node| &source.points[node as usize]))
        };
        let mut groups = vec![Vec::from_iter(order.chunks(GROUP).map(around))];
        while let Some(below) = groups.last().filter(|level| level.len() > 1) {
            let union = |group: &[Bounds]| group.iter().fold(group[0], |all, next| all.union(next));
            groups.push(below.chunks(GROUP).map(union).collect());
        }
        Self { locator, all: tags.iter().zip(0..).map(whole).collect(), order, groups }
    }

    /// The present pieces, in the order of the cells that they were cut from.
    pub(super) fn present(&self) -> Vec<u32> {
        self.descend((0..self.order.len() as u32).collect(), |_| true)
    }

    /// The present pieces whose bounds pass a test. All bounds around those must pass it too.
    pub(super) fn find(&self, points: &[Vec3], test: impl Fn(&Bounds) -> bool) -> Vec<u32> {
        let mut members = vec![0];
        for level in self.groups.iter().rev() {
            let passing = members.into_iter().filter(|&group| level.get(group).is_some_and(&test));
            members = passing.flat_map(|group| GROUP * group..GROUP * (group + 1)).collect();
        }
        let cells = members.into_iter().filter_map(|place| self.order.get(place).copied());
        self.descend(cells.collect(), |piece| test(&piece.bounds(points)))
    }

    /// The present pieces that some have become, leaving out each that fails a test together with its parts.
    pub(super) fn descend(&self, mut open: Vec<u32>, test: impl Fn(&Piece) -> bool) -> Vec<u32> {
        open.reverse();
        let mut found = Vec::new();
        while let Some(index) = open.pop() {
            match &self.all[index as usize] {
                piece if !test(piece) => {}
                piece if piece.parts.is_empty() => found.push(index),
                piece => open.extend(piece.parts.clone().rev()),
            }
        }
        found
    }

    /// Cuts a piece at each edge that has a new node. The lowest node comes first, so that pieces agree on the faces
    /// between them.
    pub(super) fn cut(&mut self, index: u32, new_node: impl Fn([u32; 2]) -> Option<u32>) {
        let (first, mut open) = (self.all.len() as u32, vec![self.all[index as usize].clone()]);
        while let Some(part) = open.pop() {
            let Some((new, ends)) = part.edges().filter_map(|ends| Some((new_node(ends)?, ends))).min() else {
                self.all.push(part);
                continue;
            };
            for end in ends {
                let nodes = part.nodes.iter().map(|&node| if node == end { new } else { node });
                open.push(Piece { nodes: nodes.collect(), ..part.clone() });
            }
        }
        self.all[index as usize].parts = first..self.all.len() as u32;
    }
}

impl Piece {
    /// Each with its lower node first.
    pub(super) fn edges(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        let nodes = &self.nodes;
        (1..nodes.len()).flat_map(move |i| nodes[..i].iter().map(move |&a| [a.min(nodes[i]), a.max(nodes[i])]))
    }

    pub(super) fn bounds(&self, points: &[Vec3]) -> Bounds {
        Bounds::around(self.nodes.iter().map(|&node| &points[node as usize]))
    }
}
