//! Removes the error in velocity that a mesh leaves, by changing the conductivity of each element.
//!
//! A wave on edges of a size u is timed on a small lattice, with the steps of the real run. If it has v(u) for the
//! converged c, then multiplying the conductivity by b = (c / v)^2 gives it c on edges of u sqrt(b). That is because a
//! conductivity only stretches lengths, by its square root.
//!
//! An acute element may still be a fifth longer one way than another, and a wave that goes that way is slower. So the
//! conductivity also takes on some of the element's shape.
//!
//! *Sizes* are lengths over the square root of the diffusivity, so one curve serves all tissue of the same cells.

use nalgebra::Matrix3;

use super::clock::Clock;
use super::couplings::Mass;
use super::explicit::Explicit;
use super::lattice::Lattice;
use super::stepper::{Population, Scheme, Stepper};
use crate::cell::Myocyte;
use crate::error::Result;
use crate::parallel;
use crate::sort::SortByNumber;

/// For segments, triangles and tetrahedra: a lattice that is a few edges wide, with a wave along none of its symmetries.
const STRIDES: [&[i64]; 3] = [&[1], &[3, 8], &[7, 17, 29]];
/// How irregular each lattice is made, so that it slows a wave as an adapted mesh does.
const JITTERS: [f64; 3] = [0.0, 0.1, 0.1];
/// From one size that is timed to the next.
const SIZE_FACTOR: f64 = 1.2;
/// In cm2/ms. Any would do, and this one is that of real tissue.
const DIFFUSIVITY: f64 = 1e-3;
/// On a mesh that is far too coarse, the fibers still count for at least half.
const MOST_TOWARDS_SHAPE: f64 = 0.5;

/// What is done to one element's conductivity.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) factor: f32,
    /// The share of its tensor that is replaced by the one in which the element would be regular.
    pub(super) towards_shape: f32,
}

impl Change {
    pub(super) const NONE: Self = Self { factor: 1.0, towards_shape: 0.0 };
}

/// The factor on the conductivity by the size of the elements, for one kind of cell and of element.
pub(super) struct Correction {
    samples: Vec<[f64; 2]>,
    dimension: usize,
}

impl Correction {
    /// For sizes in a range, where the converged wave travels `speed` of them in a millisecond.
    pub(super) fn measure(
        myocyte: &Myocyte,
        speed: f64,
        dimension: usize,
        [least, most]: [f64; 2],
        clock: Clock,
    ) -> Result<Self> {
        let sample = |size: f64| {
            let mut lattice = Lattice::new(size * DIFFUSIVITY.sqrt(), STRIDES[dimension - 1]);
            lattice.jitter = JITTERS[dimension - 1];
            let [count, stimulated] = lattice.node_counts(DIFFUSIVITY);
            let (cells, matrices) =
                (Population { myocyte, count }, lattice.assemble(count, &(Matrix3::identity() * DIFFUSIVITY)));
            // The mesh's smallest elements may be too small for its steps.
            let Some(clock) = Explicit::stable_clock(&matrices, clock, Mass::Corrected) else { return Ok(None) };
            let stepper =
                Stepper::new(&[cells], clock, Scheme::Explicit(Explicit::new(&matrices, clock, Mass::Corrected)));
            let slowing = lattice.time_wave(cells, stimulated, &stepper)?.map(|own| speed * DIFFUSIVITY.sqrt() / own);
            Ok(slowing.map(|slowing| [size * slowing, slowing * slowing]))
        };
        // A wave on long edges is slow, so their curve needs shorter ones too.
        let least = least.min(most / SIZE_FACTOR.powi(4));
        let count = 1 + (most / least).log(SIZE_FACTOR).ceil() as i32;
        let samples: Result<Vec<_>> =
            parallel::map_owned(0..count, |step| sample(least * SIZE_FACTOR.powi(step))).into_iter().collect();
        let mut samples: Vec<[f64; 2]> = samples?.into_iter().flatten().collect();
        samples.sort_by_number(|sample| sample[0]);
        Ok(Self { samples, dimension })
    }

    pub(super) fn change(&self, size: f64) -> Change {
        // The factor grows with this power of the squared size. So, to first order, does the one for each direction.
        let power = (self.factor(size) / self.factor(size / SIZE_FACTOR)).log(SIZE_FACTOR.powi(2));
        let share = if self.dimension == 1 { 0.0 } else { power.clamp(0.0, MOST_TOWARDS_SHAPE) };
        Change { factor: self.factor(size) as f32, towards_shape: share as f32 }
    }

    /// Linear between the sizes that were timed, and constant below them. Above them it grows as the square of the size,
    /// which keeps a wave from dying between the nodes.
    fn factor(&self, size: f64) -> f64 {
        match self.samples.split_at(self.samples.partition_point(|sample| sample[0] < size)) {
            ([], []) => 1.0,
            ([], [[_, first], ..]) => *first,
            ([.., [longest, last]], []) => last * (size / longest).powi(2),
            ([.., below], [above, ..]) => below[1] + (above[1] - below[1]) * (size - below[0]) / (above[0] - below[0]),
        }
    }
}
