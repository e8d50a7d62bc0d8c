//! One case on many meshes.

use std::collections::BTreeMap;

use crate::support::Sandbox;

/// A short sweep on squares of any size, with scar wherever a mesh has the tag 2.
pub const CASE: &str = "
mesh = { units = 'um', edge_length = '2 mm' }
tissues.wall = { cv_l = '50 cm/s', cv_ratio = 1.0, apd = '150 ms', di_min = '40 ms' }
tissues.scar = { tags = [2], conducts = false }
sweep = { sites = 2, s2_from = '250 ms', s2_to = '250 ms' }
";

/// Writes a square of openCARP's format, of which a quarter is scar.
pub fn write_square(sandbox: &Sandbox, stem: &str, side_mm: u32) {
    let (s, m) = (1000 * side_mm, 500 * side_mm);
    sandbox.write(&format!("{stem}.pts"), format!("5\n0 0 0\n{s} 0 0\n{s} {s} 0\n0 {s} 0\n{m} {m} 0\n"));
    sandbox.write(&format!("{stem}.elem"), "4\nTr 0 1 4 2\nTr 1 2 4 1\nTr 2 3 4 1\nTr 3 0 4 1\n");
    sandbox.write(&format!("{stem}.lon"), format!("1\n{}", "0.8 0.6 0\n".repeat(4)));
}

/// Each row's cells by their headings.
pub fn rows(sandbox: &Sandbox, folder: &str) -> Vec<BTreeMap<String, String>> {
    let text = sandbox.read(&format!("{folder}/cohort.csv"));
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_mesh_that_fails_gets_its_row_and_stops_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("study/case.toml", CASE);
    write_square(&sandbox, "p1/la", 20);
    sandbox.write("p2/la.vtk", "not a mesh");
    write_square(&sandbox, "=p3/la", 40);
    let command = ["cohort", "study", "p2/la.vtk", "p1/la.pts", "=p3/la.pts"];
    assert!(sandbox.error(&command).contains("error: p2-la: "));

    let table = rows(&sandbox, "outputs");
    assert_eq!(table.iter().map(|row| &row["name"]).collect::<Vec<_>>(), ["p2-la", "p1-la", "'=p3-la"]);
    assert!(table[0]["error"].contains("la.vtk") && table[0]["nodes"].is_empty());
    for (row, side) in table[1..].iter().zip([20.0, 40.0]) {
        let figure = |heading: &str| row[heading].parse::<f64>().unwrap();
        assert!(row["error"].is_empty() && figure("trials") == 2.0 && figure("sustained") == 0.0, "{row:?}");
        assert!((figure("area_mm2") - side * side).abs() < 1e-6 && (figure("tissue_percent.scar") - 25.0).abs() < 1e-6);
        // At 0.5 mm/ms, the farthest corner is more than one side and less than one diagonal away.
        assert!((2.0 * side..2.0 * 1.5 * side).contains(&figure("activation_time_ms")), "{row:?}");
    }

    // A row from another mesh is not passed off as this one's.
    write_square(&sandbox, "p1/la", 30);
    sandbox.json(&[&command[..], &["--merge"]].concat());
    let merged = rows(&sandbox, "outputs");
    assert!(merged[1]["error"].contains("has not been run") && merged[2] == table[2]);
}

#[test]
fn a_table_gives_each_member_its_name_and_its_own_keys() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", CASE);
    write_square(&sandbox, "data/m", 20);
    sandbox.write("data/cohort.csv", "name;mesh;tissues.wall.cv_l\n007;m.pts;\n\"slow; old\";m.pts;25 cm/s\n;;\n");
    let command = ["cohort", "case.toml", "--members", "data/cohort.csv"];
    let printed = sandbox.json(&command);
    let time = |row: usize| printed["rows"][row]["figures"]["activation_time_ms"].as_f64().unwrap();
    assert!((time(1) / time(0) - 2.0).abs() < 1e-4 && sandbox.path("outputs/007/report.html").exists());

    assert!(sandbox.error(&[&command[..], &["--out", "data"]].concat()).contains("did not write"));
    assert!(sandbox.error(&[&command[..], &["--set", "mesh.edge=1mm"]].concat()).contains("`edge`"));
    assert!(sandbox.error(&["cohort", "case.toml", "data/m.pts", "data/m.elem"]).contains("give each a `name`"));
}

#[test]
fn a_member_in_another_unit_than_the_case_states_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", CASE);
    write_square(&sandbox, "usual", 40);
    write_square(&sandbox, "tiny", 10);
    sandbox.json(&["cohort", "case.toml", "usual.pts", "tiny.pts"]);
    let doubted = rows(&sandbox, "outputs").into_iter().map(|row| row["warnings"].contains("check `mesh.units`"));
    assert!(doubted.eq([false, true]));
}

#[test]
fn a_later_patient_of_the_same_file_name_joins_the_earlier_one() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", CASE);
    for (patient, side) in [("p01", 20), ("p02", 30)] {
        write_square(&sandbox, &format!("{patient}/la"), side);
    }
    for mesh in ["p01/la.pts", "p02/la.pts", "p02/la.pts"] {
        sandbox.json(&["cohort", "case.toml", mesh]);
    }
    let table = rows(&sandbox, "outputs");
    let areas: Vec<_> =
        table.iter().map(|row| (&*row["name"], row["area_mm2"].parse::<f64>().unwrap().round())).collect();
    assert_eq!(areas, [("la", 400.0), ("p02-la", 900.0)]);
    assert!(sandbox.read("outputs/la/report.json").contains("p01"));
}

#[test]
fn a_row_is_out_of_date_once_any_file_that_was_read_for_it_changes() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", CASE);
    write_square(&sandbox, "la", 20);
    sandbox.json(&["convert", "la.pts", "-o", "labels.vtk"]);
    let command = ["cohort", "case.toml", "la.pts", "--set", "mesh.tags=labels.vtk"];
    sandbox.json(&command);
    let error_after_merging = || sandbox.json(&[&command[..], &["--merge"]].concat())["rows"][0]["error"].take();
    assert!(error_after_merging().is_null());
    sandbox.write("other.pts", sandbox.read("la.pts"));
    sandbox.write("other.elem", sandbox.read("la.elem").replace("1 2 4 1", "1 2 4 2"));
    sandbox.json(&["convert", "other.pts", "-o", "labels.vtk"]);
    assert!(error_after_merging().to_string().contains("has not been run"));
}
