//! `eikomesh map`

use std::path::PathBuf;

use eikomesh::heart::MapTarget;
use eikomesh::{Myocardium, Result};
use serde_json::json;

use super::Outcome;
use super::args::OutputArg;
use super::flags::{FibersAndTags, Flags};

/// Carry fibers, tags and all other fields onto another mesh of the same shape
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eikomesh map atrium.vtk fine.stl -o fine.vtu --fibers fiber --tags region")]
pub(super) struct Args {
    /// The mesh that has the fields
    source: PathBuf,
    /// The mesh that gets them; its unit is the one in which it lies on the source
    target: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    #[command(flatten)]
    reading: Flags<FibersAndTags>,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let output = &args.output.output;
    let mut options = args.reading.0;
    options.metric_optional = true;
    let source = Myocardium::open(&args.source, &options)?;
    source.check_output(output)?;
    let mapped = source.map_onto(MapTarget::File(&args.target))?;
    let left_out = mapped.write(output, &[])?;
    let (nodes, elements) = (mapped.mesh().node_count(), mapped.mesh().element_count());
    let text = format!("mapped onto {nodes} nodes and {elements} elements\nwrote {}", output.display());
    let warnings = [mapped.warnings(), &left_out].concat();
    Ok(Outcome::new(json!({ "nodes": nodes, "elements": elements }), text).with_warnings(warnings))
}
