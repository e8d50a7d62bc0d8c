//! `eikomesh check`

use std::path::PathBuf;

use eikomesh::mesh::Crossings;
use eikomesh::{Acuteness, Myocardium, Result};
use serde::Serialize;

use super::Outcome;
use super::args::RequireAcuteArg;
use super::flags::{Flags, Reading};
use super::outcome::table;

/// Count the elements that break the acuteness condition, and the triangles that cross
#[derive(clap::Args)]
#[command(after_help = "Example:\n  eikomesh check atrium.vtk --fibers fiber --cv-ratio 0.4")]
pub(super) struct Args {
    /// A triangle surface or a tetrahedral volume
    mesh: PathBuf,
    #[command(flatten)]
    reading: Flags<Reading>,
    #[command(flatten)]
    require: RequireAcuteArg,
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    acuteness: &'a Acuteness,
    crossings: Crossings,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let heart = Myocardium::open(&args.mesh, &args.reading.0)?;
    let (acuteness, crossings) = (heart.acuteness(), heart.mesh().crossings());
    let text = format!("{}{crossings}", describe(acuteness));
    let outcome = Outcome::new(Json { acuteness, crossings }, text).with_warnings(heart.warnings().to_vec());
    Ok(args.require.judge(outcome, acuteness.non_acute))
}

pub(super) fn describe(acuteness: &Acuteness) -> String {
    let Acuteness { nodes, elements, non_acute, non_acute_percent, min_angle_degrees, max_angle_degrees, .. } =
        acuteness;
    let mut text = format!(
        "{nodes} nodes, {elements} elements, {non_acute} non-acute ({} %)\n\
         angles in the metric: {min_angle_degrees:.1} to {max_angle_degrees:.1} degrees\n",
        percent(*non_acute_percent)
    );
    if acuteness.by_tag.len() > 1 {
        let mut rows = vec![["tag", "elements", "non-acute", "%", "largest angle"].map(String::from).to_vec()];
        rows.extend(acuteness.by_tag.iter().map(|(tag, of)| {
            let counts = [tag.to_string(), of.elements.to_string(), of.non_acute.to_string()];
            [&counts[..], &[percent(of.non_acute_percent), format!("{:.1}", of.max_angle_degrees)]].concat()
        }));
        text += &table(&rows);
    }
    text
}

/// With enough digits that only none shows as 0.
pub(super) fn percent(share: f64) -> String {
    if share == 0.0 {
        return "0".to_owned();
    }
    format!("{share:.*}", (-share.log10().floor()).max(1.0) as usize)
}
