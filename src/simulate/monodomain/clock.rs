//! Time as a whole number of the shortest steps, so that no rounding builds up.

use super::stepper::Population;

#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// The shortest step that any of the cells needs.
    pub(super) tick_ms: f64,
    /// The longest that all of them allow between upstrokes.
    stable_ms: f64,
}

impl Clock {
    pub(super) fn of(populations: &[Population]) -> Self {
        let timings = || populations.iter().map(|cells| &cells.myocyte.membrane.timing);
        Self {
            tick_ms: timings().map(|timing| timing.step_ms).fold(f64::MAX, f64::min),
            stable_ms: timings().map(|timing| timing.longest_step_ms).fold(f64::MAX, f64::min),
        }
    }

    /// The ticks closest to a time.
    pub(super) fn ticks(self, time_ms: f64) -> u64 {
        (time_ms / self.tick_ms).round() as u64
    }

    pub(super) fn ms(self, ticks: u64) -> f64 {
        ticks as f64 * self.tick_ms
    }

    /// The ticks in a step between upstrokes, which is as long as wanted if the cells allow that.
    pub(super) fn long_step(self, wanted_ms: f64) -> u64 {
        /// A stable step of exactly three ticks must not be rounded down to two.
        const ROUNDING: f64 = 1e-9;
        ((self.stable_ms / self.tick_ms + ROUNDING) as u64).clamp(1, self.ticks(wanted_ms))
    }
}
