//! Halves every edge of a volume: each tetrahedron becomes eight, and each tagged face four.

use std::collections::HashMap;

use super::split::{positive, sorted};
use super::{Mesh, Vec3};

/// The corners that the three diagonals of a tetrahedron's inner octahedron join the middles of: the first two and the
/// last two.
const DIAGONALS: [[usize; 4]; 3] = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]];

impl Mesh {
    /// The same shape without arrays and links. Tetrahedron `t` becomes `8 t` to `8 t + 7`. The octahedron that is left
    /// between its corners is cut along the diagonal that is shortest by `length(t, vector)`.
    pub(crate) fn subdivided(&self, length: impl Fn(usize, &Vec3) -> f64) -> Self {
        let (mut points, mut middles) = (self.points.clone(), HashMap::new());
        let mut middle = |one: u32, other: u32| {
            *middles.entry(sorted([one, other])).or_insert_with(|| {
                points.push(0.5 * (self.points[one as usize] + self.points[other as usize]));
                points.len() as u32 - 1
            })
        };
        let mut tetrahedra = Vec::with_capacity(8 * self.tetrahedra.len());
        for (index, nodes) in self.tetrahedra.iter().enumerate() {
            let diagonal = |order: &[usize; 4]| {
                let [a, b, c, d] = order.map(|corner| self.points[nodes[corner] as usize]);
                length(index, &(a + b - c - d))
            };
            let shortest = DIAGONALS.iter().min_by(|one, other| diagonal(one).total_cmp(&diagonal(other)));
            let [a, b, c, d] = shortest.expect("there are three").map(|corner| nodes[corner]);
            let [ab, ac, ad, bc, bd, cd] =
                [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]].map(|[one, other]| middle(one, other));
            tetrahedra.extend([[a, ab, ac, ad], [b, ab, bc, bd], [c, ac, bc, cd], [d, ad, bd, cd]]);
            tetrahedra.extend([[ab, cd, ac, ad], [ab, cd, ad, bd], [ab, cd, bd, bc], [ab, cd, bc, ac]]);
        }
        let mut triangles = Vec::with_capacity(4 * self.triangles.len());
        for &[a, b, c] in &self.triangles {
            let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
            triangles.extend([[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]);
        }
        tetrahedra.iter_mut().for_each(|nodes| *nodes = positive(*nodes, &points));
        Self { triangles, ..Self::volume(self.unit, points, tetrahedra) }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::mesh::shapes::block;

    #[test]
    fn the_eighths_are_equal_and_meet_face_to_face_whichever_diagonal_is_cut() {
        let coarse = block([2.0, 3.0, 1.0], [2, 2, 2]);
        let fine = coarse.subdivided(|index, vector| vector[index % 3].abs());
        assert!(
            (0..fine.element_count()).all(|part| (8.0 * fine.measure(part) - coarse.measure(part / 8)).abs() < 1e-12)
        );
        let outer_faces = |mesh: &Mesh| {
            let mut uses = BTreeMap::<[u32; 3], usize>::new();
            for &[a, b, c, d] in &mesh.tetrahedra {
                [[a, b, c], [a, b, d], [a, c, d], [b, c, d]]
                    .into_iter()
                    .for_each(|face| *uses.entry(sorted(face)).or_default() += 1);
            }
            uses.values().filter(|&&count| count != 2).count()
        };
        assert_eq!((outer_faces(&fine), fine.node_count()), (4 * outer_faces(&coarse), 125));
    }
}
