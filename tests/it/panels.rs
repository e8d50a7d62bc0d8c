//! Our solvers against finely resolved monodomain models, on the panels of pipeline/panels.

use serde_json::Value;

use crate::support::{Sandbox, number, python, repository};

fn scores(panel: &str) -> Option<Value> {
    let (sandbox, mut python) = (Sandbox::new(), python(&[])?);
    python.arg(repository("pipeline/panels/score.py")).arg(repository("pipeline/panels").join(panel));
    let output = python
        .args(["--solver=calibrated", "--json", "--program", env!("CARGO_BIN_EXE_eikomesh"), "--out"])
        .arg(sandbox.path("out"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(serde_json::from_slice::<Value>(&output.stdout).unwrap()[panel].take())
}

#[test]
fn ventricular_outcomes_follow_an_independent_monodomain_solver() {
    let Some(scores) = scores("ventricular") else { return };
    assert!(number(&scores, "/calibrated/wrong") <= 3.0 && scores["calibrated"]["trials"] == 49, "{scores}");
    for spiral in ["spiral at 340 ms", "spiral_paper at 320 ms"] {
        assert!(number(&scores, &format!("/calibrated/cycle_errors_percent/{spiral}")).abs() < 10.0, "{scores}");
    }
}

#[test]
fn atrial_outcomes_follow_our_monodomain_model() {
    let Some(scores) = scores("atrial") else { return };
    assert!(8.0 * number(&scores, "/calibrated/wrong") <= number(&scores, "/calibrated/trials"), "{scores}");
}
