//! Which nodes of blocks and ablations are insulators in a monodomain run.
//!
//! Tissue on its plateau would excite the far side of a block that opened beside it, and so undo the one-way wave that
//! the block was there to start. So when a block's time is over, each of its nodes waits until the tissue beside it has
//! repolarized. The eikonal model lets no such late wave through either.

use std::collections::BTreeMap;

use super::domain::Domain;
use super::recorder::Recorder;
use super::rows::myocyte_of;
use super::stepper::State;
use crate::mesh::ids::NodeId;
use crate::simulate::protocol::Schedule;

/// Waiting nodes are looked at this often, since each change needs new matrices. That is about the shortest time that
/// any tissue takes to recover.
pub(super) const OPEN_EVERY_MS: f64 = 16.0;

/// For each barrier whose time is over, by its place in the schedule, the nodes that are still closed.
#[derive(Clone, Default)]
pub(super) struct Waiting(BTreeMap<usize, Vec<NodeId>>);

impl Waiting {
    /// Opens all that may open, of the barriers that have ended by an instant.
    pub(super) fn open(
        &mut self,
        schedule: &Schedule,
        time_ms: f64,
        domain: &Domain,
        state: &State,
        recorder: &Recorder,
    ) {
        for (place, barrier) in schedule.barriers.iter().enumerate().filter(|(_, own)| own.until_ms <= time_ms) {
            let is_in_earlier_beat = |&node: &u32| {
                let row = domain.rows.of_nodes[node as usize] as usize;
                // By the cells' own threshold, since a stated one may lie above their plateau.
                let cells = domain.rows.tissue_of(row).map(|tissue| myocyte_of(&domain.heart, tissue));
                let is_active = cells.is_some_and(|cells| state.potential(row) > cells.membrane.timing.threshold_mv);
                is_active && recorder.active_since_ms(row).is_none_or(|since_ms| f64::from(since_ms) < barrier.until_ms)
            };
            let closed = self.0.entry(place).or_insert_with(|| barrier.nodes.clone());
            closed.retain(|node| domain.neighbours.of(node.0).iter().any(is_in_earlier_beat));
        }
    }

    /// The closed nodes of all barriers that have begun by an instant, in rising order.
    pub(super) fn blocked_nodes(&self, schedule: &Schedule, time_ms: f64) -> Vec<NodeId> {
        let begun = schedule.barriers.iter().enumerate().filter(|(_, barrier)| barrier.from_ms <= time_ms);
        let closed = begun.flat_map(|(place, barrier)| self.0.get(&place).unwrap_or(&barrier.nodes));
        let mut nodes: Vec<NodeId> = closed.copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}
