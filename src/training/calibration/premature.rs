//! Premature beats in a uniform cable: the limit for capture, and APD and CV over the local diastolic interval.

use super::{
    LONGEST_BEAT_MS, PRECISION_MS, SPACING_MM, after_pulse, cable, earliest_success, failure, repolarization_ms,
    run_until,
};
use crate::cell::Myocyte;
use crate::error::Result;
use crate::heart::Restitution;
use crate::parallel;
use crate::progress::Progress;
use crate::simulate::monodomain::Run;

/// 14 mm.
const NODES: usize = 224;
/// 3 mm at the cable's sealed end: a wide electrode.
const ELECTRODE_NODES: usize = 48;
/// Where the curves are sampled: 2.5 mm from the electrode, where a wave travels by itself.
const PLACE: usize = ELECTRODE_NODES + 40;
/// A speed is taken over this many nodes on each side.
const TIMED_NODES: usize = 8;
/// How much later than the earliest that captures each premature pulse comes. The curves are steepest at first.
const LATER_MS: [f64; 19] = [
    2.0, 4.0, 7.0, 10.0, 14.0, 19.0, 25.0, 33.0, 45.0, 60.0, 85.0, 120.0, 160.0, 220.0, 300.0, 400.0, 550.0, 750.0,
    1000.0,
];
/// The first beat stands for a rest this much longer still.
const RESTED_MS: f64 = 1000.0;
/// The search for a pulse that captures begins at this DI, and doubles it.
const FIRST_DI_MS: f64 = 64.0;

pub(super) struct Measured {
    pub(super) curves: Restitution,
    pub(super) di_capture_ms: f64,
    pub(super) failed_apd_ms: [f64; 2],
}

pub(super) fn measure(myocyte: &Myocyte, progress: &dyn Progress) -> Result<Measured> {
    let cable = cable(&[(myocyte, NODES)], ELECTRODE_NODES)?;
    let mut paced = cable.start();
    paced.stimulate();
    let mut first = paced.clone();
    run_until(&mut first, |_| false, progress)?;
    let repolarized = repolarization_ms(&first)?;
    paced.advance_to(repolarized[0])?;

    let capture_ms = earliest_capture_ms(&paced, progress)?;
    let depolarized_ms = |time_ms: f64| {
        let ended_ms = after_pulse(&paced, time_ms, |_| false, progress)?.node(0).repolarization_ms();
        Result::Ok(ended_ms.map_or(0.0, |ended_ms| (ended_ms - time_ms).max(0.0)))
    };
    let failed_apd_ms = [depolarized_ms(repolarized[0])?, depolarized_ms(capture_ms - PRECISION_MS)?];

    let premature = |later_ms: &f64| {
        let run = after_pulse(&paced, capture_ms + later_ms, |_| false, progress)?;
        Ok(sample(&run, repolarized[PLACE]).filter(|_| has_passed(&run)))
    };
    let mut rows: Vec<[f64; 3]> = parallel::map(&LATER_MS[..], premature)
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect();
    // The earliest waves linger at the electrode, and so arrive no sooner. The curves begin with the first to arrive.
    let first_to_arrive = (1..rows.len()).rfind(|&row| rows[row - 1][0] >= rows[row][0]).unwrap_or(0);
    rows.drain(..first_to_arrive);
    let rested = sample(&first, 0.0).zip(rows.last()).map(|([_, apd, cv], last)| [last[0] + RESTED_MS, apd, cv]);
    rows.extend(rested);
    let curves = Restitution::from_rows(&rows).map_err(|_| failure("premature waves do not travel evenly"))?;
    Ok(Measured { di_capture_ms: (capture_ms - repolarized[0]).min(curves.di_min_ms), curves, failed_apd_ms })
}

fn has_passed(run: &Run) -> bool {
    run.node(NODES - 1).activations > 1
}

/// `paced` stands at the moment when the electrode's end of the cable repolarizes.
fn earliest_capture_ms(paced: &Run, progress: &dyn Progress) -> Result<f64> {
    let captures = |time_ms| after_pulse(paced, time_ms, has_passed, progress).map(|run| has_passed(&run));
    let mut di_ms = FIRST_DI_MS;
    while !captures(paced.time_ms() + di_ms)? {
        di_ms *= 2.0;
        if di_ms > LONGEST_BEAT_MS {
            return Err(failure("no second pulse starts a wave"));
        }
    }
    earliest_success(paced.time_ms(), paced.time_ms() + di_ms, captures)
}

/// The DI, the APD and the CV of the last beat at [`PLACE`], where the beat before it ended at `repolarized_ms`.
fn sample(run: &Run, repolarized_ms: f64) -> Option<[f64; 3]> {
    let [before, at, after] = [PLACE - TIMED_NODES, PLACE, PLACE + TIMED_NODES].map(|node| run.node(node));
    let mm_per_ms = 2.0 * TIMED_NODES as f64 * SPACING_MM / (after.last_activation_ms - before.last_activation_ms);
    Some([at.last_activation_ms - repolarized_ms, at.apd_ms?, 100.0 * mm_per_ms])
}
