//! What the pictures and the viewer show, worked out once for both.

use super::Report;
use super::camera::Camera;
use super::episodes::{Clip, Episode};
use super::markup::round_step;
use super::palette::{self, Colour};
use super::site_map::SiteMap;
use super::skin::{self, Face};
use crate::heart::metric::acuteness::Angles;
use crate::heart::{Myocardium, Tissue};
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::{Mesh, Vec3};
use crate::simulate::protocol::Schedule;
use crate::simulate::{Activations, Simulation, Summary};
use crate::study::Comparison;
use crate::study::{NodeFate, Plan};

/// More isochrones than this crowd a small picture.
const MOST_BANDS: usize = 24;
/// A lone element is smaller than a pixel, so violations get a marker each, until markers would hide the mesh.
pub(super) const MOST_MARKED_VIOLATIONS: usize = 300;

/// The adapted mesh and what happened on it.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub(crate) heart: &'a Myocardium,
    /// The isotropic mesh, unless the case keeps its mesh as it is.
    pub(crate) before: Option<&'a Myocardium>,
    pub(crate) simulation: Option<&'a Simulation>,
    /// One for each of the report's [`Episode`]s.
    pub(crate) clips: &'a [Option<Clip>],
    /// What the report's plan does to each node, if it has one.
    pub(crate) fates: &'a [NodeFate],
    /// Solutions of one problem whose isochrones are drawn side by side.
    pub(crate) comparisons: &'a [Comparison<'a>],
    /// Whether the page goes into a case's folder, with its other files.
    pub(crate) has_folder: bool,
    /// Whether the index.html above the case's folder is ours to link to.
    pub(crate) has_index: bool,
}

/// Nodes of one kind, drawn as dots over the mesh.
pub(super) struct Marks {
    pub(super) name: &'static str,
    pub(super) colour: Colour,
    pub(super) nodes: Vec<NodeId>,
}

impl Marks {
    pub(super) fn points<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = Vec3> + 'a {
        self.nodes.iter().map(|node| mesh.points[node.index()])
    }
}

/// Equal spans of time, each with a colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Bands {
    pub(super) start_ms: f64,
    pub(super) step_ms: f64,
    pub(super) count: usize,
}

impl Bands {
    /// Round bands that hold every finite time.
    pub(super) fn covering<'a>(times_ms: impl IntoIterator<Item = &'a f64>) -> Self {
        let finite = times_ms.into_iter().filter(|time| time.is_finite());
        let (first, last) = finite
            .fold(None, |span, &t| span.or(Some((t, t))).map(|(a, b): (f64, f64)| (a.min(t), b.max(t))))
            .unwrap_or_default();
        let step_ms = round_step(last - first, MOST_BANDS);
        let start_ms = (first / step_ms).floor() * step_ms;
        Self { start_ms, step_ms, count: ((last - start_ms) / step_ms) as usize + 1 }
    }

    /// A time counted in bands from the start.
    pub(super) fn position(&self, time_ms: f64) -> f64 {
        (time_ms - self.start_ms) / self.step_ms
    }

    pub(super) fn colour(&self, band: usize) -> Colour {
        palette::ramp(&palette::TIMES, band as f32 / (self.count - 1).max(1) as f32)
    }
}

/// An activation time for each node, or NaN.
pub(super) struct TimeMap {
    pub(super) name: &'static str,
    pub(super) times_ms: Vec<f64>,
    pub(super) bands: Bands,
}

/// The heart with a plan's lesions.
pub(super) struct Ablated<'a> {
    pub(super) plan: &'a Plan,
    /// For each element. No wave crosses one that has an ablated corner.
    pub(super) fates: Vec<NodeFate>,
    pub(super) site_map: SiteMap,
}

