use nalgebra::{Matrix3, Rotation3};

use super::*;
use crate::heart::metric::Metric;
use crate::heart::{Extent, transfer};
use crate::mesh::Region;
use crate::mesh::Rows;
use crate::mesh::shapes::{block, rectangle, sphere};
use crate::units::Length;

const ONE_METRE_PER_SECOND: Speed = Speed::from_cm_per_s(100.0);

fn plain(mesh: Mesh) -> Myocardium {
    let tags = vec![1; mesh.cell_count()];
    Myocardium::with_ratio(mesh, FiberField::Projected(Vec3::x()), tags, 0.5)
}

/// With any axes, and velocities from 0.2 to 1.
fn random_metric(random: &mut fastrand::Rng) -> Matrix3<f64> {
    let axes = Rotation3::new(Vec3::from_fn(|_, _| 6.0 * random.f64() - 3.0)).into_inner();
    axes * Matrix3::from_diagonal(&Vec3::from_fn(|_, _| (0.2 + 0.8 * random.f64()).powi(-2))) * axes.transpose()
}

fn as_metric() -> ConductionArrays {
    ConductionArrays { metric: Some("m".into()), ..Default::default() }
}

fn with_own_velocities(arrays: ConductionArrays) -> ConductionArrays {
    ConductionArrays { cv_array: Some(VelocityArray::in_unit("m", ONE_METRE_PER_SECOND)), ..arrays }
}

fn flat(tensors: &[Matrix3<f64>]) -> Vec<f64> {
    tensors.iter().flat_map(|tensor| tensor.iter().copied()).collect()
}

/// In every element of a mesh in mm, each edge e must take the time sqrt(e^T M e).
#[track_caller]
fn assert_travels_by(heart: &Myocardium, metric_of: impl Fn(usize) -> Matrix3<f64>) {
    for (element, nodes) in heart.mesh().elements().enumerate() {
        let velocity = heart.velocity_in(element, heart.element_tissue(element)).unwrap().cm_per_s() / 100.0;
        for (&from, &to) in nodes.iter().flat_map(|from| nodes.iter().map(move |to| (from, to))) {
            let [a, b] = heart.mesh().corners([from, to]);
            let time = heart.travel_metric(element).squared_length(&(b - a)).sqrt() / velocity;
            let expected = (b - a).dot(&(metric_of(element) * (b - a))).sqrt();
            assert!((time - expected).abs() <= 1e-10 * expected, "element {element}: {time} for {expected}");
        }
    }
}

#[test]
fn every_form_of_a_tensor_gives_each_edge_its_length_in_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for mesh in [sphere(3.0, 2), block([2.0; 3], [2; 3])] {
        let metrics: Vec<_> = (0..mesh.element_count()).map(|_| random_metric(&mut random)).collect();
        let nine = plain(mesh.clone()).with_rows("m", Rows::Cells, 9, flat(&metrics)).unwrap();
        assert_travels_by(&nine.with_conduction(&with_own_velocities(as_metric())).unwrap(), |e| metrics[e]);

        let inverses = metrics.iter().map(|metric| metric.try_inverse().unwrap());
        let six = inverses.flat_map(|d| [d.m11, d.m22, d.m33, d.m12, d.m23, d.m13]).collect();
        let six = plain(mesh.clone()).with_rows("m", Rows::Cells, 6, six).unwrap();
        let arrays = with_own_velocities(ConductionArrays { tensor: Some("m".into()), ..Default::default() });
        assert_travels_by(&six.with_conduction(&arrays).unwrap(), |e| metrics[e]);

        let at_nodes: Vec<_> = (0..mesh.node_count()).map(|_| random_metric(&mut random)).collect();
        let on_nodes = plain(mesh.clone()).with_rows("m", Rows::Points, 9, flat(&at_nodes)).unwrap();
        let mean =
            |nodes: &[u32]| nodes.iter().map(|&n| at_nodes[n as usize]).sum::<Matrix3<f64>>() / nodes.len() as f64;
        assert_travels_by(&on_nodes.with_conduction(&with_own_velocities(as_metric())).unwrap(), |e| {
            mean(mesh.cell(e))
        });
    }
}

#[test]
fn one_velocity_sets_the_size_of_all_tensors_and_that_is_said() {
    let shape = Metric::of_travel(Vec3::new(0.6, 0.8, 0.0), 0.4).tensor();
    let heart = plain(rectangle([1.0; 2], [1; 2])).with_rows("m", Rows::Cells, 9, flat(&[shape, shape * 9.0])).unwrap();
    let own = heart.with_conduction(&with_own_velocities(as_metric())).unwrap();
    assert_eq!(own.unused_tensor_velocities(), None);
    let speed = Speed::from_cm_per_s(50.0);
    assert!(own.with_velocity(speed).unwrap_err().to_string().contains("already gives them all"));
    let scaled = heart.with_conduction(&as_metric()).unwrap().with_velocity(speed).unwrap();
    assert_travels_by(&scaled, |_| shape * 4.0);
    assert!(scaled.unused_tensor_velocities().unwrap().to_string().contains("a factor of 3.00"));
    assert!(scaled.fibers().all(|[x, y, _]| (0.6 * x + 0.8 * y).abs() > 1.0 - 1e-12));
}

