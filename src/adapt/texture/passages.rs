//! Keeps where a wave can and cannot pass, when elements take their tags by shares.
//!
//! A wave passes between two elements that share a node. Each node of the new mesh near the texture has an *anchor*:
//! the nearest node of the source that a wave can reach. An element whose corners' anchors are parted by an obstacle
//! must be an obstacle too. Nodes whose anchors are neighbours in the source must be joined in the new mesh.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::shares::{Mixture, Share};
use super::tuning::TUNING;
use super::{Texture, relative_measure};
use crate::heart::transfer::placement::Placement;
use crate::mesh::paths::ShortestPaths;
use crate::mesh::topology::{Incidence, Merges, NONE, Neighbours};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// A mesh's nodes, joined through its elements.
struct NodeGraph<'a> {
    mesh: &'a Mesh,
    incidence: Incidence,
}

impl<'a> NodeGraph<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, incidence: mesh.element_incidence() }
    }

    fn point(&self, node: u32) -> Vec3 {
        self.mesh.points[node as usize]
    }

    fn gap(&self, a: u32, b: u32) -> f64 {
        (self.point(a) - self.point(b)).norm()
    }

    /// Each element around a node, with each of its corners.
    fn around(&self, node: u32) -> impl Iterator<Item = (usize, u32)> {
        let elements = self.incidence.of(node).iter().map(|&element| element as usize);
        elements.flat_map(|element| self.mesh.cell(element).iter().map(move |&corner| (element, corner)))
    }

    /// Each node's neighbours through the open elements.
    fn neighbours(&self, is_open: &[bool]) -> Neighbours {
        let open = self.mesh.elements().zip(is_open).filter_map(|(nodes, is_open)| is_open.then_some(nodes));
        Neighbours::new(self.mesh.node_count(), &Vec::from_iter(open))
    }

    /// Whether each node belongs to open elements that hang together and are more than an island.
    fn reachable(&self, is_open: impl Fn(usize) -> bool, size: impl Fn(usize) -> f64) -> Vec<bool> {
        let open = || (0..self.mesh.element_count()).filter(|&element| is_open(element));
        let mut pieces = Merges::new(self.mesh.node_count());
        open().flat_map(|element| self.mesh.cell(element).windows(2)).for_each(|pair| pieces.join(pair[0], pair[1]));
        let mut measures = vec![0.0; self.mesh.node_count()];
        for element in open() {
            let piece = pieces.find(self.mesh.cell(element)[0]);
            measures[piece as usize] += relative_measure(self.mesh, element, size(element));
        }
        (0..measures.len() as u32)
            .map(|node| measures[pieces.find(node) as usize] > TUNING.passages.largest_island)
            .collect()
    }
}

/// Two nodes of the target that a wave passes between in the source.
#[derive(Clone, Copy)]
struct Channel {
    ends: [u32; 2],
    /// Of its way in the source.
    length: f64,
}

/// What opening the channels came to.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) opened: usize,
    pub(super) closed: Vec<Vec3>,
}

/// Whether an element of the target may be made to take the tissue of an element of the source.
pub(super) type MayForce<'a> = &'a (dyn Fn(usize, u32) -> bool + Sync);

/// The passages that one set of obstacle tags leaves.
pub(super) struct Passages<'a> {
    texture: &'a Texture<'a>,
    obstacles: BTreeSet<i32>,
    may_force: MayForce<'a>,
    source: NodeGraph<'a>,
    target: NodeGraph<'a>,
    /// Whether each of the source's elements is no obstacle.
    is_open: Vec<bool>,
    /// The source's nodes that such elements join.
    open_neighbours: Neighbours,
    /// Whether each of the target's elements may change: it or a neighbour may or may not be an obstacle.
    is_changeable: Vec<bool>,
    /// Of the target's nodes. Only those on changeable elements have one.
    anchors: Vec<Option<u32>>,
}

