//! The result of a sweep.

use serde::{Deserialize, Serialize};

use super::{Check, Job, Pacing, Replay, Settings, spread};
use crate::mesh::{Point, Vec3};
use crate::simulate::{Model, Summary};
use crate::study::circuits::groups::Sketch;
use crate::study::{RotorSite, Share, TrialGroup};
use crate::units::Time;

/// What came of a trial.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// No wave came back, and S2 or a later pulse found the whole electrode refractory.
    NoCapture,
    /// Each premature pulse started a wave, which passed once.
    NoReentry,
    /// A wave came back, but died before the end.
    DiedOut,
    /// A wave was still turning at the end.
    Sustained,
    /// A wave was still turning at the end, but only in isolated tissue. It does not count as sustained.
    Isolated,
}

impl Outcome {
    /// What came of any simulation, whether or not its pulses captured.
    pub fn of(summary: &Summary) -> Self {
        match summary {
            Summary { reentry: true, .. } => Self::Sustained,
            Summary { isolated: true, .. } => Self::Isolated,
            Summary { reentrant_beats: 1.., .. } => Self::DiedOut,
            _ => Self::NoReentry,
        }
    }
}

/// One site at one coupling interval.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// An index into [`Table::sites`].
    pub site: usize,
    /// An index into [`Table::coupling_ms`].
    pub coupling: usize,
    /// What came of its first run, which is undisturbed. The numbers below are that run's too.
    pub outcome: Outcome,
    /// The share of its runs that sustained, from 0 to 1. None if it was run once.
    #[serde(default)]
    pub sustained_share: Option<f64>,
    /// How many of the pulses after the basic beats fired any node.
    #[serde(default)]
    pub captured_pulses: usize,
    /// If a wave came back.
    pub cycle_length_ms: Option<f64>,
    /// Counted from the first S1.
    pub last_activation_ms: f64,
    /// The beats of all nodes together.
    pub activations: usize,
    /// The coupling intervals of S2, S3 and so on, if they were found by [`Pacing::Refractory`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub found_couplings_ms: Vec<f64>,
    /// If the trial was repeated in the monodomain model, what the eikonal one made of it. All else is the monodomain's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eikonal_outcome: Option<Outcome>,
    /// Where its re-entry turned, until the trial is in a table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) places: Vec<[f32; 3]>,
    /// Of its re-entry, until the trial is in a table.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sketch: Option<Sketch>,
}

impl Trial {
    pub(super) fn new((site, coupling): Job, runs: &[Summary], settings: &Settings) -> Self {
        let summary = &runs[0];
        let from_last_s1 = &summary.pulses[settings.s1_count as usize - 1..];
        let sustained = runs.iter().filter(|run| run.reentry).count();
        let sustained_share = (runs.len() > 1).then(|| sustained as f64 / runs.len() as f64);
        let premature = &from_last_s1[1..];
        let captured_pulses = premature.iter().filter(|pulse| pulse.captured_nodes > 0).count();
        let outcome = match Outcome::of(summary) {
            Outcome::NoReentry if captured_pulses < premature.len() => Outcome::NoCapture,
            outcome => outcome,
        };
        let found_couplings_ms = match settings.pulses.pacing() {
            Pacing::Refractory => from_last_s1.windows(2).map(|pair| pair[1].time_ms - pair[0].time_ms).collect(),
            _ => Vec::new(),
        };
        let Summary { cycle_length_ms, last_activation_ms, activations, .. } = *summary;
        Self {
            site,
            coupling,
            outcome,
            sustained_share,
            captured_pulses,
            cycle_length_ms,
            last_activation_ms,
            activations,
            found_couplings_ms,
            eikonal_outcome: None,
            places: Vec::new(),
            sketch: None,
        }
    }

    /// The share of its runs that sustained, also if there was only one.
    pub fn share(&self) -> f64 {
        self.sustained_share.unwrap_or(f64::from(self.outcome == Outcome::Sustained))
    }

    /// Whether a wave came back in its first run, or sustained in any.
    pub(crate) fn has_reentry(&self) -> bool {
        self.outcome.is_reentry() || self.share() > 0.0
    }

    /// How many of its `repeats` runs sustained.
    pub(crate) fn sustained_runs(&self, repeats: u32) -> usize {
        (self.share() * f64::from(repeats)).round() as usize
    }

