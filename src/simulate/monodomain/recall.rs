//! The latest runs that ended in a re-entry. A sweep asks for some of them again, to trace their circuits and to film them.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::memory;
use crate::simulate::Activations;
use crate::simulate::protocol::Schedule;

/// The most that is kept: a second of about forty trials on a whole atrium.
pub(super) const MOST_BYTES: usize = 400_000_000;

/// Each run's schedule, beats and time to solve, with the latest at the end.
#[derive(Default)]
pub(super) struct Recall(Mutex<VecDeque<(Schedule, Activations, f64)>>);

impl Recall {
    pub(super) fn find(&self, schedule: &Schedule) -> Option<(Activations, f64)> {
        let runs = self.0.lock().expect("nothing panics while it is locked");
        let is_same = |own: &Schedule| {
            own.duration_ms == schedule.duration_ms
                && own.pulses == schedule.pulses
                && own.sites == schedule.sites
                && own.barriers == schedule.barriers
        };
        runs.iter().find(|run| is_same(&run.0)).map(|(_, activations, seconds)| (activations.clone(), *seconds))
    }

    pub(super) fn keep(&self, schedule: &Schedule, activations: &Activations, solve_seconds: f64) {
        let bytes = |beats: &Activations| size_of_val(beats.all()) + beats.node_count() * size_of::<usize>();
        if bytes(activations) > MOST_BYTES || !memory::fits(2.0 * MOST_BYTES as f64) {
            return;
        }
        let mut runs = self.0.lock().expect("nothing panics while it is locked");
        runs.push_back((schedule.clone(), activations.clone(), solve_seconds));
        while runs.iter().map(|run| bytes(&run.1)).sum::<usize>() > MOST_BYTES {
            runs.pop_front();
        }
    }
}
