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
use super::tuning::TUNING;
use super::working_mesh::{Material, Tet, Vertex};
use crate::adapt::common::ids::VertexId;
use crate::heart::metric::packed::PackedMetric;
use crate::mesh::Vec3;
use crate::mesh::each::Each;
use crate::mesh::ids::IdVec;

/// The bluntness of a right triangle.
pub(super) const RIGHT: f32 = 0.5;
/// The energy of a tetrahedron that is inverted, or so flat that single precision cannot tell.
pub(super) const FLAT: f32 = 1e12;
/// Any energy from here up includes that of a flat tetrahedron.
pub(super) const LEAST_WITH_FLAT: f32 = FLAT / 2.0;
/// Below this v / s^(3/2), a tetrahedron is flat.
const FLATNESS: f32 = 1e-4;

const IDENTITY: [f32; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 1.0];

/// What blunt faces cost.
#[derive(Debug, Clone, Copy)]
pub(super) struct Penalty {
    /// It starts at this bluntness and grows with the square of the excess.
    pub(super) onset: f32,
    /// What one right angle costs, before saturation.
    pub(super) weight: f32,
    /// A tetrahedron's penalty levels off at `weight / saturation`, so that one which cannot be made acute does not
    /// spoil its neighbours.
    pub(super) saturation: f32,
}

impl Penalty {
    /// The penalty `share` of the way to another.
    pub(super) fn towards(self, other: Self, share: f32) -> Self {
        let between = |from: f32, to: f32| from + (to - from) * share;
        Self {
            onset: between(self.onset, other.onset),
            weight: between(self.weight, other.weight),
            saturation: between(self.saturation, other.saturation),
        }
    }

    /// The bluntness beyond the onset, 1 at a right angle.
    #[inline(always)]
    fn overshoot(&self, bluntness: Lanes) -> Lanes {
        (bluntness - self.onset).max(Lanes::all(0.0)) * (RIGHT - self.onset).recip()
    }
}

/// The energy of one pass.
#[derive(Debug, Clone, Copy)]
pub(super) struct Objective {
    /// In the mesh's unit.
    pub(super) edge_length: f64,
    pub(super) size_weight: f32,
    pub(super) penalty: Penalty,
    /// Taken off each tetrahedron's energy, so that an edit gains nothing just by leaving fewer of them.
    pub(super) baseline: f32,
}

impl Objective {
    pub(super) fn new(edge_length: f64, size_weight: f32, penalty: Penalty) -> Self {
        Self { edge_length, size_weight, penalty, baseline: TUNING.energy.usual_shape + size_weight }
    }
}

/// A tetrahedron in each lane, with its first corner at the origin, in edge lengths.
#[derive(Clone, Copy, Default)]
struct Group {
    others: [Vectors; 3],
    metric: PackedMetric<Lanes>,
    /// The factor by which the metric multiplies volumes.
    density: Lanes,
    /// 1 in the lanes that hold a tetrahedron.
    used: Lanes,
    /// The squared sides of the face opposite the first corner; side `i` avoids `others[i]`.
    base: [Lanes; 3],
    /// The gradient of v with respect to the first corner.
    volume_gradient: Vectors,
}

/// A group with its first corners moved.
struct Measures {
    /// From the first corner to the others.
    edges: [Vectors; 3],
    /// Their squared lengths.
    squared: [Lanes; 3],
    root_s: Lanes,
    inverse_v: Lanes,
    shape: Lanes,
    /// Of the faces at the first corner; face `i` avoids edge `i`.
    bluntness: [Lanes; 3],
    base_bluntness: Lanes,
    /// The factor by which saturation lowers the penalty.
    damping: Lanes,
    energy: Lanes,
}

#[inline(always)]
fn bluntness(a: Lanes, b: Lanes, c: Lanes) -> Lanes {
    a.max(b).max(c) / (a + b + c)
}

/// The squared cosine of a face's smallest angle, which is opposite its shortest side. The sides are squared.
#[inline(always)]
fn narrowness(a: Lanes, b: Lanes, c: Lanes) -> Lanes {
    let shortest = a.min(b).min(c);
    let excess = a + b + c - shortest * 2.0;
    excess * excess * shortest / (a * b * c * 4.0)
}

impl Measures {
    #[inline(always)]
    fn greatest_bluntness(&self) -> Lanes {
        self.bluntness[0].max(self.bluntness[1]).max(self.bluntness[2]).max(self.base_bluntness)
    }
}

