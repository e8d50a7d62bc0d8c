//! Spaces rough coordinates by length along the wall.
//!
//! A grid of places is looked up in the chart. The lengths between them say how far along its ring or its meridian each
//! one lies, and each node takes that share from the grid around it.

use super::ANTERIOR_JUNCTION;
use crate::heart::Side;
use crate::heart::coordinates::Coordinates;
use crate::heart::coordinates::chart::{Chart, Sheet};
use crate::mesh::Mesh;
use crate::parallel;

/// The grid's steps in `apicobasal`, `rotational` and `transmural`. The anterior junction lies on one.
const STEPS: [usize; 3] = [24, 48, 2];
/// The grid keeps this far from the endocardium, whose roughness would count as length.
const MARGIN_IN_WALL: f64 = 0.15;
/// Near the apex, rings are measured at this `apicobasal`. A smaller one lies within a few elements.
const SMALLEST_RING: f64 = 0.15;
/// A step that is this many times as long as the median one jumps across a valve, and counts as no longer.
const LONGEST_STEP: f64 = 3.0;

/// Neighbouring lines of the grid are mixed this often, so that a notch in the base leaves no streak.
const SMOOTHINGS: usize = 4;

const APICOBASAL: usize = 0;
const ROTATIONAL: usize = 1;

pub(super) fn space_by_length(mesh: &Mesh, coordinates: &mut Coordinates) {
    for axis in [ROTATIONAL, APICOBASAL] {
        let chart = Chart::new(mesh, coordinates);
        let grids: Vec<(Side, Grid)> =
            chart.sheets.iter().map(|sheet| (sheet.side, Grid::new(&chart, sheet, axis))).collect();
        for (values, side) in coordinates.values.iter_mut().zip(&coordinates.sides) {
            let Some((_, grid)) = grids.iter().find(|grid| grid.0 == *side) else { continue };
            values[axis] = grid.share_at(values).clamp(0.0, 1.0);
        }
    }
}

/// The share of the length at each place of the grid.
struct Grid {
    /// The coordinate that it spaces.
    axis: usize,
    /// By depth, by the other coordinate, and along that one.
    shares: Vec<Vec<Vec<f64>>>,
}

impl Grid {
    fn new(chart: &Chart, sheet: &Sheet, axis: usize) -> Self {
        let line = |depth: usize, across: usize| {
            let (mut values, mut hint) = ([0.0; 3], 0);
            values[1 - axis] = across as f64 / STEPS[1 - axis] as f64;
            values[APICOBASAL] = values[APICOBASAL].max(SMALLEST_RING);
            if chart.mesh.is_volume() {
                values[2] = MARGIN_IN_WALL + (1.0 - MARGIN_IN_WALL) * depth as f64 / STEPS[2] as f64;
            }
            let position = |step: usize| {
                values[axis] = step as f64 / STEPS[axis] as f64;
                chart.position_of(&sheet.find(&chart.coordinates.system.flat(values), &mut hint))
            };
            let positions = Vec::from_iter((0..=STEPS[axis]).map(position));
            let lengths = Vec::from_iter(positions.windows(2).map(|ends| (ends[1] - ends[0]).norm()));
            if axis == APICOBASAL {
                return shares_of(&lengths, [0.0, 1.0]);
            }
            let (free_wall, septum) = lengths.split_at((ANTERIOR_JUNCTION * lengths.len() as f64).round() as usize);
            [&shares_of(free_wall, [0.0, ANTERIOR_JUNCTION]), &shares_of(septum, [ANTERIOR_JUNCTION, 1.0])[1..]]
                .concat()
        };
        let at_depth =
            |depth: usize| smoothed(parallel::map(0..STEPS[1 - axis] + 1, |across| line(depth, across)), axis);
        Self { axis, shares: (0..=STEPS[2]).map(at_depth).collect() }
    }

    fn share_at(&self, values: &[f64; 3]) -> f64 {
        let depth = (values[2] - MARGIN_IN_WALL) / (1.0 - MARGIN_IN_WALL);
        between(&self.shares, depth, |lines| {
            between(lines, values[1 - self.axis], |line| between(line, values[self.axis], |&share| share))
        })
    }
}

/// Lines along an axis, each mixed with those beside it. The first and the last meridian are the same.
fn smoothed(mut lines: Vec<Vec<f64>>, axis: usize) -> Vec<Vec<f64>> {
    let last = lines.len() - 1;
    let beside = |line: usize| match axis {
        APICOBASAL => [(line + last - 1) % last, (line + 1) % last],
        _ => [line.saturating_sub(1), (line + 1).min(last)],
    };
    for _ in 0..SMOOTHINGS {
        let mixed = |line: usize| {
            let [before, after] = beside(line).map(|other| &lines[other]);
            (0..lines[line].len()).map(|step| (before[step] + 2.0 * lines[line][step] + after[step]) / 4.0).collect()
        };
        lines = (0..=last).map(mixed).collect();
    }
    lines
}

/// From one end to the other, in proportion to some lengths.
fn shares_of(lengths: &[f64], [first, last]: [f64; 2]) -> Vec<f64> {
    let mut sorted = lengths.to_vec();
    sorted.sort_by(f64::total_cmp);
    let median = sorted[sorted.len() / 2].max(f64::MIN_POSITIVE);
    let mut sums = vec![0.0];
    // No step is left out either, or two places would get the same coordinates.
    lengths.iter().for_each(|length| {
        sums.push(sums[sums.len() - 1] + (length / median).clamp(LONGEST_STEP.recip(), LONGEST_STEP))
    });
    sums.iter().map(|sum| first + (last - first) * sum / sums[lengths.len()]).collect()
}

/// The value at a share of the way through evenly spaced entries.
fn between<T>(entries: &[T], share: f64, value_of: impl Fn(&T) -> f64) -> f64 {
    let place = share.clamp(0.0, 1.0) * (entries.len() - 1) as f64;
    let before = (place as usize).min(entries.len() - 2);
    let [from, to] = [value_of(&entries[before]), value_of(&entries[before + 1])];
    from + (to - from) * (place - before as f64)
}
