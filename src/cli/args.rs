//! Groups of arguments that several commands share. A command takes one with `#[command(flatten)]`.

use std::path::PathBuf;

use crate::units::LengthUnit;

/// For every command that reads a mesh.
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
