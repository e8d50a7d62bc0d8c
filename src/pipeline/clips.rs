//! One trial of each group, for the report to play. It is run again unless the sweep has just kept its ending.

use crate::error::Result;
use crate::heart::Myocardium;
use crate::parallel;
use crate::progress::{OnlyCancels, Progress};
use crate::report::Report;
use crate::report::episodes::{Clip, Episode};
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::select::Selector;
use crate::simulate::{Ablation, Ecg, Protocol, Simulation, Solver};
use crate::study::{Plan, Sweep, SweepSettings, TrialGroup};

/// What it takes to run a sweep's trials again.
pub(super) struct Replays<'a> {
    /// The one that ran them.
    pub(super) solver: Option<&'a Solver>,
    pub(super) settings: Option<&'a SweepSettings>,
    pub(super) ablations: &'a [Ablation],
    /// The electrodes to record each trial with.
    pub(super) ecg: Option<&'a Ecg>,
    pub(super) progress: &'a dyn Progress,
}

impl Replays<'_> {
    /// The sweep's ablations on the nodes.
    pub(super) fn placed_ablations(&self, heart: &Myocardium) -> Result<Schedule> {
        match self.settings.filter(|_| !self.ablations.is_empty()) {
            Some(sweep) => Schedule::ablated(self.ablations, &Selector::new(heart), sweep.longest_trial_ms()),
            None => Ok(Schedule::default()),
        }
    }

    /// One for each of the report's episodes, if the page has room for it. `own` is of the case's protocol.
    pub(super) fn clips(
        &self,
        heart: &Myocardium,
        report: &Report,
        own: Option<&Simulation>,
    ) -> Result<Vec<Option<Clip>>> {
        let (progress, episodes) = (self.progress, Episode::all(report));
        let has_room = Episode::with_room_for_a_clip(&episodes, heart.mesh().node_count());
        let mut clips = Vec::new();
        for of_origin in episodes.chunk_by(|one, other| one.origin == other.origin) {
            let (first, has_room) = (&of_origin[0], &has_room[clips.len()..]);
            let Some(((table, _), solver)) = first.group.zip(self.solver) else {
                clips.push(own.filter(|_| has_room[0]).and_then(|simulation| Clip::of(first, simulation)));
                continue;
            };
            let points = table.sites.iter().map(|site| site.position.into()).collect();
            let settings = self.settings.cloned().unwrap_or_default().at_points(points);
            let lesions = report.plan.iter().filter(|_| first.is_after()).flat_map(Plan::ablations);
            let sweep = Sweep::new(solver, &settings, &Vec::from_iter(self.ablations.iter().cloned().chain(lesions)))?;
            let clip = |(episode, &has_room): (&Episode, &bool)| {
                // A trial of another model may end otherwise in this one.
                let is_own =
                    |group: &TrialGroup| table.model_of(&table.trials[group.trials[0]]) == Some(solver.model());
                let Some((_, group)) = episode.group.filter(|(_, group)| has_room && is_own(group)) else {
                    return Ok(None);
                };
                if let Some(clip) = Clip::kept_by(group).filter(|_| self.ecg.is_none()) {
                    return Ok(Some(clip));
                }
                let progress = &OnlyCancels(progress);
                let simulation = match self.ecg {
                    Some(ecg) => {
                        let trial = sweep.replay(&table.example_of(group), progress)?;
                        solver.simulate(&Protocol { ecg: Some(ecg.clone()), ..trial }, progress)?
                    }
                    None => sweep.simulate(table.trials[group.trials[0]].job(), group.repeat - 1, progress)?,
                };
                Ok(Clip::of(episode, &simulation))
            };
            clips.extend(
                parallel::map_owned(of_origin.iter().zip(has_room), clip).into_iter().collect::<Result<Vec<_>>>()?,
            );
        }
        Ok(clips)
    }
}
