//! The monodomain equation, by linear elements. It is what training measures, and the reference for the eikonal model.
//!
//! A [`stepper`] moves blocks of cells through time, with [`explicit`] diffusion on whole meshes and [`implicit`]
//! diffusion on the fine strands of training. [`resolution`] says how fine a mesh has to be, and [`correction`] removes
//! the error in velocity that is left. A [`Domain`] is a heart that is set up for all that, and [`Underway`] one run on it.

mod assembly;
mod barriers;
mod clock;
mod correction;
mod couplings;
mod descent;
mod diffusion;
mod domain;
mod explicit;
mod implicit;
mod lattice;
pub(crate) mod needs;
mod paced;
mod plane_wave;
mod recall;
mod recorder;
mod resolution;
mod rows;
mod settings;
mod smoothing;
mod stepper;
#[cfg(test)]
mod tests;
mod tridiagonal;
mod underway;

use nalgebra::Matrix3;

use crate::heart::Conductivities;
use crate::mesh::Vec3;
pub(super) use domain::Domain;
pub(crate) use domain::check_tissues;
pub(crate) use paced::{Run, Strand};
pub use plane_wave::{Direction, Patch};
pub(crate) use resolution::Resolution;
pub use settings::MonodomainSettings;
pub(crate) use smoothing::{Smoothed, smooth};
pub(crate) use stepper::blow_up;
pub(super) use underway::Underway;

/// A node that fires this soon after a pulse on it was captured.
pub(super) const LATENCY_MS: f64 = 5.0;
/// beta Cm, in uF/cm3: 800 cm2 of membrane in each cm3, at 1 uF/cm2.
const CAPACITANCE: f64 = 800.0;

impl Conductivities {
    fn times(self, factor: f64) -> Self {
        Self { along: self.along * factor, across: self.across * factor }
    }

    /// In cm2/ms.
    fn diffusion_tensor(self, fiber: &Vec3) -> Matrix3<f64> {
        (Matrix3::identity() * self.across + fiber * fiber.transpose() * (self.along - self.across)) / CAPACITANCE
    }
}
