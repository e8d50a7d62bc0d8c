//! Labels the boundary of one or two ventricles from its shape, in any position and unit.
//!
//! 1. An endocardium is a large part of the boundary that sees little of the outside.
//! 2. The base lies around the endocardia's openings: all of a flat cut, or else a narrow ring.
//! 3. The left ventricle has the thicker wall and the rounder cavity.

mod base;
mod cavities;
mod skin;

use super::chamber::ATRIAL_OPENINGS;
use crate::error::{Error, Result};
use crate::mesh::field::Field;
use crate::mesh::{Mesh, Point, SURFACE, Vec3};
use crate::sort::SortByNumber;
use crate::warning::{Warning, WarningKind};
use base::Base;
use cavities::{Cavity, cavities};
use skin::Skin;

/// The left ventricle's thickness times its roundness is at least this many times the right one's.
const CLEARLY_LEFT: f64 = 1.25;
/// A base is flat if this share of its area faces one way.
const FLAT_BASE: f64 = 0.95;
/// A left ventricle's cavity is rounder than this, and a base or an epicardium that was given its label is not.
const LEAST_ROUNDNESS: f64 = 0.2;

/// A part of the boundary, with its number in the array [`SURFACE`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Base = 1,
    Epicardium = 2,
    Left = 3,
    Right = 4,
}

impl Part {
    pub(crate) const ALL: [Self; 4] = [Self::Base, Self::Epicardium, Self::Left, Self::Right];
}

pub(crate) struct Ventricles {
    /// The boundary, facing outwards.
    faces: Vec<([u32; 3], Part)>,
    /// The unit vector from the left ventricle's apex to its base.
    pub(crate) axis: Vec3,
    /// What was taken for what.
    pub(crate) warnings: Vec<Warning>,
}

impl Ventricles {
    /// A mesh that has the array [`SURFACE`] keeps those labels. `lv` is a point in the left ventricle's cavity or on its
    /// endocardium.
    pub(crate) fn find(mesh: &Mesh, lv: Option<Point>) -> Result<Self> {
        let skin = Skin::of(mesh);
        let labelled = parts_by_array(&skin);
        let is_labelled = labelled.is_some();
        let (mut parts, mut warnings) =
            labelled.map_or_else(|| parts_by_shape(&skin), |parts| Ok((parts, Vec::new())))?;
        let mut why_left = None;
        let cavity =
            |parts: &[Part], part: Part| Cavity::of(&skin, skin.all().filter(|&face| parts[face] == part).collect());
        if parts.contains(&Part::Right) && (lv.is_some() || !is_labelled) {
            let pair = [Part::Left, Part::Right].map(|part| cavity(&parts, part));
            let (is_first_left, why) = tell_left(&skin, &pair, lv, |face| parts[face] == Part::Epicardium)?;
            if !is_first_left {
                pair[0].faces.iter().for_each(|&face| parts[face] = Part::Right);
                pair[1].faces.iter().for_each(|&face| parts[face] = Part::Left);
            }
            why_left = Some(why);
        }
        let left = cavity(&parts, Part::Left);
        let Some(mouth) = left.mouth else {
            return Err(Error::new("the left ventricle has no opening, so it has no base")
                .cure("cut its wall open at the base or at the valves"));
        };
        let base: Vec<usize> = skin.all().filter(|&face| parts[face] == Part::Base).collect();
        let facing: Vec3 = base.iter().map(|&face| skin.areas[face]).sum();
        let is_flat = facing.norm() > FLAT_BASE * skin.area_of(&base);
        let axis = if is_flat { facing } else { mouth - left.centre }.normalize();

        let mut guess = format!("taken for a left ventricle around ({})", Point(left.centre));
        if let Some(why) = why_left {
            guess += &format!(", since {why}, and a right one around ({})", Point(cavity(&parts, Part::Right).centre));
        }
        guess += if is_flat { ", with a flat base" } else { ", with open valves" };
        if !is_labelled {
            warnings.insert(0, Warning::new(WarningKind::SurfacesGuessed, guess));
        }
        Ok(Self { faces: skin.faces.iter().copied().zip(parts).collect(), axis, warnings })
    }

    pub(crate) fn faces_of(&self, part: Part) -> Vec<[u32; 3]> {
        self.faces.iter().filter(|face| face.1 == part).map(|face| face.0).collect()
    }

