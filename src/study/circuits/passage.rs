//! A circuit's narrowest passage, which is the section of the least cut that it crosses, and the exit beyond.

use std::collections::BTreeSet;

use super::activity::Activity;
use super::outline::{closest, length};
use super::section::Section;
use super::trace::{Turn, Waypoint};
use super::{Passage, RotorSite};
use crate::mesh::Vec3;
use crate::mesh::geometry::mean;

/// A front has left the passage when it is this many times as large as it was at its smallest there.
const WIDENING: f64 = 1.5;
/// A front that is never within this factor of the passage's size was not confined by it, like a rotor's.
const CONFINED: f64 = 3.0;
/// A passage from a rotor's tip is a channel with an exit only up to this width, as a share of the circuit's length.
/// A wider one is open tissue, where the front grows and shrinks with the shape of the chamber.
const WIDEST_BESIDE_ROTOR: f64 = 0.5;

/// Where a path comes closest to a section.
pub(super) struct Approach {
    /// The index of the section, and that of the path's point.
    pub(super) section: usize,
    pub(super) point: usize,
    pub(super) gap: f64,
}

/// One for each section that is near a path.
pub(super) fn approaches(activity: &Activity, path: &[Vec3], sections: &[Section]) -> Vec<Approach> {
    /// A path along a barrier is within an edge of the section's end, and some edges are long.
    const NEAR_IN_EDGES: f64 = 3.0;
    // A rotor's tip may have moved on since the turn.
    let near = activity.network.mm(RotorSite::SIZE_MM).max(NEAR_IN_EDGES * activity.network.mean_edge);
    let approach = |section: usize| {
        let gaps = sections[section].middles.iter().filter_map(|middle| closest(path, middle));
        let (point, gap) = gaps.min_by(|one, other| one.1.total_cmp(&other.1))?;
        (gap <= near).then_some(Approach { section, point, gap })
    };
    (0..sections.len()).filter_map(approach).collect()
}

/// Where a turn crosses the cut. Of several sections it is the largest, since a ragged line of block leaves specks
/// of the cut beside the path.
pub(super) fn crossing(activity: &Activity, turn: &Turn, sections: &[Section]) -> Option<Approach> {
    let nodes: Vec<u32> = turn.waypoints.iter().chain(turn.waypoints.first()).map(Waypoint::node).collect();
    let (crossed, beside): (Vec<Approach>, Vec<Approach>) = approaches(activity, &turn.path(), sections)
        .into_iter()
        .partition(|approach| sections[approach.section].is_crossed_by(&nodes));
    let candidates = if crossed.is_empty() { beside } else { crossed };
    let size = |approach: &Approach| sections[approach.section].cross_section;
    candidates.into_iter().max_by(|one, other| size(one).total_cmp(&size(other)))
}

/// `crossed_at` is the index of the waypoint at the section.
pub(super) fn passage(activity: &Activity, turn: &Turn, section: &Section, crossed_at: usize) -> Passage {
    let (network, heart) = (activity.network, &activity.network.heart);
    let (line, (element, center)) = (section.outline(network), section.center());
    let (is_volume, unit_mm) = (heart.mesh().is_volume(), heart.mesh().unit.mm());
    let width = if is_volume { section.extent() } else { length(&line) };
    let is_open_beside_rotor = section.has_free_end() && width > WIDEST_BESIDE_ROTOR * length(&turn.path());
    let exit = if is_open_beside_rotor { None } else { exit(activity, turn, section, crossed_at) };
    Passage {
        center: network.rounded(center),
        tissue: heart.tissue(heart.element_tissue(element)).name().to_owned(),
        width_mm: unit_mm * width,
        area_mm2: is_volume.then(|| section.area() * unit_mm * unit_mm),
        exit: exit.map(|exit| network.rounded(exit)),
        line: line.into_iter().map(|point| network.rounded(point)).collect(),
    }
}

/// Where the circuit leaves the passage: its point closest to the middle of the front just before that widens.
///
/// The middle itself will not do. A circuit keeps to the inner side of a wide passage, far from the middle.
fn exit(activity: &Activity, turn: &Turn, section: &Section, crossed_at: usize) -> Option<Vec3> {
    let confined = CONFINED * section.cross_section;
    let (before, after) = turn.waypoints.split_at(crossed_at);
    let half_turn = after.iter().chain(before).take(turn.waypoints.len() / 2);
    let (mut smallest, mut middle, mut passed) = (f64::INFINITY, Vec3::zeros(), Vec::new());
    for waypoint in half_turn {
        passed.push(waypoint.position);
        let Some((size, points)) = front_at(activity, waypoint, WIDENING * confined) else { continue };
        if smallest <= confined && size > WIDENING * smallest {
            return closest(&passed, &middle).map(|(index, _)| passed[index]);
        }
        smallest = smallest.min(size);
        middle = mean(&points);
    }
    None
}

/// The connected piece of the front as it leaves a waypoint's node: its cross-section, and the nodes just behind it.
/// The search stops at the size `limit`.
fn front_at(activity: &Activity, waypoint: &Waypoint, limit: f64) -> Option<(f64, Vec<Vec3>)> {
    let network = activity.network;
    let time_ms = waypoint.time_ms;
    // The end of the simulation hides where a later front goes.
    let time_ms = if time_ms > activity.last_instant_ms() { time_ms - activity.cycle_ms } else { time_ms };
    let fired_ms = activity.beats(waypoint.node()).iter().map(|beat| f64::from(beat.activation_ms));
    let time_ms = fired_ms.min_by(|one, other| (one - time_ms).abs().total_cmp(&(other - time_ms).abs()))?;
    let (mut size, mut points) = (0.0, Vec::new());
    let (mut seen, mut open) = (BTreeSet::from([waypoint.node()]), vec![waypoint.node()]);
    while let Some(node) = open.pop().filter(|_| size <= limit) {
        let own = activity.between(node, time_ms);
        for edge in network.edges_at(node) {
            let crossing = activity.crossing(own, activity.between(edge.to, time_ms));
            if crossing > 0 {
                size += f64::from(edge.cross_section);
                points.push(network.point(node));
            }
            open.extend((crossing != 0 && seen.insert(edge.to)).then_some(edge.to));
        }
    }
    (size > 0.0).then_some((size, points))
}
