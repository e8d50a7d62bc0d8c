//! Quantities with units. A mesh keeps its own length unit; quantities are converted to it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};

/// The unit of a mesh's coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LengthUnit {
    /// `um`
    #[serde(rename = "um", alias = "µm")]
    Micrometre,
    /// `mm`
    #[serde(rename = "mm")]
    Millimetre,
    /// `cm`
    #[serde(rename = "cm")]
    Centimetre,
    /// `m`
    #[serde(rename = "m")]
    Metre,
}

impl LengthUnit {
    pub(crate) const ALL: [Self; 4] = [Self::Micrometre, Self::Millimetre, Self::Centimetre, Self::Metre];

    /// Millimetres in one of this unit.
    pub fn mm(self) -> f64 {
        match self {
            Self::Micrometre => 1e-3,
            Self::Millimetre => 1.0,
            Self::Centimetre => 10.0,
            Self::Metre => 1e3,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Micrometre => "um",
            Self::Millimetre => "mm",
            Self::Centimetre => "cm",
            Self::Metre => "m",
        }
    }
}

impl fmt::Display for LengthUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

impl FromStr for LengthUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let symbol = plain_symbol(text);
        Self::ALL
            .into_iter()
            .find(|unit| unit.symbol() == symbol)
            .ok_or_else(|| Error::new(format!("`{text}` is not a length unit")).cure("use um, mm, cm or m"))
    }
}

fn plain_symbol(text: &str) -> String {
    text.to_lowercase().replace(['µ', 'μ'], "u").split_whitespace().collect()
}

/// Reads a number followed by one of `units`, each with its factor to the first.
fn parse_quantity(text: &str, what: &str, units: &[(&str, f64)]) -> Result<f64> {
    let plain = plain_symbol(text);
    let value = units.iter().find_map(|(symbol, factor)| {
        let number: f64 = plain.strip_suffix(&symbol.to_lowercase())?.parse().ok()?;
        Some(number * factor).filter(|value| value.is_finite())
    });
    value.ok_or_else(|| {
        let symbols: Vec<&str> = units.iter().map(|unit| unit.0).collect();
        let number = if text.contains(',') { "a number with a decimal point" } else { "a number" };
        Error::new(format!("`{text}` is not a {what}"))
            .cure(format!("write {number} and one of the units {}", symbols.join(", ")))
    })
}

/// From text such as `cv:m/s` or `size:0.1mm`, an array's name and the quantity that 1 stands for in it.
pub(crate) fn array_with_unit<Q: FromStr>(text: &str) -> Option<(&str, Q)> {
    let (name, unit) = text.trim().rsplit_once(':')?;
    let number = if unit.trim().starts_with(char::is_alphabetic) { "1" } else { "" };
    Some((name, format!("{number}{unit}").parse().ok()?))
}

/// Defines a quantity stored in its first unit, which is parsed from and serialized as text.
macro_rules! quantity {
    ($(#[$doc:meta])* $visibility:vis $name:ident, $what:literal, $from:ident, $get:ident, $units:expr) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
        $visibility struct $name(f64);

        impl $name {
            #[doc = concat!("A ", $what, " from a number in the unit that the name says.")]
            $visibility const fn $from(value: f64) -> Self {
                Self(value)
            }

            #[doc = concat!("The ", $what, " as a number in the unit that the name says.")]
            $visibility const fn $get(self) -> f64 {
                self.0
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                parse_quantity(text, $what, &$units).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)?;
                write!(f, " {}", $units[0].0)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                let example = concat!("a ", $what, " with its unit, in quotes");
                deserializer.deserialize_str(TextVisitor(example))?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}

/// Takes a string, and says what was expected of anything else.
struct TextVisitor(&'static str);

impl serde::de::Visitor<'_> for TextVisitor {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<String, E> {
        Ok(text.to_owned())
    }
}

quantity!(
    /// A length, parsed from text such as `0.5mm` or `0.05 cm`.
    pub Length, "length", from_mm, mm, [("mm", 1.0), ("um", 1e-3), ("cm", 10.0), ("m", 1e3)]
);
quantity!(
    /// A conduction velocity, parsed from text such as `65cm/s` or `0.65 m/s`.
    pub Speed, "velocity", from_cm_per_s, cm_per_s,
    [("cm/s", 1.0), ("m/s", 100.0), ("mm/s", 0.1), ("mm/ms", 100.0), ("cm/ms", 1e3), ("um/ms", 0.1)]
);
quantity!(
    /// An instant or a duration, parsed from text such as `290ms` or `2 s`.
    pub Time, "time", from_ms, ms, [("ms", 1.0), ("s", 1e3), ("us", 1e-3), ("min", 6e4)]
);
quantity!(
    /// A monodomain conductivity, parsed from text such as `0.46 mS/cm` or `0.046 S/m`.
    pub Conductivity, "conductivity", from_ms_per_cm, ms_per_cm, [("mS/cm", 1.0), ("S/m", 10.0), ("mS/mm", 10.0)]
);

impl Length {
    /// The length as a number in a mesh's unit.
    pub(crate) fn in_unit(self, unit: LengthUnit) -> f64 {
        self.0 / unit.mm()
    }
}

impl Speed {
    /// The velocity as a number in a mesh's unit per millisecond.
    pub(crate) fn in_unit_per_ms(self, unit: LengthUnit) -> f64 {
        self.0 / 100.0 / unit.mm()
    }
}

/// To so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_quantity_agree() {
        for text in ["0.5mm", "0.05 cm", "500 µm", "5e-4M"] {
            assert_eq!(text.parse(), Ok(Length::from_mm(0.5)), "{text}");
        }
        assert_eq!("0.65 m/s".parse(), Ok(Speed::from_cm_per_s(65.0)));
        assert_eq!("2 s".parse(), Ok(Time::from_ms(2000.0)));
        assert_eq!("0.15 S/m".parse(), Ok(Conductivity::from_ms_per_cm(1.5)));
    }

    #[test]
    fn a_bare_or_foreign_number_is_refused_with_the_units_to_use() {
        for text in ["0.5", "0.5 ms", "nan mm", "0,5 mm", ""] {
            let message = text.parse::<Length>().unwrap_err().to_string();
            assert!(message.contains("mm, um, cm, m"), "{message}");
        }
    }
}
