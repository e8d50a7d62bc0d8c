//! Where an analytic fiber field on a surface has no direction.

use super::field::FiberField;
use crate::mesh::geometry::area_vector;
use crate::mesh::topology::{Incidence, groups, neighbours};
use crate::mesh::{Mesh, Vec3};

/// A normal within rounding of the axis counts as along it.
const ROUNDING: f64 = 1e-12;

/// One point for each spot where the surface's normal passes through the field's vector or axis.
pub(crate) fn singular_points(mesh: &Mesh, fibers: &FiberField) -> Vec<Vec3> {
    let (FiberField::Projected(axis) | FiberField::Circumferential { axis, .. }) = fibers else { return Vec::new() };
    if mesh.is_volume() {
        return Vec::new();
    }
    let mut normals = vec![Vec3::zeros(); mesh.points.len()];
    for &nodes in &mesh.triangles {
        let area = area_vector(&mesh.corners(nodes));
        nodes.iter().for_each(|&node| normals[node as usize] += area);
    }
    let surrounds_axis = |nodes: &[u32; 3]| {
        let [a, b, c] = nodes.map(|node| normals[node as usize].normalize());
        let turns = [a.cross(&b), b.cross(&c), c.cross(&a)].map(|turn| turn.dot(axis));
        let encloses = turns.iter().all(|&turn| turn > -ROUNDING) || turns.iter().all(|&turn| turn < ROUNDING);
        // Normals in one plane with the axis, as on a flat or cylindrical part, enclose it only if one is along it.
        let flat = turns.iter().all(|turn| turn.abs() < ROUNDING);
        encloses && a.dot(axis).abs() > if flat { 1.0 - ROUNDING } else { 0.5 }
    };
    let singular: Vec<[u32; 3]> = mesh.triangles.iter().copied().filter(surrounds_axis).collect();
    let (spots, count) = groups(&neighbours(&singular, &Incidence::new(mesh.points.len(), &singular)), |_, _| true);
    let mut sums = vec![(Vec3::zeros(), 0.0); count];
    for (&nodes, spot) in singular.iter().zip(spots) {
        sums[spot as usize].0 += mesh.corners(nodes).iter().sum::<Vec3>();
        sums[spot as usize].1 += 3.0;
    }
    sums.into_iter().map(|(sum, corners)| sum / corners).collect()
}

/// How many triangles of a surface have a unit vector as their normal.
pub(super) fn triangles_normal_to(mesh: &Mesh, axis: &Vec3) -> usize {
    let is_normal = |nodes: &&[u32; 3]| {
        let area = area_vector(&mesh.corners(**nodes));
        area.cross(axis).norm_squared() <= ROUNDING * ROUNDING * area.norm_squared()
    };
    if mesh.is_volume() { 0 } else { mesh.triangles.iter().filter(is_normal).count() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes;

    #[test]
    fn a_sphere_has_two_poles_and_a_tilted_plane_has_none() {
        for axis in [Vec3::x(), Vec3::new(0.36, 0.48, 0.8)] {
            let poles = singular_points(&shapes::sphere(5.0, 3), &FiberField::Projected(axis));
            assert_eq!(poles.len(), 2);
            assert!(poles.iter().all(|pole| pole.dot(&axis).abs() > 4.9));
            assert!(singular_points(&shapes::rectangle([1.0; 2], [3; 2]), &FiberField::Projected(axis)).is_empty());
        }
    }
}
