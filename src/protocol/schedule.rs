//! A protocol placed on the nodes of one mesh. Both models run from it.

use super::Protocol;
use crate::error::Result;
use crate::medium::Medium;
use crate::mesh::Vec3;

#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Schedule {
    pub(crate) duration_ms: f64,
    /// The conducting nodes of each stimulus.
    pub(crate) sites: Vec<Vec<u32>>,
    /// In rising time, all before the end.
    pub(crate) pulses: Vec<Pulse>,
    pub(crate) barriers: Vec<Barrier>,
    /// Each probe's name and node.
    pub(crate) probes: Vec<(String, u32)>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pulse {
    pub(crate) time_ms: f64,
    /// An index into [`Schedule::sites`].
    pub(crate) site: usize,
}

/// Nodes that cannot fire from `from_ms` until `until_ms`, which is infinite for an ablation.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Barrier {
    pub(crate) nodes: Vec<u32>,
    pub(crate) from_ms: f64,
    pub(crate) until_ms: f64,
}

impl Schedule {
    /// `numbered` are the input file's points as it stores them, which node lists count.
    pub(crate) fn new(_protocol: &Protocol, _medium: &Medium, _numbered: &[Vec3]) -> Result<Self> {
        todo!()
    }
}
