//! The cells of a mesh, and one step of them through time.
//!
//! Nodes are numbered as *rows*. Sixteen rows make a block, and up to 64 blocks of one kind of cell make a piece, which
//! is what one thread takes at a time.

use std::ops::Range;

use super::clock::Clock;
use super::explicit::Explicit;
use super::implicit::Implicit;
use crate::cell::{BlockSet, Blocks, LANES, Lanes, Myocyte, Reaction, WILDEST_MV, any_lane};
use crate::error::{Error, ErrorKind};
use crate::sort::SortByNumber;

/// The cells of one kind, which have consecutive rows. Rows without a node fill their last block.
#[derive(Clone, Copy)]
pub(super) struct Population<'a> {
    pub(super) myocyte: &'a Myocyte,
    pub(super) count: usize,
}

impl Population<'_> {
    pub(super) fn blocks(&self) -> usize {
        self.count.div_ceil(LANES)
    }

    fn reaction(&self, clock: Clock) -> Reaction {
        Reaction::new(&self.myocyte.membrane, clock.tick_ms, clock.refinement)
    }
}

/// The number of rows that some populations take.
pub(super) fn row_count(populations: &[Population]) -> usize {
    LANES * populations.iter().map(Population::blocks).sum::<usize>()
}

/// A row's potential passing the threshold.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) row: usize,
    pub(super) time_ms: f64,
    pub(super) rising: bool,
}

/// A stimulus on some rows. Where several meet, a row gets its current once.
pub(super) struct Injection {
    pub(super) ticks: Range<u64>,
    pub(super) rows: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Piece {
    /// An index into the populations.
    pub(super) population: usize,
    /// The number of its first block among all.
    pub(super) first: usize,
    pub(super) cells: Blocks,
    /// The blocks whose potentials changed fast in their last step.
    pub(super) steep: BlockSet,
    /// Those that take this stride tick by tick.
    pub(super) busy: BlockSet,
    /// Those whose potentials stood still in their last step.
    pub(super) asleep: BlockSet,
    threshold_mv: f32,
    stimulus: f32,
    /// The stimuli of this step: a block, when it is stimulated, and in which lanes.
    injected: Vec<(usize, Range<u64>, [bool; LANES])>,
    crossings: Vec<Crossing>,
}

impl Piece {
    pub(super) fn stimulated(&self) -> BlockSet {
        let mut blocks = BlockSet::default();
        self.injected.iter().for_each(|&(block, ..)| blocks.set(block, true));
        blocks
    }

    /// Adds any stimulus to what flows into a block during a tick.
    #[inline(always)]
    pub(super) fn with_stimulus(&self, block: usize, tick: u64, inflow: Lanes) -> Lanes {
        if self.injected.is_empty() {
            return inflow;
        }
        let own = self.injected.iter().filter(|(own, ticks, _)| *own == block && ticks.contains(&tick));
        let lanes = own.fold([false; LANES], |all, (.., lanes)| std::array::from_fn(|lane| all[lane] | lanes[lane]));
        Lanes::of(|lane| if lanes[lane] { inflow[lane] + self.stimulus } else { inflow[lane] })
    }

    /// Moves a block's potentials on from these rates, and notes those that pass the threshold.
    #[inline(always)]
    pub(super) fn charge(&mut self, block: usize, rates: &Lanes, start_ms: f64, step_ms: f64) {
        let before = self.cells.charge(block, rates, step_ms as f32);
        let (after, threshold) = (self.cells.potentials[block], self.threshold_mv);
        let crosses = |lane: usize| (before[lane] < threshold) != (after[lane] < threshold);
        if any_lane(crosses) {
            for lane in (0..LANES).filter(|&lane| crosses(lane)) {
                let share = f64::from((threshold - before[lane]) / (after[lane] - before[lane]));
                let (row, rising) = ((self.first + block) * LANES + lane, before[lane] < threshold);
                self.crossings.push(Crossing { row, time_ms: start_ms + share * step_ms, rising });
            }
        }
    }
}

/// Everything that changes with time. A clone is a branch.
#[derive(Clone)]
pub(super) struct State {
    pub(super) tick: u64,
    pub(super) pieces: Vec<Piece>,
    /// Each block's potentials as its neighbours see them. Diffusion reads only these copies, so its result does not
    /// depend on the order of the blocks or on the threads.
    pub(super) shared: Vec<Lanes>,
    /// For each block, the last tick at which one beside it was steep.
    pub(super) woken: Vec<u64>,
    /// Saves allocations. What it holds does not matter.
    pub(super) workspace: [Vec<f64>; 2],
}

impl State {
    /// `speeds` is empty, or has the speed of each row's time during a beat. `threshold_mv` overrules the cells' own.
    pub(super) fn at_rest(
        populations: &[Population],
        clock: Clock,
        speeds: &[Lanes],
        threshold_mv: Option<f64>,
    ) -> Self {
        let (mut pieces, mut first) = (Vec::new(), 0);
        for (population, cells) in populations.iter().enumerate() {
            let (end, reaction) = (first + cells.blocks(), cells.reaction(clock));
            while first < end {
                let count = BlockSet::CAPACITY.min(end - first);
                let speeds =
                    speeds.get(first..first + count).filter(|own| own.iter().any(|own| *own != Lanes::all(1.0)));
                pieces.push(Piece {
                    population,
                    first,
                    cells: Blocks::new(&reaction, &cells.myocyte.rest, count, speeds.unwrap_or_default()),
                    steep: BlockSet::default(),
                    busy: BlockSet::default(),
                    asleep: BlockSet::default(),
                    threshold_mv: threshold_mv.map_or(reaction.threshold_mv(), |stated| stated as f32),
                    stimulus: cells.myocyte.stimulus as f32,
                    injected: Vec::new(),
                    crossings: Vec::new(),
                });
                first += count;
            }
        }
        let shared = pieces.iter().flat_map(|piece| piece.cells.potentials.iter().copied()).collect();
        Self { tick: 0, pieces, shared, woken: vec![0; first], workspace: Default::default() }
    }

