//! `activate`, against fim-python.

use serde_json::Value;

use crate::support::{Sandbox, corpus, number};

/// Activates a mesh in mm, and has fim-python do the same. Returns both results.
fn beside_fim(sandbox: &Sandbox, mesh: &str, fibers: &str, ratio: &str) -> Option<(Value, Value)> {
    let options = ["--fibers", fibers, "--cv", "60cm/s", "--cv-ratio", ratio, "--units", "mm", "--source", "0,0,0"];
    let ours = sandbox.json(&[&["activate", mesh, "-o", "times.vtu"], &options[..]].concat());
    let source = ours["source_nodes"][0].to_string();
    let theirs = sandbox.oracle("fim.py", &["fimpy", "meshio"], &["times.vtu", "0.6", ratio, &source])?;
    println!(
        "{} nodes, {} % non-acute, {} s: {theirs}",
        ours["nodes"], ours["non_acute_percent"], ours["solve_seconds"]
    );
    Some((ours, theirs))
}

#[test]
fn a_real_atrium_with_its_real_fibers_agrees_with_fim_python_adapted_or_not() {
    let Some(atrium) = corpus("la-fibernet/LA_model.vtk") else { return };
    let sandbox = Sandbox::new();
    sandbox.json(&["adapt", &atrium, "-o", "a.vtu", "--fibers", "fibers", "--cv-ratio", "0.4", "--edge-length", "1mm"]);
    for (mesh, fibers) in [("a.vtu", "fiber"), (&atrium, "fibers")] {
        let Some((_, theirs)) = beside_fim(&sandbox, mesh, fibers, "0.4") else { return };
        assert!(number(&theirs, "/difference") <= 0.005, "{mesh}: {theirs}");
    }
}

#[test]
fn in_a_block_of_non_acute_tetrahedra_the_error_falls_and_matches_that_of_fim_python() {
    let sandbox = Sandbox::new();
    let mut coarser = f64::INFINITY;
    for cells in ["6", "12"] {
        let Some(_) = sandbox.oracle("tet_block.py", &["scipy", "meshio"], &["block.vtu", cells]) else { return };
        let Some((ours, theirs)) = beside_fim(&sandbox, "block.vtu", "1,-0.5,0.3", "0.45") else { return };
        let error = number(&theirs, "/our_error");
        assert!(number(&ours, "/non_acute_percent") > 50.0);
        assert!(error <= 1.2 * number(&theirs, "/their_error") && error < coarser, "{theirs}");
        coarser = error;
    }
}

#[test]
fn scar_and_separate_pieces_are_counted_and_bad_values_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pts", "7\n0 0 0\n3000 0 0\n0 4000 0\n3000 4000 0\n9000 0 0\n12000 0 0\n9000 4000 0\n");
    sandbox.write("m.elem", "3\nTr 0 1 2 1\nTr 1 3 2 2\nTr 4 5 6 1\n");
    let command = |more: &[&'static str]| {
        [
            &[
                "activate",
                "m.pts",
                "-o",
                "t.vtu",
                "--units=um",
                "--fibers=1,0,0",
                "--cv-ratio=1=0.5",
                "--source=-1,0,0",
            ],
            more,
        ]
        .concat()
    };
    let result = sandbox.json(&command(&["--cv=1m/s", "--scar=2"]));
    assert_eq!([&result["conducting_nodes"], &result["unreached_nodes"]], [6, 3]);
    assert!((number(&result, "/last_activation_ms") - 8.0).abs() < 1e-12);
    assert!(result["warnings"].to_string().contains("3 conducting nodes are cut off"));
    assert!(sandbox.error(&command(&["--cv=0m/s", "--scar=2"])).contains("the velocity is 0"));
    assert!(sandbox.error(&command(&["--cv=1m/s", "--scar=9"])).contains("{1, 2}"));
    assert!(sandbox.error(&command(&["--cv=1m/s"])).contains("tag 2 has no CV ratio"));
}
