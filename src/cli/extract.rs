//! `eikomesh extract`

use std::path::PathBuf;

use eikomesh::heart::SurfaceChoice;
use eikomesh::mesh::Tag;
use eikomesh::{Myocardium, Result};
use serde_json::json;

use super::Outcome;
use super::args::OutputArg;
use super::flags::{FibersAndTags, Flags};

/// Take a tagged surface, such as the endocardium, out of a volume, with its fibers, tags and other fields
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    eikomesh extract lv.msh -o endo.vtu --surface 3 --fibers helix:endo=3,epi=4,base=5")]
pub(super) struct Args {
    /// A tetrahedral volume
    mesh: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    /// The tags of the surface, such as 3, 3,4 or a Gmsh group's name [default: the whole boundary]
    #[arg(long, value_name = "TAGS", value_delimiter = ',', allow_hyphen_values = true)]
    surface: Vec<Tag>,
    /// The array of those tags, on the volume's triangles or on its points, or a mesh file that holds them
    /// [default: one with a usual name]
    #[arg(long, value_name = "NAME", requires = "surface")]
    surface_array: Option<String>,
    #[command(flatten)]
    reading: Flags<FibersAndTags>,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let output = &args.output.output;
    let mut choice = SurfaceChoice::default();
    choice.tags = args.surface;
    choice.array = args.surface_array;
    let mut options = args.reading.0;
    options.metric_optional = true;
    options.label_files.extend(choice.array.clone());
    let surface =
        Myocardium::open(&args.mesh, &options)?.surface(&choice).map_err(|error| error.in_file(&args.mesh))?;
    let (left_out, mesh) = (surface.write(output, &[])?, surface.mesh());
    let (nodes, elements, area) =
        (mesh.node_count(), mesh.element_count(), mesh.total_measure() * mesh.unit().mm().powi(2));
    let text = format!("{nodes} nodes, {elements} triangles, {area:.1} mm2\nwrote {}", output.display());
    let outcome = Outcome::new(json!({ "nodes": nodes, "elements": elements, "area_mm2": area }), text);
    Ok(outcome.with_warnings([surface.warnings(), &left_out].concat()))
}
