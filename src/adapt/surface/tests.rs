use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use nalgebra::Rotation3;

use super::edits::always;
use super::part::Part;
use super::rating::{Criteria, Stage};
use super::working_mesh::Face;
use super::*;
use crate::adapt::common::feature_graph::{Edge, FeatureGraph};
use crate::adapt::common::ids::VertexId;
use crate::adapt::common::pinch::pinched_nodes;
use crate::adapt::fidelity::Fidelity;
use crate::heart::transfer::map;
use crate::heart::{Extent, Tissue};
use crate::mesh::geometry::{distance_to_segment, perpendicular};
use crate::mesh::locate::Locator;
use crate::mesh::topology::{Incidence, side};
use crate::mesh::{Point, Region, shapes};
use crate::progress::Silent;
use crate::units::Length;
use crate::units::LengthUnit::Millimetre;

fn tagged(source: &Mesh, fibers: FiberField, ratio: f64, tag: impl Fn(Vec3) -> i32) -> Myocardium {
    let count = source.triangles.len();
    Myocardium::with_ratio(source.clone(), fibers, (0..count).map(|t| tag(source.centroid(t))).collect(), ratio)
}

fn oblique(source: &Mesh, ratio: f64) -> Myocardium {
    tagged(source, FiberField::Projected(Vec3::new(0.8, 0.48, 0.36)), ratio, |_| 0)
}

fn by_centroid(source: &Mesh, fiber: impl Fn(Vec3) -> Vec3) -> FiberField {
    FiberField::OnElements((0..source.triangles.len()).map(|t| fiber(source.centroid(t))).collect())
}

/// Euler's number, and how many separate lines the edges of one face, and those of more than two, form.
fn topology(triangles: &[[u32; 3]]) -> (i64, [usize; 2]) {
    let mut uses = BTreeMap::<Edge, usize>::new();
    for nodes in triangles {
        assert!(nodes[0] != nodes[1] && nodes[1] != nodes[2] && nodes[2] != nodes[0]);
        (0..3).for_each(|i| *uses.entry(Edge::of_nodes(side(nodes, i))).or_default() += 1);
    }
    let nodes: BTreeSet<&u32> = triangles.as_flattened().iter().collect();
    let node_count = nodes.last().map_or(0, |&&last| last as usize + 1);
    let lines = |wanted: fn(usize) -> bool| {
        let edges = uses.iter().filter(|(_, uses)| wanted(**uses)).map(|(edge, _)| *edge);
        FeatureGraph::new(node_count, edges).components().len()
    };
    (nodes.len() as i64 - uses.len() as i64 + triangles.len() as i64, [lines(|n| n == 1), lines(|n| n > 2)])
}

fn fidelity(source: &Mesh, heart: &Myocardium, result: &Myocardium, h: f64) -> Fidelity {
    Fidelity::measure(heart, result, source.total_measure() / (0.5 * 3f64.sqrt() * h * h))
}

/// Adapts, and checks what every result must meet: no violation, the same topology, and each tag's area.
fn adapted(source: &Mesh, heart: &Myocardium, h: f64, area_percent: f64) -> Myocardium {
    let result = map(heart, adapt(heart, h, None, &Silent));
    assert_eq!(result.acuteness().non_acute, 0);
    assert_eq!(topology(&result.mesh.triangles), topology(&source.triangles));
    for (tag, area) in fidelity(source, heart, &result, h).by_tag {
        assert!(area.change_percent.abs() <= area_percent, "tag {tag}: {area:?}");
    }
    result
}

const EXACT: f64 = 1e-9;

/// A prism of 12 sides and radius 3 between z = 0 and z = 6, with flat caps.
fn capped_cylinder() -> Mesh {
    let rim =
        |z: f64| (0..12).map(move |i| Rotation3::new(Vec3::z() * TAU * f64::from(i) / 12.0) * Vec3::new(3.0, 0.0, z));
    let points = rim(0.0).chain(rim(6.0)).chain([Vec3::zeros(), Vec3::z() * 6.0]).collect();
    let sector = |(i, j): (u32, u32)| [[i, j, j + 12], [i, j + 12, i + 12], [j, i, 24], [i + 12, j + 12, 25]];
    Mesh::surface(Millimetre, points, (0..12).map(|i| (i, (i + 1) % 12)).flat_map(sector).collect())
}

