//! One cell by itself, which is paced beat by beat and can be branched at any instant.
//!
//! It computes in double precision, and charges its membrane with exactly the currents that move its ions. So it can be
//! paced for thousands of beats.

use super::symbolic::{Integrator, System};
use super::timing::LoneSteps;
use super::{CellState, Myocyte, RESTING_MV, Scheme, WILDEST_MV, stimulus};

/// A potential that changes faster, in mV/ms, takes short steps.
const STEEP: f64 = 2.0;
/// They go on for this long after a rise, until the calcium release is over.
const RELEASE_MS: f64 = 15.0;
/// A low potential that changes more slowly, in mV/ms, is at rest.
const STILL: f64 = 0.02;
/// Where an APD is measured, no step of a beat is longer. Each moves the APD by about its own length.
const LONGEST_MEASURING_STEP_MS: f64 = 0.1;
/// And the steps around an upstroke are this many times shorter, which halves what they take from an APD.
const MEASURING_REFINEMENT: f64 = 2.0;

/// A run whose steps were too long for its equations.
pub(crate) struct BlownUp {
    pub(crate) time_ms: f64,
}

/// A cell that is ready for any number of runs.
pub(crate) struct LoneCell {
    rest: CellState,
    /// The short, the long and the resting step, each with its length.
    steps: [(f64, Integrator); 3],
    pub(crate) threshold_mv: f64,
    /// Of a pulse, in mV/ms.
    pub(super) current: f64,
}

impl LoneCell {
    /// For measuring APDs.
    pub(crate) fn new(myocyte: &Myocyte) -> Self {
        let LoneSteps { short, long, resting } = myocyte.membrane.timing.alone;
        let (short, long) = (short / MEASURING_REFINEMENT, long.min(LONGEST_MEASURING_STEP_MS));
        Self::of_myocyte(myocyte, LoneSteps { short, long, resting })
    }

    /// For reaching a state after many beats.
    pub(crate) fn with_longest_steps(myocyte: &Myocyte) -> Self {
        Self::of_myocyte(myocyte, myocyte.membrane.timing.alone)
    }

    fn of_myocyte(Myocyte { membrane, rest, stimulus }: &Myocyte, steps: LoneSteps) -> Self {
        let cell = Self::of_system(membrane.definition.system(), &membrane.timing.scheme, steps);
        Self { rest: rest.clone(), threshold_mv: membrane.timing.threshold_mv, current: *stimulus, ..cell }
    }

    /// It has no threshold and no current yet.
    pub(super) fn of_system(system: &System, scheme: &Scheme, LoneSteps { short, long, resting }: LoneSteps) -> Self {
        let mut steps: Vec<(f64, Integrator)> = Vec::new();
        for step_ms in [short, long, resting] {
            let same = steps.last().filter(|last| last.0 == step_ms).cloned();
            steps.push(same.unwrap_or_else(|| (step_ms, system.integrator(step_ms, scheme))));
        }
        let Ok(steps) = steps.try_into() else { unreachable!("there are three") };
        Self { rest: system.initial_state(), steps, threshold_mv: f64::INFINITY, current: 0.0 }
    }

    pub(crate) fn start(&self) -> LoneRun<'_> {
        LoneRun {
            cell: self,
            state: self.rest.clone(),
            time_ms: 0.0,
            crossings_ms: Vec::new(),
            pulse_until_ms: 0.0,
            short_until_ms: 0.0,
            last_rate: STILL,
            registers: Vec::new(),
        }
    }
}

/// A cell at an instant. A clone is a branch.
#[derive(Clone)]
pub(crate) struct LoneRun<'a> {
    pub(crate) cell: &'a LoneCell,
    pub(crate) state: CellState,
    pub(crate) time_ms: f64,
    /// When the potential passed the threshold, upwards first.
    pub(crate) crossings_ms: Vec<f64>,
    pulse_until_ms: f64,
    short_until_ms: f64,
    /// The size of the potential's slope in the last step.
    last_rate: f64,
    registers: Vec<f64>,
}

impl LoneRun<'_> {
    /// Begins a stimulus now.
    pub(crate) fn stimulate(&mut self) {
        self.pulse_until_ms = self.time_ms + stimulus::DURATION_MS;
        self.short_until_ms = self.pulse_until_ms;
    }

    /// Ends within half a short step of that time.
    pub(crate) fn advance_to(&mut self, time_ms: f64) -> Result<(), BlownUp> {
        while self.time_ms + 0.5 * self.cell.steps[0].0 < time_ms {
            self.step(time_ms)?;
        }
        Ok(())
    }

    /// Takes one step, which is short if a longer one would pass `until_ms`. Returns what the cell's own currents added
    /// to the potential.
    pub(super) fn step(&mut self, until_ms: f64) -> Result<f64, BlownUp> {
        let (LoneCell { steps, threshold_mv, current, .. }, before_mv) = (self.cell, self.state.potential);
        let allowed = match self.last_rate {
            rate if rate >= STEEP || self.time_ms < self.short_until_ms => 0,
            rate if rate >= STILL || !RESTING_MV.contains(&before_mv) => 1,
            _ => 2,
        };
        let fitting = steps[..=allowed].iter().rfind(|step| self.time_ms + step.0 <= until_ms);
        let (step_ms, integrator) = fitting.unwrap_or(&steps[0]);
        integrator.step(&mut self.state, &mut self.registers);
        let own_change_mv = self.state.potential - before_mv;
        self.state.potential += current * (self.pulse_until_ms - self.time_ms).clamp(0.0, *step_ms);

        let after_mv = self.state.potential;
        if !(-WILDEST_MV..WILDEST_MV).contains(&after_mv) {
            return Err(BlownUp { time_ms: self.time_ms });
        }
        if (before_mv < *threshold_mv) != (after_mv < *threshold_mv) {
            self.crossings_ms.push(self.time_ms + step_ms * (threshold_mv - before_mv) / (after_mv - before_mv));
        }
        if after_mv - before_mv >= STEEP * step_ms {
            self.short_until_ms = self.time_ms + RELEASE_MS;
        }
        self.last_rate = (after_mv - before_mv).abs() / step_ms;
        self.time_ms += step_ms;
        Ok(own_change_mv)
    }
}
