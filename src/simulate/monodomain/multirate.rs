//! Time steps of a whole mesh: short ones around each upstroke, and long ones everywhere else.
//!
//! Only an upstroke needs the shortest steps, and at any instant few nodes are in one. So the blocks near a steep
//! potential first cover a long step in short ones, while their quiet neighbours are taken to keep their slopes. Then
//! the quiet blocks catch up at once.

use super::blocks::{BLOCK, Block, Group, filter_listed, for_listed};
use super::clock::Clock;
use super::diffusion::Diffusion;
use super::relaxation::{Relaxation, Shared, Sweeps, share};
use super::stepper::{Crossing, Population, any_crosses, crossings, is_wild};
use crate::cell::{Integrator, LANES};
use crate::error::Result;
use crate::mesh::finite_elements::Matrices;

/// The step away from upstrokes, if the cells allow it. It moves an APD by under 0.1 ms.
const LONG_STEP_MS: f64 = 0.2;
/// A potential that rises faster, in mV/ms, takes short steps. A front that creeps into refractory tissue does.
const STEEP_RISE: f64 = 2.0;
/// The same for a fall. Only the peak of an upstroke and the end of a stimulus fall so fast.
const STEEP_FALL: f64 = 20.0;
/// What the sweeps may leave of a diffusion rate in short and in long steps, in mV/ms. Tighter tolerances move an
/// activation by a few hundredths of a millisecond, far less than the long steps do.
const SHORT_TOLERANCE: f64 = 0.5;
const LONG_TOLERANCE: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scheme {
    /// Two lengths of step, unless the mesh is too stiff for sweeps.
    Fastest,
    /// Short steps everywhere, with diffusion solved directly.
    Plain,
}

/// Everything that changes with time.
pub(super) struct State {
    pub(super) clock: Clock,
    pub(super) tick: u64,
    blocks: Vec<Block>,
    shared: Vec<Shared>,
    /// The blocks whose potentials changed fast in their last step.
    steep: Vec<usize>,
}

impl State {
    /// Each population fills whole blocks.
    pub(super) fn at_rest(populations: &[Population]) -> Self {
        let (clock, mut blocks) = (Clock::of(populations), Vec::new());
        for (population, &Population { myocyte, count }) in populations.iter().enumerate() {
            blocks.extend((0..count / BLOCK).map(|_| Block {
                population,
                threshold_mv: myocyte.membrane.timing.threshold_mv,
                variables: myocyte.membrane.block(&myocyte.rest).repeat(BLOCK / LANES),
                potentials: [myocyte.rest.potential; BLOCK],
                step_ms: clock.tick_ms,
                previous: [myocyte.rest.potential; BLOCK],
                diffusion_rates: [0.0; BLOCK],
            }));
        }
        Self { clock, tick: 0, shared: blocks.iter().map(share).collect(), blocks, steep: Vec::new() }
    }

    pub(super) fn time_ms(&self) -> f64 {
        self.clock.ms(self.tick)
    }

    /// Makes the next steps short everywhere, as a change of the matrices needs.
    pub(super) fn expect_sudden_change(&mut self) {
        self.steep = (0..self.blocks.len()).collect();
    }

    /// Row by row.
    pub(super) fn potentials(&self) -> impl Iterator<Item = f64> {
        self.blocks.iter().flat_map(|block| block.potentials)
    }

    /// The rows at which the run has blown up.
    pub(super) fn wild_rows(&self) -> impl Iterator<Item = usize> {
        self.potentials().enumerate().filter(|&(_, potential)| is_wild(potential)).map(|(row, _)| row)
    }
}

/// The cell model of each population, made ready for one length of step.
struct Reaction {
    ticks: u64,
    step_ms: f64,
    models: Vec<Box<dyn Integrator>>,
}

impl Reaction {
    fn new(populations: &[Population], ticks: u64) -> Self {
        let step_ms = Clock::of(populations).ms(ticks);
        let models = populations.iter().map(|cells| cells.myocyte.membrane.with_step(step_ms));
        Self { ticks, step_ms, models: models.collect() }
    }

    /// Steps the listed blocks' cells, and adds the stimulus and the diffusion of their last step.
    fn step(&self, blocks: &mut [Block], listed: &[usize], currents: &[(usize, f64)]) {
        let step_ms = self.step_ms;
        for_listed(blocks, listed, |_, block| {
            (block.previous, block.step_ms) = (block.potentials, step_ms);
            self.models[block.population].step(&mut block.potentials, &mut block.variables);
            for (potential, rate) in block.potentials.iter_mut().zip(block.diffusion_rates) {
                *potential += step_ms * rate;
            }
        });
        for &(row, current) in currents {
            blocks[row / BLOCK].potentials[row % BLOCK] += step_ms * current;
        }
    }
}

pub(super) struct Multirate {
    short: Reaction,
    solver: Solver,
}

enum Solver {
    Direct(Diffusion),
    Relaxed(Relaxed),
}

struct Relaxed {
    long: Reaction,
    relaxation: Relaxation,
    short_sweeps: Sweeps,
    long_sweeps: Sweeps,
}

