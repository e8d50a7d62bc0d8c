//! Finds which way up a short-axis stack is, and how far each of its slices was shifted by breathing.

use super::sections::Sections;
use crate::error::{Error, Result};
use crate::mesh::{Point, Vec3};

const FEWEST_SLICES: usize = 3;
/// The apical half of a stack has at most this share of the basal half's area. Whole stacks have about 0.6.
const LEAST_TAPER: f64 = 0.95;
/// As shares of the heart's size, the widest gap between two slices that is bridged, and the longest shift. Breathing
/// gives up to 0.15.
const WIDEST_GAP: f64 = 0.4;
const LONGEST_SHIFT: f64 = 0.35;

pub(super) struct Slice {
    /// Its number in the thick grid.
    pub(super) number: usize,
    /// From where it was scanned to where it belongs, in voxels.
    pub(super) shift: Vec3,
}

/// The left ventricle on one slice, in voxels.
struct Section {
    area: f64,
    centre: Vec3,
    /// False where the wall is only an arc, as at the outflow tract. Its area and centre then mislead.
    is_whole: bool,
}

/// The slices that show the ventricle from the apex to the base, and whether their numbers rise that way.
pub(super) fn align(ventricle: &Sections, size: f64) -> Result<(Vec<Slice>, bool)> {
    let (axis, frame, mut sections) = (ventricle.axis, ventricle.solid.frame, sections_of(ventricle));
    if sections.len() < FEWEST_SLICES {
        return Err(
            Error::new(format!("only {} slices show the ventricle", sections.len())).cure("give the whole stack")
        );
    }
    for pair in sections.windows(2) {
        let gap = (pair[1].centre - pair[0].centre)[axis] * frame.spacing()[axis];
        if gap > (WIDEST_GAP * size).max(1.5 * frame.spacing()[axis]) {
            let finding = format!("no slice shows the wall for {gap:.0} mm, up to ({}) mm", place(ventricle, &pair[1]));
            return Err(Error::new(finding).cure("segment the slices between, or remove what is not the heart"));
        }
    }
    let is_rising = is_rising(&sections)?;
    if !is_rising {
        sections.reverse();
    }
    let whole = Vec::from_iter(sections.iter().filter(|own| own.is_whole).map(|own| own.centre));
    let line = (whole.len() >= FEWEST_SLICES).then(|| line_through(&whole, axis));
    let slice = |section: &Section| {
        let onto_line = |(start, slope): (Vec3, Vec3)| start + slope * section.centre[axis] - section.centre;
        let shift = line.filter(|_| section.is_whole).map_or_else(Vec3::zeros, onto_line);
        let length = shift.component_mul(&frame.spacing()).norm();
        if length > LONGEST_SHIFT * size {
            let finding =
                format!("the slice around ({}) mm lies {length:.0} mm off the others", place(ventricle, section));
            return Err(Error::new(finding).cure("remove what is not the heart from the labels"));
        }
        // The first pixel of a shift may be the heart's own bend, and stays.
        Ok(Slice { number: section.centre[axis].round() as usize, shift: shift * (1.0 - 1.0 / shift.norm()).max(0.0) })
    };
    Ok((sections.iter().map(slice).collect::<Result<_>>()?, is_rising))
}

fn place(ventricle: &Sections, section: &Section) -> Point {
    Point(ventricle.solid.frame.point(&section.centre))
}

fn sections_of(Sections { solid, walled, axis }: &Sections) -> Vec<Section> {
    let frame = solid.frame;
    let mut sums = vec![(0.0, Vec3::zeros()); frame.size[*axis]];
    for voxel in (0..frame.count()).filter(|&index| solid.values[index] > 0.5).map(|index| frame.voxel(index)) {
        let (area, moment) = &mut sums[voxel[*axis]];
        (*area, *moment) = (*area + 1.0, *moment + Vec3::from(voxel.map(|count| count as f64)));
    }
    let section = |(area, moment): (f64, Vec3)| {
        let centre = moment / area;
        Section { area, centre, is_whole: walled.at_place(&centre) > 0.5 }
    };
    sums.into_iter().filter(|&(area, _)| area > 0.0).map(section).collect()
}

/// Whether the base comes last. The ventricle tapers towards its apex, and failing that, its wall opens at the base.
fn is_rising(sections: &[Section]) -> Result<bool> {
    let mut areas = Vec::from_iter(sections.iter().filter(|own| own.is_whole).map(|own| own.area));
    if areas.len() < 2 {
        areas = sections.iter().map(|own| own.area).collect();
    }
    let first: f64 = areas[..areas.len() / 2].iter().sum();
    let second: f64 = areas[areas.len().div_ceil(2)..].iter().sum();
    if first.min(second) < LEAST_TAPER * first.max(second) {
        return Ok(first < second);
    }
    match [sections[0].is_whole, sections[sections.len() - 1].is_whole] {
        [first, last] if first != last => Ok(first),
        _ => Err(Error::new("the ventricle is as wide at both ends of the stack, so nothing tells where its apex is")
            .cure("give the slices down to the apex")),
    }
}

/// The start and the slope of the line that most centres follow. Medians find it, so a few that are far off do not tilt it.
fn line_through(centres: &[Vec3], axis: usize) -> (Vec3, Vec3) {
    let median = |vectors: Vec<Vec3>| {
        Vec3::from_fn(|component, _| {
            let mut values: Vec<f64> = vectors.iter().map(|vector| vector[component]).collect();
            values.sort_by(f64::total_cmp);
            values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
        })
    };
    let pairs = (0..centres.len()).flat_map(|one| (0..one).map(move |other| centres[one] - centres[other]));
    let slope = median(pairs.map(|step| step / step[axis]).collect());
    (median(centres.iter().map(|centre| centre - slope * centre[axis]).collect()), slope)
}
