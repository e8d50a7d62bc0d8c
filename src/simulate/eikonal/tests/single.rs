//! One activation against exact solutions.

use super::*;
use crate::adapt::{self, Settings};
use crate::heart::fibers::field::FiberField;
use crate::heart::metric::Metric;
use crate::mesh::shapes::block;
use crate::units::{Length, LengthUnit};

/// The largest error of a wave from the node at the origin, as a share of the latest exact time.
fn point_source_error(model: &Model, method: Method) -> f64 {
    let (points, tissue) = (&model.mesh.points, &model.tissues[0]);
    let metric = Metric::of_travel(model.fibers[0], tissue.cv_ratio().unwrap());
    let exact = points
        .iter()
        .map(|point| metric.squared_length(point).sqrt() / tissue.cv_l().unwrap().in_unit_per_ms(model.mesh.unit));
    let source = points.iter().position(|point| point.norm() < 1e-9).unwrap() as u32;
    let times = model.activate(&[(source, 0.0)], method);
    assert!(times.iter().all(|time| time.is_finite()));
    exact.clone().zip(times).map(|(exact, time)| (exact - time).abs()).fold(0.0, f64::max) / exact.fold(0.0, f64::max)
}

/// The largest error in ms of a plane wave that is given on the rim of the mesh's bounds.
fn plane_wave_error(model: &Model, normal: Vec3, rim: f64, method: Method) -> f64 {
    let (points, tissue, bounds) = (&model.mesh.points, &model.tissues[0], model.mesh.bounds());
    let inverse = Metric::of_travel(model.fibers[0], tissue.cv_ratio().unwrap()).tensor().try_inverse().unwrap();
    let gradient =
        normal / (normal.dot(&(inverse * normal)).sqrt() * tissue.cv_l().unwrap().in_unit_per_ms(model.mesh.unit));
    let near_side =
        |point: &Vec3, axis: usize| (point[axis] - bounds.min[axis]).min(bounds.max[axis] - point[axis]) < rim;
    let on_rim = |point: &Vec3| (0..3).any(|axis| bounds.size()[axis] > 0.0 && near_side(point, axis));
    let sources: Vec<_> =
        (0..).zip(points).filter(|(_, p)| on_rim(p)).map(|(node, p)| (node, gradient.dot(p))).collect();
    assert!(2 * sources.len() < points.len());
    let times = model.activate(&sources, method);
    assert!(times.iter().all(|time| time.is_finite()));
    points.iter().zip(times).map(|(point, time)| (gradient.dot(point) - time).abs()).fold(0.0, f64::max)
}

#[test]
fn a_plane_wave_on_an_acute_mesh_is_exact_to_rounding() {
    let mut random = fastrand::Rng::with_seed(4);
    let model =
        Model::uniform(shaken(lattice([30.0, 20.0], 1.0, 0.4), 0.03, &mut random), Vec3::x(), tissue(0.6, 0.4, 200.0));
    assert_eq!(crate::simulate::eikonal::Stencils::new(&model.heart()).unwrap().lag_ms, 0.0);
    for _ in 0..8 {
        let normal = Vec3::new(random.f64() - 0.5, random.f64() - 0.5, 0.0);
        assert!(plane_wave_error(&model, normal, 0.6, Method::FastMarching) < 1e-11);
        assert!(plane_wave_error(&model, normal, 0.6, Method::Dijkstra) > 1e-2);
    }
}

#[test]
fn looking_ahead_keeps_a_plane_wave_right_on_non_acute_meshes() {
    let mut random = fastrand::Rng::with_seed(5);
    for mesh in [rectangle([30.0; 2], [30; 2]), block([12.0; 3], [12; 3])] {
        let model =
            Model::uniform(shaken(mesh, 0.15, &mut random), Vec3::new(1.0, -0.6, 0.0), tissue(0.6, 0.33, 200.0));
        let mut plain_error: f64 = 0.0;
        for _ in 0..6 {
            let normal =
                Vec3::from_fn(|axis, _| if axis < 2 || model.mesh.is_volume() { random.f64() - 0.5 } else { 0.0 });
            let error = plane_wave_error(&model, normal, 0.5, Method::FastMarching);
            assert!(error < 0.02, "{error} ms");
            plain_error = plain_error.max(plane_wave_error(&model, normal, 0.5, Method::PlainFastMarching));
        }
        assert!(plain_error > 1.0, "{plain_error} ms");
    }
}

#[test]
fn the_plain_method_lets_a_node_precede_the_neighbour_that_completes_its_triangle() {
    let points = vec![Vec3::zeros(), Vec3::new(1.0, 1.0, 0.0), Vec3::new(1.2, 5.0, 0.0)];
    let mesh = Mesh::surface(LengthUnit::Millimetre, points, vec![[0, 1, 2]]);
    let model = Model::uniform(mesh, Vec3::x(), tissue(1.0, 1.0, 200.0));
    let times = model.activate(&[(0, 0.0), (2, 1.2)], Method::PlainFastMarching);
    assert!((times[1] - 1.0).abs() < 1e-12, "{times:?}");
}

