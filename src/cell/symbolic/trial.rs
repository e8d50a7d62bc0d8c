//! The trial beats that find the [`Timing`] of equations that we do not know.
//!
//! A first look, with implicit steps for everything, refuses a pacemaker, finds a stimulus, and records a beat. That
//! beat tells which states are stiff. Then ever shorter steps are tried until one gives the APDs of a much shorter one.

use std::ops::ControlFlow;

use super::jacobian::Jacobian;
use super::lone_cell::{BlownUp, LoneCell, Protocol};
use super::{System, groups};
use crate::cell::timing::{PAPER_STEP_MS, PAPER_THRESHOLD_MV};
use crate::cell::{CellState, RESTING_MV, Scheme, Timing, stimulus};
use crate::error::{Error, ErrorKind, Result};

/// A cell that rests close to the paper's threshold gets one this far above its rest.
const THRESHOLD_ABOVE_REST_MV: f64 = 5.0;

/// The first look takes the first of these steps that is stable.
const FIRST_STEPS_MS: [f64; 4] = [PAPER_STEP_MS, 0.005, 0.001, 0.000_25];
/// The slowest pacemakers fire within this time.
const UNPACED_MS: f64 = 6000.0;
/// An unpaced cell is first watched with this step, which is quick. If it seems to fire, short steps decide.
const UNPACED_STEP_MS: f64 = 0.1;
/// A cell has fired if its own currents raise its potential by this many mV within this time after a pulse.
const LEAST_UPSTROKE_MV: f64 = 20.0;
const LATEST_UPSTROKE_MS: f64 = 50.0;
/// No action potential peaks higher, so a pulse that gets there without one has failed.
const HIGHEST_PEAK_MV: f64 = 100.0;
/// The state is recorded this often during this much of a beat.
const SAMPLE_EVERY_MS: f64 = 1.0;
const SAMPLED_MS: f64 = 500.0;

/// The steps that are tried around an upstroke, from the longest down, each pair with the step that it is judged by.
const SHORT_STEPS_MS: [([f64; 2], f64); 3] =
    [([PAPER_STEP_MS, 0.01], 0.004), ([0.005, 0.0025], 0.001), ([0.001, 0.0005], 0.000_25)];
/// Those that are tried between upstrokes.
const LONG_STEPS_MS: [f64; 6] = [0.2, 0.1, 0.06, 0.04, 0.02, 0.01];
/// A long step is tried this much longer, since a premature beat may be stiffer than a rested one.
const STABILITY_MARGIN: f64 = 1.2;
/// Trial beats begin at these times. The second shows a drift that the first leaves behind.
const PULSES_MS: [f64; 2] = [0.0, 1000.0];
const TRIAL_MS: f64 = 1700.0;
/// How far a step may move an APD, as a share of it.
const APD_TOLERANCE: f64 = 0.003;
/// Of a mouse's short beat, that share is less than one long step. So it may move by that step, up to this share.
const SHORT_APD_TOLERANCE: f64 = 0.01;

/// The longest steps that give a lone cell the APDs that much shorter ones give.
pub(super) fn timing(system: &System) -> Result<Timing> {
    let jacobian = Jacobian::new(system);
    let cautious = groups::cautious_scheme(&jacobian, &system.initial);
    let first_look = FIRST_STEPS_MS.into_iter().find_map(|step_ms| first_look(system, &cautious, step_ms).ok());
    let FirstLook { threshold_mv, current, samples } = first_look.ok_or_else(too_stiff)??;

    let scheme = groups::scheme(&jacobian, &system.initial, &samples);
    let protocol = Protocol { pulses_ms: &PULSES_MS, current, end_ms: TRIAL_MS };
    let beats = |steps_ms: &[f64]| LoneCell::new(system, &scheme, steps_ms).crossings(protocol, threshold_mv).ok();
    for (short_steps_ms, reference_ms) in SHORT_STEPS_MS {
        let Some(reference) = beats(&[reference_ms]) else { continue };
        let agrees = |steps_ms: &[f64]| beats(steps_ms).is_some_and(|own| same_beats(&own, &reference));
        let Some(step_ms) = short_steps_ms.into_iter().find(|&step_ms| agrees(&[step_ms])) else { continue };
        let mut longer = LONG_STEPS_MS.into_iter().filter(|&long_ms| long_ms > step_ms);
        let longest_step_ms = longer.find(|&long_ms| agrees(&[step_ms, STABILITY_MARGIN * long_ms])).unwrap_or(step_ms);
        return Ok(Timing { step_ms, longest_step_ms, threshold_mv, scheme });
    }
    Err(too_stiff())
}

struct FirstLook {
    threshold_mv: f64,
    /// A stimulus that fires the cell.
    current: f64,
    /// States that the cell passes through in a beat.
    samples: Vec<CellState>,
}

