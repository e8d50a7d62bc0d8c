//! `eikomesh validate`

use std::path::PathBuf;

use eikomesh::Result;
use eikomesh::simulate::Summary;
use eikomesh::study::Validation;
use serde_json::json;

use super::args::CaseArgs;
use super::outcome::table;
use super::{Context, Outcome};

/// Compare the eikonal model with the monodomain model: first activation times, cycle length and speed
///
/// Every tissue needs a cell model. The monodomain model chooses its own mesh, and its run is cached. To solve it as the paper
/// does, on the case's edge length, add --set monodomain.as_in_paper=true.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eikomesh validate study/case.toml --threads 1")]
pub(super) struct Args {
    /// Case files with a [simulation]
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<PathBuf>,
    #[command(flatten)]
    options: CaseArgs,
}

const HEADINGS: [[&str; 10]; 2] = [
    ["", "first beat", "mean", "mean", "95 % of", "cycle (ms)", "cycle (ms)", "time (s)", "time (s)", ""],
    ["case", "(ms)", "error", "|error|", "|error|", "eikonal", "monodomain", "eikonal", "monodomain", "speed-up"],
];

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let cases = args.cases.iter().map(|path| args.options.load(path)).collect::<Result<Vec<_>>>()?;
    let output = args.options.output();
    let mut rows: Vec<Vec<String>> = HEADINGS.iter().map(|row| row.map(String::from).to_vec()).collect();
    let (mut results, mut warnings) = (Vec::new(), Vec::new());
    for case in &cases {
        let validation = output.validate(case, context.progress())?;
        rows.push(row(case.name(), &validation));
        warnings.extend(validation.warnings.iter().map(|warning| warning.clone().about(case.name())));
        let mut result = json!(validation);
        result["name"] = case.name().into();
        results.push(result);
    }
    Ok(Outcome::new(json!({"cases": results}), table(&rows)).with_warnings(warnings))
}

fn row(name: &str, Validation { first_beat, eikonal, monodomain, speed_up, .. }: &Validation) -> Vec<String> {
    let errors = first_beat.as_ref().map_or([(); 4].map(|()| "-".to_owned()), |beat| {
        [beat.latest_ms, beat.mean_error_ms, beat.mean_absolute_error_ms, beat.absolute_error_p95_ms]
            .map(|ms| format!("{ms:.1}"))
    });
    let cycle = |summary: &Summary| match summary.cycle_length_ms {
        Some(cycle) if summary.reentry => format!("{cycle:.1}"),
        Some(cycle) if summary.isolated => format!("{cycle:.1}, isolated"),
        Some(cycle) => format!("{cycle:.1}, ends"),
        None => "no re-entry".to_owned(),
    };
    let seconds = [eikonal, monodomain].map(|summary| format!("{:.2}", summary.solve_seconds));
    [&[name.to_owned()][..], &errors, &[eikonal, monodomain].map(cycle), &seconds, &[format!("{speed_up:.0}")]].concat()
}
