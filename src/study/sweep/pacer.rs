//! The runs of one electrode: one site of a sweep, in one repeat.

use super::{Pulses, Sweep};
use crate::error::Result;
use crate::mesh::ids::NodeId;
use crate::progress::Progress;
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::schedule::Pulse;
use crate::simulate::{Checkpoint, Protocol, Simulation};

#[derive(Clone, Copy)]
pub(super) struct Pacer<'s, 'a> {
    pub(super) sweep: &'s Sweep<'a>,
    /// Both are counted from 0.
    pub(super) site: usize,
    pub(super) repeat: u32,
}

/// A run that is simulated only as far as other runs branch off it.
pub(super) struct Trunk<'s, 'a> {
    pacer: Pacer<'s, 'a>,
    schedule: Schedule,
    reached: Checkpoint<'a>,
}

impl<'s, 'a> Pacer<'s, 'a> {
    pub(super) fn electrode(&self) -> &'s [NodeId] {
        &self.sweep.electrodes[self.site][self.repeat as usize]
    }

    /// The basic beats, and then one pulse after each coupling interval. It has no ablations.
    pub(super) fn protocol(&self, couplings_ms: &[f64]) -> Result<Protocol> {
        let (settings, unit) = (&self.sweep.settings, self.sweep.solver.heart().mesh().unit);
        settings.protocol(settings.electrode(&settings.points()[self.site], self.repeat, unit), couplings_ms)
    }

    /// That protocol on the nodes, with the sweep's ablations. Nothing is placed again.
    pub(super) fn schedule(&self, couplings_ms: &[f64]) -> Result<Schedule> {
        let protocol = self.protocol(couplings_ms)?;
        Ok(Schedule {
            duration_ms: protocol.duration.ms(),
            sites: vec![self.electrode().to_vec()],
            pulses: protocol.stimuli[0].times_ms()?.into_iter().map(|time_ms| Pulse { time_ms, site: 0 }).collect(),
            ..self.sweep.ablated.clone()
        })
    }

    /// The pulses that are known before the run.
    fn stated_schedule(&self, swept_ms: f64) -> Result<Schedule> {
        self.schedule(&self.sweep.settings.stated_couplings_ms(swept_ms, self.repeat))
    }

    pub(super) fn trunk(self, swept_ms: f64) -> Result<Trunk<'s, 'a>> {
        Ok(Trunk { pacer: self, schedule: self.stated_schedule(swept_ms)?, reached: self.sweep.solver.at_rest() })
    }

    /// Runs on from `start` to the end. Returns the coupling intervals from S2 on, and the simulation.
    pub(super) fn run(
        &self,
        start: Checkpoint,
        swept_ms: f64,
        progress: &dyn Progress,
    ) -> Result<(Vec<f64>, Simulation)> {
        if let Pulses::Refractory { count, .. } = self.sweep.settings.pulses {
            return self.pace_when_recovered(start, swept_ms, count as usize, progress);
        }
        let couplings_ms = self.sweep.settings.stated_couplings_ms(swept_ms, self.repeat);
        let simulation = start.finish(self.schedule(&couplings_ms)?, progress)?;
        Ok((couplings_ms, simulation))
    }
}

impl<'a> Trunk<'_, 'a> {
    /// The start of another run: just before its first pulse that the trunk does not have, or else before its last.
    /// Ask for those that branch off early first.
    pub(super) fn branch(&mut self, swept_ms: f64, progress: &dyn Progress) -> Result<Checkpoint<'a>> {
        let pulses = self.pacer.stated_schedule(swept_ms)?.pulses;
        let shared = pulses.iter().zip(&self.schedule.pulses).take_while(|(own, other)| own == other).count();
        let index = shared.min(pulses.len() - 1);
        let until_ms = pulses[index].time_ms.min(self.schedule.pulses[index].time_ms);
        self.reached.advance(&self.schedule, until_ms, progress)?;
        Ok(self.reached.clone())
    }
}
