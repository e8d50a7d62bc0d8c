//! Sorts a system's states into the groups of a [`Scheme`], and finds how stiff each group is.
//!
//! A group holds states that flow into each other: a Markov chain, or an ion with its buffers and its compartments.
//! They must take the same kind of step together, or their sum drifts. States that merely control each other are kept
//! apart. Calcium opens the channels that release it, for example, and an implicit step across such a loop would
//! divide by zero when the release takes off.

use super::jacobian::{Jacobian, Place};
use crate::cell::{CellState, Group, Scheme};

/// The potential's place among the states.
pub(super) const POTENTIAL: usize = 0;
/// A step is implicit if it is longer than this share of a group's shortest time constant. Euler's step of any
/// Markov chain is stable up to the whole of it.
const LONGEST_EXPLICIT_STEP: f64 = 0.8;
/// No step is longer, so it decides which loops are fast enough to matter.
const LONGEST_STEP_MS: f64 = 0.25;
/// Two states are in a fast balance if a change of one comes back to it by at least this share within a step.
const LEAST_RETURN: f64 = 0.25;
/// Tissue takes a cell further than its trial beat did: by this many mV either way, and to this many times its
/// concentrations.
const FURTHER_MV: f64 = 20.0;
const FURTHER_FACTOR: f64 = 1.5;
/// An amount that changes by a smaller share during a beat, as sodium does, never limits a step.
const NOTABLE_CHANGE: f64 = 0.2;
/// No concentration falls to this share of its peak during a beat, or happens to peak so close to 1.
const ALL_BUT: f64 = 1e-6;
/// Solving for a group takes up to the cube of its size, so a larger one keeps explicit steps.
const LARGEST_IMPLICIT_GROUP: usize = 100;

impl Group {
    pub(super) fn is_stiff(&self, step_ms: f64, in_tissue: bool) -> bool {
        let decay = if in_tissue { self.fastest_decay_in_tissue } else { self.fastest_decay };
        is_stiff(decay, step_ms) && self.states.len() <= LARGEST_IMPLICIT_GROUP
    }
}

fn is_stiff(decay: f64, step_ms: f64) -> bool {
    decay * step_ms > LONGEST_EXPLICIT_STEP
}

/// The scheme for a cell that rests in the state `rest`, and passes through `samples`.
pub(super) fn scheme(jacobian: &Jacobian, rest: &CellState, samples: &[CellState]) -> Scheme {
    let mut decays = fastest_decays(jacobian, &with_extremes(samples, FURTHER_FACTOR));
    // Every potential is stiff in its upstroke, which short steps follow. Only stiffness at rest needs more.
    decays[POTENTIAL] = fastest_decays(jacobian, std::slice::from_ref(rest))[POTENTIAL];
    let may_join = |state: &usize| *state != POTENTIAL || is_stiff(decays[POTENTIAL], LONGEST_STEP_MS);

    let transitions = transitions_of_chains(jacobian);
    let is_in_chain = |state: &usize| transitions.as_flattened().contains(state);
    let is_mutual = |&[one, other]: &Place| one < other && jacobian.has([other, one]);
    let pairs = jacobian.places().filter(|pair| is_mutual(pair) && pair.iter().all(may_join));
    let (linear, mut nonlinear): (Vec<Place>, Vec<Place>) =
        pairs.partition(|&[one, other]| jacobian.is_linear([one, other]) && jacobian.is_linear([other, one]));
    nonlinear.retain(|pair| !pair.iter().any(|state| *state == POTENTIAL || is_in_chain(state)));
    let balances = fast_balances(jacobian, &nonlinear, samples);

    let is_gate = |states: &[usize]| matches!(*states, [only] if only != POTENTIAL && jacobian.is_linear([only, only]));
    let mut sets = connected(jacobian.size, &[&transitions[..], &linear, &balances].concat());
    sets.retain(|states| !is_gate(states));
    let amounts = sets.iter().flatten().filter(|&state| *state != POTENTIAL && !is_in_chain(state));
    let watched: Vec<_> = amounts.filter_map(|&state| Some((state, greatest_size(state, samples)?))).collect();

    let is_watched = |state: &usize| watched.iter().any(|own| own.0 == *state);
    let lone_states = sets.iter().filter(|states| states.len() == 1).map(|states| states[0]);
    let switches: Vec<usize> = lone_states.filter(|state| is_watched(state) && is_share(*state, samples)).collect();

    let without_margin = fastest_decays(jacobian, &with_extremes(samples, 1.0));
    let in_tissue = |state: usize| if is_watched(&state) { without_margin[state] } else { decays[state] };
    let group = |states: Vec<usize>| Group {
        fastest_decay: states.iter().map(|&state| decays[state]).fold(0.0, f64::max),
        fastest_decay_in_tissue: states.iter().map(|&state| in_tissue(state)).fold(0.0, f64::max),
        states,
    };
    Scheme { groups: sets.into_iter().map(group).collect(), watched, switches }
}

/// The least and the greatest size of a variable during a beat.
fn sizes(state: usize, samples: &[CellState]) -> [f64; 2] {
    let sizes = || samples.iter().map(|sample| sample.variables[state - 1].abs());
    [sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max)]
}

