//! `sweep`: threads, shards, interruptions and the Snakemake workflow.

use std::fs;
use std::process::Command;

use crate::simulate::SCAR_SQUARE;
use crate::support::{Sandbox, number, program, repository};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE);
    sandbox
}

/// What must not depend on how the work was split.
fn results(sandbox: &Sandbox, case_folder: &str) -> Vec<Vec<u8>> {
    let read = |name| fs::read(sandbox.path(&format!("{case_folder}/sweep/{name}"))).unwrap();
    ["sweep.json", "inducibility.csv", "inducibility.vtu"].map(read).into()
}

#[test]
fn merged_shards_equal_one_whole_sweep() {
    let sandbox = sandbox();
    let whole = sandbox.json(&["sweep", "case.toml", "--out", "whole", "--threads", "1"]);
    // S2 must find the healthy tissue recovered (240 ms) and the channel not yet (335 ms).
    assert!(number(&whole, "/vulnerable_window_ms/0") >= 240.0 && number(&whole, "/vulnerable_window_ms/1") <= 335.0);
    assert_eq!(sandbox.read("whole/case/sweep/inducibility.csv").matches(",220.0,no_capture,").count(), 5);

    for shard in ["3/3", "1/3"] {
        assert!(number(&sandbox.json(&["sweep", "case.toml", "--shard", shard]), "/trials") <= 9.0);
    }
    assert!(sandbox.error(&["sweep", "case.toml", "--merge"]).contains("8 of the sweep's 25 trials are in no shard"));
    sandbox.json(&["sweep", "case.toml", "--shard", "2/3"]);
    let other_setting = ["sweep", "case.toml", "--merge", "--set", "sweep.radius=8mm"];
    assert!(sandbox.error(&other_setting).contains("another mesh, tissue or setting"));
    sandbox.json(&["sweep", "case.toml", "--merge"]);
    assert!(results(&sandbox, "outputs/case") == results(&sandbox, "whole/case"));
}

#[test]
fn an_interrupted_sweep_resumes_and_a_newer_shard_is_refused() {
    let sandbox = sandbox();
    sandbox.json(&["sweep", "case.toml", "--out", "whole"]);
    // What a kill leaves: the header, ten trials and half a line.
    let finished = sandbox.read("whole/case/sweep/shard-1-of-1.jsonl");
    let cut = finished.match_indices('\n').nth(10).unwrap().0 + 30;
    sandbox.write("outputs/case/sweep/shard-1-of-1.partial", &finished[..cut]);
    assert_eq!(sandbox.json(&["sweep", "case.toml"])["resumed"], 10);
    assert!(results(&sandbox, "outputs/case") == results(&sandbox, "whole/case"));
    assert_eq!(sandbox.json(&["sweep", "case.toml", "--force"])["resumed"], 0);

    sandbox.write("outputs/case/sweep/shard-1-of-2.jsonl", "{\"format_version\":2}\n");
    assert!(sandbox.error(&["sweep", "case.toml"]).contains("format_version 2 is newer"));
}

#[test]
fn the_ablations_of_the_case_hold_in_its_sweep() {
    let ablation = "simulation.ablations=[{region.line.points=[[6,7.5],[9,7.5]]}]";
    let result = sandbox().json(&["sweep", "case.toml", "--set", ablation]);
    assert!(result["sustained"] == 0 && result["vulnerable_window_ms"].is_null());
}

#[test]
fn snakemake_sweeps_a_cohort_in_shards() {
    let Some(snakemake) = program(&["snakemake"]) else { return };
    let sandbox = sandbox();
    sandbox.write(
        "second patient/case.toml",
        format!("name = \"Bob's heart\"\n{}", SCAR_SQUARE.replace("315 ms", "200 ms")),
    );
    let config = serde_json::json!({
        "cases": ["case.toml", "second patient/case.toml"],
        "shards": 2,
        "set": ["sweep.s2_step=80 ms"],
        "eikomesh": env!("CARGO_BIN_EXE_eikomesh"),
    });
    sandbox.write("cohort.json", config.to_string());
    let mut command = Command::new(snakemake);
    command.current_dir(sandbox.path("")).env("XDG_CACHE_HOME", sandbox.path("cache"));
    command.arg("--snakefile").arg(repository("pipeline/Snakefile")).args([
        "--cores",
        "2",
        "--configfile",
        "cohort.json",
    ]);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    for (case, name) in [("case.toml", "case"), ("second patient/case.toml", "Bob's heart")] {
        sandbox.json(&["sweep", case, "--out", "whole", "--set", "sweep.s2_step=80 ms"]);
        assert!(results(&sandbox, &format!("outputs/{name}")) == results(&sandbox, &format!("whole/{name}")));
        assert!(sandbox.read(&format!("outputs/{name}/report.json")).contains("vulnerable_window_ms"));
    }
}
