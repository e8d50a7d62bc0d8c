//! The cells of a piece of tissue, in blocks that each choose their own time steps.
//!
//! A step of a block's cells yields their current as a straight line of the potential. That line stands in for the cells
//! until their next step, while diffusion moves the potential. A block takes long steps while its old line foretold the
//! new one well, and short ones where it did not.

use multiversion::multiversion;

use super::lanes::{BlockSet, LANES, Lanes, any_lane};
use super::symbolic::{Kernel, Line, Storage};
use super::{CellState, Membrane};

/// Steps range over this many doublings.
const LEVELS: usize = 20;
/// A step is too long if the line that it ends with would have moved a potential by this many mV more or less.
const TOLERANCE_MV: f32 = 0.04;
/// That error grows fourfold when a step doubles. One that is a little smaller still keeps steps from going back and forth.
const DOUBLING_MARGIN: f32 = 5.0;
/// A low potential that changes more slowly, in mV/ms, is at rest.
const STILL: f32 = 0.02;
/// One that changes faster has been disturbed, and ends a step of its rest.
const DISTURBED: f32 = 0.1;
/// An amount in a cell should change by at most this share of its size in a step. A release of calcium hinges on that.
const LARGEST_CHANGE: f32 = 0.05;
/// A step that changes one by this many times as much is taken again, in two halves. It could start a second release.
const REFUSED_ABOVE: f32 = 1.5;
/// The start of each beat, which keeps its speed whatever the factor on the APD is.
pub(crate) const UPSTROKE_MS: f32 = 3.0;

/// A potential that rises faster, in mV/ms, needs the shortest steps. The foot of a front does.
const STEEP_RISE: f32 = 1.5;
/// The same for a fall. Only the peak of an upstroke and the end of a stimulus fall so fast.
const STEEP_FALL: f32 = 15.0;

/// Whether potentials that change at these rates need the shortest steps.
#[inline(always)]
pub(crate) fn is_steep(rates: &Lanes) -> bool {
    any_lane(|lane| (rates[lane] > STEEP_RISE) | (rates[lane] < -STEEP_FALL))
}

/// A cell model, made ready for a run whose time is counted in ticks. A step of level n takes 2^n ticks.
pub(crate) struct Reaction {
    membrane: Membrane,
    tick_ms: f64,
    /// The highest level during a beat, and between beats.
    highest_active: u8,
    highest_resting: u8,
    tolerance_mv: f32,
    largest_change: f32,
}

impl Reaction {
    /// `tick_ms` is a power of two. With a `refinement` of 2, steps are about half as long.
    pub(crate) fn new(membrane: &Membrane, tick_ms: f64, refinement: f64) -> Self {
        let (steps, refinement) = (membrane.timing.in_tissue, refinement.max(1.0));
        let level =
            |step_ms: f64| (step_ms / refinement / tick_ms).log2().round().clamp(0.0, LEVELS as f64 - 1.0) as u8;
        Self {
            membrane: membrane.clone(),
            tick_ms,
            highest_active: level(steps.longest_ms),
            highest_resting: level(steps.resting_ms),
            tolerance_mv: TOLERANCE_MV / refinement.powi(2) as f32,
            largest_change: LARGEST_CHANGE / refinement.powi(2) as f32,
        }
    }

    pub(crate) fn threshold_mv(&self) -> f32 {
        self.membrane.timing.threshold_mv as f32
    }

    fn step_ms(&self, level: u8) -> f64 {
        self.tick_ms * f64::from(1u32 << level)
    }

    fn kernel(&self, level: u8) -> &Kernel {
        self.membrane.kernel(self.step_ms(level))
    }
}

/// When a block's cells take their next step, and how long it should be.
#[derive(Clone, Copy, Default)]
struct Turn {
    due: u64,
    /// The tick that their variables have reached.
    reached: u64,
    /// Of the step that is under way, and of the next.
    level: u8,
    wanted_level: u8,
}

/// How a block's cells realise a factor on their APD: their time runs more slowly or faster while they are active.
/// That scales the whole restitution curve, and changes neither the upstroke nor the recovery between beats.
#[derive(Clone, Copy)]
struct Pace {
    /// The speed of each cell's time during a beat.
    in_beat: Lanes,
    /// How long each has been above its threshold.
    active_ms: Lanes,
}

/// Up to [`BlockSet::CAPACITY`] blocks of one kind of cell.
#[derive(Clone)]
pub(crate) struct Blocks {
    pub(crate) potentials: Vec<Lanes>,
    variables: Vec<Lanes>,
    lines: Vec<Line>,
    unrest: Vec<Lanes>,
    turns: Vec<Turn>,
    /// Empty if no APD is scaled.
    paces: Vec<Pace>,
}

