//! Single activations on a heart that is set up once.

use std::sync::{Arc, Mutex, PoisonError};

use eikomesh::Time;
use eikomesh::heart::{Numbering, Velocities};
use eikomesh::simulate::{self, ActivationOptions, Source};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{In, Out, copied, triples};
use crate::heart::Heart;
use crate::json;
use crate::work::{Warnings, exception, in_parallel, on_this_thread};

#[pyclass(frozen, module = "eikomesh._native")]
pub(crate) struct Activator {
    /// With the velocities of the latest call. It is locked only while the GIL is held, so never during a fork.
    latest: Mutex<Arc<simulate::Activator>>,
    numbering: Arc<Numbering>,
}

impl Activator {
    fn with_velocities(&self, py: Python, velocities: &Velocities) -> PyResult<Arc<simulate::Activator>> {
        let latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let changed = Arc::new(match (&latest.options().velocities, velocities) {
            (old, new) if old == new => return Ok(latest),
            (Velocities::Everywhere(_), Velocities::Everywhere(_)) => {
                latest.with_velocities(velocities).map_err(exception)?
            }
            _ => in_parallel(py, || latest.with_velocities(velocities))?,
        });
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = changed.clone();
        Ok(changed)
    }
}

#[pymethods]
impl Activator {
    #[new]
    fn new(py: Python, heart: &Heart, velocities: &str, method: &str, snap: bool) -> PyResult<Self> {
        in_parallel(py, || {
            let mut options = ActivationOptions::default();
            (options.velocities, options.method, options.snap) = (json::velocities(velocities)?, method.parse()?, snap);
            let activator = simulate::Activator::new(&heart.heart, &options)?;
            Ok(Self { latest: Mutex::new(activator.into()), numbering: heart.numbering().clone() })
        })
    }

    /// The times, where the sources started, the seconds of marching, and the warnings.
    fn activate<'py>(
        &self,
        py: Python<'py>,
        velocities: &str,
        points: In,
        delays_ms: In,
    ) -> PyResult<(Out<'py>, Out<'py>, f64, Warnings)> {
        let activator = self.with_velocities(py, &json::velocities(velocities).map_err(exception)?)?;
        let mut sources: Vec<Source> = triples(&points).into_iter().map(Source::at).collect();
        sources.iter_mut().zip(copied(&delays_ms)).for_each(|(source, ms)| source.delay = Time::from_ms(ms));
        let arrival = on_this_thread(py, || {
            let mut arrival = activator.activate(&sources)?;
            arrival.times_ms = self.numbering.on_points(arrival.times_ms, 1)?;
            Ok(arrival)
        })?;
        let starts = arrival.source_points.into_flattened().into_pyarray(py);
        Ok((arrival.times_ms.into_pyarray(py), starts, arrival.solve_seconds, Warnings(arrival.warnings)))
    }
}
