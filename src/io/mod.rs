//! Files: one module for each format, over shared text, binary and atomic-write helpers.

pub(crate) mod atomic;
mod binary;
mod carp;
pub(crate) mod curves;
pub(crate) mod format;
mod mesh_file;
mod ply;
pub(crate) mod results;
mod scanner;
pub(crate) mod text;
mod unit;
mod view;
mod vtk;
pub(crate) mod vtx;

pub(crate) use mesh_file::{Loaded, MeshFile, check_output, files_of, load, save};
