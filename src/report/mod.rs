//! What a run has to show: report.html, its plots and pictures, and an index over cases. Nothing here touches a file.

mod advice;
mod bands;
mod camera;
mod chart;
pub(crate) mod data;
pub(crate) mod episodes;
mod gallery;
mod index;
mod markup;
mod openings;
mod palette;
mod paper;
mod payload;
mod picture;
mod plots;
mod scene;
mod sections;
mod sentences;
mod sides;
mod site_map;
mod skin;
mod tally;
mod verdict;

pub use data::{BeforeAndAfter, Published, Report};
use gallery::{Gallery, pair};
pub(crate) use index::{index, is_index};
use markup::{Count, Markup, markup};
use picture::Pictures;
pub(crate) use picture::flat::png as flat_png;
use scene::Display;
pub(crate) use scene::Scene;
use sections::section;

use crate::parallel;

pub(crate) const PAGE: &str = "report.html";
const OVERVIEW: &str = "overview.png";
pub(crate) const INDUCIBILITY: [&str; 2] = ["inducibility.svg", "inducibility.png"];

/// A file for the case's folder.
pub(crate) struct Artifact {
    pub(crate) name: &'static str,
    pub(crate) bytes: Vec<u8>,
}

/// An SVG file with each strategy's shares and their intervals.
pub(crate) fn strategies_figure(table: &crate::study::StrategyTable) -> String {
    plots::strategies(table).into_string()
}

/// The plots, the pictures, and last the page.
pub(crate) fn render(report: &Report, scene: &Scene) -> Vec<Artifact> {
    let display = Display::new(*scene, report);
    let fits_a_browser = display.mesh.element_count() <= payload::MOST_ELEMENTS;
    let (pictures, scripts) =
        parallel::join(|| Pictures::new(&display), || fits_a_browser.then(|| scripts(report, &display)));
    let mut gallery = Gallery::default();
    let still =
        gallery.image(OVERVIEW, pictures.overview, "The tissues, a close-up of the elements, and any activation");
    let view = match fits_a_browser {
        true => Markup::fill(include_str!("page/viewer.html"), &[("still", still)]),
        false => markup!(
            "{}<p class=\"note\">Over {} elements are too many for a 3D view here; open adapted.vtu in ParaView.</p>",
            still,
            Count(payload::MOST_ELEMENTS)
        ),
    };
    let simulation = [
        report.simulation.as_ref().map(sections::simulation).unwrap_or_default(),
        gallery.picture("snapshots.png", pictures.snapshots, "The wave at five instants."),
        pair(
            gallery.picture("isochrones.png", pictures.isochrones, "Activation times."),
            gallery.picture("last_cycle.png", pictures.last_cycle, "Each place’s last activation."),
        ),
        sections::accuracy(report),
        report.simulation.as_ref().map(sections::pulses).unwrap_or_default(),
    ];
    let content = [
        report.description.iter().map(|text| markup!("<p class=\"lead\">{}</p>\n", text)).collect(),
        sections::summary(report, &display),
        sections::solver(report),
        section("mesh", "The mesh", [view]),
        sections::scan(report, &display, &mut gallery),
        sections::signals(&display),
        sections::acuteness(report, &display, &mut gallery),
        section("simulation", "Simulation", simulation),
        sections::flat_maps(scene.flat_maps, &mut gallery),
        sections::inducibility(report, pictures.inducibility, pictures.places, &mut gallery),
        sections::circuits(report, &display, pictures.circuits, &mut gallery),
        sections::plan(report, &display, pictures.plan, &mut gallery),
        sections::training(report, &display, &mut gallery),
        sections::fidelity(report, &display),
        sections::warnings(report),
        sections::provenance(report, scene.has_folder),
    ];
    let navigation = match scene.has_index {
        true => markup!(r#" · <a href="../index.html" data-from-folder="{}">All cases</a>"#, report.case),
        false => Markup::default(),
    };
    let page = document(&report.case, navigation, content.into_iter().collect(), scripts.unwrap_or_default());
    gallery.files.push(Artifact { name: PAGE, bytes: page.into_bytes() });
    gallery.files
}

fn document(title: &str, navigation: Markup, content: Markup, scripts: Markup) -> String {
    let style = Markup::trusted(include_str!("page/style.css"));
    let without_viewer = Markup::trusted(concat!(
        include_str!("page/print.js"),
        include_str!("page/replay.js"),
        include_str!("page/files.js")
    ));
    let scripts = markup!("<script>\n{}</script>\n{}", without_viewer, scripts);
    let slots = [
        ("title", markup!("{}", title)),
        ("style", style),
        ("navigation", navigation),
        ("content", content),
        ("scripts", scripts),
    ];
    Markup::fill(include_str!("page/page.html"), &slots).into_string()
}

/// The viewer with its data, and three.js with its licence.
fn scripts(report: &Report, display: &Display) -> Markup {
    const SOURCES: [&str; 20] = [
        concat!("/* three.js\n", include_str!("vendor/three.LICENSE"), "*/\n", include_str!("vendor/three.min.js")),
        include_str!("page/walk.js"),
        include_str!("page/beats.js"),
        include_str!("page/model.js"),
        include_str!("page/shaders.js"),
        include_str!("page/navigation.js"),
        include_str!("page/legend.js"),
        include_str!("page/layers.js"),
        include_str!("page/labels.js"),
        include_str!("page/viewer.js"),
        include_str!("page/sides.js"),
        include_str!("page/snapshot.js"),
        include_str!("page/colourings.js"),
        include_str!("page/marks.js"),
        include_str!("page/circuits.js"),
        include_str!("page/readout.js"),
        include_str!("page/playback.js"),
        include_str!("page/episodes.js"),
        include_str!("page/paper.js"),
        include_str!("page/panel.js"),
    ];
    let model = markup!(
        "<script id=\"model\" type=\"application/json\">{}</script>\n",
        Markup::json(&payload::payload(report, display))
    );
    [model]
        .into_iter()
        .chain(SOURCES.map(|source| markup!("<script>\n{}</script>\n", Markup::trusted(source))))
        .collect()
}
