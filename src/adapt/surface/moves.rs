//! Moves one vertex on its sheet or along its curve, to where its faces cost less.

use nalgebra::{Matrix2, Vector2};

use super::energy::derivatives;
use super::freedom::Freedom;
use super::part::Part;
use super::rating::RatedFace;
use super::tuning::TUNING;
use super::working_mesh::Vertex;
use crate::adapt::common::ids::VertexId;
use crate::mesh::Vec3;
use crate::mesh::each::Each;

impl Part<'_> {
    /// Takes one Newton step, with the faces' metrics held still, if the faces then cost less than `slack` more.
    pub(super) fn relax(&mut self, vertex: VertexId, slack: f64) -> bool {
        let Some(freedom) = self.freedom(vertex) else { return false };
        let Some(step) = self.untangling_step(vertex, &freedom).or_else(|| self.newton_step(vertex, &freedom)) else {
            return false;
        };
        let step = step.cap_magnitude(TUNING.moves.longest_step * freedom.area.norm().sqrt());
        TUNING.moves.step_shares.into_iter().any(|share| self.try_step(vertex, &freedom, step * share, slack))
    }

    /// Takes a random step of up to `share` of the longest, if the faces then cost less than `slack` more.
    pub(super) fn move_at_random(&mut self, vertex: VertexId, share: f64, slack: f64) -> bool {
        let Some(freedom) = self.freedom(vertex) else { return false };
        let direction = Vector2::new(2.0 * self.random.f64() - 1.0, 2.0 * self.random.f64() - 1.0);
        let step = direction * (share * TUNING.moves.longest_step * freedom.area.norm().sqrt());
        self.try_step(vertex, &freedom, step, slack)
    }

    /// Moves by the part of a shift that the vertex is free to make, if the faces then cost less than `slack` more.
    pub(super) fn move_by(&mut self, vertex: VertexId, shift: &Vec3, slack: f64) -> bool {
        let Some(freedom) = self.freedom(vertex) else { return false };
        self.try_step(vertex, &freedom, freedom.in_axes(shift), slack)
    }

    /// Tries a random place just off the sheet or curve, where the angles around a vertex can sum to less.
    pub(super) fn lift(&mut self, vertex: VertexId, slack: f64) -> bool {
        let Some(freedom) = self.freedom(vertex) else { return false };
        let shift = Vec3::from_fn(|_, _| 2.0 * self.random.f64() - 1.0) * self.random.f64();
        self.try_move(vertex, self.after_lift(vertex, &freedom, &shift), slack)
    }

    /// Puts a vertex back on its curve, whatever that costs.
    pub(super) fn return_to_anchor(&mut self, vertex: VertexId) -> bool {
        let is_off = self.vertices[vertex].offset > 0.0 && !self.is_locked(vertex);
        is_off && self.try_move(vertex, self.anchor(vertex), f64::INFINITY)
    }

    /// Towards the middle of the neighbours, if a face is folded over: its energy has no slope to follow.
    fn untangling_step(&self, vertex: VertexId, freedom: &Freedom) -> Option<Vector2<f64>> {
        self.faces_around(vertex).any(RatedFace::is_folded).then(|| {
            let others = self.faces_around(vertex).flat_map(|rated| rated.face.edge_opposite(vertex));
            let middle =
                others.map(|other| self.vertices[other].point).sum::<Vec3>() / (2 * self.star(vertex).len()) as f64;
            freedom.in_axes(&(middle - self.vertices[vertex].point))
        })
    }

    fn newton_step(&self, vertex: VertexId, freedom: &Freedom) -> Option<Vector2<f64>> {
        let [u, v] = &freedom.axes;
        let (mut gradient, mut hessian) = self.pull_of_curves(vertex, freedom);
        for rated in self.faces_around(vertex) {
            let order = [[0, 1, 2], [1, 2, 0], [2, 0, 1]][rated.face.corner(vertex)];
            let vertices = order.each(|corner| &self.vertices[rated.face.vertices[corner]]);
            let fixed = [0, 1, 2].each(|i| self.criteria.is_fixed(&rated.face, order[i], vertices[i]));
            let (slope, curvature) =
                derivatives(order.each(|corner| rated.cotangents[corner]), fixed, rated.size, self.penalty_weight);
            // How a step moves the apex along and across the base, in lengths of the base.
            let base = vertices[2].point - vertices[1].point;
            let (along, across) = (rated.metric.times(&base), rated.normal.cross(&base));
            // The columns of the Jacobian. nalgebra's products of matrices are several times slower than these.
            let [by_u, by_v] = [u, v].each(|axis| Vector2::new(along.dot(axis), across.dot(axis)) / along.dot(&base));
            let curved = |by: Vector2<f64>| {
                Vector2::new(curvature.m11 * by.x + curvature.m12 * by.y, curvature.m21 * by.x + curvature.m22 * by.y)
            };
            let (curved_u, curved_v) = (curved(by_u), curved(by_v));
            gradient += Vector2::new(by_u.dot(&slope), by_v.dot(&slope));
            hessian += Matrix2::new(by_u.dot(&curved_u), by_u.dot(&curved_v), by_v.dot(&curved_u), by_v.dot(&curved_v));
        }
        if *v == Vec3::zeros() {
            hessian.m22 = hessian.m11;
        }
        let step = -(hessian.try_inverse()? * gradient);
        (-0.5 * step.dot(&gradient) > TUNING.moves.least_gain).then_some(step)
    }

    fn try_step(&mut self, vertex: VertexId, freedom: &Freedom, step: Vector2<f64>, slack: f64) -> bool {
        self.after_step(vertex, freedom, step).is_some_and(|moved| self.try_move(vertex, moved, slack))
    }

    /// Puts a vertex elsewhere if no face folds or dwindles, and they cost less than `slack` more.
    fn try_move(&mut self, vertex: VertexId, moved: Vertex, slack: f64) -> bool {
        let star = self.star(vertex).clone();
        let mut budget = slack + self.faces_around(vertex).map(|rated| self.energy(rated)).sum::<f64>();
        let worst_alignment = self.worst_alignment(&star);
        let former = std::mem::replace(self.vertices.change_untracked(vertex), moved);
        self.candidates.clear();
        let pays = star.iter().all(|&id| {
            let RatedFace { face, normal, size, .. } = *self.rated(id);
            self.propose(&face, &normal, worst_alignment) && {
                let new = &self.candidates[self.candidates.len() - 1];
                budget -= self.energy(new);
                budget > 0.0 && new.size >= TUNING.limits.smallest_size.min(size)
            }
        });
        *self.vertices.change_untracked(vertex) = former;
        if pays {
            self.commit_move(vertex, moved);
        }
        pays
    }
}
