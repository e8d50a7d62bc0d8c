//! PNG figures like the paper's, drawn without a display.

mod canvas;
mod figure;
mod panels;
mod raster;
mod reentry;

use rayon::prelude::*;

use super::markup::{capitalized, tick_label};
use super::palette::{self, Colour};
use super::scene::{Bands, Display};
use super::skin;
use crate::simulate::Simulation;
use canvas::Canvas;
use figure::{Figure, PANEL};
pub(super) use panels::FRONT_REACH_MS;
use raster::Raster;
use reentry::Reentries;

/// PNG files.
pub(super) struct Pictures {
    pub(super) overview: Vec<u8>,
    pub(super) isochrones: Option<Vec<u8>>,
    pub(super) last_cycle: Option<Vec<u8>>,
    pub(super) snapshots: Option<Vec<u8>>,
    pub(super) inducibility: Option<Vec<u8>>,
    pub(super) circuits: Option<Vec<u8>>,
    pub(super) plan: Option<Vec<u8>>,
}

/// A flat mesh has one view, a surface its front and back, and a volume also a cut through its middle.
struct Views<'a> {
    display: &'a Display<'a>,
    named: Vec<(&'static str, Raster)>,
}

impl Pictures {
    pub(super) fn new(display: &Display) -> Self {
        let views = Views::new(display);
        let isochrones = || (views.comparison().or_else(|| views.isochrones(0)), views.isochrones(1));
        let ((overview, (isochrones, last_cycle)), (snapshots, inducibility)) =
            rayon::join(|| (views.overview(), isochrones()), || (views.snapshots(), views.inducibility()));
        let (circuits, plan) = rayon::join(|| views.reentries(false), || views.reentries(true));
        Self { overview, isochrones, last_cycle, snapshots, inducibility, circuits, plan }
    }
}

impl<'a> Views<'a> {
    fn new(display: &'a Display) -> Self {
        let (mesh, camera) = (display.mesh, display.camera);
        let mut plans = vec![("front", display.outside.clone(), camera)];
        if !camera.sees_flat(&mesh.points) {
            plans.push(("back", display.outside.clone(), camera.reversed()));
            if mesh.is_volume() {
                plans.push(("cut", skin::cut(mesh, &display.outside, |point| camera.project(point).z < 0.0), camera));
            }
        }
        let draw = |(name, faces, camera)| (name, Raster::new(&mesh.points, faces, camera, PANEL));
        Self { display, named: plans.into_par_iter().map(draw).collect() }
    }

    /// Every view, painted alike.
    fn all(&self, title: &str, paint: impl Fn(&Raster) -> Canvas) -> Figure {
        let caption = |name| if self.named.len() > 1 { format!("{title}, {name}") } else { title.to_owned() };
        captioned(self.named.iter().map(|(name, view)| (caption(name), paint(view))).collect())
    }

    fn overview(&self) -> Vec<u8> {
        let (display, front) = (self.display, &self.named[0].1);
        let mut row = vec![("Tissues".to_owned(), panels::tissues(display, front))];
        // Without a simulation there is room for the other sides; a volume always needs its cut.
        for (name, view) in self.named[1..].iter().filter(|view| display.time_maps.is_empty() || view.0 == "cut") {
            row.push((format!("Tissues, {name}"), panels::tissues(display, view)));
        }
        row.push(("Elements and fibers".to_owned(), panels::close_up(display, front)));
        let isochrones_column = row.len();
        if let Some(map) = display.time_maps.first() {
            let panel = panels::isochrones(Some(display), front, &map.times_ms, &map.bands);
            row.push((format!("Isochrones every {} ms", tick_label(map.bands.step_ms, map.bands.step_ms)), panel));
        }
        if let Some(Simulation { activations, .. }) = display.scene.simulation.filter(|_| display.time_maps.len() > 1) {
            let time = display.instants_ms[display.instants_ms.len() - 1];
            row.push((
                format!("Active (red) at {} ms", instant(time)),
                panels::wave(display, front, activations, time),
            ));
        }
        let mut keys = display.tissue_keys.clone();
        keys.extend(display.marks.iter().map(|marks| (marks.name, marks.colour)));
        keys.extend(
            display.angles.iter().any(|angles| !angles.is_acute()).then_some(("non-acute", palette::NON_ACUTE)),
        );
        let mut figure = captioned(row);
        if let Some(map) = display.time_maps.first() {
            time_bar(&mut figure, Some(isochrones_column), &map.bands);
        }
        figure.legend(&keys);
        figure.png()
    }

