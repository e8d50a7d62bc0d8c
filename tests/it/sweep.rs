//! `sweep`: threads, shards, interruptions and earlier trials.

use std::fs;

use eikomesh::io::snapshot;
use eikomesh::pipeline::{Case, OutputFolder};
use eikomesh::simulate::{Model, Solver};
use eikomesh::study::{Sites, Sweep, SweepSettings};
use eikomesh::{Myocardium, Silent, Time};

use crate::simulate::SCAR_SQUARE;
use crate::support::{Sandbox, number};
use crate::verdicts::studies;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE);
    sandbox
}

/// What must not depend on how the work was split.
pub fn results(sandbox: &Sandbox, case_folder: &str) -> Vec<Vec<u8>> {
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
fn a_forced_sweep_leaves_no_earlier_trial_that_could_come_back() {
    let sandbox = sandbox();
    let sweep = |options: &[&str]| sandbox.json(&[&["sweep", "case.toml"], options].concat());
    let spoil = |shard: &str| {
        let name = format!("outputs/case/sweep/shard-{shard}.jsonl");
        sandbox.write(&name, sandbox.read(&name).replace("no_capture", "sustained"));
    };
    sweep(&["--shard", "2/2"]);
    spoil("2-of-2");
    let right = sweep(&["--force"])["sustained"].take();
    assert_eq!(sweep(&["--merge"])["sustained"], right);

    spoil("1-of-1");
    for shard in ["1/2", "2/2"] {
        sweep(&["--shard", shard, "--force"]);
    }
    assert_eq!(sweep(&["--merge"])["sustained"], right);
}

#[test]
fn shards_merge_though_their_processor_rounded_otherwise() {
    let sandbox = sandbox();
    sandbox.json(&["sweep", "case.toml", "--shard", "1/1"]);
    let name = "outputs/case/sweep/shard-1-of-1.jsonl";
    sandbox.write(name, sandbox.read(name).replacen("\"computed\":\"", "\"computed\":\"other", 1));
    let merged = sandbox.json(&["sweep", "case.toml", "--merge"]);
    assert!(merged["resumed"] == 25 && merged["warnings"].to_string().contains("rounds differently"), "{merged}");
}

#[test]
fn sites_stay_put_when_the_mesh_changes_and_a_trial_is_replayed_with_one_command() {
    let sandbox = sandbox();
    let sweep = |setting: &str| sandbox.json(&["sweep", "case.toml", "--set", "solver=calibrated", "--set", setting]);
    assert_eq!(positions(&sweep("mesh.edge_length=2.3mm")), positions(&sweep("mesh.edge_length=3mm")));

    let at_the_mouth = "sweep.points=[[7.5, 10.8]]";
    assert_eq!(positions(&sweep(at_the_mouth)), [[7.5, 10.8, 0.0]]);
    let table: serde_json::Value = serde_json::from_str(&sandbox.read("outputs/case/sweep/sweep.json")).unwrap();
    let replay = ["simulate", "case.toml", "--set", "solver=calibrated", "--set", at_the_mouth, "--trial"];
    let replayed = sandbox.json(&[&replay[..], &["1,260ms"]].concat());
    assert!(replayed["reentry"] == true && replayed["activations"] == table["trials"][1]["activations"], "{replayed}");
    assert!(
        sandbox.path("outputs/case/simulation-trial-1-260ms/maps.vtu").exists()
            && sandbox.path("outputs/case/report.html").exists()
    );
    assert!(sandbox.error(&[&replay[..], &["2,260ms"]].concat()).contains("its sites are 1 to 1"));
}

#[test]
fn pulses_at_the_end_of_the_refractory_period_are_sharded_listed_and_replayed() {
    let sandbox = sandbox();
    let keys = ["--set", "sweep.pacing=refractory", "--set", "sweep.sites=", "--set", "sweep.spacing=4.7cm"];
    let run = |command: &str, options: &[&str]| sandbox.json(&[&[command, "case.toml"], &keys[..], options].concat());
    let whole = run("sweep", &["--out", "whole"]);
    assert!(whole["trials"] == 12 && number(&whole, "/sustained") > 0.0, "{whole}");
    for part in ["--shard=1/2", "--shard=2/2", "--merge"] {
        run("sweep", &[part]);
    }
    assert!(results(&sandbox, "outputs/case") == results(&sandbox, "whole/case"));

    assert!(sandbox.read("whole/case/sweep/inducibility.csv").contains("sustained_share,found_couplings_ms,model\n"));
    let table: serde_json::Value = serde_json::from_str(&sandbox.read("whole/case/sweep/sweep.json")).unwrap();
    // The healthy tissue's APD and DI_min add up to 240 ms, and the paper's front waits for the next node too.
    assert!((240.0..250.0).contains(&number(&table, "/trials/0/found_couplings_ms/0")), "{table}");
    let trial = table["trials"].as_array().unwrap().iter().find(|trial| trial["outcome"] == "sustained").unwrap();
    let replayed = run("simulate", &["--trial", &format!("{},0ms", number(trial, "/site") + 1.0)]);
    assert!(replayed["reentry"] == true && replayed["activations"] == trial["activations"], "{replayed}");
}

fn positions(swept: &serde_json::Value) -> Vec<[f64; 3]> {
    let position = |site: &serde_json::Value| serde_json::from_value(site["position"].clone()).unwrap();
    swept["sites"].as_array().unwrap().iter().map(position).collect()
}

#[test]
fn sites_leave_isolated_and_ablated_tissue_and_the_others_stay() {
    let sandbox = studies();
    let sweep = |setting: &str| {
        let few_trials = "sweep={ sites = 24, s2_from = '300 ms', s2_to = '300 ms', observe = '10 ms' }";
        let keys = [few_trials, "simulation.stimuli=[]", "mesh.edge_length=3mm", setting];
        positions(&sandbox.json(&[&["sweep", "trapped.toml"][..], &keys.map(|key| ["--set", key]).concat()].concat()))
    };
    let (before, after) = (sweep("simulation.ablations="), sweep("mesh.edge_length=3mm"));
    let is_behind_the_lesion = |[x, y, _]: &[f64; 3]| *x < 61.0 && *y < 61.0;
    assert!(before.iter().any(is_behind_the_lesion) && !after.iter().any(is_behind_the_lesion), "{after:?}");
    assert!(before.iter().zip(&after).all(|(old, new)| old == new || old[0].max(old[1]) < 65.0));
    assert_eq!((after.len(), &after), (24, &sweep("mesh.edge_length=2.2mm")));
}

#[test]
fn a_rhythm_in_isolated_tissue_is_counted_neither_by_a_sweep_nor_by_a_plan() {
    let sandbox = sandbox();
    // A ring around the scars and their channel holds a third of the square.
    let keys = [
        "--set=simulation.ablations=[{ region.line.points = [[3, 3], [12, 3], [12, 12], [3, 12], [3, 3]] }]",
        "--set=sweep.points=[[7.5, 10.8]]",
    ];
    let swept = sandbox.json(&[&["sweep", "case.toml"][..], &keys].concat());
    assert!(swept["sustained"] == 0 && swept["sites"][0]["inducibility"] == 0.0, "{swept}");
    assert!(sandbox.read("outputs/case/sweep/inducibility.csv").contains(",isolated,"));
    assert_eq!(sandbox.json(&[&["plan", "case.toml"][..], &keys].concat())["verdict"], "nothing_to_ablate");
}

#[test]
fn a_sweep_that_never_captures_is_an_error() {
    let sandbox = studies();
    for command in ["sweep", "plan"] {
        let too_early =
            sandbox.error(&[command, "long_apd.toml", "--set=sweep.s2_from=200ms", "--set=sweep.s2_to=400ms"]);
        assert!(too_early.contains("no premature pulse captured in any of the 66 trials"), "{too_early}");
        let no_apd =
            sandbox.error(&[command, "trapped.toml", "--set=tissues.muscle={ cv_l = '40 cm/s', cv_ratio = 1 }"]);
        assert!(no_apd.contains("no tissue has an APD"), "{no_apd}");
    }
    // Every other pulse of these bursts captures.
    let burst = "sweep={ sites = 2, pacing = 'burst', s2_from = '300 ms', s2_to = '300 ms' }";
    assert_eq!(sandbox.json(&["sweep", "long_apd.toml", "--set", burst])["trials"], 2);
}

#[test]
fn the_library_paces_from_the_sites_of_the_command_line_at_any_edge_length() {
    let sandbox = studies();
    let disc = "tissues.disc={ conducts = false, shapes = [{ sphere = { center = [10, 70], radius = '7 mm' } }] }";
    let printed = positions(&sandbox.json(&["sweep", "long_apd.toml", "--set", disc, "--set=sweep.observe=10ms"]));
    for edge_length in ["mesh.edge_length=2mm", "mesh.edge_length=1.5mm"] {
        let case =
            Case::load(sandbox.path("long_apd.toml"), &[disc, edge_length].map(|text| text.parse().unwrap())).unwrap();
        let heart = OutputFolder::new(sandbox.path("outputs")).prepare(&case, &Silent).unwrap();
        // A snapshot is how Python pickles a heart.
        let heart: Myocardium = snapshot::from_bytes(&snapshot::to_bytes(&heart).unwrap()).unwrap();
        let (solver, mut settings) = (Solver::new(&heart, Model::Calibrated).unwrap(), SweepSettings::default());
        (settings.sites, settings.observe) = (Sites::Count(6), Time::from_ms(10.0));
        let table = Sweep::new(&solver, &settings, &[]).unwrap().run(&Silent).unwrap();
        assert_eq!(Vec::from_iter(table.sites.iter().map(|site| site.position)), printed);
    }
}
