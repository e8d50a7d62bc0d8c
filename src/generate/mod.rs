//! Meshes made from a description instead of read from a file.

pub(crate) mod planar;
