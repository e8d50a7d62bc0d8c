//! Parts a surface into the walls of its chambers.
//!
//! A bilayer model has several walls for one chamber, and narrow strips for its bundles. Its two atria may share the
//! nodes around the septum, so sheets end here wherever more than two triangles meet at an edge.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::mesh::locate::{Locator, in_runs};
use crate::mesh::repair::orient;
use crate::mesh::topology::{Incidence, Merges, NONE, groups, neighbours, side};
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// A sheet with this share of the largest one's area is another layer of the wall, or another chamber.
const LARGE_SHEET: f64 = 0.3;
/// A sheet with an open side and less than this share is a stray flap.
const LARGEST_FLAP: f64 = 0.005;
/// Two layers of a wall have their centroids closer than this share of the square root of their area.
const LAYERS_APART: f64 = 0.15;

/// One layer of one chamber.
pub(crate) struct Wall {
    pub(crate) mesh: Mesh,
    /// The number of each of its nodes in the whole mesh.
    pub(crate) nodes: Vec<u32>,
    /// The same for its triangles.
    pub(crate) triangles: Vec<u32>,
    area: f64,
    centroid: Vec3,
}

#[derive(Clone, Default)]
struct Sheet {
    area: f64,
    moment: Vec3,
    has_rim: bool,
}

impl Wall {
    /// Each large sheet with the small ones that are joined to it, from the largest down.
    pub(crate) fn all(mesh: &Mesh) -> Vec<Self> {
        let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
        let neighbours = neighbours(&mesh.triangles, &incidence);
        let (sheet_of, count) = groups(&neighbours, |_, _| true);
        let (mut sheets, mut junctions) = (vec![Sheet::default(); count], BTreeSet::new());
        for (triangle, corners) in mesh.triangles.iter().enumerate() {
            let (own, area) = (sheet_of[triangle], mesh.measure(triangle));
            let sheet = &mut sheets[own as usize];
            (sheet.area, sheet.moment) = (sheet.area + area, sheet.moment + mesh.centroid(triangle) * area);
            for [from, to] in (0..3).filter(|&at| neighbours[triangle][at] == NONE).map(|at| side(corners, at)) {
                let at_edge = || incidence.shared(from, to, &mesh.triangles);
                sheet.has_rim |= at_edge().count() == 1;
                junctions.extend(at_edge().map(|other| [own, sheet_of[other as usize]]));
            }
        }
        let largest = sheets.iter().map(|sheet| sheet.area).fold(0.0, f64::max);
        let is_large = |sheet: u32| sheets[sheet as usize].area >= LARGE_SHEET * largest;
        let is_flap = |sheet: &Sheet| sheet.has_rim && sheet.area < LARGEST_FLAP * largest;
        let wall_around = |core: u32| {
            let mut joined = Merges::new(count);
            let may_join = |&sheet: &u32| sheet == core || !is_large(sheet) && !is_flap(&sheets[sheet as usize]);
            junctions.iter().filter(|pair| pair.iter().all(may_join)).for_each(|&[one, other]| joined.join(one, other));
            let joined = joined.into_lowest();
            let is_in = |&triangle: &u32| joined[sheet_of[triangle as usize] as usize] == joined[core as usize];
            let triangles: Vec<u32> = (0..mesh.triangles.len() as u32).filter(is_in).collect();
            let ((mut mesh, nodes), Sheet { area, moment, .. }) = (mesh.bare_part(&triangles), &sheets[core as usize]);
            // A septum that two atria share faces out of only one of them.
            orient::triangles(nodes.len(), &mut mesh.triangles);
            Self { area: mesh.total_measure(), centroid: moment / *area, mesh, nodes, triangles }
        };
        let mut walls: Vec<Self> = (0..count as u32).filter(|&sheet| is_large(sheet)).map(wall_around).collect();
        walls.sort_by_number(|wall| -wall.area);
        walls
    }

    /// The largest wall of each chamber. There are one or two.
    pub(super) fn of_chambers(mesh: &Mesh) -> Result<Vec<Self>> {
        let mut chambers: Vec<Self> = Vec::new();
        for wall in Self::all(mesh) {
            let is_layer_of =
                |other: &Self| (wall.centroid - other.centroid).norm() <= LAYERS_APART * other.area.sqrt();
            if !chambers.iter().any(is_layer_of) {
                chambers.push(wall);
            }
        }
        if !(1..=2).contains(&chambers.len()) {
            return Err(Error::new(format!("the mesh holds {} chambers", chambers.len())).cure("give the atria alone"));
        }
        Ok(chambers)
    }
}

/// Each node that is on none of some walls, with the corners and weights of the closest place that is.
pub(crate) fn closest_on_walls<'a>(
    mesh: &Mesh,
    walls: impl IntoIterator<Item = &'a Wall>,
) -> Vec<(usize, [(usize, f64); 3])> {
    let of_walls = walls.into_iter().flat_map(|wall| &wall.triangles);
    let triangles: Vec<[u32; 3]> = of_walls.map(|&triangle| mesh.triangles[triangle as usize]).collect();
    let mut is_on_wall = vec![false; mesh.node_count()];
    triangles.as_flattened().iter().for_each(|&node| is_on_wall[node as usize] = true);
    let others: Vec<usize> = (0..mesh.node_count()).filter(|&node| !is_on_wall[node]).collect();
    if others.is_empty() {
        return Vec::new();
    }
    let locator = Locator::of_triangles(&mesh.points, &triangles);
    let find = |index: usize, hint| locator.closest_with(&mesh.points[others[index]], hint, |_| 0.0);
    in_runs(others.len(), find, |index, foot| {
        let corner = |at: usize| (triangles[foot.element as usize][at] as usize, foot.weights[at]);
        (others[index], [0, 1, 2].map(corner))
    })
}