    fn isochrones(&self, map: usize) -> Option<Vec<u8>> {
        let map = self.display.time_maps.get(map)?;
        let mut figure =
            self.all(map.name, |view| panels::isochrones(Some(self.display), view, &map.times_ms, &map.bands));
        time_bar(&mut figure, None, &map.bands);
        let mut keys = self.display.scar_keys().to_vec();
        let is_missed = |element: usize| {
            let mut nodes = self.display.mesh.cell(element).iter();
            self.display.conducts(element) && nodes.any(|&node| !map.times_ms[node as usize].is_finite())
        };
        if (0..self.display.mesh.element_count()).any(is_missed) {
            keys.push(("not activated", palette::NEVER_ACTIVATED));
        }
        figure.legend(&keys);
        Some(figure.png())
    }

    fn comparison(&self) -> Option<Vec<u8>> {
        let comparisons = Some(self.display.scene.comparisons).filter(|all| !all.is_empty())?;
        let bands = Bands::covering(comparisons.iter().flat_map(|comparison| &comparison.times_ms));
        let row = comparisons.iter().map(|one| {
            let view = Raster::new(&one.mesh.points, skin::outside(one.mesh), self.display.camera, PANEL);
            (one.label.to_owned(), panels::isochrones(None, &view, &one.times_ms, &bands))
        });
        let mut figure = captioned(row.collect());
        time_bar(&mut figure, None, &bands);
        Some(figure.png())
    }

    fn snapshots(&self) -> Option<Vec<u8>> {
        let (activations, instants) = (&self.display.scene.simulation?.activations, &self.display.instants_ms);
        let mut figure = Figure::new(instants.len());
        figure.captions(&instants.iter().map(|&time| format!("t = {} ms", instant(time))).collect::<Vec<_>>());
        for (_, view) in &self.named {
            figure.panels(
                &instants.iter().map(|&time| panels::wave(self.display, view, activations, time)).collect::<Vec<_>>(),
            );
        }
        let mut keys = vec![("active", palette::ramp(&palette::ACTIVE, 0.5)), ("inactive", palette::RESTING)];
        keys.extend(self.display.scar_keys());
        figure.legend(&keys);
        Some(figure.png())
    }

    /// Without the plan's lesions, or with them.
    fn reentries(&self, after: bool) -> Option<Vec<u8>> {
        let reentries = Reentries::new(self.display, after)?;
        let mut figure = self.all(if after { "With the lesions" } else { "Re-entries" }, |view| reentries.panel(view));
        figure.legend(&reentries.keys());
        Some(figure.png())
    }

    fn inducibility(&self) -> Option<Vec<u8>> {
        let map = self.display.site_map.as_ref()?;
        let mut figure = self.all(&format!("{} that sustain", capitalized(map.tally.noun)), |view| {
            panels::inducibility(self.display, map, view)
        });
        let mut keys = vec![("none", palette::NOT_INDUCIBLE)];
        let most = map.scale.len();
        let highest = format!("{most} of {}", map.tally.runs_per_site);
        match map.scale[..] {
            [] => {}
            [only] => keys.push((&highest, only)),
            _ => {
                let half_step = 0.5 / most as f32;
                let labels =
                    [(half_step, format!("1 of {}", map.tally.runs_per_site)), (1.0 - half_step, highest.clone())];
                figure.colour_bar(None, &map.scale, &labels);
            }
        }
        keys.extend(self.display.scar_keys());
        figure.legend(&keys);
        Some(figure.png())
    }
}

fn captioned(row: Vec<(String, Canvas)>) -> Figure {
    let (captions, panels): (Vec<String>, Vec<Canvas>) = row.into_iter().unzip();
    let mut figure = Figure::new(panels.len());
    figure.captions(&captions);
    figure.panels(&panels);
    figure
}

/// The colours of isochrones, with the times of the bar's ends and of its middle.
fn time_bar(figure: &mut Figure, column: Option<usize>, bands: &Bands) {
    let label = |band: usize| {
        let time = tick_label(bands.start_ms + bands.step_ms * band as f64, bands.step_ms);
        (band as f32 / bands.count as f32, if band == bands.count { time + " ms" } else { time })
    };
    let mut labelled = vec![0, bands.count / 2, bands.count];
    labelled.dedup();
    let colours: Vec<Colour> = (0..bands.count).map(|band| bands.colour(band)).collect();
    figure.colour_bar(column, &colours, &labelled.into_iter().map(label).collect::<Vec<_>>());
}

/// Drops the digits that binary fractions leave on a round time.
fn instant(time_ms: f64) -> f32 {
    time_ms as f32
}
