//! How fine a mesh has to be for the monodomain model.
//!
//! Ahead of a front the potential fades as exp(-x c / D), for the velocity c and the diffusivity D. That *width* D / c is
//! also the radius of the smallest patch that can start a wave. So it decides where waves block, and edges follow it.

use super::assembly::Cells;
use super::{CAPACITANCE, Direction, MonodomainSettings, Patch, check_tissues};
use crate::cell::Myocyte;
use crate::error::{Error, ErrorKind, Result};
use crate::heart::tissue::TissueId;
use crate::heart::{Conductivities, Myocardium, Tissue};
use crate::memory;
use crate::mesh::Mesh;
use crate::mesh::ids::Id;
use crate::units::{Length, rounded};
use crate::warning::{Warning, WarningKind};

/// The length of an edge, in widths of the front in the edge's direction.
const EDGE_IN_WIDTHS: f64 = 2.0;
/// However wide a front is, longer edges would not follow a heart's shape.
const LONGEST_EDGE_MM: f64 = 1.0;
/// In the model's own meshes, an element's longest side is up to this many times that length on average.
const LONGEST_SIDE: f64 = 1.3;
/// Another mesh gets a warning if its sides are longer by the first factor, and is refused above the second.
const COARSE: [f64; 2] = [1.2, 2.0];
/// A converged wave is timed at this conductivity in mS/cm, on edges that are about a quarter of its width.
const SIGMA: f64 = 1.0;
const FINE_PATCH: Patch = Patch { edge_length: Length::from_mm(0.04), fiber_angle_degrees: 0.0 };
/// The peak for each node of a surface and of a volume, with the mesh and a few beats, as measured.
const BYTES_PER_NODE: [f64; 2] = [1500.0, 2400.0];

/// The widths of the fronts in a heart.
pub(crate) struct Resolution {
    /// Of each tissue that conducts: its converged velocity over the square root of its diffusivity, in 1/sqrt(ms).
    speeds: Vec<Option<f64>>,
    refinement: f64,
}

impl Resolution {
    /// Fails if a tissue lacks what the model needs.
    pub(crate) fn new(heart: &Myocardium, settings: &MonodomainSettings) -> Result<Self> {
        settings.check()?;
        check_tissues(heart)?;
        let mut known: Vec<(&Myocyte, f64)> = Vec::new();
        let mut speeds = Vec::new();
        for tissue in heart.tissues() {
            let myocyte = tissue.cells().map(|cells| &cells.myocyte);
            if let Some(new) = myocyte.filter(|own| known.iter().all(|(other, _)| other != own)) {
                known.push((new, converged_speed(new).map_err(|error| error.at(Tissue::place(tissue.name())))?));
            }
            speeds.push(known.iter().find(|(other, _)| Some(*other) == myocyte).map(|own| own.1));
        }
        Ok(Self { speeds, refinement: settings.refinement })
    }

    pub(super) fn speed(&self, tissue: TissueId) -> f64 {
        self.speeds[tissue.index()].expect("every tissue that conducts has cells")
    }

    /// For each element, the side of a regular element that is as large as the model wants them there. Scar gets the
    /// longest. Fails if such a mesh would not fit into memory.
    pub(crate) fn edge_lengths_mm(&self, heart: &Myocardium) -> Result<Vec<f64>> {
        let (mesh, cells) = (heart.mesh(), Cells::new(heart));
        let wanted = |element: usize| {
            let tissue = heart.conducting_tissue(element)?;
            let size = cells.element(element, heart.tissue(tissue).conductivities()?)?.size();
            let own_mm = mesh.side_of_regular(mesh.measure(element)).mm();
            Some((own_mm * EDGE_IN_WIDTHS / (size * self.speed(tissue))).min(LONGEST_EDGE_MM) / self.refinement)
        };
        let wanted: Vec<Option<f64>> = (0..mesh.element_count()).map(wanted).collect();
        let longest = wanted.iter().flatten().copied().reduce(f64::max).unwrap_or(LONGEST_EDGE_MM);
        let lengths: Vec<f64> = wanted.into_iter().map(|length| length.unwrap_or(longest)).collect();
        check_memory(heart, &lengths)?;
        Ok(lengths)
    }

