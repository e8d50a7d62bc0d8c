//! The reports of a ventricle and of an atrium: what depends on their shapes, their ECG, and what a reader takes away.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::report::{assert_has, assert_lacks, visit_with};
use crate::support::{Sandbox, number, repository};

/// A wave circles a scar on the side of -y, for longer than one sheet of ECG paper.
const VENTRICLE: &str = r#"
solver = "paper"

[mesh]
file = "thick_ventricle.vtu"
units = "mm"
fibers = "circumferential:0,0,1"
tags = "elemTag"
adapt = false

[tissues]
healthy = { tags = [1], cv_l = "40 cm/s", cv_ratio = 0.8, apd = "150 ms", di_min = "20 ms" }
border_zone = { tags = [2], cv_l = "25 cm/s", cv_ratio = 0.8, apd = "150 ms", di_min = "20 ms" }
scar = { tags = [3], conducts = false }

[simulation]
duration = "7000 ms"
frame_interval = "1000 ms"
stimuli = [{ region.sphere = { center = [0.5, -32, 2], radius = "6 mm" } }]
blocks = [{ region.box = { min = [-12, -42, -7], max = [14, -20, -2.5] }, until = "120 ms" }]

[ecg.electrodes]
RA = [-260, 0, 200]
LA = [160, 0, 200]
LL = [20, 0, -450]
V1 = [-60, -90, 10]
V2 = [-30, -100, 10]
V3 = [0, -100, -10]
V4 = [30, -100, -30]
V5 = [70, -80, -30]
V6 = [100, -40, -30]
"#;

/// The front wall recovers late, so the sweep induces flutter, and the plan may spend too little to stop it. One vein
/// is isolated, and is paced long after the rest.
const ATRIUM: &str = r#"
solver = "paper"

[mesh]
file = "atrium.vtu"
units = "mm"
fibers = "1,0,0"
edge_length = "2.5 mm"

[tissues.atrial]
cv_l = "40 cm/s"
cv_ratio = 0.8
apd = "120 ms"
di_min = "20 ms"

[tissues.late]
cv_l = "40 cm/s"
cv_ratio = 0.8
apd = "230 ms"
di_min = "20 ms"
shapes = [{ box = { min = [-12, -40, -30], max = [12, 0, 40] } }]

[simulation]
duration = "900 ms"
frame_interval = "300 ms"
stimuli = [
  { region.sphere = { center = [-3, 17, -16], radius = "4 mm" } },
  { region.sphere = { center = [-33, 1.5, 22], radius = "9 mm" }, start = "800 ms" },
]
ablations = [{ region.around = { openings = ["rspv"] } }]

[ecg]
unipolar = { roof = [0, 0, 40] }

[sweep]
sites = 12
radius = "4 mm"
s2_from = "170 ms"
s2_to = "210 ms"
s2_step = "20 ms"
observe = "1500 ms"

[plan]
budget_percent = 0.3
"#;

/// Runs a case on its mesh from inputs/, and returns its report.
fn run(sandbox: &Sandbox, name: &str, case: &str, mesh: &str) -> Value {
    sandbox.write(mesh, std::fs::read(repository("inputs").join(mesh)).unwrap());
    sandbox.write(&format!("{name}.toml"), case);
    sandbox.json(&["run", &format!("{name}.toml")])["cases"][name]["report"].take()
}

#[test]
fn a_reader_finds_each_mark_where_it_is_and_takes_figures_away() {
    let sandbox = Sandbox::new();
    run(&sandbox, "ventricle", VENTRICLE, "thick_ventricle.vtu");
    let atrium = run(&sandbox, "atrium", ATRIUM, "atrium.vtu");
    let Some(seen) = visit_with("report_hearts.py", &sandbox, &["ventricle", "atrium"]) else { return };
    check_circuit_in_a_wall(&seen["ventricle"]);
    check_ecg(&seen["ventricle"]);
    check_page_sent_alone(&seen["ventricle"]);
    check_anatomy(&seen["atrium"]);
    check_sites(&seen["atrium"], &atrium);
    check_view(&seen["atrium"]);
}

fn check_circuit_in_a_wall(seen: &Value) {
    let has_circuit = |pointer: &str| number(seen, pointer) > 0.0;
    assert_eq!(["/in_panels/0", "/in_panels/1", "/in_panels/2"].map(has_circuit), [true, false, true], "{seen}");
    let views = ["/in_view/near", "/in_view/cut_away", "/in_view/far", "/in_view/from_within"];
    assert_eq!(views.map(has_circuit), [true, false, false, true], "{seen}");
    assert_has(seen, "/legend", "within the wall");
    // Nothing says how this heart lies in a patient.
    assert_has(seen, "/side-name", "from -y");
    assert_lacks(seen, "/side", "anterior");
}

#[track_caller]
fn assert_cursor_follows_film(seen: &Value) {
    // A pixel of the slowest paper is 15 ms.
    assert!((number(seen, "/cursor/ms") - number(seen, "/film_ms")).abs() < 15.0, "{seen}");
    assert_eq!(seen["cursor"]["in_sight"], true, "{seen}");
}

