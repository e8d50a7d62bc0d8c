//! How fast each node's potential follows the others', stored so that a block needs no gathering.
//!
//! For each row that half a block reads, it holds one weight for every lane, most of them zero. That is more arithmetic than
//! a sparse matrix has, but all of it is on whole vectors. The weights are 16-bit integers, which halves the traffic with
//! memory, and lets those of a lane sum to exactly zero. So a uniform potential stays as it is.

use std::collections::BTreeMap;

use crate::cell::{LANES, Lanes};
use crate::mesh::finite_elements::Matrices;
use crate::parallel;

/// An explicit step is stable if it is shorter than this over the sum of the sizes of a row's weights (Gershgorin).
const STABLE: f64 = 2.0;
/// The consistent mass over the lumped one has its eigenvalues from a quarter to 1 on triangles. One step of Richardson's
/// iteration for each of these inverts it to about 1 %. They are Chebyshev's points, stretched so that smooth potentials are exact.
const EIGENVALUES: [f64; 5] = [1.0, 0.86, 0.634, 0.408, 0.269];
/// No node follows one neighbour by more than this share in a step. The ends of a very short edge then still move
/// together, and need no shorter step.
const STRONGEST_EDGE: f64 = 0.25;
/// A lane's largest weight, which leaves room for the rounding of all others.
const LARGEST_WEIGHT: f64 = 32_000.0;
/// The lanes that read the same rows. Half a block has far fewer neighbours than a whole one.
pub(super) const HALF: usize = LANES / 2;
/// Sums that do not wait for each other.
const AT_ONCE: usize = 2;

/// A kind of mass matrix.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mass {
    /// A diagonal one, L. The rates are then g = -K V / L.
    Lumped,
    /// A lumped one that is corrected towards the consistent one, over two rings of neighbours.
    Corrected,
    /// The consistent one, over five rings. It speeds up a front that is thinner than an element, as the paper's is.
    Consistent,
}

impl Mass {
    /// By about this factor it raises the sum of the sizes of a row's weights, beside a lumped mass.
    pub(super) fn stiffening(self) -> f64 {
        match self {
            Self::Lumped => 1.0,
            Self::Corrected => 1.85,
            Self::Consistent => 4.0,
        }
    }

    /// What goes with this one at the fronts.
    pub(super) fn away_from_fronts(self) -> Self {
        if self == Self::Corrected { Self::Lumped } else { self }
    }
}

pub(super) struct Couplings(Vec<OfBlock>);

struct OfBlock {
    /// What a weight of 1 stands for in each lane, in 1/ms.
    scales: Lanes,
    terms: Box<[[Term; AT_ONCE]]>,
    /// The other blocks that it reads.
    beside: Box<[u32]>,
}

/// A row for each half of a block, and each lane's weight for it.
#[derive(Clone, Copy, Default)]
struct Term {
    rows: [u32; 2],
    weights: [i16; LANES],
}

/// A row, and the weights for it in half a block.
type Column = (usize, [f64; HALF]);

/// By what share the couplings of a node have to be weakened for a step to be stable, on average over the nodes.
pub(super) fn shortfall(matrices: &Matrices, step_ms: f64) -> f64 {
    let of_row = |row: usize| {
        let sum: f64 = matrices.stiffness[matrices.row(row)].iter().map(|entry| entry.abs()).sum();
        (1.0 - STABLE * matrices.lumped_mass(row) / (step_ms * sum)).max(0.0)
    };
    (0..matrices.size()).map(of_row).sum::<f64>() / matrices.size() as f64
}

/// The matrices with a lumped mass, for one length of step.
struct Lumped<'a> {
    matrices: &'a Matrices,
    masses: Vec<f64>,
    step_ms: f64,
}

impl<'a> Lumped<'a> {
    fn new(matrices: &'a Matrices, step_ms: f64) -> Self {
        Self { matrices, masses: (0..matrices.size()).map(|row| matrices.lumped_mass(row)).collect(), step_ms }
    }

    /// A row's neighbours, each with the entry that joins them.
    fn neighbours(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        self.matrices
            .row(row)
            .map(|entry| (self.matrices.columns[entry] as usize, entry))
            .filter(move |own| own.0 != row)
    }

    /// Gives `add` the weights of a row's rate of diffusion, times a factor.
    fn add_rate(&self, row: usize, factor: f64, add: &mut impl FnMut(usize, f64)) {
        let (mut total, per_mass) = (0.0, factor / self.masses[row]);
        for (column, entry) in self.neighbours(row) {
            let strongest = STRONGEST_EDGE * self.masses[row].min(self.masses[column]) / self.step_ms;
            let weight = per_mass * (-self.matrices.stiffness[entry]).min(strongest);
            add(column, weight);
            total += weight;
        }
        add(row, -total);
    }

    /// With one term of the series for the consistent mass M: the rates are g + (L - M) g / L.
    fn add_corrected_rate(&self, row: usize, add: &mut impl FnMut(usize, f64)) {
        let mut own_factor = 1.0;
        for (neighbour, entry) in self.neighbours(row) {
            let share = self.matrices.mass[entry] / self.masses[row];
            self.add_rate(neighbour, -share, add);
            own_factor += share;
        }
        self.add_rate(row, own_factor, add);
    }

