//! Diffusion along a chain of nodes, by the Thomas algorithm.

use multiversion::multiversion;

use crate::mesh::finite_elements::Matrices;

/// Each row of a substitution waits for the one before. In blocks of this many, only each block does.
const BLOCK: usize = 4;

/// The rows of M and of the factors of M + dt K, each divided by its pivot.
pub(super) struct Tridiagonal {
    /// Below, on and above the diagonal.
    mass: [Vec<f64>; 3],
    forwards: Substitution,
    backwards: Substitution,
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
        upper.reverse();
        Self { mass, forwards: Substitution::new(lower), backwards: Substitution::new(upper) }
    }

    pub(super) fn step(&self, potentials: &mut [f64], right_side: &mut [f64]) {
        times_bands(&self.mass, potentials, right_side);
        let (blocks, rest) = right_side.as_chunks_mut();
        self.forwards.run(blocks.iter_mut(), [0, 1, 2, 3], rest.iter_mut());
        let (rest, blocks) = right_side.as_rchunks_mut();
        self.backwards.run(blocks.iter_mut().rev(), [3, 2, 1, 0], rest.iter_mut().rev());
        potentials.copy_from_slice(right_side);
    }
}

/// Every instruction set does the same operations, so all give the same bits.
#[multiversion(targets("x86_64+avx2"))]
fn times_bands(bands: &[Vec<f64>; 3], values: &[f64], products: &mut [f64]) {
    let count = values.len();
    let ([below, on, above], products) =
        ([&bands[0][..count], &bands[1][..count], &bands[2][..count]], &mut products[..count]);
    for row in 1..count.saturating_sub(1) {
        products[row] = on[row] * values[row] + below[row] * values[row - 1] + above[row] * values[row + 1];
    }
    // The first row has nothing below the diagonal, and the last nothing above.
    for row in [0, count - 1] {
        let beside = |row: usize| values.get(row).copied().unwrap_or(0.0);
        products[row] = on[row] * values[row] + below[row] * beside(row.wrapping_sub(1)) + above[row] * beside(row + 1);
    }
}

/// x[i] -= factor[i] * x[i - 1], with the rows in the order in which it passes them.
struct Substitution {
    factors: Vec<f64>,
    /// For each row of each block, what it gets of the row before the block.
    carried: Vec<[f64; BLOCK]>,
}

impl Substitution {
    fn new(factors: Vec<f64>) -> Self {
        let of_block = |&[a, b, c, d]: &[f64; BLOCK]| [-a, a * b, -a * b * c, a * b * c * d];
        Self { carried: factors.as_chunks().0.iter().map(of_block).collect(), factors }
    }

    /// `order` is that of the rows within a block.
    #[inline(always)]
    fn run<'a>(
        &self,
        blocks: impl Iterator<Item = &'a mut [f64; BLOCK]>,
        order: [usize; BLOCK],
        rest: impl Iterator<Item = &'a mut f64>,
    ) {
        let (of_blocks, of_rest) = self.factors.as_chunks::<BLOCK>();
        let mut last = 0.0;
        for ((block, factors), carried) in blocks.zip(of_blocks).zip(&self.carried) {
            let mut own = block[order[0]];
            block[order[0]] = own + carried[0] * last;
            for row in 1..BLOCK {
                own = block[order[row]] - factors[row] * own;
                block[order[row]] = own + carried[row] * last;
            }
            last = block[order[BLOCK - 1]];
        }
        for (value, factor) in rest.zip(of_rest) {
            last = *value - factor * last;
            *value = last;
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector, Matrix3};

    use super::*;
    use crate::mesh::Vec3;
    use crate::mesh::finite_elements::{Assembly, Simplex};

    #[test]
    fn it_agrees_with_a_dense_solver_for_any_remainder_of_a_block() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 2..15 {
            let mut assembly = Assembly::new(count);
            for node in 1..count as u32 {
                let segment = Simplex::new(&[Vec3::zeros(), Vec3::x() * (0.5 + random.f64())]);
                assembly.add(&[node - 1, node], segment, &Matrix3::identity());
            }
            let matrices = assembly.finish();
            let [mut mass, mut stiffness] = [(); 2].map(|()| DMatrix::zeros(count, count));
            for (row, column, entry) in matrices.entries() {
                (mass[(row, column)], stiffness[(row, column)]) = (matrices.mass[entry], matrices.stiffness[entry]);
            }
            let mut values = DVector::from_fn(count, |_, _| random.f64());
            let exact = (&mass + stiffness * 3.0).lu().solve(&(mass * &values)).unwrap();
            Tridiagonal::new(&matrices, 3.0).step(values.as_mut_slice(), &mut vec![0.0; count]);
            assert!((values - exact).amax() < 1e-13, "{count} nodes");
        }
    }
}
