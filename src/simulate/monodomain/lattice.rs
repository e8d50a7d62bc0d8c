//! An endless regular mesh of segments, triangles or tetrahedra, reduced to what a plane wave needs of it.
//!
//! A plane wave is the same all along its front. So the mesh is rolled up across the wave: each lattice point x becomes
//! the node n . x, for a vector n of whole numbers. Nodes then lie at equal distances along the wave's way, and no side
//! wall bends it. The larger n is, the wider is the roll.

use nalgebra::Matrix3;

use super::stepper::{Injection, Population, State, Stepper, blow_up};
use crate::cell::{LANES, stimulus};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::finite_elements::{Assembly, Matrices, Simplex};

/// The length of the way and of the stimulus: the longer of so many edges and so many times the spread of a stimulus.
const WAY: [f64; 2] = [40.0, 60.0];
const STIMULUS: [f64; 2] = [1.5, 5.0];
/// The part of the way that is timed: past where the wave settles, and short of where it feels the end.
const TIMED: [f64; 2] = [0.35, 0.85];
/// A wave that activates no node for this long has died.
const STALL_MS: f64 = 100.0;

pub(super) struct Lattice {
    edge_cm: f64,
    /// The vectors that span it, one for each dimension. A walk along all of them, in any order, passes an element's corners.
    sides: Vec<Vec3>,
    /// The vector n: how many nodes further each side leads.
    strides: Vec<i64>,
    /// Each node is moved at random by up to this share of an edge along each axis.
    pub(super) jitter: f64,
}

impl Lattice {
    /// With as many dimensions as `strides`. Its elements are as large as regular ones with edges of `edge_cm`.
    pub(super) fn new(edge_cm: f64, strides: &[i64]) -> Self {
        let sides = match strides.len() {
            1 => vec![Vec3::x()],
            2 => vec![Vec3::x(), Vec3::new(-0.5, 0.75f64.sqrt(), 0.0)],
            // No regular tetrahedra fill space. Those of the body-centred cubic lattice come closest.
            _ => {
                let half_cube = (0.25 / 2f64.sqrt()).cbrt();
                [[-1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, -1.0]].map(|side| Vec3::from(side) * half_cube).to_vec()
            }
        };
        Self {
            edge_cm,
            sides: sides.iter().map(|side| side * edge_cm).collect(),
            strides: strides.to_vec(),
            jitter: 0.0,
        }
    }

    /// The direction of the wave, with the length of the number of nodes in a centimetre.
    pub(super) fn gradient(&self) -> Vec3 {
        let corners: Vec<Vec3> = [Vec3::zeros()].into_iter().chain(self.sides.clone()).collect();
        let dual = Simplex::new(&corners).expect("the sides are independent").gradients;
        self.strides.iter().zip(&dual[1..]).map(|(&stride, dual)| dual * stride as f64).sum()
    }

    /// The nodes that a wave needs where the diffusivity is `ahead` cm2/ms, and how many of them are stimulated.
    pub(super) fn node_counts(&self, ahead: f64) -> [usize; 2] {
        let spread_cm = (ahead * stimulus::DURATION_MS).sqrt();
        let length_cm = |[edges, spreads]: [f64; 2]| (edges * self.edge_cm).max(spreads * spread_cm);
        [WAY, STIMULUS].map(|length| (length_cm(length) * self.gradient().norm()).ceil() as usize)
    }

    pub(super) fn assemble(&self, count: usize, tensor: &Matrix3<f64>) -> Matrices {
        let (dimension, mut random) = (self.sides.len(), fastrand::Rng::with_seed(1));
        let mut shift =
            |axis: usize| if axis < dimension { (2.0 * random.f64() - 1.0) * self.jitter * self.edge_cm } else { 0.0 };
        let shifts: Vec<Vec3> = (0..count).map(|_| Vec3::from_fn(|axis, _| shift(axis))).collect();
        let orders: &[&[usize]] = match dimension {
            1 => &[&[0]],
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let mut assembly = Assembly::new(count.next_multiple_of(LANES));
        // All elements that begin at a node are left out together, so that both ends are whole.
        let behind = -self.strides.iter().filter(|stride| **stride < 0).sum::<i64>();
        let ahead = self.strides.iter().filter(|stride| **stride > 0).sum::<i64>();
        for (first, order) in
            (behind..count as i64 - ahead).flat_map(|first| orders.iter().map(move |order| (first, order)))
        {
            let (mut node, mut point) = (first, Vec3::zeros());
            let (mut nodes, mut corners) = (vec![first as u32], vec![shifts[first as usize]]);
            for &side in *order {
                (node, point) = (node + self.strides[side], point + self.sides[side]);
                nodes.push(node as u32);
                corners.push(point + shifts[node as usize]);
            }
            assembly.add(&nodes, Simplex::new(&corners), tensor);
        }
        assembly.finish()
    }

    /// The speed of a wave in cm/ms, or none if it dies. The first `stimulated` of the cells start it.
    pub(super) fn time_wave(&self, cells: Population, stimulated: usize, stepper: &Stepper) -> Result<Option<f64>> {
        let (clock, mut state) = (stepper.clock, State::at_rest(&[cells], stepper.clock, &[], None));
        let pulse = [Injection { ticks: 0..clock.ticks(stimulus::DURATION_MS), rows: (0..stimulated).collect() }];
        let timed = TIMED.map(|share| (share * cells.count as f64) as usize);
        let mut times_ms = vec![None; timed[1]];
        let (mut waiting, mut latest_ms) = (timed[1] - timed[0], stimulus::DURATION_MS);
        while waiting > 0 && clock.ms(state.tick) < latest_ms + STALL_MS {
            stepper.step(&mut state, u64::MAX, &pulse, |crossing| {
                if let Some(time @ None) = times_ms.get_mut(crossing.row).filter(|_| crossing.rising) {
                    (*time, latest_ms) = (Some(crossing.time_ms), crossing.time_ms);
                    waiting -= usize::from(crossing.row >= timed[0]);
                }
            });
        }
        if state.wild_row().is_some() {
            return Err(blow_up(clock.ms(state.tick)));
        }
        let times_ms: Option<Vec<f64>> = times_ms[timed[0]..].iter().copied().collect();
        Ok(times_ms.map(|times_ms| (self.gradient().norm() * slope(&times_ms)).recip()).filter(|speed| *speed > 0.0))
    }
}

/// Of the least-squares line through values at 0, 1, 2 and so on.
fn slope(values: &[f64]) -> f64 {
    let offset = |index: usize| index as f64 - (values.len() - 1) as f64 / 2.0;
    let covariance: f64 = values.iter().enumerate().map(|(index, value)| offset(index) * value).sum();
    covariance / (0..values.len()).map(|index| offset(index).powi(2)).sum::<f64>()
}
