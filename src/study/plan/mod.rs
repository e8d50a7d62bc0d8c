//! Ablation plans: sweep, cut what sustains, and sweep again; then test from other sites.

mod cutting;
mod lesions;
mod results;
mod search;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::circuits::network::Network;
use super::{Shard, Sweep, SweepSettings, Table, Trial};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::progress::{Labelled, Progress};
use crate::simulate::{Ablation, Solver};
pub use lesions::NodeFate;
pub use results::{Lesion, Plan, PlanVerdict, Purpose, Round, Tally};
use search::Search;
pub use settings::PlanSettings;

/// Finds lesions that leave a sweep with no sustained re-entry.
#[derive(Debug)]
pub struct Planner<'a> {
    solver: &'a Solver,
    /// With the sites as points.
    sweep: SweepSettings,
    earlier: Vec<Ablation>,
    settings: PlanSettings,
    network: Arc<Network>,
}

impl<'a> Planner<'a> {
    /// The first three are as for [`Sweep::new`]. Those ablations stay, and are not counted in the plan.
    pub fn new(
        solver: &'a Solver,
        sweep: &SweepSettings,
        ablations: &[Ablation],
        settings: &PlanSettings,
    ) -> Result<Self> {
        settings.check()?;
        let (sweep, network) =
            (sweep.placed_on(solver.heart(), ablations)?, Arc::new(Network::new(solver.heart(), solver.model())));
        Ok(Self { solver, sweep, earlier: ablations.to_vec(), settings: settings.clone(), network })
    }

    /// `before` is the result of the [`Sweep`] with the same arguments.
    pub fn plan(&self, before: &Table, progress: &dyn Progress) -> Result<Plan> {
        self.check_own(before)?;
        let mut search = Search::new(self, before)?;
        let verdict = search.run(before, progress)?;
        let placed = search.best.placed.clone();
        let test = search.best.test.take().map_or_else(|| search.test(&placed, progress), Ok)?;

        let (cost, ablations) = (placed.cost(), placed.ablations());
        let table = |pacing, trials| {
            self.sweep_with(pacing, &ablations)?.tabulate(trials, &Labelled::new("with the plan", progress))
        };
        let test_after = table(&test.pacing, test.trials)?;
        let (sweep_after, test_before) = if placed.lesions.is_empty() {
            (before.clone(), test_after.trials.clone())
        } else {
            let untreated = self.sweep_with(&test.pacing, &self.earlier)?;
            (
                table(&self.sweep, search.best.trials)?,
                all_trials(&untreated, &Labelled::new("testing without lesions", progress))?,
            )
        };
        Ok(Plan {
            notice: Plan::NOTICE.to_owned(),
            verdict,
            lesion_percent: cost.percent,
            cut_off_percent: cost.cut_off_percent,
            sweep: tally(&before.trials, &sweep_after),
            test: tally(&test_before, &test_after),
            lesions: placed.lesions,
            rounds: search.rounds,
            sweep_after,
            test_after,
        })
    }

    fn sweep_with(&self, settings: &SweepSettings, ablations: &[Ablation]) -> Result<Sweep<'a>> {
        Sweep::placed(self.network.clone(), self.solver, settings.clone(), ablations)
    }

    fn check_own(&self, table: &Table) -> Result<()> {
        let has_sites =
            table.sites.iter().map(|site| Point::from(site.position)).eq(self.sweep.points().iter().copied());
        let has_trials = table.trials.len() as f64 == self.sweep.trial_count() && table.repeats == self.sweep.repeats;
        if !has_sites || !has_trials {
            return Err(Error::new("the table is that of another sweep").cure("give both the same settings"));
        }
        Ok(())
    }
}

/// Without describing their circuits.
fn all_trials(sweep: &Sweep, progress: &dyn Progress) -> Result<Vec<Trial>> {
    sweep.run_jobs(&sweep.jobs(Shard::WHOLE), |_| Ok(()), progress)
}

fn sustained(trials: &[Trial]) -> usize {
    trials.iter().filter(|trial| trial.share() > 0.0).count()
}

fn tally(before: &[Trial], after: &Table) -> Tally {
    Tally {
        sites: after.sites.len(),
        trials: after.trials.len(),
        sustained_before: sustained(before),
        sustained_after: sustained(&after.trials),
    }
}
