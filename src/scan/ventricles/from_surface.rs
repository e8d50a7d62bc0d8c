//! Fills closed surfaces.

use super::{Filled, HEALTHY, lattice_side};
use crate::error::{Error, Result};
use crate::heart::transfer::interpolate::interpolate;
use crate::mesh::census::Census;
use crate::mesh::field::Field;
use crate::mesh::locate::Locator;
use crate::mesh::{Mesh, TAG};
use crate::parallel;
use crate::scan::solid::{self, Shell};
use crate::warning::{Warning, WarningKind};

/// The lattice has at least this many cubes across the wall's mean thickness.
const CUBES_IN_WALL: f64 = 3.0;
/// A lattice that loses a larger share of the volume, or changes the topology, is made finer by this factor, so often.
const MOST_VOLUME_LOST: f64 = 0.003;
const FINER: f64 = 0.7;
const MOST_RETRIES: usize = 2;

impl Filled {
    /// `surface` has no holes.
    pub(in crate::scan) fn of_surface(surface: &Mesh) -> Result<Self> {
        let shell = Shell::new(surface);
        let (volume, area) = shell.measures();
        if volume <= 0.0 {
            return Err(Error::new("the surface encloses no volume").cure("give the closed boundary of the wall"));
        }
        // Pieces and crossings have a topology of their own, which says nothing of the wall's.
        let census = Census::of(surface);
        let is_clean = census.components == 1 && census.non_manifold_edges == 0 && surface.crossings().is_empty();
        let shortcoming = |mesh: &Mesh| {
            let change = mesh.total_measure() / volume - 1.0;
            let has_other_holes = is_clean && Census::of(mesh).euler_characteristic != census.euler_characteristic;
            let of_volume =
                (change.abs() > MOST_VOLUME_LOST).then(|| format!("its volume changed by {:+.1} %", 100.0 * change));
            has_other_holes.then(|| "it has gained or lost a hole".to_owned()).or(of_volume)
        };
        let mut side = lattice_side(volume).min(2.0 * volume / area / CUBES_IN_WALL);
        let (mut mesh, mut about_pieces) = solid::fill(&shell, side)?;
        for _ in 0..MOST_RETRIES {
            if about_pieces.is_none() && shortcoming(&mesh).is_some() {
                side *= FINER;
                (mesh, about_pieces) = solid::fill(&shell, side)?;
            }
        }
        let about_detail = shortcoming(&mesh).map(|what| {
            let finding = format!("the wall has details under {side:.2} mm that the mesh does not follow, and {what}");
            Warning::new(WarningKind::ShapeChanged, finding)
        });
        mesh.cell_fields.set(Field::integers(TAG, vec![HEALTHY; mesh.cell_count()]));
        let warnings = about_pieces.into_iter().chain(about_detail).collect();
        Ok(Self {
            mesh,
            side,
            volume_in_scan: volume,
            made_up: 0.0,
            lv: None,
            intensities: None,
            moves: Vec::new(),
            warnings,
        })
    }
}

/// Gives each node of a volume the values of a surface's arrays at the closest place.
pub(in crate::scan) fn carry_arrays(surface: &Mesh, volume: &mut Mesh) {
    if surface.point_fields.iter().len() > 0 {
        let locator = Locator::new(surface);
        let places: Vec<_> = parallel::map(&volume.points[..], |point| locator.closest(point));
        surface.point_fields.iter().for_each(|field| volume.point_fields.set(interpolate(field, surface, &places)));
    }
}
