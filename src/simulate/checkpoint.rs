//! A simulation that is halted at some instant, so that many can go on from there.

use super::eikonal::Underway;
use super::protocol::Schedule;
use super::{Simulation, Solver};
use crate::error::Result;
use crate::mesh::ids::NodeId;
use crate::progress::Progress;

/// Each schedule that it is given must agree with the earlier ones up to the instant that it has reached. The result
/// is then exactly that of a simulation from rest.
#[derive(Clone)]
pub(crate) struct Checkpoint<'a> {
    solver: &'a Solver,
    /// The monodomain model keeps nothing, and starts from rest each time.
    underway: Option<Underway<'a>>,
}

impl Solver {
    pub(crate) fn at_rest(&self) -> Checkpoint<'_> {
        Checkpoint { solver: self, underway: self.marcher.as_ref().map(|marcher| marcher.at_rest()) }
    }
}

impl Checkpoint<'_> {
    /// Goes on to just before `until_ms`, which is within the schedule. A pulse at that instant is still to come.
    pub(crate) fn advance(&mut self, schedule: &Schedule, until_ms: f64, progress: &dyn Progress) -> Result<()> {
        self.underway.as_mut().map_or(Ok(()), |underway| underway.advance(schedule, until_ms, progress))
    }

    /// Shows `decide` each node that fires, with its time and its pulse, until it returns something or the schedule ends. They come
    /// in rising time, from this checkpoint on or from earlier. The checkpoint stays where it is.
    pub(crate) fn preview<T>(
        &self,
        schedule: &Schedule,
        progress: &dyn Progress,
        mut decide: impl FnMut(NodeId, f64, u32) -> Option<T>,
    ) -> Result<Option<T>> {
        if let Some(underway) = &self.underway {
            return underway.preview(schedule, progress, decide);
        }
        let activations = self.solver.run(schedule.clone(), progress)?.activations;
        let mut fired = Vec::new();
        for (node, beats) in (0..).map(NodeId).zip(activations.by_node()) {
            fired.extend(beats.iter().map(|beat| (node, f64::from(beat.activation_ms), beat.pulse)));
        }
        fired.sort_by(|one, other| one.1.total_cmp(&other.1));
        Ok(fired.into_iter().find_map(|(node, time_ms, pulse)| decide(node, time_ms, pulse)))
    }

    /// Goes on to the schedule's end.
    pub(crate) fn finish(self, schedule: Schedule, progress: &dyn Progress) -> Result<Simulation> {
        match self.underway {
            Some(underway) => underway.finish(schedule, progress),
            None => self.solver.run(schedule, progress),
        }
    }
}
