//! Edge lengths that differ from place to place.
//!
//! [`LocalSizes`] is what the user asks for. [`wishes`] lays that on a mesh, and [`grading`] lets each short length
//! grow with the distance from where it is wished. [`field`] stores the result for the adapters, and [`fit`] says how
//! well a mesh follows it.

mod field;
mod fit;
mod grading;
#[cfg(test)]
mod tests;
mod wishes;

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Serialize;

use crate::choice::stored_as_text;
use crate::error::{Error, Result};
use crate::mesh::Tag;
use crate::options::options;
use crate::units::{Length, array_with_unit};
pub(crate) use field::SizeField;
pub(super) use field::Sizes;
pub use fit::{SizeBand, SizeFit};

/// Neighbouring elements then differ by about a fifth, which costs an acute mesh little in its angles.
const USUAL_GRADING: f64 = 0.2;
/// Below it the size hardly changes across a heart, and above it from one element to the next by more than twice.
const GRADINGS: std::ops::RangeInclusive<f64> = 0.01..=1.0;

options! {
    /// Where edges are to differ from the usual edge length. By default, nowhere.
    ///
    /// Where several lengths apply, the shortest holds. Away from it, the length grows with the straight distance.
    #[derive(Debug, Clone, Default, PartialEq, Serialize)]
    pub struct LocalSizes {
        /// An array of edge lengths on cells or points with its unit, as in `size:mm`. Values above the usual edge
        /// length are cut off at it.
        pub edge_length_array: Option<LengthArray> = "NAME:UNIT",
        /// Shorter or longer edges for some tags, as in `2=0.25mm,5=2mm`.
        pub tag_edge_length: BTreeMap<Tag, Length> = "TAG=H,...",
        /// Shorter or longer edges for some tissues, by their names.
        pub tissue_edge_length: BTreeMap<String, Length> = "NAME=H,...",
        /// The edge length at the border between scar and other tissue.
        pub scar_edge_length: Option<Length> = "H",
        /// How far to each side of that border the length holds before it grows, by default 0.
        pub scar_margin: Option<Length> = "D",
        /// Tags whose border counts as that of scar, although they conduct.
        pub scar_tags: Vec<Tag> = "TAG,...",
        /// By how much the edge length grows for each unit of distance, by default 0.2.
        pub grading: Option<f64> = "G",
    }
}

impl LocalSizes {
    /// Whether nothing is wished.
    pub(crate) fn is_uniform(&self) -> bool {
        self.edge_length_array.is_none() && self.lengths().next().is_none()
    }

    fn lengths(&self) -> impl Iterator<Item = Length> {
        self.tag_edge_length.values().chain(self.tissue_edge_length.values()).copied().chain(self.scar_edge_length)
    }

    /// The shortest of the lengths that are stated as numbers, and `usual`.
    pub(crate) fn shortest_stated(&self, usual: Length) -> Length {
        self.lengths().fold(usual, |shortest, length| if length < shortest { length } else { shortest })
    }

    /// All that needs no mesh.
    pub(crate) fn check(&self) -> Result<()> {
        let mut lengths = self.lengths().chain(self.edge_length_array.as_ref().map(|array| array.unit));
        if let Some(length) = lengths.find(|length| !(length.mm() > 0.0 && length.mm().is_finite())) {
            return Err(Error::new(format!("an edge length of {length} is not possible")).cure("give a positive one"));
        }
        if let Some(margin) = self.scar_margin.filter(|margin| !(margin.mm() >= 0.0 && margin.mm().is_finite())) {
            return Err(Error::new(format!("the margin around scar is {margin}")).cure("give a positive one"));
        }
        if let Some(grading) = self.grading.filter(|grading| !GRADINGS.contains(grading)) {
            let cause = format!("a grading of {grading} is outside {} to {}", GRADINGS.start(), GRADINGS.end());
            return Err(Error::new(cause).cure(format!("give the growth for each length, such as {USUAL_GRADING}")));
        }
        if self.scar_edge_length.is_none() && (self.scar_margin.is_some() || !self.scar_tags.is_empty()) {
            return Err(Error::new("the scar has a margin or tags, but no edge length").cure("give one for its border"));
        }
        Ok(())
    }
}

/// An array of lengths, parsed from its name and unit, as in `size:mm`.
#[derive(Debug, Clone, PartialEq)]
pub struct LengthArray {
    name: String,
    unit: Length,
}

impl LengthArray {
    /// The length is the array times `unit`.
    pub fn in_unit(name: &str, unit: Length) -> Self {
        Self { name: name.to_owned(), unit }
    }
}

impl FromStr for LengthArray {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, unit) = array_with_unit(text).ok_or_else(|| {
            Error::new(format!("`{text}` is not an array with the unit of its lengths")).cure("write NAME:mm")
        })?;
        Ok(Self::in_unit(name, unit))
    }
}

impl std::fmt::Display for LengthArray {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.name, self.unit)
    }
}

stored_as_text!(LengthArray);
