//! Sets of lesions that are compared by the same pacing from the same sites, on one heart or on many.

use serde::{Deserialize, Serialize};

use super::plan::lesions::PlacedLesions;
use super::subject::{Setup, Subject};
use super::{Difference, Plan, PlanSettings, Share, SweepSettings, Trial};
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::progress::{Labelled, Progress};
use crate::simulate::{Ablation, Model, Solver};
use crate::warning::{Warning, WarningKind};

/// A named set of lesions: one of a case file's `[[strategies]]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Strategy {
    /// No two that are compared have the same.
    pub name: String,
    /// They are added to those that the heart has already.
    #[serde(default)]
    pub ablations: Vec<Ablation>,
    /// Whether it has the lesions of the plan, in place of `ablations`.
    #[serde(default)]
    pub plan: bool,
}

/// What one strategy achieves, and what it costs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StrategyResult {
    /// The strategy's.
    pub name: String,
    /// The share of the conducting area or volume that it ablates or cuts off. Over several hearts it is the mean.
    pub lesion_percent: f64,
    /// The runs that sustain.
    pub inducibility: Share,
    /// The trials in which a wave comes back, whether or not it lasts.
    pub reentry: Share,
    /// For each heart and each of its sites, those two shares.
    by_site: Vec<Vec<[f64; 2]>>,
}

/// One strategy's shares minus those of another.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contrast {
    /// The name of the one that comes later in the list.
    pub strategy: String,
    /// That of the other.
    pub against: String,
    /// In the share that sustains.
    pub inducibility: Difference,
    /// In the share with any re-entry.
    pub reentry: Difference,
}

/// How some strategies compare.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StrategyTable {
    /// For each heart, the model that judged it.
    pub models: Vec<Model>,
    /// In the order of the strategies.
    pub results: Vec<StrategyResult>,
    /// For every pair of them.
    pub contrasts: Vec<Contrast>,
    /// How often each trial was run.
    repeats: u32,
}

impl Strategy {
    /// With these lesions.
    pub fn new(name: &str, ablations: Vec<Ablation>) -> Self {
        Self { name: name.to_owned(), ablations, plan: false }
    }

    /// Everything that can be checked without a mesh.
    pub(crate) fn check_all(strategies: &[Self]) -> Result<()> {
        for (index, Self { name, ablations, plan }) in strategies.iter().enumerate() {
            let refuse = |cause: &str, cure: &str| Err(Error::new(cause).at(format!("strategy `{name}`")).cure(cure));
            if name.trim().is_empty() || strategies[..index].iter().any(|other| other.name == *name) {
                return refuse("its name is empty or taken", "give each strategy a `name` of its own");
            }
            Ablation::check_all(ablations).map_err(|error| error.at(format!("strategy `{name}`")))?;
            if *plan && !ablations.is_empty() {
                return refuse(
                    "it has both the plan and `ablations`",
                    "move those to [simulation], and the plan adds to them",
                );
            }
        }
        Ok(())
    }

    pub(crate) fn check_comparable(strategies: &[Self]) -> Result<()> {
        if strategies.len() < 2 {
            let cure = "give at least two [[strategies]], each with a `name`, and with `ablations` or `plan = true`";
            return Err(Error::new("there is nothing to compare").at("strategies").cure(cure));
        }
        Self::check_all(strategies)
    }
}

/// Compares strategies on one heart.
#[derive(Debug)]
pub struct Comparer<'a> {
    pub(crate) setup: Setup<'a>,
    in_monodomain: Option<bool>,
}

impl<'a> Comparer<'a> {
    /// The arguments are those of [`Planner::new`](super::Planner::new), and it judges in the same model.
    pub fn new(
        solver: &'a Solver,
        sweep: &SweepSettings,
        ablations: &[Ablation],
        settings: &PlanSettings,
    ) -> Result<Self> {
        Ok(Self { setup: Setup::new(solver, sweep, ablations)?, in_monodomain: settings.monodomain })
    }

    /// A `plan` is needed if a strategy asks for it. Its own sites would flatter it, so all are then paced from others.
    /// The warnings are about the lesions, such as a line that does not block.
    pub fn compare(
        &self,
        strategies: &[Strategy],
        plan: Option<&Plan>,
        progress: &dyn Progress,
    ) -> Result<(StrategyTable, Vec<Warning>)> {
        Strategy::check_comparable(strategies)?;
        let with_lesions = |strategy: &Strategy| match (strategy.plan, plan) {
            (true, Some(plan)) => Ok(Strategy::new(&strategy.name, plan.ablations())),
            (true, None) => Err(Error::new(format!("the strategy `{}` needs a plan", strategy.name)).cure("give one")),
            (false, _) => Ok(strategy.clone()),
        };
        let drawn = strategies.iter().map(with_lesions).collect::<Result<Vec<_>>>()?;
        let subject = self.setup.subject(self.in_monodomain, progress)?;

        let mut warnings = Vec::new();
        for Strategy { name, ablations, .. } in &drawn {
            let place = format!("strategy `{name}`");
            let sweep = subject.sweep(&[], ablations).map_err(|error| error.at(&place))?;
            warnings.extend(sweep.warnings().iter().map(|warning| warning.clone().about(&place)));
        }
        warnings.extend(unconfirmed_warning("the strategies were compared", subject.solver.model()));

        let (lesions, mut sites) = (Vec::from_iter(drawn.iter().map(|own| &own.ablations[..])), subject.sites());
        match plan.filter(|_| strategies.iter().any(|strategy| strategy.plan)) {
            Some(plan) => {
                // A plan is kept for winning its test, so those sites would flatter it too.
                let seen = plan.sites.iter().copied().chain(plan.test_after.sites.iter().map(|site| site.position));
                sites = subject.new_sites(sites.len(), &Vec::from_iter(seen.map(Vec3::from)), &lesions)?;
            }
            None => subject.move_clear(&mut sites, &lesions)?,
        }
        Ok((subject.compare(&sites, &drawn, progress)?.0, warnings))
    }
}