impl<'a> Passages<'a> {
    pub(super) fn new(
        texture: &'a Texture,
        target: &'a Mesh,
        placement: &Placement,
        mixture: &Mixture,
        obstacles: BTreeSet<i32>,
        may_force: MayForce<'a>,
    ) -> Self {
        let (source, target) = (NodeGraph::new(texture.source.mesh()), NodeGraph::new(target));
        let is_open: Vec<bool> = texture.source.tags().iter().map(|tag| !obstacles.contains(tag)).collect();
        let open_neighbours = source.neighbours(&is_open);
        let may_be =
            |element: usize, obstacle| mixture.shares[element].iter().any(|s| obstacles.contains(&s.tag) == obstacle);
        let in_doubt = (0..mixture.tags.len()).filter(|&element| may_be(element, true) && may_be(element, false));
        let corners = in_doubt.flat_map(|element| target.mesh.cell(element));
        let mut is_changeable = vec![false; mixture.tags.len()];
        corners.flat_map(|&node| target.incidence.of(node)).for_each(|&element| is_changeable[element as usize] = true);
        let mut passages = Self {
            texture,
            obstacles,
            may_force,
            source,
            target,
            is_open,
            open_neighbours,
            is_changeable,
            anchors: Vec::new(),
        };
        passages.anchors = passages.find_anchors(placement, mixture);
        passages
    }

    /// Even a node deep within an obstacle has one. Dense fibrosis is all islands, which new elements could join up.
    fn find_anchors(&self, placement: &Placement, mixture: &Mixture) -> Vec<Option<u32>> {
        let sizes = &self.texture.sizes;
        let is_reachable = self.source.reachable(|element| self.is_open[element], |element| sizes[element]);
        let mut from_reachable = ShortestPaths::new(is_reachable.len());
        let obstacles = (0..self.is_open.len()).filter(|&element| !self.is_open[element]);
        for &node in obstacles.flat_map(|element| self.source.mesh.cell(element)).filter(|&&n| is_reachable[n as usize])
        {
            from_reachable.start_at(node, 0.0);
        }
        from_reachable.spread(f64::INFINITY, |from| {
            let unreachable = self.source.around(from).filter(|&(_, to)| !is_reachable[to as usize]);
            unreachable.map(move |(element, to)| (to, self.source.gap(from, to) / sizes[element]))
        });

        let anchor = |node: u32| {
            let elements = self.target.incidence.of(node).iter().map(|&element| element as usize);
            let element = elements.filter(|&element| self.is_changeable[element]).max()?;
            let point = self.target.point(node);
            let under = placement.under(&point, element, mixture.cells[element]).element as usize;
            let nearest = |&corner: &u32| {
                if is_reachable[corner as usize] { Some(corner) } else { from_reachable.start_of(corner) }
            };
            let gap = |&anchor: &u32| (self.source.point(anchor) - point).norm();
            let anchors = self.source.mesh.cell(under).iter().filter_map(nearest);
            anchors.min_by(|a, b| gap(a).total_cmp(&gap(b)))
        };
        parallel::map(0..self.target.mesh.node_count() as u32, anchor)
    }

    /// Makes an obstacle of every element that would join what the source parts.
    pub(super) fn close_leaks(&self, mixture: &mut Mixture) {
        let search = || ShortestPaths::new(self.source.mesh.node_count());
        let leak =
            |paths: &mut ShortestPaths, &element: &usize| self.would_leak(element, mixture, paths).then_some(element);
        let changeable = Vec::from_iter((0..mixture.tags.len()).filter(|&element| self.is_changeable[element]));
        let leaks = parallel::map_in_runs(&changeable[..], parallel::run_length(changeable.len()), search, leak);
        for element in leaks.into_iter().flatten() {
            self.require(mixture, element, true);
        }
    }

    fn would_leak(&self, element: usize, mixture: &Mixture, paths: &mut ShortestPaths) -> bool {
        let corners = self.target.mesh.cell(element).iter();
        let mut unjoined: SmallVec<[u32; 4]> = corners.filter_map(|&node| self.anchors[node as usize]).collect();
        let Some(&first) = unjoined.first() else { return false };
        let centre = self.target.mesh.centroid(element);
        let from_centre = |node: u32| (self.source.point(node) - centre).norm_squared();
        // On a coarse source, even the shortest way leads over distant nodes.
        let beside_anchors = unjoined.iter().flat_map(|&anchor| self.source.around(anchor));
        let farthest = beside_anchors.map(|(_, node)| from_centre(node)).fold(0.0, f64::max);
        let squared_radius = farthest.max((TUNING.passages.detour * self.size_of(element, mixture)).powi(2));

        paths.clear();
        paths.start_at(first, 0.0);
        while let Some(from) = paths.next_nearest() {
            for to in self.open_neighbours.of(from).iter().copied().filter(|&to| from_centre(to) <= squared_radius) {
                paths.step(from, to, 1.0);
            }
            unjoined.retain(|anchor| paths.start_of(*anchor).is_none());
            if unjoined.is_empty() {
                return false;
            }
        }
        true
    }

