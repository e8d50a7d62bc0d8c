//! Every edit keeps the mesh valid, and the whole keeps shapes and regions while it makes faces acute.

use std::collections::{BTreeMap, BTreeSet};

use super::complex::Complex;
use super::edits::Edit;
use super::energy::{Batch, Objective, Penalty, RIGHT};
use super::part::{Criteria, Part};
use super::tuning::TUNING;
use super::working_mesh::corners;
use super::*;
use crate::adapt::common::ids::{TetId, VertexId};
use crate::heart::fibers::field::FiberField;
use crate::heart::metric::acuteness::Angles;
use crate::heart::transfer;
use crate::mesh::geometry::{TET_FACES, area_vector};
use crate::mesh::shapes;
use crate::mesh::topology::boundary_faces;
use crate::progress::Silent;

const RATIO: f64 = 0.45;
const PENALTY: Penalty = Penalty { onset: 0.44, weight: 1.0, saturation: 0.2 };
const OBJECTIVE: Objective = Objective { edge_length: 1.0, size_weight: 0.5, penalty: PENALTY, baseline: 0.0 };

/// Fibers that turn by 120 degrees from bottom to top, and a tag for each element by its centroid.
fn layered(mesh: &Mesh, tag: impl Fn(Vec3) -> i32) -> Myocardium {
    let height = mesh.bounds().size().z;
    let fiber = |point: &Vec3| (120.0 * point.z / height).to_radians().sin_cos();
    let fibers = FiberField::OnNodes(mesh.points.iter().map(fiber).map(|(y, x)| Vec3::new(x, y, 0.0)).collect());
    let tags = (0..mesh.cell_count()).map(|cell| tag(mesh.centroid(cell))).collect();
    Myocardium::with_ratio(mesh.clone(), fibers, tags, RATIO)
}

/// A block with a second region in one corner, a tagged top, and a tagged sheet that ends inside the first region.
fn marked_block() -> (Mesh, Myocardium) {
    let mut mesh = shapes::block([6.0; 3], [3; 3]);
    let faces = mesh.tetrahedra.iter().flat_map(|nodes| TET_FACES.map(|face| face.map(|corner| nodes[corner])));
    let is_tagged = |face: &[u32; 3]| {
        let corners = mesh.corners(*face);
        let lies = |test: fn(&Vec3) -> bool| corners.iter().all(test);
        area_vector(&corners).z > 0.0 && (lies(|p| p.z == 6.0) || lies(|p| p.z == 2.0 && p.x >= 4.0))
    };
    mesh.triangles = faces.filter(is_tagged).collect();
    let heart = layered(&mesh, |p| match p {
        _ if p.z == 6.0 => 7,
        _ if p.z == 2.0 => -8,
        _ if p.x < 2.0 && p.y < 4.0 => -3,
        _ => 1,
    });
    (mesh, heart)
}

fn tags_of(mesh: &Mesh) -> Vec<i32> {
    mesh.cell_fields.get(TAG).unwrap().values.iter().map(|&tag| tag as i32).collect()
}

/// The volume of each region and the area of each tagged surface.
fn measures(mesh: &Mesh, tags: &[i32]) -> BTreeMap<i32, f64> {
    let areas = mesh.triangles.iter().map(|&face| area_vector(&mesh.corners(face)).norm());
    let mut measures = BTreeMap::new();
    for (measure, &tag) in (0..mesh.element_count()).map(|tet| mesh.measure(tet)).chain(areas).zip(tags) {
        *measures.entry(tag).or_default() += measure;
    }
    measures
}

#[track_caller]
fn assert_measures_agree(source: &Mesh, tags: &[i32], result: &Mesh, tolerance: f64) {
    let (before, after) = (measures(source, tags), measures(result, &tags_of(result)));
    assert!(before.keys().eq(after.keys()));
    assert!(before.iter().all(|(tag, old)| (after[tag] / old - 1.0).abs() < tolerance), "{before:?} {after:?}");
}

