//! `eikomesh activate`

use std::path::PathBuf;

use eikomesh::heart::Velocities;
use eikomesh::mesh::Point;
use eikomesh::simulate::{ActivationOptions, Activator, Method, Source};
use eikomesh::{Error, Myocardium, Result};
use serde::Serialize;

use super::Outcome;
use super::args::{OutputArg, choice};
use super::flags::{Flags, Reading};

/// Compute one activation of a mesh as it is, by fast marching
#[derive(clap::Args)]
#[command(after_help = "Example:
  eikomesh activate adapted.vtu -o times.vtu --fibers fiber --cv 65cm/s --cv-ratio 0.4 --source 10,-4,22")]
pub(super) struct Args {
    /// A surface or a volume
    mesh: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    /// The velocity along the fiber, such as 65cm/s, or one for each tag such as 11=65cm/s,13=30cm/s [default with
    /// tensors: their own, with D in (m/s)^2]
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    #[arg(required_unless_present_any = ["cv_array", "tensor", "metric"])]
    cv: Option<Velocities>,
    /// The wave starts from the conducting node closest to this point, in the mesh's unit, at 0 ms or after a delay
    /// such as 10,-4,22@15ms; may be repeated
    #[arg(long, value_name = "X,Y,Z[@T]", required = true, allow_hyphen_values = true, value_parser = parse_source)]
    source: Vec<Source>,
    /// Start from the closest point within a conducting element, so that the times vary smoothly with --source
    #[arg(long)]
    no_snap: bool,
    /// How the wave spreads
    #[arg(long, value_parser = choice::<Method>(), default_value_t = Method::FastMarching)]
    method: Method,
    #[command(flatten, next_help_heading = "Reading")]
    reading: Flags<Reading>,
}

fn parse_source(text: &str) -> Result<Source> {
    let (point, delay) = text.split_once('@').unwrap_or((text, "0ms"));
    let mut source = Source::at(point.parse::<Point>().map_err(Error::new)?.into());
    source.delay = delay.parse()?;
    Ok(source)
}

#[derive(Serialize)]
struct Report {
    nodes: usize,
    elements: usize,
    /// Among the conducting elements.
    non_acute: usize,
    non_acute_percent: f64,
    source_nodes: Vec<usize>,
    conducting_nodes: usize,
    unreached_nodes: usize,
    last_activation_ms: f64,
    solve_seconds: f64,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let heart = Myocardium::open(&args.mesh, &args.reading.0)?;
    heart.check_output(&args.output.output)?;
    let mut options = ActivationOptions::default();
    options.velocities = args.cv.unwrap_or_default();
    (options.method, options.snap) = (args.method, !args.no_snap);
    let arrival = Activator::new(&heart, &options).and_then(|activator| activator.activate(&args.source));
    let arrival = arrival.map_err(|error| error.in_file(&args.mesh))?;
    let left_out = heart.write(&args.output.output, &[("activation_time", &arrival.times_ms)])?;

    let conducting = heart.conducting_acuteness();
    let report = Report {
        nodes: heart.acuteness().nodes,
        elements: heart.acuteness().elements,
        non_acute: conducting.non_acute,
        non_acute_percent: conducting.non_acute_percent,
        source_nodes: arrival.source_nodes,
        conducting_nodes: arrival.conducting_nodes,
        unreached_nodes: arrival.unreached_nodes,
        last_activation_ms: arrival.times_ms.iter().copied().fold(0.0, f64::max),
        solve_seconds: arrival.solve_seconds,
    };
    let warnings = [heart.warnings(), &arrival.warnings, &left_out].concat();
    let text = format!(
        "{} of {} nodes activated, the last at {:.2} ms; marching took {:.3} s\nwrote {}",
        report.conducting_nodes - report.unreached_nodes,
        report.nodes,
        report.last_activation_ms,
        report.solve_seconds,
        args.output.output.display()
    );
    Ok(Outcome::new(report, text).with_warnings(warnings))
}
