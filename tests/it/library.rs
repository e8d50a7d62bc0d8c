//! The items at the crate's root, as a short program uses them.

use std::path::{Path, PathBuf};

use eikomesh::{
    Acuteness, CaseResult, CvRatio, Error, Length, LengthUnit, Mesh, Myocardium, Result, Speed, Time, Warning,
    WarningKind, run_case,
};

use crate::support::{Sandbox, repository};

#[test]
fn a_program_goes_from_arrays_files_and_a_case_to_its_results() -> Result<()> {
    let sandbox = Sandbox::with_copy_of("tests/data/release");
    quantities()?;
    from_arrays()?;
    from_a_file(&sandbox.path(""))?;
    from_a_case(&sandbox.path(""))
}

fn is_shared<T: std::fmt::Debug + Clone + Send + Sync + Unpin + 'static>() {}
fn is_stored<T: PartialEq + serde::Serialize + serde::de::DeserializeOwned>() {}
fn is_quantity<T: Copy + PartialOrd + std::fmt::Display + std::str::FromStr<Err = Error>>() {}
fn is_error<T: std::error::Error + Eq>() {}
fn is_unit<T: Copy + Eq>() {}

fn quantities() -> Result<()> {
    is_shared::<(Acuteness, CaseResult, CvRatio, Error, Length, LengthUnit, Mesh, Myocardium, Speed, Time)>();
    is_stored::<(Acuteness, CvRatio, Length, LengthUnit, Mesh, Speed, Time)>();
    is_quantity::<Length>();
    is_quantity::<Speed>();
    is_quantity::<Time>();
    is_error::<Error>();
    is_unit::<LengthUnit>();

    const EDGE_MM: f64 = Length::from_mm(0.5).mm();
    assert_eq!("0.05 cm".parse::<Length>()?.mm(), EDGE_MM);
    assert_eq!("0.65 m/s".parse::<Speed>()?.cm_per_s(), Speed::from_cm_per_s(65.0).cm_per_s());
    assert_eq!("2 s".parse::<Time>()?.ms(), Time::from_ms(2000.0).ms());
    assert_eq!(Time::from_ms(290.0).to_string(), "290 ms");
    let units = [LengthUnit::Micrometre, LengthUnit::Millimetre, LengthUnit::Centimetre, LengthUnit::Metre];
    assert_eq!(units.map(|unit| unit.to_string()), ["um", "mm", "cm", "m"]);
    assert_eq!("cm".parse::<LengthUnit>()?, LengthUnit::Centimetre);
    assert_eq!("1=0.4,2=0.5".parse::<CvRatio>()?, CvRatio::by_tag([(1, 0.4), (2, 0.5)])?);
    let refused: Error = CvRatio::uniform(-1.0).unwrap_err();
    assert!(refused.to_string().contains("-1"));
    Ok(())
}

