//! One time step of a lone cell, in double precision.

use super::compile::{Code, compile};
use super::graph::{Graph, Id};
use super::table::Table;
use crate::cell::CellState;

/// A cell model, made ready for one length of step.
#[derive(Clone)]
pub(in crate::cell) struct Integrator {
    table: Table,
    code: Code<f64>,
}

impl Integrator {
    /// `next` are the formulas of the next potential and variables.
    pub(super) fn new(graph: &Graph, next: &[Id]) -> Self {
        let table = Table::to_interpolate(graph, next);
        Self { code: compile(graph, next.len(), next, &table.columns), table }
    }

    /// `registers` saves an allocation in each step. What it holds does not matter.
    pub(in crate::cell) fn step(&self, state: &mut CellState, registers: &mut Vec<f64>) {
        registers.resize(registers.len().max(self.code.registers), 0.0);
        let (of_state, of_table) = registers.split_at_mut(1 + state.variables.len());
        of_state[0] = state.potential;
        of_state[1..].copy_from_slice(&state.variables);
        of_table
            .iter_mut()
            .zip(self.table.interpolated(state.potential))
            .for_each(|(register, value)| *register = value);
        self.code.run(registers);
        let states = [&mut state.potential].into_iter().chain(&mut state.variables);
        states.zip(&self.code.results).for_each(|(value, &result)| *value = registers[result as usize]);
    }
}
