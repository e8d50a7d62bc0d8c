//! The library's options from Python's keyword arguments, which have the names of the command line's flags.

use std::collections::BTreeMap;
use std::path::PathBuf;

use eikomesh::adapt::{Adapter, LengthArray, Settings};
use eikomesh::heart::{FiberSpec, Landmarks, ReadOptions, VelocityArray};
use eikomesh::mesh::Tag;
use eikomesh::simulate::Velocities;
use eikomesh::{CvRatio, Error, Length, LengthUnit, Result, Speed, Time};
use serde::Deserialize;
use serde_json::Value;

use crate::json;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Reading {
    units: Option<LengthUnit>,
    fibers: FiberSpec,
    tags: Option<String>,
    cv_ratio: Option<Value>,
    scar: Vec<Tag>,
    tensor: Option<String>,
    metric: Option<String>,
    cv_ratio_array: Option<String>,
    sheets: Option<String>,
    cv_normal_ratio: Option<Value>,
    cv_array: Option<VelocityArray>,
    landmarks: Landmarks,
}

pub(crate) fn reading(text: &str) -> Result<ReadOptions> {
    let given: Reading = json::parse(text)?;
    let mut options = ReadOptions::default();
    options.unit = given.units;
    options.fibers = given.fibers;
    options.tags = given.tags;
    options.cv_ratio = given.cv_ratio.map(cv_ratio).transpose()?;
    options.scar = given.scar;
    options.conduction.tensor = given.tensor;
    options.conduction.metric = given.metric;
    options.conduction.cv_ratio = given.cv_ratio_array;
    options.conduction.sheets = given.sheets;
    options.conduction.cv = given.cv_array;
    options.cv_normal_ratio = given.cv_normal_ratio.map(cv_ratio).transpose()?;
    options.landmarks = given.landmarks;
    // Whatever needs the fibers later says so.
    options.fibers_optional = options.cv_ratio.is_none();
    Ok(options)
}

/// A number, a table by tag, or the command line's text for either.
fn cv_ratio(value: Value) -> Result<CvRatio> {
    match value {
        Value::Number(number) => CvRatio::uniform(number.as_f64().unwrap_or(f64::NAN)),
        Value::String(text) => text.parse(),
        Value::Object(by_tag) => {
            Vec::from_iter(by_tag.iter().map(|(tag, ratio)| format!("{tag}={ratio}"))).join(",").parse()
        }
        other => Err(Error::new(format!("{other} is no CV ratio")).cure("give a number, or one for each tag")),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Adapting {
    edge_length: Length,
    #[serde(default)]
    adapter: Adapter,
    mmg_path: Option<PathBuf>,
    mmg_time_limit: Option<Time>,
    edge_length_array: Option<LengthArray>,
    #[serde(default)]
    tag_edge_length: BTreeMap<String, Length>,
    #[serde(default)]
    tissue_edge_length: BTreeMap<String, Length>,
    scar_edge_length: Option<Length>,
    scar_margin: Option<Length>,
    grading: Option<f64>,
}

pub(crate) fn adapting(text: &str) -> Result<Settings> {
    let given: Adapting = json::parse(text)?;
    let mut settings = Settings::new(given.edge_length);
    settings.adapter = given.adapter;
    settings.mmg.path = given.mmg_path;
    settings.mmg.time_limit = given.mmg_time_limit;
    settings.sizes.array = given.edge_length_array;
    settings.sizes.by_tag = by_tag(given.tag_edge_length)?;
    settings.sizes.by_tissue = given.tissue_edge_length.into_iter().collect();
    settings.sizes.scar_border = given.scar_edge_length;
    settings.sizes.scar_margin = given.scar_margin;
    settings.sizes.grading = given.grading;
    Ok(settings)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GivenVelocities {
    cv: Option<Speed>,
    cv_by_tag: Option<BTreeMap<String, Speed>>,
}

pub(crate) fn velocities(text: &str) -> Result<Velocities> {
    Ok(match json::parse(text)? {
        GivenVelocities { cv: Some(cv), .. } => Velocities::Everywhere(cv),
        GivenVelocities { cv_by_tag: Some(velocities), .. } => Velocities::ByTag(by_tag(velocities)?),
        _ => Velocities::Own,
    })
}

/// JSON's keys are always text.
fn by_tag<T>(values: BTreeMap<String, T>) -> Result<Vec<(Tag, T)>> {
    values.into_iter().map(|(tag, value)| Ok((tag.parse()?, value))).collect()
}
