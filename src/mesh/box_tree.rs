//! A tree of bounding boxes over cells, for finding those near a point or near each other.
//!
//! Each node holds the boxes of eight children in single precision, so that vector instructions test them together.
//! The boxes are a little too large, and so rounding never hides a cell.

use super::Vec3;
use super::each::Each;
use super::geometry::Bounds;
use crate::parallel;

/// The children of a node.
const WIDTH: usize = 8;
/// Fewer cells are not worth a task of their own.
const PARALLEL_SIZE: usize = 4096;
/// What each box grows by, as a share of the mesh's size. It is several times the rounding of single precision.
const PADDING: f32 = 4e-7;
/// The factor on a squared distance that covers its rounding, which matters far from the mesh.
const SLACK: f32 = 1.0 + 1e-5;

/// A position in the tree's own frame, in which the mesh is centred and has the size 1.
type Position = [f32; 3];

/// The boxes of a node's children, by axis and then by child. A missing child's box is empty.
#[derive(Clone, Copy)]
struct Node {
    min: [[f32; WIDTH]; 3],
    max: [[f32; WIDTH]; 3],
}

impl Node {
    fn of(boxes: impl Iterator<Item = [Position; 2]>) -> Self {
        let mut node = Self { min: [[f32::INFINITY; WIDTH]; 3], max: [[f32::NEG_INFINITY; WIDTH]; 3] };
        for (child, [min, max]) in boxes.enumerate() {
            for axis in 0..3 {
                (node.min[axis][child], node.max[axis][child]) = (min[axis], max[axis]);
            }
        }
        node
    }

    #[inline]
    fn child_box(&self, child: usize) -> [Position; 2] {
        [&self.min, &self.max].each(|side| [side[0][child], side[1][child], side[2][child]])
    }

    fn whole_box(&self) -> [Position; 2] {
        let min = self.min.each(|values| values.into_iter().fold(f32::INFINITY, f32::min));
        [min, self.max.each(|values| values.into_iter().fold(f32::NEG_INFINITY, f32::max))]
    }

    #[inline(always)]
    fn squared_distances(&self, point: &Position) -> [f32; WIDTH] {
        // Unlike `f32::max`, this is one instruction.
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let mut squared = [0.0; WIDTH];
        for (axis, at) in point.iter().enumerate() {
            let (min, max) = (&self.min[axis], &self.max[axis]);
            for child in 0..WIDTH {
                let gap = larger(larger(min[child] - at, at - max[child]), 0.0);
                squared[child] += gap * gap;
            }
        }
        squared
    }

