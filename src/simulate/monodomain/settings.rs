//! What a user can choose about the monodomain model.

use serde::{Deserialize, Serialize};

use super::Resolution;
use crate::error::{Error, Result};
use crate::heart::Myocardium;

/// Below it, waves die between the nodes. Above it, even a small sheet takes hours.
const REFINEMENTS: std::ops::RangeInclusive<f64> = 0.5..=16.0;

/// How the monodomain model is run: a case file's `[monodomain]`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MonodomainSettings {
    /// Edges and time steps are this many times shorter than usual. A result that stays as it is at 1.5 has converged.
    pub refinement: f64,
    /// A beat begins and ends where the potential passes this. By default it is the cell model's, which is -62 mV for most.
    pub threshold_mv: Option<f64>,
    /// Whether to solve as the paper does, with the errors of a coarse mesh: on an isotropic mesh of the case's edge
    /// length, with a consistent mass matrix, and without correcting the velocities.
    pub as_in_paper: bool,
}

impl Default for MonodomainSettings {
    fn default() -> Self {
        Self { refinement: 1.0, threshold_mv: None, as_in_paper: false }
    }
}

impl MonodomainSettings {
    /// Whether a heart's mesh is as fine as these settings want it. It fails if a tissue has no cell model.
    pub fn is_met_by(&self, heart: &Myocardium) -> Result<bool> {
        Ok(Resolution::new(heart, self)?.is_met_by(heart))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let refuse = |cause: String, cure: &str| Err(Error::new(cause).at("monodomain").cure(cure));
        if !REFINEMENTS.contains(&self.refinement) {
            let cure = format!("give a factor from {} to {}, such as 1.5", REFINEMENTS.start(), REFINEMENTS.end());
            return refuse(format!("`refinement` is {}", self.refinement), &cure);
        }
        if self.as_in_paper && self.refinement != 1.0 {
            return refuse(
                "`as_in_paper` runs on the case's edge length".to_owned(),
                "shorten that, or remove one of the two keys",
            );
        }
        Ok(())
    }
}
