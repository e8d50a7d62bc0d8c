//! Sets of options that are declared once, and that every front end lists and fills by their names.
//!
//! An option has the same name as a field in Rust, a keyword in Python, a key in a case file and a flag.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use serde::Deserializer;

use crate::error::{Error, Result};

/// One option, for a front end's help.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct OptionHelp {
    /// Such as `cv_ratio`.
    pub name: &'static str,
    /// The form of its value as text, such as `TAG,...`.
    pub form: &'static str,
    /// What it means.
    pub meaning: &'static str,
}

/// A struct whose fields can be listed, and set by their names.
pub trait Options: Default {
    /// Every option, in the order of the fields.
    fn list() -> Vec<OptionHelp>;

    /// Whether there is an option of this name.
    fn has(name: &str) -> bool {
        Self::list().iter().any(|option| option.name == name)
    }

    /// Sets an option from text as it is typed on a command line.
    fn set_text(&mut self, name: &str, text: &str) -> Result<()>;

    /// Sets an option from a value of TOML or JSON.
    fn set_value<'de, D: Deserializer<'de>>(&mut self, name: &str, value: D) -> std::result::Result<(), D::Error>;

    /// The value of every option.
    fn values(&self) -> serde_json::Map<String, serde_json::Value>;
}

/// Declares a struct and implements [`Options`] for it. Each option gives the form of its value after its type. The
/// fields after `including` are sets of options that count as its own, and those after `besides` are no options.
macro_rules! options {
    (
        $(#[$attribute:meta])*
        pub struct $set:ident { $($(#[doc = $meaning:literal])+ pub $name:ident: $type:ty = $form:literal,)* }
        $(including { $($(#[$about_part:meta])* pub $part:ident: $part_type:ty,)* })?
        $(besides { $($(#[$about_other:meta])* pub $other:ident: $other_type:ty,)* })?
    ) => {
        $(#[$attribute])*
        #[non_exhaustive]
        pub struct $set {
            $($(#[doc = $meaning])+ pub $name: $type,)*
            $($($(#[$about_part])* pub $part: $part_type,)*)?
            $($($(#[$about_other])* pub $other: $other_type,)*)?
        }

        impl $crate::options::Options for $set {
            fn list() -> Vec<$crate::options::OptionHelp> {
                let own = vec![$($crate::options::OptionHelp {
                    name: stringify!($name),
                    form: $form,
                    meaning: concat!($($meaning),+).trim(),
                }),*];
                [own, $($(<$part_type>::list()),*)?].concat()
            }

            fn set_text(&mut self, name: &str, text: &str) -> $crate::Result<()> {
                match name {
                    $(stringify!($name) => self.$name = $crate::options::FromText::from_text(text)?,)*
                    $($(_ if <$part_type>::has(name) => self.$part.set_text(name, text)?,)*)?
                    _ => return Err($crate::options::unknown::<Self>(name)),
                }
                Ok(())
            }

            fn set_value<'de, D: serde::Deserializer<'de>>(&mut self, name: &str, value: D) -> std::result::Result<(), D::Error> {
                match name {
                    $(stringify!($name) => self.$name = serde::Deserialize::deserialize(value)?,)*
                    $($(_ if <$part_type>::has(name) => self.$part.set_value(name, value)?,)*)?
                    _ => return Err(serde::de::Error::custom($crate::options::unknown::<Self>(name))),
                }
                Ok(())
            }

            fn values(&self) -> serde_json::Map<String, serde_json::Value> {
                let own = [$((stringify!($name).to_owned(), serde_json::json!(self.$name))),*];
                own.into_iter()$($(.chain(self.$part.values()))*)?.collect()
            }
        }
    };
}
pub(crate) use options;

pub(crate) fn unknown<Set: Options>(name: &str) -> Error {
    let names: Vec<&str> = Set::list().iter().map(|option| option.name).collect();
    Error::new(format!("unknown option `{name}`")).cure(format!("use one of {}", names.join(", ")))
}

/// The value of an option as it is typed on a command line.
pub(crate) trait FromText: Sized {
    fn from_text(text: &str) -> Result<Self>;
}

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T> {
    text.parse().map_err(|error: T::Err| Error::new(error.to_string()))
}

impl<T: FromStr<Err: Display>> FromText for Option<T> {
    fn from_text(text: &str) -> Result<Self> {
        parsed(text).map(Some)
    }
}

/// As in `2,5`.
impl<T: FromStr<Err: Display>> FromText for Vec<T> {
    fn from_text(text: &str) -> Result<Self> {
        text.split(',').map(parsed).collect()
    }
}

/// As in `2=0.25mm,5=2mm`.
impl<K: FromStr<Err: Display> + Ord, V: FromStr<Err: Display>> FromText for BTreeMap<K, V> {
    fn from_text(text: &str) -> Result<Self> {
        let mut values = Self::new();
        for item in text.split(',') {
            let malformed = || Error::new(format!("`{item}` names no tag")).cure("write TAG=VALUE,TAG=VALUE");
            let (key, value) = item.split_once('=').ok_or_else(malformed)?;
            if values.insert(parsed(key.trim())?, parsed(value.trim())?).is_some() {
                return Err(Error::new(format!("`{}` has two values", key.trim())).cure("give each tag once"));
            }
        }
        Ok(values)
    }
}

/// Implements [`FromText`] for a type that has a default of its own, and so is in no `Option`.
macro_rules! from_text {
    ($type:ty) => {
        impl $crate::options::FromText for $type {
            fn from_text(text: &str) -> $crate::Result<Self> {
                text.parse()
            }
        }
    };
}
pub(crate) use from_text;
