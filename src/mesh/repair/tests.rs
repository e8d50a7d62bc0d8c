use super::*;
use crate::mesh::census::Census;
use crate::mesh::field::Field;
use crate::mesh::geometry::{area_vector, signed_volume};
use crate::mesh::shapes;
use crate::mesh::topology::boundary_faces;

fn dataset(mesh: &Mesh) -> Dataset {
    let mut dataset =
        Dataset { points: mesh.points.clone(), cell_fields: mesh.cell_fields.clone(), ..Dataset::default() };
    for nodes in (0..mesh.cell_count()).map(|cell| mesh.cell(cell)) {
        dataset.cells.push(Kind::simplex(nodes.len()), nodes.iter().copied());
    }
    dataset
}

fn mended(dataset: Dataset) -> (Mesh, Repairs) {
    let (mesh, _, repairs) = repair(dataset, LengthUnit::Millimetre, &Conventions::default()).unwrap();
    assert!((0..mesh.element_count()).all(|element| mesh.measure(element) > 0.0));
    (mesh, repairs)
}

fn square() -> Mesh {
    shapes::rectangle([4.0; 2], [4; 2])
}

/// The mesh and a copy of it with nodes of its own.
fn doubled(mut mesh: Mesh, place: impl Fn(Vec3) -> Vec3) -> Mesh {
    let count = mesh.node_count() as u32;
    mesh.points.extend(mesh.points.clone().into_iter().map(place));
    mesh.triangles.extend(mesh.triangles.clone().into_iter().map(|nodes| nodes.map(|node| node + count)));
    mesh
}

/// Every element with nodes of its own.
fn soup(mesh: &Mesh) -> Dataset {
    let mut soup = Dataset::default();
    for nodes in (0..mesh.element_count()).map(|element| mesh.cell(element)) {
        soup.cells.push(Kind::simplex(nodes.len()), (soup.points.len() as u32..).take(nodes.len()));
        soup.points.extend(nodes.iter().map(|&node| mesh.points[node as usize]));
    }
    soup
}

#[test]
fn a_sound_mesh_is_left_exactly_as_it_is() {
    for mesh in [square(), shapes::sphere(3.0, 2), shapes::block([1.0, 2.0, 3.0], [2; 3])] {
        assert_eq!(mended(dataset(&mesh)), (mesh, Repairs::default()));
    }
}

#[test]
fn each_defect_is_counted_and_fields_stay_with_their_cells() {
    let mut dirty = square();
    dirty.points.push(Vec3::repeat(9.0));
    dirty.triangles[5].swap(1, 2);
    dirty.triangles.extend([[6, 1, 0], [3, 3, 4], [5, 6, 7]]);
    dirty.cell_fields.set(Field::integers("index", 0..35));
    let (mesh, repairs) = mended(dataset(&dirty));
    assert_eq!((&mesh.points, &mesh.triangles), (&square().points, &square().triangles));
    assert_eq!(mesh.cell_fields.get("index"), Some(&Field::integers("index", 0..32)));
    let expected = Repairs {
        unused_nodes: 1,
        duplicate_cells: 1,
        degenerate_cells: 2,
        misoriented_elements: 1,
        ..Repairs::default()
    };
    assert_eq!((repairs.warnings().len(), repairs), (4, expected));
}

#[test]
fn a_soup_and_a_seam_are_closed() {
    for whole in [shapes::sphere(3.0, 2), shapes::block([1.0; 3], [2; 3])] {
        let (mesh, _) = mended(soup(&whole));
        assert_eq!((mesh.node_count(), Census::of(&mesh)), (whole.node_count(), Census::of(&whole)));
    }
    let halves = dataset(&doubled(square(), |point| point + 4.0 * Vec3::x()));
    let (mesh, repairs) = mended(halves.clone());
    assert_eq!((Census::of(&mesh), repairs.duplicate_nodes), (Census::of(&square()), 5));
    let model = Conventions { cracks_are_meant: true, ..Conventions::default() };
    assert_eq!(Census::of(&repair(halves, LengthUnit::Millimetre, &model).unwrap().0).components, 2);
}

