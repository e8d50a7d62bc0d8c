//! Gmsh's physical groups, whose names stand for tags.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::Mesh;
use crate::error::{Error, Result};

/// The cell array of each cell's group, and that of the entity (a curve, surface or volume) that it belongs to.
pub(crate) const PHYSICAL: &str = "gmsh:physical";
pub(crate) const GEOMETRICAL: &str = "gmsh:geometrical";
/// The cell array that the Python package makes of meshio's cell sets, which are groups too.
pub(crate) const CELL_SETS: &str = "cell_sets";

/// A tag as the user gives it: by its number, or by the name that a Gmsh file has for it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Tag {
    /// The value in the array of tags.
    Number(i32),
    /// The name of a physical group.
    Name(String),
}

impl From<i32> for Tag {
    fn from(number: i32) -> Self {
        Self::Number(number)
    }
}

impl FromStr for Tag {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        match text.parse() {
            Ok(number) => Ok(Self::Number(number)),
            Err(_) if text.contains(char::is_alphabetic) => Ok(Self::Name(text.to_owned())),
            Err(_) => Err(Error::new(format!("`{text}` is not a tag")).cure("give a whole number or a group's name")),
        }
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl<'de> Deserialize<'de> for Tag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(TagVisitor)
    }
}

struct TagVisitor;

impl de::Visitor<'_> for TagVisitor {
    type Value = Tag;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number or a group's name")
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> std::result::Result<Tag, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> std::result::Result<Tag, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<Tag, E> {
        text.parse().map_err(E::custom)
    }
}

/// A physical group of a Gmsh file. Groups of different dimensions may have the same tag.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Group {
    pub(crate) dimension: u8,
    pub(crate) tag: i32,
    pub(crate) name: Option<String>,
    /// Those of its entities that are in other groups too, so that their cells may have another tag.
    pub(crate) shared_entities: Vec<i32>,
}

/// The group of a name, or else of that name in another letter case. Without a `dimension`, any will do.
pub(crate) fn named<'a>(groups: &'a [Group], name: &str, dimension: Option<u8>) -> Result<&'a Group> {
    let candidates = || {
        let fitting = groups.iter().filter(|group| dimension.is_none_or(|dimension| dimension == group.dimension));
        fitting.filter_map(|group| Some((group.name.as_deref()?, group)))
    };
    let similar = || candidates().find(|candidate| candidate.0.to_lowercase() == name.to_lowercase());
    let found = candidates().find(|candidate| candidate.0 == name).or_else(similar);
    found.map(|found| found.1).ok_or_else(|| {
        let cells = dimension.map_or("cells", |dimension| ["points", "lines", "faces", "solids"][dimension as usize]);
        let names: Vec<String> = candidates().map(|(name, group)| format!("`{name}` ({})", group.tag)).collect();
        let cure = match names.is_empty() {
            true => "give the tag's number: only the physical groups of a Gmsh file have names".to_owned(),
            false => format!("choose among {}", names.join(", ")),
        };
        Error::new(format!("no group of {cells} is named `{name}`")).cure(cure)
    })
}

impl Tag {
    /// Its number, among the groups of one dimension.
    pub(crate) fn number(&self, groups: &[Group], dimension: u8) -> Result<i32> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Name(name) => Ok(named(groups, name, Some(dimension))?.tag),
        }
    }
}

impl Mesh {
    /// The numbers of tags of elements.
    pub(crate) fn element_tag_numbers(&self, tags: &[Tag]) -> Result<Vec<i32>> {
        tags.iter().map(|tag| tag.number(&self.notes.groups, if self.is_volume() { 3 } else { 2 })).collect()
    }

    /// The cells with a tag, given that of each cell. A name stands only for cells of its group's dimension.
    pub(crate) fn cells_with_tag(&self, tags: &[i32], tag: &Tag) -> Result<Vec<usize>> {
        let (number, dimension) = match tag {
            Tag::Number(number) => (*number, None),
            Tag::Name(name) => named(&self.notes.groups, name, None).map(|group| (group.tag, Some(group.dimension)))?,
        };
        let fits = |cell: usize| dimension.is_none_or(|dimension| self.cell(cell).len() == usize::from(dimension) + 1);
        Ok((0..self.cell_count()).filter(|&cell| tags[cell] == number && fits(cell)).collect())
    }
}
