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
stimuli = [{ region.box = { min = [7, 10], max = [8, 11] }, coupling = ["275 ms"] }]
probes = [{ name = "=far, \"corner\"", point = [14, 1] }]

[sweep]
sites = 5
s2_from = "220 ms"
s2_to = "380 ms"
s2_step = "40 ms"
"#;

const FILM_READERS: [&str; 5] = ["vtkmodules", "numpy", "meshio", "h5py", "pyceps"];

#[test]
fn vtk_meshio_and_pyceps_play_the_film_and_every_file_agrees_with_the_stored_beats() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", SCAR_SQUARE);
    // More frames than one of the HDF5 file's groups holds.
    let result = sandbox.json(&["simulate", "case.toml", "--set", "simulation.frame_interval=5ms"]);
    assert_eq!(result["reentry"], true);
    assert!(
        sandbox.read("outputs/case/simulation/probes.csv").starts_with("time_ms,\"v_=far, \"\"corner\"\"\"\n0,0\n")
    );

    let args = ["outputs/case/simulation", "14", "1", "0"];
    let Some(read) = sandbox.oracle("results.py", &FILM_READERS, &args) else { return };
    assert_eq!([&read["wrong"], &read["frames"]], [0, 301]);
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
        tissues.healthy = { model = "mitchell-schaeffer", sigma_l = "0.46 mS/cm", sigma_t = "0.46 mS/cm", cv_ratio = "measured", apd = "190 ms", di_min = "50 ms" }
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

#[test]
fn the_film_of_a_volume_plays_too() {
    let sandbox = Sandbox::new();
    crate::mmg::write_cube(&sandbox);
    let case = r#"
        mesh = { file = "in.mesh", units = "mm", fibers = "1,0,0", adapt = false }
        tissues.healthy = { cv_l = "40 cm/s", cv_ratio = 0.5, apd = "30 ms" }
        simulation = { duration = "100 ms", stimuli = [{ region.nodes = [0] }], probes = [{ name = "a", point = [8, 8, 8] }] }
    "#;
    sandbox.write("cube.toml", case);
    sandbox.json(&["simulate", "cube.toml"]);
    let Some(read) = sandbox.oracle("results.py", &FILM_READERS, &["outputs/cube/simulation", "8", "8", "8"]) else {
        return;
    };
    assert_eq!([&read["wrong"], &read["frames"], &read["activations"]], [0, 11, 125]);
}

/// A square of 30 mm with a node at (5, 5), as an OBJ file that more nodes and lines can follow.
const FAN: &str = "v 0 0 0\nv 30 0 0\nv 30 30 0\nv 0 30 0\nv 5 5 0\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\n";
const ON_THE_FAN: &str = r#"
    mesh = { file = "fan.obj", units = "mm", fibers = "1,0,0", adapt = false }
    tissues.healthy = { cv_l = "60 cm/s", cv_ratio = 0.5 }
    simulation = { duration = "500 ms", stimuli = [{ region.sphere = { center = [5, 5], radius = "2 mm" } }] }
"#;

#[test]
fn a_mesh_that_is_kept_keeps_its_links_and_their_nodes() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", ON_THE_FAN);
    sandbox.write("fan.obj", FAN);
    sandbox.write("linked.obj", format!("{FAN}v 10 10 1\nv 20 20 1\nl 5 6 7 3\n"));
    for options in [["--mesh", "linked.obj"], ["--set", "mesh.file=linked.obj"]] {
        let result = sandbox.json(&[&["simulate", "case.toml"], &options[..]].concat());
        assert_eq!([&result["nodes"], &result["activations"]], [7, 7], "{options:?}");
        let maps = sandbox.json(&["info", &format!("{}/maps.vtu", result["folder"].as_str().unwrap())]);
        assert_eq!([&maps["nodes"], &maps["elements"]], [7, 4 + 3], "{options:?}");
    }
}

#[test]
fn simulate_passes_on_the_adapters_warnings_also_from_the_cache() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", ON_THE_FAN.replace("adapt = false", "edge_length = \"3 mm\""));
    sandbox.write("fan.obj", format!("{FAN}v 40 0 0\nv 40.2 0 0\nv 40 0.2 0\nf 6 7 8\n"));
    let of_adapter = sandbox.json(
        &"adapt fan.obj -o a.vtu --units mm --fibers 1,0,0 --cv-ratio 0.5 --edge-length 3mm"
            .split(' ')
            .collect::<Vec<_>>(),
    )["warnings"]
        .take();
    let of_adapter = of_adapter.as_array().unwrap();
    assert!(!of_adapter.is_empty());
    for _ in ["computed", "cached"] {
        let warnings = sandbox.json(&["simulate", "case.toml"])["warnings"].take();
        assert!(of_adapter.iter().all(|warning| warnings.as_array().unwrap().contains(warning)), "{warnings}");
    }
}
