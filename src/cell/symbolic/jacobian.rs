//! How the rate of each state changes with each other state. State 0 is the potential, and state 1 the first variable.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::System;
use super::graph::{Graph, Id, Node};
use super::term::Term;
use crate::cell::CellState;

/// The state whose rate changes, and the state that changes it.
pub(super) type Place = [usize; 2];

/// The partial derivatives of a system's rates, as formulas.
pub(super) struct Jacobian {
    graph: Graph,
    /// Those that are not always zero.
    entries: BTreeMap<Place, Id>,
    /// The number of states.
    pub(super) size: usize,
}

impl Jacobian {
    pub(super) fn new(system: &System) -> Self {
        let graph = RefCell::new(system.graph.clone());
        let size = system.rates.len();
        let mut entries = BTreeMap::new();
        for (row, &id) in system.rates.iter().enumerate() {
            let rate = Term { graph: &graph, id };
            for column in 0..size {
                let state = Term::new(&graph, Node::of_state(column));
                if rate.depends_on(state) {
                    let derivative = rate.derivative(state);
                    entries.extend((derivative.value() != Some(0.0)).then_some(([row, column], derivative.id)));
                }
            }
        }
        Self { graph: graph.into_inner(), entries, size }
    }

    /// Those of the derivatives that are not always zero.
    pub(super) fn places(&self) -> impl Iterator<Item = Place> {
        self.entries.keys().copied()
    }

    pub(super) fn has(&self, place: Place) -> bool {
        self.entries.contains_key(&place)
    }

    /// Whether a derivative changes with a state.
    pub(super) fn varies_with(&self, place: Place, state: usize) -> bool {
        self.entries.get(&place).is_some_and(|&id| self.graph.depends[id].includes(Node::of_state(state)))
    }

    /// Whether the rate of `row` is a straight line of the state `column`.
    pub(super) fn is_linear(&self, [row, column]: Place) -> bool {
        !self.varies_with([row, column], column)
    }

    /// For each sample, the values of some derivatives, in 1/ms.
    pub(super) fn values(&self, places: &[Place], samples: &[CellState]) -> Vec<Vec<f64>> {
        let ids: Vec<Option<Id>> = places.iter().map(|place| self.entries.get(place).copied()).collect();
        let needed = self.graph.needed(&Vec::from_iter(ids.iter().flatten().copied()), |_| false);
        let mut values = vec![0.0; self.graph.nodes.len()];
        let of_sample = |sample: &CellState| {
            let leaf = |leaf| if let Node::Variable(index) = leaf { sample.variables[index] } else { sample.potential };
            self.graph.evaluate(&needed, leaf, &mut values);
            ids.iter().map(|id| id.map_or(0.0, |id| values[id])).collect()
        };
        samples.iter().map(of_sample).collect()
    }
}
