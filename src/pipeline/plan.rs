//! A case's ablation plan.

use std::path::PathBuf;

use super::run::Run;
use super::{Case, OutputFolder, Stages, SweepPart, cache, results};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::simulate::Solver;
use crate::study::{Plan, PlanSettings, Planner, Table};
use crate::warning::Warning;

/// What [`OutputFolder::plan`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Planned {
    /// The lesions, and what they achieve.
    pub plan: Plan,
    /// The sweep without them.
    pub before: Table,
    /// Where the plan's files are.
    pub folder: PathBuf,
    /// Those of every stage, from reading to planning.
    pub warnings: Vec<Warning>,
}

impl OutputFolder {
    /// Plans lesions against the case's sweep, or the default one. The case's own ablations stay.
    ///
    /// The case's folder is written as by [`Self::run`], with the sweep and the plan in its report.
    pub fn plan(&self, case: &Case, progress: &dyn Progress) -> Result<Planned> {
        let mut case = case.clone();
        case.sweep.get_or_insert_default();
        case.plan.get_or_insert_default();
        let plan_and_write = || {
            let (finished, _) = Run::begin(self, &case, progress)?.finish(SweepPart::Whole)?;
            let warnings = finished.warnings().chain(self.write_index()?).collect();
            let report = finished.report;
            let (plan, before) = report.plan.zip(report.sweep).expect("the case has a sweep and a plan");
            Ok(Planned { plan, before, folder: self.folder_of(&case).join(results::plan::FOLDER), warnings })
        };
        plan_and_write().map_err(|error: Error| error.in_file(&case.path))
    }
}

impl Stages<'_> {
    /// `before` is the result of the case's sweep.
    pub(super) fn plan(&self, solver: &Solver, settings: &PlanSettings, before: &Table) -> Result<Plan> {
        let (sweep, ablations) = (self.case.sweep.clone().unwrap_or_default(), self.case.ablations());
        let inputs = (solver.inputs(), &sweep, &before.sites, ablations, settings, self.case.monodomain);
        let json: String = self.cached("plan", &inputs, || {
            let mut planner = Planner::new(solver, &sweep, ablations, settings)?;
            planner.setup.reference = self.reference.clone();
            Ok(cache::as_json(&planner.plan(before, self.progress)?))
        })?;
        cache::from_json(&json)
    }
}