/// Checks that the tetrahedra are positive and meet face to face, and returns the Euler characteristics of the volume
/// and of its boundary.
#[track_caller]
fn checked_topology(mesh: &Mesh) -> [isize; 2] {
    assert!(mesh.tetrahedra.iter().all(|&tet| crate::mesh::geometry::signed_volume(&mesh.corners(tet)) > 0.0));
    let from_least = |[a, b, c]: [u32; 3]| [[a, b, c], [b, c, a], [c, a, b]].into_iter().min().unwrap();
    let faces = mesh.tetrahedra.iter().flat_map(|nodes| TET_FACES.map(|face| from_least(face.map(|i| nodes[i]))));
    let faces = BTreeSet::from_iter(faces);
    assert_eq!(faces.len(), 4 * mesh.tetrahedra.len(), "two tetrahedra lie on one side of a face");
    assert!(mesh.triangles.iter().all(|&triangle| faces.contains(&from_least(triangle))));
    let euler = |faces: &[[u32; 3]]| {
        let edges = faces.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).map(|(a, b)| (a.min(b), a.max(b)));
        let distinct = BTreeSet::from_iter(faces.iter().map(|&[a, b, c]| (a, b.min(c), b.max(c))));
        (BTreeSet::from_iter(faces.as_flattened()).len() + distinct.len()) as isize
            - BTreeSet::from_iter(edges).len() as isize
    };
    let boundary = boundary_faces(mesh.node_count(), &mesh.tetrahedra);
    let boundary: Vec<_> = boundary.iter().map(|face| from_least(face.0)).collect();
    [euler(&Vec::from_iter(faces)) - mesh.tetrahedra.len() as isize, euler(&boundary)]
}

/// The unit cube's cells, bent onto a ball.
fn ball(radius: f64, cells: u32) -> Mesh {
    let mut mesh = shapes::block([2.0; 3], [cells; 3]);
    for point in &mut mesh.points {
        let from_centre = *point - Vec3::repeat(1.0);
        *point = from_centre.try_normalize(0.0).unwrap_or_default() * from_centre.amax() * radius;
    }
    mesh
}

fn random_edit(part: &Part, random: &mut fastrand::Rng) -> Edit {
    let living: Vec<TetId> = part.tets.ids().filter(|&tet| part.tets.is_alive(tet)).collect();
    let tet = living[random.usize(..living.len())];
    let mut vertices = part.tets[tet].vertices;
    random.shuffle(&mut vertices);
    match random.u8(..12) {
        0 => Edit::Split([vertices[0], vertices[1]]),
        1..4 => Edit::Collapse { from: vertices[0], to: vertices[1] },
        4..10 => Edit::FlipEdge { edge: [vertices[0], vertices[1]], apex: vertices[2] },
        _ => Edit::FlipFace { tet, corner: random.usize(..4) },
    }
}

/// The whole mesh as one part, with the same numbers.
fn as_part<'a>(mesh: &WorkingMesh, criteria: Criteria<'a>) -> Part<'a> {
    let local = |vertex: GlobalVertexId| VertexId(vertex.0);
    let tets = Complex::new(mesh.tets.iter().map(|tet| tet.renumbered(local)));
    let faces = Complex::new(mesh.faces.iter().map(|face| face.renumbered(local)));
    let segments = Complex::new(mesh.segments.iter().map(|segment| segment.renumbered(local)));
    Part::new(criteria, mesh.vertices.iter().copied().collect(), VertexId(0), tets, faces, segments)
}

fn as_mesh(part: &Part) -> WorkingMesh {
    let global = |vertex: VertexId| GlobalVertexId(vertex.0);
    WorkingMesh {
        vertices: part.vertices.iter().copied().collect(),
        tets: part.tets.living().map(|tet| tet.renumbered(global)).collect(),
        faces: part.faces.living().map(|face| face.renumbered(global)).collect(),
        segments: part.segments.living().map(|segment| segment.renumbered(global)).collect(),
    }
}

