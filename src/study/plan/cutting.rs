//! One round of lesions: each group of trials is run again and cut, until it no longer sustains.

use super::lesions::PlacedLesions;
use super::{Lesion, PlanVerdict, Planner, Purpose};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::progress::{OnlyCancels, Progress};
use crate::study::circuits::outline::simplified;
use crate::study::circuits::targets::Targets;
use crate::study::sweep::Job;
use crate::study::{Core, Sweep, SweepSettings, Trial};

/// So many of a group's trials stand for it. The sweep after the round finds any others that still sustain.
const TRIALS_PER_GROUP: usize = 16;
/// A wave often finds another way past a cut. After this many it is the next trial's turn.
const CUTS_PER_TRIAL: usize = 3;
/// Another trial may have a cheaper cut. After this many that would exceed the budget, it counts as spent.
const MOST_TOO_DEAR: usize = 3;
/// A lesion's line passes within this share of its half width of all that it cuts. The rest is a margin for the
/// differences between meshes.
const REACH_IN_HALF_WIDTHS: f64 = 0.65;

/// Trials that end alike, and the run of them that sustains, counted from 0.
pub(super) struct Sustained {
    jobs: Vec<Job>,
    repeat: u32,
}

impl Sustained {
    /// `members` are indices into `trials`.
    pub(super) fn new(trials: &[Trial], members: impl Iterator<Item = usize>, repeat: u32) -> Self {
        Self { jobs: members.map(|member| trials[member].job()).collect(), repeat }
    }
}

/// What came of trying to cut one run.
enum Attempt {
    /// It does not sustain.
    Needless,
    Cut,
    /// Its cut would exceed the budget.
    TooDear,
    /// No cut was found that ablates anything new.
    NoCut,
}

pub(super) struct Cutter<'p, 'l, 'a> {
    planner: &'p Planner<'a>,
    pacing: &'p SweepSettings,
    round: u32,
    pub(super) placed: PlacedLesions<'l>,
    /// With those lesions.
    pub(super) sweep: Sweep<'a>,
}

impl<'p, 'l, 'a> Cutter<'p, 'l, 'a> {
    pub(super) fn new(
        planner: &'p Planner<'a>,
        pacing: &'p SweepSettings,
        placed: PlacedLesions<'l>,
        round: u32,
    ) -> Result<Self> {
        let sweep = planner.sweep_with(pacing, &placed.ablations())?;
        Ok(Self { planner, pacing, round, placed, sweep })
    }

    /// `groups` begins with the largest. Returns why some trial could not be cut, of which the budget counts first.
    pub(super) fn cut_all(&mut self, groups: &[Sustained], progress: &dyn Progress) -> Result<Option<PlanVerdict>> {
        let runs = groups.iter().flat_map(|Sustained { jobs, repeat }| {
            jobs.iter().step_by(jobs.len().div_ceil(TRIALS_PER_GROUP)).map(|&job| (job, *repeat))
        });
        let runs = Vec::from_iter(runs);
        progress.begin("cutting", runs.len() as u64);
        let (mut too_dear, mut uncut) = (0, 0);
        for (job, repeat) in runs {
            match self.cut_repeatedly(job, repeat, &OnlyCancels(progress))? {
                Attempt::TooDear => too_dear += 1,
                Attempt::NoCut => uncut += 1,
                Attempt::Needless | Attempt::Cut => {}
            }
            if too_dear == MOST_TOO_DEAR {
                break;
            }
            progress.advance(1);
        }
        Ok((too_dear > 0).then_some(PlanVerdict::BudgetSpent).or((uncut > 0).then_some(PlanVerdict::NoCutFound)))
    }

    fn cut_repeatedly(&mut self, job: Job, repeat: u32, progress: &dyn Progress) -> Result<Attempt> {
        for _ in 0..CUTS_PER_TRIAL {
            match self.cut(job, repeat, progress)? {
                Attempt::Cut => {}
                other => return Ok(other),
            }
        }
        Ok(Attempt::Cut)
    }

    fn cut(&mut self, job: Job, repeat: u32, progress: &dyn Progress) -> Result<Attempt> {
        let Planner { network, settings, .. } = self.planner;
        let simulation = self.sweep.simulate(job, repeat, progress)?;
        let Some(Targets { sections, core }) = Targets::of(network, &simulation) else { return Ok(Attempt::Needless) };
        let purpose = if core.is_some() { Purpose::Circuit } else { Purpose::FirstTurn };
        let reach = network.mm(REACH_IN_HALF_WIDTHS * self.width_mm() / 2.0);
        let mut placed = self.placed.clone();
        for section in sections {
            placed.add(self.lesion(&section.line(network, reach), purpose, core.clone()))?;
            // In a volume a line joins nothing. If a wave circles the lesion, the next cut is the sheet that does.
            if let Some(way) = (!network.heart.mesh().is_volume()).then(|| placed.way_to_barrier()).flatten() {
                let line: Vec<Vec3> = simplified(&way, network.mean_edge).into_iter().map(|index| way[index]).collect();
                placed.add(self.lesion(&line, Purpose::Join, None))?;
            }
        }
        let percent = placed.cost().percent;
        if percent > settings.budget_percent {
            return Ok(Attempt::TooDear);
        }
        if percent <= self.placed.cost().percent {
            return Ok(Attempt::NoCut);
        }
        self.sweep = self.planner.sweep_with(self.pacing, &placed.ablations())?;
        self.placed = placed;
        Ok(Attempt::Cut)
    }

    fn width_mm(&self) -> f64 {
        self.planner.settings.width_mm(self.planner.network.heart.mesh())
    }

    fn lesion(&self, line: &[Vec3], purpose: Purpose, core: Option<Core>) -> Lesion {
        let points = line.iter().map(|&point| self.planner.network.rounded(point)).collect();
        Lesion { round: self.round, purpose, core, width_mm: self.width_mm(), points }
    }
}
