//! Keeps vertices on the source's sheets and curves, and the faces between them close.

use super::outline::Outline;
use super::solid::{Place, Vertex};
use crate::mesh::Vec3;
use crate::mesh::geometry::area_vector;
use crate::mesh::locate::{Foot, Locator};
use crate::mesh::topology::NONE;

/// As a share of the tolerance, a distance that only rounding makes.
const ROUNDING: f64 = 1e-6;

struct Carrier<'a> {
    pieces: &'a [[u32; 3]],
    locator: Locator<'a>,
    /// For a sheet, the piece across each side.
    neighbours: &'a [[u32; 3]],
    /// Each piece's unit normal on a sheet, or unit tangent on a curve.
    directions: Vec<Vec3>,
}

pub(super) struct Guide<'a> {
    points: &'a [Vec3],
    carriers: Vec<Carrier<'a>>,
    tolerance: f64,
}

impl<'a> Guide<'a> {
    pub(super) fn new(points: &'a [Vec3], outline: &'a Outline) -> Self {
        let direction = |nodes: &[u32; 3]| {
            let corners = nodes.map(|node| points[node as usize]);
            let direction = if nodes[1] == nodes[2] { corners[1] - corners[0] } else { area_vector(&corners) };
            direction.try_normalize(0.0).unwrap_or_else(Vec3::z)
        };
        let carrier = |(index, pieces): (usize, &'a Vec<[u32; 3]>)| Carrier {
            pieces,
            neighbours: outline.sheets.get(index).map_or(&[], |sheet| &sheet.neighbours),
            locator: Locator::of_triangles(points, pieces),
            directions: pieces.iter().map(direction).collect(),
        };
        Self {
            points,
            carriers: outline.carriers.iter().enumerate().map(carrier).collect(),
            tolerance: outline.tolerance,
        }
    }

    /// The normal of the sheet, or the tangent of the curve, at a vertex on it.
    #[inline]
    pub(super) fn direction(&self, carrier: u32, vertex: &Vertex) -> Vec3 {
        self.carriers[carrier as usize].directions[vertex.foot as usize]
    }

    /// The carrier's closest point, or one that is within the tolerance and either `enough` or the closest near `hint`.
    fn foot(&self, carrier: u32, hint: u32, point: &Vec3, enough: f64) -> Foot {
        let Carrier { locator, neighbours, .. } = &self.carriers[carrier as usize];
        let mut foot = locator.foot_on(hint, point);
        while let Some(across) = neighbours.get(foot.element as usize).filter(|_| foot.distance > enough) {
            let beyond = (0..3).filter(|&side| foot.weights[side] == 0.0 && across[side] != NONE);
            match beyond.map(|side| locator.foot_on(across[side], point)).find(|next| next.distance < foot.distance) {
                Some(closer) => foot = closer,
                None => break,
            }
        }
        let found = foot.distance <= if neighbours.is_empty() { enough } else { self.tolerance };
        if found { foot } else { locator.closest_with(point, foot.element, |_| 0.0) }
    }

    /// The vertex at the place nearest to `point` that it may take.
    pub(super) fn moved(&self, vertex: &Vertex, point: Vec3) -> Vertex {
        let (Place::Sheet(carrier) | Place::Curve(carrier)) = vertex.place else { return Vertex { point, ..*vertex } };
        let Foot { element, weights, .. } = self.foot(carrier, vertex.foot, &(point - vertex.offset), 0.0);
        let [a, b, c] = self.carriers[carrier as usize].pieces[element as usize].map(|node| self.points[node as usize]);
        // In this form a coordinate that the corners share stays exact.
        Vertex { point: a + (b - a) * weights[1] + (c - a) * weights[2] + vertex.offset, foot: element, ..*vertex }
    }

    /// The way from the middle of an edge to its sheet, if the ends lay right on it.
    pub(super) fn sag(&self, from: &Vertex, to: &Vertex) -> Vec3 {
        let middle = (from.point - from.offset).lerp(&(to.point - to.offset), 0.5);
        let sag = self.moved(&Vertex { offset: Vec3::zeros(), ..*from }, middle).point - middle;
        // A flat sheet must stay exactly flat.
        if sag.norm() > ROUNDING * self.tolerance { sag.cap_magnitude(self.tolerance) } else { Vec3::zeros() }
    }

    /// How far a face or segment strays from its carrier beyond the tolerance, judged at its middle and at the middles
    /// of its sides.
    pub(super) fn stray<const N: usize>(&self, carrier: u32, vertices: [&Vertex; N]) -> f64 {
        // Between ends that lie near each other's tangent planes, a side strays by less than half as much.
        let is_flat = |from: &Vertex, to: &Vertex| {
            from.place == Place::Sheet(carrier)
                && self.direction(carrier, from).dot(&(to.point - from.point)).abs() < self.tolerance
        };
        let on_carrier = |vertex: &&Vertex| matches!(vertex.place, Place::Sheet(c) | Place::Curve(c) if c == carrier);
        let hint = vertices.into_iter().find(on_carrier).map_or(0, |vertex| vertex.foot);
        let (mut farthest, mut all_flat) = (0.0f64, true);
        for side in 0..N * (N - 1) / 2 {
            let (a, b) = (vertices[side], vertices[(side + 1) % N]);
            if !(is_flat(a, b) && is_flat(b, a)) {
                all_flat = false;
                farthest =
                    farthest.max(self.foot(carrier, hint, &a.point.lerp(&b.point, 0.5), self.tolerance).distance);
            }
        }
        if N > 2 && !all_flat {
            let middle = vertices.iter().map(|vertex| vertex.point).sum::<Vec3>() / N as f64;
            farthest = farthest.max(self.foot(carrier, hint, &middle, self.tolerance).distance);
        }
        (farthest - self.tolerance).max(0.0)
    }

    pub(super) fn is_near(&self, distance: f64) -> bool {
        distance <= self.tolerance
    }
}
