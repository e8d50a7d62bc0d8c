//! The rested velocities that a caller gives a heart.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::{ConductionArrays, VelocityArray};
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::mesh::Tag;
use crate::options::FromText;
use crate::units::{LengthUnit, Speed};
use crate::warning::{Warning, WarningKind};

/// The array that the tensors of a Medit .sol are read into, and keep in any other format.
const SOL_METRIC: &str = "metric";

/// The rested velocities along the fibers. Parsed from text such as `65cm/s` or `11=65cm/s,13=30cm/s`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Velocities {
    /// Those of the heart's tissues or arrays. If it has only tensors, their own, with D in (m/s)^2.
    #[default]
    Own,
    /// The same in every tissue that conducts.
    Everywhere(Speed),
    /// One for each of some tags; the others must have one already. Where the tags of one tissue come to differ, each
    /// part becomes a tissue that is named after its first tag.
    ByTag(BTreeMap<Tag, Speed>),
}

impl From<Speed> for Velocities {
    fn from(cv_l: Speed) -> Self {
        Self::Everywhere(cv_l)
    }
}

impl FromStr for Velocities {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.contains('=') { BTreeMap::from_text(text).map(Self::ByTag) } else { text.parse().map(Self::Everywhere) }
    }
}

impl Myocardium {
    /// With these rested velocities along the fibers. The CV ratios stay, and so does an array that is a factor on the
    /// velocity. An array of velocities is never overruled: that is an error.
    pub fn with_velocity(&self, velocities: impl Into<Velocities>) -> Result<Self> {
        self.check_metric()?;
        match (velocities.into(), self.conduction().cv_array.filter(|array| !array.is_factor())) {
            (Velocities::Own, _) => self.with_velocities_of_tensors(),
            (_, Some(array)) => {
                let cause = format!("a velocity is given, although array `{}` already gives them all", array.name);
                Err(Error::new(cause).cure_by("keep one of the two, or multiply them with NAME:factor as", "cv_array"))
            }
            (Velocities::ByTag(velocities), None) => self.with_tag_velocities(&velocities),
            (Velocities::Everywhere(cv_l), None) => {
                let mut heart = self.clone();
                for tissue in heart.tissues.iter_mut().filter(|tissue| tissue.conducts()) {
                    *tissue = tissue.clone().with_velocity(cv_l)?;
                }
                Ok(heart)
            }
        }
    }

    /// Only if nothing else gives the heart a velocity.
    fn with_velocities_of_tensors(&self) -> Result<Self> {
        let arrays = self.conduction();
        let has_velocity = arrays.cv_array.is_some() || self.tissues.iter().any(|tissue| tissue.cv_l().is_some());
        let Some(name) = arrays.tensors().filter(|_| !has_velocity) else { return Ok(self.clone()) };
        let cv_array = Some(VelocityArray::in_unit(name, Speed::from_cm_per_s(100.0)));
        let mut heart = self.with_conduction(&ConductionArrays { cv_array, ..ConductionArrays::default() })?;
        let doubt = match self.mesh.unit {
            _ if name.eq_ignore_ascii_case(SOL_METRIC) => "the metric of a Medit .sol holds edge lengths".to_owned(),
            LengthUnit::Millimetre => return Ok(heart),
            unit => format!("the mesh is in {unit}"),
        };
        let finding = format!("the velocities of `{name}` were taken to be in m/s, although {doubt}");
        let cure = format!("give a velocity, or state their unit with {name}:UNIT as");
        heart.warnings.push(Warning::new(WarningKind::DoubtfulVelocities, finding).with_cure_by(cure, "cv_array"));
        Ok(heart)
    }
}
