//! Cell models. Potentials are in mV, times in ms and currents in uA/cm2, which at 1 uF/cm2 is mV/ms.
//!
//! A new model is a file with its equations, as `ten_tusscher.rs` is, and a row in the table of `presets.rs`.

mod blocks;
pub(crate) mod cellml;
mod courtemanche;
mod elementary;
mod lanes;
mod lone;
mod membrane;
mod mitchell_schaeffer;
mod model;
mod parameters;
mod presets;
pub(crate) mod stimulus;
mod symbolic;
mod ten_tusscher;
mod timing;
mod trial;

use serde::{Deserialize, Serialize};

pub(crate) use blocks::{Blocks, Reaction, UPSTROKE_MS, is_steep};
pub(crate) use lanes::{BlockSet, LANES, Lanes, any_lane};
pub(crate) use lone::{BlownUp, LoneCell, LoneRun};
pub(crate) use membrane::{Definition, Membrane, Source};
pub use model::CellModel;
pub(crate) use presets::Defaults;
pub use presets::Preset;
pub(crate) use timing::Timing;

/// A working myocyte rests within this range.
const RESTING_MV: std::ops::RangeInclusive<f64> = -120.0..=-45.0;

/// No membrane survives this, so only an unstable run gets there.
pub(crate) const WILDEST_MV: f64 = 500.0;

/// Parameters by name, with their new values.
type Changes = std::collections::BTreeMap<String, f64>;

/// The kind of step that each state of a model takes. A state that is in no group is a gate, and takes an exponential
/// step.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Scheme {
    groups: Vec<Group>,
    /// The states whose fast change calls for short steps, as that of calcium does, each with its greatest size in a beat.
    watched: Vec<(usize, f64)>,
    /// Those of them that are gates, but whose rates depend on what they let through.
    switches: Vec<usize>,
}

/// States that take a step together: an implicit one if they are too fast for it, and else an explicit one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Group {
    /// State 0 is the potential, and state 1 the first variable.
    states: Vec<usize>,
    /// The fastest that any of them decays during a beat, in 1/ms.
    fastest_decay: f64,
    /// The same for tissue, which needs less margin: it shortens a step that changes a watched state too much.
    fastest_decay_in_tissue: f64,
}

/// The state of one cell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct CellState {
    pub(crate) potential: f64,
    pub(crate) variables: Vec<f64>,
}

/// A kind of cell, with how every run starts and stimulates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Myocyte {
    pub(crate) membrane: Membrane,
    pub(crate) rest: CellState,
    /// In uA/cm2.
    pub(crate) stimulus: f64,
}
