//! The linearly implicit Euler step of a group of states, as formulas.
//!
//! With the rates f, their Jacobian J within the group and the step h, the changes d solve (I - h J) d = h f. For a
//! Markov chain that is the backward Euler step, which is stable at any h and keeps every share between 0 and 1.
//! It also keeps any weighted sum that the equations keep. Gaussian elimination is carried out on the formulas, so the
//! program that results has no loops, and skips every entry that is zero.

use std::collections::BTreeMap;

use super::term::Term;

/// One linear equation: the coefficient of each unknown that occurs in it, and its right side.
struct Row<'a> {
    coefficients: BTreeMap<usize, Term<'a>>,
    right: Term<'a>,
}

/// How much each of the `states` changes in a step.
pub(super) fn changes<'a>(states: &[Term<'a>], rates: &[Term<'a>], step_ms: f64) -> Vec<Term<'a>> {
    let row = |(index, &rate): (usize, &Term<'a>)| {
        let coefficient = |(column, &state)| (column, f64::from(column == index) - step_ms * rate.derivative(state));
        let mut coefficients: BTreeMap<usize, Term> = states.iter().enumerate().map(coefficient).collect();
        coefficients.retain(|&column, coefficient| column == index || coefficient.value() != Some(0.0));
        (index, Row { coefficients, right: rate * step_ms })
    };
    solve(rates.iter().enumerate().map(row).collect())
}

/// Row `i` is solved for unknown `i`.
fn solve(mut rows: BTreeMap<usize, Row>) -> Vec<Term> {
    let mut eliminated = Vec::new();
    while let Some((unknown, row)) = cheapest_unknown(&rows).and_then(|unknown| rows.remove_entry(&unknown)) {
        let row = solved_for(unknown, row);
        rows.values_mut().for_each(|other| substitute(unknown, &row, other));
        eliminated.push((unknown, row));
    }
    let mut solution = BTreeMap::new();
    for (unknown, Row { coefficients, right }) in eliminated.into_iter().rev() {
        let value = coefficients.iter().fold(right, |rest, (later, &factor)| rest - factor * solution[later]);
        solution.insert(unknown, value);
    }
    solution.into_values().collect()
}

/// The one whose elimination takes the fewest products, which keeps the rows short.
fn cheapest_unknown(rows: &BTreeMap<usize, Row>) -> Option<usize> {
    rows.keys().copied().min_by_key(|unknown| {
        let other_rows = rows.values().filter(|row| row.coefficients.contains_key(unknown)).count() - 1;
        other_rows * (rows[unknown].coefficients.len() - 1)
    })
}

/// The row divided by the coefficient of `unknown`, which is then left out.
fn solved_for(unknown: usize, mut row: Row) -> Row {
    let pivot = row.coefficients.remove(&unknown).expect("every row has its own unknown");
    // A pivot is at least 1 wherever states decay or exchange. One below 1 belongs to a state that grows, which needs
    // no damping, and whose pivot could reach 0.
    let scale = 1.0 / pivot.is_below(1.0).select(pivot.constant(1.0), pivot);
    row.coefficients.values_mut().for_each(|coefficient| *coefficient = *coefficient * scale);
    Row { right: row.right * scale, ..row }
}

/// Takes `unknown` out of the row `other`, by the row that was solved for it.
fn substitute<'a>(unknown: usize, solved: &Row<'a>, other: &mut Row<'a>) {
    let Some(factor) = other.coefficients.remove(&unknown) else { return };
    for (&column, &coefficient) in &solved.coefficients {
        let entry = other.coefficients.entry(column).or_insert(factor.constant(0.0));
        *entry = *entry - factor * coefficient;
    }
    other.right = other.right - factor * solved.right;
}
