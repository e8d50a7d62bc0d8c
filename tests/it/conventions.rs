//! What each format and program means by its lines, tensors, sizes and columns, with the exact times that follow.

use serde_json::json;

use crate::misread_files::{are_along, fibers, refusal, rows, run};
use crate::support::{Sandbox, number};

fn files() -> Sandbox {
    Sandbox::with_copy_of("tests/data/conventions")
}

/// When a wave from the origin reaches a node.
#[track_caller]
fn time_at(sandbox: &Sandbox, options: &str, place: [f64; 3]) -> f64 {
    run(sandbox, &format!("activate {options} --units mm --source 0,0,0 -o times.ply"));
    let text = sandbox.read("times.ply");
    let properties = text.lines().filter(|line| line.starts_with("property"));
    let column = properties.take_while(|line| !line.ends_with(" activation_time")).count();
    let numbers = |line: &str| line.split(' ').map_while(|word| word.parse().ok()).collect::<Vec<f64>>();
    text.lines().map(numbers).find(|row| row.starts_with(&place)).unwrap()[column]
}

#[track_caller]
fn assert_time(sandbox: &Sandbox, options: &str, place: [f64; 3], expected_ms: f64) {
    let time = time_at(sandbox, options, place);
    assert!((time - expected_ms).abs() < 0.05, "{options}: {time} ms");
}

const ALONG_X: &str = "--fibers 1,0,0 --cv 1m/s --cv-ratio 0.25";
const UP_THE_RIM: [f64; 3] = [0.0, 40.0, 0.0];

#[test]
fn a_meshers_lines_stay_markers_in_every_format() {
    let sandbox = files();
    for file in ["rim_lines.msh", "rim_lines.vtu"] {
        assert_time(&sandbox, &format!("{file} {ALONG_X}"), UP_THE_RIM, 160.0);
    }
    for extension in ["vtu", "vtp", "vtk", "obj", "mesh", "pts"] {
        let result = run(&sandbox, &format!("convert rim_lines.msh --units mm -o copy.{extension}"));
        assert_eq!(result["warnings"].to_string().contains("4 lines that only mark edges"), extension == "pts");
        let wave = run(&sandbox, &format!("activate copy.{extension} {ALONG_X} --source 0,0,0 -o out.vtu"));
        assert!(number(&wave, "/last_activation_ms") >= 160.0, "{extension}: {wave}");
    }
    assert_eq!(rows(&sandbox, "copy.elem").len(), 32);
}

#[test]
fn lines_conduct_if_the_user_or_opencarp_says_so_and_go_on_doing_that() {
    let sandbox = files();
    assert_time(&sandbox, &format!("rim_lines.vtu {ALONG_X} --lines links"), UP_THE_RIM, 40.0);
    for output in ["links.vtu", "model.pts"] {
        run(&sandbox, &format!("activate rim_lines.vtu {ALONG_X} --lines links --units mm --source 0,0,0 -o {output}"));
    }
    run(&sandbox, "convert model.pts -o converted.vtk");
    // Version 0.1.0 did not record what its lines are.
    run(&sandbox, "convert model.pts -o new.vtu");
    sandbox.write("old.vtu", sandbox.read("new.vtu").replace(" lines=links", ""));
    let markers = |file: &str| run(&sandbox, &format!("info {file}"))["defects"]["marker_cells"].clone();
    assert_eq!(["links.vtu", "model.pts", "converted.vtk", "old.vtu", "rim_lines.vtu"].map(markers), [0, 0, 0, 0, 4]);
    assert_time(&sandbox, &format!("links.vtu {ALONG_X} --lines markers"), UP_THE_RIM, 160.0);
}

#[test]
fn planar_fibers_come_from_a_table_or_an_array() {
    let sandbox = files();
    let table = "sheet.vtu --fibers fibers_2d.csv --cv 1m/s --cv-ratio 0.25";
    assert_time(&sandbox, table, [40.0, 0.0, 0.0], 160.0);
    assert_time(&sandbox, table, UP_THE_RIM, 40.0);
    assert!(
        refusal(&sandbox, "check tet.xdmf --units mm --fibers fibers_2d.csv --cv-ratio 0.5").contains("only x and y")
    );

    let (by_name, _) = fibers(&sandbox, "fiber_2_components.vtu", "fiber");
    assert_eq!(fibers(&sandbox, "fiber_2_components.vtu", "auto").0, by_name);
    assert_eq!(fibers(&sandbox, "sheet.vtu", "fiber_2_components.vtu").0, by_name);
    run(&sandbox, "convert fiber_2_components.vtu -o model.pts");
    assert!(are_along(&rows(&sandbox, "model.lon"), by_name[0].clone().try_into().unwrap()));
}

