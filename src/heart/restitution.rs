//! How the APD and the velocity depend on the rest before a beat.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::units::{Speed, Time};

// These limits lie far outside any heart's values, so what they catch is a slip or a wrong unit.
pub(crate) const CV_RANGE: std::ops::RangeInclusive<f64> = 0.01..=1e4;
pub(crate) const APD_RANGE: std::ops::RangeInclusive<f64> = 1.0..=1e4;

/// A function of the diastolic interval, linear between its samples and clamped at its ends.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Curve {
    /// At least one pair of a DI in ms and a value, in strictly rising DI.
    pub(crate) samples: Vec<[f64; 2]>,
}

impl Curve {
    pub(crate) fn at(&self, di_ms: f64) -> f64 {
        match self.samples.partition_point(|sample| sample[0] < di_ms) {
            0 => self.samples[0][1],
            after if after == self.samples.len() => self.rested(),
            after => {
                let ([x0, y0], [x1, y1]) = (self.samples[after - 1], self.samples[after]);
                y0 + (y1 - y0) * (di_ms - x0) / (x1 - x0)
            }
        }
    }

    /// The value after the longest rest.
    pub(crate) fn rested(&self) -> f64 {
        self.samples[self.samples.len() - 1][1]
    }
}

/// How a tissue answers a premature beat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Restitution {
    pub(crate) apd_ms: Curve,
    /// As measured or read. The solver scales it so that its rested value is the tissue's `cv_l`.
    pub(crate) cv_cm_s: Curve,
    pub(crate) di_min_ms: f64,
}

impl Restitution {
    /// From rows of DI in ms, APD in ms and CV in cm/s, in rising DI. The first row's DI is DI_min.
    pub fn from_rows(rows: &[[f64; 3]]) -> Result<Self> {
        let is_valid = |&[di, apd, cv]: &[f64; 3]| {
            (0.0..f64::INFINITY).contains(&di) && APD_RANGE.contains(&apd) && CV_RANGE.contains(&cv)
        };
        if rows.is_empty() || !rows.iter().all(is_valid) || !rows.is_sorted_by(|a, b| a[0] < b[0]) {
            let cure = format!("give rows in rising DI, with APDs in {APD_RANGE:?} ms and CVs in {CV_RANGE:?} cm/s");
            return Err(Error::new("these are no restitution curves").cure(cure));
        }
        let curve = |column: usize| Curve { samples: rows.iter().map(|row| [row[0], row[column]]).collect() };
        Ok(Self { apd_ms: curve(1), cv_cm_s: curve(2), di_min_ms: rows[0][0] })
    }

    /// The APD after the longest rest.
    pub fn rested_apd(&self) -> Time {
        Time::from_ms(self.apd_ms.rested())
    }

    /// The curve's CV after the longest rest.
    pub fn rested_cv(&self) -> Speed {
        Speed::from_cm_per_s(self.cv_cm_s.rested())
    }

    /// The shortest DI after which the tissue can be excited.
    pub fn di_min(&self) -> Time {
        Time::from_ms(self.di_min_ms)
    }

    /// The rested velocity over the least one from DI_min on.
    pub(crate) fn greatest_slowing(&self) -> f64 {
        self.cv_cm_s.rested() / self.rows().iter().map(|row| row[2]).fold(f64::INFINITY, f64::min)
    }

    /// DI in ms, APD in ms and CV in cm/s, at DI_min and at every later sample of either curve.
    pub fn rows(&self) -> Vec<[f64; 3]> {
        let sampled = self.apd_ms.samples.iter().chain(&self.cv_cm_s.samples).map(|sample| sample[0]);
        let mut intervals: Vec<f64> = sampled.filter(|&di| di > self.di_min_ms).chain([self.di_min_ms]).collect();
        intervals.sort_by(f64::total_cmp);
        intervals.dedup();
        intervals.into_iter().map(|di| [di, self.apd_ms.at(di), self.cv_cm_s.at(di)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_is_linear_inside_and_clamped_outside() {
        let curve = Curve { samples: vec![[10.0, 100.0], [30.0, 200.0]] };
        assert_eq!([0.0, 10.0, 15.0, 30.0, f64::INFINITY].map(|di| curve.at(di)), [100.0, 100.0, 125.0, 200.0, 200.0]);
    }
}
