//! What the calibrated solver knows of a tissue.

use serde::{Deserialize, Serialize};

use super::{Restitution, Tissue};
use crate::error::{Error, Result};
use crate::units::{Length, Speed, Time};

// A tissue without a cell model gets round values from within the range of the built-in models; docs/calibration.md
// lists those.
const USUAL_WAIT_MS: f64 = 20.0;
/// Both coupling lengths are the distance that a rested wave covers in this time.
const USUAL_COUPLING_MS: f64 = 3.0;

/// A tissue's numbers for the calibrated solver. Training finds them in cable experiments on its cell model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// Over the DI at the place itself.
    pub(crate) curves: Restitution,
    pub(crate) di_capture_ms: f64,
    /// How long a pulse that fails keeps the tissue depolarized: at a DI of 0, and where it only just fails.
    pub(crate) failed_apd_ms: [f64; 2],
    pub(crate) wait_ms: f64,
    /// The rested velocity over that of the slowest wave.
    pub(crate) slowest: f64,
    pub(crate) coupling_length_mm: f64,
    /// How far behind a line of block the beat is shortened.
    pub(crate) block_length_mm: f64,
}

impl Calibration {
    pub(crate) const USUAL_SLOWEST: f64 = 3.0;

    /// APD and CV over the diastolic interval at the place itself. They end where a wave can no longer travel.
    pub fn curves(&self) -> &Restitution {
        &self.curves
    }

    /// The shortest DI at which a pulse starts a wave.
    pub fn di_capture(&self) -> Time {
        Time::from_ms(self.di_capture_ms)
    }

    /// The longest that a front can wait for the tissue to recover.
    pub fn wait(&self) -> Time {
        Time::from_ms(self.wait_ms)
    }

    /// The length along the fibers over which repolarization follows that of another tissue.
    pub fn coupling_length(&self) -> Length {
        Length::from_mm(self.coupling_length_mm)
    }

    /// For a tissue of which only the curves and the rested velocity are known.
    pub(crate) fn usual(curves: Restitution, cv_l: Speed) -> Self {
        Self {
            di_capture_ms: curves.di_min_ms,
            failed_apd_ms: [0.0; 2],
            wait_ms: USUAL_WAIT_MS,
            slowest: Self::USUAL_SLOWEST.max(curves.greatest_slowing()),
            coupling_length_mm: USUAL_COUPLING_MS * cv_l.cm_per_s() / 100.0,
            block_length_mm: USUAL_COUPLING_MS * cv_l.cm_per_s() / 100.0,
            curves,
        }
    }

    /// With other curves. A pulse still captures by as much before their DI_min.
    pub(crate) fn with_curves(self, curves: Restitution) -> Self {
        let di_capture_ms = (self.di_capture_ms + curves.di_min_ms - self.curves.di_min_ms).max(0.0);
        Self { di_capture_ms, slowest: self.slowest.max(curves.greatest_slowing()), curves, ..self }
    }

    /// A tissue's own or else the usual one; none if it never recovers.
    pub(crate) fn of(tissue: &Tissue) -> Result<Option<Self>> {
        if tissue.calibration().is_none() && tissue.cells().is_some() {
            let error = Error::new("it was trained without a calibration").at(Tissue::place(tissue.name()));
            return Err(error.cure("train it with one, or use the paper's solver"));
        }
        let usual = || Some(Self::usual(tissue.restitution()?.clone(), tissue.cv_l()?));
        Ok(tissue.calibration().cloned().or_else(usual))
    }
}
