//! Which tissues `restitution` and `tune` work on: those of a case, or one that flags describe.

use std::path::PathBuf;

use eikomesh::cell::CellModel;
use eikomesh::pipeline::{Case, Override};
use eikomesh::training::TissueSpec;
use eikomesh::{Conductivity, Error, Length, Result};

/// The paper's resolution.
const EDGE_LENGTH: Length = Length::from_mm(0.5);

#[derive(clap::Args)]
pub(super) struct TissueArgs {
    /// A case file, for each of its tissues that has a cell model
    #[arg(required_unless_present = "model")]
    case: Option<PathBuf>,
    /// Only this tissue of the case
    #[arg(long, value_name = "NAME", conflicts_with = "model")]
    tissue: Option<String>,
    /// Override a key of the case file, such as mesh.edge_length=1mm; with no value, remove it
    #[arg(long, value_name = "KEY=VALUE", conflicts_with = "model")]
    set: Vec<Override>,
    /// The cell model of a single tissue, in place of a case: a .cellml file, or a name such as mitchell-schaeffer,
    /// courtemanche-af or ten-tusscher-epi
    #[arg(long, value_name = "MODEL", conflicts_with = "case")]
    model: Option<CellModel>,
    /// Change a parameter of the cell model
    #[arg(long = "parameter", value_name = "NAME=VALUE", value_parser = parameter)]
    parameters: Vec<(String, f64)>,
    /// The conductivity along the fibers, such as 0.46mS/cm [default: the case's, or the paper's for the model]
    #[arg(long, value_name = "SIGMA")]
    sigma_l: Option<Conductivity>,
    /// Beats of a lone cell before anything else [default: the model's]
    #[arg(long, value_name = "N")]
    prepacing: Option<u32>,
    /// The current of each 1 ms stimulus, in uA/cm2 [default: 40, or more for a cell with a high threshold]
    #[arg(long, value_name = "CURRENT")]
    stimulus: Option<f64>,
}

/// The chosen tissues, all with a cell model.
pub(super) struct Tissues {
    pub(super) specs: Vec<(String, TissueSpec)>,
    pub(super) edge_length: Length,
    /// The files that no output may replace.
    pub(super) inputs: Vec<PathBuf>,
}

impl TissueArgs {
    pub(super) fn load(&self) -> Result<Tissues> {
        let mut tissues = match &self.case {
            Some(path) => self.of_case(&Case::load(path, &self.set)?)?,
            None => {
                let single = |model: CellModel| (model.short_name(), TissueSpec::of_model(model));
                Tissues {
                    specs: self.model.clone().map(single).into_iter().collect(),
                    edge_length: EDGE_LENGTH,
                    inputs: self.model.iter().filter_map(CellModel::file).map(PathBuf::from).collect(),
                }
            }
        };
        for (_, spec) in &mut tissues.specs {
            for (name, value) in &self.parameters {
                spec.parameters.retain(|other, _| !other.eq_ignore_ascii_case(name));
                spec.parameters.insert(name.clone(), *value);
            }
            spec.sigma_l = self.sigma_l.or(spec.sigma_l);
            spec.pacing.prepacing = self.prepacing.or(spec.pacing.prepacing);
            spec.pacing.stimulus = self.stimulus.or(spec.pacing.stimulus);
        }
        Ok(tissues)
    }

    fn of_case(&self, case: &Case) -> Result<Tissues> {
        let mut modelled = case.tissue_specs();
        modelled.retain(|(_, spec)| spec.has_model());
        let is_chosen = |name: &String| self.tissue.as_ref().is_none_or(|chosen| chosen == name);
        let specs: Vec<_> = modelled.iter().filter(|(name, _)| is_chosen(name)).cloned().collect();
        if specs.is_empty() {
            let names: Vec<&str> = modelled.iter().map(|(name, _)| name.as_str()).collect();
            let error = match self.tissue.as_ref().filter(|_| !names.is_empty()) {
                Some(name) => Error::new(format!("no tissue with a cell model is called `{name}`"))
                    .cure(format!("choose from {}", names.join(", "))),
                None => Error::new("no tissue has a cell model").cure("add one, such as model = \"courtemanche\""),
            };
            return Err(error.in_file(case.path()));
        }
        Ok(Tissues { specs, edge_length: case.edge_length().unwrap_or(EDGE_LENGTH), inputs: case.input_files() })
    }
}

fn parameter(text: &str) -> Result<(String, f64)> {
    let pair =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    pair.ok_or_else(|| Error::new("this is not a name and a number").cure("write it as tau_close=120"))
}
