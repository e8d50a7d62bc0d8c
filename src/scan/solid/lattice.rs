//! Cuts a body-centred cubic lattice at the boundary of a solid, after Labelle and Shewchuk's isosurface stuffing.
//!
//! A node that is close to the boundary moves onto it. Each edge that still crosses the boundary is then split well away
//! from both its ends, and so no tetrahedron becomes flat.

use super::split::{NewNodes, split};
use super::{Exit, Solid};
use crate::error::{Error, ErrorKind, Result};
use crate::memory;
use crate::mesh::geometry::signed_volume;
use crate::mesh::split::{positive, sorted};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::sort::SortByNumber;
use crate::units::LengthUnit;

/// A node moves if the boundary crosses one of its edges within this share of that edge. The lattice has long edges
/// along the axes, and short ones from a cube's centre to its corners.
const NEAR_ON_LONG_EDGE: f64 = 0.25;
const NEAR_ON_SHORT_EDGE: f64 = 0.41;
/// A tetrahedron with all corners on the boundary is left out if it has less of a lattice tetrahedron's volume.
const FLATTEST_ON_BOUNDARY: f64 = 0.15;
/// A human heart has about a million nodes in its box.
const MOST_NODES: f64 = 2e8;
/// The peak of cutting, with a third of the box filled.
const BYTES_PER_NODE: f64 = 250.0;

/// The corners of the cubes, and then their centres.
struct Lattice {
    origin: Vec3,
    side: f64,
    size: [u32; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Inside,
    Boundary,
    Outside,
}

/// An edge that leaves the solid.
struct Crossing {
    inside: u32,
    outside: u32,
    exit: Exit,
}

/// The tetrahedra within the solid, and for each node on its boundary the normal there. Some nodes are unused.
pub(super) fn cut(solid: &dyn Solid, side: f64) -> Result<(Mesh, Vec<Option<Vec3>>)> {
    let lattice = Lattice::around(solid, side)?;
    let mut points: Vec<Vec3> = (0..2 * lattice.cubes()).map(|node| lattice.point(node)).collect();
    let mut places: Vec<Place> =
        parallel::map(&points[..], |point| if solid.contains(point) { Place::Inside } else { Place::Outside });
    let mut crossings = lattice.crossings(solid, &points, &places);
    let mut normals = vec![None; points.len()];
    for (node, exit) in moves(&crossings, &points, side) {
        (points[node], places[node], normals[node]) = (exit.point, Place::Boundary, Some(exit.normal));
    }
    crossings.retain(|edge| [edge.inside, edge.outside].iter().all(|&end| places[end as usize] != Place::Boundary));
    // Cutting the shortest stumps first gives each quadrilateral its shorter diagonal.
    let stump = |edge: &Crossing| (edge.exit.point - points[edge.inside as usize]).norm_squared();
    crossings.sort_by_number(stump);
    let mut new_nodes = NewNodes::new();
    for Crossing { inside, outside, exit } in crossings {
        new_nodes.insert(sorted([inside, outside]), points.len() as u32);
        points.push(exit.point);
        places.push(Place::Boundary);
        normals.push(Some(exit.normal));
    }

    let has = |nodes: [u32; 4], place: Place| nodes.iter().any(|&node| places[node as usize] == place);
    let is_worth_keeping = |nodes: [u32; 4]| {
        let corners = nodes.map(|node| points[node as usize]);
        let is_thick = signed_volume(&corners) > FLATTEST_ON_BOUNDARY * side.powi(3) / 12.0;
        is_thick && solid.contains(&(corners.iter().sum::<Vec3>() / 4.0))
    };
    let within_cube = |cube: u32| {
        let mut kept = Vec::new();
        for nodes in lattice.tetrahedra(cube) {
            let oriented =
                || positive([0, 1, 2, 3], &nodes.map(|node| lattice.point(node))).map(|at| nodes[at as usize]);
            match (has(nodes, Place::Inside), has(nodes, Place::Outside)) {
                (true, true) => split(oriented(), &new_nodes, &mut |piece| {
                    kept.extend((!has(piece, Place::Outside)).then_some(piece))
                }),
                (true, false) => kept.push(oriented()),
                (false, false) => kept.extend(Some(oriented()).filter(|&nodes| is_worth_keeping(nodes))),
                (false, true) => {}
            }
        }
        kept
    };
    let tetrahedra = parallel::flat_map(0..lattice.cubes(), within_cube);
    Ok((Mesh::volume(LengthUnit::Millimetre, points, tetrahedra), normals))
}

/// The nodes that move onto the boundary, the closest first. One that has moved takes its edges' crossings with it.
fn moves(crossings: &[Crossing], points: &[Vec3], side: f64) -> Vec<(usize, Exit)> {
    let mut candidates = Vec::new();
    for &Crossing { inside, outside, exit } in crossings {
        let length = (points[inside as usize] - points[outside as usize]).norm();
        let near = length * if length > 0.99 * side { NEAR_ON_LONG_EDGE } else { NEAR_ON_SHORT_EDGE };
        for [node, other] in [[inside as usize, outside as usize], [outside as usize, inside as usize]] {
            let way = (exit.point - points[node]).norm();
            candidates.extend((way < near).then_some((way, node, other, exit)));
        }
    }
    candidates.sort_by_number(|candidate| candidate.0);
    let (mut has_moved, mut moves) = (vec![false; points.len()], Vec::new());
    for (_, node, other, exit) in candidates {
        if !has_moved[node] && !has_moved[other] {
            has_moved[node] = true;
            moves.push((node, exit));
        }
    }
    moves
}

impl Lattice {
    fn around(solid: &dyn Solid, side: f64) -> Result<Self> {
        /// In cubes. It is no round number, so that the flat faces of a simple shape pass through no node.
        const MARGIN: f64 = 1.618;
        let bounds = solid.bounds();
        let size = bounds.size().map(|length| (length / side + 2.0 * MARGIN).ceil());
        let work = || format!("a lattice of {side:.2} mm around this shape");
        const CURE: &str = "crop the input to the heart, and check its unit";
        if 2.0 * size.product() > MOST_NODES {
            return Err(Error::new(format!("{} would be too large", work())).of_kind(ErrorKind::TooLarge).cure(CURE));
        }
        memory::check(2.0 * size.product() * BYTES_PER_NODE, work, CURE)?;
        Ok(Self { origin: bounds.min.add_scalar(-MARGIN * side), side, size: size.map(|count| count as u32).into() })
    }

