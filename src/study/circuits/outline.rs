//! Polylines: their length, fewer points for the same shape, and whether two loops are the same.

use serde::{Deserialize, Serialize};

use super::network::Network;
use crate::mesh::Vec3;
use crate::mesh::geometry::distance_to_segment;

/// Enough to follow a loop within a fiftieth of its length.
const POINTS: usize = 32;
/// Two loops are the same if neither strays from the other by more than the largest of these: about a lesion's
/// width, a share of the length, and what a coarse mesh resolves.
const SAME_WITHIN_MM: f64 = 5.0;
const SAME_WITHIN_LENGTHS: f64 = 0.05;
const SAME_WITHIN_EDGES: f64 = 2.0;
/// A loop that encloses less than this share of its squared length runs along a line and back, and has no clear sense
/// of rotation. A circle has 0.08.
const THIN_AREA: f64 = 0.01;

/// A loop in a few evenly spaced points.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Outline(Vec<[f32; 3]>);

impl Outline {
    /// From a path whose last point is its first.
    pub(super) fn of(path: &[Vec3]) -> Self {
        let spacing = length(path) / POINTS as f64;
        let (mut points, mut covered) = (vec![path[0]], 0.0);
        for ends in path.windows(2) {
            let step = (ends[1] - ends[0]).norm();
            while points.len() < POINTS && covered + step > points.len() as f64 * spacing {
                points.push(ends[0].lerp(&ends[1], (points.len() as f64 * spacing - covered) / step));
            }
            covered += step;
        }
        Self(points.iter().chain(&path[..1]).map(|point| point.cast::<f32>().into()).collect())
    }

    /// The last is the first again.
    pub(super) fn points(&self) -> Vec<Vec3> {
        self.0.iter().map(|point| Vec3::from(point.map(f64::from))).collect()
    }

    /// Whether both take the same way in the same direction.
    pub(super) fn is_same_as(&self, other: &Self, network: &Network) -> bool {
        let (own, other) = (self.points(), other.points());
        let length = length(&own).min(length(&other));
        let tolerance =
            network.mm(SAME_WITHIN_MM).max(SAME_WITHIN_LENGTHS * length).max(SAME_WITHIN_EDGES * network.mean_edge);
        let stays_near = |one: &[Vec3], other: &[Vec3]| one.iter().all(|point| distance(point, other) <= tolerance);
        let turn_opposite_ways = area_vector(&own).dot(&area_vector(&other)) < -(THIN_AREA * length * length).powi(2);
        !turn_opposite_ways && stays_near(&own, &other) && stays_near(&other, &own)
    }
}

pub(crate) fn length(line: &[Vec3]) -> f64 {
    line.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum()
}

/// The index of the closest of some points, and the distance to it.
pub(crate) fn closest(points: &[Vec3], to: &Vec3) -> Option<(usize, f64)> {
    let squared = points.iter().map(|point| (point - to).norm_squared()).enumerate();
    squared.min_by(|one, other| one.1.total_cmp(&other.1)).map(|(index, squared)| (index, squared.sqrt()))
}

pub(super) fn farthest(points: &[Vec3], from: &Vec3) -> Vec3 {
    let squared = |point: &Vec3| (point - from).norm_squared();
    points.iter().copied().max_by(|one, other| squared(one).total_cmp(&squared(other))).unwrap_or(*from)
}

/// The largest distance between two of some points, nearly. There is at least one.
pub(crate) fn extent(points: &[Vec3]) -> f64 {
    let end = farthest(points, &points[0]);
    (farthest(points, &end) - end).norm()
}

pub(crate) fn distance(point: &Vec3, line: &[Vec3]) -> f64 {
    line.windows(2).map(|ends| distance_to_segment(point, &ends[0], &ends[1])).fold(f64::INFINITY, f64::min)
}

fn area_vector(closed: &[Vec3]) -> Vec3 {
    closed.windows(2).map(|ends| (ends[0] - closed[0]).cross(&(ends[1] - closed[0])) / 2.0).sum()
}

/// The indices of a few points of a line, which leave no other farther than `tolerance` from the line through them.
/// This is the method of Douglas and Peucker.
pub(crate) fn simplified(line: &[Vec3], tolerance: f64) -> Vec<usize> {
    let (mut kept, mut ahead) = (vec![0], vec![line.len() - 1]);
    while let Some(&to) = ahead.last() {
        let from = kept[kept.len() - 1];
        let strays = (from + 1..to).map(|index| (index, distance_to_segment(&line[index], &line[from], &line[to])));
        match strays.max_by(|one, other| one.1.total_cmp(&other.1)) {
            Some((farthest, stray)) if stray > tolerance => ahead.push(farthest),
            _ => kept.extend(ahead.pop()),
        }
    }
    kept
}
