//! Closest-point search over triangles or tetrahedra, with a tree of bounding boxes.

use std::borrow::Cow;

use super::box_tree::BoxTree;
use super::geometry::{TET_FACES, closest_in_tetrahedron, closest_on_triangle};
use super::{Mesh, Vec3};
use crate::parallel;

/// Queries in a run share their hints; runs go to different threads.
const RUN: usize = 2048;

/// The closest point of a mesh to some query.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Foot {
    pub(crate) element: u32,
    /// Barycentric weights of the element's corners; the last is 0 on a triangle.
    pub(crate) weights: [f64; 4],
    pub(crate) distance: f64,
}

#[derive(Clone, Copy)]
enum Cells<'a> {
    Triangles(&'a [[u32; 3]]),
    Tetrahedra(&'a [[u32; 4]]),
}

/// Finds closest points. Of equally close elements, the one with the lowest index wins.
pub(crate) struct Locator<'a> {
    points: &'a [Vec3],
    cells: Cells<'a>,
    tree: Cow<'a, BoxTree>,
}

impl<'a> Locator<'a> {
    /// Searches the mesh's elements, of which there must be at least one.
    pub(crate) fn new(mesh: &'a Mesh) -> Self {
        if mesh.is_volume() {
            Self::build(&mesh.points, &mesh.tetrahedra, Cells::Tetrahedra(&mesh.tetrahedra))
        } else {
            Self::of_triangles(&mesh.points, &mesh.triangles)
        }
    }

    /// Searches any triangles, such as a volume's boundary. There must be at least one.
    pub(crate) fn of_triangles(points: &'a [Vec3], triangles: &'a [[u32; 3]]) -> Self {
        Self::build(points, triangles, Cells::Triangles(triangles))
    }

    fn build<const N: usize>(points: &'a [Vec3], nodes: &[[u32; N]], cells: Cells<'a>) -> Self {
        Self { points, cells, tree: Cow::Owned(BoxTree::new(points, nodes)) }
    }

    /// Its tree, for an owner of the mesh to keep.
    pub(crate) fn into_tree(self) -> BoxTree {
        self.tree.into_owned()
    }

    /// As [`Self::new`], with the tree that an earlier one made of this mesh.
    pub(crate) fn with_tree(mesh: &'a Mesh, tree: &'a BoxTree) -> Self {
        let cells =
            if mesh.is_volume() { Cells::Tetrahedra(&mesh.tetrahedra) } else { Cells::Triangles(&mesh.triangles) };
        Self { points: &mesh.points, cells, tree: Cow::Borrowed(tree) }
    }

    /// All elements, so that those that follow each other mostly lie close together.
    pub(crate) fn order(&self) -> &[u32] {
        self.tree.order()
    }

    /// The closest point of one given element.
    #[inline]
    pub(crate) fn foot_on(&self, element: u32, point: &Vec3) -> Foot {
        let at = |node: u32| self.points[node as usize];
        let (weights, squared) = match self.cells {
            Cells::Triangles(triangles) => {
                let [a, b, c] = triangles[element as usize];
                let ([a, b, c], squared) = closest_on_triangle(point, &[at(a), at(b), at(c)]);
                ([a, b, c, 0.0], squared)
            }
            Cells::Tetrahedra(tetrahedra) => {
                let [a, b, c, d] = tetrahedra[element as usize];
                closest_in_tetrahedron(point, &[at(a), at(b), at(c), at(d)])
            }
        };
        Foot { element, weights, distance: squared.sqrt() }
    }

    /// Whether a face of a tetrahedron already shows that it is farther from a point than `reach`. Many boxes overlap in
    /// a volume, and this spares most of them the search for their closest point.
    #[inline]
    fn is_beyond(&self, element: u32, point: &Vec3, reach: f64) -> bool {
        /// Relative to the squared lengths, so that rounding never decides.
        const MARGIN: f64 = 1e-9;
        let Cells::Tetrahedra(tetrahedra) = self.cells else { return false };
        let at = |corner: usize| self.points[tetrahedra[element as usize][corner] as usize];
        TET_FACES.iter().enumerate().any(|(opposite, &[a, b, c])| {
            let (side, origin) = (at(b) - at(a), at(a));
            let normal = side.cross(&(at(c) - origin));
            let height = (point - origin).dot(&normal);
            let least = reach * reach * (1.0 + MARGIN) + MARGIN * side.norm_squared();
            height * (at(opposite) - origin).dot(&normal) < 0.0 && height * height > least * normal.norm_squared()
        })
    }

