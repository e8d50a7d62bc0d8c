//! Writes films: one value for each node of a mesh, at evenly spaced times.
//!
//! A writer takes the frames one at a time, each as little-endian bytes, so a film may be larger than the memory.

pub(crate) mod igb;
pub(crate) mod xdmf;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// The type of a film's values.
#[derive(Clone, Copy)]
pub(crate) enum Sample {
    Byte,
    Float,
}

/// All of a film but its frames. The first is at the time 0.
#[derive(Clone, Copy)]
pub(crate) struct Film<'a> {
    pub(crate) mesh: &'a Mesh,
    /// The name of what it shows.
    pub(crate) name: &'static str,
    pub(crate) sample: Sample,
    pub(crate) frame_count: usize,
    pub(crate) interval_ms: f64,
}

fn create(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let written = File::create(path).map(BufWriter::new).and_then(|mut out| fill(&mut out).and_then(|()| out.flush()));
    written.map_err(|error| failure(path, &error))
}

fn failure(path: &Path, error: &io::Error) -> Error {
    Error::io("write the file", path, error).cure("check the disk's free space")
}
