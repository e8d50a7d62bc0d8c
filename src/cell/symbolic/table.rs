//! A lookup table of the costly parts of a model that depend on the potential alone.

use super::graph::{Binary, Graph, Id, Node};
use crate::cell::lanes::Lanes;

/// The table covers what a coarse mesh overshoots to, and is clamped beyond. Its rows avoid round potentials, at which
/// many formulas are 0/0.
const LOWEST_MV: f64 = -150.0137;
const ROWS_PER_MV: f64 = 10.0;
/// A part that takes fewer additions is computed sooner than it is looked up.
const LEAST_COST: u32 = 4;

#[derive(Clone)]
pub(in crate::cell) struct Table {
    /// The node of each column.
    pub(super) columns: Vec<Id>,
    /// Row by row.
    values: Vec<f64>,
}

impl Table {
    pub(super) const ROWS: usize = 2502;

    /// For what `roots` need at the potentials of the rows.
    pub(super) fn of_rows(graph: &Graph, roots: &[Id]) -> Self {
        let is_worthwhile = worthwhile(graph);
        let mut columns = graph.needed(roots, |id| is_worthwhile[id]);
        columns.retain(|&id| is_worthwhile[id]);
        let (needed, mut of_nodes) = (graph.needed(&columns, |_| false), vec![0.0; graph.nodes.len()]);
        let mut values = Vec::with_capacity(Self::ROWS * columns.len());
        for row in 0..Self::ROWS {
            graph.evaluate(&needed, |_| Self::potential_of(row), &mut of_nodes);
            values.extend(columns.iter().map(|&id| of_nodes[id]));
        }
        Self { columns, values }
    }

    /// For what `roots` need at any potential. That leaves out the columns which are not smooth between the rows.
    pub(super) fn to_interpolate(graph: &Graph, roots: &[Id]) -> Self {
        let (all, is_worthwhile) = (Self::of_rows(graph, roots), worthwhile(graph));
        let column = |index: usize| Vec::from_iter((0..Self::ROWS).map(|row| all.row(row)[index]));
        let indices = 0..all.columns.len();
        let rough: Vec<Id> =
            indices.clone().filter(|&index| is_rough(&column(index))).map(|index| all.columns[index]).collect();
        // Whatever meets a pole may cancel it, which it does only if both are exact.
        let mut meeting = graph.needed(roots, |id| is_worthwhile[id]);
        meeting.retain(|&id| graph.nodes[id].operands().any(|operand| rough.contains(&operand)));
        let computed = graph.needed(&[rough, meeting].concat(), |_| false);
        let kept: Vec<usize> = indices.filter(|&index| computed.binary_search(&all.columns[index]).is_err()).collect();
        let rows = (0..Self::ROWS).map(|row| all.row(row));
        Self {
            values: rows.flat_map(|row| kept.iter().map(|&index| row[index])).collect(),
            columns: kept.iter().map(|&index| all.columns[index]).collect(),
        }
    }

    #[inline(always)]
    pub(super) fn potential_of(row: usize) -> f64 {
        LOWEST_MV + row as f64 / ROWS_PER_MV
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns.len()..][..self.columns.len()]
    }

    /// The value of each column.
    #[inline(always)]
    pub(super) fn interpolated(&self, potential: f64) -> impl Iterator<Item = f64> {
        let place = ((potential - LOWEST_MV) * ROWS_PER_MV).clamp(0.0, (Self::ROWS - 2) as f64);
        let (row, weight) = (place as usize, place - (place as usize) as f64);
        self.row(row).iter().zip(self.row(row + 1)).map(move |(below, above)| below + weight * (above - below))
    }
}

/// The number of the row that is nearest to each potential, and that row's potential.
#[inline(always)]
pub(super) fn nearest_rows(potentials: &Lanes) -> (Lanes<u32>, Lanes) {
    /// Adding this rounds to an integer, and leaves that integer in the lowest bits.
    const ROUNDER: f32 = (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    const LAST: f32 = (Table::ROWS - 1) as f32;
    let rounded = Lanes::of(|lane| {
        // Unlike `clamp`, this gives NaN a row.
        let place = (potentials[lane] - LOWEST_MV as f32) * ROWS_PER_MV as f32;
        let place = if place > 0.0 { place } else { 0.0 };
        ROUNDER + if place < LAST { place } else { LAST }
    });
    let numbers = Lanes::of(|lane| rounded[lane].to_bits() - ROUNDER.to_bits());
    (numbers, Lanes::of(|lane| LOWEST_MV as f32 + (rounded[lane] - ROUNDER) * (1.0 / ROWS_PER_MV) as f32))
}

/// Whether each node depends on the potential alone, and is costly.
fn worthwhile(graph: &Graph) -> Vec<bool> {
    let mut costs: Vec<u32> = Vec::with_capacity(graph.nodes.len());
    for &node in &graph.nodes {
        let own = match node {
            Node::Unary(..) | Node::Binary(Binary::Divide, ..) => LEAST_COST,
            Node::Binary(..) | Node::Select(..) => 1,
            _ => 0,
        };
        costs.push(node.operands().fold(own, |cost, operand| cost.saturating_add(costs[operand])));
    }
    (0..costs.len()).map(|id| graph.is_of_potential(id) && costs[id] >= LEAST_COST).collect()
}

/// Whether a column is undefined somewhere, or has a pole: it grows from both sides towards a change of sign.
fn is_rough(column: &[f64]) -> bool {
    let is_pole = |four: &[f64]| {
        four[1] * four[2] < 0.0 && four[1].abs() > 1.5 * four[0].abs() && four[2].abs() > 1.5 * four[3].abs()
    };
    column.iter().any(|value| !value.is_finite()) || column.windows(4).any(is_pole)
}
