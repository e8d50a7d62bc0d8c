//! MetaImage, with its voxels after the header (.mha) or in another file (.mhd).

use nalgebra::Matrix3;

use super::{Header, Image, frame, missing_spacing, next_line, voxels};
use crate::error::{Error, Result};
use crate::io::binary::Endian;
use crate::io::companions::Companions;
use crate::mesh::field::Scalar;
use crate::mesh::grid::Frame;
use crate::mesh::notes::Space;

/// The last key of a header.
const DATA_FILE: &str = "ElementDataFile";
/// So much of a file is searched for a key that every header has.
const REACH: usize = 4096;
const TYPES: [(&str, Scalar); 12] = [
    ("MET_CHAR", Scalar::I8),
    ("MET_UCHAR", Scalar::U8),
    ("MET_SHORT", Scalar::I16),
    ("MET_USHORT", Scalar::U16),
    ("MET_INT", Scalar::I32),
    ("MET_UINT", Scalar::U32),
    ("MET_LONG", Scalar::I32),
    ("MET_ULONG", Scalar::U32),
    ("MET_LONG_LONG", Scalar::I64),
    ("MET_ULONG_LONG", Scalar::U64),
    ("MET_FLOAT", Scalar::F32),
    ("MET_DOUBLE", Scalar::F64),
];

pub(super) fn is_header(bytes: &[u8]) -> bool {
    bytes[..bytes.len().min(REACH)]
        .split(|&byte| byte == b'\n')
        .any(|line| line.trim_ascii_start().starts_with(b"NDims"))
}

pub(super) fn read(mut bytes: &[u8], companions: Companions, most_voxels: usize) -> Result<Image> {
    let mut header = Header::default();
    while let Some(line) = next_line(&mut bytes) {
        let Some((key, value)) = line.split_once('=') else { continue };
        header.add(key, value);
        if key.trim() == DATA_FILE {
            break;
        }
    }
    let frame = place(&header)?;
    let count = voxels::checked_count(&frame, most_voxels)?;
    let name = header.required("ElementType")?;
    let scalar = TYPES.iter().find(|known| known.0 == name).ok_or_else(|| Header::unreadable("ElementType", name))?.1;
    if header.get("ElementNumberOfChannels").is_some_and(|channels| channels != "1") {
        return Err(Error::new("its voxels have several channels").cure("save labels or intensities, and no colours"));
    }
    let flag = |key: &str| header.get(key).map(|value| value.starts_with(['T', 't', '1']));
    let is_big = flag("BinaryDataByteOrderMSB").or(flag("ElementByteOrderMSB")) == Some(true);
    let endian = if is_big { Endian::Big } else { Endian::Little };

    let file = header.required(DATA_FILE)?;
    if file.starts_with("LIST") || file.contains('%') {
        return Err(Error::new("its slices lie in several files").cure("save it as one .mha file, as 3D Slicer can"));
    }
    let detached = (!file.eq_ignore_ascii_case("LOCAL")).then(|| companions(file)).transpose()?;
    let data = detached.as_ref().map_or(bytes, |(_, bytes)| bytes);
    let data = match header.fixed("HeaderSize")?.unwrap_or_default() {
        [..0.0] => voxels::tail(data, count, scalar),
        [skipped] => data.get(skipped as usize..).unwrap_or_default(),
    };
    let grid = match (flag("BinaryData"), flag("CompressedData")) {
        (Some(false), _) => voxels::from_text(data, frame),
        (_, Some(true)) => voxels::binary(flate2::read::ZlibDecoder::new(data), frame, scalar, endian),
        _ => voxels::binary(data, frame, scalar, endian),
    }?;
    Ok(Image { grid, space: Space::Lps, format: "MetaImage", files: Vec::new(), warnings: Vec::new() })
}

fn place(header: &Header) -> Result<Frame> {
    fn first_of<const N: usize>(header: &Header, keys: &[&str]) -> Result<Option<[f64; N]>> {
        keys.iter().find_map(|key| header.fixed(key).transpose()).transpose()
    }
    let size = header.sizes("DimSize")?;
    let spacing =
        first_of::<3>(header, &["ElementSpacing", "ElementSize"])?.ok_or_else(|| missing_spacing("ElementSpacing"))?;
    let origin = first_of::<3>(header, &["Offset", "Position", "Origin"])?.unwrap_or_default();
    let directions = first_of::<9>(header, &["TransformMatrix", "Orientation", "Rotation"])?;
    let directions = directions.map_or_else(Matrix3::identity, |numbers| Matrix3::from_column_slice(&numbers));
    frame(size, origin.into(), directions * Matrix3::from_diagonal(&spacing.into()))
}
