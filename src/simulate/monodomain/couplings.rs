//! How fast each node's potential follows the others', stored so that a block needs no gathering.
//!
//! For each row that a block reads, it holds one weight for every lane, most of them zero. That is more arithmetic than a
//! sparse matrix has, but all of it is on whole vectors. The weights are 16-bit integers, which halves the traffic with
//! memory, and lets those of a lane sum to exactly zero. So a uniform potential stays as it is.

use rayon::prelude::*;

use crate::cell::{LANES, Lanes};
use crate::mesh::finite_elements::Matrices;

/// An explicit step is stable if it is shorter than this over the sum of the sizes of a row's weights (Gershgorin).
const STABLE: f64 = 2.0;
/// By about this factor, correcting the mass raises that sum.
pub(super) const WIDE_OVER_NARROW: f64 = 1.85;
/// No node follows one neighbour by more than this share in a step. The ends of a very short edge then still move
/// together, and need no shorter step.
const STRONGEST_EDGE: f64 = 0.25;
/// A lane's largest weight, which leaves room for the rounding of all others.
const LARGEST_WEIGHT: f64 = 32_000.0;
/// Sums that do not wait for each other.
const AT_ONCE: usize = 4;

pub(super) struct Couplings(Vec<OfBlock>);

struct OfBlock {
    /// What a weight of 1 stands for in each lane, in 1/ms.
    scales: Lanes,
    /// The rows that it reads, in rising order, and their weights.
    rows: Box<[[u32; AT_ONCE]]>,
    weights: Box<[Weights]>,
    /// The other blocks that those rows lie in.
    beside: Box<[u32]>,
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Weights([[i16; LANES]; AT_ONCE]);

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
        self.matrices.row(row).map(|entry| (self.matrices.columns[entry] as usize, entry)).filter(move |own| own.0 != row)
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
}

impl Couplings {
    /// With a lumped mass L: the rates are g = -K V / L.
    pub(super) fn narrow(matrices: &Matrices, step_ms: f64) -> Self {
        let lumped = Lumped::new(matrices, step_ms);
        Self::of_rows(&lumped, |row, sums| lumped.add_rate(row, 1.0, &mut |column, weight| sums.add(column, weight)))
    }

    /// With one term of the series for the consistent mass M: the rates are g + (L - M) g / L.
    pub(super) fn wide(matrices: &Matrices, step_ms: f64) -> Self {
        let (lumped, blend) = (Lumped::new(matrices, step_ms), super::knob("BLEND", 1.0));
        Self::of_rows(&lumped, |row, sums| {
            let (mut own_factor, mut add) = (1.0, |column, weight| sums.add(column, weight));
            for (neighbour, entry) in lumped.neighbours(row) {
                let share = blend * matrices.mass[entry] / lumped.masses[row];
                lumped.add_rate(neighbour, -share, &mut add);
                own_factor += share;
            }
            lumped.add_rate(row, own_factor, &mut add);
        })
    }

    fn of_rows(lumped: &Lumped, add_row: impl Fn(usize, &mut Sums) + Sync) -> Self {
        let rows = lumped.matrices.size();
        let of_block = |sums: &mut Sums, block: usize| {
            for lane in 0..LANES {
                sums.lane = lane;
                add_row(block * LANES + lane, sums);
            }
            OfBlock::new(block, sums.take(), lumped.step_ms)
        };
        let no_sums = || Sums { places: vec![0; rows], columns: Vec::new(), lane: 0 };
        Self((0..rows / LANES).into_par_iter().map_init(no_sums, of_block).collect())
    }

    pub(super) fn blocks_beside(&self, block: usize) -> impl Iterator<Item = usize> {
        self.0[block].beside.iter().map(|&beside| beside as usize)
    }

    /// What diffusion adds to a block's potentials, in mV/ms.
    #[inline(always)]
    pub(super) fn inflow(&self, block: usize, potentials: &[Lanes]) -> Lanes {
        let OfBlock { scales, rows, weights, .. } = &self.0[block];
        let (all, mut sums) = (Lanes::flattened(potentials), [Lanes::<f32>::default(); AT_ONCE]);
        for (rows, Weights(weights)) in rows.iter().zip(weights) {
            for place in 0..AT_ONCE {
                let potential = all[rows[place] as usize];
                sums[place] = Lanes::of(|lane| sums[place][lane] + f32::from(weights[place][lane]) * potential);
            }
        }
        Lanes::of(|lane| scales[lane] * ((sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane])))
    }
}

/// The weights of one block while they are being added up.
struct Sums {
    /// For each row of the mesh, its place among the columns counted from 1, or else 0.
    places: Vec<u32>,
    columns: Vec<(usize, [f64; LANES])>,
    lane: usize,
}

impl Sums {
    fn add(&mut self, column: usize, weight: f64) {
        if self.places[column] == 0 {
            self.columns.push((column, [0.0; LANES]));
            self.places[column] = self.columns.len() as u32;
        }
        self.columns[self.places[column] as usize - 1].1[self.lane] += weight;
    }

    /// In rising order. It is then ready for another block.
    fn take(&mut self) -> Vec<(usize, [f64; LANES])> {
        self.columns.iter().for_each(|&(column, _)| self.places[column] = 0);
        self.columns.sort_unstable_by_key(|&(column, _)| column);
        std::mem::take(&mut self.columns)
    }
}

impl OfBlock {
    fn new(block: usize, columns: Vec<(usize, [f64; LANES])>, step_ms: f64) -> Self {
        let (mut scales, mut weights) = (Lanes::default(), vec![Weights::default(); columns.len().div_ceil(AT_ONCE)]);
        let first_own = columns.partition_point(|&(column, _)| column < block * LANES);
        for lane in 0..LANES {
            let sizes = || columns.iter().map(|(_, weights)| weights[lane].abs());
            let unit = sizes().fold(f64::MIN_POSITIVE, f64::max) / LARGEST_WEIGHT;
            scales[lane] = (unit * (STABLE / (step_ms * sizes().sum::<f64>())).min(1.0)) as f32;
            let mut rounded: Vec<i32> = columns.iter().map(|(_, weights)| (weights[lane] / unit).round() as i32).collect();
            rounded[first_own + lane] -= rounded.iter().sum::<i32>();
            for (place, weight) in rounded.into_iter().enumerate() {
                weights[place / AT_ONCE].0[place % AT_ONCE][lane] = weight as i16;
            }
        }
        let row = |place: usize| columns[place.min(columns.len() - 1)].0 as u32;
        let rows = (0..weights.len()).map(|group| std::array::from_fn(|place| row(group * AT_ONCE + place))).collect();
        let mut beside: Vec<u32> = columns.iter().map(|&(column, _)| (column / LANES) as u32).collect();
        beside.dedup();
        beside.retain(|&other| other as usize != block);
        Self { scales, rows, weights: weights.into(), beside: beside.into() }
    }
}
