//! What adaptation has to keep of a volume: sheets of faces, the curves that bound them, and corners.
//!
//! Sheets are the boundary, the borders between tags, and tagged faces. Curves are where sheets meet or end, and
//! ridges. The steps of a voxel mesh, or of tags given cell by cell, are sharp too, but too small to count as ridges.

use std::collections::BTreeMap;

use super::complex::Cell;
use super::solid::{Place, Solid, Vertex};
use crate::mesh::geometry::{TET_FACES, area_vector};
use crate::mesh::locate::Locator;
use crate::mesh::topology::{Incidence, NONE, groups, side};
use crate::mesh::{Mesh, Vec3};

/// The cosine of 40 degrees. A sheet or curve that bends by more has a ridge or a corner there.
const SHARP: f64 = 0.766;
/// In units of the detail, how far a sharp edge must run on to be a feature of the shape rather than roughness.
const SHORTEST_FEATURE: f64 = 2.0;
/// Likewise, how far the surface must run on from a ridge on both sides. Less is a step.
const NARROWEST_FLANK: f64 = 0.75;
/// In units of the detail, how far an edge or face may leave the source.
const TOLERANCE: f64 = 0.15;

/// What lies on the two sides of a face, and its own tag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Label {
    behind: i32,
    ahead: Option<i32>,
    tag: Option<i32>,
}

pub(super) struct Outline {
    /// The triangles of each sheet, and then the edges of each curve, as triangles whose last node is repeated.
    pub(super) carriers: Vec<Vec<[u32; 3]>>,
    pub(super) sheets: Vec<Sheet>,
    /// How far an edge or face may leave its carrier.
    pub(super) tolerance: f64,
}

#[derive(Clone, Default)]
pub(super) struct Sheet {
    /// Its tag, if it is made of tagged faces.
    pub(super) tag: Option<i32>,
    /// The triangle across each side of each of its triangles.
    pub(super) neighbours: Vec<[u32; 3]>,
}

