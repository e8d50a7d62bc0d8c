//! What a sweep's table comes to, in sentences that every front end shows.

use super::{Check, Outcome, Pacing, Replay, Table};
use crate::simulate::Model;
use crate::warning::{Warning, WarningKind};

/// A control that sustains more often shows that the pacing alone starts re-entry.
const QUIET_CONTROL: f64 = 0.1;
/// A check that agrees less often on re-entry casts doubt on the other trials.
const GOOD_AGREEMENT: f64 = 0.8;

impl Table {
    /// Its shares, its model, and what the repeats, the check and the control showed. No sentence has a capital letter
    /// or a full stop.
    pub fn findings(&self) -> Vec<String> {
        let (model, noun) =
            (self.model.map_or("the solver", Model::in_words), if self.repeats > 1 { "runs" } else { "trials" });
        let mut findings = vec![
            format!("{noun} that sustain in {model}: {}", self.inducibility),
            format!("trials with any re-entry, lasting or not: {}", self.reentry),
        ];
        findings.extend(self.under_disturbance());
        findings.extend(self.agreement());
        findings.extend(self.control.iter().map(|control| {
            let (tissue, sustained, any) = (&control.tissue, control.inducibility, control.reentry.count);
            format!("trials that sustain in the control, which is `{tissue}` throughout: {sustained}; with any re-entry: {any}")
        }));
        findings
    }

    fn under_disturbance(&self) -> Option<String> {
        let sustained = self.trials.iter().filter(|trial| trial.share() > 0.0).count();
        let always = self.trials.iter().filter(|trial| trial.share() == 1.0).count();
        (self.repeats > 1 && sustained > 0).then(|| {
            format!("trials that sustain under every disturbance: {always} of the {sustained} that sustain in any run")
        })
    }

    fn agreement(&self) -> Option<String> {
        let Some(Check { trials: trials @ 1.., agree_on_reentry, agree_on_outcome }) = self.check else {
            return (self.model != Some(Model::Monodomain))
                .then(|| "no trial was checked in the monodomain model".to_owned());
        };
        Some(format!(
            "trials that were repeated in the monodomain model, whose results count above: {trials}; the models agree \
             on re-entry in {agree_on_reentry}, and also on whether it lasts in {agree_on_outcome}"
        ))
    }

    /// What its check and its control cast doubt on.
    pub fn warnings(&self) -> Vec<Warning> {
        let of_check = self.check.and_then(|Check { trials, agree_on_reentry, .. }| {
            let (finding, cure) = match trials {
                0 => (
                    "no trial was checked, since the monodomain model would take long on this heart".to_owned(),
                    "set `sweep.check` to the number of trials to check",
                ),
                _ if agree_on_reentry as f64 >= GOOD_AGREEMENT * trials as f64 || trials == self.trials.len() => return None,
                _ => (
                    format!("the monodomain model agrees on re-entry in only {agree_on_reentry} of {trials} trials, so doubt the others"),
                    "set solver = \"monodomain\"",
                ),
            };
            Some(Warning::new(WarningKind::UnconfirmedVerdicts, finding).with_cure(cure))
        });
        let inducible = self.control.iter().filter(|control| control.inducibility.share > QUIET_CONTROL);
        let of_control = inducible.map(|control| {
            let (count, runs) = (control.inducibility.count, control.inducibility.runs);
            let finding = format!(
                "the control sustains in {count} of {runs} trials, so the sweep says little of this heart's fibrosis"
            );
            Warning::new(WarningKind::InducibleControl, finding).with_cure("pace later, or with fewer pulses")
        });
        of_check.into_iter().chain(of_control).collect()
    }

    /// A run in words, such as "site 3 with S2 at 280 ms". `site` is its site's name.
    pub fn in_words(&self, site: &str, run: Replay) -> String {
        let interval = match self.pacing {
            _ if !self.has_window() => String::new(),
            Pacing::Premature => format!(" with S2 at {}", run.coupling),
            Pacing::Burst => format!(" with a burst at {}", run.coupling),
            Pacing::Ramp => format!(" with a ramp down to {}", run.coupling),
            Pacing::Refractory => format!(" with a margin of {}", run.coupling),
        };
        let repeat = if run.repeat > 1 { format!(", in run {}", run.repeat) } else { String::new() };
        format!("site {site}{interval}{repeat}")
    }
}

impl Outcome {
    /// Whether a wave came back to tissue that is not isolated, whether or not it lasted.
    pub fn is_reentry(self) -> bool {
        matches!(self, Self::DiedOut | Self::Sustained)
    }
}
