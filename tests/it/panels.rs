//! The calibrated and our monodomain solver against finely resolved monodomain models, on the panels of pipeline/panels.

use serde_json::Value;

use crate::support::{Sandbox, number, python, repository};

fn scores(panel: &str, solver: &str) -> Option<Value> {
    let (sandbox, mut python) = (Sandbox::new(), python(&[])?);
    python.arg(repository("pipeline/panels/score.py")).arg(repository("pipeline/panels").join(panel));
    let output = python
        .args(["--solver", solver, "--json", "--program", env!("CARGO_BIN_EXE_eikomesh"), "--out"])
        .arg(sandbox.path("out"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(serde_json::from_slice::<Value>(&output.stdout).unwrap()[panel].take())
}

#[test]
fn ventricular_outcomes_follow_an_independent_monodomain_solver() {
    let Some(scores) = scores("ventricular", "calibrated") else { return };
    assert!(number(&scores, "/calibrated/wrong") <= 3.0 && scores["calibrated"]["trials"] == 49, "{scores}");
    // A free rotor's cycle jumps between 162 and 190 ms with any small change of the mesh or the tissue. The true one is 188.
    for spiral in ["spiral at 340 ms", "spiral_paper at 320 ms"] {
        assert!(number(&scores, &format!("/calibrated/cycle_errors_percent/{spiral}")).abs() < 15.0, "{scores}");
    }
}

#[test]
fn the_monodomain_model_has_the_atrial_outcomes_and_cycles_on_its_own_mesh() {
    let Some(scores) = scores("atrial", "monodomain") else { return };
    let cycle_errors = scores["monodomain"]["cycle_errors_percent"].as_object().unwrap();
    assert!(number(&scores, "/monodomain/wrong") <= 2.0 && cycle_errors.len() >= 5, "{scores}");
    assert!(cycle_errors.values().all(|percent| percent.as_f64().unwrap().abs() < 2.0), "{scores}");
}

#[test]
fn atrial_outcomes_follow_our_monodomain_model() {
    let Some(scores) = scores("atrial", "calibrated") else { return };
    assert!(8.0 * number(&scores, "/calibrated/wrong") <= number(&scores, "/calibrated/trials"), "{scores}");
}
