//! An image whose voxels hold labels, with 0 for the background.

use std::collections::BTreeMap;

use serde::Serialize;

use super::solid::Plane;
use crate::error::{Error, Result};
use crate::io::image::Image;
use crate::mesh::Vec3;
use crate::mesh::grid::Grid;
use crate::units::rounded;

/// Whole-body segmentations have about 120. With more, the values are intensities.
const MOST_LABELS: usize = 200;
/// A value this close to a whole number is one. Scaled NIfTI files round their labels.
const ROUNDING: f32 = 1e-2;
/// An error lists so many labels.
const LISTED: usize = 12;
/// The image cuts a chamber off if its last slice has this share of the section a little farther in. Where an image is
/// only cropped tightly, the sections dwindle.
const CUT_OFF_SHARE: f64 = 0.75;
/// As shares of the chamber's size: how much farther in, and the side of the smallest such section. Veins have less.
const FARTHER_IN: f64 = 0.06;
const SMALLEST_CUT: f64 = 0.25;

/// The voxels of one label.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// How many there are.
    pub voxels: usize,
    /// Of all together.
    pub volume_ml: f64,
    /// Their mean, in mm in the image's world.
    pub center: [f64; 3],
    /// The first and the last voxel of a box around them.
    #[serde(skip)]
    corners: [[usize; 3]; 2],
}

pub(super) struct Labels {
    pub(super) grid: Grid,
    pub(super) all: BTreeMap<i32, Label>,
}

/// The labels around a chamber.
pub(super) struct Crop {
    pub(super) grid: Grid,
    /// The faces of the image that cut the chamber off. Beyond them, the last slice continues.
    pub(super) cuts: Vec<Plane>,
}

impl Crop {
    /// 1 in the voxels with one of some labels, and else 0.
    pub(super) fn shares(&self, labels: &[i32]) -> Grid {
        self.grid.map(|value| labels.contains(&(value as i32)).into())
    }
}

/// The labels of a grid, unless it holds intensities.
pub(super) fn census(grid: &Grid) -> Option<BTreeMap<i32, Label>> {
    let mut all = BTreeMap::new();
    for (index, &value) in grid.values.iter().enumerate().filter(|(_, value)| **value != 0.0 && !value.is_nan()) {
        if (value - value.round()).abs() > ROUNDING || all.len() > MOST_LABELS {
            return None;
        }
        let voxel = grid.frame.voxel(index);
        let new = Label { voxels: 0, volume_ml: 0.0, center: [0.0; 3], corners: [voxel; 2] };
        let Label { voxels, center, corners: [first, last], .. } = all.entry(value.round() as i32).or_insert(new);
        *voxels += 1;
        for axis in 0..3 {
            center[axis] += voxel[axis] as f64;
            (first[axis], last[axis]) = (first[axis].min(voxel[axis]), last[axis].max(voxel[axis]));
        }
    }
    all.remove(&0);
    for label in all.values_mut() {
        label.volume_ml = label.voxels as f64 * grid.frame.voxel_volume() / 1e3;
        label.center = grid.frame.point(&(Vec3::from(label.center) / label.voxels as f64)).into();
    }
    Some(all)
}

impl Labels {
    /// One image keeps its labels. Of several, each is a mask with its own number, and later ones lie on top.
    pub(super) fn new(first: Image, further: Vec<Image>) -> Result<Self> {
        let (space, mut labels) = (first.space, Self::of_image(first)?);
        if further.is_empty() {
            return Ok(labels);
        }
        labels.grid = labels.grid.map(|value| f32::from(value != 0.0));
        for (mask, number) in further.into_iter().zip(2u16..) {
            let (path, mask) = (mask.files[0].clone(), Self::of_image(mask.in_space(space))?);
            if !mask.grid.frame.matches(&labels.grid.frame) {
                return Err(Error::new("its voxels are not those of the first image")
                    .in_file(&path)
                    .cure("resample it onto that"));
            }
            labels.grid = labels.grid.zip(&mask.grid, |old, own| if own != 0.0 { number.into() } else { old });
        }
        Ok(Self { all: census(&labels.grid).unwrap_or_default(), ..labels })
    }

    fn of_image(Image { mut grid, files, .. }: Image) -> Result<Self> {
        let refuse = |cause: &str| Error::new(cause).in_file(&files[0]);
        let cure = "give a segmentation of it, as from 3D Slicer, and this image as";
        let all = census(&grid)
            .ok_or_else(|| refuse("the image holds intensities and no labels").cure_by(cure, "lge_image"))?;
        if all.is_empty() {
            return Err(refuse("every voxel is 0").cure("export the segmentation again"));
        }
        grid.values
            .iter_mut()
            .for_each(|value| *value = if *value == 0.0 || value.is_nan() { 0.0 } else { value.round() });
        Ok(Self { grid, all })
    }

    pub(super) fn listing(&self) -> String {
        let listed =
            self.all.iter().take(LISTED).map(|(label, own)| format!("{label} ({} mL)", rounded(own.volume_ml, 3)));
        format!(
            "the labels {}{}",
            Vec::from_iter(listed).join(", "),
            if self.all.len() > LISTED { " and more" } else { "" }
        )
    }

