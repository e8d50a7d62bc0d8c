//! What a case file may say about a tissue's electrophysiology.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::cell::{CellModel, Definition, Source};
use crate::error::{Error, Result};
use crate::heart::metric::ratio::CvRatio;
use crate::heart::restitution::{APD_RANGE, CV_RANGE};
use crate::units::{Conductivity, Length, Speed, Time};

// These limits lie far outside any heart's values, so what they catch is a slip or a wrong unit.
pub(super) const SIGMA_RANGE: RangeInclusive<f64> = 1e-5..=1e3;
const LONGEST_CYCLE_MS: f64 = 1e4;

/// A tissue's electrophysiology, as a case file's `[tissues.<name>]` gives it. What is stated is kept, and the rest
/// comes from the cell model. The default has none.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TissueSpec {
    pub(crate) model: Option<CellModel>,
    /// Changes to the model's parameters.
    pub parameters: BTreeMap<String, f64>,
    /// The conductivity along the fibers. Without it and `cv_l`, the paper's for the model.
    pub sigma_l: Option<Conductivity>,
    /// The conductivity across them. Without it and `cv_t`, in the paper's proportion to `sigma_l`.
    pub sigma_t: Option<Conductivity>,
    /// With a model and without `sigma_l`, the conductivity is tuned to it.
    pub cv_l: Option<Speed>,
    /// With a model and without `sigma_t`, the conductivity is tuned to it.
    pub cv_t: Option<Speed>,
    /// In place of `cv_t`. With a model it is by default the converged one.
    pub cv_ratio: Option<RatioSpec>,
    /// The degrees between the fibers and the x axis of the patch that `resolution` asks for.
    pub fiber_angle: Option<f64>,
    /// With it, CV_l is measured and conductivities are tuned on a patch with such edges, to match a monodomain run
    /// on such a mesh. Without it the velocities are converged, unless the ratio is [measured](RatioSpec::Measured).
    pub resolution: Option<Length>,
    /// How the cell is paced for its curves.
    pub pacing: PacingSpec,
    /// A CSV file of restitution curves.
    pub curves: Option<PathBuf>,
    /// An APD that does not depend on the DI.
    pub apd: Option<Time>,
    /// The shortest DI after which the tissue can be excited.
    pub di_min: Option<Time>,
    /// For the calibrated solver, the shortest DI at which a pulse starts a wave.
    pub di_capture: Option<Time>,
    /// For the calibrated solver, the longest that a front can wait for this tissue to recover.
    pub wait: Option<Time>,
    /// For the calibrated solver, the length along the fibers over which repolarization follows another tissue's.
    pub coupling_length: Option<Length>,
}

impl TissueSpec {
    /// One that takes everything from a cell model.
    pub fn of_model(model: impl Into<CellModel>) -> Self {
        Self { model: Some(model.into()), ..Self::default() }
    }

    /// Its cell model, if it has one.
    pub fn model(&self) -> Option<&CellModel> {
        self.model.as_ref()
    }

