//! Cell models that are given as formulas, and run without a compiler.
//!
//! [`Term`]s build a [`graph`]. For a time step, [`scheme`] turns the rates into the next state, [`table`] tabulates all
//! that depends on the potential alone, and the rest becomes a [`program`] whose every instruction works on many cells.
//! An [`integrator`] runs that for a lone cell, and a [`kernel`] for tissue. A trial beat shows which [`groups`] of states
//! need [`implicit`] steps.

mod compile;
mod graph;
mod groups;
mod implicit;
mod integrator;
mod jacobian;
mod kernel;
mod program;
mod rows;
mod scheme;
mod table;
mod term;
#[cfg(test)]
mod tests;
mod time;

use std::cell::RefCell;
use std::collections::HashMap;

use super::{CellState, Scheme};
use graph::{Graph, Id, Node};
pub(super) use graph::{MOST_VARIABLES, Unary};
pub(super) use integrator::Integrator;
use jacobian::Jacobian;
pub(super) use kernel::{Kernel, Line, Storage};
use scheme::Step;
pub(super) use term::Term;

/// The differential equations of a cell, with rates in 1/ms. They do not depend on time.
pub(crate) struct System {
    graph: Graph,
    initial: CellState,
    /// That of the potential, and then that of each variable.
    rates: Vec<Id>,
}

impl System {
    /// The state that the model was published with.
    pub(super) fn initial_state(&self) -> CellState {
        self.initial.clone()
    }

    /// The scheme for a cell that passes through these states in a beat.
    pub(super) fn scheme(&self, samples: &[CellState]) -> Scheme {
        groups::scheme(&Jacobian::new(self), &self.initial, samples)
    }

    /// A scheme for a cell whose beats are not known yet.
    pub(super) fn cautious_scheme(&self) -> Scheme {
        groups::cautious_scheme(&Jacobian::new(self), &self.initial)
    }

    pub(super) fn integrator(&self, step_ms: f64, scheme: &Scheme) -> Integrator {
        let graph = RefCell::new(self.graph.clone());
        let next = Step::new(self, &graph, scheme, step_ms, true).next_state(false);
        Integrator::new(&graph.into_inner(), &next)
    }

    pub(super) fn kernel(&self, step_ms: f64, scheme: &Scheme, needs_doubles: bool) -> Kernel {
        let graph = RefCell::new(self.graph.clone());
        let results = Step::new(self, &graph, scheme, step_ms, needs_doubles).staggered();
        Kernel::new(&graph.into_inner(), &results, needs_doubles)
    }

    /// The potential after each 50 ms, if it starts at `potential_mv`.
    #[cfg(test)]
    pub(super) fn after_a_kick(&self, potential_mv: f64, scheme: &Scheme, samples: usize) -> Vec<f64> {
        let (integrator, mut registers) = (self.integrator(0.02, scheme), Vec::new());
        let mut state = CellState { potential: potential_mv, ..self.initial_state() };
        let sample = |_| {
            (0..2500).for_each(|_| integrator.step(&mut state, &mut registers));
            state.potential
        };
        (0..samples).map(sample).collect()
    }

    /// Takes a step from the initial state with an implicit scheme, whatever the equations are.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn take_a_cautious_step(&self) {
        self.integrator(0.02, &self.cautious_scheme()).step(&mut self.initial_state(), &mut Vec::new());
    }
}

/// Collects the equations of a [`System`].
#[derive(Default)]
pub(super) struct Builder {
    graph: RefCell<Graph>,
    /// Each variable's initial value, and its rate once that is set.
    variables: RefCell<Vec<(f64, Option<Id>)>>,
}

impl Builder {
    pub(super) fn constant(&self, value: f64) -> Term<'_> {
        Term::new(&self.graph, Node::Constant(value.to_bits()))
    }

    /// In mV.
    pub(super) fn potential(&self) -> Term<'_> {
        Term::new(&self.graph, Node::Potential)
    }

    /// One of at most [`MOST_VARIABLES`].
    pub(super) fn variable(&self, initial: f64) -> Term<'_> {
        let mut variables = self.variables.borrow_mut();
        variables.push((initial, None));
        Term::new(&self.graph, Node::Variable(variables.len() - 1))
    }

    pub(super) fn set_initial(&self, variable: Term, initial: f64) {
        let Node::Variable(index) = variable.node() else { unreachable!("only a variable has an initial value") };
        self.variables.borrow_mut()[index].0 = initial;
    }

    pub(super) fn set_rate(&self, variable: Term, rate: Term) {
        let Node::Variable(index) = variable.node() else { unreachable!("only a variable has a rate") };
        self.variables.borrow_mut()[index].1 = Some(rate.id);
    }

    /// A variable that relaxes towards `steady` with the time constant `tau`.
    pub(super) fn gate<'a>(&'a self, initial: f64, steady: Term<'a>, tau: Term<'a>) -> Term<'a> {
        let gate = self.variable(initial);
        self.set_rate(gate, (steady - gate) / tau);
        gate
    }

    /// The number of distinct operations so far.
    pub(super) fn size(&self) -> usize {
        self.graph.borrow().nodes.len()
    }

    /// A formula as `slope * variable + offset`, if it is of that form with two constants.
    pub(super) fn as_line(&self, formula: Term, variable: Term) -> Option<[f64; 2]> {
        let slope = formula.derivative(variable).value().filter(|&slope| slope != 0.0)?;
        Some([slope, formula.at(variable, 0.0).value()?])
    }

    /// The formulas, with the first of each pair replaced by the second.
    pub(super) fn replace(&self, formulas: &[Term], pairs: &[(Term, Term)]) -> Vec<Term<'_>> {
        let replacements: HashMap<Id, Id> = pairs.iter().map(|(old, new)| (old.id, new.id)).collect();
        let replaced = self.graph.borrow_mut().replace(&ids(formulas), &replacements);
        replaced.into_iter().map(|id| self.term(id)).collect()
    }

    /// Variables without a rate are left out, so no rate may use one.
    pub(super) fn finish(&self, potential: f64, potential_rate: Term) -> System {
        let variables = self.variables.borrow();
        let kept = || variables.iter().enumerate().filter_map(|(old, &(initial, rate))| Some((old, initial, rate?)));
        let leaf = |index: usize| Term::new(&self.graph, Node::Variable(index));
        let renumbered: Vec<_> = kept().enumerate().map(|(new, (old, ..))| (leaf(old), leaf(new))).collect();
        let rates: Vec<Term> = [potential_rate].into_iter().chain(kept().map(|(.., rate)| self.term(rate))).collect();
        let rates = ids(&self.replace(&rates, &renumbered));
        let initial = CellState { potential, variables: kept().map(|(_, initial, _)| initial).collect() };
        System { graph: self.graph.borrow().clone(), initial, rates }
    }

    fn term(&self, id: Id) -> Term<'_> {
        Term { graph: &self.graph, id }
    }
}

fn ids(terms: &[Term]) -> Vec<Id> {
    terms.iter().map(|term| term.id).collect()
}
