//! `eikomesh compare`

use std::path::PathBuf;

use eikomesh::pipeline::{Cohort, Compared, Member};
use eikomesh::study::{Contrast, Share, StrategyResult, StrategyTable};
use eikomesh::{Error, Result};
use serde_json::json;

use super::args::CaseArgs;
use super::outcome::table;
use super::{Context, Outcome};

/// Compare a case's [[strategies]] of ablation, on its own heart or over a cohort
///
/// Each set of lesions gets the pacing of the case's [sweep], from the same sites. This gives its inducibility and its cost,
/// and the differences between all pairs, with 95 % intervals and a figure.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  eikomesh compare case.toml
  eikomesh compare case.toml patients/*/la.vtk
  eikomesh compare case.toml --members patients.csv")]
pub(super) struct Args {
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// The meshes of a cohort, which take the place of the case's own
    #[arg(value_name = "MESH")]
    meshes: Vec<PathBuf>,
    /// A table in their place, as for `cohort`
    #[arg(long, value_name = "CSV", conflicts_with = "meshes")]
    members: Option<PathBuf>,
    #[command(flatten)]
    options: CaseArgs,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let (output, progress) = (args.options.output(), context.progress());
    let members = args.members.map_or_else(|| output.members_for(&args.meshes), Member::read_table)?;
    let Compared { table, folder, warnings, failures, .. } = match members.is_empty() {
        true => output.compare(&args.options.load(&args.case)?, progress)?,
        false => {
            output.compare_cohort(&Cohort::new(&args.case, members, &args.options.overrides()?, false)?, progress)?
        }
    };
    let (folder, hearts) = (folder.display().to_string(), table.models.len());
    let over = if hearts > 1 { format!(", over {hearts} hearts") } else { String::new() };
    let text = format!("in {}{over}:\n{}wrote {folder}", table.models_in_words(), describe(&table));
    let mut json = json!(table);
    json["folder"] = folder.into();
    let failures = failures.into_iter().map(|(name, error)| Error::new(format!("{name}: {error}")));
    Ok(failures.fold(Outcome::new(json, text).with_warnings(warnings), Outcome::failing))
}

/// A table of the strategies, and one of their differences.
pub(super) fn describe(compared: &StrategyTable) -> String {
    let share =
        |own: &Share| format!("{} of {} ({:.0} to {:.0} %)", own.count, own.runs, 100.0 * own.low, 100.0 * own.high);
    let result = |StrategyResult { name, lesion_percent, inducibility, reentry, .. }: &StrategyResult| {
        vec![name.clone(), format!("{lesion_percent:.1} %"), share(inducibility), share(reentry)]
    };
    let contrast = |Contrast { strategy, against, inducibility, reentry, .. }: &Contrast| {
        vec![format!("{strategy} minus {against}"), String::new(), inducibility.to_string(), reentry.to_string()]
    };
    let headings = ["lesions", "tissue lost", "sustained (95 % interval)", "any re-entry (95 % interval)"];
    let rows = compared.results.iter().map(result).chain(compared.contrasts.iter().map(contrast));
    table(&Vec::from_iter([headings.map(String::from).to_vec()].into_iter().chain(rows)))
}
