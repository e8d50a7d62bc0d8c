//! The points by which a user says which part of a heart is which.

use std::fmt;
use std::str::FromStr;

use crate::choice::stored_as_text;
use crate::error::{Error, Result};
use crate::mesh::Point;

const SYNTAX: &str = "give any of mitral, lspv, appendage, vein, hole and lv, each as in lspv=X,Y,Z, or appendage=none, \
    with commas between them";

/// Points that overrule the guess of which part of a heart is which. Most hearts need none.
///
/// They are in the mesh's unit, each in or beside its opening, and are parsed from text such as
/// `appendage=31,-26,14,lspv=30,11,25`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Landmarks {
    /// The mitral ring.
    pub mitral: Option<Point>,
    /// The left superior vein, or the left common trunk.
    pub lspv: Option<Point>,
    /// The opening of a clipped appendage, or the tip of a closed one.
    pub appendage: Option<Point>,
    /// Whether the mesh shows no appendage at all, written `appendage=none`.
    pub lacks_appendage: bool,
    /// Openings that lead nowhere. On a closed atrium, pouches that are to stay closed.
    pub holes: Vec<Point>,
    /// Small holes that are not stray. On a closed atrium, the ends of veins that would be overlooked.
    pub veins: Vec<Point>,
    /// In the left ventricle's cavity, or on its endocardium.
    pub lv: Option<Point>,
}

impl Landmarks {
    /// Whether nothing is stated.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    fn set(&mut self, key: &str, value: &str) -> Option<()> {
        let is_repeated = match key {
            "mitral" => self.mitral.replace(value.parse().ok()?).is_some(),
            "lspv" => self.lspv.replace(value.parse().ok()?).is_some(),
            "appendage" if value == "none" => std::mem::replace(&mut self.lacks_appendage, true),
            "appendage" => self.appendage.replace(value.parse().ok()?).is_some(),
            "lv" => self.lv.replace(value.parse().ok()?).is_some(),
            "hole" | "vein" => {
                if key == "hole" { &mut self.holes } else { &mut self.veins }.push(value.parse().ok()?);
                false
            }
            _ => return None,
        };
        let is_contradicted = self.lacks_appendage && self.appendage.is_some();
        (!is_repeated && !is_contradicted).then_some(())
    }
}

impl FromStr for Landmarks {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Commas part both the items and a point's coordinates.
        let mut items: Vec<String> = Vec::new();
        for part in text.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            match items.last_mut() {
                Some(item) if !part.contains('=') => *item += &format!(",{part}"),
                _ => items.push(part.to_owned()),
            }
        }
        let mut landmarks = Self::default();
        for item in items {
            let read = item.split_once('=').and_then(|(key, value)| landmarks.set(key.trim(), value.trim()));
            read.ok_or_else(|| Error::new(format!("`{item}` is no landmark, or repeats one")).cure(SYNTAX))?;
        }
        Ok(landmarks)
    }
}

crate::options::from_text!(Landmarks);

impl fmt::Display for Landmarks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let single = [("mitral", self.mitral), ("lspv", self.lspv), ("appendage", self.appendage), ("lv", self.lv)];
        let holes = self.holes.iter().map(|&hole| ("hole", Some(hole)));
        let points = single.into_iter().chain(holes).chain(self.veins.iter().map(|&vein| ("vein", Some(vein))));
        let item = |(key, point): (&str, Option<Point>)| point.map(|Point(p)| format!("{key}={},{},{}", p.x, p.y, p.z));
        let lack = self.lacks_appendage.then(|| "appendage=none".to_owned());
        f.write_str(&points.filter_map(item).chain(lack).collect::<Vec<_>>().join(","))
    }
}

stored_as_text!(Landmarks);
