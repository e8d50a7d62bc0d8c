//! Lesions on the nodes of one mesh: what they cost, and whether they are joined to a barrier.

use std::collections::{BTreeMap, BTreeSet};

use super::{Lesion, Plan};
use crate::error::Result;
use crate::heart::Myocardium;
use crate::mesh::Vec3;
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::paths::ShortestPaths;
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::pieces::smaller_parts;
use crate::simulate::protocol::select::Selector;
use crate::simulate::{Ablation, Model};
use crate::study::CoreKind;
use crate::study::circuits::barriers::Barriers;
use crate::study::circuits::network::Network;
use crate::study::circuits::outline::extent;

/// A lesion is joined only to a barrier that is this far across, as a vein is. With a smaller one, such as an islet of
/// scar or a stray hole, it would make a new obstacle that waves can circle.
const SMALLEST_ANCHOR_MM: f64 = 10.0;

/// What a plan does to a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeFate {
    /// Nothing. That includes scar, and what was ablated before.
    Spared,
    /// The first lesion that ablates it, as an index into [`Plan::lesions`].
    Ablated(usize),
    /// It conducts, but the lesions part it from the largest piece of the tissue that it was joined to.
    CutOff,
}

impl Plan {
    /// What it does to each node of any mesh of its heart, which already has the ablations `earlier`.
    pub fn node_fates(&self, heart: &Myocardium, earlier: &[Ablation]) -> Result<Vec<NodeFate>> {
        let network = Network::new(heart, Model::Paper);
        let mut placed = PlacedLesions::new(&network, earlier)?;
        self.lesions.iter().try_for_each(|lesion| placed.add(lesion.clone()))?;
        Ok(placed.fates())
    }
}

#[derive(Clone)]
pub(in crate::study) struct PlacedLesions<'a> {
    network: &'a Network,
    /// The nodes that were open before the plan.
    was_open: Vec<bool>,
    /// A node of each barrier of that time to which lesions may be joined.
    anchors: Vec<u32>,
    pub(super) lesions: Vec<Lesion>,
    /// The nodes of each lesion.
    nodes: Vec<Vec<NodeId>>,
}

/// Shares of the conducting area or volume.
#[derive(Clone, Copy)]
pub(in crate::study) struct Cost {
    /// Ablated or cut off.
    pub(in crate::study) percent: f64,
    pub(super) cut_off_percent: f64,
}

impl<'a> PlacedLesions<'a> {
    /// `earlier` are the ablations that the heart has already.
    pub(in crate::study) fn new(network: &'a Network, earlier: &[Ablation]) -> Result<Self> {
        let was_open = network.heart.live_nodes(ablated_nodes(&network.heart, earlier)?);
        let anchors = anchors(network, &was_open);
        Ok(Self { network, was_open, anchors, lesions: Vec::new(), nodes: Vec::new() })
    }

    pub(super) fn add(&mut self, lesion: Lesion) -> Result<()> {
        self.nodes.push(ablated_nodes(&self.network.heart, &[lesion.ablation()])?.into_iter().collect());
        self.lesions.push(lesion);
        Ok(())
    }

    /// Without the earlier ones.
    pub(super) fn ablations(&self) -> Vec<Ablation> {
        self.lesions.iter().map(Lesion::ablation).collect()
    }

    /// What these lesions would cost together with some ablations of any shape.
    pub(in crate::study) fn cost_with(&self, ablations: &[Ablation]) -> Result<Cost> {
        let mut with_them = self.clone();
        with_them.nodes.push(ablated_nodes(&self.network.heart, ablations)?.into_iter().collect());
        Ok(with_them.cost())
    }

    fn open_nodes(&self) -> Vec<bool> {
        let mut is_open = self.was_open.clone();
        self.nodes.iter().flatten().for_each(|node| is_open[node.index()] = false);
        is_open
    }

    pub(super) fn cost(&self) -> Cost {
        let (sizes, fates) = (self.network.heart.node_sizes(), self.fates());
        let percent = |counts: fn(NodeFate) -> bool| {
            let size: f64 = sizes.iter().zip(&fates).map(|(size, &fate)| size * f64::from(counts(fate))).sum();
            100.0 * size / sizes.iter().sum::<f64>()
        };
        Cost {
            percent: percent(|fate| fate != NodeFate::Spared),
            cut_off_percent: percent(|fate| fate == NodeFate::CutOff),
        }
    }

    fn fates(&self) -> Vec<NodeFate> {
        let (heart, is_open) = (&self.network.heart, self.open_nodes());
        let (before, after) = (heart.live_pieces(&self.was_open), heart.live_pieces(&is_open));
        let is_cut_off = smaller_parts(&before, &after, &is_open, &heart.node_sizes(), 1.0);
        let fate = |is_cut_off: bool| if is_cut_off { NodeFate::CutOff } else { NodeFate::Spared };
        let mut fates: Vec<NodeFate> = is_cut_off.into_iter().map(fate).collect();
        for (lesion, nodes) in self.nodes.iter().enumerate().rev() {
            let newly_ablated = nodes.iter().filter(|node| self.was_open[node.index()]);
            newly_ablated.for_each(|node| fates[node.index()] = NodeFate::Ablated(lesion));
        }
        fates
    }

    /// The shortest way from the last lesion to an anchor or to what is joined to one. None if it is joined already.
    pub(super) fn way_to_barrier(&self) -> Option<Vec<Vec3>> {
        let (network, is_open) = (self.network, self.open_nodes());
        let barriers = Barriers::new(network, &is_open).at_nodes;
        let (own, _) = barriers[self.nodes.last()?.first()?.index()]?;
        let barrier_of = |node: &u32| barriers[*node as usize].map(|(number, _)| number);
        let anchored: BTreeSet<u32> = self.anchors.iter().filter_map(barrier_of).collect();
        if anchored.contains(&own) {
            return None;
        }
        let mut paths = ShortestPaths::new(network.node_count());
        self.nodes.last()?.iter().for_each(|node| paths.start_at(node.0, 0.0));
        while let Some(node) = paths.next_nearest() {
            let reaches =
                |(number, kind)| anchored.contains(&number) && (kind != CoreKind::Lesion || !is_open[node as usize]);
            if barriers[node as usize].is_some_and(reaches) {
                return Some(paths.way_back(node).map(|node| network.point(node)).collect());
            }
            for edge in network.edges_at(node) {
                paths.step(node, edge.to, (network.point(edge.to) - network.point(node)).norm());
            }
        }
        None
    }
}

/// One node of each scar, opening or ablation that is large enough. Those that touch count together.
fn anchors(network: &Network, is_open: &[bool]) -> Vec<u32> {
    let mut by_barrier = BTreeMap::<u32, Vec<u32>>::new();
    for (node, barrier) in (0..).zip(Barriers::new(network, is_open).at_nodes) {
        if let Some((number, _)) = barrier {
            by_barrier.entry(number).or_default().push(node);
        }
    }
    let is_large = |nodes: &&Vec<u32>| {
        let points: Vec<Vec3> = nodes.iter().map(|&node| network.point(node)).collect();
        extent(&points) >= network.mm(SMALLEST_ANCHOR_MM)
    };
    by_barrier.values().filter(is_large).map(|nodes| nodes[0]).collect()
}

fn ablated_nodes(heart: &Myocardium, ablations: &[Ablation]) -> Result<BTreeSet<NodeId>> {
    Ok(Schedule::ablated(ablations, &Selector::new(heart), f64::INFINITY)?.ablated_nodes())
}
