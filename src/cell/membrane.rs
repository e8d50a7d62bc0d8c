//! A cell model as the simulations hold it, whatever it came from.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::presets::Defaults;
use super::{CellState, Changes, Equations, Integrator, LANES, Lanes, Preset, Timing, cellml, ten_tusscher};
use crate::error::Result;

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
    equations: Arc<dyn Equations>,
}

impl Definition {
    pub(crate) fn new(source: Source, changes: &Changes) -> Result<Self> {
        let equations = match &source {
            Source::Preset(preset) => (preset.published().equations)(changes)?,
            Source::CellMl(text) => Arc::new(cellml::read(text, changes)?),
        };
        Ok(Self { made_from: Arc::new((source, changes.clone())), equations })
    }

    /// This may take a few trial beats, and refuses a cell that is unstable, fires by itself or never fires.
    pub(crate) fn find_timing(&self) -> Result<Timing> {
        self.equations.timing()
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
        self.definition.equations.initial_state()
    }

    /// A block of cells in one state.
    pub(crate) fn block(&self, state: &CellState) -> Vec<Lanes> {
        block(&*self.definition.equations, state)
    }

    /// The variables of a block's first cell.
    pub(crate) fn first_cell(&self, block: &[Lanes]) -> Vec<f64> {
        (0..block.len()).map(|variable| block.as_flattened()[self.definition.equations.slot(variable, 0)]).collect()
    }

    pub(crate) fn with_step(&self, step_ms: f64) -> Box<dyn Integrator> {
        self.definition.equations.integrator(step_ms, &self.timing.scheme)
    }
}

pub(super) fn block(equations: &dyn Equations, state: &CellState) -> Vec<Lanes> {
    let mut block = vec![[0.0; LANES]; state.variables.len()];
    for (variable, &value) in state.variables.iter().enumerate() {
        (0..LANES).for_each(|lane| block.as_flattened_mut()[equations.slot(variable, lane)] = value);
    }
    block
}
