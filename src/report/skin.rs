//! The triangles that can be seen of a mesh: a surface itself, or a volume's boundary and what a cut lays bare.

use crate::mesh::geometry::TET_FACES;
use crate::mesh::topology::boundary_faces;
use crate::mesh::{Mesh, Vec3};

/// A triangle to draw, and the element whose colour it takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Face {
    pub(super) nodes: [u32; 3],
    pub(super) element: u32,
}

pub(super) fn outside(mesh: &Mesh) -> Vec<Face> {
    let face = |(nodes, element)| Face { nodes, element };
    match mesh.is_volume() {
        true => boundary_faces(mesh.node_count(), &mesh.tetrahedra).into_iter().map(face).collect(),
        false => mesh.triangles.iter().copied().zip(0..).map(face).collect(),
    }
}

/// The outside of the elements that have a corner where `kept` holds. Elements stay whole, so a cut shows them.
pub(super) fn cut(mesh: &Mesh, outside: &[Face], kept: impl Fn(&Vec3) -> bool) -> Vec<Face> {
    let kept: Vec<bool> = mesh.points.iter().map(kept).collect();
    let any_kept = |nodes: &[u32]| nodes.iter().any(|&node| kept[node as usize]);
    let mut faces: Vec<Face> = outside.iter().copied().filter(|face| any_kept(&face.nodes)).collect();
    for (corners, element) in mesh.tetrahedra.iter().zip(0..).filter(|(corners, _)| any_kept(*corners)) {
        // A neighbour can be gone only if the shared face has no kept corner.
        let bare = TET_FACES.iter().map(|face| face.map(|corner| corners[corner])).filter(|nodes| !any_kept(nodes));
        faces.extend(bare.map(|nodes| Face { nodes, element }));
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::geometry::area_vector;
    use crate::mesh::shapes::block;

    #[test]
    fn a_block_and_its_cut_half_are_closed_boxes() {
        let mesh = block([4.0, 3.0, 2.0], [4, 3, 2]);
        let area =
            |faces: Vec<Face>| faces.iter().map(|face| area_vector(&mesh.corners(face.nodes)).norm()).sum::<f64>();
        assert!((area(outside(&mesh)) - 2.0 * (12.0 + 8.0 + 6.0)).abs() < 1e-9);
        assert!((area(cut(&mesh, &outside(&mesh), |point| point.x < 1.5)) - 2.0 * (6.0 + 4.0 + 6.0)).abs() < 1e-9);
    }
}
