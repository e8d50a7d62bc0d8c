//! The girth of the wall on the way inwards from the end of a branch. It stays small along the branch and rises fast on
//! the body, and the *ostium* is where that rise begins. Lengths are in millimetres of an adult.
//!
//! The rings are the level lines of the potential of a source at the end. Unlike lines of equal distance, they soon lie
//! squarely across a branch, wherever on its end the source is.

use super::wall::{ADULT_SIZE, Wall};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::cholesky::Cholesky;
use crate::mesh::laplace;
use crate::sort::SortByNumber;

/// The fall of the potential from one ring to the next. They lie about this share of their girth apart.
const RING_STEP: f64 = 0.01;
/// The girth rises by less for each millimetre along a branch. That is a cone that opens by 28 degrees to each side.
const STEEPEST_BRANCH: f64 = 3.0;
/// No ostium has a larger girth. That of a common trunk may be 30 mm across.
const LARGEST_GIRTH: f64 = 95.0;
/// Beyond the girth of a wide vein, each further millimetre counts more, and from 20 on twice. So a wide funnel has to be
/// long to pass for a common trunk.
const WIDE_VEIN: f64 = 50.0;
const DOUBLING: f64 = 20.0;
/// Rings that enclose more of the wall are on the body, whatever their girth.
const LARGEST_SHARE: f64 = 0.3;

/// A wall that is set up for any number of profiles.
pub(super) struct Profiles<'a> {
    wall: &'a Wall<'a>,
    factors: Cholesky,
}

pub(super) struct Profile {
    /// At each node, how far the potential is below its greatest, in steps from ring to ring.
    levels: Vec<f64>,
    /// There is at least one.
    rings: Vec<Ring>,
}

#[derive(Clone, Copy)]
pub(super) struct Ring {
    level: f64,
    /// From the end.
    length: f64,
    /// The least from here on, so that neither a twig nor a bulb counts.
    pub(super) girth: f64,
}

impl<'a> Profiles<'a> {
    pub(super) fn new(wall: &'a Wall<'a>) -> Result<Self> {
        // A weak leak all over the wall takes up what the source gives.
        let (matrices, leak) = (laplace::assembled(wall.mesh, 0).finish(), wall.mesh.total_measure().recip());
        Ok(Self { wall, factors: Cholesky::new(&matrices, |at| matrices.stiffness[at] + leak * matrices.mass[at])? })
    }

    pub(super) fn from(&self, end: u32) -> Profile {
        let wall = self.wall;
        let mut potentials = vec![0.0; wall.mesh.node_count()];
        let source = self.factors.nodes.iter().map(|&node| f64::from(node == end as usize));
        self.factors.solve(&mut Vec::from_iter(source), &mut potentials);
        let greatest = potentials.iter().copied().fold(0.0, f64::max);
        let levels: Vec<f64> = potentials.iter().map(|potential| (greatest - potential) / RING_STEP).collect();

        let girths = self.girths(&levels);
        let mut areas = vec![0.0; girths.len()];
        levels
            .iter()
            .zip(&wall.areas)
            .for_each(|(level, area)| areas[(level.ceil() as usize).min(girths.len() - 1)] += area);
        let (mut rings, mut enclosed, mut fluxes) = (Vec::new(), 0.0, Vec::new());
        for (level, (girth, area)) in girths.iter().zip(areas).enumerate() {
            enclosed += area / wall.scale.powi(2) / ADULT_SIZE.powi(2);
            rings.push(Ring { level: level as f64, length: 0.0, girth: girth / wall.scale });
            fluxes.push(1.0 - enclosed.min(LARGEST_SHARE));
            if enclosed > LARGEST_SHARE {
                break;
            }
        }
        (1..rings.len()).rev().for_each(|ring| rings[ring - 1].girth = rings[ring - 1].girth.min(rings[ring].girth));
        // The potential's slope is the flux through a ring over its girth.
        for ring in 1..rings.len() {
            let girth = rings[ring].girth.midpoint(rings[ring - 1].girth);
            rings[ring].length = rings[ring - 1].length + RING_STEP * girth / fluxes[ring];
        }
        rings.truncate(rings.partition_point(|ring| ring.girth <= LARGEST_GIRTH).max(1));
        Profile { levels, rings }
    }

    /// The length of the line at each whole level.
    fn girths(&self, levels: &[f64]) -> Vec<f64> {
        let mut girths = vec![0.0];
        for triangle in &self.wall.mesh.triangles {
            let mut corners = triangle.map(|node| (levels[node as usize], self.wall.point(node)));
            corners.sort_by_number(|corner| corner.0);
            let [low, middle, high] = corners;
            for level in low.0.ceil() as usize..high.0.ceil() as usize {
                let at =
                    |from: (f64, Vec3), to: (f64, Vec3)| from.1.lerp(&to.1, (level as f64 - from.0) / (to.0 - from.0));
                let other_end = if (level as f64) < middle.0 { at(low, middle) } else { at(middle, high) };
                girths.resize(girths.len().max(level + 1), 0.0);
                girths[level] += (other_end - at(low, high)).norm();
            }
        }
        girths
    }
}

impl Profile {
    /// The rings that may be the ostium of a branch that is no shorter than a length, from the end inwards. Each is
    /// narrower than those before it and than the next ring. The *narrowness* is how much less than the steepest cone the
    /// branch has widened by then, from where it was widest beside that cone.
    pub(super) fn ostia(&self, shortest: f64) -> Vec<(Ring, f64)> {
        let (mut widest, mut ostia) = (0.0f64, Vec::<(Ring, f64)>::new());
        for &ring in &self.rings {
            let girth = ring.girth + (ring.girth - WIDE_VEIN).max(0.0).powi(2) / (2.0 * DOUBLING);
            let beyond_cone = girth - STEEPEST_BRANCH * ring.length;
            widest = widest.max(beyond_cone);
            if ring.length >= shortest && ostia.last().is_none_or(|last| widest - beyond_cone > last.1) {
                ostia.pop_if(|last| last.0.level + 1.0 == ring.level);
                ostia.push((ring, widest - beyond_cone));
            }
        }
        ostia
    }

    /// The narrowest of those, or the last ring if the branch is shorter.
    pub(super) fn ring_near_ostium(&self, shortest: f64) -> Ring {
        self.ostia(shortest).last().map_or(self.rings[self.rings.len() - 1], |ostium| ostium.0)
    }

    pub(super) fn nodes_before(&self, ring: Ring) -> Vec<u32> {
        (0..self.levels.len() as u32).filter(|&node| self.levels[node as usize] <= ring.level).collect()
    }
}
