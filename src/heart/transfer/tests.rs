use super::*;
use crate::heart::fibers::field::FiberField;
use crate::mesh::field::Field;
use crate::mesh::shapes;

fn along_x(source: &Mesh, tags: Vec<i32>) -> Myocardium {
    Myocardium::with_ratio(source.clone(), FiberField::Projected(Vec3::x()), tags, 0.5)
}

/// Two copies of a square, `gap` apart.
fn bilayer(cells: u32, gap: f64) -> Mesh {
    let mut mesh = shapes::rectangle([4.0; 2], [cells; 2]);
    let (nodes, layer) = (mesh.points.len() as u32, mesh.clone());
    mesh.points.extend(layer.points.iter().map(|point| point + Vec3::z() * gap));
    mesh.triangles.extend(layer.triangles.iter().map(|triangle| triangle.map(|node| node + nodes)));
    mesh
}

#[test]
fn linear_fields_are_exact_labels_stay_labels_and_a_nan_stays_local() {
    let mut source = shapes::rectangle([4.0; 2], [8; 2]);
    let linear = |point: &Vec3| 0.3 * point.x - 1.7 * point.y;
    let values = |of: &dyn Fn(&Vec3) -> f64| source.points.iter().map(of).collect();
    source.point_fields = [
        Field::reals("linear", values(&linear)),
        Field::reals("label", values(&|point| if point.x < 2.0 { 36.0 } else { 79.0 })),
        Field::reals("holed", values(&|point| if point.norm() == 0.0 { f64::NAN } else { linear(point) })),
    ]
    .into_iter()
    .collect();
    let mesh = map(&along_x(&source, vec![0; 128]), shapes::rectangle([4.0; 2], [21, 19])).mesh;
    for (node, point) in mesh.points.iter().enumerate() {
        let value = |name| mesh.point_fields.get(name).unwrap().values[node];
        assert!((value("linear") - linear(point)).abs() < 1e-12);
        assert!([36.0, 79.0].contains(&value("label")));
        assert!(value("holed").is_finite() || point.norm() < 0.4);
    }
    assert!(mesh.point_fields.get("holed").unwrap().values[0].is_nan());
}

#[test]
fn sheets_on_or_near_each_other_keep_their_own_tags_and_links() {
    for gap in [0.0, 0.01] {
        let mut source = bilayer(4, gap);
        source.lines = vec![[6, 31], [12, 37]];
        let tags = [vec![1; 32], vec![2; 32], vec![7, 8]].concat();
        let mapped = map_with_links(&along_x(&source, tags), bilayer(7, gap), |_| ());
        assert_eq!(mapped.tags.to_vec(), [vec![1; 98], vec![2; 98], vec![7, 8]].concat());
        for (link, original) in mapped.mesh.lines.iter().zip(&source.lines) {
            assert!(link[0] < 64 && link[1] >= 64, "{link:?} must join the two layers");
            assert!((mapped.mesh.corners(*link)[0] - source.corners(*original)[0]).norm() < 0.41);
        }
        assert_eq!(map(&along_x(&source, (0..66).collect()), mapped.mesh().clone()).tags[196..], [64, 65]);
    }
}

#[test]
fn links_keep_their_coupling_on_any_mesh_and_a_warning_says_if_they_became_longer() {
    let mut source = bilayer(8, 0.1);
    source.lines = (0..81).map(|node| [node, node + 81]).collect();
    let heart = along_x(&source, vec![1; source.cell_count()]);
    let mut slanted = bilayer(4, 0.1);
    slanted.points[25..].iter_mut().for_each(|point| point.x += 0.3);
    for (target, is_longer) in [(bilayer(16, 0.1), false), (bilayer(2, 0.1), false), (slanted, true)] {
        let mapped = map_with_links(&heart, target, |_| ());
        let ends = mapped.mesh.lines.iter().map(|&link| mapped.mesh.corners(link));
        let coupling: f64 = ends.map(|[from, to]| (to - from).norm().recip()).sum();
        assert!((coupling / 810.0 - 1.0).abs() < 0.005, "{coupling}");
        let says_so = |warning: &crate::Warning| warning.to_string().contains("from 0.100 to 0.316 mm");
        assert_eq!(Vec::from_iter(mapped.warnings.iter().map(says_so)), vec![true; is_longer.into()]);
    }
}

#[test]
fn the_targets_orientation_does_not_matter() {
    let source = shapes::sphere(5.0, 3);
    let heart = along_x(&source, (0..512).collect());
    let mut inside_out = shapes::sphere(5.0, 4);
    inside_out.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    let expected = map(&heart, shapes::sphere(5.0, 4)).tags;
    assert_eq!(map(&heart, inside_out).tags, expected);
}

#[test]
fn a_copy_a_part_and_the_other_side_of_a_wall_are_mapped_but_another_shape_is_not() {
    let source = along_x(&shapes::sphere(25.0, 4), vec![0; 2048]);
    let maps =
        |target: Mesh| source.map_onto(overlay::MapTarget::Heart(&along_x(&target, vec![0; target.cell_count()])));
    let changed = |change: fn(&Vec3) -> Vec3| {
        let sphere = shapes::sphere(25.0, 3);
        Mesh { points: sphere.points.iter().map(change).collect(), ..sphere }
    };
    let corners = source.mesh.corners(source.mesh.triangles[0]);
    let part = Mesh::surface(source.mesh.unit, corners.to_vec(), vec![[0, 1, 2]]);
    assert!(maps(shapes::sphere(25.0, 1)).unwrap().warnings.is_empty() && maps(part).unwrap().warnings.is_empty());
    assert!(maps(shapes::sphere(33.0, 3)).unwrap().warnings[0].to_string().contains("is 8.0"));
    assert!(maps(changed(|p| if p.z > 18.0 { p + Vec3::z() * 25.0 } else { *p })).is_ok());
    for other in [changed(|p| p + Vec3::x() * 10.0), changed(|p| Vec3::new(1.4 * p.x, 0.75 * p.y, p.z))] {
        assert!(maps(other).unwrap_err().to_string().contains("does not lie on the source"));
    }
}

#[test]
fn walking_places_a_volume_where_the_search_tree_does() {
    let mut source = shapes::block([6.0, 5.0, 0.5], [9, 7, 2]);
    source.tetrahedra.drain(200..260);
    // The first has its nodes on the source's faces, and the second reaches outside.
    for target in [shapes::block([6.0, 5.0, 0.5], [18, 7, 1]), shapes::block([7.0, 4.3, 0.8], [11, 5, 3])] {
        let (placement, locator) = (Placement::new(&source, &target), Locator::new(&source));
        let points = (0..target.element_count()).map(|element| target.centroid(element)).chain(target.points.clone());
        for (point, found) in points.zip([placement.of_elements(|_, foot| *foot), placement.of_nodes()].concat()) {
            let expected = locator.closest(&point);
            assert_eq!(found.element, expected.element, "{point}");
            assert!(found.weights.iter().zip(expected.weights).all(|(one, other)| (one - other).abs() < 1e-9));
        }
    }
}
