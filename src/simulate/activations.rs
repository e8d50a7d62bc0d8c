//! Every activation and repolarization of a simulation, from which any instant can be rebuilt.

use serde::{Deserialize, Serialize};

use crate::mesh::ids::{Id, NodeId};

/// One action potential. Single precision resolves 0.0001 ms at 2 s and halves the size of a result.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Beat {
    /// When the node fires.
    pub activation_ms: f32,
    /// Infinite if the node never repolarizes, or if that is not known when the simulation ends.
    pub repolarization_ms: f32,
    /// The pulse whose wave caused it, as an index into the summary's [`pulses`](super::Summary::pulses).
    pub pulse: u32,
}

/// The beats of each node, in rising time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Activations {
    pub(crate) duration_ms: f64,
    starts: Vec<usize>,
    beats: Vec<Beat>,
}

impl Activations {
    /// From a log of nodes and their beats, in which each node's own beats come in rising time.
    pub(crate) fn from_log(node_count: usize, duration_ms: f64, log: &[(NodeId, Beat)]) -> Self {
        let mut starts = vec![0; node_count + 1];
        log.iter().for_each(|&(node, _)| starts[node.index()] += 1);
        (0..node_count).for_each(|node| starts[node + 1] += starts[node]);
        // Filling from the back moves each node's end down to its start.
        let mut beats = vec![Beat::default(); log.len()];
        for &(node, beat) in log.iter().rev() {
            starts[node.index()] -= 1;
            beats[starts[node.index()]] = beat;
        }
        Self { duration_ms, starts, beats }
    }

    /// Ends the beat that began at `activation_ms` sooner.
    pub(crate) fn shorten(&mut self, node: NodeId, activation_ms: f32, by_ms: f32) {
        let beats = &mut self.beats[self.starts[node.index()]..self.starts[node.index() + 1]];
        if let Ok(found) = beats.binary_search_by(|beat| beat.activation_ms.total_cmp(&activation_ms)) {
            beats[found].repolarization_ms = activation_ms.max(beats[found].repolarization_ms - by_ms);
        }
    }

    /// The number of the mesh's nodes, those within scar too.
    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The beats of all nodes, node after node.
    pub fn all(&self) -> &[Beat] {
        &self.beats
    }

    /// The beats of a node.
    ///
    /// # Panics
    /// If the mesh has no such node.
    pub fn of(&self, node: usize) -> &[Beat] {
        &self.beats[self.starts[node]..self.starts[node + 1]]
    }

    /// The beats of each node in turn.
    pub fn by_node(&self) -> impl Iterator<Item = &[Beat]> {
        (0..self.node_count()).map(|node| self.of(node))
    }

    /// The pseudo-potential of the paper: whether the node is between an activation and its repolarization.
    pub fn is_active(&self, node: usize, time_ms: f64) -> bool {
        let (beats, time) = (self.of(node), time_ms as f32);
        let begun = beats.partition_point(|beat| beat.activation_ms <= time);
        begun > 0 && time < beats[begun - 1].repolarization_ms
    }

    /// Each node's first activation time. Like the other maps, it is NaN where there is none.
    pub fn first_activation_map(&self) -> Vec<f64> {
        self.map(|beats| Some(beats.first()?.activation_ms))
    }

    /// Each node's last activation time.
    pub fn last_activation_map(&self) -> Vec<f64> {
        self.map(|beats| Some(beats.last()?.activation_ms))
    }

    /// The duration of each node's last action potential whose end is known.
    pub fn apd_map(&self) -> Vec<f64> {
        self.map(|beats| beats.iter().rev().map(|b| b.repolarization_ms - b.activation_ms).find(|apd| apd.is_finite()))
    }

    /// The time between each node's last two activations.
    pub fn cycle_length_map(&self) -> Vec<f64> {
        self.map(|beats| beats.last_chunk().map(|[before, last]| last.activation_ms - before.activation_ms))
    }

    fn map(&self, value: impl Fn(&[Beat]) -> Option<f32>) -> Vec<f64> {
        self.by_node().map(|beats| value(beats).map_or(f64::NAN, f64::from)).collect()
    }
}
