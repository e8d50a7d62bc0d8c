//! Exact distances between voxels, by the lower envelopes of parabolas of Felzenszwalb and Huttenlocher.

use crate::mesh::grid::Grid;

/// From each voxel's centre to that of the closest voxel whose value passes a test. Infinite if none does.
pub(in crate::scan) fn distance_to(grid: &Grid, is_target: impl Fn(f32) -> bool + Sync + Send) -> Grid {
    let mut squares = grid.map(|value| if is_target(value) { 0.0 } else { f32::INFINITY });
    let frame = grid.frame;
    for axis in 0..3 {
        let (stride, length, spacing) = (frame.stride(axis), frame.size[axis], frame.spacing()[axis]);
        let firsts = (0..frame.count()).step_by(stride * length).flat_map(|block| block..block + stride);
        for first in firsts {
            let row: Vec<f32> = (0..length).map(|count| squares.values[first + count * stride]).collect();
            for (count, square) in along_row(&row, spacing).enumerate() {
                squares.values[first + count * stride] = square;
            }
        }
    }
    squares.map(f32::sqrt)
}

/// The depth of each voxel in those with a share over a half, which is negative outside them.
pub(in crate::scan) fn depths(shares: &Grid) -> Grid {
    // The border lies between the centres.
    let half_voxel = shares.frame.spacing().min() as f32 / 2.0;
    let (to_outside, to_inside) = (distance_to(shares, |share| share <= 0.5), distance_to(shares, |share| share > 0.5));
    to_outside
        .zip(&to_inside, |inwards, outwards| if inwards > 0.0 { inwards - half_voxel } else { half_voxel - outwards })
}

/// For each place of a row, the least sum of a value and the squared distance to it.
fn along_row(row: &[f32], spacing: f64) -> impl Iterator<Item = f32> + use<> {
    /// One that is the lowest of all from the place `from` on.
    struct Parabola {
        vertex: f64,
        height: f64,
        from: f64,
    }
    let mut envelope: Vec<Parabola> = Vec::new();
    for (count, &height) in row.iter().enumerate().filter(|(_, height)| height.is_finite()) {
        let (vertex, height, mut from) = (count as f64 * spacing, f64::from(height), f64::NEG_INFINITY);
        while let Some(last) = envelope.last() {
            from = (height - last.height) / (2.0 * (vertex - last.vertex)) + vertex.midpoint(last.vertex);
            if from > last.from {
                break;
            }
            envelope.pop();
        }
        envelope.push(Parabola { vertex, height, from });
    }
    let mut lowest = 0;
    (0..row.len()).map(move |count| {
        let place = count as f64 * spacing;
        while envelope.get(lowest + 1).is_some_and(|next| next.from < place) {
            lowest += 1;
        }
        envelope.get(lowest).map_or(f32::INFINITY, |own| (own.height + (place - own.vertex).powi(2)) as f32)
    })
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix3;

    use super::*;
    use crate::mesh::Vec3;
    use crate::mesh::grid::Frame;

    #[test]
    fn it_is_the_distance_that_a_search_of_all_voxels_finds() {
        let mut random = fastrand::Rng::with_seed(3);
        let frame = Frame::new([9, 7, 5], Vec3::zeros(), Matrix3::from_diagonal(&Vec3::new(0.6, 1.0, -2.5))).unwrap();
        let grid = Grid { frame, values: (0..frame.count()).map(|_| f32::from(random.f64() < 0.03)).collect() };
        for (index, found) in distance_to(&grid, |value| value > 0.0).values.into_iter().enumerate() {
            let targets = (0..frame.count()).filter(|&other| grid.values[other] > 0.0);
            let exact =
                targets.map(|other| (frame.centre(other) - frame.centre(index)).norm()).fold(f64::MAX, f64::min);
            assert!((f64::from(found) - exact).abs() < 1e-5);
        }
    }
}