    /// Its files of a cell model and of curves.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.model.as_ref().and_then(CellModel::file).into_iter().chain(self.curves.as_deref())
    }

    /// With other paths for its files.
    pub(crate) fn with_paths(&self, resolve: impl Fn(&Path) -> PathBuf) -> Self {
        let file = self.model.as_ref().and_then(CellModel::file).map(|path| CellModel::CellMl(resolve(path)));
        Self { model: file.or(self.model.clone()), curves: self.curves.as_deref().map(resolve), ..self.clone() }
    }

    /// Whether it has a cell model.
    pub fn has_model(&self) -> bool {
        self.model.is_some()
    }

    /// Whether it states a number that only the calibrated solver uses.
    pub(crate) fn states_calibration(&self) -> bool {
        self.di_capture.or(self.wait).is_some() || self.coupling_length.is_some()
    }

    /// Everything that can be checked without running a model or reading a file.
    pub(crate) fn check(&self) -> Result<()> {
        let pacing = &self.pacing;
        within("sigma_l", self.sigma_l.map(Conductivity::ms_per_cm), SIGMA_RANGE, " mS/cm")?;
        within("sigma_t", self.sigma_t.map(Conductivity::ms_per_cm), SIGMA_RANGE, " mS/cm")?;
        within("cv_l", self.cv_l.map(Speed::cm_per_s), CV_RANGE, " cm/s")?;
        within("cv_t", self.cv_t.map(Speed::cm_per_s), CV_RANGE, " cm/s")?;
        within("fiber_angle", self.fiber_angle, -360.0..=360.0, " degrees")?;
        within("resolution", self.resolution.map(Length::mm), 1e-3..=100.0, " mm")?;
        within("apd", self.apd.map(Time::ms), APD_RANGE, " ms")?;
        within("di_min", self.di_min.map(Time::ms), 0.0..=LONGEST_CYCLE_MS, " ms")?;
        within("di_capture", self.di_capture.map(Time::ms), 0.0..=LONGEST_CYCLE_MS, " ms")?;
        within("wait", self.wait.map(Time::ms), 0.0..=LONGEST_CYCLE_MS, " ms")?;
        within("coupling_length", self.coupling_length.map(Length::mm), 0.0..=100.0, " mm")?;
        within("pacing.prepacing", pacing.prepacing.map(f64::from), 0.0..=1e5, "")?;
        within("pacing.beats", pacing.beats.map(f64::from), 1.0..=1e3, "")?;
        within("pacing.cycle_length", pacing.cycle_length.map(Time::ms), 10.0..=LONGEST_CYCLE_MS, " ms")?;
        within("pacing.stimulus", pacing.stimulus, 1.0..=500.0, " uA/cm2")?;
        if self.cv_t.is_some() && self.cv_ratio.is_some() {
            return Err(Error::new("both `cv_t` and `cv_ratio` are given").cure("keep one"));
        }
        self.stated_ratio(self.cv_l).map(CvRatio::uniform).transpose()?;
        match self.model {
            Some(CellModel::Preset(preset)) => Definition::new(Source::Preset(preset), &self.parameters).map(drop),
            Some(CellModel::CellMl(_)) => Ok(()),
            None => self.check_without_model(),
        }
    }

    fn check_without_model(&self) -> Result<()> {
        let needing_a_model = [
            ("`parameters`", !self.parameters.is_empty()),
            ("`sigma_l`", self.sigma_l.is_some()),
            ("`sigma_t`", self.sigma_t.is_some()),
            ("`fiber_angle`", self.fiber_angle.is_some()),
            ("`resolution`", self.resolution.is_some()),
            ("`pacing`", self.pacing != PacingSpec::default()),
            (
                "a `cv_ratio` that is not a number",
                matches!(self.cv_ratio, Some(RatioSpec::Measured | RatioSpec::Converged)),
            ),
        ];
        if let Some((key, _)) = needing_a_model.iter().find(|key| key.1) {
            let cure = "add one, such as model = \"mitchell-schaeffer\"";
            return Err(Error::new(format!("{key} needs a cell model")).cure(cure));
        }
        if self.cv_l.is_none() && self.curves.is_none() {
            return Err(no_velocity());
        }
        if self.cv_t.is_none() && self.cv_ratio.is_none() {
            return Err(no_ratio());
        }
        Ok(())
    }

    /// CV_t/CV_l if the tissue states it, directly or through `cv_t`.
    pub(super) fn stated_ratio(&self, cv_l: Option<Speed>) -> Option<f64> {
        match self.cv_ratio {
            Some(RatioSpec::Stated(ratio)) => Some(ratio),
            _ => Some(self.cv_t?.cm_per_s() / cv_l?.cm_per_s()),
        }
    }
}

pub(super) fn no_velocity() -> Error {
    Error::new("nothing gives the velocity along the fibers").cure("state `cv_l`, or add a `model` or a CV curve")
}

pub(super) fn no_ratio() -> Error {
    Error::new("nothing gives the velocity across the fibers").cure("state `cv_t` or `cv_ratio`, or add a `model`")
}

pub(super) fn within(key: &str, value: Option<f64>, range: RangeInclusive<f64>, unit: &str) -> Result<()> {
    let Some(value) = value.filter(|value| !range.contains(value)) else { return Ok(()) };
    let cure = format!("give {} to {}{unit}", range.start(), range.end());
    Err(Error::new(format!("`{key}` is {value}{unit}")).cure(cure))
}

/// Changes to the model's pacing protocol.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PacingSpec {
    /// Beats of a lone cell, before anything else.
    pub prepacing: Option<u32>,
    /// Beats before each premature stimulus.
    pub beats: Option<u32>,
    /// The basic cycle length.
    pub cycle_length: Option<Time>,
    /// In uA/cm2.
    pub stimulus: Option<f64>,
}

/// Where CV_t/CV_l comes from: `"measured"`, `"converged"` or a number.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum RatioSpec {
    /// As in the paper: both velocities are measured on a patch with the mesh's edge length, and keep its error.
    Measured,
    /// sqrt(sigma_t/sigma_l).
    Converged,
    /// This number.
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
