//! The rounds of a plan: cut, and sweep again.
//!
//! Once nothing sustains, the lesions are tested from new sites. Those at which they fail are added to the sweep for
//! the next rounds, if the budget may be enough for them, and the next test has other sites again.

use super::cutting::{Cutter, Sustained};
use super::lesions::PlacedLesions;
use super::settings::MOST_TEST_SITES;
use super::{PlanVerdict, Planner, Round, all_trials, sustained};
use crate::error::Result;
use crate::mesh::{Point, Vec3};
use crate::progress::{Labelled, Progress};
use crate::study::circuits::groups::Alike;
use crate::study::sweep::spread::{MOST_SITES, TissueLeft, farthest_points};
use crate::study::{SweepSettings, Table, Trial, TrialGroup};
use crate::units::Length;

/// A test's sites are chosen from this many times as many, which are spread evenly.
const CANDIDATES_PER_SITE: usize = 2;
/// The same for the test that confirms it. Among the same ones it would be left with those nearest to the sweep's sites.
const CANDIDATES_PER_CONFIRMING_SITE: usize = 6;
/// Planning ends after this many rounds in a row that bring nothing, if the sweep was never cured.
const MOST_VAIN_ROUNDS: usize = 2;
/// Curing the trials of a failed test is taken to cost this many times as much for each as those of the sweep did,
/// since the tests after it fail too.
const COST_OF_FAILED_TRIALS: f64 = 2.0;

/// Some lesions, and what they achieve.
pub(super) struct Candidate<'p> {
    pub(super) placed: PlacedLesions<'p>,
    /// Those of the sweep itself.
    pub(super) trials: Vec<Trial>,
    pub(super) test: Option<Test>,
}

/// Trials from sites that no lesion was made from.
pub(super) struct Test {
    pub(super) pacing: SweepSettings,
    pub(super) trials: Vec<Trial>,
}

pub(super) struct Search<'p, 'a> {
    planner: &'p Planner<'a>,
    /// The sweep, and after its own sites those at which a test failed.
    pacing: SweepSettings,
    /// The sites of the sweep and of all tests so far.
    used: Vec<Vec3>,
    pub(super) rounds: Vec<Round>,
    pub(super) best: Candidate<'p>,
}

impl<'p, 'a> Search<'p, 'a> {
    pub(super) fn new(planner: &'p Planner<'a>, before: &Table) -> Result<Self> {
        let placed = PlacedLesions::new(&planner.network, &planner.earlier)?;
        let (pacing, used) = (planner.sweep.clone(), planner.sweep.points().iter().map(|site| site.0).collect());
        let best = Candidate { placed, trials: before.trials.clone(), test: None };
        Ok(Self { planner, pacing, used, rounds: Vec::new(), best })
    }

    /// Runs the rounds, and says why they ended.
    pub(super) fn run(&mut self, before: &Table, progress: &dyn Progress) -> Result<PlanVerdict> {
        let (groups, to_cure) = match sustained(&before.trials) {
            0 => self.test_without_lesions(progress).map(|failed| (self.groups_of(&failed), sustained(&failed)))?,
            count => {
                let of =
                    |group: &TrialGroup| Sustained::new(&before.trials, group.trials.iter().copied(), group.repeat - 1);
                (before.groups.iter().map(of).collect(), count)
            }
        };
        if to_cure == 0 {
            return Ok(PlanVerdict::NothingToAblate);
        }
        let ended = self.add_lesions(groups, to_cure, progress)?;
        let is_cured = sustained(&self.best.trials) == 0 && !self.best.placed.lesions.is_empty();
        Ok(if is_cured { PlanVerdict::NothingSustains } else { ended })
    }

    /// For a sweep that sustains nothing. Returns the trials of the sites that it missed.
    fn test_without_lesions(&mut self, progress: &dyn Progress) -> Result<Vec<Trial>> {
        let test = self.test(&self.best.placed.clone(), progress)?;
        let failed = self.add_failed_sites(&test);
        self.best.test = Some(test);
        Ok(failed)
    }

    /// `groups` hold the `to_cure` trials that the first round cuts.
    fn add_lesions(
        &mut self,
        mut groups: Vec<Sustained>,
        to_cure: usize,
        progress: &dyn Progress,
    ) -> Result<PlanVerdict> {
        let (mut placed, mut vain_rounds) = (self.best.placed.clone(), 0);
        for round in 1..=self.planner.settings.rounds {
            let (name, lesions_before) = (format!("round {round}"), placed.lesions.len());
            let progress = &Labelled::new(&name, progress);
            let mut cutter = Cutter::new(self.planner, &self.pacing, placed, round)?;
            let obstacle = cutter.cut_all(&groups, progress)?;
            let Cutter { placed: with_more, sweep, .. } = cutter;
            placed = with_more;
            if placed.lesions.len() == lesions_before {
                return Ok(obstacle.unwrap_or(PlanVerdict::NoCutFound));
            }
            let (open, is_better) = self.judge(&placed, all_trials(&sweep, progress)?, progress)?;
            if is_better && !self.can_afford_failed_test(to_cure) {
                return Ok(PlanVerdict::BudgetSpent);
            }
            vain_rounds = if is_better || sustained(&self.best.trials) == 0 { 0 } else { vain_rounds + 1 };
            groups = self.groups_of(&open);
            match obstacle {
                _ if groups.is_empty() => return Ok(PlanVerdict::NothingSustains),
                Some(PlanVerdict::BudgetSpent) => return Ok(PlanVerdict::BudgetSpent),
                _ if vain_rounds == MOST_VAIN_ROUNDS => return Ok(PlanVerdict::NoProgress),
                _ => {}
            }
        }
        Ok(PlanVerdict::RoundsSpent)
    }

