//! Explicit steps of diffusion: ticks around each upstroke, strides elsewhere, and none in tissue at rest.
//!
//! A front is about two edges wide, and a lumped mass would slow it by an amount that depends on its direction. So there
//! the mass is corrected towards the consistent one, which reaches two rings of neighbours. Everywhere else the potential
//! is smooth, and one ring does. On the paper's coarse meshes it is smooth nowhere, so they have one mass throughout.

use multiversion::multiversion;
use rayon::prelude::*;

use super::clock::Clock;
use super::couplings::{Couplings, Mass, shortfall};
use super::stepper::{Piece, State, Stepper};
use crate::cell::{BlockSet, Lanes, any_lane, is_steep};
use crate::mesh::finite_elements::Matrices;

/// A block whose potentials all change more slowly, in mV/ms, is within a few hundredths of a mV of its rest.
const ASLEEP: f32 = 0.002;
/// On average over the nodes, the couplings may be weakened by this share to keep a tick stable, and a stride.
const TICK_SHORTFALL: f64 = 0.001;
const STRIDE_SHORTFALL: f64 = 0.03;
/// A mesh that needs its tick halved more often than this is solved faster by implicit steps.
const MOST_HALVINGS: u32 = 4;
/// Fewer blocks are stepped sooner than they are handed to other threads.
const FEWEST_IN_PARALLEL: usize = 96;

pub(super) struct Explicit {
    usual: Couplings,
    /// None if the usual ones serve there too.
    at_fronts: Option<Couplings>,
}

impl Explicit {
    /// A clock like `wanted` whose steps are stable on a mesh, unless they would be too short.
    pub(super) fn stable_clock(matrices: &Matrices, wanted: Clock, mass: Mass) -> Option<Clock> {
        let [usual, at_fronts] = [mass.away_from_fronts(), mass].map(Mass::stiffening);
        let mut ticks_ms = (0..=MOST_HALVINGS).map(|halvings| wanted.tick_ms / f64::from(1 << halvings));
        let tick_ms = ticks_ms.find(|tick_ms| shortfall(matrices, at_fronts * tick_ms) <= TICK_SHORTFALL)?;
        let mut stride = (wanted.ms(wanted.stride) / tick_ms) as u64;
        while stride > 1 && shortfall(matrices, usual * stride as f64 * tick_ms) > STRIDE_SHORTFALL {
            stride /= 2;
        }
        Some(Clock { tick_ms, stride, ..wanted })
    }

    pub(super) fn new(matrices: &Matrices, clock: Clock, mass: Mass) -> Self {
        let usual = mass.away_from_fronts();
        Self {
            usual: Couplings::new(matrices, clock.ms(clock.stride), usual),
            at_fronts: (mass != usual).then(|| Couplings::new(matrices, clock.tick_ms, mass)),
        }
    }

    pub(super) fn stride(&self, stepper: &Stepper, state: &mut State) {
        let State { tick, pieces, shared, woken, .. } = state;
        for piece in pieces.iter() {
            for block in piece.steep {
                self.usual.blocks_beside(piece.first + block).for_each(|beside| woken[beside] = *tick);
            }
        }
        let mut all: Vec<&mut Piece> = pieces.iter_mut().collect();
        for_each(&mut all, shared.len(), |piece| step_quiet_blocks(self, stepper, piece, shared, woken, *tick));

        all.retain(|piece| !piece.busy.is_empty());
        let busy_blocks = all.iter().map(|piece| piece.busy.size()).sum();
        for tick in *tick..*tick + stepper.clock.stride {
            for_each(&mut all, busy_blocks, |piece| step_busy_blocks(self, stepper, piece, shared, tick));
            for piece in &all {
                piece.busy.for_each(|block| shared[piece.first + block] = piece.cells.potentials[block]);
            }
        }
        state.tick += stepper.clock.stride;
        state.share();
    }
}

fn for_each(pieces: &mut [&mut Piece], blocks: usize, work: impl Fn(&mut Piece) + Sync) {
    match blocks < FEWEST_IN_PARALLEL || rayon::current_num_threads() == 1 {
        true => pieces.iter_mut().for_each(|piece| work(piece)),
        false => pieces.par_iter_mut().for_each(|piece| work(piece)),
    }
}

/// Finds the blocks that need ticks, and moves all others on by a stride.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn step_quiet_blocks(
    explicit: &Explicit,
    stepper: &Stepper,
    piece: &mut Piece,
    shared: &[Lanes],
    woken: &[u64],
    tick: u64,
) {
    let (clock, reaction, mut quiet) = (stepper.clock, &stepper.reactions[piece.population], BlockSet::default());
    let mut inflows = smallvec::SmallVec::<[Lanes; BlockSet::CAPACITY]>::new();
    piece.steep = piece.steep.with(piece.stimulated());
    piece.busy = piece.steep;
    for block in piece.cells.all().without(piece.steep) {
        if piece.asleep.has(block) && !piece.cells.is_due(block, tick) && woken[piece.first + block] != tick {
            continue;
        }
        let inflow = explicit.usual.inflow(piece.first + block, shared);
        let rates = piece.cells.rates(block, &inflow);
        let is_steep = is_steep(&rates);
        piece.cells.notice(reaction, block, &rates);
        if is_steep || piece.cells.needs_step_within(block, tick, clock.stride) {
            piece.steep.set(block, is_steep);
            piece.busy.set(block, true);
        } else {
            quiet.set(block, true);
            inflows.push(inflow);
        }
    }
    piece.asleep = piece.asleep.without(piece.busy);
    piece.cells.react(reaction, quiet, tick, clock.stride);
    for (block, inflow) in quiet.zip(&inflows) {
        let rates = piece.cells.rates(block, inflow);
        piece.asleep.set(block, !any_lane(|lane| rates[lane].abs() > ASLEEP));
        piece.charge(block, &rates, clock.ms(tick), clock.ms(clock.stride));
    }
}

/// Moves the busy blocks on by a tick. Their quiet neighbours are taken to stand where the stride began.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn step_busy_blocks(explicit: &Explicit, stepper: &Stepper, piece: &mut Piece, shared: &[Lanes], tick: u64) {
    let clock = stepper.clock;
    piece.steep.for_each(|block| piece.cells.hurry(block));
    piece.cells.react(&stepper.reactions[piece.population], piece.busy, tick, clock.stride);
    for block in piece.busy {
        let couplings = explicit.at_fronts.as_ref().filter(|_| piece.steep.has(block)).unwrap_or(&explicit.usual);
        let inflow = piece.with_stimulus(block, tick, couplings.inflow(piece.first + block, shared));
        let rates = piece.cells.rates(block, &inflow);
        piece.steep.set(block, is_steep(&rates));
        piece.charge(block, &rates, clock.ms(tick), clock.tick_ms);
    }
}