impl Outline {
    /// Also returns the mesh's vertices, faces and segments on the outline. `tags` has one for each cell.
    pub(super) fn new(mesh: &Mesh, tags: &[i32], neighbours: &[[u32; 4]], edge_length: f64) -> (Self, Solid) {
        let (triangles, labels) = kept_faces(mesh, tags, neighbours);
        let incidence = Incidence::new(mesh.node_count(), &triangles);
        let mut across = crate::mesh::topology::neighbours(&triangles, &incidence);
        // The size of what has to stay: the ideal edge, or the thickness of the wall if that is less.
        let outer = triangles.iter().zip(&labels).filter(|(_, label)| label.ahead.is_none());
        let area: f64 = outer.map(|(&face, _)| area_vector(&mesh.corners(face)).norm()).sum();
        let detail = edge_length.min(2.0 * mesh.total_measure() / area);
        let (shortest, tolerance) = (SHORTEST_FEATURE * detail, TOLERANCE * detail);

        // Each side is listed with whether it is only sharp, and not where sheets meet or end.
        let mut sides = BTreeMap::new();
        let normal = |face: usize| area_vector(&mesh.corners(triangles[face])).normalize();
        let locator = Locator::of_triangles(&mesh.points, &triangles);
        let has_flank = |face: usize, [from, to]: [Vec3; 2]| {
            let inwards = normal(face).cross(&(to - from)).normalize();
            let probe = from.lerp(&to, 0.5) + inwards * (NARROWEST_FLANK * detail);
            locator.closest_with(&probe, face as u32, |_| 0.0).distance < tolerance
        };
        for (face, i) in (0..triangles.len()).flat_map(|face| [(face, 0), (face, 1), (face, 2)]) {
            let other = across[face][i] as usize;
            let same_sheet = across[face][i] != NONE && labels[other] == labels[face];
            let [from, to] = mesh.corners(side(&triangles[face], i));
            let is_sharp = || normal(face).dot(&normal(other)) < SHARP;
            if !same_sheet || is_sharp() && has_flank(face, [from, to]) && has_flank(other, [to, from]) {
                sides.insert(sorted(side(&triangles[face], i)), same_sheet);
            }
        }
        let edges = without_roughness(&mesh.points, &sides, shortest);
        for (triangle, across) in triangles.iter().zip(&mut across) {
            (0..3).filter(|&i| edges.binary_search(&sorted(side(triangle, i))).is_ok()).for_each(|i| across[i] = NONE);
        }
        let (sheet_of, sheets) = groups(&across, |_, _| true);
        let mut is_corner = corners(&mesh.points, &edges, shortest);
        for (node, is_corner) in is_corner.iter_mut().enumerate() {
            *is_corner |= is_pinched(node as u32, &triangles, incidence.of(node as u32));
        }
        let (curve_of, curves) = chains(&edges, &is_corner);

        let vertex =
            |&point: &Vec3| Vertex { point, place: Place::Inside, foot: 0, offset: Vec3::zeros(), settled: false };
        let mut solid = Solid { vertices: mesh.points.iter().map(vertex).collect(), ..Solid::default() };
        let mut outline =
            Self { carriers: vec![Vec::new(); sheets + curves], sheets: vec![Sheet::default(); sheets], tolerance };
        let mut add_piece = |carrier: u32, nodes: [u32; 3], place: Place| {
            let pieces = &mut outline.carriers[carrier as usize];
            for node in nodes.map(|node| node as usize) {
                solid.vertices[node].place = if is_corner[node] { Place::Corner } else { place };
                solid.vertices[node].foot = pieces.len() as u32;
            }
            pieces.push(nodes);
            pieces.len() as u32 - 1
        };
        solid.faces = triangles.iter().zip(sheet_of).map(|(&nodes, data)| Cell { nodes, data }).collect();
        solid.segments =
            edges.iter().zip(curve_of).map(|(&nodes, c)| Cell { nodes, data: sheets as u32 + c }).collect();
        let pieces: Vec<u32> = solid.faces.iter().map(|f| add_piece(f.data, f.nodes, Place::Sheet(f.data))).collect();
        for &Cell { nodes: [a, b], data: curve } in &solid.segments {
            add_piece(curve, [a, b, b], Place::Curve(curve));
        }
        for ((face, across), label) in solid.faces.iter().zip(across).zip(labels) {
            let sheet = &mut outline.sheets[face.data as usize];
            sheet.tag = label.tag;
            sheet.neighbours.push(across.map(|other| if other == NONE { NONE } else { pieces[other as usize] }));
        }
        (outline, solid)
    }
}

fn sorted<const N: usize>(mut nodes: [u32; N]) -> [u32; N] {
    nodes.sort_unstable();
    nodes
}

/// Boundary faces point outwards, borders towards the higher tag, and tagged faces inside a region as they are given.
fn kept_faces(mesh: &Mesh, tags: &[i32], neighbours: &[[u32; 4]]) -> (Vec<[u32; 3]>, Vec<Label>) {
    let face_tags = &tags[mesh.tetrahedra.len()..];
    let tagged: BTreeMap<_, _> = mesh.triangles.iter().zip(face_tags).map(|(&t, &tag)| (sorted(t), (t, tag))).collect();
    let mut kept = (Vec::new(), Vec::new());
    for (tet, nodes) in mesh.tetrahedra.iter().enumerate() {
        for (face, other) in TET_FACES.iter().zip(neighbours[tet]) {
            let face = face.map(|corner| nodes[corner]);
            let given = tagged.get(&sorted(face));
            let (behind, ahead) = (tags[tet], (other != NONE).then(|| tags[other as usize]));
            let triangle = match (ahead, given) {
                (Some(ahead), Some(given)) if ahead == behind && tet < other as usize => given.0,
                (Some(ahead), _) if ahead <= behind => continue,
                _ => face,
            };
            kept.0.push(triangle);
            kept.1.push(Label { behind, ahead, tag: given.map(|given| given.1) });
        }
    }
    kept
}

