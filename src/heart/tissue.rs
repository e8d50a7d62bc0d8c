//! A tissue: what training hands to the metric and the solvers.

use serde::{Deserialize, Serialize};

use super::{Calibration, CvRatio, Restitution};
use crate::cell::{CellModel, Myocyte};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::ids::id_type;
use crate::units::Speed;

id_type!(
    /// One of a heart's tissues.
    pub(crate) TissueId(u16)
);

impl TissueId {
    pub(crate) fn check_count(tissues: usize) -> Result<()> {
        if tissues > usize::from(u16::MAX) {
            let error = Error::new(format!("there are {tissues} tissues, and the limit is {}", u16::MAX));
            return Err(error.of_kind(ErrorKind::TooLarge).cure("join some of them"));
        }
        Ok(())
    }
}

/// Monodomain conductivities in mS/cm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conductivities {
    /// Along the fiber.
    pub along: f64,
    /// Across it.
    pub across: f64,
}

impl Conductivities {
    /// CV_t/CV_l without discretization error.
    pub fn converged_ratio(self) -> f64 {
        (self.across / self.along).sqrt()
    }
}

/// What the monodomain model needs of a tissue.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct CoupledCells {
    pub(crate) myocyte: Myocyte,
    pub(crate) sigma: Conductivities,
    /// None if no beat travels along a short strand.
    pub(crate) action_potentials: Option<super::action_potential::ActionPotentials>,
}

/// Where a tissue's CV_t/CV_l came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RatioSource {
    /// On a patch at the working resolution, as in the paper.
    Measured,
    /// sqrt(sigma_t/sigma_l).
    Converged,
    #[default]
    Stated,
}

/// What the monodomain model did on the patch, as the report shows it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) model: CellModel,
    pub(crate) sigma_l_ms_cm: f64,
    pub(crate) sigma_t_ms_cm: f64,
    pub(crate) edge_length_mm: f64,
    pub(crate) fiber_angle_degrees: f64,
    /// None if no wave travels, which is an error unless the tissue states that CV.
    pub(crate) cv_l_cm_s: Option<f64>,
    pub(crate) cv_t_cm_s: Option<f64>,
    /// sqrt(sigma_t/sigma_l).
    pub(crate) converged_ratio: f64,
}

/// A tissue's velocities over the one along its fibers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ratios {
    /// CV_t/CV_l.
    pub(crate) across: f64,
    /// CV_n/CV_l, at right angles to fiber and sheet. Without it, the ratio above holds there too.
    pub(crate) normal: Option<f64>,
}

impl Ratios {
    pub(crate) const fn of(across: f64) -> Self {
        Self { across, normal: None }
    }
}

/// How a tissue becomes excitable again.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Recovery {
    pub(crate) restitution: Restitution,
    /// None if training was told to leave it out, or if only the curves were given.
    pub(crate) calibration: Option<Calibration>,
}

/// What training found out about a cell model, besides how it recovers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Training {
    pub(crate) cells: CoupledCells,
    pub(crate) measured: Measured,
    pub(crate) ratio_source: RatioSource,
}

/// How much is known of a tissue. `cv_l` is the rested velocity along the fibers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// It does not conduct. Any ratios only shape its elements.
    Scar(Option<Ratios>),
    /// It conducts, and nothing has said how much slower across the fibers. It can be mapped or painted over.
    Unknown,
    /// That is enough to adapt a mesh, but not to send a wave.
    RatiosOnly(Ratios),
    /// By the user's own numbers. Without a recovery it fires only once.
    Stated { ratios: Ratios, cv_l: Speed, recovery: Option<Recovery> },
    /// From a cell model.
    Trained { ratios: Ratios, cv_l: Speed, recovery: Recovery, training: Box<Training> },
}

/// A kind of tissue: scar, one with stated numbers, or one that [`training::train`](crate::training::train) computed
/// from a cell model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tissue {
    pub(crate) name: String,
    pub(crate) kind: Kind,
}

impl Tissue {
    /// One that conducts at `cv_l` along the fibers and `cv_ratio` times that across them. It fires only once,
    /// unless it is given a [restitution](Self::with_restitution).
    pub fn new(name: &str, cv_l: Speed, cv_ratio: f64) -> Result<Self> {
        CvRatio::uniform(cv_ratio)?;
        Self::untrained(name, cv_ratio).with_velocity(cv_l)
    }

    /// One that does not conduct. Its elements are shaped like those of the largest tissue that does.
    pub fn scar(name: &str) -> Self {
        Self::of_kind(name, Kind::Scar(None))
    }

    pub(crate) fn untrained(name: &str, cv_ratio: f64) -> Self {
        Self::of_kind(name, Kind::RatiosOnly(Ratios::of(cv_ratio)))
    }

    pub(crate) fn of_kind(name: &str, kind: Kind) -> Self {
        Self { name: name.to_owned(), kind }
    }

    /// With another rested velocity along the fibers.
    pub(crate) fn with_velocity(mut self, new: Speed) -> Result<Self> {
        checked_velocity(new)?;
        match &mut self.kind {
            Kind::Scar(_) | Kind::Unknown => return Err(self.takes_no("velocity")),
            &mut Kind::RatiosOnly(ratios) => self.kind = Kind::Stated { ratios, cv_l: new, recovery: None },
            Kind::Stated { cv_l, .. } | Kind::Trained { cv_l, .. } => *cv_l = new,
        }
        Ok(self)
    }

