//! Circuits, rotors and lesions, painted on one view of the mesh.

use super::canvas::Canvas;
use super::figure::PANEL;
use super::labels::{self, Label, Placement};
use super::panels::{barrier, barrier_keys};
use super::raster::{Paint, Raster, Sight};
use super::symbols::{DOTS_APART, Key, LINE, LabelStyle, SMALL_DOT, Symbol, patches};
use crate::mesh::Vec3;
use crate::report::episodes::Episode;
use crate::report::palette::{self, Colour};
use crate::report::scene::{Ablated, Display, OwnAblation, lesion_name};
use crate::report::site_map::Site;
use crate::report::skin::Face;
use crate::study::{Circuit, Lesion, NodeFate, Passage, RotorSite, rotor_map};

/// In pixels: how far a circuit's arrowheads lie apart, and how long and wide their barbs are.
const ARROWS_APART: usize = 110;
const BARB: [f32; 2] = [9.0, 5.5];

/// The re-entries without the plan's lesions, or the lesions and those that remain.
pub(super) struct Reentries<'a> {
    display: &'a Display<'a>,
    episodes: Vec<&'a Episode<'a>>,
    ablated: Option<&'a Ablated<'a>>,
    /// For each node, as a share of the largest. Empty if no rhythm is irregular.
    dwell: Vec<f64>,
    /// Without the tissues' colours, the dwell is easier to read.
    shows_tissues: bool,
}

impl<'a> Reentries<'a> {
    /// None if there is nothing to show.
    pub(super) fn new(display: &'a Display<'a>, after: bool) -> Option<Self> {
        let episodes: Vec<_> = display.episodes.iter().filter(|episode| episode.is_after() == after).collect();
        let rotors: Vec<_> = episodes.iter().flat_map(|episode| episode.mechanism.rotors.clone()).collect();
        let ablated = display.ablated.as_ref().filter(|_| after);
        let reentries =
            Self { display, episodes, ablated, dwell: relative_dwell(display, &rotors), shows_tissues: true };
        (!reentries.episodes.is_empty() || !reentries.lesions().is_empty()).then_some(reentries)
    }

    /// Only the places where the sweep's re-entries turn.
    pub(super) fn of_places(display: &'a Display<'a>) -> Self {
        Self {
            display,
            episodes: Vec::new(),
            ablated: None,
            dwell: relative_dwell(display, display.places),
            shows_tissues: false,
        }
    }

