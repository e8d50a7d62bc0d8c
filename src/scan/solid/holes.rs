//! The rims of a surface that should be closed: seams between its pieces, small holes, and wide ones.

use crate::error::{Error, Result};
use crate::heart::anatomy::{Rim, Rims};
use crate::mesh::locate::Locator;
use crate::mesh::topology::side;
use crate::mesh::{Mesh, Point};
use crate::warning::{Warning, WarningKind};

/// As shares of the surface's size: how far the pieces of a seam may be apart, and the widest hole that is mended.
const WIDEST_SEAM: f64 = 0.012;
const WIDEST_HOLE: f64 = 0.12;
/// A surface with more rims is a heap of triangles.
const MOST_RIMS: usize = 2000;

/// Closes each small hole by a fan of triangles, and refuses a wide one. Seams stay as they are.
pub(super) fn mend(surface: &mut Mesh) -> Result<Option<Warning>> {
    let (rims, size) = (Rims::of(surface), surface.bounds().size().max());
    if rims.rims.len() > MOST_RIMS {
        let cause = format!("the surface is torn into {} rims", rims.rims.len());
        return Err(Error::new(cause).cure("merge its duplicate points, as ParaView's Clean filter does"));
    }
    let holes = holes_among(surface, &rims, WIDEST_SEAM * size);
    let Some(widest) = holes.first() else { return Ok(None) };
    let about_widest = format!("{:.1} mm across, at ({}) mm", widest.diameter, Point(widest.center));
    if widest.diameter > WIDEST_HOLE * size {
        return Err(Error::new(format!("the surface is not closed: it has an opening {about_widest}")).cure_by(
            "close it or add the piece that is missing, such as the base; or use an open atrium as it is, without",
            "chamber",
        ));
    }
    let incidence = surface.element_incidence();
    for rim in &holes {
        let centre = surface.node_count() as u32;
        surface.points.push(rim.center);
        let mut fan = Vec::new();
        for &node in &rim.nodes {
            let triangles = incidence.of(node).iter().map(|&at| &surface.triangles[at as usize]);
            let sides = triangles.flat_map(|triangle| [0, 1, 2].map(|corner| side(triangle, corner)));
            let on_rim =
                sides.filter(|&[from, to]| from == node && incidence.shared(from, to, &surface.triangles).count() == 1);
            fan.extend(on_rim.map(|[from, to]| [to, from, centre]));
        }
        surface.triangles.extend(fan);
    }
    let finding = format!("holes in the surface were closed: {} in all, the widest {about_widest}", holes.len());
    Ok(Some(Warning::new(WarningKind::Repair, finding)))
}

/// The rims that leave the other pieces somewhere, from the widest down.
fn holes_among<'a>(surface: &Mesh, rims: &'a Rims, widest_seam: f64) -> Vec<&'a Rim> {
    let locator = Locator::new(surface);
    let meets_other_piece = |&node: &u32| {
        let (point, mut is_met) = (surface.points[node as usize], false);
        locator.visit_within(&point, widest_seam, |triangle| {
            let is_other = rims.sheet_of(surface.triangles[triangle as usize][0]) != rims.sheet_of(node);
            is_met |= is_other && locator.foot_on(triangle, &point).distance <= widest_seam;
        });
        is_met
    };
    rims.rims.iter().filter(|rim| !rim.nodes.iter().all(meets_other_piece)).collect()
}