    /// The rates are the inverse of M / L, times g.
    fn add_consistent_rate(&self, row: usize, add: &mut impl FnMut(usize, f64)) {
        let mut row_of_inverse = BTreeMap::<usize, f64>::new();
        for eigenvalue in EIGENVALUES {
            for (other, factor) in row_of_inverse.clone() {
                for entry in self.matrices.row(other) {
                    let share = self.matrices.mass[entry] / self.masses[other];
                    *row_of_inverse.entry(self.matrices.columns[entry] as usize).or_default() -=
                        factor * share / eigenvalue;
                }
            }
            *row_of_inverse.entry(row).or_default() += eigenvalue.recip();
        }
        row_of_inverse.into_iter().for_each(|(other, factor)| self.add_rate(other, factor, add));
    }
}

impl Couplings {
    pub(super) fn new(matrices: &Matrices, step_ms: f64, mass: Mass) -> Self {
        let lumped = Lumped::new(matrices, step_ms);
        Self::of_rows(&lumped, |row, sums| {
            let add = &mut |column, weight| sums.add(column, weight);
            match mass {
                Mass::Lumped => lumped.add_rate(row, 1.0, add),
                Mass::Corrected => lumped.add_corrected_rate(row, add),
                Mass::Consistent => lumped.add_consistent_rate(row, add),
            }
        })
    }

    fn of_rows(lumped: &Lumped, add_row: impl Fn(usize, &mut Sums) + Sync) -> Self {
        let rows = lumped.matrices.size();
        let of_block = |sums: &mut Sums, block: usize| {
            let halves = [0, HALF].map(|first_lane| {
                for lane in 0..HALF {
                    sums.lane = lane;
                    add_row(block * LANES + first_lane + lane, sums);
                }
                sums.take()
            });
            OfBlock::new(block, halves, lumped.step_ms)
        };
        let no_sums = || Sums { places: vec![0; rows], columns: Vec::new(), lane: 0 };
        Self(parallel::map_in_runs(0..rows / LANES, parallel::run_length(rows / LANES), no_sums, of_block))
    }

    pub(super) fn blocks_beside(&self, block: usize) -> impl Iterator<Item = usize> {
        self.0[block].beside.iter().map(|&beside| beside as usize)
    }

    /// What diffusion adds to a block's potentials, in mV/ms.
    #[inline(always)]
    pub(super) fn inflow(&self, block: usize, potentials: &[Lanes]) -> Lanes {
        let OfBlock { scales, terms, .. } = &self.0[block];
        let (all, mut sums) = (Lanes::flattened(potentials), [Lanes::<f32>::default(); AT_ONCE]);
        for terms in terms {
            for (sum, Term { rows, weights }) in sums.iter_mut().zip(terms) {
                let potentials = [all[rows[0] as usize], all[rows[1] as usize]];
                *sum = Lanes::of(|lane| sum[lane] + f32::from(weights[lane]) * potentials[lane / HALF]);
            }
        }
        Lanes::of(|lane| scales[lane] * (sums[0][lane] + sums[1][lane]))
    }
}

/// The weights of half a block while they are being added up.
struct Sums {
    /// For each row of the mesh, its place among the columns counted from 1, or else 0.
    places: Vec<u32>,
    columns: Vec<Column>,
    lane: usize,
}

impl Sums {
    fn add(&mut self, column: usize, weight: f64) {
        if self.places[column] == 0 {
            self.columns.push((column, [0.0; HALF]));
            self.places[column] = self.columns.len() as u32;
        }
        self.columns[self.places[column] as usize - 1].1[self.lane] += weight;
    }

    /// In rising order. It is then ready for another half.
    fn take(&mut self) -> Vec<Column> {
        self.columns.iter().for_each(|&(column, _)| self.places[column] = 0);
        self.columns.sort_unstable_by_key(|&(column, _)| column);
        std::mem::take(&mut self.columns)
    }
}

impl OfBlock {
    fn new(block: usize, halves: [Vec<Column>; 2], step_ms: f64) -> Self {
        let unused = Term { rows: [(block * LANES) as u32; 2], ..Term::default() };
        let mut terms = vec![unused; halves[0].len().max(halves[1].len()).next_multiple_of(AT_ONCE)];
        let mut scales = Lanes::default();
        for lane in 0..LANES {
            let columns = &halves[lane / HALF];
            let weights = || columns.iter().map(|(_, weights)| weights[lane % HALF]);
            let unit = weights().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max) / LARGEST_WEIGHT;
            scales[lane] = (unit * (STABLE / (step_ms * weights().map(f64::abs).sum::<f64>())).min(1.0)) as f32;
            let mut rounded: Vec<i32> = weights().map(|weight| (weight / unit).round() as i32).collect();
            let own = columns.partition_point(|&(row, _)| row < block * LANES + lane);
            rounded[own] -= rounded.iter().sum::<i32>();
            for ((term, weight), &(row, _)) in terms.iter_mut().zip(rounded).zip(columns) {
                (term.rows[lane / HALF], term.weights[lane]) = (row as u32, weight as i16);
            }
        }
        let mut beside: Vec<u32> = halves.iter().flatten().map(|&(row, _)| (row / LANES) as u32).collect();
        beside.sort_unstable();
        beside.dedup();
        beside.retain(|&other| other as usize != block);
        Self { scales, terms: terms.as_chunks().0.into(), beside: beside.into() }
    }
}