/// Whether a variable is a share of some channels: it is all but 0 at some time, or all but 1 at most.
fn is_share(state: usize, samples: &[CellState]) -> bool {
    let [least, greatest] = sizes(state, samples);
    greatest < 1.0 + ALL_BUT && (least < ALL_BUT * greatest || greatest > 1.0 - ALL_BUT)
}

/// Of a variable during a beat, unless it changes too little to matter. Channels may open fully in tissue even if they
/// hardly did in the trial beat.
fn greatest_size(state: usize, samples: &[CellState]) -> Option<f64> {
    let [least, greatest] = sizes(state, samples);
    (least < (1.0 - NOTABLE_CHANGE) * greatest).then(|| if is_share(state, samples) { 1.0 } else { greatest })
}

/// A scheme for a cell whose beats are not known yet: any of its variables may turn out to be stiff.
pub(super) fn cautious_scheme(jacobian: &Jacobian, rest: &CellState) -> Scheme {
    let mut scheme = scheme(jacobian, rest, std::slice::from_ref(rest));
    for group in scheme.groups.iter_mut().filter(|group| group.states != [POTENTIAL]) {
        group.fastest_decay = f64::MAX;
    }
    scheme
}

/// Each sample, and a lower and a higher state beside it. The higher one has `factor` times its variables.
fn with_extremes(samples: &[CellState], factor: f64) -> Vec<CellState> {
    let beside = |sample: &CellState| {
        let lower = CellState { potential: sample.potential - FURTHER_MV, ..sample.clone() };
        let variables = sample.variables.iter().map(|value| value * factor).collect();
        [sample.clone(), lower, CellState { potential: sample.potential + FURTHER_MV, variables }]
    };
    samples.iter().flat_map(beside).collect()
}

/// For each state, the fastest that it decays in any sample, in 1/ms.
fn fastest_decays(jacobian: &Jacobian, samples: &[CellState]) -> Vec<f64> {
    let diagonal: Vec<Place> = (0..jacobian.size).map(|state| [state, state]).collect();
    let values = jacobian.values(&diagonal, samples);
    let fastest = |state: usize| {
        values.iter().map(|of_sample| -of_sample[state]).filter(|decay| decay.is_finite()).fold(0.0, f64::max)
    };
    (0..jacobian.size).map(fastest).collect()
}

/// The transitions of all Markov chains, as `[to, from]`. A transition has a rate that neither of its states changes,
/// and further transitions lead back.
fn transitions_of_chains(jacobian: &Jacobian) -> Vec<Place> {
    let is_transition = |&[to, from]: &Place| {
        let is_plain = |state: usize| {
            state != POTENTIAL && jacobian.is_linear([state, state]) && !jacobian.varies_with([to, from], state)
        };
        to != from && is_plain(to) && is_plain(from)
    };
    let mut transitions: Vec<Place> = jacobian.places().filter(is_transition).collect();
    let mut next = vec![Vec::new(); jacobian.size];
    transitions.iter().for_each(|&[to, from]| next[from].push(to));
    let reached: Vec<Vec<bool>> = (0..jacobian.size).map(|start| reached_from(start, &next)).collect();
    transitions.retain(|&[to, from]| reached[to][from]);
    transitions
}

/// The pairs that hold each other in a fast balance, as calcium and a buffer that binds several ions at once do.
/// A change of one comes back to it in part, and never grows on the way, as it does in a release.
fn fast_balances(jacobian: &Jacobian, pairs: &[Place], samples: &[CellState]) -> Vec<Place> {
    let places: Vec<Place> = pairs.iter().flat_map(|&[a, b]| [[a, a], [a, b], [b, a], [b, b]]).collect();
    let mut largest_returns = vec![0.0; pairs.len()];
    for of_sample in jacobian.values(&places, samples) {
        for (largest, derivatives) in largest_returns.iter_mut().zip(of_sample.as_chunks::<4>().0) {
            let [a_on_a, b_on_a, a_on_b, b_on_b] = derivatives.map(|derivative| derivative * LONGEST_STEP_MS);
            *largest = f64::max(*largest, a_on_b / (1.0 + b_on_b.abs()) * b_on_a / (1.0 + a_on_a.abs()));
        }
    }
    let pairs = pairs.iter().zip(largest_returns);
    pairs.filter(|(_, largest)| (LEAST_RETURN..1.0).contains(largest)).map(|(&pair, _)| pair).collect()
}

/// The sets of states that `links` join, each in rising order.
fn connected(size: usize, links: &[Place]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); size];
    for &[one, other] in links {
        neighbours[one].push(other);
        neighbours[other].push(one);
    }
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for first in 0..size {
        if !sets.iter().any(|set| set.contains(&first)) {
            let is_reached = reached_from(first, &neighbours);
            sets.push((0..size).filter(|&state| is_reached[state]).collect());
        }
    }
    sets
}

/// Whether each state can be reached from `start`, where `next` lists the states that follow each.
fn reached_from(start: usize, next: &[Vec<usize>]) -> Vec<bool> {
    let (mut is_reached, mut open) = (vec![false; next.len()], vec![start]);
    while let Some(state) = open.pop() {
        if !std::mem::replace(&mut is_reached[state], true) {
            open.extend(&next[state]);
        }
    }
    is_reached
}
