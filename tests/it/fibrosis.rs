//! From an image's or a map's array to a case: `init --lge` and `--voltage`, and `[[scaling]]`.

use serde_json::Value;

use crate::support::{Sandbox, number, repository};

/// A strip of 100 by 10 mm with nodes 1 mm apart, whose array `map` is a function of x.
fn strip(value_at: impl Fn(f64) -> f64) -> Sandbox {
    let places = || (0..=10).flat_map(|y| (0..=100).map(move |x| (x, y)));
    let points: String = places().map(|(x, y)| format!("{x} {y} 0\n")).collect();
    let corners = places().filter(|&(x, y)| x < 100 && y < 10).map(|(x, y)| 101 * y + x);
    let cells: String = corners.map(|n| format!("3 {n} {0} {1}\n3 {n} {1} {2}\n", n + 1, n + 102, n + 101)).collect();
    let values: String = places().map(|(x, _)| format!("{}\n", value_at(x.into()))).collect();
    let sandbox = Sandbox::new();
    let head = "# vtk DataFile Version 3.0\nstrip\nASCII\nDATASET POLYDATA\nPOINTS 1111 double";
    let data = "POINT_DATA 1111\nSCALARS map double 1\nLOOKUP_TABLE default";
    sandbox.write("strip.vtk", format!("{head}\n{points}POLYGONS 2000 8000\n{cells}{data}\n{values}"));
    sandbox
}

const INIT: [&str; 8] = ["init", "study", "--force", "--mesh", "strip.vtk", "--units", "mm", "--fibers=1,0,0"];

/// The warnings of `init`, and the tissues of the case that it wrote. Its velocity is 65 cm/s.
fn tissues(sandbox: &Sandbox, options: &[&str]) -> (String, Value) {
    let warnings = sandbox.json(&[&INIT[..], options].concat())["warnings"].to_string();
    let mut printed = sandbox.json(&["run", "study", "--set", "sweep=", "--set", "mesh.edge_length=2mm"]);
    (warnings, printed["cases"]["study"]["report"]["tissues"].take())
}

