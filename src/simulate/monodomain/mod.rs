//! The monodomain equation, by linear elements with a consistent mass matrix and implicit diffusion.
//! It is what training measures, and the reference for the eikonal model.

mod assembly;
mod blocks;
mod clock;
mod descent;
mod diffusion;
mod multirate;
mod paced;
mod plane_wave;
mod relaxation;
mod resolution;
mod simulate;
mod smoothing;
mod stepper;
#[cfg(test)]
mod tests;
mod tridiagonal;

use nalgebra::Matrix3;

use crate::cell::Myocyte;
use crate::heart::Conductivities;
use crate::mesh::Vec3;
pub(crate) use paced::{Preparation, Run};
pub use plane_wave::{Direction, Patch};
pub(crate) use resolution::coarse_mesh_warnings;
pub(crate) use simulate::{check_tissues, simulate};
pub(crate) use smoothing::{Smoothed, smooth};

/// The length of every stimulus.
const STIMULUS_MS: f64 = 1.0;
/// A node that fires this soon after a pulse on it was captured.
pub(super) const LATENCY_MS: f64 = 5.0;
/// beta Cm, in uF/cm3: 800 cm2 of membrane in each cm3, at 1 uF/cm2.
const CAPACITANCE: f64 = 800.0;

impl Conductivities {
    /// In cm2/ms.
    fn diffusion_tensor(self, fiber: &Vec3) -> Matrix3<f64> {
        (Matrix3::identity() * self.across + fiber * fiber.transpose() * (self.along - self.across)) / CAPACITANCE
    }
}
