//! Split, collapse and flip: what each one exchanges, and whether it is legal.
//!
//! A split, a collapse and an edge flip all join a cavity to one vertex. They do the same to tetrahedra, faces and
//! segments, so sheets and curves follow without cases of their own.

use super::complex::{Cell, Complex, Exchange};
use super::constraints::{FeatureCellId, FeatureId};
use super::energy::{FLAT, LEAST_WITH_FLAT};
use super::part::Part;
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Face, Material, Segment, Tet, Vertex, corners};
use crate::adapt::common::ids::{TetId, VertexId};
use crate::mesh::Vec3;
use crate::mesh::geometry::{TET_FACES, area_vector, closest_on_triangle, distance_to_segment, signed_volume};

/// A volume below this share of the product of three edges may have its sign from rounding.
const ROUNDING: f64 = 1e-11;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Edit {
    /// Puts a new vertex in the middle of an edge.
    Split([VertexId; 2]),
    /// Removes the vertex `from` by merging it into its neighbour `to`.
    Collapse { from: VertexId, to: VertexId },
    /// Removes an edge, and joins the vertices around it to one of them, the apex.
    FlipEdge { edge: [VertexId; 2], apex: VertexId },
    /// Replaces the face opposite a corner of a tetrahedron by an edge through it: two tetrahedra become three.
    FlipFace { tet: TetId, corner: usize },
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) tets: Exchange<4, Material>,
    faces: Exchange<3, FeatureId>,
    segments: Exchange<2, FeatureId>,
}

/// Cuts the cells on an edge at `apex`, and drops the halves that have no volume because the apex is a corner.
fn cut_edge<const N: usize, D: Copy>(
    cells: &Complex<N, D>,
    [a, b]: [VertexId; 2],
    apex: VertexId,
    plan: &mut Exchange<N, D>,
) {
    plan.old.extend(cells.shell(a, b));
    for cell in cells.select(&plan.old).filter(|cell| !cell.has(apex)) {
        plan.new.extend([cell.replacing(a, apex), cell.replacing(b, apex)]);
    }
}

fn merge<const N: usize, D: Copy>(cells: &Complex<N, D>, from: VertexId, to: VertexId, plan: &mut Exchange<N, D>) {
    plan.old.extend(cells.star(from));
    plan.new.extend(cells.around(from).filter(|cell| !cell.has(to)).map(|cell| cell.replacing(from, to)));
}

/// The link condition: whatever both vertices are joined to, they are joined to together.
fn links_agree<const N: usize, D: Copy>(cells: &Complex<N, D>, from: VertexId, to: VertexId) -> bool {
    let agree = |x: VertexId, y: VertexId| !cells.joins(&[to, x, y]) || cells.joins(&[to, from, x, y]);
    cells.around(from).filter(|cell| !cell.has(to)).all(|cell| {
        let others = || cell.vertices.into_iter().filter(|&vertex| vertex != from);
        others().all(|x| others().all(|y| x > y || agree(x, y)))
    })
}

