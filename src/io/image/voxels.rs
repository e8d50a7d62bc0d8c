//! The numbers of an image, within a limit that is checked before any is read.

use std::io::{self, Read};

use crate::error::{Error, ErrorKind, Result};
use crate::io::binary::{self, Endian};
use crate::io::text;
use crate::memory;
use crate::mesh::field::Scalar;
use crate::mesh::grid::{Frame, Grid};

/// Voxels are decoded this many at a time, so that the file's own numbers are never all in memory.
const BATCH: usize = 1 << 16;

/// The number of voxels, unless they are too many.
pub(super) fn checked_count(frame: &Frame, most: usize) -> Result<usize> {
    const CURE: &str = "crop the image to the heart";
    let count: f64 = frame.size.iter().map(|&size| size as f64).product();
    if count > most as f64 {
        let cause = format!("the image's {:?} voxels are over the limit of {most}", frame.size);
        return Err(Error::new(cause).of_kind(ErrorKind::TooLarge).cure(CURE));
    }
    memory::check(count * size_of::<f32>() as f64, || "the image".to_owned(), CURE)?;
    Ok(frame.count())
}

/// Passes over bytes that come before the voxels.
pub(super) fn skip(data: &mut impl Read, bytes: u64) -> Result<()> {
    io::copy(&mut data.take(bytes), &mut io::sink()).map(drop).map_err(unreadable)
}

/// The voxels of a file that holds them at its very end.
pub(super) fn tail(data: &[u8], count: usize, scalar: Scalar) -> &[u8] {
    &data[data.len().saturating_sub(count * binary::size_of(scalar))..]
}

pub(super) fn binary(mut data: impl Read, frame: Frame, scalar: Scalar, endian: Endian) -> Result<Grid> {
    let (count, mut values, mut bytes, mut batch) = (frame.count(), Vec::new(), Vec::new(), Vec::new());
    values.reserve_exact(count);
    while values.len() < count {
        bytes.resize(BATCH.min(count - values.len()) * binary::size_of(scalar), 0);
        data.read_exact(&mut bytes).map_err(unreadable)?;
        binary::decode(&bytes, scalar, endian, &mut batch);
        values.extend(batch.drain(..).map(|value| value as f32));
    }
    // A packed file is checked against its checksum only when its end is reached.
    skip(&mut data, BATCH as u64)?;
    Ok(Grid { frame, values })
}

pub(super) fn from_text(data: &[u8], frame: Frame) -> Result<Grid> {
    let text = text::decode(data);
    let words = text.split(|letter: char| letter.is_whitespace() || letter == ',').filter(|word| !word.is_empty());
    let values: Vec<f32> = words.map_while(text::parse_number).map(|value| value as f32).collect();
    if values.len() != frame.count() {
        return Err(Error::damaged(format!("there are {} numbers for {} voxels", values.len(), frame.count())));
    }
    Ok(Grid { frame, values })
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::damaged("the file ends before the last voxel"),
        _ => Error::damaged(format!("the voxels cannot be unpacked ({error})")),
    }
}
