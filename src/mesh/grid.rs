//! Values on a regular grid that lies anywhere in space, such as the voxels of an image.

use nalgebra::Matrix3;

use super::Vec3;
use super::geometry::Bounds;
use crate::parallel;

/// Where the voxels of a grid lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Frame {
    pub(crate) size: [usize; 3],
    /// The centre of the first voxel.
    pub(crate) origin: Vec3,
    /// Each column is the step from one voxel to the next along an axis.
    steps: Matrix3<f64>,
    inverse: Matrix3<f64>,
}

impl Frame {
    /// None unless all numbers are finite and the steps span space.
    pub(crate) fn new(size: [usize; 3], origin: Vec3, steps: Matrix3<f64>) -> Option<Self> {
        /// Axes that enclose a smaller share of their box's volume are damage, and no tilted gantry.
        const MOST_SHEARED: f64 = 0.1;
        let box_volume: f64 = steps.column_iter().map(|step| step.norm()).product();
        let inverse = steps.try_inverse().filter(|_| steps.determinant().abs() > MOST_SHEARED * box_volume)?;
        origin.iter().chain(&inverse).all(|number| number.is_finite()).then_some(Self { size, origin, steps, inverse })
    }

    /// A grid along the same axes. `first` and `strides` are in this one's voxels.
    pub(crate) fn along_same_axes(&self, first: Vec3, strides: Vec3, size: [usize; 3]) -> Self {
        let steps = self.steps * Matrix3::from_diagonal(&strides);
        let inverse = Matrix3::from_diagonal(&strides.map(f64::recip)) * self.inverse;
        Self { size, origin: self.point(&first), steps, inverse }
    }

    /// The same voxels with x and y negated, which turns RAS into LPS and back.
    pub(crate) fn turned_about_z(&self) -> Self {
        let turn = Matrix3::from_diagonal(&Vec3::new(-1.0, -1.0, 1.0));
        Self { size: self.size, origin: turn * self.origin, steps: turn * self.steps, inverse: self.inverse * turn }
    }

    pub(crate) fn count(&self) -> usize {
        self.size.iter().product()
    }

    pub(crate) fn step(&self, axis: usize) -> Vec3 {
        self.steps.column(axis).into()
    }

    /// The unit vector at a right angle to the slices across an axis, on the side to which that axis points.
    pub(crate) fn normal(&self, axis: usize) -> Vec3 {
        self.inverse.row(axis).transpose().normalize()
    }

    /// Its voxels within a box, and one more all round. They may lie beyond it.
    pub(crate) fn within(&self, Bounds { min, max }: &Bounds) -> Self {
        let corner = |bits: usize| Vec3::from_fn(|axis, _| if bits >> axis & 1 == 0 { min[axis] } else { max[axis] });
        let places = Bounds::around(&Vec::from_iter((0..8).map(|bits| self.place(&corner(bits)))));
        let first = places.min.map(|place| place.floor() - 1.0);
        self.along_same_axes(first, Vec3::repeat(1.0), (places.max - first).map(|span| span as usize + 3).into())
    }

    pub(crate) fn spacing(&self) -> Vec3 {
        Vec3::from_fn(|axis, _| self.step(axis).norm())
    }

    pub(crate) fn voxel_volume(&self) -> f64 {
        self.steps.determinant().abs()
    }

    /// The point at a place that is counted in voxels.
    pub(crate) fn point(&self, place: &Vec3) -> Vec3 {
        self.origin + self.steps * place
    }

    /// The reverse of [`Self::point`].
    pub(crate) fn place(&self, point: &Vec3) -> Vec3 {
        self.inverse * (point - self.origin)
    }

