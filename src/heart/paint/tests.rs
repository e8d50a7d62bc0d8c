use std::f64::consts::PI;

use super::*;
use crate::mesh::geometry::signed_volume;
use crate::mesh::region::Point;
use crate::mesh::shapes::{block, rectangle, sphere};
use crate::mesh::topology::{Incidence, NONE, boundary_faces, neighbours};

fn point(x: f64, y: f64, z: f64) -> Point {
    Point(Vec3::new(x, y, z))
}

/// Paints over a first tissue that takes the rest.
fn paint_all(mesh: &Mesh, extents: &[Extent]) -> Result<Myocardium> {
    let extents = [Extent::default()].into_iter().chain(extents.iter().cloned());
    let tissues: Vec<_> = (0..).map(|index| Tissue::untrained(&index.to_string(), 1.0)).zip(extents).collect();
    let fibers = FiberField::OnNodes((0..mesh.node_count()).map(|n| Vec3::x() * (-1f64).powi(n as i32)).collect());
    Myocardium::new(mesh.clone(), fibers, vec![1; mesh.cell_count()]).paint(&tissues, Some(Length::from_mm(0.5)))
}

fn measure(painted: &Myocardium, tissue: u16) -> f64 {
    let elements = (0..painted.mesh.element_count()).filter(|&e| painted.element_tissue(e) == TissueId(tissue));
    elements.map(|element| painted.mesh.measure(element)).sum()
}

#[track_caller]
fn assert_near(value: f64, exact: f64, share: f64) {
    assert!((value / exact - 1.0).abs() < share, "{value} is not {exact}");
}

#[test]
fn shapes_on_two_triangles_have_their_exact_areas_and_a_later_one_covers() {
    let disc = Region::Sphere { center: point(3.0, 3.0, 0.0), radius: Length::from_mm(2.0) };
    let half = Region::Box { min: point(3.0, 0.3, 0.0), max: point(6.1, 5.7, 0.0) };
    let points = vec![point(2.0, 8.0, 0.0), point(8.0, 8.0, 0.0)];
    let line = Region::Line { points, width: Some(Length::from_mm(0.2)) };
    let painted = paint_all(&rectangle([10.0, 10.0], [1, 1]), &[disc, half, line].map(Extent::shape)).unwrap();
    assert_near(measure(&painted, 1), 2.0 * PI, 3e-3);
    assert_near(measure(&painted, 2), 3.1 * 5.4, 1e-6);
    assert_near(measure(&painted, 3), 1.2 + 0.01 * PI, 5e-3);
    assert!(painted.element_fibers().iter().all(|fiber| fiber.x.abs() > 1.0 - 1e-9));
}

#[test]
fn a_threshold_follows_the_isolines_of_a_point_field() {
    let mut mesh = rectangle([10.0, 10.0], [3, 3]);
    mesh.point_fields.set(Field::reals("lge", mesh.points.iter().map(|p| p.x + p.y).collect()));
    let threshold = Some(Threshold { field: "lge".into(), min: Some(2.0), max: Some(5.0) });
    let painted = paint_all(&mesh, &[Extent { threshold, ..Extent::default() }]).unwrap();
    assert_near(measure(&painted, 1), (25.0 - 4.0) / 2.0, 1e-12);
    let values = &painted.mesh.point_fields.get("lge").unwrap().values;
    assert!(painted.mesh.points.iter().zip(values).all(|(p, value)| (p.x + p.y - value).abs() < 1e-12));
}

#[test]
fn a_threshold_keeps_islands_and_holes_however_small() {
    let mut mesh = rectangle([10.0, 10.0], [10, 10]);
    let mut lge: Vec<f64> = mesh.points.iter().map(|p| p.x).collect();
    (lge[5 * 11 + 2], lge[5 * 11 + 8]) = (5.6, 5.4);
    mesh.point_fields.set(Field::reals("lge", lge));
    let threshold = Some(Threshold { field: "lge".into(), min: Some(5.5), max: None });
    let painted = paint_all(&mesh, &[Extent { threshold, ..Extent::default() }]).unwrap();
    let tag_near = |x: f64| {
        let foot = crate::mesh::locate::Locator::new(painted.mesh()).closest(&Vec3::new(x, 5.001, 0.0));
        painted.tags()[foot.element as usize]
    };
    assert_eq!([1.9, 2.002, 8.002, 8.1].map(|x| tag_near(x) == tag_near(9.9)), [false, true, false, true]);
}