impl<'a> Ablated<'a> {
    fn new(plan: &'a Plan, scene: &Scene, outside: &[Face]) -> Self {
        let mesh = scene.heart.mesh();
        let fate = |element: usize| {
            let of_corners = || mesh.cell(element).iter().map(|&node| scene.fates[node as usize]);
            let ablated = of_corners().find(|fate| matches!(fate, NodeFate::Ablated(_)));
            let lost = ablated.or(of_corners().find(|&fate| fate == NodeFate::CutOff));
            lost.filter(|_| scene.heart.conducting_tissue(element).is_some()).unwrap_or(NodeFate::Spared)
        };
        let fates = (0..mesh.element_count()).map(fate).collect();
        Self { plan, fates, site_map: SiteMap::new(&plan.sweep_after, mesh, outside) }
    }
}

/// A [`Scene`] with everything that follows from it.
pub(super) struct Display<'a> {
    pub(super) scene: Scene<'a>,
    pub(super) mesh: &'a Mesh,
    /// The tissues that conduct.
    pub(super) conducting: Vec<Tissue>,
    /// The name and colour of each tissue that conducts, and then of each that does not.
    pub(super) tissue_keys: Vec<(&'a str, Colour)>,
    /// For each of the heart's tissues, its place among the keys.
    ranks: Vec<usize>,
    pub(super) outside: Vec<Face>,
    pub(super) angles: Vec<Angles>,
    pub(super) camera: Camera,
    pub(super) marks: Vec<Marks>,
    pub(super) site_map: Option<SiteMap>,
    pub(super) episodes: Vec<Episode<'a>>,
    pub(super) ablated: Option<Ablated<'a>>,
    /// The first activation, and the last cycle of a re-entry.
    pub(super) time_maps: Vec<TimeMap>,
    /// The instants of the snapshots; none without a simulation.
    pub(super) instants_ms: Vec<f64>,
}

impl<'a> Display<'a> {
    pub(super) fn new(scene: Scene<'a>, report: &'a Report) -> Self {
        let (mesh, episodes) = (scene.heart.mesh(), Episode::all(report));
        let marks = scene.simulation.map_or(Vec::new(), |simulation| marks(&simulation.schedule));
        let scar = (0..mesh.element_count()).filter(|&element| scene.heart.conducting_tissue(element).is_none());
        // A re-entry turns around its block line, its scar or the sweep's commonest core, so that side faces the reader.
        let mut interest: Vec<Vec3> = scar.map(|element| mesh.centroid(element)).collect();
        let of_sweep = episodes.iter().filter(|episode| episode.group.is_some());
        if let Some(commonest) = of_sweep.flat_map(|episode| &episode.mechanism.circuits).next() {
            interest = commonest.path.iter().map(|&point| point.into()).collect();
        }
        if let Some(marks) = marks.iter().find(|marks| marks.colour == palette::BLOCK || interest.is_empty()) {
            interest = marks.points(mesh).collect();
        }
        let simulation = scene.simulation.map(|simulation| (&simulation.activations, &simulation.summary));
        let tissues = scene.heart.tissues();
        let (conducting, scars): (Vec<&Tissue>, Vec<&Tissue>) = tissues.iter().partition(|tissue| tissue.conducts());
        let names = conducting.iter().chain(&scars).map(|tissue| tissue.name());
        let fills = (0..conducting.len()).map(palette::tissue_fill).chain((0..).map(palette::scar_fill));
        let rank = |index: usize| {
            let earlier_alike = tissues[..index].iter().filter(|other| other.conducts() == tissues[index].conducts());
            earlier_alike.count() + if tissues[index].conducts() { 0 } else { conducting.len() }
        };
        let outside = skin::outside(mesh);
        Self {
            scene,
            mesh,
            conducting: conducting.iter().copied().cloned().collect(),
            tissue_keys: names.zip(fills).collect(),
            ranks: (0..tissues.len()).map(rank).collect(),
            site_map: report.sweep.as_ref().map(|table| SiteMap::new(table, mesh, &outside)),
            episodes,
            ablated: report.plan.as_ref().map(|plan| Ablated::new(plan, &scene, &outside)),
            outside,
            angles: scene.heart.angles(),
            camera: Camera::facing(&mesh.points, &interest),
            marks,
            time_maps: simulation.map_or(Vec::new(), |(activations, summary)| time_maps(activations, summary)),
            instants_ms: simulation.map_or(Vec::new(), |(_, summary)| instants(summary)),
        }
    }