    /// The children whose boxes meet a box.
    #[inline(always)]
    fn children_meeting(&self, [min, max]: &[Position; 2]) -> impl Iterator<Item = usize> + use<> {
        let mut bits: [u32; WIDTH] = std::array::from_fn(|child| 1 << child);
        for axis in 0..3 {
            for (child, bit) in bits.iter_mut().enumerate() {
                let meets = (self.min[axis][child] <= max[axis]) & (self.max[axis][child] >= min[axis]);
                *bit &= if meets { u32::MAX } else { 0 };
            }
        }
        ones(bits.into_iter().fold(0, |all, bit| all | bit))
    }
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
fn ones(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

#[derive(Clone)]
pub(crate) struct BoxTree {
    centre: Vec3,
    /// From the mesh's lengths to the tree's.
    scale: f64,
    /// The cells, with those of one node side by side.
    order: Vec<u32>,
    /// Each cell's place in that order.
    places: Vec<u32>,
    /// From the leaves to the root. Child `c` of node `n` is node `WIDTH * n + c` of the level below, or for a leaf
    /// that entry of `order`.
    levels: Vec<Vec<Node>>,
}

impl BoxTree {
    /// There must be at least one cell.
    pub(super) fn new<const N: usize>(points: &[Vec3], cells: &[[u32; N]]) -> Self {
        let bounds = Bounds::around(points);
        let scale = bounds.size().max().max(f64::MIN_POSITIVE).recip();
        let centre = (bounds.min + bounds.max) * 0.5;
        let mut tree = Self { centre, scale, order: Vec::new(), places: vec![0; cells.len()], levels: Vec::new() };
        let positions: Vec<Position> = points.iter().map(|point| tree.position(point)).collect();
        let box_of = |cell: u32| {
            let (mut min, mut max) = ([f32::INFINITY; 3], [f32::NEG_INFINITY; 3]);
            for node in cells[cell as usize] {
                include(&mut min, &mut max, &positions[node as usize]);
            }
            [min.each(|low| low - PADDING), max.each(|high| high + PADDING)]
        };
        let with_centre = |cell: u32| {
            let [min, max] = box_of(cell);
            ([min[0] + max[0], min[1] + max[1], min[2] + max[2]], cell)
        };
        let mut placed: Vec<_> = parallel::map(0..cells.len() as u32, with_centre);
        group_neighbours(&mut placed);
        tree.order = placed.iter().map(|&(_, cell)| cell).collect();
        for (place, &cell) in (0..).zip(&tree.order) {
            tree.places[cell as usize] = place;
        }

        let leaf = |cells: &[u32]| Node::of(cells.iter().map(|&cell| box_of(cell)));
        tree.levels.push(parallel::map(parallel::Chunks(&tree.order, WIDTH), leaf));
        while let Some(below) = tree.levels.last().filter(|level| level.len() > 1) {
            tree.levels.push(below.chunks(WIDTH).map(|nodes| Node::of(nodes.iter().map(Node::whole_box))).collect());
        }
        tree
    }

    /// The cells, with neighbours mostly side by side.
    pub(super) fn order(&self) -> &[u32] {
        &self.order
    }

    #[inline]
    fn position(&self, point: &Vec3) -> Position {
        let offset = (point - self.centre) * self.scale;
        [offset.x as f32, offset.y as f32, offset.z as f32]
    }

    /// Calls `visit` on each cell but `start` that may lie within `reach` of a point, from the neighbours of `start`
    /// outwards. It returns the reach from then on, which ends the search if it is negative.
    #[inline]
    pub(super) fn visit_near(&self, point: &Vec3, start: u32, reach: f64, mut visit: impl FnMut(u32) -> f64) {
        let squared = |reach: f64| ((reach * self.scale).powi(2) as f32 * SLACK).copysign(reach as f32);
        let (point, mut visit) = (self.position(point), |cell| squared(visit(cell)));
        let (mut reach, mut searched) = (squared(reach), self.places[start as usize] as usize);
        for level in 0..self.levels.len() {
            if reach < 0.0 {
                return;
            }
            let node = searched / WIDTH;
            reach = self.descend_near(level, node, Some(searched % WIDTH), &point, reach, &mut visit);
            searched = node;
        }
    }

    /// Visits what lies under a node, near children first, except for one that has been searched. Takes and returns
    /// the squared reach.
    #[inline(always)]
    fn descend_near(
        &self,
        level: usize,
        node: usize,
        searched: Option<usize>,
        point: &Position,
        mut reach: f32,
        visit: &mut impl FnMut(u32) -> f32,
    ) -> f32 {
        let squared = self.levels[level][node].squared_distances(point);
        let count_below = if level == 0 { self.order.len() } else { self.levels[level - 1].len() };
        let existing = (1u32 << (count_below - WIDTH * node).min(WIDTH)) - 1;
        let bits: [u32; WIDTH] = std::array::from_fn(|child| if squared[child] <= reach { 1 << child } else { 0 });
        let mut left =
            bits.into_iter().fold(0, |all, bit| all | bit) & existing & !searched.map_or(0, |child| 1 << child);
        // The bits of positive numbers have their order.
        while let Some(child) = ones(left).min_by_key(|&child| squared[child % WIDTH].to_bits())
            && squared[child] <= reach
        {
            left &= !(1 << child);
            let index = WIDTH * node + child;
            reach = match level {
                0 => visit(self.order[index]),
                _ => self.visit_all_near(level - 1, index, point, reach, visit),
            };
        }
        reach
    }

    /// The same for all of a node's children. It is the step of the recursion, which cannot be inlined.
    fn visit_all_near(
        &self,
        level: usize,
        node: usize,
        point: &Position,
        reach: f32,
        visit: &mut impl FnMut(u32) -> f32,
    ) -> f32 {
        self.descend_near(level, node, None, point, reach, visit)
    }

    /// What `examine` finds among the pairs of cells whose boxes meet. It sees each pair once.
    pub(super) fn find_in_pairs<T: Send>(&self, examine: impl Fn(u32, u32) -> Option<T> + Sync) -> Vec<T> {
        let leaves = &self.levels[0];
        let leaf_boxes = parallel::map(&leaves[..], Node::whole_box);
        let of_leaf = |first: usize| {
            let mut found = Vec::new();
            self.visit_leaves(self.levels.len() - 1, 0, first, &leaf_boxes[first], &mut |second| {
                // Most cells of one leaf are clear of the whole of another.
                for child in leaves[first].children_meeting(&leaf_boxes[second]) {
                    let cell = self.order[WIDTH * first + child];
                    for other in leaves[second].children_meeting(&leaves[first].child_box(child)) {
                        if second > first || other > child {
                            found.extend(examine(cell, self.order[WIDTH * second + other]));
                        }
                    }
                }
            });
            found
        };
        parallel::flat_map(0..leaves.len(), of_leaf)
    }

    /// Visits the leaves under a node that meet a box, from the leaf `first` on.
    fn visit_leaves(&self, level: usize, node: usize, first: usize, of: &[Position; 2], visit: &mut impl FnMut(usize)) {
        if level == 0 {
            return visit(node);
        }
        let first_below = first >> (WIDTH.ilog2() as usize * (level - 1));
        for child in self.levels[level][node].children_meeting(of) {
            if WIDTH * node + child >= first_below {
                self.visit_leaves(level - 1, WIDTH * node + child, first, of, visit);
            }
        }
    }
}

#[inline]
fn include(min: &mut Position, max: &mut Position, position: &Position) {
    for axis in 0..3 {
        min[axis] = if position[axis] < min[axis] { position[axis] } else { min[axis] };
        max[axis] = if position[axis] > max[axis] { position[axis] } else { max[axis] };
    }
}

/// Orders the cells so that each run of `WIDTH`, of `WIDTH` squared and so on lies close together.
fn group_neighbours(cells: &mut [(Position, u32)]) {
    /// This many cells are enough to tell the longest extent.
    const SAMPLES: usize = 32;
    if cells.len() <= WIDTH {
        return;
    }
    let (mut min, mut max) = ([f32::INFINITY; 3], [f32::NEG_INFINITY; 3]);
    for (position, _) in cells.iter().step_by(cells.len().div_ceil(SAMPLES)) {
        include(&mut min, &mut max, position);
    }
    let axis = (nalgebra::Vector3::from(max) - nalgebra::Vector3::from(min)).imax();
    let run = WIDTH.pow((cells.len() - 1).ilog(WIDTH));
    let middle = cells.len().div_ceil(run) / 2 * run;
    // Positions are within 1 of the centre. Shifted to be positive, they are ordered like their bits.
    cells.select_nth_unstable_by_key(middle, |(position, _)| (position[axis] + 2.0).to_bits());
    let is_large = cells.len() > PARALLEL_SIZE;
    let (front, back) = cells.split_at_mut(middle);
    if is_large {
        parallel::join(|| group_neighbours(front), || group_neighbours(back));
    } else {
        group_neighbours(front);
        group_neighbours(back);
    }
}
