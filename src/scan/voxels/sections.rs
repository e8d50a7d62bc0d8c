//! The outline of the left ventricle on each slice of a short-axis stack.

use super::distance::distance_to;
use crate::mesh::grid::{Frame, Grid};

/// A piece with less wall than this share of the most that any has is a stray mark, or blood beyond the wall's end.
const LEAST_WALL: f32 = 0.03;
/// In pixels. A wall with a gap of twice this still surrounds its cavity.
const HALF_GAP: f32 = 2.01;

pub(in crate::scan) struct Sections {
    /// 1 in the wall and the pool, and in all that they enclose on their slice.
    pub(in crate::scan) solid: Grid,
    /// The same for the wall alone.
    pub(super) walled: Grid,
    /// The axis across the slices.
    pub(super) axis: usize,
}

impl Sections {
    /// Both grids have a margin around the heart.
    pub(in crate::scan) fn new(wall: &Grid, pool: &Grid, axis: usize) -> Self {
        let frame = wall.frame;
        let mut solid = with_enclosed(frame, axis, |index| wall.values[index] + pool.values[index] > 0.0);
        let (mut is_seen, mut pieces) = (vec![false; frame.count()], Vec::new());
        for first in 0..frame.count() {
            let piece = piece_at(frame, axis, first, &mut is_seen, |index| solid.values[index] > 0.0);
            if !piece.is_empty() {
                pieces.push((piece.iter().map(|&index| wall.values[index]).sum::<f32>(), piece));
            }
        }
        let most_wall = pieces.iter().map(|piece| piece.0).fold(0.0, f32::max);
        let strays = pieces.iter().filter(|piece| piece.0 < LEAST_WALL * most_wall);
        strays.flat_map(|piece| &piece.1).for_each(|&index| solid.values[index] = 0.0);

        let (from_wall, reach) = (distance_to(wall, |share| share > 0.5), HALF_GAP * frame.spacing().min() as f32);
        Self { solid, walled: with_enclosed(frame, axis, |index| from_wall.values[index] <= reach), axis }
    }
}

/// 1 in the marked voxels, and in all that they enclose on their slice.
fn with_enclosed(frame: Frame, axis: usize, is_marked: impl Fn(usize) -> bool) -> Grid {
    let mut is_outside = vec![false; frame.count()];
    // The margin leaves the first voxel of each slice outside.
    for first in (0..frame.size[axis]).map(|slice| slice * frame.stride(axis)) {
        piece_at(frame, axis, first, &mut is_outside, |index| !is_marked(index));
    }
    Grid::from_fn(frame, |index| f32::from(!is_outside[index]))
}

/// The voxels that pass a test and are joined to the `first` on its slice, unless they were seen before.
fn piece_at(
    frame: Frame,
    axis: usize,
    first: usize,
    is_seen: &mut [bool],
    is_in: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let (mut piece, mut waiting) = (Vec::new(), vec![first]);
    while let Some(index) = waiting.pop() {
        if is_in(index) && !std::mem::replace(&mut is_seen[index], true) {
            piece.push(index);
            waiting.extend([1, 2].into_iter().flat_map(|turn| frame.neighbours_along(index, (axis + turn) % 3)));
        }
    }
    piece
}