    /// Whether a heart's mesh is as fine as the model's own.
    pub(crate) fn is_met_by(&self, heart: &Myocardium) -> bool {
        self.coarseness(heart).iter().all(|excess| excess * self.refinement <= COARSE[0])
    }

    /// Refuses a mesh that is far too coarse, and else returns a warning for each tissue in which it is rather coarse.
    pub(super) fn check(&self, heart: &Myocardium) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        for (tissue, excess) in heart.tissues().iter().zip(self.coarseness(heart)) {
            let (place, excess_text) = (Tissue::place(tissue.name()), rounded(excess, 2));
            let finding = format!("the edges are {excess_text} times as long as a monodomain wave needs them");
            if excess * self.refinement.min(1.0) > COARSE[1] {
                let cure = "let the model make its own mesh: `simulate` does without `--mesh`, and so does `adapt_for_monodomain`";
                return Err(Error::new(finding).at(place).cure(cure));
            }
            if excess > COARSE[0] {
                let warning = Warning::new(WarningKind::CoarseMonodomain, finding).about(place);
                warnings.push(
                    warning.with_cure("its velocities are corrected, but check on a finer mesh where waves block"),
                );
            }
        }
        Ok(warnings)
    }

    /// For each tissue, how many times as long its edges are as those of the model's own mesh without refinement.
    fn coarseness(&self, heart: &Myocardium) -> Vec<f64> {
        let (cells, mut sums) = (Cells::new(heart), vec![[0.0; 2]; heart.tissues().len()]);
        for (cell, tissue) in heart.conducting_cells().filter(|&(cell, _)| cell < heart.mesh().element_count()) {
            if let Some(element) = heart.tissue(tissue).conductivities().and_then(|sigma| cells.element(cell, sigma)) {
                let [widths, count] = &mut sums[tissue.index()];
                (*widths, *count) = (*widths + element.longest_side() * self.speed(tissue), *count + 1.0);
            }
        }
        sums.into_iter()
            .map(|[widths, count]| widths / f64::max(count, 1.0) / (LONGEST_SIDE * EDGE_IN_WIDTHS))
            .collect()
    }
}

fn converged_speed(myocyte: &Myocyte) -> Result<f64> {
    let cm_per_s = FINE_PATCH.speed(myocyte, Conductivities { along: SIGMA, across: SIGMA }, Direction::Along)?;
    let cm_per_s = cm_per_s.ok_or_else(|| {
        let cure = "the likely cause is a cell that is too weak to excite its neighbours";
        Error::new("no wave travels in the monodomain model").of_kind(ErrorKind::Model).cure(cure)
    })?;
    Ok(cm_per_s / 1000.0 / (SIGMA / CAPACITANCE).sqrt())
}

fn check_memory(heart: &Myocardium, lengths_mm: &[f64]) -> Result<()> {
    let mesh = heart.mesh();
    let nodes = mesh.ideal_nodes_for(mesh.mean_of_edge_lengths(lengths_mm));
    let shortest_mm = rounded(lengths_mm.iter().copied().fold(f64::MAX, f64::min), 2);
    let work = || format!("the monodomain model, with {nodes:.1e} nodes and edges down to {shortest_mm} mm,");
    let cure = "give it more memory, simulate a part of the heart, or accept a rougher answer with `monodomain.refinement` below 1";
    memory::check(bytes_for_nodes(mesh, nodes), work, cure)
}

/// About the peak of meshing and of one run, on a mesh of that kind with so many nodes.
fn bytes_for_nodes(mesh: &Mesh, nodes: f64) -> f64 {
    nodes * BYTES_PER_NODE[usize::from(mesh.is_volume())]
}

/// The same for a sweep on rayon's current threads.
pub(crate) fn bytes_for_sweep(mesh: &Mesh, nodes: f64) -> f64 {
    /// Each thread holds a trial and the run that it branched from, each with a few dozen variables for a node.
    const BYTES_PER_THREAD_AND_NODE: f64 = 500.0;
    let of_threads = BYTES_PER_THREAD_AND_NODE * nodes * rayon::current_num_threads() as f64;
    bytes_for_nodes(mesh, nodes) + of_threads + super::recall::MOST_BYTES as f64
}
