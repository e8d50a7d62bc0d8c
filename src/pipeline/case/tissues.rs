//! The `[tissues.<name>]` sections: where each tissue lies, and its electrophysiology.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeSeed, Error as _, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use toml::Spanned;

use crate::heart::Extent;
use crate::sort::SortByNumber;
use crate::training::{RatioSpec, TissueSpec};
use crate::units::Length;

/// The keys that are not [`TissueSpec`]'s.
const OWN_KEYS: [&str; 7] = ["tags", "threshold", "shapes", "layer", "conducts", "edge_length", "cv_normal_ratio"];

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct TissueSection {
    #[serde(skip)]
    pub(crate) name: String,
    #[serde(flatten)]
    pub(crate) extent: Extent,
    /// False for scar.
    pub(crate) conducts: bool,
    /// In place of the mesh's.
    pub(crate) edge_length: Option<Length>,
    /// CV_n/CV_l, in a volume with sheets.
    pub(crate) cv_normal_ratio: Option<f64>,
    #[serde(flatten)]
    pub(crate) spec: TissueSpec,
}

impl TissueSection {
    /// The ratio that shapes a scar's elements, if it states one.
    pub(crate) fn scar_ratio(&self) -> Option<f64> {
        if let Some(RatioSpec::Stated(ratio)) = self.spec.cv_ratio { Some(ratio) } else { None }
    }
}

/// The sections in the order of the file, which decides what is painted over what.
pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<TissueSection>, D::Error> {
    let mut sections: Vec<_> =
        BTreeMap::<Spanned<String>, TissueSection>::deserialize(deserializer)?.into_iter().collect();
    sections.sort_by_number(|(name, _)| name.span().start as f64);
    Ok(sections.into_iter().map(|(name, section)| TissueSection { name: name.into_inner(), ..section }).collect())
}

pub(super) fn serialize<S: Serializer>(sections: &[TissueSection], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(sections.iter().map(|section| (&section.name, section)))
}

// `#[serde(flatten)]` would let unknown keys pass and lose the line of an error. Instead `TissueSpec` reads the
// table through a filter that keeps our own keys back.
impl<'de> Deserialize<'de> for TissueSection {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(SectionVisitor)
    }
}

struct SectionVisitor;

impl<'de> Visitor<'de> for SectionVisitor {
    type Value = TissueSection;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a section such as [tissues.healthy]")
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<TissueSection, A::Error> {
        let mut filter =
            Filter { table, extent: Extent::default(), conducts: true, edge_length: None, cv_normal_ratio: None };
        let spec = TissueSpec::deserialize(MapAccessDeserializer::new(&mut filter))?;
        let Filter { extent, conducts, edge_length, cv_normal_ratio, .. } = filter;
        Ok(TissueSection { name: String::new(), extent, conducts, edge_length, cv_normal_ratio, spec })
    }
}

struct Filter<A> {
    table: A,
    extent: Extent,
    conducts: bool,
    edge_length: Option<Length>,
    cv_normal_ratio: Option<f64>,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Filter<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, mut seed: K) -> Result<Option<K::Value>, A::Error> {
        loop {
            let (key, unused) = match self.table.next_key_seed(KeySorter(seed))? {
                None => return Ok(None),
                Some(Key::Passed(key)) => return Ok(Some(key)),
                Some(Key::Own(key, unused)) => (key, unused),
            };
            seed = unused;
            match key.as_str() {
                "tags" => self.extent.tags = self.table.next_value()?,
                "threshold" => self.extent.threshold = Some(self.table.next_value()?),
                "shapes" => self.extent.shapes = self.table.next_value()?,
                "layer" => self.extent.layer = Some(self.table.next_value()?),
                "edge_length" => self.edge_length = Some(self.table.next_value()?),
                "cv_normal_ratio" => self.cv_normal_ratio = Some(self.table.next_value()?),
                _ => self.conducts = self.table.next_value()?,
            }
        }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.table.next_value_seed(seed)
    }
}

enum Key<K, V> {
    Own(String, K),
    Passed(V),
}

struct KeySorter<K>(K);

impl<'de, K: DeserializeSeed<'de>> DeserializeSeed<'de> for KeySorter<K> {
    type Value = Key<K, K::Value>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        let key = String::deserialize(deserializer)?;
        if OWN_KEYS.contains(&key.as_str()) {
            return Ok(Key::Own(key, self.0));
        }
        let unknown =
            |error: serde::de::value::Error| D::Error::custom(format!("{error}, `{}`", OWN_KEYS.join("`, `")));
        self.0.deserialize(key.into_deserializer()).map(Key::Passed).map_err(unknown)
    }
}
