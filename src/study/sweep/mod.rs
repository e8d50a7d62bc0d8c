//! Inducibility: pacing from many sites at a range of coupling intervals.

mod check;
mod couplings;
mod findings;
mod keys;
mod pacer;
mod pacing;
mod refractory;
mod relay;
mod replay;
mod settings;
mod sites;
pub(super) mod spread;
mod table;
#[cfg(test)]
mod tests;

use std::str::FromStr;
use std::sync::Arc;

use super::circuits::groups::{Sketch, trial_groups};
use super::circuits::network::Network;
use super::circuits::places;
use super::reference::Reference;
use super::{Mechanism, Share};
use crate::error::{Error, Result};
use crate::identity::fingerprint;
use crate::mesh::Point;
use crate::mesh::ids::NodeId;
use crate::parallel;
use crate::progress::{OnlyCancels, Progress};
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::pieces::Pieces;
use crate::simulate::protocol::select::Selector;
use crate::simulate::{Ablation, Checkpoint, Simulation, Solver};
use crate::simulate::{Model, MonodomainSettings, monodomain};
use crate::warning::Warning;
pub use check::Check;
pub use couplings::Couplings;
use pacer::Pacer;
pub use pacing::{Pacing, Pulses};
pub use replay::Replay;
pub use settings::Settings;
pub use sites::{Sites, spread_sites};
pub use table::{Control, Outcome, Site, Table, Trial, listed_intervals};

/// One of several equal parts of a sweep, written `2/8`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// From 1 to `count`.
    pub(crate) number: usize,
    pub(crate) count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(k, n)| Some((k.trim().parse().ok()?, n.trim().parse().ok()?)));
        match numbers {
            Some((number, count)) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err(Error::new(format!("`{text}` is not a shard")).cure("write K/N with K from 1 to N, such as 2/8")),
        }
    }
}

/// A trial's site and coupling interval, as indices.
pub(crate) type Job = (usize, usize);

/// Pacing from many sites at a range of coupling intervals, ready to run.
#[derive(Debug)]
pub struct Sweep<'a> {
    solver: &'a Solver,
    /// With the sites as points.
    settings: Settings,
    ablations: Vec<Ablation>,
    /// The same on the nodes.
    ablated: Schedule,
    /// The nodes of each site's electrode, in each repeat.
    electrodes: Vec<Vec<Vec<NodeId>>>,
    coupling_ms: Vec<f64>,
    /// For tracing the circuits.
    network: Arc<Network>,
    /// For checking some trials.
    pub(crate) reference: Arc<Reference>,
    /// Equal for two sweeps only if their trials can be mixed.
    pub(crate) fingerprint: String,
}

impl<'a> Sweep<'a> {
    /// Places the electrodes and the ablations on the solver's heart.
    ///
    /// Sites that are not given as points lie in the tissue that the ablations leave, at the same places for every edge
    /// length. It fails if no tissue can fire twice.
    pub fn new(solver: &'a Solver, settings: &Settings, ablations: &[Ablation]) -> Result<Self> {
        let settings = settings.placed_on(solver.heart(), ablations)?;
        Self::placed(Arc::new(Network::new(solver.heart(), solver.model())), solver, settings, ablations)
    }

    /// With the network of the solver's heart, and settings that are [placed](Settings::placed_on) on it.
    pub(super) fn placed(
        network: Arc<Network>,
        solver: &'a Solver,
        settings: Settings,
        ablations: &[Ablation],
    ) -> Result<Self> {
        let (heart, selector) = (solver.heart(), Selector::new(solver.heart()));
        let mut ablated = Schedule::ablated(ablations, &selector, settings.longest_trial_ms())?;
        let dead = ablated.ablated_nodes();
        // An ablation that starts later may come in time for some trials only.
        if ablations.iter().all(|ablation| ablation.start.ms() == 0.0) {
            ablated.pieces = Some(Arc::new(Pieces::new(heart, dead.iter().copied())));
        }
        let electrodes_of = |(site, point): (usize, &Point)| {
            let nodes = |repeat| selector.nodes(&settings.electrode(point, repeat, heart.mesh().unit), &dead);
            let electrodes: Result<Vec<_>> = (0..settings.repeats).map(nodes).collect();
            electrodes.map_err(|error| error.at(format!("the sweep's site {}", site + 1)))
        };
        let electrodes: Vec<_> = parallel::map(parallel::numbered(settings.points()), electrodes_of);
        let electrodes = electrodes.into_iter().collect::<Result<_>>()?;
        let fingerprint = fingerprint(&(solver.inputs(), &settings, &ablated.barriers));
        let (coupling_ms, ablations) = (settings.coupling_ms(), ablations.to_vec());
        let reference = Reference::new(heart, MonodomainSettings::default()).into();
        Ok(Self { solver, coupling_ms, settings, ablations, ablated, electrodes, network, reference, fingerprint })
    }