#[test]
fn a_tensors_components_follow_their_names_or_their_format() {
    let sandbox = files();
    for (file, place, time) in [("named_components.vtp", [40.0, 40.0, 0.0], 95.45), ("tensor6.xdmf", UP_THE_RIM, 212.8)]
    {
        run(&sandbox, &format!("convert {file} -o copy.vtk"));
        assert_time(&sandbox, &format!("{file} --tensor D"), place, time);
        assert_time(&sandbox, "copy.vtk --tensor D", place, time);
    }
}

#[test]
fn files_of_vtk_meshio_and_h5py_mean_what_they_mean_there() {
    let sandbox = files();
    let Some(written) = sandbox.oracle("conventions.py", &["vtkmodules", "meshio", "h5py"], &[]) else { return };
    let corner = |file: &str| time_at(&sandbox, &format!("{file} --tensor D"), [40.0, 40.0, 0.0]);
    assert_eq!(corner("tensor6.xdmf"), corner("tensor9.vtu"));
    let (tensors, expected) = (written["tensors"].as_array().unwrap(), corner("nine.vtu"));
    assert_eq!(tensors.len(), 10);
    for file in tensors.iter().map(|file| file.as_str().unwrap()) {
        assert!((corner(file) - expected).abs() < 1e-6, "{file}");
    }

    assert_eq!(run(&sandbox, "info steps.xdmf")["arrays"][0]["range"], json!([7.0, 7.0]));
    for (file, words) in written["hdf5"].as_object().unwrap() {
        if words == "" {
            let info = run(&sandbox, &format!("info {file}"));
            assert_eq!(info["size"], json!([50.0, 50.0, 50.0]), "{file}");
            assert!(info["warnings"].to_string().contains("array `note`"), "{file}");
        } else {
            let message = refusal(&sandbox, &format!("info {file}"));
            assert!(message.contains(words.as_str().unwrap()), "{message}");
        }
    }
}

