//! How fine a mesh has to be for the monodomain model.
//!
//! Ahead of a front the potential fades as exp(-x c / D), for the velocity c and the diffusivity D. That *width* D / c is
//! also the radius of the smallest patch that can start a wave. So it decides where waves block, and edges follow it.

use std::ops::Range;

use super::assembly::Cells;
use super::{CAPACITANCE, Direction, MonodomainSettings, Patch, check_tissues};
use crate::cell::Myocyte;
use crate::error::{Error, ErrorKind, Result};
use crate::heart::tissue::TissueId;
use crate::heart::{Conductivities, Myocardium, Tissue};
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
    /// longest.
    pub(crate) fn edge_lengths_mm(&self, heart: &Myocardium) -> Vec<f64> {
        let (mesh, cells) = (heart.mesh(), Cells::new(heart));
        let wanted = |element: usize| {
            let tissue = heart.conducting_tissue(element)?;
            let size = cells.element(element, heart.tissue(tissue).conductivities()?)?.size();
            let own_mm = mesh.side_of_regular(mesh.measure(element)).mm();
            Some((own_mm * EDGE_IN_WIDTHS / (size * self.speed(tissue))).min(LONGEST_EDGE_MM) / self.refinement)
        };
        let wanted: Vec<Option<f64>> = (0..mesh.element_count()).map(wanted).collect();
        let longest = wanted.iter().flatten().copied().reduce(f64::max).unwrap_or(LONGEST_EDGE_MM);
        wanted.into_iter().map(|length| length.unwrap_or(longest)).collect()
    }

    /// Whether a heart's mesh is as fine as the model's own.
    pub(crate) fn is_met_by(&self, heart: &Myocardium) -> bool {
        self.coarseness(heart, 0..heart.mesh().element_count())
            .iter()
            .all(|excess| excess * self.refinement <= COARSE[0])
    }

    /// Refuses a mesh that is far too coarse, and else returns a warning for each tissue in which it is rather coarse.
    pub(super) fn check(&self, heart: &Myocardium) -> Result<Vec<Warning>> {
        let (mesh, mut warnings) = (heart.mesh(), Vec::new());
        let of_edges =
            "let the model make its own mesh: `simulate` does without `--mesh`, and so does `adapt_for_monodomain`";
        let of_links = "no mesh of ours splits a link, so split them in your file";
        for (parts, cells, cure) in
            [("edges", 0..mesh.element_count(), of_edges), ("links", mesh.first_link()..mesh.cell_count(), of_links)]
        {
            for (tissue, excess) in heart.tissues().iter().zip(self.coarseness(heart, cells)) {
                let (place, excess_text) = (Tissue::place(tissue.name()), rounded(excess, 2));
                let finding = format!("the {parts} are {excess_text} times as long as a monodomain wave needs them");
                if excess * self.refinement.min(1.0) > COARSE[1] {
                    return Err(Error::new(finding).at(place).cure(cure));
                }
                if excess > COARSE[0] {
                    let warning = Warning::new(WarningKind::CoarseMonodomain, finding).about(place);
                    warnings.push(warning.with_cure("check on a finer mesh where waves block"));
                }
            }
        }
        Ok(warnings)
    }

    /// For each tissue, how many times as long its edges among some cells are as those of the model's own mesh without
    /// refinement. A cell counts by the nodes that it would need, so that many fine ones hide no coarse part.
    fn coarseness(&self, heart: &Myocardium, among: Range<usize>) -> Vec<f64> {
        let (cells, mut sums) = (Cells::new(heart), vec![[0.0; 2]; heart.tissues().len()]);
        for (cell, tissue) in heart.conducting_cells().filter(|(cell, _)| among.contains(cell)) {
            let element = heart.tissue(tissue).conductivities().and_then(|sigma| cells.element(cell, sigma));
            if let Some(element) = element.filter(|element| element.carries_waves) {
                let weight = element.size().powi(heart.mesh().cell(cell).len() as i32 - 1);
                let [widths, weights] = &mut sums[tissue.index()];
                (*widths, *weights) =
                    (*widths + weight * element.longest_side() * self.speed(tissue), *weights + weight);
            }
        }
        let mean = |[widths, weights]: [f64; 2]| if weights > 0.0 { widths / weights } else { 0.0 };
        sums.into_iter().map(|sums| mean(sums) / (LONGEST_SIDE * EDGE_IN_WIDTHS)).collect()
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
