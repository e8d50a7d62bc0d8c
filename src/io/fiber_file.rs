//! Reads a file that holds the fibers of another file's mesh.

use std::path::Path;

use super::format::{Format, extension};
use super::load::{MeshFile, files_of};
use super::scanner::Scanner;
use super::{carp, text};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::dataset::Dataset;

pub(crate) enum FiberFile {
    /// Vectors without places.
    Rows(Vec<Vec3>),
    /// A mesh, or only nodes, with the fibers among its arrays.
    Mesh(Box<Dataset>),
}

pub(crate) fn read_fibers(path: &Path) -> Result<FiberFile> {
    let is_lon = extension(path) == "lon";
    if !is_lon && (Format::of_extension(path).is_some() || files_of(path).len() > 1) {
        return Ok(FiberFile::Mesh(MeshFile::read(path)?.dataset.into()));
    }
    let bytes = text::read_bytes(path)?;
    let read = match Format::of_content(&bytes) {
        Some(_) => MeshFile::parse(&bytes, path).map(|file| FiberFile::Mesh(file.dataset.into())),
        None => rows(bytes, is_lon).map(FiberFile::Rows),
    };
    read.map_err(|error| error.in_file(path))
}

/// Rows as in a `.lon`. Other tables may have titles, and commas or semicolons between the numbers.
pub(super) fn rows(mut bytes: Vec<u8>, is_lon: bool) -> Result<Vec<Vec3>> {
    if !is_lon {
        let (separator, comma) = if bytes.contains(&b';') { (b';', b'.') } else { (b',', b' ') };
        for byte in &mut bytes {
            match *byte {
                b',' => *byte = comma,
                other if other == separator || other == b'"' => *byte = b' ',
                _ => {}
            }
        }
        let mut scanner = Scanner::new(&bytes);
        while scanner.has_word() && Scanner::fragment(scanner.rest()).number().is_err() {
            scanner.line();
        }
        // Blanking the titles keeps the lines' numbers.
        let titles = bytes.len() - scanner.rest().len();
        bytes[..titles].iter_mut().filter(|byte| !byte.is_ascii_whitespace()).for_each(|byte| *byte = b' ');
    }
    Ok(carp::directions(&bytes)?[0].to_vectors())
}
