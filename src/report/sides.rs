//! The names of the sides that a heart is seen from: anatomical ones where they are known, and else the mesh's axes.

use serde::Serialize;

use super::camera::upright;
use crate::heart::{self, Atrium, OpeningKind};
use crate::mesh::Vec3;
use crate::mesh::notes::Space;
use crate::sort::SortByNumber;

/// In a patient, the way from the mitral ring to the middle of the veins leans back from the vertical by about this.
/// Atria that are still in their scanner's coordinates have 21 to 35 degrees.
const VEINS_LEAN_BACK_DEGREES: f64 = 25.0;
/// An appendage this far behind the left veins, in distances between the two sides' veins, shows a mirror image.
/// Real ones mostly lie 0.3 to 0.7 in front, but the tip of one that curls back can lie 0.08 behind.
const CLEARLY_BEHIND: f64 = 0.15;
/// A file's space is believed if its axes are within this of those that the atrium's openings give. Programs write a
/// space into any file, also if the mesh has been turned since it was imaged.
const AGREEING_DEGREES: f64 = 60.0;
/// A direction is also named after its second largest component, if that is larger than this.
const SECOND_AXIS: f64 = 0.5;

/// A side to look from.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(super) struct Side {
    /// Such as "posterior" or "from +x".
    pub(super) name: String,
    /// From the mesh to the eye.
    pub(super) toward: Vec3,
    pub(super) up: Vec3,
}

impl Side {
    /// A side that is named after the mesh's axes, such as "from -y" or "from -y +z".
    pub(super) fn of_axes(toward: Vec3) -> Self {
        let mut axes = [0, 1, 2];
        axes.sort_by_number(|&axis| -toward[axis].abs());
        let named = if toward[axes[1]].abs() > SECOND_AXIS { &axes[..2] } else { &axes[..1] };
        let name = |&axis: &usize| format!(" {}{}", if toward[axis] < 0.0 { '-' } else { '+' }, ["x", "y", "z"][axis]);
        Self { name: format!("from{}", String::from_iter(named.iter().map(name))), toward, up: upright(&toward) }
    }
}

/// The patient's axes, as unit vectors in the mesh's coordinates.
#[derive(Debug, Clone, Copy)]
struct Body {
    left: Vec3,
    anterior: Vec3,
    superior: Vec3,
}

impl Body {
    fn of_space(space: Space) -> Self {
        match space {
            Space::Ras => Self { left: -Vec3::x(), anterior: Vec3::y(), superior: Vec3::z() },
            Space::Lps => Self { left: Vec3::x(), anterior: -Vec3::y(), superior: Vec3::z() },
        }
    }

    /// Left is from the right veins to the left ones, and the veins lie above and behind the mitral ring.
    fn of_left_atrium(atrium: &Atrium) -> Option<Self> {
        let middle = |kind: OpeningKind| atrium.center_of(kind);
        let (left_veins, right_veins) = (middle(OpeningKind::LeftVein)?, middle(OpeningKind::RightVein)?);
        let across = left_veins - right_veins;
        let left = across.try_normalize(0.0)?;
        let to_veins = left_veins.lerp(&right_veins, 0.5) - middle(OpeningKind::Mitral)?;
        let upwards = (to_veins - left * to_veins.dot(&left)).try_normalize(0.0)?;

        let mut forwards = left.cross(&upwards);
        let appendage = middle(OpeningKind::Appendage).or(atrium.closed_appendage.map(|closed| closed.tip.into()));
        if appendage.is_some_and(|at| (at - left_veins).dot(&forwards) < -CLEARLY_BEHIND * across.norm()) {
            forwards = -forwards;
        }
        let (sine, cosine) = VEINS_LEAN_BACK_DEGREES.to_radians().sin_cos();
        Some(Self { left, anterior: forwards * cosine - upwards * sine, superior: upwards * cosine + forwards * sine })
    }

    /// The caval veins run upwards, and the tricuspid ring lies in front of them and as far to the left.
    fn of_right_atrium(atrium: &Atrium) -> Option<Self> {
        let [valve, ivc, svc] = atrium.main_openings().map(|kind| atrium.center_of(kind));
        let (superior, to_valve) = ((svc? - ivc?).try_normalize(0.0)?, valve? - ivc?);
        let forwards = (to_valve - superior * to_valve.dot(&superior)).try_normalize(0.0)?;
        let to_free_wall = forwards.cross(&superior) * if atrium.is_mirrored { -1.0 } else { 1.0 };
        Some(Self {
            left: (forwards - to_free_wall).normalize(),
            anterior: (forwards + to_free_wall).normalize(),
            superior,
        })
    }