impl Blocks {
    /// `count` blocks in one state. `speeds` is empty, or has the speed of each cell's time after its upstroke.
    pub(crate) fn new(reaction: &Reaction, state: &CellState, count: usize, speeds: &[Lanes]) -> Self {
        Self {
            potentials: vec![Lanes::all(state.potential as f32); count],
            variables: reaction.kernel(0).block_of(&state.variables).repeat(count),
            lines: vec![Line::default(); count],
            unrest: vec![Lanes::default(); count],
            turns: vec![Turn::default(); count],
            paces: speeds.iter().map(|&in_beat| Pace { in_beat, active_ms: Lanes::default() }).collect(),
        }
    }

    pub(crate) fn all(&self) -> BlockSet {
        BlockSet::first(self.potentials.len())
    }

    #[inline(always)]
    pub(crate) fn is_due(&self, block: usize, tick: u64) -> bool {
        self.turns[block].due <= tick
    }

    /// Whether a block's cells need another step within so many ticks, which are a power of two.
    #[inline(always)]
    pub(crate) fn needs_step_within(&self, block: usize, tick: u64, ticks: u64) -> bool {
        let Turn { due, wanted_level, .. } = self.turns[block];
        due < tick + ticks && (due > tick || 1 << wanted_level < ticks)
    }

    /// Makes a block take the shortest step now.
    #[inline(always)]
    pub(crate) fn hurry(&mut self, block: usize) {
        (self.turns[block].due, self.turns[block].wanted_level) = (0, 0);
    }

    /// Ends a step of a block's rest if its potentials change at these rates.
    #[inline(always)]
    pub(crate) fn notice(&mut self, reaction: &Reaction, block: usize, rates: &Lanes) {
        let turn = &mut self.turns[block];
        if turn.level > reaction.highest_active && any_lane(|lane| rates[lane].abs() > DISTURBED) {
            (turn.due, turn.wanted_level) = (0, turn.wanted_level.min(reaction.highest_active));
        }
    }

    /// How fast a block's potentials change, in mV/ms, if its neighbours and any stimulus add `inflow`.
    #[inline(always)]
    pub(crate) fn rates(&self, block: usize, inflow: &Lanes) -> Lanes {
        let (Line { offsets, slopes }, potentials) = (&self.lines[block], &self.potentials[block]);
        Lanes::of(|lane| inflow[lane] + (offsets[lane] + slopes[lane] * potentials[lane]))
    }

    /// Moves a block's potentials on, from the [`Self::rates`] that they have now. Returns them as they were.
    #[inline(always)]
    pub(crate) fn charge(&mut self, block: usize, rates: &Lanes, step_ms: f32) -> Lanes {
        /// A line that rises more steeply would not hold for the whole step.
        const GREATEST_GROWTH: f32 = 0.5;
        let (before, slopes) = (self.potentials[block], &self.lines[block].slopes);
        self.potentials[block] = Lanes::of(|lane| {
            // About (e^z - 1)/z, which is exact for a line, and stable however steeply that falls.
            let z = step_ms * slopes[lane];
            let z = if z < GREATEST_GROWTH { z } else { GREATEST_GROWTH };
            before[lane] + step_ms * rates[lane] * ((2.0 - z) / (2.0 - 2.0 * z + z * z))
        });
        before
    }

    /// Steps the cells of those of some blocks that are due. A step that is shorter than `stride` ticks begins at a
    /// multiple of its length, and a longer one at a multiple of `stride`.
    pub(crate) fn react(&mut self, reaction: &Reaction, blocks: BlockSet, tick: u64, stride: u64) {
        let mut due = blocks;
        blocks.for_each(|block| due.set(block, self.is_due(block, tick)));
        if !due.is_empty() {
            let highest = if tick.is_multiple_of(stride) { u8::MAX } else { tick.trailing_zeros() as u8 };
            step_cells(self, reaction, due, tick, highest);
        }
    }

    /// For a block that has just begun a step of some level, and whose last line `foretold` these rates.
    #[inline(always)]
    fn next_level(&self, reaction: &Reaction, block: usize, level: u8, foretold: &Lanes) -> u8 {
        let (rates, unrest, potentials) =
            (self.rates(block, &Lanes::default()), &self.unrest[block], &self.potentials[block]);
        let (step_ms, last_ms) = (reaction.step_ms(level) as f32, reaction.step_ms(self.turns[block].level) as f32);
        // The two lines belong to the middles of their steps.
        let per_rate = 2.0 * step_ms * step_ms / ((last_ms + step_ms) * reaction.tolerance_mv);
        let per_unrest = (step_ms / reaction.largest_change).powi(2);
        let errors = Lanes::of(|lane| (rates[lane] - foretold[lane]).abs() * per_rate + unrest[lane] * per_unrest);
        let wanted = match any_lane(|lane| DOUBLING_MARGIN * errors[lane] > 1.0) {
            true if any_lane(|lane| errors[lane] > 4.0) => level.saturating_sub(2),
            true if any_lane(|lane| errors[lane] > 1.0) => level.saturating_sub(1),
            true => level,
            false => level + 1,
        };
        let threshold_mv = reaction.threshold_mv();
        let is_active = any_lane(|lane| (potentials[lane] > threshold_mv) | (rates[lane].abs() > STILL));
        wanted.min(if is_active { reaction.highest_active } else { reaction.highest_resting })
    }

