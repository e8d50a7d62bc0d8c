//! Circuits in the results of the commands, and `plan`.

use serde_json::Value;

use crate::simulate::SCAR_SQUARE;
use crate::support::{Sandbox, number};
use crate::verdicts::studies;

fn read(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

#[test]
fn a_plan_appended_to_its_case_cures_another_mesh_from_other_sites() {
    let sandbox = Sandbox::new();
    // A case with a sweep needs no [simulation] of its own, and its last line no line break.
    let (heart, rest) = SCAR_SQUARE.split_once("[simulation]").unwrap();
    let case = format!("{heart}{}", rest[rest.find("[sweep]").unwrap()..].trim_end());
    sandbox.write("case.toml", &case);
    let printed = sandbox.json(&["plan", "case.toml", "--threads", "1"]);
    let plan = read(&sandbox, "outputs/case/plan/plan.json");
    assert!(plan["verdict"] == "nothing_sustains" && plan["format_version"] == 1, "{printed}");
    // The channel is 10 mm wide, a lesion 4 mm, and an edge 3 mm.
    let area_mm2 = number(&plan, "/lesion_percent") / 100.0 * (150.0 * 150.0 - 60.0 * 50.0);
    assert!((20.0..90.0).contains(&area_mm2), "{printed}");
    assert_eq!(read(&sandbox, "outputs/case/report.json")["plan"]["lesions"], printed["lesions"]);

    let ablations = sandbox.read("outputs/case/plan/ablations.toml");
    sandbox.json(&["plan", "case.toml", "--out", "again", "--threads", "3"]);
    assert_eq!(sandbox.read("again/case/plan/ablations.toml"), ablations);

    sandbox.write("cured.toml", case + &ablations);
    let sustained = |case| {
        let other = ["sweep", case, "--set", "mesh.edge_length=2mm", "--set", "sweep.sites=7"];
        number(&sandbox.json(&other), "/sustained")
    };
    assert!(sustained("case.toml") > 0.0 && sustained("cured.toml") == 0.0);
    assert!(sandbox.error(&["plan", "case.toml", "--set", "plan.width=4um"]).contains("from 1 to 20 mm"));
}

#[test]
fn simulate_and_the_report_give_the_circuit_through_the_channel() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE.replace("1500 ms", "2500 ms"));
    let mechanism = sandbox.json(&["simulate", "case.toml"])["mechanism"].take();
    let circuit = &mechanism["circuits"][0];
    assert!(mechanism["rhythm"] == "regular" && circuit["core"]["kind"] == "scar", "{mechanism}");
    // Either scar is 3 by 5 cm. The two long sides run across the fibers, one of them in the channel.
    assert!((number(circuit, "/length_mm") / 160.0 - 1.0).abs() < 0.02, "{circuit}");
    let cycle_ms = 60.0 / 0.5 + 50.0 / (0.5 * 0.6) + 50.0 / (0.45 * 0.6);
    assert!((number(circuit, "/travel_ms") / cycle_ms - 1.0).abs() < 0.02, "{circuit}");
    assert!((number(circuit, "/passage/width_mm") - 10.0).abs() < 1.5, "{circuit}");
    assert!((number(circuit, "/passage/center/0") - 7.5).abs() < 0.5, "{circuit}");

    sandbox.json(&["run", "case.toml", "--set", "sweep="]);
    assert_eq!(read(&sandbox, "outputs/case/report.json")["mechanism"], mechanism);
    assert_eq!(read(&sandbox, "outputs/case/simulation/circuits.json")["circuits"], mechanism["circuits"]);
}

#[test]
fn the_default_couplings_follow_the_tissue_so_that_a_long_apd_sustains_and_is_cured() {
    let sandbox = studies();
    let plan = sandbox.json(&["plan", "long_apd.toml"]);
    assert!(plan["verdict"] == "nothing_sustains" && number(&plan, "/sweep/sustained_before") > 0.0, "{plan}");
    // The two tissues recover after 420 and 490 ms.
    let couplings = read(&sandbox, "outputs/long_apd/sweep/sweep.json")["coupling_ms"].take();
    assert_eq!([&couplings[0], &couplings[10]], [410.0, 510.0]);

    let refusal = sandbox.error(&["plan", "long_apd.toml", "--set", "plan.test_sites=6000"]);
    assert!(refusal.contains("plan.test_sites") && refusal.contains("1 to 5000"), "{refusal}");
}

#[test]
fn lines_are_placed_on_sheets_that_are_closer_than_an_edge_is_long() {
    let sandbox = studies();
    let plan = sandbox.json(&["plan", "close_layers.toml"]);
    assert!(plan["verdict"] == "nothing_sustains" && number(&plan, "/sweep/sustained_before") > 0.0, "{plan}");

    // A line without a width cuts the sheet that it is drawn on, and no other.
    let unreached = [0.0, 0.1].map(|z| {
        let protocol = format!(
            "simulation={{ duration = '1 s', stimuli = [{{ region.box = {{ min = [0, 0, -1], max = [80, 1, 0.01] }} }}], \
             ablations = [{{ region.line.points = [[0, 10.7, {z}], [33.3, 10.2, {z}], [80, 11, {z}]] }}] }}"
        );
        let result = sandbox.json(&["simulate", "close_layers.toml", "--set", &protocol]);
        number(&result, "/unreached_nodes") / number(&result, "/conducting_nodes")
    });
    assert!(unreached[0] > 0.85 && (unreached[1] - 0.5).abs() < 0.05, "{unreached:?}");
}
