//! Tells a left atrium's mitral ring, veins and appendage from its shape.
//!
//! 1. The widest opening is the mitral ring.
//! 2. The others fall into two groups, the *sides*.
//! 3. The left side has the appendage, and lies nearer to the mitral ring.
//! 4. The appendage is a pouch there, or else one of the openings.
//! 5. It marks the front, and on each side the superior vein is the one in front.
//!
//! Each step wants a clear margin, or else asks for a landmark. Lengths are in sizes, as `shape.rs` defines them.

use super::landmarks::HOW_TO_GIVE;
use super::shape::{Appendage, Index, Measured, Pouch, Shape, check_distinct};
use super::{Atrium, Landmarks, Opening, OpeningKind, Side};
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::sort::SortByNumber;

/// The diameters of a mitral ring. Real ones measure 0.23 to 0.40, and the border of a flat sheet over 1.
const MITRAL_DIAMETERS: std::ops::Range<f64> = 0.2..0.6;
/// It is this many times as wide as the next opening, and as the median one. Real ones have 1.2 and 1.6 or more.
const MITRAL_OVER_NEXT: f64 = 1.1;
const MITRAL_OVER_MEDIAN: f64 = 1.5;
/// Beside six other openings, one that has this share of the widest one's diameter is a second valve.
const SECOND_VALVE: f64 = 0.75;
const VEINS: std::ops::RangeInclusive<usize> = 3..=6;
/// The second best way to form two sides scatters the openings at least this many times as much as the best.
const CLEAR_SIDES: f64 = 1.3;
/// One thing is clearly nearer or shallower than another at this share of its distance or depth.
const CLEARLY_LESS: f64 = 0.8;
/// A side that is this much nearer to the mitral ring has a clipped appendage, whatever pouch the other side has.
const FAR_LESS: f64 = 0.55;
/// An appendage leaves the body no farther from the mitral ring than the veins beside it end, give or take this.
const APPENDAGE_SLACK: f64 = 0.05;
/// Two rows of openings are parallel above this cosine. The two sides' veins have 0.8 or more.
const PARALLEL: f64 = 0.6;
/// An appendage that lies this far behind the left veins shows that the mesh is a mirror image, and one this far in
/// front that it is none.
const BEHIND: f64 = 0.05;
/// A superior vein is also farther from the mitral ring, which counts this much beside being in front.
const HEIGHT_WEIGHT: f64 = 0.5;

const WHAT_TO_CLIP: &str =
    "clip it open at the mitral valve and across each pulmonary vein; the appendage may stay closed";

/// Whether the coordinates are right-handed. An image with a flipped axis gives a mirrored mesh.
#[derive(Clone, Copy, PartialEq)]
enum Handedness {
    Right,
    Mirrored,
    /// It is taken as right-handed, as nearly all meshes are.
    Unclear,
}

impl Handedness {
    /// The end of the sentence that says what was guessed.
    fn remark(self, has_landmark: bool) -> String {
        let cure = format!("if superior and inferior veins are swapped, give lspv=X,Y,Z {HOW_TO_GIVE}");
        match (self, has_landmark) {
            (Self::Right, _) | (Self::Unclear, true) => String::new(),
            (Self::Mirrored, true) => ", and the mesh is a mirror image".to_owned(),
            (Self::Mirrored, false) => format!(", and the mesh seems to be a mirror image; {cure}"),
            (Self::Unclear, false) => format!("; its shape does not tell whether it is mirrored, so {cure}"),
        }
    }
}

