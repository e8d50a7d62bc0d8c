//! cohort.csv: a line for each mesh.

use std::path::Path;

use serde_json::{Map, Value};

use super::CohortRow;
use crate::error::{Error, Result};
use crate::io::atomic;
use crate::io::table::as_text;

/// By which we know a table of ours.
const FIRST_HEADINGS: &str = "name,mesh,error,";
/// The one figure that takes several columns.
const TISSUE_PERCENT: &str = "tissue_percent";

/// Refuses to replace someone else's file, such as the table of members.
pub(super) fn check_is_ours(path: &Path) -> Result<()> {
    if std::fs::read(path).is_ok_and(|bytes| !bytes.starts_with(FIRST_HEADINGS.as_bytes())) {
        let error = Error::new("the cohort's table would replace this file, which eikomesh did not write");
        return Err(error.in_file(path).cure_by("move it, or choose another folder with", "out"));
    }
    Ok(())
}

pub(super) fn write(path: &Path, rows: &[CohortRow]) -> Result<()> {
    check_is_ours(path)?;
    let lines: Vec<Map<String, Value>> = rows.iter().map(cells).collect();
    let mut headings: Vec<&str> = Vec::new();
    for heading in lines.iter().flat_map(Map::keys) {
        if !headings.contains(&heading.as_str()) {
            headings.push(heading);
        }
    }
    headings.push("warnings");
    atomic::write(path, |out| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(&headings)?;
        for (mut line, row) in lines.iter().cloned().zip(rows) {
            let warnings: Vec<String> = row.warnings.iter().map(ToString::to_string).collect();
            line.insert("warnings".to_owned(), warnings.join(" | ").into());
            table.write_record(headings.iter().map(|&heading| line.get(heading).map(text).unwrap_or_default()))?;
        }
        table.flush()
    })
}

impl CohortRow {
    /// Its line of the cohort's table, by the headings. The warnings are left out.
    pub fn cells(&self) -> impl Iterator<Item = (String, Value)> {
        cells(self).into_iter()
    }
}

fn cells(CohortRow { name, mesh, error, figures, .. }: &CohortRow) -> Map<String, Value> {
    let mut cells = Map::new();
    cells.extend(
        [("name", Some(name)), ("mesh", Some(mesh)), ("error", error.as_ref())]
            .map(|(key, text)| (key.to_owned(), text.cloned().into())),
    );
    let (Some(figures), Ok(Value::Object(fields))) = (figures, serde_json::to_value(figures)) else { return cells };
    for (heading, value) in fields {
        if heading == TISSUE_PERCENT {
            cells.extend(
                figures
                    .tissue_percent
                    .iter()
                    .map(|(name, share)| (format!("{TISSUE_PERCENT}.{name}"), (*share).into())),
            );
        } else {
            cells.insert(heading, value);
        }
    }
    cells
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => as_text(text),
        other => other.to_string(),
    }
}