    /// The first axis runs fastest.
    pub(crate) fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.size[0] * (j + self.size[1] * k)
    }

    pub(crate) fn voxel(&self, index: usize) -> [usize; 3] {
        [index % self.size[0], index / self.size[0] % self.size[1], index / self.size[0] / self.size[1]]
    }

    pub(crate) fn centre(&self, index: usize) -> Vec3 {
        self.point(&self.voxel(index).map(|count| count as f64).into())
    }

    /// How far apart the indices of neighbours along an axis are.
    pub(crate) fn stride(&self, axis: usize) -> usize {
        self.size[..axis].iter().product()
    }

    /// The one or two voxels that share a face with one, along an axis.
    pub(crate) fn neighbours_along(&self, index: usize, axis: usize) -> impl Iterator<Item = usize> + use<> {
        let stride = self.stride(axis);
        let count = index / stride % self.size[axis];
        [(count > 0).then(|| index - stride), (count + 1 < self.size[axis]).then_some(index + stride)]
            .into_iter()
            .flatten()
    }

    /// The voxel that holds a point, if any does.
    pub(crate) fn index_at(&self, point: &Vec3) -> Option<usize> {
        let place = self.place(point).map(f64::round);
        let is_within = (0..3).all(|axis| (0.0..self.size[axis] as f64).contains(&place[axis]));
        is_within.then(|| self.index(place.map(|count| count as usize).into()))
    }

    /// Around the outer faces of its voxels.
    pub(crate) fn bounds(&self) -> Bounds {
        let corner = |bits: usize| Vec3::from_fn(|axis, _| (bits >> axis & 1) as f64 * self.size[axis] as f64 - 0.5);
        Bounds::around(&Vec::from_iter((0..8).map(|bits| self.point(&corner(bits)))))
    }

    /// Whether the two have the same voxels, but for the rounding of headers.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        /// In voxels.
        const ROUNDING: f64 = 0.05;
        let ends = (0..3).map(|axis| Vec3::ith(axis, self.size[axis] as f64)).chain([Vec3::zeros()]);
        self.size == other.size && ends.into_iter().all(|end| (other.place(&self.point(&end)) - end).amax() < ROUNDING)
    }
}

/// A number for each voxel.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Grid {
    pub(crate) frame: Frame,
    pub(crate) values: Vec<f32>,
}

impl Grid {
    /// With the value that `of_voxel` gives each index.
    pub(crate) fn from_fn(frame: Frame, of_voxel: impl Fn(usize) -> f32 + Sync + Send) -> Self {
        Self { frame, values: parallel::map(0..frame.count(), of_voxel) }
    }

    /// That of the voxel that holds a point, if any does.
    pub(crate) fn nearest(&self, point: &Vec3) -> Option<f32> {
        self.frame.index_at(point).map(|index| self.values[index])
    }

    /// Linear between the voxels' centres. Beyond the outermost ones, their values continue.
    pub(crate) fn at(&self, point: &Vec3) -> f64 {
        self.at_place(&self.frame.place(point))
    }

    /// As [`Self::at`], for a place that is counted in voxels.
    pub(crate) fn at_place(&self, place: &Vec3) -> f64 {
        let (mut first, mut shares, mut strides) = (0, [0.0; 3], [0; 3]);
        for axis in 0..3 {
            let within = place[axis].clamp(0.0, (self.frame.size[axis] - 1) as f64);
            let below = within as usize;
            first += below * self.frame.stride(axis);
            shares[axis] = within - below as f64;
            strides[axis] = if shares[axis] > 0.0 { self.frame.stride(axis) } else { 0 };
        }
        let between = |one: f64, other: f64, axis: usize| one + (other - one) * shares[axis];
        let in_row = |at: usize| between(self.values[at].into(), self.values[at + strides[0]].into(), 0);
        let in_slice = |at: usize| between(in_row(at), in_row(at + strides[1]), 1);
        between(in_slice(first), in_slice(first + strides[2]), 2)
    }

    /// The sum of its values times the volume of a voxel.
    pub(crate) fn integral(&self) -> f64 {
        self.values.iter().map(|&value| f64::from(value)).sum::<f64>() * self.frame.voxel_volume()
    }

    pub(crate) fn map(&self, change: impl Fn(f32) -> f32 + Sync + Send) -> Self {
        Self::from_fn(self.frame, |index| change(self.values[index]))
    }

    /// With another on the same frame.
    pub(crate) fn zip(&self, other: &Self, join: impl Fn(f32, f32) -> f32 + Sync + Send) -> Self {
        Self::from_fn(self.frame, |index| join(self.values[index], other.values[index]))
    }
}
