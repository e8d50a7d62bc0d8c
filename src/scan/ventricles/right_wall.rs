//! A wall for a right ventricle that was labelled only as a pool.

use super::shares::Shares;
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::mesh::grid::Grid;
use crate::scan::labels::{Crop, Labels};
use crate::scan::roles::{Role, Roles};
use crate::scan::solid::Plane;
use crate::scan::voxels::distance::distance_to;
use crate::units::Length;
use crate::warning::{Warning, WarningKind};

/// In mm. A healthy adult's is 3 to 5.
const USUAL_THICKNESS: f64 = 3.5;
/// As shares of the heart's size, the thicknesses that are taken.
const THICKNESSES: std::ops::Range<f64> = 0.01..0.15;
/// A pool has a wall of its own if that lines more of it. The septum alone lines under half.
const LINED_SHARE: f64 = 0.65;

/// Where the wall is left open.
pub(super) enum Valves {
    /// Above 0 in and just beside the labels that the pool leads to.
    Labels(Grid),
    /// Without such labels, beyond the plane of the left ventricle's opening, or of the pool's last slice.
    Beyond(Plane),
}

impl Valves {
    pub(super) fn find(labels: &Labels, roles: &Roles, crop: &Crop, shares: &Shares) -> Option<Self> {
        let beyond = roles.others_beside(labels, Role::RvPool);
        if beyond.is_empty() {
            return opening_of(&shares.pool, &shares.wall).map(Self::Beyond);
        }
        // Two labels often have a voxel between them.
        let gap = 1.01 * crop.grid.frame.spacing().max() as f32;
        Some(Self::Labels(distance_to(&crop.grid, |label| beyond.contains(&(label as i32))).map(|way| gap - way)))
    }
}

/// In mm, for a heart of a size.
pub(super) fn thickness(given: Option<Length>, size: f64) -> Result<f64> {
    let thickness = given.map_or(USUAL_THICKNESS, Length::mm);
    if !THICKNESSES.contains(&(thickness / size)) {
        let cause = format!("a right ventricle's wall of {thickness} mm does not suit a heart of {size:.0} mm");
        return Err(Error::new(cause).cure_by("give about a thirtieth of that as", "rv_wall"));
    }
    Ok(thickness)
}

/// Adds a layer around the right pool, unless the wall lines it already. The warning says that it did.
pub(super) fn add(shares: &mut Shares, thickness: f64, valves: Option<Valves>) -> Option<Warning> {
    let pool = shares.rv_pool.as_ref()?;
    let (frame, distances) = (pool.frame, distance_to(pool, |share| share > 0.5));
    let (pixel, voxel) = (frame.spacing().min() as f32, frame.spacing().max() as f32);
    let is_left_open = |index: usize| match &valves {
        Some(Valves::Labels(depths)) => depths.values[index] > 0.0,
        Some(Valves::Beyond(plane)) => plane.height(&frame.centre(index)) > 0.0,
        None => false,
    };
    let is_beside =
        |&index: &usize| distances.values[index] > 0.0 && distances.values[index] <= voxel && !is_left_open(index);
    let lining: Vec<f32> = (0..frame.count()).filter(is_beside).map(|index| shares.wall.values[index]).collect();
    if f64::from(lining.iter().sum::<f32>()) >= LINED_SHARE * lining.len() as f64 {
        return None;
    }
    let with_layer = |index: usize| {
        // The pool's border lies half a voxel from its last centre.
        let within_reach = (1.0 + (thickness as f32 - distances.values[index]) / pixel).clamp(0.0, 1.0);
        let (added, own) = (within_reach - pool.values[index], shares.wall.values[index]);
        if added > own && !is_left_open(index) { added } else { own }
    };
    let before = shares.volume_of_wall();
    shares.wall = Grid::from_fn(frame, with_layer);
    let added_ml = (shares.volume_of_wall() - before) / 1e3;
    let finding =
        format!("the right ventricle is only a pool, so a wall of {thickness} mm was made up for it: {added_ml:.1} mL");
    Some(Warning::new(WarningKind::ShapeChanged, finding).with_cure_by("choose its thickness with", "rv_wall"))
}

/// The plane of the left ventricle's opening: of the part of its pool's boundary that no wall covers.
fn opening_of(pool: &Grid, wall: &Grid) -> Option<Plane> {
    let (frame, mut area, mut moment, mut normal) = (pool.frame, 0.0, Vec3::zeros(), Vec3::zeros());
    for index in (0..frame.count()).filter(|&index| pool.values[index] > 0.5) {
        for axis in 0..3 {
            for other in
                frame.neighbours_along(index, axis).filter(|&other| pool.values[other] + wall.values[other] <= 0.5)
            {
                let face = frame.voxel_volume() / frame.spacing()[axis];
                (area, moment) = (area + face, moment + frame.centre(index).lerp(&frame.centre(other), 0.5) * face);
                normal += frame.normal(axis) * if other > index { face } else { -face };
            }
        }
    }
    Some(Plane { point: moment / area, normal: normal.try_normalize(0.0)? })
}