    /// Opens elements wherever the present tags part what the source joins.
    pub(super) fn open_channels(&self, mixture: &mut Mixture) -> Outcome {
        let (mut outcome, mut paths) = (Outcome::default(), ShortestPaths::new(self.target.mesh.node_count()));
        let is_open: Vec<bool> = mixture.tags.iter().map(|&tag| !self.is_obstacle(tag)).collect();
        for channel in self.blocked_channels(&is_open, mixture) {
            let Some(way) = self.cheapest_way(&channel, mixture, &mut paths) else {
                outcome.closed.push((self.target.point(channel.ends[0]) + self.target.point(channel.ends[1])) / 2.0);
                continue;
            };
            if way.iter().any(|&element| self.is_obstacle(mixture.tags[element])) {
                outcome.opened += 1;
                way.into_iter().for_each(|element| self.require(mixture, element, false));
            }
        }
        outcome
    }

    /// The channels that have no way through the target's open elements.
    fn blocked_channels(&self, is_open: &[bool], mixture: &Mixture) -> Vec<Channel> {
        let (channels, neighbours) =
            parallel::join(|| self.channels(is_open, mixture), || self.target.neighbours(is_open));
        let if_blocked = |paths: &mut ShortestPaths, &channel: &Channel| {
            let ([from, to], reach) = (channel.ends, self.reach_of(&channel, mixture));
            if neighbours.of(from).contains(&to) {
                return None;
            }
            paths.clear();
            paths.start_at(from, 0.0);
            while let Some(node) = paths.next_nearest() {
                for next in neighbours.of(node).iter().copied().filter(|&next| self.target.gap(next, from) <= reach) {
                    paths.step(node, next, 1.0);
                }
                if paths.start_of(to).is_some() {
                    return None;
                }
            }
            Some(channel)
        };
        let search = || ShortestPaths::new(self.target.mesh.node_count());
        parallel::map_in_runs(&channels[..], parallel::run_length(channels.len()), search, if_blocked)
            .into_iter()
            .flatten()
            .collect()
    }

    /// How far from its first end a channel's way may lead in the target.
    fn reach_of(&self, channel: &Channel, mixture: &Mixture) -> f64 {
        channel.length
            + TUNING.passages.detour * self.size_of(self.target.incidence.of(channel.ends[0])[0] as usize, mixture)
    }

    /// Between the pairs of reachable nodes of the target that no other lies between in the source.
    fn channels(&self, is_open: &[bool], mixture: &Mixture) -> Vec<Channel> {
        let is_reachable = self.target.reachable(|element| is_open[element], |element| self.size_of(element, mixture));
        let mut from_anchors = ShortestPaths::new(self.source.mesh.node_count());
        let mut node_of_anchor = vec![NONE; self.source.mesh.node_count()];
        for node in (0..is_reachable.len() as u32).filter(|&node| is_reachable[node as usize]) {
            let Some(anchor) = self.anchors[node as usize] else { continue };
            let gap = (self.target.point(node) - self.source.point(anchor)).norm();
            if gap < from_anchors.distance(anchor) {
                from_anchors.start_at(anchor, gap);
                node_of_anchor[anchor as usize] = node;
            }
        }
        // What lies beyond the zone and its rim was traced, and is joined as it should be.
        let zone = &self.texture.zone;
        let mut in_zone = vec![false; self.source.mesh.node_count()];
        zone.elements()
            .flat_map(|element| self.source.mesh.cell(element))
            .for_each(|&node| in_zone[node as usize] = true);
        let steps = |from: u32| {
            let neighbours = self.open_neighbours.of(from).iter().copied().filter(|&to| in_zone[to as usize]);
            neighbours.map(move |to| (to, self.source.gap(from, to)))
        };
        from_anchors.spread(f64::INFINITY, steps);

        let nearest = |node: u32| from_anchors.start_of(node).map(|anchor| node_of_anchor[anchor as usize]);
        let channel_over = |from: u32, to: u32, step: f64| {
            let (one, other) = (nearest(from)?, nearest(to)?);
            let length = from_anchors.distance(from) + step + from_anchors.distance(to);
            (one != other).then_some(Channel { ends: [one.min(other), one.max(other)], length })
        };
        let channels_at = |from: u32| steps(from).filter_map(move |(to, step)| channel_over(from, to, step));
        let mut channels: Vec<Channel> = parallel::flat_map(0..in_zone.len() as u32, channels_at);
        channels.sort_unstable_by_key(|channel| (channel.ends, channel.length.to_bits()));
        channels.dedup_by_key(|channel| channel.ends);
        channels
    }

