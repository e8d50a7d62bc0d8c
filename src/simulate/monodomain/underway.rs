//! A monodomain run that follows a schedule. It can be halted, copied, and taken up again.

use std::time::Instant;

use super::barriers::{OPEN_EVERY_MS, Waiting};
use super::descent::LONGEST_LATENCY_MS;
use super::domain::Domain;
use super::recorder::{Recorder, SHORTEST_BEAT_MS, is_beat};
use super::stepper::{Injection, State, Stepper, blow_up};
use crate::cell::stimulus;
use crate::error::Result;
use crate::heart::Tissue;
use crate::mesh::ids::{Id, NodeId};
use crate::progress::{Progress, check_cancelled};
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::schedule::Pulse;
use crate::simulate::room::RoomForBeats;
use crate::simulate::signals::sample_count;
use crate::simulate::{Activations, Ecg, LeadField, Simulation};

/// How often a run is checked for whether it has blown up, is over or is cancelled.
const LOOK_EVERY_MS: f64 = 4.0;

/// A run that has got to some instant. Halting it there changes no bit of its result.
#[derive(Clone)]
pub(in crate::simulate) struct Underway<'a> {
    domain: &'a Domain,
    state: State,
    recorder: Recorder,
    waiting: Waiting,
    solve_seconds: f64,
}

impl Domain {
    pub(in crate::simulate) fn at_rest(&self) -> Underway<'_> {
        Underway {
            domain: self,
            state: self.state_at_rest(),
            recorder: Recorder::new(self),
            waiting: Waiting::default(),
            solve_seconds: 0.0,
        }
    }

    fn judged(&self, activations: Activations, schedule: Schedule, solve_seconds: f64) -> Simulation {
        let simulation = self.judge.judge(activations, schedule, solve_seconds);
        Simulation { warnings: [&self.warnings[..], &simulation.warnings].concat(), ..simulation }
    }

    /// Runs a schedule from rest, and records the signals of any `ecg`.
    pub(in crate::simulate) fn simulate(
        &self,
        schedule: Schedule,
        ecg: Option<&Ecg>,
        progress: &dyn Progress,
    ) -> Result<Simulation> {
        progress.begin("monodomain", schedule.duration_ms as u64);
        let (mut run, mut potentials) = (self.at_rest(), Vec::new());
        let Some(ecg) = ecg else { return run.finish(schedule, progress) };
        let (mut blocked, mut field) = (Vec::new(), LeadField::without(&self.heart, ecg, std::iter::empty())?);
        // It goes on after the last wave, since the end of repolarization is still a source.
        for sample in 0..sample_count(schedule.duration_ms) {
            run.advance(&schedule, sample as f64, progress)?;
            let now_blocked = run.waiting.blocked_nodes(&schedule, sample as f64);
            if now_blocked != blocked {
                field = LeadField::without(&self.heart, ecg, now_blocked.iter().copied())?;
                blocked = now_blocked;
            }
            potentials.push(field.potentials(self.above_rest(&run.state)));
        }
        Ok(Simulation { signals: Some(ecg.signals(&potentials)), ..run.finish(schedule, progress)? })
    }
}

