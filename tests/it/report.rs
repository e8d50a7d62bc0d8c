//! The report, as a reader meets it in a real browser.

use serde_json::{Value, json};

use crate::simulate::SCAR_SQUARE;
use crate::support::{Sandbox, number, program};

/// Markup, a template's slot and a script's end, as the name of a tissue.
const NAME: &str = "</script><i data-injected>{{title}}&amp;\"é";
const FOLDER: &str = "a #1 %41 & 'b'";

/// A plane wave crosses 20 mm at 0.5 mm/ms, and each place stays active for 30 ms.
fn plane_wave() -> String {
    format!(
        r#"name = "{FOLDER}"
description = '{NAME}'
[mesh]
units = "mm"
fibers = "1,0,0"
edge_length = "1 mm"
domain.outline = [[100, 0], [120, 0], [120, 20], [100, 20]]
[tissues.'{NAME}']
cv_l = "50 cm/s"
cv_ratio = 0.5
apd = "30 ms"
di_min = "10 ms"
[simulation]
duration = "600 ms"
stimuli = [{{ region = {{ box = {{ min = [100, 0], max = [100, 20] }} }} }}]
[sweep]
sites = 3
s2_from = "20 ms"
s2_to = "60 ms"
"#
    )
}

/// A cube of 12 mm in right-angled tetrahedra, kept as it is.
fn write_volume(sandbox: &Sandbox) {
    const SIDE: usize = 7;
    let nodes = (0..SIDE.pow(3)).map(|n| [n % SIDE, n / SIDE % SIDE, n / SIDE / SIDE]);
    let points: String = nodes.clone().map(|[x, y, z]| format!("{} {} {} 0\n", 2 * x, 2 * y, 2 * z)).collect();
    let [x, y, z] = [1, SIDE, SIDE * SIDE];
    let cells = nodes.zip(1..).filter(|(at, _)| !at.contains(&(SIDE - 1))).flat_map(|(_, n)| {
        [(x, y), (x, z), (y, x), (y, z), (z, x), (z, y)]
            .map(|(a, b)| format!("{n} {} {} {} 1\n", n + a, n + a + b, n + x + y + z))
    });
    let (count, cells) = (6 * (SIDE - 1).pow(3), cells.collect::<String>());
    let head = format!("MeshVersionFormatted 2\nDimension 3\nVertices\n{}\n", SIDE.pow(3));
    sandbox.write("cube.mesh", format!("{head}{points}Tetrahedra\n{count}\n{cells}End\n"));
    let mesh = "file = 'cube.mesh'\nunits = 'mm'\nfibers = '1,0,0'\nadapt = false";
    sandbox.write("cube.toml", format!("[mesh]\n{mesh}\n[tissues.wall]\ncv_l = '50 cm/s'\ncv_ratio = 0.5\n"));
}

#[track_caller]
fn visit(sandbox: &Sandbox, visits: &[&str]) -> Option<Value> {
    visit_with("report_page.py", sandbox, visits)
}

/// What a script saw on some visits to the sandbox's reports, none of which met an error or used the network.
#[track_caller]
pub fn visit_with(script: &str, sandbox: &Sandbox, visits: &[&str]) -> Option<Value> {
    let chromium = program(&["chromium", "chromium-browser", "google-chrome"])?;
    let args = [&[chromium.to_str().unwrap(), "outputs"], visits].concat();
    let seen = sandbox.oracle(script, &["playwright", "PIL"], &args)?;
    assert_eq!(seen["problems"], json!([]));
    Some(seen)
}

#[track_caller]
pub fn assert_lacks(seen: &Value, pointer: &str, text: &str) {
    let found = seen.pointer(pointer).and_then(Value::as_str).unwrap();
    assert!(!found.to_lowercase().contains(text), "{pointer} has `{text}`: {found}");
}

#[track_caller]
pub fn assert_has(seen: &Value, pointer: &str, text: &str) {
    let found = seen.pointer(pointer).and_then(Value::as_str).unwrap_or_default();
    assert!(found.contains(text), "{pointer} has no `{text}`: {found}");
}

#[track_caller]
fn assert_near(seen: &Value, pointer: &str, expected: &[f64], tolerance: f64) {
    for (index, value) in expected.iter().enumerate() {
        let found = number(seen, &format!("{pointer}/{index}"));
        assert!((found - value).abs() <= tolerance, "{pointer}/{index} is {found}, not {value}");
    }
}

