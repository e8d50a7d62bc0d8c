//! The paper's acuteness condition, and its statistics over a mesh.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::TravelMetric;
use crate::heart::{Myocardium, Tissue};
use crate::mesh::Mesh;
use crate::mesh::each::Each;
use crate::mesh::geometry::TET_FACES;
use crate::parallel;
use crate::sort::SortByNumber;

/// The cell array that is 1 on each element that breaks the acuteness condition.
pub(crate) const NON_ACUTE: &str = "non_acute";
/// In degrees. An angle within rounding of a right angle counts as one.
const RIGHT_ANGLE: f64 = 90.0 - 1e-7;
/// The width of a bin of the histogram of largest angles, which runs from 60 to 180 degrees.
pub(crate) const BIN_DEGREES: f64 = 2.0;
const BINS: usize = (120.0 / BIN_DEGREES) as usize;
/// A report lists this many violations; the mesh marks them all.
const LISTED_VIOLATIONS: usize = 100;

/// The extreme angles of a triangle, or of all faces of a tetrahedron, in the metric and in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Angles {
    pub(crate) smallest: f64,
    pub(crate) largest: f64,
}

impl Angles {
    pub(crate) fn of_element(mesh: &Mesh, element: usize, metric: &TravelMetric) -> Self {
        if mesh.is_volume() {
            let corners = mesh.corners(mesh.tetrahedra[element]);
            Self::of_cosines(TET_FACES.each(|face| metric.cosines(&face.each(|corner| corners[corner]))).as_flattened())
        } else {
            Self::of_cosines(&metric.cosines(&mesh.corners(mesh.triangles[element])))
        }
    }

    fn of_cosines(cosines: &[f64]) -> Self {
        let (low, high) = cosines.iter().fold((1.0f64, -1.0f64), |(low, high), &c| (low.min(c), high.max(c)));
        Self { smallest: high.acos().to_degrees(), largest: low.acos().to_degrees() }
    }

    pub(crate) fn is_acute(&self) -> bool {
        self.largest < RIGHT_ANGLE
    }
}

/// How far a mesh meets the acuteness condition.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Acuteness {
    /// The number of nodes.
    pub nodes: usize,
    /// The number of triangles of a surface, or of tetrahedra of a volume.
    pub elements: usize,
    /// The number of elements with an angle of 90 degrees or more in the metric.
    pub non_acute: usize,
    /// Their share of all elements.
    pub non_acute_percent: f64,
    /// The smallest angle in the metric.
    pub min_angle_degrees: f64,
    /// The largest angle in the metric.
    pub max_angle_degrees: f64,
    /// Elements by their largest angle, in bins of [`BIN_DEGREES`] from 60 degrees.
    pub(crate) largest_angle_histogram: Vec<usize>,
    /// The counts for the elements of each tag.
    pub by_tag: BTreeMap<i32, TagAcuteness>,
    /// The worst violations, worst first.
    pub(crate) violations: Vec<Violation>,
}

/// How far some of a mesh's elements meet the acuteness condition.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TagAcuteness {
    /// The number of elements.
    pub elements: usize,
    /// The number with an angle of 90 degrees or more in the metric.
    pub non_acute: usize,
    /// The share of those among the elements.
    pub non_acute_percent: f64,
    /// The largest angle in the metric.
    pub max_angle_degrees: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Violation {
    pub(crate) element: usize,
    pub(crate) centroid: [f64; 3],
    pub(crate) angle_degrees: f64,
}

impl Acuteness {
    /// Of the elements with the chosen tags, together.
    pub(crate) fn of_tags(&self, chosen: impl Fn(i32) -> bool) -> TagAcuteness {
        let mut all = TagAcuteness::default();
        for (_, part) in self.by_tag.iter().filter(|(tag, _)| chosen(**tag)) {
            all.elements += part.elements;
            all.non_acute += part.non_acute;
            all.max_angle_degrees = all.max_angle_degrees.max(part.max_angle_degrees);
        }
        TagAcuteness { non_acute_percent: 100.0 * all.non_acute as f64 / all.elements.max(1) as f64, ..all }
    }

