//! From the labels of the ventricles to their smooth wall.

use super::scar::Part;
use super::shares::{Shares, volume_behind};
use super::{Filled, lattice_side, right_wall, scar};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::grid::Grid;
use crate::scan::labels::Labels;
use crate::scan::roles::{Role, Roles};
use crate::scan::solid::{self, Level};
use crate::scan::voxels::extend::extended;
use crate::scan::voxels::sections::Sections;
use crate::scan::voxels::smooth::smoothed;
use crate::scan::voxels::stack::Stack;
use crate::units::Length;
use crate::warning::{Warning, WarningKind};

/// In sides of the lattice: the margin that smoothing needs, and how far beyond its voxels the smooth wall may lie.
const MARGIN: f64 = 6.0;
const WALL_SHIFT: f64 = 1.5;
/// In slices, the room that a made-up apex needs beyond a stack.
const APEX_ROOM: f64 = 3.0;
/// The steps of a stack's pixels become ridges as long as a slice is thick, so they are blurred this much more.
const BLUR_OF_STACK: f64 = 1.2;

impl Filled {
    pub(in crate::scan) fn of_image(
        labels: &Labels,
        roles: &Roles,
        rv_wall: Option<Length>,
        lge: Option<&Grid>,
    ) -> Result<Self> {
        let [wall, pool, rv_pool] = [Role::Wall, Role::Pool, Role::RvPool].map(|role| roles.labels_of(role));
        let all = [&wall[..], &pool, &rv_pool].concat();
        let (size, volume_in_scan) = (labels.size_of(&all), labels.volume_of(&wall));
        let right_thickness = (!rv_pool.is_empty()).then(|| right_wall::thickness(rv_wall, size)).transpose()?;
        let side = lattice_side(volume_in_scan).min(right_thickness.unwrap_or(f64::INFINITY) / 2.0);
        let stack_axis = Stack::axis_of(&labels.grid.frame, size);
        let mut margin = Vec3::repeat(MARGIN * side + right_thickness.unwrap_or(0.0));
        stack_axis.into_iter().for_each(|axis| margin[axis] += APEX_ROOM * labels.grid.frame.spacing()[axis]);
        let crop = labels.crop(&all, margin, stack_axis.is_none());

        let (mut shares, mut warnings, mut moves) = (Shares::of_voxels(&crop, roles, lge), Vec::new(), Vec::new());
        if let Some(axis) = stack_axis {
            let sections = Sections::new(&shares.wall, &shares.pool, axis);
            let stack = Stack::new(&sections, size)?;
            (shares, moves) = (shares.on_thin_slices(&stack, &sections.solid), stack.moves().collect());
            warnings.push(about_stack(&stack, &shares));
        }
        if let Some(thickness) = right_thickness {
            let valves = match stack_axis {
                // Otherwise the base of a stack cuts that wall open.
                Some(_) => shares.right_end.map(right_wall::Valves::Beyond),
                None => right_wall::Valves::find(labels, roles, &crop, &shares),
            };
            warnings.extend(right_wall::add(&mut shares, thickness, valves));
        }
        let (volume, more_blur) = (shares.volume_of_wall(), stack_axis.map_or(1.0, |_| BLUR_OF_STACK));
        let solid = Level::with_volume(smoothed(&shares.wall, side, more_blur), shares.ends.clone(), volume);
        let (mesh, about_pieces) = solid::fill(&solid, side)?;
        warnings.extend(about_pieces);

        let smooth_part = |Part { tag, shares, volume }| {
            let continued = extended(shares, WALL_SHIFT * side).map(|share| share.max(0.0));
            Part { tag, shares: smoothed(&continued, side, 1.0), volume }
        };
        Ok(Self {
            mesh: scar::tag_by_shares(&mesh, &Vec::from_iter(shares.parts.into_iter().map(smooth_part)), side),
            side,
            volume_in_scan,
            made_up: (volume - volume_in_scan).max(0.0),
            lv: (!pool.is_empty()).then(|| labels.all[&labels.largest_of(&pool)].center.into()),
            intensities: shares.intensities.map(|own| extended(own, 2.0 * WALL_SHIFT * side)),
            moves,
            warnings,
        })
    }
}

fn about_stack(stack: &Stack, shares: &Shares) -> Warning {
    let apex_volume = shares.volume_of_wall() - volume_behind(&shares.wall, &[stack.base(), stack.apical_end()]);
    let farthest = stack.moves().map(|(_, way)| way.norm()).fold(0.0, f64::max);
    let mut finding = format!(
        "the {} slices are {:.1} mm apart, so they were centred, by up to {farthest:.1} mm, and the wall between them is \
         interpolated; {:.1} mL of wall were made up to close the apex",
        stack.moves().count(),
        stack.thickness(),
        apex_volume / 1e3
    );
    if stack.skipped() > 0 {
        finding += &format!("; {} more between them show no wall, and were made up too", stack.skipped());
    }
    Warning::new(WarningKind::ShapeChanged, finding)
}
