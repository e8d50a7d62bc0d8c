//! The openings of a surface, and which is which if it is a left atrium.
//!
//! | file | job |
//! |---|---|
//! | `rims.rs` | finds the sheets and their rims |
//! | `shape.rs` | measures the largest sheet: the ways between its rims, its sleeves and its pouches |
//! | `naming.rs` | tells the mitral ring, the veins and the appendage from those measures |
//! | `landmarks.rs` | the points by which a user overrules that |
//! | `chamber.rs` | guesses whether a mesh is an atrium or a ventricle |
//! | `closed.rs` | finds surfaces that have no valve opening |
//! | `ventricles/` | labels the base, the epicardium and the endocardia of a volume |

mod chamber;
mod closed;
mod landmarks;
mod naming;
mod rims;
mod shape;
pub(crate) mod ventricles;

use serde::{Deserialize, Serialize};

use super::Myocardium;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Vec3};
use crate::warning::{Warning, WarningKind};
pub(crate) use chamber::Chamber;
pub(crate) use closed::closed_surface;
pub use landmarks::Landmarks;
pub(crate) use rims::{Rim, Rims};

/// The rims of one opening, on two layers of a wall or on two meshes of it, differ in diameter by less than this factor.
const SAME_DIAMETER: f64 = 2.0;

/// What an opening leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OpeningKind {
    /// The left ventricle.
    Mitral,
    /// A left pulmonary vein.
    LeftVein,
    /// A right pulmonary vein.
    RightVein,
    /// The appendage, which was clipped off.
    Appendage,
    /// Nothing: it is a stray hole in a left atrium, or in a chamber that is otherwise closed.
    Hole,
    /// It is not known, as the surface was not recognised as a left atrium.
    Unknown,
}

/// A place where a surface ends.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Opening {
    /// What a case file calls it. A left atrium has `mitral`, `appendage`, veins such as `lspv`, and `hole_1` and so
    /// on. Any other surface has `opening_1` and so on, from the widest down.
    pub name: String,
    /// The same in words, such as "the left superior vein".
    pub description: String,
    /// What it leads to.
    pub kind: OpeningKind,
    /// The middle of its rim, in the mesh's unit.
    pub center: [f64; 3],
    /// Twice the rim's mean distance from there, in the mesh's unit.
    pub diameter: f64,
    /// The nodes of its rim in rising order, on every layer if a left atrium has several.
    #[serde(skip)]
    pub nodes: Vec<u32>,
}

/// A surface that was recognised as a left atrium.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeftAtrium {
    /// The mitral ring, the left and the right veins from above, the appendage if it is clipped, and any stray holes.
    pub openings: Vec<Opening>,
    /// The appendage, if it was left on.
    pub closed_appendage: Option<ClosedAppendage>,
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

impl Myocardium {
    /// Every rim of a surface, under its anatomical name if [`Self::left_atrium`] succeeds. A volume has none.
    pub fn openings(&self) -> Vec<Opening> {
        self.left_atrium().map_or_else(|_| unnamed_openings(&self.mesh), |atrium| atrium.openings)
    }

    /// Names the openings of a left atrium from its shape, in any position and unit, or says why it cannot.
    ///
    /// A heart that was read with the fibers `atrial` or with [`Landmarks`] keeps the names that it got then.
    pub fn left_atrium(&self) -> Result<LeftAtrium> {
        match &self.origin.atrium {
            Some(atrium) => Ok(atrium.on(&Rims::of(&self.mesh))),
            None => LeftAtrium::find(&self.mesh, &Landmarks::default()),
        }
    }
}

pub(crate) fn unnamed_openings(mesh: &Mesh) -> Vec<Opening> {
    let rims = Rims::of(mesh);
    // Only on a closed chamber do we know that a small hole leads nowhere. In a sheet it may be an obstacle.
    let shape = closed_surface(mesh).and_then(|_| shape::Shape::of(mesh, &rims, &[]).ok());
    let is_stray =
        |rim: &Rim| shape.as_ref().is_some_and(|shape| shape.openings.iter().all(|at| at.rim.nodes != rim.nodes));
    let (holes, openings): (Vec<&Rim>, Vec<&Rim>) = rims.rims.iter().partition(|rim| is_stray(rim));
    let unnamed = |(rim, number): (&Rim, usize)| {
        Opening::at(rim, OpeningKind::Unknown, format!("opening_{number}"), format!("opening {number}"))
    };
    let holes = holes.into_iter().zip(1..).map(|(rim, number)| Opening::hole(rim, number));
    openings.into_iter().zip(1..).map(unnamed).chain(holes).collect()
}

impl Opening {
    fn at(rim: &Rim, kind: OpeningKind, name: String, description: String) -> Self {
        Self { name, description, kind, center: rim.center.into(), diameter: rim.diameter, nodes: rim.nodes.clone() }
    }

