//! How a model is stepped through time, and when it counts as active.

use serde::{Deserialize, Serialize};

use super::Scheme;

/// A model's time steps, and the potential above which it is active.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub(super) alone: LoneSteps,
    pub(crate) in_tissue: TissueSteps,
    /// A cell is active above this potential.
    pub(crate) threshold_mv: f64,
    pub(super) scheme: Scheme,
}

/// The time steps of a lone cell, in ms.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct LoneSteps {
    /// Around an upstroke.
    pub(super) short: f64,
    /// During the rest of a beat.
    pub(super) long: f64,
    /// Between beats.
    pub(super) resting: f64,
}

impl LoneSteps {
    pub(super) fn all(step_ms: f64) -> Self {
        Self { short: step_ms, long: step_ms, resting: step_ms }
    }
}

/// The time steps of cells in tissue. Each is a power of two, in ms.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct TissueSteps {
    /// The longest that follows an upstroke.
    pub(crate) upstroke_ms: f64,
    /// The longest during the rest of a beat.
    pub(crate) longest_ms: f64,
    /// The longest between beats.
    pub(crate) resting_ms: f64,
    /// Whether single precision would change its beats.
    pub(super) needs_doubles: bool,
}
