//! The wall of the ventricles as tetrahedra, from a label image or from closed surfaces.

mod from_image;
mod from_surface;
mod right_wall;
mod scar;
mod shares;

use crate::mesh::grid::Grid;
use crate::mesh::{Mesh, Point, Vec3};
use crate::warning::Warning;
pub(super) use from_surface::carry_arrays;
pub(crate) use scar::{BORDER_ZONE, HEALTHY, SCAR};
pub(super) use scar::{add_scar_distance, tag_by_intensity};

/// The side of the lattice's cubes for a wall of a volume. It is 1.7 mm for 140 mL, which gives about 40,000 nodes.
fn lattice_side(volume: f64) -> f64 {
    const CUBES_ACROSS: f64 = 30.0;
    volume.cbrt() / CUBES_ACROSS
}

/// The filled wall, before its elements are evened out.
pub(super) struct Filled {
    /// With a tag for each element.
    pub(super) mesh: Mesh,
    /// That of the lattice's cubes.
    pub(super) side: f64,
    /// The input's volume of wall, in mm^3.
    pub(super) volume_in_scan: f64,
    /// The volume of wall that the input does not show.
    pub(super) made_up: f64,
    /// A point in the left ventricle, if the labels tell.
    pub(super) lv: Option<Point>,
    /// The intensities of the wall's own voxels, continued a little beyond it.
    pub(super) intensities: Option<Grid>,
    /// For each slice of a stack, a point in it and the way by which it was moved.
    pub(super) moves: Vec<(Vec3, Vec3)>,
    pub(super) warnings: Vec<Warning>,
}
