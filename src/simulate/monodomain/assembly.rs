//! Turns the elements and links of a heart into finite elements, in centimetres and milliseconds.

use nalgebra::Matrix3;
use smallvec::SmallVec;

use super::correction::Change;
use super::{CAPACITANCE, Conductivities};
use crate::heart::Myocardium;
use crate::mesh::Vec3;
use crate::mesh::finite_elements::{Assembly, Simplex};

/// A link between two elements conducts like a strand this wide, or a rod this thick. The width does not depend on the
/// mesh, so a bilayer keeps its coupling when it is adapted.
const LINK_WIDTH_CM: f64 = 0.05;
/// Such a link only couples its ends. It has this share of the strand's membrane, so that no node is without any.
const LINK_MEMBRANE: f64 = 1e-3;
/// A link counts as at least this share of its width long, which keeps its conductance finite.
const SHORTEST_LINK: f64 = 0.1;

/// One element or link, in centimetres and milliseconds.
pub(super) struct Element {
    simplex: Simplex,
    tensor: Matrix3<f64>,
    dimension: usize,
    corners: SmallVec<[Vec3; 4]>,
    /// False for a link that only couples two elements.
    pub(super) carries_waves: bool,
}

impl Element {
    /// For each pair of corners but the first, the product of their gradients in the metric of the diffusivity. It is
    /// filled up with ones on its diagonal.
    fn gram(&self) -> Matrix3<f64> {
        let gradients = &self.simplex.gradients[1..];
        Matrix3::from_fn(|i, j| {
            if i.max(j) < self.dimension { gradients[i].dot(&(self.tensor * gradients[j])) } else { f64::from(i == j) }
        })
    }

    /// The side of a regular element as large as this one, where lengths are divided by the square root of the diffusivity.
    pub(super) fn size(&self) -> f64 {
        // The determinant of a regular element with sides of 1.
        let regular = [1.0, 4.0 / 3.0, 2.0][self.dimension - 1];
        (regular / self.gram().determinant()).powf(0.5 / self.dimension as f64)
    }

    /// The same for its longest side.
    pub(super) fn longest_side(&self) -> f64 {
        self.squared_sides().into_iter().fold(0.0, f64::max).sqrt()
    }

    fn squared_sides(&self) -> SmallVec<[f64; 6]> {
        // Its entries are the products of the sides from the first corner.
        let (sides, corners) = (self.gram().try_inverse().unwrap_or_default(), 0..self.dimension);
        let others =
            corners.clone().flat_map(|i| (0..i).map(move |j| sides[(i, i)] + sides[(j, j)] - 2.0 * sides[(i, j)]));
        corners.map(|i| sides[(i, i)]).chain(others).collect()
    }

    /// The tensor in whose metric it would be regular. It is its own if it is regular already.
    fn tensor_of_shape(&self) -> Matrix3<f64> {
        let corners = &self.corners;
        let sides = (0..corners.len()).flat_map(|i| (0..i).map(move |j| corners[i] - corners[j]));
        let spread: Matrix3<f64> = sides.map(|side| side * side.transpose()).sum();
        spread * (self.dimension as f64 / self.squared_sides().iter().sum::<f64>())
    }

    fn corrected_tensor(&self, Change { factor, towards_shape }: Change) -> Matrix3<f64> {
        let share = f64::from(towards_shape);
        let shaped =
            if share > 0.0 { self.tensor * (1.0 - share) + self.tensor_of_shape() * share } else { self.tensor };
        shaped * f64::from(factor)
    }
}