    /// An element's tissue as an index into [`Self::tissue_keys`].
    pub(super) fn tissue(&self, element: usize) -> usize {
        self.tissue_in(self.scene.heart, element)
    }

    /// The same on another mesh of this heart.
    pub(super) fn tissue_in(&self, heart: &Myocardium, element: usize) -> usize {
        self.ranks[heart.element_tissue(element).index()]
    }

    pub(super) fn conducts(&self, element: usize) -> bool {
        self.scene.heart.conducting_tissue(element).is_some()
    }

    /// The keys of the tissues that do not conduct, which keep their colours in every picture.
    pub(super) fn scar_keys(&self) -> &[(&'a str, Colour)] {
        &self.tissue_keys[self.conducting.len()..]
    }
}

/// Block lines come first, then ablations and stimuli.
fn marks(schedule: &Schedule) -> Vec<Marks> {
    let barriers = |permanent: bool| {
        let chosen = schedule.barriers.iter().filter(|barrier| barrier.until_ms.is_infinite() == permanent);
        chosen.flat_map(|barrier| barrier.nodes.clone()).collect()
    };
    let kinds: [(_, _, Vec<NodeId>); 3] = [
        ("block line", palette::BLOCK, barriers(false)),
        ("ablation", palette::ABLATION, barriers(true)),
        ("stimulus", palette::STIMULUS, schedule.sites.concat()),
    ];
    let used = kinds.into_iter().filter(|kind| !kind.2.is_empty());
    used.map(|(name, colour, nodes)| Marks { name, colour, nodes }).collect()
}

fn time_maps(activations: &Activations, summary: &Summary) -> Vec<TimeMap> {
    // Cycles vary, so one of the median length would miss some of the nodes that follow the re-entry.
    const LONGEST_CYCLE: f64 = 1.25;
    let map = |name, times_ms: Vec<f64>| TimeMap { name, bands: Bands::covering(&times_ms), times_ms };
    let last_cycle = summary.cycle_length_ms.map(|cycle| {
        let recent =
            |time: f64| if summary.last_activation_ms - time <= LONGEST_CYCLE * cycle { time } else { f64::NAN };
        map("Last cycle", activations.last_activation_map().into_iter().map(recent).collect())
    });
    [map("First activation", activations.first_activation_map())].into_iter().chain(last_cycle).collect()
}

/// Five instants, as in the paper: the wave of the last pulse in four steps, and then the end of the activity.
fn instants(summary: &Summary) -> Vec<f64> {
    let captured = summary.pulses.iter().filter(|pulse| pulse.captured_nodes > 0);
    let start = captured.map(|pulse| pulse.time_ms).fold(0.0, f64::max);
    let lifetime = (summary.last_activation_ms - start).max(0.0);
    let span = summary.cycle_length_ms.map_or(lifetime, |cycle| lifetime.min(2.0 * cycle));
    let step = round_step(span, 100);
    let early = [0.08, 0.3, 0.52, 0.75].map(|share| ((start + share * span) / step).round() * step);
    let end = if summary.reentry { summary.duration_ms } else { (summary.last_activation_ms / step).ceil() * step };
    early.into_iter().chain([end]).map(|time| time.min(summary.duration_ms)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_hold_every_finite_time() {
        assert_eq!(
            Bands::covering(&[f64::NAN, 112.0, 330.0, f64::INFINITY]),
            Bands { start_ms: 110.0, step_ms: 10.0, count: 23 }
        );
        assert_eq!(Bands::covering(&[f64::NAN]).count, 1);
    }
}
