//! Settings from JSON, and findings as JSON.

use eikomesh::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// An error names the option at fault.
pub(crate) fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    // A value's errors have no line and column, which would mean nothing to the caller.
    let value: Value = serde_json::from_str(text).map_err(|error| Error::new(format!("invalid settings: {error}")))?;
    serde_path_to_error::deserialize(value).map_err(|error| match error.path().iter().next() {
        Some(_) => Error::new(format!("the option `{}`: {}", error.path(), error.inner())),
        None => Error::new(error.inner().to_string()),
    })
}

pub(crate) fn text(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("findings are text and numbers")
}
