//! `eikomesh restitution`

use std::path::{Path, PathBuf};

use eikomesh::io::protect;
use eikomesh::training::{Experiments, Options, curves_file_name, write_curves};
use eikomesh::{Error, Result, Time};
use serde_json::{Map, json};

use super::outcome::table;
use super::tissue_args::TissueArgs;
use super::{Context, Outcome};

/// Compute APD(DI), CV(DI) and DI_min from a cell model
///
/// A lone cell gives the APD and a 4 cm strand the CV, after one premature stimulus at each coupling interval, in
/// steps of 10 ms. The DI is that interval minus the APD of the beat before.
#[derive(clap::Args)]
#[command(after_help = "Example:
  eikomesh restitution study/case.toml -o curves
  eikomesh restitution --model mitchell-schaeffer --parameter tau_close=120 -o curves.csv")]
pub(super) struct Args {
    #[command(flatten)]
    tissues: TissueArgs,
    /// The basic cycle length [default: 1500ms for Mitchell-Schaeffer, else 1000ms]
    #[arg(long, value_name = "TIME")]
    cycle_length: Option<Time>,
    /// Basic beats before the premature one [default: 5 for Mitchell-Schaeffer, 20 for Courtemanche, else 4]
    #[arg(long, value_name = "N")]
    beats: Option<u32>,
    /// Write the curves: to a .csv file, or to <tissue>.csv in a folder
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let tissues = args.tissues.load()?;
    let file_of = |name: &str| args.output.as_ref().map(|output| file(output, name, tissues.specs.len())).transpose();
    for (name, _) in &tissues.specs {
        file_of(name)?.map_or(Ok(()), |file| protect(&file, &tissues.inputs))?;
    }
    let mut results = Map::new();
    let mut rows = vec![["tissue", "rested APD (ms)", "strand CV (cm/s)", "DI_min (ms)"].map(String::from).to_vec()];
    let mut written = String::new();
    for (name, spec) in &tissues.specs {
        let mut spec = spec.clone();
        spec.pacing.beats = args.beats.or(spec.pacing.beats);
        spec.pacing.cycle_length = args.cycle_length.or(spec.pacing.cycle_length);
        let experiments = Experiments::new(name, &spec, &Options::new(tissues.edge_length), context.progress())?;
        let sigma_l = experiments.conductivities()?.along;
        let restitution = experiments.restitution(sigma_l)?;
        if let Some(file) = file_of(name)? {
            write_curves(&file, &restitution)?;
            written += &format!("wrote {}\n", file.display());
        }
        let (apd, cv, di_min) =
            (restitution.rested_apd().ms(), restitution.rested_cv().cm_per_s(), restitution.di_min().ms());
        rows.push(vec![name.clone(), format!("{apd:.1}"), format!("{cv:.1}"), format!("{di_min:.1}")]);
        let samples =
            restitution.rows().into_iter().map(|[di, apd, cv]| json!({"di_ms": di, "apd_ms": apd, "cv_cm_s": cv}));
        let result = json!({
            "model": experiments.model_name(),
            "sigma_l_ms_cm": sigma_l,
            "stimulus_ua_cm2": experiments.stimulus(),
            "apd_ms": apd,
            "cv_cm_s": cv,
            "di_min_ms": di_min,
            "curves": samples.collect::<Vec<_>>(),
        });
        results.insert(name.clone(), result);
    }
    Ok(Outcome::new(json!({"tissues": results}), table(&rows) + &written))
}

fn file(output: &Path, tissue: &str, tissue_count: usize) -> Result<PathBuf> {
    if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")) {
        return Ok(output.join(curves_file_name(tissue)));
    }
    if tissue_count > 1 {
        let cause = format!("one file cannot hold the curves of {tissue_count} tissues");
        return Err(Error::new(cause).in_file(output).cure("give a folder, or choose one with --tissue"));
    }
    Ok(output.to_owned())
}
