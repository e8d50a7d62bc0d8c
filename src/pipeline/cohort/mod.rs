//! One case file on many meshes, and the table with a row for each.

mod members;
mod row;
mod table;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::cache::hash_file;
use super::{Case, OutputFolder, Override};
use crate::error::{Error, ErrorKind, Result};
use crate::identity::fingerprint;
use crate::io::{self, atomic};
use crate::progress::{Labelled, Progress};
pub use members::Member;
pub use row::{CohortRow, Figures};

const TABLE: &str = "cohort.csv";
/// Each member's row waits here for the table, so that any number of machines can share the work.
const ROWS: &str = ".cohort";
const FORMAT_VERSION: u32 = 1;

/// One case file and the meshes that it serves.
#[derive(Debug, Clone)]
pub struct Cohort {
    case: PathBuf,
    overrides: Vec<Override>,
    members: Vec<Member>,
    plans: bool,
}

/// A row on disk.
#[derive(Serialize, Deserialize)]
struct StoredRow {
    format_version: u32,
    made_from: String,
    row: CohortRow,
}

impl Cohort {
    /// `overrides` hold for every member, before its own. A case that no member can load is an error here and now.
    pub fn new(case: impl AsRef<Path>, members: Vec<Member>, overrides: &[Override]) -> Result<Self> {
        members::check_names(&members)?;
        let cohort = Self { case: case.as_ref().to_owned(), overrides: overrides.to_vec(), members, plans: false };
        let first =
            cohort.members.first().ok_or_else(|| Error::new("the cohort has no mesh").cure("give at least one"))?;
        if !cohort.members.iter().any(|member| cohort.case_of(member).is_ok()) {
            cohort.case_of(first)?;
        }
        Ok(cohort)
    }

    /// With a sweep and a plan for each member, by their defaults if the case has none.
    pub fn with_plans(self) -> Self {
        Self { plans: true, ..self }
    }

    /// In the order of the table.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The member of a name.
    pub fn member(&self, name: &str) -> Result<&Member> {
        let missing = || Error::new(format!("the cohort has no member `{name}`")).cure_by("list them with", "dry_run");
        self.members.iter().find(|member| member.name == name).ok_or_else(missing)
    }

    /// The case with a member's name, mesh and overrides.
    pub fn case_of(&self, member: &Member) -> Result<Case> {
        // A case's own paths start at its folder.
        let mesh =
            std::path::absolute(&member.mesh).map_err(|error| Error::io("find the file", &member.mesh, &error))?;
        let own = [Override::text("name", &member.name), Override::text("mesh.file", &mesh.to_string_lossy())];
        let mut case = Case::load(&self.case, &[&self.overrides[..], &member.overrides, &own].concat())?;
        if self.plans {
            case.sweep.get_or_insert_default();
            case.plan.get_or_insert_default();
        }
        Ok(case)
    }

    /// A hash of a member's case and files, as far as they can be read. Even a broken mesh has one.
    pub fn fingerprint(&self, member: &Member) -> String {
        let case = self.case_of(member);
        let of_case = case.iter().flat_map(|case| {
            [case.input_files(), case.mesh.reading.fibers.clone().relative_to(case.folder()).files()].concat()
        });
        let files = of_case.chain(io::files_of(&member.mesh));
        let contents: Vec<Option<String>> = files.map(|path| Some(hash_file(&path).ok()?.to_string())).collect();
        fingerprint(&(case.map(|case| (case.settings().to_string(), case.plan.is_some())).ok(), contents))
    }
}

impl OutputFolder {
    /// Runs every member as [`Self::run_member`] does, and writes the table.
    pub fn run_cohort(&self, cohort: &Cohort, progress: &dyn Progress) -> Result<Vec<CohortRow>> {
        table::check_is_ours(&self.cohort_table())?;
        for member in &cohort.members {
            self.run_member(cohort, member, progress)?;
        }
        self.merge_cohort(cohort)
    }

    /// Runs one member's case into its folder, and stores its row for [`Self::merge_cohort`].
    ///
    /// Whatever goes wrong with the member is in its row. It is an error only to be cancelled or to lose the row.
    pub fn run_member(&self, cohort: &Cohort, member: &Member, progress: &dyn Progress) -> Result<CohortRow> {
        let (made_from, progress) = (cohort.fingerprint(member), Labelled::new(&member.name, progress));
        let row = match cohort.case_of(member).and_then(|case| self.figures(&case, &progress)) {
            Ok((figures, warnings)) => CohortRow { figures: Some(figures), warnings, ..CohortRow::of(member) },
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => CohortRow { error: Some(error.to_string()), ..CohortRow::of(member) },
        };
        let stored = StoredRow { format_version: FORMAT_VERSION, made_from, row };
        atomic::write(&self.row_path(member), |out| Ok(serde_json::to_writer_pretty(out, &stored)?))?;
        Ok(stored.row)
    }

    /// Writes the table from the stored rows, and runs nothing. A member without a current row gets an error in it.
    pub fn merge_cohort(&self, cohort: &Cohort) -> Result<Vec<CohortRow>> {
        let row_of = |member: &Member| {
            let stored = std::fs::read(self.row_path(member))
                .ok()
                .and_then(|bytes| serde_json::from_slice::<StoredRow>(&bytes).ok());
            match stored.filter(|stored| {
                stored.format_version == FORMAT_VERSION && stored.made_from == cohort.fingerprint(member)
            }) {
                Some(stored) => stored.row,
                None => {
                    let error = "it has not been run to its end with these files and settings".to_owned();
                    CohortRow { error: Some(error), ..CohortRow::of(member) }
                }
            }
        };
        let rows: Vec<CohortRow> = cohort.members.iter().map(row_of).collect();
        table::write(&self.cohort_table(), &rows)?;
        Ok(rows)
    }

    /// Where a cohort's table is written.
    pub fn cohort_table(&self) -> PathBuf {
        self.path.join(TABLE)
    }

    fn row_path(&self, member: &Member) -> PathBuf {
        self.path.join(ROWS).join(format!("{}.json", member.name))
    }
}
