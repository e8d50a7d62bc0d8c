//! `eikomesh plan`

use std::path::PathBuf;

use eikomesh::Result;
use eikomesh::pipeline::Planned;
use eikomesh::study::{Plan, Replay, Table, Tally};
use serde_json::json;

use super::args::CaseArgs;
use super::outcome::table;
use super::{Context, Outcome};

/// Any more of a sweep's groups are only counted. Its table has them all.
const GROUPS_SHOWN: usize = 5;

/// Plan lesions that leave a case's [sweep] with no sustained re-entry, and test them from other sites
///
/// It sweeps, cuts each circuit where that costs least tissue, and sweeps again, until nothing sustains or the budget
/// of the case's [plan] section is spent. The plan is a research result, and not for treating a patient.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  eikomesh plan case.toml
  eikomesh plan case.toml --set plan.budget_percent=5 --set plan.width=3mm
  cat outputs/case/plan/ablations.toml >> case.toml")]
pub(super) struct Args {
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    #[command(flatten)]
    options: CaseArgs,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let case = args.options.load(&args.case)?;
    let Planned { plan, before, folder, warnings, .. } = args.options.output().plan(&case, context.progress())?;
    let (report, folder) = (folder.with_file_name("report.html").display().to_string(), folder.display().to_string());
    let mut groups = String::new();
    let mut add = |title: &str, swept: &Table, name_of: fn(Replay) -> String| {
        if !swept.groups.is_empty() {
            groups += &format!("{title}:\n{}\n", describe_groups(swept, name_of));
        }
    };
    if !plan.lesions.is_empty() {
        add("without lesions", &before, |run| run.to_string());
    }
    add("left in the sweep", &plan.sweep_after, |run| run.to_string());
    // `--trial` knows only the sweep's sites, so those of the test are named as in the report.
    add("left in the test", &plan.test_after, |run| format!("site T{} at {}", run.site, run.coupling));
    let text = format!("{groups}{}{}\nwrote {folder} and {report}", describe(&plan), Plan::NOTICE);
    let json = json!({
        "notice": plan.notice,
        "verdict": plan.verdict,
        "lesion_percent": plan.lesion_percent,
        "cut_off_percent": plan.cut_off_percent,
        "sweep": plan.sweep,
        "test": plan.test,
        "lesions": plan.lesions,
        "rounds": plan.rounds,
        "folder": folder,
        "report": report,
    });
    Ok(Outcome::new(json, text).with_warnings(warnings))
}

fn describe(plan: &Plan) -> String {
    let row = |name: &str, tally: Tally| {
        let counts = [tally.sites, tally.trials, tally.sustained_before, tally.sustained_after];
        [name.to_owned()].into_iter().chain(counts.map(|count| count.to_string())).collect()
    };
    let heading = ["", "sites", "trials", "sustained before", "after"].map(String::from).to_vec();
    format!(
        "{} ablating or cutting off {:.2} % of the tissue: {}\n{}",
        counted(plan.lesions.len(), "lesion"),
        plan.lesion_percent,
        plan.verdict,
        table(&[heading, row("sweep", plan.sweep), row("test from other sites", plan.test)])
    )
}

/// The largest groups of a sweep's trials, each with one of its runs as an example.
pub(super) fn describe_groups(swept: &Table, name_of: fn(Replay) -> String) -> String {
    let mut text = String::new();
    for group in swept.groups.iter().take(GROUPS_SHOWN) {
        let (trials, example) = (counted(group.trials.len(), "trial"), name_of(swept.example_of(group)));
        text += &format!("{trials}, such as {example}: {}\n", group.mechanism);
    }
    if swept.groups.len() > GROUPS_SHOWN {
        text += &format!("and {} more\n", counted(swept.groups.len() - GROUPS_SHOWN, "group"));
    }
    text
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
