//! What a case file may say about a tissue's electrophysiology.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::ionic::Preset;
use crate::units::{Conductivity, Length, Speed, Time};

/// The electrophysiology of a `[tissues.<name>]` section. What is stated is kept, and the rest comes from `model`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TissueSpec {
    pub(crate) model: Option<Preset>,
    /// Changes to the model's parameters.
    pub(crate) parameters: BTreeMap<String, f64>,
    pub(crate) sigma_l: Option<Conductivity>,
    pub(crate) sigma_t: Option<Conductivity>,
    /// With a model and without `sigma_l`, the conductivity is tuned to it.
    pub(crate) cv_l: Option<Speed>,
    /// With a model and without `sigma_t`, the conductivity is tuned to it.
    pub(crate) cv_t: Option<Speed>,
    pub(crate) cv_ratio: Option<RatioSpec>,
    /// Degrees between the fibers and the edges of the patch on which CVs are measured.
    pub(crate) fiber_angle: Option<f64>,
    /// The patch's edge length, if not the case's.
    pub(crate) resolution: Option<Length>,
    pub(crate) pacing: PacingSpec,
    /// A CSV file of restitution curves. The caller reads it.
    pub(crate) curves: Option<PathBuf>,
    /// An APD that does not depend on the DI.
    pub(crate) apd: Option<Time>,
    pub(crate) di_min: Option<Time>,
}

/// Changes to the model's pacing protocol.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PacingSpec {
    /// Beats of a lone cell, before anything else.
    pub(crate) prepacing: Option<u32>,
    /// Beats before each premature stimulus.
    pub(crate) beats: Option<u32>,
    /// The basic cycle length.
    pub(crate) cycle_length: Option<Time>,
    /// In uA/cm2.
    pub(crate) stimulus: Option<f64>,
}

/// Where CV_t/CV_l comes from: `"measured"`, `"converged"` or a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RatioSpec {
    Measured,
    Converged,
    Stated(f64),
}

const RATIO_FORMS: &str = "a number such as 0.4, \"measured\" or \"converged\"";

impl FromStr for RatioSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "measured" => Ok(Self::Measured),
            "converged" => Ok(Self::Converged),
            number => number
                .parse()
                .map(Self::Stated)
                .map_err(|_| Error::new(format!("`{text}` is not a CV ratio")).cure(format!("write {RATIO_FORMS}"))),
        }
    }
}

impl Serialize for RatioSpec {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Measured => serializer.serialize_str("measured"),
            Self::Converged => serializer.serialize_str("converged"),
            Self::Stated(ratio) if serializer.is_human_readable() => serializer.serialize_f64(*ratio),
            Self::Stated(ratio) => serializer.collect_str(ratio),
        }
    }
}

impl<'de> Deserialize<'de> for RatioSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        // A binary format cannot say which type comes next, so there it is always text.
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(RatioVisitor)
        } else {
            deserializer.deserialize_str(RatioVisitor)
        }
    }
}

struct RatioVisitor;

impl serde::de::Visitor<'_> for RatioVisitor {
    type Value = RatioSpec;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(RATIO_FORMS)
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> std::result::Result<RatioSpec, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_f64<E>(self, ratio: f64) -> std::result::Result<RatioSpec, E> {
        Ok(RatioSpec::Stated(ratio))
    }

    fn visit_i64<E>(self, ratio: i64) -> std::result::Result<RatioSpec, E> {
        Ok(RatioSpec::Stated(ratio as f64))
    }

    fn visit_u64<E>(self, ratio: u64) -> std::result::Result<RatioSpec, E> {
        Ok(RatioSpec::Stated(ratio as f64))
    }
}
