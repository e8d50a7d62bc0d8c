//! The range of a sweep's coupling intervals, which follows the tissues unless it is given.
//!
//! A premature wave is blocked in one direction only if it meets tissue that has not recovered. So the intervals that
//! matter lie between the shortest refractory period in the heart and the longest.

use std::collections::BTreeSet;

use super::{Pulses, Settings};
use crate::error::{Error, Result};
use crate::heart::{Myocardium, Restitution, Tissue};
use crate::units::Time;

/// The range begins and ends at multiples of this, which is also the usual step.
const ROUND_MS: f64 = 20.0;
/// It spans at least this much, since slow conduction can delay a wave until well after the refractory period.
const LEAST_SPAN_MS: f64 = 200.0;
/// Stands in for the range in checks and estimates, while the tissues are not known.
const TYPICAL_RANGE_MS: [f64; 2] = [200.0, 200.0 + LEAST_SPAN_MS];

/// A range of coupling intervals: a case file's `s2_from` and `s2_to`. An end that is not given follows the tissues.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Couplings {
    /// The shortest interval. By default it is just below the shortest refractory period.
    pub from: Option<Time>,
    /// The longest interval. By default it is above the longest refractory period, and at least 200 ms above the
    /// default of the shortest.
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
    /// With both ends of its range of coupling intervals. It fails if no tissue can fire twice.
    pub(super) fn with_couplings_for(&self, heart: &Myocardium) -> Result<Self> {
        let present: BTreeSet<_> = heart.conducting_cells().map(|(_, tissue)| tissue).collect();
        let periods =
            present.iter().filter_map(|&id| self.refractory_periods_ms(heart.tissue(id), heart.least_apd_factor()));
        let Some([shortest_ms, longest_ms]) = periods.reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])])
        else {
            let error = Error::new("no tissue has an APD, so each fires only once and no premature pulse can capture");
            return Err(error.at("sweep").cure("give the tissues an `apd`, curves or a cell model"));
        };
        let from_ms = ((shortest_ms / ROUND_MS).ceil() - 1.0).max(1.0) * ROUND_MS;
        let to_ms = (((longest_ms / ROUND_MS).ceil() + 1.0) * ROUND_MS).max(from_ms + LEAST_SPAN_MS);
        let mut settings = self.clone();
        if let Pulses::Premature { couplings, .. } | Pulses::Burst { couplings, .. } | Pulses::Ramp { couplings, .. } =
            &mut settings.pulses
        {
            [couplings.from, couplings.to] = couplings.or([from_ms, to_ms]).map(|ms| Some(Time::from_ms(ms)));
        }
        Ok(settings)
    }

    /// The shortest and the longest time that a tissue needs to recover under this pacing, if it ever does.
    fn refractory_periods_ms(&self, tissue: &Tissue, least_apd_factor: f64) -> Option<[f64; 2]> {
        let Restitution { apd_ms: curve, di_min_ms, .. } = tissue.restitution()?;
        let after_next_beat = |apd_ms: f64, _| curve.at(di_min_ms.max(self.s1_period.ms() - apd_ms));
        let apd_ms = (1..self.s1_count).fold(curve.rested(), after_next_beat);
        // Along a ramp the action potential adapts, down to its shortest.
        let shortest_apd_ms =
            if let Pulses::Ramp { .. } = self.pulses { curve.at(*di_min_ms).min(apd_ms) } else { apd_ms };
        let di_capture_ms = tissue.calibration().map_or(*di_min_ms, |own| own.di_capture().ms().min(*di_min_ms));
        Some([least_apd_factor * shortest_apd_ms + di_capture_ms, apd_ms + di_min_ms])
    }
}