    /// The elements of a channel's way that opens the fewest obstacles, with no long detour.
    fn cheapest_way(&self, channel: &Channel, mixture: &Mixture, paths: &mut ShortestPaths) -> Option<Vec<usize>> {
        /// Beside the cost of 1 for opening an element, so that short ways are tried first.
        const STEP_COST: f64 = 1e-3;
        let cost = |element: usize| match self.is_obstacle(mixture.tags[element]) {
            false => Some(STEP_COST),
            true => self.share_for(mixture, element, false).map(|_| 1.0),
        };
        let ([from, to], reach) = (channel.ends, self.reach_of(channel, mixture));
        let is_near = |node: u32| self.target.gap(node, from) <= reach;
        paths.clear();
        paths.start_at(from, 0.0);
        while let Some(node) = Some(paths.next_nearest()?).filter(|&node| node != to) {
            for (element, next) in self.target.around(node).filter(|&(_, next)| next != node && is_near(next)) {
                cost(element).into_iter().for_each(|cost| paths.step(node, next, cost));
            }
        }
        let nodes: Vec<u32> = paths.way_back(to).collect();
        let cheapest_element = |pair: &[u32]| {
            let shared = self.target.around(pair[0]).filter(|&(_, corner)| corner == pair[1]);
            shared.filter_map(|(element, _)| Some((cost(element)?, element))).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        Some(nodes.windows(2).filter_map(cheapest_element).map(|(_, element)| element).collect())
    }

    /// Lets an element be only an obstacle, or only open, if it may.
    fn require(&self, mixture: &mut Mixture, element: usize, obstacle: bool) {
        let Some(share) = self.share_for(mixture, element, obstacle) else { return };
        mixture.add(element, share.tag, share.cell, 0.0);
        mixture.shares[element]
            .iter_mut()
            .for_each(|share| share.is_allowed &= self.is_obstacle(share.tag) == obstacle);
        if self.is_obstacle(mixture.tags[element]) != obstacle {
            mixture.take(element, share);
        }
    }

    /// A tag with which an element would be an obstacle, or open: its own, or else a neighbour's.
    fn share_for(&self, mixture: &Mixture, element: usize, obstacle: bool) -> Option<Share> {
        let fits = |share: &&Share| self.is_obstacle(share.tag) == obstacle && (self.may_force)(element, share.cell);
        let own = &mixture.shares[element];
        let is_free = own.iter().all(|share| share.is_allowed) && self.is_changeable[element];
        let around = self.target.mesh.cell(element).iter().flat_map(|&node| self.target.incidence.of(node));
        let mut nearby = around.flat_map(|&other| &mixture.shares[other as usize]);
        let allowed = own.iter().filter(|share| share.is_allowed).find(fits);
        allowed.or_else(|| is_free.then(|| nearby.find(fits))?).copied()
    }

    fn is_obstacle(&self, tag: i32) -> bool {
        self.obstacles.contains(&tag)
    }

    fn size_of(&self, element: usize, mixture: &Mixture) -> f64 {
        self.texture.sizes[mixture.cells[element] as usize]
    }
}
