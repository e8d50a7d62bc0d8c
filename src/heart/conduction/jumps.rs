//! Finds where an array's velocity jumps within one tag. Adapters trace the borders of tags, but only sample arrays.

use rayon::prelude::*;

use super::at_places::centroid_weights;
use crate::heart::Myocardium;
use crate::warning::{Warning, WarningKind};

/// Smooth maps differ far less between elements that touch. A band that is this many times slower delays a wave notably.
const NOTABLE_JUMP: f64 = 3.0;

impl Myocardium {
    /// A warning if a new mesh may miss slow elements, because they are smaller than its `edge_length` there.
    pub(crate) fn velocity_jumps(&self, edge_length: impl Fn(usize) -> f64 + Sync) -> Option<Warning> {
        let (name, velocities) = self.velocities_of_array()?;
        let (mesh, incidence) = (self.mesh(), self.mesh.element_incidence());
        let is_slow_and_small = |&element: &usize| {
            let (nodes, Some(own)) = (mesh.cell(element), velocities[element]) else { return false };
            let mut touching = nodes.iter().flat_map(|&node| incidence.of(node)).map(|&other| other as usize);
            let is_far_faster = |other: usize| {
                self.tags[other] == self.tags[element] && velocities[other].is_some_and(|its| its > NOTABLE_JUMP * own)
            };
            let gap = |pair: &[u32]| (mesh.points[pair[0] as usize] - mesh.points[pair[1] as usize]).norm();
            nodes.windows(2).any(|pair| gap(pair) < edge_length(element)) && touching.any(is_far_faster)
        };
        let place = mesh.centroid((0..mesh.element_count()).into_par_iter().find_first(is_slow_and_small)?);
        Some(Warning::new(
            WarningKind::ThinSlowBand,
            format!(
                "the velocity in `{name}` jumps by a factor of over {NOTABLE_JUMP} within one tag, as at ({:.3}, {:.3}, \
             {:.3}); a slow band that is thinner than an element can lose its delay, unless it has a tag of its own",
                place.x, place.y, place.z
            ),
        ))
    }

    /// The array of velocities, or else of tensors, and its velocity in each element that conducts.
    fn velocities_of_array(&self) -> Option<(&str, Vec<Option<f64>>)> {
        let conduction = self.conduction.as_ref()?;
        let in_elements = |velocity: &(dyn Fn(usize) -> f64 + Sync)| {
            let if_conducting = |element: usize| self.conducting_tissue(element).map(|_| velocity(element));
            (0..self.mesh.element_count()).into_par_iter().map(if_conducting).collect()
        };
        if let Some(values) = conduction.stored_velocities() {
            let stored = |element: usize| values.at(&self.mesh, element, &centroid_weights(&self.mesh, element));
            return Some((&values.name, in_elements(&stored)));
        }
        let tensors = conduction.tensors.as_ref()?;
        Some((&tensors.stored.name, in_elements(&|element| self.tensor_velocity(tensors, element))))
    }
}
