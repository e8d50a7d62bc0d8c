//! Repeats a sample of a sweep's trials in the monodomain model, whose results then take their place.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Outcome, Sweep, Trial};
use crate::error::Result;
use crate::heart::Myocardium;
use crate::progress::{Labelled, Progress};
use crate::simulate::Model;
use crate::study::circuits::network::Network;

/// Enough to show a solver that is wrong half of the time, in half a minute on an atrium.
const USUAL_TRIALS: usize = 8;
/// A mesh that is thinner than this share of its length along an axis is a sheet or a slab, and no patient's heart.
const FLAT: f64 = 0.05;

/// How an eikonal sweep compares with the monodomain model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// The trials that were repeated. It is 0 if the monodomain model would have taken too long.
    pub trials: usize,
    /// Those in which both models say the same of whether a wave came back.
    pub agree_on_reentry: usize,
    /// Those in which they also say the same of whether it lasted.
    pub agree_on_outcome: usize,
}

/// The same sweep in the monodomain model, and how it compared.
pub(super) struct Checked<'s> {
    pub(super) sweep: Option<Sweep<'s>>,
    pub(super) check: Option<Check>,
}

impl Sweep<'_> {
    /// Replaces the sampled ones of all `trials`.
    pub(super) fn check(&self, trials: &mut [Trial], progress: &dyn Progress) -> Result<Checked<'_>> {
        let count = match self.settings.check {
            _ if self.solver.model() == Model::Monodomain => 0,
            Some(count) => count,
            None if !self.is_of_a_patient() => 0,
            None if self.reference.is_affordable() => USUAL_TRIALS,
            None => return Ok(Checked { sweep: None, check: Some(Check::default()) }),
        };
        if count == 0 {
            return Ok(Checked { sweep: None, check: None });
        }
        let progress = &Labelled::new("checking", progress);
        let solver = self.reference.solver(progress).map_err(|error| error.at("sweep.check"))?;
        let network = Arc::new(Network::new(solver.heart(), solver.model()));
        let sweep = Sweep::placed(network, solver, self.settings.clone(), &self.ablations)?;

        let sample = sample(trials.len(), count);
        let jobs = Vec::from_iter(sample.iter().map(|&index| trials[index].job()));
        let mut check = Check { trials: sample.len(), ..Check::default() };
        for (index, repeated) in sample.into_iter().zip(sweep.run_jobs(&jobs, |_| Ok(()), progress)?) {
            let [fast, right] = [trials[index].outcome, repeated.outcome];
            let agrees = fast.is_reentry() == right.is_reentry();
            check.agree_on_reentry += usize::from(agrees);
            check.agree_on_outcome +=
                usize::from(agrees && (fast == Outcome::Sustained) == (right == Outcome::Sustained));
            trials[index] = Trial { eikonal_outcome: Some(fast), ..repeated };
        }
        Ok(Checked { sweep: Some(sweep), check: Some(check) })
    }

    /// The paper's solver is there to repeat the paper, so it is checked only on request.
    fn is_of_a_patient(&self) -> bool {
        let (heart, size) = (self.solver.heart(), self.solver.heart().mesh().bounds().size());
        let is_curved = size.min() > FLAT * size.max();
        self.solver.model() == Model::Calibrated && is_curved && is_uneven(heart) && self.reference.has_cell_models()
    }
}

fn is_uneven(heart: &Myocardium) -> bool {
    let kind_of = |(cell, tissue)| (tissue, heart.cv_factor(cell), heart.apd_factor(cell));
    let mut kinds = heart.conducting_cells().map(kind_of);
    kinds.next().is_some_and(|first| kinds.any(|other| other != first))
}

/// Up to `count` indices, rising. They are drawn by lot, so that the agreement speaks for the other trials too.
fn sample(trials: usize, count: usize) -> Vec<usize> {
    let mut indices = Vec::from_iter(0..trials);
    fastrand::Rng::with_seed(0).shuffle(&mut indices);
    indices.truncate(count);
    indices.sort_unstable();
    indices
}