/// The names of the largest sheet's openings, without its stray holes.
pub(super) fn name(shape: &Shape, landmarks: &Landmarks) -> Result<Atrium> {
    let stated = Stated::on(shape, landmarks)?;
    let mut branches: Vec<Index> = (0..shape.openings.len()).filter(|index| !stated.holes.contains(index)).collect();
    if branches.len() <= *VEINS.start() {
        let cause = match branches.len() {
            0 => "the surface is closed, but for any stray holes".to_owned(),
            count => format!("a left atrium has at least four openings, and the surface has {count}"),
        };
        return Err(Error::new(cause).cure(WHAT_TO_CLIP));
    }
    let mitral = stated.mitral.map_or_else(|| widest(shape, &branches), Ok)?;
    branches.retain(|&index| index != mitral);
    let is_second_valve =
        |&index: &Index| shape.openings[index].rim.diameter > SECOND_VALVE * shape.openings[mitral].rim.diameter;
    if branches.len() > *VEINS.end() && branches.iter().any(is_second_valve) && stated.mitral.is_none() {
        return Err(Error::new("the surface seems to have two valves, and so to be both atria in one sheet")
            .cure("give each atrium a wall of its own, with the septum"));
    }
    let atrium = LeftAtrium { shape, mitral: &shape.openings[mitral] };

    let sides = atrium.sides(&branches, &stated)?;
    let pouches =
        sides.each_ref().map(|side| atrium.pouch_beside(side, &branches).filter(|_| stated.appendage.is_none()));
    let (left_side, why_left) = atrium.left_side(&sides, pouches, &stated)?;
    let (mut left, mut right) = (sides[left_side].clone(), sides[1 - left_side].clone());

    let mut front = atrium.front(&left, &right);
    let appendage = stated.appendage.or(pouches[left_side].map(Appendage::Closed));
    let appendage = appendage.unwrap_or_else(|| atrium.clipped_appendage(&left, &right, &front, stated.lspv));
    if let Appendage::Clipped(index) = appendage {
        [&mut left, &mut right].into_iter().for_each(|side| side.retain(|&vein| vein != index));
    }
    if left.is_empty() || right.is_empty() || !VEINS.contains(&(left.len() + right.len())) {
        let cause = format!("the surface seems to have {} left and {} right veins", left.len(), right.len());
        return Err(Error::new(cause).cure(format!(
            "clip three to six veins before they branch, or give hole=X,Y,Z or appendage=none {HOW_TO_GIVE}"
        )));
    }

    // The two caval veins and the coronary sinus would pass for three pulmonary veins.
    if right.len() == 1 && matches!(appendage, Appendage::Absent) && stated.lspv.is_none() {
        return Err(Error::new("with one right vein and no appendage, the surface looks like a right atrium")
            .cure(format!("if it is a left one, give lspv=X,Y,Z {HOW_TO_GIVE}")));
    }

    let handedness = atrium.handedness(&left, appendage, &front, stated.lspv);
    let is_mirrored = handedness == Handedness::Mirrored;
    // A pouch behind two openings that do not lie as veins do may be a closed vein beside a clipped appendage.
    let is_out_of_row = atrium.alignment(&left, &right).is_some_and(|cosine| cosine < PARALLEL);
    if is_mirrored && is_out_of_row && stated.appendage.is_none() && matches!(appendage, Appendage::Closed(_)) {
        return Err(Error::new("a pouch behind the left openings may be the appendage or a closed vein")
            .cure(format!("give appendage=X,Y,Z {HOW_TO_GIVE}")));
    }
    if is_mirrored {
        front = -front;
    }
    atrium.sort_from_above(&mut left, &front, stated.lspv);
    atrium.sort_from_above(&mut right, &front, None);
    let remark = format!("; left is the side that {why_left}{}", handedness.remark(stated.lspv.is_some()));
    Ok(Atrium::named(Side::Left, shape, atrium.openings([&left, &right]), appendage, is_mirrored, &remark))
}

/// What the user's landmarks mean on this shape.
struct Stated {
    mitral: Option<Index>,
    lspv: Option<Index>,
    appendage: Option<Appendage>,
    holes: Vec<Index>,
}

impl Stated {
    fn on(shape: &Shape, landmarks: &Landmarks) -> Result<Self> {
        let stated = Self {
            mitral: shape.opening_at("mitral", landmarks.mitral)?,
            lspv: shape.opening_at("lspv", landmarks.lspv)?,
            appendage: shape.stated_appendage(landmarks)?,
            holes: shape.stated_holes(landmarks)?,
        };
        let single = [stated.mitral, stated.lspv, stated.clipped()].into_iter().flatten();
        check_distinct(&Vec::from_iter(single.chain(stated.holes.clone()))).map(|()| stated)
    }

    fn clipped(&self) -> Option<Index> {
        self.appendage?.opening()
    }
}

/// The widest opening, if it stands out as a mitral ring does.
fn widest(shape: &Shape, openings: &[Index]) -> Result<Index> {
    let diameter = |rank: usize| shape.openings[openings[rank]].rim.diameter;
    let stands_out = diameter(0) >= MITRAL_OVER_NEXT * diameter(1)
        && diameter(0) >= MITRAL_OVER_MEDIAN * diameter(openings.len().div_ceil(2));
    if !stands_out || !MITRAL_DIAMETERS.contains(&(diameter(0) / shape.size)) {
        return Err(Error::new("no opening has the size of a mitral ring")
            .cure(format!("if the valve is closed, clip it open; if not, give mitral=X,Y,Z {HOW_TO_GIVE}")));
    }
    Ok(openings[0])
}

/// A shape whose mitral ring is known.
struct LeftAtrium<'a> {
    shape: &'a Shape<'a>,
    mitral: &'a Measured<'a>,
}

