use super::*;
use crate::ErrorKind;
use crate::adapt::{Adapted, Settings, adapt, refine};
use crate::heart::Myocardium;
use crate::heart::fibers::field::FiberField;
use crate::mesh::Rows;
use crate::mesh::locate::Locator;
use crate::mesh::shapes::{block, rectangle, sphere};
use crate::mesh::{Mesh, Vec3, WISHED_EDGE};
use crate::progress::Silent;

const fn mm(length: f64) -> Length {
    Length::from_mm(length)
}

/// The tag is 1 beyond the plane x = `border`, and else 0.
fn halved(mesh: Mesh, border: f64) -> Myocardium {
    let tags = (0..mesh.cell_count()).map(|cell| (mesh.centroid(cell).x > border).into()).collect();
    Myocardium::with_ratio(mesh, FiberField::Projected(Vec3::new(0.8, 0.6, 0.0)), tags, 0.5)
}

fn at_scar(length: f64) -> LocalSizes {
    LocalSizes { scar_edge_length: Some(mm(length)), scar_tags: vec![1.into()], ..Default::default() }
}

fn settings(sizes: LocalSizes) -> Settings {
    Settings { sizes, ..Settings::new(mm(1.0)) }
}

/// At random points, with a usual length of 1 mm. The field may round the corners of `exact` by a tenth.
#[track_caller]
fn assert_field(heart: &Myocardium, sizes: &LocalSizes, exact: impl Fn(f64) -> f64) {
    let (field, mesh) = (SizeField::new(heart, mm(1.0), sizes).unwrap().unwrap(), heart.mesh());
    let (locator, size, mut random) = (Locator::new(mesh), mesh.bounds().size(), fastrand::Rng::with_seed(1));
    let mut errors = Vec::new();
    for _ in 0..500 {
        let point = size.map(|side| side * random.f64());
        let foot = locator.closest(&point);
        errors.push((field.at(foot.element, &foot.weights) / exact(point.x) - 1.0).abs());
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors[250] < 1e-6 && errors[499] < 0.1, "median {}, largest {}", errors[250], errors[499]);

    let dimension = if mesh.is_volume() { 3 } else { 2 };
    let density: f64 = (0..1000).map(|i| exact((f64::from(i) + 0.5) * size.x / 1e3).powi(-dimension) / 1e3).sum();
    let count = field.mean.mm().powi(-dimension) / density;
    assert!((count - 1.0).abs() < 0.06, "{count} times the exact number of elements");
}

#[test]
fn each_kind_of_wish_grows_linearly_however_coarse_the_source_is() {
    for mesh in [rectangle([20.0, 9.0], [2, 1]), rectangle([20.0, 9.0], [40, 7]), block([20.0, 3.0, 2.0], [2, 1, 1])] {
        let heart = halved(mesh, 10.0);
        assert_field(&heart, &at_scar(0.25), |x| (0.25 + 0.2 * (x - 10.0).abs()).min(1.0));
        let with_margin = LocalSizes { scar_margin: Some(mm(2.0)), grading: Some(0.1), ..at_scar(0.5) };
        assert_field(&heart, &with_margin, |x| (0.3 + 0.1 * (x - 10.0).abs()).clamp(0.5, 1.0));
        let by_tag = |length| LocalSizes { tag_edge_length: [(1.into(), mm(length))].into(), ..Default::default() };
        assert_field(&heart, &by_tag(0.4), |x| (0.4 + 0.2 * (10.0 - x)).clamp(0.4, 1.0));
        assert_field(&heart, &by_tag(2.0), |x| (1.0 + 0.2 * (x - 10.0)).clamp(1.0, 2.0));

        let from_array = LocalSizes { edge_length_array: Some("size:cm".parse().unwrap()), ..Default::default() };
        let on_cells = heart.tags().iter().map(|&tag| if tag == 1 { 0.04 } else { 0.5 }).collect();
        let on_cells = heart.clone().with_rows("size", Rows::Cells, 1, on_cells).unwrap();
        assert_field(&on_cells, &from_array, |x| (0.4 + 0.2 * (10.0 - x)).clamp(0.4, 1.0));
        let gentle = heart.mesh().points.iter().map(|point| 0.05 + 0.002 * point.x).collect();
        assert_field(&heart.with_rows("size", Rows::Points, 1, gentle).unwrap(), &from_array, |x| 0.5 + 0.02 * x);
    }
}

