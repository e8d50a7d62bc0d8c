//! Carries the links between a source's sheets onto a new mesh, with their delay and their coupling.
//!
//! A link delays a wave by its length, and conducts by 1/length. A file says nothing else about it, so the new links
//! must be as long and as many as the old ones. On a coarser mesh, several then join the same two nodes.

use std::collections::BTreeMap;

use super::placement::Placement;
use crate::heart::Myocardium;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// A link between coincident sheets counts as this long, which keeps its conductance finite.
const SHORTEST_MM: f64 = 1e-3;
/// How many edges a link is shifted along the sheets to spare it a slant of its own length. At 4, a pair of nodes that
/// lie opposite each other wins against a nearer pair that would make the link about a tenth longer.
const EDGES_PER_SLANT: f64 = 4.0;
/// A link that has become longer is repeated to keep the coupling, but no more often than this.
const MOST_COPIES: f64 = 16.0;
/// A warning says if the median link has become longer by this factor.
const NOTABLE_STRETCH: f64 = 1.25;

/// Gives `target` the source's links, and returns the index among the source's lines of the original of each.
pub(super) fn add(heart: &Myocardium, target: &mut Mesh) -> Vec<usize> {
    let source = heart.mesh();
    target.lines.clear();
    if source.lines.is_empty() {
        return Vec::new();
    }
    let ends = best_ends(heart, target);
    let tags = &heart.tags[source.first_link()..];
    let (mut originals, mut copied_nodes) = (Vec::new(), BTreeMap::new());
    // For each tag, the sum of 1/length that the new links still lack.
    let mut lacking = BTreeMap::<i32, f64>::new();
    for (line, (&old, ends)) in source.lines.iter().zip(ends).enumerate() {
        // A node that only links use, as in a Purkinje network, is copied.
        let mut copy_of = |node: u32| {
            *copied_nodes.entry(node).or_insert_with(|| {
                target.points.push(source.points[node as usize]);
                target.points.len() as u32 - 1
            })
        };
        let new = [0, 1].map(|end| ends[end].unwrap_or_else(|| copy_of(old[end])));
        let mut copies = 1.0;
        if !ends.contains(&None) {
            let (lacking, length) = (lacking.entry(tags[line]).or_default(), length_mm(target, new));
            *lacking += length_mm(source, old).recip();
            copies = (*lacking * length).round().clamp(1.0, MOST_COPIES);
            *lacking -= copies / length;
        }
        target.lines.extend(std::iter::repeat_n(new, copies as usize));
        originals.resize(target.lines.len(), line);
    }
    originals
}

/// For each link, the two nodes of the target that lie near its ends and most nearly have its length and direction.
/// An end that is on no element gets none.
fn best_ends(heart: &Myocardium, target: &Mesh) -> Vec<[Option<u32>; 2]> {
    let (source, incidence) = (heart.mesh(), target.element_incidence());
    let placement = Placement::new(source, target);
    let tags = placement.of_elements(|_, foot| heart.tags[foot.element as usize]);
    // The search stays within one tag, so that a link does not step over a thin scar.
    let nodes_near = |element: Option<u32>, original: u32| -> Vec<(Option<u32>, Vec3)> {
        let Some(element) = element else { return vec![(None, source.points[original as usize])] };
        let touching = target.cell(element as usize).iter().flat_map(|&node| incidence.of(node));
        let alike = touching.filter(|&&other| tags[other as usize] == tags[element as usize]);
        let mut nodes: Vec<u32> = alike.flat_map(|&other| target.cell(other as usize)).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().map(|node| (Some(node), target.points[node as usize])).collect()
    };
    let edge = target.mean_edge_length().in_unit(target.unit);
    let best = |(&old, elements): (&[u32; 2], &[Option<u32>])| {
        let ([from, to], length) = (source.corners(old), length_mm(source, old) / source.unit.mm());
        let (mut least, mut best, seconds) = (f64::INFINITY, [None; 2], nodes_near(elements[1], old[1]));
        for (first, start) in nodes_near(elements[0], old[0]) {
            for &(second, end) in seconds.iter().filter(|(second, _)| *second != first || first.is_none()) {
                let (shift, slant) = ((start - from).norm().max((end - to).norm()), (end - start - (to - from)).norm());
                let cost = shift / edge + EDGES_PER_SLANT * slant / length;
                if cost < least {
                    (least, best) = (cost, [first, second]);
                }
            }
        }
        best
    };
    let elements = placement.counterparts(source.lines.as_flattened());
    parallel::map((&source.lines[..], parallel::Chunks(&elements, 2)), best)
}

/// A warning if the links could not keep their lengths. Only the built-in surface adapter moves nodes for them.
pub(super) fn stretch(source: &Mesh, target: &Mesh, originals: &[usize]) -> Option<Warning> {
    let median = |mut lengths: Vec<f64>| {
        lengths.sort_by(f64::total_cmp);
        lengths.get(lengths.len() / 2).copied()
    };
    let before = median(originals.iter().map(|&line| length_mm(source, source.lines[line])).collect())?;
    let after = median(target.lines.iter().map(|&link| length_mm(target, link)).collect())?;
    (after > NOTABLE_STRETCH * before).then(|| {
        let finding = format!(
            "few nodes of the linked sheets lie opposite each other, so the links' median length grew from \
             {before:.3} to {after:.3} mm, and a wave takes longer to cross them"
        );
        let cure = "use the built-in adapter, which aligns such nodes, or a shorter edge length";
        Warning::new(WarningKind::LinksChanged, finding).with_cure(cure)
    })
}

fn length_mm(mesh: &Mesh, link: [u32; 2]) -> f64 {
    let [from, to] = mesh.corners(link);
    ((to - from).norm() * mesh.unit.mm()).max(SHORTEST_MM)
}
