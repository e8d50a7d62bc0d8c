//! The training phase: from cell models and conductivities to what the eikonal model needs.
//!
//! [`train`] makes a [`Tissue`] from a [`TissueSpec`]. [`Experiments`] runs its steps one at a time.

mod calibration;
pub(crate) mod curves;
mod experiments;
mod memo;
mod monodomain_mesh;
mod pacing;
mod restitution;
mod shapes;
mod spec;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;
mod velocities;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::heart::restitution::Curve;
use crate::heart::tissue::{CoupledCells, Kind, RatioSource, Ratios, Recovery, Tissue, Training};
use crate::heart::{Calibration, CvRatio, Restitution};
use crate::progress::Progress;
pub use crate::simulate::monodomain::{Direction, Patch};
use crate::units::{Length, Speed, Time};
use crate::warning::{Warning, WarningKind};
pub use curves::{file_name as curves_file_name, write as write_curves};
pub use experiments::Experiments;
use experiments::in_tissue;
use memo::Forgetful;
pub use memo::Memo;
pub(crate) use monodomain_mesh::MonodomainMesh;
pub use monodomain_mesh::adapt_for_monodomain;
pub use spec::{PacingSpec, RatioSpec, TissueSpec};
pub use survey::{PatchVelocities, Survey, SurveyOptions};

/// A velocity further than this share from the converged one draws a warning.
const DISTORTED: f64 = 0.1;

/// A user's own restitution curves. Each that is present replaces the computed one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Curves {
    pub(crate) apd_ms: Option<Curve>,
    pub(crate) cv_cm_s: Option<Curve>,
}

/// The result of [`train`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trained {
    /// Ready for the metric and the solvers.
    pub tissue: Tissue,
    /// One if the tissue's `resolution` distorts its velocity.
    pub warnings: Vec<Warning>,
}

/// What training needs besides the tissue itself.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// That of the mesh to come. It matters only to a tissue whose ratio is [measured](RatioSpec::Measured).
    pub edge_length: Length,
    /// Where experiments are remembered.
    pub memo: &'a dyn Memo,
    /// Whether to find the numbers of the calibrated solver too, which takes a few seconds for each cell model.
    pub calibrate: bool,
}

impl Options<'_> {
    /// With a calibration, and nothing remembered.
    pub fn new(edge_length: Length) -> Self {
        Self { edge_length, memo: &Forgetful, calibrate: true }
    }
}

/// Finds all that a specification leaves open from its cell model.
pub fn train(name: &str, spec: &TissueSpec, options: &Options, progress: &dyn Progress) -> Result<Trained> {
    let curves = spec.curves.as_deref().map(curves::read).transpose()?.unwrap_or_default();
    train_with_curves(name, spec, &curves, options, progress)
}

