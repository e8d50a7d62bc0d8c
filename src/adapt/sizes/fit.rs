//! How well a new mesh follows the local edge length.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::SizeField;
use crate::heart::transfer::placement::Placement;
use crate::mesh::Mesh;
use crate::mesh::locate::Foot;

/// Bands are half an octave wide.
const BANDS_PER_DOUBLING: f64 = 2.0;
/// The mean of fewer elements says more about each one's shape than about the sizing.
const FEWEST_ELEMENTS: usize = 20;

/// How well a mesh follows its [local sizes](super::LocalSizes).
///
/// An element's edge is the side of a regular one of its area or volume, as in the definition of the edge length. Its
/// *wish* is the graded length at its centroid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeFit {
    /// Each element's edge divided by its wish, on average. It is 1 for a perfect fit.
    pub mean_edge_over_wish: f64,
    /// The elements in groups of similar wishes, the shortest first.
    pub bands: Vec<SizeBand>,
    /// The largest distance between the source and the mesh, divided by the wish at that place.
    pub distance_max_edges: f64,
}

/// A group of elements whose wishes differ by a factor of at most 1.41.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeBand {
    /// The number of elements.
    pub elements: usize,
    /// Their mean wish.
    pub wish_mm: f64,
    /// Their mean edge.
    pub edge_mm: f64,
}

impl SizeFit {
    /// `placement` is that of `mesh` on the field's source.
    pub(in crate::adapt) fn measure(
        field: &SizeField,
        mesh: &Mesh,
        placement: &Placement,
        distance_max_edges: f64,
    ) -> Self {
        let wish_and_edge = |element: usize, foot: &Foot| {
            [field.at(foot.element, &foot.weights) * mesh.unit.mm(), mesh.side_of_regular(mesh.measure(element)).mm()]
        };
        let elements = placement.of_elements(wish_and_edge);
        let shortest = elements.iter().map(|[wish, _]| *wish).fold(f64::INFINITY, f64::min);
        let mut sums = BTreeMap::<i32, (usize, f64, f64)>::new();
        for [wish, edge] in &elements {
            // Centred on the shortest wish and its doubles, which are the ones that people state.
            let sum = sums.entry((BANDS_PER_DOUBLING * (wish / shortest).log2()).round() as i32).or_default();
            *sum = (sum.0 + 1, sum.1 + wish, sum.2 + edge);
        }
        let band = |(elements, wishes, edges): (usize, f64, f64)| SizeBand {
            elements,
            wish_mm: wishes / elements as f64,
            edge_mm: edges / elements as f64,
        };
        Self {
            mean_edge_over_wish: elements.iter().map(|[wish, edge]| edge / wish).sum::<f64>() / elements.len() as f64,
            bands: sums.into_values().map(band).collect(),
            distance_max_edges,
        }
    }

    /// The most that the mean edge differs from the wish, in percent: over all, or in a band of 20 elements or more.
    pub fn largest_misfit_percent(&self) -> f64 {
        let bands = self.bands.iter().filter(|band| band.elements >= FEWEST_ELEMENTS);
        let ratios = bands.map(|band| band.edge_mm / band.wish_mm).chain([self.mean_edge_over_wish]);
        ratios.map(|ratio| 100.0 * (ratio - 1.0).abs()).fold(0.0, f64::max)
    }
}
