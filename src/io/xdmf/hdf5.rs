//! Arrays of numbers from an HDF5 file.

use std::path::PathBuf;

use hdf5_pure::{ChunkIndex, DType, Datatype, DatatypeByteOrder, FormatError};

use super::data::{Data, count_of};
use crate::error::{Error, Result};
use crate::io::allowance::{Allowance, reserve};
use crate::io::binary::{self, Endian};
use crate::io::scanner::quote;
use crate::mesh::field::Scalar;

/// The version of the layout that HDF5 2.0 gives to compressed arrays, if it is asked for its latest format.
const LAYOUT_OF_HDF5_2: u8 = 5;

pub(super) struct Hdf5File {
    path: PathBuf,
    file: hdf5_pure::File,
}

fn unsupported(feature: &str) -> Error {
    Error::new(format!("it uses {feature}, which is not supported"))
        .cure("store the array plainly, for example by reading it with h5py and writing it again without options")
}

fn unreadable(error: hdf5_pure::Error) -> Error {
    use hdf5_pure::Error::Format;
    match error {
        Format(FormatError::UnsupportedVirtualLayout) => unsupported("HDF5's virtual layout"),
        Format(FormatError::UnsupportedExternalStorage) => unsupported("HDF5's storage in external raw files"),
        Format(FormatError::UnsupportedFilter(filter)) => unsupported(&format!("the HDF5 filter number {filter}")),
        Format(FormatError::InvalidLayoutVersion(LAYOUT_OF_HDF5_2)) => unsupported("the compressed layout of HDF5 2.0"),
        _ => Error::new(format!("the HDF5 data cannot be read: {error}"))
            .cure("check that it was written completely and belongs to the .xdmf file, or repack it with h5repack"),
    }
}

/// The crate does not follow links. It passes over one, or takes its undefined address for one beyond the file's end.
fn not_opened(error: hdf5_pure::Error) -> Error {
    use hdf5_pure::Error::Format;
    match error {
        Format(FormatError::PathNotFound(_) | FormatError::UnexpectedEof { expected: usize::MAX, .. }) => {
            Error::new("it is missing, or lies behind a soft or an external link, which is not supported")
                .cure("give the file and the path at which the array is stored in the .xdmf file; h5ls -r shows them")
        }
        _ => unreadable(error),
    }
}

impl Hdf5File {
    pub(super) fn new(path: PathBuf, bytes: Vec<u8>) -> Result<Self> {
        let file = hdf5_pure::File::from_bytes(bytes).map_err(|error| unreadable(error).in_file(&path))?;
        Ok(Self { path, file })
    }

    /// None for an array of anything but integers, booleans, and floats of single or double precision.
    pub(super) fn read(&self, name: &str, allowance: &mut Allowance) -> Result<Option<Data>> {
        let located = |error: Error| error.at(format!("array {}", quote(name.as_bytes()))).in_file(&self.path);
        let array = self.file.dataset(name).map_err(not_opened);
        array.and_then(|array| numbers(&array, allowance)).map_err(located)
    }
}

fn numbers(array: &hdf5_pure::Dataset, allowance: &mut Allowance) -> Result<Option<Data>> {
    let Some((scalar, endian)) = number_type(array)? else { return Ok(None) };
    if array.chunk_index().map_err(unreadable)? == Some(ChunkIndex::BTreeV2) {
        return Err(unsupported("HDF5's chunk index for more than one unlimited dimension"));
    }
    let sizes = |shape: Vec<u64>| -> Vec<usize> { shape.into_iter().map(|size| size as usize).collect() };
    let shape = sizes(array.shape().map_err(unreadable)?);
    let chunk = array.chunk_shape().map_err(unreadable)?.map_or(0, |shape| count_of(&sizes(shape)));
    let count = count_of(&shape);
    allowance.take(count.max(chunk))?;
    let mut values = reserve(count)?;
    // The crate is built without optimization, so its own conversion would be slow.
    binary::decode(&array.read_raw().map_err(unreadable)?, scalar, endian, &mut values);
    Ok(Some(Data { scalar, shape, values }))
}

fn number_type(array: &hdf5_pure::Dataset) -> Result<Option<(Scalar, Endian)>> {
    // h5py stores booleans as an enumeration of bytes.
    let stored = match array.datatype().map_err(unreadable)? {
        Datatype::Enumeration { base_type, .. } => *base_type,
        other => other,
    };
    let (scalar, byte_order) = match (stored, array.dtype().map_err(unreadable)?) {
        (Datatype::FloatingPoint { byte_order, .. }, DType::F32) => (Scalar::F32, byte_order),
        (Datatype::FloatingPoint { byte_order, .. }, DType::F64) => (Scalar::F64, byte_order),
        (Datatype::FixedPoint { size, byte_order, layout }, _)
            if u64::from(layout.bit_precision) == 8 * u64::from(size) =>
        {
            let [signed, unsigned] = match size {
                1 => [Scalar::I8, Scalar::U8],
                2 => [Scalar::I16, Scalar::U16],
                4 => [Scalar::I32, Scalar::U32],
                8 => [Scalar::I64, Scalar::U64],
                _ => return Ok(None),
            };
            (if layout.signed { signed } else { unsigned }, byte_order)
        }
        _ => return Ok(None),
    };
    Ok(Some((scalar, if byte_order == DatatypeByteOrder::BigEndian { Endian::Big } else { Endian::Little })))
}
