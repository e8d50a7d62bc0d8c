//! `eikomesh convert`

use std::path::PathBuf;

use serde_json::json;

use super::Outcome;
use super::args::{OutputArg, UnitsArg};
use crate::error::Result;
use crate::io::{self, MeshFile};

/// Write a mesh in another format, with no repair and no other change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eikomesh convert atrium.pts -o atrium.vtu\n\n\
    Writes .vtu, .vtp, .vtk, .ply, .stl, .obj, .mesh (Medit) and .pts (openCARP, with .elem and .lon).")]
pub(super) struct Args {
    /// A mesh in any supported format
    mesh: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    #[command(flatten)]
    units: UnitsArg,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let output = &args.output.output;
    let file = MeshFile::read(&args.mesh)?;
    let warnings = io::convert(&file, args.units.units, output)?;
    let (nodes, elements) = (file.dataset.points.len(), file.dataset.cells.len());
    let written: Vec<String> = io::files_of(output).iter().map(|path| path.display().to_string()).collect();
    let text = format!("read {nodes} nodes and {elements} elements\nwrote {}", written.join(", "));
    Ok(Outcome::new(json!({ "nodes": nodes, "elements": elements }), text).with_warnings(warnings))
}
