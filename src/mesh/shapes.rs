//! Simple shapes for tests, in millimetres.

use std::collections::HashMap;

use super::geometry::signed_volume;
use super::{Mesh, Vec3};
use crate::units::LengthUnit::Millimetre;

/// A rectangle in the plane z = 0 with a corner at the origin, cut into right triangles.
pub(crate) fn rectangle(size: [f64; 2], [nx, ny]: [u32; 2]) -> Mesh {
    let at =
        |i: u32, j: u32| Vec3::new(size[0] * f64::from(i) / f64::from(nx), size[1] * f64::from(j) / f64::from(ny), 0.0);
    let points = (0..=ny).flat_map(|j| (0..=nx).map(move |i| at(i, j))).collect();
    let firsts = (0..ny).flat_map(|j| (0..nx).map(move |i| j * (nx + 1) + i));
    let triangles = firsts.flat_map(|n| [[n, n + 1, n + nx + 2], [n, n + nx + 2, n + nx + 1]]).collect();
    Mesh::surface(Millimetre, points, triangles)
}

/// An octahedron around the origin, subdivided `levels` times onto the sphere.
pub(crate) fn sphere(radius: f64, levels: u32) -> Mesh {
    let mut points: Vec<Vec3> =
        [Vec3::x(), Vec3::y(), Vec3::z()].iter().flat_map(|axis| [axis * radius, -axis * radius]).collect();
    let mut triangles = vec![[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]];
    for _ in 0..levels {
        let mut middles = HashMap::new();
        let mut middle = |a: u32, b: u32| {
            *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                points.push((points[a as usize] + points[b as usize]).normalize() * radius);
                points.len() as u32 - 1
            })
        };
        let quarter = |[a, b, c]: [u32; 3]| {
            let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
            [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
        };
        triangles = triangles.into_iter().flat_map(quarter).collect();
    }
    Mesh::surface(Millimetre, points, triangles)
}

/// A box with a corner at the origin, each grid cell cut into six positive tetrahedra.
pub(crate) fn block(size: [f64; 3], cells: [u32; 3]) -> Mesh {
    let grid =
        |[nx, ny, nz]: [u32; 3]| (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])));
    let at = |index: [u32; 3]| Vec3::from_fn(|axis, _| size[axis] * f64::from(index[axis]) / f64::from(cells[axis]));
    let mut mesh = Mesh::volume(Millimetre, grid(cells.map(|n| n + 1)).map(at).collect(), Vec::new());
    let [x, y, z] = [1, cells[0] + 1, (cells[0] + 1) * (cells[1] + 1)];
    for [i, j, k] in grid(cells) {
        let first = i * x + j * y + k * z;
        for (one, two) in [(x, y), (x, z), (y, x), (y, z), (z, x), (z, y)] {
            let mut nodes = [first, first + one, first + one + two, first + x + y + z];
            if signed_volume(&mesh.corners(nodes)) < 0.0 {
                nodes.swap(1, 2);
            }
            mesh.tetrahedra.push(nodes);
        }
    }
    mesh
}
