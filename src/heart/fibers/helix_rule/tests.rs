//! The rule against its closed form in the wall of a tube.

use super::*;
use crate::heart::FiberSpec;
use crate::mesh::field::Field;
use crate::mesh::topology::boundary_faces;
use crate::mesh::{TAG, shapes};

/// A quarter of a tube around the z axis with radii 10 and 20: inside tagged 1, outside 2, top 3, and the rest 4.
fn tube(layers: u32) -> Mesh {
    let mut mesh = shapes::block([1.0, 1.0, 8.0], [layers, 60, 2]);
    mesh.triangles = boundary_faces(mesh.node_count(), &mesh.tetrahedra).iter().map(|face| face.0).collect();
    let tag = |p: Vec3| [p.x == 0.0, p.x == 1.0, p.z == 8.0, true].iter().position(|&is| is).unwrap() as i32 + 1;
    let tags: Vec<i32> = (0..mesh.cell_count()).map(|cell| tag(mesh.centroid(cell))).collect();
    mesh.cell_fields.set(Field::integers(TAG, tags));
    for point in &mut mesh.points {
        let (radius, (sine, cosine)) = (10.0 + 10.0 * point.x, (point.y * std::f64::consts::FRAC_PI_2).sin_cos());
        *point = Vec3::new(radius * cosine, radius * sine, point.z);
    }
    mesh
}

/// In degrees, how far the fibers are at most from a helix whose angle is a function of the radius.
fn largest_error(mesh: &Mesh, rule: &str, degrees: impl Fn(f64) -> f64) -> f64 {
    let (fibers, warnings) = rule.parse::<FiberSpec>().unwrap().resolve(mesh, None).unwrap();
    // The tube's cut ends have no role.
    assert!(matches!(&warnings[..], [only] if only.to_string().contains("its tags are {4}")), "{warnings:?}");
    let error = |(element, fiber): (usize, &Vec3)| {
        let point = mesh.centroid(element);
        let (sine, cosine) = degrees(point.xy().norm()).to_radians().sin_cos();
        let exact = Vec3::z().cross(&point).normalize() * cosine + Vec3::z() * sine;
        fiber.dot(&exact).abs().min(1.0).acos().to_degrees()
    };
    fibers.of_elements(mesh).iter().enumerate().map(error).fold(0.0, f64::max)
}

#[test]
fn the_angle_follows_the_logarithm_of_the_radius() {
    let exact = |radius: f64| 70.0 - 120.0 * (radius / 10.0).log2();
    let error = largest_error(&tube(8), "helix:endo=1,epi=2,base=3,endo_angle=70,epi_angle=-50", exact);
    assert!(error < 1.0, "{error}");
}

#[test]
fn a_wall_of_one_element_turns_through_the_circumference() {
    assert!(largest_error(&tube(1), "helix:endo=1,epi=2,base=3", |radius| 60.0 - 12.0 * (radius - 10.0)) < 2.0);
}

#[test]
fn a_septum_ends_with_the_right_ventricles_endocardial_angle() {
    let mut mesh = tube(8);
    let mut tags = mesh.cell_fields.remove(TAG).unwrap();
    // The outside becomes the right ventricle's endocardium, but for its far end.
    let is_near = |mesh: &Mesh, cell: usize, slope: f64| mesh.centroid(cell).y < slope * mesh.centroid(cell).x;
    (0..mesh.cell_count()).filter(|&cell| is_near(&mesh, cell, 3.0)).for_each(|cell| {
        tags.values[cell] = if tags.values[cell] == 2.0 { 5.0 } else { tags.values[cell] };
    });
    mesh.cell_fields.set(tags);
    let helix = "endo=1,epi=2,rv=5,base=3,epi_angle=0".parse::<HelixRule>().unwrap().solve(&mesh, None).unwrap().0;
    let rise = |node: u32| helix.fiber(&[node], &[1.0]).z.abs().asin().to_degrees();
    // The first row of nodes crosses the septum, and the first layer ends on the epicardium.
    assert!((rise(0) - 60.0).abs() < 1.0 && (rise(8) - 60.0).abs() < 1.0 && rise(3) < 10.0 && rise(9 * 61 - 1) < 5.0);
}

#[test]
fn a_rule_is_written_as_it_is_read_and_a_wrong_one_is_explained() {
    let spec: FiberSpec = "Helix: endo=1+-6, rv=7, epi=2, base=3, epi_angle=-45, array=class".parse().unwrap();
    assert_eq!(spec.to_string().parse(), Ok(spec));
    for (rule, expected) in [
        ("endo=1,epi=2", "lacks `base`"),
        ("endo=1,epi=1,base=3", "twice"),
        ("endo=1,epi=2,base=3,angle=4", "`angle=4`"),
        ("endo=1,epi=2,base=3,epi_angle=nan", "`epi_angle=nan`"),
        ("endo=1,epi=9,base=3", "choose among {1, 2, 3, 4}"),
    ] {
        let message = rule.parse::<HelixRule>().and_then(|rule| rule.solve(&tube(1), None)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