/// `done` says what was done in the model.
pub(super) fn unconfirmed_warning(done: &str, model: Model) -> Option<Warning> {
    let finding = format!("{done} only in {}, which often differs from the monodomain model", model.in_words());
    let cure = "give every tissue a cell model, and set `plan.monodomain = true` if the heart is large";
    (model != Model::Monodomain).then(|| Warning::new(WarningKind::UnconfirmedVerdicts, finding).with_cure(cure))
}

impl Subject<'_> {
    /// Also returns each strategy's trials.
    pub(super) fn compare(
        &self,
        sites: &[Vec3],
        strategies: &[Strategy],
        progress: &dyn Progress,
    ) -> Result<(StrategyTable, Vec<Vec<Trial>>)> {
        let (untreated, repeats) = (PlacedLesions::new(&self.network, self.earlier)?, self.pacing.repeats);
        let (mut results, mut all_trials) = (Vec::new(), Vec::<Vec<Trial>>::new());
        for Strategy { name, ablations, .. } in strategies {
            let alike = strategies[..all_trials.len()].iter().position(|other| other.ablations == *ablations);
            let trials = match alike {
                Some(index) => all_trials[index].clone(),
                None => self.trials(sites, ablations, &Labelled::new(name, progress))?,
            };
            let of_site = |trials: &[Trial]| Trial::shares(trials, repeats).map(|share| share.share);
            let by_site = trials.chunk_by(|one, other| one.site == other.site).map(of_site).collect();
            let ([inducibility, reentry], lesion_percent) =
                (Trial::shares(&trials, repeats), untreated.cost_with(ablations)?.percent);
            results.push(StrategyResult {
                name: name.clone(),
                lesion_percent,
                inducibility,
                reentry,
                by_site: vec![by_site],
            });
            all_trials.push(trials);
        }
        Ok((StrategyTable::new(vec![self.solver.model()], results, repeats), all_trials))
    }
}

impl StrategyTable {
    fn new(models: Vec<Model>, results: Vec<StrategyResult>, repeats: u32) -> Self {
        let pairs =
            results.iter().enumerate().flat_map(|(index, own)| results[..index].iter().map(move |other| (own, other)));
        let contrasts = pairs.map(|(own, other)| own.contrast_with(other)).collect();
        Self { models, results, contrasts, repeats }
    }

    /// Over several hearts, each with a table of the same strategies.
    pub fn over_hearts(tables: &[Self]) -> Result<Self> {
        let names = |table: &Self| Vec::from_iter(table.results.iter().map(|result| result.name.clone()));
        let Some(first) = tables.first().filter(|first| tables.iter().all(|table| names(table) == names(first))) else {
            return Err(Error::new("there are no hearts with the same strategies").cure("give each the same ones"));
        };
        if tables.len() == 1 {
            return Ok(first.clone());
        }
        // Hearts in different models differ in their repeats. Each trial then counts as one run, so that they weigh alike.
        let repeats = if tables.iter().all(|table| table.repeats == first.repeats) { first.repeats } else { 1 };
        let pooled = |(index, name): (usize, String)| {
            let all = || tables.iter().map(|table| &table.results[index]);
            let counts = |share: Share| [share.count, share.runs];
            let sustained = tables.iter().map(|table| {
                let weight = f64::from(repeats) / f64::from(table.repeats);
                counts(table.results[index].inducibility).map(|count| (count as f64 * weight).round() as usize)
            });
            StrategyResult {
                name,
                lesion_percent: all().map(|own| own.lesion_percent).sum::<f64>() / tables.len() as f64,
                inducibility: Share::of_groups(&Vec::from_iter(sustained), repeats),
                reentry: Share::of_groups(&Vec::from_iter(all().map(|own| counts(own.reentry))), 1),
                by_site: all().flat_map(|own| own.by_site.clone()).collect(),
            }
        };
        let models = tables.iter().flat_map(|table| table.models.clone()).collect();
        Ok(Self::new(models, names(first).into_iter().enumerate().map(pooled).collect(), repeats))
    }

    /// Its models in words, such as "the monodomain model".
    pub fn models_in_words(&self) -> String {
        let words = std::collections::BTreeSet::from_iter(self.models.iter().map(|model| model.in_words()));
        Vec::from_iter(words).join(" and ")
    }
}

impl StrategyResult {
    fn contrast_with(&self, other: &Self) -> Contrast {
        let [inducibility, reentry] = [0, 1].map(|kind| {
            let of_heart = |(own, other): (&Vec<[f64; 2]>, &Vec<[f64; 2]>)| {
                own.iter().zip(other).map(|(own, other)| own[kind] - other[kind]).collect()
            };
            Difference::of_hearts(&Vec::from_iter(self.by_site.iter().zip(&other.by_site).map(of_heart)))
        });
        Contrast { strategy: self.name.clone(), against: other.name.clone(), inducibility, reentry }
    }
}
