//! A tissue's conductivities and rested velocities: converged ones, or on request those of a coarse patch.

use super::{Direction, Experiments, Patch, RatioSpec};
use crate::error::Result;
use crate::heart::Conductivities;
use crate::heart::tissue::Measured;
use crate::units::{Conductivity, Length, Speed};

/// At a cell model's own conductivity, halving these edges changes the velocity by well under a percent.
const FINE_PATCH: Patch = Patch { edge_length: Length::from_mm(0.05), fiber_angle_degrees: 0.0 };

impl Experiments<'_> {
    /// The tissue's conductivities. Each is as stated, or else the one that gives its stated velocity, or else in the
    /// stated proportion or in the model's.
    pub fn conductivities(&self) -> Result<Conductivities> {
        if self.asks_for_patch() {
            return self.conductivities_on(&self.patch());
        }
        let (spec, start) = (self.spec, self.untuned_conductivities());
        let find = |sigma: Option<Conductivity>, cv: Option<Speed>, otherwise: f64| match (sigma, cv) {
            (Some(sigma), _) => Ok(sigma.ms_per_cm()),
            (None, Some(cv)) => self.converged_cv(1.0).map(|at_one| (cv.cm_per_s() / at_one).powi(2)),
            (None, None) => Ok(otherwise),
        };
        let along = find(spec.sigma_l, spec.cv_l, start.along)?;
        Ok(Conductivities { along, across: find(spec.sigma_t, spec.cv_t, start.across * (along / start.along))? })
    }

    /// Whether the tissue wants its velocities as a monodomain solver finds them on a given mesh.
    pub(super) fn asks_for_patch(&self) -> bool {
        let spec = self.spec;
        spec.cv_ratio == Some(RatioSpec::Measured) || spec.resolution.is_some() || spec.fiber_angle.is_some()
    }

    /// The velocity in cm/s of a plane wave without the error of a mesh, at a conductivity in mS/cm. It grows as the
    /// square root of that, so one wave at the model's own conductivity serves for every other.
    pub(super) fn converged_cv(&self, sigma: f64) -> Result<f64> {
        let own = self.published_conductivities();
        let [along, _] = self.velocities(&FINE_PATCH, own)?;
        let along = along.ok_or_else(|| self.no_wave(&FINE_PATCH, own, Direction::Along))?;
        Ok(along * (sigma / own.along).sqrt())
    }

    /// The velocities that the tissue's conductivities give.
    pub(super) fn measured(&self, sigma: Conductivities) -> Result<Measured> {
        let (patch, [cv_l_cm_s, cv_t_cm_s]) = if self.asks_for_patch() {
            (self.patch(), self.velocities(&self.patch(), sigma)?)
        } else {
            // The fine patch resolves the model's own wave as well as these edges resolve the tissue's.
            let scale = (sigma.along / self.published_conductivities().along).sqrt();
            let patch = Patch { edge_length: Length::from_mm(scale * FINE_PATCH.edge_length.mm()), ..FINE_PATCH };
            (patch, [Some(self.converged_cv(sigma.along)?), Some(self.converged_cv(sigma.across)?)])
        };
        Ok(Measured {
            model: self.model.clone(),
            sigma_l_ms_cm: sigma.along,
            sigma_t_ms_cm: sigma.across,
            edge_length_mm: patch.edge_length.mm(),
            fiber_angle_degrees: patch.fiber_angle_degrees,
            cv_l_cm_s,
            cv_t_cm_s,
            converged_ratio: sigma.converged_ratio(),
        })
    }
}
