//! Settings from JSON, and findings as JSON.

use eikomesh::heart::{ReadOptions, Velocities};
use eikomesh::scan::ScanOptions;
use eikomesh::{Error, Options, Result, Setting, adapt};
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// An error names the option at fault.
pub(crate) fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    // A value's errors have no line and column, which would mean nothing to the caller.
    let value: Value = serde_json::from_str(text).map_err(|error| Error::new(format!("invalid settings: {error}")))?;
    serde_path_to_error::deserialize(value).map_err(|error| match error.path().iter().next() {
        Some(_) => Error::new(error.inner().to_string()).at_setting(Setting::Option(error.path().to_string())),
        None => Error::new(error.inner().to_string()),
    })
}

/// One of the library's sets of options, from keyword arguments.
pub(crate) fn options<T: Options>(text: &str) -> Result<T> {
    let mut options = T::default();
    for (name, value) in parse::<serde_json::Map<String, Value>>(text)? {
        options
            .set_value(&name, value)
            .map_err(|error| Error::new(error.to_string()).at_setting(Setting::Option(name)))?;
    }
    Ok(options)
}

/// The name and the meaning of each option of reading, of adapting, and of meshing a scan.
#[pyfunction]
pub(crate) fn option_help() -> [Vec<(&'static str, &'static str)>; 3] {
    [ReadOptions::list(), adapt::Settings::list(), ScanOptions::list()]
        .map(|set| set.iter().map(|one| (one.name, one.meaning)).collect())
}

/// From the keyword argument `cv`, if there is one.
pub(crate) fn velocities(text: &str) -> Result<Velocities> {
    #[derive(serde::Deserialize)]
    struct Given<T> {
        cv: Option<T>,
    }
    Ok(match parse::<Given<Value>>(text)?.cv {
        Some(Value::Object(_)) => parse::<Given<_>>(text)?.cv.map(Velocities::ByTag),
        _ => parse::<Given<_>>(text)?.cv.map(Velocities::Everywhere),
    }
    .unwrap_or_default())
}

pub(crate) fn text(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("findings are text and numbers")
}
