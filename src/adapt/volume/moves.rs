//! Moves one vertex, within its constraint, to where its tetrahedra cost less.

use fastrand::Rng;
use nalgebra::Matrix3;

use super::complex::{Cell, starting_at};
use super::constraints::FeatureId;
use super::edits::stays_aligned;
use super::energy::LEAST_WITH_FLAT;
use super::part::Part;
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Vertex, corners};
use crate::adapt::common::ids::VertexId;
use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::geometry::outer_square;

/// By Cramer's rule. The Hessian must be symmetric.
#[inline]
fn newton_step(hessian: &Matrix3<f64>, gradient: &Vec3) -> Option<Vec3> {
    let [x, y, z] = hessian.data.0.each(|[x, y, z]| Vec3::new(x, y, z));
    let (yz, zx, xy) = (y.cross(&z), z.cross(&x), x.cross(&y));
    let determinant = x.dot(&yz);
    (determinant > 0.0).then(|| (yz * gradient.x + zx * gradient.y + xy * gradient.z) * -determinant.recip())
}

impl Part<'_> {
    /// Relaxes each active vertex.
    pub(super) fn smooth(&mut self) {
        for vertex in self.unlocked_vertices() {
            if !self.vertices[vertex].active {
                continue;
            }
            if self.relax(vertex) > TUNING.moves.activating_gain {
                self.activate_around(vertex);
            } else {
                self.vertices.change_untracked(vertex).active = false;
            }
        }
    }

    #[inline]
    pub(super) fn may_move(&self, id: VertexId) -> bool {
        !self.is_locked(id) && self.vertices[id].constraint != Constraint::Pinned && !self.tets.star(id).is_empty()
    }

    /// Takes one Newton step, with the fibers held still, and returns the energy gained.
    pub(super) fn relax(&mut self, id: VertexId) -> f32 {
        let vertex = self.vertices[id];
        if !self.may_move(id) {
            return 0.0;
        }
        self.load_star(id);
        let (before, gradient, mut hessian) = self.batch.expansion();
        let may_lift = self.may_lift && self.is_on_rough_sheet(id);
        if vertex.constraint != Constraint::Free && !may_lift {
            hessian += self.onto_forbidden_directions(&vertex) * (TUNING.moves.stiffening * hessian.trace());
        }
        let Some(step) = newton_step(&hessian, &gradient) else { return 0.0 };
        if -0.5 * step.dot(&gradient) < TUNING.moves.least_gain {
            return 0.0;
        }
        let step = step.cap_magnitude(TUNING.moves.longest_step) * self.criteria.objective.edge_length;
        for share in TUNING.moves.step_shares {
            let moved = self.shifted(&vertex, step * share, may_lift);
            let after = self.batch.energy_after(&(moved.point - vertex.point));
            let pays = after < before.min(LEAST_WITH_FLAT);
            if pays && (vertex.constraint == Constraint::Free || self.keeps_features(id, moved)) {
                *self.vertices.change(id) = moved;
                return before - after;
            }
        }
        0.0
    }

    /// The best of some random places near a vertex, with the fibers held still, if it is legal and has less than
    /// `most_energy`. It may be worse than the present one. The vertex's star must be loaded.
    pub(super) fn best_random_place(&mut self, id: VertexId, most_energy: f32, random: &mut Rng) -> Option<Vertex> {
        let (tuning, vertex) = (&TUNING.annealing, self.vertices[id]);
        // The lines between the middles of opposite edges are about normal in the metric, and scale with the local size.
        let [a, b, c, d] = corners(&self.vertices, self.tets[self.tets.star(id)[0]].vertices);
        let [least, most] = tuning.reach;
        let reach = least + (most - least) * random.f64();
        let may_lift = self.may_lift && self.is_on_rough_sheet(id);
        let forbidden = if may_lift { Matrix3::zeros() } else { self.onto_forbidden_directions(&vertex) };
        let allowed = |axis: Vec3| (axis - forbidden * axis) * reach;
        let axes = [allowed(a + b - c - d), allowed(a + c - b - d), allowed(a + d - b - c)];
        let (mut least_energy, mut best) = (most_energy.min(LEAST_WITH_FLAT), None);
        for _ in 0..tuning.places_per_move {
            let step: Vec3 = axes.iter().fold(Vec3::zeros(), |step, axis| step + axis * (2.0 * random.f64() - 1.0));
            let energy = self.batch.energy_after(&step);
            if energy < least_energy {
                (least_energy, best) = (energy, Some(step));
            }
        }
        let moved = self.shifted(&vertex, best?, may_lift);
        (vertex.constraint == Constraint::Free || self.keeps_features(id, moved)).then_some(moved)
    }

    /// A random place near a vertex, which may lie off its feature by up to the tolerance, if it is legal.
    pub(super) fn random_lift(&mut self, id: VertexId, random: &mut Rng) -> Option<Vertex> {
        if !self.may_move(id) {
            return None;
        }
        let (vertex, projector) = (self.vertices[id], self.criteria.projector);
        let reach = TUNING.separation.longest_lift * projector.tolerance * random.f64();
        let aim = vertex.point + Vec3::from_fn(|_, _| 2.0 * random.f64() - 1.0) * reach;
        let lifted = projector.lifted(&vertex, aim);
        self.load_star(id);
        let is_positive = self.batch.energy_after(&(lifted.point - vertex.point)) < LEAST_WITH_FLAT;
        (is_positive && self.keeps_features(id, lifted)).then_some(lifted)
    }

    #[inline]
    fn shifted(&self, vertex: &Vertex, shift: Vec3, may_lift: bool) -> Vertex {
        let projector = self.criteria.projector;
        if may_lift {
            projector.lifted(vertex, vertex.point + shift)
        } else {
            projector.moved(vertex, vertex.point + shift)
        }
    }

    /// The projection on the directions in which a vertex would leave its constraint.
    #[inline]
    fn onto_forbidden_directions(&self, vertex: &Vertex) -> Matrix3<f64> {
        let onto_direction = |feature: FeatureId| {
            let direction = self.criteria.projector.direction(feature, vertex);
            outer_square(&direction)
        };
        match vertex.constraint {
            Constraint::Free => Matrix3::zeros(),
            Constraint::OnSheet(sheet) => onto_direction(sheet),
            Constraint::OnCurve(curve) => Matrix3::identity() - onto_direction(curve),
            Constraint::Pinned => Matrix3::identity(),
        }
    }

    /// Loads the tetrahedra around a vertex into the batch, ready for moving it.
    #[inline]
    pub(super) fn load_star(&mut self, vertex: VertexId) {
        self.batch.clear();
        for &tet in self.tets.star(vertex) {
            let Cell { vertices, data } = &self.tets[tet];
            self.batch.push(&self.vertices, starting_at(vertices, vertex), data);
        }
        self.batch.close();
    }

    /// Sets each vertex off its sheet by the mean sag of its edges. Else every convex region would lose volume.
    pub(super) fn keep_volume(&mut self) {
        self.unlocked_vertices().for_each(|vertex| self.offset_by_sag(vertex));
    }

    /// Moves each vertex of the boundary outwards by a tiny `distance`, where that makes no fault.
    pub(super) fn inflate(&mut self, distance: f64) {
        self.update_fibers(0.0);
        for id in self.unlocked_vertices() {
            let vertex = self.vertices[id];
            if !matches!(vertex.constraint, Constraint::OnSheet(_)) {
                continue;
            }
            let far_faces = self.tets.star(id).iter().map(|&tet| {
                let [_, b, c, d] = corners(&self.vertices, starting_at(&self.tets[tet].vertices, id));
                (d - b).cross(&(c - b))
            });
            // On a sheet within the body they cancel.
            let (outwards, area) =
                far_faces.fold((Vec3::zeros(), 0.0), |(sum, area), face| (sum + face, area + face.norm()));
            let Some(shift) = outwards.try_normalize(1e-9 * area).map(|direction| direction * distance) else {
                continue;
            };
            let moved = Vertex { point: vertex.point + shift, offset: vertex.offset + shift, ..vertex };
            if self.are_guarded(self.faces.star(id)) && !self.keeps_features(id, moved) {
                continue;
            }
            let (before, attempt) = (self.faults_around(id), self.begin_attempt());
            *self.vertices.change(id) = moved;
            let is_kept = self.faults_around(id) <= before;
            self.end_attempt(attempt, is_kept);
        }
    }

    fn offset_by_sag(&mut self, id: VertexId) {
        let vertex = self.vertices[id];
        let (Constraint::OnSheet(_), faces @ [_, ..]) = (vertex.constraint, self.faces.star(id)) else { return };
        let others = self.faces.vertices_of(faces).into_iter().filter(|&other| other != id);
        let sag: Vec3 = others.map(|other| self.criteria.projector.sag(&vertex, &self.vertices[other])).sum();
        let offset = sag / faces.len() as f64;
        if offset == vertex.offset {
            return;
        }
        let shift = offset - vertex.offset;
        let moved = Vertex { point: vertex.point + shift, offset, ..vertex };
        self.load_star(id);
        let most_energy = self.batch.energy().min(LEAST_WITH_FLAT) + TUNING.moves.most_cost_of_offset;
        if self.batch.energy_after(&shift) < most_energy && self.keeps_features(id, moved) {
            *self.vertices.change(id) = moved;
        }
    }

    /// Whether a move turns no face too far, adds no contact, and leaves no cell further beyond the tolerance than one was.
    fn keeps_features(&mut self, id: VertexId, moved: Vertex) -> bool {
        let faces_stay_aligned = self.faces.around(id).all(|face| {
            let before = corners(&self.vertices, face.vertices);
            let after =
                face.vertices.each(|vertex| if vertex == id { moved.point } else { self.vertices[vertex].point });
            stays_aligned(&before, &after)
        });
        if !faces_stay_aligned {
            return false;
        }
        let is_checked = self.are_guarded(self.faces.star(id));
        let contact = |part: &Self| {
            if is_checked { part.nearby_contact(part.faces.around(id), part.faces.star(id)) } else { 0.0 }
        };
        let former = std::mem::replace(self.vertices.change_untracked(id), moved);
        let (deviation_after, contact_after) = (self.excess_deviation_around(id), contact(self));
        *self.vertices.change_untracked(id) = former;
        (deviation_after == 0.0 || deviation_after <= self.excess_deviation_around(id))
            && (contact_after == 0.0 || contact_after <= contact(self))
    }

    fn excess_deviation_around(&self, vertex: VertexId) -> f64 {
        self.excess_deviation(self.faces.around(vertex)).max(self.excess_deviation(self.segments.around(vertex)))
    }
}
