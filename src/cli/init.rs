//! `eikomesh init`

use std::path::{Path, PathBuf};

use serde_json::json;

use super::Outcome;
use super::args::FiberArgs;
use crate::error::{Error, Result};
use crate::io::atomic::Batch;
use crate::pipeline::{Known, Starter};

/// Write a commented DIR/case.toml that is ready to run: an example, or one for your own mesh
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  eikomesh init study\n  eikomesh init patient7 --mesh atrium.vtk")]
#[command(group = clap::ArgGroup::new("about_mesh").args(["fibers", "tags", "units"]).multiple(true).requires("mesh"))]
pub(super) struct Args {
    /// The folder to write into; it is made if it is missing
    dir: PathBuf,
    /// Your own surface or volume, whose unit, fibers and tags are filled in [default: a ventricle with two scars]
    #[arg(long, value_name = "FILE")]
    mesh: Option<PathBuf>,
    #[command(flatten)]
    known: FiberArgs,
    /// Replace files that are already there, and keep them under the ending .bak
    #[arg(long)]
    force: bool,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let known = Known { unit: args.known.units.units, fibers: &args.known.fibers, tags: args.known.tags.as_deref() };
    let Starter { files, mut warnings } = match &args.mesh {
        Some(mesh) => Starter::for_mesh(mesh, &known, &args.dir)?,
        None => Starter::example(),
    };
    let mut batch = Batch::default();
    for (name, content) in &files {
        let path = args.dir.join(name);
        if let Some(old) = std::fs::read(&path).ok().filter(|old| !args.force || old != content) {
            if !args.force {
                return Err(Error::new("this file exists")
                    .in_file(&path)
                    .cure("choose another folder, or add --force"));
            }
            let backup = free_name(&path);
            batch.add(&backup, |out| out.write_all(&old))?;
            warnings.push(format!("the earlier {name} is now {}", backup.display()));
        }
        batch.add(&path, |out| out.write_all(content))?;
    }
    batch.commit()?;
    let case = args.dir.join(files[0].0).display().to_string();
    Ok(Outcome::new(json!({ "case": case }), format!("wrote {case}; give it to `eikomesh run`"))
        .with_warnings(warnings))
}

fn free_name(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    while Path::new(&name).exists() {
        name.push(".bak");
    }
    name.into()
}
