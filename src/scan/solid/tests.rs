//! Filling against shapes whose volumes are known.

use std::f64::consts::PI;

use nalgebra::Rotation3;

use super::*;
use crate::mesh::census::Census;
use crate::mesh::geometry::signed_volume;
use crate::mesh::shapes::{block, sphere};

fn filled(surface: &Mesh, side: f64) -> Mesh {
    let mut surface = surface.clone();
    Shell::mend(&mut surface).unwrap();
    let (mesh, _) = fill(&Shell::new(&surface), side).unwrap();
    assert!(mesh.tetrahedra.iter().all(|&nodes| signed_volume(&mesh.corners(nodes)) > 0.0));
    assert_eq!(Census::of(&mesh).non_manifold_edges, 0);
    mesh
}

fn joined(pieces: &[Mesh]) -> Mesh {
    let mut all = Mesh { points: Vec::new(), triangles: Vec::new(), ..pieces[0].clone() };
    for piece in pieces {
        let first = all.node_count() as u32;
        all.triangles.extend(piece.triangles.iter().map(|triangle| triangle.map(|node| node + first)));
        all.points.extend(&piece.points);
    }
    all
}

fn moved(mut mesh: Mesh, way: Vec3) -> Mesh {
    mesh.points.iter_mut().for_each(|point| *point += way);
    mesh
}

#[track_caller]
fn assert_volume(mesh: &Mesh, exact: f64, share: f64) {
    assert!((mesh.total_measure() / exact - 1.0).abs() < share, "{} for {exact}", mesh.total_measure());
}

const BALL: f64 = 4.0 / 3.0 * PI * 1e3;

#[test]
fn a_box_keeps_its_volume_and_its_edges_however_it_lies() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..5 {
        let solid = block([20.0, 13.0, 7.0], [1, 1, 1]);
        let turn = Rotation3::new(Vec3::from_fn(|_, _| 3.0 * random.f64()));
        let surface =
            Mesh::surface(solid.unit, solid.points.iter().map(|point| turn * point).collect(), solid.skin().into());
        // Bevelled edges would lose 0.6 %.
        assert_volume(&filled(&surface, 1.0), 20.0 * 13.0 * 7.0, 0.001);
    }
}

#[test]
fn a_shell_within_a_shell_is_a_cavity() {
    let mesh = filled(&joined(&[sphere(7.0, 5), sphere(10.0, 5)]), 0.9);
    assert_volume(&mesh, BALL * (1.0 - 0.7f64.powi(3)), 0.005);
    assert_eq!(Census::of(&mesh).components, 2);
}

#[test]
fn shells_that_cross_are_joined_and_the_place_is_named() {
    let mut surface = joined(&[sphere(10.0, 4), moved(sphere(10.0, 4), Vec3::x() * 15.0)]);
    let lens = PI * (4.0 * 10.0 + 15.0) * 5.0f64.powi(2) / 12.0;
    assert_volume(&filled(&surface, 1.0), 2.0 * BALL - lens, 0.015);
    assert!(Shell::mend(&mut surface).unwrap()[0].to_string().contains("the first at (7.5,"));
}

#[test]
fn pieces_may_face_either_way_and_leave_a_seam() {
    let whole = sphere(10.0, 5);
    let mut lower = moved(whole.part(|triangle| whole.centroid(triangle).z < 0.0), Vec3::z() * -0.05);
    lower.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    let mesh = filled(&joined(&[whole.part(|triangle| whole.centroid(triangle).z > 0.0), lower]), 1.0);
    assert_volume(&mesh, BALL, 0.01);
    assert_eq!(Census::of(&mesh).euler_characteristic, 2);
}

#[test]
fn a_small_hole_is_closed_and_a_wide_one_is_located() {
    let whole = sphere(10.0, 5);
    let without_cap = |height: f64| whole.part(|triangle| whole.centroid(triangle).z < height);
    assert_volume(&filled(&without_cap(9.96), 1.0), BALL, 0.01);
    assert!(
        Shell::mend(&mut without_cap(9.96)).unwrap()[0].to_string().contains("holes in the surface were closed: 1")
    );
    let error = Shell::mend(&mut without_cap(8.0)).unwrap_err().to_string();
    assert!(error.contains("an opening 12.") && error.contains("add the piece"), "{error}");
}
