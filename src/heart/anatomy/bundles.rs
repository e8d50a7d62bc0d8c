//! The line along the back of a right atrium, and the field that tells its free wall from its septum. The crista
//! terminalis is one level line of that field, as in Piersanti et al., doi 10.1016/j.cma.2020.113468.

use std::collections::BTreeMap;

use super::{Layer, OpeningKind};
use crate::error::Result;
use crate::mesh::geodesic::Geodesics;
use crate::mesh::laplace::{self, Potential};
use crate::mesh::levels::{distances_to, level_set};
use crate::mesh::paths::ShortestPaths;
use crate::mesh::topology::Merges;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// The published bounds of the crista in `w`.
pub(crate) const CRISTA_IN_W: std::ops::RangeInclusive<f64> = -0.18..=-0.10;

/// A step of the back line counts double if it is this share of the way between the veins off their plane.
const OFF_PLANE: f64 = 0.03;

pub(crate) struct Bundles {
    /// The nodes from one caval vein to the other, across the atrium from the valve.
    pub(crate) back_line: Vec<u32>,
    /// It is 0 on that line, -1 on the free wall's half of the tricuspid ring, and 1 on the septum's half.
    pub(crate) w: Vec<Potential>,
}

impl Bundles {
    /// Of a right atrium.
    pub(crate) fn of(Layer { wall, atrium, .. }: &Layer) -> Result<Self> {
        let mesh = &wall.mesh;
        let [valve, ivc, svc] = atrium.main_openings().map(|kind| atrium.center_of(kind).expect("a layer has these"));
        let to_free_wall = (valve - ivc).cross(&(svc - ivc)).normalize() * if atrium.is_mirrored { -1.0 } else { 1.0 };
        let sideways = |node: u32| (mesh.points[node as usize] - valve).dot(&to_free_wall) / (svc - ivc).norm();
        let ends = [OpeningKind::InferiorCava, OpeningKind::SuperiorCava].map(|kind| atrium.nodes_of(kind));
        let ring = atrium.nodes_of(OpeningKind::Tricuspid);
        let back_line = way_in_plane(mesh, ends, &ring, |node| 1.0 + (sideways(node) / OFF_PLANE).powi(2));
        let mut given = vec![None; mesh.node_count()];
        ring.iter().for_each(|&node| given[node as usize] = Some(-sideways(node).signum()));
        back_line.iter().for_each(|&node| given[node as usize] = Some(0.0));
        Ok(Self { w: laplace::solve(mesh, &given)?, back_line })
    }

    /// How far some points are from the middle line of the layer's crista. That is the level line as far as it keeps to the
    /// back, and from there the shortest way to the inferior caval vein, where a real crista ends.
    pub(crate) fn distances_to_crista(&self, Layer { wall, atrium, .. }: &Layer, points: &[Vec3]) -> Vec<f64> {
        let (mesh, middle) = (&wall.mesh, CRISTA_IN_W.start().midpoint(*CRISTA_IN_W.end()));
        let ring = atrium.nodes_of(OpeningKind::Tricuspid);
        let gap = |nodes: &[u32], point: &Vec3| mesh.closest_node(nodes.iter().copied(), point).map_or(0.0, |at| at.1);
        // The level line goes on to the valve, and the crista does not.
        let is_at_back = |point: &Vec3| gap(&self.back_line, point) <= gap(&ring, point);
        let mut line = level_set(mesh, &Vec::from_iter(self.w.iter().map(|w| w.value - middle)));
        line.triangles.retain(|piece| is_at_back(&line.points[piece[0] as usize]));

        keep_longest_piece(&mut line);

        let beside = |piece: &[u32; 3]| mesh.closest_node(0..mesh.node_count() as u32, &line.points[piece[0] as usize]);
        let mut on_crista: Vec<u32> =
            parallel::flat_map(&line.triangles[..], |piece| beside(piece).map(|closest| closest.0));
        on_crista.sort_unstable();
        for step in
            way_in_plane(mesh, [atrium.nodes_of(OpeningKind::InferiorCava), on_crista], &ring, |_| 1.0).windows(2)
        {
            let first = line.points.len() as u32;
            line.points.extend(step.iter().map(|&node| mesh.points[node as usize]));
            line.triangles.push([first, first + 1, first + 1]);
        }
        distances_to(&line.points, &line.triangles, points)
    }
}

/// A level line may come back to a rim more than once. Its steps are joined where their ends are the same points.
fn keep_longest_piece(line: &mut Mesh) {
    let (mut pieces, mut first_at) = (Merges::new(line.node_count()), BTreeMap::new());
    for step in &line.triangles {
        for &end in step {
            let place = line.points[end as usize].map(f64::to_bits).data.0;
            pieces.join(step[0], *first_at.entry(place).or_insert(end));
        }
    }
    let (pieces, mut lengths) = (pieces.into_lowest(), vec![0.0; line.node_count()]);
    for &[from, to, _] in &line.triangles {
        lengths[pieces[from as usize] as usize] += (line.points[to as usize] - line.points[from as usize]).norm();
    }
    let longest = lengths.iter().copied().fold(0.0, f64::max);
    line.triangles.retain(|step| lengths[pieces[step[0] as usize] as usize] == longest);
}

/// The cheapest chain of edges from one rim to another that does not touch the `ring`. A step costs its length times
/// the `weight` of its end.
fn way_in_plane(mesh: &Mesh, [from, to]: [Vec<u32>; 2], ring: &[u32], weight: impl Fn(u32) -> f64) -> Vec<u32> {
    let (geodesics, mut paths) = (Geodesics::new(mesh), ShortestPaths::new(mesh.node_count()));
    from.iter().for_each(|&node| paths.start_at(node, 0.0));
    while let Some(node) = paths.next_nearest() {
        if to.binary_search(&node).is_ok() {
            return paths.way_back(node).collect();
        }
        for &next in geodesics.neighbours(node).iter().filter(|next| ring.binary_search(next).is_err()) {
            paths.step(node, next, (mesh.points[next as usize] - mesh.points[node as usize]).norm() * weight(next));
        }
    }
    Vec::new()
}