#[test]
fn on_the_papers_square_the_adapted_mesh_is_the_most_accurate() {
    let (square, fiber, ratio) = (rectangle([10.0; 2], [1; 2]), Vec3::new(1.0, 1.0, 0.0).normalize(), 0.33);
    let square = Myocardium::with_ratio(square, FiberField::Projected(fiber), vec![0; 2], ratio);
    for (edge, bound) in [(0.5, 0.025), (0.125, 0.01)] {
        let length = Length::from_mm(edge);
        let adapted = adapt::adapt(&square, &Settings::new(length), &Silent);
        let [adapted, isotropic] = [adapted, adapt::refine(&square, &adapt::Settings::new(length), &Silent)]
            .map(|result| Model::uniform(result.unwrap().heart.mesh().clone(), fiber, tissue(0.65, ratio, 200.0)));
        let error = point_source_error(&adapted, Method::FastMarching);
        let others =
            [(&isotropic, Method::PlainFastMarching), (&isotropic, Method::FastMarching), (&adapted, Method::Dijkstra)]
                .map(|(model, method)| point_source_error(model, method));
        println!(
            "h = {edge} mm: adapted {error:.4}; isotropic plain, isotropic with look-ahead, Dijkstra {others:.4?}"
        );
        assert!(error <= bound && others.iter().all(|&other| error < other));
    }
}

#[test]
fn the_error_in_an_anisotropic_block_falls_under_refinement() {
    let errors = [5, 10, 20].map(|cells| {
        let mesh = shaken(block([10.0; 3], [cells; 3]), 1.5 / f64::from(cells), &mut fastrand::Rng::with_seed(6));
        point_source_error(
            &Model::uniform(mesh, Vec3::new(1.0, -0.5, 0.3), tissue(0.6, 0.45, 200.0)),
            Method::FastMarching,
        )
    });
    assert!(errors[1] < 0.8 * errors[0] && errors[2] < 0.8 * errors[1], "{errors:?}");
}

#[test]
fn scar_and_what_it_cuts_off_are_never_reached() {
    let healthy = tissue(0.5, 1.0, 200.0);
    let model = Model::uniform(rectangle([10.0, 4.0], [10, 4]), Vec3::x(), healthy.clone())
        .painted(vec![healthy], |at| (!(4.0..6.0).contains(&at.x)).then_some(0));
    let times = model.activate(&[(0, 0.0), (5, 0.0)], Method::FastMarching);
    assert!(model.mesh.points.iter().zip(times).all(|(point, time)| time.is_nan() == (point.x > 4.0)));
}

#[test]
fn a_link_conducts_between_two_sheets_at_the_velocity_along_the_fiber() {
    let mut mesh = rectangle([4.0; 2], [4; 2]);
    let (upper, count) = (mesh.clone(), mesh.node_count() as u32);
    mesh.points.extend(upper.points.iter().map(|point| point + Vec3::z() * 0.3));
    mesh.triangles.extend(upper.triangles.iter().map(|nodes| nodes.map(|node| node + count)));
    mesh.lines.push([count + 4, 4]);
    let mut model = Model::uniform(mesh, Vec3::x(), tissue(0.5, 0.4, 200.0));
    let above_source = |model: &Model| model.activate(&[(0, 0.0)], Method::FastMarching)[count as usize];
    assert!((above_source(&model) - (4.0 + 0.3 + 4.0) / 0.5).abs() < 1e-12);
    *model.cell_tissues.last_mut().unwrap() = None;
    assert!(above_source(&model).is_nan());
}

#[test]
fn times_follow_a_source_without_a_jump_as_it_moves_through_nodes_and_elements() {
    use crate::simulate::{ActivationOptions, Activator, Source};
    const STEPS: u32 = 300;
    let mut random = fastrand::Rng::with_seed(7);
    for mesh in [lattice([14.0; 2], 1.0, 0.5), rectangle([14.0; 2], [14; 2]), block([6.0; 3], [6; 3])] {
        let (fast, slow) = (tissue(1.0, 0.5, 200.0), tissue(0.5, 0.5, 200.0));
        let model = Model::uniform(shaken(mesh, 0.1, &mut random), Vec3::x(), fast.clone());
        let heart = model.painted(vec![fast, slow], |at| Some(u16::from(at.x > 4.0))).heart();
        let activator = Activator::new(&heart, &ActivationOptions { snap: false, ..Default::default() }).unwrap();
        let times = |point: Vec3| activator.activate(&[Source::at(point.into())]).unwrap().times_ms;

        let near =
            |target: Vec3| heart.mesh().points.iter().min_by_key(|point| (1e6 * (*point - target).norm()) as u64);
        let [from, to] = [Vec3::new(2.0, 2.0, 2.0), Vec3::new(5.0, 4.0, 3.0)].map(|target| *near(target).unwrap());
        let snapped = crate::simulate::activate(&heart, &[Source::at(from.into())], Method::FastMarching).unwrap();
        assert_eq!(times(from), snapped.times_ms);

        // At the least velocity of 0.25 mm/ms. Where a node starts late, its time changes twice as fast.
        let most_change_ms = 2.0 * (to - from).norm() / f64::from(STEPS) / 0.25;
        let along: Vec<_> = (0..=STEPS).map(|step| times(from.lerp(&to, f64::from(step) / f64::from(STEPS)))).collect();
        let changes = along.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).abs()));
        let largest = changes.fold(0.0, f64::max);
        println!("{largest} ms of {most_change_ms} ms");
        assert!(largest > 0.0 && largest < most_change_ms);
    }
}
