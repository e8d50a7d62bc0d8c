//! Finds the edges of a surface that must stay edges.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::curve::Firmness;
use super::ridges::{drop_roughness, is_ridge};
use super::tuning::TUNING;
use crate::adapt::common::feature_graph::Edge;
use crate::heart::transfer::sheets::Sheets;
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::locate::Locator;
use crate::mesh::topology::{NONE, groups, side};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// An edge to keep.
#[derive(Debug, Clone, Copy)]
pub(super) struct FeatureEdge {
    /// How far the working mesh's edges may pass from it.
    pub(super) tolerance: f64,
    /// How far their vertices may lie from it, once it is loosened.
    pub(super) leeway: f64,
    /// The edge length wanted there.
    pub(super) edge_length: f64,
    /// How many triangles meet on it.
    pub(super) triangles: usize,
    pub(super) firmness: Firmness,
    /// If it is a ridge and nothing else, the cosine between its triangles' normals.
    pub(super) only_a_ridge: Option<f64>,
}

pub(super) type FeatureEdges = BTreeMap<Edge, FeatureEdge>;

/// A feature edge as one of its triangles sees it.
struct FeatureSide {
    triangle: usize,
    edge: Edge,
    /// Whether the triangle's sheet or tag ends there.
    is_border: bool,
    /// Whether the surface ends or bends there.
    shapes_the_surface: bool,
    is_required: bool,
    /// Between the normals on both sides, if there are two.
    cosine: Option<f64>,
}

impl FeatureSide {
    fn firmness(&self, has_ragged_tag: bool, is_planar: bool) -> Firmness {
        match (self.shapes_the_surface, is_planar) {
            _ if self.is_required => Firmness::Exact,
            (true, true) => Firmness::Exact,
            (true, false) => Firmness::Firm,
            (false, _) if has_ragged_tag => Firmness::Ragged,
            (false, true) => Firmness::Firm,
            (false, false) => Firmness::Smooth,
        }
    }
}

/// Boundaries, junctions of sheets, borders between tags, ridges and required edges.
/// `sizes` is the edge length on each triangle.
pub(super) fn feature_edges(
    sheets: &Sheets,
    locator: &Locator,
    tags: &[i32],
    sizes: &[f64],
    is_planar: bool,
) -> FeatureEdges {
    let tuning = &TUNING.features;
    let sides = feature_sides(sheets, locator, tags, sizes);
    let widths = Widths::new(sheets, tags, &sides);
    let ragged = ragged_tags(sheets.mesh, tags, sizes, &sides, is_planar);
    let mut features = FeatureEdges::new();
    for side in &sides {
        let (tag, edge_length) = (tags[side.triangle], sizes[side.triangle]);
        let firmness = side.firmness(ragged.contains(&tag), is_planar);
        let share = if side.shapes_the_surface { tuning.tolerance } else { tuning.border_tolerance };
        let region_width = widths.of_region_with(side.triangle);
        let tag_width = widths.of_tags[&tag].width();
        let of_widths = match firmness {
            Firmness::Ragged => (tuning.ragged_tolerance_of_region_width * region_width)
                .min(tuning.ragged_tolerance_of_tag_width * tag_width),
            _ if ragged.contains(&tag) => tuning.tolerance_of_region_width * region_width,
            _ => (tuning.tolerance_of_region_width * region_width).min(tuning.tolerance_of_tag_width * tag_width),
        };
        let tolerance = of_widths.min(share * edge_length);
        let least_leeway = if side.shapes_the_surface { TUNING.leeway.least_of_shapes * edge_length } else { 0.0 };
        let leeway = least_leeway.max(TUNING.leeway.of_tolerance * tolerance);
        let only_a_ridge = side.cosine.filter(|_| !side.is_border && !side.is_required);
        let unseen = FeatureEdge { tolerance, leeway, edge_length, triangles: 0, firmness, only_a_ridge };
        let feature = features.entry(side.edge).or_insert(unseen);
        feature.tolerance = feature.tolerance.min(tolerance);
        feature.leeway = feature.leeway.min(leeway);
        feature.firmness = feature.firmness.max(firmness);
        feature.triangles += 1;
    }
    drop_roughness(sheets.mesh, &mut features);
    features
}

