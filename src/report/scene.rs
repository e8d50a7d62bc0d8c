//! What the pictures and the viewer show, worked out once for both.

use super::Report;
use super::bands::Bands;
use super::camera::Camera;
use super::episodes::{Clip, Episode};
use super::markup::round_step;
use super::openings::Openings;
use super::palette::{self, Colour};
use super::sides::Sides;
use super::site_map::{Site, SiteMap, test_site_name};
use super::skin::{self, Face};
use crate::heart::metric::acuteness::Angles;
use crate::heart::{FlatMap, Myocardium, Tissue};
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::scan::slices::Slice;
use crate::simulate::protocol::Schedule;
use crate::simulate::{Simulation, Summary};
use crate::study::{Comparison, NodeFate, Plan, RotorSite};

/// A lone element is smaller than a pixel, so violations get a marker each, until markers would hide the mesh.
pub(super) const MOST_MARKED_VIOLATIONS: usize = 300;

/// The adapted mesh and what happened on it.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub(crate) heart: &'a Myocardium,
    /// The isotropic mesh, unless the case keeps its mesh as it is.
    pub(crate) before: Option<&'a Myocardium>,
    pub(crate) simulation: Option<&'a Simulation>,
    /// The ablations that the report's sweep ran with.
    pub(crate) sweep_ablations: &'a Schedule,
    /// One for each of the report's [`Episode`]s.
    pub(crate) clips: &'a [Option<Clip>],
    /// What the report's plan does to each node, if it has one.
    pub(crate) fates: &'a [NodeFate],
    /// Solutions of one problem whose isochrones are drawn side by side.
    pub(crate) comparisons: &'a [Comparison<'a>],
    /// Of the image that the heart was made from.
    pub(crate) slices: &'a [Slice],
    /// Of its tissues, its arrays and its first beat.
    pub(crate) flat_maps: &'a [FlatMap],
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

/// What the case's own ablations do to an element. No wave crosses one that has an ablated corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum OwnAblation {
    None = 0,
    /// Waves cross it until the ablation starts, so maps of the simulation still show them there.
    Later = 1,
    Throughout = 2,
}

/// An activation time for each node, or NaN.
pub(super) struct TimeMap {
    pub(super) name: &'static str,
    pub(super) times_ms: Vec<f64>,
    pub(super) bands: Bands,
}

/// What readers call the lesion at an index of [`Plan::lesions`]. The letter sets it apart from a site's number.
pub(super) fn lesion_name(index: usize) -> String {
    format!("L{}", index + 1)
}

