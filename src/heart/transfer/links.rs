//! Carries the links between a source's sheets onto a new mesh, and says how that changed them.

use std::collections::{BTreeMap, BTreeSet};

use super::placement::Placement;
use crate::heart::Myocardium;
use crate::mesh::Mesh;
use crate::warning::{Warning, WarningKind};

/// A link whose length changed by a smaller share is as good as the same.
const NOTABLE_CHANGE: f64 = 0.1;
/// A link between coincident sheets counts as this long, which keeps its conductance finite.
const SHORTEST_MM: f64 = 1e-3;

/// Gives `target` the source's links, each between the nearest nodes of the same two sheets. Links of one tag that
/// come to join the same nodes become one. Returns the index among the source's lines of each that remains.
pub(super) fn add(heart: &Myocardium, target: &mut Mesh) -> Vec<usize> {
    let source = heart.mesh();
    target.lines.clear();
    if source.lines.is_empty() {
        return Vec::new();
    }
    let counterparts = Placement::new(source, target).counterparts(source.lines.as_flattened());
    // A node that only links use, as in a Purkinje network, is copied.
    let mut copies = BTreeMap::new();
    let mut end = |node: u32, candidates: &[u32], other_end: Option<u32>| {
        candidates.iter().copied().find(|&candidate| Some(candidate) != other_end).unwrap_or_else(|| {
            *copies.entry(node).or_insert_with(|| {
                target.points.push(source.points[node as usize]);
                target.points.len() as u32 - 1
            })
        })
    };
    let tags = &heart.tags[source.cell_count() - source.lines.len()..];
    let (mut made, mut originals) = (BTreeSet::new(), Vec::new());
    for (line, (&[from, to], candidates)) in source.lines.iter().zip(counterparts.chunks_exact(2)).enumerate() {
        let first = end(from, &candidates[0], None);
        let second = end(to, &candidates[1], Some(first));
        if made.insert((first.min(second), first.max(second), tags[line])) {
            target.lines.push([first, second]);
            originals.push(line);
        }
    }
    originals
}

/// A warning if the new links couple the sheets differently. `originals` is the result of [`add`].
pub(super) fn change(source: &Mesh, target: &Mesh, originals: &[usize]) -> Option<Warning> {
    let (before, after) = (lengths_mm(source), lengths_mm(target));
    let is_same = |(&line, length): (&usize, &f64)| (length / before[line] - 1.0).abs() < NOTABLE_CHANGE;
    if before.len() == after.len() && originals.iter().zip(&after).all(is_same) {
        return None;
    }
    let conductance = |lengths: &[f64]| lengths.iter().map(|length| length.recip()).sum::<f64>();
    let percent = 100.0 * (conductance(&after) / conductance(&before) - 1.0);
    Some(Warning::new(
        WarningKind::LinksChanged,
        format!(
            "links now end at the new mesh's nodes, so {} became {}; in a monodomain solver such as openCARP their \
         coupling for each area, the sum of 1/length, changes by {percent:+.0} %, so scale their conductivity by {:.2}",
            summary(before),
            summary(after),
            100.0 / (100.0 + percent)
        ),
    ))
}

fn lengths_mm(mesh: &Mesh) -> Vec<f64> {
    let ends = mesh.lines.iter().map(|&line| mesh.corners(line));
    ends.map(|[from, to]| ((to - from).norm() * mesh.unit.mm()).max(SHORTEST_MM)).collect()
}

fn summary(mut lengths_mm: Vec<f64>) -> String {
    lengths_mm.sort_by(f64::total_cmp);
    format!("{} with a median length of {:.3} mm", lengths_mm.len(), lengths_mm[lengths_mm.len() / 2])
}
