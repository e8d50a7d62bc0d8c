//! `eikomesh mesh`

use std::path::PathBuf;

use eikomesh::heart::Opening;
use eikomesh::pipeline::{self, Meshed};
use eikomesh::scan::ScanSummary;
use eikomesh::{Length, Result};
use serde::Serialize;

use super::args::OutputArg;
use super::flags::{Flags, OfScan, Scanning};
use super::outcome::table;
use super::{Context, Outcome};

/// Make an open atrium or a wall of tetrahedra from a label image or a closed surface
#[derive(clap::Args)]
#[command(after_help = "Examples:
  eikomesh mesh pool.nrrd -o atrium.vtu --chamber la --lge-image lge.nrrd
  eikomesh mesh labels.nii.gz -o lv.vtu --chamber ventricles --labels pool=1,wall=2,scar=3+4
  eikomesh mesh epi.ply lv.ply rv.ply base.ply -o heart.vtu --chamber ventricles --edge-length 1mm")]
#[command(mut_arg("chamber", |chamber| chamber.required(true)))]
pub(super) struct Args {
    /// A NIfTI, NRRD or MetaImage file of labels, or a closed surface
    input: PathBuf,
    /// Further pieces of it, as with --pieces
    #[arg(value_name = "PIECE")]
    further: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArg,
    /// The side of the elements [default: one that suits the heart's size; an atrium's surface keeps its triangles]
    #[arg(long, value_name = "H")]
    edge_length: Option<Length>,
    #[command(flatten)]
    scanning: Flags<Scanning>,
    #[command(flatten)]
    reading: Flags<OfScan>,
}

#[derive(Serialize)]
struct Json<'a> {
    nodes: usize,
    elements: usize,
    #[serde(flatten)]
    summary: &'a ScanSummary,
    openings: &'a [Opening],
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let (output, mut options, mut reading) = (&args.output.output, args.scanning.0, args.reading.0);
    options.pieces.extend(args.further);
    reading.metric_optional = true;
    // A slip in the name shows before any long work.
    eikomesh::io::check_output(output, std::slice::from_ref(&args.input))?;
    let Meshed { heart, summary, .. } =
        pipeline::mesh(&args.input, &options, &reading, args.edge_length, context.progress())?;
    let (left_out, mesh, openings) = (heart.write(output, &[])?, heart.mesh(), heart.openings());
    let (nodes, elements) = (mesh.node_count(), mesh.element_count());

    let mut rows = vec![["volume (mL)", "in the scan", "made up", "in the mesh", "change"].map(String::from).to_vec()];
    for volume in &summary.volumes {
        let [in_scan, made_up, in_mesh] =
            [volume.scan_ml, volume.made_up_ml, volume.mesh_ml].map(|ml| format!("{ml:.1}"));
        rows.push(vec![volume.part.clone(), in_scan, made_up, in_mesh, format!("{:+.1} %", volume.change_percent())]);
    }
    let names: Vec<&str> = openings.iter().map(|opening| opening.name.as_str()).collect();
    let kind =
        if mesh.is_volume() { "tetrahedra".to_owned() } else { format!("triangles; openings: {}", names.join(", ")) };
    let text = format!("{}{nodes} nodes, {elements} {kind}\nwrote {}", table(&rows), output.display());
    let outcome = Outcome::new(Json { nodes, elements, summary: &summary, openings: &openings }, text);
    Ok(outcome.with_warnings([heart.warnings(), &left_out].concat()))
}