    fn of_atrium(atrium: &Atrium) -> Option<Self> {
        if atrium.side == heart::Side::Left { Self::of_left_atrium(atrium) } else { Self::of_right_atrium(atrium) }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let cosines =
            [self.left.dot(&other.left), self.anterior.dot(&other.anterior), self.superior.dot(&other.superior)];
        cosines.iter().all(|&cosine| cosine > AGREEING_DEGREES.to_radians().cos())
    }

    fn sides(self) -> Vec<Side> {
        let Self { left, anterior, superior } = self;
        let side = |(name, toward, up): (&str, Vec3, Vec3)| Side { name: name.into(), toward: toward.normalize(), up };
        let sides = [
            ("anterior", anterior, superior),
            ("posterior", -anterior, superior),
            ("left", left, superior),
            ("right", -left, superior),
            ("superior", superior, -anterior),
            ("inferior", -superior, anterior),
            ("left anterior", left + anterior, superior),
            ("right anterior", anterior - left, superior),
            ("left posterior", left - anterior, superior),
            ("right posterior", -left - anterior, superior),
        ];
        sides.map(side).into()
    }
}

/// The usual sides of one heart. The opposite of each is among them.
pub(super) struct Sides {
    pub(super) all: Vec<Side>,
    is_anatomical: bool,
}

impl Sides {
    pub(super) fn new(space: Option<Space>, atrium: Option<&Atrium>) -> Self {
        let body = match (space.map(Body::of_space), atrium.and_then(Body::of_atrium)) {
            (Some(stated), Some(found)) => Some(if stated.agrees_with(&found) { stated } else { found }),
            (stated, found) => stated.or(found),
        };
        let axes = || [Vec3::x(), Vec3::y(), Vec3::z()].into_iter().flat_map(|axis| [axis, -axis]).map(Side::of_axes);
        Self { all: body.map_or_else(|| axes().collect(), Body::sides), is_anatomical: body.is_some() }
    }

    /// The closest anatomical side, so that a picture shows just what its name says. Without those, the direction itself.
    pub(super) fn near(&self, toward: Vec3) -> Side {
        let closest =
            self.all.iter().max_by(|one, other| one.toward.dot(&toward).total_cmp(&other.toward.dot(&toward)));
        closest.filter(|_| self.is_anatomical).cloned().unwrap_or_else(|| Side::of_axes(toward))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix3, Rotation3};

    use super::*;
    use crate::heart::Landmarks;
    use crate::units::LengthUnit;

    /// The generated atrium has x to the patient's left, y to the back and z up.
    #[test]
    fn an_atrium_has_the_same_sides_however_it_is_turned_or_mirrored() {
        let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("inputs/atrium.vtu");
        let upright = crate::io::load(&path, Some(LengthUnit::Millimetre)).unwrap().mesh;
        let turn = *Rotation3::from_euler_angles(2.0, -1.0, 0.5).matrix();
        for motion in [Matrix3::identity(), turn, -turn] {
            let mut mesh = upright.clone();
            mesh.points.iter_mut().for_each(|point| *point = motion * *point);
            let atrium = heart::Atria::find(&mesh, &Landmarks::default()).unwrap().chambers.remove(0);
            // A space that contradicts the openings is not believed.
            for space in [None, Some(Space::Lps), Some(Space::Ras)] {
                let sides = Sides::new(space, Some(&atrium));
                let names = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| sides.near(motion * axis).name);
                assert_eq!(names, ["left", "posterior", "superior"]);
            }
        }
    }

    #[test]
    fn a_space_names_the_sides_and_without_one_the_axes_do() {
        let name = |space, toward: [f64; 3]| Sides::new(space, None).near(Vec3::from(toward).normalize()).name;
        assert_eq!(name(Some(Space::Ras), [0.1, 1.0, 0.2]), "anterior");
        assert_eq!(name(Some(Space::Lps), [0.1, 1.0, 0.2]), "posterior");
        assert_eq!(name(Some(Space::Ras), [-1.0, 1.0, 0.0]), "left anterior");
        assert_eq!(name(None, [0.1, 1.0, 0.2]), "from +y");
        assert_eq!(name(None, [0.0, -1.0, 0.9]), "from -y +z");
    }
}
