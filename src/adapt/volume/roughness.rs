//! Where a sheet has spikes or steps as small as an edge, as a boundary has that was cut from a larger mesh.
//!
//! Few faces can be acute with all their vertices right on such a sheet, so those may leave it by the tolerance. Its
//! faces also run into each other easily, which is far simpler to prevent than to undo.

use smallvec::SmallVec;

use super::complex::Exchange;
use super::constraints::FeatureId;
use super::part::Part;
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Face, corners};
use crate::adapt::common::contacts::length_of_contact;
use crate::adapt::common::ids::{FaceId, VertexId};
use crate::mesh::geometry::Bounds;
use crate::mesh::ids::IdVec;

impl Part<'_> {
    /// Whether a vertex lies on a sheet that turns sharply before one of its neighbours.
    #[inline]
    pub(super) fn is_on_rough_sheet(&self, id: VertexId) -> bool {
        let (vertex, projector) = (&self.vertices[id], self.criteria.projector);
        let Constraint::OnSheet(sheet) = vertex.constraint else { return false };
        let normal = projector.direction(sheet, vertex);
        let has_turned = |other: VertexId| {
            let other = &self.vertices[other];
            other.constraint == vertex.constraint
                && projector.direction(sheet, other).dot(&normal) < TUNING.features.ridge_cosine
        };
        // Each neighbour follows the vertex in one face.
        let following = |face: Face| match face.vertices {
            [a, b, _] if a == id => b,
            [_, b, c] if b == id => c,
            [a, _, _] => a,
        };
        self.faces.around(id).map(following).any(has_turned)
    }

    /// Marks the vertices of rough sheets, and their neighbours.
    pub(super) fn vertices_near_roughness(&self) -> IdVec<VertexId, bool> {
        let mut is_near: IdVec<VertexId, bool> = vec![false; self.vertices.len()].into();
        for vertex in self.vertices.ids().filter(|&vertex| self.is_on_rough_sheet(vertex)) {
            self.faces.around(vertex).flat_map(|face| face.vertices).for_each(|other| is_near[other] = true);
        }
        is_near
    }

    /// Whether a change of some faces has to be checked for contacts.
    #[inline]
    pub(super) fn are_guarded(&self, faces: &[FaceId]) -> bool {
        let is_guarded = |vertex: VertexId| self.is_guarded.get(vertex) == Some(&true);
        self.faces.select(faces).any(|face| face.vertices.into_iter().any(is_guarded))
    }

    pub(super) fn adds_no_contact(&self, Exchange { old, new }: &Exchange<3, FeatureId>) -> bool {
        if !self.are_guarded(old) {
            return true;
        }
        let after = self.nearby_contact(new.iter().copied(), old);
        after == 0.0 || after <= self.nearby_contact(self.faces.select(old), old)
    }

    /// The length along which some faces meet each other and those at their vertices, if they take the place of `replaced`.
    pub(super) fn nearby_contact(&self, faces: impl Iterator<Item = Face> + Clone, replaced: &[FaceId]) -> f64 {
        let mut nearby = SmallVec::<[FaceId; 64]>::new();
        for id in faces.clone().flat_map(|face| face.vertices).flat_map(|vertex| self.faces.star(vertex)) {
            if !replaced.contains(id) && !nearby.contains(id) {
                nearby.push(*id);
            }
        }
        let with_bounds = |face: Face| (face.vertices, Bounds::around(&corners(&self.vertices, face.vertices)));
        let all: SmallVec<[_; 64]> = faces.chain(self.faces.select(&nearby)).map(with_bounds).collect();
        let mut length = 0.0;
        for (index, (one, bounds)) in all[..all.len() - nearby.len()].iter().enumerate() {
            for (other, _) in all[index + 1..].iter().filter(|(_, other)| other.meets(bounds)) {
                let point = |vertex| self.vertices[vertex].point;
                length += length_of_contact([*one, *other], TUNING.separation.open_cosine, point).unwrap_or(0.0);
            }
        }
        length
    }
}
