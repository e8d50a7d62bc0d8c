//! Finds out how formulas depend on time. A [`System`](super::System) must not, so a reader has to take time out.

use super::graph::{Binary, Depends, Graph, Id, Node, Unary};
use super::term::Term;
use super::{Builder, ids};

impl Builder {
    /// In ms. It has to be replaced before [`Self::finish`].
    pub(in crate::cell) fn time(&self) -> Term<'_> {
        Term::new(&self.graph, Node::Time)
    }

    /// The largest parts of some formulas that depend on time and on nothing else.
    pub(in crate::cell) fn parts_of_time(&self, formulas: &[Term]) -> Vec<Term<'_>> {
        let graph = self.graph.borrow();
        let needed = graph.needed(&ids(formulas), |id| is_of_time(&graph, id)).into_iter();
        needed.filter(|&id| is_of_time(&graph, id)).map(|id| self.term(id)).collect()
    }

    /// A formula that depends on time alone, as a function of it.
    pub(in crate::cell) fn function_of_time(&self, formula: Term) -> impl FnMut(f64) -> f64 + use<'_> {
        let root = formula.id;
        let (needed, mut values) = (self.graph.borrow().needed(&[root], |_| false), vec![0.0; root + 1]);
        move |time_ms| {
            self.graph.borrow().evaluate(&needed, |_| time_ms, &mut values);
            values[root]
        }
    }

    /// The times at which a comparison in a formula changes sides, as far as it compares straight lines of time.
    pub(in crate::cell) fn switching_times(&self, formula: Term) -> Vec<f64> {
        let needed = self.graph.borrow().needed(&[formula.id], |_| false);
        let switching_time = |id: Id| {
            let Node::Binary(Binary::Less, left, right) = self.term(id).node() else { return None };
            let [slope, offset] = self.as_line(self.term(left) - self.term(right), self.time())?;
            Some(-offset / slope)
        };
        needed.into_iter().filter_map(switching_time).collect()
    }

    /// Whether a formula rounds or takes a sine, without which it cannot repeat itself.
    pub(in crate::cell) fn may_repeat(&self, formula: Term) -> bool {
        let graph = self.graph.borrow();
        let needed = graph.needed(&[formula.id], |_| false);
        needed.into_iter().any(|id| matches!(graph.nodes[id], Node::Unary(Unary::Floor | Unary::Sin, _)))
    }

    /// Whether a part of some formulas is only ever added to them, as an injected current is. It may be multiplied by
    /// constants on the way, but by no state.
    pub(in crate::cell) fn is_only_added(&self, part: Term, formulas: &[Term]) -> bool {
        let graph = self.graph.borrow();
        let mut holds_part = vec![false; graph.nodes.len()];
        graph.needed(&ids(formulas), |id| is_of_time(&graph, id)).into_iter().all(|id| {
            let is_above_part = !is_of_time(&graph, id) && graph.nodes[id].operands().any(|id| holds_part[id]);
            holds_part[id] = id == part.id || is_above_part;
            match graph.nodes[id] {
                _ if !is_above_part => true,
                Node::Binary(Binary::Add | Binary::Subtract, ..) => true,
                Node::Binary(Binary::Multiply, a, b) => graph.value(a).or(graph.value(b)).is_some(),
                _ => false,
            }
        })
    }
}

fn is_of_time(graph: &Graph, id: Id) -> bool {
    graph.depends[id] == Depends::on(Node::Time)
}
