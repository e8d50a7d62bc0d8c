//! Continues the values of a wall beyond it, so that a smooth wall never reads those of the blood beside it.

use crate::mesh::grid::Grid;

/// Fills the voxels that are NaN from their neighbours, layer by layer, up to about `reach` from the known ones.
pub(in crate::scan) fn extended(mut grid: Grid, reach: f64) -> Grid {
    let (frame, spacing) = (grid.frame, grid.frame.spacing());
    for layer in 1..=(reach / spacing.min()).ceil() as usize {
        // A thick slice is a long step, which is taken only once the short ones have come as far.
        let is_due = |axis: &usize| spacing[*axis] <= (layer as f64 + 0.5) * spacing.min();
        let of_voxel = |index: usize| {
            if !grid.values[index].is_nan() {
                return grid.values[index];
            }
            let neighbours = (0..3).filter(is_due).flat_map(|axis| frame.neighbours_along(index, axis));
            let known = neighbours.map(|other| grid.values[other]).filter(|value| !value.is_nan());
            let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
            sum / count
        };
        grid = Grid::from_fn(frame, of_voxel);
    }
    grid
}
