//! A march with re-excitability that follows a schedule. It can be halted, copied, and taken up again.

use std::ops::Range;
use std::time::Instant;

use super::calibrated::Calibrated;
use super::march::{Accepted, March};
use super::node::SolverNode;
use super::paper::Paper;
use super::rules::{Rules, Shortened};
use super::{Event, Marcher, Method, Tissues, events};
use crate::error::Result;
use crate::mesh::ids::NodeId;
use crate::progress::{Progress, check_cancelled};
use crate::simulate::protocol::Schedule;
use crate::simulate::room::RoomForBeats;
use crate::simulate::{Activations, Beat, Simulation};

/// A simulation that has got to some instant. Halting it there changes no bit of its result.
#[derive(Clone)]
pub(in crate::simulate) struct Underway<'a> {
    marcher: &'a Marcher,
    state: State<'a>,
    log: Vec<(SolverNode, Beat)>,
    solve_seconds: f64,
}

/// All of a simulation but its past beats.
#[derive(Clone)]
struct State<'a> {
    march: MarchByRules<'a>,
    /// The schedule's events before this have happened.
    reached_ms: f64,
    shortened: Vec<Shortened>,
}

#[derive(Clone)]
enum MarchByRules<'a> {
    Paper(March<'a, Paper<'a>>),
    Calibrated(March<'a, Calibrated<'a>>),
}

impl Marcher {
    pub(in crate::simulate) fn at_rest(&self) -> Underway<'_> {
        let (stencils, method) = (&self.stencils, Method::FastMarching);
        let march = match &self.tissues {
            Tissues::Paper { recoveries, apd_factors } => {
                MarchByRules::Paper(March::new(stencils, Paper { stencils, recoveries, apd_factors }, method))
            }
            Tissues::Calibrated(shared) => {
                MarchByRules::Calibrated(March::new(stencils, Calibrated::new(stencils, shared), method))
            }
        };
        let state = State { march, reached_ms: 0.0, shortened: Vec::new() };
        Underway { marcher: self, state, log: Vec::with_capacity(stencils.node_count()), solve_seconds: 0.0 }
    }

    /// Marches from rest until the schedule ends or the last wave dies.
    pub(in crate::simulate) fn simulate(&self, schedule: Schedule, progress: &dyn Progress) -> Result<Simulation> {
        self.at_rest().finish(schedule, progress)
    }

    #[cfg(test)]
    pub(super) fn march(
        &self,
        schedule: &Schedule,
        progress: &dyn Progress,
        record: &mut impl FnMut(Accepted),
    ) -> Result<()> {
        self.at_rest().state.advance(schedule, f64::INFINITY, progress, record)
    }
}

impl Underway<'_> {
    /// Goes on to just before `until_ms`, so a pulse at that instant is still to come.
    pub(in crate::simulate) fn advance(
        &mut self,
        schedule: &Schedule,
        until_ms: f64,
        progress: &dyn Progress,
    ) -> Result<()> {
        let (started, room) = (Instant::now(), RoomForBeats::new(progress));
        let marched = self.state.advance(schedule, until_ms, &room, &mut |accepted| {
            let Accepted { node, time_ms, repolarization_ms, pulse } = accepted;
            let beat = Beat { activation_ms: time_ms as f32, repolarization_ms: repolarization_ms as f32, pulse };
            room.push(&mut self.log, node, beat);
        });
        self.solve_seconds += started.elapsed().as_secs_f64();
        room.check(&self.log, schedule.duration_ms).and(marched)
    }

    /// Shows `decide` the coming activations in rising time, until it returns something or the schedule ends. This
    /// simulation stays where it is.
    pub(in crate::simulate) fn preview<T>(
        &self,
        schedule: &Schedule,
        progress: &dyn Progress,
        mut decide: impl FnMut(NodeId, f64, u32) -> Option<T>,
    ) -> Result<Option<T>> {
        /// A decision is noticed after so much simulated time, which is little beside a beat.
        const STEP_MS: f64 = 4.0;
        let (mut state, mut decision) = (self.state.clone(), None);
        while decision.is_none() && state.reached_ms <= schedule.duration_ms {
            state.advance(schedule, state.reached_ms + STEP_MS, progress, &mut |accepted| {
                if decision.is_none() {
                    decision = decide(self.marcher.stencils.in_mesh[accepted.node], accepted.time_ms, accepted.pulse);
                }
            })?;
        }
        Ok(decision)
    }

    /// Goes on to the schedule's end, and judges the whole simulation.
    pub(in crate::simulate) fn finish(mut self, schedule: Schedule, progress: &dyn Progress) -> Result<Simulation> {
        self.advance(&schedule, f64::INFINITY, progress)?;
        let Marcher { stencils, judge, warnings, .. } = self.marcher;
        let log: Vec<_> = self.log.into_iter().map(|(node, beat)| (stencils.in_mesh[node], beat)).collect();
        let mut activations = Activations::from_log(stencils.mesh_nodes().len(), schedule.duration_ms, &log);
        for Shortened { node, fired_ms, by_ms } in self.state.shortened {
            activations.shorten(stencils.in_mesh[node], fired_ms as f32, by_ms as f32);
        }
        let mut simulation = judge.judge(activations, schedule, self.solve_seconds);
        simulation.warnings.extend_from_slice(warnings);
        Ok(simulation)
    }
}

impl State<'_> {
    fn advance(
        &mut self,
        schedule: &Schedule,
        until_ms: f64,
        progress: &dyn Progress,
        record: &mut impl FnMut(Accepted),
    ) -> Result<()> {
        debug_assert!(self.reached_ms <= until_ms, "a march cannot go back");
        let span_ms = std::mem::replace(&mut self.reached_ms, until_ms)..until_ms;
        match &mut self.march {
            MarchByRules::Paper(march) => follow(march, schedule, span_ms, progress, &mut self.shortened, record),
            MarchByRules::Calibrated(march) => follow(march, schedule, span_ms, progress, &mut self.shortened, record),
        }
    }
}

/// Marches from each event of a schedule to the next, over a span of time.
fn follow<R: Rules>(
    march: &mut March<R>,
    schedule: &Schedule,
    span_ms: Range<f64>,
    progress: &dyn Progress,
    shortened: &mut Vec<Shortened>,
    record: &mut impl FnMut(Accepted),
) -> Result<()> {
    if span_ms.start == 0.0 {
        progress.begin("simulating", (schedule.duration_ms / R::PAUSE_EVERY_MS).ceil() as u64);
    }
    for (time_ms, event) in events(schedule, R::PAUSE_EVERY_MS).into_iter().filter(|event| span_ms.contains(&event.0)) {
        march.advance(time_ms, record);
        if matches!(event, Event::Pause) {
            check_cancelled(progress)?;
            progress.advance(1);
        }
        event.apply(march, time_ms, shortened);
    }
    if span_ms.end > schedule.duration_ms {
        march.finish(schedule.duration_ms, record);
    } else {
        march.advance(span_ms.end, record);
    }
    Ok(())
}