/// `curves` is the content of `spec.curves`.
fn train_with_curves(
    name: &str,
    spec: &TissueSpec,
    curves: &Curves,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Trained> {
    let trained = || {
        spec.check()?;
        let curves = curves.with_constant_apd(spec.apd);
        match spec.has_model() {
            true => modelled(name, spec, curves, &Experiments::new(name, spec, options, progress)?, options),
            false => stated(name, spec, curves, options),
        }
    };
    trained().map_err(in_tissue(name))
}

fn stated(name: &str, spec: &TissueSpec, mut curves: Curves, options: &Options) -> Result<Trained> {
    let rested = curves.cv_cm_s.as_ref().map(|curve| Speed::from_cm_per_s(curve.rested()));
    let cv_l = spec.cv_l.or(rested).ok_or_else(spec::no_velocity)?;
    let cv_ratio = spec.stated_ratio(Some(cv_l)).ok_or_else(spec::no_ratio)?;
    CvRatio::uniform(cv_ratio)?;
    if curves.apd_ms.is_none() && (rested.is_some() || spec.di_min.is_some()) {
        let cure = "state `apd`, or add an APD curve or a `model`";
        return Err(Error::new("a CV curve or a `di_min` means nothing without an APD").cure(cure));
    }
    curves.cv_cm_s.get_or_insert_with(|| constant(cv_l.cm_per_s()));
    let recovery = |restitution: Restitution| {
        let usual = options.calibrate.then(|| with_stated_numbers(Calibration::usual(restitution.clone(), cv_l), spec));
        Ok(Recovery { restitution, calibration: usual.transpose()? })
    };
    let recovery = curves.complete(spec.di_min).map(recovery).transpose()?;
    let tissue = Tissue::of_kind(name, Kind::Stated { ratios: Ratios::of(cv_ratio), cv_l, recovery });
    Ok(Trained { tissue, warnings: Vec::new() })
}

fn modelled(
    name: &str,
    spec: &TissueSpec,
    own: Curves,
    experiments: &Experiments,
    options: &Options,
) -> Result<Trained> {
    let (patch, sigma) = (experiments.patch(), experiments.conductivities()?);
    let measured = experiments.measured(sigma)?;
    let along = || measured.cv_l_cm_s.ok_or_else(|| experiments.no_wave(&patch, sigma, Direction::Along));
    let across = || measured.cv_t_cm_s.ok_or_else(|| experiments.no_wave(&patch, sigma, Direction::Across));
    let cv_l = spec.cv_l.map_or_else(|| along().map(Speed::from_cm_per_s), Ok)?;
    let (cv_ratio, ratio_source) = match spec.stated_ratio(Some(cv_l)) {
        Some(ratio) => (ratio, RatioSource::Stated),
        None if spec.cv_ratio == Some(RatioSpec::Measured) => (across()? / along()?, RatioSource::Measured),
        None => (sigma.converged_ratio(), RatioSource::Converged),
    };
    CvRatio::uniform(cv_ratio)?;

    // A tissue that asks for measured velocities wants the error of its patch.
    let mut warnings = Vec::new();
    if experiments.asks_for_patch() && spec.cv_l.is_none() && ratio_source != RatioSource::Measured {
        let (found, converged) = (cv_l.cm_per_s(), experiments.converged_cv(sigma.along)?);
        let edges = patch.edge_length;
        let finding = format!("edges of {edges} give a CV_l of {found:.1} cm/s, which converges to {converged:.1}");
        let warning = Warning::new(WarningKind::CoarsePatch, finding).about(Tissue::place(name));
        let is_distorted = (found / converged - 1.0).abs() > DISTORTED;
        warnings.extend(is_distorted.then(|| warning.with_cure("leave out its `resolution` and `fiber_angle`")));
    }

    let restitution = match own.clone().complete(spec.di_min) {
        Some(complete) => complete,
        None => own.clone().replacing(experiments.restitution(sigma.along)?, spec.di_min),
    };
    let action_potentials = experiments.action_potentials()?;
    let calibrate = || {
        let in_cables = experiments.calibration(cv_l)?;
        let curves = own.clone().complete(spec.di_min).unwrap_or(own.replacing(in_cables.curves.clone(), spec.di_min));
        with_stated_numbers(in_cables.with_curves(curves), spec)
    };
    let recovery = Recovery { restitution, calibration: options.calibrate.then(calibrate).transpose()? };
    let cells = CoupledCells { myocyte: experiments.myocyte.clone(), sigma, action_potentials };
    let training = Box::new(Training { cells, measured, ratio_source });
    let kind = Kind::Trained { ratios: Ratios::of(cv_ratio), cv_l, recovery, training };
    Ok(Trained { tissue: Tissue::of_kind(name, kind), warnings })
}

fn with_stated_numbers(mut calibration: Calibration, spec: &TissueSpec) -> Result<Calibration> {
    calibration.wait_ms = spec.wait.map_or(calibration.wait_ms, Time::ms);
    calibration.di_capture_ms = spec.di_capture.map_or(calibration.di_capture_ms, Time::ms);
    calibration.coupling_length_mm = spec.coupling_length.map_or(calibration.coupling_length_mm, Length::mm);
    if calibration.di_capture_ms > calibration.curves.di_min_ms {
        let cause = format!("`di_capture` is longer than DI_min, which is {:.1} ms", calibration.curves.di_min_ms);
        return Err(Error::new(cause).cure("shorten it: a pulse captures wherever a wave can travel"));
    }
    Ok(calibration)
}

fn constant(value: f64) -> Curve {
    Curve { samples: vec![[0.0, value]] }
}

impl Curves {
    /// A stated APD replaces the APD curve. DI_min stays where the curves put it.
    fn with_constant_apd(&self, apd: Option<Time>) -> Self {
        let shortest_di = self.apd_ms.as_ref().map_or(0.0, |curve| curve.samples[0][0]);
        let stated = apd.map(|apd| Curve { samples: vec![[shortest_di, apd.ms()]] });
        Self { apd_ms: stated.or_else(|| self.apd_ms.clone()), cv_cm_s: self.cv_cm_s.clone() }
    }

    /// If both curves are there. Unless it is stated, DI_min is the shortest DI that both cover.
    fn complete(self, di_min: Option<Time>) -> Option<Restitution> {
        let (apd_ms, cv_cm_s) = self.apd_ms.zip(self.cv_cm_s)?;
        let di_min_ms = di_min.map_or(apd_ms.samples[0][0].max(cv_cm_s.samples[0][0]), Time::ms);
        Some(Restitution { apd_ms, cv_cm_s, di_min_ms })
    }

    fn replacing(self, computed: Restitution, di_min: Option<Time>) -> Restitution {
        Restitution {
            apd_ms: self.apd_ms.unwrap_or(computed.apd_ms),
            cv_cm_s: self.cv_cm_s.unwrap_or(computed.cv_cm_s),
            di_min_ms: di_min.map_or(computed.di_min_ms, Time::ms),
        }
    }
}
