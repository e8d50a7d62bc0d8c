//! The kinds of pacing, and the pulses that each gives after the basic beats.

use serde::{Deserialize, Serialize};

use super::refractory::LONGEST_REFRACTORY_MS;
use super::{Couplings, Settings};
use crate::error::{Error, Result};
use crate::units::Time;

/// Minutes of pacing: more is a slip.
const MOST_PULSES: f64 = 1000.0;

/// The kind of a sweep's [`Pulses`], by the name that case files and results use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Pacing {
    /// See [`Pulses::Premature`].
    #[default]
    Premature,
    /// See [`Pulses::Burst`].
    Burst,
    /// See [`Pulses::Ramp`].
    Ramp,
    /// See [`Pulses::Refractory`].
    Refractory,
}

impl Pacing {
    pub(super) fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// What follows a trial's basic beats. The trials of one site differ in one interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Pulses {
    /// One premature pulse (S2), and up to two more.
    Premature {
        /// The coupling intervals of S2, one for each trial.
        couplings: Couplings,
        /// The coupling interval of a second premature pulse, counted from S2.
        s3: Option<Time>,
        /// The coupling interval of a third, counted from S3.
        s4: Option<Time>,
    },
    /// A burst of pulses at one cycle length.
    Burst {
        /// The cycle lengths, one for each trial.
        couplings: Couplings,
        /// The number of pulses.
        count: u32,
    },
    /// Pulses at ever shorter intervals.
    Ramp {
        /// Every trial starts at the longest of these, and each stops at another.
        couplings: Couplings,
        /// The number of pulses at each interval.
        count: u32,
    },
    /// One pulse after another, each at the end of the refractory period, until a re-entry is sustained.
    Refractory {
        /// The trials differ in how much later each pulse comes, from [the least](Settings::least_margin) up to this.
        margin: Time,
        /// The most pulses that are given.
        count: u32,
    },
}

impl Pulses {
    pub(super) fn pacing(self) -> Pacing {
        match self {
            Self::Premature { .. } => Pacing::Premature,
            Self::Burst { .. } => Pacing::Burst,
            Self::Ramp { .. } => Pacing::Ramp,
            Self::Refractory { .. } => Pacing::Refractory,
        }
    }

    pub(super) fn couplings(self) -> Couplings {
        match self {
            Self::Premature { couplings, .. } | Self::Burst { couplings, .. } | Self::Ramp { couplings, .. } => {
                couplings
            }
            Self::Refractory { .. } => Couplings::default(),
        }
    }
}

impl Settings {
    /// The least and the greatest value of the interval that differs between trials.
    pub(super) fn range_ms(&self) -> [f64; 2] {
        match self.pulses {
            Pulses::Refractory { margin, .. } => [self.least_margin.ms(), margin.ms().max(self.least_margin.ms())],
            _ => self.pulses.couplings().range_ms(),
        }
    }

    pub(super) fn check_pulses(&self) -> Result<()> {
        let pulses = match self.pulses {
            Pulses::Premature { s3: None, s4: Some(_), .. } => {
                return Err(Error::new("there is an s4 and no s3").cure("give the second premature pulse as s3"));
            }
            Pulses::Refractory { margin, .. } if margin.ms() < 0.0 || margin.ms().is_nan() => {
                return Err(Error::new(format!("the margin is {margin}")).cure("give one that is not negative"));
            }
            _ if self.least_margin.ms() < 0.0 || self.least_margin.ms().is_nan() => {
                return Err(
                    Error::new(format!("least_margin is {}", self.least_margin)).cure("give one that is not negative")
                );
            }
            Pulses::Refractory { margin, .. } if margin.ms() > 0.0 && margin < self.least_margin => {
                let cause = format!("the margin, {margin}, is below least_margin, {}", self.least_margin);
                return Err(Error::new(cause).cure("raise it, or leave it out"));
            }
            Pulses::Premature { .. } => 1.0,
            Pulses::Ramp { count, .. } => self.coupling_count() * f64::from(count),
            Pulses::Burst { count, .. } | Pulses::Refractory { count, .. } => f64::from(count),
        };
        if !(1.0..=MOST_PULSES).contains(&pulses) {
            let cure = format!("set `pulses`, and a ramp's s2_step, so that it has 1 to {MOST_PULSES}");
            return Err(Error::new(format!("a trial has {pulses} premature pulses")).cure(cure));
        }
        Ok(())
    }

    /// The coupling intervals of S2, S3 and so on that are known before a run. Its repeat is counted from 0.
    pub(super) fn stated_couplings_ms(&self, swept_ms: f64, repeat: u32) -> Vec<f64> {
        let mut couplings_ms: Vec<f64> = match self.pulses {
            Pulses::Premature { s3, s4, .. } => {
                [swept_ms].into_iter().chain(s3.into_iter().chain(s4).map(Time::ms)).collect()
            }
            Pulses::Burst { count, .. } => vec![swept_ms; count as usize],
            Pulses::Ramp { count, .. } => {
                let longer = self.coupling_ms().into_iter().rev().take_while(|&interval_ms| interval_ms > swept_ms);
                longer.chain([swept_ms]).flat_map(|interval_ms| vec![interval_ms; count as usize]).collect()
            }
            Pulses::Refractory { .. } => Vec::new(),
        };
        if let Some(s2) = couplings_ms.first_mut() {
            *s2 += self.jitter_ms(repeat);
        }
        couplings_ms
    }

    /// The most that any undisturbed trial can have.
    pub(super) fn longest_couplings_ms(&self) -> Vec<f64> {
        let [from_ms, to_ms] = self.range_ms();
        match self.pulses {
            Pulses::Premature { .. } | Pulses::Burst { .. } => self.stated_couplings_ms(to_ms, 0),
            Pulses::Ramp { .. } => self.stated_couplings_ms(from_ms, 0),
            Pulses::Refractory { count, .. } => vec![LONGEST_REFRACTORY_MS + to_ms; count as usize],
        }
    }

    /// How late a repeat's S2 is. Repeats come early and late in turn, by up to the jitter.
    pub(super) fn jitter_ms(&self, repeat: u32) -> f64 {
        let pairs = (self.repeats / 2).max(1);
        let share = f64::from(repeat.div_ceil(2)) / f64::from(pairs) * if repeat % 2 == 1 { -1.0 } else { 1.0 };
        share * self.jitter.ms()
    }
}
