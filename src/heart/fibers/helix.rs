//! Rule-based ventricular fibers: a helix angle that turns through the wall.
//!
//! The rule is evaluated wherever a fiber is asked for. Interpolating fibers of nodes would turn them the short way
//! round, through the long axis, in a wall that is one element thick.

use serde::{Deserialize, Serialize};

use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::geometry::perpendicular;
use crate::mesh::laplace::Potential;
use crate::mesh::lines::mean_line;

/// A wall with less than this share of the weight turns the fiber by under 0.03 degrees. If two have, the third decides.
const NEGLIGIBLE: f64 = 1e-3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Helix {
    /// The unit vector from apex to base.
    pub(crate) axis: Vec3,
    /// In radians from the circumferential direction; positive for a right-handed helix.
    pub(crate) endo_angle: f64,
    pub(crate) epi_angle: f64,
    /// At each node, the harmonic functions that are 1 on the left and on the right endocardium, and 0 on the other
    /// surfaces. Without a right ventricle, the second is zero.
    pub(crate) potentials: Vec<[Potential; 2]>,
    /// False if the mesh has sheets of its own, which stay.
    pub(crate) gives_sheets: bool,
}

impl Helix {
    /// The potentials at a place between nodes.
    #[inline]
    pub(crate) fn interpolate(&self, nodes: &[u32], weights: &[f64]) -> [Potential; 2] {
        let mut sums = [Potential::default(); 2];
        for (&node, &weight) in nodes.iter().zip(weights) {
            for (side, sum) in sums.iter_mut().enumerate() {
                let potential = &self.potentials[node as usize][side];
                sum.value += potential.value * weight;
                sum.gradient += potential.gradient * weight;
            }
        }
        sums
    }

    /// The unit fiber at a place between nodes.
    pub(crate) fn fiber(&self, nodes: &[u32], weights: &[f64]) -> Vec3 {
        let [left, right, epi] = self.of_three_surfaces(nodes, weights);
        // Seen from the left ventricle, the right one's endocardial helix has the other hand.
        let walls = [(left, epi, self.epi_angle), (right, epi, self.epi_angle), (left, right, -self.endo_angle)];
        let squared_weights = walls.each(|(inner, outer, _)| outwards(inner, outer).norm_squared());
        let least = NEGLIGIBLE * NEGLIGIBLE * squared_weights.iter().sum::<f64>();
        let fiber_of = |wall: usize| self.in_wall(walls[wall].0, walls[wall].1, walls[wall].2);
        match squared_weights.each(|weight| weight > least) {
            [_, false, false] => fiber_of(0),
            [false, true, false] => fiber_of(1),
            [false, false, true] => fiber_of(2),
            _ => mean_line([0, 1, 2].each(|wall| (fiber_of(wall), squared_weights[wall].sqrt()))),
        }
    }

    /// The unit sheet direction there: through the wall, at a right angle to the fiber.
    pub(crate) fn sheet(&self, nodes: &[u32], weights: &[f64]) -> Vec3 {
        let [left, right, epi] = self.of_three_surfaces(nodes, weights);
        let walls = [(left, epi), (right, epi), (left, right)].each(|(inner, outer)| outwards(inner, outer));
        let through = walls.into_iter().max_by(|one, other| one.norm().total_cmp(&other.norm())).unwrap_or_default();
        let fiber = self.fiber(nodes, weights);
        fiber.cross(&through).cross(&fiber).try_normalize(0.0).unwrap_or_else(|| perpendicular(&fiber))
    }

    /// The potentials of the left and the right endocardium, and of the epicardium.
    #[inline]
    fn of_three_surfaces(&self, nodes: &[u32], weights: &[f64]) -> [Potential; 3] {
        let [left, right] = self.interpolate(nodes, weights);
        [left, right, Potential { value: 1.0 - left.value - right.value, gradient: -left.gradient - right.gradient }]
    }

    /// The fiber of the wall from an endocardium to another surface.
    fn in_wall(&self, inner: Potential, outer: Potential, outer_angle: f64) -> Vec3 {
        let sum = inner.value + outer.value;
        let depth = if sum > 0.0 { (outer.value / sum).clamp(0.0, 1.0) } else { 0.5 };
        let outwards = outwards(inner, outer);
        // At the apex the wall is normal to the axis, and any direction in it is as good as another.
        let around = self.axis.cross(&outwards).try_normalize(0.0).unwrap_or_else(|| perpendicular(&self.axis));
        let upwards = outwards.cross(&around).try_normalize(0.0).unwrap_or(self.axis);
        let (sine, cosine) = (self.endo_angle + (outer_angle - self.endo_angle) * depth).sin_cos();
        around * cosine + upwards * sine
    }
}

/// Along the gradient of the depth in the wall between two surfaces. It fades away from that wall.
fn outwards(inner: Potential, outer: Potential) -> Vec3 {
    outer.gradient * inner.value - inner.gradient * outer.value
}
