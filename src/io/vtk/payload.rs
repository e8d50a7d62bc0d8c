//! The bytes of a binary array in a VTK XML file: raw or base64, whole or in compressed blocks.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::{Decompress, FlushDecompress, Status};

use crate::error::{Error, Result};
use crate::io::allowance::reserve;
use crate::io::binary::{self, Endian};
use crate::mesh::field::Scalar;
use crate::parallel;

/// How a file lays its arrays out.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) endian: Endian,
    /// The type of the sizes that precede the data.
    pub(super) header: Scalar,
    pub(super) compressor: Option<Compressor>,
}

#[derive(Clone, Copy)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
}

impl Compressor {
    /// Tells whether the packed bytes fill the block exactly.
    fn expand(self, packed: &[u8], block: &mut [u8]) -> bool {
        match self {
            Self::Zlib => {
                let mut zlib = Decompress::new(true);
                let status = zlib.decompress(packed, block, FlushDecompress::Finish);
                matches!(status, Ok(Status::StreamEnd)) && zlib.total_out() == block.len() as u64
            }
            Self::Lz4 => lz4_flex::block::decompress_into(packed, block).is_ok_and(|size| size == block.len()),
        }
    }
}

/// Bytes from the start of an array onwards.
pub(super) struct Stream<'a> {
    rest: &'a [u8],
    base64: bool,
    /// Decoded, but not asked for yet.
    spare: Vec<u8>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(rest: &'a [u8], base64: bool) -> Self {
        Self { rest, base64, spare: Vec::new() }
    }

    /// Decoding no further than needed also reads files that pad the sizes and the data separately.
    fn take(&mut self, length: usize) -> Result<Cow<'a, [u8]>> {
        let stored =
            if self.base64 { length.saturating_sub(self.spare.len()).div_ceil(3).saturating_mul(4) } else { length };
        let short = || Error::damaged("the data ends early");
        let taken = self.rest.split_off(..stored).ok_or_else(short)?;
        if !self.base64 {
            return Ok(taken.into());
        }
        let mut bytes = std::mem::take(&mut self.spare);
        STANDARD.decode_vec(taken, &mut bytes).map_err(|_| Error::damaged("the data is not valid base64"))?;
        if bytes.len() < length {
            return Err(short());
        }
        self.spare = bytes.split_off(length);
        Ok(bytes.into())
    }

    fn sizes(&mut self, count: usize, layout: Layout) -> Result<Vec<usize>> {
        let mut sizes = Vec::new();
        let bytes = self.take(count.saturating_mul(binary::size_of(layout.header)))?;
        binary::decode(&bytes, layout.header, layout.endian, &mut sizes);
        Ok(sizes.into_iter().map(|size| size as usize).collect())
    }

    /// The array's bytes, which must be exactly `expected`. Nothing is ever expanded beyond that.
    pub(super) fn bytes(mut self, expected: usize, layout: Layout) -> Result<Cow<'a, [u8]>> {
        let check = |found: usize| {
            let cause = || Error::damaged(format!("the data has {found} bytes where the counts call for {expected}"));
            (found == expected).then_some(()).ok_or_else(cause)
        };
        let Some(compressor) = layout.compressor else {
            check(self.sizes(1, layout)?[0])?;
            return self.take(expected);
        };
        let header = self.sizes(3, layout)?;
        let (blocks, block_size) = (header[0], header[1]);
        // A last block of size 0 is a full one.
        let last_size = if header[2] == 0 { block_size } else { header[2].min(block_size) };
        check(blocks.checked_sub(1).map_or(0, |full| full.saturating_mul(block_size).saturating_add(last_size)))?;
        let sizes = self.sizes(blocks, layout)?;
        let packed = self.take(sizes.iter().fold(0, |sum: usize, &size| sum.saturating_add(size)))?;
        let mut rest = &packed[..];
        let packed_blocks: Vec<&[u8]> = sizes.iter().filter_map(|&size| rest.split_off(..size)).collect();
        let mut bytes = reserve(expected)?;
        bytes.resize(expected, 0);
        let blocks = bytes.chunks_mut(block_size.max(1)).zip(packed_blocks);
        let whole = !parallel::map_owned(blocks, |(block, packed)| compressor.expand(packed, block)).contains(&false);
        if whole {
            Ok(bytes.into())
        } else {
            Err(Error::damaged("a compressed block does not expand to its stated size"))
        }
    }
}