/// Numbers the runs of edges between the nodes that `ends` marks, which must include all without exactly two edges.
fn chains(edges: &[[u32; 2]], ends: &[bool]) -> (Vec<u32>, usize) {
    let incidence = Incidence::new(ends.len(), edges);
    let next = |edge: usize, node: u32| match incidence.of(node) {
        &[one, other] if !ends[node as usize] => one ^ other ^ edge as u32,
        _ => NONE,
    };
    let neighbours: Vec<_> = edges.iter().enumerate().map(|(edge, nodes)| nodes.map(|node| next(edge, node))).collect();
    groups(&neighbours, |_, _| true)
}

/// Where edges branch, end or turn sharply; and for each edge, the length of its run between such nodes.
fn smooth_runs(points: &[Vec3], edges: &[[u32; 2]], incidence: &Incidence) -> (Vec<bool>, Vec<f64>) {
    let away = |node: u32, edge: u32| {
        let [a, b] = edges[edge as usize];
        points[(a ^ b ^ node) as usize] - points[node as usize]
    };
    let breaks = |node: u32| match *incidence.of(node) {
        [] => false,
        [one, other] => -away(node, one).normalize().dot(&away(node, other).normalize()) < SHARP,
        _ => true,
    };
    let ends: Vec<bool> = (0..points.len() as u32).map(breaks).collect();
    let (run_of, runs) = chains(edges, &ends);
    let mut lengths = vec![0.0; runs];
    for (edge, &run) in run_of.iter().enumerate() {
        lengths[run as usize] += away(edges[edge][0], edge as u32).norm();
    }
    (ends, run_of.iter().map(|&run| lengths[run as usize]).collect())
}

/// Drops sharp sides in short runs, unless a run joins two long ones as the rim of a thin slab does.
fn without_roughness(points: &[Vec3], sides: &BTreeMap<[u32; 2], bool>, shortest: f64) -> Vec<[u32; 2]> {
    let edges: Vec<[u32; 2]> = sides.keys().copied().collect();
    let incidence = Incidence::new(points.len(), &edges);
    let (ends, lengths) = smooth_runs(points, &edges, &incidence);
    let (run_of, runs) = chains(&edges, &ends);
    let mut anchors = vec![0; runs];
    for (edge, &run) in edges.iter().zip(&run_of) {
        let is_anchor = |node: &&u32| incidence.of(**node).iter().any(|&other| lengths[other as usize] >= shortest);
        anchors[run as usize] += edge.iter().filter(is_anchor).count();
    }
    let is_kept = |i: &usize| !sides[&edges[*i]] || lengths[*i] >= shortest || anchors[run_of[*i] as usize] >= 2;
    (0..edges.len()).filter(is_kept).map(|i| edges[i]).collect()
}

/// Where curves branch or end, or turn sharply beside a long run.
fn corners(points: &[Vec3], edges: &[[u32; 2]], shortest: f64) -> Vec<bool> {
    let incidence = Incidence::new(points.len(), edges);
    let (mut ends, lengths) = smooth_runs(points, edges, &incidence);
    for (node, is_end) in ends.iter_mut().enumerate() {
        if let &[one, other] = incidence.of(node as u32) {
            *is_end &= lengths[one as usize].max(lengths[other as usize]) >= shortest;
        }
    }
    ends
}

/// Whether the faces at a node fall into fans that touch only there.
fn is_pinched(node: u32, triangles: &[[u32; 3]], faces: &[u32]) -> bool {
    let mut apart: Vec<[u32; 3]> = faces.iter().map(|&face| triangles[face as usize]).collect();
    let mut open: Vec<[u32; 3]> = apart.pop().into_iter().collect();
    while let Some(face) = open.pop() {
        open.extend(apart.extract_if(.., |other| other.iter().any(|&n| n != node && face.contains(&n))));
    }
    !apart.is_empty()
}
