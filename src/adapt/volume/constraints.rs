//! Joins feature faces into sheets and feature edges into curves, and makes the first working mesh with them.

use super::features::{FeatureFaces, corner_nodes, feature_edges, is_tip};
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Face, Segment, Vertex, WorkingMesh};
use crate::adapt::common::feature_graph::{Edge, EdgeId, FeatureGraph};
use crate::adapt::common::ids::GlobalVertexId;
use crate::adapt::common::pinch::pinched_nodes;
use crate::mesh::Mesh;
use crate::mesh::ids::{IdVec, NodeId, id_type};
use crate::mesh::topology::{NONE, groups, side};

id_type!(
    /// A sheet or a curve.
    pub(super) FeatureId(u32)
);
id_type!(
    /// A triangle of one sheet, or an edge of one curve.
    pub(super) FeatureCellId(u32)
);

/// A sheet or a curve of the starting mesh.
#[derive(Clone)]
pub(super) struct Feature {
    /// A sheet's triangles, or a curve's edges as triangles whose last node is repeated.
    pub(super) cells: IdVec<FeatureCellId, [u32; 3]>,
    /// For a sheet, the cell across each side of each cell. A curve has none.
    pub(super) neighbours: IdVec<FeatureCellId, [Option<FeatureCellId>; 3]>,
    /// Its tag, if it is made of tagged faces.
    pub(super) tag: Option<i32>,
}

impl Feature {
    fn empty() -> Self {
        Self { cells: Vec::new().into(), neighbours: Vec::new().into(), tag: None }
    }
}

pub(super) struct Features {
    pub(super) all: IdVec<FeatureId, Feature>,
    /// How far an edge or face may leave its feature.
    pub(super) tolerance: f64,
}

/// The working mesh with `start`'s nodes as its vertices, but no tetrahedra yet, and the features that it must follow.
/// `tags` has one for each of `start`'s cells.
pub(super) fn constrained_mesh(start: &Mesh, tags: &[i32], edge_length: f64) -> (WorkingMesh, Features) {
    let faces = FeatureFaces::new(start, tags);
    let detail = faces.detail(start, edge_length);
    let graph = FeatureGraph::new(start.node_count(), feature_edges(start, &faces, detail));
    let mut pinned = pinched_nodes(start.node_count(), &faces.triangles, &faces.incidence);
    corner_nodes(start, &graph, detail).into_iter().for_each(|node| pinned[node] = true);

    // On a curve, a tip is a corner.
    let off_curves = pinned.ids().filter(|&node| graph.edges_at(node).next().is_none());
    off_curves.filter(|&node| is_tip(start, &faces, node, detail)).for_each(|node| pinned[node] = true);

    let vertices = start.points.iter().map(|&point| Vertex::new(point, Constraint::Free, FeatureCellId(0))).collect();
    let mut mesh = WorkingMesh { vertices, tets: Vec::new().into(), faces: Vec::new(), segments: Vec::new() };
    for &node in &start.notes.required.nodes {
        pinned[NodeId(node)] = true;
        mesh.vertices[GlobalVertexId(node)].constraint = Constraint::Pinned;
    }
    let mut builder = Builder { mesh, features: Vec::new().into(), pinned };
    builder.add_sheets(faces, &graph);
    // Curves come second, since their constraint is the stricter.
    builder.add_curves(&graph);
    (builder.mesh, Features { all: builder.features, tolerance: TUNING.features.tolerance * detail })
}

struct Builder {
    mesh: WorkingMesh,
    features: IdVec<FeatureId, Feature>,
    pinned: IdVec<NodeId, bool>,
}

impl Builder {
    /// A sheet is the faces that hang together without crossing a feature edge.
    fn add_sheets(&mut self, FeatureFaces { triangles, tags, mut neighbours, .. }: FeatureFaces, graph: &FeatureGraph) {
        for (triangle, across) in triangles.iter().zip(&mut neighbours) {
            for (index, other) in across.iter_mut().enumerate() {
                if graph.edges().as_slice().binary_search(&Edge::of_nodes(side(triangle, index))).is_ok() {
                    *other = NONE;
                }
            }
        }
        let (group_of_face, count) = groups(&neighbours, |_, _| true);
        let sheets: Vec<FeatureId> = (0..count).map(|_| self.features.push(Feature::empty())).collect();
        let sheet_of = |face: usize| sheets[group_of_face[face] as usize];

        let mut cell_of_face = Vec::with_capacity(triangles.len());
        for (face, &nodes) in triangles.iter().enumerate() {
            cell_of_face.push(self.add_cell(sheet_of(face), nodes, Constraint::OnSheet));
            self.mesh.faces.push(Face { vertices: nodes.map(GlobalVertexId), data: sheet_of(face) });
        }
        for (face, across) in neighbours.iter().enumerate() {
            let sheet = &mut self.features[sheet_of(face)];
            sheet.tag = tags[face].own;
            sheet.neighbours.push(across.map(|other| (other != NONE).then(|| cell_of_face[other as usize])));
        }
    }

    /// A curve is a chain between pinned nodes.
    fn add_curves(&mut self, graph: &FeatureGraph) {
        let mut curve_of_edge: IdVec<EdgeId, FeatureId> = vec![FeatureId(0); graph.edges().len()].into();
        for chain in graph.chains(|node| self.pinned[node]) {
            let curve = self.features.push(Feature::empty());
            chain.edges.iter().for_each(|&edge| curve_of_edge[edge] = curve);
        }
        for (edge, &curve) in graph.edges().iter().zip(curve_of_edge.iter()) {
            let [NodeId(a), NodeId(b)] = edge.ends();
            self.add_cell(curve, [a, b, b], Constraint::OnCurve);
            self.mesh.segments.push(Segment { vertices: [a, b].map(GlobalVertexId), data: curve });
        }
    }

    /// Adds a cell to a feature, and constrains the cell's vertices to it.
    fn add_cell(&mut self, feature: FeatureId, nodes: [u32; 3], on: fn(FeatureId) -> Constraint) -> FeatureCellId {
        let cell = self.features[feature].cells.push(nodes);
        for node in nodes {
            let vertex = &mut self.mesh.vertices[GlobalVertexId(node)];
            vertex.constraint = if self.pinned[NodeId(node)] { Constraint::Pinned } else { on(feature) };
            vertex.feature_cell = cell;
        }
        cell
    }
}