#[test]
fn what_only_touches_is_not_welded() {
    let stacked = doubled(square(), |point| point);
    let corner_to_corner = doubled(square(), |point| -point);
    let kissing = doubled(shapes::sphere(1.0, 1), |point| point + 2.0 * Vec3::x());
    let linked = Mesh {
        lines: (0..5).map(|row| [5 * row + 4, 5 * row + 25]).collect(),
        ..doubled(square(), |p| p + 4.0 * Vec3::x())
    };
    for mesh in [stacked, corner_to_corner, kissing, linked] {
        let (kept, repairs) = mended(dataset(&mesh));
        assert!(kept == mesh && repairs.coincident_nodes > 0);
    }
}

#[test]
fn pinches_junctions_and_one_sided_strips_stay_connected() {
    let mut mesh = square();
    mesh.points.extend([Vec3::new(1.0, 1.0, 1.0), Vec3::new(-1.0, 0.0, 0.0), Vec3::new(-1.0, -1.0, 0.0)]);
    mesh.triangles.extend([[6, 7, 25], [0, 26, 27]]);
    assert_eq!(mended(dataset(&mesh)).0, mesh);
    let ring = (0..5).map(|i| Vec3::new(f64::from(i).cos(), f64::from(i).sin(), f64::from(i % 2))).collect();
    let moebius = Mesh::surface(LengthUnit::Millimetre, ring, (0..5).map(|i| [i, (i + 1) % 5, (i + 2) % 5]).collect());
    assert_eq!(Census::of(&mended(dataset(&moebius)).0), Census::of(&moebius));
}

#[test]
fn a_doubled_flap_leaves_no_rim() {
    let mut mesh = shapes::sphere(3.0, 1);
    let ([a, b, _], tip) = (mesh.triangles[0], mesh.node_count() as u32);
    mesh.points.push(Vec3::repeat(4.0));
    mesh.triangles.extend([[a, b, tip], [b, a, tip]]);
    assert_eq!(mended(dataset(&mesh)).0, shapes::sphere(3.0, 1));
}

#[test]
fn needles_and_caps_go_without_a_hole_or_a_change_of_area() {
    let mut random = fastrand::Rng::with_seed(5);
    for round in 0..300 {
        let mut mesh = if round % 2 == 0 { square() } else { shapes::sphere(3.0, 1) };
        let (census, area) = (Census::of(&mesh), mesh.total_measure());
        // A new node on a triangle's corner or side splits it in three, of which one or two have no area.
        for _ in 0..random.usize(1..12) {
            let (index, new) = (random.usize(..mesh.triangles.len()), mesh.node_count() as u32);
            mesh.triangles[index].rotate_left(random.usize(..3));
            let [a, b, c] = mesh.triangles[index];
            mesh.points
                .push(mesh.points[a as usize].lerp(&mesh.points[b as usize], [0.0, 0.25, 0.5][random.usize(..3)]));
            mesh.triangles[index] = [a, b, new];
            mesh.triangles.extend([[b, c, new], [c, a, new]]);
        }
        let (mesh, repairs) = mended(dataset(&mesh));
        assert_eq!((Census::of(&mesh), repairs.moved_nodes, repairs.misoriented_elements), (census, 0, 0), "{round}");
        assert!((mesh.total_measure() - area).abs() < 1e-9, "{round}");
    }
}

#[test]
fn a_collapse_at_a_junction_makes_no_duplicate() {
    let mut points = shapes::sphere(3.0, 0).points;
    points[1] = points[0];
    let triangles = vec![[0, 1, 2], [1, 0, 4], [0, 2, 4], [1, 4, 2], [0, 1, 3], [1, 3, 5], [3, 0, 5], [0, 1, 5]];
    let mut mesh = Mesh::surface(LengthUnit::Millimetre, points, triangles);
    mesh.points[5] = Vec3::repeat(2.0);
    assert_eq!(Census::of(&mended(dataset(&mesh)).0), Census::of(&mesh));
}

