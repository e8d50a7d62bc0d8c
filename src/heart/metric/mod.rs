//! The metric D^-1 that fibers and CV ratios define, and acuteness in it.

pub(crate) mod acuteness;
mod at_nodes;
pub(crate) mod packed;
pub(crate) mod ratio;

use nalgebra::Matrix3;

use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::geometry::outer_square;
pub(crate) use at_nodes::node_tensors;

/// A multiple of D^-1, so its angles are those of D^-1 itself: `across` times the identity plus `excess` times f f^T.
///
/// Any metric of a triangle has this form.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Metric {
    /// f, of unit length.
    pub(crate) fiber: Vec3,
    /// The factor on squared lengths across the fiber.
    pub(crate) across: f64,
    /// What the factor along it has more.
    pub(crate) excess: f64,
}

impl Metric {
    #[inline(always)]
    pub(crate) fn dot(&self, a: &Vec3, b: &Vec3) -> f64 {
        self.across * a.dot(b) + self.excess * a.dot(&self.fiber) * b.dot(&self.fiber)
    }

    #[inline(always)]
    pub(crate) fn squared_length(&self, v: &Vec3) -> f64 {
        self.dot(v, v)
    }

    /// The tensor times a vector.
    #[inline(always)]
    pub(crate) fn times(&self, v: &Vec3) -> Vec3 {
        *v * self.across + self.fiber * (self.excess * v.dot(&self.fiber))
    }
}

/// Each constructor takes a unit fiber and the ratio CV_t/CV_l.
impl Metric {
    #[inline]
    fn new(fiber: Vec3, along: f64, across: f64) -> Self {
        Self { fiber, across, excess: along - across }
    }

    /// The multiple that keeps area, so that an ideal triangle is equilateral with side h in it. The fiber must lie in
    /// the triangle's plane.
    #[inline]
    pub(crate) fn on_surface(fiber: Vec3, ratio: f64) -> Self {
        Self::new(fiber, ratio, ratio.recip())
    }

    /// The multiple that keeps volume, so that an ideal tetrahedron is regular with side h in it.
    #[inline]
    pub(crate) fn in_volume(fiber: Vec3, ratio: f64) -> Self {
        let across = (ratio * ratio).cbrt().recip();
        Self::new(fiber, across * ratio * ratio, across)
    }

    /// D^-1 times CV_l squared: a length in it, divided by CV_l, is a travel time.
    #[inline]
    pub(crate) fn of_travel(fiber: Vec3, ratio: f64) -> Self {
        Self::new(fiber, 1.0, (ratio * ratio).recip())
    }

    #[inline]
    pub(crate) fn tensor(&self) -> Matrix3<f64> {
        Matrix3::identity() * self.across + outer_square(&self.fiber) * self.excess
    }
}

/// The multiple of a volume's metric that keeps volume.
pub(crate) fn keeping_volume(metric: &Matrix3<f64>) -> Matrix3<f64> {
    metric / metric.determinant().cbrt()
}

/// An element's D^-1 times CV_l squared, which the acuteness test and the solvers measure with.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum TravelMetric {
    /// With one velocity across the fiber.
    Axial(Metric),
    /// With three velocities.
    Full(Matrix3<f64>),
}

impl TravelMetric {
    #[inline(always)]
    fn dot(&self, a: &Vec3, b: &Vec3) -> f64 {
        match self {
            Self::Axial(metric) => metric.dot(a, b),
            Self::Full(tensor) => a.dot(&(tensor * b)),
        }
    }

    #[inline(always)]
    pub(crate) fn squared_length(&self, v: &Vec3) -> f64 {
        self.dot(v, v)
    }

    pub(crate) fn tensor(&self) -> Matrix3<f64> {
        match self {
            Self::Axial(metric) => metric.tensor(),
            Self::Full(tensor) => *tensor,
        }
    }

    /// The cosines of a triangle's angles at its three corners; -1 where a side has no length.
    #[inline]
    pub(crate) fn cosines(&self, [a, b, c]: &[Vec3; 3]) -> [f64; 3] {
        let sides = [c - b, a - c, b - a];
        let squared = sides.each(|side| self.squared_length(&side));
        [(1, 2), (2, 0), (0, 1)].each(|(i, j)| {
            let cosine = -self.dot(&sides[i], &sides[j]) / (squared[i] * squared[j]).sqrt();
            if cosine.is_nan() { -1.0 } else { cosine.clamp(-1.0, 1.0) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIBER: Vec3 = Vec3::new(0.6, 0.8, 0.0);

    #[test]
    fn the_multiples_keep_area_volume_and_the_length_along_the_fiber() {
        let on_surface = Metric::on_surface(FIBER, 0.4).tensor();
        assert!((on_surface.m11 * on_surface.m22 - on_surface.m12 * on_surface.m21 - 1.0).abs() < 1e-12);
        assert!((Metric::in_volume(FIBER, 0.4).tensor().determinant() - 1.0).abs() < 1e-12);
        assert!((Metric::of_travel(FIBER, 0.4).squared_length(&FIBER) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn every_form_agrees_with_the_tensor() {
        let (metric, a, b) = (Metric::in_volume(FIBER, 0.4), Vec3::new(1.0, -2.0, 0.5), Vec3::new(0.3, 0.2, 4.0));
        let product = metric.tensor() * a;
        assert!((metric.times(&a) - product).norm() < 1e-12 && (metric.dot(&a, &b) - product.dot(&b)).abs() < 1e-12);
        let packed = packed::PackedMetric::rounding(&metric.tensor()).to_f64();
        assert!((packed.squared_length(&a.into()) / product.dot(&a) - 1.0).abs() < 1e-6);
        assert!((Vec3::from(packed.times(&a.into())) - product).norm() < 1e-6);
    }
}
