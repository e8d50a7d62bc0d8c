//! What the adapter minimizes: a sum over tetrahedra, each measured in its own metric.
//!
//! With s the mean squared edge and v the volume, both 1 for an ideal tetrahedron, a tetrahedron costs
//! - s^(3/2) / v for its shape, which is 1 if it is regular and grows without bound for a sliver;
//! - (v + 1/v) / 2 for its size;
//! - a penalty on each face's *bluntness*, its longest squared side over the sum of all three. That is 1/3 for an
//!   equilateral face and 1/2 at a right angle, needs no root, and also nears 1/2 for a needle.

use multiversion::multiversion;
use nalgebra::Matrix3;

use super::lanes::{Lanes, Vectors, WIDTH};
use super::solid::{Material, Tet, Vertex};
use crate::mesh::Vec3;

/// The bluntness of a right triangle.
pub(super) const RIGHT: f32 = 0.5;
/// The energy of a tetrahedron that is inverted, or so flat that single precision cannot tell.
pub(super) const FLAT: f32 = 1e12;
/// Below this v / s^(3/2), a tetrahedron is flat.
const FLATNESS: f32 = 1e-4;

/// The weights of the energy's terms.
#[derive(Debug, Clone, Copy)]
pub(super) struct Objective {
    /// The ideal edge in the mesh's unit.
    pub(super) edge: f64,
    pub(super) size_weight: f32,
    /// Taken off each tetrahedron's energy, so that an edit gains nothing just by leaving fewer of them.
    pub(super) allowance: f32,
    /// The penalty starts at this bluntness and grows with the square of the excess.
    pub(super) onset: f32,
    /// The penalty of one right angle, before levelling off.
    pub(super) penalty: f32,
    /// A tetrahedron's penalty levels off at `penalty / levelling`, so that a lost one does not spoil its neighbours.
    pub(super) levelling: f32,
    /// The share of the penalty that does not level off, so that a lost tetrahedron is not given up altogether.
    pub(super) tail: f32,
}

/// Eight tetrahedra, each with its first corner at the origin, in units of the ideal edge.
#[derive(Clone, Copy, Default)]
struct Group {
    others: [Vectors; 3],
    fiber: Vectors,
    across: Lanes,
    excess: Lanes,
    /// 1 in the lanes that hold a tetrahedron.
    used: Lanes,
    /// The squared sides of the face opposite the first corner; side `i` avoids `others[i]`.
    base: [Lanes; 3],
    /// The gradient of v with respect to the first corner.
    lift: Vectors,
}

/// A group with its first corners moved.
struct Measures {
    spokes: [Vectors; 3],
    /// The squared lengths of the spokes.
    squared: [Lanes; 3],
    root_s: Lanes,
    inverse_v: Lanes,
    shape: Lanes,
    /// Of the faces at the first corner; face `i` avoids spoke `i`.
    bluntness: [Lanes; 3],
    base_bluntness: Lanes,
    /// The factor by which levelling off lowers the penalty.
    damping: Lanes,
    energy: Lanes,
}

#[inline(always)]
fn bluntness(a: Lanes, b: Lanes, c: Lanes) -> Lanes {
    a.max(b).max(c) / (a + b + c)
}

impl Objective {
    /// The bluntness beyond the onset, 1 at a right angle.
    #[inline(always)]
    fn overshoot(&self, bluntness: Lanes) -> Lanes {
        (bluntness - self.onset).max(Lanes::all(0.0)) * (RIGHT - self.onset).recip()
    }
}

impl Group {
    #[inline(always)]
    fn squared_length(&self, v: Vectors) -> Lanes {
        let along = v.dot(self.fiber);
        self.across * v.dot(v) + self.excess * along * along
    }

    #[inline(always)]
    fn times_metric(&self, v: Vectors) -> Vectors {
        v * self.across + self.fiber * (self.excess * v.dot(self.fiber))
    }

