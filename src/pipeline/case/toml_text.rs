//! Reads TOML with keys overridden by the caller, and finds the place of its errors.

use std::str::FromStr;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::wording::explained;
use crate::error::{Error, Result};
use crate::io;
use crate::message::Setting;

/// An error quotes this many characters of its line.
const QUOTED: usize = 60;

/// A change to a case file, parsed from `KEY=VALUE`, where the key is dotted and counts the entries of a list from 1. An empty value removes the key.
#[derive(Debug, Clone, PartialEq)]
pub struct Override {
    key: String,
    value: String,
    /// Whether the key has lost its letter case, so that it stands for the case file's key in any spelling.
    ignores_case: bool,
}

impl FromStr for Override {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('=') {
            Some((key, value)) if key.split('.').all(|part| !part.trim().is_empty()) => {
                Ok(Self { key: key.trim().to_owned(), value: value.trim().to_owned(), ignores_case: false })
            }
            _ => Err(Error::new(format!("`{text}` sets no key")).cure("write KEY=VALUE, such as mesh.edge_length=1mm")),
        }
    }
}

impl std::fmt::Display for Override {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.key, self.value)
    }
}

impl Override {
    /// Sets a key to a text, whatever that looks like.
    pub(in crate::pipeline) fn text(key: &str, text: &str) -> Self {
        Self { key: key.to_owned(), value: toml::Value::from(text).to_string(), ignores_case: false }
    }

    /// From a table's heading and cell. No key starts with a capital, so a heading that does was respelled.
    pub(in crate::pipeline) fn of_column(heading: &str, cell: &str) -> Result<Self> {
        let ignores_case = heading.starts_with(char::is_uppercase);
        let key = if ignores_case { respelled(heading) } else { heading.to_owned() };
        Ok(Self { ignores_case, ..format!("{key}={cell}").parse()? })
    }

    fn setting(&self) -> Setting {
        Setting::Override(self.to_string())
    }

    /// The value in TOML, where anything else counts as text. It starts at `offset`, which its errors will point past.
    fn document(&self, offset: usize) -> String {
        let is_toml = DeValue::parse(&self.value).is_ok();
        let value = if is_toml { self.value.clone() } else { toml::Value::from(self.value.as_str()).to_string() };
        format!("{}value = {value}", " ".repeat(offset))
    }

    fn apply<'a>(&'a self, document: &'a str, root: &mut Spanned<DeValue<'a>>) -> Result<()> {
        let parsed = DeTable::parse(document).map_err(|error| Error::new(error.message()))?;
        let (_, value) = parsed.into_inner().into_iter().next().expect("the document has one key");
        let parts: Vec<&str> = self.key.split('.').map(str::trim).collect();
        let (last, span) = (parts.len() - 1, value.span());
        let mut slot = root;
        for (depth, &part) in parts.iter().enumerate() {
            let above = parts[..depth].join(".");
            slot = match slot.get_mut() {
                DeValue::Table(table) => {
                    let similar = table.keys().find(|key| self.ignores_case && respelled(key.get_ref()) == part);
                    let key = similar.cloned().unwrap_or_else(|| Spanned::new(span.clone(), part.into()));
                    if self.value.is_empty() && (depth == last || !table.contains_key(&key)) {
                        let absent = || Error::new(format!("there is no `{part}` to remove"));
                        return table.remove(&key).map(drop).ok_or_else(absent);
                    }
                    table.entry(key).or_insert(Spanned::new(span.clone(), DeValue::Table(DeTable::new())))
                }
                DeValue::Array(list) => {
                    let cure = format!("choose one by a number from 1 to {}", list.len());
                    let entry = part.parse::<usize>().ok().and_then(|number| list.get_mut(number.checked_sub(1)?));
                    entry.ok_or_else(|| Error::new(format!("`{above}` is a list of entries")).cure(cure))?
                }
                _ => return Err(Error::new(format!("`{above}` has no keys")).cure("set it as a whole")),
            };
        }
        *slot = value;
        Ok(())
    }
}

fn respelled(key: &str) -> String {
    key.to_lowercase().replace([' ', '-'], "_")
}

/// `newest` is the latest `format_version` that `T` understands.
pub(super) fn parse<T: DeserializeOwned>(text: &str, overrides: &[Override], newest: u32) -> Result<T> {
    let mut documents: Vec<String> = Vec::new();
    for setting in overrides {
        documents.push(setting.document(documents.last().map_or(text.len(), String::len) + 1));
    }
    let worded = |error: toml::de::Error| {
        let start = error.span().filter(|span| *span != (0..0)).map(|span| span.start);
        match start {
            None => explained(error.message(), ""),
            Some(start) if start > text.len() => {
                let index = documents.partition_point(|document| document.len() < start).min(overrides.len() - 1);
                explained(error.message(), "").at_setting(overrides[index].setting())
            }
            Some(start) => {
                let number = text.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count();
                let line = text.lines().nth(number).unwrap_or_default().trim();
                let quoted: String = line.chars().filter(|c| !c.is_control()).take(QUOTED).collect();
                explained(error.message(), line).at(format!("line {} ({quoted})", number + 1))
            }
        }
    };
    let mut root = Spanned::new(0..0, DeValue::Table(DeTable::parse(text).map_err(worded)?.into_inner()));
    // A newer file may have keys that we would only complain about.
    let version =
        root.get_ref().get("format_version").and_then(|v| v.get_ref().as_integer()?.as_str().parse::<u64>().ok());
    if let Some(version) = version.filter(|&version| version > newest.into()) {
        return Err(Error::new(format!("it has format_version {version}, and this eikomesh reads up to {newest}"))
            .cure("install a newer eikomesh"));
    }
    check_decoded(root.get_ref())?;
    for (change, document) in overrides.iter().zip(&documents) {
        change.apply(document, &mut root).map_err(|error| error.at_setting(change.setting()))?;
    }
    let DeValue::Table(root) = root.into_inner() else { unreachable!("a key has at least one part") };
    T::deserialize(Deserializer::from(Spanned::new(0..0, root))).map_err(worded)
}

/// Refuses letters that were not UTF-8, except in the description, which names nothing.
fn check_decoded(value: &DeValue) -> Result<()> {
    match value {
        DeValue::String(text) => io::text::check_decoded(text),
        DeValue::Array(list) => list.iter().try_for_each(|entry| check_decoded(entry.get_ref())),
        DeValue::Table(table) => {
            for (key, value) in table.iter().filter(|entry| entry.0.get_ref() != "description") {
                io::text::check_decoded(key.get_ref())?;
                check_decoded(value.get_ref()).map_err(|error| error.at(key.get_ref().as_ref()))?;
            }
            Ok(())
        }
        _ => Ok(()),
    }
}
