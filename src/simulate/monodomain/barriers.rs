//! Which blocks and ablations stand in a monodomain run.
//!
//! Tissue on its plateau would excite the far side of a block that opened beside it, and so undo the one-way wave that
//! the block was there to start. So a block whose time is over stays until that tissue has repolarized, or until a new
//! wave reaches it. The eikonal model lets no such late wave through either.

use super::domain::Domain;
use super::recorder::Recorder;
use super::rows::myocyte_of;
use super::stepper::State;
use crate::mesh::ids::NodeId;
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::schedule::Barrier;

/// Those of a schedule's barriers that have opened, by their places in it.
#[derive(Clone, Default)]
pub(super) struct Opened(Vec<usize>);

impl Opened {
    /// Opens those that may open at an instant.
    pub(super) fn update(
        &mut self,
        schedule: &Schedule,
        time_ms: f64,
        domain: &Domain,
        state: &State,
        recorder: &Recorder,
    ) {
        for (place, barrier) in schedule.barriers.iter().enumerate() {
            let is_due = barrier.until_ms <= time_ms && !self.0.contains(&place);
            if is_due && (domain.settings.as_in_paper || !holds_back_a_beat(barrier, domain, state, recorder)) {
                self.0.push(place);
            }
        }
    }

    /// The nodes of all others that have begun by an instant, in rising order.
    pub(super) fn blocked_nodes(&self, schedule: &Schedule, time_ms: f64) -> Vec<NodeId> {
        let stands = |(place, barrier): &(usize, &Barrier)| barrier.from_ms <= time_ms && !self.0.contains(place);
        let standing = schedule.barriers.iter().enumerate().filter(stands);
        let mut nodes: Vec<NodeId> = standing.flat_map(|(_, barrier)| barrier.nodes.iter().copied()).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}

/// Whether tissue beside a barrier is active, and no beat has begun there since the barrier's time was over.
fn holds_back_a_beat(barrier: &Barrier, domain: &Domain, state: &State, recorder: &Recorder) -> bool {
    let beside = barrier.nodes.iter().flat_map(|node| domain.neighbours.of(node.0));
    let mut rows = beside.map(|&node| domain.rows.of_nodes[node as usize] as usize);
    let is_new =
        |row: usize| recorder.active_since_ms(row).is_some_and(|since_ms| f64::from(since_ms) >= barrier.until_ms);
    // By the cells' own threshold, since a stated one may lie above their plateau.
    let is_active = |row: usize| {
        let cells = domain.rows.tissue_of(row).map(|tissue| myocyte_of(&domain.heart, tissue));
        cells.is_some_and(|cells| state.potential(row) > cells.membrane.timing.threshold_mv)
    };
    !rows.clone().any(is_new) && rows.any(is_active)
}
