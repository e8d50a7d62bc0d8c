//! A simulation that is halted at some instant, so that many can go on from there.

use super::protocol::Schedule;
use super::solver::Engine;
use super::{Simulation, Solver, eikonal, monodomain};
use crate::error::Result;
use crate::mesh::ids::NodeId;
use crate::progress::Progress;

/// Each schedule that it is given must agree with the earlier ones up to the instant that it has reached. The result
/// is then exactly that of a simulation from rest.
#[derive(Clone)]
pub(crate) struct Checkpoint<'a>(Underway<'a>);

#[derive(Clone)]
enum Underway<'a> {
    Eikonal(Box<eikonal::Underway<'a>>),
    Monodomain(Box<monodomain::Underway<'a>>),
}

impl Solver {
    pub(crate) fn at_rest(&self) -> Checkpoint<'_> {
        Checkpoint(match &self.engine {
            Engine::Eikonal(marcher) => Underway::Eikonal(marcher.at_rest().into()),
            Engine::Monodomain(domain) => Underway::Monodomain(domain.at_rest().into()),
        })
    }
}

impl Checkpoint<'_> {
    /// Goes on to just before `until_ms`, which is within the schedule. A pulse at that instant is still to come.
    pub(crate) fn advance(&mut self, schedule: &Schedule, until_ms: f64, progress: &dyn Progress) -> Result<()> {
        match &mut self.0 {
            Underway::Eikonal(run) => run.advance(schedule, until_ms, progress),
            Underway::Monodomain(run) => run.advance(schedule, until_ms, progress),
        }
    }

    /// Shows `decide` each node that fires, with its time and its pulse, until it returns something or the schedule ends.
    /// They come in rising time, from this checkpoint on or from earlier. The checkpoint stays where it is.
    pub(crate) fn preview<T>(
        &self,
        schedule: &Schedule,
        progress: &dyn Progress,
        decide: impl FnMut(NodeId, f64, u32) -> Option<T>,
    ) -> Result<Option<T>> {
        match &self.0 {
            Underway::Eikonal(run) => run.preview(schedule, progress, decide),
            Underway::Monodomain(run) => run.preview(schedule, progress, decide),
        }
    }

    /// Goes on to the schedule's end.
    pub(crate) fn finish(self, schedule: Schedule, progress: &dyn Progress) -> Result<Simulation> {
        match self.0 {
            Underway::Eikonal(run) => run.finish(schedule, progress),
            Underway::Monodomain(run) => run.finish(schedule, progress),
        }
    }
}