impl Part<'_> {
    /// Works out an edit's tetrahedra, and says whether it is legal as far as they can tell. A split adds its vertex at
    /// once, so it needs an attempt around it.
    pub(super) fn propose(&mut self, edit: Edit) -> bool {
        self.plan.tets.clear();
        let is_allowed = match edit {
            Edit::Split(edge) => self.propose_split(edge),
            Edit::Collapse { from, to } => self.propose_collapse(from, to),
            Edit::FlipEdge { edge, apex } => self.propose_edge_flip(edge, apex),
            Edit::FlipFace { tet, corner } => self.propose_face_flip(tet, corner),
        };
        let is_positive = |tet: &Tet| {
            let [a, b, c, d] = corners(&self.vertices, tet.vertices);
            let volume = signed_volume(&[a, b, c, d]);
            let edges = (b - a).norm_squared() * (c - a).norm_squared() * (d - a).norm_squared();
            volume > 0.0 && volume * volume > ROUNDING * ROUNDING * edges
        };
        is_allowed && self.plan.tets.new.iter().all(is_positive)
    }

    /// The energy that the proposed edit gains, with the fibers of the tetrahedra that the new ones come from.
    pub(super) fn gain(&mut self) -> f32 {
        let before = self.batch.load(&self.vertices, self.tets.select(&self.plan.tets.old)).energy();
        let after = self.batch.load(&self.vertices, self.plan.tets.new.iter().copied()).energy();
        if after < LEAST_WITH_FLAT { before - after } else { -FLAT }
    }

    /// Carries out an edit if it is legal, whatever it costs.
    pub(super) fn make(&mut self, edit: Edit) -> bool {
        self.propose(edit) && self.commit(edit)
    }

    /// Carries out the proposed edit, unless it harms a sheet or a curve. The new tetrahedra get their own fibers later.
    pub(super) fn commit(&mut self, edit: Edit) -> bool {
        let keeps_features = self.propose_for_features(edit)
            && self.stays_close(&self.faces, &self.plan.faces)
            && self.stays_close(&self.segments, &self.plan.segments)
            && self.adds_no_contact(&self.plan.faces);
        if keeps_features {
            for tet in &mut self.plan.tets.new {
                tet.data = Material { is_outdated: true, failed_repairs: 0, ..tet.data };
            }
            self.tets.exchange(&self.plan.tets);
            self.faces.exchange(&self.plan.faces);
            self.segments.exchange(&self.plan.segments);
        }
        keeps_features
    }

    /// Works out an edit's faces and segments, and says whether they keep their topology and direction.
    fn propose_for_features(&mut self, edit: Edit) -> bool {
        self.plan.faces.clear();
        self.plan.segments.clear();
        match edit {
            Edit::Split(edge) => {
                let middle = self.newest_vertex();
                cut_edge(&self.faces, edge, middle, &mut self.plan.faces);
                cut_edge(&self.segments, edge, middle, &mut self.plan.segments);
                self.faces_stay_aligned(&edge, middle)
            }
            Edit::Collapse { from, to } if self.constraint(from) != Constraint::Free => {
                merge(&self.faces, from, to, &mut self.plan.faces);
                merge(&self.segments, from, to, &mut self.plan.segments);
                self.collapse_keeps_topology(from, to) && self.faces_stay_aligned(&[from], to) && self.passes_near(from)
            }
            Edit::FlipEdge { edge, apex } => {
                cut_edge(&self.faces, edge, apex, &mut self.plan.faces);
                self.plan.faces.old.is_empty()
                    || self.flip_keeps_topology(edge, apex) && self.faces_stay_aligned(&edge, apex)
            }
            Edit::Collapse { .. } | Edit::FlipFace { .. } => true,
        }
    }

    fn constraint(&self, vertex: VertexId) -> Constraint {
        self.vertices[vertex].constraint
    }

    /// The constraint that a vertex on this edge would have.
    pub(super) fn constraint_between(&self, [a, b]: [VertexId; 2]) -> Constraint {
        if self.constraint(b) == Constraint::Free {
            return Constraint::Free;
        }
        let on_curve =
            self.segments.shell(a, b).first().map(|&segment| Constraint::OnCurve(self.segments[segment].data));
        let on_sheet = || self.faces.shell(a, b).first().map(|&face| Constraint::OnSheet(self.faces[face].data));
        on_curve.or_else(on_sheet).unwrap_or(Constraint::Free)
    }

    fn propose_split(&mut self, edge: [VertexId; 2]) -> bool {
        let (constraint, [a, b]) = (self.constraint_between(edge), edge.map(|vertex| self.vertices[vertex]));
        let hint =
            [a, b].iter().find(|end| end.constraint == constraint).map_or(FeatureCellId(0), |end| end.feature_cell);
        let middle = Vertex::new(a.point.lerp(&b.point, 0.5), constraint, hint);
        let middle = self.vertices.push(self.criteria.projector.moved(&middle, middle.point));
        cut_edge(&self.tets, edge, middle, &mut self.plan.tets);
        !self.are_all_locked(&edge) && !self.plan.tets.old.is_empty()
    }

    fn propose_collapse(&mut self, from: VertexId, to: VertexId) -> bool {
        let constraint = self.constraint(from);
        let stays_on_feature = || !self.is_locked(to) && constraint == self.constraint_between([from, to]);
        if self.is_locked(from) || !(constraint == Constraint::Free || stays_on_feature()) {
            return false;
        }
        merge(&self.tets, from, to, &mut self.plan.tets);
        // The edge exists, and something is left.
        (1..self.plan.tets.old.len()).contains(&self.plan.tets.new.len())
    }

    fn propose_edge_flip(&mut self, edge: [VertexId; 2], apex: VertexId) -> bool {
        let is_allowed = match self.constraint_between(edge) {
            Constraint::Free => true,
            Constraint::OnSheet(_) => !self.is_locked(apex) && self.faces.joins(&[apex, edge[0], edge[1]]),
            Constraint::OnCurve(_) | Constraint::Pinned => false,
        };
        if !is_allowed || self.are_all_locked(&edge) {
            return false;
        }
        cut_edge(&self.tets, edge, apex, &mut self.plan.tets);
        // The apex is one of the vertices around the edge.
        self.plan.tets.new.len() < 2 * self.plan.tets.old.len()
    }

    fn propose_face_flip(&mut self, tet: TetId, corner: usize) -> bool {
        let near = self.tets[tet];
        let face = TET_FACES[corner].map(|corner| near.vertices[corner]);
        if self.are_all_locked(&face) || self.faces.joins(&face) {
            return false;
        }
        let is_beyond = |&other: &TetId| other != tet && self.tets[other].has(face[2]);
        let Some(far) = self.tets.shell(face[0], face[1]).into_iter().find(is_beyond) else { return false };
        let Some(apex) = self.tets[far].vertices.into_iter().find(|&vertex| !near.has(vertex)) else { return false };
        self.plan.tets.old.extend([tet, far]);
        self.plan.tets.new.extend(face.map(|vertex| near.replacing(vertex, apex)));
        true
    }

    /// Inside, positive volumes alone prove an edit sound. On a sheet they do not, since the mesh may close around it.
    fn collapse_keeps_topology(&self, from: VertexId, to: VertexId) -> bool {
        links_agree(&self.segments, from, to) && links_agree(&self.faces, from, to) && links_agree(&self.tets, from, to)
    }

    /// Whether the edges that the flip makes at `apex` do not exist elsewhere.
    fn flip_keeps_topology(&self, [a, b]: [VertexId; 2], apex: VertexId) -> bool {
        let is_new_in_faces = |end: VertexId| [a, b, apex].contains(&end) || !self.faces.joins(&[apex, end]);
        let is_new_in_tets = |end: VertexId| !self.tets.joins(&[apex, end]) || self.tets.joins(&[apex, a, b, end]);
        self.plan.faces.new.iter().flat_map(|face| face.vertices).all(is_new_in_faces)
            && self.plan.tets.new.iter().flat_map(|tet| tet.vertices).all(is_new_in_tets)
    }

    /// Whether no face turns too far when `apex` takes the place of any one of `replaced`.
    fn faces_stay_aligned(&self, replaced: &[VertexId], apex: VertexId) -> bool {
        self.faces.select(&self.plan.faces.old).filter(|face| !face.has(apex)).all(|face| {
            let before = corners(&self.vertices, face.vertices);
            let after = |end: VertexId| corners(&self.vertices, face.replacing(end, apex).vertices);
            replaced.iter().all(|&end| stays_aligned(&before, &after(end)))
        })
    }

    /// Whether the new cells pass near a vertex that is removed, which may be the tip of a bump.
    fn passes_near(&self, vertex: VertexId) -> bool {
        let (point, projector) = (self.vertices[vertex].point, self.criteria.projector);
        let face_is_near = |face: &Face| {
            let (_, squared_distance) = closest_on_triangle(&point, &corners(&self.vertices, face.vertices));
            projector.is_within_tolerance(squared_distance.sqrt())
        };
        let segment_is_near = |segment: &Segment| {
            let [a, b] = corners(&self.vertices, segment.vertices);
            projector.is_within_tolerance(distance_to_segment(&point, &a, &b))
        };
        self.plan.faces.new.iter().any(face_is_near) && self.plan.segments.new.iter().all(segment_is_near)
    }

    fn stays_close<const N: usize>(&self, cells: &Complex<N, FeatureId>, plan: &Exchange<N, FeatureId>) -> bool {
        let after = self.excess_deviation(plan.new.iter().copied());
        after == 0.0 || after <= self.excess_deviation(cells.select(&plan.old))
    }

    /// The most that one of some faces or segments deviates beyond the tolerance.
    pub(super) fn excess_deviation<const N: usize>(&self, cells: impl Iterator<Item = Cell<N, FeatureId>>) -> f64 {
        let of = |cell: Cell<N, FeatureId>| {
            self.criteria.projector.excess_deviation(cell.data, &cell.vertices, &self.vertices)
        };
        cells.map(of).fold(0.0, f64::max)
    }
}

/// Whether a face turns no further than one change may turn it.
pub(super) fn stays_aligned(before: &[Vec3; 3], after: &[Vec3; 3]) -> bool {
    let (before, after) = (area_vector(before), area_vector(after));
    before.dot(&after) >= TUNING.moves.least_alignment * (before.norm_squared() * after.norm_squared()).sqrt()
}
