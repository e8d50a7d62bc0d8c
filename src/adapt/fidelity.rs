//! How closely a new mesh keeps its source's shape and tissues.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::FineTexture;
use super::new_contacts::SourceContacts;
use super::sizes::{SizeField, SizeFit, Sizes};
use crate::heart::Myocardium;
use crate::heart::transfer::placement::Placement;
use crate::mesh::crossings::Surface;
use crate::mesh::locate::{Locator, in_runs};
use crate::mesh::{Crossings, Mesh, Vec3};
use crate::parallel;
use crate::units::Length;

/// How closely a new mesh keeps its source's shape and tissues.
///
/// Distances are between the two surfaces, or the two volumes' boundaries, taken both ways at nodes and centroids.
/// A measure is an area in mm^2, or a volume in mm^3.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fidelity {
    /// The largest distance.
    pub distance_max_mm: f64,
    /// The 99th percentile of the distances.
    pub distance_p99_mm: f64,
    /// The number of nodes, divided by the number that ideal elements would need for the same measure.
    pub nodes_over_ideal: f64,
    /// The change in the measure of the whole mesh.
    pub total: MeasureChange,
    /// The change in the measure of each tag.
    pub by_tag: BTreeMap<i32, MeasureChange>,
    /// How much of the source had tags too finely mixed for their borders to be traced, if any had.
    #[serde(default)]
    pub fine_texture: Option<FineTexture>,
    /// How well the edges follow the local sizes, if there are any.
    #[serde(default)]
    pub local_sizes: Option<SizeFit>,
    /// Where the new mesh runs into itself. None only in a report from before these were counted.
    #[serde(default)]
    pub crossings: Option<Crossings>,
    /// Those crossings that lie where the source has none.
    #[serde(default)]
    pub new_crossings: Option<Crossings>,
}

/// An area in mm^2 or a volume in mm^3, before and after remeshing.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeasureChange {
    /// The measure in the source.
    pub source: f64,
    /// The measure in the new mesh.
    pub result: f64,
    /// The difference as a share of the source's measure. It is negative if that shrank.
    pub change_percent: f64,
}

impl MeasureChange {
    fn new(source: f64, result: f64) -> Self {
        Self { source, result, change_percent: 100.0 * (result / source - 1.0) }
    }
}

impl Fidelity {
    pub(super) fn measure(source: &Myocardium, result: &Myocardium, ideal_nodes: f64) -> Self {
        let (source, source_tags) = (source.mesh(), source.tags());
        let (old, new) = (source.skin(), result.mesh.skin());
        let (old, new) =
            parallel::join(|| Surface::new(&source.points, &old), || Surface::new(&result.mesh.points, &new));
        let (away, back) = parallel::join(|| extreme_distances(&new, &old), || extreme_distances(&old, &new));
        let contacts = new.contacts();
        let crossings = Crossings::count(&contacts);
        let contacts = SourceContacts::new(old.points, old.triangles).new_among(contacts, &new);
        let (before, after) = (measures_by_tag(source, source_tags), measures_by_tag(&result.mesh, &result.tags));
        let change = |(tag, &measure)| (i32::clone(tag), MeasureChange::new(measure, *after.get(tag).unwrap_or(&0.0)));
        Self {
            distance_max_mm: away[0].max(back[0]) * source.unit.mm(),
            distance_p99_mm: away[1].max(back[1]) * source.unit.mm(),
            nodes_over_ideal: result.mesh.node_count() as f64 / ideal_nodes,
            total: MeasureChange::new(before.values().sum(), after.values().sum()),
            by_tag: before.iter().map(change).collect(),
            fine_texture: None,
            local_sizes: None,
            crossings: Some(crossings),
            new_crossings: Some(Crossings::count(&contacts)),
        }
    }

    /// The largest distance in edge lengths: the local ones if there are any, and else the given one.
    pub fn distance_max_edges(&self, edge_length: Length) -> f64 {
        self.local_sizes.as_ref().map_or(self.distance_max_mm / edge_length.mm(), |fit| fit.distance_max_edges)
    }
}

/// How well `result` follows a field of sizes over `source`, and the wish at each of its nodes in mm.
pub(super) fn fit_to_sizes(source: &Mesh, field: &SizeField, result: &Mesh) -> (SizeFit, Vec<f64>) {
    let (old, new) = (source.skin(), result.skin());
    let (old, new) = (&Surface::new(&source.points, &old), &Surface::new(&result.points, &new));
    let (in_source, mut most) = (Locator::new(source), 0.0f64);
    for (from, to) in [(old, new), (new, old)] {
        let (points, mut hint) = (samples(from), 0);
        for (point, distance) in points.iter().zip(distances(&points, to, 0.0)) {
            // Most are too near to be the furthest, whatever the size there.
            if distance > most * Sizes::from(field).shortest() {
                let foot = in_source.closest_with(point, hint, |_| 0.0);
                (most, hint) = (most.max(distance / field.at(foot.element, &foot.weights)), foot.element);
            }
        }
    }
    let placement = Placement::new(source, result);
    let wishes = placement.of_nodes().into_iter().map(|foot| field.at(foot.element, &foot.weights) * source.unit.mm());
    (SizeFit::measure(field, result, &placement, most), wishes.collect())
}

/// A surface's nodes and centroids, so that those that follow each other mostly lie close together.
fn samples(surface: &Surface) -> Vec<Vec3> {
    let mut is_taken = vec![false; surface.points.len()];
    let mut samples = Vec::with_capacity(surface.triangles.len() + surface.points.len());
    for &triangle in surface.locator.order() {
        let nodes = surface.triangles[triangle as usize].map(|node| node as usize);
        samples.push(nodes.iter().map(|&node| surface.points[node]).sum::<Vec3>() / 3.0);
        for node in nodes {
            if !std::mem::replace(&mut is_taken[node], true) {
                samples.push(surface.points[node]);
            }
        }
    }
    samples
}

/// Each point's distance to a surface. One of up to `near` may be given as any other of up to `near`.
fn distances(points: &[Vec3], to: &Surface, near: f64) -> Vec<f64> {
    let find = |index: usize, hint| to.locator.near_or_closest(&points[index], hint, near);
    in_runs(points.len(), find, |_, foot| foot.distance)
}

/// The value that a share of the values do not exceed.
fn percentile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * (values.len() - 1) as f64).ceil() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The largest distance from one surface's nodes and centroids to the other, and the 99th percentile.
fn extreme_distances(from: &Surface, to: &Surface) -> [f64; 2] {
    /// One in this many points is measured first, to find a distance that few exceed. Only those must be exact.
    const STRIDE: usize = 61;
    const SHARE_NEAR: f64 = 0.95;
    let points = samples(from);
    let some: Vec<Vec3> = points.iter().step_by(STRIDE).copied().collect();
    let near = percentile(&mut distances(&some, to, 0.0), SHARE_NEAR);
    let mut all = distances(&points, to, near);
    if near > 0.0 && percentile(&mut all, 0.99) <= near {
        all = distances(&points, to, 0.0);
    }
    [all.iter().copied().fold(0.0, f64::max), percentile(&mut all, 0.99)]
}

fn measures_by_tag(mesh: &Mesh, tags: &[i32]) -> BTreeMap<i32, f64> {
    let scale = mesh.unit.mm().powi(if mesh.is_volume() { 3 } else { 2 });
    let mut measures = BTreeMap::new();
    for (element, &tag) in tags[..mesh.element_count()].iter().enumerate() {
        *measures.entry(tag).or_default() += mesh.measure(element) * scale;
    }
    measures
}
