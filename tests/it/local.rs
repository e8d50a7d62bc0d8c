//! Tensors, velocities and edge lengths that differ from place to place, against numpy, fim-python and exact times.

use eikomesh::cell::Preset;
use eikomesh::heart::{ConductionArrays, Extent, Restitution, Tissue, VelocityArray};
use eikomesh::mesh::{NamedArray, Region, Rows};
use eikomesh::simulate::{Block, Model, Protocol, Solver, Stimulus};
use eikomesh::training::{Options, TissueSpec, train};
use eikomesh::{CvRatio, Length, LengthUnit, Myocardium, Silent, Speed, Time};
use serde_json::Value;

use crate::cohort::write_square;
use crate::support::{Sandbox, corpus, number, program};

const MODULES: &[&str] = &["fimpy", "meshio"];

fn words(command: &str) -> Vec<&str> {
    command.split_whitespace().collect()
}

/// Activates a.vtu in its tensors `D`. numpy must count as many violations as `adapted` does, and fim-python must agree.
#[track_caller]
fn check_from_outside(sandbox: &Sandbox, adapted: &Value) -> Option<()> {
    let ours = sandbox.json(&words("activate a.vtu -o t.vtu --tensor D --source 0,0,0"));
    let source = ours["source_nodes"][0].to_string();
    let theirs = sandbox.oracle("tensors.py", MODULES, &["judge", "t.vtu", "D", "tensor", &source])?;
    assert_eq!([adapted, &ours].map(|own| number(own, "/non_acute")), [number(&theirs, "/non_acute"); 2]);
    assert!((number(adapted, "/max_angle_degrees") - number(&theirs, "/largest_angle")).abs() < 1e-6, "{theirs}");
    assert!(number(&theirs, "/difference") < 0.005, "{theirs}");
    Some(())
}

#[test]
fn a_real_atrium_becomes_acute_in_its_own_tensors() {
    let Some(atrium) = corpus("la-fibernet/LA_model.vtk") else { return };
    let sandbox = Sandbox::new();
    let adapted = sandbox.json(&["adapt", &atrium, "-o", "a.vtu", "--metric", "diff_tensors", "--edge-length", "1mm"]);
    assert_eq!(adapted["non_acute"], 0);
    let Some(theirs) = sandbox.oracle("tensors.py", MODULES, &words("judge a.vtu diff_tensors metric")) else { return };
    assert_eq!(theirs["non_acute"], 0.0);
}

#[test]
fn on_a_surface_tensors_that_lean_out_of_it_agree_with_fim_python() {
    let sandbox = Sandbox::new();
    let Some(_) = sandbox.oracle("tensors.py", MODULES, &["write", "in.vtu", "triangle"]) else { return };
    let adapted = sandbox.json(&words("adapt in.vtu -o a.vtu --units mm --tensor D --edge-length 0.6mm"));
    assert_eq!(adapted["non_acute"], 0);
    check_from_outside(&sandbox, &adapted);
}

#[test]
fn three_velocities_in_a_volume_are_the_same_as_tensors_and_as_sheets() {
    let sandbox = Sandbox::new();
    let Some(_) = sandbox.oracle("tensors.py", MODULES, &["write", "in.vtu", "tetra"]) else { return };
    let adapted = sandbox.json(&words("adapt in.vtu -o a.vtu --units mm --tensor D --edge-length 1.2mm"));
    assert!(number(&adapted, "/non_acute_percent") < 2.0, "{adapted}");
    check_from_outside(&sandbox, &adapted);

    let sheets = "--fibers f --sheets s --cv-ratio 0.58333 --cv-normal-ratio 0.33333";
    let last = |options: &str| {
        let command = format!("activate in.vtu -o t.vtu --units mm --source 0,0,0 {options}");
        number(&sandbox.json(&words(&command)), "/last_activation_ms")
    };
    assert!((last(&format!("{sheets} --cv 60cm/s")) / last("--tensor D") - 1.0).abs() < 0.01);
    assert!((last("--tensor D --cv-array D:cm/s") / last("--tensor D") - 100.0).abs() < 1e-9);
    let by_sheets = sandbox.json(&words(&format!("adapt in.vtu -o s.vtu --units mm --edge-length 1.2mm {sheets}")));
    assert!(number(&by_sheets, "/non_acute_percent") < 2.0, "{by_sheets}");
    let checked = sandbox.json(&words(&format!("check s.vtu {}", sheets.replace("--fibers f", "--fibers fiber"))));
    assert_eq!(checked["non_acute"], by_sheets["non_acute"]);
}

#[test]
fn mmg_follows_tensors_and_local_sizes_from_a_coarse_source() {
    let sandbox = Sandbox::new();
    let Some(_) = program(&["mmg2d_O3", "mmg2d"]) else { return };
    let Some(_) = sandbox.oracle("tensors.py", MODULES, &["write", "in.vtu", "triangle"]) else { return };
    let job = "adapt in.vtu -o a.vtu --units mm --tensor D --edge-length 0.5mm --scar 1 --scar-edge-length 0.15mm";
    for (adapter, most_percent) in [("mmg", 10.0), ("mmg-repair", 0.0)] {
        let adapted = sandbox.json(&words(&format!("{job} --adapter {adapter}")));
        assert!(number(&adapted, "/non_acute_percent") <= most_percent, "{adapted}");
        let finest = &adapted["fidelity"]["local_sizes"]["bands"][0];
        assert!(number(finest, "/edge_mm") < 0.2 && (number(&adapted, "/fidelity/nodes_over_ideal") - 1.0).abs() < 0.2);
    }
}

