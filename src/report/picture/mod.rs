//! PNG figures like the paper's, drawn without a display.

mod canvas;
mod figure;
pub(super) mod flat;
mod labels;
mod panels;
mod raster;
mod reentry;
mod sites;
pub(super) mod slices;
mod symbols;
mod views;

use super::bands::{Bands, Scale};
use super::markup::capitalized;
use super::palette::{self, Colour};
use super::scene::{Display, OwnAblation, TimeMap};
use super::skin;
use crate::parallel;
use crate::simulate::Simulation;
use canvas::Canvas;
use figure::{Figure, PANEL};
use raster::Raster;
use reentry::Reentries;
use sites::SiteViews;
use symbols::{Key, Symbol, patches};
use views::View;

const WAVE_KEYS: [Key; 3] = [
    ("wavefront", Symbol::Patch(palette::WAVEFRONT)),
    ("active", Symbol::Patch(palette::ACTIVE)),
    ("inactive", Symbol::Patch(palette::RESTING)),
];

/// PNG files.
pub(super) struct Pictures {
    pub(super) overview: Vec<u8>,
    pub(super) isochrones: Option<Vec<u8>>,
    pub(super) last_cycle: Option<Vec<u8>>,
    pub(super) snapshots: Option<Vec<u8>>,
    pub(super) inducibility: Option<Vec<u8>>,
    pub(super) places: Option<Vec<u8>>,
    pub(super) circuits: Option<Vec<u8>>,
    pub(super) plan: Option<Vec<u8>>,
}

/// Draws the pictures of one display.
struct Painter<'a> {
    display: &'a Display<'a>,
    views: Vec<View>,
}

impl Pictures {
    pub(super) fn new(display: &Display) -> Self {
        let painter = Painter { display, views: View::usual(display) };
        let isochrones = || (painter.comparison().or_else(|| painter.isochrones(0)), painter.isochrones(1));
        let ((overview, (isochrones, last_cycle)), (snapshots, inducibility)) =
            parallel::join(|| (painter.overview(), isochrones()), || (painter.snapshots(), painter.inducibility()));
        let (circuits, (places, plan)) =
            parallel::join(|| painter.reentries(false), || (painter.places(), painter.reentries(true)));
        Self { overview, isochrones, last_cycle, snapshots, inducibility, places, circuits, plan }
    }
}

