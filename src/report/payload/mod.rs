//! The viewer's data: a JSON description, and columns of integers that page/model.js unpacks.

mod anatomy;
mod columns;
mod reentry;
mod walk;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::openings::OpeningLabel;
use super::palette;
use super::scene::{Display, MOST_MARKED_VIOLATIONS, TimeMap};
use super::site_map::{Site, SiteMap};
use crate::heart::Myocardium;
use crate::heart::metric::acuteness::Angles;
use crate::mesh::Vec3;
use crate::parallel;
use crate::simulate::{Activations, Beat, Simulation};
use crate::study::circuits::ending::FRONT_REACH_MS;
use columns::{Column, bytes_of, pack};
use reentry::Frame;
use walk::{Walk, walk};

/// Steps in the radius of the mesh: a tenth of a micrometre on a heart.
const POSITION_STEPS: f64 = (1 << 19) as f64;
/// Steps in a unit vector, so that a component fits one byte and a fiber is right to about a degree.
const FIBER_STEPS: f64 = 31.0;
/// Steps in a millisecond, and in one band of isochrones.
const TIME_STEPS: f64 = 20.0;
const BAND_STEPS: f64 = 256.0;
/// Steps in a scaling's factor of 1.
const FACTOR_STEPS: f64 = 100.0;
/// Stands for a time that does not exist.
const NEVER: i32 = -1;
/// The page stays under 15 MB for 100,000 nodes, with the library and the pictures. Larger meshes get no more room
/// than they need for two beats of each node.
const BUDGET_BYTES: usize = 12_000_000;
/// What an activation and a duration take in base64, at worst.
const BYTES_PER_BEAT: usize = 6;
/// A browser cannot hold a much larger mesh.
pub(super) const MOST_ELEMENTS: usize = 5_000_000;

/// The mesh before adaptation is only looked at, so it is stored coarsely: a position in this many steps to an edge,
/// and an angle in steps of this many degrees, which must divide 90.
const STEPS_IN_AN_EDGE_BEFORE: f64 = 64.0;
const ANGLE_STEP_BEFORE: i32 = 5;

pub(super) fn payload(report: &super::Report, display: &Display) -> Value {
    let (mesh, camera) = (display.mesh, display.camera);
    let radius = mesh.points.iter().map(|point| (point - camera.centre).norm()).fold(f64::MIN_POSITIVE, f64::max);
    let before = display.scene.before.filter(|heart| heart.mesh().element_count() <= MOST_ELEMENTS);
    let (mut packed, before) = parallel::join(
        || pack(element_columns(display).into_iter().chain(node_columns(display, radius)).collect()),
        || before.map(|heart| Before::new(display, heart, radius)),
    );
    let frame = Frame { centre: camera.centre, radius };
    let (episodes, clip_bytes) = reentry::episodes(display, frame);
    let playback = display.scene.simulation.map(|Simulation { activations, .. }| {
        let used = bytes_of(&packed) + clip_bytes + before.as_ref().map_or(0, |before| bytes_of(&before.columns));
        let most_beats = (BUDGET_BYTES.saturating_sub(used) / BYTES_PER_BEAT).max(2 * mesh.node_count());
        let until_ms = playable_until(activations, most_beats);
        packed.extend(pack(beat_columns(activations, until_ms, TIME_STEPS)));
        let start_ms = display.instants_ms[1].min(until_ms);
        json!({ "fromMs": 0, "untilMs": until_ms, "durationMs": activations.duration_ms, "startMs": start_ms, "timeSteps": TIME_STEPS })
    });
    let tissue =
        |(rank, (name, colour))| json!({ "name": name, "colour": colour, "conducts": rank < display.conducting.len() });
    let map = |map: &TimeMap| json!({ "name": map.name, "bands": map.bands, "colours": map.bands.colours() });
    let opening = |OpeningLabel { name, point, is_anatomical }: &OpeningLabel| json!({ "name": name, "point": frame.point(&(*point).into()), "isAnatomical": is_anatomical });
    json!({
        "unit": mesh.unit,
        "unitMm": mesh.unit.mm(),
        "volume": mesh.is_volume(),
        "centre": camera.centre,
        "radius": radius,
        "camera": { "up": camera.up, "toward": camera.toward, "reach": camera.reach / radius, "seesFlat": display.is_flat },
        "sides": display.sides.all,
        "openings": display.openings.labels.iter().map(opening).collect::<Value>(),
        "steps": { "position": POSITION_STEPS, "fiber": FIBER_STEPS, "band": BAND_STEPS, "factor": FACTOR_STEPS, "dwell": reentry::DWELL_STEPS },
        "landmarks": anatomy::landmarks(report, display),
        "frontMs": FRONT_REACH_MS,
        "tissues": display.tissue_keys.iter().copied().enumerate().map(tissue).collect::<Value>(),
        "marks": display.marks.iter().map(|marks| json!({ "name": marks.name, "colour": marks.colour })).collect::<Value>(),
        "sweep": display.site_map.as_ref().map(|map| sweep(map, frame)),
        "episodes": episodes,
        "plan": reentry::plan(display, frame),
        "before": before,
        "mostMarkedViolations": MOST_MARKED_VIOLATIONS,
        "timeMaps": display.time_maps.iter().map(map).collect::<Value>(),
        "playback": playback,
        "colours": {
            "ink": palette::INK,
            "nonAcute": palette::NON_ACUTE,
            "highlight": palette::HIGHLIGHT,
            "never": palette::NEVER_ACTIVATED,
            "resting": palette::RESTING,
            "active": palette::ACTIVE,
            "wavefront": palette::WAVEFRONT,
            "wave": palette::WAVE,
            "angles": palette::ANGLES,
            "notInducible": palette::NOT_INDUCIBLE,
            "circuit": palette::CIRCUIT,
            "passage": palette::PASSAGE,
            "exit": palette::EXIT,
            "rotors": palette::ROTORS,
            "ablation": palette::ABLATION,
            "lesion": palette::LESION,
            "cutOff": palette::CUT_OFF,
            "scaled": palette::SCALED,
            "surfaces": palette::SURFACES,
        },
        "columns": packed,
    })
}

