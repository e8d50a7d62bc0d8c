//! Scars, lesions and openings, and which of them a circuit circles.

use std::collections::BTreeMap;

use super::activity::{Activity, Fronts};
use super::network::Network;
use super::outline::{closest, length};
use super::trace::Turn;
use super::{Core, CoreKind};
use crate::mesh::Vec3;
use crate::mesh::geometry::mean;
use crate::mesh::topology::{Merges, side};

/// The instants of a turn at which rotors' tips are looked for. Together they outline a line of block.
const TIP_INSTANTS: u32 = 6;
/// A loop lies on average within a quarter of its length of any point inside it, and this leaves a margin.
const FARTHEST_CORE_IN_LENGTHS: f64 = 0.3;

/// The barriers of a heart. Those that touch are one.
pub(crate) struct Barriers {
    /// For each node in or beside a barrier: the number of that barrier, and what it is there.
    pub(crate) at_nodes: Vec<Option<(u32, CoreKind)>>,
}

impl Barriers {
    /// The faces of a volume are not among them, since all of a wall lies between two.
    pub(crate) fn new(network: &Network, is_open: &[bool]) -> Self {
        let (heart, mesh) = (&network.heart, network.heart.mesh());
        let (mut joined, mut kinds) = (Merges::new(mesh.node_count()), vec![None; mesh.node_count()]);
        let mut add = |nodes: &[u32], kind: CoreKind| {
            for &node in nodes {
                joined.join(nodes[0], node);
                kinds[node as usize] = Some(kinds[node as usize].map_or(kind, |other| kind.min(other)));
            }
        };
        for (element, corners) in mesh.elements().enumerate() {
            if heart.conducting_tissue(element).is_none() {
                add(corners, CoreKind::Scar);
            } else if corners.iter().any(|&node| !is_open[node as usize]) {
                add(corners, CoreKind::Lesion);
            }
        }
        let triangles = if mesh.is_volume() { &[][..] } else { &mesh.triangles };
        for [from, to] in triangles.iter().flat_map(|triangle| [0, 1, 2].map(|corner| side(triangle, corner))) {
            let sharing = network.elements_at(from).iter().filter(|&&other| triangles[other as usize].contains(&to));
            if sharing.count() == 1 {
                add(&[from, to], CoreKind::Opening);
            }
        }
        let at_nodes = (0..).zip(kinds).map(|(node, kind)| Some((joined.find(node), kind?))).collect();
        Self { at_nodes }
    }

    fn number_at(&self, node: u32) -> Option<u32> {
        self.at_nodes[node as usize].map(|(number, _)| number)
    }

    /// The open nodes beside each barrier that a wave goes round: some way along it crosses the fronts on balance.
    fn circled(&self, fronts: &Fronts) -> Vec<Vec<u32>> {
        let (network, is_open) = (fronts.activity.network, &fronts.activity.is_open);
        let (mut crossed, mut circled) = (vec![None; network.node_count()], Vec::new());
        for first in 0..network.node_count() as u32 {
            if self.number_at(first).is_none() || !is_open[first as usize] || crossed[first as usize].is_some() {
                continue;
            }
            crossed[first as usize] = Some(0);
            let (mut beside, mut open, mut is_circled) = (Vec::new(), vec![(first, 0)], false);
            while let Some((node, so_far)) = open.pop() {
                beside.push(node);
                let is_beside =
                    |other: &u32| is_open[*other as usize] && self.number_at(*other) == self.number_at(first);
                for next in network.edges_at(node).iter().map(|edge| edge.to).filter(is_beside) {
                    let count = so_far + i32::from(fronts.crossing(node, next));
                    let by_other_way = crossed[next as usize].get_or_insert_with(|| {
                        open.push((next, count));
                        count
                    });
                    is_circled |= *by_other_way != count;
                }
            }
            circled.extend(is_circled.then_some(beside));
        }
        circled
    }
}

/// Of all that is circled during a turn, what lies closest to its path.
pub(super) fn core_of(activity: &Activity, barriers: &Barriers, turn: &Turn) -> Core {
    let (network, path) = (activity.network, turn.outline.points());
    let end_ms = turn.end_ms().min(activity.last_instant_ms());
    let instants = (0..TIP_INSTANTS).map(|step| end_ms - turn.cycle_ms * f64::from(step) / f64::from(TIP_INSTANTS));
    let tips: Vec<Vec3> = instants.flat_map(|time_ms| activity.fronts_at(time_ms).rotor_tips()).collect();
    let functional = facing(&path, &tips).map(|(distance, indices)| {
        let center = network.rounded(mean(&Vec::from_iter(indices.iter().map(|&index| tips[index]))));
        (distance, Core { kind: CoreKind::Functional, name: None, center })
    });
    let anatomical = barriers.circled(&activity.fronts_at(end_ms)).into_iter().filter_map(|beside| {
        let (distance, indices) = facing(&path, &Vec::from_iter(beside.iter().map(|&node| network.point(node))))?;
        let nodes: Vec<u32> = indices.iter().map(|&index| beside[index]).collect();
        Some((distance, barrier_at(network, barriers, &nodes)))
    });
    let nearest = anatomical.chain(functional).min_by(|one, other| one.0.total_cmp(&other.0));
    // The openings of a volume are not listed: there a loop that circles nothing else circles one of them.
    let is_volume = network.heart.mesh().is_volume();
    let is_near = |distance: f64| !is_volume || distance <= FARTHEST_CORE_IN_LENGTHS * length(&path);
    let kind = if is_volume { CoreKind::Opening } else { CoreKind::Functional };
    let unlisted = Core { kind, name: None, center: network.rounded(mean(&path)) };
    nearest.filter(|(distance, _)| is_near(*distance)).map_or(unlisted, |(_, core)| core)
}

/// The mean distance from a path to some points, and the index of the closest to each of its own.
fn facing(path: &[Vec3], points: &[Vec3]) -> Option<(f64, Vec<usize>)> {
    let closest: Vec<(usize, f64)> = path.iter().map(|point| closest(points, point)).collect::<Option<_>>()?;
    let distance = closest.iter().map(|(_, distance)| distance).sum::<f64>() / path.len() as f64;
    Some((distance, closest.into_iter().map(|(index, _)| index).collect()))
}

/// What most of some nodes lie beside.
fn barrier_at(network: &Network, barriers: &Barriers, nodes: &[u32]) -> Core {
    let mut by_kind = BTreeMap::<CoreKind, Vec<u32>>::new();
    for &node in nodes {
        by_kind.entry(barriers.at_nodes[node as usize].expect("it is beside a barrier").1).or_default().push(node);
    }
    let (&kind, of_kind) = by_kind.iter().max_by_key(|(_, nodes)| nodes.len()).expect("a path has points");
    let points: Vec<Vec3> = nodes.iter().map(|&node| network.point(node)).collect();
    Core { kind, name: name_at(network, kind, of_kind[0]), center: network.rounded(mean(&points)) }
}

/// Of the scar's tissue, or of the opening, that a node lies beside.
fn name_at(network: &Network, kind: CoreKind, node: u32) -> Option<String> {
    let heart = &network.heart;
    if kind == CoreKind::Opening {
        return heart.openings().into_iter().find(|opening| opening.nodes.contains(&node)).map(|opening| opening.name);
    }
    let mut tissues =
        network.elements_at(node).iter().map(|&element| heart.tissue(heart.element_tissue(element as usize)));
    tissues.find(|tissue| !tissue.conducts()).map(|scar| scar.name().to_owned())
}
