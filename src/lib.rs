//! Prepares cardiac meshes for fast marching and simulates re-entry on them.

mod adapt;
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

pub use error::{Error, Result};
pub use mesh::Mesh;
pub use metric::acuteness::Acuteness;
pub use metric::ratio::CvRatio;
pub use units::{Length, LengthUnit, Speed, Time};
