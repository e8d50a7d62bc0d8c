//! The range of a sweep's coupling intervals, which follows the tissues unless it is given.
//!
//! A premature wave is blocked in one direction only if it meets tissue that has not recovered. So the intervals that
//! matter lie between the shortest refractory period in the heart and the longest.

use std::collections::BTreeMap;

use super::{Pulses, Settings};
use crate::error::{Error, Result};
use crate::heart::{Myocardium, Restitution, Tissue};
use crate::units::Time;

/// The step between intervals of which the user gives an end.
const USUAL_STEP_MS: f64 = 20.0;
/// Intervals that follow the tissues take this many steps, each a multiple of the finest. A vulnerable window can be
/// as narrow as that.
const STEPS: f64 = 10.0;
const FINEST_STEP_MS: f64 = 10.0;
/// Stands in for the range in checks and estimates, while the tissues are not known.
const TYPICAL_RANGE_MS: [f64; 2] = [200.0, 200.0 + STEPS * USUAL_STEP_MS];

/// A range of coupling intervals: a case file's `s2_from` and `s2_to`. An end that is not given follows the tissues.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Couplings {
    /// The shortest interval. By default it is just below the shortest refractory period.
    pub from: Option<Time>,
    /// The longest interval. By default it is above the longest refractory period.
    pub to: Option<Time>,
}

impl Couplings {
    pub(super) fn range_ms(self) -> [f64; 2] {
        self.or(TYPICAL_RANGE_MS)
    }

    /// An end that is not given never lies beyond the other.
    fn or(self, [usual_from_ms, usual_to_ms]: [f64; 2]) -> [f64; 2] {
        let (from_ms, to_ms) = (self.from.map(Time::ms), self.to.map(Time::ms));
        let from_ms = from_ms.unwrap_or(usual_from_ms.min(to_ms.unwrap_or(f64::INFINITY)));
        [from_ms, to_ms.unwrap_or(usual_to_ms.max(from_ms))]
    }
}

impl Settings {
    pub(super) fn step_ms(&self) -> f64 {
        self.s2_step.map_or(USUAL_STEP_MS, Time::ms)
    }

    /// With both ends of its range of coupling intervals. It fails if no tissue can fire twice.
    pub(super) fn with_couplings_for(&self, heart: &Myocardium) -> Result<Self> {
        let mut apd_factors = BTreeMap::new();
        for (cell, tissue) in heart.conducting_cells() {
            let factor = heart.apd_factor(cell);
            let [least, greatest] = apd_factors.entry(tissue).or_insert([factor; 2]);
            (*least, *greatest) = (factor.min(*least), factor.max(*greatest));
        }
        let periods =
            apd_factors.into_iter().filter_map(|(id, factors)| self.refractory_periods_ms(heart.tissue(id), factors));
        let Some([shortest_ms, longest_ms]) = periods.reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])])
        else {
            let error = Error::new("no tissue has an APD, so each fires only once and no premature pulse can capture");
            return Err(error.at("sweep").cure("give the tissues an `apd`, curves or a cell model"));
        };
        let from_ms = ((shortest_ms / FINEST_STEP_MS).ceil() - 1.0).max(1.0) * FINEST_STEP_MS;
        let step_ms = (((longest_ms - from_ms).max(0.0) / (STEPS * FINEST_STEP_MS)).floor() + 1.0) * FINEST_STEP_MS;
        let mut settings = self.clone();
        if let Pulses::Premature { couplings, .. } | Pulses::Burst { couplings, .. } | Pulses::Ramp { couplings, .. } =
            &mut settings.pulses
        {
            if *couplings == Couplings::default() {
                settings.s2_step.get_or_insert(Time::from_ms(step_ms));
            }
            // Whole steps must lead to a longest interval that is given, or it would never be tried.
            let steps_below = |to_ms: f64| to_ms - ((to_ms - from_ms) / self.step_ms()).ceil() * self.step_ms();
            let shortest_ms = couplings.to.map(|to| steps_below(to.ms())).filter(|ms| *ms > 0.0).unwrap_or(from_ms);
            let range_ms = couplings.or([shortest_ms, from_ms + STEPS * step_ms]);
            [couplings.from, couplings.to] = range_ms.map(|ms| Some(Time::from_ms(ms)));
        }
        Ok(settings)
    }

    /// The shortest and the longest time that a tissue needs to recover under this pacing, if it ever does.
    /// A scaling multiplies its APD by the least and the greatest of these factors.
    fn refractory_periods_ms(&self, tissue: &Tissue, [least_factor, greatest_factor]: [f64; 2]) -> Option<[f64; 2]> {
        let Restitution { apd_ms: curve, di_min_ms, .. } = tissue.restitution()?;
        let after_next_beat = |apd_ms: f64, _| curve.at(di_min_ms.max(self.s1_period.ms() - apd_ms));
        let apd_ms = (1..self.s1_count).fold(curve.rested(), after_next_beat);
        // Along a ramp the action potential adapts, down to its shortest.
        let shortest_apd_ms =
            if let Pulses::Ramp { .. } = self.pulses { curve.at(*di_min_ms).min(apd_ms) } else { apd_ms };
        let di_capture_ms = tissue.calibration().map_or(*di_min_ms, |own| own.di_capture().ms().min(*di_min_ms));
        // Training finds whole milliseconds, and the last bit of their sum must not choose another range.
        Some([least_factor * shortest_apd_ms + di_capture_ms, greatest_factor * apd_ms + di_min_ms].map(f64::round))
    }
}