    pub(crate) fn new(mesh: &Mesh, angles: &[Angles], tags: &[i32]) -> Self {
        let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole.max(1) as f64;
        let mut histogram = vec![0; BINS];
        let mut by_tag = BTreeMap::<i32, TagAcuteness>::new();
        for (angle, &tag) in angles.iter().zip(tags) {
            // A right angle within rounding belongs with the violations.
            let above_60 = angle.largest + (90.0 - RIGHT_ANGLE) - 60.0;
            histogram[((above_60 / BIN_DEGREES) as usize).min(BINS - 1)] += 1;
            let of_tag = by_tag.entry(tag).or_default();
            of_tag.elements += 1;
            of_tag.non_acute += usize::from(!angle.is_acute());
            of_tag.max_angle_degrees = of_tag.max_angle_degrees.max(angle.largest);
        }
        by_tag.values_mut().for_each(|tag| tag.non_acute_percent = percent(tag.non_acute, tag.elements));
        let mut failing: Vec<usize> = (0..angles.len()).filter(|&element| !angles[element].is_acute()).collect();
        failing.sort_by_number(|&element| -angles[element].largest);
        let violation = |&element: &usize| Violation {
            element,
            centroid: mesh.centroid(element).into(),
            angle_degrees: angles[element].largest,
        };
        Self {
            nodes: mesh.node_count(),
            elements: angles.len(),
            non_acute: failing.len(),
            non_acute_percent: percent(failing.len(), angles.len()),
            min_angle_degrees: angles.iter().map(|angle| angle.smallest).fold(180.0, f64::min),
            max_angle_degrees: angles.iter().map(|angle| angle.largest).fold(0.0, f64::max),
            largest_angle_histogram: histogram,
            by_tag,
            violations: failing.iter().take(LISTED_VIOLATIONS).map(violation).collect(),
        }
    }
}

impl Myocardium {
    /// The extreme angles of each element in the metric.
    pub(crate) fn angles(&self) -> Vec<Angles> {
        // Or each thread would find all the fibers.
        self.element_fibers();
        let of_element = |element| Angles::of_element(&self.mesh, element, &self.travel_metric(element));
        parallel::map(0..self.mesh.element_count(), of_element)
    }

    /// The acuteness of the elements that conduct, which alone matter to a solver.
    pub fn conducting_acuteness(&self) -> TagAcuteness {
        self.acuteness().of_tags(|tag| self.tissue_of_tag(tag).is_some_and(Tissue::conducts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heart::metric::Metric;
    use crate::mesh::Vec3;
    use crate::units::LengthUnit;

    fn largest(apex: Vec3, fiber: Vec3, ratio: f64) -> Angles {
        let mesh = Mesh::surface(LengthUnit::Millimetre, vec![-Vec3::x(), Vec3::x(), apex], vec![[0, 1, 2]]);
        Angles::of_element(&mesh, 0, &TravelMetric::Axial(Metric::of_travel(fiber, ratio)))
    }

    #[test]
    fn a_triangle_flattened_by_the_ratio_is_equilateral() {
        let angles = largest(Vec3::y() * 3f64.sqrt() * 0.4, Vec3::x(), 0.4);
        assert!((angles.smallest - 60.0).abs() < 1e-9 && (angles.largest - 60.0).abs() < 1e-9);
    }

    #[test]
    fn a_right_angle_and_a_collapsed_side_are_not_acute() {
        assert!(!largest(Vec3::y() * 0.4, Vec3::x(), 0.4).is_acute());
        assert!(largest(Vec3::y() * 0.400001, Vec3::x(), 0.4).is_acute());
        assert!(!largest(Vec3::x(), Vec3::x(), 0.4).is_acute());
    }
}