    /// The same tissue, recovering by these curves. The CV curve is scaled to the tissue's rested velocity, which it
    /// must have. A calibration keeps its numbers and takes these curves too.
    pub fn with_restitution(mut self, restitution: Restitution) -> Result<Self> {
        let calibration = self.calibration().map(|own| own.clone().with_curves(restitution.clone()));
        match &mut self.kind {
            Kind::Stated { recovery, .. } => *recovery = Some(Recovery { restitution, calibration }),
            Kind::Trained { recovery, .. } => *recovery = Recovery { restitution, calibration },
            _ => return Err(self.takes_no("restitution")),
        }
        Ok(self)
    }

    /// The same tissue with a third velocity: `ratio` times CV_l at right angles to fiber and sheet. Its CV ratio then
    /// holds along the sheet. The heart must be a volume with [sheets](super::ConductionArrays::sheets).
    pub fn with_normal_ratio(mut self, ratio: f64) -> Result<Self> {
        CvRatio::uniform(ratio)?;
        match &mut self.kind {
            Kind::Scar(_) | Kind::Unknown => return Err(self.takes_no("third velocity")),
            Kind::RatiosOnly(ratios) | Kind::Stated { ratios, .. } | Kind::Trained { ratios, .. } => {
                ratios.normal = Some(ratio);
            }
        }
        Ok(self)
    }

    fn takes_no(&self, what: &str) -> Error {
        let reason = match self.kind {
            Kind::Scar(_) => "does not conduct",
            Kind::Unknown => "has no CV ratio",
            _ => "has no velocity",
        };
        let error = Error::new(format!("it {reason}, so it can have no {what}")).at(Self::place(&self.name));
        error.cure("paint a tissue with a velocity and a CV ratio in its place")
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// False for scar.
    #[inline]
    pub fn conducts(&self) -> bool {
        !matches!(self.kind, Kind::Scar(_))
    }

    /// The rested velocity along the fibers, if it conducts and that is known.
    pub fn cv_l(&self) -> Option<Speed> {
        match self.kind {
            Kind::Stated { cv_l, .. } | Kind::Trained { cv_l, .. } => Some(cv_l),
            _ => None,
        }
    }

    /// CV_t/CV_l, if that is known. Scar needs none.
    pub fn cv_ratio(&self) -> Option<f64> {
        self.ratios().map(|ratios| ratios.across)
    }

    pub(crate) fn ratios(&self) -> Option<Ratios> {
        match self.kind {
            Kind::Scar(ratios) => ratios,
            Kind::Unknown => None,
            Kind::RatiosOnly(ratios) | Kind::Stated { ratios, .. } | Kind::Trained { ratios, .. } => Some(ratios),
        }
    }

    fn recovery(&self) -> Option<&Recovery> {
        match &self.kind {
            Kind::Stated { recovery, .. } => recovery.as_ref(),
            Kind::Trained { recovery, .. } => Some(recovery),
            _ => None,
        }
    }

    /// How it recovers, unless it fires only once.
    pub fn restitution(&self) -> Option<&Restitution> {
        self.recovery().map(|recovery| &recovery.restitution)
    }

    /// Its numbers for the calibrated solver, if it was trained with them.
    pub fn calibration(&self) -> Option<&Calibration> {
        self.recovery()?.calibration.as_ref()
    }

    pub(crate) fn training(&self) -> Option<&Training> {
        if let Kind::Trained { training, .. } = &self.kind { Some(training) } else { None }
    }

    pub(crate) fn cells(&self) -> Option<&CoupledCells> {
        self.training().map(|training| &training.cells)
    }

    /// The conductivities of its cells in the monodomain model, if it was trained from a cell model.
    pub fn conductivities(&self) -> Option<Conductivities> {
        self.cells().map(|cells| cells.sigma)
    }

    /// For an error's place.
    pub(crate) fn place(name: &str) -> String {
        format!("tissue `{name}`")
    }
}

pub(super) fn checked_velocity(cv_l: Speed) -> Result<Speed> {
    if !(cv_l.cm_per_s() > 0.0 && cv_l.cm_per_s().is_finite()) {
        return Err(Error::new(format!("the velocity is {cv_l}")).cure("give a positive one"));
    }
    Ok(cv_l)
}

#[cfg(test)]
impl Tissue {
    /// For the monodomain model, which asks for nothing but the cells.
    pub(crate) fn of_cells(name: &str, cells: &CoupledCells) -> Self {
        let measured = Measured {
            model: crate::cell::Preset::MitchellSchaeffer.into(),
            sigma_l_ms_cm: cells.sigma.along,
            sigma_t_ms_cm: cells.sigma.across,
            edge_length_mm: 1.0,
            fiber_angle_degrees: 0.0,
            cv_l_cm_s: None,
            cv_t_cm_s: None,
            converged_ratio: cells.sigma.converged_ratio(),
        };
        let training = Box::new(Training { cells: cells.clone(), measured, ratio_source: RatioSource::Stated });
        let recovery = Recovery { restitution: Restitution::from_rows(&[[0.0, 1.0, 1.0]]).unwrap(), calibration: None };
        let cv_l = Speed::from_cm_per_s(1.0);
        Self::of_kind(name, Kind::Trained { ratios: Ratios::of(1.0), cv_l, recovery, training })
    }
}