impl Painter<'_> {
    fn overview(&self) -> Vec<u8> {
        let (display, first) = (self.display, &self.views[0].raster);
        // Without a simulation there is room for the other side; a volume always needs its cut.
        let others = self.views[1..].iter().filter(|view| display.time_maps.is_empty() || view.is_cut);
        let of_tissues = self.views[..1].iter().chain(others);
        let mut row =
            Vec::from_iter(of_tissues.map(|view| (view.caption("Tissues"), panels::tissues(display, &view.raster))));
        row.push(("Elements and fibers".to_owned(), panels::close_up(display, first)));
        let mut keys = panels::tissue_keys(display);

        let isochrones_column = row.len();
        if let Some(map) = display.time_maps.first() {
            let panel = panels::isochrones(Some(display), first, &map.times_ms, &map.bands);
            row.push((format!("Isochrones every {} ms", instant(map.bands.main.step_ms)), panel));
            keys.extend(self.time_keys(map));
        }
        if let Some(Simulation { activations, .. }) = display.scene.simulation.filter(|_| display.time_maps.len() > 1) {
            let time = display.instants_ms[display.instants_ms.len() - 1];
            row.push((format!("The wave at {} ms", instant(time)), panels::wave(display, first, activations, time)));
            keys.extend(WAVE_KEYS);
        }
        let mut figure = captioned(row);
        if let Some(map) = display.time_maps.first() {
            time_bars(&mut figure, Some(isochrones_column), &map.bands);
        }
        figure.legend(&keys);
        figure.png()
    }

    fn isochrones(&self, map: usize) -> Option<Vec<u8>> {
        let map = self.display.time_maps.get(map)?;
        let paint = |view: &View| panels::isochrones(Some(self.display), &view.raster, &map.times_ms, &map.bands);
        let mut figure = in_each_view(self.views.iter(), map.name, paint);
        time_bars(&mut figure, None, &map.bands);
        figure.legend(&[panels::barrier_keys(self.display, OwnAblation::Throughout), self.time_keys(map)].concat());
        Some(figure.png())
    }

    /// The keys of a map's colours that its bars do not have.
    fn time_keys(&self, map: &TimeMap) -> Vec<Key<'static>> {
        let display = self.display;
        let is_missed = |element: usize| {
            let mut nodes = display.mesh.cell(element).iter();
            let can_fire = display.conducts(element) && display.own_ablations[element] != OwnAblation::Throughout;
            can_fire && nodes.any(|&node| !map.times_ms[node as usize].is_finite())
        };
        let mut keys = Vec::from_iter(map.bands.has_early.then_some(("earlier", Symbol::Patch(palette::FAR_EARLIER))));
        if (0..display.mesh.element_count()).any(is_missed) {
            keys.push(("not activated", Symbol::Patch(palette::NEVER_ACTIVATED)));
        }
        keys
    }

    fn comparison(&self) -> Option<Vec<u8>> {
        let comparisons = Some(self.display.scene.comparisons).filter(|all| !all.is_empty())?;
        let bands = Bands::covering(comparisons.iter().flat_map(|comparison| &comparison.times_ms));
        let row = comparisons.iter().map(|one| {
            let view = Raster::new(&one.mesh.points, skin::outside(one.mesh), self.display.camera, PANEL);
            (one.label.to_owned(), panels::isochrones(None, &view, &one.times_ms, &bands))
        });
        let mut figure = captioned(row.collect());
        time_bars(&mut figure, None, &bands);
        Some(figure.png())
    }

    fn snapshots(&self) -> Option<Vec<u8>> {
        let (activations, instants) = (&self.display.scene.simulation?.activations, &self.display.instants_ms);
        let mut figure = Figure::new(instants.len());
        for view in &self.views {
            figure
                .captions(&Vec::from_iter(instants.iter().map(|&time| view.caption(&format!("{} ms", instant(time))))));
            figure.panels(&Vec::from_iter(
                instants.iter().map(|&time| panels::wave(self.display, &view.raster, activations, time)),
            ));
        }
        figure.legend(&[WAVE_KEYS.to_vec(), panels::barrier_keys(self.display, OwnAblation::Throughout)].concat());
        Some(figure.png())
    }

    /// Without the plan's lesions, or with them.
    fn reentries(&self, after: bool) -> Option<Vec<u8>> {
        let reentries = Reentries::new(self.display, after)?;
        let sites =
            SiteViews::new(self.display, &self.views, reentries.inducing_test_sites(), &reentries.lesion_middles());
        let title = if after { "With the lesions" } else { "Re-entries" };
        let mut figure = in_each_view(sites.views(), title, |view| reentries.panel(&view.raster, sites.labels(view)));
        figure.legend(&[reentries.keys(), sites.keys()].concat());
        Some(figure.png())
    }

    fn places(&self) -> Option<Vec<u8>> {
        /// Further views are added until so many of the most visited places show.
        const SHOWN: usize = 3;
        let (places, most) = (Reentries::of_places(self.display), self.display.places.first()?);
        let busiest = Vec::from_iter(self.display.places.iter().take(SHOWN).map(|place| place.position.into()));
        let views = SiteViews::new(self.display, &self.views, &[], &busiest);
        let mut figure =
            in_each_view(views.views(), "Where re-entries turn", |view| places.panel(&view.raster, Vec::new()));
        let darkest = format!("{:.0} % of the trials", 100.0 * most.dwell);
        let fills = patches(&[("none", palette::NOT_INDUCIBLE), (&darkest, palette::ROTORS[1])]);
        figure.legend(&[fills, panels::barrier_keys(self.display, OwnAblation::Later)].concat());
        Some(figure.png())
    }

    fn inducibility(&self) -> Option<Vec<u8>> {
        let map = self.display.site_map.as_ref()?;
        let sites = SiteViews::new(self.display, &self.views, &map.sites, &[]);
        let title = format!("{} that sustain", capitalized(map.tally.noun));
        let paint = |view: &View| panels::inducibility(self.display, map, &view.raster, sites.labels(view));
        let mut figure = in_each_view(sites.views(), &title, paint);
        let mut fills = vec![("none", palette::NOT_INDUCIBLE)];
        let most = map.scale.len();
        let highest = format!("{most} of {}", map.tally.runs_per_site);
        match map.scale[..] {
            [] => {}
            [only] => fills.push((&highest, only)),
            _ => {
                let half_step = 0.5 / most as f32;
                let labels =
                    [(half_step, format!("1 of {}", map.tally.runs_per_site)), (1.0 - half_step, highest.clone())];
                figure.colour_bar(None, &map.scale, &labels);
            }
        }
        fills.extend(map.has_isolated_tissue().then_some(("isolated tissue", palette::CUT_OFF)));
        figure
            .legend(&[patches(&fills), panels::barrier_keys(self.display, OwnAblation::Later), sites.keys()].concat());
        Some(figure.png())
    }
}

fn in_each_view<'a>(views: impl Iterator<Item = &'a View>, title: &str, paint: impl Fn(&View) -> Canvas) -> Figure {
    captioned(views.map(|view| (view.caption(title), paint(view))).collect())
}

fn captioned(row: Vec<(String, Canvas)>) -> Figure {
    let (captions, panels): (Vec<String>, Vec<Canvas>) = row.into_iter().unzip();
    let mut figure = Figure::new(panels.len());
    figure.captions(&captions);
    figure.panels(&panels);
    figure
}

/// The main scale of isochrones, and under it that of any places that fire far later.
fn time_bars(figure: &mut Figure, column: Option<usize>, bands: &Bands) {
    time_bar(figure, column, &bands.main, &palette::TIMES);
    bands.late.iter().for_each(|late| time_bar(figure, column, late, &palette::FAR_LATER));
}

/// The colours of a scale, with the times of its ends and of its middle.
fn time_bar(figure: &mut Figure, column: Option<usize>, scale: &Scale, stops: &[Colour]) {
    let label = |band: usize| {
        let unit = if band == scale.count { " ms" } else { "" };
        (band as f32 / scale.count as f32, scale.label(band) + unit)
    };
    let mut labelled = vec![0, scale.count / 2, scale.count];
    labelled.dedup();
    figure.colour_bar(column, &scale.colours(stops), &Vec::from_iter(labelled.into_iter().map(label)));
}

/// Drops the digits that binary fractions leave on a round time.
fn instant(time_ms: f64) -> f32 {
    time_ms as f32
}
