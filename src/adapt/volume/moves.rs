//! Moves one vertex by a Newton step on the energy of its tetrahedra.

use nalgebra::Matrix3;

use super::editor::Editor;
use super::edits::keeps_its_side;
use super::energy::FLAT;
use super::solid::{Place, Tet, Vertex, corners};
use crate::mesh::Vec3;

/// In ideal edges. The quadratic model means little farther out.
const LONGEST_STEP: f64 = 0.3;
/// The shares of the Newton step that are tried in turn.
const STEPS: [f64; 3] = [1.0, 0.4, 0.12];
/// A smaller gain is not worth a step.
const LEAST_GAIN: f64 = 2e-3;
/// How much stiffer the directions that leave a sheet or curve are made than the others.
const STIFFENING: f64 = 1e4;
/// The most energy that making up for sag may cost at one vertex.
const PRICE_OF_VOLUME: f32 = 3.0;

/// The same tetrahedron, as positive as before, with `node` as its first corner.
#[inline]
fn starting_at(mut tet: Tet, node: u32) -> Tet {
    let nodes = tet.nodes;
    let first = usize::from(nodes[1] == node) + 2 * usize::from(nodes[2] == node) + 3 * usize::from(nodes[3] == node);
    tet.nodes = std::array::from_fn(|corner| nodes[(corner ^ first) % 4]);
    tet
}

impl Editor<'_> {
    /// Returns the energy gained. Fibers stay as they are until [`Editor::follow_moves`].
    pub(super) fn relax(&mut self, node: u32) -> f32 {
        let vertex = self.vertices[node as usize];
        if !self.owns(node) || vertex.place == Place::Corner || self.tets.star(node).is_empty() {
            return 0.0;
        }
        self.batch.load(&self.vertices, self.tets.around(node).map(|tet| starting_at(tet, node)));
        let (before, gradient, mut hessian) = self.batch.expansion();
        let projector = |carrier: u32| {
            let direction = self.guide.direction(carrier, &vertex);
            direction * direction.transpose()
        };
        match vertex.place {
            Place::Sheet(sheet) => hessian += projector(sheet) * (STIFFENING * hessian.trace()),
            Place::Curve(curve) => hessian += (Matrix3::identity() - projector(curve)) * (STIFFENING * hessian.trace()),
            Place::Inside | Place::Corner => {}
        }
        let Some(step) = hessian.try_inverse().map(|inverse| -inverse * gradient) else { return 0.0 };
        if -0.5 * step.dot(&gradient) < LEAST_GAIN {
            return 0.0;
        }
        let step = step.cap_magnitude(LONGEST_STEP) * self.objective.edge;
        for share in STEPS {
            let moved = self.guide.moved(&vertex, vertex.point + step * share);
            let after = self.batch.energy_after(&(moved.point - vertex.point));
            if after < before.min(FLAT / 2.0) && (vertex.place == Place::Inside || self.keeps_outline(node, moved)) {
                self.set_vertex(node, moved);
                return before - after;
            }
        }
        0.0
    }

    /// Sets a vertex off its sheet by the mean sag of its edges. Else every convex region would lose volume.
    pub(super) fn offset_sag(&mut self, node: u32) {
        let vertex = self.vertices[node as usize];
        let (Place::Sheet(_), faces @ [_, ..]) = (vertex.place, self.faces.star(node)) else { return };
        let others = self.faces.nodes_of(faces).into_iter().filter(|&other| other != node);
        let sag: Vec3 = others.map(|other| self.guide.sag(&vertex, &self.vertices[other as usize])).sum();
        let offset = sag / faces.len() as f64;
        let shift = offset - vertex.offset;
        let moved = Vertex { point: vertex.point + shift, offset, ..vertex };
        if offset != vertex.offset {
            let batch = self.batch.load(&self.vertices, self.tets.around(node).map(|tet| starting_at(tet, node)));
            if batch.energy_after(&shift) < batch.energy().min(FLAT / 2.0) + PRICE_OF_VOLUME
                && self.keeps_outline(node, moved)
            {
                self.set_vertex(node, moved);
            }
        }
    }

    fn keeps_outline(&mut self, node: u32, moved: Vertex) -> bool {
        let vertex = self.vertices[node as usize];
        let upright = self.faces.around(node).all(|face| {
            let before = corners(&self.vertices, face.nodes);
            keeps_its_side(
                &before,
                &std::array::from_fn(|i| if face.nodes[i] == node { moved.point } else { before[i] }),
            )
        });
        let mut stray_with = |vertex: Vertex| {
            self.vertices[node as usize] = vertex;
            self.stray(self.faces.around(node)).max(self.stray(self.segments.around(node)))
        };
        let after = if upright { stray_with(moved) } else { f64::INFINITY };
        let close = after == 0.0 || upright && after <= stray_with(vertex);
        self.vertices[node as usize] = vertex;
        close
    }
}
