//! `adapt`, `check` and `map` together, and the library's way to the same results.

use eikomesh::{CvRatio, Length, LengthUnit, Myocardium, Speed};

use crate::support::{Sandbox, number, repository};

const METRIC: [&str; 4] = ["--fibers", "circumferential:0,0,1", "--cv-ratio", "1=0.45,2=0.6,3=0.45"];

fn with_ventricle() -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::copy(repository("inputs/ventricle.vtu"), sandbox.path("lv.vtu")).unwrap();
    sandbox
}

#[test]
fn map_onto_the_adapted_mesh_gives_its_fibers_and_tags_in_any_unit() {
    let sandbox = with_ventricle();
    let check = |mesh| sandbox.json(&["check", mesh, "--fibers", "fiber", "--cv-ratio", METRIC[3]]);
    let adapted = sandbox.json(&[&["adapt", "lv.vtu", "-o", "a.vtu", "--edge-length", "1.5mm"], &METRIC[..]].concat());
    assert_eq!((number(&adapted, "/non_acute"), number(&check("a.vtu"), "/non_acute")), (0.0, 0.0));

    for target in ["bare.obj", "bare.pts"] {
        sandbox.json(&["convert", "a.vtu", "-o", target]);
        sandbox.json(&["map", "lv.vtu", target, "-o", "mapped.vtu", METRIC[0], METRIC[1], "--tags", "elemTag"]);
        let mapped = check("mapped.vtu");
        assert_eq!(mapped["by_tag"]["2"]["elements"], adapted["by_tag"]["2"]["elements"], "{target}");
        assert!((number(&mapped, "/max_angle_degrees") - number(&adapted, "/max_angle_degrees")).abs() < 1e-3);
    }
    sandbox.write("far.obj", "v 900 0 0\nv 901 0 0\nv 900 1 0\nf 1 2 3\n");
    assert!(sandbox.error(&["map", "a.vtu", "far.obj", "-o", "x.vtu"]).contains("does not lie on the source"));
}

#[test]
fn violations_fail_only_on_request_and_a_pipe_gets_no_progress() {
    let sandbox = with_ventricle();
    let args = [&["check", "lv.vtu", "--units", "mm", "--tags", "elemTag"], &METRIC[..]].concat();
    assert!(number(&sandbox.json(&args), "/non_acute_percent") > 30.0);
    assert!(sandbox.error(&[&args[..], &["--require-acute"]].concat()).contains("not acute"));

    let adapt = |output| [&["adapt", "-o", output, "--edge-length", "3mm"], &args[1..]].concat();
    assert!(sandbox.error(&adapt("./lv.vtu")).contains("would overwrite an input"));
    let messages = String::from_utf8(sandbox.run(&adapt("a.vtu")).stderr).unwrap();
    assert!(messages.lines().all(|line| line.starts_with("warning: ") && !line.contains(['\r', '\x1b'])), "{messages}");
}

#[test]
fn the_library_adapts_a_square_from_memory_and_a_wave_crosses_it_on_time() {
    let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let square = |elements: &[[u32; 3]]| {
        let ratio = CvRatio::uniform(0.5).unwrap();
        Myocardium::from_elements(LengthUnit::Centimetre, &points, elements, &[[2.0, 0.0, 0.0]; 2], &[7; 2], ratio)
    };
    assert!(square(&[[0, 1, 2], [0, 2, 9]]).is_err() && square(&[[0, 1, 2]]).is_err());
    let coarse = square(&[[0, 1, 2], [0, 2, 3]]).unwrap();
    let fine = coarse.adapt(Length::from_mm(0.5)).unwrap();
    assert_eq!((coarse.acuteness().non_acute, fine.acuteness().non_acute), (2, 0));
    assert!(fine.tags().iter().all(|&tag| tag == 7) && fine.fibers().all(|fiber| fiber[0].abs() > 0.999));
    assert_eq!(fine.mesh().elements().flatten().max(), Some(&(fine.mesh().node_count() as u32 - 1)));

    let times = fine.activate(Speed::from_cm_per_s(100.0), &[[0.0; 3]]).unwrap();
    for ([x, y, _], time) in fine.mesh().points().zip(&times) {
        assert!((time - 10.0 * x.hypot(2.0 * y)).abs() < 0.5, "{time} ms at {x}, {y}");
    }
    assert!(fine.activate(Speed::from_cm_per_s(f64::NAN), &[[0.0; 3]]).is_err());

    let sandbox = Sandbox::new();
    assert!(fine.write(sandbox.path("a.vtu"), &[("short", &times[1..])]).is_err());
    fine.write(sandbox.path("a.vtu"), &[("activation_time", &times)]).unwrap();
    let again = Myocardium::read(sandbox.path("a.vtu"), None, "fiber", None, CvRatio::uniform(0.5).unwrap()).unwrap();
    assert_eq!((again.mesh().node_count(), again.acuteness().non_acute), (times.len(), 0));
}

#[test]
fn the_library_runs_a_case_file() {
    let sandbox = Sandbox::new();
    let case = repository("pipeline/square_demo.toml");
    let result = eikomesh::run_case(case, sandbox.path("out"), &["comparison=", "mesh.edge_length=1mm"]).unwrap();
    assert!((100..150).contains(&result.acuteness.nodes) && result.reentry.is_none());
    assert!(result.folder.join("adapted.vtu").exists());
}