impl Group {
    #[inline(always)]
    fn measure(&self, objective: &Objective, shift: [f32; 3]) -> Measures {
        let (zero, one, shift) = (Lanes::all(0.0), Lanes::all(1.0), Vectors::all(shift));
        let (metric, penalty) = (&self.metric, &objective.penalty);
        let edges = [self.others[0] - shift, self.others[1] - shift, self.others[2] - shift];
        let [a, b, c] = [
            metric.squared_length(&edges[0].0),
            metric.squared_length(&edges[1].0),
            metric.squared_length(&edges[2].0),
        ];
        let [bc, ca, ab] = self.base;
        let s = (a + b + c + bc + ca + ab) * (1.0 / 6.0);
        let root_s = s.sqrt();
        let least = s * root_s * FLATNESS;
        let v = (zero - edges[0].dot(&self.volume_gradient)).max(least);
        let inverse_v = one / v;
        let shape = s * root_s * inverse_v;
        let faces = [bluntness(b, c, bc), bluntness(c, a, ca), bluntness(a, b, ab), bluntness(bc, ca, ab)];
        let mut raw = zero;
        for face in faces {
            let overshoot = penalty.overshoot(face);
            raw = raw + overshoot * overshoot;
        }
        let damping = one / (raw * penalty.saturation + 1.0);
        let energy = shape
            + (v + inverse_v) * (0.5 * objective.size_weight)
            + raw * (damping + TUNING.energy.unsaturated_share) * penalty.weight;
        Measures {
            edges,
            squared: [a, b, c],
            root_s,
            inverse_v,
            shape,
            bluntness: [faces[0], faces[1], faces[2]],
            base_bluntness: faces[3],
            damping,
            energy: (energy - objective.baseline + least.reaches(v) * FLAT) * self.used,
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn prepare(groups: &mut [Group], count: usize, scale: f32) {
    let lanes = Lanes::COUNTING;
    for (index, group) in groups.iter_mut().enumerate() {
        group.used = Lanes::all((count - index * WIDTH) as f32).reaches(lanes);
        // Unused lanes are weighted by zero, so they must hold finite numbers: they get the corner of a cube.
        let (factor, unused) = (group.used * scale, Lanes::all(1.0) - group.used);
        for axis in 0..3 {
            group.others[axis] = group.others[axis] * factor;
            group.others[axis].0[axis] = group.others[axis].0[axis] + unused;
        }
        for (entry, of_identity) in group.metric.0.iter_mut().zip(IDENTITY) {
            *entry = *entry * group.used + unused * of_identity;
        }
        group.density = group.density * group.used + unused;
        let [a, b, c] = group.others;
        let metric = &group.metric;
        group.base =
            [metric.squared_length(&(c - b).0), metric.squared_length(&(a - c).0), metric.squared_length(&(b - a).0)];
        // A regular tetrahedron's triple product is 1 / sqrt(2).
        group.volume_gradient = (c - a).cross(b - a) * (group.density * std::f32::consts::SQRT_2);
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn total(groups: &[Group], objective: &Objective, shift: [f32; 3]) -> Lanes {
    let mut sum = Lanes::all(0.0);
    for group in groups {
        sum = sum + group.measure(objective, shift).energy;
    }
    sum
}

/// Kept apart from the loops that make the lanes, which the compiler would otherwise leave without vector instructions.
#[inline(never)]
fn sums<const N: usize>(all: &[Lanes; N]) -> [f32; N] {
    all.each(Lanes::sum)
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn each_energy(groups: &[Group], objective: &Objective, energies: &mut Vec<f32>) {
    for group in groups {
        energies.extend(group.measure(objective, [0.0; 3]).energy.0);
    }
}

/// The fields of a [`Rating`].
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn rate(group: &Group, objective: &Objective) -> [Lanes; 4] {
    let measures = group.measure(objective, [0.0; 3]);
    let ([x, y, z], [yz, zx, xy]) = (measures.squared, group.base);
    let (longest, shortest) = (x.max(y).max(z).max(yz.max(zx).max(xy)), x.min(y).min(z).min(yz.min(zx).min(xy)));
    [measures.shape, measures.greatest_bluntness(), longest, shortest]
}

/// The fields of a [`Summary`] for each lane, with the narrowness squared.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn summarize(groups: &[Group], objective: &Objective) -> [Lanes; 4] {
    let [mut energy, mut priced, mut worst_shape, mut narrowest] = [Lanes::all(0.0); 4];
    for group in groups {
        let measures = group.measure(objective, [0.0; 3]);
        let ([x, y, z], [yz, zx, xy]) = (measures.squared, group.base);
        let of_faces =
            narrowness(y, z, yz).max(narrowness(z, x, zx)).max(narrowness(x, y, xy)).max(narrowness(yz, zx, xy));
        energy = energy + measures.energy;
        priced = priced
            + measures.greatest_bluntness().reaches(Lanes::all(RIGHT - TUNING.annealing.priced_margin)) * group.used;
        worst_shape = worst_shape.max(measures.shape * group.used);
        narrowest = narrowest.max(of_faces * group.used);
    }
    [energy, priced, worst_shape, narrowest]
}

#[inline(always)]
fn add_outer(matrix: &mut [Lanes; 6], v: Vectors, weight: Lanes) {
    let (Vectors([x, y, z]), Vectors([wx, wy, wz])) = (v, v * weight);
    let [xx, xy, xz, yy, yz, zz] = *matrix;
    *matrix = [xx + wx * x, xy + wx * y, xz + wx * z, yy + wy * y, yz + wy * z, zz + wz * z];
}

/// The energy, its gradient, and the upper triangle of a positive definite Hessian: the regular tetrahedron's for the shape, and
/// Gauss-Newton's for the penalty.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn derivatives(groups: &[Group], objective: &Objective) -> [Lanes; 10] {
    let (zero, one) = (Lanes::all(0.0), Lanes::all(1.0));
    let (mut energy, mut gradient, mut hessian) = (zero, Vectors::default(), [zero; 6]);
    let slope = (RIGHT - objective.penalty.onset).recip();
    for group in groups {
        let m = group.measure(objective, [0.0; 3]);
        energy = energy + m.energy;
        // The metric times each edge: the gradient of its squared length is -2 times that.
        let metric = &group.metric;
        let [a, b, c] = &m.edges;
        let duals = [Vectors(metric.times(&a.0)), Vectors(metric.times(&b.0)), Vectors(metric.times(&c.0))];
        let inverse_v = m.inverse_v * group.used;
        let by_s = m.root_s * inverse_v * 1.5;
        let by_v = (group.used - inverse_v * inverse_v) * (0.5 * objective.size_weight) - m.shape * inverse_v;
        gradient = gradient + group.volume_gradient * by_v - (duals[0] + duals[1] + duals[2]) * (by_s * (1.0 / 3.0));
        for (entry, of_metric) in hessian.iter_mut().zip(metric.0) {
            *entry = *entry + by_s * of_metric;
        }
        add_outer(
            &mut hessian,
            group.volume_gradient,
            (m.shape + inverse_v * objective.size_weight) * inverse_v * inverse_v,
        );
        let weight =
            (m.damping * m.damping + TUNING.energy.unsaturated_share) * group.used * (2.0 * objective.penalty.weight);
        for (face, i, j) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            let (a, b, side, bluntness) = (m.squared[i], m.squared[j], group.base[face], m.bluntness[face]);
            let a_longest = a.reaches(b.max(side));
            let b_longest = b.reaches(side) * (one - a_longest);
            let direction = (duals[i] * (bluntness - a_longest) + duals[j] * (bluntness - b_longest))
                * (Lanes::all(2.0 * slope) / (a + b + side));
            gradient = gradient + direction * (weight * objective.penalty.overshoot(bluntness));
            add_outer(&mut hessian, direction, weight * bluntness.reaches(Lanes::all(objective.penalty.onset)));
        }
    }
    let (Vectors([x, y, z]), [xx, xy, xz, yy, yz, zz]) = (gradient, hessian);
    [energy, x, y, z, xx, xy, xz, yy, yz, zz]
}

/// How good one tetrahedron is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rating {
    pub(super) shape: f32,
    /// Of its bluntest face.
    pub(super) bluntness: f32,
    /// Of its edges, in edge lengths.
    pub(super) longest_squared: f32,
    pub(super) shortest_squared: f32,
}

/// How good some tetrahedra are together.
#[derive(Debug, Clone, Copy)]
pub(super) struct Summary {
    pub(super) energy: f32,
    /// How many are not acute, or nearly so.
    pub(super) priced: f32,
    pub(super) worst_shape: f32,
    /// The cosine of the smallest angle of their faces.
    pub(super) narrowness: f32,
}

/// Some tetrahedra, laid out for evaluating them together.
pub(super) struct Batch {
    objective: Objective,
    groups: Vec<Group>,
    count: usize,
    /// Kept to save allocations.
    energies: Vec<f32>,
}

impl Batch {
    pub(super) fn new(objective: Objective) -> Self {
        Self { objective, groups: Vec::new(), count: 0, energies: Vec::new() }
    }

    pub(super) fn set_penalty(&mut self, penalty: Penalty) {
        self.objective.penalty = penalty;
    }

    /// Replaces the batch's tetrahedra.
    #[inline]
    pub(super) fn load(&mut self, vertices: &IdVec<VertexId, Vertex>, tets: impl Iterator<Item = Tet>) -> &mut Self {
        self.clear();
        tets.for_each(|tet| self.push(vertices, tet.vertices, &tet.data));
        self.close()
    }

    pub(super) fn clear(&mut self) {
        self.count = 0;
    }

    /// Adds a tetrahedron. The batch must then be closed.
    #[inline(always)]
    pub(super) fn push(&mut self, vertices: &IdVec<VertexId, Vertex>, ids: [VertexId; 4], data: &Material) {
        let (index, lane) = (self.count / WIDTH, self.count % WIDTH);
        if index == self.groups.len() {
            self.add_group();
        }
        let group = &mut self.groups[index];
        let origin = vertices[ids[0]].point;
        for corner in 0..3 {
            let point = &vertices[ids[corner + 1]].point;
            let coordinate = |axis: usize| (point[axis] - origin[axis]) as f32;
            group.others[corner].set(lane, [coordinate(0), coordinate(1), coordinate(2)]);
        }
        for entry in 0..6 {
            group.metric.0[entry].0[lane] = data.metric.0[entry];
        }
        group.density.0[lane] = data.density;
        self.count += 1;
    }

    #[cold]
    fn add_group(&mut self) {
        self.groups.push(Group::default());
    }

    /// Makes it ready for evaluating.
    pub(super) fn close(&mut self) -> &mut Self {
        let groups = &mut self.groups[..self.count.div_ceil(WIDTH)];
        prepare(groups, self.count, self.objective.edge_length.recip() as f32);
        self
    }

    fn groups(&self) -> &[Group] {
        &self.groups[..self.count.div_ceil(WIDTH)]
    }

    pub(super) fn energy(&self) -> f32 {
        total(self.groups(), &self.objective, [0.0; 3]).sum()
    }

    /// Of each tetrahedron.
    pub(super) fn energies(&mut self) -> &[f32] {
        self.energies.clear();
        each_energy(&self.groups[..self.count.div_ceil(WIDTH)], &self.objective, &mut self.energies);
        &self.energies[..self.count]
    }

    /// The energy if each tetrahedron's first corner moved by `shift`, in the mesh's unit.
    pub(super) fn energy_after(&self, shift: &Vec3) -> f32 {
        let shift = shift * self.objective.edge_length.recip();
        total(self.groups(), &self.objective, [shift.x as f32, shift.y as f32, shift.z as f32]).sum()
    }

    /// The energy with its gradient and approximate Hessian for such a shift, per edge length.
    pub(super) fn expansion(&self) -> (f32, Vec3, Matrix3<f64>) {
        let [energy, rest @ ..] = sums(&derivatives(self.groups(), &self.objective));
        let [x, y, z, xx, xy, xz, yy, yz, zz] = rest.each(f64::from);
        (energy, Vec3::new(x, y, z), Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz))
    }

    /// Calls `visit` with the position and the rating of each tetrahedron.
    #[inline]
    pub(super) fn visit_ratings(&self, mut visit: impl FnMut(usize, Rating)) {
        for (index, group) in self.groups().iter().enumerate() {
            let [shape, bluntness, longest, shortest] = rate(group, &self.objective);
            for lane in 0..WIDTH.min(self.count - index * WIDTH) {
                let rating = Rating {
                    shape: shape.0[lane],
                    bluntness: bluntness.0[lane],
                    longest_squared: longest.0[lane],
                    shortest_squared: shortest.0[lane],
                };
                visit(index * WIDTH + lane, rating);
            }
        }
    }

    pub(super) fn summary(&self) -> Summary {
        let [energy, priced, worst_shape, narrowest] = summarize(self.groups(), &self.objective);
        Summary {
            energy: energy.sum(),
            priced: priced.sum(),
            worst_shape: worst_shape.greatest(),
            narrowness: narrowest.greatest().sqrt(),
        }
    }
}
