//! The monodomain model from the command line: its own mesh, scaled cells, and every kind of study.

use serde_json::Value;

use crate::support::{Sandbox, number};

/// A ring of tissue around a scar. The electrode lies beside a patch that recovers late.
pub const RING: &str = r#"
    [mesh]
    units = "mm"
    fibers = "1,0.3,0"
    edge_length = "1 mm"
    domain.outline = [[0, 0], [22, 0], [22, 22], [0, 22]]
    domain.regions = [
        { tag = 2, polygon = [[2, 2], [20, 2], [20, 20], [2, 20]] },
        { tag = 3, polygon = [[3, 0], [8, 0], [8, 2], [3, 2]] },
    ]

    [tissues.muscle]
    tags = [1]
    model = "mitchell-schaeffer"
    parameters = { tau_close = 50, tau_open = 30 }
    pacing = { beats = 1, cycle_length = "250 ms" }
    cv_l = "50 cm/s"
    cv_t = "40 cm/s"

    [tissues.late]
    tags = [3]
    model = "mitchell-schaeffer"
    parameters = { tau_close = 90, tau_open = 30 }
    pacing = { beats = 1, cycle_length = "250 ms" }
    cv_l = "50 cm/s"
    cv_t = "40 cm/s"

    [tissues.scar]
    tags = [2]
    conducts = false

    [sweep]
    points = [[12, 1, 0]]
    radius = "2 mm"
    s2_from = "40 ms"
    s2_to = "160 ms"
    s2_step = "60 ms"
    observe = "600 ms"
"#;

/// A plane wave along a strip, whose array `map` is 1 everywhere.
const STRIP: &str = r#"
    solver = "monodomain"
    mesh = { file = "strip.vtk", units = "mm", fibers = "1,0,0", edge_length = "0.5 mm" }
    tissues.wall = { model = "courtemanche-af", pacing = { prepacing = 0, beats = 1, cycle_length = "400 ms" } }
    [simulation]
    duration = "300 ms"
    stimuli = [{ region.box = { min = [0, 0], max = [2, 2] } }]
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ring.toml", RING);
    sandbox.write("strip.toml", STRIP);
    let head = "# vtk DataFile Version 3.0\nstrip\nASCII\nDATASET POLYDATA";
    let shape = "POINTS 4 double\n0 0 0 30 0 0 30 2 0 0 2 0\nPOLYGONS 2 8\n3 0 1 2\n3 0 2 3";
    sandbox.write(
        "strip.vtk",
        format!("{head}\n{shape}\nPOINT_DATA 4\nSCALARS map double 1\nLOOKUP_TABLE default\n1 1 1 1\n"),
    );
    sandbox
}

fn with_settings(sandbox: &Sandbox, command: &[&str], settings: &[&str]) -> Value {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    sandbox.json(&Vec::from_iter(command.iter().copied().chain(settings)))
}

/// The first activation and the APD at each node of the strip, by rising activation.
fn beats(sandbox: &Sandbox, settings: &[&str]) -> Vec<[f64; 2]> {
    let result = with_settings(sandbox, &["simulate", "strip.toml"], settings);
    assert!(result["model"] == "monodomain" && result["activations"] == result["nodes"], "{result}");
    let bytes = std::fs::read(sandbox.path(result["folder"].as_str().unwrap()).join("activations.bin")).unwrap();
    let times = bytes[24 + 4 * number(&result, "/nodes") as usize..].as_chunks().0.iter();
    let times = Vec::from_iter(times.map(|&bytes| f64::from(f32::from_le_bytes(bytes))));
    let mut beats = Vec::from_iter(times.as_chunks().0.iter().map(|[on, off]| [*on, off - on]));
    beats.sort_by(|one, other| one[0].total_cmp(&other[0]));
    beats
}

/// The time through the middle half of the strip, and the APD at its middle.
fn crossing_and_apd(beats: &[[f64; 2]]) -> [f64; 2] {
    [beats[3 * beats.len() / 4][0] - beats[beats.len() / 4][0], beats[beats.len() / 2][1]]
}

#[test]
fn the_edge_length_changes_nothing_and_a_finer_run_little() {
    let sandbox = sandbox();
    let usual = beats(&sandbox, &[]);
    assert!(usual == beats(&sandbox, &["mesh.edge_length=1.2mm"]));

    let finer = beats(&sandbox, &["monodomain.refinement=2"]);
    let ([crossing_ms, apd_ms], [finer_crossing_ms, finer_apd_ms]) =
        (crossing_and_apd(&usual), crossing_and_apd(&finer));
    assert!(finer.len() > 3 * usual.len());
    assert!((crossing_ms / finer_crossing_ms - 1.0).abs() < 0.03, "{crossing_ms} for {finer_crossing_ms}");
    assert!((apd_ms - finer_apd_ms).abs() < 2.0, "{apd_ms} for {finer_apd_ms}");
    let refusal = sandbox.error(&["simulate", "strip.toml", "--set", "monodomain.refinement=0"]);
    assert!(refusal.contains("`refinement` is 0") && refusal.contains("such as 1.5"), "{refusal}");
}

