//! Decides which atrium each chamber of a surface is, and finds its names again on other meshes and layers.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::landmarks::HOW_TO_GIVE;
use super::shape::{Appendage, Pouch, Shape};
use super::{Landmarks, Opening, OpeningKind, Rims, Wall, left, right};
use crate::error::{Error, Result};
use crate::mesh::geometry::mean;
use crate::mesh::{Mesh, Point, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// A sheet with less than this share of the largest one's area is a strip or a patch, whose rim is no opening.
const SMALLEST_WALL: f64 = 0.1;

/// Which of two atria, or of two ventricles.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// It is 0 in the arrays `atrium` and `ventricle`.
    Left = 0,
    /// It is 1 there.
    Right = 1,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Left { "left" } else { "right" })
    }
}

/// A surface that was recognised as one atrium or as both.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Atria {
    /// One or two, the left one first.
    pub chambers: Vec<Atrium>,
    /// The rims that lead nowhere.
    pub holes: Vec<Opening>,
}

/// One atrium with its names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Atrium {
    /// Which one it is.
    pub side: Side,
    /// The valve, the veins, and the appendage if it is clipped.
    pub openings: Vec<Opening>,
    /// The appendage, if it was left on.
    pub closed_appendage: Option<ClosedAppendage>,
    /// Whether the mesh is a mirror image, as one from an image with a flipped axis is.
    pub is_mirrored: bool,
    /// In words, what was taken for what and why.
    pub guess: String,
}

/// An appendage that ends in a tip and not in an opening.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClosedAppendage {
    /// In the mesh's unit.
    pub tip: [f64; 3],
    /// Along the wall from the tip to the atrium's body, in the mesh's unit.
    pub length: f64,
}

/// One layer of one atrium, with the names on its own nodes.
pub(crate) struct Layer {
    pub(crate) wall: Wall,
    pub(crate) rims: Rims,
    pub(crate) atrium: Atrium,
}

impl Atria {
    pub(crate) fn find(mesh: &Mesh, landmarks: &Landmarks) -> Result<Self> {
        if mesh.is_volume() {
            return Err(Error::new("an atrium's openings are found on a surface, and this mesh is a volume")
                .cure("give its endocardium; `eikomesh extract --surface` takes one whose faces have a tag"));
        }
        let walls = Wall::of_chambers(mesh)?;
        let gap = |wall: &Wall, point: &Point| {
            mesh.closest_node(wall.nodes.iter().copied(), &point.0).map_or(f64::INFINITY, |closest| closest.1)
        };
        let name = |wall: &Wall| {
            let is_own = |point: &Point| walls.iter().all(|other| gap(wall, point) <= gap(other, point));
            Atrium::find(&wall.mesh, &landmarks.filtered(is_own))
        };
        let mut chambers = walls.iter().map(name).collect::<Result<Vec<_>>>().map_err(|error| match walls.len() {
            1 => error,
            _ => error.at("one of the mesh's two chambers"),
        })?;
        chambers.sort_by_key(|atrium| atrium.side);
        if let [one, other] = &chambers[..]
            && one.side == other.side
        {
            return Err(Error::new(format!("both chambers of the mesh look like a {} atrium", one.side))
                .cure(format!("give mitral=X,Y,Z and tricuspid=X,Y,Z {HOW_TO_GIVE}")));
        }
        Ok(Self { chambers, holes: Vec::new() }.on(&Rims::of(mesh)))
    }

    /// The named openings, and then the stray holes.
    pub fn openings(&self) -> Vec<Opening> {
        self.chambers.iter().flat_map(|atrium| &atrium.openings).chain(&self.holes).cloned().collect()
    }

    /// The atrium of one side, if the surface has it.
    pub fn of_side(&self, side: Side) -> Option<&Atrium> {
        self.chambers.iter().find(|atrium| atrium.side == side)
    }

    /// They tell the user what was taken for what.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.chambers.iter().map(|atrium| Warning::new(WarningKind::OpeningsGuessed, &atrium.guess)).collect()
    }

    /// The same names for the rims of every layer, or of another mesh of these atria. Any other rim is a stray hole.
    pub(super) fn on(&self, rims: &Rims) -> Self {
        let (mut chambers, mut holes) = (self.chambers.clone(), Vec::new());
        chambers.iter_mut().flat_map(|atrium| &mut atrium.openings).for_each(|opening| opening.nodes.clear());
        let least_area = SMALLEST_WALL * rims.largest_sheet().1;
        for rim in &rims.rims {
            let openings = chambers.iter_mut().flat_map(|atrium| &mut atrium.openings);
            let matches = openings.filter_map(|opening| Some((opening.offset_of(rim)?, opening)));
            match matches.min_by(|one, other| one.0.total_cmp(&other.0)) {
                Some((_, opening)) if rims.area_behind(rim) >= least_area => opening.nodes.extend(&rim.nodes),
                _ => holes.push(Opening::hole(rim, holes.len() + 1)),
            }
        }
        for atrium in &mut chambers {
            atrium.openings.retain(|opening| !opening.nodes.is_empty());
            atrium.openings.iter_mut().for_each(|opening| opening.nodes.sort_unstable());
        }
        Self { chambers, holes }
    }

    /// The walls of a mesh that have the valve and the veins of one of these atria, from the largest down.
    pub(crate) fn layers(&self, mesh: &Mesh) -> Result<Vec<Layer>> {
        let layer_of = |wall: Wall| {
            let rims = Rims::of(&wall.mesh);
            let atrium = self.on(&rims).chambers.into_iter().find(Atrium::is_whole)?;
            Some(Layer { wall, rims, atrium })
        };
        let layers: Vec<Layer> = Wall::all(mesh).into_iter().filter_map(layer_of).collect();
        if layers.is_empty() {
            return Err(Error::new("no sheet of the mesh has both the valve and the veins of its atrium")
                .cure("give a wall in one piece"));
        }
        Ok(layers)
    }

    /// Follows a change of the mesh's unit.
    pub(in crate::heart) fn scale(&mut self, factor: f64) {
        for atrium in &mut self.chambers {
            for opening in &mut atrium.openings {
                (opening.center, opening.diameter) = (opening.center.map(|x| x * factor), opening.diameter * factor);
            }
            if let Some(ClosedAppendage { tip, length }) = &mut atrium.closed_appendage {
                (*tip, *length) = (tip.map(|x| x * factor), *length * factor);
            }
        }
    }
}

