//! What errors and warnings share: a place, a finding and a cure, and the option that they concern.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// Something that a user can set, and that an error or a warning is about. Each front end has its own way to write it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    /// An option of a call or a command, by the name of its field, such as `cv_ratio`.
    Option(String),
    /// A key of a case file, such as `mesh.units`.
    Key(String),
    /// A change to a case file, as `KEY=VALUE`.
    Override(String),
}

/// As Rust and Python programs write it.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Option(name) => write!(f, "the option `{name}`"),
            Self::Key(key) => write!(f, "the key `{key}`"),
            Self::Override(change) => write!(f, "the override {change}"),
        }
    }
}

/// Words, which may end by naming a setting.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Phrase {
    pub(crate) words: String,
    pub(crate) setting: Option<Setting>,
}

impl Phrase {
    pub(crate) fn plain(words: impl Into<String>) -> Self {
        Self { words: words.into(), setting: None }
    }

    pub(crate) fn before_option(words: impl Into<String>, option: &str) -> Self {
        Self { words: words.into(), setting: Some(Setting::Option(option.to_owned())) }
    }

    pub(crate) fn worded(&self, name: fn(&Setting) -> String) -> String {
        match &self.setting {
            Some(setting) if self.words.is_empty() => name(setting),
            Some(setting) => format!("{} {}", self.words, name(setting)),
            None => self.words.clone(),
        }
    }
}

/// It reads "file: place: finding; cure".
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Message {
    pub(crate) file: Option<PathBuf>,
    pub(crate) place: Option<Phrase>,
    pub(crate) finding: String,
    pub(crate) cure: Option<Phrase>,
}

impl Message {
    pub(crate) fn new(finding: impl Into<String>) -> Self {
        Self { finding: finding.into(), ..Self::default() }
    }

    pub(crate) fn setting(&self) -> Option<&Setting> {
        self.place.iter().chain(&self.cure).find_map(|phrase| phrase.setting.as_ref())
    }

    /// Turns the options that it names into the keys of the same names in a section of a case file.
    pub(crate) fn set_section(&mut self, section: &str) {
        for setting in self.place.iter_mut().chain(&mut self.cure).filter_map(|phrase| phrase.setting.as_mut()) {
            if let Setting::Option(name) = setting {
                *setting = Setting::Key(format!("{section}.{name}"));
            }
        }
    }

    pub(crate) fn without_cure(&self, name: fn(&Setting) -> String) -> String {
        let file = self.file.iter().map(|file| file.display().to_string());
        let place = self.place.iter().map(|place| place.worded(name));
        file.chain(place).chain([self.finding.clone()]).collect::<Vec<_>>().join(": ")
    }

    pub(crate) fn worded(&self, name: fn(&Setting) -> String) -> String {
        match &self.cure {
            Some(cure) => format!("{}; {}", self.without_cure(name), cure.worded(name)),
            None => self.without_cure(name),
        }
    }
}