#[test]
fn factors_on_the_velocity_and_the_apd_are_realised_in_the_cells() {
    let sandbox = sandbox();
    let [crossing_ms, apd_ms] = crossing_and_apd(&beats(&sandbox, &[]));
    for (cv, apd) in [(0.6, 1.4), (1.0, 0.7)] {
        let scaling = format!("scaling=[{{ field = 'map', values = [0, 1], cv = [1, {cv}], apd = [1, {apd}] }}]");
        let scaled = crossing_and_apd(&beats(&sandbox, &[&scaling]));
        assert!((scaled[0] * cv / crossing_ms - 1.0).abs() < 0.04, "{scaled:?} for {crossing_ms} / {cv}");
        assert!((scaled[1] / (apd * apd_ms) - 1.0).abs() < 0.02, "{scaled:?} for {apd_ms} * {apd}");
    }
}

fn outcomes(sandbox: &Sandbox, out: &str) -> Vec<String> {
    let text = sandbox.read(&format!("{out}/ring/sweep-monodomain/inducibility.csv"));
    let rows =
        csv::Reader::from_reader(text.as_bytes()).into_deserialize::<std::collections::BTreeMap<String, String>>();
    rows.map(|row| row.unwrap()["outcome"].clone()).collect()
}

#[test]
fn a_sweep_finds_the_circuit_in_shards_too_and_a_replay_has_its_cycle() {
    let (sandbox, sweep) = (sandbox(), ["sweep", "ring.toml", "--model", "monodomain"]);
    let whole = sandbox.json(&[&sweep[..], &["--out", "whole", "--threads", "1"]].concat());
    assert_eq!(outcomes(&sandbox, "whole"), ["no_capture", "sustained", "no_reentry"], "{whole}");
    let page = sandbox.read("whole/ring/sweep-monodomain/report.html");
    assert!(page.contains("The monodomain model ran") && page.contains(">a scar<"));

    for part in [&["--shard", "2/2"][..], &["--shard", "1/2"], &["--merge"]] {
        sandbox.json(&[&sweep[..], part].concat());
    }
    let table = |out: &str| sandbox.read(&format!("{out}/ring/sweep-monodomain/sweep.json"));
    assert!(table("outputs") == table("whole"));
    // The eikonal model's sweep lies beside it, and takes none of its trials.
    assert_eq!(sandbox.json(&["sweep", "ring.toml"])["resumed"], 0);
    assert!(table("outputs") == table("whole"));

    let replay = sandbox.json(&["simulate", "ring.toml", "--model", "monodomain", "--trial", "1,100ms"]);
    let trial = &serde_json::from_str::<Value>(&table("whole")).unwrap()["trials"][1];
    assert_eq!(replay["cycle_length_ms"], trial["cycle_length_ms"]);
    // The way round the scar is 36 mm at nearly 50 cm/s and as much at a little over 40, and its corners cost some time.
    assert!((160.0..185.0).contains(&number(&replay, "/cycle_length_ms")), "{replay}");
}

#[test]
fn every_kind_of_pacing_induces_it() {
    let sandbox = sandbox();
    for pacing in ["burst", "ramp", "refractory"] {
        let settings =
            [&format!("sweep.pacing={pacing}"), "sweep.s2_from=100ms", "sweep.s2_to=100ms", "sweep.pulses=1"];
        let result = with_settings(&sandbox, &["sweep", "ring.toml", "--model", "monodomain"], &settings);
        assert_eq!(outcomes(&sandbox, "outputs"), ["sustained"], "{pacing}: {result}");
    }
}

#[test]
fn an_eikonal_run_leaves_the_results_of_a_monodomain_case() {
    let sandbox = sandbox();
    let [own, other] =
        ["monodomain", "eikonal"].map(|model| sandbox.json(&["simulate", "strip.toml", "--model", model]));
    assert!(own["folder"] != other["folder"] && other["model"] == "eikonal", "{other}");
    assert!(sandbox.path(own["folder"].as_str().unwrap()).join("maps.vtu").exists());
}

#[test]
fn a_signal_goes_on_fading_after_the_last_beat_has_ended() {
    let sandbox = sandbox();
    let settings = ["ecg.unipolar={ end = [30, 1, 2] }", "simulation.duration=600ms"];
    with_settings(&sandbox, &["simulate", "strip.toml"], &settings);
    let text = sandbox.read("outputs/strip/simulation/electrograms.csv");
    let sizes =
        Vec::from_iter(text.lines().skip(1).map(|row| row.split_once(',').unwrap().1.parse::<f64>().unwrap().abs()));
    assert!(sizes[600] < 0.5 * sizes[300] && sizes[300] < 0.25 * sizes[160], "{text}");
}

#[test]
fn a_cohort_runs_in_it() {
    let sandbox = sandbox();
    let sweep = "sweep={ points = [[1, 1, 0]], radius = '2 mm', s2_from = '250 ms', s2_to = '250 ms' }";
    let command = ["cohort", "strip.toml", "strip.vtk", "--model", "monodomain"];
    with_settings(&sandbox, &command, &["solver=paper", sweep]);
    let row = &crate::cohort::rows(&sandbox, "outputs")[0];
    assert!(row["error"].is_empty() && row["trials"] == "1" && row["sustained"] == "0", "{row:?}");
    let report = sandbox.read(&format!("outputs/{}/report.json", row["name"]));
    assert_eq!(serde_json::from_str::<Value>(&report).unwrap()["settings"]["solver"], "monodomain");
}
