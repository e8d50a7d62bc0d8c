//! The transmembrane voltage at any instant, rebuilt from the beats and each tissue's action potentials.

use super::{Activations, Beat};
use crate::error::{Error, Result};
use crate::heart::action_potential::{ActionPotentials, FOOT_MS, TAIL_MS};
use crate::heart::tissue::TissueId;
use crate::heart::{Myocardium, Tissue};
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::parallel;
use crate::units::Time;
use crate::warning::{Warning, WarningKind};

/// Rebuilds the voltage of a simulation in any model.
#[derive(Debug)]
pub struct Voltage<'a> {
    pub(super) activations: &'a Activations,
    node_tissues: IdVec<NodeId, Option<TissueId>>,
    pub(super) shapes: IdVec<TissueId, ActionPotentials>,
    warnings: Vec<Warning>,
}

impl<'a> Voltage<'a> {
    /// `activations` are those of a simulation on `heart`.
    pub fn new(heart: &Myocardium, activations: &'a Activations) -> Result<Self> {
        if activations.node_count() != heart.mesh().node_count() {
            return Err(Error::new("the activations are those of another mesh").cure("give the heart that they are of"));
        }
        let own = |tissue: &Tissue| tissue.cells().and_then(|cells| cells.action_potentials.clone());
        let generic = heart.tissues().iter().filter(|tissue| tissue.conducts() && own(tissue).is_none());
        let warning = |tissue: &Tissue| {
            let place = Tissue::place(tissue.name());
            let finding =
                format!("{place} has no action potential from a cell model, so its voltage has a generic shape");
            Warning::new(WarningKind::GenericActionPotential, finding)
        };
        Ok(Self {
            activations,
            node_tissues: heart.node_tissues(),
            shapes: heart
                .tissues()
                .iter()
                .map(|tissue| own(tissue).unwrap_or_else(ActionPotentials::generic))
                .collect(),
            warnings: generic.map(warning).collect(),
        })
    }

    /// In mV at each node; NaN within scar.
    pub fn at(&self, time: Time) -> Vec<f64> {
        let of_node = |node: usize| {
            let shapes = &self.shapes[self.node_tissues[NodeId(node as u32)]?];
            let beats = self.activations.of(node);
            let begun = beats.partition_point(|beat| f64::from(beat.activation_ms) - FOOT_MS < time.ms());
            let spans = beats[..begun].iter().rev().map(|beat| self.span_ms(beat, shapes));
            let lasting = spans.take_while(|[start, apd]| time.ms() < start + apd + TAIL_MS);
            Some(shapes.rest_mv + lasting.map(|[start, apd]| shapes.above_rest_mv(time.ms() - start, apd)).sum::<f64>())
        };
        parallel::map(0..self.activations.node_count(), |node| of_node(node).unwrap_or(f64::NAN))
    }

    /// The tissues whose shape is only a generic one.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// A beat's start and its APD. One whose end is not known lasts at least until the simulation does.
    pub(super) fn span_ms(&self, beat: &Beat, shapes: &ActionPotentials) -> [f64; 2] {
        /// A failed beat may have no length at all.
        const SHORTEST_MS: f64 = 2.0;
        let [start, end] = [beat.activation_ms, beat.repolarization_ms].map(f64::from);
        let unfinished = || shapes.longest_apd_ms().max(self.activations.duration_ms - start);
        [start, if end.is_finite() { (end - start).max(SHORTEST_MS) } else { unfinished() }]
    }

    pub(super) fn conducting_nodes(&self) -> impl Iterator<Item = (usize, TissueId)> {
        let nodes = (0..self.node_tissues.len() as u32).map(NodeId);
        nodes.filter_map(|node| Some((node.index(), self.node_tissues[node]?)))
    }
}
