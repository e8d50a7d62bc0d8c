//! Removes triangles without area, and leaves neither a hole nor a crack.
//!
//! A needle loses its short side by a collapse. A cap, whose apex lies on its long side, goes when the triangles
//! across that side are split at the apex. Where both would change the topology, a node is moved instead.

use super::{Draft, Simplices};
use crate::mesh::Vec3;
use crate::mesh::geometry::area_vector;
use crate::mesh::split::sorted;
use crate::mesh::topology::{Merges, side};
use crate::sort::SortByNumber;

/// Each round peels a layer off a cluster of degenerate triangles. Real clusters take a handful.
const MOST_ROUNDS: usize = 100;
/// A side of up to this many tolerances is collapsed, so what is left to split is clearly longer than it is high.
const SHORT: f64 = 2.0;
/// A node that has to move goes about this many tolerances.
const NUDGE: f64 = 10.0;

struct Surface<'a> {
    points: &'a mut [Vec3],
    triangles: &'a mut Simplices<3>,
    removed: Vec<bool>,
    /// The triangles at each node that are not removed.
    stars: Vec<Vec<u32>>,
    tolerance: f64,
}

fn is_degenerate(corners: [Vec3; 3], tolerance: f64) -> bool {
    let [a, b, c] = corners;
    let longest_squared = (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared());
    4.0 * area_vector(&corners).norm_squared() <= tolerance * tolerance * longest_squared
}

pub(super) fn remove(draft: &mut Draft, tolerance: f64, merges: &mut Merges) {
    let Draft { points, triangles, repairs, .. } = draft;
    let found =
        triangles.nodes.iter().filter(|nodes| is_degenerate(nodes.map(|n| points[n as usize]), tolerance)).count();
    if found == triangles.nodes.len() {
        *triangles = Simplices::default();
    }
    if found == 0 || triangles.nodes.is_empty() {
        return;
    }
    repairs.degenerate_cells += found;
    let mut stars = vec![Vec::new(); points.len()];
    for (triangle, nodes) in (0..).zip(&triangles.nodes) {
        nodes.iter().for_each(|&node| stars[node as usize].push(triangle));
    }
    let mut surface = Surface { removed: vec![false; triangles.nodes.len()], points, triangles, stars, tolerance };
    for _ in 0..MOST_ROUNDS {
        let mut changed = false;
        for triangle in 0..surface.removed.len() as u32 {
            changed |= surface.is_degenerate(triangle) && surface.mend(triangle, merges);
        }
        if !changed {
            break;
        }
    }
    repairs.moved_nodes = surface.nudge_the_rest();
    let removed = surface.removed;
    triangles.remove(|triangle, _| removed[triangle]);
}

