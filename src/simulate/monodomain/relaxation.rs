//! Diffusion on some blocks of a mesh while the others stand still, by Jacobi sweeps.
//!
//! With g the rate at which diffusion changes the potential, and u the potential at the end of a step, implicit Euler
//! is M g + K u = 0. The step's length is not in this equation, so blocks with different steps can share it. At short
//! steps it is about as well conditioned as M, whatever the mesh. Away from wavefronts the last step's g is nearly
//! right, so one sweep does.

use super::blocks::{BLOCK, Block, Group, filter_listed, for_listed};
use super::stepper::WILDEST_MV;
use crate::mesh::finite_elements::Matrices;

/// Each row is divided by this share of the sum of its entries' sizes. Sweeps converge above a half, and one sweep in
/// each step is stable from three quarters.
const DAMPING: f64 = 0.75;
/// Sweeps over a block are about as many as dt K outweighs M on its diagonal. Where that is more than this in the mean
/// of the blocks, a direct solve is faster.
const STIFFEST: f64 = 30.0;

/// The potential and the diffusion rate of each node of a block, as its neighbours see them. Sweeps read only these
/// copies, so their result does not depend on the order of the blocks or on the threads.
pub(super) type Shared = [[f64; 2]; BLOCK];

pub(super) fn share(block: &Block) -> Shared {
    std::array::from_fn(|lane| [block.potentials[lane], block.diffusion_rates[lane]])
}

/// The matrices, block by block. Each row is divided by the sum of its masses, so its residual is in mV/ms.
pub(super) struct Relaxation(Vec<Rows>);

struct Rows {
    /// The first neighbour of every row, then the second, and so on. Short rows are filled with zeros.
    couplings: Vec<[Coupling; BLOCK]>,
    /// The blocks that these rows touch, with their own.
    neighbours: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Coupling {
    column: u32,
    /// Stiffness and mass, in the order of [`Shared`]. They multiply differences from the row's own values, so rounding
    /// them leaves a uniform potential at rest, and the diagonal is not needed.
    weights: [f32; 2],
}

/// What the sweeps need for one length of step.
pub(super) struct Sweeps {
    step_ms: f64,
    /// The change in each row's rate for a unit of its residual.
    gains: Vec<[f32; BLOCK]>,
    /// In mV/ms.
    tolerance: f64,
}

impl Sweeps {
    pub(super) fn new(matrices: &Matrices, step_ms: f64, tolerance: f64) -> Self {
        let gain = |row: usize| {
            let size = |entry: usize| (matrices.mass[entry] + step_ms * matrices.stiffness[entry]).abs();
            let diagonal = size(matrices.diagonal(row));
            (matrices.lumped_mass(row) / diagonal.max(DAMPING * matrices.row(row).map(size).sum::<f64>())) as f32
        };
        let of_block = |block: usize| std::array::from_fn(|lane| gain(block * BLOCK + lane));
        Self { step_ms, gains: (0..matrices.size() / BLOCK).map(of_block).collect(), tolerance }
    }
}

impl Relaxation {
    pub(super) fn new(matrices: &Matrices) -> Self {
        Self((0..matrices.size() / BLOCK).map(|block| Rows::new(matrices, block)).collect())
    }

    /// Whether sweeps are the faster way to take steps of this length. A few slivers do not change that.
    pub(super) fn suits(matrices: &Matrices, step_ms: f64) -> bool {
        let stiffness = |row: usize| {
            let diagonal = matrices.diagonal(row);
            step_ms * matrices.stiffness[diagonal] / matrices.mass[diagonal]
        };
        let of_block = |block: usize| (block * BLOCK..).take(BLOCK).map(stiffness).fold(0.0, f64::max);
        let blocks = matrices.size() / BLOCK;
        (0..blocks).map(of_block).sum::<f64>() <= STIFFEST * blocks as f64
    }

    /// These blocks and all that touch them, some more than once.
    pub(super) fn near(&self, blocks: &[usize]) -> impl Iterator<Item = usize> {
        blocks.iter().flat_map(|&block| &self.0[block].neighbours).copied()
    }

    /// Adds a step of diffusion to a group of blocks, whose potentials already hold a step at their last rates.
    pub(super) fn correct(&self, sweeps: &Sweeps, group: &mut Group, blocks: &mut [Block], shared: &mut [Shared]) {
        let mut unsettled = group.members.clone();
        for_listed(shared, &unsettled, |index, copy| *copy = share(&blocks[index]));
        while !unsettled.is_empty() {
            let moved = filter_listed(blocks, &unsettled, |index, block| self.relax(sweeps, index, block, shared));
            for_listed(shared, &unsettled, |index, copy| *copy = share(&blocks[index]));
            unsettled = group.members_among(self.near(&moved));
        }
    }

    /// One sweep over one block. Returns whether it was still far from the solution.
    fn relax(&self, sweeps: &Sweeps, index: usize, block: &mut Block, shared: &[Shared]) -> bool {
        let sums = self.0[index].weighted_differences(&shared[index], shared.as_flattened());
        let mut far = false;
        for (lane, ([flux, mass], gain)) in sums.into_iter().zip(sweeps.gains[index]).enumerate() {
            let residual = block.diffusion_rates[lane] + mass + flux;
            let change = f64::from(gain) * residual;
            block.diffusion_rates[lane] -= change;
            block.potentials[lane] -= sweeps.step_ms * change;
            // In a run that has blown up, rounding alone exceeds the tolerance, and the sweeps would never end.
            far |= (residual.abs() > sweeps.tolerance) & (block.potentials[lane].abs() < WILDEST_MV);
        }
        far
    }
}

impl Rows {
    fn new(matrices: &Matrices, block: usize) -> Self {
        let (mut couplings, mut neighbours) = (Vec::new(), vec![block]);
        let unused = std::array::from_fn(|lane| Coupling { column: (block * BLOCK + lane) as u32, weights: [0.0; 2] });
        for (lane, row) in (block * BLOCK..).take(BLOCK).enumerate() {
            let (diagonal, lumped_mass) = (matrices.diagonal(row), matrices.lumped_mass(row));
            for (place, entry) in matrices.row(row).filter(|&entry| entry != diagonal).enumerate() {
                if place == couplings.len() {
                    couplings.push(unused);
                }
                let weights = [matrices.stiffness[entry], matrices.mass[entry]].map(|w| (w / lumped_mass) as f32);
                couplings[place][lane] = Coupling { column: matrices.columns[entry], weights };
                neighbours.push(matrices.columns[entry] as usize / BLOCK);
            }
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        couplings.shrink_to_fit();
        neighbours.shrink_to_fit();
        Self { couplings, neighbours }
    }

    /// For each row, K u, and M g less the row's own g.
    #[inline(always)]
    fn weighted_differences(&self, own: &Shared, all: &[[f64; 2]]) -> [[f64; 2]; BLOCK] {
        /// Rows whose sums and own values fit in the registers together.
        const AT_ONCE: usize = 4;
        let mut sums = [[0.0; 2]; BLOCK];
        for first in (0..BLOCK).step_by(AT_ONCE) {
            let mut partial = [[0.0; 2]; AT_ONCE];
            for couplings in &self.couplings {
                for (lane, sum) in (first..).zip(&mut partial) {
                    let Coupling { column, weights } = couplings[lane];
                    let other = all[column as usize];
                    sum[0] += f64::from(weights[0]) * (other[0] - own[lane][0]);
                    sum[1] += f64::from(weights[1]) * (other[1] - own[lane][1]);
                }
            }
            sums[first..first + AT_ONCE].copy_from_slice(&partial);
        }
        sums
    }
}
