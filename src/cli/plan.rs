//! `eikomesh plan`

use std::path::PathBuf;

use eikomesh::Result;
use eikomesh::pipeline::Planned;
use eikomesh::study::{Plan, Table, Tally};
use serde_json::json;

use super::args::CaseArgs;
use super::outcome::table;
use super::{Context, Outcome};

/// Any more of a sweep's groups are only counted. Its table has them all.
const GROUPS_SHOWN: usize = 5;

/// Plan lesions against the re-entries of a case's [sweep], and test them from other sites beside sham lesions
///
/// It cuts the circuits and the lines of block that several trials share, and sweeps again, until nothing is left to cut
/// or the budget of the case's [plan] section is spent. If every tissue has a cell model and the heart is not too large,
/// all this is done in the monodomain model. The plan is a research result, and not for treating a patient.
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
    let mut add = |title: &str, swept: &Table, site_prefix: &str| {
        if !swept.groups.is_empty() {
            let model = swept.model.map(|model| format!(", in {}", model.in_words())).unwrap_or_default();
            groups += &format!("{title}{model}:\n{}\n", describe_groups(swept, site_prefix));
        }
    };
    if !plan.lesions.is_empty() {
        add("without lesions", &before, "");
    }
    add("left in the sweep", &plan.sweep_after, "");
    add("left in the test", &plan.test_after, "T");
    let text = format!("{groups}{}{}\nwrote {folder} and {report}", describe(&plan), Plan::NOTICE);
    let json = json!({
        "notice": plan.notice,
        "verdict": plan.verdict,
        "model": plan.model,
        "against_sham": plan.against_sham,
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
        let reentries = [tally.reentries_before, tally.reentries_after].map(Option::unwrap_or_default);
        let counts =
            [tally.sites, tally.trials, tally.sustained_before, tally.sustained_after].into_iter().chain(reentries);
        [name.to_owned()].into_iter().chain(counts.map(|count| count.to_string())).collect()
    };
    let model = plan.model.map(|model| format!("in {}", model.in_words())).unwrap_or_default();
    let heading = [&model, "sites", "trials", "sustained before", "after", "any re-entry before", "after"];
    let against_sham = plan
        .against_sham
        .iter()
        .map(|test| format!("the test beside sham lesions:\n{}", super::compare::describe(test)));
    format!(
        "{} ablating or cutting off {:.2} % of the tissue: {}\n{}{}",
        counted(plan.lesions.len(), "lesion"),
        plan.lesion_percent,
        plan.verdict,
        table(&[heading.map(String::from).to_vec(), row("sweep", plan.sweep), row("test from other sites", plan.test)]),
        String::from_iter(against_sham)
    )
}

/// The largest groups of a sweep's trials, each with one of its runs as an example. The sites of a plan's test begin
/// with a letter, as in the report.
pub(super) fn describe_groups(swept: &Table, site_prefix: &str) -> String {
    let mut text = String::new();
    for group in swept.groups.iter().take(GROUPS_SHOWN) {
        let (trials, run) = (counted(group.trials.len(), "trial"), swept.example_of(group));
        let example = swept.in_words(&format!("{site_prefix}{}", run.site), run);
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
