//! Reads 3D images with their true spacing, place and handedness, in millimetres.

mod metaimage;
mod nifti;
mod nrrd;
#[cfg(test)]
mod tests;
mod voxels;

use std::io::Read;
use std::path::{Path, PathBuf};

use nalgebra::Matrix3;

use super::companions::{self, Companions};
use super::format::extension;
use super::text;
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::mesh::grid::{Frame, Grid};
use crate::mesh::notes::Space;
use crate::warning::Warning;

/// A CT of the whole chest at its finest has half as many voxels.
const MOST_VOXELS: usize = 1 << 30;
const EXTENSIONS: [&str; 6] = ["nii", "hdr", "nrrd", "nhdr", "mha", "mhd"];

/// An image as its file stores it.
#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub(crate) grid: Grid,
    /// Which way the axes of its world point in the patient.
    pub(crate) space: Space,
    pub(crate) format: &'static str,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
    /// What had to be assumed.
    pub(crate) warnings: Vec<Warning>,
}

/// Whether a file is named as an image is.
pub fn is_image(path: &Path) -> bool {
    EXTENSIONS.contains(&extension(&without_gz(path)).as_str())
}

/// `heart.nii` for `heart.nii.gz`.
pub(crate) fn without_gz(path: &Path) -> PathBuf {
    if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() }
}

impl Image {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        super::foreign::check_not_dicom(path)?;
        let mut companions = |name: &str| companions::read(path, name);
        Self::parse(&text::read_raw(path)?, path, &mut companions, MOST_VOXELS).map_err(|error| error.in_file(path))
    }

    /// The content tells the format.
    pub(super) fn parse(bytes: &[u8], path: &Path, companions: Companions, most_voxels: usize) -> Result<Self> {
        let mut files = vec![path.to_owned()];
        let mut companions = |name: &str| companions(name).inspect(|(path, _)| files.push(path.clone()));
        let image = if bytes.starts_with(b"NRRD") {
            nrrd::read(bytes, &mut companions, most_voxels)
        } else if metaimage::is_header(bytes) {
            metaimage::read(bytes, &mut companions, most_voxels)
        } else if nifti::is_header(unpacked(bytes)) {
            nifti::read(bytes, path, &mut companions, most_voxels)
        } else {
            let unknown =
                || Error::new("this is no NIfTI, NRRD or MetaImage file").cure("save it as one, as 3D Slicer can");
            Err(super::foreign::by_content(bytes).unwrap_or_else(unknown))
        }?;
        Ok(Self { files, ..image })
    }

    /// The same voxels, with coordinates of that kind.
    pub(crate) fn in_space(mut self, space: Space) -> Self {
        if self.space != space {
            (self.grid.frame, self.space) = (self.grid.frame.turned_about_z(), space);
        }
        self
    }
}

/// The bytes of a file, unpacked if gzip has packed them.
fn unpacked(bytes: &[u8]) -> Box<dyn Read + '_> {
    if bytes.starts_with(b"\x1f\x8b") { Box::new(flate2::read::MultiGzDecoder::new(bytes)) } else { Box::new(bytes) }
}

/// `steps` has a column for each axis.
fn frame(size: [usize; 3], origin: Vec3, steps: Matrix3<f64>) -> Result<Frame> {
    Frame::new(size, origin, steps)
        .ok_or_else(|| Error::new("the header's spacings and directions span no volume").cure("export the image again"))
}

/// The three sizes of an image that has one number in each voxel.
fn three_sizes(sizes: &[usize]) -> Result<[usize; 3]> {
    match sizes {
        [x, y, z, further @ ..] if further.iter().all(|&size| size == 1) && !sizes.contains(&0) => Ok([*x, *y, *z]),
        _ => Err(Error::new(format!("the image has the sizes {sizes:?}, and so is not one 3D image"))
            .cure("export one phase or one layer, with one number in each voxel; 3D Slicer calls that a label map")),
    }
}

/// The `key: value` or `key = value` lines at the start of a file.
#[derive(Default)]
struct Header(Vec<(String, String)>);

impl Header {
    /// Keys are compared in lower case and without spaces.
    fn add(&mut self, key: &str, value: &str) {
        self.0.push((Self::plain(key), value.trim().to_owned()));
    }

    fn plain(key: &str) -> String {
        key.split_whitespace().collect::<String>().to_lowercase()
    }

    fn get(&self, key: &str) -> Option<&str> {
        let key = Self::plain(key);
        self.0.iter().find(|entry| entry.0 == key).map(|entry| entry.1.as_str())
    }

    fn required(&self, key: &str) -> Result<&str> {
        self.get(key).ok_or_else(|| Error::damaged(format!("the header lacks `{key}`")))
    }

    /// All the numbers of a key, which may stand in brackets.
    fn numbers(&self, key: &str) -> Result<Option<Vec<f64>>> {
        let Some(value) = self.get(key) else { return Ok(None) };
        let words = value.split(|letter: char| letter.is_whitespace() || "(),".contains(letter));
        let numbers: Option<_> = words.filter(|word| !word.is_empty()).map(text::parse_number).collect();
        numbers.map(Some).ok_or_else(|| Self::unreadable(key, value))
    }

    fn fixed<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>> {
        let wrong_count = |_| Self::unreadable(key, self.get(key).unwrap_or_default());
        self.numbers(key)?.map(|numbers| numbers.try_into().map_err(wrong_count)).transpose()
    }

    fn sizes(&self, key: &str) -> Result<[usize; 3]> {
        let value = self.required(key)?;
        let sizes: Option<Vec<usize>> = value.split_whitespace().map(|word| word.parse().ok()).collect();
        three_sizes(&sizes.ok_or_else(|| Self::unreadable(key, value))?)
    }

    fn unreadable(key: &str, value: &str) -> Error {
        let start: String = value.chars().take(60).collect();
        Error::new(format!("`{start}` is no value that can be read here"))
            .at(format!("the header's `{key}`"))
            .cure("save the image again, as 3D Slicer or SimpleITK can")
    }
}

/// Takes the first line off some bytes.
fn next_line(bytes: &mut &[u8]) -> Option<String> {
    let line = bytes.split_inclusive(|&byte| byte == b'\n').next()?;
    *bytes = &bytes[line.len()..];
    Some(text::decode(line).trim().to_owned())
}

fn missing_spacing(key: &str) -> Error {
    Error::new("the header does not say how large a voxel is").cure(format!("add `{key}` to it, in millimetres"))
}
