//! Finds the cavities of a wall as the basins of its openness, and tells the left one from the right.

use super::skin::Skin;
use crate::mesh::Vec3;
use crate::mesh::geometry::roundness;
use crate::mesh::locate::Locator;
use crate::mesh::topology::{Merges, side};
use crate::sort::SortByNumber;

/// An endocardium ends where it is this open: a little more than at the mouth of a straight tube.
const MOUTH: f64 = 0.62;
/// Two basins are separate cavities if the way between them is this much more open than the bottom of both.
const LEAST_PASS: f64 = 0.2;
/// A cavity has at least this share of the boundary. Grooves and pits have under 0.02, and right ventricles over 0.15.
const SMALLEST_CAVITY: f64 = 0.06;

/// The faces of one endocardium.
pub(super) struct Cavity {
    pub(super) faces: Vec<usize>,
    pub(super) centre: Vec3,
    /// The middle of its openings, unless it is closed.
    pub(super) mouth: Option<Vec3>,
}

/// From the largest down.
pub(super) fn cavities(skin: &Skin) -> Vec<Cavity> {
    let openness = skin.openness();
    let least_area = SMALLEST_CAVITY * skin.areas.iter().map(Vec3::norm).sum::<f64>();
    let mut rising: Vec<usize> = skin.all().filter(|&face| openness[face] < MOUTH).collect();
    rising.sort_by_number(|&face| openness[face]);
    // Each basin's area and least openness are kept under the face that stands for it.
    let (mut basins, mut is_flooded) = (Merges::new(openness.len()), vec![false; openness.len()]);
    let (mut areas, mut bottoms) = (Vec::from_iter(skin.areas.iter().map(Vec3::norm)), openness.clone());
    for &face in &rising {
        is_flooded[face] = true;
        for neighbour in skin.beside(face).filter(|&neighbour| is_flooded[neighbour]) {
            let [one, other] = [face, neighbour].map(|face| basins.find(face as u32) as usize);
            let is_cavity = |basin: usize| areas[basin] > least_area && openness[face] > bottoms[basin] + LEAST_PASS;
            if one != other && !(is_cavity(one) && is_cavity(other)) {
                basins.join(one as u32, other as u32);
                let joined = one.min(other);
                (areas[joined], bottoms[joined]) = (areas[one] + areas[other], bottoms[one].min(bottoms[other]));
            }
        }
    }
    let basin_of = basins.into_lowest();
    let mut large: Vec<usize> =
        skin.all().filter(|&at| basin_of[at] as usize == at && is_flooded[at] && areas[at] > least_area).collect();
    large.sort_by_number(|&cavity| -areas[cavity]);
    large.into_iter().map(|basin| Cavity::of_basin(skin, |face| basin_of[face] as usize == basin)).collect()
}

impl Cavity {
    fn of_basin(skin: &Skin, is_in_basin: impl Fn(usize) -> bool) -> Self {
        // The tips of papillary muscles are more open than the wall around them.
        let mut outside = skin.patches(|face| !is_in_basin(face));
        let largest = outside.iter().map(|patch| skin.area_of(patch)).fold(0.0, f64::max);
        outside.retain(|patch| skin.area_of(patch) > SMALLEST_CAVITY * largest);
        let mut is_in = vec![true; skin.faces.len()];
        outside.iter().flatten().for_each(|&face| is_in[face] = false);
        let patches = skin.patches(|face| is_in[face]).into_iter();
        let faces = patches.filter(|patch| patch.iter().any(|&face| is_in_basin(face))).flatten().collect::<Vec<_>>();
        Self::of(skin, faces)
    }

    pub(super) fn of(skin: &Skin, faces: Vec<usize>) -> Self {
        let mut is_in = vec![false; skin.faces.len()];
        faces.iter().for_each(|&face| is_in[face] = true);
        let at_rim: Vec<usize> =
            faces.iter().copied().filter(|&face| skin.beside(face).any(|other| !is_in[other])).collect();
        Self { centre: skin.centre_of(&faces), mouth: (!at_rim.is_empty()).then(|| skin.centre_of(&at_rim)), faces }
    }

    /// With its openings closed by cones from their middle.
    fn volume(&self, skin: &Skin) -> f64 {
        let top = self.mouth.unwrap_or(self.centre);
        self.faces.iter().map(|&face| skin.areas[face].dot(&(top - skin.centres[face])) / 3.0).sum()
    }

    pub(super) fn roundness(&self, skin: &Skin) -> f64 {
        let opening = self.faces.iter().map(|&face| skin.areas[face]).sum::<Vec3>().norm();
        roundness(self.volume(skin), skin.area_of(&self.faces) + opening)
    }

    /// The median thickness of its wall where that is not the septum.
    pub(super) fn free_wall(&self, skin: &Skin, other: &Self, is_outer: impl Fn(usize) -> bool) -> f64 {
        /// So many faces are measured.
        const SAMPLES: usize = 500;
        let beyond: Vec<usize> = other.faces.iter().copied().chain(skin.all().filter(|&face| is_outer(face))).collect();
        let triangles: Vec<[u32; 3]> = beyond.iter().map(|&face| skin.faces[face]).collect();
        let locator = Locator::of_triangles(&skin.mesh.points, &triangles);
        let samples = self.faces.iter().step_by(self.faces.len().div_ceil(SAMPLES));
        let feet = samples.map(|&face| locator.closest(&skin.centres[face]));
        let mut depths: Vec<f64> =
            feet.filter(|foot| foot.element as usize >= other.faces.len()).map(|foot| foot.distance).collect();
        depths.sort_by(f64::total_cmp);
        depths.get(depths.len() / 2).copied().unwrap_or(0.0)
    }

    /// The sides of its faces at which it ends.
    pub(super) fn rim(&self, skin: &Skin) -> Vec<[u32; 2]> {
        let sides = || self.faces.iter().flat_map(|&face| [0, 1, 2].map(|corner| side(&skin.faces[face], corner)));
        let all: std::collections::HashSet<[u32; 2]> = sides().collect();
        sides().filter(|&[from, to]| !all.contains(&[to, from])).collect()
    }
}