#[test]
fn each_tag_has_its_velocity_and_each_source_its_delay() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pts", "6\n0 0 0\n0 1000 0\n4000 0 0\n4000 1000 0\n8000 0 0\n8000 1000 0\n");
    sandbox.write("m.elem", "4\nTr 0 2 1 1\nTr 1 2 3 1\nTr 2 4 3 2\nTr 3 4 5 2\n");
    let job = "activate m.pts -o t.vtu --units um --cv-ratio 1 --source 0,0,0@1ms --source 0,1000,0@1ms";
    let last = |more: &str| number(&sandbox.json(&words(&format!("{job} {more}"))), "/last_activation_ms");
    assert!((last("--cv 1=1m/s,2=50cm/s") - 13.0).abs() < 1e-9);
    // A source that the wave reaches first starts nothing, and one that fires before that does.
    assert!((last("--cv 1=1m/s,2=50cm/s --source 4000,0,0@20ms") - 13.0).abs() < 1e-9);
    assert!((last("--cv 1=1m/s,2=50cm/s --source 8000,0,0@6ms --source 8000,1000,0@6ms") - 6.0).abs() < 1e-9);
    assert!(sandbox.error(&words(&format!("{job} --cv 1=1m/s"))).contains("tag 2 has no velocity"));
    assert!(sandbox.error(&words(&format!("{job} --cv-array elemTag:factor"))).contains("give one as --cv"));
    for usage in ["--cv 1m/s --tensor D", "--cv 1m/s --source 0,0,0@3", "--cv-array v", "--cv 1m/s --sheets s"] {
        assert_eq!(sandbox.run(&words(&format!("{job} {usage}"))).status.code(), Some(2), "{usage}");
    }
}

#[test]
fn a_case_takes_tensors_and_local_sizes_and_its_cache_knows_them() {
    let sandbox = Sandbox::new();
    let Some(_) = sandbox.oracle("tensors.py", MODULES, &["write", "in.vtu", "triangle"]) else { return };
    let case = r#"
        [mesh]
        file = "in.vtu"
        units = "mm"
        tensor = "D"
        cv_array = "D:m/s"
        edge_length = "0.6 mm"
        sizes = { scar_border = "0.2 mm" }
        [tissues]
        healthy = { cv_l = "20 cm/s" }
        rim = { cv_l = "20 cm/s", edge_length = "0.3 mm", shapes = [{ box = { min = [7, 0], max = [8, 8] } }] }
        scar = { conducts = false, shapes = [{ sphere = { center = [3, 4], radius = "1.5 mm" } }] }
    "#;
    sandbox.write("c.toml", case);
    let run = |more: &str| sandbox.json(&words(&format!("run c.toml {more}")))["cases"]["c"]["report"].clone();
    let report = run("");
    assert_eq!(report["acuteness"]["after"]["non_acute"], 0);
    let judged = sandbox.oracle("tensors.py", MODULES, &words("judge outputs/c/adapted.vtu D tensor")).unwrap();
    assert_eq!(judged["non_acute"], 0.0);
    // Across the fibers the plane cuts the ellipsoid at 1 / sqrt((0.8 / 0.35)^2 + (0.6 / 0.2)^2) = 0.265 m/s.
    for (key, expected) in [("cv_l_cm_s", 60.0), ("cv_t_cm_s", 26.5)] {
        assert!((number(&report["tissues"]["healthy"], &format!("/{key}")) / expected - 1.0).abs() < 0.03, "{report}");
    }
    let nodes = |report: &Value, side: &str| number(report, &format!("/acuteness/{side}/nodes"));
    assert!((nodes(&report, "before") / nodes(&report, "after") - 1.0).abs() < 0.1);
    for coarser in ["mesh.sizes.scar_border=0.4mm", "tissues.rim.edge_length=0.6mm"] {
        let other = run(&format!("--set {coarser}"));
        assert!(["before", "after"].iter().all(|side| nodes(&other, side) < 0.95 * nodes(&report, side)), "{coarser}");
    }
    for (change, fault) in [("tissues.rim.cv_ratio=0.5", "gives its CV ratio"), ("mesh.fibers=f", "place of `fibers`")]
    {
        assert!(sandbox.error(&["run", "c.toml", "--set", change]).contains(fault), "{change}");
    }
}

