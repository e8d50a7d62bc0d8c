//! Projects vertices on their sheets and curves, and measures how far the cells between them deviate.

use super::constraints::{Feature, FeatureCellId, FeatureId, Features};
use super::working_mesh::{Constraint, Vertex};
use crate::adapt::common::ids::VertexId;
use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::geometry::{area_vector, between};
use crate::mesh::ids::IdVec;
use crate::mesh::locate::{Foot, Locator};

/// As a share of the tolerance, a distance that only rounding makes.
const ROUNDING: f64 = 1e-6;

struct SearchableFeature<'a> {
    feature: &'a Feature,
    locator: Locator<'a>,
    /// Each cell's unit normal on a sheet, or unit tangent on a curve.
    directions: IdVec<FeatureCellId, Vec3>,
}

pub(super) struct FeatureProjector<'a> {
    /// Of the starting mesh's nodes.
    points: &'a [Vec3],
    features: IdVec<FeatureId, SearchableFeature<'a>>,
    /// How far an edge or face may leave its feature.
    pub(super) tolerance: f64,
}

impl<'a> FeatureProjector<'a> {
    pub(super) fn new(points: &'a [Vec3], features: &'a Features) -> Self {
        let direction = |nodes: &[u32; 3]| {
            let corners = nodes.map(|node| points[node as usize]);
            let direction = if nodes[1] == nodes[2] { corners[1] - corners[0] } else { area_vector(&corners) };
            direction.try_normalize(0.0).unwrap_or_else(Vec3::z)
        };
        let searchable = |feature: &'a Feature| SearchableFeature {
            feature,
            locator: Locator::of_triangles(points, feature.cells.as_slice()),
            directions: feature.cells.iter().map(direction).collect(),
        };
        Self { points, features: features.all.iter().map(searchable).collect(), tolerance: features.tolerance }
    }

    /// The normal of the sheet, or the tangent of the curve, at a vertex on it.
    #[inline]
    pub(super) fn direction(&self, feature: FeatureId, vertex: &Vertex) -> Vec3 {
        self.features[feature].directions[vertex.feature_cell]
    }

    /// The feature's closest point, or one that is within the tolerance and either `enough` or the closest near `hint`.
    fn closest(&self, feature: FeatureId, hint: FeatureCellId, point: &Vec3, enough: f64) -> Foot {
        let SearchableFeature { feature, locator, .. } = &self.features[feature];
        let mut foot = locator.foot_on(hint.0, point);
        while foot.distance > enough
            && let Some(across) = feature.neighbours.get(FeatureCellId(foot.element))
        {
            let beyond = (0..3).filter(|&side| foot.weights[side] == 0.0).filter_map(|side| across[side]);
            match beyond.map(|cell| locator.foot_on(cell.0, point)).find(|next| next.distance < foot.distance) {
                Some(closer) => foot = closer,
                None => break,
            }
        }
        // There is no walk along a curve, so nothing says that its cell is the closest nearby.
        let is_curve = feature.neighbours.as_slice().is_empty();
        let is_found = foot.distance <= if is_curve { enough } else { self.tolerance };
        if is_found { foot } else { locator.near_or_closest(point, foot.element, enough) }
    }

    /// The vertex at the place nearest to `point` that its constraint allows.
    pub(super) fn moved(&self, vertex: &Vertex, point: Vec3) -> Vertex {
        let Some(feature) = vertex.constraint.feature() else { return Vertex { point, ..*vertex } };
        let Foot { element, weights, .. } = self.closest(feature, vertex.feature_cell, &(point - vertex.offset), 0.0);
        let feature_cell = FeatureCellId(element);
        let [a, b, c] = self.features[feature].feature.cells[feature_cell].each(|node| self.points[node as usize]);
        // In this form a coordinate that the corners share stays exact.
        Vertex { point: a + (b - a) * weights[1] + (c - a) * weights[2] + vertex.offset, feature_cell, ..*vertex }
    }

    /// The same, except that it may leave its feature by up to the tolerance.
    pub(super) fn lifted(&self, vertex: &Vertex, point: Vec3) -> Vertex {
        let base = self.moved(&Vertex { offset: Vec3::zeros(), ..*vertex }, point);
        let offset = (point - base.point).cap_magnitude(self.tolerance);
        Vertex { point: base.point + offset, offset, ..base }
    }

    /// The way from the middle of an edge to its sheet, if the ends lay right on it.
    pub(super) fn sag(&self, from: &Vertex, to: &Vertex) -> Vec3 {
        let middle = between(&(from.point - from.offset), &(to.point - to.offset), 0.5);
        let sag = self.moved(&Vertex { offset: Vec3::zeros(), ..*from }, middle).point - middle;
        // A flat sheet must stay exactly flat.
        if sag.norm() > ROUNDING * self.tolerance { sag.cap_magnitude(self.tolerance) } else { Vec3::zeros() }
    }

    /// How far a face or segment deviates from its feature beyond the tolerance, judged at its middle and at the
    /// middles of its sides.
    pub(super) fn excess_deviation<const N: usize>(
        &self,
        feature: FeatureId,
        ids: &[VertexId; N],
        vertices: &IdVec<VertexId, Vertex>,
    ) -> f64 {
        // Between ends that lie near each other's tangent planes, a side deviates by less than half as much. Their offsets
        // may take the other half.
        let is_flat = |from: &Vertex, to: &Vertex| {
            from.constraint == Constraint::OnSheet(feature)
                && self.direction(feature, from).dot(&(to.point - from.point)).abs() < self.tolerance
                && from.offset.norm_squared() < 0.25 * self.tolerance * self.tolerance
        };
        let on_feature =
            ids.iter().map(|&id| &vertices[id]).find(|vertex| vertex.constraint.feature() == Some(feature));
        let hint = on_feature.map_or(FeatureCellId(0), |vertex| vertex.feature_cell);
        let distance = |point: Vec3| self.closest(feature, hint, &point, self.tolerance).distance;
        let (mut furthest, mut all_flat) = (0.0f64, true);
        for side in 0..N * (N - 1) / 2 {
            let (a, b) = (&vertices[ids[side]], &vertices[ids[(side + 1) % N]]);
            if !(is_flat(a, b) && is_flat(b, a)) {
                all_flat = false;
                furthest = furthest.max(distance(between(&a.point, &b.point, 0.5)));
            }
        }
        if N > 2 && !all_flat {
            furthest =
                furthest.max(distance(ids.iter().fold(Vec3::zeros(), |sum, &id| sum + vertices[id].point) / N as f64));
        }
        (furthest - self.tolerance).max(0.0)
    }

    pub(super) fn is_within_tolerance(&self, distance: f64) -> bool {
        distance <= self.tolerance
    }
}
