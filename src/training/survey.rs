//! How a tissue's velocities depend on the patch that they are measured on.

use serde::{Deserialize, Serialize};

use super::{Direction, Experiments, Patch};
use crate::error::{Error, Result};
use crate::heart::Conductivities;
use crate::units::Length;

/// Those of the paper's appendix.
const SWEPT_ANGLES: [f64; 7] = [0.0, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0];
/// Each takes several times as long as the one before, so more is a slip.
const MOST_HALVINGS: u8 = 8;

/// The patches of a [`Survey`] besides the tissue's own.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SurveyOptions {
    /// Whether to measure at seven fiber angles from 0 to 90 degrees.
    pub angles: bool,
    /// After each of so many halvings of the edge length.
    pub refine: u8,
}

/// The velocities of plane waves on one patch. Each is none where the wave dies.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PatchVelocities {
    /// Of the patch.
    pub edge_length_mm: f64,
    /// From the x axis.
    pub fiber_angle_degrees: f64,
    /// Along the fibers.
    pub cv_l_cm_s: Option<f64>,
    /// Across them.
    pub cv_t_cm_s: Option<f64>,
    /// CV_t/CV_l.
    pub cv_ratio: Option<f64>,
}

/// A tissue's conductivities, and the velocities that they give on several patches.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Survey {
    /// Along the fibers, in mS/cm.
    pub sigma_l_ms_cm: f64,
    /// Across them.
    pub sigma_t_ms_cm: f64,
    /// CV_t/CV_l on a fine enough mesh.
    pub converged_ratio: f64,
    /// On the tissue's own patch.
    #[serde(flatten)]
    pub measured: PatchVelocities,
    /// With the fibers turned.
    pub angles: Vec<PatchVelocities>,
    /// With ever shorter edges.
    pub refinements: Vec<PatchVelocities>,
}

impl Experiments<'_> {
    /// Tunes the conductivities on the tissue's own patch, and measures with them. If a wave dies on that patch, the
    /// error for it comes with the survey, whose finer patches show what would help.
    pub fn survey(&self, options: &SurveyOptions) -> Result<(Survey, Option<Error>)> {
        if options.refine > MOST_HALVINGS {
            let cause = format!("`refine` is {}", options.refine);
            return Err(Error::new(cause).cure(format!("give at most {MOST_HALVINGS}")));
        }
        let (patch, angles) = (self.patch(), if options.angles { &SWEPT_ANGLES[..] } else { &[] });
        let sigma = self.conductivities_on(&patch)?;
        self.progress.begin(&format!("{}: patches", self.name), 1 + angles.len() as u64 + u64::from(options.refine));
        let turned = |&degrees| self.measure(Patch::new(patch.edge_length, degrees), sigma);
        let halved = |times: u8| {
            let edge_length = Length::from_mm(patch.edge_length.mm() / f64::from(1 << times));
            self.measure(Patch::new(edge_length, patch.fiber_angle_degrees), sigma)
        };
        let survey = Survey {
            sigma_l_ms_cm: sigma.along,
            sigma_t_ms_cm: sigma.across,
            converged_ratio: sigma.converged_ratio(),
            measured: self.measure(patch, sigma)?,
            angles: angles.iter().map(turned).collect::<Result<_>>()?,
            refinements: (1..=options.refine).map(halved).collect::<Result<_>>()?,
        };
        let speeds = [(survey.measured.cv_l_cm_s, Direction::Along), (survey.measured.cv_t_cm_s, Direction::Across)];
        let dead = speeds.into_iter().find(|speed| speed.0.is_none());
        Ok((survey, dead.map(|(_, direction)| self.no_wave(&patch, sigma, direction))))
    }

    fn measure(&self, patch: Patch, sigma: Conductivities) -> Result<PatchVelocities> {
        let [cv_l_cm_s, cv_t_cm_s] = self.velocities(&patch, sigma)?;
        self.progress.advance(1);
        let cv_ratio = cv_l_cm_s.zip(cv_t_cm_s).map(|(along, across)| across / along);
        let (edge_length_mm, fiber_angle_degrees) = (patch.edge_length.mm(), patch.fiber_angle_degrees);
        Ok(PatchVelocities { edge_length_mm, fiber_angle_degrees, cv_l_cm_s, cv_t_cm_s, cv_ratio })
    }
}
