//! Cell models.

use serde::{Deserialize, Serialize};

/// A cell model with a published set of parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Preset {
    /// Healthy ventricle
    MitchellSchaeffer,
    /// The border zone of an infarct
    MitchellSchaefferBorderZone,
    /// Human atrium
    Courtemanche,
    /// Human atrium, remodelled by fibrillation
    CourtemancheAf,
}
