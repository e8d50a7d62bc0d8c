//! The state after a time step, as formulas of the state before it.

use std::cell::RefCell;

use super::graph::{Graph, Id, Node, Unary};
use super::term::Term;
use super::{System, implicit};
use crate::cell::{Group, Scheme};

/// No gate closes further, because arithmetic on subnormal numbers is a hundred times slower.
const AJAR: f64 = 1e-30;
/// Below this, (e^x - 1)/x would lose more digits than its series does.
const SMALL_EXPONENT: f64 = 1e-4;

/// The next potential, and then each next variable. `graph` is a copy of the system's.
pub(super) fn next_state(system: &System, graph: &RefCell<Graph>, step_ms: f64, scheme: &Scheme) -> Vec<Id> {
    let state = |index: usize| Term::new(graph, Node::of_state(index));
    let rate = |index: usize| Term { graph, id: system.rates[index] };
    let mut next = vec![None; system.rates.len()];
    for group in &scheme.groups {
        let states: Vec<Term> = group.states.iter().copied().map(state).collect();
        let rates: Vec<Term> = group.states.iter().copied().map(rate).collect();
        for (&index, change) in group.states.iter().zip(changes_of_group(group, &states, &rates, step_ms)) {
            next[index] = Some(state(index) + change);
        }
    }
    let or_gate = |(index, next): (usize, Option<Term>)| match next {
        Some(next) => next.id,
        None => next_gate(state(index), rate(index), step_ms).id,
    };
    next.into_iter().enumerate().map(or_gate).collect()
}

fn changes_of_group<'a>(group: &Group, states: &[Term<'a>], rates: &[Term<'a>], step_ms: f64) -> Vec<Term<'a>> {
    if group.is_stiff(step_ms) {
        return implicit::changes(states, rates, step_ms).into_iter().map(|change| change + AJAR).collect();
    }
    rates.iter().map(|&rate| rate * step_ms).collect()
}

/// Rush and Larsen's exponential step, which is exact while the other states stand still.
fn next_gate<'a>(gate: Term<'a>, rate: Term<'a>, step_ms: f64) -> Term<'a> {
    let decay = rate.derivative(gate);
    let exponent = decay * step_ms;
    if gate.graph.borrow().is_of_potential(decay.id) {
        // In this form, both factors of an ordinary gate come from the table.
        return (rate.at(gate, 0.0) * step_ms * mean_decay(exponent) + AJAR) + exponent.exp() * gate;
    }
    gate + rate * step_ms * mean_decay(exponent)
}

/// (e^x - 1)/x: the share of its first rate that a decaying variable has on average over a step.
fn mean_decay(x: Term) -> Term {
    x.apply(Unary::Abs).is_below(SMALL_EXPONENT).select(1.0 + 0.5 * x, (x.exp() - 1.0) / x)
}
