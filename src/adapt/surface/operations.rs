//! Split, collapse and flip. Each keeps the topology and the curves, and asks its caller whether the change pays.

use super::draft::{Face, Role};
use super::patch::{Patch, Ring};
use super::rating::Rated;
use crate::mesh::Vec3;
use crate::mesh::geometry::area_vector;
use crate::mesh::topology::{NONE, side};

/// No change may tilt a face beyond this cosine against the source, unless a face that it replaces was worse:
/// while shaping, and while repairing, when penalties see to the rest.
const STEEPEST: [f32; 2] = [0.3, 0.05];

/// Decides on a change from the faces that would go and those that would come.
pub(super) trait Verdict: Fn(&Patch, &[u32], &[Rated]) -> bool {}
impl<F: Fn(&Patch, &[u32], &[Rated]) -> bool> Verdict for F {}

impl Patch<'_> {
    /// Puts a new vertex in the middle of an edge.
    pub(super) fn split(&mut self, a: u32, b: u32) -> Option<u32> {
        let old = self.faces_on(a, b);
        let first = self.face(*old.first()?);
        if self.is_locked(a) && self.is_locked(b) {
            return None;
        }
        let area = old.iter().map(|&face| self.face(face)).map(|rated| rated.normal * rated.area).sum();
        let ends = [self.vertex(a), self.vertex(b)];
        let middle = self.add_vertex(self.judge.middle(&first.face, first.face.side_between(a, b), ends, &area));
        self.candidates.clear();
        let upright = old.iter().all(|&index| {
            let Rated { face, normal, tilt, .. } = *self.face(index);
            [(a, b), (b, a)].into_iter().all(|(kept, replaced)| {
                let mut half = face.with(replaced, middle);
                half.curves[half.corner(kept)] = NONE;
                self.propose(&half, &normal, tilt)
            })
        });
        if !upright {
            self.pop_vertex();
            return None;
        }
        self.commit_faces(&old);
        Some(middle)
    }

    /// Merges the vertex `gone` into its neighbour `kept`.
    pub(super) fn collapse(&mut self, gone: u32, kept: u32, pays: impl Verdict) -> bool {
        let vanishing = self.faces_on(gone, kept);
        if !self.may_collapse(gone, kept, &vanishing) {
            return false;
        }
        let mut old = self.star(gone).clone();
        // Where a vanishing face is an ear, the curve moves onto its third side.
        let mut moved_curve = None;
        for &index in &vanishing {
            let face = self.face(index).face;
            let (apex, curve) = (face.nodes[face.side_between(gone, kept)], face.curves[face.corner(kept)]);
            let third_side = face.curves[face.corner(gone)];
            if curve != NONE && third_side != NONE || self.is_locked(kept) && self.is_locked(apex) && curve != NONE {
                return false;
            }
            if curve != NONE {
                moved_curve = Some((apex, curve));
                old.extend(self.faces_on(kept, apex).into_iter().filter(|&other| other != index));
            }
        }
        self.candidates.clear();
        let worst_tilt = old.iter().map(|&index| self.face(index).tilt).fold(1.0, f32::min);
        for &index in old.iter().filter(|index| !vanishing.contains(index)) {
            let Rated { mut face, normal, .. } = *self.face(index);
            if face.nodes.contains(&gone) {
                face = face.with(gone, kept);
            }
            let third_sides = vanishing.iter().map(|&index| {
                let face = &self.face(index).face;
                (face.nodes[face.side_between(gone, kept)], face.curves[face.corner(gone)])
            });
            for (apex, curve) in third_sides.chain(moved_curve).filter(|&(_, curve)| curve != NONE) {
                if face.nodes.contains(&apex) {
                    face.curves[face.side_between(kept, apex)] = curve;
                }
            }
            if !self.propose(&face, &normal, worst_tilt) {
                return false;
            }
        }
        self.commit_if(&old, pays)
    }

    /// Whether merging keeps the topology, and `gone` is free to leave its place.
    fn may_collapse(&self, gone: u32, kept: u32, vanishing: &Ring) -> bool {
        let Some(first) = vanishing.first().map(|&index| &self.face(index).face) else { return false };
        let free_to_go = match self.vertex(gone).role {
            Role::Free { .. } => true,
            Role::Sliding { curve, .. } => first.curves[first.side_between(gone, kept)] == curve,
            Role::Pinned { .. } => false,
        };
        if !free_to_go || self.is_locked(gone) {
            return false;
        }
        let is_apex = |node: u32| vanishing.iter().any(|&index| self.face(index).face.nodes.contains(&node));
        self.star(gone).iter().filter(|index| !vanishing.contains(index)).all(|&index| {
            let face = &self.face(index).face;
            let ends = side(&face.nodes, face.corner(gone));
            let may_join = |end: u32| !(self.are_joined(kept, end) || self.is_locked(kept) && self.is_locked(end));
            if ends.into_iter().all(is_apex) {
                // The face would be a twin, if `kept` has it already, inside the patch or outside.
                let twin = self.faces_on(ends[0], ends[1]).iter().any(|&f| self.face(f).face.nodes.contains(&kept));
                return !(twin || self.is_locked(kept) && ends.iter().all(|&end| self.is_locked(end)));
            }
            ends.into_iter().all(|end| is_apex(end) || may_join(end))
        })
    }

    /// Turns the edge between two faces to join their other corners.
    pub(super) fn flip(&mut self, a: u32, b: u32, pays: impl Verdict) -> bool {
        let old = self.faces_on(a, b);
        let &[one, other] = old.as_slice() else { return false };
        let (one, other) = (self.face(one), self.face(other));
        let [c, d] = [one, other].map(|rated| rated.face.nodes[rated.face.side_between(a, b)]);
        let both_locked = |a: u32, b: u32| self.is_locked(a) && self.is_locked(b);
        if one.face.curves[one.face.corner(c)] != NONE
            || both_locked(a, b)
            || both_locked(c, d)
            || self.are_joined(c, d)
        {
            return false;
        }
        let turned = |face: &Face, across: &Face, [kept, replaced, apex, new]: [u32; 4]| {
            let mut face = face.with(replaced, new);
            face.curves[face.corner(kept)] = NONE;
            face.curves[face.corner(apex)] = across.curves[across.corner(replaced)];
            face
        };
        let new = [turned(&one.face, &other.face, [a, b, c, d]), turned(&other.face, &one.face, [b, a, d, c])];
        let (normal, worst_tilt) = (one.normal * one.area + other.normal * other.area, one.tilt.min(other.tilt));
        self.candidates.clear();
        new.iter().all(|face| self.propose(face, &normal, worst_tilt)) && self.commit_if(&old, pays)
    }

    /// Adds a face to the candidates, unless it turns away from `normal` or tilts more than is allowed.
    #[inline]
    pub(super) fn propose(&mut self, face: &Face, normal: &Vec3, former_tilt: f32) -> bool {
        let turned_over = area_vector(&face.nodes.map(|node| self.vertex(node).point)).dot(normal) <= 0.0;
        if turned_over && former_tilt > 0.0 {
            return false;
        }
        let rated = self.rate(face);
        self.candidates.push(rated);
        self.ratings += 1;
        rated.tilt >= STEEPEST[usize::from(self.judge.exact_search.is_some())].min(former_tilt) || former_tilt <= 0.0
    }

    fn commit_if(&mut self, old: &[u32], pays: impl Verdict) -> bool {
        let accepted = pays(self, old, &self.candidates);
        if accepted {
            self.commit_faces(old);
        }
        accepted
    }
}