#[test]
fn a_steep_array_on_points_is_graded() {
    let heart = halved(rectangle([20.0, 9.0], [40, 3]), 10.0);
    let spike = heart.mesh().points.iter().map(|point| if point.x == 10.0 { 0.3 } else { 1.0 }).collect();
    let sizes = LocalSizes { edge_length_array: Some("size:mm".parse().unwrap()), ..Default::default() };
    assert_field(&heart.with_rows("size", Rows::Points, 1, spike).unwrap(), &sizes, |x| {
        (0.3 + 0.2 * (x - 10.0).abs()).min(1.0)
    });
}

/// The mean edge of the elements within `reach` of a plane x = const, from their mean size.
fn edge_near(Adapted { heart, .. }: &Adapted, x: f64, reach: f64) -> f64 {
    let mesh = heart.mesh();
    let near = (0..mesh.element_count()).filter(|&element| (mesh.centroid(element).x - x).abs() < reach);
    let measures: Vec<f64> = near.map(|element| mesh.measure(element)).collect();
    mesh.side_of_regular(measures.iter().sum::<f64>() / measures.len() as f64).mm()
}

#[test]
fn a_surface_is_acute_and_as_fine_as_wished_at_its_scar_and_far_from_it() {
    let source = halved(sphere(8.0, 4), 0.0);
    let adapted = adapt(&source, &settings(at_scar(0.25)), &Silent).unwrap();
    assert_eq!(adapted.heart.acuteness().non_acute, 0);
    for result in [&adapted, &refine(&source, &settings(at_scar(0.25)), &Silent).unwrap()] {
        let (near, far) = (edge_near(result, 0.0, 0.15), edge_near(result, 7.0, 2.0));
        assert!((near / 0.25 - 1.0).abs() < 0.15 && (far - 1.0).abs() < 0.15, "{near} and {far}");
        let fit = result.fidelity.local_sizes.as_ref().unwrap();
        assert!(fit.largest_misfit_percent() < 15.0 && (result.fidelity.nodes_over_ideal - 1.0).abs() < 0.1, "{fit:?}");
        let distance = result.fidelity.distance_max_mm;
        assert!((distance..4.0 * distance + 1e-9).contains(&(fit.distance_max_edges + 1e-12)));
    }
    assert!(adapted.heart.mesh.point_fields.get(WISHED_EDGE).is_some());
    assert!(adapted.heart.adapt(mm(2.0)).unwrap().mesh.point_fields.get(WISHED_EDGE).is_none());
}

#[test]
fn a_volume_is_as_fine_as_wished() {
    let source = halved(block([10.0, 3.0, 3.0], [2, 1, 1]), 5.0);
    let result = refine(&source, &settings(at_scar(0.4)), &Silent).unwrap();
    let (near, far) = (edge_near(&result, 5.0, 0.4), edge_near(&result, 0.0, 2.0));
    assert!((near / 0.44 - 1.0).abs() < 0.15 && (far - 1.0).abs() < 0.15, "{near} and {far}");
}

#[test]
fn impossible_wishes_are_refused_before_any_work_and_empty_ones_are_said() {
    let heart = halved(rectangle([20.0, 9.0], [2, 1]), 10.0).with_rows("size", Rows::Points, 1, vec![0.0; 6]).unwrap();
    let refusal = |sizes: LocalSizes| SizeField::new(&heart, mm(1.0), &sizes).unwrap_err();
    assert_eq!(refusal(at_scar(1e-7)).kind(), ErrorKind::TooLarge);
    let faults = [
        (at_scar(0.0), "0 mm is not possible"),
        (LocalSizes { grading: Some(0.0), ..at_scar(0.5) }, "a grading of 0"),
        (LocalSizes { scar_tags: vec![7.into()], ..at_scar(0.5) }, "no cell has the tag 7"),
        (LocalSizes { tissue_edge_length: [("rim".into(), mm(0.5))].into(), ..Default::default() }, "no tissue `rim`"),
        (LocalSizes { edge_length_array: "size:mm".parse().ok(), ..Default::default() }, "the node at (0.0000, 0.0000"),
    ];
    for (sizes, fault) in faults {
        assert!(refusal(sizes).to_string().contains(fault), "{fault}");
    }
    let without_scar = LocalSizes { scar_tags: Vec::new(), ..at_scar(0.5) };
    assert!(
        SizeField::new(&heart, mm(1.0), &without_scar).unwrap().unwrap().warnings[0]
            .to_string()
            .contains("no border of scar")
    );
}
