//! Where the re-entries of a sweep live, as opposed to the sites that start them.

use super::RotorSite;
use super::activity::Activity;
use super::groups::Sketch;
use super::network::Network;
use super::rotors::{gathered, one_in_each_cube};
use super::trace::Tracer;
use crate::mesh::Vec3;
use crate::simulate::Simulation;

/// A few points of a run's circuits or rotors, which its `sketch` has if it lasted, or else of its first turn.
pub(crate) fn of_reentry(network: &Network, simulation: &Simulation, sketch: Option<&Sketch>) -> Vec<[f32; 3]> {
    let first_turn = || Some(Tracer::new(&Activity::of_any_reentry(network, simulation)?).first_return()?.path);
    let points = sketch.map(Sketch::points).filter(|points| !points.is_empty()).or_else(first_turn);
    one_in_each_cube(network, points.unwrap_or_default()).map(|point| point.cast::<f32>().into()).collect()
}

/// From those points for each trial. A place's dwell is the share of the trials that visit it.
pub(crate) fn of_trials(network: &Network, places: &[Vec<[f32; 3]>]) -> Vec<RotorSite> {
    let share = (places.len() as f64).recip();
    gathered(network, places.iter().flatten().map(|point| (Vec3::from(point.map(f64::from)), share)))
}
