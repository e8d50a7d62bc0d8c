//! Finds the place of a source surface that a triangle lies over, where sheets may touch or coincide.

use std::collections::BTreeMap;

use crate::heart::fibers::field::unit_normal;
use crate::mesh::locate::{Foot, Locator};
use crate::mesh::topology::{Incidence, NONE, groups, neighbours, side};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// Handicaps, in square roots of the asking triangle's area. Both exceed any gap between it and its own sheet.
const OTHER_SHEET: f64 = 2.0;
const FACING_AWAY: f64 = 1.0;
/// How many places of a sheet vote on which source sheet it copies.
const VOTERS: usize = 32;
/// With a smaller share of the votes, a sheet spans several of the source's and none is preferred.
const DECISIVE_SHARE: f64 = 0.75;
/// A sheet with less than this share of the triangles may lie nearer to another layer than to its own original, since
/// it has few inner nodes or none.
const FLAP_SHARE: f64 = 1e-3;
/// Decides between sheets that coincide, relative to the size of the mesh.
const TIE_BREAK: f64 = 1e-9;

/// A surface cut into sheets: pieces that hang together across ordinary edges, and end at junctions.
pub(crate) struct Sheets<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) normals: Vec<Vec3>,
    pub(crate) neighbours: Vec<[u32; 3]>,
    pub(crate) of_triangle: Vec<u32>,
    pub(crate) count: usize,
}

/// The source sheet that a sheet of another mesh copies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Original {
    pub(crate) sheet: u32,
    /// 1 if the two face the same way, and -1 if not.
    pub(crate) facing: f64,
}

impl<'a> Sheets<'a> {
    pub(crate) fn new(mesh: &'a Mesh) -> Self {
        let neighbours = neighbours(&mesh.triangles, &Incidence::new(mesh.points.len(), &mesh.triangles));
        let (of_triangle, count) = groups(&neighbours, |_, _| true);
        let normals = parallel::map(&mesh.triangles[..], |&nodes| unit_normal(&mesh.corners(nodes)));
        Self { mesh, normals, neighbours, of_triangle, count }
    }

    /// The closest place to a point of a triangle with the given area vector, preferring its original sheet.
    #[inline]
    pub(crate) fn under(
        &self,
        locator: &Locator,
        point: &Vec3,
        area: &Vec3,
        original: Option<Original>,
        hint: u32,
    ) -> Foot {
        let Some(Original { sheet, facing }) = original else { return locator.closest_with(point, hint, |_| 0.0) };
        let size = area.norm().sqrt();
        locator.closest_with(point, hint, |element| {
            if self.of_triangle[element as usize] != sheet {
                OTHER_SHEET * size
            } else if facing * area.dot(&self.normals[element as usize]) < 0.0 {
                FACING_AWAY * size
            } else {
                0.0
            }
        })
    }

    /// The original of each sheet of `copy`. Sheets that coincide are paired in their order, and so are small
    /// flaps within an element of each other, if both meshes have as many sheets.
    pub(crate) fn originals(&self, locator: &Locator, copy: &Sheets) -> Vec<Option<Original>> {
        let tie_break = TIE_BREAK * self.mesh.bounds().size().norm();
        let mut taken = vec![false; self.count];
        let mut sizes = vec![0; copy.count];
        copy.of_triangle.iter().for_each(|&sheet| sizes[sheet as usize] += 1);
        let reach = (copy.mesh.total_measure() / copy.of_triangle.len() as f64).sqrt();
        let vote = |(own, voters): (usize, Vec<(Vec3, Vec3)>)| {
            let is_flap = (sizes[own] as f64) < FLAP_SHARE * copy.of_triangle.len() as f64;
            let favourite = (is_flap && copy.count == self.count).then_some(own);
            let mut votes = BTreeMap::<u32, (usize, f64)>::new();
            for (point, normal) in &voters {
                let foot = locator.closest_with(point, 0, |element| {
                    let sheet = self.of_triangle[element as usize] as usize;
                    let is_passed_over = favourite.is_some_and(|favourite| favourite != sheet);
                    reach * f64::from(is_passed_over)
                        + tie_break * (sheet as f64 / self.count as f64 + f64::from(taken[sheet]))
                });
                let (count, facing) = votes.entry(self.of_triangle[foot.element as usize]).or_default();
                *count += 1;
                *facing += normal.dot(&self.normals[foot.element as usize]);
            }
            let decisive = |count: usize| count as f64 >= DECISIVE_SHARE * voters.len() as f64;
            let (sheet, (_, facing)) = votes.into_iter().find(|(_, (count, _))| decisive(*count))?;
            taken[sheet as usize] = true;
            Some(Original { sheet, facing: facing.signum() })
        };
        copy.voters().into_iter().enumerate().map(vote).collect()
    }

    /// Some places of each sheet, with normals. Inner nodes serve best: they lie on their original and on no other.
    fn voters(&self) -> Vec<Vec<(Vec3, Vec3)>> {
        let mut on_rim = vec![false; self.mesh.points.len()];
        let mut members = vec![Vec::new(); self.count];
        for (triangle, nodes) in self.mesh.triangles.iter().enumerate() {
            members[self.of_triangle[triangle] as usize].push(triangle as u32);
            for open in (0..3).filter(|&i| self.neighbours[triangle][i] == NONE) {
                side(nodes, open).into_iter().for_each(|node| on_rim[node as usize] = true);
            }
        }
        let voter = |triangle: usize| {
            let inner = self.mesh.triangles[triangle].into_iter().find(|&node| !on_rim[node as usize]);
            let point = inner.map_or_else(|| self.mesh.centroid(triangle), |node| self.mesh.points[node as usize]);
            (point, self.normals[triangle])
        };
        let spread =
            |all: &Vec<u32>| all.iter().step_by(all.len().div_ceil(VOTERS)).map(|&t| voter(t as usize)).collect();
        members.iter().map(spread).collect()
    }
}
