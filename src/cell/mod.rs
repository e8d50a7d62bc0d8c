//! Cell models. Potentials are in mV, times in ms and currents in uA/cm2, which at 1 uF/cm2 is mV/ms.
//!
//! A new model is a file with its equations, as `ten_tusscher.rs` is, and a row in the table of `presets.rs`.

pub(crate) mod cellml;
mod courtemanche;
mod elementary;
mod membrane;
mod mitchell_schaeffer;
mod model;
mod parameters;
mod presets;
pub(crate) mod stimulus;
mod symbolic;
mod ten_tusscher;
mod timing;

use serde::{Deserialize, Serialize};

use crate::error::Result;
pub(crate) use membrane::{Definition, Membrane, Source};
pub use model::CellModel;
pub(crate) use presets::Defaults;
pub use presets::Preset;
pub(crate) use timing::Timing;

/// Cells in a block. Eight doubles fill the widest vector registers.
pub(crate) const LANES: usize = 8;

/// One number for each cell of a block.
pub(crate) type Lanes = [f64; LANES];

/// A working myocyte rests within this range.
const RESTING_MV: std::ops::RangeInclusive<f64> = -120.0..=-45.0;

/// Parameters by name, with their new values.
type Changes = std::collections::BTreeMap<String, f64>;

/// The equations of a cell model, with its parameters set.
trait Equations: Send + Sync {
    /// The state that the model was published with.
    fn initial_state(&self) -> CellState;

    /// The steps that it can take, and its threshold. Finding them may take a few trial beats.
    fn timing(&self) -> Result<Timing>;

    fn integrator(&self, step_ms: f64, scheme: &Scheme) -> Box<dyn Integrator>;

    /// Where a block keeps a variable of one cell.
    fn slot(&self, variable: usize, lane: usize) -> usize {
        variable * LANES + lane
    }
}

/// The kind of step that each state of a model of formulas takes. A state that is in no group is a gate, and takes an
/// exponential step. A model with a kernel of its own needs no scheme, and has an empty one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Scheme {
    groups: Vec<Group>,
}

/// States that take a step together: an implicit one if they are too fast for it, and else an explicit one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Group {
    /// State 0 is the potential, and state 1 the first variable.
    states: Vec<usize>,
    /// The fastest that any of them decays during a beat, in 1/ms.
    fastest_decay: f64,
}

/// A cell model, made ready for one time step.
///
/// Kernels use neither fused multiply-add nor sums across cells, so every instruction set and every way of sharing
/// the cells among threads gives the same bits.
pub(crate) trait Integrator: Send + Sync {
    /// Advances uncoupled cells by a step.
    /// `variables` holds a [`Membrane::block`] for every [`LANES`] potentials, and one for any that are left over.
    fn step(&self, potentials: &mut [f64], variables: &mut [Lanes]);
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
