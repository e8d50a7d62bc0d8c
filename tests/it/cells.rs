//! Ten Tusscher's cells and CellML files, against Myokit.

use eikomesh::cell::{CellModel, Preset};
use eikomesh::training::{Experiments, Options, TissueSpec};
use eikomesh::{Length, Silent};

use crate::support::{Sandbox, corpus, number, repository};

/// Of the fifth beat at 1 Hz.
fn apd_ms(model: impl Into<CellModel>) -> f64 {
    let mut spec = TissueSpec::of_model(model);
    (spec.pacing.prepacing, spec.pacing.beats) = (Some(0), Some(4));
    Experiments::new("cell", &spec, &Options::new(Length::from_mm(0.5)), &Silent).unwrap().rested_apd().unwrap().ms()
}

#[test]
fn published_files_have_the_apds_that_myokit_finds() {
    for (name, myokit_ms) in [
        ("TenTusscher2006Epi", 302.3),
        ("LuoRudy1991", 355.8),
        ("Maleckar2008", 196.0),
        ("ToRORd_dynCl_endo", 247.4),
        // These two need more than the usual stimulus. Myokit was given 60 uA/cm2.
        ("noble_model_1998", 226.7),
        ("fox_mcharg_gilmour_2002", 183.4),
        // Its Markov chains are stiff.
        ("iyer_2004", 307.8),
        // Its potential runs from 0 to 1.
        ("bueno_2007_epi", 267.6),
    ] {
        let Some(path) = corpus(&format!("cellml/{name}.cellml")) else { return };
        let ours = apd_ms(CellModel::CellMl(path.into()));
        assert!((ours / myokit_ms - 1.0).abs() < 0.01, "{name}: {ours}");
        assert!(!name.starts_with("TenTusscher") || (apd_ms(Preset::TenTusscherEpi) / ours - 1.0).abs() < 0.005);
    }
}

/// `eikomesh restitution` on a file of `tests/data/cell_faults`, with one basic beat.
fn restitution_of(file: &str, cycle_ms: u32) -> Vec<String> {
    let model = repository(&format!("tests/data/cell_faults/{file}.cellml")).display().to_string();
    ["restitution", "--beats", "1", "--model", &model, "--cycle-length", &format!("{cycle_ms}ms")]
        .map(String::from)
        .into()
}

#[test]
fn files_that_are_easily_misread_have_the_apds_that_myokit_finds() {
    let sandbox = Sandbox::new();
    for (file, cycle_ms, myokit_ms) in [
        ("gate_number", 600, 101.9),
        ("gate_by_reference", 600, 101.9),
        ("gate_by_reference_v_first", 600, 101.9),
        ("offset", 600, 101.9),
        ("celsius", 600, 101.9),
        ("arcsinh", 600, 101.9),
        ("holding_current", 200, 89.3),
        ("fast_markov", 250, 107.0),
        ("high_threshold", 250, 94.1),
        ("potential_0_to_1", 200, 91.4),
    ] {
        let command = restitution_of(file, cycle_ms);
        let result = &sandbox.json(&Vec::from_iter(command.iter().map(String::as_str)))["tissues"][file];
        assert!((number(result, "/apd_ms") / myokit_ms - 1.0).abs() < 0.005, "{file}: {}", result["apd_ms"]);
        assert_eq!(number(result, "/stimulus_ua_cm2") > 70.0, file == "high_threshold");
    }
}

#[test]
fn a_drug_that_is_switched_on_in_time_is_refused_and_a_stated_stimulus_is_kept() {
    let error = |file: &str, cycle_ms, more: [&str; 2]| {
        let command = restitution_of(file, cycle_ms);
        Sandbox::new().error(&Vec::from_iter(command.iter().map(String::as_str).chain(more)))
    };
    let refusal = error("drug_after_10s", 300, ["--prepacing", "40"]);
    assert!(refusal.contains("variable `membrane.") && refusal.contains("depend on time"), "{refusal}");
    assert!(error("high_threshold", 250, ["--stimulus", "40"]).contains("check `pacing.stimulus`"));
}

#[test]
fn the_mid_wall_and_the_border_zone_outlast_the_surfaces_of_the_wall() {
    let presets =
        [Preset::TenTusscherEndo, Preset::TenTusscherEpi, Preset::TenTusscherMid, Preset::TenTusscherBorderZone];
    let [endo, epi, mid, border_zone] = presets.map(apd_ms);
    assert!(
        (endo - epi).abs() < 10.0 && mid > epi + 70.0 && border_zone > epi + 20.0,
        "{endo} {epi} {mid} {border_zone}"
    );
}

#[test]
fn what_myokit_exports_gives_our_own_courtemanche_cell() {
    let sandbox = Sandbox::new();
    let Some(files) = sandbox.oracle("myokit_cellml.py", &["myokit"], &[]) else { return };
    let built_in = apd_ms(Preset::Courtemanche);
    for file in [0, 1].map(|version| sandbox.path(files[version].as_str().unwrap())) {
        assert!((apd_ms(CellModel::CellMl(file)) / built_in - 1.0).abs() < 0.003);
    }
}

#[test]
fn a_case_trains_a_file_beside_it_and_again_when_that_changes() {
    let sandbox = Sandbox::new();
    let cell = std::fs::read_to_string(repository("tests/data/cells/two_currents.cellml")).unwrap();
    sandbox.write(
        "study/case.toml",
        "[mesh]\ndomain.outline = [[0, 0], [5, 0], [5, 5], [0, 5]]\nunits = 'mm'\nfibers = '1,0,0'\nedge_length = '0.5 mm'\n\
         [tissues.own]\nmodel = 'cell.cellml'\npacing = { beats = 1, cycle_length = '350 ms' }",
    );
    let apd_with = |tau_close: &str| {
        sandbox.write("study/cell.cellml", cell.replace("0.15", tau_close));
        number(&sandbox.json(&["run", "study/case.toml"]), "/cases/case/report/tissues/own/apd_ms")
    };
    assert!(apd_with("0.1") < apd_with("0.15") - 20.0);
    let error = sandbox.error(&["restitution", "--model", "study/cell.cellml", "--parameter", "tau_clos=1"]);
    assert!(error.contains("cell.cellml") && error.contains("did you mean `tau_close`"), "{error}");
}
