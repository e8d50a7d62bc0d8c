//! Whether a lesion blocks: a search for any way that a wave could take from one side of it to the other.
//!
//! A wave can go from a node to any other of a conducting cell unless one is ablated. So the verdict holds for every
//! model and every pacing site.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::{Anatomy, Course, Lesion, LesionCheck};
use crate::mesh::topology::{Incidence, side};
use crate::simulate::protocol::pieces::{Connection, Pieces};

/// The way round a line's end leads through the nodes next to it. On linked layers it may lead over a link that is
/// this many edges away.
const EDGES_BESIDE_LAYERS: usize = 3;

impl Anatomy<'_> {
    /// `ablation` is the lesion's number. `pieces` are what all ablations leave, and `without_it` gives what the others do.
    pub(in crate::simulate::protocol) fn check(
        &self,
        ablation: usize,
        lesion: &Lesion,
        pieces: &Pieces,
        without_it: impl FnOnce() -> Pieces,
    ) -> LesionCheck {
        let (gap, is_its_own) = match &lesion.course {
            Course::Ring { is_inside } => (self.way_out(is_inside, pieces), is_inside.clone()),
            Course::Line { chains } => {
                let is_in_body = without_it().connections.into_iter().map(|connection| connection == Connection::Body);
                (self.way_across(lesion, chains, pieces), is_in_body.collect())
            }
        };
        let sizes = self.heart.node_sizes();
        let is_isolated = |node: &usize| is_its_own[*node] && pieces.connections[*node] == Connection::CutOff;
        let isolated_size = (0..sizes.len()).filter(is_isolated).fold(0.0, |sum, node| sum + sizes[node]);
        LesionCheck {
            ablation,
            description: lesion.description.clone(),
            blocks: gap.is_none(),
            gap: gap.map(|node| self.heart.mesh().points[node as usize].into()),
            isolated_percent: 100.0 * isolated_size / sizes.iter().sum::<f64>().max(f64::MIN_POSITIVE),
        }
    }

    /// The first node of `to` that a wave from all of `from` gets to, if it stays `within` some live nodes.
    fn first_reached(&self, [from, to]: [Vec<u32>; 2], within: &BTreeSet<u32>) -> Option<u32> {
        let neighbours = self.heart.neighbours_in(|corners| corners.iter().any(|node| within.contains(node)));
        let (mut open, mut unvisited) = (VecDeque::from(from), within.clone());
        while let Some(node) = open.pop_front() {
            if to.contains(&node) {
                return Some(node);
            }
            if unvisited.remove(&node) {
                open.extend(neighbours.of(node).iter().filter(|next| unvisited.contains(next)));
            }
        }
        None
    }

    /// A node within a ring that a wave can leave it from.
    fn way_out(&self, is_inside: &[bool], pieces: &Pieces) -> Option<u32> {
        self.heart.conducting_cells().find_map(|(cell, _)| {
            let live =
                || self.heart.mesh().cell(cell).iter().copied().filter(|&node| pieces.of(node) != Connection::Dead);
            live().find(|&node| is_inside[node as usize]).filter(|_| live().any(|node| !is_inside[node as usize]))
        })
    }

    /// A node from which a wave gets to the other side of a line while it stays beside it. The long way, round an
    /// opening, is always there. A gap in tissue that is itself cut off does no harm.
    fn way_across(&self, lesion: &Lesion, chains: &[Vec<u32>], pieces: &Pieces) -> Option<u32> {
        let mut beside = lesion.nodes.clone();
        for _ in 0..if self.layers.is_some() { EDGES_BESIDE_LAYERS } else { 1 } {
            beside.extend(beside.clone().into_iter().flat_map(|node| self.geodesics.neighbours(node)));
        }
        beside.retain(|&node| pieces.of(node) == Connection::Body);
        chains.iter().find_map(|chain| {
            let unablated = chain.iter().copied().find(|node| beside.contains(node));
            unablated.or_else(|| self.first_reached(self.flanks(lesion, chain), &beside))
        })
    }

    /// The nodes that border on a lesion, to the left and to the right of its chain.
    fn flanks(&self, lesion: &Lesion, chain: &[u32]) -> [Vec<u32>; 2] {
        let mesh = self.heart.mesh();
        let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
        let mut open = VecDeque::new();
        for edge in chain.windows(2) {
            for triangle in incidence.shared(edge[0], edge[1], &mesh.triangles).map(|at| &mesh.triangles[at as usize]) {
                let third = (0..3).filter(|&corner| !edge.contains(&triangle[corner]));
                open.extend(third.map(|corner| (triangle[corner], side(triangle, corner) == edge)));
            }
        }
        // Each side spreads through the width of the lesion.
        let mut is_left = BTreeMap::new();
        while let Some((node, on_left)) = open.pop_front() {
            if chain.contains(&node) || is_left.contains_key(&node) {
                continue;
            }
            is_left.insert(node, on_left);
            if lesion.nodes.contains(&node) {
                open.extend(self.geodesics.neighbours(node).iter().map(|&next| (next, on_left)));
            }
        }
        is_left.retain(|node, _| !lesion.nodes.contains(node));
        [true, false].map(|wanted| is_left.iter().filter(|entry| *entry.1 == wanted).map(|entry| *entry.0).collect())
    }
}