impl Atrium {
    fn find(wall: &Mesh, landmarks: &Landmarks) -> Result<Self> {
        let rims = Rims::of(wall);
        if let Some(vein) = landmarks.veins.iter().find(|vein| !rims.rims.iter().any(|rim| rim.is_at(&vein.0))) {
            return Err(Error::new(format!("the landmark `vein` at ({vein}) lies at no opening"))
                .cure_by("to cut a vein open, give the closed surface or its image with `la` or `ra` as", "chamber"));
        }
        let shape = Shape::of(wall, &rims, &landmarks.at_openings())?;
        match landmarks.side()? {
            Some(Side::Left) => left::name(&shape, landmarks),
            Some(Side::Right) => right::name(&shape, landmarks),
            None => match parallel::join(|| left::name(&shape, landmarks), || right::name(&shape, landmarks)) {
                // Two right veins can pass for a caval vein beside a clipped appendage, which a right atrium seldom has.
                (Ok(left), Ok(right)) => {
                    Ok(if right.center_of(OpeningKind::Appendage).is_some() { left } else { right })
                }
                (Ok(only), _) | (_, Ok(only)) => Ok(only),
                (Err(error), Err(_)) => Err(error.also_cure("on a right atrium, give svc=X,Y,Z and ivc=X,Y,Z")),
            },
        }
    }

    /// `openings` are the valve and the veins, and `remark` ends the sentence that says what was guessed.
    pub(super) fn named(
        side: Side,
        shape: &Shape,
        mut openings: Vec<Opening>,
        appendage: Appendage,
        is_mirrored: bool,
        remark: &str,
    ) -> Self {
        let at_its_place = |opening: &Opening| format!("{} at {}", opening.name, shape.place(&opening.center.into()));
        let places = Vec::from_iter(openings.iter().map(at_its_place)).join(", ");
        let mut closed_appendage = None;
        let about_appendage = match appendage {
            Appendage::Clipped(index) => {
                let (rim, name) = (shape.openings[index].rim, side.name_of_appendage());
                openings.push(Opening::at(
                    rim,
                    OpeningKind::Appendage,
                    name.into(),
                    format!("the {}", name.replace('_', " ")),
                ));
                format!("a clipped appendage at {}", shape.place(&rim.center))
            }
            Appendage::Closed(Pouch { tip, depth, .. }) => {
                closed_appendage = Some(ClosedAppendage { tip: shape.point(tip).into(), length: depth });
                format!("a closed appendage with its tip at {}", shape.place(&shape.point(tip)))
            }
            Appendage::Absent => "no appendage".to_owned(),
        };
        let guess = format!("taken for a {side} atrium with {places}, and {about_appendage}{remark}");
        Self { side, openings, closed_appendage, is_mirrored, guess }
    }

    /// Its valve, and the two groups of veins at its ends.
    pub(crate) fn main_openings(&self) -> [OpeningKind; 3] {
        match self.side {
            Side::Left => [OpeningKind::Mitral, OpeningKind::RightVein, OpeningKind::LeftVein],
            Side::Right => [OpeningKind::Tricuspid, OpeningKind::InferiorCava, OpeningKind::SuperiorCava],
        }
    }

    fn is_whole(&self) -> bool {
        self.main_openings().into_iter().all(|kind| self.center_of(kind).is_some())
    }

    /// The rims of all openings of a kind.
    pub(crate) fn nodes_of(&self, kind: OpeningKind) -> Vec<u32> {
        let openings = self.openings.iter().filter(|opening| opening.kind == kind);
        openings.flat_map(|opening| opening.nodes.iter().copied()).collect()
    }

    /// The middle between all openings of a kind, if it has any.
    pub(crate) fn center_of(&self, kind: OpeningKind) -> Option<Vec3> {
        let openings = self.openings.iter().filter(|opening| opening.kind == kind);
        let centers: Vec<Vec3> = openings.map(|opening| opening.center.into()).collect();
        (!centers.is_empty()).then(|| mean(&centers))
    }

    /// The node at the tip of a closed appendage, on each layer.
    pub(crate) fn tip_nodes(&self, mesh: &Mesh, rims: &Rims) -> Vec<u32> {
        let Some(ClosedAppendage { tip, length }) = self.closed_appendage else { return Vec::new() };
        let mut sheets = Vec::from_iter(self.nodes_of(self.main_openings()[0]).iter().map(|&node| rims.sheet_of(node)));
        sheets.sort_unstable();
        sheets.dedup();
        let closest = sheets.into_iter().filter_map(|sheet| mesh.closest_node(rims.nodes_of(sheet), &tip.into()));
        closest.filter(|&(_, distance)| distance <= length).map(|(node, _)| node).collect()
    }
}

impl Side {
    /// What a case file calls that atrium's appendage.
    pub(crate) fn name_of_appendage(self) -> &'static str {
        if self == Self::Left { "appendage" } else { "right_appendage" }
    }
}
