//! The source of a wave, and its place on the conducting tissue.

use super::protocol::select::Selector;
use crate::error::Result;
use crate::heart::Myocardium;
use crate::mesh::Vec3;
use crate::mesh::box_tree::BoxTree;
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::locate::Locator;
use crate::units::Time;
use crate::warning::Warning;

/// A corner with less weight than this has it from rounding, so a source on a node is that node.
const LEAST_WEIGHT: f64 = 1e-11;

/// Where and when a wave starts.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// In the mesh's unit. The wave starts from the closest conducting node, or from between the nodes if it does not
    /// [snap](super::ActivationOptions::snap).
    pub point: [f64; 3],
    /// When it starts.
    pub delay: Time,
}

impl Source {
    /// One that starts at 0 ms.
    pub fn at(point: [f64; 3]) -> Self {
        Self { point, delay: Time::from_ms(0.0) }
    }

    pub(super) fn is_finite(&self) -> bool {
        self.point.iter().chain([&self.delay.ms()]).all(|value| value.is_finite())
    }
}

/// Where a source lies on the conducting tissue.
pub(super) struct Place {
    pub(super) point: Vec3,
    /// The nodes whose weighted mean that is.
    pub(super) corners: Vec<(NodeId, f64)>,
    /// The one with the most weight.
    pub(super) node: NodeId,
    pub(super) warning: Option<Warning>,
}

/// Finds the places of any number of sources on one heart.
pub(super) struct Placer {
    selector: Selector,
    pub(super) conducting_nodes: usize,
    /// Unless sources snap to nodes: the tree of all elements, and one that conducts.
    elements: Option<(BoxTree, u32)>,
}

impl Placer {
    pub(super) fn new(heart: &Myocardium, snap: bool) -> Self {
        let selector = Selector::new(heart);
        let conducting = (0..heart.mesh().element_count()).find(|&element| heart.conducting_tissue(element).is_some());
        let elements = conducting.filter(|_| !snap).map(|first| (Locator::new(heart.mesh()).into_tree(), first as u32));
        Self { conducting_nodes: selector.conducting_nodes().count(), selector, elements }
    }

    pub(super) fn place(&self, point: &Vec3) -> Result<Place> {
        let heart = self.selector.heart();
        let mesh = heart.mesh();
        let at_node = || {
            let (node, warning) = self.selector.snap(point)?;
            Ok(Place { point: mesh.points[node.index()], corners: vec![(node, 1.0)], node, warning })
        };
        let Some((tree, conducting)) = &self.elements else { return at_node() };
        let unless_scar = |element: u32| heart.conducting_tissue(element as usize).map_or(f64::INFINITY, |_| 0.0);
        let foot = Locator::with_tree(mesh, tree).closest_with(point, *conducting, unless_scar);
        let weighted = mesh.cell(foot.element as usize).iter().map(|&node| NodeId(node)).zip(foot.weights);
        let corners: Vec<_> = weighted.filter(|corner| corner.1 >= LEAST_WEIGHT).collect();
        // A point whose squared distance overflows has no weights.
        let Some(&(node, _)) = corners.iter().max_by(|one, other| one.1.total_cmp(&other.1)) else { return at_node() };
        let point = corners.iter().map(|(node, weight)| mesh.points[node.index()] * *weight).sum();
        Ok(Place { point, corners, node, warning: self.selector.far_warning(foot.distance) })
    }
}
