//! A line that the mesh's edges must follow: a boundary, a junction, a ridge or a border between tags.

use crate::mesh::Vec3;
use crate::mesh::geometry::distance_to_segment;

/// A polyline between two different pinned nodes. A place on it is its length from the start.
pub(super) struct Curve {
    points: Vec<Vec3>,
    places: Vec<f64>,
    /// The node of the starting mesh where it begins.
    pub(super) first_node: u32,
    /// How far an edge may cut its bends.
    pub(super) tolerance: f64,
}

impl Curve {
    pub(super) fn new(points: Vec<Vec3>, first_node: u32, tolerance: f64) -> Self {
        let mut places = vec![0.0];
        for pair in points.windows(2) {
            places.push(places[places.len() - 1] + (pair[1] - pair[0]).norm());
        }
        Self { points, places, first_node, tolerance }
    }

    pub(super) fn length(&self) -> f64 {
        self.places[self.places.len() - 1]
    }

    /// The place of each of the polyline's points.
    pub(super) fn places(&self) -> &[f64] {
        &self.places
    }

    /// The point at a place, or the nearer end.
    pub(super) fn at(&self, place: f64) -> Vec3 {
        let end = self.places.partition_point(|&known| known < place).clamp(1, self.places.len() - 1);
        let share = (place - self.places[end - 1]) / (self.places[end] - self.places[end - 1]);
        let (from, to) = (self.points[end - 1], self.points[end]);
        if share > 0.0 { from + (to - from) * share.min(1.0) } else { from }
    }

    /// The distance and the place of the bend that lies furthest from the chord between two places.
    pub(super) fn bulge(&self, [from, to]: [f64; 2], [a, b]: [&Vec3; 2]) -> (f64, f64) {
        let first = self.places.partition_point(|&place| place <= from.min(to));
        let between = (first..self.places.len()).take_while(|&bend| self.places[bend] < from.max(to));
        let bulges = between.map(|bend| (distance_to_segment(&self.points[bend], a, b), self.places[bend]));
        bulges.fold((0.0, 0.5 * (from + to)), |largest, bulge| if bulge.0 > largest.0 { bulge } else { largest })
    }

    /// Where to split the chord between two places: at a bend near its middle that it cuts badly, or else halfway.
    pub(super) fn middle(&self, [from, to]: [f64; 2], ends: [&Vec3; 2]) -> f64 {
        let (halfway, (distance, bend)) = (0.5 * (from + to), self.bulge([from, to], ends));
        if distance > 0.5 * self.tolerance && (bend - halfway).abs() < 0.25 * (to - from).abs() {
            bend
        } else {
            halfway
        }
    }
}
