//! Rule-based fibers of the atria, after Piersanti et al., doi 10.1016/j.cma.2020.113468.
//!
//! Harmonic functions take fixed values at the openings. Their values say which bundle a place belongs to, and the fiber
//! runs along the level lines of that bundle's function.

mod left;
mod right;

use super::field::{FiberField, unit_normal};
use crate::error::Result;
use crate::heart::anatomy::{Atria, Layer, OpeningKind, Side, closest_on_walls};
use crate::mesh::geodesic::Geodesics;
use crate::mesh::laplace::{self, Potential};
use crate::mesh::lines::mean_line;
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// What the text of this rule is, or starts with before a colon.
pub(super) const ATRIAL: &str = "atrial";

/// This share of a closed appendage's length takes the place of its rim. A value held at one node would reach less far
/// on a finer mesh.
const TIP_SHARE: f64 = 0.3;
/// Below this `ab` the fibers circle the appendage. The published rules have no such bound. It keeps clear of the level
/// 0, which runs into the veins beside it.
const APPENDAGE_BELOW_AB: f64 = -0.2;

/// The values of `ab`, `v` and `r` that are held at some place.
type Held = [Option<f64>; 3];

/// A fiber for each node, and what the user should be told.
pub(crate) fn fibers(mesh: &Mesh, atria: &Atria) -> Result<(FiberField, Vec<Warning>)> {
    let (layers, mut fibers) = (atria.layers(mesh)?, vec![Vec3::x(); mesh.node_count()]);
    for layer in &layers {
        let gradients = if layer.atrium.side == Side::Left { left::gradients(layer) } else { right::gradients(layer) }?;
        let along = along_level_lines(&layer.wall.mesh, &gradients);
        layer.wall.nodes.iter().zip(along).for_each(|(&node, fiber)| fibers[node as usize] = fiber);
    }
    for (node, corners) in closest_on_walls(mesh, layers.iter().map(|layer| &layer.wall)) {
        fibers[node] = mean_line(corners.map(|(corner, weight)| (fibers[corner], weight)));
    }
    let mut is_loose = vec![true; mesh.triangles.len()];
    layers.iter().flat_map(|layer| &layer.wall.triangles).for_each(|&triangle| is_loose[triangle as usize] = false);
    let loose = is_loose.iter().filter(|&&is_loose| is_loose).count();
    let finding = format!("{loose} triangles are not joined to the atrium, and take the fibers closest to them");
    let mut warnings = atria.warnings();
    warnings.extend((loose > 0).then(|| Warning::new(WarningKind::DoubtfulFibers, finding)));
    Ok((FiberField::OnNodes(fibers), warnings))
}

/// At each node, the direction in the wall that is at a right angle to its gradient.
fn along_level_lines(mesh: &Mesh, gradients: &[Vec3]) -> Vec<Vec3> {
    let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
    let fiber_at = |(node, gradient): (usize, &Vec3)| {
        // Lines have no sign, so it does not matter which way each triangle faces.
        let along = |&triangle: &u32| {
            let normal = unit_normal(&mesh.corners(mesh.triangles[triangle as usize]));
            (normal.cross(&gradient.try_normalize(0.0).unwrap_or_default()), mesh.measure(triangle as usize))
        };
        mean_line(incidence.of(node as u32).iter().map(along))
    };
    parallel::map(parallel::numbered(gradients), fiber_at)
}

/// `ab`, `v` and `r`, with these values at the openings. A closed appendage gets those of a clipped one. `r` is also 0 on
/// the nodes of `line`.
fn solve(layer: &Layer, at_openings: [(OpeningKind, Held); 4], line: &[u32]) -> Result<Vec<Vec<Potential>>> {
    let Layer { wall, rims, atrium } = layer;
    let mut fields = [(); 3].map(|()| vec![None; wall.mesh.node_count()]);
    let mut hold = |node: u32, values: Held| {
        for (field, value) in fields.iter_mut().zip(values) {
            field[node as usize] = value.or(field[node as usize]);
        }
    };
    line.iter().for_each(|&node| hold(node, [None, None, Some(0.0)]));
    let at_appendage = at_openings.iter().find(|entry| entry.0 == OpeningKind::Appendage);
    if let Some((appendage, &(_, [ab, v, r]))) = atrium.closed_appendage.zip(at_appendage) {
        let reach = TIP_SHARE * appendage.length;
        let from_tip = Geodesics::new(&wall.mesh).distances_within(&atrium.tip_nodes(&wall.mesh, rims), reach);
        for node in (0..wall.mesh.node_count() as u32).filter(|&node| from_tip.to(node).is_finite()) {
            // It goes on falling towards the tip, so that it has level lines there too.
            let beyond = (reach - from_tip.to(node)) / appendage.length.max(f64::MIN_POSITIVE);
            hold(node, [ab.map(|ab| ab - beyond), v, r]);
        }
    }
    for (kind, values) in at_openings {
        atrium.nodes_of(kind).into_iter().for_each(|node| hold(node, values));
    }
    parallel::try_map(&fields[..], |given| laplace::solve(&wall.mesh, given))
}