/// Makes random edits and moves, takes some back, and checks the mesh after each. Returns the last mesh.
fn edit_at_random(source: &Mesh, heart: &Myocardium, edge_length: f64, seed: u64) -> Mesh {
    let job = Job::new(heart, source, &heart.tags, edge_length);
    let (start, mut features) = job.starting_mesh();
    features.tolerance = 0.15 * edge_length;
    let projector = &FeatureProjector::new(&source.points, &features);
    let mut part = as_part(&start, Criteria { projector, fibers: &job.fibers, objective: OBJECTIVE });
    let (mut random, topology, mut kinds) = (fastrand::Rng::with_seed(seed), checked_topology(source), Vec::new());
    for _ in 0..1500 {
        let (before, attempt, edit) = (as_mesh(&part), part.begin_attempt(), random_edit(&part, &mut random));
        let is_made = part.make(edit);
        part.relax(VertexId(random.u32(..part.vertices.len() as u32)));
        part.update_fibers_of(&attempt);
        let keep = is_made && random.u8(..4) != 0;
        part.end_attempt(attempt, keep);
        let after = as_mesh(&part);
        if !keep {
            assert_eq!(after, before);
            continue;
        }
        let mesh = job.finished_mesh(&after, &features);
        assert_eq!(checked_topology(&mesh), topology, "{edit:?}");
        let kept = BTreeSet::from_iter(after.faces.iter().map(|face| BTreeSet::from(face.vertices.map(|id| id.0))));
        assert_eq!(kept.len(), after.faces.len(), "{edit:?}");
        assert!(boundary_faces(mesh.node_count(), &mesh.tetrahedra).iter().all(|face| kept.contains(&face.0.into())));
        if !kinds.contains(&std::mem::discriminant(&edit)) {
            kinds.push(std::mem::discriminant(&edit));
        }
    }
    assert_eq!(kinds.len(), 4);
    job.finished_mesh(&as_mesh(&part), &features)
}

#[test]
fn random_edits_keep_flat_regions_and_tagged_faces_exactly() {
    let (mesh, heart) = marked_block();
    for seed in 0..2 {
        assert_measures_agree(&mesh, &heart.tags, &edit_at_random(&mesh, &heart, 1.0, seed), 1e-12);
    }
}

#[test]
fn random_edits_keep_the_topology_even_where_the_tolerance_allows_anything() {
    let mut ring = shapes::block([3.0, 3.0, 1.0], [3, 3, 1]);
    ring.tetrahedra.drain(24..30);
    for (seed, mesh) in (0..).zip([ball(1.0, 2), ring]) {
        edit_at_random(&mesh, &layered(&mesh, |centroid| (centroid.x > 0.3).into()), 100.0, seed);
    }
}

#[test]
fn the_energy_agrees_with_its_gradient_and_with_the_acuteness_test() {
    let (mut mesh, heart) = marked_block();
    let mut random = fastrand::Rng::with_seed(3);
    mesh.points.iter_mut().for_each(|point| *point += Vec3::from_fn(|_, _| 0.6 * random.f64()));
    let heart =
        Myocardium::with_ratio(mesh.clone(), FiberField::clone(&heart.fiber_field), vec![0; mesh.cell_count()], 0.8);
    let job = Job::new(&heart, &mesh, &[0; 180], 1.0);
    let (start, features) = job.starting_mesh();
    let projector = &FeatureProjector::new(&mesh.points, &features);
    let part = as_part(&start, Criteria { projector, fibers: &job.fibers, objective: OBJECTIVE });
    let (vertices, tets) = (&part.vertices, Vec::from_iter(part.tets.living().copied()));
    let mut batch = Batch::new(OBJECTIVE);
    for (element, tet) in tets.iter().enumerate() {
        let angles = Angles::of_element(&mesh, element, &heart.travel_metric(element));
        let mut ratings = Vec::new();
        batch.load(vertices, [*tet].into_iter()).visit_ratings(|_, rating| ratings.push(rating));
        let rating = ratings[0];
        assert_eq!(rating.bluntness < RIGHT, angles.is_acute(), "{:?}", corners(vertices, tet.vertices));
    }
    for some in tets.chunks(19) {
        let gradient = batch.load(vertices, some.iter().copied()).expansion().1;
        let step = |axis: usize, sign: f64| f64::from(batch.energy_after(&Vec3::ith(axis, sign * 1e-3)));
        let differences = Vec3::from_fn(|axis, _| (step(axis, 1.0) - step(axis, -1.0)) / 2e-3);
        assert!((gradient - differences).norm() < 0.02 * gradient.norm(), "{gradient} {differences}");
    }
}

