//! How much of a sweep sustained a re-entry. Where trials are repeated, every run counts.

use super::markup::Count;
use crate::study::sweep::{Outcome, Table};

pub(super) struct Tally {
    /// The runs that sustained, for each site.
    pub(super) by_site: Vec<usize>,
    pub(super) runs_per_site: usize,
    /// The trials whose undisturbed run ends with a re-entry in isolated tissue alone. They do not count as sustained.
    pub(super) isolated: usize,
    /// What a reader calls the things counted: "trials", or "runs" if those are repeated.
    pub(super) noun: &'static str,
}

impl Tally {
    pub(super) fn of(sweep: &Table) -> Self {
        let mut by_site = vec![0; sweep.sites.len()];
        for (sum, trials) in by_site.iter_mut().zip(sweep.trials.chunks(sweep.coupling_ms.len().max(1))) {
            *sum = trials.iter().map(|trial| trial.sustained_runs(sweep.repeats)).sum();
        }
        let noun = if sweep.repeats > 1 { "runs" } else { "trials" };
        let isolated = sweep.trials.iter().filter(|trial| trial.outcome == Outcome::Isolated).count();
        Self { by_site, runs_per_site: sweep.coupling_ms.len() * sweep.repeats as usize, isolated, noun }
    }

    pub(super) fn sustained(&self) -> usize {
        self.by_site.iter().sum()
    }

    /// Such as "176 trials".
    pub(super) fn all(&self) -> String {
        format!("{} {}", Count(self.runs_per_site * self.by_site.len()), self.noun)
    }

    /// Such as "3 of 176 trials".
    pub(super) fn share(&self) -> String {
        format!("{} of {}", Count(self.sustained()), self.all())
    }
}
