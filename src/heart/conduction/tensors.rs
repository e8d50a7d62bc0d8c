//! Symmetric positive definite tensors from an array, and their fastest direction.

use nalgebra::Matrix3;
use serde::Serialize;

use super::values::{Parsed, Value, Values};
use crate::error::Result;
use crate::heart::metric::ratio;
use crate::mesh::geometry::perpendicular;
use crate::mesh::tensor_order::{Order, UPPER_TRIANGLE, VTK_ORDER};
use crate::mesh::{Mesh, Vec3};

/// As a share of the largest component, how far two that mirror each other may differ. Text may have only five digits.
const ASYMMETRY: f64 = 1e-4;

impl Value for Matrix3<f64> {
    const COMPONENTS: &[usize] = &[6, 9];

    fn mean(weighted: impl Iterator<Item = (Self, f64)>) -> Self {
        weighted.map(|(tensor, weight)| tensor * weight).sum()
    }

    fn write(&self, row: &mut [f64]) {
        match row.len() {
            6 => row.copy_from_slice(&VTK_ORDER.map(|place| self[place])),
            _ => row.copy_from_slice(self.as_slice()),
        }
    }
}

/// An array of D or of D^-1. Between nodes its components are interpolated as they are stored.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Tensors {
    pub(super) stored: Values<Matrix3<f64>>,
    is_metric: bool,
}

impl Tensors {
    pub(super) fn read(mesh: &Mesh, name: &str, is_metric: bool) -> Result<Self> {
        Ok(Self { stored: Values::read(mesh, name, Matrix3::identity(), parse)?, is_metric })
    }

    /// D^-1 at a place of a cell.
    #[inline]
    pub(super) fn metric_at(&self, mesh: &Mesh, cell: usize, weights: &[f64]) -> Matrix3<f64> {
        let stored = self.stored.at(mesh, cell, weights);
        if self.is_metric { stored } else { stored.try_inverse().unwrap_or_else(Matrix3::identity) }
    }
}

fn parse(row: &[f64]) -> Parsed<Matrix3<f64>> {
    if !row.iter().all(|value| value.is_finite()) {
        return Err(("is not finite", "give a tensor wherever the tissue conducts"));
    }
    let tensor = if row.len() == 6 { symmetric(row, VTK_ORDER) } else { Matrix3::from_row_slice(row) };
    if (tensor - tensor.transpose()).amax() > ASYMMETRY * tensor.amax() {
        return Err(("is not symmetric", "give the nine components of D or of its inverse, and not three axes"));
    }
    let tensor = tensor.symmetric_part();
    if is_positive_definite(&tensor) {
        return Ok(tensor);
    }
    // Reading an XDMF `Tensor6` that is in VTK's order gives the upper triangle too.
    if row.len() == 6 && is_positive_definite(&symmetric(row, UPPER_TRIANGLE)) {
        let cure = "store six components as xx, yy, zz, xy, yz, xz, but XDMF's `Tensor6` as xx, xy, xz, yy, yz, zz, \
                    or give all nine";
        return Err(("is not positive definite, but would be with its components in the other order", cure));
    }
    Err((
        "is not positive definite, or its velocities differ by more than 100 to 1",
        "give a positive velocity in every direction, also along a surface's normal",
    ))
}

fn symmetric(row: &[f64], order: Order) -> Matrix3<f64> {
    let mut tensor = Matrix3::zeros();
    for (&value, (i, j)) in row.iter().zip(order) {
        (tensor[(i, j)], tensor[(j, i)]) = (value, value);
    }
    tensor
}

/// By a margin, since rounding gives a singular tensor an eigenvalue of either sign. It must have an inverse too.
fn is_positive_definite(tensor: &Matrix3<f64>) -> bool {
    tensor.determinant().is_normal() && {
        let eigenvalues = tensor.symmetric_eigenvalues();
        eigenvalues.min() > 0.0 && eigenvalues.min() >= ratio::RANGE.start().powi(2) * eigenvalues.max()
    }
}

/// The multiple of a tensor that has the determinant of another.
pub(super) fn with_size_of(tensor: Matrix3<f64>, other: Matrix3<f64>) -> Matrix3<f64> {
    tensor * (other.determinant() / tensor.determinant()).cbrt()
}

/// The ellipse in which a plane cuts the ellipsoid of a metric's velocities.
pub(super) struct Ellipse {
    /// The unit direction of its long axis.
    pub(super) fastest: Vec3,
    /// Half of the long axis.
    pub(super) velocity: f64,
    /// The short axis over the long one.
    pub(super) ratio: f64,
}

impl Ellipse {
    /// Every vector e of the plane keeps its squared length e^T M e.
    #[inline]
    pub(super) fn in_plane(metric: &Matrix3<f64>, normal: &Vec3) -> Self {
        let u = perpendicular(normal);
        let v = normal.cross(&u);
        let (uu, uv, vv) = (u.dot(&(metric * u)), v.dot(&(metric * u)), v.dot(&(metric * v)));
        // Of twice the angle from u to the eigenvector of the smaller eigenvalue, times half the eigenvalues' gap.
        let (cosine, sine) = (0.5 * (vv - uu), -uv);
        let (middle, half_gap) = (0.5 * (uu + vv), (cosine * cosine + sine * sine).sqrt());
        let fastest =
            if cosine >= 0.0 { u * (half_gap + cosine) + v * sine } else { u * sine + v * (half_gap - cosine) };
        let (least, most) = (middle - half_gap, middle + half_gap);
        Self {
            fastest: fastest.try_normalize(0.0).unwrap_or(u),
            velocity: least.sqrt().recip(),
            // A triangle without area has no plane.
            ratio: (least / most).sqrt().max(*ratio::RANGE.start()),
        }
    }
}

/// The unit direction in which a metric is fastest.
pub(super) fn fastest_direction(metric: &Matrix3<f64>) -> Vec3 {
    let eigen = metric.symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imin()).normalize()
}

/// A metric's three velocities, the fastest first.
pub(super) fn velocities(metric: &Matrix3<f64>) -> [f64; 3] {
    let mut eigenvalues: [f64; 3] = metric.symmetric_eigenvalues().into();
    eigenvalues.sort_by(f64::total_cmp);
    eigenvalues.map(|eigenvalue| eigenvalue.sqrt().recip())
}