impl Surface<'_> {
    fn nodes(&self, triangle: u32) -> [u32; 3] {
        self.triangles.nodes[triangle as usize]
    }

    fn is_degenerate(&self, triangle: u32) -> bool {
        !self.removed[triangle as usize]
            && is_degenerate(self.nodes(triangle).map(|n| self.points[n as usize]), self.tolerance)
    }

    fn length(&self, [a, b]: [u32; 2]) -> f64 {
        (self.points[a as usize] - self.points[b as usize]).norm()
    }

    /// The triangles on an edge.
    fn on(&self, [a, b]: [u32; 2]) -> Vec<u32> {
        let [near, far] = if self.stars[a as usize].len() <= self.stars[b as usize].len() { [a, b] } else { [b, a] };
        self.stars[near as usize].iter().copied().filter(|&triangle| self.nodes(triangle).contains(&far)).collect()
    }

    fn apex(&self, triangle: u32, edge: [u32; 2]) -> u32 {
        self.nodes(triangle).into_iter().find(|node| !edge.contains(node)).unwrap_or(edge[0])
    }

    fn neighbours(&self, node: u32) -> impl Iterator<Item = u32> {
        self.stars[node as usize].iter().flat_map(|&triangle| self.nodes(triangle)).filter(move |&other| other != node)
    }

    fn delete(&mut self, triangle: u32) {
        self.removed[triangle as usize] = true;
        for node in self.nodes(triangle) {
            self.stars[node as usize].retain(|&other| other != triangle);
        }
    }

    /// Adds a copy of a triangle, which may be removed, with `to` in place of `from`.
    fn add_changed(&mut self, triangle: u32, from: u32, to: u32) {
        let nodes = self.nodes(triangle).map(|node| if node == from { to } else { node });
        nodes.iter().for_each(|&node| self.stars[node as usize].push(self.removed.len() as u32));
        self.triangles.offer(&nodes, self.triangles.rows[triangle as usize]);
        self.removed.push(false);
    }

    fn mend(&mut self, triangle: u32, merges: &mut Merges) -> bool {
        let mut sides = [0, 1, 2].map(|corner| side(&self.nodes(triangle), corner));
        sides.sort_by_number(|&side| self.length(side));
        let short = sides.into_iter().filter(|&edge| self.length(edge) <= SHORT * self.tolerance);
        if let Some(edge) = short.clone().find(|&edge| self.may_collapse(edge)) {
            self.collapse(sorted(edge));
            merges.join(edge[0], edge[1]);
            return true;
        }
        // One that only stands on the surface, or alone, holds nothing together.
        let uses = sides.map(|edge| self.on(edge).len());
        if uses.contains(&1) && !uses.contains(&2) {
            self.delete(triangle);
            return true;
        }
        short.count() == 0 && self.remove_cap(triangle, sides[2])
    }

    /// Whether joining an edge's ends keeps the topology: the link condition, with all rims as one more node.
    fn may_collapse(&self, edge @ [a, b]: [u32; 2]) -> bool {
        let dying = self.on(edge);
        let apexes: Vec<u32> = dying.iter().map(|&triangle| self.apex(triangle, edge)).collect();
        let closes_a_tunnel = self.neighbours(a).any(|n| n != b && !apexes.contains(&n) && !self.on([b, n]).is_empty());
        let has_twin = |&triangle: &u32| {
            let nodes = self.nodes(triangle);
            let base = side(&nodes, nodes.iter().position(|&node| node == a).unwrap_or(0));
            self.on(base).into_iter().any(|other| self.apex(other, base) == b)
        };
        let flattens = self.stars[a as usize].iter().filter(|triangle| !dying.contains(triangle)).any(has_twin);
        let on_rim = |node: u32| self.neighbours(node).any(|other| self.on([node, other]).len() == 1);
        !closes_a_tunnel && !flattens && (dying.len() == 1 || !on_rim(a) || !on_rim(b))
    }

    fn collapse(&mut self, edge @ [kept, lost]: [u32; 2]) {
        self.on(edge).into_iter().for_each(|triangle| self.delete(triangle));
        for triangle in std::mem::take(&mut self.stars[lost as usize]) {
            self.triangles.nodes[triangle as usize] = self.nodes(triangle).map(|n| if n == lost { kept } else { n });
            self.stars[kept as usize].push(triangle);
        }
    }

    fn remove_cap(&mut self, cap: u32, base: [u32; 2]) -> bool {
        let apex = self.apex(cap, base);
        let across: Vec<u32> = self.on(base).into_iter().filter(|&other| other != cap).collect();
        let may_split = |&other: &u32| {
            let far = self.apex(other, base);
            // A longer cap across the base goes first, or the two would undo each other.
            let is_longer_cap =
                self.is_degenerate(other) && base.iter().any(|&end| self.length([end, far]) > self.length(base));
            !is_longer_cap && self.on([apex, far]).is_empty()
        };
        let is_inner = |end: &u32| self.on([*end, apex]).len() > 1;
        let pinches = across.is_empty()
            && base.iter().all(is_inner)
            && self.neighbours(apex).any(|n| self.on([apex, n]).len() == 1);
        if pinches || !across.iter().all(may_split) {
            return false;
        }
        self.delete(cap);
        for other in across {
            self.delete(other);
            base.into_iter().for_each(|end| self.add_changed(other, end, apex));
        }
        true
    }

    /// Moves nodes of the remaining degenerate triangles until those have an area, and returns how many moved.
    fn nudge_the_rest(&mut self) -> usize {
        let mut random = fastrand::Rng::with_seed(0);
        let mut origins = std::collections::BTreeMap::new();
        for round in 0..MOST_ROUNDS {
            let stuck: Vec<u32> = (0..self.removed.len() as u32).filter(|&t| self.is_degenerate(t)).collect();
            if stuck.is_empty() {
                break;
            }
            for triangle in stuck {
                let node = self.nodes(triangle)[round % 3] as usize;
                if self.is_degenerate(triangle) {
                    let origin = *origins.entry(node).or_insert(self.points[node]);
                    self.points[node] =
                        origin + Vec3::from_fn(|_, _| 2.0 * random.f64() - 1.0) * NUDGE * self.tolerance;
                }
            }
        }
        origins.len()
    }
}