    /// The array [`SURFACE`]. A node between two parts belongs to the one with the lower number.
    pub(crate) fn array(&self, node_count: usize) -> Field {
        let mut labels = vec![0; node_count];
        for part in Part::ALL.into_iter().rev() {
            self.faces_of(part).as_flattened().iter().for_each(|&node| labels[node as usize] = part as i32);
        }
        Field::integers(SURFACE, labels)
    }
}

/// The reverse of [`Ventricles::array`], unless the array is missing or has another meaning.
fn parts_by_array(skin: &Skin) -> Option<Vec<Part>> {
    let labels = skin.mesh.point_fields.get(SURFACE).filter(|field| field.components == 1)?;
    let part_of = |face: &[u32; 3]| {
        let highest = face.iter().map(|&node| labels.values[node as usize]).fold(0.0, f64::max);
        Part::ALL.into_iter().find(|&part| f64::from(part as i32) == highest)
    };
    let parts: Vec<Part> = skin.faces.iter().map(part_of).collect::<Option<_>>()?;
    let faces_of = |part: Part| Vec::from_iter(skin.all().filter(|&face| parts[face] == part));
    let left = Cavity::of(skin, faces_of(Part::Left));
    let is_ours =
        left.roundness(skin) > LEAST_ROUNDNESS && skin.area_of(&faces_of(Part::Base)) < skin.area_of(&left.faces);
    is_ours.then_some(parts)
}

/// The larger cavity is called the left one here.
fn parts_by_shape(skin: &Skin) -> Result<(Vec<Part>, Vec<Warning>)> {
    let cavities = cavities(skin);
    if !(1..=2).contains(&cavities.len()) {
        return Err(Error::new(format!("the wall has {} cavities, and ventricles have one or two", cavities.len()))
            .cure("give the muscle of the ventricles alone, without their blood pools or the atria"));
    }
    let mut parts = vec![Part::Epicardium; skin.faces.len()];
    for (cavity, part) in cavities.iter().zip([Part::Left, Part::Right]) {
        cavity.faces.iter().for_each(|&face| parts[face] = part);
    }
    let base = Base::find(skin, &cavities, |face| parts[face] == Part::Epicardium);
    if cavities.len() == 1 && base.openings as i64 >= ATRIAL_OPENINGS {
        let finding =
            format!("the wall has one cavity with {} openings, so it is an atrium and no ventricle", base.openings);
        return Err(Error::new(finding)
            .cure("give an atrium's wall fibers of its own; if this is a ventricle, close its holes"));
    }
    base.faces.iter().for_each(|&face| parts[face] = Part::Base);
    // What the base cuts off from the epicardium is the flaring mouth of a cavity, or a gap in the base.
    let mut outer = skin.patches(|face| parts[face] == Part::Epicardium);
    outer.sort_by_number(|faces| -skin.area_of(faces));
    for patch in outer.iter().skip(1) {
        let beside = patch.iter().flat_map(|&face| skin.beside(face)).map(|face| parts[face]);
        let owner = beside.filter(|&part| part != Part::Epicardium).max_by_key(|&part| part as i32);
        patch.iter().for_each(|&face| parts[face] = owner.unwrap_or(Part::Epicardium));
    }
    let about_holes = base.holes.first().map(|&first| {
        let finding = format!("the wall has holes: {} in all, the first at ({})", base.holes.len(), Point(first));
        Warning::new(WarningKind::SurfacesGuessed, finding)
            .with_cure("a wave can circle a hole, so close any that is not real")
    });
    Ok((parts, Vec::from_iter(about_holes)))
}

/// Whether the first of two cavities is the left ventricle, and why.
fn tell_left(
    skin: &Skin,
    [first, second]: &[Cavity; 2],
    lv: Option<Point>,
    is_outer: impl Fn(usize) -> bool + Copy,
) -> Result<(bool, &'static str)> {
    if let Some(Point(point)) = lv {
        let gap = |cavity: &Cavity| {
            cavity.faces.iter().map(|&face| (skin.centres[face] - point).norm()).fold(f64::MAX, f64::min)
        };
        return Ok((gap(first) < gap(second), "the landmark or the pool's label says so"));
    }
    let score = |own: &Cavity, other: &Cavity| own.free_wall(skin, other, is_outer) * own.roundness(skin);
    let (of_first, of_second) = (score(first, second), score(second, first));
    if of_first.max(of_second) <= CLEARLY_LEFT * of_first.min(of_second) {
        return Err(Error::new("the shape does not tell the left ventricle from the right one")
            .cure_by(format!("give lv={} or lv={} as", Point(first.centre), Point(second.centre)), "landmarks"));
    }
    Ok((of_first > of_second, "that is rounder and has the thicker wall"))
}
