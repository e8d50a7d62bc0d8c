//! Reads a file that holds the fibers of another file's mesh.

use std::path::Path;

use super::fiber_table::{self, FiberTable};
use super::format::Format;
use super::load::{MeshFile, files_of};
use super::{carp, foreign, text};
use crate::error::Result;
use crate::mesh::dataset::Dataset;

pub(crate) enum FiberFile {
    /// One row for each cell or node.
    Rows(Box<FiberTable>),
    /// A mesh, or only nodes, with the fibers among its arrays.
    Mesh(Box<Dataset>),
}

pub(crate) fn read_fibers(path: &Path) -> Result<FiberFile> {
    if carp::holds_fibers(path) && path.is_file() {
        return Ok(FiberFile::Rows(FiberTable::of(carp::read_directions(path)?[0].to_vectors()).into()));
    }
    if !carp::holds_fibers(path) && (Format::of_extension(path).is_some() || files_of(path).len() > 1) {
        return Ok(FiberFile::Mesh(MeshFile::read(path)?.dataset.into()));
    }
    let bytes = text::read_bytes(path)?;
    let read = match Format::of_content(&bytes) {
        Some(_) => MeshFile::parse(&bytes, path).map(|file| FiberFile::Mesh(file.dataset.into())),
        None => fiber_table::parse(&text::with_plain_line_ends(&bytes))
            .map(|table| FiberFile::Rows(table.into()))
            .map_err(|error| foreign::by_extension(path).unwrap_or(error)),
    };
    read.map_err(|error| error.in_file(path))
}