    pub(super) fn potential(&self, row: usize) -> f64 {
        self.shared[row / LANES][row % LANES].into()
    }

    /// A row at which the run has blown up.
    pub(super) fn wild_row(&self) -> Option<usize> {
        let is_wild = |potential: f32| potential.is_nan() | (potential.abs() > WILDEST_MV as f32);
        let block = self.shared.iter().position(|potentials| any_lane(|lane| is_wild(potentials[lane])))?;
        Some(block * LANES + self.shared[block].iter().position(|&potential| is_wild(potential))?)
    }

    pub(super) fn has_front(&self) -> bool {
        self.pieces.iter().any(|piece| !piece.steep.is_empty())
    }

    /// Shows every block's potentials to its neighbours.
    pub(super) fn share(&mut self) {
        for Piece { first, cells, .. } in &self.pieces {
            self.shared[*first..][..cells.potentials.len()].copy_from_slice(&cells.potentials);
        }
    }

    fn inject(&mut self, Injection { ticks, rows }: &Injection) {
        for &row in rows {
            let (block, lane) = (row / LANES, row % LANES);
            let number = self.pieces.partition_point(|piece| piece.first <= block) - 1;
            let Piece { first, injected, .. } = &mut self.pieces[number];
            match injected.iter_mut().find(|(own, own_ticks, _)| *own == block - *first && own_ticks == ticks) {
                Some((.., lanes)) => lanes[lane] = true,
                None => injected.push((block - *first, ticks.clone(), std::array::from_fn(|own| own == lane))),
            }
        }
    }
}

/// The error for a run whose potentials have left all bounds.
pub(crate) fn blow_up(time_ms: f64) -> Error {
    Error::new(format!("the monodomain run blew up by {time_ms:.0} ms"))
        .of_kind(ErrorKind::Model)
        .cure("the likely cause is a conductance or a stimulus too large, or a time constant too short")
}

/// How diffusion is stepped.
pub(super) enum Scheme {
    Explicit(Explicit),
    Implicit(Box<Implicit>),
}

/// All that a step needs and does not change.
pub(super) struct Stepper {
    pub(super) clock: Clock,
    /// For each population.
    pub(super) reactions: Vec<Reaction>,
    scheme: Scheme,
}

impl Stepper {
    pub(super) fn new(populations: &[Population], clock: Clock, scheme: Scheme) -> Self {
        Self { clock, reactions: populations.iter().map(|cells| cells.reaction(clock)).collect(), scheme }
    }

    /// Moves on by a stride. The implicit scheme may take one tick instead, as it does if a stride would pass the tick
    /// `until`. The crossings come in rising time.
    pub(super) fn step(&self, state: &mut State, until: u64, injections: &[Injection], crossed: impl FnMut(Crossing)) {
        let now = state.tick..state.tick + self.clock.stride;
        let current = injections.iter().filter(|own| own.ticks.start < now.end && own.ticks.end > now.start);
        current.for_each(|injection| state.inject(injection));
        match &self.scheme {
            Scheme::Explicit(explicit) => explicit.stride(self, state),
            Scheme::Implicit(implicit) => implicit.step(self, state, until),
        }
        let mut crossings = Vec::new();
        for piece in &mut state.pieces {
            piece.injected.clear();
            crossings.append(&mut piece.crossings);
        }
        crossings.sort_by_number(|crossing| crossing.time_ms);
        crossings.into_iter().for_each(crossed);
    }
}
