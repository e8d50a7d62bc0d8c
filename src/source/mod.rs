//! Finds the fibers and tags of a source mesh, wherever the user keeps them, and cleans them.

mod clean;
mod describe;
mod fibers;
mod helix;
mod separate;
mod surfaces;
mod tags;

pub(crate) use describe::{ArraySummary, Description, describe};
pub(crate) use fibers::FiberSpec;
pub(crate) use surfaces::Surfaces;
pub(crate) use tags::tags;

#[cfg(test)]
mod tests;
