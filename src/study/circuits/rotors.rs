//! Where the rotors of an irregular rhythm dwell.

use std::collections::BTreeMap;

use super::RotorSite;
use super::activity::{Activity, SETTLING_BEATS};
use super::network::Network;
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// Rotors are looked for at this many instants of the last cycles. It is prime, so they fall on different phases.
const INSTANTS: u32 = 23;
const MOST_CYCLES: usize = 6;

/// The places that the rotors of one simulation visit, the most visited first.
pub(super) fn rotor_sites(activity: &Activity) -> Vec<RotorSite> {
    let cycles = activity.simulation.summary.reentrant_beats.saturating_sub(SETTLING_BEATS).clamp(1, MOST_CYCLES);
    let step_ms = cycles as f64 * activity.cycle_ms / f64::from(INSTANTS);
    let at_instant = |step: u32| {
        let tips = activity.fronts_at(activity.last_instant_ms() - f64::from(step) * step_ms).rotor_tips();
        // A filament, or a pair of tips, counts once in each cube.
        one_in_each_cube(activity.network, tips).map(|tip| (tip, 1.0 / f64::from(INSTANTS)))
    };
    gathered(activity.network, (0..INSTANTS).flat_map(at_instant))
}

pub(super) fn one_in_each_cube(network: &Network, points: Vec<Vec3>) -> impl Iterator<Item = Vec3> + use<> {
    BTreeMap::from_iter(points.into_iter().map(|point| (cube_of(network, &point), point))).into_values()
}

/// Adds up the dwell of positions in each cube.
pub(super) fn gathered(network: &Network, visits: impl Iterator<Item = (Vec3, f64)>) -> Vec<RotorSite> {
    let mut cubes = BTreeMap::<[i64; 3], (Vec3, f64)>::new();
    for (position, dwell) in visits {
        let (moment, total) = cubes.entry(cube_of(network, &position)).or_default();
        *moment += position * dwell;
        *total += dwell;
    }
    let site =
        |(moment, dwell): (Vec3, f64)| RotorSite { position: network.rounded(moment / dwell), dwell: dwell.min(1.0) };
    let mut sites: Vec<RotorSite> = cubes.into_values().map(site).collect();
    sites.sort_by_number(|site| -site.dwell);
    sites
}

fn cube_of(network: &Network, point: &Vec3) -> [i64; 3] {
    (point / network.mm(RotorSite::SIZE_MM)).map(|coordinate| coordinate.floor() as i64).into()
}

/// For each node of a mesh, the largest dwell of the sites within [`RotorSite::SIZE_MM`], fading with the distance.
pub fn rotor_map(mesh: &Mesh, sites: &[RotorSite]) -> Vec<f64> {
    let reach = RotorSite::SIZE_MM / mesh.unit.mm();
    let at = |point: &Vec3| {
        let fading = |site: &RotorSite| 1.0 - (point - Vec3::from(site.position)).norm_squared() / (reach * reach);
        sites.iter().map(|site| site.dwell * fading(site)).fold(0.0, f64::max)
    };
    mesh.points.iter().map(at).collect()
}
