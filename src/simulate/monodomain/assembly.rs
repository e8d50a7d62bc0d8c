//! Turns the elements and links of a heart into finite elements, in centimetres and milliseconds.

use smallvec::SmallVec;

use super::{CAPACITANCE, Conductivities};
use crate::heart::Myocardium;
use crate::mesh::Vec3;
use crate::mesh::finite_elements::{Assembly, Simplex};

/// Links between coincident layers count as this share of an edge long, which keeps their conductance finite.
const SHORTEST_LINK: f64 = 0.1;

/// A heart's elements and links as finite elements.
pub(super) struct Cells<'a> {
    heart: &'a Myocardium,
    /// About the length of an edge.
    edge_cm: f64,
    dimension: i32,
}

impl<'a> Cells<'a> {
    pub(super) fn new(heart: &'a Myocardium) -> Self {
        let mesh = heart.mesh();
        let dimension = if mesh.is_volume() { 3 } else { 2 };
        let edge = (mesh.total_measure() / mesh.node_count() as f64).powf(1.0 / f64::from(dimension));
        Self { heart, edge_cm: mesh.unit.mm() / 10.0 * edge, dimension }
    }

    /// Adds a cell, given the row of each node, and returns its size.
    ///
    /// Where arrays give velocities, each conductivity goes with the square of its velocity.
    pub(super) fn add(&self, assembly: &mut Assembly, cell: usize, rows: &[u32], sigma: Conductivities) -> f64 {
        let (mesh, factor) = (self.heart.mesh(), self.heart.relative_velocity(cell).powi(2));
        let sigma = Conductivities { along: sigma.along * factor, across: sigma.across * factor };
        let (nodes, to_cm) = (mesh.cell(cell).iter().map(|&node| node as usize), mesh.unit.mm() / 10.0);
        let rows: SmallVec<[u32; 4]> = nodes.clone().map(|node| rows[node]).collect();
        let corners: SmallVec<[Vec3; 4]> = nodes.map(|node| mesh.points[node] * to_cm).collect();
        let (simplex, tensor) = if let [a, b] = corners[..] {
            // A link is a strand along its own fiber, as thick as an edge is long.
            let length = (b - a).norm().max(SHORTEST_LINK * self.edge_cm);
            let measure = length * self.edge_cm.powi(self.dimension - 1);
            let strand = Simplex::new(&[Vec3::zeros(), Vec3::x() * length]);
            (strand.map(|strand| Simplex { measure, ..strand }), sigma.diffusion_tensor(&Vec3::x()))
        } else if self.heart.has_local_anisotropy() {
            let squared_ratios =
                self.heart.travel_metric(cell).tensor().try_inverse().expect("it is positive definite");
            (Simplex::new(&corners), squared_ratios * (sigma.along / CAPACITANCE))
        } else {
            (Simplex::new(&corners), sigma.diffusion_tensor(&self.heart.element_fibers()[cell]))
        };
        let measure = simplex.as_ref().map_or(0.0, |simplex| simplex.measure);
        assembly.add(&rows, simplex, &tensor);
        measure
    }
}
