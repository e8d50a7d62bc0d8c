//! The speed of a plane wave on a patch of equilateral triangles.
//!
//! The patch is a strip whose sides are joined, so no side wall bends the wave and a narrow strip is as good as a wide
//! one. With the lattice vectors a and b, joining along p a + q b makes one node of all points i a + j b that have the
//! same p j - q i. That number is the node's index, and grows in proportion to the distance along the strip.

use serde::Serialize;

use super::stepper::{Population, State, Stepper};
use super::{CAPACITANCE, Conductivities, Myocyte, STIMULUS_MS};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Vec3;
use crate::mesh::finite_elements::{Assembly, Matrices, Simplex};
use crate::units::Length;

/// How closely the lattice is turned to the angle asked for. Closer needs a wider strip.
const ANGLE_TOLERANCE_DEGREES: f64 = 0.5;
/// The strip's length and the stimulus's: the longer of so many edges and so many times the spread of a stimulus.
const STRIP: [f64; 2] = [40.0, 60.0];
const STIMULUS: [f64; 2] = [1.5, 5.0];
/// The part of the strip that is timed: past where the wave settles, and short of where it feels the end.
const TIMED: [f64; 2] = [0.35, 0.85];
/// A wave that activates no node for this long has died.
const STALL_MS: f64 = 100.0;
/// A patch of this size takes about a minute.
const MOST_NODES: f64 = 300_000.0;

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
        let strip = Strip::new(self.edge_length.mm() / 10.0, front_degrees);
        let spread_cm = (ahead / CAPACITANCE * STIMULUS_MS).sqrt();
        let nodes_in =
            |[edges, spreads]: [f64; 2]| (edges * strip.edge_cm).max(spreads * spread_cm) / strip.spacing_cm();
        if nodes_in(STRIP) > MOST_NODES {
            let cause = format!("at {ahead} mS/cm, a patch with edges of {} needs too many nodes", self.edge_length);
            return Err(Error::new(cause)
                .of_kind(ErrorKind::TooLarge)
                .cure("use longer edges, and check the conductivity or the target CV"));
        }
        let (count, stimulated) = (nodes_in(STRIP).ceil() as usize, nodes_in(STIMULUS).ceil() as usize);
        let timed = TIMED.map(|share| (share * count as f64) as usize);

        let cells = [Population { myocyte, count }];
        let stepper = Stepper::new(&cells, strip.assemble(count, sigma, direction), 1)?;
        let mut state = State::at_rest(&cells);
        let mut times_ms = vec![None; timed[1]];
        let (mut waiting, mut latest_ms) = (timed[1] - timed[0], STIMULUS_MS);
        while waiting > 0 && state.time_ms() < latest_ms + STALL_MS {
            let stimulated = 0..if state.tick < state.clock.ticks(STIMULUS_MS) { stimulated } else { 0 };
            stepper.step(&mut state, stimulated.map(|node| (node, myocyte.stimulus)), |crossing| {
                if let Some(time @ None) = times_ms.get_mut(crossing.node).filter(|_| crossing.rising) {
                    (*time, latest_ms) = (Some(crossing.time_ms), crossing.time_ms);
                    waiting -= usize::from(crossing.node >= timed[0]);
                }
            });
        }
        if state.wild_node().is_some() {
            return Err(state.blow_up());
        }
        let times_ms: Option<Vec<f64>> = times_ms[timed[0]..].iter().copied().collect();
        Ok(times_ms.map(|times_ms| 1000.0 * strip.spacing_cm() / slope(&times_ms)).filter(|speed| *speed > 0.0))
    }
}

/// Of the least-squares line through values at 0, 1, 2 and so on.
fn slope(values: &[f64]) -> f64 {
    let offset = |index: usize| index as f64 - (values.len() - 1) as f64 / 2.0;
    let covariance: f64 = values.iter().enumerate().map(|(index, value)| offset(index) * value).sum();
    covariance / (0..values.len()).map(|index| offset(index).powi(2)).sum::<f64>()
}

struct Strip {
    edge_cm: f64,
    p: u32,
    q: u32,
}

impl Strip {
    /// The narrowest strip whose joint lies at the given angle to an edge.
    fn new(edge_cm: f64, degrees: f64) -> Self {
        // By the lattice's symmetry, angles from 0 to 30 degrees are all there are.
        let wanted = 30.0 - (degrees.rem_euclid(60.0) - 30.0).abs();
        let fits = |strip: &Self| {
            let joint = strip.point(strip.p, strip.q);
            (joint.y.atan2(joint.x).to_degrees() - wanted).abs() <= ANGLE_TOLERANCE_DEGREES
        };
        let candidates = (1..100).flat_map(|p| (0..=p).map(move |q| Self { edge_cm, p, q }));
        candidates.into_iter().find(fits).unwrap_or(Self { edge_cm, p: 1, q: 0 })
    }

    fn point(&self, i: u32, j: u32) -> Vec3 {
        Vec3::new(f64::from(i) + 0.5 * f64::from(j), 0.75f64.sqrt() * f64::from(j), 0.0) * self.edge_cm
    }

    /// Along the strip, from one node to the next.
    fn spacing_cm(&self) -> f64 {
        self.point(1, 0).cross(&self.point(0, 1)).norm() / self.point(self.p, self.q).norm()
    }

    fn assemble(&self, count: usize, sigma: Conductivities, direction: Direction) -> Matrices {
        let Self { p, q, .. } = *self;
        let front = self.point(p, q).normalize();
        let fiber = if direction == Direction::Across { front } else { Vec3::z().cross(&front) };
        let mut assembly = Assembly::new(count);
        for origin in q..count as u32 - p {
            for triangle in [[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]] {
                let nodes = &triangle.map(|(i, j)| origin + p * j - q * i);
                let simplex = Simplex::new(&triangle.map(|(i, j)| self.point(i, j)));
                assembly.add(nodes, simplex, &sigma.diffusion_tensor(&fiber));
            }
        }
        assembly.finish()
    }
}
