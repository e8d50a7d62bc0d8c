//! The rule for ventricular fibers as the user writes it, and its Laplace solves between the surfaces of the wall.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::heart::Surfaces;
use crate::heart::anatomy::ventricles::{Part, Ventricles};
use crate::heart::fibers::helix::Helix;
use crate::heart::surfaces::TaggedFace;
use crate::mesh::arrays::Arrays;
use crate::mesh::geometry::area_vector;
use crate::mesh::laplace::{self, Potential};
use crate::mesh::split::sorted;
use crate::mesh::topology::boundary_faces;
use crate::mesh::{Mesh, Point, Tag, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// What the text of this rule starts with. Any keys follow a colon.
pub(super) const HELIX: &str = "helix";
pub(super) const SYNTAX: &str = "write helix alone, or helix:endo=3,epi=4,base=5 with the tags or names of the surfaces (several as 3+6), \
    and if need be rv, endo_angle, epi_angle and array";
/// In degrees, the usual angles of a human ventricle.
const ENDO_ANGLE: f64 = 60.0;
const EPI_ANGLE: f64 = -60.0;
/// If less than this share of the base's area faces one way, it is no base and gives no long axis.
const FLATNESS_OF_BASE: f64 = 0.3;

/// The rule for the fibers of a ventricle's wall, as parsed within a [`FiberSpec`](crate::heart::FiberSpec).
#[derive(Debug, Clone, PartialEq)]
pub struct HelixRule {
    endo: Vec<Tag>,
    /// The right ventricle's endocardium, if there is one.
    rv: Vec<Tag>,
    epi: Vec<Tag>,
    base: Vec<Tag>,
    endo_angle: f64,
    epi_angle: f64,
    /// The array that holds the surfaces' tags.
    array: Option<String>,
}

/// With the usual angles and no tags, so that the surfaces are found from the shape.
impl Default for HelixRule {
    fn default() -> Self {
        let [endo, rv, epi, base] = Default::default();
        Self { endo, rv, epi, base, endo_angle: ENDO_ANGLE, epi_angle: EPI_ANGLE, array: None }
    }
}

/// The faces of the left and the right endocardium and of the epicardium, and the long axis.
struct Walls {
    faces: [Vec<[u32; 3]>; 3],
    axis: Vec3,
    warnings: Vec<Warning>,
}

impl FromStr for HelixRule {
    type Err = Error;

    /// Reads what follows `helix:`.
    fn from_str(text: &str) -> Result<Self> {
        let mut rule = Self::default();
        for item in text.split(',').filter(|item| !item.trim().is_empty()) {
            let read = item.split_once('=').and_then(|(key, value)| rule.set(key.trim(), value.trim()));
            read.ok_or_else(|| Error::new(format!("`{item}` is no part of a helix rule")).cure(SYNTAX))?;
        }
        let lacking = rule.surfaces().into_iter().find(|(key, tags)| tags.is_empty() && *key != "rv");
        if let Some((key, _)) = lacking.filter(|_| rule.uses_tags()) {
            return Err(Error::new(format!("the helix rule lacks `{key}`")).cure(SYNTAX));
        }
        check_distinct(&rule.surfaces().into_iter().flat_map(|(_, tags)| tags).collect::<Vec<_>>())?;
        Ok(rule)
    }
}

fn check_distinct<T: PartialEq + fmt::Display>(tags: &[T]) -> Result<()> {
    match tags.iter().enumerate().find(|(index, tag)| tags[..*index].contains(tag)) {
        Some((_, tag)) => Err(Error::new(format!("the helix rule has the tag {tag} twice")).cure(SYNTAX)),
        None => Ok(()),
    }
}

impl fmt::Display for HelixRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::default() {
            return f.write_str(HELIX);
        }
        write!(f, "{HELIX}:")?;
        for (key, tags) in self.surfaces().into_iter().filter(|(_, tags)| !tags.is_empty()) {
            write!(f, "{key}={},", tags.iter().map(Tag::to_string).collect::<Vec<_>>().join("+"))?;
        }
        write!(f, "endo_angle={},epi_angle={}", self.endo_angle, self.epi_angle)?;
        self.array.iter().try_for_each(|array| write!(f, ",array={array}"))
    }
}

