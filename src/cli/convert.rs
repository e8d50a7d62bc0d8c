//! `eikomesh convert`

use std::path::PathBuf;

use eikomesh::Result;
use eikomesh::io::{Converted, convert};
use serde_json::json;

use super::Outcome;
use super::args::{OutputArg, UnitsArg};

/// Write a mesh in another format, with no repair and no other change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eikomesh convert atrium.pts -o atrium.vtu\n\n\
    Writes .vtu, .vtp, .vtk, .ply, .stl, .obj, .xdmf, .msh (Gmsh), .mesh (Medit) and .pts (openCARP, with .elem and .lon).")]
pub(super) struct Args {
    /// A mesh in any supported format
    mesh: PathBuf,
    #[command(flatten)]
    output: OutputArg,
    #[command(flatten)]
    units: UnitsArg,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let Converted { nodes, elements, files, warnings, .. } =
        convert(&args.mesh, &args.output.output, args.units.units)?;
    let written: Vec<String> = files.iter().map(|path| path.display().to_string()).collect();
    let text = format!("read {nodes} nodes and {elements} elements\nwrote {}", written.join(", "));
    Ok(Outcome::new(json!({ "nodes": nodes, "elements": elements }), text).with_warnings(warnings))
}
