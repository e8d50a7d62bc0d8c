//! A cell model as the simulations hold it, whatever it came from.

use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::presets::Defaults;
use super::symbolic::{Kernel, System};
use super::{CellState, Changes, Preset, Timing, cellml, ten_tusscher, trial};
use crate::error::Result;

/// The steps in tissue are the longest one, and so many halvings of it.
const LONGEST_STEP_MS: f64 = 4.0;
const STEP_LENGTHS: usize = 24;

/// Where a model's equations come from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Source {
    Preset(Preset),
    /// The text of a file.
    CellMl(String),
}

impl Source {
    pub(crate) fn defaults(&self) -> Defaults {
        match self {
            Self::Preset(preset) => preset.published().defaults,
            // A file says nothing of tissue, and most are of ventricular cells in their steady state at 1 Hz.
            // Many are costly, and timing premature waves is most of their training.
            Self::CellMl(_) => Defaults { timed_every: 5, ..ten_tusscher::EPICARDIAL.defaults },
        }
    }
}

/// A model with its parameters set. It is stored and compared as what it was made from.
#[derive(Clone)]
pub(crate) struct Definition {
    made_from: Arc<(Source, Changes)>,
    system: Arc<System>,
    /// For each length of step, in single and in double precision. Each is made when it is first needed.
    kernels: Arc<[[OnceLock<Kernel>; 2]; STEP_LENGTHS]>,
}

impl Definition {
    pub(crate) fn new(source: Source, changes: &Changes) -> Result<Self> {
        let system = match &source {
            Source::Preset(preset) => (preset.published().equations)(changes)?,
            Source::CellMl(text) => cellml::read(text, changes)?,
        };
        Ok(Self { made_from: Arc::new((source, changes.clone())), system: system.into(), kernels: Arc::default() })
    }

    pub(super) fn system(&self) -> &System {
        &self.system
    }

    /// This may take a few trial beats, and refuses a cell that is unstable, fires by itself or never fires.
    pub(crate) fn find_timing(&self) -> Result<Timing> {
        trial::timing(self)
    }
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.made_from == other.made_from
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.made_from {
            (Source::Preset(preset), changes) => write!(f, "{preset} {changes:?}"),
            (Source::CellMl(_), changes) => write!(f, "CellML {changes:?}"),
        }
    }
}

impl Serialize for Definition {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        (*self.made_from).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Definition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let (source, changes) = <(Source, Changes)>::deserialize(deserializer)?;
        Self::new(source, &changes).map_err(serde::de::Error::custom)
    }
}

/// A cell model, and the steps that it can take.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Membrane {
    pub(crate) definition: Definition,
    pub(crate) timing: Timing,
}

impl Membrane {
    #[cfg(test)]
    pub(crate) fn new(preset: Preset, changes: &Changes) -> Result<Self> {
        let definition = Definition::new(Source::Preset(preset), changes)?;
        Ok(Self { timing: definition.find_timing()?, definition })
    }

    /// The state that the model was published with.
    pub(crate) fn initial_state(&self) -> CellState {
        self.definition.system.initial_state()
    }

    /// For a step in tissue, which is a power of two.
    #[inline]
    pub(super) fn kernel(&self, step_ms: f64) -> &Kernel {
        let (halvings, needs_doubles) =
            (((LONGEST_STEP_MS / step_ms) as u64).ilog2(), self.timing.in_tissue.needs_doubles);
        let compile = || self.definition.system.kernel(step_ms, &self.timing.scheme, needs_doubles);
        self.definition.kernels[halvings as usize][usize::from(needs_doubles)].get_or_init(compile)
    }
}