impl HelixRule {
    fn surfaces(&self) -> [(&'static str, &[Tag]); 4] {
        [("endo", &self.endo), ("rv", &self.rv), ("epi", &self.epi), ("base", &self.base)]
    }

    fn uses_tags(&self) -> bool {
        self.array.is_some() || self.surfaces().iter().any(|(_, tags)| !tags.is_empty())
    }

    pub(crate) fn array(&self) -> Option<&str> {
        self.array.as_deref()
    }

    /// The faces of each of [`Self::surfaces`]. One that two groups share goes with the group whose tag it has.
    fn faces(&self, surfaces: &Surfaces) -> Result<[Vec<TaggedFace>; 4]> {
        let [endo, rv, epi, base] = self.surfaces().map(|(_, tags)| surfaces.numbers(tags));
        let tags = [endo?, rv?, epi?, base?];
        let all_tags = tags.concat();
        check_distinct(&all_tags)?;
        let [endo, rv, epi, base] = tags.map(|tags| {
            let mut faces = surfaces.select(&tags)?;
            faces.retain(|face| tags.contains(&face.tag) || !all_tags.contains(&face.tag));
            Ok::<_, Error>(faces)
        });
        Ok([endo?, rv?, epi?, base?])
    }

    fn set(&mut self, key: &str, value: &str) -> Option<()> {
        let tags = || value.split('+').map(|tag| tag.trim().parse().ok()).collect::<Option<Vec<Tag>>>();
        let angle = || value.parse().ok().filter(|degrees: &f64| degrees.abs() <= 180.0);
        match key {
            "endo" => self.endo.extend(tags()?),
            "rv" => self.rv.extend(tags()?),
            "epi" => self.epi.extend(tags()?),
            "base" => self.base.extend(tags()?),
            "endo_angle" => self.endo_angle = angle()?,
            "epi_angle" => self.epi_angle = angle()?,
            "array" => self.array = Some(value.to_owned()),
            _ => return None,
        }
        Some(())
    }

    fn tagged_walls(&self, mesh: &Mesh) -> Result<Walls> {
        let surfaces = Surfaces::find(mesh, self.array.as_deref())?;
        let faces = self.faces(&surfaces)?;
        let [walls @ .., base] = &faces;
        let areas: Vec<Vec3> = base.iter().map(|face| area_vector(&mesh.corners(face.nodes))).collect();
        let axis: Vec3 = areas.iter().sum();
        if axis.norm() <= FLATNESS_OF_BASE * areas.iter().map(Vec3::norm).sum::<f64>() {
            return Err(Error::new("the faces of `base` point in all directions, so they give no long axis")
                .cure("give the tag of the surface at which the ventricles are cut off"));
        }
        Ok(Walls {
            faces: walls.each_ref().map(|faces| faces.iter().map(|face| face.nodes).collect()),
            axis: axis.normalize(),
            warnings: Vec::from_iter(boundary_without_role(mesh, &surfaces, &faces)),
        })
    }

    /// The fibers of a volume, and what the user should be told. `lv` is that landmark.
    pub(crate) fn solve(&self, mesh: &Mesh, lv: Option<Point>) -> Result<(Helix, Vec<Warning>)> {
        if !mesh.is_volume() {
            return Err(Error::new("a helix turns through a wall, and this mesh is a surface")
                .cure("use circumferential:0,0,1 with the long axis"));
        }
        let Walls { faces: walls, axis, warnings } = if self.uses_tags() {
            self.tagged_walls(mesh)?
        } else {
            let found = Ventricles::find(mesh, lv)?;
            let faces = [Part::Left, Part::Right, Part::Epicardium].map(|part| found.faces_of(part));
            Walls { faces, axis: found.axis, warnings: found.warnings }
        };
        let potential_of = |wall: usize| {
            let mut given = vec![None; mesh.node_count()];
            for (index, faces) in walls.iter().enumerate() {
                faces.as_flattened().iter().for_each(|&node| given[node as usize] = Some(f64::from(index == wall)));
            }
            laplace::solve(mesh, &given)
        };
        let none = || Ok(vec![Potential::default(); mesh.node_count()]);
        let (left, right) =
            parallel::join(|| potential_of(0), || if walls[1].is_empty() { none() } else { potential_of(1) });
        let potentials: Vec<[Potential; 2]> = left?.into_iter().zip(right?).map(Into::into).collect();

        let is_level =
            |node: &u32| potentials[*node as usize].iter().all(|potential| potential.gradient == Vec3::zeros());
        let level = mesh.tetrahedra.iter().filter(|nodes| nodes.iter().all(is_level)).count();
        let finding =
            format!("{level} elements lie in no wall between the helix rule's surfaces, and get one fixed fiber");
        let warning = Warning::new(WarningKind::DoubtfulFibers, finding);
        let (endo_angle, epi_angle) = (self.endo_angle.to_radians(), self.epi_angle.to_radians());
        let gives_sheets = !self.uses_tags() || Arrays::of(mesh).usual_sheets().is_none();
        Ok((
            Helix { axis, endo_angle, epi_angle, potentials, gives_sheets },
            (level > 0).then_some(warning).into_iter().chain(warnings).collect(),
        ))
    }
}

/// A warning if the rule names only part of the boundary. The depth in the wall is not held there, so the helix bends.
fn boundary_without_role(mesh: &Mesh, surfaces: &Surfaces, with_role: &[Vec<TaggedFace>]) -> Option<Warning> {
    let with_role: BTreeSet<[u32; 3]> = with_role.iter().flatten().map(|face| sorted(face.nodes)).collect();
    let tag_of: BTreeMap<[u32; 3], i32> = surfaces.faces().iter().map(|face| (sorted(face.nodes), face.tag)).collect();
    let (mut whole_area, mut area_without, mut tags) = (0.0, 0.0, BTreeSet::new());
    for face in boundary_faces(mesh.node_count(), &mesh.tetrahedra).into_iter().map(|face| sorted(face.0)) {
        let area = area_vector(&mesh.corners(face)).norm();
        whole_area += area;
        if !with_role.contains(&face) {
            area_without += area;
            tags.extend(tag_of.get(&face).copied());
        }
    }
    let which = if tags.is_empty() { "it has no tag".to_owned() } else { format!("its tags are {tags:?}") };
    (area_without > 0.0).then(|| {
        let percent = 100.0 * area_without / whole_area;
        let finding = format!(
            "{percent:.1} % of the boundary has no role in the helix rule, so the fibers near it may be wrong: {which}"
        );
        Warning::new(WarningKind::SurfacesWithoutRole, finding)
            .with_cure("add each to endo, rv, epi or base, as in endo=3+13")
    })
}
