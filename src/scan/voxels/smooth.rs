//! Removes the steps of voxels, and keeps the size of what they show.
//!
//! A Gaussian blur shrinks whatever is curved. Twice the blur less the blur of the blur does not, to the first order.

use crate::mesh::Vec3;
use crate::mesh::grid::Grid;

/// The blur's least standard deviation, in the longest and in the shortest side of a voxel. With less, the steps stay
/// visible. With more across thick slices, a vein that lies in one of them would vanish.
const BLUR_IN_VOXELS: [f64; 2] = [0.7, 1.1];
/// The same in sides of the lattice, which cannot follow finer detail.
const BLUR_IN_SIDES: f64 = 0.6;
/// The new grid has this many voxels to a side of the lattice.
const VOXELS_PER_SIDE: f64 = 2.0;
/// In standard deviations, how far the blur reaches.
const REACH: f64 = 4.5;
/// The blur is averaged over so many places within a voxel.
const SAMPLES: usize = 4;

/// On a grid of its own over the same box, to be cut by a lattice with cubes of `side`. `more_blur` is a
/// factor on the usual blur.
pub(in crate::scan) fn smoothed(grid: &Grid, side: f64, more_blur: f64) -> Grid {
    let spacing = grid.frame.spacing();
    let for_voxels = (BLUR_IN_VOXELS[0] * spacing.max()).max(BLUR_IN_VOXELS[1] * spacing.min());
    let blur = more_blur * for_voxels.max(BLUR_IN_SIDES * side);
    let first = along_axis(grid, 0, blur, side / VOXELS_PER_SIDE);
    (1..3).fold(first, |grid, axis| along_axis(&grid, axis, blur, side / VOXELS_PER_SIDE))
}

fn along_axis(grid: &Grid, axis: usize, blur: f64, new_spacing: f64) -> Grid {
    let (old, spacing) = (grid.frame, grid.frame.spacing()[axis]);
    let (stride, mut size, mut strides) = (new_spacing / spacing, old.size, Vec3::repeat(1.0));
    (size[axis], strides[axis]) = (((old.size[axis] - 1) as f64 / stride) as usize + 1, stride);
    let weights: Vec<_> =
        (0..size[axis]).map(|count| weights(count as f64 * stride, blur / spacing, old.size[axis])).collect();
    let frame = old.along_same_axes(Vec3::zeros(), strides, size);
    Grid::from_fn(frame, |index| {
        let mut voxel = frame.voxel(index);
        let own = &weights[std::mem::take(&mut voxel[axis])];
        let (first, step) = (old.index(voxel), old.stride(axis));
        own.iter().map(|&(count, weight)| weight * grid.values[first + count * step]).sum()
    })
}

/// Those of a row's voxels, for a place in it. Beyond its ends, the first and the last voxel continue.
fn weights(place: f64, blur: f64, length: usize) -> Vec<(usize, f32)> {
    let gaussian = |offset: f64, width: f64| (-(offset / width).powi(2) / 2.0).exp() / width;
    let kernel = |offset: f64| 2.0 * gaussian(offset, blur) - gaussian(offset, blur * std::f64::consts::SQRT_2);
    let over_voxel = |count: i64| -> f64 {
        let places = (0..SAMPLES).map(|sample| count as f64 - 0.5 + (sample as f64 + 0.5) / SAMPLES as f64);
        places.map(|within| kernel(within - place)).sum()
    };
    let counts = (place - REACH * blur).floor() as i64..=(place + REACH * blur).ceil() as i64;
    let total: f64 = counts.clone().map(over_voxel).sum();
    counts.map(|count| (count.clamp(0, length as i64 - 1) as usize, (over_voxel(count) / total) as f32)).collect()
}
