//! Where to cut a re-entry, whether or not it lasted.
//!
//! A circuit around a barrier stays where it is, so it is cut at its narrowest passage. A rotor that is cut forms anew
//! elsewhere. So all other re-entries are cut where they began: across the channel through which the paced wave came
//! back, or else along the line at which it was blocked.

use super::activity::Activity;
use super::barriers::{Barriers, core_of};
use super::network::Network;
use super::outline::closest;
use super::passage::{approaches, crossing};
use super::section::{Section, sections, sections_along};
use super::trace::{FirstReturn, Tracer};
use super::{Analysis, Core, CoreKind};
use crate::mesh::Vec3;
use crate::simulate::Simulation;

/// A line of block is cut wherever its far side fired later by this share of the first cycle. Where the delay is
/// shorter, the near side is still refractory even in a trial with other timing.
const BLOCKED_IN_CYCLES: f64 = 0.5;

pub(crate) struct Target {
    /// At least one.
    pub(crate) sections: Vec<Section>,
    /// The barrier that it circles. None if its first turn is cut.
    pub(crate) core: Option<Core>,
    /// The turn that is cut.
    pub(crate) path: Vec<Vec3>,
}

impl Target {
    /// None if no wave came back, or if no cut was found.
    pub(crate) fn of(network: &Network, simulation: &Simulation) -> Option<Self> {
        let activity = Activity::of_any_reentry(network, simulation)?;
        let around_barrier = simulation.summary.reentry.then(|| Self::around_barrier(&activity)).flatten();
        around_barrier.or_else(|| Self::of_first_turn(activity))
    }

    /// The section that the circuit crosses, and any that lead on from there by way of other barriers.
    fn around_barrier(activity: &Activity) -> Option<Self> {
        let (analysis, barriers) = (Analysis::of(activity), Barriers::new(activity.network, &activity.is_open));
        let mut with_cores = analysis.turns.iter().map(|turn| (turn, core_of(activity, &barriers, turn)));
        let (turn, core) = with_cores.find(|(_, core)| core.kind != CoreKind::Functional)?;
        let mut sections = analysis.sections(turn);
        let crossed = sections.remove(crossing(activity, turn, &sections)?.section);
        // Free ends are those of waves that break far from the circuit.
        sections.retain(|section| !section.has_free_end());
        sections.insert(0, crossed);
        Some(Self { sections, core: Some(core), path: turn.path() })
    }

    fn of_first_turn(activity: Activity) -> Option<Self> {
        let first = Tracer::new(&activity).first_return()?;
        let activity = Activity { cycle_ms: first.cycle_ms, ..activity };
        let section = across_channel(&activity, &first).or_else(|| along_block(&activity, &first))?;
        Some(Self { sections: vec![section], core: None, path: first.path })
    }
}

/// The narrowest place of the first turn, if that lies between barriers.
fn across_channel(activity: &Activity, first: &FirstReturn) -> Option<Section> {
    let mut sections = sections(&activity.fronts_at(first.end_ms));
    let approaches = approaches(activity, &first.path, &sections);
    let nearest = approaches.into_iter().min_by(|one, other| one.gap.total_cmp(&other.gap))?;
    let is_crossed = nearest.gap <= 2.0 * activity.network.mean_edge;
    Some(sections.remove(nearest.section)).filter(|section| is_crossed && !section.has_free_end())
}

/// The line of block that the wave crossed from behind.
fn along_block(activity: &Activity, first: &FirstReturn) -> Option<Section> {
    let network = activity.network;
    let fired_ms = |node: u32| {
        let beat = activity.beats(node).iter().find(|beat| beat.pulse == first.pulse);
        beat.map_or(f64::INFINITY, |beat| beat.activation_ms.into())
    };
    let is_blocked = |from: u32, edge: usize| {
        let to = network.edges()[edge].to;
        activity.is_open[to as usize]
            && fired_ms(from) < first.end_ms
            && fired_ms(to) - fired_ms(from) > BLOCKED_IN_CYCLES * first.cycle_ms
    };
    let gap_to_exit =
        |section: &Section| closest(&section.middles, &first.path[0]).map_or(f64::INFINITY, |(_, gap)| gap);
    let lines = sections_along(&activity.fronts_at(first.end_ms), is_blocked);
    lines.into_iter().min_by(|one, other| gap_to_exit(one).total_cmp(&gap_to_exit(other)))
}
