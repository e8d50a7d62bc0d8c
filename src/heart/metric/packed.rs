//! Any metric as six numbers, for the volume adapter's inner loop.

use std::ops::{Add, Mul};

use nalgebra::Matrix3;

use crate::mesh::each::Each;

/// The rows and columns of a symmetric matrix's upper triangle.
pub(crate) const UPPER: [(usize, usize); 6] = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];

/// A symmetric tensor in the order of [`UPPER`]. `S` is one number, or several that are computed together.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct PackedMetric<S>(pub(crate) [S; 6]);

impl<S: Copy + Add<Output = S> + Mul<Output = S>> PackedMetric<S> {
    #[inline(always)]
    pub(crate) fn squared_length(&self, &[x, y, z]: &[S; 3]) -> S {
        let [xx, xy, xz, yy, yz, zz] = self.0;
        let mixed = (xy * y + xz * z) * x + yz * y * z;
        xx * x * x + yy * y * y + zz * z * z + (mixed + mixed)
    }

    /// The tensor times a vector.
    #[inline(always)]
    pub(crate) fn times(&self, &[x, y, z]: &[S; 3]) -> [S; 3] {
        let [xx, xy, xz, yy, yz, zz] = self.0;
        [xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z]
    }
}

impl PackedMetric<f32> {
    #[inline]
    pub(crate) fn rounding(tensor: &Matrix3<f64>) -> Self {
        Self(UPPER.each(|entry| tensor[entry] as f32))
    }

    #[inline]
    pub(crate) fn to_f64(self) -> PackedMetric<f64> {
        PackedMetric(self.0.each(f64::from))
    }
}
