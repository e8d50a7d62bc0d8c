//! The viewer's data on circuits, rotors and lesions. page/circuits.js draws them.

use serde_json::{Value, json};

use super::columns::{Column, bytes_of, pack};
use super::{beat_columns, sites, sweep};
use crate::mesh::Vec3;
use crate::parallel;
use crate::report::episodes::{Clip, Episode, Origin};
use crate::report::scene::Display;
use crate::study::{Circuit, NodeFate, Passage, rotor_map};

/// Steps in a millisecond of a clip. A front moves less than an edge in one, and finer ones would double the size.
const CLIP_TIME_STEPS: f64 = 2.0;
/// Steps in the whole time, for the share of it that rotors dwell at a node.
pub(super) const DWELL_STEPS: f64 = 1000.0;
/// Steps in the radius of the mesh, for a point of a line.
const LINE_STEPS: f64 = 1e4;

/// Turns the mesh's coordinates into the viewer's.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) centre: Vec3,
    pub(super) radius: f64,
}

impl Frame {
    pub(super) fn point(self, point: &[f64; 3]) -> [f64; 3] {
        ((Vec3::from(*point) - self.centre) / self.radius).map(|x| (x * LINE_STEPS).round() / LINE_STEPS).into()
    }

    fn line(self, points: &[[f64; 3]]) -> Vec<[f64; 3]> {
        points.iter().map(|point| self.point(point)).collect()
    }
}

/// With the room that their columns take.
pub(super) fn episodes(display: &Display, frame: Frame) -> (Vec<Value>, usize) {
    let with_clip = (&display.episodes[..], display.scene.clips);
    let (episodes, bytes): (_, Vec<usize>) =
        parallel::map(with_clip, |(own, clip)| episode(display, own, clip.as_ref(), frame)).into_iter().unzip();
    (episodes, bytes.iter().sum())
}

fn episode(display: &Display, episode: &Episode, clip: Option<&Clip>, frame: Frame) -> (Value, usize) {
    let (circuits, rotors) = (&episode.mechanism.circuits, &episode.mechanism.rotors);
    let mut columns =
        clip.map_or(Vec::new(), |clip| beat_columns(&clip.ending.activations, f64::INFINITY, CLIP_TIME_STEPS));
    if !rotors.is_empty() {
        let dwell = rotor_map(display.mesh, rotors).into_iter().map(|share| (share * DWELL_STEPS).round() as i32);
        columns.push(Column::smooth("dwell", dwell));
    }
    let (columns, of_clip) =
        (pack(columns), clip.map(|clip| [clip.ending.from_ms, clip.ending.activations.duration_ms]));
    let of_path = circuits.first().and_then(|circuit| Some([*circuit.times_ms.first()?, *circuit.times_ms.last()?]));
    let playback = of_clip.or(of_path).map(|[from_ms, until_ms]| {
        json!({ "fromMs": from_ms, "untilMs": until_ms, "durationMs": until_ms, "startMs": from_ms, "timeSteps": CLIP_TIME_STEPS })
    });
    let described = json!({
        "name": episode.name(),
        "after": episode.is_after(),
        "isOwn": episode.origin == Origin::Protocol,
        "circuits": circuits.iter().map(|own| circuit(own, frame)).collect::<Value>(),
        "busiestRotor": rotors.first().map(|site| frame.point(&site.position)),
        "playback": playback,
        "columns": columns,
    });
    (described, bytes_of(&columns))
}

fn circuit(circuit: &Circuit, frame: Frame) -> Value {
    let passage = |Passage { center, line, exit, .. }: &Passage| json!({ "centre": frame.point(center), "line": frame.line(line), "exit": exit.map(|exit| frame.point(&exit)) });
    let times_ms: Vec<f64> = circuit.times_ms.iter().map(|time| (time * 10.0).round() / 10.0).collect();
    json!({ "path": frame.line(&circuit.path), "timesMs": times_ms, "passage": circuit.passage.as_ref().map(passage) })
}

pub(super) fn plan(display: &Display, frame: Frame) -> Option<Value> {
    let ablated = display.ablated.as_ref()?;
    Some(json!({
        "lesions": Vec::from_iter(ablated.plan.lesions.iter().map(|lesion| frame.line(&lesion.points))),
        "sweep": sweep(&ablated.site_map, frame),
        "inducingTestSites": sites(&ablated.inducing_test_sites, frame),
    }))
}

/// For each element the number of its lesion, from 1, or else -1 if it is cut off and 0 if it is spared.
pub(super) fn fate_column(display: &Display) -> Column {
    let number = |fate: &NodeFate| match *fate {
        NodeFate::Spared => 0,
        NodeFate::CutOff => -1,
        NodeFate::Ablated(lesion) => lesion as i32 + 1,
    };
    Column::smooth("lesion", display.ablated.iter().flat_map(|ablated| &ablated.fates).map(number))
}
