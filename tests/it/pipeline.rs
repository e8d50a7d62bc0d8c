//! `run` and `init`: the stages, their cache, and what a user gets.

use serde_json::Value;

use crate::support::{Sandbox, number, repository};

/// A wave that a block line sends one way around a scar.
const RING: &str = r#"
[mesh]
units = "mm"
fibers = "1,0,0"
edge_length = "1 mm"
domain.outline = [[0, 0], [30, 0], [30, 30], [0, 30]]

[tissues.healthy]
cv_l = "40 cm/s"
cv_ratio = 0.5
apd = "100 ms"
di_min = "20 ms"

[tissues.scar]
conducts = false
shapes = [{ box = { min = [8, 8], max = [22, 22] } }]

[simulation]
duration = "700 ms"
stimuli = [{ region = { box = { min = [12, 0], max = [13, 8] } } }]
blocks = [{ region = { line = { points = [[15, 0], [15, 9]] } }, until = "50 ms" }]
"#;

fn ring() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ring.toml", RING);
    sandbox
}

fn run(sandbox: &Sandbox, options: &[&str]) -> Value {
    sandbox.json(&[&["run", "ring.toml"], options].concat())["cases"]["ring"].take()
}

fn cached_stages(case: &Value) -> Vec<&str> {
    let stages = case["report"]["stages"].as_array().unwrap().iter();
    stages.filter(|stage| stage["cached"] == true).map(|stage| stage["name"].as_str().unwrap()).collect()
}

fn bytes(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    std::fs::read(sandbox.path(name)).unwrap()
}

#[test]
fn a_case_gives_an_acute_mesh_with_exact_borders_and_the_cycle_of_its_shortest_path() {
    let sandbox = ring();
    run(&sandbox, &["--require-acute"]);
    let report: Value = serde_json::from_str(&sandbox.read("outputs/ring/report.json")).unwrap();
    assert!(number(&report, "/acuteness/before/non_acute") > 0.0);
    assert_eq!(number(&report, "/acuteness/after/non_acute"), 0.0);
    assert!((number(&report, "/tissues/scar/size/result") - 14.0 * 14.0).abs() < 1e-9);
    assert_eq!(number(&report, "/tissues/healthy/cv_t_cm_s"), 20.0);
    assert_eq!(report["simulation"]["reentry"], true);
    let around_the_scar = 2.0 * (14.0 / 0.4 + 14.0 / 0.2);
    assert!((number(&report, "/simulation/cycle_length_ms") / around_the_scar - 1.0).abs() < 0.01);

    for mesh in ["outputs/ring/adapted.vtu", "outputs/ring/adapted.pts"] {
        let checked = sandbox.json(&["check", mesh, "--fibers", "fiber", "--cv-ratio", "0.5"]);
        assert_eq!((&checked["nodes"], &checked["non_acute"]), (&report["acuteness"]["after"]["nodes"], &0.into()));
    }
}

#[test]
fn only_the_stages_whose_inputs_changed_run_again() {
    let sandbox = ring();
    assert!(cached_stages(&run(&sandbox, &[])).is_empty());
    assert_eq!(run(&sandbox, &[])["up_to_date"], true);

    let unblocked = run(&sandbox, &["--set", "simulation.blocks="]);
    assert_eq!(cached_stages(&unblocked), ["refine", "adapt"]);
    assert_eq!(unblocked["report"]["simulation"]["reentry"], false);
    assert_eq!(cached_stages(&run(&sandbox, &[])), ["refine", "adapt", "simulate"]);
    assert!(cached_stages(&run(&sandbox, &["--force"])).is_empty());
    assert!(!cached_stages(&run(&sandbox, &["--set", "tissues.healthy.cv_ratio=0.4"])).contains(&"adapt"));

    assert!(sandbox.path("outputs/ring/snapshots.png").exists());
    run(&sandbox, &["--set", "simulation="]);
    assert!(!sandbox.path("outputs/ring/snapshots.png").exists(), "the last run's simulation is still there");
}

