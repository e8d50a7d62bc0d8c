//! Where to cut a re-entry.
//!
//! A circuit around a barrier stays where it is, so it is cut at its narrowest passage. A rotor that is cut forms
//! anew elsewhere. So for all other re-entries the first turn is cut, by which the paced wave came back.

use super::activity::Activity;
use super::barriers::{Barriers, core_of};
use super::network::Network;
use super::passage::{approaches, crossing};
use super::section::{Section, sections};
use super::trace::{FirstReturn, Tracer};
use super::{Analysis, Core, CoreKind};
use crate::simulate::Simulation;

pub(crate) struct Targets {
    /// Empty if no cut was found.
    pub(crate) sections: Vec<Section>,
    /// The barrier that it circles. None if its first turn is cut.
    pub(crate) core: Option<Core>,
}

impl Targets {
    /// None unless a re-entry lasted to the end.
    pub(crate) fn of(network: &Network, simulation: &Simulation) -> Option<Self> {
        let activity = Activity::of(network, simulation)?;
        let around_barrier = Self::around_barrier(&activity);
        Some(
            around_barrier
                .unwrap_or_else(|| Self { sections: Vec::from_iter(across_first_turn(activity)), core: None }),
        )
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
        Some(Self { sections, core: Some(core) })
    }
}

fn across_first_turn(activity: Activity) -> Option<Section> {
    let FirstReturn { path, end_ms, cycle_ms } = Tracer::new(&activity).first_return()?;
    let activity = Activity { cycle_ms, ..activity };
    let mut sections = sections(&activity.fronts_at(end_ms));
    let nearest =
        approaches(&activity, &path, &sections).into_iter().min_by(|one, other| one.gap.total_cmp(&other.gap))?;
    Some(sections.remove(nearest.section))
}
