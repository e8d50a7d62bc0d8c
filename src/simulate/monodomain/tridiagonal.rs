//! Diffusion along a chain of nodes, by the Thomas algorithm.

use crate::mesh::finite_elements::Matrices;

/// The rows of M and of the factors of M + dt K, each divided by its pivot.
pub(super) struct Tridiagonal {
    /// Below, on and above the diagonal.
    mass: [Vec<f64>; 3],
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Tridiagonal {
    pub(super) fn new(matrices: &Matrices, step_ms: f64) -> Self {
        let zeros = || [(); 3].map(|()| vec![0.0; matrices.size()]);
        let (mut mass, mut system) = (zeros(), zeros());
        for (row, column, entry) in matrices.entries() {
            mass[column + 1 - row][row] = matrices.mass[entry];
            system[column + 1 - row][row] = matrices.mass[entry] + step_ms * matrices.stiffness[entry];
        }
        let [mut lower, diagonal, mut upper] = system;
        for row in 0..matrices.size() {
            let pivot = diagonal[row] - if row == 0 { 0.0 } else { lower[row] * upper[row - 1] };
            mass.iter_mut().chain([&mut lower, &mut upper]).for_each(|band| band[row] /= pivot);
        }
        Self { mass, lower, upper }
    }

    pub(super) fn step(&self, potentials: &mut [f64], right_side: &mut [f64]) {
        let [below, on, above] = &self.mass;
        for ((sum, mass), potential) in right_side.iter_mut().zip(on).zip(&*potentials) {
            *sum = mass * potential;
        }
        for ((sum, mass), potential) in right_side[1..].iter_mut().zip(&below[1..]).zip(&*potentials) {
            *sum += mass * potential;
        }
        for ((sum, mass), potential) in right_side.iter_mut().zip(above).zip(&potentials[1..]) {
            *sum += mass * potential;
        }
        substitute(right_side.iter_mut().zip(&self.lower));
        substitute(right_side.iter_mut().zip(&self.upper).rev());
        potentials.copy_from_slice(right_side);
    }
}

/// x[i] -= factor[i] * x[i - 1]. Each row waits for the last, so going two rows at a time halves the wait.
#[inline]
fn substitute<'a>(mut rows: impl Iterator<Item = (&'a mut f64, &'a f64)>) {
    let mut last = 0.0;
    while let Some((first, factor)) = rows.next() {
        let given = *first;
        *first -= factor * last;
        let Some((second, next_factor)) = rows.next() else { break };
        last = (*second - next_factor * given) + next_factor * factor * last;
        *second = last;
    }
}
