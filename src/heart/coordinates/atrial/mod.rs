//! The universal atrial coordinates of Roney et al., doi 10.1016/j.media.2019.04.004, and the same for a right atrium.
//!
//! 1. `disc.rs` maps the wall onto a disc whose border is the valve.
//! 2. `layout.rs` moves each opening to its own place in the disc, and gives its sleeve a fair share of the room.
//! 3. `square.rs` slits the disc from both ends towards the veins, and opens it into the square of `alpha` and `beta`.
//! 4. `folds.rs` smooths away any triangle that this has turned over.

mod disc;
mod folds;
mod layout;
mod square;

use super::seam::Seam;
use super::{CRISTA_DISTANCE, Coordinates, System};
use crate::error::Result;
use crate::heart::anatomy::bundles::Bundles;
use crate::heart::anatomy::{Atria, Layer, Side, closest_on_walls};
use crate::mesh::Mesh;
use crate::mesh::field::Field;
use crate::parallel;
use crate::warning::{Warning, WarningKind};
use disc::Disc;

type Vec2 = nalgebra::Vector2<f64>;

/// What the left atrium's nodes get as their distance from the crista, so that no threshold selects its septum.
const FAR_FROM_CRISTA_MM: f64 = 1000.0;

pub(super) fn of_surface(mesh: &Mesh, atria: &Atria) -> Result<Coordinates> {
    let layers = atria.layers(mesh)?;
    let flattened: Vec<(Vec<Vec2>, usize)> = parallel::try_map(&layers[..], flattened)?;
    let (mut values, mut sides) = (vec![[0.0; 3]; mesh.node_count()], vec![Side::Left; mesh.node_count()]);
    // The left atrium comes last, and so has any septum that the two share.
    let mut in_order: Vec<_> = layers.iter().zip(&flattened).collect();
    in_order.sort_by_key(|(layer, _)| std::cmp::Reverse(layer.atrium.side));
    for (layer, (points, _)) in in_order {
        for (&node, point) in layer.wall.nodes.iter().zip(points) {
            (values[node as usize], sides[node as usize]) = ([point.x, point.y, 0.0], layer.atrium.side);
        }
    }
    for (node, corners) in closest_on_walls(mesh, layers.iter().map(|layer| &layer.wall)) {
        let (nearest, _) = corners.into_iter().max_by(|one, other| one.1.total_cmp(&other.1)).unwrap_or_default();
        let own = corners.into_iter().filter(|corner| sides[corner.0] == sides[nearest]);
        let along = |axis: usize| Seam::Beta.mean(own.clone().map(|(corner, weight)| (values[corner][axis], weight)));
        (values[node], sides[node]) = ([along(0), along(1), 0.0], sides[nearest]);
    }
    let folded: usize = flattened.iter().map(|layer| layer.1).sum();
    let finding = format!("the coordinates are not unique on {folded} of the triangles, which are folded over");
    let warning = Warning::new(WarningKind::DoubtfulCells, finding)
        .with_cure("mend any tunnel in the wall, and any edge with more than two triangles");
    let by_products = Vec::from_iter(crista_distances(mesh, &layers, &sides)?);
    let warnings = Vec::from_iter((folded > 0).then_some(warning));
    Ok(Coordinates { system: System::Atrial, sides, values, has_direction: true, by_products, warnings })
}

/// `alpha` and `beta` at each node of a layer, and the number of its triangles that are folded.
fn flattened(layer: &Layer) -> Result<(Vec<Vec2>, usize)> {
    let mut disc = Disc::of(layer)?;
    layout::arrange(&mut disc, &layer.wall.mesh, layer.atrium.side);
    let (points, seams) = square::opened(&disc, &layer.wall.mesh);
    Ok(folds::removed(points, &disc, &layer.wall.mesh, &seams))
}

fn crista_distances(mesh: &Mesh, layers: &[Layer], sides: &[Side]) -> Result<Option<Field>> {
    let Some(layer) = layers.iter().find(|layer| layer.atrium.side == Side::Right) else { return Ok(None) };
    let distances = Bundles::of(layer)?.distances_to_crista(layer, &mesh.points);
    let in_mm = |(distance, &side): (f64, &Side)| {
        if side == Side::Right { distance * mesh.unit.mm() } else { FAR_FROM_CRISTA_MM }
    };
    Ok(Some(Field::reals(CRISTA_DISTANCE, distances.into_iter().zip(sides).map(in_mm).collect())))
}

/// The names of the openings that most atria of a side have, with their coordinates.
pub(super) fn usual_openings(side: Side) -> Vec<(&'static str, [f64; 2])> {
    let names: &[&str] = match side {
        Side::Left => &["rspv", "ripv", "lspv", "lipv", "appendage"],
        Side::Right => &["svc", "ivc", "coronary_sinus", "right_appendage"],
    };
    names.iter().filter_map(|&name| Some((name, square::of_point(&layout::place_of(name)?).into()))).collect()
}
