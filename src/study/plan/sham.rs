//! Sham lesions: as much tissue as a plan takes, in lines of like lengths at places that are drawn by lot.

use super::Lesion;
use super::lesions::PlacedLesions;
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::paths::ShortestPaths;
use crate::simulate::Ablation;
use crate::study::circuits::network::Network;
use crate::study::circuits::outline::{length, simplified};
use crate::study::subject::Subject;
use crate::study::sweep::spread::TissueLeft;

/// Lines are added until they take this share of what the plan does. None may take them beyond the second share.
const SIZE: [f64; 2] = [0.95, 1.05];
/// So many places are tried for each of the plan's lesions. A line that cuts off tissue, or is too long, wastes one.
const PLACES_PER_LESION: usize = 20;

/// `untreated` is the same heart without the plan.
pub(super) fn sham(subject: &Subject, untreated: &PlacedLesions, plan: &PlacedLesions) -> Result<Vec<Ablation>> {
    let network = &subject.network;
    let (wanted_percent, mut sham) = (plan.cost().percent, untreated.clone());
    let length_of = |lesion: &Lesion| length(&Vec::from_iter(lesion.points.iter().copied().map(Vec3::from)));
    let length_per_percent = plan.lesions.iter().map(length_of).sum::<f64>() / wanted_percent;
    let places =
        TissueLeft::new(&network.heart, subject.earlier)?.random_nodes(PLACES_PER_LESION * plan.lesions.len())?;
    let (mut percent, mut shrinking) = (0.0, 1.0);
    for (like, start) in plan.lesions.iter().cycle().zip(places) {
        if percent >= SIZE[0] * wanted_percent {
            break;
        }
        let wanted_length = shrinking * length_of(like).min((wanted_percent - percent) * length_per_percent);
        let mut with_line = sham.clone();
        with_line.add(Lesion { points: line_from(network, start, wanted_length), ..like.clone() })?;
        match with_line.cost().percent {
            too_much if too_much > SIZE[1] * wanted_percent => shrinking /= 2.0,
            fitting => (sham, percent, shrinking) = (with_line, fitting, 1.0),
        }
    }
    Ok(sham.ablations())
}

/// The shortest way from a node to one at about that distance, or else to the farthest.
fn line_from(network: &Network, start: u32, wanted_length: f64) -> Vec<[f64; 3]> {
    let (mut paths, mut end) = (ShortestPaths::new(network.node_count()), start);
    paths.start_at(start, 0.0);
    while let Some(node) = paths.next_nearest() {
        end = node;
        if node != start && (network.point(node) - network.point(start)).norm() >= wanted_length {
            break;
        }
        for edge in network.edges_at(node) {
            paths.step(node, edge.to, (network.point(edge.to) - network.point(node)).norm());
        }
    }
    let way: Vec<Vec3> = paths.way_back(end).map(|node| network.point(node)).collect();
    simplified(&way, network.mean_edge).into_iter().map(|index| network.rounded(way[index])).collect()
}
