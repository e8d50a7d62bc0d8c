//! Finds the veins and the appendage of a closed atrium, and where each leaves the body.
//! Lengths are in millimetres of an adult.

use std::f64::consts::PI;

use super::profile::Profiles;
use super::wall::Wall;
use crate::mesh::Vec3;
use crate::parallel;
use crate::sort::SortByNumber;

/// In the narrowness that `profile.rs` defines, the bulges of real atria have 0, and veins of 3 mm have 1 or more.
const LEAST_NARROWNESS: f64 = 0.5;
/// What has a smaller girth or length is a spike of the segmentation.
const SMALLEST_GIRTH: f64 = 15.0;
const SHORTEST: f64 = 6.0;
/// An end is sought where the wall within this distance has under this share of the area that it has in a plane.
const END_RADIUS: f64 = 18.0;
const FLATTEST_END: f64 = 0.9;
/// The places that are tried as ends are this far apart, and those that are taken this far.
const TRY_SPACING: f64 = 4.0;
const END_SPACING: f64 = 10.0;

/// A vein or the appendage.
pub(super) struct Branch {
    /// All beyond its ostium.
    pub(super) nodes: Vec<u32>,
    /// The middle of its ostium.
    pub(super) ostium: Vec3,
    /// Whether a label or a landmark says that it is one.
    pub(super) is_stated: bool,
}

impl Branch {
    pub(super) fn new(wall: &Wall, nodes: Vec<u32>, is_stated: bool) -> Self {
        Self { ostium: wall.centre_of(&wall.around(&nodes)), nodes, is_stated }
    }

    /// The one that ends at a node, however short or wide it is.
    pub(super) fn ending_at(wall: &Wall, profiles: &Profiles, end: u32) -> Self {
        let profile = profiles.from(end);
        Self::new(wall, profile.nodes_before(profile.ring_near_ostium(SHORTEST)), true)
    }
}

/// The `stated` branches, and all others that the shape shows. None overlaps another.
pub(super) fn find(wall: &Wall, profiles: &Profiles, stated: Vec<Branch>) -> Vec<Branch> {
    let of_end = |&end: &u32| {
        let profile = profiles.from(end);
        let mut ostia = profile.ostia(SHORTEST);
        ostia.retain(|&(ring, narrowness)| narrowness >= LEAST_NARROWNESS && ring.girth >= SMALLEST_GIRTH);
        Vec::from_iter(
            ostia
                .into_iter()
                .map(|(ring, narrowness)| (narrowness, Branch::new(wall, profile.nodes_before(ring), false))),
        )
    };
    let mut found: Vec<(f64, Branch)> = parallel::flat_map(&ends(wall)[..], of_end);
    // A long trunk is narrower than its twigs, and takes them in. Two veins are narrower than the funnel that they share.
    found.sort_by_number(|branch| -branch.0);
    let (mut branches, mut is_taken) = (Vec::new(), vec![false; wall.mesh.node_count()]);
    for mut branch in stated.into_iter().chain(found.into_iter().map(|(_, branch)| branch)) {
        let count = branch.nodes.len();
        branch.nodes.retain(|&node| !is_taken[node as usize]);
        // The ostia of two veins on one side may overlap a little.
        if 4 * branch.nodes.len() > 3 * count {
            branch.nodes.iter().for_each(|&node| is_taken[node as usize] = true);
            branches.push(branch);
        }
    }
    branches
}

/// The nodes around which the wall is more pointed than anywhere near.
fn ends(wall: &Wall) -> Vec<u32> {
    let radius = END_RADIUS * wall.scale;
    let mut is_covered = vec![false; wall.mesh.node_count()];
    let mut samples = Vec::new();
    for node in wall.nodes() {
        if !is_covered[node as usize] {
            let is_near = |other: u32| (wall.point(other) - wall.point(node)).norm() < TRY_SPACING * wall.scale;
            wall.patch(node, is_near).into_iter().for_each(|other| is_covered[other as usize] = true);
            samples.push(node);
        }
    }
    let flatness = |&node: &u32| {
        let distances = wall.geodesics.distances_within(&[node], radius);
        (node, wall.area_of(&wall.patch(node, |other| distances.to(other) <= radius)) / (PI * radius * radius))
    };
    let mut pointed: Vec<(u32, f64)> =
        parallel::flat_map(&samples[..], |sample| Some(flatness(sample)).filter(|sample| sample.1 < FLATTEST_END));
    pointed.sort_by_number(|sample| sample.1);
    let (mut ends, mut is_near_end) = (Vec::new(), vec![false; wall.mesh.node_count()]);
    for (node, _) in pointed {
        if !is_near_end[node as usize] {
            let distances = wall.geodesics.distances_within(&[node], END_SPACING * wall.scale);
            wall.nodes().for_each(|other| is_near_end[other as usize] |= distances.to(other).is_finite());
            ends.push(node);
        }
    }
    ends
}
