//! `eikomesh sweep`

use std::path::PathBuf;

use eikomesh::Result;
use eikomesh::pipeline::{Case, Needs, SweepPart, Swept};
use eikomesh::simulate::Model;
use eikomesh::study::{self, Pacing, Shard, Table, listed_intervals};
use serde_json::json;

use super::args::{CaseArgs, Family, ModelArg};
use super::outcome::table;
use super::{Context, Outcome};

/// Pace from evenly spread sites at a range of coupling intervals, and map where re-entry can be induced
///
/// The case's [sweep] section, or --set, chooses the sites, the kind of pacing and the intervals. An interrupted sweep resumes.
/// A finished one writes the case's folder as `run` does, with the sweep in its report. With --model monodomain it writes only
/// DIR/<case>/sweep-monodomain, which has a report of its own.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  eikomesh sweep case.toml --set sweep.sites=32 --set sweep.s2_from=240ms --set sweep.s2_to=360ms --set sweep.s2_step=10ms
  eikomesh sweep case.toml --set sweep.pacing=refractory --set sweep.spacing=15mm
  eikomesh sweep case.toml --model monodomain
  eikomesh sweep case.toml --shard 2/8
  eikomesh sweep case.toml --merge
  eikomesh sweep case.toml --dry-run")]
pub(super) struct Args {
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// Run only the Kth of N equal parts, and write no table
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Write the table from the finished shards in DIR/<case>/sweep, and fail if one is missing
    #[arg(long, conflicts_with = "shard")]
    merge: bool,
    /// Only train and adapt, into the cache, so that shards that start together do not all do so
    #[arg(long, conflicts_with_all = ["shard", "merge"])]
    prepare: bool,
    /// Run nothing, and say what the sweep needs
    #[arg(long, value_enum, value_name = "WHAT", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    dry_run: Option<DryRun>,
    #[command(flatten)]
    model: ModelArg,
    #[command(flatten)]
    options: CaseArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum DryRun {
    /// The name of the case's folder, without reading its mesh
    Name,
    /// Also the files that it reads, and estimates of its size and memory
    All,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let case = args.options.load(&args.case)?;
    let model = args.model.of(&case);
    if let Some(what) = args.dry_run {
        return dry_run(&case, model, what);
    }
    let part = match args.shard {
        Some(shard) => SweepPart::Shard(shard),
        None if args.merge => SweepPart::Merge,
        None if args.prepare => SweepPart::Prepare,
        None => SweepPart::Whole,
    };
    let Swept { table, trials, resumed, seconds: sweep_seconds, path, report, warnings, .. } =
        args.options.output().sweep_in(&case, model, part, context.progress())?;
    if args.prepare {
        return Ok(Outcome::new(json!({}), "the cache holds the tissues and the mesh").with_warnings(warnings));
    }
    let (report, path) = (report.unwrap_or_default().display().to_string(), path.display().to_string());
    let Some(table) = table else {
        let text = format!("{trials} trials, {resumed} of them from earlier runs\nwrote {path}");
        let json = json!({ "trials": trials, "resumed": resumed, "sweep_seconds": sweep_seconds, "file": path });
        return Ok(Outcome::new(json, text).with_warnings(warnings));
    };
    let sustained = table.trials.iter().filter(|trial| trial.outcome == study::Outcome::Sustained).count();
    let text = format!(
        "{}\n# sustained re-entry, + re-entry that died out, o re-entry in isolated tissue, . none, \
         x a pulse not captured{}\n\
         {sustained} of {} trials sustained{}\n{}\n{}wrote {} and {report}",
        describe(&table),
        if table.repeats > 1 { "\n* sustained in at least half of the repeats, ? in fewer" } else { "" },
        table.trials.len(),
        match table.has_window() {
            true => format!("; vulnerable window: {}{}", window(table.vulnerable_window_ms), outliers(&table)),
            false => String::new(),
        },
        table.findings().join("\n"),
        super::plan::describe_groups(&table, ""),
        path
    );
    let json = json!({
        "model": Family::from(model),
        "solver": model,
        "inducibility": table.inducibility,
        "reentry": table.reentry,
        "check": table.check,
        "control": table.control,
        "trials": table.trials.len(),
        "resumed": resumed,
        "sweep_seconds": sweep_seconds,
        "sustained": sustained,
        "vulnerable_window_ms": table.vulnerable_window_ms,
        "outliers_ms": table.outliers_ms,
        "repeats": table.repeats,
        "pacing": table.pacing,
        "sites": table.sites,
        "groups": table.groups,
        "folder": path,
        "report": report,
    });
    Ok(Outcome::new(json, text).with_warnings(warnings))
}

fn dry_run(case: &Case, model: Model, what: DryRun) -> Result<Outcome> {
    if what == DryRun::Name {
        return Ok(Outcome::new(json!({ "name": case.name() }), case.name()));
    }
    let needs = case.needs_in(model)?;
    let mut json = json!(needs);
    json["name"] = case.name().into();
    Ok(Outcome::new(json, describe_needs(&needs)))
}

pub(super) fn describe_needs(Needs { trials, nodes, memory_mb, inputs, .. }: &Needs) -> String {
    format!("{trials} trials on about {nodes} nodes, in up to {memory_mb} MB\nreads {}", inputs.join(", "))
}

/// One row for each site, with one mark for each coupling interval.
fn describe(swept: &Table) -> String {
    let intervals = &swept.coupling_ms;
    let swept_interval = match swept.pacing {
        Pacing::Burst => "burst at",
        Pacing::Ramp => "ramp down to",
        Pacing::Refractory => "margin",
        _ => "S2 at",
    };
    let (heading, last_heading) = match swept.has_window() {
        true => {
            (format!("{swept_interval} {}", window(Some([intervals[0], intervals[intervals.len() - 1]]))), "window")
        }
        false => ("outcome".to_owned(), "couplings found"),
    };
    let mut rows = vec![["site", "x", "y", "z", &heading, last_heading].map(String::from).to_vec()];
    for (index, (site, trials)) in swept.sites.iter().zip(swept.trials.chunks(intervals.len())).enumerate() {
        let marks = trials.iter().map(|trial| match trial.outcome {
            _ if trial.share() >= 0.5 && trial.share() < 1.0 => '*',
            _ if trial.share() > 0.0 && trial.share() < 0.5 => '?',
            study::Outcome::NoCapture => 'x',
            study::Outcome::DiedOut => '+',
            study::Outcome::Isolated => 'o',
            study::Outcome::Sustained => '#',
            _ => '.',
        });
        let [x, y, z] = site.position.map(|coordinate| format!("{coordinate:.3}"));
        let last = if swept.has_window() {
            window(site.vulnerable_window_ms)
        } else {
            listed_intervals(&trials[0].found_couplings_ms)
        };
        rows.push(vec![(index + 1).to_string(), x, y, z, marks.collect(), last]);
    }
    table(&rows)
}

fn outliers(table: &Table) -> String {
    match table.outliers_ms.is_empty() {
        true => String::new(),
        false => format!("; some runs also sustain at {}", listed_intervals(&table.outliers_ms)),
    }
}

fn window(window_ms: Option<[f64; 2]>) -> String {
    match window_ms {
        Some([from, to]) if from == to => format!("{from} ms"),
        Some([from, to]) => format!("{from} to {to} ms"),
        None => "none".to_owned(),
    }
}
