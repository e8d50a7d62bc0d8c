//! Finds the valve of a closed atrium from its shape. Lengths are in millimetres of an adult.
//!
//! A segmentation usually ends at the valve in a flat face. Without one, the mitral valve lies across the body from the veins.

use super::branches::Branch;
use super::wall::Wall;
use crate::mesh::Vec3;
use crate::parallel;
use crate::scan::solid::Plane;
use crate::sort::SortByNumber;

/// The ring that a plane cuts is this wide, as in the clipped atria of the LASC benchmark.
const RING_DIAMETER: f64 = 37.0;
/// A cut lies at least this far behind a flat face, so that its rounded edge goes too.
const BEHIND_FACE: f64 = 2.0;
/// A face is sought within this distance of a place.
const FACE_RADIUS: f64 = 20.0;
/// Its nodes are this close to its plane, and their normals are within 15 degrees of that plane's.
const FACE_DEPTH: f64 = 0.6;
const FACE_COSINE: f64 = 0.966;
/// In mm^2, the least area of a face that is the valve, and of one that hints at its direction.
const SMALLEST_FACE: f64 = 550.0;
const SMALLEST_HINT: f64 = 200.0;

/// The cosine of 55 degrees. The valve faces away from the veins to within that. Real ones are up to 40 degrees off.
const AWAY_FROM_VEINS: f64 = 0.57;
/// The cosine of 40 degrees. Two directions from the centre that are closer lead to the same part of the wall.
const SAME_WAY: f64 = 0.766;
/// With fewer branches than the first number, some veins are missing. The rest give only a rough direction, which the
/// valve follows to within 70 degrees. With fewer than the second they give none.
const FEWEST_BRANCHES: [usize; 2] = [4, 2];
const ROUGHLY_AWAY: f64 = 0.34;
/// So many places are tried as the middle of a face.
const TRIES: usize = 400;

/// The plane that cuts the valve off, and a node beyond it.
pub(super) struct Valve {
    pub(super) plane: Plane,
    pub(super) node: u32,
    /// How it was found, as the end of a sentence.
    pub(super) reason: &'static str,
}

/// A flat face at which a vein may end.
pub(super) struct FlatEnd {
    pub(super) nodes: Vec<u32>,
    pub(super) cut: Valve,
}

/// The body of the atrium: all but its branches.
pub(super) struct Body<'a> {
    wall: &'a Wall<'a>,
    branches: &'a [Branch],
    nodes: Vec<u32>,
    pub(super) centre: Vec3,
    /// The unit vector from between the veins through the centre, if there are any to give it.
    away_from_veins: Option<Vec3>,
}

struct Face {
    nodes: Vec<u32>,
    plane: Plane,
}

impl<'a> Body<'a> {
    pub(super) fn new(wall: &'a Wall, branches: &'a [Branch]) -> Self {
        let is_branch = wall.marks(&Vec::from_iter(branches.iter().flat_map(|branch| branch.nodes.clone())));
        let nodes: Vec<u32> = wall.nodes().filter(|&node| !is_branch[node as usize]).collect();
        let centre = wall.centre_of(&nodes);
        let ostia: Vec<Vec3> = branches.iter().map(|branch| branch.ostium).collect();
        let away_from_veins = (ostia.len() >= FEWEST_BRANCHES[1]).then(|| (centre - between_sides(&ostia)).normalize());
        Self { wall, branches, nodes, centre, away_from_veins }
    }

    fn has_all_veins(&self) -> bool {
        self.branches.len() >= FEWEST_BRANCHES[0]
    }

    /// Whether the veins say that the valve may lie in a direction from the centre.
    pub(super) fn may_have_valve_towards(&self, direction: &Vec3) -> bool {
        let least_cosine = if self.has_all_veins() { AWAY_FROM_VEINS } else { ROUGHLY_AWAY };
        self.away_from_veins.is_some_and(|away| direction.normalize().dot(&away) > least_cosine)
    }

