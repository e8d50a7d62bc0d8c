//! Fast marching: one activation (the paper's Algorithm 1), re-entry (Algorithm 2) and sweeps over pacing sites.

mod activations;
mod summary;
pub(crate) mod sweep;

use crate::medium::Medium;
use crate::protocol::Schedule;
pub(crate) use activations::{Activations, Beat};
pub(crate) use summary::{Simulation, Summary};

/// How a single activation spreads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    /// Through the elements, and across non-acute angles by virtual stencils.
    FastMarching,
    /// Through the elements only, as in the paper: right on an acute mesh.
    PlainFastMarching,
    /// Along the edges only.
    Dijkstra,
}

/// The result of a single activation.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Arrival {
    /// For each node; NaN where the wave never arrives.
    pub(crate) times_ms: Vec<f64>,
    /// Marching only, without set-up.
    pub(crate) solve_seconds: f64,
}

/// One activation of rested tissue, from nodes that each start at a time in ms.
pub(crate) fn activate(_medium: &Medium, _sources: &[(u32, f64)], _method: Method) -> Arrival {
    todo!()
}

/// Marches with re-excitability until the schedule ends or the last wave dies.
pub(crate) fn simulate(_medium: &Medium, _schedule: &Schedule) -> Simulation {
    todo!()
}