    /// What casts doubt on its ablations, such as a line that does not block.
    pub fn warnings(&self) -> &[Warning] {
        &self.ablated.warnings
    }

    /// Runs every trial on all threads, and [checks](field@Settings::check) some. It fails if no premature pulse captures,
    /// since nothing was tested then.
    pub fn run(&self, progress: &dyn Progress) -> Result<Table> {
        self.table(self.run_all(progress)?, progress)
    }

    /// Every trial, with no check and no table.
    pub(super) fn run_all(&self, progress: &dyn Progress) -> Result<Vec<Trial>> {
        self.run_jobs(&self.jobs(Shard::WHOLE), |_| Ok(()), progress)
    }

    /// The same pacing from the same sites on another heart, with each trial run once. Returns [`Trial::shares`].
    pub(crate) fn shares_on(&self, solver: &Solver, progress: &dyn Progress) -> Result<[Share; 2]> {
        let sweep = Sweep::new(solver, &Settings { repeats: 1, ..self.settings.clone() }, &self.ablations)?;
        Ok(Trial::shares(&sweep.run_all(progress)?, 1))
    }

    /// The jobs of a shard, in the table's order. They are dealt diagonally, because the costly trials, those that
    /// re-enter, gather at some sites and at some intervals.
    pub(crate) fn jobs(&self, shard: Shard) -> Vec<Job> {
        let intervals = self.coupling_ms.len();
        let all = (0..self.electrodes.len()).flat_map(|site| (0..intervals).map(move |coupling| (site, coupling)));
        let turn = |(site, coupling): Job| site * intervals + (site + coupling) % intervals;
        all.filter(|&job| turn(job) % shard.count == shard.number - 1).collect()
    }

    /// Runs jobs, which are in the table's order, on all threads. `keep` sees each trial as soon as it is over.
    pub(crate) fn run_jobs(
        &self,
        jobs: &[Job],
        keep: impl Fn(&Trial) -> Result<()> + Sync,
        progress: &dyn Progress,
    ) -> Result<Vec<Trial>> {
        Ok(self.run_and_inspect(jobs, |_| None::<()>, keep, progress)?.into_iter().map(|(trial, _)| trial).collect())
    }

    /// As [`Self::run_jobs`]. Each trial comes with the first thing that `inspect` finds in one of its runs.
    pub(super) fn run_and_inspect<T: Send>(
        &self,
        jobs: &[Job],
        inspect: impl Fn(&Simulation) -> Option<T> + Sync,
        keep: impl Fn(&Trial) -> Result<()> + Sync,
        progress: &dyn Progress,
    ) -> Result<Vec<(Trial, Option<T>)>> {
        if self.solver.model() == Model::Monodomain {
            monodomain::needs::check_trials(self.solver.heart().mesh(), jobs.len())?;
        }
        progress.begin("sweeping", jobs.len() as u64);
        let finish = |(job, starts): (Job, Vec<Checkpoint>)| {
            let mut found = None;
            let mut look_at = |simulation: &Simulation| found = found.take().or_else(|| inspect(simulation));
            let trial = self.trial(job, starts, &mut look_at, &OnlyCancels(progress))?;
            keep(&trial)?;
            progress.advance(1);
            Ok((trial, found))
        };
        let of_site = |jobs: &[Job]| {
            let starts = self.starts(jobs, OnlyCancels(progress))?;
            relay::map(starts, |start| finish(start?))
        };
        let by_site: Vec<&[Job]> = jobs.chunk_by(|one, other| one.0 == other.0).collect();
        let by_site = parallel::try_map(&by_site[..], |jobs| of_site(jobs))?;
        let mut trials = Vec::from_iter(by_site.into_iter().flatten());
        trials.sort_by_key(|(trial, _)| trial.job());
        Ok(trials)
    }