impl Underway<'_> {
    fn time_ms(&self) -> f64 {
        self.domain.clock.ms(self.state.tick)
    }

    /// Whether the last wave has died and no pulse is left.
    fn is_over(&self, schedule: &Schedule) -> bool {
        let last_pulse_ms = schedule.pulses.last().map_or(0.0, |pulse| pulse.time_ms);
        self.time_ms() > last_pulse_ms + LONGEST_LATENCY_MS && !self.recorder.is_any_active() && !self.state.has_front()
    }

    /// Goes on to within a stride before `until_ms`, so a pulse at that instant is still to come.
    pub(in crate::simulate) fn advance(
        &mut self,
        schedule: &Schedule,
        until_ms: f64,
        progress: &dyn Progress,
    ) -> Result<()> {
        self.advance_to(schedule, self.domain.clock.stride_at(until_ms), progress, |_| false)
    }

    /// Shows `decide` the beats in rising time, from shortly before this instant on, until it returns something or the
    /// schedule ends. This run stays where it is.
    pub(in crate::simulate) fn preview<T>(
        &self,
        schedule: &Schedule,
        progress: &dyn Progress,
        mut decide: impl FnMut(NodeId, f64, u32) -> Option<T>,
    ) -> Result<Option<T>> {
        let (mut shown, mut decision) = (self.recorder.settled, None);
        let has_decided = |run: &Self| {
            let news = &run.recorder.log[std::mem::replace(&mut shown, run.recorder.settled)..run.recorder.settled];
            let mut beats = news.iter().filter(|(_, stay)| is_beat(stay));
            decision = beats.find_map(|&(node, beat)| decide(node, beat.activation_ms.into(), beat.pulse));
            decision.is_some() || run.is_over(schedule)
        };
        self.clone().advance_to(schedule, self.last_tick(schedule), progress, has_decided)?;
        Ok(decision)
    }

    /// Goes on until the schedule ends or the last wave dies.
    pub(in crate::simulate) fn finish(mut self, schedule: Schedule, progress: &dyn Progress) -> Result<Simulation> {
        if let Some((activations, solve_seconds)) = self.domain.recall.find(&schedule) {
            return Ok(self.domain.judged(activations, schedule, solve_seconds));
        }
        self.advance_to(&schedule, self.last_tick(&schedule), progress, |run| run.is_over(&schedule))?;
        let Self { domain, mut recorder, solve_seconds, .. } = self;
        recorder.settle(domain, &schedule, schedule.duration_ms);
        recorder.log.truncate(recorder.settled);
        recorder.log.retain(|(_, stay)| is_beat(stay));
        let activations = Activations::from_log(domain.heart.mesh().node_count(), schedule.duration_ms, &recorder.log);
        let simulation = domain.judged(activations, schedule, solve_seconds);
        if simulation.summary.reentry {
            domain.recall.keep(&simulation.schedule, &simulation.activations, solve_seconds);
        }
        Ok(simulation)
    }

    fn last_tick(&self, schedule: &Schedule) -> u64 {
        self.domain.clock.ticks(schedule.duration_ms).next_multiple_of(self.domain.clock.stride)
    }

    /// Runs to the tick `until`, at which a stride begins, unless it is `done` before.
    fn advance_to(
        &mut self,
        schedule: &Schedule,
        until: u64,
        progress: &dyn Progress,
        mut done: impl FnMut(&Self) -> bool,
    ) -> Result<()> {
        let (domain, clock, room) = (self.domain, self.domain.clock, RoomForBeats::new(progress));
        let [between_looks, between_openings] = [LOOK_EVERY_MS, OPEN_EVERY_MS].map(|ms| clock.ticks(ms));
        for stretch in schedule.stretches_ms() {
            let end = if stretch.end < schedule.duration_ms { clock.stride_at(stretch.end).min(until) } else { until };
            while self.state.tick < end {
                // Not wherever a run was halted, which must change nothing.
                if self.state.tick == clock.stride_at(stretch.start) || self.state.tick.is_multiple_of(between_openings)
                {
                    self.waiting.open(schedule, stretch.start, domain, &self.state, &self.recorder);
                }
                let blocked = self.waiting.blocked_nodes(schedule, stretch.start);
                let stepper = domain.stepper(blocked.clone())?;
                let (started, from_ms) = (Instant::now(), self.time_ms());
                let look = (self.state.tick + 1).next_multiple_of(between_looks).min(end);
                self.step_to(&stepper, look, &self.injections(schedule, &blocked, look), &room);
                room.check(&self.recorder.log, schedule.duration_ms).and(check_cancelled(progress))?;
                self.check_bounds()?;
                self.recorder.settle(domain, schedule, self.time_ms() - f64::from(SHORTEST_BEAT_MS));
                self.solve_seconds += started.elapsed().as_secs_f64();
                progress.advance(self.time_ms() as u64 - from_ms as u64);
                if done(self) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn step_to(&mut self, stepper: &Stepper, until: u64, injections: &[Injection], room: &RoomForBeats) {
        let Self { domain, state, recorder, .. } = self;
        // Handing out work is far cheaper from within the thread pool, so the steps are taken there.
        rayon::scope(|_| {
            while state.tick < until {
                stepper.step(state, until, injections, |crossing| {
                    domain.rows.nodes[crossing.row].into_iter().for_each(|node| recorder.note(node, crossing, room));
                });
            }
        });
    }

    /// The stimuli from now to the tick `until`.
    fn injections(&self, schedule: &Schedule, blocked: &[NodeId], until: u64) -> Vec<Injection> {
        let (clock, rows) = (self.domain.clock, &self.domain.rows);
        let ticks =
            |pulse: &Pulse| clock.ticks(pulse.time_ms)..clock.ticks(pulse.time_ms) + clock.ticks(stimulus::DURATION_MS);
        let injection = |pulse: &Pulse| {
            let nodes = schedule.sites[pulse.site].iter().filter(|node| blocked.binary_search(node).is_err());
            let live = nodes.filter(|node| rows.node_tissues[node.index()].is_some());
            Injection { ticks: ticks(pulse), rows: live.map(|node| rows.of_nodes[node.index()] as usize).collect() }
        };
        let over = schedule.pulses.partition_point(|pulse| ticks(pulse).end <= self.state.tick);
        schedule.pulses[over..].iter().take_while(|pulse| ticks(pulse).start < until).map(injection).collect()
    }

    fn check_bounds(&self) -> Result<()> {
        let Some(row) = self.state.wild_row() else { return Ok(()) };
        let tissue = self.domain.rows.tissue_of(row).map(|tissue| self.domain.heart.tissue(tissue));
        Err(tissue.into_iter().fold(blow_up(self.time_ms()), |error, tissue| error.at(Tissue::place(tissue.name()))))
    }
}
