//! The trial beats that find the [`Timing`] of a cell model.
//!
//! A first look, with implicit steps for everything, refuses a pacemaker, finds a stimulus, and records a beat. That
//! beat tells which states are stiff. Then ever shorter steps are tried until they give the APDs of much shorter ones:
//! first those of a lone cell, and then those in tissue, with their precision.

use super::lone::{BlownUp, LoneCell};
use super::symbolic::System;
use super::timing::{LoneSteps, TissueSteps};
use super::{Blocks, CellState, Definition, LANES, Lanes, Membrane, RESTING_MV, Reaction, Scheme, Timing, stimulus};
use crate::error::{Error, ErrorKind, Result};

/// The paper's step and threshold.
const PAPER_STEP_MS: f64 = 0.02;
const PAPER_THRESHOLD_MV: f64 = -62.0;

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
/// Those that are tried during the rest of a beat, and between beats.
const LONG_STEPS_MS: [f64; 6] = [0.2, 0.1, 0.06, 0.04, 0.02, 0.01];
const RESTING_STEPS_MS: [f64; 2] = [1.0, 0.5];
/// The staggered steps of tissue may be this many times as long around an upstroke as those of a lone cell.
const STAGGERED_GAIN: f64 = 6.4;
/// If those fail, they are halved up to so often.
const MOST_HALVINGS: usize = 5;
/// The longest steps in tissue around an upstroke, during the rest of a beat, and between beats.
const UPSTROKE_IN_TISSUE_MS: f64 = 0.0625;
const LONGEST_IN_TISSUE_MS: f64 = 2.0;
const RESTING_IN_TISSUE_MS: f64 = 4.0;
/// A front takes about 4 ms through a block.
const LANES_APART_MS: f64 = 0.25;
/// A long step is tried this much longer, since a premature beat may be stiffer than a rested one.
const STABILITY_MARGIN: f64 = 1.2;
/// Trial beats begin at these times. The second shows a drift that the first leaves behind.
const PULSES_MS: [f64; 2] = [0.0, 1000.0];
const TRIAL_MS: f64 = 1700.0;
/// How far steps may move an APD. Lone cells give the restitution curves. In tissue, neighbours even out most of it.
const LONE_TOLERANCE: Tolerance = Tolerance { ms: 0.2, shares: [0.003, 0.01] };
const TISSUE_TOLERANCE: Tolerance = Tolerance { ms: 2.0, shares: [0.003, 0.02] };

/// A time, as long as that lies between two shares of the APD. So a short beat, such as a mouse's, may move less.
struct Tolerance {
    ms: f64,
    shares: [f64; 2],
}

/// The longest steps that give a cell the APDs that much shorter ones give.
pub(super) fn timing(definition: &Definition) -> Result<Timing> {
    let system = definition.system();
    let cautious = system.cautious_scheme();
    let first_look = FIRST_STEPS_MS.into_iter().find_map(|step_ms| first_look(system, &cautious, step_ms).ok());
    let FirstLook { threshold_mv, current, samples } = first_look.ok_or_else(too_stiff)??;
    let trial = Trial { definition, scheme: system.scheme(&samples), threshold_mv, current };
    for (short_steps_ms, reference_ms) in SHORT_STEPS_MS {
        let Some(reference) = trial.beats_alone(LoneSteps::all(reference_ms)) else { continue };
        let Some(alone) = trial.lone_steps(short_steps_ms, &reference) else { continue };
        let in_tissue = trial.tissue_steps(alone, &reference).ok_or_else(too_stiff)?;
        return Ok(Timing { alone, in_tissue, threshold_mv, scheme: trial.scheme });
    }
    Err(too_stiff())
}

/// A cell that is known to fire. Its beats are the times at which it passes its threshold, or none if it blows up.
struct Trial<'a> {
    definition: &'a Definition,
    scheme: Scheme,
    threshold_mv: f64,
    current: f64,
}

