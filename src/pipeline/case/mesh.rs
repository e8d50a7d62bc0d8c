//! The `[mesh]` section: where the mesh is, and the library's options for making, reading and adapting it.

use std::fmt;
use std::path::PathBuf;

use serde::de::{DeserializeSeed, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::json;

use super::refuse;
use crate::adapt;
use crate::error::Result;
use crate::heart::{FiberSpec, ReadOptions};
use crate::mesh::planar::Domain;
use crate::options::Options;
use crate::scan::ScanOptions;
use crate::units::Length;

const OWN_KEYS: [&str; 4] = ["file", "domain", "standardize", "adapt"];
/// In a case, the tissues' sections say what these options would.
const LEFT_TO_TISSUES: [&str; 5] = ["cv_ratio", "cv_normal_ratio", "scar", "tag_edge_length", "tissue_edge_length"];

/// A key as it is written, and the one that it stands for.
type Spelling = (&'static str, &'static str);

const OTHER_SPELLINGS: [Spelling; 3] = [("fibres", "fibers"), ("sizes", "sizes"), ("mmg", "mmg")];
// Case files of version 0.1.0 have some options in two tables of their own.
const IN_SIZES: [Spelling; 5] = [
    ("array", "edge_length_array"),
    ("scar_border", "scar_edge_length"),
    ("scar_margin", "scar_margin"),
    ("scar_tags", "scar_tags"),
    ("grading", "grading"),
];
const IN_MMG: [Spelling; 2] = [("path", "mmg_path"), ("time_limit", "mmg_time_limit")];

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct MeshSection {
    pub(crate) file: Option<PathBuf>,
    pub(crate) domain: Option<Domain>,
    /// An array of intensities to add again, in standard deviations of the healthy wall.
    pub(crate) standardize: Option<String>,
    /// False for a mesh that was prepared elsewhere.
    pub(crate) adapt: bool,
    pub(crate) scan: ScanOptions,
    pub(crate) reading: ReadOptions,
    pub(crate) adapting: adapt::Settings,
    has_edge_length: bool,
}

impl MeshSection {
    /// A case that keeps its mesh need not state one.
    pub(crate) fn edge_length(&self) -> Option<Length> {
        self.has_edge_length.then_some(self.adapting.edge_length)
    }

    pub(super) fn check(&self) -> Result<()> {
        let (cause, cure) = match (&self.file, &self.domain) {
            (None, None) => ("there is no mesh", "give `file` or `domain`"),
            (Some(_), Some(_)) => ("there are two meshes", "give `file` or `domain`"),
            (None, _) if self.reading.units.is_none() => {
                ("the domain's coordinates have no unit", "add one, such as units = \"cm\"")
            }
            (None, _) if self.reading.fibers == FiberSpec::Usual => {
                ("the domain has no fibers", "add them, such as fibers = \"1,0,0\"")
            }
            (None, _) if self.scan != ScanOptions::default() => {
                ("a domain is no scan", "remove `chamber` and the keys that go with it")
            }
            (None, _) if !self.adapt => ("a domain has to be meshed", "remove `adapt`"),
            _ if self.adapt && self.edge_length().is_none() => {
                ("missing key `edge_length`", "add it, such as edge_length = \"0.5 mm\"")
            }
            _ if self.adapting.edge_length.mm() <= 0.0 => (
                &*format!("the edge length is {}", self.adapting.edge_length),
                "give a positive one, such as \"0.5 mm\"",
            ),
            _ => return Ok(()),
        };
        refuse("mesh", cause, cure)
    }
}

impl Serialize for MeshSection {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let own = [json!(self.file), json!(self.domain), json!(self.standardize), json!(self.adapt)];
        let mut keys: serde_json::Map<_, _> = OWN_KEYS.map(String::from).into_iter().zip(own).collect();
        keys.extend(self.scan.given());
        keys.extend(self.reading.values().into_iter().chain(self.adapting.values()));
        keys["edge_length"] = json!(self.edge_length());
        keys.serialize(serializer)
    }
}

// `#[serde(flatten)]` would let unknown keys pass and lose the line of an error.
impl<'de> Deserialize<'de> for MeshSection {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let options = [ScanOptions::list(), ReadOptions::list(), adapt::Settings::list()]
            .into_iter()
            .flatten()
            .map(|option| option.name);
        let names = OWN_KEYS.into_iter().chain(options.filter(|name| !LEFT_TO_TISSUES.contains(name)));
        let keys: Vec<Spelling> = names.map(|name| (name, name)).chain(OTHER_SPELLINGS).collect();
        let mut section = Self { adapt: true, ..Self::default() };
        let mut given = Vec::new();
        deserializer.deserialize_map(Table { section: &mut section, keys: &keys, given: &mut given })?;
        section.has_edge_length = given.contains(&"edge_length");
        Ok(section)
    }
}

/// Reads a table with some of these keys into the section.
struct Table<'a> {
    section: &'a mut MeshSection,
    keys: &'a [Spelling],
    /// The keys that were read so far, so that none is given in two spellings.
    given: &'a mut Vec<&'static str>,
}

impl<'de> Visitor<'de> for Table<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut table: A) -> std::result::Result<(), A::Error> {
        while let Some(key) = table.next_key_seed(KeyAmong(self.keys))? {
            if self.given.contains(&key) {
                return Err(A::Error::duplicate_field(key));
            }
            self.given.push(key);
            table.next_value_seed(ValueOf(&mut self, key))?;
        }
        Ok(())
    }
}

struct KeyAmong<'a>(&'a [Spelling]);

impl<'de> DeserializeSeed<'de> for KeyAmong<'_> {
    type Value = &'static str;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<Self::Value, D::Error> {
        let written = String::deserialize(deserializer)?;
        self.0.iter().find(|key| key.0 == written).map(|key| key.1).ok_or_else(|| {
            let known: Vec<&str> = self.0.iter().map(|key| key.0).collect();
            D::Error::custom(format!("unknown field `{written}`, expected one of `{}`", known.join("`, `")))
        })
    }
}

struct ValueOf<'a, 'b>(&'a mut Table<'b>, &'static str);

impl<'de> DeserializeSeed<'de> for ValueOf<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> std::result::Result<(), D::Error> {
        let Self(Table { section, given, .. }, key) = self;
        match key {
            "file" => section.file = Deserialize::deserialize(value)?,
            "domain" => section.domain = Deserialize::deserialize(value)?,
            "standardize" => section.standardize = Deserialize::deserialize(value)?,
            "adapt" => section.adapt = Deserialize::deserialize(value)?,
            "sizes" => value.deserialize_map(Table { section, keys: &IN_SIZES, given })?,
            "mmg" => value.deserialize_map(Table { section, keys: &IN_MMG, given })?,
            _ if ScanOptions::has(key) => section.scan.set_value(key, value)?,
            _ if ReadOptions::has(key) => section.reading.set_value(key, value)?,
            _ => section.adapting.set_value(key, value)?,
        }
        Ok(())
    }
}
