//! The speed of a plane wave on a patch of equilateral triangles, with a consistent mass matrix and converged in time.

use serde::Serialize;

use super::clock::Clock;
use super::implicit::Implicit;
use super::lattice::Lattice;
use super::paced::TRAINING_REFINEMENT;
use super::stepper::{Population, Scheme, Stepper};
use super::{CAPACITANCE, Conductivities};
use crate::cell::Myocyte;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Vec3;
use crate::units::Length;

/// How closely the lattice is turned to the angle asked for. Closer needs a wider strip.
const ANGLE_TOLERANCE_DEGREES: f64 = 0.5;
/// A patch of this size takes about a minute.
const MOST_NODES: usize = 300_000;

/// How a wave travels relative to the fibers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Direction {
    /// In the direction of the fibers.
    Along,
    /// At a right angle to them.
    Across,
}

/// A patch of equilateral triangles, on which plane waves are timed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Patch {
    /// Of the triangles.
    pub edge_length: Length,
    /// From the x axis. A third of the edges run along y, so at 0 degrees they cross the fibers at a right angle.
    pub fiber_angle_degrees: f64,
}

impl Patch {
    /// With its fibers at an angle in degrees.
    pub fn new(edge_length: Length, fiber_angle_degrees: f64) -> Self {
        Self { edge_length, fiber_angle_degrees }
    }

    /// In cm/s, or none if the wave dies.
    pub(crate) fn speed(&self, myocyte: &Myocyte, sigma: Conductivities, direction: Direction) -> Result<Option<f64>> {
        let (front_degrees, ahead) = match direction {
            Direction::Along => (self.fiber_angle_degrees, sigma.along),
            Direction::Across => (self.fiber_angle_degrees + 90.0, sigma.across),
        };
        let lattice = self.lattice(front_degrees);
        let [count, stimulated] = lattice.node_counts(ahead / CAPACITANCE);
        if count > MOST_NODES {
            let cause = format!("at {ahead} mS/cm, a patch with edges of {} needs too many nodes", self.edge_length);
            return Err(Error::new(cause)
                .of_kind(ErrorKind::TooLarge)
                .cure("use longer edges, and check the conductivity or the target CV"));
        }
        let way = lattice.gradient().normalize();
        let fiber = if direction == Direction::Along { way } else { Vec3::z().cross(&way) };
        let cells = Population { myocyte, count };
        let clock = Clock::of(&[cells], TRAINING_REFINEMENT);
        let implicit = Implicit::new(&lattice.assemble(count, &sigma.diffusion_tensor(&fiber)), clock)?;
        let stepper = Stepper::new(&[cells], clock, Scheme::Implicit(implicit.into()));
        Ok(lattice.time_wave(cells, stimulated, &stepper)?.map(|cm_per_ms| 1000.0 * cm_per_ms))
    }

    /// The narrowest lattice on which a front lies at the given angle to an edge.
    fn lattice(&self, degrees: f64) -> Lattice {
        // By the lattice's symmetry, angles from 0 to 30 degrees are all there are.
        let wanted = 30.0 - (degrees.rem_euclid(60.0) - 30.0).abs();
        let fits = |lattice: &Lattice| {
            let way = lattice.gradient();
            (way.x.atan2(way.y).to_degrees() - wanted).abs() <= ANGLE_TOLERANCE_DEGREES
        };
        let with = |strides: [i64; 2]| Lattice::new(self.edge_length.mm() / 10.0, &strides);
        let mut candidates = (1..100).flat_map(|p| (0..=p).map(move |q| with([q, p])));
        candidates.find(fits).unwrap_or_else(|| with([0, 1]))
    }
}
