//! A case's `[[strategies]]`, compared on its own heart or over a cohort.

use std::path::PathBuf;

use super::folder::Folder;
use super::run::Run;
use super::{Case, Cohort, OutputFolder, SweepPart, results};
use crate::error::{Error, ErrorKind, Result};
use crate::progress::{Labelled, Progress};
use crate::study::{Comparer, StrategyTable};
use crate::warning::Warning;

/// What [`OutputFolder::compare`] or [`OutputFolder::compare_cohort`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Compared {
    /// Each strategy's shares and cost, and their differences.
    pub table: StrategyTable,
    /// Where it was written, with its figure.
    pub folder: PathBuf,
    /// Those of every stage.
    pub warnings: Vec<Warning>,
    /// The members of a cohort that are not in the table, each with its name.
    pub failures: Vec<(String, Error)>,
}

impl OutputFolder {
    /// Compares the case's strategies by the pacing of its sweep, and writes the folder `strategies` among its results.
    /// If one of them is the plan, that is made first, as by [`Self::plan`].
    pub fn compare(&self, case: &Case, progress: &dyn Progress) -> Result<Compared> {
        self.compare_and_write(case, progress).map_err(|error| error.in_file(&case.path))
    }

    fn compare_and_write(&self, case: &Case, progress: &dyn Progress) -> Result<Compared> {
        crate::study::Strategy::check_comparable(&case.strategies)?;
        let (mut case, needs_plan) = (case.clone(), case.strategies.iter().any(|strategy| strategy.plan));
        let (sweep, settings) = (case.sweep.get_or_insert_default().clone(), case.plan.clone().unwrap_or_default());
        if needs_plan {
            case.plan.get_or_insert_default();
        }
        let run @ Run { stages, keys, folder } = &Run::begin(self, &case, progress)?;
        let heart = stages.mesh_for(case.model())?.heart;
        let (plan, mut warnings) = match needs_plan {
            true => {
                run.finish(SweepPart::Whole).map(|(done, _)| (done.report.plan.clone(), done.warnings().collect()))?
            }
            false => (None, heart.warnings().to_vec()),
        };
        let (table, about_lesions) = stages.cached("strategies", &keys.strategies, || {
            let solver = stages.solver(&heart, case.model())?;
            let mut comparer = Comparer::new(&solver, &sweep, case.ablations(), &settings)?;
            comparer.setup.reference = stages.reference.clone();
            comparer.compare(&case.strategies, plan.as_ref(), progress)
        })?;
        warnings.extend(about_lesions);
        warnings.extend(write(folder, &table, &keys.strategies, &keys.of_results(), &stages.files)?);
        folder.set_owner(&case.path)?;
        Ok(Compared { table, folder: folder.0.join(results::strategies::FOLDER), warnings, failures: Vec::new() })
    }

    /// Compares on each member as [`Self::compare`] does, and writes the folder `strategies` for all of them together.
    /// A member that fails stops no other.
    pub fn compare_cohort(&self, cohort: &Cohort, progress: &dyn Progress) -> Result<Compared> {
        let folder = Folder(self.path.join(COHORT_FOLDER));
        if folder.has_owner() || cohort.members().iter().any(|member| member.name.eq_ignore_ascii_case(COHORT_FOLDER)) {
            let error = Error::new("the cohort's comparison would replace the results of a case of this name")
                .in_file(&folder.0);
            return Err(error.cure_by("give that case another `name`, or choose another folder with", "out"));
        }
        let (mut tables, mut warnings, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for member in cohort.members() {
            match cohort.case_of(member).and_then(|case| self.compare(&case, &Labelled::new(&member.name, progress))) {
                Ok(compared) => {
                    warnings.extend(compared.warnings.into_iter().map(|warning| warning.about(&member.name)));
                    tables.push(compared.table);
                }
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => failures.push((member.name.clone(), error)),
            }
        }
        if tables.is_empty() {
            return Err(failures.swap_remove(0).1);
        }
        let table = StrategyTable::over_hearts(&tables)?;
        warnings.extend(write(&folder, &table, COHORT_FOLDER, &[], &[])?);
        Ok(Compared { table, folder: folder.0.join(results::strategies::FOLDER), warnings, failures })
    }
}

/// Within the output folder, beside those of the members.
const COHORT_FOLDER: &str = "all-members";

/// Earlier results stay if they were made from one of the `valid` keys. Returns warnings about them.
fn write(
    folder: &Folder,
    table: &StrategyTable,
    key: &str,
    valid: &[&str],
    inputs: &[PathBuf],
) -> Result<Vec<Warning>> {
    let (name, mut update) = (results::strategies::FOLDER, folder.update()?);
    update.add(name, key, |to| results::strategies::write(&to.join(name), table))?;
    update.commit(valid, None, inputs)
}
