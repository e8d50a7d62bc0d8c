//! Waves in a heart: protocols, the eikonal and monodomain models, and their results.
//!
//! A [`Solver`] is set up once for a heart, and runs any number of [`Protocol`]s. An [`Activator`] does the same for
//! single activations of rested tissue, and [`activate()`] computes just one.

mod activations;
mod arrival;
mod checkpoint;
pub(crate) mod eikonal;
pub(crate) mod monodomain;
pub(crate) mod protocol;
mod room;
mod signals;
mod solver;
mod source;
mod summary;
mod verdict;
mod voltage;

pub use activations::{Activations, Beat};
pub use arrival::{ActivationOptions, Activator, Arrival, activate};
pub(crate) use checkpoint::Checkpoint;
pub use eikonal::Method;
pub use monodomain::MonodomainSettings;
pub use protocol::{Ablation, Block, LesionCheck, Probe, Protocol, Stimulus};
pub use signals::{Ecg, Electrodes, LeadField, Signal, Signals};
pub use solver::{Model, Solver};
pub use source::Source;
pub use summary::{Capture, Simulation, Summary};
pub use voltage::Voltage;
