//! Where its constraint lets a vertex go, and how its curves pull it back.
//!
//! Between vertices that cannot move there is often no acute face, or only a set of seven or more that no search finds.
//! So a vertex of a curve that has been *loosened* moves on its sheet, within the curve's *leeway* of its *anchor*.

use std::ops::Range;

use nalgebra::{Matrix2, Vector2};

use super::curve::{Curve, Firmness};
use super::part::Part;
use super::rating::{RatedFace, arc_on};
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Face, Vertex};
use crate::adapt::common::ids::VertexId;
use crate::mesh::Vec3;
use crate::mesh::geometry::perpendicular;
use crate::mesh::ids::Id;

/// The directions that a vertex can move in, and how far.
pub(super) struct Freedom {
    /// Of unit length, or zero where it has no second one.
    pub(super) axes: [Vec3; 2],
    /// The mean area vector of its faces.
    pub(super) area: Vec3,
    /// The arcs between its two neighbours on its curve, if it is on one.
    arcs: Range<f64>,
    /// How far it may lie from its anchor, if it has one.
    leeway: f64,
}

impl Freedom {
    /// The part of a vector that lies along the axes.
    #[inline]
    pub(super) fn in_axes(&self, vector: &Vec3) -> Vector2<f64> {
        Vector2::new(vector.dot(&self.axes[0]), vector.dot(&self.axes[1]))
    }
}

