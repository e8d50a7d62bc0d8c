//! The page that lists all cases of an output folder.

use std::collections::BTreeMap;
use std::path::Path;

use super::{OutputFolder, results};
use crate::error::{Error, Result};
use crate::io::atomic;
use crate::report;
use crate::report::data::{self, Report};
use crate::warning::{Warning, WarningKind};

pub(super) const INDEX: &str = "index.html";

impl OutputFolder {
    /// Writes index.html over every case here, those of earlier runs too. Returns a warning if it may not.
    pub fn write_index(&self) -> Result<Option<Warning>> {
        let (out, path) = (&self.path, self.path.join(INDEX));
        if is_foreign(&path) {
            let finding = format!("{} is someone else's page, so no index over the cases was written", path.display());
            return Ok(Some(Warning::new(WarningKind::EarlierFiles, finding)));
        }
        let folders = std::fs::read_dir(out).map_err(|error| Error::io("list the folder", out, &error))?.flatten();
        let named =
            folders.filter_map(|folder| Some((folder.file_name().into_string().ok()?, read_report(&folder.path())?)));
        let cases: BTreeMap<String, Report> = named.filter(|(name, _)| !name.starts_with('.')).collect();
        atomic::write_bytes(&path, report::index(&cases).as_bytes()).map(|()| None)
    }
}

/// Whether someone else's page lies where the index belongs.
pub(super) fn is_foreign(index: &Path) -> bool {
    std::fs::read(index).is_ok_and(|page| !report::is_index(&page))
}

/// The report in a case's folder, if it is one that we can read.
pub(super) fn read_report(folder: &Path) -> Option<Report> {
    let report: Report = serde_json::from_slice(&std::fs::read(folder.join(results::REPORT)).ok()?).ok()?;
    (report.format_version == data::FORMAT_VERSION).then_some(report)
}
