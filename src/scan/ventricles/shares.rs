//! The share that each part of the ventricles has of each voxel.

use super::scar::Part;
use super::{BORDER_ZONE, SCAR};
use crate::mesh::grid::Grid;
use crate::scan::labels::Crop;
use crate::scan::roles::{Role, Roles};
use crate::scan::solid::Plane;
use crate::scan::voxels::stack::Stack;

pub(super) struct Shares {
    pub(super) wall: Grid,
    pub(super) pool: Grid,
    pub(super) rv_pool: Option<Grid>,
    /// The border zone with the scar, and the scar. Their shares are NaN outside the wall.
    pub(super) parts: Vec<Part>,
    /// NaN outside the wall.
    pub(super) intensities: Option<Grid>,
    /// Where the wall is cut off.
    pub(super) ends: Vec<Plane>,
    /// Where the right pool ends in a stack, if that is below the base.
    pub(super) right_end: Option<Plane>,
}

impl Shares {
    pub(super) fn of_voxels(crop: &Crop, roles: &Roles, lge: Option<&Grid>) -> Self {
        let of_role = |role: Role| crop.shares(&roles.labels_of(role));
        let wall = of_role(Role::Wall);
        let [scar, border_zone] = [Role::Scar, Role::BorderZone].map(|role| roles.labels_of(role));
        let part = |tag: i32, shares: Grid| Part {
            tag,
            volume: volume_behind(&shares, &crop.cuts),
            shares: only_in(&wall, &shares),
        };
        let mut parts = Vec::new();
        if !border_zone.is_empty() {
            parts.push(part(BORDER_ZONE, crop.shares(&[&scar[..], &border_zone].concat())));
        }
        if !scar.is_empty() {
            parts.push(part(SCAR, of_role(Role::Scar)));
        }
        let intensities = lge.map(|lge| intensities_in(&wall, lge));
        let rv_pool = (!roles.labels_of(Role::RvPool).is_empty()).then(|| of_role(Role::RvPool));
        Self { pool: of_role(Role::Pool), wall, rv_pool, parts, intensities, ends: crop.cuts.clone(), right_end: None }
    }

    /// The outer and the inner outline are interpolated, since the wall between them need not overlap from one slice to
    /// the next. `solid` is the outer one on the thick slices.
    pub(super) fn on_thin_slices(self, stack: &Stack, solid: &Grid) -> Self {
        let less = |whole: &Grid, part: &Grid| whole.zip(part, |whole, part| (whole - part).max(0.0));
        let mut cavity = less(solid, &self.wall);
        let mut has_right_wall = false;
        if let Some(right) = &self.rv_pool {
            has_right_wall = right.zip(&cavity, f32::min).integral() > right.integral() / 2.0;
            cavity = less(&cavity, right);
        }
        let (mut outer, inner) = (stack.outlines(solid).expect("the stack was made from it"), stack.outlines(&cavity));
        inner.iter().for_each(|inner| outer.cover(inner, stack));
        let outer = stack.filled(&outer);
        let pool = inner.map_or_else(|| outer.map(|_| 0.0), |inner| stack.filled(&inner));
        let right = self.rv_pool.and_then(|pool| stack.outlines(&pool));
        let (right_end, rv_pool) =
            (right.as_ref().and_then(|own| stack.early_end(own)), right.map(|own| stack.filled(&own)));
        let mut wall = less(&outer, &pool);
        if let Some(right) = rv_pool.as_ref().filter(|_| has_right_wall) {
            wall = less(&wall, right);
        }
        let on_thin = |Part { tag, shares, .. }| Part {
            tag,
            volume: stack.volume(&shares, |_| true),
            shares: only_in(&wall, &stack.filled_part(&shares, &wall)),
        };
        let parts = self.parts.into_iter().map(on_thin).collect();
        let intensities = self.intensities.map(|own| only_in(&wall, &stack.intensities(&own)));
        Self { wall, pool, rv_pool, parts, intensities, ends: vec![stack.base()], right_end }
    }

    /// In mm^3.
    pub(super) fn volume_of_wall(&self) -> f64 {
        volume_behind(&self.wall, &self.ends)
    }
}

/// NaN outside the wall.
fn only_in(wall: &Grid, values: &Grid) -> Grid {
    values.zip(wall, |own, wall| if wall > 0.0 { own } else { f32::NAN })
}

/// Those of the wall's voxels, and NaN elsewhere. A voxel at its edge is partly blood or fat, and is left out if the wall
/// has inner ones beside it.
fn intensities_in(wall: &Grid, lge: &Grid) -> Grid {
    let frame = wall.frame;
    let fine_axes: Vec<usize> = (0..3).filter(|&axis| frame.spacing()[axis] < 2.0 * frame.spacing().min()).collect();
    let beside = |index: usize| fine_axes.iter().flat_map(move |&axis| frame.neighbours_along(index, axis));
    let is_inner = |index: usize| wall.values[index] > 0.0 && beside(index).all(|other| wall.values[other] > 0.0);
    Grid::from_fn(frame, |index| {
        let counts = wall.values[index] > 0.0 && (is_inner(index) || !beside(index).any(is_inner));
        if counts && lge.frame.index_at(&frame.centre(index)).is_some() {
            lge.at(&frame.centre(index)) as f32
        } else {
            f32::NAN
        }
    })
}

/// The volume of some shares on the inner side of all planes. NaN counts as 0.
pub(super) fn volume_behind(shares: &Grid, planes: &[Plane]) -> f64 {
    let behind = |index: usize| match shares.values[index] {
        share if share > 0.0 => share * Plane::share_behind(planes, &shares.frame, index) as f32,
        _ => 0.0,
    };
    Grid::from_fn(shares.frame, behind).integral()
}
