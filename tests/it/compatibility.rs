//! What users stored with release 0.1.0 still opens. tests/data/release has a case, and what that release made of it.

use std::fs;

use serde_json::Value;

use crate::support::{Sandbox, number, repository};

/// A user's folder after working with the release.
fn as_the_release_left_it() -> Sandbox {
    Sandbox::with_copy_of("tests/data/release")
}

fn stored(name: &str) -> Vec<u8> {
    fs::read(repository("tests/data/release").join(name)).unwrap()
}

/// Every key of `old` is in `new`, with a value of the same type. A list is judged by its first entry.
#[track_caller]
fn assert_keeps_keys(old: &Value, new: &Value, place: &str) {
    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{place} was {old} and is {new}");
    if let (Some(old), Some(new)) = (old.get(0), new.get(0)) {
        assert_keeps_keys(old, new, place);
    }
    for (key, old) in old.as_object().into_iter().flatten() {
        let new = new.get(key).unwrap_or_else(|| panic!("{place} has lost the key {key}"));
        if !old.is_null() {
            assert_keeps_keys(old, new, &format!("{place}/{key}"));
        }
    }
}

#[track_caller]
fn assert_keeps_keys_of(name: &str, new: &Value) {
    assert_keeps_keys(&serde_json::from_slice(&stored(name)).unwrap(), new, name);
}

#[test]
fn its_case_gives_the_same_activations_and_keys_in_the_folder_that_it_wrote() {
    let sandbox = as_the_release_left_it();
    // It names no solver, and that release took the paper's.
    let printed = sandbox.json(&["run", "ring.toml", "--set", "solver=paper"]);
    assert_keeps_keys_of("printed/run.json", &printed);
    assert_eq!(printed["cases"]["ring"]["up_to_date"], false, "another build's results were trusted");
    assert!(!printed["warnings"].to_string().contains("someone else"), "{printed}");

    let same = ["simulation/activations.bin", "simulation/probes.csv", "curves/healthy.csv", "adapted.elem"];
    for name in same.map(|name| format!("outputs/ring/{name}")) {
        assert!(fs::read(sandbox.path(&name)).unwrap() == stored(&name), "{name} has changed");
    }
    let film = "outputs/ring/simulation/potential.igb";
    assert!(fs::read(sandbox.path(film)).unwrap()[1024..] == stored(film)[1024..]);
    for name in ["report.json", "simulation/summary.json", "sweep/sweep.json"] {
        let name = format!("outputs/ring/{name}");
        assert_keeps_keys_of(&name, &serde_json::from_str(&sandbox.read(&name)).unwrap());
    }
    let table = "outputs/ring/sweep/inducibility.csv";
    assert!(sandbox.read(table).starts_with(String::from_utf8(stored(table)).unwrap().lines().next().unwrap()));

    let remeshed = sandbox.json(&["simulate", "ring.toml", "--set", "mesh.adapt=true", "--set", "solver=paper"]);
    assert_keeps_keys_of("printed/simulate.json", &remeshed);
    assert!((number(&remeshed, "/cycle_length_ms") / 216.71 - 1.0).abs() < 0.02, "{remeshed}");
}

#[test]
fn its_shards_are_computed_again_and_never_mixed_with_ours() {
    let sandbox = as_the_release_left_it();
    let refusal = sandbox.error(&["sweep", "ring.toml", "--merge"]);
    assert!(refusal.contains("4 of the sweep's 4 trials are in no shard") && refusal.contains("build"), "{refusal}");
    let shard = sandbox.json(&["sweep", "ring.toml", "--shard", "1/2"]);
    assert_keeps_keys_of("printed/shard.json", &shard);
    let whole = sandbox.json(&["sweep", "ring.toml"]);
    assert_keeps_keys_of("printed/sweep.json", &whole);
    assert_eq!([&shard["resumed"], &whole["resumed"]], [0, 2]);
}

#[test]
fn its_meshes_curves_and_report_still_open() {
    let sandbox = as_the_release_left_it();
    for mesh in ["adapted.vtu", "adapted.pts", "simulation/maps.vtu", "sweep/inducibility.vtu"] {
        let info = sandbox.json(&["info", &format!("outputs/ring/{mesh}")]);
        assert_eq!([&info["nodes"], &info["elements"]], [162, 284], "{mesh}");
    }
    let its_curves = "tissues.healthy.curves=outputs/ring/curves/healthy.csv";
    let other = sandbox.json(&[
        "run",
        "ring.toml",
        "--set",
        "name=other",
        "--set=sweep=",
        "--set=solver=paper",
        "--set",
        its_curves,
    ]);
    assert_eq!(other["cases"]["other"]["report"]["simulation"]["activations"], 466);
    // The index is made from the reports that it finds.
    let index = sandbox.read("outputs/index.html");
    assert!(index.contains("ring/report.html") && index.contains("other/report.html"));
}