impl LeftAtrium<'_> {
    fn center(&self, openings: &[Index]) -> Vec3 {
        openings.iter().map(|&index| self.shape.openings[index].rim.center).sum::<Vec3>() / openings.len() as f64
    }

    /// Along the wall from the mitral ring to the nearest of some openings.
    fn height(&self, openings: &[Index]) -> f64 {
        openings.iter().map(|&index| self.mitral.distance_to(&self.shape.openings[index])).fold(f64::INFINITY, f64::min)
    }

    /// The two groups within which the openings scatter least.
    fn sides(&self, branches: &[Index], stated: &Stated) -> Result<[Vec<Index>; 2]> {
        let scatter = |side: &Vec<Index>| {
            let middle = self.center(side);
            side.iter().map(|&index| (self.center(&[index]) - middle).norm_squared()).sum::<f64>()
        };
        // Each bit puts one opening on the first side. The last opening is always on the second.
        let split = |bits: u32| {
            let on = |bit: u32| {
                (0..).zip(branches).filter(|(at, _)| (bits >> at) & 1 == bit).map(|(_, &index)| index).collect()
            };
            let sides: [Vec<Index>; 2] = [on(1), on(0)];
            (sides.iter().map(scatter).sum::<f64>(), sides)
        };
        let mut splits: Vec<_> = (1..1 << (branches.len() - 1)).map(split).collect();
        splits.sort_by_number(|split| split.0);
        if splits[1].0 < CLEAR_SIDES * splits[0].0 && stated.lspv.is_none() {
            return Err(Error::new("the openings do not fall into a left and a right group")
                .cure(format!("give hole=X,Y,Z for any that is no vein, or else lspv=X,Y,Z, {HOW_TO_GIVE}")));
        }
        Ok(splits.swap_remove(0).1)
    }

    /// The deepest pouch on one side, if it could be the appendage. A vein that was left closed starts higher up.
    fn pouch_beside(&self, side: &[Index], branches: &[Index]) -> Option<Pouch> {
        let way = |index: Index, node: u32| self.shape.openings[index].distances.to(node);
        let is_beside = |node: u32| {
            let nearest = branches.iter().min_by(|&&one, &&other| way(one, node).total_cmp(&way(other, node)));
            nearest.is_some_and(|nearest| side.contains(nearest))
        };
        let pouch = self.shape.deepest_pouch(is_beside)?;
        let start = self.mitral.distances.to(pouch.tip) - pouch.depth;
        (pouch.is_distinct && start <= self.height(side) + APPENDAGE_SLACK * self.shape.size).then_some(pouch)
    }

    /// Which of the sides is the left one, and why.
    fn left_side(
        &self,
        sides: &[Vec<Index>; 2],
        pouches: [Option<Pouch>; 2],
        stated: &Stated,
    ) -> Result<(usize, &'static str)> {
        const BY_LANDMARK: &str = "has the landmark";
        if let Some(index) = stated.lspv.or(stated.clipped()) {
            let side = sides.iter().position(|side| side.contains(&index));
            let is_mitral = || {
                Error::new("a landmark of the left side lies at the mitral ring")
                    .cure(format!("move it, or give mitral=X,Y,Z {HOW_TO_GIVE}"))
            };
            return Ok((side.ok_or_else(is_mitral)?, BY_LANDMARK));
        }
        if let Some(Appendage::Closed(pouch)) = stated.appendage {
            let [first, second] = sides.each_ref().map(|side| (self.center(side) - pouch.centroid).norm());
            return Ok((usize::from(second < first), BY_LANDMARK));
        }
        let depth = |side: usize| pouches[side].map_or(0.0, |pouch| pouch.depth);
        let with_pouch = (0..2).find(|&side| depth(1 - side) < CLEARLY_LESS * depth(side));
        let lower_by =
            |share: f64| (0..2).find(|&side| self.height(&sides[side]) < share * self.height(&sides[1 - side]));
        let found = match with_pouch {
            Some(side) if lower_by(FAR_LESS) != Some(1 - side) => Some((side, "has the appendage")),
            // The pouch is a closed vein only if the other side has two veins and an appendage of its own.
            Some(side) if sides[1 - side].len() < 3 && pouches[1 - side].is_none() => None,
            _ => lower_by(CLEARLY_LESS).map(|side| (side, "is nearer to the mitral ring")),
        };
        found.ok_or_else(|| {
            Error::new("the shape does not tell a left atrium's left veins from its right ones")
                .cure(format!("give lspv=X,Y,Z at the left superior vein {HOW_TO_GIVE}"))
        })
    }

    /// The patient's front, if the coordinates are right-handed.
    fn front(&self, left: &[Index], right: &[Index]) -> Vec3 {
        let (left, right) = (self.center(left), self.center(right));
        let upwards = (left + right) / 2.0 - self.mitral.rim.center;
        (left - right).cross(&upwards).try_normalize(0.0).unwrap_or_default()
    }

    /// The appendage is one of the two lowest openings on the left. Beside the inferior vein it is lower, in front, and
    /// farther from the right veins. It is also out of the row in which the left veins lie, parallel to the right ones.
    /// That sign counts twice, as it holds in a mirror image and with sleeves of any length.
    fn clipped_appendage(&self, left: &[Index], right: &[Index], front: &Vec3, lspv: Option<Index>) -> Appendage {
        let mut from_below = left.to_vec();
        let height = |index: Index| if Some(index) == lspv { f64::INFINITY } else { self.height(&[index]) };
        from_below.sort_by_number(|&vein| height(vein));
        let [lowest, next, ..] = from_below[..] else { return Appendage::Absent };
        let [at_lowest, at_next] = [lowest, next].map(|index| self.center(&[index]) - self.center(right));
        let (is_in_front, is_farther) = ((at_lowest - at_next).dot(front) > 0.0, at_lowest.norm() > at_next.norm());
        let other_signs = usize::from(is_in_front) + usize::from(is_farther);
        let highest = from_below[from_below.len() - 1];
        let alignment = |index: Index| self.alignment(&[index, highest], right);

        let is_lowest = match (left.len(), alignment(lowest), alignment(next)) {
            // Two openings are more often two veins than a common trunk and an appendage, so that takes more signs.
            (2, alignment, _) => {
                let signs = other_signs + usize::from(self.height(&[lowest]) < CLEARLY_LESS * self.height(&[next]));
                let is_out_of_row = alignment.is_some_and(|cosine| cosine < PARALLEL);
                return if signs == 3 || (signs == 2 && is_out_of_row) {
                    Appendage::Clipped(lowest)
                } else {
                    Appendage::Absent
                };
            }
            (_, Some(of_lowest), Some(of_next)) => of_lowest < of_next || other_signs == 2,
            _ => other_signs > 0,
        };
        Appendage::Clipped(if is_lowest { lowest } else { next })
    }

    /// The cosine between two rows of openings.
    fn alignment(&self, one: &[Index], other: &[Index]) -> Option<f64> {
        Some(self.row(one)?.dot(&self.row(other)?).abs())
    }

    /// The direction between the two openings that are farthest apart, if there are two.
    fn row(&self, openings: &[Index]) -> Option<Vec3> {
        let spans = openings
            .iter()
            .flat_map(|&one| openings.iter().map(move |&other| self.center(&[one]) - self.center(&[other])));
        spans.max_by(|one, other| one.norm().total_cmp(&other.norm()))?.try_normalize(0.0)
    }

    /// By whether what belongs in front of the left veins lies there, or behind them.
    fn handedness(&self, left: &[Index], appendage: Appendage, front: &Vec3, lspv: Option<Index>) -> Handedness {
        let in_front = match (lspv.filter(|_| left.len() > 1), appendage) {
            (Some(index), _) | (None, Appendage::Clipped(index)) => self.center(&[index]),
            (None, Appendage::Closed(pouch)) => pouch.centroid,
            (None, Appendage::Absent) => return Handedness::Unclear,
        };
        match (in_front - self.center(left)).dot(front) / self.shape.size {
            lead if lead < -BEHIND => Handedness::Mirrored,
            lead if lead > BEHIND => Handedness::Right,
            _ => Handedness::Unclear,
        }
    }

    fn sort_from_above(&self, veins: &mut [Index], front: &Vec3, first: Option<Index>) {
        let rank = |index: Index| match first == Some(index) {
            true => f64::INFINITY,
            false => self.center(&[index]).dot(front) + HEIGHT_WEIGHT * self.height(&[index]),
        };
        veins.sort_by_number(|&vein| -rank(vein));
    }

    /// The mitral ring and the veins.
    fn openings(&self, [left, right]: [&[Index]; 2]) -> Vec<Opening> {
        let rim = |index: Index| self.shape.openings[index].rim;
        let mut openings =
            vec![Opening::at(self.mitral.rim, OpeningKind::Mitral, "mitral".into(), "the mitral ring".into())];
        for (veins, kind, side) in [(left, OpeningKind::LeftVein, "left"), (right, OpeningKind::RightVein, "right")] {
            for (rank, &index) in veins.iter().enumerate() {
                let (name, description) = vein_name(side, rank, veins.len());
                openings.push(Opening::at(rim(index), kind, name, description));
            }
        }
        openings
    }
}

/// The short and the long name of one of a side's veins, which are counted from above.
fn vein_name(side: &str, rank: usize, count: usize) -> (String, String) {
    let level = match rank {
        _ if count == 1 => "common",
        0 => "superior",
        _ if rank == count - 1 => "inferior",
        _ => "middle",
    };
    let (name, description) = (format!("{}{}pv", &side[..1], &level[..1]), format!("the {side} {level} vein"));
    if level == "middle" && rank > 1 {
        (format!("{name}_{rank}"), format!("{description} {rank}"))
    } else {
        (name, description)
    }
}