    /// Moves the variables of some blocks on by a step of a level, or by its `shares` if there are any.
    fn step_variables(&mut self, reaction: &Reaction, blocks: BlockSet, level: u8, shares: &[Lanes]) {
        let fastest_change = REFUSED_ABOVE * reaction.largest_change / reaction.step_ms(level) as f32;
        let most_unrest = if level == 0 { f32::INFINITY } else { fastest_change * fastest_change };
        let (Self { potentials, variables, lines, unrest, .. }, mut refused) = (&mut *self, BlockSet::default());
        let storage = Storage { potentials, variables, lines, unrest, shares, most_unrest, refused: &mut refused };
        reaction.kernel(level).step(blocks, storage);
        if !refused.is_empty() {
            (0..2).for_each(|_| self.step_variables(reaction, refused, level - 1, shares));
        }
    }

    /// Steps cells whose time runs at speeds of their own. A step can only be cut short, so a fast cell takes several.
    #[inline(always)]
    fn step_at_own_speeds(&mut self, reaction: &Reaction, due: BlockSet, level: u8) {
        let (step_ms, threshold_mv) = (reaction.step_ms(level) as f32, reaction.threshold_mv());
        let mut speeds = [Lanes::default(); BlockSet::CAPACITY];
        for block in due {
            let (Pace { in_beat, active_ms }, potentials) = (&mut self.paces[block], &self.potentials[block]);
            *active_ms =
                Lanes::of(|lane| if potentials[lane] > threshold_mv { active_ms[lane] + step_ms } else { 0.0 });
            speeds[block] = Lanes::of(|lane| if active_ms[lane] > UPSTROKE_MS { in_beat[lane] } else { 1.0 });
        }
        let (mut left, mut unfinished) = (speeds, due);
        while !unfinished.is_empty() {
            self.step_variables(reaction, unfinished, level, &left);
            for block in unfinished {
                left[block] = Lanes::of(|lane| (left[block][lane] - 1.0).max(0.0));
                unfinished.set(block, any_lane(|lane| left[block][lane] > 0.0));
            }
        }
        for block in due {
            let Line { offsets, slopes } = &mut self.lines[block];
            for lane in 0..LANES {
                (offsets[lane], slopes[lane]) =
                    (offsets[lane] * speeds[block][lane], slopes[lane] * speeds[block][lane]);
            }
        }
    }
}

/// Begins a step of each block, of at most the `highest` level, and chooses the next.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn step_cells(blocks: &mut Blocks, reaction: &Reaction, due: BlockSet, tick: u64, highest: u8) {
    let (no_inflow, mut foretold) = (Lanes::default(), smallvec::SmallVec::<[Lanes; BlockSet::CAPACITY]>::new());
    let (mut by_level, mut levels) = ([BlockSet::default(); LEVELS], 0);
    for block in due {
        foretold.push(blocks.rates(block, &no_inflow));
        // The variables go on to the middle of the step. A rest may end at any time, so there they go less far.
        let turn = &mut blocks.turns[block];
        let middle = tick + (1 << turn.wanted_level.min(highest).min(reaction.highest_active)) / 2 + 1;
        let mut ticks = middle.saturating_sub(std::mem::replace(&mut turn.reached, middle)).max(1);
        // Where the length of the step has just changed, the way there is a sum of several levels.
        while ticks > 0 {
            let level = ticks.ilog2() as usize;
            by_level[level].set(block, true);
            (ticks, levels) = (ticks - (1 << level), levels.max(level + 1));
        }
    }
    for (level, &of_level) in by_level[..levels].iter().enumerate().rev().filter(|(_, own)| !own.is_empty()) {
        match blocks.paces.is_empty() {
            true => blocks.step_variables(reaction, of_level, level as u8, &[]),
            false => blocks.step_at_own_speeds(reaction, of_level, level as u8),
        }
    }
    for (block, foretold) in due.zip(&foretold) {
        let level = blocks.turns[block].wanted_level.min(highest);
        let wanted_level = blocks.next_level(reaction, block, level, foretold);
        blocks.turns[block] = Turn { due: tick + (1 << level), level, wanted_level, ..blocks.turns[block] };
    }
}
