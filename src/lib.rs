//! Prepares cardiac meshes for fast marching and simulates re-entry on them.
//!
//! Fast marching is right only where every element is acute in the metric of the fibers and conduction velocities.
//! [`Myocardium`] checks a mesh, adapts it until that holds, and activates it. [`run_case`] does all that the
//! program's `run` does, from cell models to re-entry.
//!
//! ```no_run
#![doc = include_str!("../examples/adapt_and_activate.rs")]
//! ```

mod adapt;
mod api;
#[doc(hidden)]
pub mod cli;
mod eikonal;
mod error;
mod generate;
mod io;
mod ionic;
mod medium;
mod mesh;
mod metric;
mod monodomain;
mod paint;
mod pipeline;
mod progress;
mod protocol;
mod report;
mod source;
mod tissue;
mod training;
mod transfer;
mod units;

pub use api::{CaseResult, Myocardium, run_case};
pub use error::{Error, Result};
#[cfg(fuzzing)]
pub use io::fuzz;
pub use mesh::Mesh;
pub use metric::acuteness::Acuteness;
pub use metric::ratio::CvRatio;
pub use units::{Length, LengthUnit, Speed, Time};
