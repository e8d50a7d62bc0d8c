//! The cases in pipeline/ as they are, on our own meshes and curves: each sustains, and its controls die out.

use serde_json::Value;

use crate::support::{Sandbox, number, repository};

fn simulate(sandbox: &Sandbox, case: &str, overrides: &[&str]) -> Value {
    let path = repository("pipeline").join(case).with_extension("toml");
    let mut args = vec!["simulate", path.to_str().unwrap(), "--set", "simulation.frame_interval=1s"];
    args.extend(overrides.iter().flat_map(|setting| ["--set", setting]));
    let result = sandbox.json(&args);
    let [reentry, cycle, last] = ["reentry", "cycle_length_ms", "last_activation_ms"].map(|key| &result[key]);
    println!("{case} {overrides:?}: re-entry {reentry}, cycle length {cycle}, last activation {last}");
    result
}

#[track_caller]
fn sustains(sandbox: &Sandbox, case: &str, until_ms: f64, cycle_ms: f64) -> Value {
    let result = simulate(sandbox, case, &[]);
    assert!((number(&result, "/cycle_length_ms") / cycle_ms - 1.0).abs() < 0.01, "{result}");
    assert_eq!(result["reentry"], true, "{result}");
    assert!(
        number(&result, "/last_activation_ms") > until_ms - 1.0 && number(&result, "/reentrant_beats") >= 2.0,
        "{result}"
    );
    result
}

#[track_caller]
fn dies_out(sandbox: &Sandbox, case: &str, overrides: &[&str]) -> Value {
    let result = simulate(sandbox, case, overrides);
    assert_eq!(result["reentry"], false, "{result}");
    assert!(number(&result, "/last_activation_ms") < 0.9 * number(&result, "/duration_ms"), "{result}");
    result
}

// Cases with the same tissues share a test, and with it their training.

#[test]
fn ventricular_tachycardia_needs_its_timing_its_block_and_its_isthmus() {
    let sandbox = Sandbox::new();
    sustains(&sandbox, "square_scar", 2000.0, 602.0);
    for coupling in ["[]", "['200 ms']", "['400 ms']"] {
        dies_out(&sandbox, "square_scar", &[&format!("simulation.stimuli.1.coupling={coupling}")]);
    }
    let ablation =
        |start: &str| format!("simulation.ablations=[{{region.line.points=[[6.5,7.5],[8.5,7.5]],start='{start}'}}]");
    dies_out(&sandbox, "square_scar", &[&ablation("0 ms")]);
    let ended = dies_out(&sandbox, "square_scar", &[&ablation("1000 ms"), "simulation.duration=3s"]);
    assert!(number(&ended, "/reentrant_beats") >= 1.0);

    for (ventricle, cycle_ms) in [("ventricle", 484.0), ("thick_ventricle", 431.0), ("ventricle_calibrated", 577.0)] {
        sustains(&sandbox, ventricle, 2000.0, cycle_ms);
        dies_out(&sandbox, ventricle, &["simulation.blocks="]);
    }
}

#[test]
fn the_spiral_needs_its_second_stimulus_and_the_flutter_its_block() {
    let sandbox = Sandbox::new();
    sustains(&sandbox, "square_spiral", 1000.0, 128.0);
    dies_out(&sandbox, "square_spiral", &["simulation.stimuli.2.start=2s"]);
    let flutter = sustains(&sandbox, "atrium", 1000.0, 127.0);
    // It turns around a rotor in open tissue, so it has no passage.
    assert_eq!(flutter.pointer("/mechanism/circuits/0/passage"), Some(&Value::Null), "{flutter}");
    dies_out(&sandbox, "atrium", &["simulation.blocks="]);
}
