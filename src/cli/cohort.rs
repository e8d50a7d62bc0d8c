//! `eikomesh cohort`

use std::path::PathBuf;

use eikomesh::pipeline::{Cohort, CohortRow, Member};
use eikomesh::{Error, Result};
use serde_json::json;

use super::args::CaseArgs;
use super::outcome::table;
use super::{Context, Outcome};

/// Run one case on many meshes, and write DIR/cohort.csv with a row for each
///
/// Each mesh takes the place of the case's mesh.file, and gets a folder as from `run`. One that fails gets its error
/// in its row, and stops no other.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  eikomesh cohort case.toml patients/*/la.vtk
  eikomesh cohort case.toml --members patients.csv --plan
  eikomesh cohort case.toml --members patients.csv --only p07
  eikomesh cohort case.toml --members patients.csv --merge")]
pub(super) struct Args {
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// The meshes or scans, each named after its file and, if need be, its folders; they join those that DIR already holds
    #[arg(value_name = "MESH", required_unless_present = "members")]
    meshes: Vec<PathBuf>,
    /// A table in their place, with the column mesh, and optionally name and any keys of the case
    #[arg(long, value_name = "CSV", conflicts_with = "meshes")]
    members: Option<PathBuf>,
    /// Also plan lesions for each, as `plan` does
    #[arg(long)]
    plan: bool,
    /// The model to run in place of the case's solver, as with --set solver=monodomain
    #[arg(long, value_parser = ["monodomain"])]
    model: Option<String>,
    /// Run only this member, and store its row for --merge; its failure is in the row and not in the exit code
    #[arg(long, value_name = "NAME")]
    only: Option<String>,
    /// Write the table from the stored rows, and run nothing
    #[arg(long, conflicts_with = "only")]
    merge: bool,
    /// Run nothing, and list the members; with --only, say what that one needs
    #[arg(long, conflicts_with = "merge")]
    dry_run: bool,
    #[command(flatten)]
    options: CaseArgs,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let (output, mut overrides) = (args.options.output(), args.options.overrides()?);
    overrides.extend(args.model.as_ref().map(|model| format!("solver={model}").parse()).transpose()?);
    let cohort = match &args.members {
        Some(table) => Cohort::new(&args.case, Member::read_table(table)?, &overrides, args.plan)?,
        None => output.cohort_with(&args.case, &args.meshes, &overrides, args.plan)?,
    };
    let only = args.only.as_deref().map(|name| cohort.member(name)).transpose()?;
    if args.dry_run {
        return Ok(only.map_or_else(|| list(&cohort), |member| needs(&cohort, member)));
    }
    let rows = match only {
        Some(member) => vec![output.run_member(&cohort, member, context.progress())?],
        None if args.merge => output.merge_cohort(&cohort)?,
        None => output.run_cohort(&cohort, context.progress())?,
    };
    let path = only.is_none().then(|| output.cohort_table().display().to_string());
    let about_index = if rows.iter().any(|row| row.figures.is_some()) { output.write_index()? } else { None };

    let text = summary(&rows) + &path.as_ref().map(|path| format!("wrote {path}")).unwrap_or_default();
    let json = json!({ "table": path, "rows": Vec::from_iter(rows.iter().map(row_as_json)) });
    let mut outcome = Outcome::new(json, text).with_warnings(about_index);
    for row in &rows {
        outcome = outcome.with_warnings_of(&row.name, row.warnings.clone());
    }
    let failures = rows.iter().filter_map(|row| Some(Error::new(format!("{}: {}", row.name, row.error.as_ref()?))));
    // A scheduler would discard the row or the table of a job that fails.
    if only.is_some() || args.merge {
        return Ok(outcome.with_warnings(failures.map(Into::into)));
    }
    Ok(failures.fold(outcome, Outcome::failing))
}

fn list(cohort: &Cohort) -> Outcome {
    let names: Vec<&str> = cohort.members().iter().map(|member| member.name.as_str()).collect();
    Outcome::new(json!({ "names": names }), names.join("\n"))
}

/// A member that cannot be read is no error here, as running it gives its row.
fn needs(cohort: &Cohort, member: &Member) -> Outcome {
    match cohort.case_of(member).and_then(|case| case.needs()) {
        Ok(needs) => Outcome::new(json!({ "needs": needs }), super::sweep::describe_needs(&needs)),
        Err(error) => Outcome::new(json!({ "needs": null, "fingerprint": cohort.fingerprint(member) }), "")
            .with_warnings([error.into()]),
    }
}

/// With its warnings as sentences.
fn row_as_json(row: &CohortRow) -> serde_json::Value {
    let mut json = json!(row);
    json["warnings"] = row.warnings.iter().map(|warning| warning.worded(super::outcome::as_flag)).collect();
    json
}

fn summary(rows: &[CohortRow]) -> String {
    let line = |CohortRow { name, figures, .. }: &CohortRow| {
        let Some(of) = figures else { return vec![name.clone(), "failed".to_owned()] };
        vec![
            name.clone(),
            of.nodes.to_string(),
            of.non_acute.to_string(),
            format!("{:.1}", of.scar_percent),
            format!("{:.0} ms", of.activation_time_ms),
            of.sustained
                .zip(of.trials)
                .map_or("-".to_owned(), |(sustained, trials)| format!("{sustained} of {trials}")),
            of.inducibility_low
                .zip(of.inducibility_high)
                .map_or("-".to_owned(), |(low, high)| format!("{:.0} to {:.0} %", 100.0 * low, 100.0 * high)),
            of.solver.map_or("-".to_owned(), |solver| solver.to_string()),
            of.lesion_percent.map_or("-".to_owned(), |percent| format!("{percent:.2}")),
        ]
    };
    let heading =
        ["mesh", "nodes", "non-acute", "% scar", "activation", "sustained", "95 % interval", "solver", "% lesions"]
            .map(String::from)
            .to_vec();
    table(&[heading].into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>())
}