fn from_arrays() -> Result<()> {
    let (unit, ratio) = (LengthUnit::Millimetre, CvRatio::uniform(0.5)?);
    let points = [[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [10.0, 10.0, 0.0], [0.0, 10.0, 0.0]];
    let (triangles, fibers) = ([[0, 1, 2], [0, 2, 3]], [[1.0, 0.0, 0.0]; 2]);
    let square = Myocardium::from_elements(unit, &points, &triangles, &fibers, &[1, 2], ratio.clone())?;
    let mesh: &Mesh = square.mesh();
    assert_eq!((mesh.unit(), mesh.node_count(), mesh.element_count()), (unit, 4, 2));
    assert_eq!(mesh.points().collect::<Vec<[f64; 3]>>(), points);
    assert_eq!(mesh.elements().collect::<Vec<&[u32]>>(), [[0, 1, 2], [0, 2, 3]]);
    assert_eq!((mesh.points().len(), mesh.elements().len(), square.fibers().len()), (4, 2, 2));
    assert_eq!(square.fibers().collect::<Vec<[f64; 3]>>(), fibers);
    let tags: &[i32] = square.tags();
    assert_eq!(tags, [1, 2]);

    let &Acuteness { nodes, elements, non_acute, non_acute_percent, min_angle_degrees, max_angle_degrees, .. } =
        square.acuteness();
    assert_eq!((nodes, elements, non_acute, non_acute_percent), (4usize, 2usize, 2usize, 100f64));
    assert!((min_angle_degrees - 0.5f64.atan().to_degrees()).abs() < 1e-9 && (max_angle_degrees - 90.0).abs() < 1e-9);

    let adapted: Myocardium = square.adapt(Length::from_mm(1.0))?;
    assert!(adapted.mesh().node_count() > 100 && adapted.acuteness().non_acute_percent < 5.0);

    let corners = [[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [0.0, 10.0, 0.0], [0.0, 0.0, 10.0]];
    let solid = Myocardium::from_elements::<4>(unit, &corners, &[[0, 1, 2, 3]], &fibers[..1], &[7], ratio)?;
    let times: Vec<f64> = solid.activate(Speed::from_cm_per_s(100.0), &[[0.0; 3]])?;
    assert!(times.iter().zip([0.0, 10.0, 20.0, 20.0]).all(|(time, exact)| (time - exact).abs() < 1e-4), "{times:?}");
    Ok(())
}

fn from_a_file(folder: &Path) -> Result<()> {
    let (input, unit) = (folder.join("ring.vtu"), Some(LengthUnit::Millimetre));
    let ring = Myocardium::read(&input, unit, "fiber", Some("elemTag"), CvRatio::uniform(0.5)?)?;
    assert!(ring.warnings().iter().any(|warning| warning.kind() == WarningKind::DoubtfulFibers));
    let times = ring.activate("40 cm/s".parse()?, &[[0.0; 3]])?;
    let lost = ring.write(folder.join("times.vtu"), &[("activation_time", &times)])?;
    assert!(lost.is_empty() && ring.write(&input, &[]).is_err());
    let again = Myocardium::read(folder.join("times.vtu"), None, "1,0,0", None, "0.5".parse()?)?;
    assert!(again.mesh().points().eq(ring.mesh().points()) && again.tags() == ring.tags());
    Ok(())
}

fn from_a_case(folder: &Path) -> Result<()> {
    let CaseResult { folder: results, acuteness, reentry, warnings, .. } =
        run_case(folder.join("ring.toml"), folder.join("from the program"), &["sweep=", "solver=paper"])?;
    let (results, reentry, warnings): (PathBuf, Option<Time>, Vec<Warning>) = (results, reentry, warnings);
    assert!(results.join("report.json").exists() && !warnings.is_empty());
    assert_eq!((acuteness.nodes, acuteness.non_acute), (162, 0));
    assert!((reentry.expect("the wave circles the scar").ms() - 216.71).abs() < 0.01);
    Ok(())
}

#[test]
fn the_manuals_case_has_the_same_right_defaults_in_the_library_and_in_the_program() -> Result<()> {
    let manual = std::fs::read_to_string(repository("docs/case-file.md")).unwrap();
    let example = manual.split("```").nth(1).unwrap().trim_start_matches("toml");
    assert!(!example.contains("solver") && !example.contains("cv_ratio"));
    let sandbox = Sandbox::new();
    // The generated atrium stands in for the reader's, with longer edges and cells that are quick to train.
    let atrium = repository("inputs/fibrotic_atrium.vtu");
    let changes = [
        ("\"atrium.vtk\"", format!("{atrium:?}")),
        ("\"fiber\"", "\"atrial\"".to_owned()),
        ("\"lge\"", "\"iir\"".to_owned()),
        ("0.5 mm", "2 mm".to_owned()),
        ("courtemanche-af", "mitchell-schaeffer".to_owned()),
        ("sphere = { center = [12, 40, 7], radius = \"2 mm\" }", "opening = \"appendage\"".to_owned()),
    ];
    let case = changes.iter().fold(example.to_owned(), |text, (old, new)| text.replace(old, new));
    sandbox.write("case.toml", case);

    let output = eikomesh::pipeline::OutputFolder::new(sandbox.path("library"));
    let report =
        output.run(&eikomesh::pipeline::Case::load(sandbox.path("case.toml"), &[])?, &eikomesh::Silent)?.report;
    assert!(report.warnings.iter().all(|warning| warning.kind() != WarningKind::CoarsePatch));
    sandbox.json(&["run", "case.toml", "--out", "program"]);
    let read = |path: &str| std::fs::read(sandbox.path(path)).unwrap();
    let stated: serde_json::Value = serde_json::from_slice(&read("program/case/report.json")).unwrap();
    assert_eq!(stated["solver"], "calibrated");
    assert!((stated["tissues"]["atrial"]["cv_ratio"].as_f64().unwrap() - 1.0 / 3.0).abs() < 1e-3);
    for file in ["adapted.vtu", "simulation/activations.bin"] {
        assert!(read(&format!("library/case/{file}")) == read(&format!("program/case/{file}")), "{file}");
    }
    Ok(())
}
