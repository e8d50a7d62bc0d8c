//! Where parallel lines pass through a set of triangles.

use nalgebra::{Matrix3, Vector2};

use super::Vec3;
use super::geometry::{Bounds, perpendicular};

/// Triangles sorted into the squares of a grid across one direction.
pub(crate) struct Rays<'a> {
    /// To coordinates whose z runs along the direction.
    turn: Matrix3<f64>,
    points: Vec<Vec3>,
    triangles: &'a [[u32; 3]],
    corner: Vector2<f64>,
    side: f64,
    squares: [usize; 2],
    /// Where each square's triangles begin in `listed`, and where the last one's end.
    starts: Vec<u32>,
    listed: Vec<u32>,
}

/// A triangle on the line through a point.
pub(crate) struct Hit {
    pub(crate) triangle: u32,
    /// From the point, and negative against the direction.
    pub(crate) distance: f64,
    /// Whether the triangle faces along the direction.
    pub(crate) faces_along: bool,
}

impl<'a> Rays<'a> {
    /// `direction` is a unit vector. There must be a triangle with an area.
    pub(crate) fn new(points: &[Vec3], triangles: &'a [[u32; 3]], direction: &Vec3) -> Self {
        let across = perpendicular(direction);
        let turn = Matrix3::from_columns(&[across, direction.cross(&across), *direction]).transpose();
        let points: Vec<Vec3> = points.iter().map(|point| turn * point).collect();
        let box_of = |triangle: &[u32; 3]| Bounds::around(triangle.iter().map(|&node| &points[node as usize]));
        let boxes: Vec<Bounds> = triangles.iter().map(box_of).collect();
        let (whole, count) = (Bounds::around(&points), triangles.len() as f64);
        // A square is no smaller than a typical triangle's box, so that few triangles are listed many times.
        let typical = (boxes.iter().map(|own| own.size().x * own.size().y).sum::<f64>() / count).sqrt();
        let side = typical.max(whole.size().xy().max() / count.sqrt());
        let squares = [0, 1].map(|axis| (whole.size()[axis] / side) as usize + 1);
        let starts = vec![0; squares[0] * squares[1] + 1];
        let mut rays = Self { turn, points, triangles, corner: whole.min.xy(), side, squares, starts, listed: vec![] };
        let mut entries = Vec::new();
        for (triangle, own) in (0..).zip(&boxes) {
            let ([left, low], [right, high]) = (rays.square_at(&own.min), rays.square_at(&own.max));
            for row in low..=high {
                entries.extend((left..=right).map(|column| (row * squares[0] + column, triangle)));
            }
        }
        rays.list(&entries);
        rays
    }

    /// A counting sort of triangles by their squares.
    fn list(&mut self, entries: &[(usize, u32)]) {
        entries.iter().for_each(|&(square, _)| self.starts[square] += 1);
        (1..self.starts.len()).for_each(|square| self.starts[square] += self.starts[square - 1]);
        self.listed = vec![0; entries.len()];
        for &(square, triangle) in entries {
            self.starts[square] -= 1;
            self.listed[self.starts[square] as usize] = triangle;
        }
    }

    fn square_at(&self, turned: &Vec3) -> [usize; 2] {
        [0, 1].map(|axis| (((turned[axis] - self.corner[axis]) / self.side) as usize).min(self.squares[axis] - 1))
    }

    /// Both ahead of the point and behind it, in no order.
    pub(crate) fn hits(&self, point: &Vec3) -> impl Iterator<Item = Hit> + '_ {
        let point = self.turn * point;
        let [column, row] = self.square_at(&point);
        let square = row * self.squares[0] + column;
        self.listed[self.starts[square] as usize..self.starts[square + 1] as usize].iter().filter_map(
            move |&triangle| {
                let corner = |index: usize| self.points[self.triangles[triangle as usize][index] as usize] - point;
                let (a, b, c) = (corner(0), corner(1), corner(2));
                let weights = Vec3::new(b.xy().perp(&c.xy()), c.xy().perp(&a.xy()), a.xy().perp(&b.xy()));
                let faces_along = weights.min() > 0.0;
                let distance = || weights.dot(&Vec3::new(a.z, b.z, c.z)) / weights.sum();
                (faces_along || weights.max() < 0.0).then(|| Hit { triangle, distance: distance(), faces_along })
            },
        )
    }
}

/// Unit vectors that are spread evenly over the upper half of a sphere. None lies along an axis or a diagonal.
pub(crate) fn spread_directions(count: usize) -> Vec<Vec3> {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    let direction = |index: usize| {
        let height = (index as f64 + 0.5) / count as f64;
        let (sine, cosine) = (golden_angle * (index + 1) as f64).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Vec3::new(radius * cosine, radius * sine, height)
    };
    (0..count).map(direction).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes;

    #[test]
    fn a_line_through_a_sphere_meets_it_where_it_should() {
        let (sphere, mut random) = (shapes::sphere(1.0, 5), fastrand::Rng::with_seed(1));
        for direction in spread_directions(5) {
            let rays = Rays::new(&sphere.points, &sphere.triangles, &direction);
            for _ in 0..200 {
                let point = Vec3::from_fn(|_, _| random.f64() - 0.5);
                let hits: Vec<Hit> = rays.hits(&point).collect();
                assert_eq!(hits.len(), 2);
                for hit in hits {
                    assert!(((point + direction * hit.distance).norm() - 1.0).abs() < 2e-3);
                    assert_eq!(hit.faces_along, hit.distance > 0.0);
                }
            }
            assert_eq!(rays.hits(&(perpendicular(&direction) * 1.1)).count(), 0);
        }
    }
}
