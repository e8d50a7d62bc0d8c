//! NRRD, with its voxels after the header or in another file.

use nalgebra::Matrix3;

use super::{Header, Image, frame, missing_spacing, next_line, voxels};
use crate::error::{Error, Result};
use crate::io::binary::Endian;
use crate::io::companions::Companions;
use crate::mesh::Vec3;
use crate::mesh::field::Scalar;
use crate::mesh::grid::Frame;
use crate::mesh::notes::Space;
use crate::units::LengthUnit;

/// Each type with its names, without their spaces and without `_t` at the end.
const TYPES: [(Scalar, &[&str]); 10] = [
    (Scalar::I8, &["signedchar", "int8"]),
    (Scalar::U8, &["uchar", "unsignedchar", "uint8"]),
    (Scalar::I16, &["short", "shortint", "signedshort", "signedshortint", "int16"]),
    (Scalar::U16, &["ushort", "unsignedshort", "unsignedshortint", "uint16"]),
    (Scalar::I32, &["int", "signedint", "int32"]),
    (Scalar::U32, &["uint", "unsignedint", "uint32"]),
    (Scalar::I64, &["longlong", "longlongint", "signedlonglong", "signedlonglongint", "int64"]),
    (Scalar::U64, &["ulonglong", "unsignedlonglong", "unsignedlonglongint", "uint64"]),
    (Scalar::F32, &["float"]),
    (Scalar::F64, &["double"]),
];

pub(super) fn read(mut bytes: &[u8], companions: Companions, most_voxels: usize) -> Result<Image> {
    let mut header = Header::default();
    while let Some(line) = next_line(&mut bytes).filter(|line| !line.is_empty()) {
        // `key:=value` is the writer's own note.
        let field = line.split_once(':').filter(|(key, value)| !key.starts_with('#') && !value.starts_with('='));
        field.into_iter().for_each(|(key, value)| header.add(key, value));
    }
    let (frame, space) = place(&header)?;
    let count = voxels::checked_count(&frame, most_voxels)?;
    let name = Header::plain(header.required("type")?);
    let scalar = TYPES.iter().find(|(_, names)| names.contains(&name.trim_end_matches("_t")));
    let scalar = scalar.ok_or_else(|| Header::unreadable("type", &name))?.0;
    let endian =
        if header.get("endian").map(Header::plain).as_deref() == Some("big") { Endian::Big } else { Endian::Little };

    let detached = header.get("data file").map(companions).transpose()?;
    let mut data = detached.as_ref().map_or(bytes, |(_, bytes)| bytes);
    let [lines] = header.fixed("line skip")?.unwrap_or_default();
    (0..lines as usize).map_while(|_| next_line(&mut data)).for_each(drop);
    let [skipped] = header.fixed("byte skip")?.unwrap_or_default();
    let from_start = |mut data: Box<dyn std::io::Read + '_>| {
        voxels::skip(&mut data, skipped as u64)?;
        voxels::binary(data, frame, scalar, endian)
    };
    let grid = match Header::plain(header.required("encoding")?).as_str() {
        "raw" if skipped < 0.0 => voxels::binary(voxels::tail(data, count, scalar), frame, scalar, endian),
        "raw" => from_start(Box::new(data)),
        "gzip" | "gz" if skipped >= 0.0 => from_start(Box::new(flate2::read::GzDecoder::new(data))),
        "ascii" | "text" | "txt" => voxels::from_text(data, frame),
        other => Err(Error::new(format!("the encoding `{other}` is not supported")).cure("save it with gzip, or raw")),
    }?;
    Ok(Image { grid, space, format: "NRRD", files: Vec::new(), warnings: Vec::new() })
}

fn place(header: &Header) -> Result<(Frame, Space)> {
    let size = header.sizes("sizes")?;
    let (origin, steps) = match (header.fixed::<9>("space directions")?, header.fixed::<3>("spacings")?) {
        (Some(steps), _) => {
            (header.fixed("space origin")?.unwrap_or_default().into(), Matrix3::from_column_slice(&steps))
        }
        (None, Some(spacing)) => (origin_of_axes(header, spacing.into())?, Matrix3::from_diagonal(&spacing.into())),
        (None, None) => return Err(missing_spacing("space directions")),
    };
    let (space, signs) = match header.get("space").map(Header::plain).as_deref() {
        Some("right-anterior-superior" | "ras") => (Space::Ras, Vec3::repeat(1.0)),
        // These axes are left-handed, so they would mirror the heart.
        Some("left-anterior-superior" | "las") => (Space::Lps, Vec3::new(1.0, -1.0, 1.0)),
        _ => (Space::Lps, Vec3::repeat(1.0)),
    };
    let unit = header.get("space units").or(header.get("units")).and_then(|units| units.split('"').nth(1));
    let mm = match unit.filter(|unit| !unit.is_empty()) {
        Some(unit) => unit.parse::<LengthUnit>().map_err(|_| Header::unreadable("space units", unit))?.mm(),
        None => 1.0,
    };
    let scale = Matrix3::from_diagonal(&(signs * mm));
    Ok((frame(size, scale * origin, scale * steps)?, space))
}

/// Old headers give the start of each axis. That is a voxel's face, unless they say that it is its centre.
fn origin_of_axes(header: &Header, spacing: Vec3) -> Result<Vec3> {
    let Some(starts) = header.fixed::<3>("axis mins")? else { return Ok(Vec3::zeros()) };
    let centerings = header.get("centerings").or(header.get("centers")).unwrap_or_default();
    let is_centre = |axis: usize| centerings.split_whitespace().nth(axis) == Some("node");
    Ok(Vec3::from_fn(|axis, _| starts[axis] + if is_centre(axis) { 0.0 } else { spacing[axis] / 2.0 }))
}
