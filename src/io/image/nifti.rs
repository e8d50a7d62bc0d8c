//! NIfTI-1, in one file or as a pair. The crate `nifti` parses the header, and we decide which of its places holds.

use std::io::Read;
use std::path::Path;

use nalgebra::{Matrix3, Quaternion, UnitQuaternion};
use nifti::{Endianness, NiftiHeader, NiftiType};

use super::{Image, frame, missing_spacing, three_sizes, unpacked, voxels, without_gz};
use crate::error::{Error, Result};
use crate::io::binary::Endian;
use crate::io::companions::Companions;
use crate::io::format::with_ending;
use crate::mesh::Vec3;
use crate::mesh::field::Scalar;
use crate::mesh::notes::Space;
use crate::warning::{Warning, WarningKind};

/// A file starts with the length of its header, in either byte order.
const HEADER_BYTES: u32 = 348;
const VERSION_2_HEADER_BYTES: u32 = 540;
/// In one file, the voxels start no sooner than this, whatever the header says.
const FIRST_VOXEL: u64 = 352;
/// Two spacings that differ by a smaller share are the same.
const SAME_SPACING: f64 = 1e-3;

fn has_header_of(bytes: u32, mut file: impl Read) -> bool {
    let mut first = [0; 4];
    file.read_exact(&mut first).is_ok() && [u32::from_le_bytes(first), u32::from_be_bytes(first)].contains(&bytes)
}

pub(super) fn is_header(mut file: impl Read) -> bool {
    let mut first = [0; 4];
    file.read_exact(&mut first).is_ok()
        && [HEADER_BYTES, VERSION_2_HEADER_BYTES].into_iter().any(|bytes| has_header_of(bytes, &first[..]))
}

pub(super) fn read(bytes: &[u8], path: &Path, companions: Companions, most_voxels: usize) -> Result<Image> {
    const CONVERT: &str = "save it as NIfTI-1 or NRRD, as 3D Slicer and nibabel can";
    if has_header_of(VERSION_2_HEADER_BYTES, unpacked(bytes)) {
        return Err(Error::new("this is NIfTI-2, which is not supported").cure(CONVERT));
    }
    let unreadable = |error| Error::new(format!("the header is damaged, or is Analyze's ({error})")).cure(CONVERT);
    let header = NiftiHeader::from_reader(unpacked(bytes)).map_err(unreadable)?;
    let sizes: Vec<usize> = header.dim().map_err(unreadable)?.iter().map(|&size| size.into()).collect();
    let (origin, steps, warnings) = place(&header)?;
    let mm = match header.xyzt_units & 7 {
        1 => 1e3,
        3 => 1e-3,
        _ => 1.0,
    };
    let frame = frame(three_sizes(&sizes)?, origin * mm, steps * mm)?;
    voxels::checked_count(&frame, most_voxels)?;

    let of_pair = (&header.magic == b"ni1\0").then(|| other_of_pair(path, companions)).transpose()?;
    let mut data = unpacked(of_pair.as_deref().unwrap_or(bytes));
    voxels::skip(&mut data, (header.vox_offset as u64).max(if of_pair.is_some() { 0 } else { FIRST_VOXEL }))?;
    let endian = if header.endianness == Endianness::Little { Endian::Little } else { Endian::Big };
    let mut grid = voxels::binary(data, frame, scalar(&header)?, endian)?;
    if header.scl_slope.is_normal() {
        let offset = if header.scl_inter.is_finite() { header.scl_inter } else { 0.0 };
        grid.values.iter_mut().for_each(|value| *value = *value * header.scl_slope + offset);
    }
    Ok(Image { grid, space: Space::Ras, format: "NIfTI", files: Vec::new(), warnings })
}

/// The `.img` beside a `.hdr`.
fn other_of_pair(path: &Path, companions: Companions) -> Result<Vec<u8>> {
    let ending = if without_gz(path) == path { "img" } else { "img.gz" };
    let voxels = with_ending(&without_gz(path).with_extension(""), ending);
    Ok(companions(&voxels.file_name().unwrap_or_default().to_string_lossy())?.1)
}

