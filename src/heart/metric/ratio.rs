//! The anisotropy ratio CV_t/CV_l, for all tissue or for each tag.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::mesh::{Mesh, Tag};
use crate::options::FromText;

/// Beyond 100:1 either way an ideal element is a needle, and the number is far more likely a slip.
pub(in crate::heart) const RANGE: std::ops::RangeInclusive<f64> = 0.01..=100.0;

/// CV_t/CV_l: one number, or one for each tag. Parsed from text such as `0.4`, `11=0.4,13=0.6`, or
/// `healthy=0.4,border=0.6` with the names of a Gmsh file's groups.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub struct CvRatio(Given);

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
enum Given {
    Everywhere(f64),
    ByTag(BTreeMap<Tag, f64>),
}

impl CvRatio {
    /// The same ratio everywhere.
    pub fn uniform(ratio: f64) -> Result<Self> {
        Ok(Self(Given::Everywhere(checked(ratio)?)))
    }

    /// One ratio for each tag.
    pub fn by_tag(ratios: impl IntoIterator<Item = (impl Into<Tag>, f64)>) -> Result<Self> {
        let mut by_tag = BTreeMap::new();
        for (tag, ratio) in ratios.into_iter().map(|(tag, ratio)| (tag.into(), ratio)) {
            if by_tag.insert(tag.clone(), checked(ratio)?).is_some() {
                return Err(Error::new(format!("tag {tag} has two CV ratios")).cure("give each tag once"));
            }
        }
        Ok(Self(Given::ByTag(by_tag)))
    }

    /// Whether it is 1 everywhere, so that fibers make no difference.
    pub(crate) fn is_isotropic(&self) -> bool {
        match &self.0 {
            Given::Everywhere(ratio) => *ratio == 1.0,
            Given::ByTag(ratios) => ratios.values().all(|&ratio| ratio == 1.0),
        }
    }

    /// With the numbers that a mesh has for the names.
    pub(crate) fn by_numbers(&self, mesh: &Mesh) -> Result<Self> {
        let Given::ByTag(ratios) = &self.0 else { return Ok(self.clone()) };
        let numbers = mesh.element_tag_numbers(&Vec::from_iter(ratios.keys().cloned()))?;
        Self::by_tag(numbers.into_iter().zip(ratios.values().copied()))
    }

    /// The ratio that is given for this very tag, if one is.
    pub(crate) fn stated_for(&self, tag: i32) -> Option<f64> {
        if let Given::ByTag(ratios) = &self.0 { ratios.get(&tag.into()).copied() } else { None }
    }

    /// The ratio of each of the given tags.
    pub(crate) fn of_tags(&self, tags: &[i32]) -> Result<Vec<f64>> {
        if let Given::Everywhere(ratio) = self.0 {
            return Ok(vec![ratio; tags.len()]);
        }
        let missing = |tag: i32| {
            Error::new(format!("tag {tag} has no CV ratio"))
                .cure(format!("give one for each of the mesh's tags {tags:?}"))
        };
        tags.iter().map(|&tag| self.stated_for(tag).ok_or_else(|| missing(tag))).collect()
    }
}

fn checked(ratio: f64) -> Result<f64> {
    if RANGE.contains(&ratio) {
        return Ok(ratio);
    }
    Err(Error::new(format!("a CV ratio of {ratio} is outside {} to {}", RANGE.start(), RANGE.end()))
        .cure("give CV_t/CV_l, which is 0.3 to 0.7 in most heart tissue"))
}

impl FromStr for CvRatio {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || {
            Error::new(format!("`{text}` is not a CV ratio"))
                .cure("write one number, 0.4, or one for each tag, 11=0.4,13=0.6")
        };
        if !text.contains('=') {
            return Self::uniform(text.trim().parse().map_err(|_| malformed())?);
        }
        Self::by_tag(BTreeMap::<Tag, f64>::from_text(text)?)
    }
}

/// A number, a table by tag, or the text for either.
impl TryFrom<Value> for CvRatio {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        match (&value, BTreeMap::<Tag, f64>::deserialize(&value)) {
            (_, Ok(by_tag)) => Self::by_tag(by_tag),
            (Value::String(text), _) => text.parse(),
            _ => value.to_string().parse(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_follow_their_tags_and_a_missing_tag_is_named() {
        let ratio: CvRatio = "11=0.4, 13 = 0.6".parse().unwrap();
        assert_eq!(ratio.of_tags(&[13, 11]), Ok(vec![0.6, 0.4]));
        assert!(ratio.of_tags(&[11, 21]).unwrap_err().to_string().contains("tag 21"));
    }

    #[test]
    fn impossible_ratios_are_refused() {
        for text in ["0", "-1", "nan", "0,4", "1=0.4,1=0.5", "1=0"] {
            assert!(text.parse::<CvRatio>().is_err(), "{text}");
        }
    }
}
