//! An array as an unfolded atrium or as a bull's-eye. Each pixel is the same place on every heart.

use std::f64::consts::TAU;

use super::chart::{Chart, Sheet};
use super::{Coordinates, System, atrial};
use crate::choice::choices;
use crate::error::{Error, Result};
use crate::heart::transfer::interpolate::interpolate;
use crate::heart::{Myocardium, Side};
use crate::mesh::arrays::{Arrays, Found};
use crate::mesh::locate::{Foot, Locator, in_runs};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// A bull's-eye shows the mean over these depths in the wall. Labels are those of the first.
const DEPTHS: [f64; 3] = [0.5, 1.0 / 6.0, 5.0 / 6.0];
/// A pixel of an atrium that is farther from the wall, in the coordinates, lies in an opening. Its seams are narrower.
const OFF_WALL: f64 = 0.012;
/// The `rotational` at the top of a bull's-eye, which is the middle of the anterior wall.
const AT_TOP: f64 = 7.0 / 12.0;

/// The chamber that a [`FlatMap`] shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FlatKind {
    /// `alpha` runs to the right and `beta` upwards.
    LeftAtrium,
    /// Likewise.
    RightAtrium,
    /// A bull's-eye as seen from the apex, with the anterior wall at the top and the septum on the left.
    LeftVentricle,
    /// Likewise, with the septum on the right.
    RightVentricle,
    /// A bull's-eye of a left ventricle whose septum is not known, so it may be turned by any angle.
    UnorientedVentricle,
}

choices!(
    FlatKind,
    "chamber",
    [
        (LeftAtrium, "left atrium", "Unfolded"),
        (RightAtrium, "right atrium", "Unfolded"),
        (LeftVentricle, "left ventricle", "As a bull's-eye"),
        (RightVentricle, "right ventricle", "As a bull's-eye"),
        (UnorientedVentricle, "unoriented ventricle", "As a bull's-eye that may be turned by any angle"),
    ]
);

impl FlatKind {
    fn of(coordinates: &Coordinates, side: Side) -> Self {
        match (coordinates.system, side) {
            (System::Atrial, Side::Left) => Self::LeftAtrium,
            (System::Atrial, Side::Right) => Self::RightAtrium,
            (System::Ventricular, _) if !coordinates.has_direction => Self::UnorientedVentricle,
            (System::Ventricular, Side::Left) => Self::LeftVentricle,
            (System::Ventricular, Side::Right) => Self::RightVentricle,
        }
    }

    pub(crate) fn is_atrium(self) -> bool {
        matches!(self, Self::LeftAtrium | Self::RightAtrium)
    }

    /// `rotational` runs anticlockwise in the left ventricle's picture, and clockwise in the right one's.
    fn turning(self) -> f64 {
        if self == Self::RightVentricle { -1.0 } else { 1.0 }
    }

    /// The two coordinates at the middle of a pixel: `alpha` and `beta`, or `apicobasal` and `rotational`. None beside
    /// a bull's-eye.
    pub fn coordinates_of(self, pixel: usize) -> Option<[f64; 2]> {
        let share = |index: usize| (index as f64 + 0.5) / FlatMap::SIDE as f64;
        let (right, up) = (share(pixel % FlatMap::SIDE), 1.0 - share(pixel / FlatMap::SIDE));
        if self.is_atrium() {
            return Some([right, up]);
        }
        let (x, y) = (2.0 * right - 1.0, 2.0 * up - 1.0);
        let turn = (AT_TOP + self.turning() * (-x).atan2(y) / TAU).rem_euclid(1.0);
        Some([x.hypot(y), turn]).filter(|&[radius, _]| radius <= 1.0)
    }

    /// Where two coordinates lie in the picture, as shares of its side from the top left.
    pub(crate) fn in_picture(self, [first, second]: [f64; 2]) -> [f64; 2] {
        if self.is_atrium() {
            return [first, 1.0 - second];
        }
        let (sine, cosine) = (TAU * self.turning() * (second - AT_TOP)).sin_cos();
        [0.5 - first * sine / 2.0, 0.5 - first * cosine / 2.0]
    }

    /// An atrium's usual openings, with their coordinates.
    pub(crate) fn openings(self) -> Vec<(&'static str, [f64; 2])> {
        match self {
            Self::LeftAtrium => atrial::usual_openings(Side::Left),
            Self::RightAtrium => atrial::usual_openings(Side::Right),
            _ => Vec::new(),
        }
    }
}

/// One array on one chamber, as a square of pixels.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FlatMap {
    /// The array's.
    pub name: String,
    /// The chamber.
    pub kind: FlatKind,
    /// [`Self::SIDE`] rows of as many values, from the top left. They are NaN where there is no wall or no value.
    pub values: Vec<f64>,
    /// How many hearts went into it.
    pub hearts: usize,
}

impl FlatMap {
    /// In pixels. One is about half a millimetre of an adult's atrium.
    pub const SIDE: usize = 146;

