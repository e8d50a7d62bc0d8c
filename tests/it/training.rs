//! `restitution`, `tune` and `validate`, from the command line.

use serde_json::Value;

use crate::support::{Sandbox, number};

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// The result for the only tissue.
fn single(sandbox: &Sandbox, line: &str) -> Value {
    sandbox.json(&words(line))["tissues"].as_object().unwrap().values().next().unwrap().clone()
}

#[test]
fn courtemanche_restitution_agrees_with_myokit() {
    let sandbox = Sandbox::new();
    let arguments = words("2 400 240,300,400 g_cal=0.05 g_kr=0.04 k_o=5");
    let Some(myokit) = sandbox.oracle("myokit_restitution.py", &["myokit", "numpy"], &arguments) else { return };
    let ours = single(
        &sandbox,
        "restitution --model courtemanche --prepacing 0 --beats 2 --cycle-length 400ms
         --parameter g_CaL=0.05 --parameter g_Kr=0.04 --parameter K_o=5",
    );
    for theirs in myokit["premature"].as_array().unwrap() {
        let gap = |sample: &Value, key: &str| (number(sample, key) - number(theirs, key)).abs();
        let sample = ours["curves"].as_array().unwrap().iter().find(|sample| gap(sample, "/di_ms") < 0.3);
        assert!(sample.is_some_and(|sample| gap(sample, "/apd_ms") < 0.3), "{theirs} in {ours}");
    }
}

#[test]
fn curves_are_written_as_computed_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let command = "restitution --model mitchell-schaeffer --beats 1 --cycle-length 350ms";
    let result = single(&sandbox, &format!("{command} --threads 1 -o one.csv"));
    single(&sandbox, &format!("{command} --threads 3 -o folder"));
    let text = sandbox.read("one.csv");
    assert_eq!(text, sandbox.read("folder/mitchell-schaeffer.csv"));
    let first = ["/di_min_ms", "/curves/0/apd_ms", "/curves/0/cv_cm_s"].map(|key| number(&result, key).to_string());
    assert!(text.starts_with(&format!("di_ms,apd_ms,cv_cm_s\n{}\n", first.join(","))), "{text}");
}

#[test]
fn the_ratio_depends_on_the_angle_and_converges_under_refinement() {
    let result = single(&Sandbox::new(), "tune --model mitchell-schaeffer --fiber-angle 0 --angles --refine 5");
    let series = |list: &str, key: &str| -> Vec<f64> {
        result[list].as_array().unwrap().iter().map(|entry| number(entry, key)).collect()
    };
    assert_eq!(series("angles", "/fiber_angle_degrees"), [0.0, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0]);
    // As in the paper's appendix: CV_l is nearly constant, and diagonal fibers give a lower ratio than horizontal ones.
    assert!(series("angles", "/cv_l_cm_s").iter().all(|cv| (cv / 49.0 - 1.0).abs() < 0.05));
    let ratios = series("angles", "/cv_ratio");
    assert!(ratios[3] < 0.8 * ratios[0], "{ratios:?}");
    let errors: Vec<f64> = series("refinements", "/cv_ratio").iter().map(|ratio| (3.0 * ratio - 1.0).abs()).collect();
    assert!(errors.is_sorted_by(|a, b| a > b) && errors[4] < 0.015, "{errors:?}");
}

#[test]
fn tuned_conductivities_give_their_targets_in_a_fresh_run() {
    let sandbox = Sandbox::new();
    let command = "tune --model courtemanche-af --prepacing 5 --edge-length 0.4mm --fiber-angle 0";
    let tuned = single(&sandbox, &format!("{command} --cv-l 0.9m/s --cv-t 40cm/s"));
    let [along, across] = ["/sigma_l_ms_cm", "/sigma_t_ms_cm"].map(|key| number(&tuned, key));
    let again = single(&sandbox, &format!("{command} --sigma-l {along:.4}mS/cm --sigma-t {across:.4}mS/cm"));
    for (key, target) in [("/cv_l_cm_s", 90.0), ("/cv_t_cm_s", 40.0)] {
        assert!((number(&again, key) / target - 1.0).abs() < 0.01, "{again}");
    }
}

