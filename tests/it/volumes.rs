//! Real ventricles through the tetrahedral adapter, and surfaces out of volumes.

use crate::mmg::write_cube;
use crate::support::{Sandbox, corpus, number};

/// Adapts into out.vtu, checks the result with an independent script, and returns the percentage that is not acute.
#[track_caller]
fn adapt_and_audit(sandbox: &Sandbox, mesh: &str, fibers: &str, edge_length: &str) -> f64 {
    let options = ["-o", "out.vtu", "--cv-ratio", "0.45", "--fibers", fibers, "--edge-length", edge_length];
    let result = sandbox.json(&[&["adapt", mesh][..], &options].concat());
    assert!(number(&result, "/fidelity/total/change_percent").abs() < 0.01, "{result}");
    if let Some(audit) = sandbox.oracle("volume_audit.py", &["meshio"], &["out.vtu", "0.45"]) {
        assert_eq!(audit["non_acute"], result["non_acute"]);
        assert!(audit["inverted"] == 0 && audit["most_cells_on_a_face"] == 2, "{audit}");
        assert_eq!(audit["boundary_crossings"], 0);
        assert!(number(&audit, "/quality_p1") > 0.4, "{audit}");
        assert!((number(&audit, "/volume") / number(&result, "/fidelity/total/source") - 1.0).abs() < 1e-4, "{audit}");
    }
    number(&result, "/non_acute_percent")
}

#[test]
fn a_ventricle_with_helical_fibers_keeps_its_tagged_surfaces() {
    let Some(mesh) = corpus("lv-tet-gmsh/mesh.msh") else { return };
    let sandbox = Sandbox::new();
    let percent = adapt_and_audit(&sandbox, &mesh, "helix:endo=3,epi=4,base=5", "3mm");
    assert!(percent < 1.55, "docs/volumes.md says 1.5 %, not {percent}");
    for tag in ["3", "4", "5"] {
        let area = |mesh| number(&sandbox.json(&["extract", mesh, "-o", "part.vtu", "--surface", tag]), "/area_mm2");
        assert!((area("out.vtu") / area(&mesh) - 1.0).abs() < 0.02, "{tag}");
    }
}

// The next three are the benchmark's jobs, with its targets.

#[test]
fn a_ventricle_is_nearly_all_acute() {
    let Some(mesh) = corpus("lv-tet-gmsh/mesh.msh") else { return };
    let percent = adapt_and_audit(&Sandbox::new(), &mesh, "circumferential:0,0,1", "2mm");
    assert!(percent < 0.05, "{percent}");
}

#[test]
fn two_ventricles_with_fibers_from_a_file_are_nearly_all_acute() {
    let Some(mesh) = corpus("biv-tet-crt/crtdemo_mesh_oriented.vtk") else { return };
    let percent = adapt_and_audit(&Sandbox::new(), &mesh, &mesh.replace("mesh_oriented", "f0_oriented"), "2mm");
    assert!(percent < 0.05, "{percent}");
}

#[test]
fn an_atrial_wall_with_a_rough_cut_is_nearly_all_acute_and_does_not_cross_itself() {
    let Some(mesh) = corpus("la-wall-ansys/la_input.vtu") else { return };
    let options =
        ["-o", "out.vtu", "--units", "mm", "--cv-ratio", "0.4", "--fibers", "grad_ab", "--edge-length", "1.5mm"];
    let result = Sandbox::new().json(&[&["adapt", &mesh][..], &options].concat());
    assert!(
        number(&result, "/non_acute_percent") < 0.3 && number(&result, "/fidelity/distance_max_mm") < 1.2,
        "{result}"
    );
    assert!(["pairs", "folds"].iter().all(|kind| result["fidelity"]["new_crossings"][kind] == 0), "{result}");
}

#[test]
fn an_extracted_surface_has_the_tissues_behind_it_and_goes_through_the_surface_adapter() {
    let sandbox = Sandbox::new();
    write_cube(&sandbox);
    let extract = |more: &[&'static str]| [&["extract", "in.mesh", "--units", "mm", "-o", "part.vtu"], more].concat();
    assert_eq!(number(&sandbox.json(&extract(&[])), "/area_mm2"), 384.0);
    assert!(sandbox.error(&extract(&["--surface", "5"])).contains("choose among {-2}"));

    assert_eq!(sandbox.json(&extract(&["--surface", "-2", "--fibers", "1,0,7"]))["nodes"], 25);
    let adapted = sandbox.json(&["adapt", "part.vtu", "-o", "out.vtu", "--cv-ratio", "0.5", "--edge-length", "1mm"]);
    assert_eq!(number(&adapted, "/fidelity/by_tag/-1/source"), 32.0);
    assert_eq!(number(&adapted, "/fidelity/by_tag/5/source"), 32.0);
    assert!(sandbox.error(&["extract", "part.vtu", "-o", "again.vtu"]).contains("a surface already"));
}