/// The heart with a plan's lesions.
pub(super) struct Ablated<'a> {
    pub(super) plan: &'a Plan,
    /// For each element. No wave crosses one that has an ablated corner.
    pub(super) fates: Vec<NodeFate>,
    pub(super) site_map: SiteMap,
    /// The sites of the plan's test from which a re-entry still starts.
    pub(super) inducing_test_sites: Vec<Site>,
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
        let mut inducing_test_sites = Site::all(&plan.test_after, test_site_name, mesh, outside);
        inducing_test_sites.retain(Site::induces);
        let site_map = SiteMap::new(&plan.sweep_after, scene.heart, scene.sweep_ablations.ablated_nodes(), outside);
        Self { plan, fates, site_map, inducing_test_sites }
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
    /// Whether the mesh is so flat that one side shows it all.
    pub(super) is_flat: bool,
    pub(super) sides: Sides,
    pub(super) openings: Openings,
    pub(super) marks: Vec<Marks>,
    /// For each element.
    pub(super) own_ablations: Vec<OwnAblation>,
    pub(super) site_map: Option<SiteMap>,
    /// Where the sweep's re-entries turn.
    pub(super) places: &'a [RotorSite],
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
        let mut camera = Camera::facing(&mesh.points, &interest);
        let is_flat = camera.sees_flat(&mesh.points);
        let ((openings, angles), outside) = parallel::join(
            || parallel::join(|| Openings::of(scene.heart, is_flat), || scene.heart.angles()),
            || skin::outside(mesh),
        );
        let sides = Sides::new(mesh.notes.space, openings.atria.as_ref().map(|atria| &atria.chambers[0]));
        if !is_flat {
            camera = Camera::from_side(&sides.near(camera.toward), &mesh.points);
        }
        let tissues = scene.heart.tissues();
        let (conducting, scars): (Vec<&Tissue>, Vec<&Tissue>) = tissues.iter().partition(|tissue| tissue.conducts());
        let names = conducting.iter().chain(&scars).map(|tissue| tissue.name());
        let fills = (0..conducting.len()).map(palette::tissue_fill).chain((0..).map(palette::scar_fill));
        let rank = |index: usize| {
            let earlier_alike = tissues[..index].iter().filter(|other| other.conducts() == tissues[index].conducts());
            earlier_alike.count() + if tissues[index].conducts() { 0 } else { conducting.len() }
        };
        Self {
            scene,
            mesh,
            conducting: conducting.iter().copied().cloned().collect(),
            tissue_keys: names.zip(fills).collect(),
            ranks: (0..tissues.len()).map(rank).collect(),
            site_map: report
                .sweep
                .as_ref()
                .map(|table| SiteMap::new(table, scene.heart, scene.sweep_ablations.ablated_nodes(), &outside)),
            places: report.sweep.as_ref().map_or(&[], |table| &table.places),
            episodes,
            ablated: report.plan.as_ref().map(|plan| Ablated::new(plan, &scene, &outside)),
            outside,
            angles,
            camera,
            is_flat,
            sides,
            openings,
            marks,
            own_ablations: own_ablations(&scene),
            time_maps: scene.simulation.map_or(Vec::new(), |simulation| time_maps(mesh, simulation)),
            instants_ms: scene.simulation.map_or(Vec::new(), |simulation| instants(&simulation.summary)),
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

/// Block lines come first, and then stimuli.
fn marks(schedule: &Schedule) -> Vec<Marks> {
    let blocks = schedule.barriers.iter().filter(|barrier| barrier.until_ms.is_finite());
    let kinds: [(_, _, Vec<NodeId>); 2] = [
        ("block line", palette::BLOCK, blocks.flat_map(|barrier| barrier.nodes.clone()).collect()),
        ("stimulus", palette::STIMULUS, schedule.sites.concat()),
    ];
    let used = kinds.into_iter().filter(|kind| !kind.2.is_empty());
    used.map(|(name, colour, nodes)| Marks { name, colour, nodes }).collect()
}

/// For each element, from the ablations of the simulation and of the sweep.
fn own_ablations(scene: &Scene) -> Vec<OwnAblation> {
    let mesh = scene.heart.mesh();
    let schedules = scene.simulation.map(|simulation| &simulation.schedule).into_iter().chain([scene.sweep_ablations]);
    let mut at_nodes = vec![OwnAblation::None; mesh.node_count()];
    for barrier in schedules.flat_map(|schedule| &schedule.barriers).filter(|barrier| barrier.until_ms.is_infinite()) {
        let kind = if barrier.from_ms > 0.0 { OwnAblation::Later } else { OwnAblation::Throughout };
        barrier.nodes.iter().for_each(|node| at_nodes[node.index()] = kind.max(at_nodes[node.index()]));
    }
    let of_element = |element: usize| {
        let gravest = mesh.cell(element).iter().map(|&node| at_nodes[node as usize]).max();
        gravest.filter(|_| scene.heart.conducting_tissue(element).is_some()).unwrap_or(OwnAblation::None)
    };
    (0..mesh.element_count()).map(of_element).collect()
}

fn time_maps(mesh: &Mesh, Simulation { activations, summary, .. }: &Simulation) -> Vec<TimeMap> {
    // Cycles vary, so one of the median length would miss some of the nodes that follow the re-entry.
    const LONGEST_CYCLE: f64 = 1.25;
    let map = |name, times_ms: Vec<f64>| TimeMap { name, bands: Bands::of_beat(mesh, &times_ms), times_ms };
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