/// A heart's elements and links as finite elements.
pub(super) struct Cells<'a> {
    heart: &'a Myocardium,
    /// About the length of an edge.
    edge_cm: f64,
    dimension: i32,
    node_sizes: Vec<f64>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(heart: &'a Myocardium) -> Self {
        let mesh = heart.mesh();
        let dimension = if mesh.is_volume() { 3 } else { 2 };
        let edge = (mesh.total_measure() / mesh.node_count() as f64).powf(1.0 / f64::from(dimension));
        Self { heart, edge_cm: mesh.unit.mm() / 10.0 * edge, dimension, node_sizes: heart.node_sizes() }
    }

    /// Adds a cell, given the row of each node, and returns its size.
    pub(super) fn add(
        &self,
        assembly: &mut Assembly,
        cell: usize,
        rows: &[u32],
        sigma: Conductivities,
        change: Change,
    ) -> f64 {
        let Some(element) = self.element(cell, sigma) else { return 0.0 };
        let (tensor, simplex) = (element.corrected_tensor(change), element.simplex);
        let (measure, nodes) = (simplex.measure, self.heart.mesh().cell(cell).iter());
        assembly.add(&nodes.map(|&node| rows[node as usize]).collect::<SmallVec<[u32; 4]>>(), Some(simplex), &tensor);
        measure
    }

    /// None if the cell is flat. Where arrays give velocities, each conductivity goes with the square of its velocity.
    pub(super) fn element(&self, cell: usize, sigma: Conductivities) -> Option<Element> {
        let (mesh, sigma) = (self.heart.mesh(), sigma.times(self.heart.relative_velocity(cell).powi(2)));
        let (nodes, to_cm) = (mesh.cell(cell).iter().map(|&node| node as usize), mesh.unit.mm() / 10.0);
        let corners: SmallVec<[Vec3; 4]> = nodes.clone().map(|node| mesh.points[node] * to_cm).collect();
        let joins_elements = corners.len() == 2 && nodes.clone().all(|node| self.node_sizes[node] > 0.0);
        let (simplex, tensor) = if let [a, b] = corners[..] {
            // A link with a free end, as in a Purkinje network, is a strand of tissue as thick as an edge is long.
            let (width, membrane) = if joins_elements { (LINK_WIDTH_CM, LINK_MEMBRANE) } else { (self.edge_cm, 1.0) };
            let length = (b - a).norm().max(SHORTEST_LINK * width);
            let measure = membrane * length * width.powi(self.dimension - 1);
            let strand = Simplex::new(&[Vec3::zeros(), Vec3::x() * length]);
            (strand.map(|strand| Simplex { measure, ..strand }), sigma.diffusion_tensor(&Vec3::x()) / membrane)
        } else if self.heart.has_local_anisotropy() {
            let squared_ratios =
                self.heart.travel_metric(cell).tensor().try_inverse().expect("it is positive definite");
            (Simplex::new(&corners), squared_ratios * (sigma.along / CAPACITANCE))
        } else {
            (Simplex::new(&corners), sigma.diffusion_tensor(&self.heart.element_fibers()[cell]))
        };
        Some(Element {
            simplex: simplex?,
            tensor,
            dimension: corners.len() - 1,
            corners,
            carries_waves: !joins_elements,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heart::fibers::field::FiberField;
    use crate::mesh::shapes::rectangle;

    #[test]
    fn links_couple_two_sheets_alike_on_any_mesh_and_add_no_membrane() {
        for cells_per_side in [2, 16] {
            let mut mesh = rectangle([4.0; 2], [cells_per_side; 2]);
            let (lower, count) = (mesh.clone(), mesh.node_count() as u32);
            mesh.points.extend(lower.points.iter().map(|point| point + Vec3::z() * 0.1));
            mesh.triangles.extend(lower.triangles.iter().map(|nodes| nodes.map(|node| node + count)));
            mesh.lines = (0..81).map(|link| [link % count, link % count + count]).collect();
            let (all, rows) = (0..mesh.cell_count(), Vec::from_iter(0..2 * count));
            let heart = Myocardium::new(mesh, FiberField::Projected(Vec3::x()), vec![1; all.len()]);
            let (cells, mut assembly) = (Cells::new(&heart), Assembly::new(rows.len()));
            let sigma = Conductivities { along: CAPACITANCE, across: CAPACITANCE };
            let area_cm2: f64 = all.map(|cell| cells.add(&mut assembly, cell, &rows, sigma, Change::NONE)).sum();

            let (matrices, step) = (assembly.finish(), Vec::from_iter(rows.iter().map(|&row| f64::from(row < count))));
            let current: f64 = (0..count as usize).map(|row| matrices.stiffness_times(row, &step)).sum();
            assert!((current - 81.0 * 0.5 / 0.1).abs() < 1e-6 && (area_cm2 / 0.32 - 1.0).abs() < 1e-3);
        }
    }
}
