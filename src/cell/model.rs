//! How a user names a cell model.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::Preset;
use crate::choice::Choice;
use crate::choice::stored_as_text;
use crate::error::{Error, Result};

/// A built-in cell model, or a file of one. As text it is the preset's name or the file's path.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellModel {
    /// One of ours.
    Preset(Preset),
    /// A file of CellML 1.0, 1.1 or 2.0.
    CellMl(PathBuf),
}

impl CellModel {
    /// Its file, if it is not built in.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Preset(_) => None,
            Self::CellMl(path) => Some(path),
        }
    }

    /// The preset's name, or the file's without its folder and extension.
    pub fn short_name(&self) -> String {
        self.file().and_then(Path::file_stem).map_or_else(|| self.to_string(), |stem| stem.display().to_string())
    }
}

impl From<Preset> for CellModel {
    fn from(preset: Preset) -> Self {
        Self::Preset(preset)
    }
}

impl fmt::Display for CellModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Preset(preset) => preset.fmt(f),
            Self::CellMl(path) => path.display().fmt(f),
        }
    }
}

impl FromStr for CellModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if [".cellml", ".xml"].iter().any(|extension| text.to_lowercase().ends_with(extension)) {
            return Ok(Self::CellMl(text.into()));
        }
        text.parse().map(Self::Preset).map_err(|error| {
            let names: Vec<&str> = Preset::ALL.iter().map(|preset| preset.1).collect();
            error.cure(format!("use one of {}, or the path of a .cellml file", names.join(", ")))
        })
    }
}

stored_as_text!(CellModel);
