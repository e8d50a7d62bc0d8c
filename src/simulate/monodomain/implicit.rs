//! Implicit steps of diffusion with a consistent mass, for meshes far finer than a front and for those with slivers.
//!
//! All nodes take the same step: a tick while any block needs one, and else a stride.

use multiversion::multiversion;

use super::clock::Clock;
use super::diffusion::Diffusion;
use super::stepper::{Piece, State, Stepper};
use crate::cell::{LANES, Lanes, is_steep};
use crate::error::Result;
use crate::mesh::finite_elements::Matrices;

/// How far into a tick diffusion is taken. A half is Crank and Nicolson's step, and a little more damps its ringing.
const CENTRE_OF_TICK: f64 = 0.52;

pub(super) struct Implicit {
    in_tick: Diffusion,
    /// At its end, which is Euler's step.
    in_stride: Diffusion,
}

impl Implicit {
    pub(super) fn new(matrices: &Matrices, clock: Clock) -> Result<Self> {
        let in_tick = Diffusion::new(matrices, CENTRE_OF_TICK * clock.tick_ms)?;
        Ok(Self { in_tick, in_stride: Diffusion::new(matrices, clock.ms(clock.stride))? })
    }

    pub(super) fn step(&self, stepper: &Stepper, state: &mut State, until: u64) {
        let (tick, clock) = (state.tick, stepper.clock);
        let needs_ticks = |piece: &Piece| {
            let is_hurried = !piece.steep.with(piece.stimulated()).is_empty();
            is_hurried || piece.cells.all().any(|block| piece.cells.needs_step_within(block, tick, clock.stride))
        };
        let stride_fits = tick.is_multiple_of(clock.stride) && tick + clock.stride <= until;
        if stride_fits && !state.pieces.iter().any(needs_ticks) {
            step_by(&self.in_stride, clock.stride, 1.0, stepper, state);
        } else {
            step_by(&self.in_tick, 1, CENTRE_OF_TICK, stepper, state);
        }
    }
}

/// `diffusion` reaches to `centre`, which is a share of the step. The rates up to there are taken for all of it.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn step_by(diffusion: &Diffusion, ticks: u64, centre: f64, stepper: &Stepper, state: &mut State) {
    let (State { tick, pieces, workspace: [at_centre, workspace], shared, .. }, clock) = (&mut *state, stepper.clock);
    let to_centre_ms = centre * clock.ms(ticks);
    at_centre.resize(LANES * shared.len(), 0.0);
    for piece in pieces.iter_mut() {
        piece.steep.with(piece.stimulated()).for_each(|block| piece.cells.hurry(block));
        piece.cells.react(&stepper.reactions[piece.population], piece.cells.all(), *tick, clock.stride);
        for block in piece.cells.all() {
            let rates = piece.cells.rates(block, &piece.with_stimulus(block, *tick, Lanes::default()));
            let potentials = &piece.cells.potentials[block];
            let charged = Lanes::of(|lane| f64::from(potentials[lane]) + to_centre_ms * f64::from(rates[lane]));
            at_centre.as_chunks_mut().0[piece.first + block] = charged.0;
        }
    }
    diffusion.step(at_centre, workspace);
    let per_ms = to_centre_ms.recip();
    for piece in pieces.iter_mut() {
        for block in piece.cells.all() {
            let (after, before) =
                (&at_centre.as_chunks::<LANES>().0[piece.first + block], &piece.cells.potentials[block]);
            let rates = Lanes::of(|lane| ((after[lane] - f64::from(before[lane])) * per_ms) as f32);
            piece.steep.set(block, is_steep(&rates));
            piece.cells.notice(&stepper.reactions[piece.population], block, &rates);
            piece.charge(block, &rates, clock.ms(*tick), clock.ms(ticks));
        }
    }
    state.tick += ticks;
    state.share();
}