fn feature_sides(sheets: &Sheets, locator: &Locator, tags: &[i32], sizes: &[f64]) -> Vec<FeatureSide> {
    let feature_side = |(triangle, index): (usize, usize)| {
        let other = sheets.neighbours[triangle][index];
        let nodes = side(&sheets.mesh.triangles[triangle], index);
        let is_border = other == NONE || tags[other as usize] != tags[triangle];
        let shapes_the_surface =
            other == NONE || is_ridge(sheets, locator, nodes, [triangle, other as usize], sizes[triangle]);
        let edge = Edge::of_nodes(nodes);
        let is_required = sheets.mesh.notes.required.has_edge(nodes);
        (is_border || shapes_the_surface || is_required).then_some(FeatureSide {
            triangle,
            edge,
            is_border,
            shapes_the_surface,
            is_required,
            cosine: sheets.normals.get(other as usize).map(|normal| normal.dot(&sheets.normals[triangle])),
        })
    };
    parallel::flat_map(0..3 * sheets.mesh.triangles.len(), |side| feature_side((side / 3, side % 3)))
}

/// The tags whose borders with others turn sharply, often and at short intervals.
fn ragged_tags(mesh: &Mesh, tags: &[i32], sizes: &[f64], sides: &[FeatureSide], is_planar: bool) -> BTreeSet<i32> {
    let mut lengths = BTreeMap::<i32, f64>::new();
    let mut directions = BTreeMap::<(i32, NodeId), SmallVec<[Vec3; 2]>>::new();
    for side in sides.iter().filter(|side| side.is_border && !side.shapes_the_surface) {
        let (tag, ends) = (tags[side.triangle], side.edge.ends());
        let along = mesh.points[ends[1].index()] - mesh.points[ends[0].index()];
        *lengths.entry(tag).or_default() += along.norm() / sizes[side.triangle];
        directions.entry((tag, ends[0])).or_default().push(along);
        directions.entry((tag, ends[1])).or_default().push(-along);
    }
    let mut turns = BTreeMap::<i32, usize>::new();
    for ((tag, _), directions) in directions {
        let is_sharp = match directions[..] {
            [_] => false,
            [one, other] => one.angle(&-other) > TUNING.curves.sharp_turn,
            _ => true,
        };
        *turns.entry(tag).or_default() += usize::from(is_sharp);
    }
    let is_ragged = |&(tag, count): &(i32, usize)| {
        let has_long_stretches = lengths[&tag] >= TUNING.curves.long_stretch_on_plane * count as f64;
        let is_drawn = is_planar && (count < TUNING.features.fewest_ragged_turns || has_long_stretches);
        !is_drawn && count as f64 > TUNING.features.ragged_turns_per_edge * lengths[&tag]
    };
    turns.into_iter().filter(is_ragged).map(|(tag, _)| tag).collect()
}

#[derive(Clone, Copy, Default)]
struct Extent {
    area: f64,
    perimeter: f64,
}

impl Extent {
    fn width(&self) -> f64 {
        self.area / self.perimeter
    }
}

/// The extents of the tags, and of the regions: the connected triangles of one tag.
struct Widths {
    region_of_triangle: Vec<u32>,
    of_regions: Vec<Extent>,
    of_tags: BTreeMap<i32, Extent>,
}

impl Widths {
    fn new(sheets: &Sheets, tags: &[i32], sides: &[FeatureSide]) -> Self {
        let (region_of_triangle, count) = groups(&sheets.neighbours, |a, b| tags[a as usize] == tags[b as usize]);
        let mut of_regions = vec![Extent::default(); count];
        let mut region_tags = vec![0; count];
        for (triangle, &region) in region_of_triangle.iter().enumerate() {
            of_regions[region as usize].area += sheets.mesh.measure(triangle);
            region_tags[region as usize] = tags[triangle];
        }
        for side in sides.iter().filter(|side| side.is_border) {
            of_regions[region_of_triangle[side.triangle] as usize].perimeter += side.edge.length(&sheets.mesh.points);
        }
        let mut of_tags = BTreeMap::<i32, Extent>::new();
        for (&tag, region) in region_tags.iter().zip(&of_regions) {
            let of_tag = of_tags.entry(tag).or_default();
            of_tag.area += region.area;
            of_tag.perimeter += region.perimeter;
        }
        Self { region_of_triangle, of_regions, of_tags }
    }

    fn of_region_with(&self, triangle: usize) -> f64 {
        self.of_regions[self.region_of_triangle[triangle] as usize].width()
    }
}
