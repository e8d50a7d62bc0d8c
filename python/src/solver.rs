//! Protocols on a heart that is set up once, and their results.

use eikomesh::Time;
use eikomesh::io::snapshot;
use eikomesh::simulate::{self, Activations, Model, Voltage};
use eikomesh::study::Mechanism;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::Out;
use crate::heart::Heart;
use crate::json;
use crate::work::{Listener, Warnings, in_parallel, on_this_thread, with_progress};

#[pyclass(frozen, module = "eikomesh._native")]
pub(crate) struct Solver(pub(crate) simulate::Solver);

#[pymethods]
impl Solver {
    #[new]
    fn new(py: Python, heart: &Heart, model: &str, settings: &str) -> PyResult<Self> {
        in_parallel(py, || {
            simulate::Solver::with_settings(&heart.heart, model.parse()?, &json::parse(settings)?).map(Self)
        })
    }

    fn warnings(&self, py: Python) -> PyResult<Warnings> {
        in_parallel(py, || Ok(Warnings(self.0.warnings())))
    }

    fn simulate(&self, py: Python, protocol: &str, progress: Listener) -> PyResult<Simulation> {
        with_progress(py, progress, |progress| {
            Ok(Simulation { result: self.0.simulate(&json::parse(protocol)?, progress)?, model: self.0.model() })
        })
    }
}

/// The methods that take a heart need the one that it ran on.
#[pyclass(frozen, module = "eikomesh._native")]
#[derive(Serialize, Deserialize)]
pub(crate) struct Simulation {
    pub(crate) result: simulate::Simulation,
    pub(crate) model: Model,
}

#[derive(Deserialize)]
struct Instant {
    time: Time,
}

#[pymethods]
impl Simulation {
    /// From [`Self::__getnewargs__`], for pickle.
    #[new]
    fn new(py: Python, state: &[u8]) -> PyResult<Self> {
        on_this_thread(py, || snapshot::from_bytes(state))
    }

    fn __getnewargs__(&self, py: Python) -> PyResult<(Vec<u8>,)> {
        on_this_thread(py, || Ok((snapshot::to_bytes(self)?,)))
    }

    fn model(&self) -> String {
        self.model.to_string()
    }

    fn summary(&self) -> String {
        json::text(&self.result.summary)
    }

    fn signals(&self) -> String {
        json::text(&self.result.signals)
    }

    fn warnings(&self) -> Warnings {
        Warnings(self.result.warnings.clone())
    }

    /// Each one's name and point.
    fn probes(&self, heart: &Heart) -> Vec<(&str, usize)> {
        self.result.probes().map(|(name, node)| (name, heart.numbering().point_of(node))).collect()
    }

    /// The first and the last activation, the APD, and the cycle length.
    fn maps<'py>(&self, py: Python<'py>, heart: &Heart) -> PyResult<Vec<Out<'py>>> {
        let maps = [
            Activations::first_activation_map,
            Activations::last_activation_map,
            Activations::apd_map,
            Activations::cycle_length_map,
        ];
        let on_points =
            |map: fn(&Activations) -> Vec<f64>| heart.numbering().on_points(map(&self.result.activations), 1);
        let maps: Vec<_> = on_this_thread(py, || maps.into_iter().map(on_points).collect())?;
        Ok(maps.into_iter().map(|map: Vec<f64>| map.into_pyarray(py)).collect())
    }

    /// The point, the activation and the repolarization of every beat.
    fn beats<'py>(&self, py: Python<'py>, heart: &Heart) -> PyResult<(Out<'py, i64>, Out<'py, f32>, Out<'py, f32>)> {
        let (points, (activations, repolarizations)): (Vec<_>, (Vec<_>, Vec<_>)) = on_this_thread(py, || {
            let numbering = heart.numbering();
            let of_point = |point| numbering.node_of(point).map_or(&[][..], |node| self.result.activations.of(node));
            let beats =
                (0..numbering.point_count()).flat_map(|point| of_point(point).iter().map(move |beat| (point, beat)));
            Ok(beats.map(|(point, beat)| (point as i64, (beat.activation_ms, beat.repolarization_ms))).unzip())
        })?;
        Ok((points.into_pyarray(py), activations.into_pyarray(py), repolarizations.into_pyarray(py)))
    }

    /// With its warnings.
    fn voltage<'py>(&self, py: Python<'py>, heart: &Heart, instant: &str) -> PyResult<(Out<'py>, Warnings)> {
        let (values, warnings) = in_parallel(py, || {
            let Instant { time } = json::parse(instant)?;
            let voltage = Voltage::new(&heart.heart, &self.result.activations)?;
            Ok((heart.numbering().on_points(voltage.at(time), 1)?, Warnings(voltage.warnings().to_vec())))
        })?;
        Ok((values.into_pyarray(py), warnings))
    }

    fn mechanism(&self, py: Python, heart: &Heart) -> PyResult<String> {
        in_parallel(py, || Ok(json::text(&Mechanism::of(&heart.heart, self.model, &self.result)?)))
    }
}