#[test]
fn each_rule_puts_the_scar_where_its_threshold_lies_and_says_what_it_assumed() {
    let scar_mm = |tissues: &Value| number(tissues, "/scar/size/source") / 10.0;
    let (warnings, ratios) = tissues(&strip(|x| 0.8 + 0.01 * x), &["--lge", "map"]);
    assert!(warnings.contains("rule khurram (Khurram") && warnings.contains("values are ratios"), "{warnings}");
    assert!((scar_mm(&ratios) - 19.0).abs() < 0.01, "{ratios}");

    let raw = strip(|x| 40.0 + 0.5 * x);
    let (warnings, by_blood) = tissues(&raw, &["--lge", "map", "--blood-pool", "50", "--rule", "cemrg"]);
    assert!(warnings.contains("mean is 50") && (scar_mm(&by_blood) - 48.0).abs() < 0.01, "{warnings}");

    // The median is 50 and the 16th percentile 16, so scar begins at 50 + 2.3 * 34, which is at x = 90.05.
    let (warnings, by_deviations) = tissues(&strip(|x| if x <= 90.0 { x } else { 812.0 }), &["--lge", "map"]);
    assert!(warnings.contains("mean of 50 and a standard deviation of 34"), "{warnings}");
    assert!((scar_mm(&by_deviations) - 9.947).abs() < 0.01, "{by_deviations}");

    let measured = strip(|x| if x > 90.0 { f64::NAN } else { 0.04 * x });
    let (warnings, voltages) = tissues(&measured, &["--voltage", "map", "--rule", "ventricular-voltage"]);
    assert!(warnings.contains("no value on 9.5 %") && (scar_mm(&voltages) - 12.5).abs() < 0.01, "{warnings}");

    for (options, cause) in [
        (&["--lge", "map", "--rule", "khurram"][..], "--blood-pool"),
        (&["--lge", "map", "--blood-pool", "5"], "no wall beside blood of 5"),
        (&["--lge", "map", "--rule", "atrial-voltage"], "not for intensities"),
        (&["--voltage", "map"], "of an atrium or of a ventricle"),
        (&["--voltage", "map", "--rule", "atrial-voltage"], "voltages in mV"),
        (&["--lge", "lge"], "no array `lge`"),
    ] {
        let message = raw.error(&[&INIT[..], options].concat());
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_wave_takes_the_exact_time_through_graded_fibrosis_and_other_factors_need_no_new_mesh() {
    let sandbox = strip(|x| x);
    let case = "mesh = { file = 'strip.vtk', units = 'mm', fibers = '1,0,0', edge_length = '2 mm' }
        tissues.wall = { cv_l = '50 cm/s', cv_ratio = 0.5 }
        scaling = [{ field = 'map', values = [0, 100], cv = [1, 0.5] }]
        simulation = { duration = '1 s', stimuli = [{ region.box = { min = [0, 0], max = [0, 10] } }] }";
    sandbox.write("case.toml", case);
    let run =
        |options: &[&str]| sandbox.json(&[&["run", "case.toml"], options].concat())["cases"]["case"]["report"].take();
    let last_ms = |report: &Value| number(report, "/simulation/last_activation_ms");
    assert!((last_ms(&run(&[])) / (400.0 * 2f64.ln()) - 1.0).abs() < 0.005);

    let even = run(&["--set", "scaling.1.cv=[0.5, 0.5]"]);
    let adapted = even["stages"].as_array().unwrap().iter().find(|stage| stage["name"] == "adapt").unwrap();
    assert!((last_ms(&even) / 400.0 - 1.0).abs() < 0.005 && adapted["cached"] == true, "{adapted}");
    for (setting, cause) in [("cv=[1, 40]", "the factor 40"), ("values=[3, 1]", "rise"), ("field=lge", "no array")] {
        let message = sandbox.error(&["run", "case.toml", "--set", &format!("scaling.1.{setting}")]);
        assert!(message.contains("the scaling by") && message.contains(cause), "{message}");
    }
}

#[test]
fn an_atrium_without_fibers_gets_those_of_the_rule_and_a_sweep() {
    let (sandbox, mesh) = (Sandbox::new(), repository("inputs/fibrotic_atrium.vtu"));
    sandbox.json(&["init", "study", "--mesh", mesh.to_str().unwrap(), "--lge", "iir"]);
    assert!(sandbox.read("study/case.toml").contains("\nfibers = \"atrial\"\n"));
    assert_eq!(sandbox.json(&["sweep", "study", "--dry-run"])["trials"], 16);
    let case = sandbox.read("study/case.toml");
    for line in ["solver = \"monodomain\"", "control = \"healthy\"", "[tissues.fibrosis]", "g_k1 = 0.09"] {
        assert!(case.contains(line), "{case}");
    }
}

#[test]
fn scattered_gaps_in_a_map_do_not_shrink_its_scar_and_init_says_what_the_case_has() {
    let sandbox = Sandbox::with_copy_of("tests/data/faults/gaps");
    let init =
        ["init", "p", "--mesh=voltage_with_gaps.vtu", "--voltage=bipolar", "--rule=atrial-voltage", "--units=mm"];
    let said = sandbox.json(&[&init[..], &["--fibers=1,0,0"]].concat())["warnings"].to_string();
    let printed = sandbox.json(&["run", "p", "--set=sweep=", "--set=simulation=", "--set=mesh.edge_length=2mm"]);
    let report = &printed["cases"]["p"]["report"];
    let percent = 100.0 * number(report, "/tissues/scar/size/source") / number(report, "/fidelity/total/source");
    // Without gaps the map's scar is a disc of about 15 mm radius, which is 19 % of it. A fifth of its values are missing.
    assert!((percent - 18.0).abs() < 1.5 && said.contains(&format!("and {percent:.0} % scar")), "{percent}: {said}");
}

#[test]
fn deviations_of_the_wall_find_the_scar_that_a_real_atriums_authors_labelled() {
    let Some(mesh) = crate::support::corpus("la-lge-scar/mesh_clipped_mitral.vtk") else { return };
    let said = Sandbox::new().json(&["init", "p", "--mesh", &mesh, "--lge", "scalars"])["warnings"].to_string();
    let scar: f64 = said.split(" % scar").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
    assert!((scar - 6.0).abs() < 1.0, "{said}");
}
