//! The surface adapter on real anatomies.

use crate::support::{Sandbox, corpus, number};

/// Adapts at 0.5 mm, which is `h` in the file's unit, and holds the result to every limit.
fn adapts_without_compromise(file: &str, h: f64, ratio: &str, fibers: &[&str]) {
    let Some(file) = corpus(file) else { return };
    let sandbox = Sandbox::new();
    let ours = sandbox
        .json(&[&["adapt", &file, "-o", "a.vtu", "--edge-length", "0.5mm", "--cv-ratio", ratio], fibers].concat());
    assert_eq!(ours["non_acute"], 0);
    assert!((0.9..=1.15).contains(&number(&ours, "/fidelity/nodes_over_ideal")));
    assert!(number(&ours, "/fidelity/total/change_percent").abs() <= 0.3);
    for (tag, area) in ours["fidelity"]["by_tag"].as_object().unwrap() {
        assert!(number(area, "/change_percent").abs() <= 1.0, "tag {tag}");
    }

    sandbox.json(&["convert", &file, "-o", "source.vtu"]);
    sandbox.json(&[&["map", &file, "a.vtu", "-o", "mapped.vtu"], fibers].concat());
    let files = ["source.vtu", "a.vtu", "mapped.vtu", ratio];
    let Some(audit) = sandbox.oracle("surface_audit.py", &["pyvista"], &files) else { return };
    assert!(audit["non_acute"] == 0 && audit["same_topology"] == true && audit["same_fibers"] == true, "{audit}");
    assert!(number(&audit, "/min_angle") >= 15.0, "{audit}");
    assert!(number(&audit, "/distance_max") <= 0.4 * h && number(&audit, "/distance_p99") <= 0.1 * h, "{audit}");
}

#[test]
fn an_atrium_with_projected_fibers() {
    adapts_without_compromise("la-fibernet/LA_model.vtk", 0.5, "0.4", &["--fibers", "1,0,0"]);
}

#[test]
fn an_atrium_with_its_own_fibers_and_a_scar() {
    adapts_without_compromise("la-fibernet/LA_model.vtk", 0.5, "0.4", &["--fibers", "fibers", "--tags", "scar"]);
}

#[test]
fn a_ventricle_with_circumferential_fibers() {
    adapts_without_compromise("biv-cobiveco/heart_endo_lv.ply", 0.5, "0.45", &["--fibers", "circumferential:0,0,1"]);
}

#[test]
fn an_atrium_with_measured_fibers_and_six_tags() {
    adapts_without_compromise(
        "la-dtmri-roney1/Labelled.pts",
        500.0,
        "0.4",
        &["--fibers", "fiber", "--tags", "elemTag"],
    );
}
