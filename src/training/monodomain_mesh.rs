//! The mesh that the monodomain model chooses for itself.

use crate::adapt::{self, Adapted};
use crate::error::Result;
use crate::heart::Myocardium;
use crate::heart::tissue::Kind;
use crate::progress::Progress;
use crate::simulate::MonodomainSettings;
use crate::simulate::monodomain::{Resolution, needs};
use crate::units::Length;

/// What is asked of that mesh.
pub(crate) struct MonodomainMesh {
    /// The heart with the CV ratios that its conductivities give, which may differ from measured or stated ones.
    pub(crate) source: Myocardium,
    /// For each of its elements.
    pub(crate) lengths_mm: Vec<f64>,
}

impl MonodomainMesh {
    /// Fails if a tissue has no cell model.
    pub(crate) fn new(heart: &Myocardium, settings: &MonodomainSettings) -> Result<Self> {
        let resolution = Resolution::new(heart, settings)?;
        let mut source = heart.clone();
        // Where arrays shape the metric, both models follow them and the tissues' ratios.
        for mut tissue in heart.tissues().iter().filter(|_| !heart.has_local_anisotropy()).cloned() {
            if let Kind::Trained { ratios, training, .. } = &mut tissue.kind {
                ratios.across = training.cells.sigma.converged_ratio();
                source = source.with_tissue(tissue)?;
            }
        }
        Ok(Self { lengths_mm: resolution.edge_lengths_mm(&source), source })
    }

    pub(crate) fn check_memory(&self) -> Result<()> {
        needs::check_mesh(self.source.mesh(), &self.lengths_mm)
    }

    /// The one edge length that gives as many nodes.
    pub(crate) fn mean_edge_length(&self) -> Length {
        self.source.mesh().mean_of_edge_lengths(&self.lengths_mm)
    }
}

/// Makes the mesh for the monodomain model. Its edges follow the width of the front, so they are shorter across the
/// fibers and in slow tissue. Every tissue that conducts must have been [trained](super::train) from a cell model.
pub fn adapt_for_monodomain(
    heart: &Myocardium,
    settings: &MonodomainSettings,
    progress: &dyn Progress,
) -> Result<Adapted> {
    let wanted = MonodomainMesh::new(heart, settings)?;
    wanted.check_memory()?;
    let mut adapted = adapt::graded(&wanted.source, &wanted.lengths_mm, progress)?;
    adapted.heart.adapted_to = Some(wanted.mean_edge_length());
    Ok(adapted)
}