    #[inline(always)]
    fn measure(&self, objective: &Objective, shift: [f32; 3]) -> Measures {
        let (zero, one, shift) = (Lanes::all(0.0), Lanes::all(1.0), Vectors::all(shift));
        let spokes = [self.others[0] - shift, self.others[1] - shift, self.others[2] - shift];
        let [a, b, c] =
            [self.squared_length(spokes[0]), self.squared_length(spokes[1]), self.squared_length(spokes[2])];
        let [bc, ca, ab] = self.base;
        let s = (a + b + c + bc + ca + ab) * (1.0 / 6.0);
        let root_s = s.sqrt();
        let least = s * root_s * FLATNESS;
        let v = (zero - spokes[0].dot(self.lift)).max(least);
        let inverse_v = one / v;
        let shape = s * root_s * inverse_v;
        let faces = [bluntness(b, c, bc), bluntness(c, a, ca), bluntness(a, b, ab), bluntness(bc, ca, ab)];
        let mut raw = zero;
        for face in faces {
            let overshoot = objective.overshoot(face);
            raw = raw + overshoot * overshoot;
        }
        let damping = one / (raw * objective.levelling + 1.0);
        let energy = shape
            + (v + inverse_v) * (0.5 * objective.size_weight)
            + raw * (damping + objective.tail) * objective.penalty;
        Measures {
            spokes,
            squared: [a, b, c],
            root_s,
            inverse_v,
            shape,
            bluntness: [faces[0], faces[1], faces[2]],
            base_bluntness: faces[3],
            damping,
            energy: (energy - objective.allowance + least.reaches(v) * FLAT) * self.used,
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn prepare(groups: &mut [Group]) {
    for group in groups {
        let [a, b, c] = group.others;
        group.base = [group.squared_length(c - b), group.squared_length(a - c), group.squared_length(b - a)];
        // The metric keeps volume, and a regular tetrahedron's triple product is 1 / sqrt(2).
        group.lift = (c - a).cross(b - a) * Lanes::all(std::f32::consts::SQRT_2);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn total(groups: &[Group], objective: &Objective, shift: [f32; 3]) -> f32 {
    let mut sum = Lanes::all(0.0);
    for group in groups {
        sum = sum + group.measure(objective, shift).energy;
    }
    sum.sum()
}

#[multiversion(targets("x86_64+avx2"))]
fn shape_and_bluntness(group: &Group, objective: &Objective) -> [Lanes; 2] {
    let Measures { shape, bluntness: [a, b, c], base_bluntness, .. } = group.measure(objective, [0.0; 3]);
    [shape, a.max(b).max(c).max(base_bluntness)]
}

/// The rows and columns of a symmetric matrix's upper triangle.
const UPPER: [(usize, usize); 6] = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];

#[inline(always)]
fn add_outer(matrix: &mut [Lanes; 6], v: Vectors, weight: Lanes) {
    let (Vectors([x, y, z]), Vectors([wx, wy, wz])) = (v, v * weight);
    let [xx, xy, xz, yy, yz, zz] = *matrix;
    *matrix = [xx + wx * x, xy + wx * y, xz + wx * z, yy + wy * y, yz + wy * z, zz + wz * z];
}

/// The energy, its gradient, and a positive definite Hessian: the regular tetrahedron's for the shape, and
/// Gauss-Newton's for the penalty.
#[multiversion(targets("x86_64+avx2"))]
fn derivatives(groups: &[Group], objective: &Objective) -> (f32, Vectors, [Lanes; 6]) {
    let (zero, one) = (Lanes::all(0.0), Lanes::all(1.0));
    let (mut energy, mut gradient, mut hessian, mut diagonal) = (zero, Vectors::default(), [zero; 6], zero);
    let slope = (RIGHT - objective.onset).recip();
    for group in groups {
        let m = group.measure(objective, [0.0; 3]);
        energy = energy + m.energy;
        // The gradient of a squared spoke is -2 times its pull.
        let pulls = [group.times_metric(m.spokes[0]), group.times_metric(m.spokes[1]), group.times_metric(m.spokes[2])];
        let inverse_v = m.inverse_v * group.used;
        let by_s = m.root_s * inverse_v * 1.5;
        let by_v = (group.used - inverse_v * inverse_v) * (0.5 * objective.size_weight) - m.shape * inverse_v;
        gradient = gradient + group.lift * by_v - (pulls[0] + pulls[1] + pulls[2]) * (by_s * (1.0 / 3.0));
        diagonal = diagonal + by_s * group.across;
        add_outer(&mut hessian, group.fiber, by_s * group.excess);
        add_outer(&mut hessian, group.lift, (m.shape + inverse_v * objective.size_weight) * inverse_v * inverse_v);
        let weight = (m.damping * m.damping + objective.tail) * group.used * (2.0 * objective.penalty);
        for (face, i, j) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            let (a, b, side, bluntness) = (m.squared[i], m.squared[j], group.base[face], m.bluntness[face]);
            let a_longest = a.reaches(b.max(side));
            let b_longest = b.reaches(side) * (one - a_longest);
            let direction = (pulls[i] * (bluntness - a_longest) + pulls[j] * (bluntness - b_longest))
                * (Lanes::all(2.0 * slope) / (a + b + side));
            gradient = gradient + direction * (weight * objective.overshoot(bluntness));
            add_outer(&mut hessian, direction, weight * bluntness.reaches(Lanes::all(objective.onset)));
        }
    }
    for entry in [0, 3, 5] {
        hessian[entry] = hessian[entry] + diagonal;
    }
    (energy.sum(), gradient, hessian)
}

/// How good one tetrahedron is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grade {
    pub(super) shape: f32,
    /// Of its bluntest face.
    pub(super) bluntness: f32,
}

/// Some tetrahedra, laid out for evaluating them together.
pub(super) struct Batch {
    objective: Objective,
    groups: Vec<Group>,
    count: usize,
}

impl Batch {
    pub(super) fn new(objective: Objective) -> Self {
        Self { objective, groups: Vec::new(), count: 0 }
    }

    /// Replaces the batch's tetrahedra.
    #[inline]
    pub(super) fn load(&mut self, vertices: &[Vertex], tets: impl Iterator<Item = Tet>) -> &Self {
        let scale = self.objective.edge.recip();
        self.count = 0;
        for Tet { nodes, data: Material { fiber, across, excess, .. } } in tets {
            let (index, lane) = (self.count / WIDTH, self.count % WIDTH);
            if index == self.groups.len() {
                // Unused lanes are weighted by zero, so they must hold finite numbers.
                let others = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Vectors::all);
                self.groups.push(Group { others, across: Lanes::all(1.0), ..Group::default() });
            }
            let group = &mut self.groups[index];
            let origin = vertices[nodes[0] as usize].point;
            for corner in 0..3 {
                let point = &vertices[nodes[corner + 1] as usize].point;
                let coordinate = |axis: usize| ((point[axis] - origin[axis]) * scale) as f32;
                group.others[corner].set(lane, [coordinate(0), coordinate(1), coordinate(2)]);
            }
            group.fiber.set(lane, fiber);
            (group.across.0[lane], group.excess.0[lane]) = (across, excess);
            self.count += 1;
        }
        let groups = &mut self.groups[..self.count.div_ceil(WIDTH)];
        for (index, group) in groups.iter_mut().enumerate() {
            let lanes = Lanes(std::array::from_fn(|lane| lane as f32 + 1.0));
            group.used = Lanes::all((self.count - index * WIDTH) as f32).reaches(lanes);
        }
        prepare(groups);
        self
    }

    fn groups(&self) -> &[Group] {
        &self.groups[..self.count.div_ceil(WIDTH)]
    }

    pub(super) fn energy(&self) -> f32 {
        total(self.groups(), &self.objective, [0.0; 3])
    }

    /// The energy if each tetrahedron's first corner moved by `shift`, in the mesh's unit.
    pub(super) fn energy_after(&self, shift: &Vec3) -> f32 {
        total(self.groups(), &self.objective, (shift / self.objective.edge).cast().into())
    }

    /// The energy with its gradient and approximate Hessian for such a shift, per ideal edge.
    pub(super) fn expansion(&self) -> (f32, Vec3, Matrix3<f64>) {
        let (energy, gradient, upper) = derivatives(self.groups(), &self.objective);
        let mut hessian = Matrix3::zeros();
        for ((row, column), lanes) in UPPER.into_iter().zip(upper) {
            hessian[(row, column)] = f64::from(lanes.sum());
            hessian[(column, row)] = hessian[(row, column)];
        }
        (energy, gradient.0.map(|lanes| f64::from(lanes.sum())).into(), hessian)
    }

    pub(super) fn grades(&self) -> impl Iterator<Item = Grade> {
        let of_group = |group| {
            let [shape, bluntness] = shape_and_bluntness(group, &self.objective);
            (0..WIDTH).map(move |lane| Grade { shape: shape.0[lane], bluntness: bluntness.0[lane] })
        };
        self.groups().iter().flat_map(of_group).take(self.count)
    }
}