    /// Of trials that come site after site: the runs that sustain, and the trials with any re-entry.
    pub(crate) fn shares(trials: &[Self], repeats: u32) -> [Share; 2] {
        let sites = || trials.chunk_by(|one, other| one.site == other.site);
        let sustained =
            |own: &[Self]| [own.iter().map(|trial| trial.sustained_runs(repeats)).sum(), own.len() * repeats as usize];
        let with_reentry = |own: &[Self]| [own.iter().filter(|trial| trial.has_reentry()).count(), own.len()];
        [
            Share::of_groups(&Vec::from_iter(sites().map(sustained)), repeats),
            Share::of_groups(&Vec::from_iter(sites().map(with_reentry)), 1),
        ]
    }

    pub(crate) fn job(&self) -> Job {
        (self.site, self.coupling)
    }
}

/// A pacing site, and what its trials came to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Site {
    /// In the mesh's unit.
    pub position: [f64; 3],
    /// The share of its runs that start a sustained re-entry, from 0 to 1.
    pub inducibility: f64,
    /// As in the [`Table`], from this site alone.
    pub vulnerable_window_ms: Option<[f64; 2]>,
}

/// The same pacing of the same heart without its fibrosis and scar. Each trial is run once.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Control {
    /// The name of the tissue that it has throughout.
    pub tissue: String,
    /// As in the [`Table`].
    pub inducibility: Share,
    /// As in the [`Table`].
    pub reentry: Share,
}

/// The result of a sweep.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
#[non_exhaustive]
pub struct Table {
    /// The one that ran its trials, but for those of the [`Self::check`]. Earlier releases did not note it.
    #[serde(default)]
    pub model: Option<Model>,
    /// The runs that sustain.
    #[serde(skip_deserializing)]
    pub inducibility: Share,
    /// The trials in which a wave comes back, whether or not it lasts.
    #[serde(skip_deserializing)]
    pub reentry: Share,
    /// If trials were to be repeated in the monodomain model.
    #[serde(default)]
    pub check: Option<Check>,
    /// If its case names one.
    #[serde(default)]
    pub control: Option<Control>,
    /// The ends of an unbroken range of coupling intervals, at each of which at least half of some trial's runs
    /// sustain. Of several such ranges it is the one with the most that sustain, so no lone trial stretches it.
    pub vulnerable_window_ms: Option<[f64; 2]>,
    /// The coupling intervals outside that window at which some run sustained.
    #[serde(default)]
    pub outliers_ms: Vec<f64>,
    /// How often each trial was run.
    #[serde(default = "once")]
    pub repeats: u32,
    /// What followed the basic beats.
    #[serde(default, skip_serializing_if = "Pacing::is_default")]
    pub pacing: Pacing,
    /// The interval that differs between the trials of a site, rising. The [`Pacing`] says which that is.
    pub coupling_ms: Vec<f64>,
    /// The pacing sites.
    pub sites: Vec<Site>,
    /// Site after site, each with every coupling interval.
    pub trials: Vec<Trial>,
    /// The trials that sustain in any run, by the circuit that they end in. The largest group comes first.
    #[serde(default)]
    pub groups: Vec<TrialGroup>,
    /// Where its re-entries turn, lasting or not, with the most visited place first.
    #[serde(default)]
    pub places: Vec<RotorSite>,
}

impl Serialize for Table {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

/// The shares are counted again, so the tables of earlier releases get them too.
impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let table = Self::deserialize(deserializer)?;
        let [inducibility, reentry] = Trial::shares(&table.trials, table.repeats.max(1));
        Ok(Self { inducibility, reentry, ..table })
    }
}

