//! Ablation plans: cut what a sweep's re-entries share, and test that from other sites beside sham lesions.

mod cutting;
pub(super) mod lesions;
mod results;
mod search;
mod settings;
mod sham;
#[cfg(test)]
mod tests;

use super::subject::{Setup, Subject};
use super::{Strategy, StrategyResult, StrategyTable, SweepSettings, Table, Trial};
use crate::error::{Error, Result};
use crate::mesh::{Point, Vec3};
use crate::progress::{Labelled, Progress};
use crate::simulate::{Ablation, Solver};
pub use lesions::NodeFate;
use lesions::PlacedLesions;
pub use results::{Lesion, Plan, PlanVerdict, Purpose, Round, Tally};
use search::Search;
pub use settings::PlanSettings;

/// Finds lesions against the re-entries of a sweep.
///
/// It works in the monodomain model if every tissue has a cell model and the heart is not too large for that.
#[derive(Debug)]
pub struct Planner<'a> {
    pub(crate) setup: Setup<'a>,
    settings: PlanSettings,
}

/// Trials from sites that no lesion was made from.
struct Test {
    sites: Vec<Vec3>,
    untreated: Vec<Trial>,
    treated: Vec<Trial>,
    /// Without lesions, with sham ones, and with the plan's.
    table: StrategyTable,
}

impl<'a> Planner<'a> {
    /// The first three are as for [`Sweep::new`](super::Sweep::new). Those ablations stay, and are not counted in the plan.
    pub fn new(
        solver: &'a Solver,
        sweep: &SweepSettings,
        ablations: &[Ablation],
        settings: &PlanSettings,
    ) -> Result<Self> {
        settings.check()?;
        Ok(Self { setup: Setup::new(solver, sweep, ablations)?, settings: settings.clone() })
    }

    /// `before` is the result of the [`Sweep`](super::Sweep) with the same arguments.
    pub fn plan(&self, before: &Table, progress: &dyn Progress) -> Result<Plan> {
        self.check_own(before)?;
        let subject = self.setup.subject(self.settings.monodomain, progress)?;
        let mut search = Search::begin(&subject, &self.settings, before, progress)?;
        let (untreated, untreated_trials) = (search.placed.clone(), search.own_trials());
        let verdict = search.run(progress)?;
        let test = self.test(&subject, &untreated, &search, &Labelled::new("testing", progress))?;

        let is_kept = search.placed.lesions.is_empty() || !shows_no_benefit(&test.table);
        let (placed, verdict, sweep_trials, test_trials) = match is_kept {
            true => (search.placed.clone(), verdict, search.own_trials(), test.treated),
            false => (untreated, PlanVerdict::NoPlanFound, untreated_trials.clone(), test.untreated.clone()),
        };
        let table = |sites: &[Vec3], trials| {
            subject.sweep(sites, &placed.ablations())?.tabulate(trials, None, &Labelled::new("with the plan", progress))
        };
        let (sweep_after, test_after) = (table(&subject.sites(), sweep_trials)?, table(&test.sites, test_trials)?);
        let cost = placed.cost();
        Ok(Plan {
            notice: Plan::NOTICE.to_owned(),
            verdict,
            model: Some(subject.solver.model()),
            lesion_percent: cost.percent,
            cut_off_percent: cost.cut_off_percent,
            sweep: tally(&untreated_trials, &sweep_after),
            test: tally(&test.untreated, &test_after),
            against_sham: (!search.placed.lesions.is_empty()).then_some(test.table),
            lesions: placed.lesions,
            sites: search.sites.into_iter().map(Into::into).collect(),
            rounds: search.rounds,
            sweep_after,
            test_after,
        })
    }

    fn test(
        &self,
        subject: &Subject,
        untreated: &PlacedLesions,
        search: &Search,
        progress: &dyn Progress,
    ) -> Result<Test> {
        let (planned, sham) = (search.placed.ablations(), sham::sham(subject, untreated, &search.placed)?);
        let sites =
            subject.new_sites(self.settings.test_site_count(&self.setup.sweep), &search.sites, &[&planned, &sham])?;
        let strategies =
            [Strategy::new("none", Vec::new()), Strategy::new("sham", sham), Strategy::new("plan", planned)];
        let (table, trials) = subject.compare(&sites, &strategies, progress)?;
        let [untreated, _, treated] = trials.try_into().expect("each strategy has its trials");
        Ok(Test { sites, untreated, treated, table })
    }

    fn check_own(&self, table: &Table) -> Result<()> {
        let has_sites =
            table.sites.iter().map(|site| Point::from(site.position)).eq(self.setup.sweep.points().iter().copied());
        let has_trials =
            table.trials.len() as f64 == self.setup.sweep.trial_count() && table.repeats == self.setup.sweep.repeats;
        if !has_sites || !has_trials {
            return Err(Error::new("the table is that of another sweep").cure("give both the same settings"));
        }
        Ok(())
    }
}

/// Whether a test's plan does no better than no lesions or sham ones. If nothing re-enters in it, that is not known.
fn shows_no_benefit(test: &StrategyTable) -> bool {
    // A re-entry that lasts counts twice.
    let burden = |result: &StrategyResult| result.reentry.share + result.inducibility.share;
    let [untreated, sham, plan] = [0, 1, 2].map(|index| burden(&test.results[index]));
    plan >= untreated.min(sham) && untreated + plan > 0.0
}

fn sustained(trials: &[Trial]) -> usize {
    trials.iter().filter(|trial| trial.share() > 0.0).count()
}

fn tally(before: &[Trial], after: &Table) -> Tally {
    let reentries = |trials: &[Trial]| Some(trials.iter().filter(|trial| trial.has_reentry()).count());
    Tally {
        sites: after.sites.len(),
        trials: after.trials.len(),
        sustained_before: sustained(before),
        sustained_after: sustained(&after.trials),
        reentries_before: reentries(before),
        reentries_after: reentries(&after.trials),
    }
}
