//! Slices of a scan, on which a report draws the mesh's outline.

use serde::{Deserialize, Serialize};

use super::solid::Plane;
use crate::mesh::geometry::Bounds;
use crate::mesh::grid::Grid;
use crate::mesh::{Mesh, Vec3};

/// Along each side of a slice.
pub(crate) const PIXELS: usize = 400;
/// So many of the scan's own slices are shown, and then two across them.
const OWN_SLICES: usize = 6;
/// A slice is this many times as wide as the mesh.
const WIDTH: f64 = 1.15;
/// The intensities between these quantiles span black to white.
const WINDOW: [f64; 2] = [0.01, 0.995];

/// A square picture, row by row from the top.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Slice {
    /// The centre of the first pixel, and the steps to the next one and to the next row.
    pub(crate) origin: Vec3,
    pub(crate) steps: [Vec3; 2],
    pub(crate) greys: Vec<u8>,
}

/// `value` reads the scan, whose voxels `grid` has. For a stack, `moves` has a point in each slice and the way by which
/// it was moved, and the pictures show the slices where they went.
pub(super) fn slices(grid: &Grid, mesh: &Mesh, moves: &[(Vec3, Vec3)], value: impl Fn(&Vec3) -> f32) -> Vec<Slice> {
    let frame = grid.frame;
    let spacing = frame.spacing();
    // With equal spacings, the last axis is the one across the slices.
    let axis = if spacing.max() > spacing.z { spacing.imax() } else { 2 };
    let places: Vec<Vec3> = mesh.points.iter().map(|point| frame.place(point)).collect();
    let Bounds { min, max } = Bounds::around(&places);
    let (middle, pixel) = (min.lerp(&max, 0.5), WIDTH * (max - min).component_mul(&spacing).max() / PIXELS as f64);
    let own = (0..OWN_SLICES).map(|count| {
        let mut place = middle;
        place[axis] = (min[axis] + (max[axis] - min[axis]) * (count as f64 + 0.5) / OWN_SLICES as f64).round();
        (axis, place)
    });
    let normal = frame.normal(axis);
    let before_moving = |point: Vec3| {
        let is_in =
            |(within, _): &&(Vec3, Vec3)| Plane { point: *within, normal }.height(&point).abs() <= spacing[axis] / 2.0;
        moves.iter().find(is_in).map_or(point, |(_, way)| point - way)
    };
    let sampled = own.chain([1, 2].map(|turn| ((axis + turn) % 3, middle))).map(|(across, place)| {
        // A slice of the scan is shown as it is stored, and one across them with the last of them on top.
        let (rows, columns) = match across == axis {
            true => (frame.step(if axis == 2 { 1 } else { 2 }), frame.step(usize::from(axis == 0))),
            false => (-frame.step(axis), frame.step(3 - axis - across)),
        };
        let rightwards = columns.normalize();
        let downwards = (rows - rightwards * rows.dot(&rightwards)).normalize();
        let steps = [rightwards * pixel, downwards * pixel];
        let origin = frame.point(&place) - (steps[0] + steps[1]) * (PIXELS - 1) as f64 / 2.0;
        let centre = |index: usize| origin + steps[0] * (index % PIXELS) as f64 + steps[1] * (index / PIXELS) as f64;
        (origin, steps, Vec::from_iter((0..PIXELS * PIXELS).map(|index| value(&before_moving(centre(index))))))
    });
    let sampled: Vec<_> = sampled.collect();
    let mut values: Vec<f32> =
        sampled.iter().flat_map(|slice| &slice.2).copied().filter(|value| value.is_finite()).collect();
    values.sort_by(f32::total_cmp);
    let [black, white] = WINDOW.map(|share| values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0));
    let grey = |value: &f32| (255.0 * (value - black) / (white - black)) as u8;
    sampled
        .into_iter()
        .map(|(origin, steps, values)| Slice { origin, steps, greys: values.iter().map(grey).collect() })
        .collect()
}