    /// None if the shape cannot tell. `cuts` are where the image ends.
    pub(super) fn valve(&self, cuts: &[Plane]) -> Option<Valve> {
        let is_at_cut =
            |node: u32| cuts.iter().any(|cut| cut.height(&self.wall.point(node)) > -BEHIND_FACE * self.wall.scale);
        let mut faces = self.faces();
        faces.retain(|face| !is_at_cut(face.nodes[0]) && self.may_have_valve_towards(&face.plane.normal));
        let is_large = |face: &&Face| self.area_of(face) >= SMALLEST_FACE;
        if let Some(face) = faces.first().filter(is_large) {
            let is_rival = |other: &Face| other.plane.normal.dot(&face.plane.normal) < SAME_WAY;
            // Veins that are missing for no reason may have been overlooked, and then the rest mislead.
            let is_clear = self.has_all_veins() || !cuts.is_empty() && !faces.iter().filter(is_large).any(is_rival);
            return is_clear.then(|| self.behind(face, "at a flat face across the body from the veins"));
        }
        let away = self.away_from_veins.filter(|_| self.has_all_veins())?;
        let hint = faces.first().filter(|face| self.area_of(face) >= SMALLEST_HINT);
        let normal = (away + hint.map_or(away, |face| face.plane.normal)).normalize();
        Some(self.across(
            normal,
            self.outermost(&normal),
            "across the body from the veins, since no flat face marks it",
        ))
    }

    /// The valve that lies in a direction from the centre, at a flat face if there is one.
    pub(super) fn valve_towards(&self, direction: &Vec3) -> Valve {
        let alignment = |point: Vec3| (point - self.centre).normalize().dot(direction);
        let is_valve = |face: &Face| {
            self.area_of(face) >= SMALLEST_FACE
                && alignment(face.plane.point).min(face.plane.normal.dot(direction)) > SAME_WAY
        };
        if let Some(face) = self.faces().into_iter().find(is_valve) {
            return self.behind(&face, "at a flat face where it usually lies beside the caval veins");
        }
        let ahead = self
            .nodes
            .iter()
            .max_by(|&&one, &&other| alignment(self.wall.point(one)).total_cmp(&alignment(self.wall.point(other))));
        self.valve_around(*ahead.unwrap_or(&0), "where it usually lies beside the caval veins")
    }

    /// The flat faces at which a vein may end, from the largest down.
    pub(super) fn flat_ends(&self) -> Vec<FlatEnd> {
        let (mut ends, mut is_taken) = (Vec::new(), vec![false; self.wall.mesh.node_count()]);
        for face in self.faces().into_iter().filter(|face| self.area_of(face) >= SMALLEST_HINT) {
            if !face.nodes.iter().any(|&node| is_taken[node as usize]) {
                face.nodes.iter().for_each(|&node| is_taken[node as usize] = true);
                ends.push(FlatEnd { cut: self.behind(&face, ""), nodes: face.nodes });
            }
        }

        ends
    }

    /// The faces around evenly spread places, from the largest down.
    fn faces(&self) -> Vec<Face> {
        let tried = self.nodes.iter().step_by(self.nodes.len().div_ceil(TRIES));
        let mut faces: Vec<Face> = parallel::map_owned(tried, |&node| self.face_at(node));
        faces.sort_by_number(|face| -self.area_of(face));
        faces
    }

    /// The valve around a point that the user gave.
    pub(super) fn valve_at(&self, point: &Vec3) -> Valve {
        self.valve_around(self.wall.closest_node(point), "at the landmark")
    }

    fn valve_around(&self, node: u32, reason: &'static str) -> Valve {
        let face = self.face_at(node);
        if self.area_of(&face) >= SMALLEST_FACE {
            return self.behind(&face, reason);
        }
        // The cap that is cut off has the node at its middle.
        let distances = self.wall.geodesics.distances_within(&[node], RING_DIAMETER * self.wall.scale / 2.0);
        self.across(self.normal_of(&self.wall.patch(node, |other| distances.to(other).is_finite())), node, reason)
    }

    fn area_of(&self, face: &Face) -> f64 {
        self.wall.area_of(&face.nodes) / self.wall.scale.powi(2)
    }

