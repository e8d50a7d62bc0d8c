//! Numbers of each type to and from bytes.

use std::io::{self, Write};

use crate::mesh::field::Scalar;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Endian {
    Little,
    Big,
}

/// Evaluates `$body` with `$type` naming the Rust type of a [`Scalar`].
macro_rules! with_type {
    ($scalar:expr, $type:ident => $body:expr) => {
        with_type!($scalar, $type, $body, I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 f32, F64 f64)
    };
    ($scalar:expr, $type:ident, $body:expr, $($variant:ident $rust:ty),*) => {
        match $scalar {
            $(Scalar::$variant => {
                type $type = $rust;
                $body
            })*
        }
    };
}

pub(super) fn size_of(scalar: Scalar) -> usize {
    with_type!(scalar, T => std::mem::size_of::<T>())
}

/// Appends every whole number that `bytes` holds to `values`.
#[expect(clippy::unnecessary_cast, reason = "one of the ten types is f64 itself")]
pub(super) fn decode(bytes: &[u8], scalar: Scalar, endian: Endian, values: &mut Vec<f64>) {
    with_type!(scalar, T => match endian {
        Endian::Little => values.extend(bytes.as_chunks().0.iter().map(|&word| T::from_le_bytes(word) as f64)),
        Endian::Big => values.extend(bytes.as_chunks().0.iter().map(|&word| T::from_be_bytes(word) as f64)),
    });
}

/// Appends one number to `bytes`.
#[inline]
pub(super) fn push(bytes: &mut Vec<u8>, value: f64, scalar: Scalar, endian: Endian) {
    with_type!(scalar, T => match endian {
        Endian::Little => bytes.extend((value as T).to_le_bytes()),
        Endian::Big => bytes.extend((value as T).to_be_bytes()),
    });
}

/// Writes numbers through a small buffer, so that no array is ever copied whole.
pub(super) fn write(
    out: &mut dyn Write,
    mut values: impl Iterator<Item = f64>,
    scalar: Scalar,
    endian: Endian,
) -> io::Result<()> {
    const BUFFER_BYTES: usize = 1 << 16;
    let mut bytes = Vec::with_capacity(BUFFER_BYTES);
    values.try_for_each(|value| {
        push(&mut bytes, value, scalar, endian);
        if bytes.len() >= BUFFER_BYTES {
            out.write_all(&bytes)?;
            bytes.clear();
        }
        io::Result::Ok(())
    })?;
    out.write_all(&bytes)
}