#[test]
fn random_shapes_leave_a_closed_surface_closed_and_as_large() {
    let (ball, mut random) = (sphere(5.0, 2), fastrand::Rng::with_seed(2));
    for _ in 0..20 {
        let mut on_ball = || ball.centroid(random.usize(..ball.element_count()));
        let (centre, corner) = (Point(on_ball()), on_ball());
        let spot = Region::Sphere { center: centre, radius: Length::from_mm(1.0 + 3.0 * random.f64()) };
        let cube = Region::Box { min: Point(corner.add_scalar(-2.0)), max: Point(corner.add_scalar(1.0)) };
        let mesh = paint_all(&ball, &[spot, cube].map(Extent::shape)).unwrap().mesh;
        let across = neighbours(&mesh.triangles, &Incidence::new(mesh.node_count(), &mesh.triangles));
        assert!(!across.as_flattened().contains(&NONE));
        assert!((0..mesh.element_count()).all(|element| mesh.measure(element) > 0.0));
        assert_near(mesh.total_measure(), ball.total_measure(), 1e-12);
    }
}

#[test]
fn a_ball_in_a_coarse_block_leaves_it_conforming() {
    let ball = Extent::shape(Region::Sphere { center: point(3.1, 2.9, 3.0), radius: Length::from_mm(2.0) });
    let painted = paint_all(&block([6.0; 3], [2; 3]), &[ball]).unwrap();
    assert_near(measure(&painted, 1), 32.0 / 3.0 * PI, 0.02);
    let mesh = painted.mesh;
    assert!(mesh.tetrahedra.iter().all(|&nodes| signed_volume(&mesh.corners(nodes)) > 0.0));
    let skin = boundary_faces(mesh.node_count(), &mesh.tetrahedra).iter().map(|face| face.0).collect();
    assert_near(Mesh::surface(mesh.unit, mesh.points.clone(), skin).total_measure(), 216.0, 1e-12);
}

#[test]
fn a_tissue_that_cannot_be_placed_says_why() {
    let message = |extent| paint_all(&rectangle([1.0, 1.0], [1, 1]), &[extent]).err().unwrap().to_string();
    assert!(message(Extent::tags(&[7])).contains("the mesh's tags {1}"));
    assert!(message(Extent::default()).contains("does not say where it lies"));
    let far = Region::Sphere { center: point(9.0, 9.0, 9.0), radius: Length::from_mm(1.0) };
    assert!(message(Extent::shape(far)).contains("covers no part of the mesh"));
}

#[test]
fn a_layer_has_its_depth_along_the_tagged_side_only() {
    let mut mesh = block([6.0, 4.0, 3.0], [3, 2, 2]);
    let layer = |surface: i32, depth_mm: f64| {
        let mut extent = Extent::layer(&[surface], Length::from_mm(depth_mm));
        extent.layer.as_mut().unwrap().field = Some("floor".to_owned());
        extent
    };
    let floor = boundary_faces(mesh.node_count(), &mesh.tetrahedra).into_iter().map(|face| face.0);
    mesh.triangles = floor.filter(|face| mesh.corners(*face).iter().all(|corner| corner.z == 0.0)).collect();
    mesh.cell_fields.set(Field::integers("floor", (0..mesh.cell_count()).map(|_| 7)));
    for depth_mm in [0.4, 2.2] {
        assert_near(measure(&paint_all(&mesh, &[layer(7, depth_mm)]).unwrap(), 1), 24.0 * depth_mm, 1e-9);
    }
    for (extent, cause) in [(layer(8, 1.0), "no surface has the tag 8"), (layer(7, 0.01), "depth is 0.01 mm")] {
        assert!(paint_all(&mesh, &[extent]).unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert!(paint_all(&rectangle([1.0, 1.0], [1, 1]), &[layer(7, 1.0)]).is_err());
}

#[test]
fn the_work_for_a_disc_does_not_grow_with_the_discs_before_it() {
    let mesh = rectangle([100.0; 2], [50; 2]);
    let mut canvas = Canvas::new(&mesh, &vec![0; mesh.cell_count()], Some(1e-5));
    let evaluations_for = |disc: u32| {
        let centre = Vec3::new(5.3 + 10.0 * f64::from(disc % 10), 5.1 + 10.0 * f64::from(disc / 10), 0.0);
        let count = std::cell::Cell::new(0);
        let distance = |point: &Vec3| {
            count.set(count.get() + 1);
            (point - centre).norm() - 2.0
        };
        canvas.refine_along(&distance, 0.5);
        canvas.select_within(&distance);
        assert!(canvas.fill(1, &[]));
        count.get()
    };
    let counts: Vec<usize> = (0..100).map(evaluations_for).collect();
    assert!(counts[99] < 2 * counts[0], "{counts:?}");
}
