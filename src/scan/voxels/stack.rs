//! Turns a short-axis stack of thick slices into thin ones.
//!
//! 1. The slices are moved onto a common axis, since each was taken in another breath.
//! 2. Each outline becomes a signed distance, which is interpolated from slice to slice.
//! 3. Beyond the last slice at the apex, each outline shrinks to a point as a paraboloid does.

use super::alignment::{Slice, align};
use super::distance::depths;
use super::extend::extended;
use super::sections::Sections;
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::grid::{Frame, Grid};
use crate::scan::level_above;
use crate::scan::solid::Plane;

/// Slices are thick if they are this many times as far apart as their pixels, and this share of the heart's size.
const THICK_IN_PIXELS: f64 = 2.5;
const THICK_IN_SIZES: f64 = 0.04;

/// In slices, the least and the most that a made-up apex reaches beyond the middle of the last one.
const APEX_LENGTHS: [f64; 2] = [0.5, 1.5];
/// As a share of the heart's size, how far beyond its wall a slice's scar and intensities are continued. The wall moves
/// about this far from one slice to the next.
const WALL_SHIFT: f64 = 0.1;

/// A stack, and the grid of thin slices that it becomes. Heights are counted in slices, from the apex to the base.
pub(in crate::scan) struct Stack {
    thick: Frame,
    thin: Frame,
    /// The axis across the slices.
    axis: usize,
    /// The heart's largest extent, in mm.
    size: f64,
    /// The slices that show the left ventricle, from the apex to the base.
    slices: Vec<Slice>,
    /// 1 if the voxels are counted towards the base, and else -1.
    upwards: f64,
}

/// The depths within an outline on each slice that has it, with that slice's height.
pub(in crate::scan) struct Outlines {
    slices: Vec<(f64, Grid)>,
    /// In slices, how far it reaches beyond the lowest of them.
    apex_length: f64,
    /// In mm, the radius of the largest circle within it there.
    apex_radius: f64,
    /// The volume of its voxels.
    volume: f64,
}

impl Outlines {
    /// Makes its apex long enough to cover that of a cavity, with a wall as thick as on the last slice that has both.
    pub(in crate::scan) fn cover(&mut self, cavity: &Self, stack: &Stack) {
        let (height, inner) = &cavity.slices[0];
        let Some((_, outer)) = self.slices.iter().find(|slice| slice.0 == *height) else { return };
        let thickness = (radius_of(outer) - radius_of(inner)) / stack.thickness();
        self.apex_length = (self.slices[0].0 - height + cavity.apex_length + thickness).max(APEX_LENGTHS[0]);
    }
}

/// That of the largest circle within an outline.
fn radius_of(depths: &Grid) -> f64 {
    depths.values.iter().copied().fold(0.0, f32::max).into()
}

impl Stack {
    /// The axis across the slices, if they are thick beside a heart of this size.
    pub(in crate::scan) fn axis_of(frame: &Frame, size: f64) -> Option<usize> {
        let spacing = frame.spacing();
        (spacing.max() > (THICK_IN_PIXELS * spacing.min()).max(THICK_IN_SIZES * size)).then(|| spacing.imax())
    }

    pub(in crate::scan) fn new(ventricle: &Sections, size: f64) -> Result<Self> {
        let (thick, axis) = (ventricle.solid.frame, ventricle.axis);
        let (slices, is_rising) = align(ventricle, size)?;

        let (mut strides, mut counts) = (Vec3::repeat(1.0), thick.size);
        strides[axis] = thick.spacing().min() / thick.spacing()[axis];
        counts[axis] = ((thick.size[axis] - 1) as f64 / strides[axis]) as usize + 1;
        let thin = thick.along_same_axes(Vec3::zeros(), strides, counts);
        Ok(Self { thick, thin, axis, size, slices, upwards: if is_rising { 1.0 } else { -1.0 } })
    }

    /// In mm.
    pub(in crate::scan) fn thickness(&self) -> f64 {
        self.thick.spacing()[self.axis]
    }

    /// For each slice that shows the ventricle, a point in it and the way in mm by which it was moved.
    pub(in crate::scan) fn moves(&self) -> impl Iterator<Item = (Vec3, Vec3)> {
        self.slices.iter().map(|slice| {
            let point = self.thick.point(&Vec3::ith(self.axis, slice.number as f64));
            (point, self.thick.point(&slice.shift) - self.thick.origin)
        })
    }

    /// How many slices between the first and the last do not show the wall.
    pub(in crate::scan) fn skipped(&self) -> usize {
        self.slices[0].number.abs_diff(self.slices[self.slices.len() - 1].number) + 1 - self.slices.len()
    }

