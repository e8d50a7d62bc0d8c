//! `eikomesh activate`

use std::path::PathBuf;

use eikomesh::heart::{Tissue, VelocityArray};
use eikomesh::mesh::{Point, Tag};
use eikomesh::simulate::{ActivationOptions, Activator, Method, Source, Velocities};
use eikomesh::{Error, LengthUnit, Myocardium, Result, Speed};
use serde::Serialize;

use super::Outcome;
use super::args::{ByTag, FiberArgs, OutputArg, RatioArg, choice};

/// The array that the tensors of a Medit .sol are read into, and keep in any other format.
const SOL_METRIC: &str = "metric";

/// Compute one activation of a mesh as it is, by fast marching
#[derive(clap::Args)]
#[command(after_help = "Example:
  eikomesh activate adapted.vtu -o times.vtu --fibers fiber --cv 65cm/s --cv-ratio 0.4 --source 10,-4,22")]
pub(super) struct Args {
    /// A surface or a volume
    mesh: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    #[command(flatten)]
    fibers: FiberArgs,
    /// The velocity along the fiber, such as 65cm/s, or one for each tag such as 11=65cm/s,13=30cm/s [default with
    /// tensors: their own, with D in (m/s)^2]
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = parse_velocities)]
    #[arg(required_unless_present_any = ["cv_array", "tensor", "metric"])]
    cv: Option<Velocities>,
    /// An array of such velocities on cells or points with its unit, as in cv:m/s, or NAME:factor to multiply --cv; it
    /// may name the tensors
    #[arg(long, value_name = "NAME:UNIT")]
    cv_array: Option<VelocityArray>,
    #[command(flatten)]
    ratio: RatioArg,
    /// The wave starts from the conducting node closest to this point, in the mesh's unit, at 0 ms or after a delay
    /// such as 10,-4,22@15ms; may be repeated
    #[arg(long, value_name = "X,Y,Z[@T]", required = true, allow_hyphen_values = true, value_parser = parse_source)]
    source: Vec<Source>,
    /// Start from the closest point within a conducting element, so that the times vary smoothly with --source
    #[arg(long)]
    no_snap: bool,
    /// Tags, or names of Gmsh groups, that do not conduct
    #[arg(long, value_name = "TAG,...", value_delimiter = ',', allow_negative_numbers = true)]
    scar: Vec<Tag>,
    /// How the wave spreads
    #[arg(long, value_parser = choice::<Method>(), default_value_t = Method::FastMarching)]
    method: Method,
}

fn parse_velocities(text: &str) -> Result<Velocities> {
    match text.contains('=') {
        true => text.parse().map(|ByTag(velocities)| Velocities::ByTag(velocities)),
        false => text.parse().map(Velocities::Everywhere),
    }
}

fn parse_source(text: &str) -> Result<Source> {
    let (point, delay) = text.split_once('@').unwrap_or((text, "0ms"));
    let mut source = Source::at(point.parse::<Point>().map_err(Error::new)?.into());
    source.delay = delay.parse()?;
    Ok(source)
}

/// The mesh with any array of velocities, and a remark if their unit was assumed where it could well be another.
fn read(args: &Args) -> Result<(Myocardium, Option<String>)> {
    // A slip in the velocity shows before a large mesh is read.
    if let Some(Velocities::Everywhere(cv)) = args.cv {
        Tissue::new("myocardium", cv, 1.0)?;
    }
    if args.cv_array.as_ref().is_some_and(|array| array.is_factor() != args.cv.is_some()) {
        let cure = "give --cv with --cv-array NAME:factor, or only --cv-array with a unit";
        return Err(Error::new("--cv and --cv-array together must give one velocity").cure(cure));
    }
    let mut options = args.fibers.options(Some(&args.ratio));
    options.scar.clone_from(&args.scar);
    let says_no_velocity = args.cv.is_none() && args.cv_array.is_none();
    let own = options.conduction.tensors().filter(|_| says_no_velocity).map(str::to_owned);
    let in_metres_per_second = |name| VelocityArray::in_unit(name, Speed::from_cm_per_s(100.0));
    options.conduction.cv = own.as_deref().map(in_metres_per_second).or(args.cv_array.clone());

    let heart = Myocardium::open(&args.mesh, &options)?;
    let unit = heart.mesh().unit();
    let remark = own.and_then(|name| {
        let taken = format!("the velocities of `{name}` were taken to be in m/s");
        if name.eq_ignore_ascii_case(SOL_METRIC) {
            return Some(format!("{taken}, but the metric of a Medit .sol holds edge lengths; give --cv, or if it does hold velocities, --cv-array {name}:UNIT"));
        }
        (unit != LengthUnit::Millimetre)
            .then(|| format!("{taken}, although the mesh is in {unit}; --cv-array {name}:UNIT states their unit"))
    });
    Ok((heart, remark))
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
    let (heart, remark) = read(&args)?;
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
    let warnings = [heart.warnings(), remark.as_slice(), &arrival.warnings, &left_out].concat();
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
