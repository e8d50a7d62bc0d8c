//! Files exchanged with meshtool, Mmg and FEniCS.

use std::process::Command;

use serde_json::json;

use crate::misread_files::{are_along, fibers, refusal, rows, run, with_faults};
use crate::support::{Sandbox, program};

#[test]
fn meshtool_reads_our_files_and_we_read_its_binary_ones() {
    let arguments = [env!("CARGO_BIN_EXE_eikomesh")];
    let Some(cases) = Sandbox::new().oracle("meshtool.py", &["pymeshtool", "numpy"], &arguments) else { return };
    let cases = cases.as_object().unwrap();
    assert!(cases.len() == 12 && cases.values().all(|differences| *differences == json!([])), "{cases:?}");
}

#[test]
fn mmg2d_takes_a_flat_mesh_with_its_metric() {
    let Some(mmg2d) = program(&["mmg2d_O3", "mmg2d"]) else { return };
    let sandbox = with_faults();
    let ours = run(&sandbox, "adapt sheet.vtk --fibers 1,0,0 --cv-ratio 0.5 --edge-length 4mm -o flat.mesh");
    let output = Command::new(mmg2d).current_dir(sandbox.path("")).args(["flat.mesh", "-out", "theirs.mesh"]).output();
    assert!(output.as_ref().unwrap().status.success(), "{output:?}");
    // Without the metric it would leave a handful of nodes.
    let ratio = run(&sandbox, "info theirs.mesh")["nodes"].as_f64().unwrap() / ours["nodes"].as_f64().unwrap();
    assert!((0.7..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn a_vtu_of_the_release_keeps_its_unit() {
    let sandbox = with_faults();
    run(&sandbox, "convert sheet.vtk --units cm -o new.vtu");
    // The release had its comment before the root.
    let text = sandbox.read("new.vtu");
    let mut lines: Vec<&str> = text.lines().collect();
    lines.swap(1, 2);
    assert!(lines[1].starts_with("<!-- written by eikomesh, unit cm"));
    sandbox.write("old.vtu", lines.join("\n"));
    assert_eq!(["old.vtu", "new.vtu"].map(|file| sandbox.json(&["info", file])["unit"].clone()), ["cm"; 2]);
}

/// The mean of each element's corners in an openCARP model, in mm, and its tag.
fn centres_and_tags(sandbox: &Sandbox, stem: &str) -> Vec<([f64; 3], f64)> {
    let points = rows(sandbox, &format!("{stem}.pts"));
    let centre =
        |nodes: &[f64]| [0, 1, 2].map(|axis| nodes.iter().map(|&node| points[node as usize][axis] / 4e3).sum());
    rows(sandbox, &format!("{stem}.elem")).iter().map(|row| (centre(&row[..4]), row[4])).collect()
}

const HELIX: &str = "helix:endo=3,epi=4,base=5";

#[test]
fn dolfinxs_tags_and_functions_land_on_their_cells() {
    let sandbox = Sandbox::with_copy_of("tests/data/fenics");
    for file in ["dolfinx.xdmf", "dolfinx-text.xdmf"] {
        assert_eq!(run(&sandbox, &format!("info {file}"))["tags"], json!({ "1": 12, "2": 12, "3": 8, "4": 8, "5": 4 }));
    }
    let (fibers, _) = fibers(&sandbox, "dolfinx.xdmf", "auto");
    for ((centre, tag), fiber) in centres_and_tags(&sandbox, "fibers").into_iter().zip(fibers) {
        let expected = if centre[0] < 20.0 { (1.0, vec![1.0, 0.0, 0.0]) } else { (2.0, vec![0.0, 1.0, 0.0]) };
        assert_eq!((tag, fiber), expected);
    }
}

#[test]
fn functions_of_one_name_do_not_replace_each_other() {
    let sandbox = Sandbox::with_copy_of("tests/data/meshes");
    let text = sandbox.read("square.xdmf");
    let function = &text[text.find("<Grid Name=\"f0\"").unwrap()..text.find("</Domain>").unwrap()];
    sandbox.write("twice.xdmf", text.replace("</Domain>", &(function.replace("0.6 0.8", "0.8 -0.6") + "</Domain>")));
    assert!(are_along(&fibers(&sandbox, "twice.xdmf", "auto").0[..1], [0.6, 0.8, 0.0]));
}

#[test]
fn dolfins_tags_and_fibers_come_from_files_of_their_own() {
    let sandbox = Sandbox::with_copy_of("tests/data/fenics");
    let (by_own_faces, _) = fibers(&sandbox, "dolfinx.xdmf", HELIX);
    let (by_file, _) = fibers(&sandbox, "mesh.xdmf --tags cfun.xdmf", &format!("{HELIX},array=ffun.xdmf"));
    let elements = centres_and_tags(&sandbox, "fibers");
    assert!(elements.len() == 24 && elements.iter().all(|(centre, tag)| (centre[0] < 20.0) == (*tag == 1.0)));
    // The wall is flat, so the rule's fiber depends on the depth alone: a quarter, a half or three quarters.
    let turns = |fibers: &[Vec<f64>]| fibers.iter().map(|fiber| fiber[0].abs()).sum::<f64>();
    assert!((turns(&by_file) - turns(&by_own_faces)).abs() < 1e-6 && turns(&by_file) < 23.0);
    assert_eq!(run(&sandbox, "extract mesh.xdmf --surface 5 --surface-array ffun.xdmf -o base.vtu")["area_mm2"], 800.0);

    // The function is the place plus (1, 100, 200), on elements of the second order.
    run(&sandbox, "convert checkpoint.xdmf -o checkpoint.ply");
    for line in sandbox.read("checkpoint.ply").lines().skip_while(|&line| line != "end_header").skip(1).take(18) {
        let row: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!((0..3).all(|axis| (row[3 + axis] - row[axis] - [1.0, 100.0, 200.0][axis]).abs() < 1e-9), "{line}");
    }
    assert!(fibers(&sandbox, "mesh.xdmf", "checkpoint.xdmf").0.iter().all(|fiber| fiber[2].abs() > 0.8));

    sandbox.write("sheet.vtk", with_faults().read("sheet.vtk"));
    assert!(refusal(&sandbox, "check sheet.vtk --cv-ratio 1 --tags cfun.xdmf").contains("belong to another mesh"));
}
