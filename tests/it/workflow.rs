//! pipeline/Snakefile, under the real Snakemake.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::cohort::{CASE, rows, write_square};
use crate::simulate::SCAR_SQUARE;
use crate::support::{Sandbox, program, repository};
use crate::sweep::results;

/// Runs the workflow, and returns all that it said.
#[track_caller]
fn run(snakemake: &Path, sandbox: &Sandbox, mut config: Value, options: &[&str]) -> String {
    config["eikomesh"] = env!("CARGO_BIN_EXE_eikomesh").into();
    sandbox.write("cohort.json", config.to_string());
    let mut command = Command::new(snakemake);
    command.current_dir(sandbox.path("")).env("XDG_CACHE_HOME", sandbox.path("cache"));
    command.arg("--snakefile").arg(repository("pipeline/Snakefile"));
    let output = command.args(["--cores", "2", "--configfile", "cohort.json"]).args(options).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{said}");
    said
}

#[test]
fn it_sweeps_a_cohort_in_shards() {
    let Some(snakemake) = program(&["snakemake"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE);
    let second = format!("name = \"Bob's heart\"\n{}", SCAR_SQUARE.replace("315 ms", "200 ms"));
    sandbox.write("second patient/case.toml", second);
    let config = json!({ "cases": ["case.toml", "second patient"], "shards": 2, "set": ["sweep.s2_step=80 ms"] });
    run(&snakemake, &sandbox, config, &[]);

    for (case, name) in [("case.toml", "case"), ("second patient/case.toml", "Bob's heart")] {
        sandbox.json(&["sweep", case, "--out", "whole", "--set", "sweep.s2_step=80 ms"]);
        assert!(results(&sandbox, &format!("outputs/{name}")) == results(&sandbox, &format!("whole/{name}")));
        assert!(sandbox.read(&format!("outputs/{name}/report.json")).contains("vulnerable_window_ms"));
    }
}

#[test]
fn it_plans_for_each_mesh_of_a_cohort_and_for_a_case() {
    let Some(snakemake) = program(&["snakemake"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", CASE);
    write_square(&sandbox, "Bob's heart", 20);
    sandbox.write("broken.vtk", "not a mesh");
    let cohort = json!({ "cases": "case.toml", "meshes": ["broken.vtk", "Bob's heart.pts"], "plan": true });
    run(&snakemake, &sandbox, cohort.clone(), &[]);
    let table = rows(&sandbox, "outputs");
    assert!(table[0]["error"].contains("broken.vtk") && table[1]["plan_verdict"] == "nothing_to_ablate", "{table:?}");
    assert!(run(&snakemake, &sandbox, cohort, &["--dry-run"]).contains("Nothing to be done"));

    let case = json!({ "cases": "case.toml", "set": "mesh.file=Bob's heart.pts", "shards": 1, "plan": true });
    run(&snakemake, &sandbox, case.clone(), &[]);
    assert!(sandbox.read("outputs/case/plan/plan.json").contains("lesion_percent"));
    assert!(run(&snakemake, &sandbox, case, &["--dry-run"]).contains("Nothing to be done"));
}

#[test]
fn it_takes_a_renamed_latin_1_case_without_a_sweep_and_follows_every_input() {
    let Some(snakemake) = program(&["snakemake"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("m.pts", "4\n0 0 0\n20000 0 0\n20000 20000 0\n0 20000 0\n");
    sandbox.write("m.elem", "2\nTr 0 1 2 1\nTr 0 2 3 1\n");
    sandbox.write("m.lon", "1\n0.8 0.6 0\n0.8 0.6 0\n");
    sandbox.write("curves.csv", "di_ms,apd_ms,cv_cm_s\n20,80,30\n200,100,40\n");
    let case = b"# caf\xe9\nmesh = { file = 'm', edge_length = '3 mm' }\ntissues.a = { curves = 'curves.csv', cv_ratio = 0.5 }";
    sandbox.write("case.toml", case);
    let run =
        |options| run(&snakemake, &sandbox, json!({ "cases": "case.toml", "shards": 1, "set": ["name=b"] }), options);
    run(&[]);
    assert!(sandbox.read("outputs/b/report.json").contains("vulnerable_window_ms"));
    assert!(run(&["--dry-run"]).contains("Nothing to be done"));

    for (file, old, new) in [("m.elem", "3 1", "3 2"), ("m.lon", "0.8 0.6", "0.6 0.8"), ("curves.csv", "100", "110")] {
        let (content, date) = (sandbox.read(file), sandbox.path(file).metadata().unwrap().modified().unwrap());
        sandbox.write(file, content.replace(old, new));
        let planned = run(&["--dry-run"]);
        assert!(
            planned.contains("rule shard") && planned.contains(&format!("Updated input files: {file}")),
            "{planned}"
        );
        sandbox.write(file, content);
        std::fs::File::options().append(true).open(sandbox.path(file)).unwrap().set_modified(date).unwrap();
    }
}

#[test]
fn every_job_of_our_own_cases_asks_for_memory_and_time() {
    let Some(snakemake) = program(&["snakemake"]) else { return };
    let names = ["atrium", "square_demo", "square_scar", "square_spiral", "thick_ventricle", "ventricle"];
    let cases = names.map(|name| repository(&format!("pipeline/{name}.toml")));
    let planned = run(&snakemake, &Sandbox::new(), json!({ "cases": cases, "shards": 2 }), &["--dry-run"]);
    let limited = planned.lines().filter(|line| line.contains("mem_mb=") && line.contains("runtime="));
    assert_eq!(limited.count(), names.len() * (1 + 2 + 1), "{planned}");
}

#[test]
fn braces_in_a_members_name_or_in_a_setting_stay_text() {
    let Some(snakemake) = program(&["snakemake"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", CASE);
    write_square(&sandbox, "la", 20);
    sandbox.write("members.csv", "name,mesh\np{1},la.pts\np2,la.pts\n");
    let sweep = "sweep={ sites = 1, s2_from = '250 ms', s2_to = '250 ms' }";
    run(&snakemake, &sandbox, json!({ "cases": "case.toml", "members": "members.csv", "set": [sweep] }), &[]);
    let table = rows(&sandbox, "outputs");
    assert!(table[0]["name"] == "p{1}" && table.iter().all(|row| row["trials"] == "1"), "{table:?}");
}
