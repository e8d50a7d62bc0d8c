//! The training phase: from cell models and conductivities to what the eikonal model needs.

mod memo;
mod spec;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::ionic::Preset;
use crate::metric::ratio::CvRatio;
use crate::progress::Progress;
use crate::tissue::{Curve, Restitution, Tissue};
use crate::units::Length;
pub(crate) use memo::{Forgetful, Memo};
pub(crate) use spec::{RatioSpec, TissueSpec};

/// A user's own restitution curves. Each that is present replaces the computed one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Curves {
    pub(crate) apd_ms: Option<Curve>,
    pub(crate) cv_cm_s: Option<Curve>,
}

/// Where a tissue's CV_t/CV_l came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RatioSource {
    /// On a patch at the working resolution, as in the paper.
    Measured,
    /// sqrt(sigma_t/sigma_l).
    Converged,
    Stated,
}

/// What the monodomain model did on the patch, as the report shows it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) model: Preset,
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

/// A tissue, ready for the metric and the solvers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trained {
    pub(crate) tissue: Tissue,
    pub(crate) ratio_source: RatioSource,
    /// None without a cell model.
    pub(crate) measured: Option<Measured>,
    pub(crate) warnings: Vec<String>,
}

/// Trains one tissue at the case's `edge_length`. `curves` is the content of `spec.curves`.
pub(crate) fn train(
    name: &str,
    spec: &TissueSpec,
    curves: &Curves,
    _edge_length: Length,
    _memo: &dyn Memo,
    _progress: &dyn Progress,
) -> Result<Trained> {
    let missing = || Error::new("the tissue states no CVs").at(format!("tissue `{name}`"));
    let cv_l = spec.cv_l.ok_or_else(missing)?;
    let cv_ratio = match (spec.cv_ratio, spec.cv_t) {
        (Some(RatioSpec::Stated(ratio)), _) => ratio,
        (_, cv_t) => cv_t.ok_or_else(missing)?.cm_per_s() / cv_l.cm_per_s(),
    };
    CvRatio::uniform(cv_ratio)?;
    let constant = |value| Curve { samples: vec![[0.0, value]] };
    let restitution = curves.apd_ms.clone().or(spec.apd.map(|apd| constant(apd.ms()))).map(|apd_ms| Restitution {
        di_min_ms: spec.di_min.map_or(apd_ms.samples[0][0], |di| di.ms()),
        cv_cm_s: curves.cv_cm_s.clone().unwrap_or_else(|| constant(cv_l.cm_per_s())),
        apd_ms,
    });
    let tissue = Tissue { name: name.to_owned(), cv_l, cv_ratio, restitution };
    Ok(Trained { tissue, ratio_source: RatioSource::Stated, measured: None, warnings: Vec::new() })
}