    fn normal_of(&self, nodes: &[u32]) -> Vec3 {
        nodes
            .iter()
            .map(|&node| self.wall.normals[node as usize] * self.wall.areas[node as usize])
            .sum::<Vec3>()
            .normalize()
    }

    /// The flat part of the wall around a node.
    fn face_at(&self, start: u32) -> Face {
        /// Each refits the plane to the nodes that lie in it.
        const ROUNDS: usize = 3;
        let wall = self.wall;
        let is_within = |node: u32, radius: f64| (wall.point(node) - wall.point(start)).norm() < radius * wall.scale;
        let face_of = |nodes: Vec<u32>| Face {
            plane: Plane { point: wall.centre_of(&nodes), normal: self.normal_of(&nodes) },
            nodes,
        };
        (0..ROUNDS).fold(
            face_of(wall.patch(start, |node| is_within(node, FACE_RADIUS / 3.0))),
            |Face { plane, .. }, _| {
                face_of(wall.patch(start, |node| {
                    let is_level = wall.normals[node as usize].dot(&plane.normal) > FACE_COSINE;
                    is_level
                        && is_within(node, FACE_RADIUS)
                        && plane.height(&wall.point(node)).abs() < FACE_DEPTH * wall.scale
                }))
            },
        )
    }

    /// The nodes of the branches that do not lie in a valve's direction. Any other may be a corner of that valve.
    pub(super) fn branches_beside(&self, normal: &Vec3) -> Vec<u32> {
        let is_beside = |branch: &&Branch| (branch.ostium - self.centre).normalize().dot(normal) < SAME_WAY;
        self.branches.iter().filter(is_beside).flat_map(|branch| branch.nodes.clone()).collect()
    }

    fn outermost(&self, direction: &Vec3) -> u32 {
        let height = |node: u32| self.wall.point(node).dot(direction);
        self.nodes.iter().copied().max_by(|&one, &other| height(one).total_cmp(&height(other))).unwrap_or(0)
    }

    fn behind(&self, face: &Face, reason: &'static str) -> Valve {
        let Plane { point, normal } = face.plane;
        Valve {
            plane: Plane { point: point - normal * (BEHIND_FACE * self.wall.scale), normal },
            node: face.nodes[0],
            reason,
        }
    }

    /// Moves a plane inwards from a node until it cuts a ring of the usual size, or would reach a branch.
    fn across(&self, normal: Vec3, node: u32, reason: &'static str) -> Valve {
        const STEP: f64 = 0.25;
        let wall = self.wall;
        let plane_at =
            |steps: u32| Plane { point: wall.point(node) - normal * (f64::from(steps) * STEP * wall.scale), normal };
        let wanted = std::f64::consts::PI * (RING_DIAMETER * wall.scale / 2.0).powi(2);
        let is_branch = wall.marks(&self.branches_beside(&normal));
        let is_too_deep = |&steps: &u32| {
            let plane = plane_at(steps);
            let cap = wall.patch(node, |other| plane.height(&wall.point(other)) > 0.0);
            // The ring's area is that of the cap's shadow along the normal.
            let ring: f64 =
                cap.iter().map(|&at| wall.areas[at as usize] * wall.normals[at as usize].dot(&normal)).sum();
            ring > wanted || plane.height(&self.centre) >= 0.0 || cap.iter().any(|&at| is_branch[at as usize])
        };
        let too_deep = (2..).find(is_too_deep).expect("a plane passes the centre in the end");
        Valve { plane: plane_at(too_deep - 1), node, reason }
    }
}

/// Midway between the left and the right ostia. The two that are farthest apart stand for the sides.
fn between_sides(ostia: &[Vec3]) -> Vec3 {
    let pairs = ostia.iter().flat_map(|one| ostia.iter().map(move |other| [*one, *other]));
    let [one, other] = pairs.max_by(|[a, b], [c, d]| (a - b).norm().total_cmp(&(c - d).norm())).unwrap_or_default();
    let (first, second): (Vec<Vec3>, Vec<Vec3>) = ostia.iter().partition(|&at| (at - one).norm() < (at - other).norm());
    crate::mesh::geometry::mean(&first).lerp(&crate::mesh::geometry::mean(&second), 0.5)
}
