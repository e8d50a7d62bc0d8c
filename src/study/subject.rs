//! A heart in one model with its pacing, on which different lesions are tried.

use std::sync::Arc;

use super::circuits::network::Network;
use super::reference::Reference;
use super::sweep::spread::{MOST_SITES, TissueLeft, farthest_points};
use super::{Sweep, SweepSettings, Trial};
use crate::error::Result;
use crate::mesh::{Point, Vec3};
use crate::progress::Progress;
use crate::simulate::{Ablation, Model, MonodomainSettings, Solver};
use crate::units::Length;

/// New sites are chosen from this many times as many, which are spread evenly.
const CANDIDATES_PER_SITE: usize = 2;
/// A site that is nearer to a lesion is moved, so that most of its electrode is left.
const CLEARANCE: Length = Length::from_mm(1.5);

/// What a plan or a comparison is given, before the model that judges it is chosen.
#[derive(Debug)]
pub(crate) struct Setup<'a> {
    solver: &'a Solver,
    /// With the sites as points.
    pub(super) sweep: SweepSettings,
    earlier: Vec<Ablation>,
    pub(crate) reference: Arc<Reference>,
}

impl<'a> Setup<'a> {
    pub(super) fn new(solver: &'a Solver, sweep: &SweepSettings, earlier: &[Ablation]) -> Result<Self> {
        Ok(Self {
            solver,
            sweep: sweep.placed_on(solver.heart(), earlier)?,
            earlier: earlier.to_vec(),
            reference: Reference::new(solver.heart(), MonodomainSettings::default()).into(),
        })
    }

    /// In the model that [`Reference::judge_for`] chooses.
    pub(super) fn subject(&self, in_monodomain: Option<bool>, progress: &dyn Progress) -> Result<Subject<'_>> {
        let solver = self.reference.judge_for(self.solver, in_monodomain, progress)?;
        Ok(Subject::new(solver, &self.sweep, &self.earlier))
    }
}

pub(super) struct Subject<'a> {
    pub(super) solver: &'a Solver,
    pub(super) network: Arc<Network>,
    /// With the sites as points.
    pub(super) pacing: SweepSettings,
    /// The ablations that the heart has already.
    pub(super) earlier: &'a [Ablation],
}

impl<'a> Subject<'a> {
    fn new(solver: &'a Solver, pacing: &SweepSettings, earlier: &'a [Ablation]) -> Self {
        // The monodomain model's time is better spent on other trials than on repeats.
        let repeats = if solver.model() == Model::Monodomain { 1 } else { pacing.repeats };
        let (network, pacing) =
            (Network::new(solver.heart(), solver.model()), SweepSettings { repeats, ..pacing.clone() });
        Self { solver, network: network.into(), pacing, earlier }
    }

    pub(super) fn sites(&self) -> Vec<Vec3> {
        self.pacing.points().iter().map(|site| site.0).collect()
    }

    /// Its pacing from some sites, with `lesions` besides the earlier ablations.
    pub(super) fn sweep(&self, sites: &[Vec3], lesions: &[Ablation]) -> Result<Sweep<'a>> {
        let pacing = self.pacing.at_points(sites.iter().copied().map(Point).collect());
        Sweep::placed(self.network.clone(), self.solver, pacing, &[self.earlier, lesions].concat())
    }

    /// Without describing their circuits.
    pub(super) fn trials(&self, sites: &[Vec3], lesions: &[Ablation], progress: &dyn Progress) -> Result<Vec<Trial>> {
        self.sweep(sites, lesions)?.run_all(progress)
    }

    /// `count` sites that are clear of each set of lesions, and as far as can be from those that were `used`.
    pub(super) fn new_sites(&self, count: usize, used: &[Vec3], lesions: &[&[Ablation]]) -> Result<Vec<Vec3>> {
        // The more were used, the more candidates it takes to find the gaps. They then lie at other places too.
        let candidate_count = (CANDIDATES_PER_SITE * count + used.len()).min(MOST_SITES);
        let mut candidates = TissueLeft::new(self.solver.heart(), &[])?.spread(candidate_count)?;
        self.move_clear(&mut candidates, lesions)?;
        Ok(farthest_points(used, &candidates).take(count).map(|(site, _)| site).collect())
    }

    /// Moves the sites that any of the sets of lesions ablates or cuts off.
    pub(super) fn move_clear(&self, sites: &mut [Vec3], lesions: &[&[Ablation]]) -> Result<()> {
        let all = [self.earlier, &lesions.concat()].concat();
        TissueLeft::new(self.solver.heart(), &all)?.move_taken(sites, CLEARANCE)
    }
}
