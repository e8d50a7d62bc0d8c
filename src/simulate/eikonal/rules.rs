//! How tissue answers a front. The march finds when a front arrives, and leaves all electrophysiology to its rules.

use super::node::{Node, Nodes, SolverNode};
use super::queue::Entry;

/// A front's arrival at a node, from a neighbour that has just fired.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offer {
    pub(super) hub: Entry,
    pub(super) target: SolverNode,
    /// The rested travel time between the two.
    pub(super) edge_ms: f64,
    pub(super) arrival_ms: f64,
}

/// A beat that ends sooner than was known when it began.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Shortened {
    pub(super) node: SolverNode,
    pub(super) fired_ms: f64,
    pub(super) by_ms: f64,
}

/// What the march may rely on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    /// The least time from an activation until the node is [ready](Node::ready) again.
    pub(super) shortest_cycle_ms: f64,
    /// The largest factor on a rested travel time.
    pub(super) greatest_slowing: f64,
}

/// The rules of one march. They may change a node's `diastole_from` and its `ready`, which falls only in a pause.
pub(super) trait Rules {
    /// In simulated time. In a pause the march also reports its progress, and sees whether it should stop.
    const PAUSE_EVERY_MS: f64;

    fn limits(&self) -> Limits;

    /// The share of its rested velocity at which a front travels to `target` over an edge, if it sets out at `time`.
    fn relative_speed(&self, target: SolverNode, state: &Node, time: f64, edge_ms: f64) -> f64;

    /// Sees a node that fires, before it makes its offers. Its neighbours that fired since `excitable_since` are of its wave.
    fn fire(&mut self, _hub: Entry, _excitable_since: f64, _nodes: &Nodes) {}

    /// When the offer makes its target fire, or none if the front fails there.
    fn answer(&mut self, offer: &Offer, state: &mut Node) -> Option<f64>;

    /// Whether a pulse fires a node.
    fn captures(&mut self, node: SolverNode, state: &mut Node, time: f64) -> bool;

    /// Begins a beat, and returns when it ends.
    fn begin_beat(&mut self, node: SolverNode, nodes: &mut Nodes, time: f64) -> f64;

    /// Whatever concerns more than a node and its neighbours.
    fn pause(&mut self, _nodes: &mut Nodes, _time: f64, _shortened: &mut Vec<Shortened>) {}
}
