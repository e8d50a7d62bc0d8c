//! The solid in which a smooth grid is above a level, cut off by any planes.

use super::{Exit, Solid};
use crate::mesh::Vec3;
use crate::mesh::geometry::Bounds;
use crate::mesh::grid::{Frame, Grid};
use crate::parallel;
use crate::scan::level_above;

/// These place the boundary on an edge to a thousandth of it.
const BISECTIONS: usize = 10;
/// A level farther from a half would move a border by more than the smoothing can have.
const LEVELS: [f32; 2] = [0.25, 0.75];

/// What lies behind it is kept.
#[derive(Debug, Clone, Copy)]
pub(in crate::scan) struct Plane {
    pub(in crate::scan) point: Vec3,
    /// A unit vector.
    pub(in crate::scan) normal: Vec3,
}

impl Plane {
    pub(in crate::scan) fn height(&self, point: &Vec3) -> f64 {
        (point - self.point).dot(&self.normal)
    }

    /// The share of a voxel that lies behind all of some planes, which are parallel to its faces.
    pub(in crate::scan) fn share_behind(planes: &[Self], frame: &Frame, index: usize) -> f64 {
        let thickness = |plane: &Self| (0..3).map(|axis| frame.step(axis).dot(&plane.normal).abs()).sum::<f64>();
        planes
            .iter()
            .map(|plane| (0.5 - plane.height(&frame.centre(index)) / thickness(plane)).clamp(0.0, 1.0))
            .product()
    }
}

pub(in crate::scan) struct Level {
    /// About 1 inside and 0 outside.
    grid: Grid,
    level: f64,
    planes: Vec<Plane>,
}

impl Level {
    /// At the level that gives it a volume.
    pub(in crate::scan) fn with_volume(grid: Grid, planes: Vec<Plane>, volume: f64) -> Self {
        let frame = grid.frame;
        let share = |index: usize| Plane::share_behind(&planes, &frame, index);
        let if_above =
            |(index, &value): (usize, &f32)| (value > LEVELS[0]).then(|| (value.min(LEVELS[1]), share(index)));
        let voxels = parallel::flat_map(parallel::numbered(&grid.values), if_above);
        let level = level_above(voxels, volume / frame.voxel_volume()).max(LEVELS[0]);
        Self { grid, level: level.into(), planes }
    }

    fn gradient(&self, point: &Vec3) -> Vec3 {
        let step = self.grid.frame.spacing().min() / 2.0;
        let rise = |along: Vec3| self.grid.at(&(point + along)) - self.grid.at(&(point - along));
        Vec3::from_fn(|axis, _| rise(Vec3::ith(axis, step)) / (2.0 * step))
    }
}

impl Solid for Level {
    fn bounds(&self) -> Bounds {
        self.grid.frame.bounds()
    }

    fn contains(&self, point: &Vec3) -> bool {
        let is_in_grid = self.grid.frame.index_at(point).is_some();
        is_in_grid && self.grid.at(point) > self.level && self.planes.iter().all(|plane| plane.height(point) < 0.0)
    }

    fn exit(&self, inside: &Vec3, outside: &Vec3) -> Exit {
        let (mut within, mut beyond) = (*inside, *outside);
        for _ in 0..BISECTIONS {
            let middle = within.lerp(&beyond, 0.5);
            *if self.contains(&middle) { &mut within } else { &mut beyond } = middle;
        }
        match self.planes.iter().find(|plane| plane.height(&beyond) >= 0.0) {
            Some(plane) => Exit { point: within - plane.normal * plane.height(&within), normal: plane.normal },
            None => {
                let normal = (-self.gradient(&within)).try_normalize(0.0).unwrap_or((outside - inside).normalize());
                Exit { point: within.lerp(&beyond, 0.5), normal }
            }
        }
    }

    /// Only a plane makes a sharp edge, so a point that is near none is never taken to be on one.
    fn distance(&self, point: &Vec3) -> f64 {
        let to_level = (self.grid.at(point) - self.level).abs() / self.gradient(point).norm().max(f64::MIN_POSITIVE);
        let to_plane = self.planes.iter().map(|plane| plane.height(point).abs()).fold(f64::INFINITY, f64::min);
        // The tangent planes of a smoothed image are less exact than those of a surface.
        to_plane.max(to_level / 4.0)
    }
}