#[test]
fn a_run_that_failed_late_resumes_and_damage_is_made_good() {
    let sandbox = ring();
    let off_the_mesh = "simulation.stimuli.1.region={ box = { min = [90, 90], max = [99, 99] } }";
    assert!(sandbox.error(&["run", "ring.toml", "--set", off_the_mesh]).contains("ring.toml: stimulus 1"));
    assert!(!sandbox.path("outputs/ring/adapted.vtu").exists());
    assert_eq!(cached_stages(&run(&sandbox, &[])), ["refine", "adapt"]);

    let mesh = bytes(&sandbox, "outputs/ring/adapted.vtu");
    for entry in std::fs::read_dir(sandbox.path("outputs/.cache")).unwrap() {
        std::fs::File::options().write(true).open(entry.unwrap().path()).unwrap().set_len(100).unwrap();
    }
    sandbox.write("outputs/ring/adapted.vtu", "damaged");
    assert!(cached_stages(&run(&sandbox, &["--threads", "1"])).is_empty());
    assert!(bytes(&sandbox, "outputs/ring/adapted.vtu") == mesh);
}

#[test]
fn a_case_file_as_windows_saves_it_gives_the_same_mesh() {
    let sandbox = ring();
    let windows = format!("\u{feff}{}", RING.replace('\n', "\r\n").replace(" = ", "\t=\t"));
    sandbox.write("mes études/café.toml", &windows);
    sandbox.write("wide.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.json(&["run", "ring.toml", "mes études/café.toml", "wide.toml"]);
    let [plain, marked, wide] =
        ["ring", "café", "wide"].map(|case| bytes(&sandbox, &format!("outputs/{case}/adapted.vtu")));
    assert!(plain == marked && plain == wide);
}

#[test]
fn a_latin_1_case_runs_unless_it_has_a_name_that_cannot_be_decoded() {
    let sandbox = ring();
    sandbox.write("old.toml", [&b"# caf\xe9\ndescription = 'r\xe9entr\xe9e'\n"[..], RING.as_bytes()].concat());
    sandbox.json(&["run", "old.toml"]);
    sandbox.write("named.toml", [RING.as_bytes(), b"\n[tissues.more]\ntags = ['l\xe9sion']\n"].concat());
    let message = sandbox.error(&["run", "named.toml"]);
    assert!(message.contains("tags: `l\u{FFFD}sion` has a letter that is not UTF-8; save the file as"), "{message}");
}

#[test]
fn cases_share_their_training_and_one_failure_stops_no_other() {
    let sandbox = Sandbox::new();
    let model = "model = \"mitchell-schaeffer\"\nresolution = \"0.5 mm\"";
    let case = RING.replace("cv_l = \"40 cm/s\"", model);
    sandbox.write("a.toml", &case);
    sandbox.write("bad.toml", case.replace("domain.outline =", "file = \"missing.vtk\" #"));
    sandbox.write("b.toml", case.replace("healthy", "renamed").replace("\"1 mm\"", "\"2 mm\""));
    let output = sandbox.run(&["run", "a.toml", "bad.toml", "b.toml", "--force", "--json"]);
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(json["error"].as_str().unwrap().contains("missing.vtk"));
    assert!(cached_stages(&json["cases"]["a"]).is_empty());
    assert_eq!(cached_stages(&json["cases"]["b"]), ["train"]);

    sandbox.write("other/a.toml", &case);
    assert!(sandbox.error(&["run", "a.toml", "other/a.toml"]).contains("same folder"));
    for command in ["run", "simulate"] {
        assert!(sandbox.error(&[command, "other/a.toml"]).contains("would replace those of"));
    }
    sandbox.json(&["run", "other/a.toml", "--force"]);
    assert!(sandbox.error(&["run", "a.toml"]).contains("other/a.toml"));
}

#[test]
fn a_prepared_mesh_is_kept_and_an_input_is_never_overwritten() {
    let sandbox = ring();
    let nodes = run(&sandbox, &[])["report"]["acuteness"]["before"]["nodes"].take();
    let prepared = ["mesh.domain=", "mesh.file=outputs/ring/isotropic.vtu", "mesh.adapt=false", "mesh.edge_length="];
    let options: Vec<&str> = prepared.iter().flat_map(|&setting| ["--set", setting]).collect();
    assert!(sandbox.error(&[&["run", "ring.toml"], &options[..]].concat()).contains("would overwrite an input"));

    let elsewhere = [&options[..], &["--out", "elsewhere"]].concat();
    assert_eq!(run(&sandbox, &elsewhere)["report"]["acuteness"]["after"]["nodes"], nodes);
    assert!(sandbox.error(&[&["run", "ring.toml", "--require-acute"], &elsewhere[..]].concat()).contains("not acute"));
}

#[test]
fn on_the_1_cm_square_the_adapted_mesh_is_closest_to_the_exact_ellipse() {
    let json = Sandbox::new().json(&["run", repository("pipeline/square_demo.toml").to_str().unwrap()]);
    for (row, (edge_length_mm, most_percent)) in [(0.5, 2.5), (0.125, 1.0)].into_iter().enumerate() {
        let of = |key| number(&json, &format!("/cases/square_demo/report/comparison/{row}/{key}"));
        let adapted = of("adapted_percent");
        assert_eq!(of("edge_length_mm"), edge_length_mm);
        assert!(adapted <= most_percent && adapted < of("non_adapted_percent") && adapted < of("dijkstra_percent"));
    }
}

#[test]
fn init_writes_the_example_and_loses_no_edit() {
    let sandbox = Sandbox::new();
    sandbox.json(&["init", "study"]);
    assert!(bytes(&sandbox, "study/ventricle.vtu") == std::fs::read(repository("inputs/ventricle.vtu")).unwrap());
    sandbox.write("study/case.toml", "my edit");
    assert!(sandbox.error(&["init", "study"]).contains("--force"));
    sandbox.json(&["init", "study", "--force"]);
    assert_eq!(sandbox.read("study/case.toml.bak"), "my edit");
    assert!(sandbox.read("study/case.toml").contains("file = \"ventricle.vtu\""));
    assert_eq!(sandbox.run(&["init", "other", "--units", "mm"]).status.code(), Some(2));
}

#[test]
fn init_fills_in_a_users_mesh_and_the_case_runs() {
    let sandbox = ring();
    run(&sandbox, &[]);
    let mesh = "my \"data\" {unit}/left atrium.vtu";
    sandbox.write(mesh, bytes(&sandbox, "outputs/ring/adapted.vtu"));
    sandbox.json(&["init", "patient", "--mesh", mesh]);
    let text = sandbox.read("patient/case.toml");
    for line in ["units = \"mm\"", "fibers = \"fiber\"", "tags = \"elemTag\"", "1 (78 %), 2 (22 %)", "file = \"../my"] {
        assert!(text.contains(line), "no {line} in {text}");
    }
    let edited = text.replace("model = \"courtemanche-af\"\n", "cv_l = \"50 cm/s\"\ncv_ratio = 0.5\n");
    let edited = edited
        .replace("\nresolution", "\n# resolution")
        .replace("\ncv_ratio = \"converged\"", "")
        .replace("# [tissues.scar]\n# conducts = false\n# ", "[tissues.scar]\nconducts = false\n");
    sandbox.write("patient/case.toml", edited);
    let report = &sandbox.json(&["run", "patient", "--set", "simulation.stimuli.1.region.sphere.center=[0,0]"])["cases"]
        ["patient"]["report"];
    assert_eq!(report["tissues"]["scar"]["tags"][0], 2);
    assert_eq!(report["simulation"]["activations"], report["simulation"]["conducting_nodes"]);
}

#[test]
fn init_gives_a_ventricular_cell_only_to_a_ventricle_and_lists_the_tags_of_links() {
    let sandbox = Sandbox::new();
    let init = |mesh: &str, options: &[&str]| {
        let printed =
            sandbox.json(&[&["init", "study", "--force", "--fibers=1,0,0", "--mesh", mesh], options].concat());
        let text = sandbox.read("study/case.toml");
        let model = text.lines().find_map(|line| line.strip_prefix("model = ")).map(|name| name.replace('"', ""));
        (model.unwrap_or_default(), printed["warnings"].to_string().contains("choose with --model"))
    };
    for (name, shape) in [("patient7.vtu", "atrium"), ("patient8.vtu", "ventricle"), ("patient8_LV.vtu", "ventricle")] {
        sandbox.write(name, std::fs::read(repository(&format!("inputs/{shape}.vtu"))).unwrap());
    }
    assert_eq!(init("patient7.vtu", &[]), ("courtemanche-af".into(), true));
    assert_eq!(init("patient8.vtu", &[]), ("".into(), true));
    assert_eq!(init("patient8_LV.vtu", &[]), ("ten-tusscher-epi".into(), true));
    assert_eq!(init("patient8_LV.vtu", &["--model", "courtemanche"]), ("courtemanche".into(), false));

    sandbox.write("m.pts", "5\n0 0 0\n20000 0 0\n20000 20000 0\n0 20000 0\n0 0 100\n");
    sandbox.write("m.elem", "4\nTr 0 1 2 1\nTr 0 2 3 1\nLn 0 4 32\nLn 4 2 32\n");
    init("m.pts", &[]);
    assert!(sandbox.read("study/case.toml").contains("32 (2 links)"));
    assert_eq!(sandbox.json(&["simulate", "study"])["unreached_nodes"], 0);
}
