//! A plan's lesions, and what they achieve.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::mesh::Region;
use crate::simulate::{Ablation, Model};
use crate::study::strategies::unconfirmed_warning;
use crate::study::{Core, StrategyTable, Table};
use crate::units::Length;
use crate::warning::{Warning, WarningKind};

/// If more than this share of a test's re-entries remains, the lesions suit mainly the sites that they were made from.
const POOR_TEST_SHARE: f64 = 1.0 / 3.0;

/// Lesions against the re-entries of a sweep, and what they achieve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// [`Plan::NOTICE`], so that it stays with the numbers.
    pub notice: String,
    /// Why planning ended.
    pub verdict: PlanVerdict,
    /// That of all its trials. None in a plan of an earlier release, which used the case's solver.
    #[serde(default)]
    pub model: Option<Model>,
    /// The share of the conducting area or volume that the lesions ablate or cut off.
    pub lesion_percent: f64,
    /// The part of that which they cut off from the rest.
    pub cut_off_percent: f64,
    /// The trials that it was made from.
    pub sweep: Tally,
    /// The same pacing from sites that none of its lesions was made from.
    pub test: Tally,
    /// The test with no lesions, with sham ones of the same size, and with those that were found, even if the plan then
    /// dropped them. None if none were found.
    #[serde(default)]
    pub against_sham: Option<StrategyTable>,
    /// In the order in which they were added.
    pub lesions: Vec<Lesion>,
    /// The sites that the lesions were made from: the sweep's, and any that were added.
    #[serde(default)]
    pub sites: Vec<[f64; 3]>,
    /// Every round that was tried.
    pub rounds: Vec<Round>,
    /// The sweep with the lesions. Its groups are the re-entries that remain.
    pub sweep_after: Table,
    /// The test with the lesions.
    pub test_after: Table,
}

/// Why planning ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PlanVerdict {
    /// No trial sustained to begin with, from the sweep's sites or from as many others, and no re-entry was shared.
    NothingToAblate,
    /// None sustains with the lesions.
    NothingSustains,
    /// Re-entry remains, and its cuts would exceed the budget.
    BudgetSpent,
    /// Some still do after the last round.
    RoundsSpent,
    /// Some still do, and the last rounds made them no fewer. Only plans of earlier releases say this.
    NoProgress,
    /// Some still do, and no cut was found that several of them share.
    NoCutFound,
    /// From other sites the lesions did no better than none or than sham ones, so the plan has none.
    NoPlanFound,
}

/// How many trials sustain, in any of their runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// The number of pacing sites.
    pub sites: usize,
    /// The number of trials.
    pub trials: usize,
    /// Without the plan's lesions.
    pub sustained_before: usize,
    /// With them.
    pub sustained_after: usize,
    /// The trials with any re-entry, lasting or not, without the lesions. Earlier releases did not count them.
    #[serde(default)]
    pub reentries_before: Option<usize>,
    /// Those with the lesions.
    #[serde(default)]
    pub reentries_after: Option<usize>,
}

/// Everything within half a width of a line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lesion {
    /// The round that added it, counted from 1.
    pub round: u32,
    /// What it is for.
    pub purpose: Purpose,
    /// What the circuit that it cuts circles.
    pub core: Option<Core>,
    /// The line's width.
    pub width_mm: f64,
    /// In the mesh's unit. In a volume the line winds over a whole cross-section of the wall.
    pub points: Vec<[f64; 3]>,
}

/// What a lesion is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Purpose {
    /// It cuts a circuit around a barrier.
    Circuit,
    /// It cuts the channel or the line of block through which paced waves first came back.
    FirstTurn,
    /// It joins another lesion to a barrier, so that no wave can circle it.
    Join,
}

/// The state after one round.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Round {
    /// The number of lesions so far.
    pub lesions: usize,
    /// As in the [`Plan`].
    pub lesion_percent: f64,
    /// The trials of the sweep that sustain.
    pub sustained: usize,
    /// Those that sustain from the sites that earlier rounds added.
    pub sustained_from_added_sites: usize,
    /// Those that sustain from the sites that this round added, as an eikonal solver does once nothing is left to cut.
    pub sustained_in_test: Option<usize>,
}

impl Lesion {
    /// As a protocol or a sweep takes it.
    pub fn ablation(&self) -> Ablation {
        Ablation::new(Region::line(&self.points, Some(Length::from_mm(self.width_mm))))
    }
}

impl Plan {
    /// What every plan says of itself.
    pub const NOTICE: &str =
        "This plan is a research result from a simplified model. It is not for treating a patient.";

    /// The lesions as a protocol or a sweep takes them.
    pub fn ablations(&self) -> Vec<Ablation> {
        self.lesions.iter().map(Lesion::ablation).collect()
    }

    /// What it leaves undone or untested.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (Tally { trials, sustained_after, .. }, name) in [(self.sweep, "the sweep"), (self.test, "the test")] {
            if sustained_after > 0 {
                let finding = format!("the plan leaves re-entry in {sustained_after} of the {trials} trials of {name}");
                warnings.push(Warning::new(WarningKind::PlanLeavesReentry, finding));
            }
        }
        warnings.extend(self.model.and_then(|model| unconfirmed_warning("the plan was made and tested", model)));
        if self.lesions.is_empty() {
            return warnings;
        }
        let before = self.test.reentries_before.unwrap_or(self.test.sustained_before);
        let after = self.test.reentries_after.unwrap_or(self.test.sustained_after);
        if before == 0 {
            let finding = "the plan's test shows no benefit, as none of its trials re-enters without lesions";
            warnings.push(Warning::new(WarningKind::PlanUntested, finding));
        } else if after as f64 > POOR_TEST_SHARE * before as f64 {
            let finding = format!(
                "the plan holds poorly from other sites: {before} trials of the test re-enter without its lesions, and \
                 {after} with them"
            );
            warnings.push(Warning::new(WarningKind::PlanHoldsPoorly, finding));
        }
        warnings
    }
}

impl fmt::Display for PlanVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NothingToAblate => "the sweep starts no sustained re-entry, so there is nothing to ablate",
            Self::NothingSustains => "no trial of the sweep sustains with the lesions",
            Self::BudgetSpent => "re-entry remains, and more lesions would exceed the budget",
            Self::RoundsSpent => "re-entry remains after the last round",
            Self::NoProgress => "re-entry remains, and more lesions did not help",
            Self::NoCutFound => "re-entry remains, and no cut was found that its trials share",
            Self::NoPlanFound => {
                "no plan was found, as its lesions did no better from other sites than none or sham ones"
            }
        })
    }
}

impl fmt::Display for Lesion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.purpose, &self.core) {
            (Purpose::Join, _) => write!(f, "joins a lesion to the nearest barrier"),
            (_, Some(core)) => write!(f, "cuts a circuit around {core}"),
            (_, None) => write!(f, "cuts the way by which paced waves first come back"),
        }
    }
}
