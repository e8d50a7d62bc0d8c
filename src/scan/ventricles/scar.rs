//! Cuts a wall into healthy tissue, border zone and scar.

use crate::error::Result;
use crate::heart::distribution::Distribution;
use crate::heart::paint::cut_at_levels;
use crate::mesh::field::Field;
use crate::mesh::grid::Grid;
use crate::mesh::locate::Locator;
use crate::mesh::topology::boundary_faces;
use crate::mesh::{Mesh, TAG};
use crate::parallel;
use crate::scan::{LGE, SCAR_DISTANCE, level_above};
use crate::units::rounded;
use crate::warning::{Warning, WarningKind};

pub(crate) const HEALTHY: i32 = 1;
pub(crate) const BORDER_ZONE: i32 = 2;
pub(crate) const SCAR: i32 = 3;

/// In sides of the lattice, how close to a node a border may pass without going through it.
const SNAP: f64 = 0.12;
/// The border zone and the scar begin at these shares of the way from the healthy wall's intensity to the greatest. They
/// are the usual ones by PMID 35644355.
const SHARES_OF_GREATEST: [(i32, f64); 2] = [(BORDER_ZONE, 0.4), (SCAR, 0.6)];
/// This quantile stands for the greatest intensity, which a single voxel should not set.
const GREATEST: f64 = 0.995;
/// Noise alone puts that 2.6 standard deviations above the healthy wall's mean. With less than this there is no scar.
const LEAST_ENHANCEMENT: f64 = 3.5;

/// A part of the wall that labels mark.
pub(super) struct Part {
    pub(super) tag: i32,
    pub(super) shares: Grid,
    /// That of its voxels, which it is to keep.
    pub(super) volume: f64,
}

/// Later parts lie within earlier ones.
pub(super) fn tag_by_shares(mesh: &Mesh, parts: &[Part], side: f64) -> Mesh {
    let levels = |Part { tag, shares, volume }: &Part| {
        let at_nodes: Vec<f64> = parallel::map(&mesh.points[..], |point| shares.at(point));
        let level = level_with_volume(mesh, &at_nodes, *volume);
        (*tag, at_nodes.iter().map(|share| level - share).collect())
    };
    tagged(mesh, &Vec::from_iter(parts.iter().map(levels)), side)
}

/// The level above which values on the nodes fill a volume.
fn level_with_volume(mesh: &Mesh, values: &[f64], volume: f64) -> f64 {
    /// Each of the four places of the quadrature of second order has this weight of its own corner.
    const OWN_WEIGHT: f64 = 0.585;
    let mut samples = Vec::new();
    for (element, nodes) in mesh.tetrahedra.iter().enumerate() {
        let corners = nodes.map(|node| values[node as usize]);
        let of_others = |own: f64| (corners.iter().sum::<f64>() - own) / 3.0;
        let near = corners.map(|own| OWN_WEIGHT * own + (1.0 - OWN_WEIGHT) * of_others(own));
        samples.extend(
            near.into_iter().filter(|&value| value > 0.0).map(|value| (value as f32, mesh.measure(element) / 4.0)),
        );
    }
    level_above(samples, volume).into()
}

fn tagged(mesh: &Mesh, levels: &[(i32, Vec<f64>)], side: f64) -> Mesh {
    let (mut mesh, tags) = match levels {
        [] => (mesh.clone(), vec![HEALTHY; mesh.cell_count()]),
        _ => cut_at_levels(mesh, HEALTHY, levels, SNAP * side),
    };
    mesh.cell_fields.set(Field::integers(TAG, tags));
    mesh
}

/// By the full width at half maximum, of intensities on the nodes. The warning says what came of it.
pub(in crate::scan) fn tag_by_intensity(mesh: &mut Mesh, intensities: Vec<f64>, side: f64) -> Result<Warning> {
    mesh.point_fields.set(Field::reals(LGE, intensities.clone()));
    let distribution = Distribution::of(mesh, LGE)?;
    let ([mean, deviation], greatest) = (distribution.of_healthy_wall()?, distribution.quantile(GREATEST));
    let [mean_text, greatest_text] = [mean, greatest].map(|value| rounded(value, 3));
    let found = format!("the healthy wall's intensity is {mean_text} and the greatest {greatest_text}");
    mesh.point_fields.remove(LGE);
    if greatest < mean + LEAST_ENHANCEMENT * deviation {
        let finding = format!("{found}, which is within its noise and shading, so no scar was marked");
        return Ok(Warning::new(WarningKind::DoubtfulFibrosis, finding)
            .with_cure_by("if there is scar, give its label in", "labels"));
    }
    let level = |share: f64, value: f64| {
        if value.is_nan() { greatest - mean } else { mean + share * (greatest - mean) - value }
    };
    let levels =
        SHARES_OF_GREATEST.map(|(tag, share)| (tag, intensities.iter().map(|&value| level(share, value)).collect()));
    *mesh = tagged(mesh, &levels, side);
    let [border_zone, scar] = SHARES_OF_GREATEST.map(|(_, share)| 100.0 * share);
    let finding = format!(
        "{found}, so the border zone was taken to begin {border_zone} % of the way between them, and scar at {scar} %"
    );
    Ok(Warning::new(WarningKind::Assumption, finding)
        .with_cure_by("check them on the slices, or give a label of the scar in", "labels"))
}

/// Adds each node's distance from the scar, if there is any, so that a case can put a border zone around it.
pub(in crate::scan) fn add_scar_distance(mesh: &mut Mesh) {
    let Some(tags) = mesh.cell_fields.get(TAG) else { return };
    let of_scar = mesh.tetrahedra.iter().zip(&tags.values).filter(|(_, tag)| **tag == f64::from(SCAR));
    let scar: Vec<[u32; 4]> = of_scar.map(|(&nodes, _)| nodes).collect();
    if scar.is_empty() {
        return;
    }
    let faces: Vec<[u32; 3]> = boundary_faces(mesh.node_count(), &scar).iter().map(|face| face.0).collect();
    let locator = Locator::of_triangles(&mesh.points, &faces);
    let mut distances: Vec<f64> = parallel::map(&mesh.points[..], |point| locator.closest(point).distance);
    scar.as_flattened().iter().for_each(|&node| distances[node as usize] = 0.0);
    mesh.point_fields.set(Field::reals(SCAR_DISTANCE, distances));
}
