//! Mesh files as they are stored. To work with a mesh, read it as a [`Myocardium`](crate::Myocardium).
// One module for each format, over shared text, binary and atomic-write helpers.

mod allowance;
pub(crate) mod atomic;
mod binary;
pub(crate) mod carp;
mod carto;
mod companions;
mod convert;
mod facets;
mod fiber_file;
mod fiber_table;
pub(crate) mod film;
mod fit;
mod foreign;
pub(crate) mod format;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzz;
mod gmsh;
mod habits;
pub(crate) mod image;
mod load;
pub(crate) mod medit;
mod obj;
mod overlay;
mod pieces;
mod ply;
mod save;
mod scanner;
pub mod snapshot;
mod stamp;
mod stl;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod tests;
mod tetgen;
pub(crate) mod text;
pub(crate) mod unit;
mod view;
mod vtk;
pub(crate) mod vtx;
mod xdmf;

pub use atomic::protect;
pub use convert::{Converted, convert};
pub(crate) use fiber_file::{FiberFile, read_fibers};
pub(crate) use fiber_table::FiberTable;
pub(crate) use load::{Given, Loaded, MeshFile, files_of, load, load_data, load_with};
pub use save::check_output;
pub(crate) use save::{save, save_with_metric};
