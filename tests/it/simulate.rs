//! `simulate` and its result files.

use crate::support::{Sandbox, number};

/// A coarse copy of the paper's scar square with stated tissues, which needs no training.
pub const SCAR_SQUARE: &str = r#"
[mesh]
units = "cm"
fibers = "1,0,0"
edge_length = "3 mm"
domain.outline = [[0, 0], [15, 0], [15, 15], [0, 15]]
domain.regions = [
    { tag = 2, polygon = [[7, 5], [8, 5], [8, 10], [7, 10]] },
    { tag = 3, polygon = [[4, 5], [7, 5], [7, 10], [4, 10]] },
    { tag = 3, polygon = [[8, 5], [11, 5], [11, 10], [8, 10]] },
]

[tissues]
healthy = { tags = [1], cv_l = "50 cm/s", cv_ratio = 0.6, apd = "190 ms", di_min = "50 ms" }
border_zone = { tags = [2], cv_l = "45 cm/s", cv_ratio = 0.6, apd = "315 ms", di_min = "20 ms" }
scar = { tags = [3], conducts = false }

[simulation]
duration = "1500 ms"
frame_interval = "50 ms"
stimuli = [{ region.box = { min = [7, 10], max = [8, 11] }, coupling = ["290 ms"] }]
probes = [{ name = "=far, \"corner\"", point = [14, 1] }]

[sweep]
sites = 5
s2_from = "220 ms"
s2_to = "380 ms"
s2_step = "40 ms"
"#;

#[test]
fn vtk_plays_the_time_series_and_every_file_agrees_with_the_stored_beats() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE);
    let result = sandbox.json(&["simulate", "case.toml"]);
    assert_eq!(result["reentry"], true);
    assert!(
        sandbox.read("outputs/case/simulation/probes.csv").starts_with("time_ms,\"v_=far, \"\"corner\"\"\"\n0,0\n")
    );

    let args = ["outputs/case/simulation", "14", "1", "0"];
    let Some(read) = sandbox.oracle("results.py", &["vtkmodules", "numpy"], &args) else { return };
    assert_eq!([&read["wrong"], &read["frames"]], [0, 31]);
    assert_eq!(read["activations"], result["activations"]);
    assert!(number(&read, "/distinct_frames") > 25.0 && number(&read, "/active_samples") > 400.0, "{read}");
}

#[test]
fn a_mesh_prepared_elsewhere_runs_as_it_is_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE);
    sandbox.json(&["run", "case.toml", "--set", "sweep="]);
    // openCARP's files are in micrometres, and the case is in centimetres.
    sandbox.json(&["convert", "outputs/case/isotropic.vtu", "-o", "other.pts"]);
    let [own, other] =
        [&[][..], &["--mesh", "other.pts"]].map(|more| sandbox.json(&[&["simulate", "case.toml"], more].concat()));
    let share = number(&other, "/non_acute_percent");
    assert!(
        share > 10.0 && other["warnings"].to_string().contains(&format!("({share:.2} %) are not acute")),
        "{other}"
    );
    assert!((number(&other, "/cycle_length_ms") / number(&own, "/cycle_length_ms") - 1.0).abs() < 0.02);
    assert!(sandbox.path("outputs/case/simulation-other/maps.vtu").exists());

    sandbox.write("stranger.obj", "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n");
    assert!(
        sandbox
            .error(&["simulate", "case.toml", "--mesh", "stranger.obj"])
            .contains("not a mesh of the case's anatomy")
    );
}

#[test]
fn both_models_run_one_case_with_a_stimulus_from_a_vtx_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "strip/strip.obj",
        "v 0 0 0\nv 20 0 0\nv 20 2 0\nv 0 2 0\nv 2 0 0\nv 2 2 0\nf 1 5 6\nf 1 6 4\nf 5 2 3\nf 5 3 6\n",
    );
    sandbox.write("strip/left.vtx", "2\nintra\n0\n3\n");
    let case = r#"
        mesh = { file = "strip.obj", units = "mm", fibers = "1,0,0", edge_length = "0.5 mm" }
        simulation = { duration = "100 ms", stimuli = [{ region.vtx = "left.vtx" }] }
        tissues.healthy = { model = "mitchell-schaeffer", sigma_l = "0.46 mS/cm", sigma_t = "0.46 mS/cm", apd = "190 ms", di_min = "50 ms" }
    "#;
    sandbox.write("strip/case.toml", case);
    let [eikonal, monodomain] =
        ["eikonal", "monodomain"].map(|model| sandbox.json(&["simulate", "strip/case.toml", "--model", model]));
    for result in [&eikonal, &monodomain] {
        assert_eq!(result["activations"], result["nodes"]);
        assert_eq!(result["pulses"][0]["captured_nodes"], result["pulses"][0]["selected_nodes"]);
    }
    assert!((number(&eikonal, "/last_activation_ms") / number(&monodomain, "/last_activation_ms") - 1.0).abs() < 0.1);
    assert!(sandbox.path("outputs/case/monodomain/potential.igb").exists());
}