    fn height(&self, slice: &Slice) -> f64 {
        self.upwards * slice.number as f64
    }

    fn heights(&self) -> [f64; 2] {
        [self.height(&self.slices[0]), self.height(&self.slices[self.slices.len() - 1])]
    }

    fn plane(&self, height: f64, facing: f64) -> Plane {
        let normal = self.thick.normal(self.axis) * self.upwards * facing;
        Plane { point: self.thick.point(&Vec3::ith(self.axis, self.upwards * height)), normal }
    }

    /// The far face of the last slice at the base.
    pub(in crate::scan) fn base(&self) -> Plane {
        self.plane(self.heights()[1] + 0.5, 1.0)
    }

    /// The same at the apex. What lies beyond it is made up.
    pub(in crate::scan) fn apical_end(&self) -> Plane {
        self.plane(self.heights()[0] - 0.5, -1.0)
    }

    /// The far face of the last slice that has an outline, if that is below the base.
    pub(in crate::scan) fn early_end(&self, outlines: &Outlines) -> Option<Plane> {
        let highest = outlines.slices.last()?.0;
        (highest < self.heights()[1]).then(|| self.plane(highest + 0.5, 1.0))
    }

    /// That of some shares on the slices whose heights pass a test. One that is skipped has about the area of those
    /// around it. NaN counts as 0.
    pub(in crate::scan) fn volume(&self, shares: &Grid, counts: impl Fn(f64) -> bool) -> f64 {
        let of_slice = |slice: &Slice| {
            let in_place = Slice { shift: Vec3::zeros(), ..*slice };
            (self.height(slice), self.moved(shares, &in_place, |own| own.map(|share| share.max(0.0))).integral())
        };
        let own = Vec::from_iter(self.slices.iter().map(of_slice).filter(|slice| counts(slice.0)));
        let between = own.windows(2).map(|pair| (pair[1].0 - pair[0].0 - 1.0) * pair[0].1.midpoint(pair[1].1));
        own.iter().map(|slice| slice.1).chain(between).sum()
    }

    /// One slice of a thick grid, where it belongs.
    fn moved(&self, grid: &Grid, slice: &Slice, change: impl Fn(Grid) -> Grid) -> Grid {
        let mut size = self.thick.size;
        size[self.axis] = 1;
        let frame = self.thick.along_same_axes(Vec3::zeros(), Vec3::repeat(1.0), size);
        let offset = slice.number * self.thick.stride(self.axis);
        let changed = change(Grid::from_fn(frame, |index| grid.values[self.thick.index(frame.voxel(index)) + offset]));
        Grid::from_fn(frame, |index| {
            changed.at_place(&(Vec3::from(frame.voxel(index).map(|at| at as f64)) - slice.shift)) as f32
        })
    }

    /// None if no slice of the ventricle has any of it.
    pub(in crate::scan) fn outlines(&self, shares: &Grid) -> Option<Outlines> {
        let mut slices: Vec<(f64, Grid)> = self
            .slices
            .iter()
            .map(|slice| (self.height(slice), self.moved(shares, slice, |own| depths(&own))))
            .collect();
        slices.retain(|(_, depths)| depths.values.iter().any(|&depth| depth > 0.0));
        let area = |depths: &Grid| depths.values.iter().filter(|&&depth| depth > 0.0).count() as f64;
        let (height, lowest) = slices.first()?;
        // The area of a paraboloid's section falls evenly to its tip.
        let fall =
            slices.get(1).map_or(0.0, |(next_height, next)| (area(next) - area(lowest)) / (next_height - height));
        // If a lower slice lacks it, it ends before that one.
        let longest = if *height > self.heights()[0] { 1.0 } else { APEX_LENGTHS[1] };
        let apex_length = (area(lowest) / fall.max(0.0)).clamp(APEX_LENGTHS[0], longest);
        let apex_radius = radius_of(lowest);
        let volume = self.volume(shares, |height| slices.iter().any(|slice| slice.0 == height));
        Some(Outlines { slices, apex_length, apex_radius, volume })
    }

    /// The shares of the thin voxels. Within the slices that have the outline, it keeps its volume.
    pub(in crate::scan) fn filled(&self, outlines: &Outlines) -> Grid {
        let [lowest, highest] = [0, outlines.slices.len() - 1].map(|at| outlines.slices[at].0);
        let depths = self.between(&outlines.slices, |height, depth| {
            let beyond = ((lowest - height) / outlines.apex_length).max(0.0);
            // Past the tip the depth goes on falling, so that the tip is round.
            let radius = if beyond < 1.0 { (1.0 - beyond).sqrt() } else { (1.0 - beyond) * self.thickness() };
            depth + outlines.apex_radius * (radius - 1.0)
        });
        self.with_volume(&depths, |index| self.share_between(index, [lowest, highest]), outlines.volume)
    }