    /// The jobs of one site, each with a checkpoint for each repeat. The site's longest trial is simulated once, and
    /// each trial branches off where its pulses begin to differ, so the basic beats are not computed again.
    fn starts(
        &self,
        jobs: &[Job],
        progress: impl Progress + Send,
    ) -> Result<impl Iterator<Item = Result<(Job, Vec<Checkpoint<'a>>)>> + Send> {
        let (site, mut jobs) = (jobs[0].0, jobs.to_vec());
        // The longest trial comes last. That of a ramp has the shortest interval.
        if self.settings.pulses.pacing() == Pacing::Ramp {
            jobs.reverse();
        }
        let longest_ms = self.coupling_ms[jobs[jobs.len() - 1].1];
        let trunk = |repeat| self.pacer(site, repeat).trunk(longest_ms);
        let mut trunks = (0..self.settings.repeats).map(trunk).collect::<Result<Vec<_>>>()?;
        Ok(jobs.into_iter().map(move |job| {
            let branches = trunks.iter_mut().map(|trunk| trunk.branch(self.coupling_ms[job.1], &progress));
            Ok((job, branches.collect::<Result<_>>()?))
        }))
    }

    /// `starts` has a checkpoint for each repeat.
    fn trial(
        &self,
        job @ (site, coupling): Job,
        starts: Vec<Checkpoint>,
        look_at: &mut dyn FnMut(&Simulation),
        progress: &dyn Progress,
    ) -> Result<Trial> {
        let (mut runs, mut sketch, mut places) = (Vec::new(), None, Vec::new());
        for (repeat, start) in (0..).zip(starts) {
            let (_, simulation) = self.pacer(site, repeat).run(start, self.coupling_ms[coupling], progress)?;
            sketch = sketch.or_else(|| Sketch::of(&self.network, &simulation, repeat));
            if places.is_empty() {
                places = places::of_reentry(&self.network, &simulation, sketch.as_ref());
            }
            look_at(&simulation);
            runs.push(simulation.summary);
        }
        Ok(Trial { sketch, places, ..Trial::new(job, &runs, &self.settings) })
    }

    /// One run of a trial, counted from 0, with all its beats.
    pub(crate) fn simulate(&self, (site, coupling): Job, repeat: u32, progress: &dyn Progress) -> Result<Simulation> {
        Ok(self.pacer(site, repeat).run(self.solver.at_rest(), self.coupling_ms[coupling], progress)?.1)
    }

    /// Both are counted from 0.
    fn pacer(&self, site: usize, repeat: u32) -> Pacer<'_, 'a> {
        Pacer { sweep: self, site, repeat }
    }

    /// The result of one trial for each job of the whole sweep, in their order.
    pub(crate) fn table(&self, mut trials: Vec<Trial>, progress: &dyn Progress) -> Result<Table> {
        if trials.iter().all(|trial| trial.outcome == Outcome::NoCapture && trial.captured_pulses == 0) {
            let cause =
                format!("no premature pulse captured in any of the {} trials, so they tested nothing", trials.len());
            let cure = "give longer intervals, or leave out `s2_from` and `s2_to` so that they follow the tissues; and \
                    pace where the tissue has an APD and is not ablated";
            return Err(Error::new(cause).at("sweep").cure(cure));
        }
        let checked = self.check(&mut trials, progress)?;
        Ok(Table { check: checked.check, ..self.tabulate(trials, checked.sweep.as_ref(), progress)? })
    }

    /// The same even if nothing captured, and with no further check. One trial of each group is run again, to describe the
    /// group. `in_monodomain` is the sweep that ran the trials that were checked.
    pub(super) fn tabulate(
        &self,
        mut trials: Vec<Trial>,
        in_monodomain: Option<&Sweep>,
        progress: &dyn Progress,
    ) -> Result<Table> {
        let sketches: Vec<_> = trials.iter_mut().map(|trial| trial.sketch.take()).collect();
        let places: Vec<_> = trials.iter_mut().map(|trial| std::mem::take(&mut trial.places)).collect();
        let mechanism_of = |index: usize, repeat| {
            let (trial, progress) = (&trials[index], &OnlyCancels(progress));
            let traced = |sweep: &Sweep| {
                let simulation = sweep.simulate(trial.job(), repeat, progress)?;
                Ok((Mechanism::within(&sweep.network, &simulation), simulation))
            };
            in_monodomain.filter(|_| trial.eikonal_outcome.is_some()).map_or_else(|| traced(self), traced)
        };
        let groups = trial_groups(&self.network, &sketches, mechanism_of, progress)?;
        let places = places::of_trials(&self.network, &places);
        Ok(Table { groups, places, ..Table::new(&self.settings, self.solver.model(), trials) })
    }
}