    /// For each array and chamber of some hearts, the mean and then, of two or more, the standard deviation. Each pixel counts the
    /// hearts that have a value there. Ventricles of unknown orientation are left out, as their pixels do not match.
    pub fn mean_and_spread(maps: &[Self]) -> Vec<Self> {
        let mut groups: Vec<Vec<&Self>> = Vec::new();
        for map in maps.iter().filter(|map| map.kind != FlatKind::UnorientedVentricle) {
            match groups.iter_mut().find(|group| (&group[0].name, group[0].kind) == (&map.name, map.kind)) {
                Some(group) => group.push(map),
                None => groups.push(vec![map]),
            }
        }
        let of_group = |group: &Vec<&Self>| {
            let at_pixel = |pixel: usize| {
                let known = Vec::from_iter(group.iter().map(|map| map.values[pixel]).filter(|value| value.is_finite()));
                let mean = known.iter().sum::<f64>() / known.len() as f64;
                let squares: f64 = known.iter().map(|value| (value - mean).powi(2)).sum();
                (mean, if known.len() > 1 { (squares / (known.len() - 1) as f64).sqrt() } else { f64::NAN })
            };
            let (means, spreads) = (0..Self::SIDE * Self::SIDE).map(at_pixel).unzip();
            let map = |what: &str, values| Self {
                name: format!("{} {what}", group[0].name),
                kind: group[0].kind,
                values,
                hearts: group.len(),
            };
            std::iter::once(map("mean", means)).chain((group.len() > 1).then(|| map("sd", spreads)))
        };
        groups.iter().flat_map(of_group).collect()
    }
}

/// The places of a mesh that the pixels of one chamber show.
struct Pixels {
    kind: FlatKind,
    /// The pixels that show the wall.
    shown: Vec<usize>,
    /// For each depth, a place for each of those.
    places: Vec<Vec<Foot>>,
}

/// A heart that is set up for flat maps of any number of arrays.
pub(crate) struct Unfolded<'a> {
    mesh: &'a Mesh,
    chambers: Vec<Pixels>,
}

impl<'a> Unfolded<'a> {
    pub(crate) fn of(heart: &'a Myocardium) -> Result<Self> {
        let original = heart.with_first_coordinates();
        let coordinates = Coordinates::of(original)?;
        let (chart, locator) = (Chart::new(original.mesh(), &coordinates), Locator::new(heart.mesh()));
        let pixels_of = |side: Side| Some(Pixels::new(&chart, chart.layers(side).ok()?[0], &locator));
        Ok(Self { mesh: heart.mesh(), chambers: [Side::Left, Side::Right].into_iter().filter_map(pixels_of).collect() })
    }

    /// One for each chamber, of a scalar array of the heart's mesh.
    pub(crate) fn maps(&self, Found { field, on_cells }: Found) -> Vec<FlatMap> {
        let at_depth = |places: &Vec<Foot>| match on_cells {
            true => places.iter().map(|foot| field.values[foot.element as usize]).collect(),
            false => interpolate(field, self.mesh, places).values,
        };
        let map_of = |Pixels { kind, shown, places }: &Pixels| {
            // The mean of a mask is the share of the wall that it covers, but that of other labels is nothing.
            let are_labels =
                field.scalar.is_integer() && field.values.iter().any(|&value| value != 0.0 && value != 1.0);
            let depths = if are_labels { &places[..1] } else { places };
            let (samples, mut values): (Vec<Vec<f64>>, _) =
                (depths.iter().map(at_depth).collect(), vec![f64::NAN; FlatMap::SIDE * FlatMap::SIDE]);
            for (index, &pixel) in shown.iter().enumerate() {
                let known = samples.iter().map(|at_depth| at_depth[index]).filter(|value| value.is_finite());
                values[pixel] = known.clone().sum::<f64>() / known.count() as f64;
            }
            FlatMap { name: field.name.clone(), kind: *kind, values, hearts: 1 }
        };
        self.chambers.iter().map(map_of).collect()
    }
}

impl Pixels {
    /// `locator` searches the mesh whose arrays are to be shown.
    fn new(chart: &Chart, sheet: &Sheet, locator: &Locator) -> Self {
        let (system, kind) = (chart.coordinates.system, FlatKind::of(chart.coordinates, sheet.side));
        let depths: &[f64] = if chart.mesh.is_volume() { &DEPTHS } else { &[0.0] };
        let of_pixel = |hint: &mut u32, pixel: usize| {
            let [first, second] = kind.coordinates_of(pixel)?;
            let feet =
                Vec::from_iter(depths.iter().map(|&depth| sheet.find(&system.flat([first, second, depth]), hint)));
            let is_on_wall = !kind.is_atrium() || feet[0].distance <= OFF_WALL;
            is_on_wall.then(|| (pixel, Vec::from_iter(feet.iter().map(|foot| chart.position_of(foot)))))
        };
        let of_row = |row: usize| {
            let mut hint = 0;
            (row * FlatMap::SIDE..(row + 1) * FlatMap::SIDE).filter_map(move |pixel| of_pixel(&mut hint, pixel))
        };
        let (shown, positions): (Vec<usize>, Vec<Vec<Vec3>>) =
            parallel::flat_map(0..FlatMap::SIDE, of_row).into_iter().unzip();
        let at_depth = |depth: usize| {
            let find = |index: usize, hint| locator.closest_with(&positions[index][depth], hint, |_| 0.0);
            in_runs(shown.len(), find, |_, foot| *foot)
        };
        Self { kind, places: (0..depths.len()).map(at_depth).collect(), shown }
    }
}

impl Myocardium {
    /// Each of some scalar arrays on each chamber: an atrium unfolded, and a ventricle as a bull's-eye of the mean through
    /// its wall. The heart's [coordinates](Self::with_coordinates) are computed if it has none.
    pub fn flat_maps(&self, arrays: &[&str]) -> Result<Vec<FlatMap>> {
        if arrays.is_empty() {
            return Err(
                Error::new("there is no array to show").cure(format!("name one; {}", Arrays::of(&self.mesh).listing()))
            );
        }
        let found = arrays.iter().map(|name| Arrays::of(&self.mesh).with_components(name, &[1]));
        let (found, unfolded) = (found.collect::<Result<Vec<_>>>()?, Unfolded::of(self)?);
        Ok(found.into_iter().flat_map(|array| unfolded.maps(array)).collect())
    }
}
