//! The training phase: from cell models and conductivities to what the eikonal model needs.
//!
//! [`train`] makes a [`Tissue`] from a [`TissueSpec`]. [`Experiments`] runs its steps one at a time.

mod calibration;
pub(crate) mod curves;
mod experiments;
mod memo;
mod pacing;
mod restitution;
mod shapes;
mod spec;
mod survey;
#[cfg(test)]
mod tests;
mod tuning;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::heart::tissue::{CoupledCells, Curve, Measured, RatioSource, Restitution, Tissue};
use crate::heart::{Calibration, CvRatio};
use crate::progress::Progress;
pub use crate::simulate::monodomain::{Direction, Patch};
use crate::units::{Length, Speed, Time};
pub use curves::{file_name as curves_file_name, write as write_curves};
pub use experiments::Experiments;
use experiments::in_tissue;
use memo::Forgetful;
pub use memo::Memo;
pub use spec::{PacingSpec, RatioSpec, TissueSpec};
pub use survey::{PatchVelocities, Survey, SurveyOptions};

/// A measured value further than this share from the converged one draws a warning.
const DISTORTED: f64 = 0.1;
/// As fine as the strand, where CV_l has converged.
const FINE_PATCH: Patch = Patch { edge_length: Length::from_mm(0.05), fiber_angle_degrees: 0.0 };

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
    /// Velocities that the patch's resolution distorts.
    pub warnings: Vec<String>,
}

/// What training needs besides the tissue itself.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// That of the mesh to come. Velocities are measured at it, unless a tissue has a `resolution` of its own.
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
        let experiments = spec.has_model().then(|| Experiments::new(name, spec, options, progress)).transpose()?;
        let mut trained = match &experiments {
            Some(experiments) => modelled(name, spec, curves.clone(), experiments)?,
            None => stated(name, spec, curves.clone())?,
        };
        if options.calibrate {
            trained.tissue.calibration = calibrated(&trained.tissue, spec, curves, experiments.as_ref())?;
        }
        Ok(trained)
    };
    trained().map_err(in_tissue(name))
}

fn stated(name: &str, spec: &TissueSpec, mut curves: Curves) -> Result<Trained> {
    let rested = curves.cv_cm_s.as_ref().map(|curve| Speed::from_cm_per_s(curve.rested()));
    let cv_l = spec.cv_l.or(rested).ok_or_else(spec::no_velocity)?;
    let cv_ratio = spec.stated_ratio(Some(cv_l)).ok_or_else(spec::no_ratio)?;
    CvRatio::uniform(cv_ratio)?;
    if curves.apd_ms.is_none() && (rested.is_some() || spec.di_min.is_some()) {
        let cure = "state `apd`, or add an APD curve or a `model`";
        return Err(Error::new("a CV curve or a `di_min` means nothing without an APD").cure(cure));
    }
    curves.cv_cm_s.get_or_insert_with(|| constant(cv_l.cm_per_s()));
    let tissue = Tissue { restitution: curves.complete(spec.di_min), ..Tissue::new(name, cv_l, cv_ratio)? };
    Ok(Trained { tissue, warnings: Vec::new() })
}

fn modelled(name: &str, spec: &TissueSpec, curves: Curves, experiments: &Experiments) -> Result<Trained> {
    let patch = experiments.patch();
    let sigma = experiments.conductivities(&patch)?;
    let [along, across] = experiments.velocities(&patch, sigma)?;
    let travelling = |speed: Option<f64>, direction| speed.ok_or_else(|| experiments.no_wave(&patch, sigma, direction));
    let cv_l = spec.cv_l.map_or_else(|| travelling(along, Direction::Along).map(Speed::from_cm_per_s), Ok)?;
    let (cv_ratio, ratio_source) = match spec.stated_ratio(Some(cv_l)) {
        Some(ratio) => (ratio, RatioSource::Stated),
        None if spec.cv_ratio == Some(RatioSpec::Converged) => (sigma.converged_ratio(), RatioSource::Converged),
        None => (travelling(across, Direction::Across)? / travelling(along, Direction::Along)?, RatioSource::Measured),
    };
    CvRatio::uniform(cv_ratio)?;

    let mut warnings = Vec::new();
    let mut distortion = |what: &str, value: f64, converged: f64, cure: &str| {
        if (value / converged - 1.0).abs() > DISTORTED {
            warnings.push(format!(
                "tissue `{name}`: edges of {} distort {what}, which measures {value:.2} but converges to \
                 {converged:.2}; {cure}",
                patch.edge_length
            ));
        }
    };
    if ratio_source == RatioSource::Measured {
        let cure = "that matches a monodomain run on such a mesh, and cv_ratio = \"converged\" matches the tissue";
        distortion("CV_t/CV_l", cv_ratio, sigma.converged_ratio(), cure);
    }
    if spec.cv_l.is_none()
        && let [Some(converged), _] = experiments.velocities(&FINE_PATCH, sigma)?
    {
        distortion("CV_l in cm/s", cv_l.cm_per_s(), converged, "set a shorter `resolution` for this tissue");
    }
    let restitution = match curves.clone().complete(spec.di_min) {
        Some(own) => own,
        None => curves.replacing(experiments.restitution(sigma.along)?, spec.di_min),
    };
    let measured = Measured {
        model: experiments.model.clone(),
        sigma_l_ms_cm: sigma.along,
        sigma_t_ms_cm: sigma.across,
        edge_length_mm: patch.edge_length.mm(),
        fiber_angle_degrees: patch.fiber_angle_degrees,
        cv_l_cm_s: along,
        cv_t_cm_s: across,
        converged_ratio: sigma.converged_ratio(),
    };
    let action_potentials = experiments.action_potentials()?;
    let cells = Some(CoupledCells { myocyte: experiments.myocyte.clone(), sigma, action_potentials });
    let plain = Tissue::new(name, cv_l, cv_ratio)?.with_restitution(restitution);
    Ok(Trained { tissue: Tissue { cells, ratio_source, measured: Some(measured), ..plain }, warnings })
}

/// What is stated is kept. The rest comes from cables, or without a cell model is the usual.
fn calibrated(
    tissue: &Tissue,
    spec: &TissueSpec,
    own: Curves,
    experiments: Option<&Experiments>,
) -> Result<Option<Calibration>> {
    let Some((restitution, cv_l)) = tissue.restitution.clone().zip(tissue.cv_l) else { return Ok(None) };
    let mut calibration = match experiments {
        None => Calibration::usual(restitution, cv_l),
        Some(experiments) => {
            let measured = experiments.calibration(cv_l)?;
            let curves =
                own.clone().complete(spec.di_min).unwrap_or(own.replacing(measured.curves.clone(), spec.di_min));
            measured.with_curves(curves)
        }
    };
    calibration.wait_ms = spec.wait.map_or(calibration.wait_ms, Time::ms);
    calibration.di_capture_ms = spec.di_capture.map_or(calibration.di_capture_ms, Time::ms);
    calibration.coupling_length_mm = spec.coupling_length.map_or(calibration.coupling_length_mm, Length::mm);
    if calibration.di_capture_ms > calibration.curves.di_min_ms {
        let cause = format!("`di_capture` is longer than DI_min, which is {:.1} ms", calibration.curves.di_min_ms);
        return Err(Error::new(cause).cure("shorten it: a pulse captures wherever a wave can travel"));
    }
    Ok(Some(calibration))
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
