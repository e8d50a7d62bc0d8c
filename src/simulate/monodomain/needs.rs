//! The memory that the monodomain model takes.

use crate::error::Result;
use crate::memory;
use crate::mesh::Mesh;
use crate::units::rounded;

/// The peak for each node of a surface and of a volume, with the mesh, a few beats and their files, as measured.
const BYTES_PER_NODE: [f64; 2] = [1500.0, 3200.0];
/// Each thread of a sweep holds a trial and the run that it branched from, each with a few dozen variables for a node.
const BYTES_PER_THREAD_AND_NODE: f64 = 500.0;

/// About the peak of meshing and of one run, on a mesh of that kind with so many nodes.
fn bytes_for_run(mesh: &Mesh, nodes: f64) -> f64 {
    nodes * BYTES_PER_NODE[usize::from(mesh.is_volume())]
}

/// Whether as much again as a run on this mesh takes would still fit.
pub(super) fn has_room_for_another_run(mesh: &Mesh) -> bool {
    memory::fits(bytes_for_run(mesh, mesh.node_count() as f64))
}

/// The peak of a sweep on rayon's current threads.
pub(crate) fn bytes_for_sweep(mesh: &Mesh, nodes: f64) -> f64 {
    let of_threads = BYTES_PER_THREAD_AND_NODE * nodes * rayon::current_num_threads() as f64;
    bytes_for_run(mesh, nodes) + of_threads + super::recall::MOST_BYTES as f64
}

/// Fails if a run would not fit, on a mesh that has these edge lengths in the elements of `source`.
pub(crate) fn check_mesh(source: &Mesh, lengths_mm: &[f64]) -> Result<()> {
    let nodes = source.ideal_nodes_for(source.mean_of_edge_lengths(lengths_mm));
    let shortest_mm = rounded(lengths_mm.iter().copied().fold(f64::MAX, f64::min), 2);
    let work = || format!("the monodomain model, with {nodes:.1e} nodes and edges down to {shortest_mm} mm,");
    let cure = "give it more memory, simulate a part of the heart, or accept a rougher answer with \
                `monodomain.refinement` below 1";
    memory::check(bytes_for_run(source, nodes), work, cure)
}

/// Fails if those of so many trials that run at once would not fit.
pub(crate) fn check_trials(mesh: &Mesh, trials: usize) -> Result<()> {
    let at_once = trials.min(rayon::current_num_threads());
    let bytes = BYTES_PER_THREAD_AND_NODE * (mesh.node_count() * at_once) as f64;
    memory::check(bytes, || format!("running {at_once} monodomain trials at once"), "use fewer threads, or more memory")
}