impl Multirate {
    pub(super) fn new(populations: &[Population], matrices: Matrices, scheme: Scheme) -> Result<Self> {
        let short = Reaction::new(populations, 1);
        if scheme == Scheme::Plain || !Relaxation::suits(&matrices, short.step_ms) {
            return Ok(Self { solver: Solver::Direct(Diffusion::new(matrices, short.step_ms)?), short });
        }
        let long = Reaction::new(populations, Clock::of(populations).long_step(LONG_STEP_MS));
        let relaxed = Relaxed {
            relaxation: Relaxation::new(&matrices),
            short_sweeps: Sweeps::new(&matrices, short.step_ms, SHORT_TOLERANCE),
            long_sweeps: Sweeps::new(&matrices, long.step_ms, LONG_TOLERANCE),
            long,
        };
        Ok(Self { short, solver: Solver::Relaxed(relaxed) })
    }

    /// Takes a long step, or short ones if that would pass the tick `until`. `currents` gives the rows that are
    /// stimulated during a tick, with their currents.
    pub(super) fn step(
        &self,
        state: &mut State,
        until: u64,
        currents: impl Fn(u64) -> Vec<(usize, f64)>,
        mut crossed: impl FnMut(Crossing),
    ) {
        let ticks = match &self.solver {
            Solver::Direct(_) => 1,
            Solver::Relaxed(relaxed) => relaxed.long.ticks.min(until - state.tick),
        };
        let currents: Vec<_> = (state.tick..state.tick + ticks).map(currents).collect();
        match &self.solver {
            Solver::Direct(diffusion) => self.step_directly(diffusion, state, &currents[0], &mut crossed),
            Solver::Relaxed(relaxed) => self.step_at_two_rates(relaxed, state, &currents, &mut crossed),
        }
        state.tick += ticks;
    }

    fn step_directly(
        &self,
        diffusion: &Diffusion,
        state: &mut State,
        currents: &[(usize, f64)],
        crossed: &mut impl FnMut(Crossing),
    ) {
        let (start_ms, blocks) = (state.time_ms(), &mut state.blocks);
        let all: Vec<usize> = (0..blocks.len()).collect();
        // Sweeps before a change of the matrices may have left rates behind.
        blocks.iter_mut().for_each(|block| block.diffusion_rates = [0.0; BLOCK]);
        self.short.step(blocks, &all, currents);
        let mut potentials: Vec<[f64; BLOCK]> = blocks.iter().map(|block| block.potentials).collect();
        diffusion.step(potentials.as_flattened_mut(), &mut Vec::new());
        blocks.iter_mut().zip(potentials).for_each(|(block, potentials)| block.potentials = potentials);
        report_crossings(blocks, &all, start_ms, crossed);
    }

    /// `currents` are those of each short step.
    fn step_at_two_rates(
        &self,
        relaxed: &Relaxed,
        state: &mut State,
        currents: &[Vec<(usize, f64)>],
        crossed: &mut impl FnMut(Crossing),
    ) {
        let Relaxed { long, relaxation, short_sweeps, long_sweeps } = relaxed;
        if (currents.len() as u64) < long.ticks {
            // Too little time is left for a long step.
            state.expect_sudden_change();
        }
        let start_ms = state.time_ms();
        let State { blocks, shared, steep, .. } = state;
        steep.extend(currents.iter().flatten().map(|&(row, _)| row / BLOCK));
        steep.dedup();
        let [mut busy, mut quiet] = Group::split(blocks.len(), relaxation.near(steep));
        let bordering = quiet.members_among(relaxation.near(&busy.members));

        for (done, currents) in currents.iter().enumerate() {
            let elapsed_ms = done as f64 * self.short.step_ms;
            for_listed(shared, &bordering, |index, copy| {
                extrapolate(&blocks[index], elapsed_ms + self.short.step_ms, copy)
            });
            self.short.step(blocks, &busy.members, currents);
            relaxation.correct(short_sweeps, &mut busy, blocks, shared);
            report_crossings(blocks, &busy.members, start_ms + elapsed_ms, crossed);
        }
        long.step(blocks, &quiet.members, &[]);
        relaxation.correct(long_sweeps, &mut quiet, blocks, shared);
        report_crossings(blocks, &quiet.members, start_ms, crossed);
        let all: Vec<usize> = (0..blocks.len()).collect();
        *steep = filter_listed(blocks, &all, |_, block| is_steep(block));
    }
}

/// Shows the neighbours where a block's potentials will be if they keep their slopes.
fn extrapolate(block: &Block, ahead_ms: f64, shared: &mut Shared) {
    let steps = ahead_ms / block.step_ms;
    for (([potential, _], now), before) in shared.iter_mut().zip(block.potentials).zip(block.previous) {
        *potential = now + steps * (now - before);
    }
}

fn is_steep(block: &Block) -> bool {
    let (most, least) = (STEEP_RISE * block.step_ms, -STEEP_FALL * block.step_ms);
    let changes = block.potentials.iter().zip(block.previous).map(|(now, before)| now - before);
    changes.fold(false, |steep, change| steep | (change > most) | (change < least))
}

/// Reports those of the listed blocks' last step, in the order of the rows.
fn report_crossings(blocks: &mut [Block], listed: &[usize], start_ms: f64, crossed: &mut impl FnMut(Crossing)) {
    for index in
        filter_listed(blocks, listed, |_, block| any_crosses(&block.previous, &block.potentials, block.threshold_mv))
    {
        let Block { previous, potentials, step_ms, threshold_mv, .. } = &blocks[index];
        crossings(index * BLOCK, previous, potentials, *threshold_mv, start_ms, *step_ms).for_each(&mut *crossed);
    }
}