fn scalar(header: &NiftiHeader) -> Result<Scalar> {
    Ok(match header.data_type() {
        Ok(NiftiType::Uint8) => Scalar::U8,
        Ok(NiftiType::Int8) => Scalar::I8,
        Ok(NiftiType::Uint16) => Scalar::U16,
        Ok(NiftiType::Int16) => Scalar::I16,
        Ok(NiftiType::Uint32) => Scalar::U32,
        Ok(NiftiType::Int32) => Scalar::I32,
        Ok(NiftiType::Uint64) => Scalar::U64,
        Ok(NiftiType::Int64) => Scalar::I64,
        Ok(NiftiType::Float32) => Scalar::F32,
        Ok(NiftiType::Float64) => Scalar::F64,
        _ => {
            let cause = format!("its voxels have the type {}, which is not one real number", header.datatype);
            return Err(Error::new(cause).cure("save labels or intensities, and no colours"));
        }
    })
}

/// The first voxel's centre and the steps from there. A header may state them twice, as its sform and its qform.
fn place(header: &NiftiHeader) -> Result<(Vec3, Matrix3<f64>, Vec<Warning>)> {
    let spacing = Vec3::from_fn(|axis, _| f64::from(header.pixdim[axis + 1]).abs());
    let has_spacing = spacing.iter().all(|length| length.is_normal());
    let qform = (header.qform_code > 0 && has_spacing).then(|| qform(header, &spacing));
    let doubt = |finding: &str| vec![Warning::new(WarningKind::DoubtfulImage, finding)];
    if header.sform_code <= 0 {
        if !has_spacing {
            return Err(missing_spacing("pixdim"));
        }
        // ITK puts such an image along the axes of LPS.
        let unplaced = Matrix3::from_diagonal(&spacing.component_mul(&Vec3::new(-1.0, -1.0, 1.0)));
        let finding = "the image's header gives no place or orientation, so the heart may be its own mirror image";
        return Ok(qform.map_or((Vec3::zeros(), unplaced, doubt(finding)), |(origin, steps)| (origin, steps, vec![])));
    }
    let rows = [header.srow_x, header.srow_y, header.srow_z];
    let origin = Vec3::from_fn(|row, _| rows[row][3].into());
    let steps = Matrix3::from_fn(|row, column| f64::from(rows[row][column]));
    let has_lengths =
        |lengths: Vec3| (0..3).all(|axis| (steps.column(axis).norm() / lengths[axis] - 1.0).abs() < SAME_SPACING);
    if !has_spacing || has_lengths(spacing) {
        let is_contradicted = qform.is_some_and(|(_, other)| other.determinant() * steps.determinant() < 0.0);
        let finding = "the image's sform and qform are mirror images of each other, and the sform was taken";
        return Ok((origin, steps, if is_contradicted { doubt(finding) } else { Vec::new() }));
    }
    if !has_lengths(Vec3::repeat(1.0)) {
        return Ok((
            origin,
            steps,
            doubt("the image's sform and pixdim give different spacings, and the sform was taken"),
        ));
    }
    // Scripts that save an image with an identity matrix leave its true spacing in pixdim alone.
    let (origin, steps) = qform.unwrap_or((origin, steps * Matrix3::from_diagonal(&spacing)));
    Ok((origin, steps, doubt("the image's sform has steps of 1, so its spacing was taken from pixdim")))
}

fn qform(header: &NiftiHeader, spacing: &Vec3) -> (Vec3, Matrix3<f64>) {
    let vector = Vec3::from([header.quatern_b, header.quatern_c, header.quatern_d].map(f64::from));
    let real = (1.0 - vector.norm_squared()).max(0.0).sqrt();
    let rotation = UnitQuaternion::from_quaternion(Quaternion::from_parts(real, vector)).to_rotation_matrix();
    let handedness = if header.pixdim[0] < 0.0 { -1.0 } else { 1.0 };
    let origin = [header.quatern_x, header.quatern_y, header.quatern_z].map(f64::from).into();
    (origin, rotation * Matrix3::from_diagonal(&Vec3::new(spacing.x, spacing.y, handedness * spacing.z)))
}
