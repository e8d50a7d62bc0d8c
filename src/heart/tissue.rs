//! A tissue: what training hands to the metric and the solvers.

use serde::{Deserialize, Serialize};

use super::{Calibration, CvRatio};
use crate::cell::{CellModel, Myocyte};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::ids::id_type;
use crate::units::{Speed, Time};

id_type!(
    /// One of a heart's tissues.
    pub(crate) TissueId(u16)
);

impl TissueId {
    pub(crate) fn check_count(tissues: usize) -> Result<()> {
        if tissues > usize::from(u16::MAX) {
            let error = Error::new(format!("there are {tissues} tissues, and the limit is {}", u16::MAX));
            return Err(error.of_kind(ErrorKind::TooLarge).cure("join some of them"));
        }
        Ok(())
    }
}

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

/// Monodomain conductivities in mS/cm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conductivities {
    /// Along the fiber.
    pub along: f64,
    /// Across it.
    pub across: f64,
}

impl Conductivities {
    /// CV_t/CV_l without discretization error.
    pub fn converged_ratio(self) -> f64 {
        (self.across / self.along).sqrt()
    }
}

/// What the monodomain model needs of a tissue.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct CoupledCells {
    pub(crate) myocyte: Myocyte,
    pub(crate) sigma: Conductivities,
    /// None if no beat travels along a short strand.
    pub(crate) action_potentials: Option<super::action_potential::ActionPotentials>,
}

/// Where a tissue's CV_t/CV_l came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RatioSource {
    /// On a patch at the working resolution, as in the paper.
    Measured,
    /// sqrt(sigma_t/sigma_l).
    Converged,
    #[default]
    Stated,
}

/// What the monodomain model did on the patch, as the report shows it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) model: CellModel,
    pub(crate) sigma_l_ms_cm: f64,
    pub(crate) sigma_t_ms_cm: f64,
    pub(crate) edge_length_mm: f64,
    pub(crate) fiber_angle_degrees: f64,
    /// None if no wave travels, which is an error unless the tissue states that CV.
    pub(crate) cv_l_cm_s: Option<f64>,
    pub(crate) cv_t_cm_s: Option<f64>,
    /// sqrt(sigma_t/sigma_l).
    pub(crate) converged_ratio: f64,
}

/// A kind of tissue: stated here, or computed from a cell model by [`training::train`](crate::training::train).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tissue {
    pub(crate) name: String,
    pub(crate) conducts: bool,
    /// The rested velocity along the fiber. Adapting does not need it, and solvers do.
    pub(crate) cv_l: Option<Speed>,
    /// CV_t/CV_l. Only scar may have none.
    pub(crate) cv_ratio: Option<f64>,
    /// CV_n/CV_l, at right angles to fiber and sheet. Without it, the ratio above holds there too.
    #[serde(default)]
    pub(crate) normal_ratio: Option<f64>,
    /// Without it, the tissue fires once and never recovers.
    pub(crate) restitution: Option<Restitution>,
    /// Without it, the calibrated solver takes the usual numbers and the curves above.
    pub(crate) calibration: Option<Calibration>,
    /// None without a cell model.
    pub(crate) cells: Option<CoupledCells>,
    /// None without a cell model.
    #[serde(default)]
    pub(crate) measured: Option<Measured>,
    #[serde(default)]
    pub(crate) ratio_source: RatioSource,
}

impl Tissue {
    /// One that conducts at `cv_l` along the fibers and `cv_ratio` times that across them. It fires only once,
    /// unless it is given a [restitution](Self::with_restitution).
    pub fn new(name: &str, cv_l: Speed, cv_ratio: f64) -> Result<Self> {
        CvRatio::uniform(cv_ratio)?;
        Ok(Self { cv_l: Some(checked_velocity(cv_l)?), ..Self::untrained(name, cv_ratio) })
    }

    /// One that does not conduct. Its elements are shaped like those of the largest tissue that does.
    pub fn scar(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            conducts: false,
            cv_l: None,
            cv_ratio: None,
            normal_ratio: None,
            restitution: None,
            calibration: None,
            cells: None,
            measured: None,
            ratio_source: RatioSource::Stated,
        }
    }

    pub(crate) fn untrained(name: &str, cv_ratio: f64) -> Self {
        Self { conducts: true, cv_ratio: Some(cv_ratio), ..Self::scar(name) }
    }

    /// The same tissue, recovering by these curves. The CV curve is scaled to the tissue's rested velocity. A
    /// calibration keeps its numbers and takes these curves too.
    pub fn with_restitution(self, restitution: Restitution) -> Self {
        let calibration = self.calibration.map(|calibration| calibration.with_curves(restitution.clone()));
        Self { restitution: Some(restitution), calibration, ..self }
    }

    /// The same tissue with a third velocity: `ratio` times CV_l at right angles to fiber and sheet. Its CV ratio then
    /// holds along the sheet. The heart must be a volume with [sheets](super::ConductionArrays::sheets).
    pub fn with_normal_ratio(self, ratio: f64) -> Result<Self> {
        CvRatio::uniform(ratio)?;
        Ok(Self { normal_ratio: Some(ratio), ..self })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// False for scar.
    pub fn conducts(&self) -> bool {
        self.conducts
    }

    /// The rested velocity along the fibers, if it conducts and that is known.
    pub fn cv_l(&self) -> Option<Speed> {
        self.cv_l
    }

    /// CV_t/CV_l. Scar may have none.
    pub fn cv_ratio(&self) -> Option<f64> {
        self.cv_ratio
    }

    /// How it recovers, unless it fires only once.
    pub fn restitution(&self) -> Option<&Restitution> {
        self.restitution.as_ref()
    }

    /// Its numbers for the calibrated solver, if it was trained with them.
    pub fn calibration(&self) -> Option<&Calibration> {
        self.calibration.as_ref()
    }

    /// Those of its cells in the monodomain model, if it was trained from a cell model.
    pub fn conductivities(&self) -> Option<Conductivities> {
        self.cells.as_ref().map(|cells| cells.sigma)
    }

    /// For an error's place.
    pub(crate) fn place(name: &str) -> String {
        format!("tissue `{name}`")
    }
}

pub(super) fn checked_velocity(cv_l: Speed) -> Result<Speed> {
    if !(cv_l.cm_per_s() > 0.0 && cv_l.cm_per_s().is_finite()) {
        return Err(Error::new(format!("the velocity is {cv_l}")).cure("give a positive one"));
    }
    Ok(cv_l)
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
