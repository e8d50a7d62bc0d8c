//! The boundary of a volume, with the measures by which its parts are told apart.

use crate::mesh::geometry::area_vector;
use crate::mesh::rays::{Rays, spread_directions};
use crate::mesh::topology::{Incidence, NONE, boundary_faces, groups, neighbours};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// Each serves both ways. With these, a face's openness is right to about 0.03.
const DIRECTIONS: usize = 32;
/// Openness is averaged over neighbours this often, which evens out the few directions and a rough surface.
const SMOOTHINGS: usize = 2;

pub(super) struct Skin<'a> {
    pub(super) mesh: &'a Mesh,
    /// They face outwards.
    pub(super) faces: Vec<[u32; 3]>,
    /// Each face's normal, with its area as length.
    pub(super) areas: Vec<Vec3>,
    pub(super) centres: Vec<Vec3>,
    neighbours: Vec<[u32; 3]>,
}

impl<'a> Skin<'a> {
    pub(super) fn of(mesh: &'a Mesh) -> Self {
        let faces: Vec<[u32; 3]> =
            boundary_faces(mesh.node_count(), &mesh.tetrahedra).iter().map(|face| face.0).collect();
        Self {
            mesh,
            areas: faces.iter().map(|&face| area_vector(&mesh.corners(face))).collect(),
            centres: faces.iter().map(|&face| mesh.corners(face).iter().sum::<Vec3>() / 3.0).collect(),
            neighbours: neighbours(&faces, &Incidence::new(mesh.node_count(), &faces)),
            faces,
        }
    }

    pub(super) fn all(&self) -> std::ops::Range<usize> {
        0..self.faces.len()
    }

    pub(super) fn beside(&self, face: usize) -> impl Iterator<Item = usize> + use<> {
        self.neighbours[face].into_iter().filter(|&other| other != NONE).map(|other| other as usize)
    }

    pub(super) fn area_of(&self, faces: &[usize]) -> f64 {
        faces.iter().map(|&face| self.areas[face].norm()).sum()
    }

    pub(super) fn centre_of(&self, faces: &[usize]) -> Vec3 {
        faces.iter().map(|&face| self.centres[face] * self.areas[face].norm()).sum::<Vec3>() / self.area_of(faces)
    }

    /// The connected sets of the faces that pass a test.
    pub(super) fn patches(&self, is_in: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let (of_face, count) = groups(&self.neighbours, |one, other| is_in(one as usize) && is_in(other as usize));
        let mut patches = vec![Vec::new(); count];
        self.all().filter(|&face| is_in(face)).for_each(|face| patches[of_face[face] as usize].push(face));
        patches.retain(|patch| !patch.is_empty());
        patches
    }

    /// For each face, the share of the light of an even sky that reaches it. That is 1 on a convex surface, a half at
    /// the mouth of a tube, and little inside it.
    pub(super) fn openness(&self) -> Vec<f64> {
        let directions = spread_directions(DIRECTIONS);
        let is_lit: Vec<Vec<bool>> = parallel::map(&directions[..], |direction| self.lit_along(direction));
        let of_face = |face: usize| {
            let weights = directions.iter().map(|direction| direction.dot(&self.areas[face]).abs());
            let lit: f64 = weights.clone().zip(&is_lit).filter(|(_, is_lit)| is_lit[face]).map(|pair| pair.0).sum();
            lit / weights.sum::<f64>().max(f64::MIN_POSITIVE)
        };
        let mut openness: Vec<f64> = self.all().map(of_face).collect();
        for _ in 0..SMOOTHINGS {
            openness = self.all().map(|face| self.mean_around(face, &openness)).collect();
        }
        openness
    }

    /// Whether nothing lies in front of each face, along a direction or against it.
    fn lit_along(&self, direction: &Vec3) -> Vec<bool> {
        let rays = Rays::new(&self.mesh.points, &self.faces, direction);
        let is_lit = |face: usize| {
            let outwards = direction.dot(&self.areas[face]);
            rays.hits(&self.centres[face]).all(|hit| hit.triangle as usize == face || hit.distance * outwards <= 0.0)
        };
        self.all().map(is_lit).collect()
    }

    /// Neighbours count less as they turn away, so a sharp edge stays one.
    fn mean_around(&self, face: usize, values: &[f64]) -> f64 {
        let normal = self.areas[face].try_normalize(0.0).unwrap_or_default();
        let (mut sum, mut total) = (0.0, f64::MIN_POSITIVE);
        for other in self.beside(face).chain([face]) {
            let weight = self.areas[other].dot(&normal).max(0.0);
            (sum, total) = (sum + weight * values[other], total + weight);
        }
        sum / total
    }
}