#[test]
fn human_cells_at_the_speed_of_a_purkinje_layer_recover_as_soon_as_slow_ones() {
    let sandbox = Sandbox::new();
    let command = "restitution --model ten-tusscher-epi --beats 1 --cycle-length 360ms --sigma-l";
    let [usual, fast] = ["0.762", "12"].map(|sigma| single(&sandbox, &format!("{command} {sigma}mS/cm")));
    assert_eq!(fast["di_min_ms"], usual["di_min_ms"]);
    assert!((170.0..220.0).contains(&number(&fast, "/cv_cm_s")), "{fast}");
}

#[test]
fn a_wave_that_dies_is_an_error() {
    let message = Sandbox::new().error(&words("tune --model mitchell-schaeffer --edge-length 3mm --fiber-angle 90"));
    assert!(
        message.contains("tissue `mitchell-schaeffer`: no wave travels") && message.contains("too coarse"),
        "{message}"
    );
}

/// A wave that starts beside a block, and circles a scar.
const RING: &str = r#"
    [mesh]
    units = "cm"
    fibers = "1,0.3,0"
    edge_length = "0.5 mm"
    domain.outline = [[0, 0], [2.2, 0], [2.2, 2.2], [0, 2.2]]
    domain.regions = [{ tag = 2, polygon = [[0.3, 0.3], [1.9, 0.3], [1.9, 1.9], [0.3, 1.9]] }]

    [tissues.muscle]
    tags = [1]
    model = "mitchell-schaeffer"
    parameters = { tau_close = 50, tau_open = 30 }
    pacing = { beats = 1, cycle_length = "250 ms" }
    cv_l = "55 cm/s"
    cv_t = "40 cm/s"
    resolution = "0.5 mm" # so that the paper's monodomain model has these velocities on this mesh

    [tissues.scar]
    tags = [2]
    conducts = false

    [simulation]
    duration = "480 ms"
    stimuli = [{ region.box = { min = [1.1, 0], max = [1.3, 0.3] } }]
    blocks = [{ region.box = { min = [1.0, 0], max = [1.09, 0.3] }, until = "100 ms" }]
"#;

#[test]
fn the_eikonal_model_follows_the_monodomain_model_around_a_scar() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.toml", RING);
    let result = &sandbox.json(&words("validate ring.toml --set monodomain.as_in_paper=true"))["cases"][0];
    assert!(result["eikonal"]["reentry"] == true && result["monodomain"]["reentry"] == true, "{result}");
    let [eikonal, monodomain] =
        ["/eikonal/cycle_length_ms", "/monodomain/cycle_length_ms"].map(|key| number(result, key));
    assert!((eikonal / monodomain - 1.0).abs() < 0.03, "{result}");
    let beat = &result["first_beat"];
    assert!(number(beat, "/mean_absolute_error_ms") < 0.05 * number(beat, "/latest_ms"), "{result}");
    assert!(number(beat, "/compared_nodes") > 0.9 * number(result, "/monodomain/conducting_nodes"), "{result}");
}

#[test]
fn written_curves_can_replace_a_cases_cell_model() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.toml", RING);
    let computed = single(&sandbox, "restitution ring.toml -o curves");
    let from_file = "--set tissues.muscle.curves=curves/muscle.csv";
    let no_model =
        ["model", "parameters", "pacing", "resolution"].map(|key| format!("--set tissues.muscle.{key}=")).join(" ");
    sandbox.json(&words(&format!("run ring.toml {from_file} {no_model}")));
    let report: Value = serde_json::from_str(&sandbox.read("outputs/ring/report.json")).unwrap();
    for key in ["apd_ms", "di_min_ms"] {
        assert_eq!(report["tissues"]["muscle"][key], computed[key]);
    }
    let message = sandbox.error(&words(&format!("restitution ring.toml -o curves {from_file}")));
    assert!(message.contains("would overwrite an input"), "{message}");
    assert!(sandbox.error(&words("tune ring.toml --tissue scar")).contains("choose from muscle"));
}