#[test]
fn a_reader_can_judge_turn_play_and_pick_offline() {
    let sandbox = Sandbox::new();
    sandbox.write("plane.toml", plane_wave());
    write_volume(&sandbox);
    // Two runs, since the index must keep the cases of earlier ones.
    let plane = sandbox.json(&["run", "plane.toml"]);
    let cube = sandbox.json(&["run", "cube.toml"]);
    let adapted = ["--set", "name=block", "--set", "mesh.adapt=true", "--set", "mesh.edge_length=4mm"];
    let block = sandbox.json(&[&["run", "cube.toml"], &adapted[..]].concat());
    let Some(seen) = visit(&sandbox, &["flat", "kept", "block", "without_webgl"]) else { return };

    assert_eq!(seen["flat"]["injected"], 0);
    assert_eq!(seen["flat"]["title"], FOLDER);
    for place in ["/flat/legend", "/flat/training", "/flat/facts", "/flat/svg/restitution_apd.svg"] {
        assert_has(&seen, place, NAME);
    }
    assert!(number(&seen, "/flat/thumbnail") > 0.0);
    assert_has(&seen, "/flat/verdict", "Ready to simulate");
    assert_has(&seen, "/flat/provenance", plane["cases"][FOLDER]["report"]["inputs"][0]["blake3"].as_str().unwrap());
    assert_has(&seen, "/flat/svg/inducibility.svg", "site 3, S2 after 20 ms: no capture");
    assert_eq!(seen["flat"]["back"], "Cases");
    assert!(number(&seen, "/flat/overview_bar/0") > 0.0 && number(&seen, "/flat/overview_bar/1") > 0.0);
    assert!(seen["flat"]["responds"].as_object().unwrap().values().all(|responds| responds == true), "{seen}");

    // The square fills the canvas but for a margin of 6 %.
    for pointer in
        ["/flat/clicked", "/flat/clicked_after_reset", "/flat/wheel/after_scrolling", "/flat/wheel/under_the_pointer"]
    {
        assert_near(&seen, pointer, &[110.0 - 5.3, 10.0 + 5.3, 0.0], 0.15);
    }
    // Zooming in twofold there brings the middle of the view half way to the pointer.
    for pointer in ["/flat/wheel/in_the_middle", "/flat/wheel/with_control"] {
        assert_near(&seen, pointer, &[110.0 - 2.65, 10.0 + 2.65, 0.0], 0.15);
    }
    assert_eq!(number(&seen, "/flat/wheel/scrolled_after_click"), 0.0);
    // A key moves the mesh by 40 of the canvas's 320 pixels, zooms by 1.3, or turns it by 10 degrees.
    for (key, x) in [("reset", 0.0), ("moved", -2.65), ("zoomed_in", -2.65 / 1.3), ("undone", 0.0), ("turned", 5.3)] {
        assert_near(&seen, &format!("/flat/keys/{key}"), &[110.0 + x, 10.0, 0.0], 0.2);
    }
    assert_near(&seen, "/flat/active", &[0.25, 0.75, 0.0], 0.02);
    // The five snapshots are at 8, 30, 52, 75 and 100 % of the crossing, and the last has a quarter at rest again.
    assert!((number(&seen, "/flat/snapshots_red") - (0.08 + 0.3 + 0.52 + 0.75 + 0.75) / 5.0).abs() < 0.03, "{seen}");
    let stimulus = format!("simulation.stimuli=[{{ {} }}]", seen["flat"]["snippet"].as_str().unwrap());
    assert!(number(&sandbox.json(&["simulate", "plane.toml", "--set", &stimulus]), "/pulses/0/captured_nodes") > 5.0);

    assert_has(&seen, "/kept/verdict", "Not ready to simulate");
    let outside = (0..3).map(|axis| (number(&seen, &format!("/kept/outside/{axis}")) - 6.0).abs());
    assert!((outside.fold(0.0, f64::max) - 6.0).abs() < 0.01, "{seen}");
    assert_near(&seen, "/kept/inside", &[6.0; 3], 2.5);
    let worst = &cube["cases"]["cube"]["report"]["acuteness"]["after"]["violations"][0];
    assert_has(&seen, "/kept/shown", &format!("element {} ", worst["element"]));
    let centroid: Vec<f64> = serde_json::from_value(worst["centroid"].clone()).unwrap();
    assert_near(&seen, "/kept/in_the_middle", &centroid, 2.5);
    assert!(number(&seen, "/kept/highlighted") > 0.002, "{}", seen["kept"]["highlighted"]);
    assert_eq!(
        seen["kept"]["after_reset"],
        json!({ "cut": "none", "highlighted": 0.0, "outside": seen["kept"]["outside"] })
    );
    for claim in ["adapted mesh", "before adapting", "isotropic", "% before", "edge length 2", "fidelity", "stencil"] {
        assert_lacks(&seen, "/kept/page", claim);
    }
    assert_has(&seen, "/kept/page", "The mesh as it came");

    let before = &block["cases"]["block"]["report"]["acuteness"]["before"];
    assert_eq!((&seen["block"]["nodes"], &seen["block"]["elements"]), (&before["nodes"], &before["elements"]));
    for (pointer, exact) in [("/block/volume", 12f64.powi(3)), ("/block/area", 6.0 * 12f64.powi(2))] {
        assert!((number(&seen, pointer) / exact - 1.0).abs() < 0.02, "{}", seen["block"]);
    }

    assert_eq!((&seen["without_webgl"]["still"], &seen["without_webgl"]["viewer"]), (&json!(true), &json!(false)));
    assert_has(&seen, "/without_webgl/reason", "WebGL");
}

