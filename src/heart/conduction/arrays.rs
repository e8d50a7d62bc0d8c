//! The arrays that the user names for conduction.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Scaling;
use crate::choice::stored_as_text;
use crate::error::{Error, Result};
use crate::options::options;
use crate::units::{Speed, array_with_unit};

/// The unit of an array that multiplies the tissue's velocity.
const FACTOR: &str = "factor";

options! {
    /// Arrays on cells or on points that say, place by place, how waves travel. By default there are none, and each
    /// tissue's own velocity and ratio hold.
    ///
    /// On a surface an edge e is as long as sqrt(e^T D^-1 e), however the tensor D lies to the triangle.
    #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default, deny_unknown_fields)]
    pub struct ConductionArrays {
        /// An array of tensors D, in place of the fibers and the CV ratio. Their eigenvalues are squared velocities.
        /// Each has 9 components, or 6 as xx, yy, zz, xy, yz, xz.
        pub tensor: Option<String> = "NAME",
        /// An array of the inverse tensors D^-1, with the same use and layout as `tensor`.
        pub metric: Option<String> = "NAME",
        /// An array of CV_t/CV_l on cells or points, in place of one ratio for each tissue.
        pub cv_ratio_array: Option<String> = "NAME",
        /// The array of a volume's sheet directions. The CV ratio then holds along them, and the normal ratio at right
        /// angles to fiber and sheet.
        pub sheets: Option<String> = "NAME",
        /// An array of rested velocities along the fibers with its unit, as in `cv:m/s`, or of factors on each
        /// tissue's velocity, as in `slowing:factor`. It may name the tensors, whose own velocities then hold.
        pub cv_array: Option<VelocityArray> = "NAME:UNIT",
    }
    besides {
        /// Further factors on the velocities and the APD. The factors of several scalings are multiplied.
        pub scalings: Vec<Scaling>,
    }
}

impl ConductionArrays {
    /// The name of the tensors of either kind, if there are any.
    pub(crate) fn tensors(&self) -> Option<&str> {
        self.tensor.as_deref().or(self.metric.as_deref())
    }

    /// These, and of `earlier` ones all that these say nothing of. New tensors replace every array of the anisotropy.
    pub(super) fn over(self, earlier: Self) -> Self {
        let scalings = if self.scalings.is_empty() { earlier.scalings } else { self.scalings };
        let cv_array = self.cv_array.or(earlier.cv_array);
        if self.tensor.is_some() || self.metric.is_some() {
            return Self { cv_array, scalings, ..self };
        }
        let (cv_ratio_array, sheets) = (self.cv_ratio_array.or(earlier.cv_ratio_array), self.sheets.or(earlier.sheets));
        Self { cv_ratio_array, sheets, cv_array, scalings, ..earlier }
    }

    /// Whether they name an array, in any letter case.
    pub(in crate::heart) fn name(&self, array: &str) -> bool {
        let cv = self.cv_array.as_ref().map(|cv| &cv.name);
        let names = self.tensor.iter().chain(&self.metric).chain(&self.cv_ratio_array).chain(&self.sheets).chain(cv);
        names.chain(self.scalings.iter().map(|scaling| &scaling.field)).any(|name| name.eq_ignore_ascii_case(array))
    }

    /// Whether the tissues' own CV ratios are set aside.
    pub(crate) fn replace_ratios(&self) -> bool {
        self.tensors().is_some() || self.cv_ratio_array.is_some()
    }

    /// Refuses two arrays for the same thing, and a scaling that is not valid.
    pub(crate) fn check(&self) -> Result<()> {
        self.scalings.iter().try_for_each(Scaling::check)?;
        let options = [
            ("tensor", &self.tensor),
            ("metric", &self.metric),
            ("cv_ratio_array", &self.cv_ratio_array),
            ("sheets", &self.sheets),
        ];
        let given: Vec<&str> = options.iter().filter(|option| option.1.is_some()).map(|option| option.0).collect();
        match given[..] {
            [first, second, ..] if self.tensors().is_some() => {
                let cause = format!("`{first}` takes the place of `{second}`");
                Err(Error::new(cause).cure("keep one"))
            }
            _ => Ok(()),
        }
    }
}

/// An array of velocities, parsed from its name and unit, as in `cv:m/s`. With `slowing:factor` it multiplies each
/// tissue's own velocity. If it names the tensors, D is in the square of the unit.
#[derive(Debug, Clone, PartialEq)]
pub struct VelocityArray {
    pub(super) name: String,
    /// The velocity where the array is 1; none if that is the tissue's.
    pub(super) unit: Option<Speed>,
}

impl VelocityArray {
    /// The velocity is the array times `unit`.
    pub fn in_unit(name: &str, unit: Speed) -> Self {
        Self { name: name.to_owned(), unit: Some(unit) }
    }

    /// The velocity is the array times the tissue's own.
    pub fn factor(name: &str) -> Self {
        Self { name: name.to_owned(), unit: None }
    }

    /// Whether the tissues need velocities of their own.
    pub fn is_factor(&self) -> bool {
        self.unit.is_none()
    }
}

impl FromStr for VelocityArray {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((name, FACTOR)) = text.trim().rsplit_once(':') {
            return Ok(Self::factor(name));
        }
        let (name, unit) = array_with_unit(text).ok_or_else(|| {
            Error::new(format!("`{text}` is not an array with the unit of its velocities"))
                .cure(format!("write NAME:m/s, NAME:cm/s, or NAME:{FACTOR} to multiply the tissue's velocity"))
        })?;
        Ok(Self::in_unit(name, unit))
    }
}

impl fmt::Display for VelocityArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unit {
            Some(unit) => write!(f, "{}:{unit}", self.name),
            None => write!(f, "{}:{FACTOR}", self.name),
        }
    }
}

stored_as_text!(VelocityArray);