    fn hole(rim: &Rim, number: usize) -> Self {
        Self::at(rim, OpeningKind::Hole, format!("hole_{number}"), format!("stray hole {number}"))
    }

    /// How far a rim's centre is from this one's, if it is a rim of this opening.
    fn offset_of(&self, rim: &Rim) -> Option<f64> {
        let offset = (rim.center - Vec3::from(self.center)).norm();
        let (narrower, wider) = (rim.diameter.min(self.diameter), rim.diameter.max(self.diameter));
        (offset < wider / 2.0 && wider < SAME_DIAMETER * narrower).then_some(offset)
    }
}

impl LeftAtrium {
    /// Tells the user what was taken for what.
    pub(crate) fn warning(&self) -> Warning {
        Warning::new(WarningKind::OpeningsGuessed, &self.guess)
    }

    pub(crate) fn find(mesh: &Mesh, landmarks: &Landmarks) -> Result<Self> {
        if mesh.is_volume() {
            return Err(Error::new("a left atrium's openings are found on a surface, and this mesh is a volume")
                .cure("give its endocardium; `eikomesh extract --surface` takes one whose faces have a tag"));
        }
        let rims = Rims::of(mesh);
        if let Some(vein) = landmarks.veins.iter().find(|vein| !rims.rims.iter().any(|rim| rim.is_at(&vein.0))) {
            return Err(Error::new(format!("the landmark `vein` at ({vein}) lies at no opening"))
                .cure_by("to cut a vein open, give the closed surface or its image with `la` as", "chamber"));
        }
        let stated = Vec::from_iter(landmarks.veins.iter().copied().chain(landmarks.lspv).chain(landmarks.appendage));
        Ok(naming::name(&shape::Shape::of(mesh, &rims, &stated)?, landmarks)?.on(&rims))
    }

    /// The same names for the rims of every layer, or of another mesh of this atrium. Any other rim is a stray hole.
    fn on(&self, rims: &Rims) -> Self {
        let named = self.openings.iter().filter(|opening| opening.kind != OpeningKind::Hole);
        let mut openings: Vec<Opening> =
            named.map(|opening| Opening { nodes: Vec::new(), ..opening.clone() }).collect();
        let mut holes = Vec::new();
        for rim in &rims.rims {
            let matches = openings.iter_mut().filter_map(|opening| Some((opening.offset_of(rim)?, opening)));
            if let Some((_, opening)) = matches.min_by(|one, other| one.0.total_cmp(&other.0)) {
                opening.nodes.extend(&rim.nodes);
            } else {
                holes.push(Opening::hole(rim, holes.len() + 1));
            }
        }
        openings.retain(|opening| !opening.nodes.is_empty());
        openings.iter_mut().for_each(|opening| opening.nodes.sort_unstable());
        Self { openings: [openings, holes].concat(), ..self.clone() }
    }

    /// The rims of all openings of a kind.
    pub(crate) fn nodes_of(&self, kind: OpeningKind) -> Vec<u32> {
        let openings = self.openings.iter().filter(|opening| opening.kind == kind);
        openings.flat_map(|opening| opening.nodes.iter().copied()).collect()
    }

    /// The node at the tip of a closed appendage, on each layer.
    pub(crate) fn tip_nodes(&self, mesh: &Mesh, rims: &Rims) -> Vec<u32> {
        let Some(ClosedAppendage { tip, length }) = self.closed_appendage else { return Vec::new() };
        let mut sheets: Vec<u32> = self.nodes_of(OpeningKind::Mitral).iter().map(|&node| rims.sheet_of(node)).collect();
        sheets.sort_unstable();
        sheets.dedup();
        let closest = sheets.into_iter().filter_map(|sheet| closest_node(mesh, rims.nodes_of(sheet), &tip.into()));
        closest.filter(|&(_, distance)| distance <= length).map(|(node, _)| node).collect()
    }

    /// Follows a change of the mesh's unit.
    pub(super) fn scale(&mut self, factor: f64) {
        for opening in &mut self.openings {
            (opening.center, opening.diameter) = (opening.center.map(|x| x * factor), opening.diameter * factor);
        }
        if let Some(ClosedAppendage { tip, length }) = &mut self.closed_appendage {
            (*tip, *length) = (tip.map(|x| x * factor), *length * factor);
        }
    }
}

/// With its distance from the point.
fn closest_node(mesh: &Mesh, nodes: impl Iterator<Item = u32>, point: &Vec3) -> Option<(u32, f64)> {
    let measured = nodes.map(|node| (node, (mesh.points[node as usize] - point).norm()));
    measured.min_by(|one, other| one.1.total_cmp(&other.1))
}
