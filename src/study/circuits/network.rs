//! The conducting tissue as a graph of nodes, which all analyses of one heart share.

use std::ops::Range;

use crate::heart::tissue::TissueId;
use crate::heart::{Calibration, Myocardium, Restitution};
use crate::mesh::Vec3;
use crate::mesh::lists::Lists;
use crate::mesh::topology::Incidence;
use crate::simulate::Model;

/// The conducting edges of a heart. Each is there twice, once from each end.
pub(crate) struct Network {
    pub(crate) heart: Myocardium,
    elements: Incidence,
    links: Incidence,
    edges: Lists<Edge>,
    /// None within scar.
    pub(super) tissues: Vec<Option<TissueId>>,
    /// The curves that the model follows in each tissue.
    pub(super) curves: Vec<Option<Restitution>>,
    pub(crate) mean_edge: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) to: u32,
    /// In proportion to the length or area that a cut through it stands for.
    pub(super) cross_section: f32,
}

impl Network {
    pub(crate) fn new(heart: &Myocardium, model: Model) -> Self {
        let (mesh, nodes) = (heart.mesh(), heart.mesh().node_count());
        let curves = heart.tissues().iter().map(|tissue| {
            let calibration = (model == Model::Calibrated).then(|| Calibration::of(tissue).ok().flatten()).flatten();
            calibration.map(|calibration| calibration.curves).or_else(|| tissue.restitution().cloned())
        });
        let mut network = Self {
            heart: heart.clone(),
            elements: mesh.element_incidence(),
            links: Incidence::new(nodes, &mesh.lines),
            edges: heart.neighbours_in(|_| true).map(|to| Edge { to, cross_section: 0.0 }),
            tissues: heart.node_tissues().as_slice().to_vec(),
            curves: curves.collect(),
            mean_edge: mesh.mean_edge_length().in_unit(mesh.unit),
        };
        let weights = cell_weights(heart, network.mean_edge);
        heart.conducting_cells().for_each(|(cell, _)| network.add_cross_sections(cell, weights[cell]));
        network
    }

    fn add_cross_sections(&mut self, cell: usize, weight: f64) {
        let (corners, is_link) = (self.heart.mesh().cell(cell), cell >= self.heart.mesh().element_count());
        for &from in corners {
            for &to in corners.iter().filter(|&&corner| corner != from) {
                // A link may have no length.
                let length = if is_link { self.mean_edge } else { (self.point(to) - self.point(from)).norm() };
                let edge = self.edge_between(from, to);
                self.edges.items[edge].cross_section += (weight / (length * length)) as f32;
            }
        }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.tissues.len()
    }

    pub(crate) fn point(&self, node: u32) -> Vec3 {
        self.heart.mesh().points[node as usize]
    }

    /// A length in the mesh's unit.
    pub(crate) fn mm(&self, mm: f64) -> f64 {
        mm / self.heart.mesh().unit.mm()
    }

    /// A point as it is reported: to a micrometre, which keeps files short.
    pub(crate) fn rounded(&self, point: Vec3) -> [f64; 3] {
        let micrometres = (1e3 * self.heart.mesh().unit.mm()).round();
        // Adding zero turns -0 into 0.
        point.map(|coordinate| (coordinate * micrometres).round() / micrometres + 0.0).into()
    }

    /// All elements at a node, also those of scar.
    pub(super) fn elements_at(&self, node: u32) -> &[u32] {
        self.elements.of(node)
    }

    /// The conducting elements and links at a node.
    pub(super) fn cells_at(&self, node: u32) -> impl Iterator<Item = usize> {
        let first_link = self.heart.mesh().cell_count() - self.heart.mesh().lines.len();
        let elements = self.elements.of(node).iter().map(|&element| element as usize);
        let links = self.links.of(node).iter().map(move |&link| first_link + link as usize);
        elements.chain(links).filter(|&cell| self.heart.conducting_tissue(cell).is_some())
    }

    pub(super) fn edges(&self) -> &[Edge] {
        &self.edges.items
    }

    /// Indices into [`Self::edges`].
    pub(super) fn edge_range(&self, node: u32) -> Range<usize> {
        self.edges.range(node)
    }

    pub(crate) fn edges_at(&self, node: u32) -> &[Edge] {
        self.edges.of(node)
    }

    /// The index of the edge between two nodes of a conducting cell.
    pub(super) fn edge_between(&self, from: u32, to: u32) -> usize {
        self.edge_range(from).find(|&edge| self.edges()[edge].to == to).expect("a conducting cell has this edge")
    }
}

/// What each cell gives to its edges, which divide it by their squared length. A cut across stretched elements meets
/// more edges than one along them, and that makes up for it.
fn cell_weights(heart: &Myocardium, mean_edge: f64) -> Vec<f64> {
    let mesh = heart.mesh();
    let dimension = if mesh.is_volume() { 3.0 } else { 2.0 };
    let of_element = |element| mesh.measure(element).powf(1.0 + 1.0 / dimension);
    let mut weights: Vec<f64> = (0..mesh.element_count()).map(of_element).collect();
    // A link counts as an edge of an element of the mean size.
    weights.resize(mesh.cell_count(), mean_edge.powf(dimension + 1.0) / 4.0);
    weights
}

impl std::fmt::Debug for Network {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Network").field("nodes", &self.node_count()).finish_non_exhaustive()
    }
}
