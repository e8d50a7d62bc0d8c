//! `eikomesh run`

use std::path::{Path, PathBuf};
use std::time::Instant;

use eikomesh::pipeline::{Case, Finished};
use eikomesh::report::Report;
use eikomesh::study::Pacing;
use eikomesh::{Error, Labelled, Result};
use serde_json::{Map, Value, json};

use super::args::{CaseArgs, RequireAcuteArg};
use super::check::percent;
use super::outcome::table;
use super::{Context, Outcome};

/// Run every stage of each case: train, refine, adapt, check, simulate and report
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  eikomesh run study/case.toml\n  \
    eikomesh run left.toml right.toml --out coarse --set mesh.edge_length=1mm")]
pub(super) struct Args {
    /// Case files, such as `eikomesh init` writes
    #[arg(required = true, value_name = "CASE.toml")]
    cases: Vec<PathBuf>,
    #[command(flatten)]
    options: CaseArgs,
    #[command(flatten)]
    require: RequireAcuteArg,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let cases = args.cases.iter().map(|path| args.options.load(path)).collect::<Result<Vec<_>>>()?;
    check_names(&cases)?;
    let output = args.options.output();
    let out = output.path();
    let (mut done, mut failures) = (Vec::new(), Vec::new());
    // One bad patient must not stop a cohort.
    for case in &cases {
        let start = Instant::now();
        match output.run(case, &Labelled::new(case.name(), context.progress())) {
            Ok(finished) => done.push((finished, start.elapsed().as_secs_f64())),
            Err(error) => failures.push(error),
        }
    }
    let about_index = if done.is_empty() { Ok(None) } else { output.write_index() };
    let about_index = about_index.map_err(|error| failures.push(error)).unwrap_or_default();

    let reports = || done.iter().map(|(finished, _)| &finished.report);
    let entries: Map<String, Value> = done.iter().map(|(finished, seconds)| entry(finished, *seconds, out)).collect();
    let mut outcome = Outcome::new(json!({ "cases": entries }), summary(&done, out)).with_warnings(about_index);
    for (finished, _) in &done {
        outcome = outcome.with_warnings_of(&finished.report.case, finished.warnings());
    }
    let outcome = args.require.judge(outcome, reports().map(|report| report.acuteness.after.non_acute).sum());
    Ok(failures.into_iter().fold(outcome, Outcome::failing))
}

fn check_names(cases: &[Case]) -> Result<()> {
    for (index, case) in cases.iter().enumerate() {
        // Some file systems ignore letter case.
        if let Some(twin) = cases[..index].iter().find(|twin| twin.name().to_lowercase() == case.name().to_lowercase())
        {
            return Err(Error::new(format!("it would write into the same folder as {}", twin.path().display()))
                .in_file(case.path())
                .cure("give it a name of its own, with name = \"...\" on its first line"));
        }
    }
    Ok(())
}

fn entry(Finished { report, up_to_date, .. }: &Finished, seconds: f64, out: &Path) -> (String, Value) {
    let folder = out.join(&report.case).display().to_string();
    (report.case.clone(), json!({ "folder": folder, "up_to_date": up_to_date, "seconds": seconds, "report": report }))
}

fn summary(done: &[(Finished, f64)], out: &Path) -> String {
    let reports = || done.iter().map(|(finished, _)| &finished.report);
    let page = match done {
        [] => return String::new(),
        [(only, _)] => out.join(&only.report.case).join("report.html"),
        _ => out.join("index.html"),
    };
    let heading = ["case", "nodes", "% non-acute before", "after", "published before", "after", "re-entry", "time"];
    let mut rows = vec![heading.map(String::from).to_vec()];
    rows.extend(done.iter().map(|(finished, seconds)| row(finished, *seconds)));
    if reports().all(|report| report.published.is_none()) {
        rows.iter_mut().for_each(|row| drop(row.drain(4..6)));
    }
    let notes: String = reports().map(notes).collect();
    format!("{notes}report: {}\n\n{}", page.display(), table(&rows))
}

fn row(Finished { report, up_to_date, .. }: &Finished, seconds: f64) -> Vec<String> {
    let (before, after) = (&report.acuteness.before, &report.acuteness.after);
    let published = report.published.map(|p| [p.non_acute_percent_before, p.non_acute_percent_after].map(percent));
    let [published_before, published_after] = published.unwrap_or(["-".into(), "-".into()]);
    vec![
        report.case.clone(),
        after.nodes.to_string(),
        percent(before.non_acute_percent),
        if report.is_adapted() { percent(after.non_acute_percent) } else { "not adapted".into() },
        published_before,
        published_after,
        report.reentry_in_brief().unwrap_or("-".into()),
        if *up_to_date { "up to date".into() } else { format!("{seconds:.1} s") },
    ]
}

/// What does not fit into the table.
fn notes(report: &Report) -> String {
    let accuracy = report.comparison.iter().map(|errors| {
        format!(
            "{}: largest error at {} mm: {:.2} % adapted, {:.2} % not adapted, {:.2} % by Dijkstra\n",
            report.case,
            errors.edge_length_mm,
            errors.adapted_percent,
            errors.non_adapted_percent,
            errors.dijkstra_percent
        )
    });
    let sweep = report.sweep.iter().map(|sweep| match sweep.vulnerable_window_ms {
        // Its trials differ in a margin, and not in the time of an S2.
        Some(_) if sweep.pacing == Pacing::Refractory => format!("{}: the sweep starts re-entry\n", report.case),
        Some([from, to]) if from == to => format!("{}: the sweep starts re-entry with S2 at {from} ms\n", report.case),
        Some([from, to]) => format!("{}: the sweep starts re-entry with S2 from {from} to {to} ms\n", report.case),
        None if !sweep.outliers_ms.is_empty() => {
            format!("{}: no trial of the sweep sustains in half of its runs, but some do in fewer\n", report.case)
        }
        None => format!("{}: the sweep starts no sustained re-entry\n", report.case),
    });
    let findings =
        report.sweep.iter().flat_map(|sweep| sweep.findings()).map(|line| format!("{}: {line}\n", report.case));
    let mechanism = report.mechanism.iter().map(|mechanism| format!("{}: {mechanism}\n", report.case));
    let plan = report.plan.iter().map(|plan| {
        let model = plan.model.unwrap_or(report.solver).in_words();
        format!(
            "{}: the plan takes {:.2} % of the tissue; in {model}, {}\n",
            report.case, plan.lesion_percent, plan.verdict
        )
    });
    accuracy.chain(mechanism).chain(sweep).chain(findings).chain(plan).collect()
}
