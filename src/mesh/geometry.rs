//! Euclidean geometry of single simplices and boxes.

use super::Vec3;
use super::each::Each;

/// The origin if there are no points.
pub(crate) fn mean(points: &[Vec3]) -> Vec3 {
    points.iter().sum::<Vec3>() / points.len().max(1) as f64
}

/// The triangle's normal, with its area as length.
#[inline]
pub(crate) fn area_vector([a, b, c]: &[Vec3; 3]) -> Vec3 {
    (b - a).cross(&(c - a)) * 0.5
}

/// Positive when the fourth corner lies on the side that the first three's normal points to, as in VTK.
#[inline]
pub(crate) fn signed_volume([a, b, c, d]: &[Vec3; 4]) -> f64 {
    (b - a).cross(&(c - a)).dot(&(d - a)) / 6.0
}

/// The point a share of the way from one to another. nalgebra's `lerp` gives the same, but is not inlined.
#[inline]
pub(crate) fn between(from: &Vec3, to: &Vec3, share: f64) -> Vec3 {
    to * share + from * (1.0 - share)
}

/// v v^T. nalgebra's product is many times slower for these shapes.
#[inline]
pub(crate) fn outer_square(v: &Vec3) -> nalgebra::Matrix3<f64> {
    let (xy, xz, yz) = (v.x * v.y, v.x * v.z, v.y * v.z);
    nalgebra::Matrix3::new(v.x * v.x, xy, xz, xy, v.y * v.y, yz, xz, yz, v.z * v.z)
}

/// 36 pi V^2 / A^3, which is 1 for a sphere and less for any other closed shape.
pub(crate) fn roundness(volume: f64, area: f64) -> f64 {
    36.0 * std::f64::consts::PI * volume.powi(2) / area.powi(3)
}

/// The faces of a positive tetrahedron, facing outwards; face `i` is opposite corner `i`.
pub(crate) const TET_FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

/// Some unit vector at a right angle to `v`, which must not be zero.
#[inline]
pub(crate) fn perpendicular(v: &Vec3) -> Vec3 {
    if v.x.abs() > v.z.abs() { Vec3::new(-v.y, v.x, 0.0) } else { Vec3::new(0.0, -v.z, v.y) }.normalize()
}

/// How far from `a` (0) to `b` (1) the segment's closest point to `point` lies.
#[inline]
pub(crate) fn closest_on_segment(point: &Vec3, a: &Vec3, b: &Vec3) -> f64 {
    let side = b - a;
    let squared = side.norm_squared();
    if squared > 0.0 { ((point - a).dot(&side) / squared).clamp(0.0, 1.0) } else { 0.0 }
}

#[inline]
pub(crate) fn distance_to_segment(point: &Vec3, a: &Vec3, b: &Vec3) -> f64 {
    (between(a, b, closest_on_segment(point, a, b)) - point).norm()
}

/// The barycentric weights of the triangle's closest point to `point`, and the squared distance to it.
#[inline]
pub(crate) fn closest_on_triangle(point: &Vec3, corners: &[Vec3; 3]) -> ([f64; 3], f64) {
    let (u, v, w) = (corners[1] - corners[0], corners[2] - corners[0], point - corners[0]);
    let normal = u.cross(&v);
    let squared = normal.norm_squared();
    let (second, third) = (w.cross(&v).dot(&normal) / squared, u.cross(&w).dot(&normal) / squared);
    let weights = [1.0 - second - third, second, third];
    if weights.iter().all(|&weight| weight >= 0.0) {
        return (weights, w.dot(&normal).powi(2) / squared);
    }
    let mut best = ([1.0, 0.0, 0.0], f64::INFINITY);
    for (opposite, i, j) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        // A degenerate triangle has NaN weights, and tries all its sides.
        if weights[opposite] >= 0.0 && squared > 0.0 {
            continue;
        }
        let t = closest_on_segment(point, &corners[i], &corners[j]);
        let distance = (between(&corners[i], &corners[j], t) - point).norm_squared();
        if distance < best.1 {
            best = ([0.0; 3], distance);
            (best.0[i], best.0[j]) = (1.0 - t, t);
        }
    }
    best
}

/// As [`closest_on_triangle`], for a solid tetrahedron.
pub(crate) fn closest_in_tetrahedron(point: &Vec3, corners: &[Vec3; 4]) -> ([f64; 4], f64) {
    let volume = signed_volume(corners);
    let [a, b, c, d] = *corners;
    let share = |moved: [Vec3; 4]| signed_volume(&moved) / volume;
    let weights =
        [share([*point, b, c, d]), share([a, *point, c, d]), share([a, b, *point, d]), share([a, b, c, *point])];
    if volume != 0.0 && weights.iter().all(|&weight| weight >= 0.0) {
        return (weights, 0.0);
    }
    let mut best = ([1.0, 0.0, 0.0, 0.0], f64::INFINITY);
    for (face, weight) in TET_FACES.iter().zip(weights) {
        if weight >= 0.0 && volume != 0.0 {
            continue;
        }
        let (on_face, distance) = closest_on_triangle(point, &face.each(|corner| corners[corner]));
        if distance < best.1 {
            best = ([0.0; 4], distance);
            face.iter().zip(on_face).for_each(|(&corner, weight)| best.0[corner] = weight);
        }
    }
    best
}

/// An axis-aligned box.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) min: Vec3,
    pub(crate) max: Vec3,
}

impl Bounds {
    pub(crate) fn around<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> Self {
        let empty = Self { min: Vec3::repeat(f64::INFINITY), max: Vec3::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(empty, |bounds, &point| bounds.union(&Self { min: point, max: point }))
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.min[axis] <= other.max[axis] && other.min[axis] <= self.max[axis])
    }

    pub(crate) fn size(&self) -> Vec3 {
        self.max - self.min
    }

    #[inline]
    pub(crate) fn squared_distance(&self, point: &Vec3) -> f64 {
        let gap = |axis: usize| (self.min[axis] - point[axis]).max(point[axis] - self.max[axis]).max(0.0);
        gap(0).powi(2) + gap(1).powi(2) + gap(2).powi(2)
    }
}
