//! Moves one vertex on the source, or along its curve, to where its faces cost less.

use nalgebra::{Matrix2, Vector2};

use super::draft::{Role, Vertex};
use super::energy::derivatives;
use super::patch::Patch;
use super::rating::{Rated, is_fixed, place_on};
use crate::mesh::Vec3;
use crate::mesh::geometry::perpendicular;
use crate::mesh::topology::side;

/// The longest step, in square roots of a face's mean area: about half an edge.
const LONGEST_STEP: f64 = 0.7;
/// A step that promises less than this is not worth its searches.
const LEAST_GAIN: f64 = 0.015;

/// How far a vertex may leave the source as a last resort, in edge lengths.
const HIGHEST_LIFT: f64 = 0.08;

/// The directions that a vertex can move in, and what its place there is.
struct Freedom {
    /// Of unit length, or zero where it has no second one.
    axes: [Vec3; 2],
    /// The mean area vector of its faces.
    area: Vec3,
    /// The places of its two neighbours on its curve, if it is on one.
    between: [f64; 2],
}

impl Patch<'_> {
    /// Takes one Newton step, with the faces' metrics held still, if the faces then cost less than `slack` more.
    pub(super) fn relax(&mut self, vertex: u32, slack: f64) -> bool {
        let Some(freedom) = self.freedom(vertex) else { return false };
        let Some(mut step) = self.untangling_step(vertex, &freedom).or_else(|| self.newton_step(vertex, &freedom))
        else {
            return false;
        };
        step = step.cap_magnitude(LONGEST_STEP * freedom.area.norm().sqrt());
        [1.0, 0.4].into_iter().any(|share| self.step(vertex, &freedom, step * share, slack))
    }

    /// Takes a random step of up to `reach` times the longest, if the faces then cost less than `slack` more.
    pub(super) fn jiggle(&mut self, vertex: u32, reach: f64, slack: f64) -> bool {
        let Some(freedom) = self.freedom(vertex) else { return false };
        let direction = Vector2::new(2.0 * self.random.f64() - 1.0, 2.0 * self.random.f64() - 1.0);
        self.step(vertex, &freedom, direction * (reach * LONGEST_STEP * freedom.area.norm().sqrt()), slack)
    }

    /// Tries a random place just off the source or its curve, where the angles around a vertex can sum to less.
    pub(super) fn lift(&mut self, vertex: u32) -> bool {
        let Vertex { point, role, .. } = *self.vertex(vertex);
        let home = match role {
            Role::Free { site } => self.judge.ground.point_at(&self.judge.ground.locator.foot_on(site, &point)),
            Role::Sliding { curve, place } => self.judge.on_curve(curve, place).point,
            Role::Pinned { .. } => return false,
        };
        let furthest = HIGHEST_LIFT * self.judge.sizes[self.face(self.star(vertex)[0]).face.sheet as usize];
        let shift = Vec3::from_fn(|_, _| 2.0 * self.random.f64() - 1.0) * furthest * self.random.f64();
        self.try_move(vertex, Vertex::new(home + (point + shift - home).cap_magnitude(furthest), role), 0.0)
    }

    fn freedom(&self, vertex: u32) -> Option<Freedom> {
        let star = self.star(vertex);
        if self.is_locked(vertex) || star.is_empty() {
            return None;
        }
        let faces = || star.iter().map(|&face| self.face(face));
        let area = faces().map(|rated| rated.normal * rated.area).sum::<Vec3>() / star.len() as f64;
        match self.vertex(vertex).role {
            Role::Pinned { .. } => None,
            Role::Free { .. } => {
                let normal = area.try_normalize(0.0)?;
                let first = perpendicular(&normal);
                Some(Freedom { axes: [first, normal.cross(&first)], area, between: [0.0; 2] })
            }
            Role::Sliding { curve, place } => {
                let mut ends = [(place, self.vertex(vertex).point); 2];
                for Rated { face, .. } in faces() {
                    for &end in face.nodes.iter().filter(|&&end| end != vertex) {
                        if face.curves[face.side_between(vertex, end)] == curve {
                            let at = place_on(&self.judge.curves[curve as usize], self.vertex(end));
                            ends[usize::from(at > place)] = (at, self.vertex(end).point);
                        }
                    }
                }
                let along = (ends[1].1 - ends[0].1).try_normalize(0.0)?;
                // At a ridge or a junction the faces' normals cancel, but only the size matters here.
                let area = Vec3::x() * faces().map(|rated| rated.area).sum::<f64>() / star.len() as f64;
                Some(Freedom { axes: [along, Vec3::zeros()], area, between: ends.map(|end| end.0) })
            }
        }
    }

    /// Towards the middle of the neighbours, if a face is folded over: its energy has no slope to follow.
    fn untangling_step(&self, vertex: u32, freedom: &Freedom) -> Option<Vector2<f64>> {
        let faces = || self.star(vertex).iter().map(|&face| self.face(face));
        faces().any(|rated| rated.tilt <= 0.0).then(|| {
            let others = faces().flat_map(|rated| side(&rated.face.nodes, rated.face.corner(vertex)));
            let middle =
                others.map(|other| self.vertex(other).point).sum::<Vec3>() / (2 * self.star(vertex).len()) as f64;
            freedom.axes.map(|axis| axis.dot(&(middle - self.vertex(vertex).point))).into()
        })
    }

    fn newton_step(&self, vertex: u32, Freedom { axes: [u, v], .. }: &Freedom) -> Option<Vector2<f64>> {
        let (mut gradient, mut hessian) = (Vector2::zeros(), Matrix2::zeros());
        for rated in self.star(vertex).iter().map(|&face| self.face(face)) {
            let order = [[0, 1, 2], [1, 2, 0], [2, 0, 1]][rated.face.corner(vertex)];
            let vertices = order.map(|corner| self.vertex(rated.face.nodes[corner]));
            let fixed = [0, 1, 2].map(|i| is_fixed(&rated.face, order[i], vertices[i]));
            let (slope, curvature) =
                derivatives(order.map(|corner| rated.cotangents[corner]), fixed, rated.size, self.weight);
            // How a step moves the apex along and across the base, in lengths of the base.
            let base = vertices[2].point - vertices[1].point;
            let (along, across) = (rated.metric.times(&base), rated.normal.cross(&base));
            let chain = Matrix2::new(along.dot(u), along.dot(v), across.dot(u), across.dot(v)) / along.dot(&base);
            gradient += chain.tr_mul(&slope);
            hessian += chain.tr_mul(&(curvature * chain));
        }
        if *v == Vec3::zeros() {
            hessian.m22 = hessian.m11;
        }
        let step = -(hessian.try_inverse()? * gradient);
        (-0.5 * step.dot(&gradient) > LEAST_GAIN).then_some(step)
    }

    fn step(&mut self, vertex: u32, freedom: &Freedom, step: Vector2<f64>, slack: f64) -> bool {
        let former = *self.vertex(vertex);
        let moved = match former.role {
            Role::Free { site } => {
                let aim = former.point + freedom.axes[0] * step.x + freedom.axes[1] * step.y;
                self.judge.on_sheet(&aim, &freedom.area, self.face(self.star(vertex)[0]).face.sheet, site)
            }
            Role::Sliding { curve, place } if (freedom.between[0]..freedom.between[1]).contains(&(place + step.x)) => {
                self.judge.on_curve(curve, place + step.x)
            }
            _ => return false,
        };
        self.try_move(vertex, moved, slack)
    }

    /// Puts a vertex elsewhere if no face folds and they cost less than `slack` more.
    pub(super) fn try_move(&mut self, vertex: u32, moved: Vertex, slack: f64) -> bool {
        let star = self.star(vertex).clone();
        let mut budget = slack + star.iter().map(|&face| self.energy(self.face(face))).sum::<f64>();
        let worst_tilt = star.iter().map(|&face| self.face(face).tilt).fold(1.0, f32::min);
        let former = std::mem::replace(&mut self.vertices[vertex as usize], moved);
        self.candidates.clear();
        let pays = star.iter().all(|&index| {
            let Rated { face, normal, .. } = *self.face(index);
            self.propose(&face, &normal, worst_tilt) && {
                budget -= self.energy(&self.candidates[self.candidates.len() - 1]);
                budget > 0.0
            }
        });
        self.vertices[vertex as usize] = former;
        if pays {
            self.commit_move(vertex, moved);
        }
        pays
    }
}
