//! What a case will read and how large its work is, known before any of it is done.

use serde::Serialize;

use super::keys::Keys;
use super::{Case, OutputFolder, Stages, stages};
use crate::error::{Error, Result};
use crate::memory;
use crate::mesh::Mesh;
use crate::progress::Silent;
use crate::simulate::{Model, monodomain};
use crate::training::MonodomainMesh;

/// A run holds both meshes while it writes and draws them, which takes this many times the peak of making one.
const RUN_OVER_REMESHING: f64 = 1.5;
/// The program and its pictures, whatever the mesh.
const FIXED_BYTES: f64 = 60e6;
/// While it is simulated, a beat is held twice.
const BYTES_PER_BEAT: f64 = 28.0;
/// The fastest re-entry that is planned for: atrial fibrillation.
const SHORTEST_CYCLE_MS: f64 = 100.0;

/// What a scheduler has to know of a case's sweep. The sizes are estimates, for a re-entry in every trial.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Needs {
    /// Every file that is read, the case file first.
    pub inputs: Vec<String>,
    /// Changes with all that the results depend on: the inputs, the overrides, this program's build, and Mmg.
    pub fingerprint: String,
    /// Whether the mesh is of tetrahedra.
    pub is_volume: bool,
    /// Of the mesh that is simulated on.
    pub nodes: usize,
    /// The sweep's simulations.
    pub trials: usize,
    /// The beats of all nodes together in one of them.
    pub activations_per_trial: f64,
    /// The peak of the whole sweep with its report, on rayon's current number of threads.
    pub memory_mb: f64,
}

impl Case {
    /// What its sweep, or the default one, needs. This reads the mesh, and computes and writes nothing.
    pub fn needs(&self) -> Result<Needs> {
        self.needs_in(self.model())
    }

    /// The same in some model. The monodomain model's mesh depends on the tissues, so for that they are trained.
    pub fn needs_in(&self, model: Model) -> Result<Needs> {
        self.estimate(model).map_err(|error| error.in_file(&self.path))
    }

    fn monodomain_nodes(&self) -> Result<f64> {
        let folder =
            tempfile::tempdir().map_err(|error| Error::io("make a folder in", &std::env::temp_dir(), &error))?;
        let output = OutputFolder::new(folder.path());
        let source = Stages::begin(self, &output.cache, &Silent)?.source;
        Ok(source.mesh().ideal_nodes_for(MonodomainMesh::new(&source, &self.monodomain)?.mean_edge_length()))
    }

    fn estimate(&self, model: Model) -> Result<Needs> {
        let source = stages::read_source(self, None, &Silent)?.0;
        let (mesh, files) = (source.mesh(), stages::input_files(self, &source));
        let nodes = match self.edge_length().filter(|_| self.mesh.adapt) {
            _ if model == Model::Monodomain && !self.monodomain.as_in_paper => self.monodomain_nodes()?,
            Some(edge_length) if self.sizes().is_uniform() => mesh.ideal_node_count(edge_length)?,
            Some(usual) => {
                let painted = stages::paint(self, &source, usual)?;
                mesh.ideal_node_count(self.remeshing(usual).mean_edge_length(&painted)?)?
            }
            None => mesh.node_count() as f64,
        };
        let sweep = self.sweep.clone().unwrap_or_default().with_site_count_on(&source)?;
        let beats = |duration_ms: f64| (nodes * (1.0 + duration_ms / SHORTEST_CYCLE_MS)).ceil();
        let activations_per_trial = beats(sweep.longest_trial_ms());
        let of_protocol = self.simulation.as_ref().map_or(0.0, |protocol| beats(protocol.duration.ms()));
        let held_beats = of_protocol + activations_per_trial * rayon::current_num_threads() as f64;
        let of_source = mesh.bytes_to_remesh(mesh.node_count() as f64);
        let of_cells = if model == Model::Monodomain { monodomain::needs::bytes_for_sweep(mesh, nodes) } else { 0.0 };
        Ok(Needs {
            fingerprint: Keys::of(self, &files)?.run,
            inputs: files.iter().map(|path| path.display().to_string()).collect(),
            is_volume: mesh.is_volume(),
            nodes: nodes.ceil() as usize,
            trials: sweep.trial_count() as usize,
            activations_per_trial: activations_per_trial * f64::from(sweep.repeats),
            memory_mb: ((of_source + of_cells + bytes_for_run(mesh, nodes) + BYTES_PER_BEAT * held_beats) / 1e6).ceil(),
        })
    }
}

/// Fails before the first mesh is made if the second, or the report, would not fit.
pub(super) fn check_memory_for_run(stages: &Stages) -> Result<()> {
    let (mesh, mut edge_length) = (stages.source.mesh(), stages.edge_length);
    if stages.case.mesh.adapt {
        edge_length = stages.case.remeshing(edge_length).mean_edge_length(&stages.source)?;
    }
    let nodes = if stages.case.mesh.adapt { mesh.ideal_node_count(edge_length)? } else { mesh.node_count() as f64 };
    let work = || format!("a run with {nodes:.1e} nodes, for an edge length of {edge_length},");
    memory::check(bytes_for_run(mesh, nodes), work, "give a longer edge length, or more memory")
}

fn bytes_for_run(source: &Mesh, nodes: f64) -> f64 {
    FIXED_BYTES + RUN_OVER_REMESHING * source.bytes_to_remesh(nodes)
}
