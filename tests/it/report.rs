//! The report, as a reader meets it in a real browser.

use serde_json::{Value, json};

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
fn assert_has(seen: &Value, pointer: &str, text: &str) {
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
    let Some(chromium) = program(&["chromium", "chromium-browser", "google-chrome"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("plane.toml", plane_wave());
    write_volume(&sandbox);
    // Two runs, since the index must keep the cases of earlier ones.
    let plane = sandbox.json(&["run", "plane.toml"]);
    let cube = sandbox.json(&["run", "cube.toml"]);
    let pages = [chromium.to_str().unwrap(), "outputs/index.html", "outputs/cube/report.html"];
    let Some(seen) = sandbox.oracle("report_page.py", &["playwright", "PIL"], &pages) else { return };

    assert_eq!((&seen["problems"], &seen["flat"]["injected"]), (&json!([]), &json!(0)));
    assert_eq!(seen["flat"]["title"], FOLDER);
    for place in ["/flat/legend", "/flat/training", "/flat/facts", "/svg/restitution_apd.svg"] {
        assert_has(&seen, place, NAME);
    }
    assert!(number(&seen, "/flat/thumbnail") > 0.0);
    assert_has(&seen, "/flat/verdict", "Ready to simulate");
    assert_has(&seen, "/flat/provenance", plane["cases"][FOLDER]["report"]["inputs"][0]["blake3"].as_str().unwrap());
    assert_has(&seen, "/svg/inducibility.svg", "site 2, S2 after 20 ms: no capture");
    assert!(seen["flat"]["responds"].as_object().unwrap().values().all(|responds| responds == true), "{seen}");

    // The square fills the canvas but for a margin of 6 %.
    for pointer in ["/flat/clicked", "/flat/clicked_after_reset"] {
        assert_near(&seen, pointer, &[110.0 - 5.3, 10.0 + 5.3, 0.0], 0.15);
    }
    assert_near(&seen, "/flat/active", &[0.25, 0.75, 0.0], 0.02);
    // The five snapshots are at 8, 30, 52, 75 and 100 % of the crossing, and the last has a quarter at rest again.
    assert!((number(&seen, "/snapshots_red") - (0.08 + 0.3 + 0.52 + 0.75 + 0.75) / 5.0).abs() < 0.03, "{seen}");
    let stimulus = format!("simulation.stimuli=[{{ {} }}]", seen["flat"]["snippet"].as_str().unwrap());
    assert!(number(&sandbox.json(&["simulate", "plane.toml", "--set", &stimulus]), "/pulses/0/captured_nodes") > 5.0);

    assert_has(&seen, "/volume/verdict", "Not ready to simulate");
    let outside = (0..3).map(|axis| (number(&seen, &format!("/volume/outside/{axis}")) - 6.0).abs());
    assert!((outside.fold(0.0, f64::max) - 6.0).abs() < 0.01, "{seen}");
    assert_near(&seen, "/volume/inside", &[6.0; 3], 2.5);
    let worst = &cube["cases"]["cube"]["report"]["acuteness"]["after"]["violations"][0];
    assert_has(&seen, "/volume/shown", &format!("element {} ", worst["element"]));
    let centroid: Vec<f64> = serde_json::from_value(worst["centroid"].clone()).unwrap();
    assert_near(&seen, "/volume/in_the_middle", &centroid, 2.5);

    assert_eq!((&seen["without_webgl"]["still"], &seen["without_webgl"]["viewer"]), (&json!(true), &json!(false)));
    assert_has(&seen, "/without_webgl/reason", "WebGL");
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
}
