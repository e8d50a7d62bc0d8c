//! The report of results in memory.

use std::path::PathBuf;

use eikomesh::pipeline::Findings;
use eikomesh::study::{Plan, SweepSettings, Table};
use pyo3::prelude::*;

use crate::heart::{Ablations, Heart};
use crate::json;
use crate::solver::Simulation;
use crate::work::{on_this_thread, with_progress};

/// The content of report.json, and the page. `swept` has the model and the settings of a sweep's solver, and then its
/// own settings, ablations and table.
#[pyfunction]
pub(crate) fn report(
    py: Python,
    title: &str,
    heart: &Heart,
    simulation: Option<&Simulation>,
    swept: Option<[String; 5]>,
    plan: Option<&str>,
) -> PyResult<(String, String)> {
    with_progress(py, None, |progress| {
        let mut findings = Findings::new(title, &heart.heart);
        let settings = heart.adaptation.as_ref().map(|how| json::options(&how.settings)).transpose()?;
        findings.adaptation = heart
            .adaptation
            .as_ref()
            .zip(settings.as_ref())
            .map(|(how, settings)| (&how.source, settings, &how.result));
        if let Some(Simulation { result, model }) = simulation {
            (findings.simulation, findings.model) = (Some(result), *model);
        }
        let sweep: (SweepSettings, Ablations, Table);
        if let Some([model, monodomain, settings, ablations, table]) = &swept {
            sweep = (json::parse(settings)?, json::parse(ablations)?, json::parse(table)?);
            (findings.model, findings.monodomain) = (model.parse()?, json::parse(monodomain)?);
            (findings.sweep, findings.ablations) = (Some((&sweep.0, &sweep.2)), &sweep.1.ablations);
        }
        let plan: Option<Plan> = plan.map(json::parse).transpose()?;
        findings.plan = plan.as_ref();
        let (report, page) = findings.report(progress)?;
        Ok((json::text(&report), page))
    })
}

#[pyfunction]
pub(crate) fn write_page(py: Python, path: PathBuf, page: &str) -> PyResult<()> {
    on_this_thread(py, || eikomesh::pipeline::write_page(path, page))
}
