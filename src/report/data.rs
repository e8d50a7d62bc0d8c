//! The content of report.json.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::adapt::Adapter;
use crate::adapt::fidelity::{Fidelity, MeasureChange};
use crate::heart::metric::acuteness::{Acuteness, TagAcuteness};
use crate::heart::tissue::{Measured, RatioSource};
use crate::heart::{Calibration, Restitution};
use crate::scan::ScanSummary;
use crate::simulate::{Model, Summary};
use crate::study::{Accuracy, Mechanism, Plan, sweep};
use crate::units::LengthUnit;
use crate::warning::Warning;

pub(crate) const FORMAT_VERSION: u32 = 1;

/// The content of report.json. Serializing it gives the keys that have no field here.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    pub(crate) format_version: u32,
    pub(crate) eikomesh_version: String,
    /// The case's name.
    pub case: String,
    pub(crate) description: Option<String>,
    /// The case's solver. The first reports do not name theirs, as only the paper's existed.
    #[serde(default = "papers_solver")]
    pub solver: Model,
    /// Of all coordinates.
    pub(crate) unit: LengthUnit,
    pub(crate) is_volume: bool,
    pub(crate) edge_length_mm: f64,
    /// None if the case keeps its mesh as it is.
    pub(crate) adapter: Option<Adapter>,
    /// How far the meshes meet the acuteness condition.
    pub acuteness: BeforeAndAfter<Acuteness>,
    /// If the case states any.
    pub published: Option<Published>,
    /// How closely the adapted mesh follows the source.
    pub fidelity: Fidelity,
    /// If the mesh was made from a label image or a closed surface.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scan: Option<ScanSummary>,
    pub(crate) singular_points: Vec<[f64; 3]>,
    pub(crate) tissues: BTreeMap<String, TissueReport>,
    /// If the case has a protocol.
    pub simulation: Option<Summary>,
    /// What keeps that protocol's re-entry going, if one lasted to the end.
    #[serde(default)]
    pub mechanism: Option<Mechanism>,
    /// If the case has a sweep.
    pub sweep: Option<sweep::Table>,
    /// If lesions were planned against that sweep.
    #[serde(default)]
    pub plan: Option<Plan>,
    /// If the case is compared with an exact solution.
    pub comparison: Vec<Accuracy>,
    /// What was repaired, inferred or not achieved.
    #[serde(flatten, with = "super::sentences")]
    pub warnings: Vec<Warning>,
    /// The case file first.
    pub(crate) inputs: Vec<Input>,
    /// Each as `KEY=VALUE`, in the order in which they changed the case file.
    #[serde(default)]
    pub(crate) overrides: Vec<String>,
    /// The case with its defaults and overrides.
    pub(crate) settings: serde_json::Value,
    pub(crate) stages: Vec<Stage>,
}

fn papers_solver() -> Model {
    Model::Paper
}

impl Report {
    /// False if the case keeps its mesh as it is. The figures before and after are then both of that mesh.
    pub fn is_adapted(&self) -> bool {
        self.adapter.is_some()
    }
}

/// Of the isotropic mesh, and of the adapted one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BeforeAndAfter<T> {
    /// Of the isotropic mesh.
    pub before: T,
    /// Of the adapted one.
    pub after: T,
}

/// The case file's `[published]`: someone else's figures, which are only shown beside ours.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Published {
    /// Before adapting.
    pub non_acute_percent_before: f64,
    /// After adapting.
    pub non_acute_percent_after: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct TissueReport {
    pub(crate) conducts: bool,
    /// Its values of `elemTag`.
    pub(crate) tags: Vec<i32>,
    /// 0 in scar.
    pub(crate) cv_l_cm_s: f64,
    pub(crate) cv_t_cm_s: f64,
    /// In scar, the ratio that shaped its elements.
    pub(crate) cv_ratio: f64,
    pub(crate) cv_ratio_source: Option<RatioSource>,
    /// Fully rested. None if the tissue fires at most once.
    pub(crate) apd_ms: Option<f64>,
    pub(crate) di_min_ms: Option<f64>,
    pub(crate) measured: Option<Measured>,
    pub(crate) restitution: Option<Restitution>,
    /// What the calibrated solver uses in place of the curves above.
    #[serde(default)]
    pub(crate) calibration: Option<Calibration>,
    /// Its area in mm^2, or its volume in mm^3.
    pub(crate) size: MeasureChange,
    pub(crate) acuteness: BeforeAndAfter<TagAcuteness>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Input {
    pub(crate) path: String,
    /// Of the file's bytes, in hex.
    pub(crate) blake3: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub(crate) name: String,
    /// In the run that wrote the report.
    pub(crate) seconds: f64,
    /// Whether that run took the result from the cache.
    pub(crate) cached: bool,
}