    /// The shares of a part of the wall, such as scar, which is NaN outside that wall. `wall` is on the thin grid.
    pub(in crate::scan) fn filled_part(&self, part: &Grid, wall: &Grid) -> Grid {
        // Otherwise a slice without it would end it just beside its neighbour, and not halfway.
        let farthest = (self.thickness() / 2.0) as f32;
        let of_slice = |own: Grid| {
            let continued = extended(own, WALL_SHIFT * self.size).map(|share| share.max(0.0));
            depths(&continued).map(|depth| depth.clamp(-farthest, farthest))
        };
        let slices: Vec<_> =
            self.slices.iter().map(|slice| (self.height(slice), self.moved(part, slice, of_slice))).collect();
        let lowest = self.heights()[0];
        let depths = self.between(&slices, |height, depth| depth - (lowest - 0.5 - height).max(0.0) * self.thickness());
        let weight = |index: usize| f64::from(wall.values[index]) * self.share_between(index, self.heights());
        self.with_volume(&depths, weight, self.volume(part, |_| true))
    }

    /// Intensities, which are NaN outside the wall. They are NaN at a made-up apex too.
    pub(in crate::scan) fn intensities(&self, values: &Grid) -> Grid {
        let of_slice = |slice: &Slice| self.moved(values, slice, |own| extended(own, WALL_SHIFT * self.size));
        let slices: Vec<_> = self.slices.iter().map(|slice| (self.height(slice), of_slice(slice))).collect();
        self.between(&slices, |height, value| if height < self.heights()[0] - 0.5 { f64::NAN } else { value })
    }

    fn height_of_voxel(&self, index: usize) -> f64 {
        self.upwards * self.thick.place(&self.thin.centre(index))[self.axis]
    }

    /// The share of a thin voxel that lies within the slices from one height to another.
    fn share_between(&self, index: usize, [lowest, highest]: [f64; 2]) -> f64 {
        let height = self.height_of_voxel(index);
        let depth = (height - lowest).min(highest - height) + 0.5;
        (0.5 + depth * self.thickness() / self.thin.spacing()[self.axis]).clamp(0.0, 1.0)
    }

    /// Shares from depths, whose zero is moved until the weighted shares have a volume.
    fn with_volume(&self, depths: &Grid, weight: impl Fn(usize) -> f64, volume: f64) -> Grid {
        let voxels = depths.values.iter().enumerate().map(|(index, &depth)| (depth, weight(index)));
        let zero = level_above(voxels.filter(|voxel| voxel.1 > 0.0).collect(), volume / self.thin.voxel_volume());
        let pixel = self.thin.spacing().min() as f32;
        depths.map(|depth| (0.5 + (depth - zero) / pixel).clamp(0.0, 1.0))
    }

    /// The thin grid, by a cubic between the slices. Beyond them the last one continues. `finish` takes a height and
    /// such a value.
    fn between(&self, slices: &[(f64, Grid)], finish: impl Fn(f64, f64) -> f64 + Sync + Send) -> Grid {
        let last = slices.len() - 1;
        Grid::from_fn(self.thin, |index| {
            let (height, mut pixel) = (self.height_of_voxel(index), self.thin.voxel(index));
            pixel[self.axis] = 0;
            let point =
                |slice: usize| (slices[slice].0, f64::from(slices[slice].1.values[slices[slice].1.frame.index(pixel)]));
            let value = match slices.partition_point(|slice| slice.0 <= height) {
                0 => point(0).1,
                above if above > last => point(last).1,
                above => monotone_cubic(
                    [above.saturating_sub(2), above - 1, above, (above + 1).min(last)].map(point),
                    height,
                ),
            };
            finish(height, value) as f32
        })
    }
}

/// The value at a place between the middle two of four points. It stays between theirs, so no wall gets thinner than
/// on both slices. At an end of the stack, the outer point repeats its neighbour.
fn monotone_cubic([before, from, to, after]: [(f64, f64); 4], place: f64) -> f64 {
    let (length, share) = (to.0 - from.0, (place - from.0) / (to.0 - from.0));
    let chord = (to.1 - from.1) / length;
    let slope_beside = |one: (f64, f64), other: (f64, f64)| {
        let outer = if one.0 == other.0 { chord } else { (other.1 - one.1) / (other.0 - one.0) };
        if outer * chord > 0.0 { 2.0 * outer * chord / (outer + chord) } else { 0.0 }
    };
    let bend = (slope_beside(before, from) - chord) * (1.0 - share) - (slope_beside(to, after) - chord) * share;
    from.1 + length * share * (chord + (1.0 - share) * bend)
}