impl Table {
    pub(super) fn new(settings: &Settings, model: Model, trials: Vec<Trial>) -> Self {
        let (coupling_ms, repeats, pacing) = (settings.coupling_ms(), settings.repeats, settings.pulses.pacing());
        let site = |(&position, trials): (&Point, &[Trial])| Site {
            position: position.into(),
            inducibility: trials.iter().map(Trial::share).sum::<f64>() / trials.len() as f64,
            vulnerable_window_ms: window(trials, &coupling_ms),
        };
        let sites = settings.points().iter().zip(trials.chunks(coupling_ms.len())).map(site).collect();
        let vulnerable_window_ms = window(&trials, &coupling_ms);
        let is_outlier = |&(coupling, ms): &(usize, f64)| {
            trials.iter().skip(coupling).step_by(coupling_ms.len()).any(|trial| trial.share() > 0.0)
                && vulnerable_window_ms.is_none_or(|[from, to]| ms < from || to < ms)
        };
        let outliers_ms = coupling_ms.iter().copied().enumerate().filter(is_outlier).map(|(_, ms)| ms).collect();
        let [inducibility, reentry] = Trial::shares(&trials, repeats);
        Self {
            model: Some(model),
            inducibility,
            reentry,
            check: None,
            control: None,
            vulnerable_window_ms,
            outliers_ms,
            repeats,
            pacing,
            coupling_ms,
            sites,
            trials,
            groups: Vec::new(),
            places: Vec::new(),
        }
    }

    /// The model whose result one of its trials is.
    pub fn model_of(&self, trial: &Trial) -> Option<Model> {
        trial.eikonal_outcome.map(|_| Model::Monodomain).or(self.model)
    }

    /// The run that the mechanism of one of its groups was found in.
    ///
    /// # Panics
    /// If the group is from a larger table.
    pub fn example_of(&self, group: &TrialGroup) -> Replay {
        let Trial { site, coupling, .. } = self.trials[group.trials[0]];
        Replay { site: site + 1, coupling: Time::from_ms(self.coupling_ms[coupling]), repeat: group.repeat }
    }

    /// Whether its vulnerable window says anything. It does not if the coupling intervals were only found.
    pub fn has_window(&self) -> bool {
        self.pacing != Pacing::Refractory || self.coupling_ms.len() > 1
    }

    /// The index of the closest site to each point, which spreads the sites' results into a map.
    pub(crate) fn closest_sites(&self, points: &[Vec3]) -> Vec<usize> {
        let positions: Vec<Vec3> = self.sites.iter().map(|site| site.position.into()).collect();
        points.iter().map(|point| spread::index_of_closest(&positions, point)).collect()
    }
}

/// Coupling intervals as a text, such as "200, 240 ms".
pub fn listed_intervals(intervals_ms: &[f64]) -> String {
    let intervals: Vec<String> = intervals_ms.iter().map(|&ms| (ms as f32).to_string()).collect();
    format!("{} ms", intervals.join(", "))
}

fn once() -> u32 {
    1
}

fn window(trials: &[Trial], coupling_ms: &[f64]) -> Option<[f64; 2]> {
    let mut intervals: Vec<(f64, f64)> = coupling_ms.iter().map(|&ms| (ms, 0.0)).collect();
    trials.iter().filter(|trial| trial.share() >= 0.5).for_each(|trial| intervals[trial.coupling].1 += trial.share());
    let weight = |range: &[(f64, f64)]| range.iter().map(|interval| interval.1).sum::<f64>();
    let ranges = intervals.split(|interval| interval.1 == 0.0).filter(|range| !range.is_empty());
    ranges
        .max_by(|one, other| weight(one).total_cmp(&weight(other)))
        .map(|range| [range[0].0, range[range.len() - 1].0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_or_fragile_trial_does_not_stretch_the_window() {
        let shares = [[0.0, 0.2, 1.0, 0.8, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0, 0.6, 0.0, 1.0]];
        let trial = |(site, coupling): Job| Trial {
            site,
            coupling,
            outcome: Outcome::Sustained,
            sustained_share: Some(shares[site][coupling]),
            captured_pulses: 1,
            cycle_length_ms: None,
            last_activation_ms: 0.0,
            activations: 0,
            found_couplings_ms: Vec::new(),
            eikonal_outcome: None,
            places: Vec::new(),
            sketch: None,
        };
        let trials = (0..14).map(|index| trial((index / 7, index % 7))).collect();
        let settings = "points = [[0, 0], [0, 0]]\ns2_from = '0 ms'\ns2_to = '6 ms'\ns2_step = '1 ms'\nrepeats = 5";
        let table = Table::new(&toml::from_str(settings).unwrap(), Model::Paper, trials);
        assert_eq!((table.vulnerable_window_ms, table.outliers_ms), (Some([2.0, 4.0]), vec![1.0, 6.0]));
        assert_eq!((table.sites[0].vulnerable_window_ms, table.sites[0].inducibility), (Some([2.0, 3.0]), 2.0 / 7.0));
    }
}