    fn cubes(&self) -> u32 {
        self.size.iter().product()
    }

    fn strides(&self) -> [u32; 3] {
        [1, self.size[0], self.size[0] * self.size[1]]
    }

    fn counts(&self, cube: u32) -> [u32; 3] {
        [0, 1, 2].map(|axis| cube / self.strides()[axis] % self.size[axis])
    }

    fn point(&self, node: u32) -> Vec3 {
        let half = if node < self.cubes() { 0.0 } else { 0.5 };
        self.origin + Vec3::from(self.counts(node % self.cubes()).map(f64::from)).add_scalar(half) * self.side
    }

    /// Whether a cube has a next one along every axis. The margin keeps the solid out of the others.
    fn is_whole(&self, cube: u32) -> bool {
        self.counts(cube).iter().zip(self.size).all(|(count, size)| count + 1 < size)
    }

    /// Each edge of the lattice belongs to one cube.
    fn edges(&self, cube: u32) -> impl Iterator<Item = [u32; 2]> {
        let ([x, y, z], centre) = (self.strides(), cube + self.cubes());
        let long = [x, y, z].into_iter().flat_map(move |step| [[cube, cube + step], [centre, centre + step]]);
        long.chain([0, x, y, x + y, z, x + z, y + z, x + y + z].map(|offset| [cube + offset, centre]))
    }

    fn crossings(&self, solid: &dyn Solid, points: &[Vec3], places: &[Place]) -> Vec<Crossing> {
        let crossing = |[one, other]: [u32; 2]| {
            let [inside, outside] = if places[one as usize] == Place::Inside { [one, other] } else { [other, one] };
            let exit = || solid.exit(&points[inside as usize], &points[outside as usize]);
            (places[one as usize] != places[other as usize]).then(|| Crossing { inside, outside, exit: exit() })
        };
        let edges_if_whole = |cube: u32| self.is_whole(cube).then(|| self.edges(cube)).into_iter().flatten();
        parallel::flat_map(0..self.cubes(), |cube| edges_if_whole(cube).filter_map(crossing))
    }

    /// Four around each edge from a cube's centre to that of a next cube.
    fn tetrahedra(&self, cube: u32) -> impl Iterator<Item = [u32; 4]> {
        let (strides, centre) = (self.strides(), cube + self.cubes());
        (0..if self.is_whole(cube) { 3 } else { 0 }).flat_map(move |axis| {
            let [along, first, second] = [0, 1, 2].map(|turn| strides[(axis + turn) % 3]);
            let face = [0, first, first + second, second].map(|offset| cube + along + offset);
            [0, 1, 2, 3].map(|corner| [centre, centre + along, face[corner], face[(corner + 1) % 4]])
        })
    }
}
