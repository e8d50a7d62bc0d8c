//! A tissue, stated or trained.

use std::path::PathBuf;

use eikomesh::heart::{self, Restitution};
use eikomesh::io::snapshot;
use eikomesh::training::{self, Experiments, Options, TissueSpec};
use eikomesh::{Error, Length};
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::arrays::{In, triples};
use crate::json;
use crate::work::{Listener, Warnings, on_this_thread, with_progress};

/// That of a patch that is asked for without a `resolution`, as on the command line.
const EDGE_LENGTH: Length = Length::from_mm(0.5);

#[pyclass(frozen, module = "eikomesh._native")]
pub(crate) struct Tissue(pub(crate) heart::Tissue);

#[derive(Deserialize)]
struct Training {
    calibrate: bool,
    cv_normal_ratio: Option<f64>,
}

#[pymethods]
impl Tissue {
    /// From [`Self::__getnewargs__`], for pickle.
    #[new]
    fn new(py: Python, state: &[u8]) -> PyResult<Self> {
        on_this_thread(py, || snapshot::from_bytes(state).map(Self))
    }

    fn __getnewargs__(&self, py: Python) -> PyResult<(Vec<u8>,)> {
        on_this_thread(py, || Ok((snapshot::to_bytes(&self.0)?,)))
    }

    #[staticmethod]
    fn scar(name: &str) -> Self {
        Self(heart::Tissue::scar(name))
    }

    /// With its warnings.
    #[staticmethod]
    fn train(py: Python, name: &str, spec: &str, training: &str, progress: Listener) -> PyResult<(Self, Warnings)> {
        with_progress(py, progress, |progress| {
            let Training { calibrate, cv_normal_ratio } = json::parse(training)?;
            let mut options = Options::new(EDGE_LENGTH);
            options.calibrate = calibrate;
            let trained = training::train(name, &json::parse::<TissueSpec>(spec)?, &options, progress)?;
            let tissue = cv_normal_ratio.into_iter().try_fold(trained.tissue, heart::Tissue::with_normal_ratio)?;
            Ok((Self(tissue), Warnings(trained.warnings)))
        })
    }

    fn with_restitution(&self, py: Python, rows: In) -> PyResult<Self> {
        let rows = triples(&rows);
        on_this_thread(py, || self.0.clone().with_restitution(Restitution::from_rows(&rows)?).map(Self))
    }

    fn figures(&self) -> String {
        let (tissue, curves) = (&self.0, self.0.restitution());
        json::text(&json!({
            "name": tissue.name(),
            "conducts": tissue.conducts(),
            "cv_l_cm_s": tissue.cv_l().map(|cv| cv.cm_per_s()),
            "cv_ratio": tissue.cv_ratio(),
            "apd_ms": curves.map(|curves| curves.rested_apd().ms()),
            "di_min_ms": curves.map(|curves| curves.di_min().ms()),
            "sigma_l_ms_cm": tissue.conductivities().map(|sigma| sigma.along),
            "sigma_t_ms_cm": tissue.conductivities().map(|sigma| sigma.across),
            "restitution": curves.map(Restitution::rows).unwrap_or_default(),
        }))
    }

    fn write_curves(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let missing = || Error::new("the tissue has no restitution curves").cure("give it an `apd` or a cell model");
        on_this_thread(py, || training::write_curves(&path, self.0.restitution().ok_or_else(missing)?))
    }
}

/// The survey, and as a warning why a wave died if one did.
#[pyfunction]
pub(crate) fn tune(py: Python, spec: &str, options: &str, progress: Listener) -> PyResult<(String, Warnings)> {
    with_progress(py, progress, |progress| {
        let (spec, options): (TissueSpec, _) = (json::parse(spec)?, json::parse(options)?);
        let (survey, no_wave) =
            Experiments::new("tissue", &spec, &Options::new(EDGE_LENGTH), progress)?.survey(&options)?;
        Ok((json::text(&survey), Warnings(no_wave.into_iter().map(Into::into).collect())))
    })
}