    /// Records a round from its trials, and tests its lesions if none sustains. Returns the trials to plan against
    /// next, and whether these lesions are the best so far.
    fn judge(
        &mut self,
        placed: &PlacedLesions<'p>,
        trials: Vec<Trial>,
        progress: &dyn Progress,
    ) -> Result<(Vec<Trial>, bool)> {
        let (own, added) = trials.split_at(self.best.trials.len());
        let test = (sustained(&trials) == 0).then(|| self.confirmed_test(placed, progress)).transpose()?;
        self.rounds.push(Round {
            lesions: placed.lesions.len(),
            lesion_percent: placed.cost().percent,
            sustained: sustained(own),
            sustained_from_added_sites: sustained(added),
            sustained_in_test: test.as_ref().map(|test| sustained(&test.trials)),
        });
        let open = test.as_ref().map_or_else(|| trials.clone(), |test| self.add_failed_sites(test));
        let is_better = test.is_some() || sustained(own) < sustained(&self.best.trials);
        if is_better {
            self.best = Candidate { placed: placed.clone(), trials: own.to_vec(), test };
        }
        Ok((open, is_better))
    }

    /// Whether the rest of the budget may be enough for the trials that sustain in the best lesions' test, if they
    /// have one. It goes by what they cost for the `cured` trials of the first round.
    fn can_afford_failed_test(&self, cured: usize) -> bool {
        let failed = self.best.test.as_ref().map_or(0, |test| sustained(&test.trials));
        let spent_percent = self.best.placed.cost().percent;
        let percent_per_trial = spent_percent / cured as f64;
        spent_percent + COST_OF_FAILED_TRIALS * percent_per_trial * failed as f64
            <= self.planner.settings.budget_percent
    }

    /// Returns their trials, under the sites' new numbers.
    fn add_failed_sites(&mut self, test: &Test) -> Vec<Trial> {
        let by_site = test.trials.chunk_by(|one, other| one.site == other.site);
        let (mut points, mut added) = (self.pacing.points().to_vec(), Vec::new());
        for trials in by_site.filter(|trials| sustained(trials) > 0) {
            added.extend(trials.iter().map(|trial| Trial { site: points.len(), ..trial.clone() }));
            points.push(test.pacing.points()[trials[0].site]);
        }
        self.pacing = self.pacing.at_points(points);
        added
    }

    fn groups_of(&self, trials: &[Trial]) -> Vec<Sustained> {
        let groups = Alike::among(&self.planner.network, trials.iter().map(|trial| trial.sketch.as_ref()));
        groups.iter().map(|group| Sustained::new(trials, group.trials(), group.repeat())).collect()
    }

    /// A test, or a second one if the first finds nothing. One clean test often only missed the places that are left.
    fn confirmed_test(&mut self, placed: &PlacedLesions, progress: &dyn Progress) -> Result<Test> {
        let first = self.test(placed, progress)?;
        if sustained(&first.trials) > 0 {
            return Ok(first);
        }
        self.test_among(CANDIDATES_PER_CONFIRMING_SITE, placed, progress)
    }

    /// Paces as the sweep does from new sites. Each is as far as can be from all that were used.
    pub(super) fn test(&mut self, placed: &PlacedLesions, progress: &dyn Progress) -> Result<Test> {
        self.test_among(CANDIDATES_PER_SITE, placed, progress)
    }

    fn test_among(&mut self, per_site: usize, placed: &PlacedLesions, progress: &dyn Progress) -> Result<Test> {
        let Planner { solver, sweep, settings, .. } = self.planner;
        let count = settings.test_sites.unwrap_or(sweep.points().len().min(MOST_TEST_SITES));
        // Each round has another number of candidates, which therefore lie at other places.
        let candidate_count = (count * per_site + self.rounds.len()).min(MOST_SITES);
        let mut candidates = TissueLeft::new(solver.heart(), &[])?.spread(candidate_count)?;
        TissueLeft::new(solver.heart(), &placed.ablations())?.move_taken(&mut candidates, Length::from_mm(0.0))?;
        let sites: Vec<Vec3> = farthest_points(&self.used, &candidates).take(count).map(|(site, _)| site).collect();
        self.used.extend(&sites);
        let pacing = sweep.at_points(sites.into_iter().map(Point).collect());
        let trials =
            all_trials(&self.planner.sweep_with(&pacing, &placed.ablations())?, &Labelled::new("testing", progress))?;
        Ok(Test { pacing, trials })
    }
}
