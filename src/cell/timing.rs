//! How a model is stepped through time, and when it counts as active.

use serde::{Deserialize, Serialize};

use super::Scheme;

/// The paper's step. Diffusion needs it around an upstroke, whatever the cell would allow.
pub(super) const PAPER_STEP_MS: f64 = 0.02;
/// The paper's threshold.
pub(super) const PAPER_THRESHOLD_MV: f64 = -62.0;

/// A model's time steps, and the potential above which it is active.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timing {
    /// The step around an upstroke.
    pub(crate) step_ms: f64,
    /// The longest step that is stable once the upstroke is over.
    pub(crate) longest_step_ms: f64,
    /// A cell is active above this potential.
    pub(crate) threshold_mv: f64,
    pub(super) scheme: Scheme,
}

impl Timing {
    /// The paper's step and threshold, for a model with a kernel of its own.
    pub(super) fn of_paper(longest_step_ms: f64) -> Self {
        Self { step_ms: PAPER_STEP_MS, longest_step_ms, threshold_mv: PAPER_THRESHOLD_MV, scheme: Scheme::default() }
    }
}
