//! Adapts with the external Mmg programs: mmg2d for a flat surface, mmgs for a curved one, mmg3d for a volume.

mod problem;
mod process;
mod workspace;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::sizes::Sizes;
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::io::medit;
use crate::mesh::Mesh;
use crate::options::options;
use crate::progress::Progress;
use crate::units::Time;
use problem::Problem;
use workspace::Workspace;

/// Mmg picks formats by searching the whole path for extensions, so it runs in its folder and sees only these names.
const INPUT: &str = "input.mesh";
const METRIC: &str = "input.sol";
const OUTPUT: &str = "output.mesh";

/// Several times what Mmg takes for a million nodes.
const TIME_LIMIT: Time = Time::from_ms(3.6e6);

options! {
    /// How Mmg is found and run.
    #[derive(Debug, Clone, Default, PartialEq, Serialize)]
    pub struct MmgSettings {
        /// The folder of Mmg's programs, or one of them. By default `EIKOMESH_MMG`, or else `PATH`.
        pub mmg_path: Option<PathBuf> = "PATH",
        /// Mmg is stopped after this long, by default after an hour.
        pub mmg_time_limit: Option<Time> = "T",
    }
}

impl MmgSettings {
    /// Changes whenever the programs that these settings lead to are replaced.
    pub(crate) fn installation(&self) -> String {
        crate::identity::fingerprint(&process::installation(self.mmg_path.as_deref()))
    }
}

pub(crate) struct Remeshed {
    /// The elements and tagged faces, without fields.
    pub(crate) mesh: Mesh,
    /// One for each cell.
    pub(crate) tags: Vec<i32>,
    /// How long the Mmg process ran.
    pub(crate) seconds: f64,
}

/// One run of Mmg on the source.
pub(crate) fn adapt(
    source: &Myocardium,
    sizes: Sizes,
    settings: &MmgSettings,
    progress: &dyn Progress,
) -> Result<Remeshed> {
    let problem = Problem::new(source, sizes);
    let program = process::find(problem.program(), settings.mmg_path.as_deref())?;
    let workspace = Workspace::new()?;
    let path = |name: &str| workspace.path().join(name);
    write(&path(INPUT), |out| medit::write_mesh(out, &problem.mesh, problem.dimension()))?;
    write(&path(METRIC), |out| medit::write_metric(out, problem.dimension(), problem.tensors.iter().copied()))?;

    progress.begin(&format!("Running {}", problem.program()), 1);
    let arguments = [&["-in", INPUT, "-sol", METRIC, "-out", OUTPUT][..], &problem.options()].concat();
    let run = process::run(&program, &arguments, &workspace, settings.mmg_time_limit.unwrap_or(TIME_LIMIT), progress)?;
    progress.advance(1);

    if !path(OUTPUT).exists() {
        return Err(run.failure("reported success but wrote no mesh"));
    }
    let result = medit::read_mesh(&path(OUTPUT), source.mesh.unit)
        .map_err(|error| run.failure(&format!("wrote a mesh that cannot be read ({error})")))?;
    let (mesh, tags) = problem.accept(result).map_err(|fault| run.failure(&format!("wrote a mesh that {fault}")))?;
    Ok(Remeshed { mesh, tags, seconds: run.seconds })
}

fn write(path: &Path, content: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let written = std::fs::File::create(path).map(BufWriter::new).and_then(|mut out| {
        content(&mut out)?;
        out.flush()
    });
    written.map_err(|error| Error::io("write Mmg's input", path, &error))
}
