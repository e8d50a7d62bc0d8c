//! The files of a comparison of strategies. docs/ablation.md describes each.

use std::io::{self, Write};
use std::path::Path;

use crate::error::Result;
use crate::io::atomic::Batch;
use crate::io::table::as_text;
use crate::report;
use crate::study::{Contrast, StrategyResult, StrategyTable};

/// Within a case's folder.
pub(crate) const FOLDER: &str = "strategies";

pub(crate) fn write(folder: &Path, table: &StrategyTable) -> Result<()> {
    let mut batch = Batch::default();
    batch.add(&folder.join("strategies.json"), |out| super::write_json(out, table))?;
    batch.add(&folder.join("strategies.csv"), |out| write_results(out, &table.results))?;
    batch.add(&folder.join("differences.csv"), |out| write_contrasts(out, &table.contrasts))?;
    batch.add(&folder.join("strategies.svg"), |out| out.write_all(report::strategies_figure(table).as_bytes()))?;
    batch.commit()
}

/// The headings of both shares, each with its interval.
const SHARES: [&str; 6] =
    ["inducibility", "inducibility_low", "inducibility_high", "reentry", "reentry_low", "reentry_high"];

fn write_results(out: &mut dyn Write, results: &[StrategyResult]) -> io::Result<()> {
    let mut rows = csv::Writer::from_writer(out);
    rows.write_record(["strategy", "lesion_percent", "runs"].into_iter().chain(SHARES))?;
    for StrategyResult { name, lesion_percent, inducibility, reentry, .. } in results {
        let shares = [inducibility, reentry].map(|own| [own.share, own.low, own.high]);
        rows.serialize((as_text(name), lesion_percent, inducibility.runs, shares))?;
    }
    rows.flush()
}

fn write_contrasts(out: &mut dyn Write, contrasts: &[Contrast]) -> io::Result<()> {
    let mut rows = csv::Writer::from_writer(out);
    rows.write_record(["strategy", "against"].into_iter().chain(SHARES))?;
    for Contrast { strategy, against, inducibility, reentry } in contrasts {
        let differences = [inducibility, reentry].map(|own| [own.mean, own.low, own.high]);
        rows.serialize((as_text(strategy), as_text(against), differences))?;
    }
    rows.flush()
}