#[test]
fn a_closed_piece_without_size_is_kept() {
    let mesh = doubled(shapes::sphere(3.0, 0), |_| Vec3::repeat(5.0));
    let (kept, repairs) = mended(dataset(&mesh));
    assert!(Census::of(&kept) == Census::of(&mesh) && repairs.moved_nodes > 0);
    assert!(kept.points[6..].iter().all(|point| (point - Vec3::repeat(5.0)).norm() < 1e-3));
}

#[test]
fn a_concave_polygon_with_a_repeated_vertex_keeps_its_outline() {
    let outline = [[0, 0], [2, 0], [4, 0], [4, 3], [3, 3], [3, 1], [3, 1], [1, 1], [1, 3], [0, 3]];
    let points: Vec<Vec3> = outline.iter().map(|&[x, y]| Vec3::new(x.into(), y.into(), 0.0)).collect();
    for start in 0..10 {
        let mut dataset = Dataset { points: points.clone(), ..Dataset::default() };
        dataset.cells.push(Kind::Polygon, (0..10).map(|corner| (start + corner) % 10));
        let (mesh, repairs) = mended(dataset);
        assert_eq!((mesh.total_measure(), mesh.node_count(), repairs.split_cells), (8.0, 9, 1));
        assert!(mesh.triangles.iter().all(|&nodes| area_vector(&mesh.corners(nodes)).z > 0.0));
    }
}

#[test]
fn a_strip_keeps_one_orientation() {
    let mut dataset = Dataset { points: shapes::rectangle([2.0, 1.0], [2, 1]).points, ..Dataset::default() };
    dataset.cells.push(Kind::Strip, [3, 0, 4, 1, 5, 2]);
    let (mesh, repairs) = mended(dataset);
    assert_eq!((mesh.total_measure(), repairs), (2.0, Repairs { split_cells: 1, ..Repairs::default() }));
}

#[test]
fn split_hexahedra_agree_with_each_other_and_with_their_tagged_faces() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..20 {
        let mut names: Vec<u32> = (0..12).collect();
        random.shuffle(&mut names);
        let mut dataset = Dataset { points: vec![Vec3::zeros(); 12], ..Dataset::default() };
        for (place, &name) in (0..).zip(&names) {
            dataset.points[name as usize] =
                Vec3::new([0.0, 1.0, 1.0, 0.0][place % 4], (place % 4 / 2) as f64, (place / 4) as f64);
        }
        for (kind, nodes) in [(Kind::Hexahedron, 0..8), (Kind::Hexahedron, 4..12), (Kind::Quad, 8..12)] {
            dataset.cells.push(kind, names[nodes].iter().copied());
        }
        let (mesh, _) = mended(dataset);
        let outer: Vec<_> =
            boundary_faces(12, &mesh.tetrahedra).into_iter().map(|face| split::sorted(face.0)).collect();
        assert!(outer.len() == 20 && (mesh.total_measure() - 2.0).abs() < 1e-12);
        assert!(mesh.triangles.len() == 2 && mesh.triangles.iter().all(|&face| outer.contains(&split::sorted(face))));
    }
}

#[test]
fn tetrahedra_are_turned_and_a_flat_one_on_the_boundary_goes() {
    let mut block = shapes::block([1.0; 3], [1; 3]);
    let bottom: Vec<u32> = (0..8).filter(|&node| block.points[node as usize].z == 0.0).collect();
    block.tetrahedra[2].swap(0, 1);
    block.tetrahedra.extend([bottom.try_into().unwrap(), block.tetrahedra[0]]);
    let (mesh, repairs) = mended(dataset(&block));
    assert!(mesh.tetrahedra.iter().all(|&nodes| signed_volume(&mesh.corners(nodes)) > 0.0));
    assert_eq!(
        repairs,
        Repairs { duplicate_cells: 1, degenerate_cells: 1, misoriented_elements: 1, ..Repairs::default() }
    );
}
