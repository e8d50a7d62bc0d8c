//! A cable whose far half repolarizes later than its near half: how far that step spreads, how long a premature front
//! can wait at it, and how far behind it a front that fails shortens the beat.
//!
//! Both halves are the same cells, and start at different moments of one action potential.

use super::{SPACING_MM, after_pulse, cable, earliest_success, repolarization_ms, run_until};
use crate::cell::{LoneCell, Myocyte};
use crate::error::Result;
use crate::heart::Restitution;
use crate::progress::Progress;
use crate::simulate::monodomain::Run;
use crate::training::pacing::advance;

/// 16 mm, which leaves both ends out of the step's reach.
const HALF: usize = 256;
/// The electrode ends 6 mm before the step. Over a longer way an early front would fall back until nothing blocks it.
const ELECTRODE_NODES: usize = HALF - 96;
/// The solver's front sets out with the cable's from here, clear of the electrode.
const START: usize = ELECTRODE_NODES + 24;
/// Half way through the far half, a front has long left the step behind.
const GOAL: usize = HALF + HALF / 2;
/// About the step from healthy tissue to a border zone.
const STEP_MS: f64 = 100.0;
/// Both halves must start within their action potentials, so the step is at most this share of one.
const LARGEST_STEP_IN_APDS: f64 = 0.75;
/// The far half starts this long after its pulse, when the upstroke is over. In a very short beat, such as a mouse's,
/// it starts after this share of the beat.
const UPSTROKE_MS: f64 = 5.0;
const LONGEST_UPSTROKE_IN_APDS: f64 = 0.15;

pub(super) struct Measured {
    pub(super) wait_ms: f64,
    pub(super) coupling_length_mm: f64,
    pub(super) block_length_mm: f64,
}

pub(super) fn measure(
    myocyte: &Myocyte,
    curves: &Restitution,
    di_capture_ms: f64,
    progress: &dyn Progress,
) -> Result<Measured> {
    let [far, near] = halves(myocyte, curves.apd_ms.rested())?;
    let cable = cable(&[(&near, HALF), (&far, HALF)], ELECTRODE_NODES)?;
    let mut first = cable.start();
    run_until(&mut first, |_| false, progress)?;
    let repolarized = repolarization_ms(&first)?;
    let step = Step::fit(&repolarized);

    let mut waiting = cable.start();
    waiting.advance_to(step.near_ms)?;
    let has_passed = |run: &Run| run.node(GOAL).activations > first.node(GOAL).activations;
    let premature = |time_ms: f64| after_pulse(&waiting, time_ms, has_passed, progress);
    let recovered_ms = step.far_ms + curves.di_min_ms;
    let passes_ms = earliest_success(step.near_ms, recovered_ms, |time_ms| Ok(has_passed(&premature(time_ms)?)))?;
    let wait_ms = step.longest_delay_ms(curves, premature(passes_ms)?.node(START).last_activation_ms);

    // Half way between the pulse that only just captures and the one that only just passes.
    let blocked = premature((step.near_ms + di_capture_ms).midpoint(passes_ms))?;
    let block_length_mm = block_length_mm(&blocked, &repolarized, curves).unwrap_or(step.length_mm);
    Ok(Measured { wait_ms, coupling_length_mm: step.length_mm, block_length_mm })
}

/// The length with which the solver's rule shortens the beats behind a block by as much in all as the cable does.
/// None if the front was not blocked between the electrode and the goal.
fn block_length_mm(blocked: &Run, repolarized: &[f64], curves: &Restitution) -> Option<f64> {
    let last = (0..GOAL)
        .position(|node| blocked.node(node).activations == 0)?
        .checked_sub(1)
        .filter(|&last| last >= ELECTRODE_NODES)?;
    let uncoupled_ms = |node: usize| {
        let fired_ms = blocked.node(node).last_activation_ms;
        fired_ms + curves.apd_ms.at(fired_ms - repolarized[node])
    };
    let shortening = |node: usize| Some((uncoupled_ms(node) - blocked.node(node).repolarization_ms()?).max(0.0));
    let in_all = (0..=last).map(shortening).sum::<Option<f64>>()? * SPACING_MM;
    Some(in_all / (0.5 * (uncoupled_ms(last) - repolarized[last])))
}

/// The cells just after an upstroke, and one step later in their beat of `apd_ms`.
fn halves(myocyte: &Myocyte, apd_ms: f64) -> Result<[Myocyte; 2]> {
    let upstroke_ms = UPSTROKE_MS.min(LONGEST_UPSTROKE_IN_APDS * apd_ms);
    let step_ms = STEP_MS.min(LARGEST_STEP_IN_APDS * apd_ms);
    let cell = LoneCell::new(myocyte);
    let mut run = cell.start();
    run.stimulate();
    let mut at =
        |time_ms: f64| advance(&mut run, time_ms).map(|()| Myocyte { rest: run.state.clone(), ..myocyte.clone() });
    Ok([at(upstroke_ms)?, at(upstroke_ms + step_ms)?])
}

/// Repolarization times as the solver has them: a step that fades exponentially on both sides.
struct Step {
    near_ms: f64,
    far_ms: f64,
    length_mm: f64,
}

impl Step {
    /// The length is the one that shortens the far half's beats by as much in all as the cable does. That half
    /// decides whether a front is blocked.
    fn fit(repolarized: &[f64]) -> Self {
        let (near_ms, far_ms) = (repolarized[0], repolarized[2 * HALF - 1]);
        let shortening: f64 = repolarized[HALF..].iter().map(|time| (far_ms - time) * SPACING_MM).sum();
        Self { near_ms, far_ms, length_mm: (2.0 * shortening / (far_ms - near_ms)).max(SPACING_MM) }
    }

    fn repolarization_ms(&self, node: usize) -> f64 {
        let beyond_mm = (node as f64 + 0.5 - HALF as f64) * SPACING_MM;
        let share = 0.5 + 0.5 * beyond_mm.signum() * (1.0 - (-beyond_mm.abs() / self.length_mm).exp());
        self.near_ms + share * (self.far_ms - self.near_ms)
    }

    /// The largest delay of the solver's front, if it passes [`START`] at `time_ms` and may wait without limit.
    fn longest_delay_ms(&self, curves: &Restitution, mut time_ms: f64) -> f64 {
        let travel_ms = |cv_cm_s: f64| 100.0 * SPACING_MM / cv_cm_s;
        let slowest_ms = travel_ms(curves.cv_cm_s.rested()) * curves.greatest_slowing();
        let (mut delay_ms, mut longest_ms) = (0.0, 0.0);
        for repolarized in (START + 1..2 * HALF).map(|node| self.repolarization_ms(node)) {
            let arrival_ms = time_ms + travel_ms(curves.cv_cm_s.at(time_ms - repolarized));
            let next_ms = arrival_ms.max(repolarized + curves.di_min_ms);
            delay_ms = f64::max(0.0, delay_ms + (next_ms - time_ms) - slowest_ms);
            (time_ms, longest_ms) = (next_ms, delay_ms.max(longest_ms));
        }
        longest_ms
    }
}
