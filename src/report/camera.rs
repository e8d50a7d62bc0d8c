//! Where a mesh is seen from. The pictures and the viewer start from the same side.

use nalgebra::Matrix3;

use super::sides::Side;
use crate::mesh::Vec3;
use crate::mesh::geometry::mean;
use crate::mesh::lines::mean_line;

/// A mesh thinner than this share of its size is drawn as a map, from one side only.
const FLAT: f64 = 0.02;
/// One thinner than this share is a slab, and is seen from its broad side wherever the points of interest lie.
const SLAB: f64 = 0.25;
/// The air around the mesh, as a factor on its size.
pub(super) const MARGIN: f64 = 1.06;

/// A parallel projection onto a square.
#[derive(Debug, Clone, Copy)]
pub(super) struct Camera {
    pub(super) centre: Vec3,
    pub(super) up: Vec3,
    /// From the mesh to the eye.
    pub(super) toward: Vec3,
    /// Half the side of the square, in the mesh's unit.
    pub(super) reach: f64,
}

impl Camera {
    pub(super) fn new(centre: Vec3, toward: Vec3, reach: f64) -> Self {
        Self { centre, up: upright(&toward), toward, reach }
    }

    /// Shows all `points` from one side.
    pub(super) fn from_side(side: &Side, points: &[Vec3]) -> Self {
        Self { centre: mean(points), up: side.up, toward: side.toward, reach: 1.0 }.fitted(points)
    }

    /// Shows all `points`: a flat mesh face on, and any other from the side where the points of `interest` lie.
    pub(super) fn facing(points: &[Vec3], interest: &[Vec3]) -> Self {
        let middle = mean(points);
        let face_on = Self::new(middle, thinnest_direction(points, &middle), 1.0).fitted(points);
        if face_on.sees_flat(points) {
            return face_on;
        }
        let is_slab = points.iter().all(|point| face_on.project(point).z.abs() < SLAB);
        let side = (mean(interest) - middle).try_normalize(0.05 * face_on.reach);
        let side = side.filter(|_| !interest.is_empty() && !is_slab);
        // Slightly from above and aside, so that a box or a tube does not look like a rectangle.
        let base = Self::new(middle, side.unwrap_or(face_on.toward), 1.0);
        Self::new(middle, (base.toward + base.up * 0.25 + base.right() * 0.15).normalize(), 1.0).fitted(points)
    }

    pub(super) fn sees_flat(&self, points: &[Vec3]) -> bool {
        points.iter().all(|point| self.project(point).z.abs() < FLAT)
    }

    fn right(&self) -> Vec3 {
        self.up.cross(&self.toward)
    }

    /// Rightwards, upwards and towards the eye, where the picture spans -1 to 1.
    #[inline]
    pub(super) fn project(&self, point: &Vec3) -> Vec3 {
        let offset = (point - self.centre) / self.reach;
        Vec3::new(offset.dot(&self.right()), offset.dot(&self.up), offset.dot(&self.toward))
    }

    fn fitted(self, points: &[Vec3]) -> Self {
        let seen: Vec<Vec3> = points.iter().map(|point| self.project(point) * self.reach).collect();
        let bounds = crate::mesh::geometry::Bounds::around(&seen);
        let shift = (bounds.min + bounds.max) / 2.0;
        let centre = self.centre + self.right() * shift.x + self.up * shift.y + self.toward * shift.z;
        Self { centre, reach: (bounds.size().xy().max() / 2.0 * MARGIN).max(f64::MIN_POSITIVE), ..self }
    }
}

/// The direction that is up for an eye that knows no anatomy: z, or y when it looks along z.
pub(super) fn upright(toward: &Vec3) -> Vec3 {
    let axis = if toward.z.abs() > 0.9 { Vec3::y() } else { Vec3::z() };
    (axis - toward * axis.dot(toward)).normalize()
}

/// The axis of least spread, with its largest component positive.
fn thinnest_direction(points: &[Vec3], middle: &Vec3) -> Vec3 {
    let spread: Matrix3<f64> = points.iter().map(|point| (point - middle) * (point - middle).transpose()).sum();
    // The adjugate's largest eigenvalue belongs to the spread's smallest, and its columns are cross products.
    let columns = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| spread.column(i).cross(&spread.column(j)));
    let direction = mean_line(columns.map(|column| (column, 1.0)));
    direction * direction[direction.iamax()].signum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes::{block, rectangle, sphere};

    #[test]
    fn a_plane_and_a_slab_are_seen_face_on_and_a_sphere_from_its_point_of_interest() {
        let plane = rectangle([30.0, 2.0], [3, 2]).points;
        let corner = Camera::facing(&plane, &plane[..1]).project(&Vec3::new(30.0, 2.0, 0.0)) * MARGIN;
        assert!((corner - Vec3::new(1.0, 2.0 / 30.0, 0.0)).norm() < 1e-9, "{corner}");

        let slab = block([30.0, 30.0, 3.0], [3, 3, 1]).points;
        assert!(Camera::facing(&slab, &slab[..1]).toward.z > 0.9);

        let ball = sphere(5.0, 2).points;
        for interest in &ball {
            let camera = Camera::facing(&ball, &[*interest]);
            assert!(camera.project(interest).z > 0.8);
            assert!(ball.iter().all(|point| camera.project(point).xy().amax() < 1.0));
        }
    }
}
