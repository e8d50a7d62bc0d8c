//! Sweeps and plans. Their settings, ablations, tables and plans all cross as JSON.

use eikomesh::Result;
use eikomesh::study::{Comparer, NodeFate, Plan, Planner, Replay, Strategy, Sweep, Table, Trial};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::Out;
use crate::heart::{Ablations, Heart};
use crate::json;
use crate::solver::Solver;
use crate::work::{Listener, Warnings, in_parallel, on_this_thread, with_progress};

#[derive(serde::Deserialize)]
struct Strategies {
    strategies: Vec<Strategy>,
}

fn placed<'a>(solver: &'a Solver, settings: &str, ablations: &str) -> Result<Sweep<'a>> {
    Sweep::new(&solver.0, &json::parse(settings)?, &json::parse::<Ablations>(ablations)?.ablations)
}

/// The table and its warnings.
#[pyfunction]
pub(crate) fn sweep(
    py: Python,
    solver: &Solver,
    settings: &str,
    ablations: &str,
    progress: Listener,
) -> PyResult<(String, Warnings)> {
    with_progress(py, progress, |progress| {
        let sweep = placed(solver, settings, ablations)?;
        let table = sweep.run(progress)?;
        Ok((json::text(&table), Warnings([sweep.warnings(), &table.warnings()].concat())))
    })
}

/// The share of each trial's runs that sustained.
#[pyfunction]
pub(crate) fn trial_shares(py: Python, table: &str) -> PyResult<Vec<f64>> {
    on_this_thread(py, || Ok(json::parse::<Table>(table)?.trials.iter().map(Trial::share).collect()))
}

/// The protocol of one run, which is named as on the command line.
#[pyfunction]
pub(crate) fn replay(py: Python, solver: &Solver, settings: &str, ablations: &str, run: &str) -> PyResult<String> {
    with_progress(py, None, |progress| {
        Ok(json::text(&placed(solver, settings, ablations)?.replay(&run.parse::<Replay>()?, progress)?))
    })
}

/// The plan, its lesions as ablations, and its warnings. `swept` has the sweep's settings, ablations and table.
#[pyfunction]
pub(crate) fn plan(
    py: Python,
    solver: &Solver,
    swept: [String; 3],
    settings: &str,
    progress: Listener,
) -> PyResult<(String, String, Warnings)> {
    with_progress(py, progress, |progress| {
        let [sweep, ablations, table] = &swept;
        let Ablations { ablations } = json::parse(ablations)?;
        let planner = Planner::new(&solver.0, &json::parse(sweep)?, &ablations, &json::parse(settings)?)?;
        let plan = planner.plan(&json::parse(table)?, progress)?;
        Ok((json::text(&plan), json::text(&plan.ablations()), Warnings(plan.warnings())))
    })
}

/// The table of some strategies, and its warnings. `sweep` has the sweep's settings and its ablations.
#[pyfunction]
pub(crate) fn compare(
    py: Python,
    solver: &Solver,
    sweep: [String; 2],
    strategies: &str,
    plan: Option<&str>,
    settings: &str,
    progress: Listener,
) -> PyResult<(String, Warnings)> {
    with_progress(py, progress, |progress| {
        let Ablations { ablations } = json::parse(&sweep[1])?;
        let comparer = Comparer::new(&solver.0, &json::parse(&sweep[0])?, &ablations, &json::parse(settings)?)?;
        let (strategies, plan) =
            (json::parse::<Strategies>(strategies)?.strategies, plan.map(json::parse::<Plan>).transpose()?);
        let (table, warnings) = comparer.compare(&strategies, plan.as_ref(), progress)?;
        Ok((json::text(&table), Warnings(warnings)))
    })
}

/// For each point, its lesion counted from 1, or -1 if it is cut off, or else 0.
#[pyfunction]
pub(crate) fn lesion_map<'py>(py: Python<'py>, heart: &Heart, plan: &str, ablations: &str) -> PyResult<Out<'py, i64>> {
    let numbers: Vec<i64> = in_parallel(py, || {
        let Ablations { ablations } = json::parse(ablations)?;
        let fates = json::parse::<Plan>(plan)?.node_fates(&heart.heart, &ablations)?;
        let number = |point| match heart.numbering().node_of(point).map(|node| fates[node]) {
            Some(NodeFate::Ablated(lesion)) => lesion as i64 + 1,
            Some(NodeFate::CutOff) => -1,
            _ => 0,
        };
        Ok((0..heart.numbering().point_count()).map(number).collect())
    })?;
    Ok(numbers.into_pyarray(py))
}