#[test]
fn arrays_of_ratios_velocities_and_sheets_make_three_velocities() {
    let of_elements = |value: fn(usize) -> f64| (0..6).map(value).collect();
    let (ratio, cv) = (|e: usize| 0.4 + 0.05 * e as f64, |e: usize| 0.5 + 0.1 * e as f64);
    let arrays = ConductionArrays {
        cv_ratio_array: Some("ratio".into()),
        sheets: Some("sheet".into()),
        cv_array: Some("cv:factor".parse().unwrap()),
        ..Default::default()
    };
    // The sheet leans towards the fiber, and is not of unit length.
    let heart = (plain(block([1.0; 3], [1; 3])).with_rows("sheet", Rows::Points, 3, [1.0, 0.0, -2.0].repeat(8)))
        .and_then(|heart| heart.with_rows("ratio", Rows::Cells, 1, of_elements(ratio)))
        .and_then(|heart| heart.with_rows("cv", Rows::Cells, 1, of_elements(cv)))
        .and_then(|heart| heart.with_conduction(&arrays)?.with_normal_ratios(&"0.25".parse()?))
        .and_then(|heart| heart.with_velocity(Speed::from_cm_per_s(80.0)))
        .unwrap();
    let metric = |ratio: f64, cv: f64| Matrix3::from_diagonal(&Vec3::new(1.0, 0.25, ratio).map(|r| (r * cv).powi(-2)));
    assert_travels_by(&heart, |e| metric(ratio(e), 0.8 * cv(e)));
    let faster = heart.clone().with_rows("cv", Rows::Points, 1, vec![2.0; 8]).unwrap();
    assert_travels_by(&faster, |e| metric(ratio(e), 1.6));

    let along_fibers = heart.with_rows("sheet", Rows::Points, 3, [1.0, 0.0, 0.0].repeat(8)).unwrap_err();
    assert!(along_fibers.to_string().contains("6 of 6 sheets"), "{along_fibers}");
}

#[test]
fn a_bad_tensor_is_refused_with_its_place_except_in_scar() {
    let mesh = rectangle([3.0; 2], [1; 2]);
    let two_tags = Myocardium::with_ratio(mesh.clone(), FiberField::Projected(Vec3::x()), vec![1, 2], 0.5);
    let tissues = [(Tissue::untrained("rest", 0.5), Extent::default()), (Tissue::scar("scar"), Extent::tags(&[2]))];
    let faults: [(&[f64], &str); 6] = [
        (&[1.0, 0.1, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], "is not symmetric"),
        (&[1.0, 2.0, 0.0, 2.0, 1.0, 0.0, 0.0, 0.0, 1.0], "is not positive definite"),
        (&[-1.0, -1.0, 1.0, 0.0, 0.0, 0.0], "is not positive definite"),
        (&[1.0, 1.0, 1e-9, 0.0, 0.0, 0.0], "more than 100 to 1"),
        (&[1.0, 0.0, 0.0, 2.0, 0.0, 3.0], "with its components in the other order"),
        (&[1.0, 1.0, f64::NAN, 0.0, 0.0, 0.0], "is not finite"),
    ];
    for (row, fault) in faults {
        let good = if row.len() == 6 { vec![1.0, 1.0, 1.0, 0.0, 0.0, 0.0] } else { flat(&[Matrix3::identity()]) };
        let heart = two_tags.clone().with_rows("m", Rows::Cells, row.len(), [&good, row].concat()).unwrap();
        let (message, centroid) = (heart.with_conduction(&as_metric()).unwrap_err().to_string(), mesh.centroid(1));
        let place = format!("array `m`, the cell at ({:.4}, {:.4}, 0.0000)", centroid.x, centroid.y);
        assert!(message.contains(fault) && message.contains(&place), "{message}");

        let scarred = heart.paint(&tissues, None).unwrap().with_conduction(&as_metric()).unwrap();
        assert!(scarred.acuteness().max_angle_degrees < 91.0);
        assert!(scarred.with_tissue(Tissue::untrained("scar", 0.5)).is_err());
        assert!(scarred.paint(&tissues[..1], None).is_err());
    }
}

