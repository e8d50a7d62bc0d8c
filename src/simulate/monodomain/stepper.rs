//! One time step of a cell, a strand or a patch: the cells, then the stimulus, then diffusion.

use std::ops::Range;

use rayon::prelude::*;

use super::Myocyte;
use super::clock::Clock;
use super::diffusion::Diffusion;
use crate::cell::{CellState, Integrator, LANES, Lanes};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::finite_elements::Matrices;

/// Cells in one thread's share of a step: enough to outweigh waking the thread.
const SHARE: usize = 1024 * LANES;
/// No membrane survives this, so only an unstable run gets there.
pub(super) const WILDEST_MV: f64 = 1000.0;

/// The cells of one tissue, which have consecutive nodes.
#[derive(Clone, Copy)]
pub(super) struct Population<'a> {
    pub(super) myocyte: &'a Myocyte,
    pub(super) count: usize,
}

/// Everything that changes with time. A clone is a branch.
#[derive(Clone)]
pub(super) struct State {
    pub(super) clock: Clock,
    pub(super) tick: u64,
    pub(super) potentials: Vec<f64>,
    /// For each population.
    variables: Vec<Vec<Lanes>>,
    previous: Vec<f64>,
    workspace: Vec<f64>,
}

impl State {
    pub(super) fn at_rest(populations: &[Population]) -> Self {
        let blocks =
            |&Population { myocyte, count }| myocyte.membrane.block(&myocyte.rest).repeat(count.div_ceil(LANES));
        let potentials: Vec<f64> =
            populations.iter().flat_map(|cells| vec![cells.myocyte.rest.potential; cells.count]).collect();
        let variables = populations.iter().map(blocks).collect();
        Self {
            clock: Clock::of(populations),
            tick: 0,
            previous: potentials.clone(),
            potentials,
            variables,
            workspace: Vec::new(),
        }
    }

    pub(super) fn time_ms(&self) -> f64 {
        self.clock.ms(self.tick)
    }

    /// The state of a run of one cell.
    pub(super) fn lone_cell(&self, myocyte: &Myocyte) -> CellState {
        CellState { potential: self.potentials[0], variables: myocyte.membrane.first_cell(&self.variables[0]) }
    }

    /// A node at which the run has blown up.
    pub(super) fn wild_node(&self) -> Option<usize> {
        self.potentials.iter().position(|&potential| is_wild(potential))
    }

    pub(super) fn blow_up(&self) -> Error {
        blow_up(self.clock, self.tick)
    }
}

pub(super) fn is_wild(potential: f64) -> bool {
    !(-WILDEST_MV..WILDEST_MV).contains(&potential)
}

pub(super) fn blow_up(clock: Clock, tick: u64) -> Error {
    let (time_ms, step_ms) = (clock.ms(tick), clock.tick_ms);
    Error::new(format!("the monodomain run blew up by {time_ms:.0} ms")).of_kind(ErrorKind::Model).cure(format!(
        "the likely cause is a conductance or a stimulus too large, or a time constant too short, for steps of \
         {step_ms} ms"
    ))
}

/// A node's potential passing the threshold.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) node: usize,
    pub(super) time_ms: f64,
    pub(super) rising: bool,
}

fn crosses((before, after): (&f64, &f64), threshold_mv: f64) -> bool {
    (*before < threshold_mv) != (*after < threshold_mv)
}

/// Has no branch, so it is a quick test of whether there are [`crossings`].
#[inline]
pub(super) fn any_crosses(before: &[f64], after: &[f64], threshold_mv: f64) -> bool {
    before.iter().zip(after).fold(false, |any, pair| any | crosses(pair, threshold_mv))
}

/// Those of consecutive nodes, from their potentials before and after a step.
pub(super) fn crossings(
    first_node: usize,
    before: &[f64],
    after: &[f64],
    threshold_mv: f64,
    start_ms: f64,
    step_ms: f64,
) -> impl Iterator<Item = Crossing> {
    let crossing = (first_node..).zip(before.iter().zip(after)).filter(move |entry| crosses(entry.1, threshold_mv));
    crossing.map(move |(node, (before, after))| {
        let time_ms = start_ms + step_ms * (threshold_mv - before) / (after - before);
        Crossing { node, time_ms, rising: after > before }
    })
}

pub(super) struct Stepper {
    /// The length of a step.
    pub(super) ticks: u64,
    models: Vec<(Box<dyn Integrator>, usize)>,
    /// For each population, its nodes and its threshold.
    thresholds: Vec<(Range<usize>, f64)>,
    diffusion: Diffusion,
}

impl Stepper {
    pub(super) fn new(populations: &[Population], matrices: Matrices, ticks: u64) -> Result<Self> {
        let step_ms = Clock::of(populations).ms(ticks);
        let models = populations.iter().map(|cells| (cells.myocyte.membrane.with_step(step_ms), cells.count)).collect();
        let threshold = |end: &mut usize, cells: &Population| {
            *end += cells.count;
            Some((*end - cells.count..*end, cells.myocyte.membrane.timing.threshold_mv))
        };
        let thresholds = populations.iter().scan(0, threshold).collect();
        Ok(Self { ticks, models, thresholds, diffusion: Diffusion::new(matrices, step_ms)? })
    }

    /// `stimulated` are nodes with their applied currents.
    pub(super) fn step(
        &self,
        state: &mut State,
        stimulated: impl IntoIterator<Item = (usize, f64)>,
        mut crossed: impl FnMut(Crossing),
    ) {
        let (start_ms, step_ms) = (state.time_ms(), state.clock.ms(self.ticks));
        state.previous.copy_from_slice(&state.potentials);
        self.react(state);
        stimulated.into_iter().for_each(|(node, current)| state.potentials[node] += step_ms * current);
        self.diffusion.step(&mut state.potentials, &mut state.workspace);
        state.tick += self.ticks;

        /// Crossings are rare, so nodes are screened in groups.
        const GROUP: usize = 64;
        for (nodes, threshold_mv) in self.thresholds.iter().cloned() {
            let groups = state.previous[nodes.clone()].chunks(GROUP).zip(state.potentials[nodes.clone()].chunks(GROUP));
            for (first, (before, after)) in nodes.step_by(GROUP).zip(groups) {
                if any_crosses(before, after, threshold_mv) {
                    crossings(first, before, after, threshold_mv, start_ms, step_ms).for_each(&mut crossed);
                }
            }
        }
    }

    fn react(&self, state: &mut State) {
        let mut rest = &mut state.potentials[..];
        for ((model, count), variables) in self.models.iter().zip(&mut state.variables) {
            let potentials;
            (potentials, rest) = rest.split_at_mut(*count);
            if *count <= SHARE {
                model.step(potentials, variables);
                continue;
            }
            let per_block = variables.len() / count.div_ceil(LANES);
            let shares = potentials.par_chunks_mut(SHARE).zip(variables.par_chunks_mut(SHARE / LANES * per_block));
            shares.for_each(|(potentials, variables)| model.step(potentials, variables));
        }
    }
}
