//! A strand that is paced beat by beat, and can be branched at any instant.

use super::Conductivities;
use super::clock::Clock;
use super::implicit::Implicit;
use super::stepper::{Crossing, Injection, Population, Scheme, State, Stepper, blow_up, row_count};
use crate::cell::{LANES, Myocyte, stimulus};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::finite_elements::{Assembly, Simplex};

/// Training takes steps this many times shorter than a whole mesh does, since nothing corrects its velocities afterwards.
pub(super) const TRAINING_REFINEMENT: f64 = 2.0;
/// This long after the last activation anywhere, no wave is left.
const QUIET_AFTER_MS: f64 = 20.0;

/// Cells in a row, stimulated at the first few.
pub(crate) struct Strand<'a> {
    /// From left to right.
    cells: Vec<Population<'a>>,
    stimulated: usize,
    stepper: Stepper,
}

impl<'a> Strand<'a> {
    /// `parts` are kinds of cells, each with its number of nodes. All but the last fill whole blocks.
    pub(crate) fn new(parts: &[(&'a Myocyte, usize)], sigma: f64, spacing_cm: f64, stimulated: usize) -> Result<Self> {
        Self::refined(parts, sigma, spacing_cm, stimulated, TRAINING_REFINEMENT)
    }

    /// With steps that are so many times shorter than those of a whole mesh.
    pub(crate) fn refined(
        parts: &[(&'a Myocyte, usize)],
        sigma: f64,
        spacing_cm: f64,
        stimulated: usize,
        refinement: f64,
    ) -> Result<Self> {
        debug_assert!(parts.iter().rev().skip(1).all(|part| part.1.is_multiple_of(LANES)));
        let cells: Vec<Population> = parts.iter().map(|&(myocyte, count)| Population { myocyte, count }).collect();
        let tensor = Conductivities { along: sigma, across: sigma }.diffusion_tensor(&Vec3::x());
        let mut assembly = Assembly::new(row_count(&cells));
        for node in 1..parts.iter().map(|part| part.1 as u32).sum() {
            assembly.add(&[node - 1, node], Simplex::new(&[Vec3::zeros(), Vec3::x() * spacing_cm]), &tensor);
        }
        let clock = Clock::of(&cells, refinement);
        let stepper = Stepper::new(&cells, clock, Scheme::Implicit(Implicit::new(&assembly.finish(), clock)?.into()));
        Ok(Self { cells, stimulated, stepper })
    }

    pub(crate) fn start(&self) -> Run<'_> {
        let history = vec![History::default(); self.cells.iter().map(|cells| cells.count).sum()];
        Run {
            strand: self,
            state: State::at_rest(&self.cells, self.stepper.clock, &[], None),
            history,
            pulse: 0..0,
            quiet_from: 0,
        }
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

/// A strand at an instant. A clone is a branch.
#[derive(Clone)]
pub(crate) struct Run<'a> {
    strand: &'a Strand<'a>,
    state: State,
    history: Vec<History>,
    /// The ticks of the last stimulus.
    pulse: std::ops::Range<u64>,
    quiet_from: u64,
}

impl Run<'_> {
    pub(crate) fn time_ms(&self) -> f64 {
        self.strand.stepper.clock.ms(self.state.tick)
    }

    pub(crate) fn node(&self, node: usize) -> History {
        self.history[node]
    }

    pub(crate) fn potential(&self, node: usize) -> f64 {
        self.state.potential(node)
    }

    pub(crate) fn nodes(&self) -> &[History] {
        &self.history
    }

    /// Whether no wave is travelling.
    pub(crate) fn is_quiet(&self) -> bool {
        self.state.tick >= self.quiet_from
    }

    /// Whether every beat is over too.
    pub(crate) fn is_at_rest(&self) -> bool {
        let threshold_mv = self.strand.cells[0].myocyte.membrane.timing.threshold_mv;
        self.is_quiet() && (0..self.history.len()).all(|node| self.potential(node) < threshold_mv)
    }

    /// Begins a stimulus now.
    pub(crate) fn stimulate(&mut self) {
        let clock = self.strand.stepper.clock;
        self.pulse = self.state.tick..self.state.tick + clock.ticks(stimulus::DURATION_MS);
        self.quiet_from = self.pulse.end + clock.ticks(QUIET_AFTER_MS);
    }

    pub(crate) fn advance_to(&mut self, time_ms: f64) -> Result<()> {
        self.advance_until(time_ms, |_| false)
    }

    /// Runs until `done`, or to `latest_ms`.
    pub(crate) fn advance_until(&mut self, latest_ms: f64, done: impl Fn(&Self) -> bool) -> Result<()> {
        let Strand { stimulated, stepper, .. } = self.strand;
        let (end, quiet_after) = (stepper.clock.ticks(latest_ms), stepper.clock.ticks(QUIET_AFTER_MS));
        let pulse = [Injection { ticks: self.pulse.clone(), rows: (0..*stimulated).collect() }];
        while self.state.tick < end && !done(self) {
            let tick = self.state.tick;
            stepper.step(&mut self.state, end, &pulse, |Crossing { row, time_ms, rising }| {
                // The rows that fill the last block have no history.
                let Some(node) = self.history.get_mut(row) else { return };
                if rising {
                    *node = History { activations: node.activations + 1, last_activation_ms: time_ms, apd_ms: None };
                    self.quiet_from = self.quiet_from.max(tick + quiet_after);
                } else {
                    node.apd_ms = Some(time_ms - node.last_activation_ms);
                }
            });
        }
        self.state.wild_row().map_or(Ok(()), |_| Err(blow_up(self.time_ms())))
    }
}
