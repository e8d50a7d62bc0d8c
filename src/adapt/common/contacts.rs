//! Keeps track of the faces of a part that cross or fold, so that an attempt can be judged by the length along which they
//! meet.

use super::ids::{FaceId, VertexId};
use crate::mesh::Vec3;
use crate::mesh::crossings::{Meeting, meeting};
use crate::mesh::each::Each;
use crate::mesh::geometry::Bounds;
use crate::mesh::ids::{Id, IdVec};

/// A part's faces, as they are at present.
pub(crate) trait Faces {
    /// Removed ones included.
    fn face_count(&self) -> usize;
    /// None if the face has been removed.
    fn vertices_of_face(&self, face: FaceId) -> Option<[VertexId; 3]>;
    fn point(&self, vertex: VertexId) -> Vec3;
}

/// Two faces that cross or fold, and the length along which they do.
#[derive(Clone, Copy)]
struct Pair {
    faces: [FaceId; 2],
    length: f64,
}

/// The boxes of a part's faces, and the contacts among them, as they are outside any attempt.
#[derive(Clone)]
pub(crate) struct Contacts {
    /// Empty for a face that has been removed.
    boxes: IdVec<FaceId, Bounds>,
    pairs: Vec<Pair>,
    /// Of the angle to which a fold is opened if it can be.
    open_cosine: f64,
}

impl Contacts {
    /// Those of the faces whose vertices are all marked.
    pub(crate) fn find(part: &impl Faces, is_marked: impl Fn(VertexId) -> bool, open_cosine: f64) -> Self {
        let faces = (0..part.face_count()).map(FaceId::from_index);
        let boxes = faces.clone().map(|face| box_of(part, face)).collect();
        let are_all_marked = |vertices: [VertexId; 3]| vertices.into_iter().all(&is_marked);
        let marked: Vec<_> = faces.filter(|&face| part.vertices_of_face(face).is_some_and(are_all_marked)).collect();
        let mut contacts = Self { boxes, pairs: Vec::new(), open_cosine };
        contacts.pairs = contacts.pairs_with(part, &marked);
        contacts
    }

    pub(crate) fn count(&self) -> usize {
        self.pairs.len()
    }

    /// A face of some contact, if any is left.
    pub(crate) fn random_face(&self, random: &mut fastrand::Rng) -> Option<FaceId> {
        let faces = random.choice(&self.pairs)?.faces;
        Some(faces[random.usize(..2)])
    }

    /// Whether the faces meet along a shorter length since some were made, changed or removed. If so, records that.
    pub(crate) fn record_if_shorter(&mut self, part: &impl Faces, changed: &[FaceId]) -> bool {
        self.record_if(f64::lt, part, changed)
    }

    /// The same, unless that length has grown.
    pub(crate) fn record_unless_longer(&mut self, part: &impl Faces, changed: &[FaceId]) -> bool {
        self.record_if(f64::le, part, changed)
    }

    /// Records any change.
    pub(crate) fn record(&mut self, part: &impl Faces, changed: &[FaceId]) {
        self.record_if(|_, _| true, part, changed);
    }

    fn record_if(&mut self, compares: fn(&f64, &f64) -> bool, part: &impl Faces, changed: &[FaceId]) -> bool {
        let is_affected = |pair: &Pair| pair.faces.iter().any(|face| changed.contains(face));
        let before: f64 = self.pairs.iter().filter(|pair| is_affected(pair)).map(|pair| pair.length).sum();
        let pairs = self.pairs_with(part, changed);
        if !compares(&pairs.iter().map(|pair| pair.length).sum(), &before) {
            return false;
        }
        self.pairs.retain(|pair| !is_affected(pair));
        self.pairs.extend(pairs);
        self.boxes.extend((self.boxes.len()..part.face_count()).map(|_| Bounds::around([])));
        changed.iter().for_each(|&face| self.boxes[face] = box_of(part, face));
        true
    }

    /// The contacts that some faces have, with each other and with the rest. The boxes must be right for the rest.
    fn pairs_with(&self, part: &impl Faces, faces: &[FaceId]) -> Vec<Pair> {
        let own: Vec<(FaceId, Bounds)> = faces.iter().map(|&face| (face, box_of(part, face))).collect();
        let whole = own.iter().fold(Bounds::around([]), |whole, (_, bounds)| whole.union(bounds));
        let near = self.boxes.ids().filter(|face| self.boxes[*face].meets(&whole) && !faces.contains(face));
        let all: Vec<(FaceId, Bounds)> = own.iter().copied().chain(near.map(|face| (face, self.boxes[face]))).collect();
        let mut pairs = Vec::new();
        for (index, (one, bounds)) in own.iter().enumerate() {
            for (other, _) in all[index + 1..].iter().filter(|(_, other)| other.meets(bounds)) {
                let faces = [*one, *other];
                pairs.extend(self.length_of_contact(part, faces).map(|length| Pair { faces, length }));
            }
        }
        pairs
    }

    fn length_of_contact(&self, part: &impl Faces, [one, other]: [FaceId; 2]) -> Option<f64> {
        let vertices = [part.vertices_of_face(one)?, part.vertices_of_face(other)?];
        length_of_contact(vertices, self.open_cosine, |vertex| part.point(vertex))
    }
}

/// A fold counts the less the further it is open, so that attempts can open it step by step.
pub(crate) fn length_of_contact(
    faces: [[VertexId; 3]; 2],
    open_cosine: f64,
    point: impl Fn(VertexId) -> Vec3,
) -> Option<f64> {
    let Meeting { ends: [from, to], opening_cosine } = meeting(faces, open_cosine, point)?;
    Some((to - from).norm() * opening_cosine.map_or(1.0, |cosine| (cosine - open_cosine) / (1.0 - open_cosine)))
}

fn box_of(part: &impl Faces, face: FaceId) -> Bounds {
    let corners = part.vertices_of_face(face).map(|vertices| vertices.each(|vertex| part.point(vertex)));
    Bounds::around(corners.iter().flatten())
}
