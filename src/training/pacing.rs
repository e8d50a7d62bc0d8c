//! The pacing protocol of each model, and the pre-pacing of a lone cell.

use serde::Serialize;

use super::spec::PacingSpec;
use crate::cell::{BlownUp, CellState, Defaults, LoneCell, LoneRun, Myocyte};
use crate::error::{Error, ErrorKind, Result};
use crate::progress::{Progress, check_cancelled};
use crate::simulate::monodomain::blow_up;
use crate::units::Time;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Pacing {
    pub(super) prepacing: u32,
    pub(super) beats: u32,
    pub(super) cycle_ms: f64,
    /// Of the premature waves where the CV curve is flat, one in so many is timed.
    pub(super) timed_every: usize,
}

impl Pacing {
    /// The model's protocol, with the changes asked for.
    pub(super) fn new(
        Defaults { prepacing, beats, cycle_ms, timed_every, .. }: Defaults,
        changes: &PacingSpec,
    ) -> Self {
        Self {
            prepacing: changes.prepacing.unwrap_or(prepacing),
            beats: changes.beats.unwrap_or(beats),
            cycle_ms: changes.cycle_length.map_or(cycle_ms, Time::ms),
            timed_every,
        }
    }
}

/// The state of a lone cell at the end of its last cycle.
pub(super) fn prepace(myocyte: &Myocyte, beats: u32, cycle_ms: f64, progress: &dyn Progress) -> Result<CellState> {
    let cell = LoneCell::with_longest_steps(myocyte);
    let mut run = cell.start();
    for _ in 0..beats {
        beat(&mut run, cycle_ms)?;
        check_cancelled(progress)?;
        progress.advance(1);
    }
    Ok(run.state)
}

pub(super) fn advance(run: &mut LoneRun, to_ms: f64) -> Result<()> {
    run.advance_to(to_ms).map_err(|BlownUp { time_ms }| blow_up(time_ms))
}

/// Paces a lone cell through one cycle, and returns the APD.
pub(super) fn beat(run: &mut LoneRun, cycle_ms: f64) -> Result<f64> {
    // A beat that is still going on is not this stimulus's.
    let before = run.crossings_ms.len().next_multiple_of(2);
    run.stimulate();
    advance(run, run.time_ms + cycle_ms)?;
    match *run.crossings_ms.get(before..).unwrap_or_default() {
        [activation_ms, repolarization_ms] => Ok(repolarization_ms - activation_ms),
        [] => Err(Error::new(format!(
            "the stimulus does not take a lone cell up through {:.0} mV",
            run.cell.threshold_mv
        ))
        .cure("the stimulus is too weak, or the cell rests above that potential")),
        [_] => Err(Error::new(format!("a lone cell does not repolarize within {cycle_ms} ms"))
            .cure("if its beats really last so long, set a longer `pacing.cycle_length`")),
        _ => Err(Error::new("a lone cell fires more than once for one stimulus")
            .cure("the likely cause is a cell that oscillates, or an unstable run")),
    }
    .map_err(|error| error.of_kind(ErrorKind::Model))
}
