//! The folder that cases write into, with the cache that they share.

use std::path::{Path, PathBuf};

use super::{Cache, Case};
use crate::error::Result;
use crate::heart::Acuteness;
use crate::progress::Silent;
use crate::units::Time;
use crate::warning::Warning;

/// Where cases write, each into a folder of its name. All share a cache in it, which is trimmed when this is dropped.
pub struct OutputFolder {
    pub(super) path: PathBuf,
    pub(super) cache: Cache,
}

impl OutputFolder {
    /// It is made when the first result is written.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), cache: Cache::new(path.as_ref(), false) }
    }

    /// One that computes everything anew, whatever earlier runs have left.
    pub fn forced(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), cache: Cache::new(path.as_ref(), true) }
    }

    /// The folder itself.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder of a case's results.
    pub fn folder_of(&self, case: &Case) -> PathBuf {
        self.path.join(&case.name)
    }
}

impl Drop for OutputFolder {
    fn drop(&mut self) {
        self.cache.trim();
    }
}

/// What [`run_case`] found. The folder's report.json has the rest.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CaseResult {
    /// Where the meshes, the simulation and the report are.
    pub folder: PathBuf,
    /// Of the adapted mesh.
    pub acuteness: Acuteness,
    /// The cycle length, if a re-entry lasted to the end of the simulation.
    pub reentry: Option<Time>,
    /// What was repaired, inferred or not achieved.
    pub warnings: Vec<Warning>,
}

/// Runs every stage of a case file into a folder under `out`: [`OutputFolder::run`] in one call.
/// Each of `overrides` is the text of an [`Override`](super::Override).
///
/// ```no_run
/// let result = eikomesh::run_case("study/case.toml", "outputs", &["simulation.blocks.1.until=300ms"])?;
/// println!("{:?}", result.reentry);
/// # Ok::<(), eikomesh::Error>(())
/// ```
pub fn run_case(case: impl AsRef<Path>, out: impl AsRef<Path>, overrides: &[&str]) -> Result<CaseResult> {
    let overrides = overrides.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
    let (case, out) = (Case::load(case, &overrides)?, OutputFolder::new(out));
    let finished = out.run(&case, &Silent)?;
    // The report links to the index.
    let warnings = finished.warnings().chain(out.write_index()?).collect();
    let report = finished.report;
    let sustained = report.simulation.filter(|summary| summary.reentry);
    Ok(CaseResult {
        folder: out.folder_of(&case),
        acuteness: report.acuteness.after,
        reentry: sustained.and_then(|summary| summary.cycle_length_ms).map(Time::from_ms),
        warnings,
    })
}
