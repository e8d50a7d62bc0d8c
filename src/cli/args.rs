//! Groups of arguments that several commands share. A command takes one with `#[command(flatten)]`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use eikomesh::adapt::Adapter;
use eikomesh::pipeline::{Case, OutputFolder, Override};
use eikomesh::simulate::Model;
use eikomesh::{Choice, Error, LengthUnit, Result};

use super::Outcome;

/// Parses one of the library's named values, and lists them in the help.
pub(super) fn choice<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(T::ALL.iter().map(|&(_, name, about)| PossibleValue::new(name).help(about)));
    names.try_map(|given| T::ALL.iter().find(|entry| entry.1 == given).map(|entry| entry.0).ok_or("an unknown name"))
}

/// For every command that needs no more of a mesh than its unit.
#[derive(clap::Args)]
pub(super) struct UnitsArg {
    /// The unit of the input's coordinates [default: the one that the file states or its size implies]
    #[arg(long, value_name = "um|mm|cm|m")]
    pub(super) units: Option<LengthUnit>,
}

/// For every command that writes a mesh.
#[derive(clap::Args)]
pub(super) struct OutputArg {
    /// The mesh to write; its extension chooses the format
    #[arg(short, long, alias = "out", value_name = "OUT")]
    pub(super) output: PathBuf,
}

/// For every command that judges a mesh.
#[derive(clap::Args)]
pub(super) struct RequireAcuteArg {
    /// Exit with 1 if any element is not acute; results are still written
    #[arg(long)]
    require_acute: bool,
}

impl RequireAcuteArg {
    pub(super) fn judge(&self, outcome: Outcome, non_acute: usize) -> Outcome {
        if self.require_acute && non_acute > 0 {
            return outcome.failing(Error::new(format!("--require-acute: {non_acute} elements are not acute")));
        }
        outcome
    }
}

/// The two kinds of model.
#[derive(Clone, Copy, PartialEq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(super) enum Family {
    /// Fast marching with re-excitability, on the adapted mesh
    Eikonal,
    /// The reference model, on a mesh that it chooses itself
    Monodomain,
}

impl From<Model> for Family {
    fn from(model: Model) -> Self {
        if model == Model::Monodomain { Self::Monodomain } else { Self::Eikonal }
    }
}

/// For every command that can run a case in either kind of model.
#[derive(clap::Args)]
pub(super) struct ModelArg {
    /// The model to run [default: the case's solver]
    #[arg(long, value_enum)]
    model: Option<Family>,
}

impl ModelArg {
    pub(super) fn of(&self, case: &Case) -> Model {
        match self.model.filter(|&family| family != case.model().into()) {
            None => case.model(),
            Some(Family::Eikonal) => Model::default(),
            Some(Family::Monodomain) => Model::Monodomain,
        }
    }
}

/// For every command that runs the stages of a case.
#[derive(clap::Args)]
pub(super) struct CaseArgs {
    /// Each case writes into a folder of its name here, and all share the cache in it
    #[arg(long, short, value_name = "DIR", default_value = "outputs")]
    out: PathBuf,
    /// Override a key of the case file, such as mesh.edge_length=1mm; with no value, remove it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Override>,
    /// Who remeshes [default: the case's]
    #[arg(long, value_parser = choice::<Adapter>())]
    adapter: Option<Adapter>,
    #[command(flatten)]
    units: UnitsArg,
    /// Compute everything anew, whatever the cache holds, and replace the results of another case of the same name
    #[arg(long)]
    force: bool,
}

impl CaseArgs {
    pub(super) fn load(&self, path: &Path) -> Result<Case> {
        Case::load(path, &self.overrides()?)
    }

    pub(super) fn overrides(&self) -> Result<Vec<Override>> {
        let mut overrides = self.set.clone();
        overrides.extend(self.units.units.map(|unit| format!("mesh.units={unit}").parse()).transpose()?);
        overrides.extend(self.adapter.map(|adapter| format!("mesh.adapter={adapter}").parse()).transpose()?);
        Ok(overrides)
    }

    pub(super) fn output(&self) -> OutputFolder {
        if self.force { OutputFolder::forced(&self.out) } else { OutputFolder::new(&self.out) }
    }
}
