//! Cell models that are given as formulas, and run without a compiler.
//!
//! [`Term`]s build a [`graph`]. For a time step, [`scheme`] turns the rates into the next state, [`table`] tabulates all
//! that depends on the potential alone, and the rest becomes a [`program`] whose every instruction works on many cells.
//! The [`trial`] beats of a lone cell choose the steps, and the [`groups`] of states that need [`implicit`] ones.

mod compile;
mod graph;
mod groups;
mod implicit;
mod jacobian;
mod lone_cell;
mod program;
mod scheme;
mod table;
mod term;
#[cfg(test)]
mod tests;
mod time;
mod trial;

use std::cell::RefCell;
use std::collections::HashMap;

use super::{CellState, Equations, Integrator, Scheme, Timing};
use crate::error::Result;
use graph::{Graph, Id, Node};
pub(super) use graph::{MOST_VARIABLES, Unary};
use program::Program;
pub(super) use term::Term;

/// The differential equations of a cell, with rates in 1/ms. They do not depend on time.
pub(crate) struct System {
    graph: Graph,
    initial: CellState,
    /// That of the potential, and then that of each variable.
    rates: Vec<Id>,
}

#[cfg(any(test, fuzzing))]
impl System {
    /// Takes a step from the initial state with an implicit scheme, whatever the equations are.
    pub(crate) fn take_a_cautious_step(&self) {
        let scheme = groups::cautious_scheme(&jacobian::Jacobian::new(self), &self.initial);
        let mut variables = super::membrane::block(self, &self.initial);
        self.integrator(super::timing::PAPER_STEP_MS, &scheme).step(&mut [self.initial.potential; 3], &mut variables);
    }
}

impl Equations for System {
    fn initial_state(&self) -> CellState {
        self.initial.clone()
    }

    fn timing(&self) -> Result<Timing> {
        trial::timing(self)
    }

    fn integrator(&self, step_ms: f64, scheme: &Scheme) -> Box<dyn Integrator> {
        let graph = RefCell::new(self.graph.clone());
        let next = scheme::next_state(self, &graph, step_ms, scheme);
        Box::new(Program::new(&graph.into_inner(), &next))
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