    pub(super) fn inducing_test_sites(&self) -> &'a [Site] {
        self.ablated.map_or(&[], |ablated| &ablated.inducing_test_sites)
    }

    /// None in a volume, where they lie within the wall.
    pub(super) fn lesion_middles(&self) -> Vec<Vec3> {
        let on_surface = self.lesions().iter().filter(|_| !self.display.mesh.is_volume());
        on_surface.map(|lesion| lesion.points[lesion.points.len() / 2].into()).collect()
    }

    fn lesions(&self) -> &'a [Lesion] {
        self.ablated.map_or(&[], |ablated| &ablated.plan.lesions)
    }

    fn fates(&self) -> &'a [NodeFate] {
        self.ablated.map_or(&[], |ablated| &ablated.fates)
    }

    fn circuits(&self) -> impl Iterator<Item = &Circuit> {
        self.episodes.iter().flat_map(|episode| &episode.mechanism.circuits)
    }

    fn passages(&self) -> impl Iterator<Item = &Passage> {
        self.circuits().filter_map(|circuit| circuit.passage.as_ref())
    }

    pub(super) fn panel(&self, view: &Raster, mut labels: Vec<Label>) -> Canvas {
        let mut canvas = view.paint(|face, weights| self.paint(face, weights));
        for (index, lesion) in self.lesions().iter().enumerate() {
            let steps = self.steps(view, &lesion.points);
            dots_within_wall(&mut canvas, &steps, palette::LESION);
            let in_sight: Vec<&Step> = steps.iter().filter(|step| step.sight != Sight::Hidden).collect();
            labels.extend(in_sight.get(in_sight.len() / 2).map(|middle| Label {
                text: lesion_name(index),
                place: middle.pixel,
                style: LabelStyle::Plain,
                placement: Placement::Beside,
            }));
        }
        for circuit in self.circuits() {
            let steps = self.steps(view, &circuit.path);
            line(&mut canvas, &steps, palette::CIRCUIT);
            arrowheads(&mut canvas, &steps);
        }
        // A passage may be no longer than an exit's ring is wide, so it lies on top.
        for exit in self.passages().filter_map(|passage| passage.exit).map(Vec3::from) {
            if self.sight(view, &exit) != Sight::Hidden {
                Symbol::Ring(palette::EXIT).draw(&mut canvas, view.pixel_of(&exit));
            }
        }
        self.passages().for_each(|passage| line(&mut canvas, &self.steps(view, &passage.line), palette::PASSAGE));
        labels::draw(&mut canvas, labels);
        canvas
    }

    fn paint(&self, face: &Face, weights: [f32; 3]) -> Paint {
        let (display, element) = (self.display, face.element as usize);
        barrier(display, face, OwnAblation::Later).unwrap_or_else(|| match self.fates().get(element) {
            Some(NodeFate::Ablated(_)) => Paint { colour: palette::LESION, zone: 1 },
            Some(NodeFate::CutOff) => Paint { colour: palette::CUT_OFF, zone: 2 },
            _ => {
                let at_corner = |node: u32| self.dwell.get(node as usize).map_or(0.0, |&dwell| dwell as f32);
                let dwell = face.nodes.iter().zip(weights).map(|(&node, weight)| at_corner(node) * weight).sum();
                let ground = if self.shows_tissues {
                    display.tissue_keys[display.tissue(element)].1
                } else {
                    palette::NOT_INDUCIBLE
                };
                Paint { colour: ground.mix(palette::ROTORS[1], dwell), zone: 0 }
            }
        })
    }

    fn sight(&self, view: &Raster, point: &Vec3) -> Sight {
        match self.display.mesh.is_volume() {
            true => view.sight_in_volume(point),
            false => view.locate(point).map_or(Sight::Hidden, |_| Sight::Clear),
        }
    }

    /// Points along a line, about a pixel's width apart in space.
    fn steps(&self, view: &Raster, line: &[[f64; 3]]) -> Vec<Step> {
        let pixel_width = 2.0 * view.camera.reach / PANEL as f64;
        let between = line.windows(2).flat_map(|ends| {
            let (from, to) = (Vec3::from(ends[0]), Vec3::from(ends[1]));
            let count = ((to - from).norm() / pixel_width).ceil();
            (0..count as usize).map(move |step| from.lerp(&to, step as f64 / count))
        });
        let points = between.chain(line.last().map(|&end| end.into()));
        points.map(|point| Step { pixel: view.pixel_of(&point), sight: self.sight(view, &point) }).collect()
    }

    pub(super) fn keys(&self) -> Vec<Key<'a>> {
        let display = self.display;
        let (has_circuits, has_passages) = (self.circuits().count() > 0, self.passages().count() > 0);
        let (has_lesions, is_volume) = (!self.lesions().is_empty(), display.mesh.is_volume());
        let marks = [
            ("circuit", Symbol::Line(palette::CIRCUIT), has_circuits),
            ("circuit within the wall", Symbol::Dotted(palette::CIRCUIT), has_circuits && is_volume),
            ("passage", Symbol::Line(palette::PASSAGE), has_passages),
            ("passage within the wall", Symbol::Dotted(palette::PASSAGE), has_passages && is_volume),
            ("exit", Symbol::Ring(palette::EXIT), self.passages().any(|passage| passage.exit.is_some())),
            ("rotors", Symbol::Patch(palette::ROTORS[1]), !self.dwell.is_empty()),
            ("planned lesion (L)", Symbol::Patch(palette::LESION), has_lesions),
            ("lesion within the wall", Symbol::Dotted(palette::LESION), has_lesions && is_volume),
            ("isolated tissue", Symbol::Patch(palette::CUT_OFF), self.fates().contains(&NodeFate::CutOff)),
        ];
        let mut keys = patches(&display.tissue_keys[..display.conducting.len()]);
        keys.extend(barrier_keys(display, OwnAblation::Later));
        keys.extend(marks.into_iter().filter(|mark| mark.2).map(|(name, symbol, _)| (name, symbol)));
        keys
    }
}

/// For each node, as a share of the largest. Empty without sites.
fn relative_dwell(display: &Display, sites: &[RotorSite]) -> Vec<f64> {
    let most = sites.iter().map(|site| site.dwell).reduce(f64::max);
    most.map(|most| rotor_map(display.mesh, sites).iter().map(|dwell| dwell / most).collect()).unwrap_or_default()
}

/// A point of a line, as one view has it.
struct Step {
    pixel: [f32; 2],
    sight: Sight,
}

/// Solid where it is in sight, and dotted where it lies within the wall that is seen.
fn line(canvas: &mut Canvas, steps: &[Step], colour: Colour) {
    dots_within_wall(canvas, steps, colour);
    for step in steps.iter().filter(|step| step.sight == Sight::Clear) {
        canvas.stroke(step.pixel, step.pixel, LINE, colour);
    }
}

fn dots_within_wall(canvas: &mut Canvas, steps: &[Step], colour: Colour) {
    for step in steps.iter().step_by(DOTS_APART as usize).filter(|step| step.sight == Sight::WithinWall) {
        canvas.stroke(step.pixel, step.pixel, SMALL_DOT, colour);
    }
}

/// They show which way the wave runs.
fn arrowheads(canvas: &mut Canvas, steps: &[Step]) {
    let [length, spread] = BARB;
    for stretch in steps.windows(length as usize).skip(ARROWS_APART / 2).step_by(ARROWS_APART) {
        let (tail, tip) = (stretch[0].pixel, stretch[stretch.len() - 1].pixel);
        let (dx, dy) = (tip[0] - tail[0], tip[1] - tail[1]);
        // A stretch that runs towards the eye has no direction in the picture.
        if dx.hypot(dy) < length / 3.0 || stretch.iter().any(|step| step.sight == Sight::Hidden) {
            continue;
        }
        let [x, y] = [dx, dy].map(|part| part / dx.hypot(dy));
        for side in [-spread, spread] {
            canvas.stroke(
                tip,
                [tip[0] - length * x - side * y, tip[1] - length * y + side * x],
                SMALL_DOT,
                palette::CIRCUIT,
            );
        }
    }
}