#[test]
fn turning_fibers_give_acute_faces_and_the_same_mesh_on_any_number_of_threads() {
    let (source, heart) = marked_block();
    let on_threads = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        // Just enough tetrahedra for two parts.
        pool.install(|| adapt(&heart, 0.46, &Silent))
    };
    let mesh = on_threads(1);
    assert!(mesh.element_count() > TUNING.partition.smallest_part && mesh == on_threads(3));
    assert_eq!(checked_topology(&mesh), [1, 2]);
    assert_measures_agree(&source, &heart.tags, &mesh, 1e-12);
    let fill = mesh.element_count() as f64 * UNIT_VOLUME * 0.46f64.powi(3) / source.total_measure();
    assert!((0.9..1.1).contains(&fill), "{fill}");
    let acuteness = transfer::map(&heart, mesh).acuteness().clone();
    assert!(acuteness.non_acute_percent < 3.0 && acuteness.min_angle_degrees > 10.0, "{acuteness:?}");
}

#[test]
fn a_fine_mesh_with_a_stepped_region_is_coarsened() {
    let source = shapes::block([6.0; 3], [20; 3]);
    let heart = layered(&source, |centroid| ((centroid - Vec3::new(3.0, 3.0, 1.0)).norm() < 2.6).into());
    let mesh = refine(&heart, 1.0, &Silent);
    assert_eq!(checked_topology(&mesh), [1, 2]);
    assert_measures_agree(&source, &heart.tags, &mesh, 0.03);
    let fill = mesh.element_count() as f64 * UNIT_VOLUME / source.total_measure();
    assert!((0.8..1.5).contains(&fill), "{fill}");
}

#[test]
fn a_thin_slab_keeps_its_corners_and_a_ball_its_volume() {
    for (source, tolerance) in [(shapes::block([9.0, 7.0, 0.4], [3, 2, 1]), 1e-12), (ball(4.0, 6), 0.01)] {
        let heart = layered(&source, |_| 0);
        assert_measures_agree(&source, &heart.tags, &adapt(&heart, 0.8, &Silent), tolerance);
    }
}

#[test]
fn an_edge_length_beyond_the_whole_mesh_leaves_its_shape() {
    let (source, heart) = marked_block();
    assert_measures_agree(&source, &heart.tags, &adapt(&heart, 500.0, &Silent), 0.01);
}

#[test]
fn a_folded_mesh_is_adapted_around_the_fold() {
    let mut source = shapes::block([6.0; 3], [3; 3]);
    source.points[21].x += 2.5;
    for tet in 0..source.element_count() {
        if crate::mesh::geometry::signed_volume(&source.corners(source.tetrahedra[tet])) < 0.0 {
            source.tetrahedra[tet].swap(0, 1);
        }
    }
    let heart = layered(&source, |_| 0);
    assert_measures_agree(&source, &heart.tags, &adapt(&heart, 1.0, &Silent), 0.01);
}

