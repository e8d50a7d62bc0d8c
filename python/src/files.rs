//! Mesh files as they are stored.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::json;
use crate::work::{Warnings, in_parallel};

/// With its warnings.
#[pyfunction]
pub(crate) fn describe(py: Python, path: PathBuf, units: Option<&str>) -> PyResult<(String, Warnings)> {
    in_parallel(py, || {
        if eikomesh::scan::is_image(&path) {
            let description = eikomesh::scan::describe_image(path)?;
            return Ok((json::text(&description), Warnings(description.warnings)));
        }
        let description = eikomesh::heart::describe(path, units.map(str::parse).transpose()?)?;
        Ok((json::text(&description), Warnings(description.warnings)))
    })
}

/// Returns the warnings.
#[pyfunction]
pub(crate) fn convert(py: Python, input: PathBuf, output: PathBuf, units: Option<&str>) -> PyResult<Warnings> {
    in_parallel(py, || Ok(Warnings(eikomesh::io::convert(input, output, units.map(str::parse).transpose()?)?.warnings)))
}
