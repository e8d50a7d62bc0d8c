//! The cable experiments that give a cell model its numbers for the calibrated solver.
//!
//! In a cable, the conductivity only stretches lengths, by its square root. So one set of experiments, at 1 mS/cm,
//! serves every tissue of the same cells, and no tissue needs a cable with another.

mod premature;
mod step;

use serde::{Deserialize, Serialize};

use crate::cell::Myocyte;
use crate::error::{Error, ErrorKind, Result};
use crate::heart::Calibration;
use crate::progress::{Progress, check_cancelled};
use crate::simulate::monodomain::{Run, Strand};
use crate::units::Speed;

/// In mS/cm.
const SIGMA: f64 = 1.0;
/// Under the width of an upstroke at that conductivity.
const SPACING_MM: f64 = 0.0625;
/// How closely a limit on the coupling interval is found.
const PRECISION_MS: f64 = 0.25;
/// No beat of any heart lasts longer.
const LONGEST_BEAT_MS: f64 = 3000.0;
/// A run is looked at this often to see whether it is over.
const LOOK_EVERY_MS: f64 = 5.0;
/// The steps of progress that [`measure`] reports.
pub(super) const STEPS: u64 = 2;

/// A calibration at [`SIGMA`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct InCable(Calibration);

impl InCable {
    /// For a tissue of these cells with the rested velocity `cv_l`.
    pub(super) fn scaled_to(self, cv_l: Speed) -> Calibration {
        let mut calibration = self.0;
        let stretch = cv_l.cm_per_s() / calibration.curves.cv_cm_s.rested();
        calibration.curves.cv_cm_s.samples.iter_mut().for_each(|sample| sample[1] *= stretch);
        calibration.coupling_length_mm *= stretch;
        calibration.block_length_mm *= stretch;
        calibration
    }
}

pub(super) fn measure(myocyte: &Myocyte, progress: &dyn Progress) -> Result<InCable> {
    let premature::Measured { curves, di_capture_ms, failed_apd_ms } = premature::measure(myocyte, progress)?;
    progress.advance(1);
    let slowest = curves.greatest_slowing();
    let step::Measured { wait_ms, coupling_length_mm, block_length_mm } =
        step::measure(myocyte, &curves, di_capture_ms, progress)?;
    progress.advance(1);
    Ok(InCable(Calibration {
        curves,
        di_capture_ms,
        failed_apd_ms,
        wait_ms,
        slowest,
        coupling_length_mm,
        block_length_mm,
    }))
}

fn cable<'a>(parts: &[(&'a Myocyte, usize)], stimulated: usize) -> Result<Strand<'a>> {
    Strand::new(parts, SIGMA, SPACING_MM / 10.0, stimulated)
}

/// Runs until `done`, or until no wave is left and every beat is over.
fn run_until(run: &mut Run, done: impl Fn(&Run) -> bool, progress: &dyn Progress) -> Result<()> {
    check_cancelled(progress)?;
    let latest_ms = run.time_ms() + LONGEST_BEAT_MS;
    while !(done(run) || run.is_at_rest()) {
        if run.time_ms() > latest_ms {
            return Err(failure("a cable does not come to rest after a beat"));
        }
        run.advance_to(run.time_ms() + LOOK_EVERY_MS)?;
    }
    Ok(())
}

/// Gives a branch of a run a pulse at `time_ms`, and lets it go on as [`run_until`] does.
fn after_pulse<'a>(
    run: &Run<'a>,
    time_ms: f64,
    done: impl Fn(&Run) -> bool,
    progress: &dyn Progress,
) -> Result<Run<'a>> {
    let mut branch = run.clone();
    branch.advance_to(time_ms)?;
    branch.stimulate();
    run_until(&mut branch, done, progress).map(|()| branch)
}

/// When each node's last beat ended.
fn repolarization_ms(run: &Run) -> Result<Vec<f64>> {
    let times: Option<Vec<f64>> = run.nodes().iter().map(|node| node.repolarization_ms()).collect();
    times.ok_or_else(|| failure("no wave travels along a cable"))
}

/// The least time from `early` to `late` at which something succeeds that does so at `late` and ever after.
fn earliest_success(mut early: f64, mut late: f64, mut succeeds: impl FnMut(f64) -> Result<bool>) -> Result<f64> {
    while late - early > PRECISION_MS {
        let middle = early.midpoint(late);
        *(if succeeds(middle)? { &mut late } else { &mut early }) = middle;
    }
    Ok(late)
}

fn failure(cause: &str) -> Error {
    Error::new(format!("the calibration failed: {cause}"))
        .of_kind(ErrorKind::Model)
        .cure("the likely cause is a cell that is too weak to excite its neighbours, or one that oscillates")
}
