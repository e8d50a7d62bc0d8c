//! The state after a time step, as formulas of the state before it.

use std::cell::RefCell;
use std::collections::HashMap;

use super::graph::{Graph, Id, Node, Unary};
use super::groups::POTENTIAL;
use super::term::Term;
use super::{System, implicit};
use crate::cell::Scheme;

/// No gate closes further, because arithmetic on subnormal numbers is a hundred times slower.
const AJAR_IN_DOUBLES: f64 = 1e-30;
const AJAR_IN_SINGLES: f64 = 1e-12;
/// Below this, (e^x - 1)/x would lose more digits than its series does.
const SMALL_EXPONENT: f64 = 1e-4;

/// A step of one system. `graph` is a copy of the system's.
pub(super) struct Step<'a> {
    system: &'a System,
    graph: &'a RefCell<Graph>,
    scheme: &'a Scheme,
    length_ms: f64,
    ajar: f64,
}

impl<'a> Step<'a> {
    pub(super) fn new(
        system: &'a System,
        graph: &'a RefCell<Graph>,
        scheme: &'a Scheme,
        length_ms: f64,
        in_doubles: bool,
    ) -> Self {
        Self { system, graph, scheme, length_ms, ajar: if in_doubles { AJAR_IN_DOUBLES } else { AJAR_IN_SINGLES } }
    }

    /// The next potential, and then each next variable.
    pub(super) fn next_state(&self, in_tissue: bool) -> Vec<Id> {
        let term = |id: Id| Term { graph: self.graph, id };
        let state = |index: usize| Term::new(self.graph, Node::of_state(index));
        let mut next = vec![None; self.system.rates.len()];
        for group in &self.scheme.groups {
            let states: Vec<Term> = group.states.iter().copied().map(state).collect();
            let rates: Vec<Term> = group.states.iter().map(|&index| term(self.system.rates[index])).collect();
            for (&index, change) in
                group.states.iter().zip(self.changes(group.is_stiff(self.length_ms, in_tissue), &states, &rates))
            {
                next[index] = Some(state(index) + change);
            }
        }
        let or_gate = |(index, next): (usize, Option<Term<'a>>)| match next {
            Some(next) => next.id,
            None => next_gate(state(index), term(self.system.rates[index]), self.length_ms, self.ajar).id,
        };
        next.into_iter().enumerate().map(or_gate).collect()
    }

    /// The rate of the potential, its derivative by the potential, the [unrest](Self::unrest), and then each next variable.
    ///
    /// Channels that follow the potential alone go first, then the other gates, and then the amounts. Each uses the new
    /// states of those before. So a gate's step is centred on the potential that it sees, and the potential's on the
    /// gates. That is Hines's staggering, whose error falls with the square of the step.
    pub(super) fn staggered(&self) -> Vec<Id> {
        let (next, potential) = (self.next_state(true), Term::new(self.graph, Node::Potential));
        let group_of = |state: usize| self.scheme.groups.iter().find(|group| group.states.contains(&state));
        let [rate, slope] = if group_of(POTENTIAL).is_some_and(|group| group.states.len() > 1) {
            // The group's implicit step has already accounted for the slope.
            [(Term { id: next[POTENTIAL], ..potential } - potential) / self.length_ms, potential.constant(0.0)]
        } else {
            let rate = Term { id: self.system.rates[POTENTIAL], ..potential };
            [rate, rate.derivative(potential)]
        };
        let is_channel = |&state: &usize| {
            let together = group_of(state).map_or(vec![state], |group| group.states.clone());
            let is_closed = |&member: &usize| self.graph.borrow().is_of_potential_and(next[member], &together);
            !together.contains(&POTENTIAL) && together.iter().all(is_closed)
        };
        let channels: Vec<usize> = (1..next.len()).filter(is_channel).collect();
        let is_gate = |state: &usize| group_of(*state).is_none() || self.scheme.switches.contains(state);
        let other_gates = (1..next.len()).filter(|state| !channels.contains(state) && is_gate(state));
        let (mut stepped, leaf) = (HashMap::new(), |state: usize| Term::new(self.graph, Node::of_state(state)).id);
        for stage in [channels.clone(), other_gates.collect()] {
            let formulas =
                self.graph.borrow_mut().replace(&Vec::from_iter(stage.iter().map(|&state| next[state])), &stepped);
            stepped.extend(stage.into_iter().map(leaf).zip(formulas));
        }
        // A gate's own result is its leaf, which is then replaced like any other use of it.
        let variables =
            (1..next.len()).map(|state| if stepped.contains_key(&leaf(state)) { leaf(state) } else { next[state] });
        let results: Vec<Id> = [rate.id, slope.id].into_iter().chain(variables).collect();
        let results = self.graph.borrow_mut().replace(&results, &stepped);
        let (line, variables) = results.split_at(2);
        [line, &[self.unrest(variables).id], variables].concat()
    }

    /// The sum of the squares of the watched states' rates, each as a share of its size.
    fn unrest(&self, next_variables: &[Id]) -> Term<'a> {
        let square = |&(state, size): &(usize, f64)| {
            let now = Term::new(self.graph, Node::of_state(state));
            ((Term { id: next_variables[state - 1], ..now } - now) / (size * self.length_ms)).powi(2)
        };
        self.scheme
            .watched
            .iter()
            .map(square)
            .fold(Term::new(self.graph, Node::Constant(0)), |sum, square| sum + square)
    }

    /// Of the states of a group.
    fn changes(&self, is_stiff: bool, states: &[Term<'a>], rates: &[Term<'a>]) -> Vec<Term<'a>> {
        if is_stiff {
            return implicit::changes(states, rates, self.length_ms)
                .into_iter()
                .map(|change| change + self.ajar)
                .collect();
        }
        rates.iter().map(|&rate| rate * self.length_ms).collect()
    }
}

/// Rush and Larsen's exponential step, which is exact while the other states stand still.
fn next_gate<'a>(gate: Term<'a>, rate: Term<'a>, step_ms: f64, ajar: f64) -> Term<'a> {
    let decay = rate.derivative(gate);
    let exponent = decay * step_ms;
    if gate.graph.borrow().is_of_potential(decay.id) {
        // In this form, both factors of an ordinary gate come from the table.
        return (rate.at(gate, 0.0) * (step_ms * mean_decay(exponent)) + ajar) + exponent.exp() * gate;
    }
    gate + rate * step_ms * mean_decay(exponent)
}

/// (e^x - 1)/x: the share of its first rate that a decaying variable has on average over a step.
fn mean_decay(x: Term) -> Term {
    x.apply(Unary::Abs).is_below(SMALL_EXPONENT).select(1.0 + 0.5 * x, (x.exp() - 1.0) / x)
}
