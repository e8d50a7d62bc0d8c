//! Prepares cardiac meshes for fast marching and simulates re-entry on them.
//!
//! Fast marching is right only where every element is acute in the metric of the fibers and conduction velocities.
//! A [`Myocardium`] is a mesh with its fibers, tags and tissues. Each stage takes or returns one, and needs no file:
//!
//! | stage | where |
//! |---|---|
//! | from a label image or a closed surface to a mesh | [`pipeline::mesh`], [`scan`] |
//! | read, repair, paint tissues, map, write | [`Myocardium`], [`heart`] |
//! | from a cell model to a tissue | [`training::train`] |
//! | make the elements acute | [`adapt::adapt`] |
//! | one activation; re-entry | [`simulate::activate`], [`simulate::Activator`]; [`simulate::Solver`] |
//! | inducibility; circuits; ablation | [`study::Sweep`]; [`study::Mechanism`]; [`study::Planner`] |
//! | all of it from a case file, with a cache and a report | [`pipeline::OutputFolder`], [`run_case`] |
//!
//! Stages return their warnings with their results. Every [`Warning`] has a [`WarningKind`], and every [`Error`] an
//! [`ErrorKind`]. Long stages take a [`Progress`], which can cancel them. The default feature `cli` builds the program;
//! a library can turn it off.
//!
//! From arrays to a re-entry:
//!
//! ```no_run
#![doc = include_str!("../examples/reentry.rs")]
//! ```

// The command line names everything as an outside program would.
#[cfg(feature = "cli")]
extern crate self as eikomesh;

pub mod adapt;
pub mod cell;
mod choice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
pub mod heart;
mod identity;
pub mod io;
mod memory;
pub mod mesh;
mod message;
mod options;
mod parallel;
pub mod pipeline;
mod progress;
pub mod report;
pub mod scan;
pub mod simulate;
mod sort;
pub mod study;
pub mod training;
mod units;
mod warning;
mod xml;

pub use choice::Choice;
pub use error::{Error, ErrorKind, Result};
pub use heart::{Acuteness, CvRatio, Myocardium};
pub use mesh::Mesh;
pub use message::Setting;
pub use options::{OptionHelp, Options};
pub use pipeline::{CaseResult, run_case};
pub use progress::{Labelled, Progress, Silent};
pub use units::{Conductivity, Length, LengthUnit, Speed, Time};
pub use warning::{Warning, WarningKind};
