use std::path::PathBuf;

use super::*;
use crate::io;
use crate::mesh::field::Field;
use crate::mesh::{Mesh, Vec3, shapes};
use crate::units::LengthUnit;

fn square() -> Mesh {
    shapes::rectangle([4.0; 2], [4; 2])
}

/// The fiber of each element and the warnings, or the error.
fn fibers(mesh: &Mesh, spec: &str) -> Result<(Vec<Vec3>, String), String> {
    let (field, warnings) =
        spec.parse::<FiberSpec>().and_then(|spec| spec.resolve(mesh, None)).map_err(|e| e.to_string())?;
    Ok((field.of_elements(mesh), format!("{warnings:?}")))
}

fn are_along(fibers: &[Vec3], expected: impl Fn(usize) -> Vec3) -> bool {
    fibers.iter().enumerate().all(|(index, fiber)| fiber.dot(&expected(index)).abs() > 1.0 - 1e-9)
}

#[test]
fn each_kind_of_value_is_told_apart() {
    let cases = [
        ("mag da", FiberSpec::Array("mag da".into())),
        ("a, b/Fibres.LON", FiberSpec::File("a, b/Fibres.LON".into())),
        (" -1, 0.5 ,0", FiberSpec::Vector([-1.0, 0.5, 0.0])),
        ("Circumferential:0,0,2", FiberSpec::Circumferential([0.0, 0.0, 2.0])),
        ("auto", FiberSpec::Usual),
    ];
    for (text, spec) in cases {
        assert_eq!((text.parse(), spec.to_string().parse()), (Ok(spec.clone()), Ok(spec)));
    }
    for text in ["0,0,0", "1,0", "1,0,nan", "1,0,", "circumferential:z"] {
        assert!(text.parse::<FiberSpec>().unwrap_err().to_string().contains("three finite numbers"), "{text}");
    }
}

#[test]
fn fibers_of_any_length_sign_and_tilt_are_cleaned_and_gaps_are_filled() {
    let along = Vec3::new(0.6, 0.8, 0.0);
    for on_cells in [true, false] {
        let mut mesh = square();
        let scale = |index: usize| [1e-200, -20.0, 1e200][index % 3];
        let mut stored: Vec<Vec3> =
            (0..if on_cells { 32 } else { 25 }).map(|i| (along + Vec3::z()) * scale(i)).collect();
        stored[..15].fill(Vec3::zeros());
        stored[20].x = f64::NAN;
        if on_cells { &mut mesh.cell_fields } else { &mut mesh.point_fields }.set(Field::vectors("Fibres", &stored));
        let (found, warnings) = fibers(&mesh, "auto").unwrap();
        assert!(are_along(&found, |_| along));
        assert!(warnings.contains("`Fibres`") && warnings.contains("16 fibers") && !warnings.contains("placeholder"));
        assert_eq!(warnings.contains("16 of 32 fibers"), on_cells, "{warnings}");
    }
}

#[test]
fn a_placeholder_is_named_and_a_wrong_name_lists_the_arrays() {
    let mut mesh = square();
    mesh.cell_fields.set(Field::vectors("fiber", &[Vec3::x(); 32]));
    mesh.cell_fields.set(Field::vectors("none", &[Vec3::zeros(); 32]));
    mesh.point_fields.set(Field::reals("LAT", (0..25).map(|node| f64::from(node) / 7.0).collect()));
    assert!(fibers(&mesh, "fiber").unwrap().1.contains("placeholder"));
    assert!(fibers(&mesh, "none").unwrap_err().contains("every fiber in `none` is zero or NaN"));
    let errors = [fibers(&mesh, "fibres").unwrap_err(), fibers(&mesh, "LAT").unwrap_err()];
    let more = ["scar", "LAT"].map(|name| tags(&mesh, Some(name)).unwrap_err().to_string());
    for message in errors.into_iter().chain(more) {
        assert!(message.contains("`fiber`[3], `none`[3] on cells and `LAT` on points"), "{message}");
    }
}

#[test]
fn labels_on_points_become_tags_by_majority() {
    let mut mesh = square();
    assert_eq!(tags(&mesh, None), Ok((vec![0; 32], Vec::new())));
    let mut labels: Vec<f64> = mesh.points.iter().map(|point| if point.x < 2.0 { 36.0 } else { 77.0 }).collect();
    (labels[0], labels[24]) = (51.3, f64::NAN);
    mesh.point_fields.set(Field::reals("Labels", labels));
    let (found, warnings) = tags(&mesh, None).unwrap();
    assert!((0..32).all(|cell| found[cell] == if mesh.centroid(cell).x < 1.5 { 36 } else { 77 }));
    assert!(warnings[0].to_string().contains("`Labels`") && warnings[1].to_string().ends_with(": 2"));
}

#[test]
fn a_separate_mesh_is_matched_by_position_in_any_order_and_unit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.vtu");
    let turning = |point: &Vec3| Vec3::new((point.x / 5.0).cos(), (point.x / 5.0).sin(), 0.0);
    let mut mesh = square();
    mesh.point_fields.set(Field::vectors("own", &mesh.points.iter().map(turning).collect::<Vec<_>>()));
    let reversed: Vec<Vec3> = mesh.points.iter().rev().copied().collect();
    let mut other =
        Mesh::surface(LengthUnit::Micrometre, reversed.iter().map(|point| point * 1e3).collect(), Vec::new());
    other.point_fields.set(Field::vectors("f0", &reversed.iter().map(turning).collect::<Vec<_>>()));
    io::save(&path, &other).unwrap();
    let (found, warnings) = fibers(&mesh, path.to_str().unwrap()).unwrap();
    assert!(found == fibers(&mesh, "own").unwrap().0 && warnings.contains("another order"));
    mesh.points.iter_mut().for_each(|point| point.z += 1.0);
    assert!(fibers(&mesh, path.to_str().unwrap()).unwrap_err().contains("1.000 mm from the nearest fiber"));
}

#[test]
fn rows_of_a_separate_file_follow_the_stored_cells_through_repair() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| -> PathBuf {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let mesh = write("a.obj", "v 0 0 0\nv 50 0 0\nv 50 50 0\nv 0 50 0\nf 1 1 2\nf 1 2 3\nf 1 3 4\n");
    let io::Loaded { mesh, stored, .. } = io::load(&mesh, None).unwrap();
    let resolve = |name, text| FiberSpec::File(write(name, text)).resolve(&mesh, Some(&stored));
    for (name, text) in [("f.lon", "0 0 1\n0.5 0 0\n0 1 0\n"), ("f.csv", "Fibres\nx;y;z\n0;0;1\n0,5;0;0\n0;1;0\n")] {
        assert!(are_along(&resolve(name, text).unwrap().0.of_elements(&mesh), |index| Vec3::ith(index, 1.0)));
    }
    assert!(resolve("f.lon", "1 0 0\n0 1 0\n").unwrap_err().to_string().contains("2 rows of fibers fit neither"));
}
