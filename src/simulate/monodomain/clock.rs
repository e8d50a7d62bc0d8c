//! Time as a whole number of the shortest steps, so that no rounding builds up.

use super::stepper::Population;

/// Away from upstrokes, diffusion takes steps of at most this length. A front moves a small part of an edge meanwhile.
const LONGEST_STRIDE_MS: f64 = 0.25;

/// Both steps are powers of two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Clock {
    /// The step around an upstroke.
    pub(super) tick_ms: f64,
    /// The ticks in a step of diffusion elsewhere.
    pub(super) stride: u64,
    /// How many times shorter than usual the steps are meant to be.
    pub(super) refinement: f64,
}

impl Clock {
    /// The longest steps that these cells allow.
    pub(super) fn of(populations: &[Population], refinement: f64) -> Self {
        let steps = || populations.iter().map(|cells| cells.myocyte.membrane.timing.in_tissue);
        let refined = |step_ms: f64| step_ms / refinement.max(1.0).log2().round().exp2();
        let tick_ms = refined(steps().map(|steps| steps.upstroke_ms).fold(LONGEST_STRIDE_MS, f64::min));
        let stride_ms = refined(steps().map(|steps| steps.longest_ms).fold(LONGEST_STRIDE_MS, f64::min));
        Self { tick_ms, stride: (stride_ms / tick_ms) as u64, refinement }
    }

    /// The ticks closest to a time.
    pub(super) fn ticks(self, time_ms: f64) -> u64 {
        (time_ms / self.tick_ms).round() as u64
    }

    pub(super) fn ms(self, ticks: u64) -> f64 {
        ticks as f64 * self.tick_ms
    }

    /// The tick at which the stride around a time begins.
    pub(super) fn stride_at(self, time_ms: f64) -> u64 {
        self.ticks(time_ms) / self.stride * self.stride
    }
}