/// Three pages on one spine, and a fourth square that touches one of them at a corner only.
fn book() -> Mesh {
    let mut points = vec![Vec3::zeros(), Vec3::z() * 4.0];
    let mut triangles = Vec::new();
    for direction in [Vec3::x(), Vec3::y(), Vec3::new(-0.6, -0.8, 0.0)] {
        let first = points.len() as u32;
        points.extend([direction * 4.0, direction * 4.0 + Vec3::z() * 4.0]);
        triangles.extend([[0, first, first + 1], [0, first + 1, 1]]);
    }
    points.extend([Vec3::new(7.0, 0.0, 4.0), Vec3::new(7.0, 0.0, 7.0), Vec3::new(4.0, 0.0, 7.0)]);
    triangles.extend([[3, 8, 9], [3, 9, 10]]);
    Mesh::surface(Millimetre, points, triangles)
}

fn flat(corners: &[[f64; 2]], triangles: &[[u32; 3]]) -> Mesh {
    Mesh::surface(Millimetre, corners.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)).collect(), triangles.to_vec())
}

fn faces(part: &Part) -> Vec<Face> {
    part.living().map(|rated| rated.face).collect()
}

/// Stars list exactly their faces, and all faces on an edge agree on its curve and, if it has none, on orientation.
fn assert_consistent(part: &Part) {
    let listed: usize = part.vertices.ids().map(|vertex| part.star(vertex).len()).sum();
    assert_eq!(listed, 3 * part.living().count());
    for face in faces(part) {
        for i in 0..3 {
            let [a, b] = side(&face.vertices, i);
            let (same, others): (Vec<Face>, Vec<Face>) =
                part.shell(a, b).iter().map(|&id| *part.face(id)).partition(|other| other.has(face.vertices[i]));
            assert_eq!(same, [face]);
            assert!(others.len() == 1 || face.curves[i].is_some());
            for other in others {
                let shared = other.side_between(a, b);
                assert_eq!(other.curves[shared], face.curves[i]);
                assert!(face.curves[i].is_some() || side(&other.vertices, shared) == [b, a]);
            }
        }
    }
}

#[test]
fn random_edits_keep_the_mesh_valid_and_can_be_taken_back() {
    for source in [shapes::sphere(3.0, 1), shapes::rectangle([5.0, 4.0], [4, 3]), capped_cylinder(), book()] {
        let heart = tagged(&source, FiberField::Projected(Vec3::x()), 0.5, |point| i32::from(point.x > 2.0));
        let schedule = Schedule::new(&heart, None, 1.0, &Silent);
        let (curves, edge_lengths) = (&schedule.curves, &schedule.edge_lengths(1.0));
        let criteria =
            Criteria { source: &schedule.source, curves, edge_lengths, coarseness: 1.0, stage: Stage::Sizing };
        let mut mesh = schedule.mesh.clone();
        mesh.subdivide(&criteria);
        let all_faces = mesh.faces.iter().map(|face| face.renumbered(|vertex| VertexId(vertex.0)));
        let mut part = Part::new(criteria, mesh.vertices.iter().copied().collect(), VertexId(0), all_faces, 1);
        let (mut random, mut done) = (fastrand::Rng::with_seed(2), [0; 4]);
        for _ in 0..300 {
            let (before, points) = (faces(&part), part.vertices.iter().map(|v| v.point).collect::<Vec<_>>());
            let attempt = part.begin_attempt();
            for _ in 0..5 {
                let [a, b] = side(&random.choice(faces(&part)).unwrap().vertices, random.usize(..3));
                let kind = random.usize(..4);
                done[kind] += usize::from(match kind {
                    0 => part.split(a, b).is_some(),
                    1 => part.collapse(a, b, always),
                    2 => part.flip(a, b, always),
                    _ => part.move_at_random(a, 1.0, f64::INFINITY),
                });
            }
            let keep = random.bool();
            part.end_attempt(attempt, keep);
            assert_consistent(&part);
            let triangles: Vec<_> = faces(&part).iter().map(|face| face.vertices.map(|vertex| vertex.0)).collect();
            assert_eq!(topology(&triangles), topology(&source.triangles));
            assert!(keep || faces(&part) == before && part.vertices.iter().map(|v| v.point).eq(points));
        }
        assert!(done.iter().all(|&count| count > 20), "{done:?}");
        assert!(part.vertices.iter().all(|vertex| schedule.source.locator.closest(&vertex.point).distance < EXACT));
    }
}