/// Of one tissue, with fibers along x.
fn square(side: f64, tissue: Tissue, scar: Option<Region>, edge_mm: f64) -> Myocardium {
    let points = [[0.0, 0.0, 0.0], [side, 0.0, 0.0], [side, side, 0.0], [0.0, side, 0.0]];
    let (triangles, fibers, ratio) = ([[0, 1, 2], [0, 2, 3]], [[1.0, 0.0, 0.0]; 2], CvRatio::uniform(1.0).unwrap());
    let square =
        Myocardium::from_elements(LengthUnit::Millimetre, &points, &triangles, &fibers, &[0, 0], ratio).unwrap();
    let mut tissues = vec![(tissue, Extent::default())];
    tissues.extend(scar.map(|region| (Tissue::scar("scar"), Extent::shape(region))));
    let edge = Length::from_mm(edge_mm);
    square.paint(&tissues, Some(edge)).unwrap().adapt(edge).unwrap()
}

/// With the same row of an array on every element.
fn with_array(heart: &Myocardium, name: &str, row: &[f64], arrays: &ConductionArrays) -> Myocardium {
    let rows = row.repeat(heart.mesh().element_count());
    heart
        .clone()
        .with_array(&NamedArray::new(name, Rows::Cells, row.len(), rows))
        .unwrap()
        .with_conduction(arrays)
        .unwrap()
}

#[test]
fn under_both_rules_a_factor_on_each_element_re_enters_like_a_slower_tissue() {
    let curves = Restitution::from_rows(&[[30.0, 80.0, 40.0], [300.0, 120.0, 60.0]]).unwrap();
    let tissue = Tissue::new("muscle", Speed::from_cm_per_s(60.0), 0.7).unwrap().with_restitution(curves).unwrap();
    let heart = square(40.0, tissue, Some(Region::sphere([20.0, 20.0, 0.0], Length::from_mm(10.0))), 1.0);
    let mut arrays = ConductionArrays::default();
    arrays.cv_array = Some(VelocityArray::factor("slowing"));
    let (by_array, by_tissue) =
        (with_array(&heart, "slowing", &[0.5], &arrays), heart.with_velocity(Speed::from_cm_per_s(30.0)).unwrap());

    let electrode = Region::cuboid([22.0, 0.0, 0.0], [24.0, 10.0, 0.0]);
    let mut protocol = Protocol::new(Time::from_ms(1200.0), vec![Stimulus::new(electrode, Time::from_ms(0.0))]);
    protocol.blocks.push(Block::new(Region::cuboid([17.0, 0.0, 0.0], [20.0, 12.0, 0.0]), Time::from_ms(60.0)));
    for model in [Model::Paper, Model::Calibrated] {
        let summary = |heart| Solver::new(heart, model).unwrap().simulate(&protocol, &Silent).unwrap().summary;
        let (ours, expected) = (summary(&by_array), summary(&by_tissue));
        assert!(ours.reentry && ours.cycle_length_ms.unwrap() > 200.0, "{ours:?}");
        assert_eq!((ours.activations, ours.cycle_length_ms), (expected.activations, expected.cycle_length_ms));
    }
}

#[test]
fn in_the_monodomain_model_conductivity_goes_with_the_squared_velocities() {
    let tissue = |sigma_l: &str, sigma_t: &str| {
        let mut spec = TissueSpec::of_model(Preset::MitchellSchaeffer);
        (spec.sigma_l, spec.sigma_t) = (sigma_l.parse().ok(), sigma_t.parse().ok());
        train("muscle", &spec, &Options::new(Length::from_mm(0.4)), &Silent).unwrap().tissue
    };
    let expected = square(8.0, tissue("2 mS/cm", "0.5 mS/cm"), None, 0.4);
    let mut arrays = ConductionArrays::default();
    (arrays.tensor, arrays.cv_array) = (Some("D".into()), Some(VelocityArray::factor("D")));
    let faster = expected.with_tissue(tissue("4 mS/cm", "3 mS/cm")).unwrap();
    let by_tensors = with_array(&faster, "D", &[0.5, 0.125, 0.3, 0.0, 0.0, 0.0], &arrays);

    let electrode = Region::sphere([0.0; 3], Length::from_mm(2.5));
    let protocol = Protocol::new(Time::from_ms(60.0), vec![Stimulus::new(electrode, Time::from_ms(0.0))]);
    let last = |heart| {
        let simulation = Solver::new(heart, Model::Monodomain).unwrap().simulate(&protocol, &Silent).unwrap();
        simulation.summary.last_activation_ms
    };
    let (ours, expected) = (last(&by_tensors), last(&expected));
    assert!((ours / expected - 1.0).abs() < 0.01 && last(&faster) < 0.8 * expected, "{ours} for {expected}");
}

#[test]
fn the_edge_lengths_of_a_medit_metric_are_not_silently_taken_for_velocities() {
    let sandbox = Sandbox::new();
    write_square(&sandbox, "square", 20);
    sandbox.json(&words("adapt square.pts -o a.mesh --units um --cv-ratio 0.5 --edge-length 2mm"));
    let warns = |options: &str| {
        let command = format!("activate a.mesh -o t.vtu --units um --metric metric --source 0,0,0 {options}");
        sandbox.json(&words(&command))["warnings"].to_string().contains("holds edge lengths")
    };
    assert!(warns("") && !warns("--cv 60cm/s"));
}