/// The inner error refuses the cell. The outer one only asks for a shorter step.
fn first_look(system: &System, scheme: &Scheme, step_ms: f64) -> std::result::Result<Result<FirstLook>, BlownUp> {
    let cell = LoneCell::new(system, scheme, &[step_ms]);
    let unpaced = match unpaced(&LoneCell::new(system, scheme, &[step_ms, UNPACED_STEP_MS])) {
        Ok(rests @ Unpaced::Rests { .. }) => rests,
        _ => unpaced(&cell)?,
    };
    let threshold_mv = match unpaced {
        Unpaced::Fires { time_ms } => return Ok(Err(fires_by_itself(time_ms))),
        Unpaced::Rests { highest_mv } => threshold_mv(system.initial.potential, highest_mv),
    };
    let Some(current) = stimulus::sufficient(|current| fires(&cell, current))? else {
        return Ok(Err(never_fires()));
    };
    let mut samples = vec![system.initial.clone()];
    cell.run(Protocol { pulses_ms: &[0.0], current, end_ms: SAMPLED_MS }, |step| {
        if step.start_ms >= samples.len() as f64 * SAMPLE_EVERY_MS {
            samples.push(step.state());
        }
        ControlFlow::Continue(())
    })?;
    Ok(Ok(FirstLook { threshold_mv, current, samples }))
}

/// What a cell does without a stimulus.
enum Unpaced {
    Rests { highest_mv: f64 },
    Fires { time_ms: f64 },
}

fn unpaced(cell: &LoneCell) -> std::result::Result<Unpaced, BlownUp> {
    let (mut highest_mv, mut left_rest_ms) = (f64::MIN, None);
    cell.run(Protocol { pulses_ms: &[], current: 0.0, end_ms: UNPACED_MS }, |step| {
        highest_mv = highest_mv.max(step.after_mv);
        if highest_mv > *RESTING_MV.end() {
            left_rest_ms.get_or_insert(step.start_ms);
        }
        // An unstable run leaves its rest too, but then it soon blows up.
        match left_rest_ms {
            Some(time_ms) if step.start_ms > time_ms + LATEST_UPSTROKE_MS => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    })?;
    Ok(left_rest_ms.map_or(Unpaced::Rests { highest_mv }, |time_ms| Unpaced::Fires { time_ms }))
}

/// For a cell that starts at `initial_mv`, and drifts up to `highest_mv` without firing.
fn threshold_mv(initial_mv: f64, highest_mv: f64) -> f64 {
    let usual_mv = PAPER_THRESHOLD_MV.max(initial_mv + THRESHOLD_ABOVE_REST_MV);
    if highest_mv < usual_mv { usual_mv } else { highest_mv + THRESHOLD_ABOVE_REST_MV }
}

/// Whether a pulse starts an action potential, rather than just charging the membrane.
fn fires(cell: &LoneCell, current: f64) -> std::result::Result<bool, BlownUp> {
    let mut own_rise_mv = 0.0;
    cell.run(Protocol { pulses_ms: &[0.0], current, end_ms: LATEST_UPSTROKE_MS }, |step| {
        own_rise_mv += step.own_change_mv.max(0.0);
        let has_failed = step.after_mv > HIGHEST_PEAK_MV && own_rise_mv < LEAST_UPSTROKE_MV;
        if has_failed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(own_rise_mv >= LEAST_UPSTROKE_MV)
}

fn same_beats(crossings: &[f64], reference: &[f64]) -> bool {
    let same_apd = |(own, true_one): (&[f64; 2], &[f64; 2])| {
        let (own_ms, true_ms) = (own[1] - own[0], true_one[1] - true_one[0]);
        let tolerance = (LONG_STEPS_MS[0] / true_ms).clamp(APD_TOLERANCE, SHORT_APD_TOLERANCE);
        (own_ms / true_ms - 1.0).abs() < tolerance
    };
    crossings.len() == reference.len() && crossings.as_chunks().0.iter().zip(reference.as_chunks().0).all(same_apd)
}

fn too_stiff() -> Error {
    let ([_, shortest_ms], _) = SHORT_STEPS_MS[SHORT_STEPS_MS.len() - 1];
    Error::new(format!("the cell blows up or does not converge with steps down to {shortest_ms} ms"))
        .of_kind(ErrorKind::Model)
        .cure("check its equations, their units and its initial values")
}

fn fires_by_itself(time_ms: f64) -> Error {
    Error::new(format!("the cell fires by itself, after {time_ms:.0} ms without a stimulus"))
        .of_kind(ErrorKind::Model)
        .cure("a pacemaker has no restitution curve, so choose a model of working myocardium")
}

fn never_fires() -> Error {
    Error::new(format!("no stimulus of up to {} uA/cm2 makes the cell fire", stimulus::STRONGEST))
        .of_kind(ErrorKind::Model)
        .cure("choose a model of an excitable cell, whose potential is in volts or runs from 0 to 1")
}