fn sweep(map: &SiteMap, frame: Frame) -> Value {
    json!({
        "sites": sites(&map.sites, frame),
        "siteColours": Vec::from_iter(map.sites.iter().map(|site| map.colour(site))),
        "runsPerSite": map.tally.runs_per_site,
        "noun": map.tally.noun,
        "hasIsolatedTissue": map.has_isolated_tissue(),
        "scale": map.scale,
    })
}

fn sites(sites: &[Site], frame: Frame) -> Value {
    let site = |Site { name, point, node, sustained }: &Site| json!({ "name": name, "point": frame.point(&(*point).into()), "node": node, "sustained": sustained });
    sites.iter().map(site).collect()
}

/// Whole degrees, on the right side of 90.
fn degrees(angles: Angles) -> i32 {
    if angles.is_acute() { angles.largest as i32 } else { (angles.largest as i32).max(90) }
}

fn element_columns(display: &Display) -> Vec<Column> {
    let (mesh, fibers) = (display.mesh, display.scene.heart.element_fibers());
    let site_or_none = |site: &Option<usize>| site.map_or(-1, |site| site as i32);
    let mut columns = vec![
        Column::smooth("tissue", (0..mesh.element_count()).map(|element| display.tissue(element) as i32)),
        Column::smooth("angle", display.angles.iter().copied().map(degrees)),
        Column::smooth("faceElement", display.outside.iter().map(|face| face.element as i32)),
        Column::smooth("closestSite", display.site_map.iter().flat_map(|map| &map.closest).map(site_or_none)),
        Column::smooth("ownAblation", display.own_ablations.iter().map(|&kind| kind as i32)),
        reentry::fate_column(display),
        anatomy::surface_column(display),
    ];
    let heart = display.scene.heart;
    let scaled = 0..if heart.conduction().scalings.is_empty() { 0 } else { mesh.element_count() };
    let steps = |factor: f64| (factor * FACTOR_STEPS).round() as i32;
    columns.push(Column::smooth("cvFactor", scaled.clone().map(|element| steps(heart.cv_factor(element)))));
    columns.push(Column::smooth("apdFactor", scaled.map(|element| steps(heart.apd_factor(element)))));
    for axis in 0..3 {
        let components = fibers.iter().map(|fiber| (fiber[axis] * FIBER_STEPS).round() as i32);
        columns.push(Column::smooth(format!("fiber{axis}"), components));
        columns.push(Column::smooth(format!("face{axis}"), display.outside.iter().map(|face| face.nodes[axis] as i32)));
    }
    let corner =
        |corner: usize| Column::smooth(format!("corner{corner}"), mesh.tetrahedra.iter().map(|t| t[corner] as i32));
    columns.extend((0..4).map(corner));
    columns
}