impl Part<'_> {
    /// None if the vertex cannot move.
    pub(super) fn freedom(&self, vertex: VertexId) -> Option<Freedom> {
        if self.is_locked(vertex) || self.held.contains(&vertex) || self.star(vertex).is_empty() {
            return None;
        }
        let leeway = |curve: &Curve| if curve.firmness <= self.loosened { curve.leeway } else { 0.0 };
        match self.vertices[vertex].constraint {
            Constraint::Pinned { .. } => None,
            Constraint::OnSheet { .. } => self.freedom_on_sheet(vertex),
            Constraint::AtMissedNode { .. } => {
                let share = if self.loosened >= Firmness::Firm {
                    TUNING.missed_nodes.late_leeway
                } else {
                    TUNING.missed_nodes.leeway
                };
                let leeway = share * self.criteria.edge_length_near(self.first_face(vertex));
                Some(Freedom { leeway, ..self.freedom_on_sheet(vertex)? })
            }
            Constraint::AtCorner { .. } => {
                let least = self.sides_on_curves(vertex).map(|(curve, _)| leeway(curve)).reduce(f64::min);
                Some(Freedom { leeway: least.filter(|&least| least > 0.0)?, ..self.freedom_on_sheet(vertex)? })
            }
            Constraint::OnCurve { curve, arc } => {
                self.freedom_on_curve(vertex, arc, leeway(&self.criteria.curves[curve]))
            }
        }
    }

    #[inline]
    fn freedom_on_sheet(&self, vertex: VertexId) -> Option<Freedom> {
        let sum = self.faces_around(vertex).fold(Vec3::zeros(), |sum, rated| sum + rated.normal * rated.area);
        let (normal, area) = (sum.try_normalize(0.0)?, sum / self.star(vertex).len() as f64);
        let first = perpendicular(&normal);
        Some(Freedom { axes: [first, normal.cross(&first)], area, arcs: 0.0..0.0, leeway: 0.0 })
    }

    fn freedom_on_curve(&self, vertex: VertexId, arc: f64, leeway: f64) -> Option<Freedom> {
        let mut before = (arc, self.vertices[vertex].point);
        let mut after = before;
        for (curve, end) in self.sides_on_curves(vertex) {
            let end_arc = arc_on(curve, end);
            let neighbour = if end_arc > arc { &mut after } else { &mut before };
            *neighbour = (end_arc, end.point);
        }
        if leeway > 0.0 {
            let gap = TUNING.leeway.gap_between_arcs * (after.0 - before.0);
            return Some(Freedom { arcs: before.0 + gap..after.0 - gap, leeway, ..self.freedom_on_sheet(vertex)? });
        }
        let along = (after.1 - before.1).try_normalize(0.0)?;
        // At a ridge or a junction the faces' normals cancel, but only the size matters here.
        let area = self.faces_around(vertex).map(|rated| rated.area).sum::<f64>() / self.star(vertex).len() as f64;
        Some(Freedom { axes: [along, Vec3::zeros()], area: Vec3::x() * area, arcs: before.0..after.0, leeway })
    }

    #[inline]
    fn first_face(&self, vertex: VertexId) -> &Face {
        self.face(self.star(vertex)[0])
    }

    /// The curve and the other end of each face's sides at a vertex that follow a curve.
    fn sides_on_curves(&self, vertex: VertexId) -> impl Iterator<Item = (&Curve, &Vertex)> {
        let beside_curves = self.faces_around(vertex).filter(|rated| rated.face.is_beside_curve());
        beside_curves.flat_map(move |RatedFace { face, .. }| {
            let curve_to = move |end| Some(&self.criteria.curves[face.curve_between(vertex, end)?]);
            face.edge_opposite(vertex).into_iter().filter_map(move |end| Some((curve_to(end)?, &self.vertices[end])))
        })
    }

    /// The vertex as it would be without any offset.
    pub(super) fn anchor(&self, vertex: VertexId) -> Vertex {
        let here = &self.vertices[vertex];
        let point = match here.constraint {
            Constraint::OnSheet { element } => self.criteria.source.closest_on_element(element, &here.point),
            Constraint::AtMissedNode { node } => self.criteria.source.mesh().points[node.index()],
            _ => self.sides_on_curves(vertex).next().map_or(here.point, |(curve, _)| curve.at(arc_on(curve, here))),
        };
        Vertex::new(point, here.constraint)
    }

    /// The place on the sheet that is near `aim`, and within the leeway of an anchor.
    fn beside(&self, vertex: VertexId, freedom: &Freedom, anchor: &Vertex, aim: &Vec3) -> Vec3 {
        let (face, aim) = (self.first_face(vertex), anchor.point + (aim - anchor.point).cap_magnitude(freedom.leeway));
        self.criteria.on_sheet(&aim, &freedom.area, face.sheet, face.element).point
    }

    /// The vertex after a step along its axes, or as much of it as is allowed.
    #[inline]
    pub(super) fn after_step(&self, vertex: VertexId, freedom: &Freedom, step: Vector2<f64>) -> Option<Vertex> {
        let Vertex { point, constraint, .. } = self.vertices[vertex];
        let aim = point + freedom.axes[0] * step.x + freedom.axes[1] * step.y;
        let anchor = match constraint {
            Constraint::OnSheet { element } => {
                return Some(self.criteria.on_sheet(&aim, &freedom.area, self.first_face(vertex).sheet, element));
            }
            Constraint::OnCurve { curve, arc } if freedom.leeway == 0.0 => {
                return freedom.arcs.contains(&(arc + step.x)).then(|| self.criteria.on_curve(curve, arc + step.x));
            }
            Constraint::OnCurve { curve, .. } => {
                self.criteria.on_curve(curve, self.criteria.curves[curve].closest_arc(&aim, &freedom.arcs))
            }
            _ => self.anchor(vertex),
        };
        Some(anchor.moved_off(self.beside(vertex, freedom, &anchor, &aim)))
    }

    /// The vertex after a shift in any direction, given in highest lifts, or as much of it as is allowed.
    pub(super) fn after_lift(&self, vertex: VertexId, freedom: &Freedom, shift: &Vec3) -> Vertex {
        let highest = TUNING.moves.highest_lift * self.criteria.edge_length_near(self.first_face(vertex));
        let (anchor, aim) = (self.anchor(vertex), self.vertices[vertex].point + shift * highest);
        let above = |base: Vec3| base + (aim - base).cap_magnitude(highest);
        match freedom.leeway > 0.0 {
            true => anchor.moved_off(above(self.beside(vertex, freedom, &anchor, &aim))),
            false => Vertex { point: above(anchor.point), ..anchor },
        }
    }

    /// The gradient and a positive Hessian of what a loosened vertex's offset costs, and the bends that its edges cut.
    pub(super) fn pull_of_curves(&self, vertex: VertexId, freedom: &Freedom) -> (Vector2<f64>, Matrix2<f64>) {
        let (here, mut gradient, mut hessian) = (&self.vertices[vertex], Vector2::zeros(), Matrix2::zeros());
        if freedom.leeway == 0.0 {
            return (gradient, hessian);
        }
        let offset = freedom.in_axes(&(here.point - self.anchor(vertex).point));
        for (curve, end) in self.sides_on_curves(vertex) {
            let stiffness = 2.0 * TUNING.energy.offset_weight / curve.leeway.powi(2);
            gradient += offset * stiffness;
            hessian += Matrix2::identity() * stiffness;
            if matches!(here.constraint, Constraint::OnCurve { .. }) {
                // Along the curve its anchor comes with it.
                let along = freedom.in_axes(&(end.point - here.point).normalize());
                hessian -= along * along.transpose() * stiffness;
            }

            let bend = curve.furthest_bend([arc_on(curve, here), arc_on(curve, end)], [&here.point, &end.point]);
            let tolerance = curve.tolerance * self.criteria.coarseness;
            let excess = bend.distance / tolerance - TUNING.energy.free_deviation;
            if excess > 0.0 {
                let slope = freedom.in_axes(&bend.gap) * ((bend.share - 1.0) / (bend.distance * tolerance));
                let weight = 2.0 * TUNING.energy.deviation_weight * self.penalty_weight;
                gradient += slope * (weight * excess);
                hessian += slope * slope.transpose() * weight;
            }
        }
        (gradient, hessian)
    }
}
