//! Which tissues `restitution` and `tune` work on: those of a case, or one that flags describe.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::ionic::Preset;
use crate::training::{Forgetful, Memo, TissueSpec};
use crate::units::{Conductivity, Length};

/// The paper's resolution.
const EDGE_LENGTH: Length = Length::from_mm(0.5);

#[derive(clap::Args)]
pub(super) struct TissueArgs {
    /// The cell model of a single tissue, in place of a case
    #[arg(long, value_name = "MODEL")]
    model: Preset,
    /// Change a parameter of the cell model
    #[arg(long = "parameter", value_name = "NAME=VALUE", value_parser = parameter)]
    parameters: Vec<(String, f64)>,
    /// The conductivity along the fibers, such as 0.46mS/cm [default: the case's, or the paper's for the model]
    #[arg(long, value_name = "SIGMA")]
    sigma_l: Option<Conductivity>,
    /// Beats of a lone cell before anything else [default: 2000 for Courtemanche, else 0]
    #[arg(long, value_name = "N")]
    prepacing: Option<u32>,
}

/// The chosen tissues, all with a cell model.
pub(super) struct Tissues {
    pub(super) specs: Vec<(String, TissueSpec)>,
    pub(super) edge_length: Length,
    pub(super) memo: Box<dyn Memo>,
    /// The files that no output may replace.
    pub(super) inputs: Vec<PathBuf>,
}

impl TissueArgs {
    pub(super) fn load(&self) -> Result<Tissues> {
        let specs = vec![(self.model.to_string(), TissueSpec { model: Some(self.model), ..TissueSpec::default() })];
        let mut tissues = Tissues { specs, edge_length: EDGE_LENGTH, memo: Box::new(Forgetful), inputs: Vec::new() };
        for (_, spec) in &mut tissues.specs {
            for (name, value) in &self.parameters {
                spec.parameters.retain(|other, _| !other.eq_ignore_ascii_case(name));
                spec.parameters.insert(name.clone(), *value);
            }
            spec.sigma_l = self.sigma_l.or(spec.sigma_l);
            spec.pacing.prepacing = self.prepacing.or(spec.pacing.prepacing);
        }
        Ok(tissues)
    }
}

fn parameter(text: &str) -> Result<(String, f64)> {
    let pair =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    pair.ok_or_else(|| Error::new("this is not a name and a number").cure("write it as tau_close=120"))
}