    pub(crate) fn closest(&self, point: &Vec3) -> Foot {
        self.closest_with(point, 0, |_| 0.0)
    }

    /// The element with the least distance plus `handicap`, which must not be negative.
    /// The result does not depend on `hint`, but comes sooner if that element is near.
    pub(crate) fn closest_with(&self, point: &Vec3, hint: u32, handicap: impl Fn(u32) -> f64) -> Foot {
        let mut best = self.foot_on(hint, point);
        let mut score = best.distance + handicap(hint);
        self.tree.visit_near(point, hint, score, |element| {
            let handicap = handicap(element);
            if handicap > score || self.is_beyond(element, point, score) {
                return score;
            }
            let foot = self.foot_on(element, point);
            if (foot.distance + handicap, element) < (score, best.element) {
                (best, score) = (foot, foot.distance + handicap);
            }
            score
        });
        best
    }

    /// A place that is no further than `near` from a point, or else the closest. Far quicker than the closest, if most
    /// points are near and `hint` is too.
    pub(crate) fn near_or_closest(&self, point: &Vec3, hint: u32, near: f64) -> Foot {
        let reach = |best: &Foot| if best.distance <= near { -1.0 } else { best.distance };
        let mut best = self.foot_on(hint, point);
        self.tree.visit_near(point, hint, reach(&best), |element| {
            let foot = self.foot_on(element, point);
            if foot.distance < best.distance {
                best = foot;
            }
            reach(&best)
        });
        best
    }

    /// Calls `visit` on every element within a distance of a point, and on some that are a little further.
    pub(crate) fn visit_within(&self, point: &Vec3, distance: f64, mut visit: impl FnMut(u32)) {
        let start = self.closest(point);
        if start.distance <= distance {
            visit(start.element);
            self.tree.visit_near(point, start.element, distance, |element| {
                visit(element);
                distance
            });
        }
    }

    /// What `examine` finds among the pairs of elements that may touch. It sees each pair once.
    pub(crate) fn find_in_pairs<T: Send>(&self, examine: impl Fn(u32, u32) -> Option<T> + Sync) -> Vec<T> {
        self.tree.find_in_pairs(examine)
    }
}

/// Runs `count` searches, each with the one before as its hint.
pub(crate) fn in_runs<T: Send>(
    count: usize,
    find: impl Fn(usize, u32) -> Foot + Sync,
    make: impl Fn(usize, &Foot) -> T + Sync,
) -> Vec<T> {
    let search = |hint: &mut u32, index: usize| {
        let foot = find(index, *hint);
        *hint = foot.element;
        make(index, &foot)
    };
    parallel::map_in_runs(0..count, RUN, || 0, search)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes;

    #[test]
    fn the_tree_finds_what_testing_every_element_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for mesh in
            [shapes::sphere(5.0, 3), shapes::block([4.0, 5.0, 3.0], [4, 3, 5]), shapes::rectangle([1.0; 2], [1; 2])]
        {
            let locator = Locator::new(&mesh);
            let elements = mesh.element_count() as u32;
            for _ in 0..200 {
                let point = Vec3::from_fn(|_, _| 14.0 * random.f64() - 7.0);
                let feet = (0..elements).map(|element| locator.foot_on(element, &point));
                let expected = feet.min_by(|a, b| a.distance.total_cmp(&b.distance)).unwrap();
                assert_eq!(locator.closest_with(&point, random.u32(..elements), |_| 0.0), expected);
                let near = locator.near_or_closest(&point, random.u32(..elements), 2.0);
                assert!(near.distance == expected.distance || near.distance <= 2.0);
                let nodes = mesh.cell(expected.element as usize);
                let foot: Vec3 = nodes.iter().zip(expected.weights).map(|(&n, w)| mesh.points[n as usize] * w).sum();
                assert!(((foot - point).norm() - expected.distance).abs() < 1e-9);
                assert!(mesh.points.iter().all(|node| (node - point).norm() >= expected.distance - 1e-9));
            }
        }
    }
}
