//! `eikomesh adapt`

use std::path::PathBuf;

use eikomesh::adapt::{Adapted, Fidelity, SizeFit, adapt};
use eikomesh::mesh::Crossings;
use eikomesh::{Acuteness, Myocardium, Result};
use serde::Serialize;

use super::args::{OutputArg, RequireAcuteArg};
use super::flags::{Adapting, Flags, Reading};
use super::outcome::table;
use super::{Context, Outcome, check};

/// Remesh so that the elements are acute in the metric, and carry all fields over
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    eikomesh adapt atrium.vtk -o adapted.vtu --fibers fiber --cv-ratio 0.4 --edge-length 0.5mm")]
pub(super) struct Args {
    /// A triangle surface or a tetrahedral volume
    mesh: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    #[command(flatten)]
    require: RequireAcuteArg,
    #[command(flatten, next_help_heading = "Reading")]
    reading: Flags<Reading>,
    #[command(flatten, next_help_heading = "Adapting")]
    adapting: Flags<Adapting>,
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    acuteness: &'a Acuteness,
    crossings: Crossings,
    fidelity: &'a Fidelity,
    singular_points: &'a [[f64; 3]],
    #[serde(skip_serializing_if = "Option::is_none")]
    mmg_seconds: Option<f64>,
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let output = &args.output.output;
    let source = Myocardium::open(&args.mesh, &args.reading.0)?;
    source.check_output(output)?;
    let Adapted { heart, fidelity, singular_points, mmg_seconds, .. } =
        adapt(&source, &args.adapting.0, context.progress()).map_err(|error| error.in_file(&args.mesh))?;
    let (acuteness, left_out) = (heart.acuteness(), heart.write(output, &[])?);
    let crossings = fidelity.crossings.unwrap_or_else(|| heart.mesh().crossings());
    let text = format!(
        "{}{crossings}\n{}distance from the source: at most {:.3} mm; {} changed by {:+.2} %\nwrote {}",
        check::describe(acuteness),
        fidelity.local_sizes.as_ref().map_or(String::new(), describe_sizes),
        fidelity.distance_max_mm,
        if heart.mesh().is_volume() { "volume" } else { "area" },
        fidelity.total.change_percent,
        output.display()
    );
    let json = Json { acuteness, crossings, fidelity: &fidelity, singular_points: &singular_points, mmg_seconds };
    let outcome = Outcome::new(json, text).with_warnings([heart.warnings(), &left_out].concat());
    Ok(args.require.judge(outcome, acuteness.non_acute))
}

fn describe_sizes(fit: &SizeFit) -> String {
    let mut rows = vec![["wished edge (mm)", "mean edge (mm)", "elements"].map(String::from).to_vec()];
    for band in &fit.bands {
        rows.push(vec![format!("{:.3}", band.wish_mm), format!("{:.3}", band.edge_mm), band.elements.to_string()]);
    }
    format!("{}mean edges are within {:.1} % of the wish\n", table(&rows), fit.largest_misfit_percent())
}