fn check_ecg(seen: &Value) {
    assert_cursor_follows_film(&seen["played"]);
    assert!(number(seen, "/played/film_ms") > 6500.0, "{seen}");
    assert_cursor_follows_film(&seen["after_click"]);
    assert!((number(seen, "/after_click/film_ms") - 2000.0).abs() < 30.0, "{seen}");
    assert!((number(seen, "/at_the_end/ms") - 6900.0).abs() < 15.0 && seen["at_the_end"]["in_sight"] == true, "{seen}");

    let boxes: Vec<[f64; 4]> = serde_json::from_value(seen["on_screen"].clone()).unwrap();
    let fits = |&[left, top, right, bottom]: &[f64; 4]| left >= 0.0 && top >= 0.0 && right <= 1280.0 && bottom <= 800.0;
    assert!(boxes.len() == 3 && boxes.iter().all(fits), "{boxes:?}");

    for text in ["0 ms | 1000 ms", "6000 ms", "aVF", "V6", "25 mm/s"] {
        assert_has(seen, "/svg/text", text);
    }
    assert_eq!((&seen["svg"]["width"], &seen["svg"]["viewBox"]), (&json!("195mm"), &json!("0 0 195 205")));
    for paper in ["A4", "Letter"] {
        let scales: Vec<f64> = serde_json::from_value(seen["printed"][paper].clone()).unwrap();
        assert!(scales.len() == 2 && scales.iter().all(|scale| (scale - 1.0).abs() < 0.003), "{paper}: {scales:?}");
    }
}

fn check_page_sent_alone(seen: &Value) {
    assert!(seen["links"].as_array().unwrap().iter().all(|link| link.as_str().unwrap().starts_with('#')), "{seen}");
    assert_eq!(seen["saved_figure"], true);
    assert_has(seen, "/saved_plot", "largest angle in the metric");
}

/// Seen from behind, the patient's left is on the left, and the mitral ring is below.
fn check_anatomy(seen: &Value) {
    let place = |name: &str, axis: &str| number(seen, &format!("/from_behind/{name}/{axis}"));
    assert!(place("lspv", "x") < place("mitral", "x") && place("mitral", "x") < place("rspv", "x"), "{seen}");
    assert!(place("lspv", "y") < place("lipv", "y") && place("ripv", "y") < place("mitral", "y"), "{seen}");
    let styles = ["lipv", "ripv", "appendage"].map(|name| seen["from_behind"][name]["style"].as_str());
    assert_eq!(styles, [Some("plain"), Some("plain"), Some("faint")]);
    assert_has(seen, "/legend", "opening behind the wall");
}

/// The names of a table's sites that induce re-entry.
fn inducing(table: &Value, prefix: &str) -> Vec<String> {
    let sites = table["sites"].as_array().unwrap().iter().zip(1..);
    sites.filter(|(site, _)| number(site, "/inducibility") > 0.0).map(|(_, count)| format!("{prefix}{count}")).collect()
}

fn check_sites(seen: &Value, report: &Value) {
    let (of_sweep, of_test) = (inducing(&report["sweep"], ""), inducing(&report["plan"]["test_after"], "T"));
    for (pointer, names) in [("/inducing", &of_sweep), ("/plan", &of_test)] {
        let [others @ .., last] = &names[..] else { panic!("no site induces") };
        assert_has(seen, pointer, &format!("ites {} and {last} induce a sustained re-entry", others.join(", ")));
    }
    let plan = seen["plan"].as_str().unwrap();
    let mut rows_of_test = plan.lines().filter(|row| row.starts_with("test, group")).peekable();
    assert!(rows_of_test.peek().is_some() && rows_of_test.all(|row| row.contains("site T")), "{plan}");
    let labelled: BTreeSet<String> = serde_json::from_value(seen["inducing_labels"].clone()).unwrap();
    assert_eq!(labelled, inducing(&report["plan"]["sweep_after"], "").into_iter().chain(of_test).collect());

    assert!(number(seen, "/isolated_vein/0") > 0.0 && number(seen, "/isolated_vein/1") > 0.0, "{seen}");
    assert_has(seen, "/inducibility", "isolated tissue");

    assert_cursor_follows_film(&seen["trial"]);
    assert_has(seen, "/trial/monitor", "for the re-entry “sweep, group 1”");
}

fn check_view(seen: &Value) {
    // The vein fires at 800 ms, and the rest of the atrium within a quarter of a second.
    assert_has(seen, "/isochrones", "a line every 10 ms");
    assert_has(seen, "/isochrones", "existing ablation");
    assert!(seen["view"]["width"] == 2100 && (number(seen, "/view/dpi") - 300.0).abs() < 0.1, "{seen}");
    assert!(number(seen, "/view/colours_in_legend") > 20.0, "{seen}");
    assert_eq!(seen["after_back"]["controls"], seen["after_back"]["view"]);
}
