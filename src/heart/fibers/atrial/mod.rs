//! Rule-based fibers of a left atrium, after Piersanti et al., doi 10.1016/j.cma.2020.113468.
//!
//! Three harmonic functions take fixed values at the openings. The fiber runs along the level lines of one of them: of
//! `r` beside the mitral ring, of `v` beside the veins, and of `ab` everywhere else.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::field::{FiberField, unit_normal};
use super::laplace;
use crate::error::Result;
use crate::heart::anatomy::{LeftAtrium, OpeningKind, Rims};
use crate::mesh::geodesic::Geodesics;
use crate::mesh::lines::mean_line;
use crate::mesh::locate::Locator;
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};
use crate::warning::{Warning, WarningKind};

/// What the text of this rule is, or starts with before a colon.
pub(super) const ATRIAL: &str = "atrial";

/// The published bounds of the bundles.
const MITRAL_BUNDLE_FROM_R: f64 = 0.65;
const LEFT_BUNDLE_UP_TO_V: f64 = 0.10;
const RIGHT_BUNDLE_FROM_V: f64 = 0.65;
/// `v` is not held at the appendage, so its level lines would run into that rim. Below this `ab` the fibers circle the
/// appendage instead. The published rule has no such bound. It keeps clear of the level 0, which runs into the left veins.
const APPENDAGE_BELOW_AB: f64 = -0.2;
/// This share of a closed appendage's length takes the place of its rim. A value held at one node would reach less far
/// on a finer mesh.
const TIP_SHARE: f64 = 0.3;

/// A fiber for each node, and what the user should be told.
pub(crate) fn fibers(mesh: &Mesh, atrium: &LeftAtrium) -> Result<(FiberField, Vec<Warning>)> {
    let rims = Rims::of(mesh);
    let fields = given_values(mesh, atrium, &rims);
    let solved: Vec<_> = fields.par_iter().map(|given| laplace::solve(mesh, given)).collect::<Result<_>>()?;
    let [ab, v, r] = [&solved[0], &solved[1], &solved[2]];

    let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
    let fiber_at = |node: usize| {
        let is_beside_veins = !(LEFT_BUNDLE_UP_TO_V..=RIGHT_BUNDLE_FROM_V).contains(&v[node].value);
        let across = if r[node].value >= MITRAL_BUNDLE_FROM_R {
            r[node].gradient
        } else if is_beside_veins && ab[node].value >= APPENDAGE_BELOW_AB {
            v[node].gradient
        } else {
            ab[node].gradient
        };
        // Lines have no sign, so it does not matter which way each triangle faces.
        let along = |&triangle: &u32| {
            let normal = unit_normal(&mesh.corners(mesh.triangles[triangle as usize]));
            (normal.cross(&across.try_normalize(0.0).unwrap_or_default()), mesh.measure(triangle as usize))
        };
        mean_line(incidence.of(node as u32).iter().map(along))
    };
    let mut fibers: Vec<Vec3> = (0..mesh.node_count()).into_par_iter().map(fiber_at).collect();
    let about_pieces = fill_loose_pieces(mesh, &rims, atrium, &mut fibers);
    Ok((FiberField::OnNodes(fibers), [atrium.warning()].into_iter().chain(about_pieces).collect()))
}

/// The values at which `ab`, `v` and `r` are held.
fn given_values(mesh: &Mesh, atrium: &LeftAtrium, rims: &Rims) -> [Vec<Option<f64>>; 3] {
    let mut fields = [(); 3].map(|()| vec![None; mesh.node_count()]);
    let mut hold = |node: u32, values: [Option<f64>; 3]| {
        fields.iter_mut().zip(values).for_each(|(field, value)| field[node as usize] = value);
    };
    if let Some(appendage) = atrium.closed_appendage {
        let reach = TIP_SHARE * appendage.length;
        let from_tip = Geodesics::new(mesh).distances_within(&atrium.tip_nodes(mesh, rims), reach);
        for node in (0..mesh.node_count() as u32).filter(|&node| from_tip.to(node).is_finite()) {
            // It goes on falling towards the tip, so that it has level lines there too.
            let beyond = (reach - from_tip.to(node)) / appendage.length.max(f64::MIN_POSITIVE);
            hold(node, [Some(-1.0 - beyond), None, Some(0.0)]);
        }
    }
    for (kind, values) in [
        (OpeningKind::RightVein, [Some(2.0), Some(1.0), Some(0.0)]),
        (OpeningKind::LeftVein, [Some(0.0), Some(0.0), Some(0.0)]),
        (OpeningKind::Mitral, [Some(1.0), None, Some(1.0)]),
        (OpeningKind::Appendage, [Some(-1.0), None, Some(0.0)]),
    ] {
        atrium.nodes_of(kind).into_iter().for_each(|node| hold(node, values));
    }
    fields
}

/// The rule says nothing on a sheet that lacks the mitral ring or one side's veins. It gets the closest fibers of the
/// others, and a warning.
fn fill_loose_pieces(mesh: &Mesh, rims: &Rims, atrium: &LeftAtrium, fibers: &mut [Vec3]) -> Option<Warning> {
    let sheets_with = |kind| atrium.nodes_of(kind).iter().map(|&node| rims.sheet_of(node)).collect::<BTreeSet<u32>>();
    let needed = [OpeningKind::Mitral, OpeningKind::LeftVein, OpeningKind::RightVein].map(sheets_with);
    let is_whole = |node: u32| needed.iter().all(|sheets| sheets.contains(&rims.sheet_of(node)));
    let (whole, loose): (Vec<[u32; 3]>, Vec<_>) = mesh.triangles.iter().partition(|corners| is_whole(corners[0]));
    if loose.is_empty() {
        return None;
    }
    let locator = Locator::of_triangles(&mesh.points, &whole);
    for &node in loose.as_flattened() {
        let foot = locator.closest(&mesh.points[node as usize]);
        let corners = whole[foot.element as usize].map(|corner| fibers[corner as usize]);
        fibers[node as usize] = mean_line(corners.into_iter().zip(foot.weights));
    }
    let finding =
        format!("{} triangles are not joined to the atrium, and take the fibers closest to them", loose.len());
    Some(Warning::new(WarningKind::DoubtfulFibers, finding))
}