#[test]
fn painting_and_mapping_keep_tensors_on_nodes_and_mapping_puts_them_on_the_cells() {
    let linear = |point: Vec3| Matrix3::from_diagonal(&Vec3::new(1.0 + point.x, 4.0 + point.y, 2.0));
    let mesh = rectangle([4.0; 2], [2; 2]);
    let rows = flat(&Vec::from_iter(mesh.points.iter().map(|&point| linear(point))));
    let heart = plain(mesh).with_rows("m", Rows::Points, 9, rows).unwrap();
    let heart = heart.with_conduction(&with_own_velocities(as_metric())).unwrap();
    let tissue = |name| Tissue::new(name, ONE_METRE_PER_SECOND, 1.0).unwrap();
    let disc = Region::Sphere { center: [2.0, 2.0, 0.0].into(), radius: Length::from_mm(1.0) };
    let tissues = [(tissue("rest"), Extent::default()), (tissue("disc"), Extent::shape(disc))];
    let painted = heart.paint(&tissues, Some(Length::from_mm(0.5))).unwrap();
    assert_travels_by(&painted, |element| linear(painted.mesh.centroid(element)));

    let mapped = transfer::map(&painted, rectangle([4.0; 2], [7, 5]));
    assert_travels_by(&mapped, |element| linear(mapped.mesh.centroid(element)));
    assert!(mapped.mesh.point_fields.get("m").is_none() && mapped.mesh.cell_fields.get("m").is_some());
}

#[test]
fn an_element_that_takes_another_cells_tissue_takes_its_velocity_and_keeps_its_own_anisotropy() {
    let (mesh, shape) = (rectangle([1.0; 2], [1; 2]), |fiber| Metric::of_travel(fiber, 0.5).tensor());
    let rows = flat(&[shape(Vec3::x()), shape(Vec3::y()) * 4.0]);
    let heart = Myocardium::with_ratio(mesh.clone(), FiberField::Projected(Vec3::x()), vec![1, 2], 0.5);
    let heart = heart.with_rows("m", Rows::Cells, 9, rows).unwrap();
    let heart = heart.with_conduction(&with_own_velocities(as_metric())).unwrap();
    let swapped = transfer::map_with_links(&heart, mesh, |placed| placed.cells.swap(0, 1));
    assert_travels_by(&swapped, |element| [shape(Vec3::x()) * 4.0, shape(Vec3::y())][element]);
}

#[test]
fn velocities_by_tag_divide_a_tissue_and_must_cover_it() {
    let heart =
        Myocardium::with_ratio(rectangle([1.0; 2], [2, 1]), FiberField::Projected(Vec3::x()), vec![1, 2, 3, 3], 1.0);
    let by_tag = |entries: &[(i32, f64)]| {
        heart.with_tag_velocities(&std::collections::BTreeMap::from_iter(
            entries.iter().map(|&(tag, cv)| (tag.into(), Speed::from_cm_per_s(cv))),
        ))
    };
    let divided = by_tag(&[(1, 50.0), (2, 25.0), (3, 50.0)]).unwrap();
    assert_eq!(Vec::from_iter(divided.tissues().iter().map(Tissue::name)), ["myocardium, tag 1", "myocardium, tag 2"]);
    assert_travels_by(&divided, |element| Matrix3::identity() * if element == 1 { 16.0 } else { 4.0 });
    for (entries, fault) in
        [(&[(1, 50.0)][..], "tag 2 has no"), (&[(9, 50.0)], "the tag 9"), (&[(1, 0.0)], "is 0 cm/s")]
    {
        assert!(by_tag(entries).unwrap_err().to_string().contains(fault), "{fault}");
    }
}

#[test]
fn an_array_that_may_become_a_velocity_keeps_its_values_and_gets_band_factors_that_hold_until_it_changes() {
    let mut mesh = rectangle([4.0, 1.0], [16, 1]);
    let band = |low: f64| {
        Vec::from_iter((0..32).map(|cell| if (2.25..2.5).contains(&mesh.centroid(cell).x) { low } else { 1.0 }))
    };
    mesh.cell_fields = [("CV_l", 0.5), ("image", 0.5), ("slowing", 0.1)]
        .map(|(name, low)| Field::reals(name, band(low)))
        .into_iter()
        .collect();
    let mapped = transfer::map(&plain(mesh), rectangle([4.0, 1.0], [1, 1]));
    let has_factors = |name: &str| mapped.mesh.cell_fields.get(&format!("{name}:band_factor")).is_some();
    assert_eq!(["CV_l", "image", "slowing"].map(has_factors), [true, false, true]);
    assert_eq!(mapped.mesh.cell_fields.get("slowing").unwrap().values, [1.0; 2]);

    let arrays = ConductionArrays { cv_array: Some("slowing:m/s".parse().unwrap()), ..ConductionArrays::default() };
    let heart = mapped.with_conduction(&arrays).unwrap();
    let crossing_ms = |heart: &Myocardium| heart.rested_travel(0, TissueId(0))(&(Vec3::x() * 4.0));
    assert!((crossing_ms(&heart) - 6.25).abs() < 0.01, "{}", crossing_ms(&heart));
    assert!((crossing_ms(&heart.with_rows("slowing", Rows::Cells, 1, vec![2.0; 2]).unwrap()) - 2.0).abs() < 1e-9);
}
