//! Finds the faces and edges of a volume that must stay faces and edges.
//!
//! The faces are the boundary, the borders between tags, and tagged faces. The edges are where their sheets meet or
//! end, and ridges. The steps of a voxel mesh, or of tags given cell by cell, are sharp too, but too small to count.

use std::collections::BTreeMap;

use super::tuning::TUNING;
use crate::adapt::common::feature_graph::{Chain, Edge, EdgeId, FeatureGraph};
use crate::mesh::each::Each;
use crate::mesh::geometry::{TET_FACES, area_vector};
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::mesh::locate::Locator;
use crate::mesh::topology::{Incidence, NONE, neighbours, side, tet_neighbours};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// The tags on the two sides of a face, and its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct FaceTags {
    behind: i32,
    ahead: Option<i32>,
    pub(super) own: Option<i32>,
}

/// The faces to keep. Those of the boundary point outwards, those of borders towards the higher tag, and tagged faces
/// inside a region as they are given.
pub(super) struct FeatureFaces {
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) tags: Vec<FaceTags>,
    pub(super) incidence: Incidence,
    /// The one across each side, if exactly two meet there.
    pub(super) neighbours: Vec<[u32; 3]>,
}

impl FeatureFaces {
    /// `cell_tags` has one for each of the mesh's cells.
    pub(super) fn new(mesh: &Mesh, cell_tags: &[i32]) -> Self {
        let given = mesh.triangles.iter().zip(&cell_tags[mesh.tetrahedra.len()..]);
        let given: BTreeMap<_, _> = given.map(|(&triangle, &tag)| (sorted(triangle), (triangle, tag))).collect();
        let (mut triangles, mut tags) = (Vec::new(), Vec::new());
        for (tet, (nodes, across)) in mesh.tetrahedra.iter().zip(sound_neighbours(mesh)).enumerate() {
            for (face, other) in TET_FACES.iter().zip(across) {
                let face = face.each(|corner| nodes[corner]);
                let given = if given.is_empty() { None } else { given.get(&sorted(face)) };
                let (behind, ahead) = (cell_tags[tet], (other != NONE).then(|| cell_tags[other as usize]));
                triangles.push(match (ahead, given) {
                    (Some(ahead), Some(&(as_given, _))) if ahead == behind && tet < other as usize => as_given,
                    (Some(ahead), _) if ahead <= behind => continue,
                    _ => face,
                });
                tags.push(FaceTags { behind, ahead, own: given.map(|&(_, tag)| tag) });
            }
        }
        let incidence = Incidence::new(mesh.node_count(), &triangles);
        Self { neighbours: neighbours(&triangles, &incidence), triangles, tags, incidence }
    }

    /// The size of what has to stay: the edge length, or the mean thickness of the wall if that is less.
    pub(super) fn detail(&self, mesh: &Mesh, edge_length: f64) -> f64 {
        let boundary = self.triangles.iter().zip(&self.tags).filter(|(_, tags)| tags.ahead.is_none());
        let area: f64 = boundary.map(|(&face, _)| area_vector(&mesh.corners(face)).norm()).sum();
        edge_length.min(2.0 * mesh.total_measure() / area)
    }
}

fn sorted(mut nodes: [u32; 3]) -> [u32; 3] {
    nodes.sort_unstable();
    nodes
}

/// Neighbours that lie on opposite sides of their face. Where a mesh is folded or overlaps itself, the face counts as
/// boundary, so that no edit works across it.
fn sound_neighbours(mesh: &Mesh) -> Vec<[u32; 4]> {
    let neighbours = tet_neighbours(mesh.node_count(), &mesh.tetrahedra);
    let if_sound = |tet: usize, corner: usize| {
        let other = neighbours[tet][corner] as usize;
        let far = neighbours.get(other)?.iter().position(|&back| back as usize == tet)?;
        let face = |tet: usize, corner: usize| TET_FACES[corner].each(|corner| mesh.tetrahedra[tet][corner]);
        let [a, b, c] = face(tet, corner);
        [[c, b, a], [b, a, c], [a, c, b]].contains(&face(other, far)).then_some(other as u32)
    };
    let of = |tet: usize| [0, 1, 2, 3].each(|corner| if_sound(tet, corner).unwrap_or(NONE));
    parallel::map(0..neighbours.len(), of)
}