#[test]
fn curved_walls_that_are_nearer_than_their_faces_sag_do_not_cross() {
    const GAP: f64 = 0.04;
    let mut mesh = crate::mesh::shapes::block([4.0, 3.0, 1.5], [12, 4, 2]);
    let count = mesh.points.len() as u32;
    mesh.points.extend(mesh.points.clone().iter().map(|point| point + Vec3::z() * (1.5 + GAP)));
    mesh.tetrahedra.extend(mesh.tetrahedra.clone().iter().map(|nodes| nodes.map(|node| node + count)));
    mesh.points.iter_mut().for_each(|point| point.z += 0.15 * (point.x - 2.0).powi(2));
    let tags = vec![1; mesh.cell_count()];
    let source = Myocardium::with_ratio(mesh, FiberField::Projected(Vec3::x()), tags, 0.5);
    let sized = Job::new(&source, &source.mesh, &source.tags, 0.8).run(&Silent, |schedule| schedule.resize());
    assert!(source.mesh.crossings().is_empty() && sized.crossings().pairs > 0);
    assert_eq!(adapt(&source, 0.8, &Silent).crossings(), Default::default());
}

#[test]
fn a_boundary_that_was_cut_along_cells_keeps_its_volume_and_does_not_cross_itself() {
    let (mut mesh, mut random) = (shapes::block([12.0, 12.0, 5.0], [12, 12, 5]), fastrand::Rng::with_seed(1));
    let is_inner = |point: &Vec3| (0..3).all(|axis| point[axis] > 0.0 && point[axis] < [12.0, 12.0, 5.0][axis]);
    for point in mesh.points.iter_mut().filter(|point| is_inner(point)) {
        *point += Vec3::from_fn(|_, _| 0.4 * (random.f64() - 0.5));
    }
    let is_kept = |&tet: &usize| mesh.centroid(tet).dot(&Vec3::new(0.13, -0.09, 1.0)) < 3.2;
    mesh.tetrahedra = (0..mesh.element_count()).filter(is_kept).map(|tet| mesh.tetrahedra[tet]).collect();
    let heart =
        Myocardium::with_ratio(mesh.clone(), FiberField::Projected(Vec3::x()), vec![0; mesh.cell_count()], RATIO);
    let adapted = adapt(&heart, 1.0, &Silent);
    checked_topology(&adapted);
    assert_measures_agree(&mesh, &heart.tags, &adapted, 0.002);
    assert_eq!(adapted.crossings(), Default::default());
    let acuteness = transfer::map(&heart, adapted).acuteness().clone();
    assert!(acuteness.non_acute_percent < 1.0, "{acuteness:?}");
}

#[test]
fn a_high_spike_keeps_its_tip() {
    let mut mesh = shapes::block([6.0, 6.0, 3.0], [10, 10, 3]);
    let tip = mesh.points.iter_mut().find(|point| (**point - Vec3::repeat(3.0)).norm() < 1e-9).unwrap();
    tip.z += 1.5;
    let tip = *tip;
    assert!(adapt(&layered(&mesh, |_| 0), 1.0, &Silent).points.contains(&tip));
}

#[test]
fn long_thin_cells_leave_no_sliver() {
    let source = shapes::block([20.0, 16.0, 7.0], [12, 2, 1]);
    let mesh = refine(&layered(&source, |_| 0), 1.5, &Silent);
    let least_volume = (0..mesh.element_count()).map(|tet| mesh.measure(tet)).fold(f64::INFINITY, f64::min);
    assert!(least_volume > 0.05 * UNIT_VOLUME * 1.5f64.powi(3), "{least_volume}");
}

#[test]
fn a_regular_grid_along_the_fibers_gets_the_ideal_size() {
    let mesh = shapes::block([7.0; 3], [14; 3]);
    let heart = Myocardium::with_ratio(mesh.clone(), FiberField::Projected(Vec3::x()), vec![0; mesh.cell_count()], 0.4);
    let fill =
        adapt(&heart, 0.59, &Silent).element_count() as f64 * UNIT_VOLUME * 0.59f64.powi(3) / mesh.total_measure();
    assert!((0.8..1.2).contains(&fill), "{fill}");
}