/// The scar square on edges of 6 mm, with a second tissue that does not conduct, and two pulses that come too early.
fn run_square(sandbox: &Sandbox) -> std::process::Output {
    sandbox.write("square.toml", SCAR_SQUARE);
    let settings = [
        "solver=paper",
        "mesh.edge_length=6mm",
        "tissues.valve={ conducts = false, shapes = [{ box = { min = [12, 0], max = [15, 3] } }] }",
        "simulation.stimuli.1.coupling=['20 ms', '20 ms']",
        "sweep.sites=9",
        "sweep.radius=8mm",
        "sweep.s2_step=25ms",
        "sweep.s2_to=320ms",
    ];
    let settings: Vec<&str> = settings.into_iter().flat_map(|setting| ["--set", setting]).collect();
    let output = sandbox.run(&[&["run", "square.toml"], &settings[..]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

#[test]
fn a_sweep_that_sustains_is_shown_as_the_csv_has_it() {
    let sandbox = Sandbox::new();
    let terminal = json!(String::from_utf8(run_square(&sandbox).stdout).unwrap());
    let report: Value = serde_json::from_str(&sandbox.read("outputs/square/report.json")).unwrap();
    let csv = sandbox.read("outputs/square/sweep/inducibility.csv");
    let rows: Vec<Vec<&str>> = csv.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let sustained = |site: &str| rows.iter().filter(|row| row[0] == site && row[5] == "sustained").count();
    let by_site: Vec<usize> = (1..=9).map(|site| sustained(&site.to_string())).collect();
    let (most, all) = (by_site.iter().max().unwrap(), by_site.iter().sum::<usize>());
    assert!(all > 0 && by_site.contains(&0) && report["simulation"]["reentry"] == false, "{by_site:?}");
    assert_eq!(report["sweep"]["trials"][0]["site"], 0);
    assert_has(&terminal, "", &format!("sustained in {all} of 45 trials"));
    let Some(seen) = visit(&sandbox, &["square"]) else { return };
    let seen = &seen["square"];

    assert_has(seen, "/index", &format!("sustained in {all} of 45 trials"));
    assert_has(seen, "/figures", &format!("in {all} of 45 trials"));
    assert_has(seen, "/solver", "The paper’s solver ran. Do not trust");
    assert_lacks(seen, "/sweep/svg", "site 0");
    for (index, trials) in rows.chunks(5).enumerate() {
        let (site, [x, y]) = (trials[0][0], [1, 2].map(|column| trials[0][column].parse::<f64>().unwrap()));
        assert_near(seen, &format!("/sweep/clicked/{site}/at"), &[x, y], 0.1);
        assert_has(
            seen,
            &format!("/sweep/clicked/{site}/facts"),
            &format!("site {site}, where {} of 5", by_site[index]),
        );
        let printed: Vec<String> = serde_json::from_value(seen["sweep"]["table"][index].clone()).unwrap();
        assert!(printed[0] == site && (printed[1].parse::<f64>().unwrap() - x).abs() < 0.01, "{printed:?}");
        let remains = seen["cut"]["cut"]["sites"].as_array().unwrap().contains(&json!(index + 1));
        // Elements stay whole, so the cut is ragged.
        assert!(remains == (y < 7.5) || (y - 7.5).abs() < 1.0, "site {site} at y = {y}");
    }
    // However few intervals induce, the site with the most has the darkest colour, in 3D and in the picture.
    assert_has(seen, "/sweep/legend", &format!("{most} of 5"));
    assert!(
        (0..4).all(|index| number(seen, &format!("/sweep/colours/{index}")) > 0.01),
        "{}",
        seen["sweep"]["colours"]
    );
    assert_lacks(seen, "/sweep/folded", "s1_period");
    assert_has(seen, "/sweep/printed", "s1_period");
    assert_eq!(seen["sweep"]["open_after_printing"], 0);

    assert_eq!(seen["before"]["elements"], report["acuteness"]["before"]["elements"]);
    assert!((number(seen, "/before/area") / 225.0 - 1.0).abs() < 0.002, "{}", seen["before"]);
    assert!(number(seen, "/orange/0") > 0.05 && number(seen, "/orange/1") < 0.005, "{}", seen["orange"]);
    let stimulus = ["/cut/whole/stimulus", "/cut/cut/stimulus", "/cut/reset"].map(|pointer| number(seen, pointer));
    assert!(stimulus[0] > 0.0 && stimulus[1] == 0.0 && stimulus[2] == stimulus[0], "{stimulus:?}");

    assert_has(seen, "/legend", "valve (does not conduct)");
    assert_has(seen, "/picks/valve", "valve");
    assert_lacks(seen, "/picks/valve", "region");
    assert!(number(seen, "/picks/readout/0") > 0.0 && number(seen, "/picks/readout/1") <= 480.5, "{}", seen["picks"]);
    assert!(number(seen, "/picks/blank_above_it") < 0.5, "the readout blanks the canvas");
    assert_eq!(seen["warnings"].as_str().unwrap().matches("A stimulus started no wave").count(), 1);
    assert_has(seen, "/warnings", "Stimulus 1 at 40 ms captured none");
    assert_has(seen, "/warnings", "What to do. Give it later");

    let regions = seen["picks"]["regions"].as_array().unwrap().iter().map(|region| region.as_str().unwrap());
    let stimuli: String = regions.map(|region| format!("{{ {region} }}, ")).collect();
    let case = sandbox.read("square.toml");
    let own = case.lines().find(|line| line.starts_with("stimuli")).unwrap();
    sandbox.write("picked.toml", case.replace(own, &format!("stimuli = [{stimuli}]")));
    let pulses = sandbox.json(&["simulate", "picked.toml", "--set", "mesh.edge_length=6mm"])["pulses"].take();
    assert!((0..6).all(|pulse| number(&pulses, &format!("/{pulse}/selected_nodes")) >= 2.0), "{pulses}");
}

#[test]
fn a_repeated_sweep_shows_its_shares_and_a_shell_replays_a_trial_from_the_page() {
    const CASE: &str = "it's $HOME.toml";
    let sandbox = Sandbox::new();
    sandbox.write(CASE, SCAR_SQUARE);
    // Disturbances this large make the runs of a trial disagree.
    let sweep =
        "sweep={ sites = 3, radius = '8 mm', s2_from = '260 ms', s2_to = '340 ms', repeats = 4, jitter = '30 ms' }";
    let settings = ["name=repeated", "solver=calibrated", "mesh.edge_length=6mm", "tissues.healthy.wait=17ms", sweep];
    let settings: Vec<&str> = settings.into_iter().flat_map(|setting| ["--set", setting]).collect();
    let report = sandbox.json(&[&["run", CASE], &settings[..]].concat())["cases"]["repeated"]["report"].take();
    let Some(seen) = visit(&sandbox, &["repeated"]) else { return };
    let seen = &seen["repeated"];

    assert_has(seen, "/solver", "The calibrated solver ran. A tissue without a cell model");
    assert_has(seen, "/training", "healthy\tdefaults: no cell model");
    assert_has(seen, "/training", "\t17.0\t");
    let beats = ["/simulation/activations", "/simulation/last_activation_ms"].map(|key| number(&report, key));
    assert!(beats[0] > number(&report, "/acuteness/after/nodes"), "no node has a second beat");
    assert_near(seen, "/beats", &beats, 0.05);
    let trials = report["sweep"]["trials"].as_array().unwrap();
    let name =
        |trial: &Value| format!("{}@{}ms", number(trial, "/site") + 1.0, 260.0 + 20.0 * number(trial, "/coupling"));
    let runs: Vec<f64> = trials.iter().map(|trial| 4.0 * number(trial, "/sustained_share")).collect();
    assert!(runs.iter().any(|&count| 0.0 < count && count < 4.0), "{runs:?}");
    for (trial, count) in trials.iter().zip(&runs) {
        assert_has(seen, &format!("/grid/{}", name(trial)), &format!("{count} of 4 runs sustain"));
    }
    let labels: Vec<String> = runs.iter().filter(|&&count| count > 0.0).map(|count| format!("{count}/4")).collect();
    assert_eq!(seen["labels"], json!(labels));
    assert_has(seen, "/figures", &format!("in {} of 60 runs", runs.iter().sum::<f64>()));

    assert_has(seen, "/commands/1", "--trial 3@340ms");
    let Some(shell) = program(&["sh"]) else { return };
    for command in seen["commands"].as_array().unwrap().iter().map(|command| command.as_str().unwrap()) {
        let script = format!("eikomesh() {{ \"$0\" \"$@\" --json; }}; {command}");
        let mut shell = std::process::Command::new(&shell);
        let output = shell.current_dir(sandbox.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_eikomesh")]).output();
        let replayed: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
        let trial = trials.iter().find(|trial| command.ends_with(&format!(" {}", name(trial)))).unwrap();
        assert_eq!(replayed["last_activation_ms"], trial["last_activation_ms"], "{command}: {replayed}");
    }
}

#[test]
fn a_reentry_in_isolated_tissue_is_shown_as_such_and_not_as_sustained() {
    let sandbox = Sandbox::new();
    sandbox.write("trapped.toml", SCAR_SQUARE);
    // A line parts the square with the scars from a larger piece beside it.
    let settings = [
        "mesh.edge_length=6mm",
        "solver=paper",
        "mesh.domain.outline=[[0, 0], [36, 0], [36, 15], [0, 15]]",
        "simulation.ablations=[{ region.line.points = [[15, 0], [15, 15]] }]",
        "sweep={ points = [[7.5, 10.8]], radius = '8 mm', s2_from = '260 ms', s2_to = '340 ms' }",
    ];
    let settings: Vec<&str> = settings.into_iter().flat_map(|setting| ["--set", setting]).collect();
    let report = sandbox.json(&[&["run", "trapped.toml"], &settings[..]].concat())["cases"]["trapped"]["report"].take();
    let trials = report["sweep"]["trials"].as_array().unwrap();
    let isolated = trials.iter().filter(|trial| trial["outcome"] == "isolated").count();
    assert!(isolated > 0, "{trials:?}");

    let page = json!(sandbox.read("outputs/trapped/report.html"));
    assert_has(&page, "", "No site induces a sustained re-entry.");
    assert_has(&page, "", &format!("of {} trials; {isolated} only in isolated tissue", trials.len()));
    assert!(sandbox.read("outputs/trapped/inducibility.svg").contains(">only in isolated tissue</text>"));
    assert!(sandbox.read("outputs/index.html").contains(">only in isolated tissue</td>"));
}

#[test]
fn the_terminal_groups_the_warnings_of_a_kind_and_json_lists_each() {
    let sandbox = Sandbox::new();
    let case = plane_wave().replace("] } } }]", "] } }, coupling = ['5 ms', '5 ms'] }]").replace("\"1 mm\"", "'4 mm'");
    let case = &case[case.find("[mesh]").unwrap()..case.find("[sweep]").unwrap()];
    ["a.toml", "b.toml"].into_iter().for_each(|name| sandbox.write(name, case));
    let told = String::from_utf8(sandbox.run(&["run", "a.toml", "b.toml"]).stderr).unwrap();
    assert_eq!(told.matches("warning: a, b: stimulus").count(), 1, "{told}");
    assert!(
        told.contains("warning: a, b: stimulus 1 at 5 ms") && told.contains("also a, b: stimulus 1 at 10 ms"),
        "{told}"
    );
    assert_eq!(sandbox.json(&["run", "a.toml", "b.toml"])["warnings"].to_string().matches("captured none").count(), 4);
}

#[test]
fn each_fault_lowers_the_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("plane.toml", plane_wave());
    let run = ["run", "plane.toml", "--set", "name=plane"];
    let ready = sandbox.json(&run)["cases"]["plane"]["report"].clone();
    let tissue = format!("/tissues/{}/size/change_percent", NAME.replace('/', "~1"));
    let faults = [
        ("/acuteness/after/non_acute_percent", [0.0, 0.001, 1.1]),
        ("/fidelity/distance_max_mm", [0.39, 0.41, 1.1]),
        ("/fidelity/total/change_percent", [0.9, -1.1, 11.0]),
        (&tissue, [-0.9, 1.1, -100.0]),
    ];
    for (pointer, values) in faults {
        for (value, level) in values.into_iter().zip(["ready", "caution", "not-ready"]) {
            let mut report = ready.clone();
            report["tissues"]["other"] = report["tissues"][NAME].clone();
            *report.pointer_mut(pointer).unwrap() = value.into();
            sandbox.write("outputs/a/report.json", report.to_string());
            sandbox.json(&run);
            let index = sandbox.read("outputs/index.html");
            assert_eq!(
                index.split("class=\"badge ").nth(1).unwrap().split('"').next(),
                Some(level),
                "{pointer} {value}"
            );
        }
    }
}

#[test]
fn an_index_that_is_not_ours_is_left_alone() {
    let sandbox = Sandbox::new();
    write_volume(&sandbox);
    sandbox.write("index.html", "my page");
    let output = sandbox.run(&["run", "cube.toml", "--out", "."]);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("index.html"));
    assert_eq!(sandbox.read("index.html"), "my page");
    assert!(!sandbox.read("cube/report.html").contains("index.html"));
}

#[test]
fn a_reader_sees_the_circuits_plays_one_and_finds_the_lesion_in_their_channel() {
    let sandbox = Sandbox::new();
    sandbox.write("planned.toml", SCAR_SQUARE);
    let at_the_mouth = ["--set", "sweep.points=[[7.5, 10.8]]", "--set", "sweep.observe=3s"];
    let in_a_corner = ["--set", "simulation.ablations=[{ region.box = { min = [13, 13], max = [15, 15] } }]"];
    sandbox.json(&[&["plan", "planned.toml"], &at_the_mouth[..], &in_a_corner].concat());
    let report: Value = serde_json::from_str(&sandbox.read("outputs/planned/report.json")).unwrap();
    let Some(mut seen) = visit(&sandbox, &["planned"]) else { return };
    let seen = seen["planned"].take();

    // The channel runs along x = 7.5 cm from y = 5 to 10, and a circuit passes each of its two scars.
    for mark in ["/without/circuit", "/without/passage", "/with/lesion"] {
        assert_near(&seen, mark, &[7.5], 0.4);
        assert_near(&seen, mark, &[7.5, 7.5], 2.8);
    }
    assert!(seen["without"]["lesion"].is_null() && seen["with"]["circuit"].is_null(), "{seen}");
    assert_has(&seen, "/circuits", "wide in border_zone");
    assert_has(&seen, "/plan", "research result");
    assert_has(&seen, "/figures", "None sustained");

    // The loop is one cycle long, so it ends as it began.
    let cycle_ms = number(&report, "/sweep/groups/0/mechanism/cycle_length_ms");
    assert!((number(&seen, "/span/1") - number(&seen, "/span/0") - cycle_ms).abs() < 0.01, "{seen}");
    assert!(number(&seen, "/changed/0") > 0.1 && number(&seen, "/changed/1") < 0.02, "{seen}");
    assert_has(&seen, "/fired", "fired at");

    // The case's own ablation has its own colour and key, with the plan's lesions and without them.
    for (mark, keys) in [("/without/ablation", "/keys_without"), ("/with/ablation", "/keys")] {
        assert_near(&seen, mark, &[14.0, 14.0], 0.4);
        assert_has(&seen, keys, "existing ablation");
    }
    assert_has(&seen, "/keys", "planned lesion");
    assert_lacks(&seen, "/keys_without", "planned lesion");
    assert_has(&seen, "/keys_without", "exit");

    // Show puts the lesion in the middle of the view, enlarges it and marks it.
    assert_near(&seen, "/shown/middle", &[0, 1].map(|axis| number(&seen, &format!("/with/lesion/{axis}"))), 0.4);
    assert!(number(&seen, "/shown/share") > 4.0 * number(&seen, "/lesion_share"), "{seen}");
    assert_has(&seen, "/shown/legend", "lesion L1");
    assert_has(&seen, "/on_the_lesion", "lesion L1");
    assert!(seen["can_play"] == false && seen["remaining"] == "None", "{seen}");
    assert!(number(&seen, "/inducible/0") == 0.0 && number(&seen, "/inducible/1") > 0.1, "{seen}");
    assert!((0..4).all(|index| number(&seen, &format!("/pictures/{index}")) > 0.0), "{seen}");
}
