//! What an image file holds. The names of the fields are keys of its JSON.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::labels::{Label, census};
use crate::error::Result;
use crate::io::image::Image;
use crate::warning::Warning;

/// What an image file holds. Lengths are in mm.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ImageDescription {
    /// The name of its format.
    pub format: &'static str,
    /// How many there are along each axis.
    pub voxels: [usize; 3],
    /// From one voxel to the next along each axis.
    pub spacing: [f64; 3],
    /// The centre of the first voxel.
    pub origin: [f64; 3],
    /// The unit vector along each axis.
    pub directions: [[f64; 3]; 3],
    /// `RAS` or `LPS`: which way the world's axes point in the patient.
    pub space: &'static str,
    /// The least and the greatest value.
    pub range: [f32; 2],
    /// Each value but 0, unless the image holds intensities.
    pub labels: Option<BTreeMap<i32, Label>>,
    /// What had to be assumed.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

/// Describes a NIfTI, NRRD or MetaImage file.
pub fn describe_image(path: impl AsRef<Path>) -> Result<ImageDescription> {
    let Image { grid, space, format, warnings, .. } = Image::read(path.as_ref())?;
    let values = grid.values.iter().copied();
    Ok(ImageDescription {
        format,
        voxels: grid.frame.size,
        spacing: grid.frame.spacing().into(),
        origin: grid.frame.origin.into(),
        directions: [0, 1, 2].map(|axis| grid.frame.step(axis).normalize().into()),
        space: space.name(),
        range: [values.clone().fold(f32::NAN, f32::min), values.fold(f32::NAN, f32::max)],
        labels: census(&grid),
        warnings,
    })
}