/// The nodes' places and times, and the marks on them.
fn node_columns(display: &Display, radius: f64) -> Vec<Column> {
    let mut columns = Vec::new();
    for axis in 0..3 {
        let step = |point: &Vec3| ((point - display.camera.centre)[axis] / radius * POSITION_STEPS).round() as i32;
        columns.push(Column::smooth(format!("node{axis}"), display.mesh.points.iter().map(step)));
    }
    for marks in &display.marks {
        columns.push(Column::smooth(marks.name, marks.nodes.iter().map(|node| node.0 as i32)));
    }
    for map in &display.time_maps {
        let step = |&time: &f64| if time.is_finite() { (map.bands.position(time) * BAND_STEPS) as i32 } else { NEVER };
        columns.push(Column::smooth(map.name, map.times_ms.iter().map(step)));
    }
    columns
}

/// The mesh before adaptation, with each element's tissue and largest angle.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Before {
    /// In the radius of the adapted mesh.
    position_steps: f64,
    angle_step: i32,
    columns: Map<String, Value>,
}

impl Before {
    fn new(display: &Display, heart: &Myocardium, radius: f64) -> Self {
        let mesh = heart.mesh();
        let edge = mesh.mean_edge_length().in_unit(mesh.unit);
        let position_steps = (STEPS_IN_AN_EDGE_BEFORE * radius / edge).min(POSITION_STEPS);
        let whole =
            |point: &Vec3| (point - display.camera.centre).map(|x| (x / radius * position_steps).round() as i32);
        let points: Vec<[i32; 3]> = mesh.points.iter().map(|point| whole(point).into()).collect();
        let Walk { order, mut columns } =
            if mesh.is_volume() { walk(&points, &mesh.tetrahedra) } else { walk(&points, &mesh.triangles) };
        let (angles, elements) = (heart.angles(), || order.iter().map(|&element| element as usize));
        columns.push(Column::small("tissue", elements().map(|element| display.tissue_in(heart, element) as i32)));
        columns.push(Column::small("angle", elements().map(|element| degrees(angles[element]) / ANGLE_STEP_BEFORE)));
        Self { position_steps, angle_step: ANGLE_STEP_BEFORE, columns: pack(columns) }
    }
}

/// The end of the longest opening part of a simulation that has at most `most_beats`.
fn playable_until(activations: &Activations, most_beats: usize) -> f64 {
    if activations.all().len() <= most_beats {
        return activations.duration_ms;
    }
    let mut times: Vec<f32> = activations.all().iter().map(|beat| beat.activation_ms).collect();
    f64::from(times.select_nth_unstable_by(most_beats, f32::total_cmp).1.ceil() - 1.0).max(0.0)
}

/// The first beat of every node, then the second of every node that has one, and so on. A beat's start is counted
/// from that of the node's last. Neighbours have nearly the same cycles, so these columns are smooth. A
/// millisecond has `time_steps`.
fn beat_columns(activations: &Activations, until_ms: f64, time_steps: f64) -> Vec<Column> {
    let shown = |beats: &[Beat]| beats.partition_point(|beat| f64::from(beat.activation_ms) <= until_ms);
    let step = |time: f32| if time.is_finite() { (f64::from(time) * time_steps).round() as i32 } else { NEVER };
    let mut nodes: Vec<&[Beat]> = activations.by_node().map(|beats| &beats[..shown(beats)]).collect();
    let counts = Column::smooth("beatCount", nodes.iter().map(|beats| beats.len() as i32));
    let (mut cycles, mut lengths) = (Vec::new(), Vec::new());
    let mut rank = 0;
    while !nodes.is_empty() {
        nodes.retain(|beats| beats.len() > rank);
        for beats in &nodes {
            let last_start = rank.checked_sub(1).map_or(0, |last| step(beats[last].activation_ms));
            cycles.push(step(beats[rank].activation_ms) - last_start);
            lengths.push(step(beats[rank].repolarization_ms - beats[rank].activation_ms));
        }
        rank += 1;
    }
    vec![counts, Column::smooth("beatCycle", cycles), Column::smooth("beatLength", lengths)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_simulation_is_cut_at_one_time_for_all_nodes() {
        let beat = |i: u32| {
            (
                crate::mesh::ids::NodeId(i % 7),
                Beat { activation_ms: i as f32 * 3.0, repolarization_ms: i as f32 * 3.0 + 9.0, pulse: 0 },
            )
        };
        let activations = Activations::from_log(7, 400.0, &(0..100).map(beat).collect::<Vec<_>>());
        assert_eq!([100, 40].map(|most| playable_until(&activations, most)), [400.0, 119.0]);
        let columns = beat_columns(&activations, 119.0, TIME_STEPS);
        assert_eq!((columns[0].values.iter().sum::<i32>(), columns[1].values.len()), (40, 40));
        // The first beats come 3 ms apart, and then each node has a cycle of 21 ms.
        assert_eq!(columns[1].values[5..9], [15, 18, 21, 21].map(|ms| ms * 20));
    }
}