#[test]
fn a_transposed_array_is_refused() {
    let sandbox = files();
    let message = refusal(&sandbox, "convert transposed.xdmf -o t.vtu");
    assert!(message.contains("`fiber`: the HDF5 array is 3 x 72, but its Dimensions say 72 x 3"), "{message}");
    let honest =
        sandbox.read("transposed.xdmf").replace(r#""72 3" NumberType="Float""#, r#""3 72" NumberType="Float""#);
    sandbox.write("honest.xdmf", honest);
    sandbox.write("points.xdmf", sandbox.read("tensor6.xdmf").replace("\"27 3\"", "\"3 27\""));
    sandbox.write("cells.xdmf", sandbox.read("tensor6.xdmf").replace("\"48 4\"", "\"4 48\""));
    for (file, width) in [("honest.xdmf", 3), ("points.xdmf", 3), ("cells.xdmf", 4)] {
        assert!(
            refusal(&sandbox, &format!("info {file}")).contains(&format!("does not have rows of {width}")),
            "{file}"
        );
    }
}

#[test]
fn booleans_are_read_and_other_features_of_hdf5_are_named() {
    let sandbox = files();
    assert_eq!(run(&sandbox, "info mask.xdmf")["arrays"][0]["range"], json!([1.0, 1.0]));
    assert!(refusal(&sandbox, "info soft_link.xdmf").contains("behind a soft or an external link"));
    assert!(refusal(&sandbox, "info grown.xdmf").contains("more than one unlimited dimension"));
}

#[test]
fn a_series_opens_with_any_namespace_prefix_and_so_does_our_film() {
    let sandbox = files();
    let series = run(&sandbox, "info series.xdmf");
    assert_eq!(
        [&series["nodes"], &series["elements"], &series["arrays"][0]["name"]],
        [&json!(25), &json!(32), &json!("v")]
    );

    let simulation = "apd = '100 ms'\ndi_min = '20 ms'\n[simulation]\nduration = '50 ms'\nvoltage = true\n\
                      stimuli = [{ region = { box = { min = [0, 0], max = [9, 9] } } }]";
    sandbox.write("case.toml", format!("{}\n{simulation}", sandbox.read("case.toml")));
    run(&sandbox, "run case.toml");
    let mesh = run(&sandbox, "info outputs/case/adapted.vtu");
    for name in ["potential", "voltage"] {
        let film = run(&sandbox, &format!("info outputs/case/simulation/{name}.xdmf"));
        assert!(["nodes", "elements", "size"].iter().all(|key| film[key] == mesh[key]), "{film}");
        assert_eq!(film["arrays"][0]["name"], name);
    }
}

#[test]
fn a_stem_with_two_different_models_is_refused() {
    let sandbox = files();
    assert!(refusal(&sandbox, "info both/m").contains("by giving the .pts or the .bpts file"));
    assert_ne!(run(&sandbox, "info both/m.pts")["nodes"], run(&sandbox, "info both/m.bpts")["nodes"]);
    run(&sandbox, "convert both/m.bpts --units um -o both/text.pts");
    for extension in ["pts", "elem", "lon"] {
        sandbox.write(&format!("both/m.{extension}"), sandbox.read(&format!("both/text.{extension}")));
    }
    assert_eq!(run(&sandbox, "info both/m")["nodes"], run(&sandbox, "info both/m.bpts")["nodes"]);
}

#[test]
fn a_cloud_of_fibers_serves_the_nodes_or_the_elements_that_it_lies_on() {
    let sandbox = files();
    let check = run(&sandbox, "check tet.xdmf --fibers cloud.xdmf --cv-ratio 0.4 --units mm");
    let angles = ["/min_angle_degrees", "/max_angle_degrees"].map(|key| (10.0 * number(&check, key)).round());
    assert_eq!(angles, [200.0, 1352.0]);

    // Two points in each triangle, in micrometres and in reverse. The fibers alternate from triangle to triangle.
    run(&sandbox, "convert sheet.vtu --units mm -o sheet.pts");
    let (points, elements) = (rows(&sandbox, "sheet.pts"), rows(&sandbox, "sheet.elem"));
    let fiber = |element: usize| if element.is_multiple_of(2) { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
    let mut cloud = Vec::new();
    for (element, nodes) in elements.iter().enumerate().rev() {
        let [x, y] = [0, 1].map(|axis| nodes[..3].iter().map(|&node| points[node as usize][axis] / 3.0).sum::<f64>());
        let [fx, fy, fz] = fiber(element);
        cloud.extend([-500.0, 500.0].map(|shift| format!("{} {y} 0 {fx} {fy} {fz}\n", x + shift)));
    }
    let properties = ["x", "y", "z", "fx", "fy", "fz"].map(|name| format!("property double {name}\n")).concat();
    let header = format!("ply\nformat ascii 1.0\nelement vertex {}\n{properties}end_header\n", cloud.len());
    sandbox.write("cloud.ply", header + &cloud.concat());
    sandbox.write("cloud.txt", format!("x y z fx fy fz\n{}", cloud.concat()));
    for file in ["cloud.ply", "cloud.txt"] {
        let (fibers, _) = fibers(&sandbox, "sheet.vtu", file);
        assert!((0..elements.len()).all(|element| are_along(&fibers[element..=element], fiber(element))), "{file}");
    }
}

#[test]
fn a_table_of_members_is_read_as_people_save_it() {
    let sandbox = files();
    let names = |table: &str| run(&sandbox, &format!("cohort case.toml --members {table} --dry-run"))["names"].clone();
    assert_eq!(names("members_capitals.csv"), json!(["first"]));
    assert_eq!(names("members_blank_line.csv"), json!(["first", "second"]));

    sandbox.write(
        "sheet.csv",
        "Cohort of 2024\n\n;NAME;Mesh;Tissues.Muscle.Cv Ratio;mesh.edge_length;Notes\n0;#1;sheet.vtu;0,4;5,0 mm;\"a; b\"\n",
    );
    for (table, name) in [("members_decimal_comma.csv", "first"), ("sheet.csv", "#1")] {
        run(&sandbox, &format!("cohort case.toml --members {table}"));
        let report: serde_json::Value = sandbox.read(&format!("outputs/{name}/report.json")).parse().unwrap();
        assert!((number(&report, "/tissues/muscle/cv_ratio") - 0.4).abs() < 1e-9, "{table}");
    }

    for (table, cause) in [
        (&b"mesh;mesh.edge_length\nsheet.vtu;1,500 um"[..], "line 2: the comma in `1,500 um` may mark"),
        (b"mesh,tissues.muscle.cv_ratio\nsheet.vtu,0,4", "line 2: the row has 3 cells"),
        (b"mesh,Mesh\nsheet.vtu,other.vtu", "two columns are headed `Mesh`"),
        (b"name,mesh\nM\xfcller,sheet.vtu", "has a letter that is not UTF-8"),
        (b"name,file\nfirst,sheet.vtu", "no header with the column `mesh`"),
    ] {
        sandbox.write("bad.csv", table);
        let message = refusal(&sandbox, "cohort case.toml --members bad.csv --dry-run");
        assert!(message.contains(cause), "{message}");
    }
}
