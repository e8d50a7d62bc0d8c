//! The fiber at any place of a source mesh. A fiber is a line, not an arrow: f and -f are the same.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::helix::Helix;
use crate::mesh::each::Each;
use crate::mesh::geometry::{area_vector, perpendicular};
use crate::mesh::lines::{mean_line, mean_line_in_plane};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// With less of a unit vector than this left in a triangle's plane, rounding would choose the fiber.
const VANISHING: f64 = 1e-12;

/// Fibers over a source mesh.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum FiberField {
    /// One unit vector, projected on each triangle.
    Projected(Vec3),
    /// Around this unit axis. On a surface, the axis crossed with the normal; in a volume, around the line through
    /// `centre`.
    Circumferential { axis: Vec3, centre: Vec3 },
    /// A unit vector for each element of the source, tangent if that is a surface.
    OnElements(Arc<[Vec3]>),
    /// A unit vector for each node of the source.
    OnNodes(Vec<Vec3>),
    /// By the rule for the wall of a ventricle; the source is a volume.
    Helical(Helix),
}

impl FiberField {
    /// The unit fiber of a triangle with the given unit normal that lies over a place of the source.
    #[inline]
    pub(crate) fn on_triangle(&self, source: &Mesh, element: u32, weights: &[f64], normal: &Vec3) -> Vec3 {
        let flatten = |v: &Vec3| v - normal * v.dot(normal);
        let tangent = match self {
            Self::Projected(vector) => flatten(vector),
            Self::Circumferential { axis, .. } => axis.cross(normal),
            Self::OnElements(fibers) => flatten(&fibers[element as usize]),
            Self::OnNodes(fibers) => mean_line_in_plane(weighted(fibers, source, element, weights), normal),
            Self::Helical(helix) => flatten(&helix.fiber(source.cell(element as usize), weights)),
        };
        let length = tangent.norm();
        if length > VANISHING { tangent * length.recip() } else { perpendicular(normal) }
    }

    /// The unit fiber at a place of a source volume.
    pub(crate) fn in_tetrahedron(&self, source: &Mesh, element: u32, weights: &[f64]) -> Vec3 {
        match self {
            Self::Projected(vector) => *vector,
            Self::Circumferential { axis, centre } => {
                let point: Vec3 =
                    weighted_corners(&source.points, source, element, weights).into_iter().map(|(p, w)| p * w).sum();
                axis.cross(&(point - centre)).try_normalize(0.0).unwrap_or_else(|| perpendicular(axis))
            }
            Self::OnElements(fibers) => fibers[element as usize],
            Self::OnNodes(fibers) => mean_line(weighted_corners(fibers, source, element, weights)),
            Self::Helical(helix) => helix.fiber(source.cell(element as usize), weights),
        }
    }

    /// The rule that gives the sheets too, if there is one.
    pub(crate) fn rule_of_sheets(&self) -> Option<&Helix> {
        if let Self::Helical(helix) = self { Some(helix).filter(|helix| helix.gives_sheets) } else { None }
    }

    /// The fiber of each of the source's own elements.
    pub(crate) fn of_elements(&self, source: &Mesh) -> Vec<Vec3> {
        let of = |element: u32| {
            if source.is_volume() {
                return self.in_tetrahedron(source, element, &[0.25; 4]);
            }
            let normal = unit_normal(&source.corners(source.triangles[element as usize]));
            match self {
                Self::OnElements(fibers) if is_finished(&fibers[element as usize], Some(normal)) => {
                    fibers[element as usize]
                }
                _ => self.on_triangle(source, element, &[1.0 / 3.0; 3], &normal),
            }
        };
        parallel::map(0..source.element_count() as u32, of)
    }
}

/// Whether a fiber is of unit length and across any normal, but for rounding. Such a one is kept to the last bit, so
/// that a mesh which was written and read again gives the same activations.
pub(super) fn is_finished(fiber: &Vec3, normal: Option<Vec3>) -> bool {
    const ROUNDING: f64 = 1e-11;
    (fiber.norm_squared() - 1.0).abs() < ROUNDING && normal.is_none_or(|normal| fiber.dot(&normal).abs() < ROUNDING)
}

/// A triangle's unit normal, or the z axis if it has no area.
#[inline]
pub(crate) fn unit_normal(corners: &[Vec3; 3]) -> Vec3 {
    area_vector(corners).try_normalize(0.0).unwrap_or_else(Vec3::z)
}

#[inline]
fn weighted_corners(values: &[Vec3], volume: &Mesh, element: u32, weights: &[f64]) -> [(Vec3, f64); 4] {
    let nodes = volume.tetrahedra[element as usize];
    [0, 1, 2, 3].each(|corner| (values[nodes[corner] as usize], weights[corner]))
}

fn weighted<'a>(
    values: &'a [Vec3],
    mesh: &'a Mesh,
    element: u32,
    weights: &'a [f64],
) -> impl Iterator<Item = (Vec3, f64)> + 'a {
    mesh.cell(element as usize).iter().zip(weights).map(|(&node, &weight)| (values[node as usize], weight))
}