    pub(super) fn at(&self, point: &Vec3) -> i32 {
        self.grid.nearest(point).map_or(0, |value| value as i32)
    }

    /// In mm^3.
    pub(super) fn volume_of(&self, labels: &[i32]) -> f64 {
        labels.iter().map(|label| 1e3 * self.all[label].volume_ml).sum()
    }

    /// There must be one.
    pub(super) fn largest_of(&self, labels: &[i32]) -> i32 {
        *labels.iter().max_by_key(|label| self.all[label].voxels).expect("there is a label")
    }

    fn corners_of(&self, labels: &[i32]) -> [[usize; 3]; 2] {
        let along = |end: usize, axis: usize| labels.iter().map(move |label| self.all[label].corners[end][axis]);
        [
            [0, 1, 2].map(|axis| along(0, axis).min().unwrap_or(0)),
            [0, 1, 2].map(|axis| along(1, axis).max().unwrap_or(0)),
        ]
    }

    /// The longest side of a box around some labels, in mm.
    pub(super) fn size_of(&self, labels: &[i32]) -> f64 {
        let [first, last] = self.corners_of(labels);
        Vec3::from_fn(|axis, _| (last[axis] - first[axis] + 1) as f64 * self.grid.frame.spacing()[axis]).max()
    }

    /// The indices of the voxels with some labels.
    fn voxels_of<'a>(&'a self, labels: &'a [i32]) -> impl Iterator<Item = usize> + 'a {
        let [first, last] = self.corners_of(labels);
        let rows = (first[2]..=last[2]).flat_map(move |k| (first[1]..=last[1]).map(move |j| [j, k]));
        let in_box = rows.flat_map(move |[j, k]| (first[0]..=last[0]).map(move |i| self.grid.frame.index([i, j, k])));
        in_box.filter(|&index| labels.contains(&(self.grid.values[index] as i32)))
    }

    /// The area of the voxels' faces that some labels share with each other one, and with the background.
    pub(super) fn contacts(&self, labels: &[i32]) -> BTreeMap<i32, f64> {
        let (frame, mut areas) = (self.grid.frame, BTreeMap::new());
        let face_areas = frame.spacing().map(|spacing| frame.voxel_volume() / spacing);
        for index in self.voxels_of(labels) {
            for axis in 0..3 {
                let beside = frame.neighbours_along(index, axis).map(|other| self.grid.values[other] as i32);
                beside
                    .filter(|other| !labels.contains(other))
                    .for_each(|other| *areas.entry(other).or_default() += face_areas[axis]);
            }
        }
        areas
    }

    /// A box around some labels with a margin in mm, which may reach beyond the image. With `may_be_cut`, it looks for
    /// faces of the image that cut them off.
    pub(super) fn crop(&self, labels: &[i32], margin: Vec3, may_be_cut: bool) -> Crop {
        let (whole, [first, last]) = (self.grid.frame, self.corners_of(labels));
        let is_cut = if may_be_cut { self.cut_faces(labels) } else { [[false; 2]; 3] };
        let margin = margin.component_div(&whole.spacing()).map(f64::ceil);
        let start = Vec3::from_fn(|axis, _| first[axis] as f64 - margin[axis]);
        let size = [0, 1, 2].map(|axis| last[axis] - first[axis] + 1 + 2 * margin[axis] as usize);
        let frame = whole.along_same_axes(start, Vec3::repeat(1.0), size);
        let label_of = |index: usize| {
            let mut voxel = frame.voxel(index);
            for axis in 0..3 {
                let wanted = voxel[axis] as f64 + start[axis];
                let within = wanted.clamp(0.0, (whole.size[axis] - 1) as f64);
                if within != wanted && !is_cut[axis][usize::from(wanted > 0.0)] {
                    return 0.0;
                }
                voxel[axis] = within as usize;
            }
            self.grid.values[whole.index(voxel)]
        };
        let face = |(axis, end): (usize, usize)| {
            let place = if end == 0 { -0.5 } else { whole.size[axis] as f64 - 0.5 };
            Plane { point: whole.point(&Vec3::ith(axis, place)), normal: whole.normal(axis) * place.signum() }
        };
        let cuts =
            (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(|&(axis, end)| is_cut[axis][end]).map(face).collect();
        Crop { grid: Grid::from_fn(frame, label_of), cuts }
    }

    /// For each axis, whether the image's first and its last slice cut some labels off.
    fn cut_faces(&self, labels: &[i32]) -> [[bool; 2]; 3] {
        let (frame, size) = (self.grid.frame, self.size_of(labels));
        let mut sections = frame.size.map(|slices| vec![0.0; slices]);
        for voxel in self.voxels_of(labels).map(|index| frame.voxel(index)) {
            (0..3).for_each(|axis| sections[axis][voxel[axis]] += 1.0);
        }
        [0, 1, 2].map(|axis| {
            let (own, last, spacing) = (&sections[axis], frame.size[axis] - 1, frame.spacing()[axis]);
            let inwards = ((FARTHER_IN * size / spacing).round() as usize).max(1).min(last);
            let fewest = (SMALLEST_CUT * size).powi(2) * spacing / frame.voxel_volume();
            [(0, inwards), (last, last - inwards)].map(|(end, inner)| own[end] > fewest.max(CUT_OFF_SHARE * own[inner]))
        })
    }
}