impl Trial<'_> {
    fn lone_steps(&self, short_steps_ms: [f64; 2], reference: &[f64]) -> Option<LoneSteps> {
        let agrees = |steps| self.beats_alone(steps).is_some_and(|own| same_beats(&own, reference, LONE_TOLERANCE));
        let short = short_steps_ms.into_iter().find(|&short| agrees(LoneSteps::all(short)))?;
        let with_margin =
            |long, resting| LoneSteps { short, long: STABILITY_MARGIN * long, resting: STABILITY_MARGIN * resting };
        let long =
            LONG_STEPS_MS.into_iter().find(|&long| long > short && agrees(with_margin(long, long))).unwrap_or(short);
        let resting = RESTING_STEPS_MS.into_iter().find(|&resting| agrees(with_margin(long, resting))).unwrap_or(long);
        Some(LoneSteps { short, long, resting })
    }

    fn tissue_steps(&self, alone: LoneSteps, reference: &[f64]) -> Option<TissueSteps> {
        let agrees = |in_tissue: &TissueSteps| {
            let timing =
                Timing { alone, in_tissue: *in_tissue, threshold_mv: self.threshold_mv, scheme: self.scheme.clone() };
            let membrane = Membrane { definition: self.definition.clone(), timing };
            self.beats_in_tissue(&membrane).is_some_and(|own| same_beats(&own, reference, TISSUE_TOLERANCE))
        };
        let halvings = |first: f64| std::iter::successors(Some(first), |step_ms| Some(step_ms / 2.0));
        let all = |step_ms, needs_doubles| TissueSteps {
            upstroke_ms: step_ms,
            longest_ms: step_ms,
            resting_ms: step_ms,
            needs_doubles,
        };
        let upstrokes_ms = halvings((STAGGERED_GAIN * alone.short).min(UPSTROKE_IN_TISSUE_MS).log2().floor().exp2())
            .take(1 + MOST_HALVINGS);
        let mut steps = upstrokes_ms.flat_map(|step_ms| [all(step_ms, false), all(step_ms, true)]).find(agrees)?;

        let longer = halvings(LONGEST_IN_TISSUE_MS).take_while(|&step_ms| step_ms > steps.upstroke_ms);
        steps = longer
            .map(|step_ms| TissueSteps { longest_ms: step_ms, resting_ms: step_ms, ..steps })
            .find(agrees)
            .unwrap_or(steps);
        let longer = halvings(RESTING_IN_TISSUE_MS).take_while(|&step_ms| step_ms > steps.longest_ms);
        Some(longer.map(|resting_ms| TissueSteps { resting_ms, ..steps }).find(agrees).unwrap_or(steps))
    }

    fn beats_alone(&self, steps: LoneSteps) -> Option<Vec<f64>> {
        let mut cell = LoneCell::of_system(self.definition.system(), &self.scheme, steps);
        (cell.threshold_mv, cell.current) = (self.threshold_mv, self.current);
        let mut run = cell.start();
        for pulse_ms in PULSES_MS {
            run.advance_to(pulse_ms).ok()?;
            run.stimulate();
        }
        run.advance_to(TRIAL_MS).ok().map(|()| run.crossings_ms)
    }

    /// Of the middle one of a block of cells that exchange no current, and fire one after another.
    fn beats_in_tissue(&self, membrane: &Membrane) -> Option<Vec<f64>> {
        let tick_ms = membrane.timing.in_tissue.upstroke_ms;
        let reaction = Reaction::new(membrane, tick_ms, 1.0);
        let (mut cells, mut crossings) = (Blocks::new(&reaction, &membrane.initial_state(), 1, &[]), Vec::new());
        for tick in 0..(TRIAL_MS / tick_ms) as u64 {
            let time_ms = tick as f64 * tick_ms;
            let is_stimulated = |lane: usize| {
                let own_ms = time_ms - lane as f64 * LANES_APART_MS;
                PULSES_MS.iter().any(|&pulse| (pulse..pulse + stimulus::DURATION_MS).contains(&own_ms))
            };
            let inflow = Lanes::of(|lane| if is_stimulated(lane) { self.current as f32 } else { 0.0 });
            if super::is_steep(&cells.rates(0, &inflow)) {
                cells.hurry(0);
            }
            cells.react(&reaction, cells.all(), tick, 1);
            let before = f64::from(cells.charge(0, &cells.rates(0, &inflow), tick_ms as f32)[LANES / 2]);
            let after =
                Some(f64::from(cells.potentials[0][LANES / 2])).filter(|after| after.abs() < super::WILDEST_MV)?;
            if (before < self.threshold_mv) != (after < self.threshold_mv) {
                crossings.push(time_ms + tick_ms * (self.threshold_mv - before) / (after - before));
            }
        }
        Some(crossings)
    }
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
    let mut cell = LoneCell::of_system(system, scheme, LoneSteps::all(step_ms));
    let quick = LoneSteps { short: step_ms, ..LoneSteps::all(UNPACED_STEP_MS) };
    let unpaced = match unpaced(&LoneCell::of_system(system, scheme, quick)) {
        Ok(rests @ Unpaced::Rests { .. }) => rests,
        _ => unpaced(&cell)?,
    };
    let threshold_mv = match unpaced {
        Unpaced::Fires { time_ms } => return Ok(Err(fires_by_itself(time_ms))),
        Unpaced::Rests { highest_mv } => threshold_mv(system.initial_state().potential, highest_mv),
    };
    let fires_with = |current| {
        cell.current = current;
        fires(&cell)
    };
    let Some(current) = stimulus::sufficient(fires_with)? else {
        return Ok(Err(never_fires()));
    };
    cell.current = current;
    let (mut run, mut samples) = (cell.start(), Vec::new());
    run.stimulate();
    while run.time_ms < SAMPLED_MS {
        samples.push(run.state.clone());
        run.advance_to(run.time_ms + SAMPLE_EVERY_MS)?;
    }
    Ok(Ok(FirstLook { threshold_mv, current, samples }))
}

