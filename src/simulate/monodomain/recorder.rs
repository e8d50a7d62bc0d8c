//! Pairs the crossings of the threshold into beats.

use super::descent::Descent;
use super::domain::Domain;
use super::stepper::Crossing;
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::topology::NONE;
use crate::simulate::Beat;
use crate::simulate::protocol::Schedule;
use crate::simulate::room::RoomForBeats;

/// A shorter stay above the threshold is the stimulus or a neighbour lifting refractory tissue, not a beat.
pub(super) const SHORTEST_BEAT_MS: f32 = 10.0;

#[derive(Clone)]
pub(super) struct Recorder {
    /// Every stay above the threshold, in rising time. One that is not over ends at infinity.
    pub(super) log: Vec<(NodeId, Beat)>,
    /// So many of them are known to be beats or not, and the beats have their pulses.
    pub(super) settled: usize,
    /// For each row that is above the threshold, the place of its stay in the log.
    open: Vec<u32>,
    active_rows: usize,
    /// For each node, the place of its last settled beat.
    last_beats: Vec<u32>,
}

pub(super) fn is_beat(stay: &Beat) -> bool {
    stay.repolarization_ms - stay.activation_ms >= SHORTEST_BEAT_MS
}

impl Recorder {
    pub(super) fn new(domain: &Domain) -> Self {
        let (open, last_beats) = (vec![NONE; domain.rows.nodes.len()], vec![NONE; domain.heart.mesh().node_count()]);
        Self { log: Vec::new(), settled: 0, open, active_rows: 0, last_beats }
    }

    pub(super) fn note(&mut self, node: NodeId, Crossing { row, time_ms, rising }: Crossing, room: &RoomForBeats) {
        if rising {
            (self.open[row], self.active_rows) = (self.log.len() as u32, self.active_rows + 1);
            room.push(
                &mut self.log,
                node,
                Beat { activation_ms: time_ms as f32, repolarization_ms: f32::INFINITY, pulse: 0 },
            );
        } else if let Some((_, stay)) = self.log.get_mut(std::mem::replace(&mut self.open[row], NONE) as usize) {
            (stay.repolarization_ms, self.active_rows) = (time_ms as f32, self.active_rows - 1);
        }
    }

    /// When a row rose above the threshold, if it still is there.
    pub(super) fn active_since_ms(&self, row: usize) -> Option<f32> {
        self.log.get(*self.open.get(row)? as usize).map(|(_, stay)| stay.activation_ms)
    }

    pub(super) fn is_any_active(&self) -> bool {
        self.active_rows > 0
    }

    /// Settles the stays that began before an instant.
    pub(super) fn settle(&mut self, domain: &Domain, schedule: &Schedule, before_ms: f64) {
        while let Some(&(node, stay)) =
            self.log.get(self.settled).filter(|own| f64::from(own.1.activation_ms) < before_ms)
        {
            if is_beat(&stay) {
                let descent = Descent { domain, schedule, log: &self.log, last_beats: &self.last_beats };
                self.log[self.settled].1.pulse = descent.pulse_of(node, stay.activation_ms.into());
                self.last_beats[node.index()] = self.settled as u32;
            }
            self.settled += 1;
        }
    }
}