/// The edges to keep, in rising order.
pub(super) fn feature_edges(mesh: &Mesh, faces: &FeatureFaces, detail: f64) -> Vec<Edge> {
    let normal = |face: usize| area_vector(&mesh.corners(faces.triangles[face])).normalize();
    let locator = Locator::of_triangles(&mesh.points, &faces.triangles);
    let has_flank = |face: usize, [from, to]: [Vec3; 2]| {
        let inwards = normal(face).cross(&(to - from)).normalize();
        let probe = from.lerp(&to, 0.5) + inwards * (TUNING.features.ridge_flank * detail);
        locator.closest_with(&probe, face as u32, |_| 0.0).distance < TUNING.features.tolerance * detail
    };
    let is_sharp = |face: usize, other: usize| normal(face).dot(&normal(other)) < TUNING.features.ridge_cosine;
    let mut is_rough: IdVec<NodeId, bool> = vec![false; mesh.node_count()].into();
    let mut is_only_a_ridge = BTreeMap::new();
    for (face, triangle) in faces.triangles.iter().enumerate() {
        for (index, other) in faces.neighbours[face].into_iter().enumerate() {
            let nodes = side(triangle, index);
            let is_same_sheet = other != NONE && faces.tags[other as usize] == faces.tags[face];
            let must_stay = !is_same_sheet || mesh.notes.required.has_edge(nodes);
            if !must_stay && !is_sharp(face, other as usize) {
                continue;
            }
            let [from, to] = mesh.corners(nodes);
            if must_stay || has_flank(face, [from, to]) && has_flank(other as usize, [to, from]) {
                is_only_a_ridge.insert(Edge::of_nodes(nodes), !must_stay);
            } else {
                nodes.into_iter().for_each(|node| is_rough[NodeId(node)] = true);
            }
        }
    }
    let shortest_ridge = |chain: &Chain| match chain.nodes.iter().any(|&node| is_rough[node]) {
        true => TUNING.features.shortest_ridge_amid_roughness * detail,
        false => TUNING.features.shortest_ridge * detail,
    };
    without_short_ridges(mesh, &is_only_a_ridge, &shortest_ridge)
}

/// Drops the ridges in short chains, unless a chain joins two long ones as the rim of a thin slab does.
fn without_short_ridges(
    mesh: &Mesh,
    is_only_a_ridge: &BTreeMap<Edge, bool>,
    shortest: &dyn Fn(&Chain) -> f64,
) -> Vec<Edge> {
    let graph = FeatureGraph::new(mesh.node_count(), is_only_a_ridge.keys().copied());
    let smooth = SmoothChains::new(mesh, &graph, shortest);
    let mut kept = Vec::new();
    for Chain { nodes, edges } in &smooth.chains {
        // A long chain counts as being at its own ends.
        let stays = smooth.is_at_long_chain(nodes[0]) && smooth.is_at_long_chain(nodes[nodes.len() - 1]);
        kept.extend(edges.iter().map(|&edge| graph.edges()[edge]).filter(|edge| stays || !is_only_a_ridge[edge]));
    }
    kept.sort_unstable();
    kept
}

/// The nodes where curves branch or end, or turn sharply beside a long chain.
pub(super) fn corner_nodes(mesh: &Mesh, graph: &FeatureGraph, detail: f64) -> Vec<NodeId> {
    let smooth = SmoothChains::new(mesh, graph, &|_| TUNING.features.shortest_ridge * detail);
    let is_corner = |&node: &NodeId| {
        graph.passing_edges(node).is_none() || turns_sharply(mesh, graph, node) && smooth.is_at_long_chain(node)
    };
    graph.nodes().filter(is_corner).collect()
}

/// Whether a node is the tip of a spike or the bottom of a pit that is too high to be cut off as roughness.
pub(super) fn is_tip(mesh: &Mesh, faces: &FeatureFaces, node: NodeId, detail: f64) -> bool {
    let around = faces.incidence.of(node.0).iter().map(|&face| mesh.corners(faces.triangles[face as usize]));
    let area: f64 = around.clone().map(|corners| area_vector(&corners).norm()).sum();
    let seen_from_above = around.clone().map(|corners| area_vector(&corners)).sum::<Vec3>().norm();
    if seen_from_above >= TUNING.features.bluntest_tip * area {
        return false;
    }
    let (tip, count) = (mesh.points[node.index()], around.len() as f64);
    let middles_of_far_sides = around.map(|[a, b, c]| (a + b + c - tip) * 0.5);
    let base = middles_of_far_sides.sum::<Vec3>() / count;
    (tip - base).norm() > TUNING.features.lowest_tip * detail
}

/// Whether one line passes through a node, and turns sharply there.
fn turns_sharply(mesh: &Mesh, graph: &FeatureGraph, node: NodeId) -> bool {
    let away = |edge: EdgeId| {
        let end = graph.edges()[edge].other_end(node);
        (mesh.points[end.index()] - mesh.points[node.index()]).normalize()
    };
    graph.passing_edges(node).is_some_and(|[one, other]| -away(one).dot(&away(other)) < TUNING.features.ridge_cosine)
}

/// A graph's chains from one sharp turn to the next.
struct SmoothChains<'a> {
    graph: &'a FeatureGraph,
    chains: Vec<Chain>,
    /// Whether an edge's chain is long enough to be a ridge.
    is_in_long_chain: IdVec<EdgeId, bool>,
}

impl<'a> SmoothChains<'a> {
    /// `shortest` is the length from which a chain is long.
    fn new(mesh: &Mesh, graph: &'a FeatureGraph, shortest: &dyn Fn(&Chain) -> f64) -> Self {
        let chains = graph.chains(|node| turns_sharply(mesh, graph, node));
        let mut is_in_long_chain: IdVec<EdgeId, bool> = vec![false; graph.edges().len()].into();
        for chain @ Chain { edges, .. } in &chains {
            let length: f64 = edges.iter().map(|&edge| graph.edges()[edge].length(&mesh.points)).sum();
            let is_long = length >= shortest(chain);
            edges.iter().for_each(|&edge| is_in_long_chain[edge] = is_long);
        }
        Self { graph, chains, is_in_long_chain }
    }

    fn is_at_long_chain(&self, node: NodeId) -> bool {
        self.graph.edges_at(node).any(|edge| self.is_in_long_chain[edge])
    }
}
