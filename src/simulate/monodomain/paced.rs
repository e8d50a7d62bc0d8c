//! A lone cell or a strand that is paced beat by beat, and can be branched at any instant.

use super::clock::Clock;
use super::stepper::{Crossing, Population, State, Stepper};
use super::{Conductivities, Myocyte, STIMULUS_MS};
use crate::cell::CellState;
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::finite_elements::{Assembly, Matrices, Simplex};

/// This long after the last activation anywhere, the upstrokes and the calcium release are over.
const QUIET_AFTER_MS: f64 = 20.0;
/// The step while all is quiet, which is most of each beat. It moves an APD by about one such step.
const QUIET_STEP_MS: f64 = 0.1;

/// Cells in a row, stimulated at the first few.
pub(crate) struct Preparation<'a> {
    /// From left to right.
    cells: Vec<Population<'a>>,
    stimulated: usize,
    fine: Stepper,
    quiet: Stepper,
}

impl<'a> Preparation<'a> {
    pub(crate) fn lone_cell(myocyte: &'a Myocyte) -> Result<Self> {
        Self::new(vec![Population { myocyte, count: 1 }], 1, || Assembly::new(1).finish())
    }

    /// `parts` are kinds of cells, each with its number of nodes.
    pub(crate) fn strand(
        parts: &[(&'a Myocyte, usize)],
        sigma: f64,
        spacing_cm: f64,
        stimulated: usize,
    ) -> Result<Self> {
        let nodes = parts.iter().map(|part| part.1).sum();
        Self::new(parts.iter().map(|&(myocyte, count)| Population { myocyte, count }).collect(), stimulated, || {
            let tensor = Conductivities { along: sigma, across: sigma }.diffusion_tensor(&Vec3::x());
            let mut assembly = Assembly::new(nodes);
            for node in 1..nodes as u32 {
                assembly.add(&[node - 1, node], Simplex::new(&[Vec3::zeros(), Vec3::x() * spacing_cm]), &tensor);
            }
            assembly.finish()
        })
    }

    fn new(cells: Vec<Population<'a>>, stimulated: usize, assemble: impl Fn() -> Matrices) -> Result<Self> {
        let quiet_ticks = Clock::of(&cells).long_step(QUIET_STEP_MS);
        let stepper = |ticks| Stepper::new(&cells, assemble(), ticks);
        let (fine, quiet) = (stepper(1)?, stepper(quiet_ticks)?);
        Ok(Self { cells, stimulated, fine, quiet })
    }

    /// Never lengthens the step.
    #[cfg(test)]
    pub(crate) fn with_fixed_step(mut self) -> Self {
        self.quiet.ticks = u64::MAX;
        self
    }

    pub(crate) fn start(&self) -> Run<'_> {
        let history = vec![History::default(); self.cells.iter().map(|cells| cells.count).sum()];
        Run { preparation: self, state: State::at_rest(&self.cells), history, stimulus_end: 0, quiet_from: 0 }
    }
}

/// What a node has done so far.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct History {
    pub(crate) activations: u32,
    pub(crate) last_activation_ms: f64,
    /// Of the last activation, once it is over.
    pub(crate) apd_ms: Option<f64>,
}

impl History {
    /// When the last beat ended, if it has. A node that began active counts from 0.
    pub(crate) fn repolarization_ms(&self) -> Option<f64> {
        Some(self.last_activation_ms + self.apd_ms?)
    }
}

/// A preparation at an instant. A clone is a branch.
#[derive(Clone)]
pub(crate) struct Run<'a> {
    preparation: &'a Preparation<'a>,
    state: State,
    history: Vec<History>,
    stimulus_end: u64,
    quiet_from: u64,
}

impl Run<'_> {
    pub(crate) fn time_ms(&self) -> f64 {
        self.state.time_ms()
    }

    pub(crate) fn node(&self, node: usize) -> History {
        self.history[node]
    }

    pub(crate) fn potential(&self, node: usize) -> f64 {
        self.state.potentials[node]
    }

    pub(crate) fn nodes(&self) -> &[History] {
        &self.history
    }

    pub(crate) fn lone_cell(&self) -> CellState {
        self.state.lone_cell(self.preparation.cells[0].myocyte)
    }

    /// Whether no wave is travelling.
    pub(crate) fn is_quiet(&self) -> bool {
        self.state.tick >= self.quiet_from
    }

    /// Whether every beat is over too.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.is_quiet() && self.state.potentials.iter().all(|&potential| potential < self.threshold_mv())
    }

    /// That of the stimulated cells.
    pub(crate) fn threshold_mv(&self) -> f64 {
        self.preparation.cells[0].myocyte.membrane.timing.threshold_mv
    }

    /// Begins a stimulus now.
    pub(crate) fn stimulate(&mut self) {
        self.stimulus_end = self.state.tick + self.state.clock.ticks(STIMULUS_MS);
        self.quiet_from = self.stimulus_end + self.state.clock.ticks(QUIET_AFTER_MS);
    }

    pub(crate) fn advance_to(&mut self, time_ms: f64) -> Result<()> {
        self.advance_until(time_ms, |_| false)
    }

    /// Runs until `done`, or to `latest_ms`.
    pub(crate) fn advance_until(&mut self, latest_ms: f64, done: impl Fn(&Self) -> bool) -> Result<()> {
        let Preparation { cells, stimulated, fine, quiet } = self.preparation;
        let (end, quiet_after) = (self.state.clock.ticks(latest_ms), self.state.clock.ticks(QUIET_AFTER_MS));
        while self.state.tick < end && !done(self) {
            let tick = self.state.tick;
            let stepper = if self.is_quiet() && end - tick >= quiet.ticks { quiet } else { fine };
            let stimulated = 0..if tick < self.stimulus_end { *stimulated } else { 0 };
            let currents = stimulated.map(|node| (node, cells[0].myocyte.stimulus));
            stepper.step(&mut self.state, currents, |Crossing { node, time_ms, rising }| {
                let node = &mut self.history[node];
                if rising {
                    *node = History { activations: node.activations + 1, last_activation_ms: time_ms, apd_ms: None };
                    self.quiet_from = self.quiet_from.max(tick + quiet_after);
                } else {
                    node.apd_ms = Some(time_ms - node.last_activation_ms);
                }
            });
        }
        self.state.wild_node().map_or(Ok(()), |_| Err(self.state.blow_up()))
    }
}