#[test]
fn low_and_high_ratios_and_singular_points_are_acute() {
    let (sphere, square) = (shapes::sphere(8.0, 4), shapes::rectangle([25.0; 2], [10; 2]));
    for (source, ratio) in [(&sphere, 1.0), (&sphere, 0.4), (&sphere, 0.2), (&sphere, 2.0), (&square, 0.1)] {
        let heart = oblique(source, ratio);
        let result = adapted(source, &heart, 0.5, 0.3);
        let kept = fidelity(source, &heart, &result, 0.5);
        assert!((0.9..1.15).contains(&kept.nodes_over_ideal) && kept.distance_max_mm < 0.2, "{ratio}: {kept:?}");
        // At this ratio, two of the square's own corners are narrower than that.
        assert!(result.acuteness().min_angle_degrees >= 15.0 || ratio == 0.1);
    }
}

#[test]
fn threads_units_and_position_do_not_matter() {
    let source = shapes::sphere(10.0, 3);
    let heart = oblique(&source, 0.4);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| adapt(&heart, 0.5, None, &Silent))
    };
    let mesh = on_threads(1);
    assert!(mesh == on_threads(3));
    let turn = Rotation3::new(Vec3::new(0.3, -1.1, 0.7));
    for scale in [1e3, 0.1] {
        let points = source.points.iter().map(|point| (turn * point + Vec3::repeat(70.0)) * scale).collect();
        let moved = Mesh { points, ..source.clone() };
        let fibers = FiberField::Projected(turn * Vec3::new(0.8, 0.48, 0.36));
        let nodes = adapted(&moved, &tagged(&moved, fibers, 0.4, |_| 0), 0.5 * scale, 0.3).mesh.node_count();
        assert!((nodes as f64 / mesh.node_count() as f64 - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_coarse_capped_cylinder_keeps_its_rims_and_does_not_bulge() {
    let source = capped_cylinder();
    let around = FiberField::Circumferential { axis: Vec3::z(), centre: Vec3::zeros() };
    for heart in [oblique(&source, 0.4), tagged(&source, around, 0.4, |_| 0)] {
        let mesh = adapted(&source, &heart, 0.4, 0.3).mesh;
        let locator = Locator::new(&source);
        assert!(mesh.points.iter().all(|point| locator.closest(point).distance < EXACT));
        for corners in mesh.triangles.iter().map(|&nodes| mesh.corners(nodes)) {
            let on_cap = |z: f64| corners.iter().all(|corner| (corner.z - z).abs() < EXACT);
            assert!(on_cap(0.0) || on_cap(6.0) || corners.iter().all(|corner| corner.xy().norm() > 2.89));
        }
    }
}

#[test]
fn junctions_and_pinched_vertices_stay_connected_as_they_were() {
    let source = book();
    let mesh = adapted(&source, &oblique(&source, 0.4), 0.4, EXACT).mesh;
    let incidence = Incidence::new(mesh.points.len(), &mesh.triangles);
    let pinched = pinched_nodes(mesh.points.len(), &mesh.triangles, &incidence);
    let pinches: Vec<_> = mesh.points.iter().zip(pinched.iter().copied()).filter(|(_, pinched)| *pinched).collect();
    assert_eq!(pinches, [(&source.points[3], true)]);
}

#[test]
fn fibers_may_turn_a_right_angle_across_a_line_or_alternate_in_sign() {
    let source = shapes::rectangle([12.0, 6.0], [24, 12]);
    let turning = by_centroid(&source, |point| if point.x < 6.0 { Vec3::x() } else { Vec3::y() });
    let result = adapted(&source, &tagged(&source, turning, 0.4, |_| 0), 0.4, EXACT);
    for (triangle, fiber) in result.element_fibers().iter().enumerate() {
        assert!(fiber[usize::from(result.mesh.centroid(triangle).x > 6.0)].abs() > 1.0 - EXACT);
    }
    let signs = FiberField::OnNodes((0..source.points.len()).map(|node| Vec3::x() * [1.0, -1.0][node % 2]).collect());
    let result = adapted(&source, &tagged(&source, signs, 0.4, |_| 0), 0.4, EXACT);
    assert!(result.element_fibers().iter().all(|fiber| fiber.x.abs() > 1.0 - EXACT));
}

#[test]
fn a_single_triangle_and_a_thin_channel_keep_their_tags_and_borders() {
    for cells in [8, 50] {
        let source = shapes::rectangle([10.0; 2], [cells; 2]);
        let cell = 10.0 / f64::from(cells);
        let lone = source.centroid(2 * (2 * cells + 2) as usize);
        let tag = |point: Vec3| if point == lone { 7 } else { i32::from((5.0..5.0 + cell).contains(&point.x)) };
        let result = adapted(&source, &tagged(&source, FiberField::Projected(Vec3::x()), 0.5, tag), 0.5, EXACT);
        for (triangle, &tag) in result.tags.iter().enumerate() {
            assert_eq!(tag == 1, (5.0..5.0 + cell).contains(&result.mesh.centroid(triangle).x));
        }
    }
}

#[test]
fn concave_outlines_and_narrow_corners_are_kept_exactly() {
    let l_shape = [[0.0, 0.0], [8.0, 0.0], [8.0, 3.0], [3.0, 3.0], [3.0, 8.0], [0.0, 8.0]];
    let wedge = [[0.0, 0.0], [15.0, 0.0], [15.0, 15.0 * 10f64.to_radians().tan()]];
    for source in [flat(&l_shape, &[[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]), flat(&wedge, &[[0, 1, 2]])] {
        for fiber in [Vec3::x(), Vec3::y(), Vec3::new(0.6, 0.8, 0.0)] {
            let mesh = adapted(&source, &tagged(&source, FiberField::Projected(fiber), 0.4, |_| 0), 0.4, EXACT).mesh;
            assert!(source.points.iter().all(|corner| mesh.points.contains(corner)));
            let on_first_side =
                |point: &&Vec3| distance_to_segment(point, &source.points[0], &source.points[1]) < EXACT;
            assert!(mesh.points.iter().filter(on_first_side).count() > 8);
        }
    }
}

#[test]
fn an_edge_length_much_coarser_than_the_input_coarsens_but_keeps_the_shape() {
    let source = shapes::sphere(10.0, 5);
    assert!(adapted(&source, &oblique(&source, 0.5), 2.0, 1.5).mesh.node_count() < source.node_count() / 8);
    assert!(adapted(&source, &oblique(&source, 0.5), 500.0, 10.0).mesh.node_count() < 150);
    assert!(small_pieces(&source, 500.0).is_some() && small_pieces(&source, 2.0).is_none());
}

#[test]
fn adapting_twice_changes_little() {
    let source = shapes::sphere(8.0, 3);
    let northern = |point: Vec3| i32::from(point.z > 3.0);
    let once = adapted(&source, &tagged(&source, FiberField::Projected(Vec3::x()), 0.4, northern), 0.5, 1.0);
    let again = once.clone();
    let twice = adapted(&once.mesh, &again, 0.5, 0.3);
    assert!((twice.mesh.node_count() as f64 / once.mesh.node_count() as f64 - 1.0).abs() < 0.05);
}

#[test]
fn a_spike_narrower_than_an_edge_survives_and_a_speck_stays_as_it_is() {
    let mut source = shapes::rectangle([10.0; 2], [40; 2]);
    source.points[20 * 41 + 20].z = 0.4;
    let (first, speck) =
        (source.points.len() as u32, [Vec3::zeros(), Vec3::x(), Vec3::y()].map(|p| p * 0.01 + Vec3::z()));
    source.points.extend(speck);
    source.triangles.push([first, first + 1, first + 2]);
    let heart = oblique(&source, 0.5);
    let result = map(&heart, adapt(&heart, 0.6, None, &Silent));
    assert!(fidelity(&source, &heart, &result, 0.6).distance_max_mm <= 0.4 * 0.6);
    assert!(result.mesh.points.ends_with(&speck));
}

/// The groups of the triangles without a tag that hang together, if only by a node, as they do for a wave.
fn pieces_without(heart: &Myocardium, tag: i32) -> usize {
    let others = heart.mesh.triangles.iter().zip(heart.tags()).filter(|&(_, &own)| own != tag);
    let edges: BTreeSet<Edge> =
        others.flat_map(|(nodes, _)| [0, 1, 2].map(|i| Edge::of_nodes(side(nodes, i)))).collect();
    FeatureGraph::new(heart.mesh.node_count(), edges).components().len()
}

#[test]
fn thirty_ragged_tags_are_acute_without_more_nodes_and_keep_their_areas() {
    let source = shapes::sphere(20.0, 3);
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let centres: Vec<Vec3> = (0..30).map(|_| source.points[random.usize(..source.points.len())]).collect();
        let distance = |point: Vec3, centre: i32| (centres[centre as usize] - point).norm();
        let nearest = |point| (0..30).min_by(|&a, &b| distance(point, a).total_cmp(&distance(point, b))).unwrap();
        let heart = tagged(&source, FiberField::Projected(Vec3::new(0.8, 0.48, 0.36)), 0.4, nearest);
        let result = adapted(&source, &heart, 3.0, 2.0);
        assert!(fidelity(&source, &heart, &result, 3.0).nodes_over_ideal < 1.1);
        assert!(result.acuteness().min_angle_degrees >= 15.0);
    }
}

#[test]
fn a_ragged_scar_thinner_than_an_edge_does_not_leak_and_its_channel_stays_open() {
    let (source, mut random) = (shapes::sphere(10.0, 4), fastrand::Rng::with_seed(1));
    for h in [0.7, 1.0, 1.5, 2.0] {
        let axis = Vec3::from_fn(|_, _| random.f64() - 0.5).normalize();
        let gap = perpendicular(&axis) * 10.0;
        for (gap_radius, pieces) in [(0.0, 2), (0.8, 1)] {
            // A ring of the cells that a plane cuts, which is one cell wide.
            let is_scar = |(cell, &nodes): (usize, &[u32; 3])| {
                let above = source.corners(nodes).iter().filter(|corner| corner.dot(&axis) > 0.0).count();
                i32::from(above % 3 != 0 && (source.centroid(cell) - gap).norm() > gap_radius)
            };
            let tags = source.triangles.iter().enumerate().map(is_scar).collect();
            let heart = Myocardium::with_ratio(source.clone(), FiberField::Projected(Vec3::x()), tags, 0.4);
            assert_eq!(pieces_without(&heart, 1), pieces);
            assert_eq!(pieces_without(&adapted(&source, &heart, h, 2.0), 1), pieces, "at {h}");
        }
    }
}

#[test]
fn layers_that_are_nearer_than_their_faces_sag_do_not_cross() {
    let mut source = shapes::sphere(6.0, 4);
    let (outer, count) = (shapes::sphere(6.08, 4), source.points.len() as u32);
    source.points.extend(&outer.points);
    source.triangles.extend(outer.triangles.iter().map(|nodes| nodes.map(|node| node + count)));
    let heart = oblique(&source, 0.4);
    let mut schedule = Schedule::new(&heart, None, 1.5, &Silent);
    schedule.resize();
    assert!(source.crossings().is_empty() && schedule.into_mesh().crossings().pairs > 10);
    assert!(adapted(&source, &heart, 1.5, 3.0).mesh.crossings().is_empty());
}

#[test]
fn borders_that_touch_in_a_cusp_leave_no_sliver() {
    let disc = |x: f64, y: f64, radius: f64| {
        Extent::shape(Region::Sphere { center: Point(Vec3::new(x, y, 0.0)), radius: Length::from_mm(radius) })
    };
    // The first disc touches the outline, and the second touches the first from inside.
    let extents = [Extent::default(), disc(4.0, 4.5, 3.5), disc(5.5, 4.5, 2.0)].into_iter().zip([0.45, 0.4, 0.35]);
    let tissues: Vec<_> =
        extents.map(|(extent, ratio)| (Tissue::untrained(&ratio.to_string(), ratio), extent)).collect();
    let square = Myocardium::new(shapes::rectangle([8.0; 2], [1; 2]), FiberField::Projected(Vec3::x()), vec![1; 2]);
    let h = 0.3;
    let heart = square.paint(&tissues, Some(Length::from_mm(h))).unwrap();
    let mesh = adapted(heart.mesh(), &heart, h, 1.0).mesh;
    let edges = mesh.triangles.iter().flat_map(|nodes| [0, 1, 2].map(|i| Edge::of_nodes(side(nodes, i))));
    let shortest = edges.map(|edge| edge.length(&mesh.points)).fold(f64::MAX, f64::min);
    assert!(shortest > 0.002 * h, "{shortest}");
}
