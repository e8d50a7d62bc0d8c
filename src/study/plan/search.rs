//! The rounds of a plan: cut what the trials share, and run again those that re-entered.

use super::cutting::{Cut, Cutter};
use super::lesions::PlacedLesions;
use super::{PlanSettings, PlanVerdict, Round, sustained};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::progress::{Labelled, Progress};
use crate::simulate::Model;
use crate::study::subject::Subject;
use crate::study::sweep::Job;
use crate::study::{Shard, Table, Trial};

/// A cut is shared if it stops at least this share of the re-entries that the sweep had without lesions.
const SHARED: f64 = 0.05;

/// What is known of one trial.
#[derive(Default)]
struct Known {
    /// None until it has been run.
    trial: Option<Trial>,
    cut: Option<Cut>,
    /// The number of lesions that it was run with.
    lesions: usize,
}

pub(super) struct Search<'s> {
    subject: &'s Subject<'s>,
    cutter: Cutter<'s>,
    /// Those of the sweep, and then any that were added.
    pub(super) sites: Vec<Vec3>,
    /// Site after site.
    known: Vec<Known>,
    /// How many of those are the sweep's own.
    own: usize,
    pub(super) placed: PlacedLesions<'s>,
    pub(super) rounds: Vec<Round>,
}

impl<'s> Search<'s> {
    /// Runs the sweep without lesions. The trials of `before` that were quiet in the same model are not run again.
    pub(super) fn begin(
        subject: &'s Subject,
        settings: &'s PlanSettings,
        before: &Table,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let is_same_model = |trial: &&Trial| before.model_of(trial) == Some(subject.solver.model());
        let known = |trial: &Trial| {
            let sustained_share = trial.sustained_share.filter(|_| subject.pacing.repeats > 1);
            let trial = Some(trial).filter(is_same_model).map(|trial| Trial {
                sustained_share,
                eikonal_outcome: None,
                ..trial.clone()
            });
            Known { trial: trial.filter(|trial| !trial.has_reentry()), ..Known::default() }
        };
        let mut search = Self {
            subject,
            cutter: Cutter { network: &subject.network, settings, fewest_trials: 1 },
            sites: subject.sites(),
            known: before.trials.iter().map(known).collect(),
            own: before.trials.len(),
            placed: PlacedLesions::new(&subject.network, subject.earlier)?,
            rounds: Vec::new(),
        };
        search.run_where(|_, known| known.trial.is_none(), &Labelled::new("without lesions", progress))?;
        let reentries = search.own_trials().iter().filter(|trial| trial.has_reentry()).count();
        search.cutter.fewest_trials = ((SHARED * reentries as f64).ceil() as usize).max(1);
        Ok(search)
    }

    /// Runs the rounds, and says why they ended. All trials of the sweep have then been run with all lesions.
    pub(super) fn run(&mut self, progress: &dyn Progress) -> Result<PlanVerdict> {
        if !self.has_work() {
            self.add_sites(&Labelled::new("other sites", progress))?;
        }
        let mut ended = PlanVerdict::RoundsSpent;
        for round in 1..=self.cutter.settings.rounds {
            let (cuts, before) = (cuts(&self.known), self.placed.lesions.len());
            let is_budget_spent = self.cutter.add_lesions(&cuts, round, &mut self.placed)?;
            if self.placed.lesions.len() == before {
                ended = if is_budget_spent { PlanVerdict::BudgetSpent } else { PlanVerdict::NoCutFound };
                break;
            }
            self.run_round(&Labelled::new(&format!("round {round}"), progress))?;
        }
        self.complete_sweep(&Labelled::new("with the plan", progress))?;
        let any_sustains = self.known.iter().filter_map(|known| known.trial.as_ref()).any(|trial| trial.share() > 0.0);
        Ok(match self.placed.lesions.len() {
            0 if !any_sustains && !self.has_work() => PlanVerdict::NothingToAblate,
            1.. if sustained(&self.own_trials()) == 0 => PlanVerdict::NothingSustains,
            _ => ended,
        })
    }

    /// Each step is taken only if those before it leave nothing to cut.
    fn run_round(&mut self, progress: &dyn Progress) -> Result<()> {
        self.run_where(|_, known| known.trial.as_ref().is_some_and(Trial::has_reentry), progress)?;
        let can_afford_sites = self.subject.solver.model() != Model::Monodomain;
        let earlier = self.known.len();
        let sustained_in_test = (can_afford_sites && !self.has_work()).then(|| self.add_sites(progress)).transpose()?;
        if !self.has_work() {
            self.complete_sweep(progress)?;
        }
        let own_and_added =
            [&self.known[..self.own], &self.known[self.own..earlier]].map(|known| sustained(&trials(known)));
        self.rounds.push(Round {
            lesions: self.placed.lesions.len(),
            lesion_percent: self.placed.cost().percent,
            sustained: own_and_added[0],
            sustained_from_added_sites: own_and_added[1],
            sustained_in_test,
        });
        Ok(())
    }

    /// A lesion can start a re-entry in a trial that was quiet.
    fn complete_sweep(&mut self, progress: &dyn Progress) -> Result<()> {
        let (own, lesions) = (self.own, self.placed.lesions.len());
        self.run_where(|index, known| index < own && known.lesions < lesions, progress)
    }

    /// Paces from as many new sites as a test has. Returns how many of their trials sustain.
    fn add_sites(&mut self, progress: &dyn Progress) -> Result<usize> {
        let (first, per_site) = (self.known.len(), self.known.len() / self.sites.len());
        let count = self.cutter.settings.test_site_count(&self.subject.pacing);
        self.sites.extend(self.subject.new_sites(count, &self.sites, &[&self.placed.ablations()])?);
        self.known.resize_with(per_site * self.sites.len(), Known::default);
        self.run_where(|index, _| index >= first, progress)?;
        Ok(sustained(&trials(&self.known[first..])))
    }

    /// Runs some trials with the lesions so far.
    fn run_where(&mut self, is_wanted: impl Fn(usize, &Known) -> bool, progress: &dyn Progress) -> Result<()> {
        let sweep = self.subject.sweep(&self.sites, &self.placed.ablations())?;
        let all = sweep.jobs(Shard::WHOLE).into_iter().enumerate();
        let (indices, jobs): (Vec<usize>, Vec<Job>) =
            all.filter(|&(index, _)| is_wanted(index, &self.known[index])).unzip();
        let results =
            sweep.run_and_inspect(&jobs, |simulation| self.cutter.cut_for(simulation), |_| Ok(()), progress)?;
        for (index, (trial, cut)) in indices.into_iter().zip(results) {
            self.known[index] = Known { trial: Some(trial), cut, lesions: self.placed.lesions.len() };
        }
        Ok(())
    }

    fn has_work(&self) -> bool {
        self.cutter.has_work(&cuts(&self.known))
    }

    /// Those of the sweep itself, each as it was last run.
    pub(super) fn own_trials(&self) -> Vec<Trial> {
        trials(&self.known[..self.own])
    }
}

fn cuts(known: &[Known]) -> Vec<&Cut> {
    known.iter().filter_map(|known| known.cut.as_ref()).collect()
}

fn trials(known: &[Known]) -> Vec<Trial> {
    known.iter().filter_map(|known| known.trial.clone()).collect()
}