/// What a cell does without a stimulus.
enum Unpaced {
    Rests { highest_mv: f64 },
    Fires { time_ms: f64 },
}

fn unpaced(cell: &LoneCell) -> std::result::Result<Unpaced, BlownUp> {
    let (mut run, mut highest_mv) = (cell.start(), f64::MIN);
    while run.time_ms < UNPACED_MS {
        run.step(f64::INFINITY)?;
        highest_mv = highest_mv.max(run.state.potential);
        if highest_mv > *RESTING_MV.end() {
            // An unstable run leaves its rest too, but then it soon blows up.
            let time_ms = run.time_ms;
            return run.advance_to(time_ms + LATEST_UPSTROKE_MS).map(|()| Unpaced::Fires { time_ms });
        }
    }
    Ok(Unpaced::Rests { highest_mv })
}

/// For a cell that starts at `initial_mv`, and drifts up to `highest_mv` without firing.
fn threshold_mv(initial_mv: f64, highest_mv: f64) -> f64 {
    let usual_mv = PAPER_THRESHOLD_MV.max(initial_mv + THRESHOLD_ABOVE_REST_MV);
    if highest_mv < usual_mv { usual_mv } else { highest_mv + THRESHOLD_ABOVE_REST_MV }
}

/// Whether a pulse starts an action potential, rather than just charging the membrane.
fn fires(cell: &LoneCell) -> std::result::Result<bool, BlownUp> {
    let (mut run, mut own_rise_mv) = (cell.start(), 0.0);
    run.stimulate();
    while run.time_ms < LATEST_UPSTROKE_MS
        && (run.state.potential <= HIGHEST_PEAK_MV || own_rise_mv >= LEAST_UPSTROKE_MV)
    {
        own_rise_mv += run.step(f64::INFINITY)?.max(0.0);
    }
    Ok(own_rise_mv >= LEAST_UPSTROKE_MV)
}

fn same_beats(crossings: &[f64], reference: &[f64], Tolerance { ms, shares: [least, most] }: Tolerance) -> bool {
    let same_apd = |(own, true_one): (&[f64; 2], &[f64; 2])| {
        let (own_ms, true_ms) = (own[1] - own[0], true_one[1] - true_one[0]);
        (own_ms / true_ms - 1.0).abs() < (ms / true_ms).clamp(least, most)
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
