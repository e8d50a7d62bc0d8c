//! Pins vertices to the tips and pits of the source that the working mesh has cut off.
//!
//! A face knows how far it lies from the source, but not what part of the source no face comes near.

use super::source::{SheetId, SourceSurface};
use super::tuning::TUNING;
use super::working_mesh::{Constraint, Face, Vertex, WorkingMesh};
use crate::adapt::common::ids::{GlobalCellId, GlobalVertexId};
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::mesh::locate::Locator;
use crate::parallel;
use crate::sort::SortByNumber;

/// A node of the source that the working mesh is not near.
struct MissedNode {
    node: NodeId,
    closest_face: GlobalCellId,
    /// In edge lengths.
    distance: f64,
}

impl WorkingMesh {
    /// Pins vertices to the source's nodes that are further than `limit` edge lengths from the mesh, and to more if
    /// too many are not near it. Returns how many it pinned.
    pub(super) fn pin_missed_nodes(
        &mut self,
        source: &SourceSurface,
        edge_lengths: &IdVec<SheetId, f64>,
        limit: f64,
    ) -> usize {
        let mut missed = self.missed_nodes(source, edge_lengths);
        missed.sort_by_number(|node| -node.distance);
        let allowed = (TUNING.missed_nodes.share_not_near * source.mesh().node_count() as f64) as usize;
        let beyond_limit = missed.partition_point(|node| node.distance > limit);
        missed.truncate(missed.len().saturating_sub(allowed).max(beyond_limit));

        // One change in each neighbourhood, since it makes the distances there out of date.
        let mut is_untouched: IdVec<GlobalVertexId, bool> = vec![true; self.vertices.len()].into();
        let mut pinned = 0;
        for MissedNode { node, closest_face, .. } in missed {
            let point = source.mesh().points[node.index()];
            let corners = self.faces[closest_face].vertices;
            if !corners.iter().all(|&vertex| is_untouched.get(vertex) == Some(&true)) {
                continue;
            }
            corners.iter().for_each(|&vertex| is_untouched[vertex] = false);
            let distance = |&vertex: &GlobalVertexId| (self.vertices[vertex].point - point).norm();
            let is_free =
                |&vertex: &GlobalVertexId| matches!(self.vertices[vertex].constraint, Constraint::OnSheet { .. });
            let new = Vertex::new(point, Constraint::AtMissedNode { node });
            match corners.into_iter().filter(is_free).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                Some(nearest) => self.vertices[nearest] = new,
                None => self.split_face(closest_face, new),
            }
            pinned += 1;
        }
        pinned
    }

    fn missed_nodes(&self, source: &SourceSurface, edge_lengths: &IdVec<SheetId, f64>) -> Vec<MissedNode> {
        let (points, triangles) = (self.points(), self.triangles());
        let locator = Locator::of_triangles(&points, &triangles);

        let source_mesh = source.mesh();
        let mut sheets: IdVec<NodeId, Option<SheetId>> = vec![None; source_mesh.node_count()].into();
        for (nodes, &sheet) in source_mesh.triangles.iter().zip(&source.sheets.of_triangle) {
            nodes.iter().for_each(|&node| sheets[NodeId(node)] = Some(SheetId(sheet)));
        }
        // A face that lies over an element at the node makes a good first guess.
        let mut hints: IdVec<NodeId, GlobalCellId> = vec![GlobalCellId(0); source_mesh.node_count()].into();
        for face in self.faces.ids() {
            let nodes = source_mesh.triangles[self.faces[face].element.index()];
            nodes.iter().for_each(|&node| hints[NodeId(node)] = face);
        }

        let if_missed = |node: NodeId| {
            let (sheet, hint, point) = (sheets[node]?, hints[node].0, source_mesh.points[node.index()]);
            let edge_length = edge_lengths[sheet].min(source.sizes.at_node(node.0));
            let near = TUNING.missed_nodes.near * edge_length;
            if locator.foot_on(hint, &point).distance <= near {
                return None;
            }
            let is_on_sheet = |face: u32| self.faces[GlobalCellId(face)].sheet == sheet;
            let foot = locator.closest_with(&point, hint, |face| if is_on_sheet(face) { 0.0 } else { edge_length });
            let closest_face = GlobalCellId(foot.element);
            // What an edge on a curve cuts off is judged by the curve's tolerance.
            let curves = self.faces[closest_face].curves;
            let is_beside_curve = (0..3).any(|side| curves[side].is_some() && foot.weights[side] == 0.0)
                && foot.distance < TUNING.missed_nodes.furthest_beside_curve * edge_length;
            let is_missed = foot.distance > near && is_on_sheet(foot.element) && !is_beside_curve;
            is_missed.then_some(MissedNode { node, closest_face, distance: foot.distance / edge_length })
        };
        parallel::flat_map(0..source_mesh.node_count() as u32, |node| if_missed(NodeId(node)))
    }

    /// Cuts a face into three around a new vertex.
    fn split_face(&mut self, id: GlobalCellId, vertex: Vertex) {
        let (face, new) = (self.faces[id], self.vertices.push(vertex));
        let [first, second, third] = [0, 1, 2].map(|corner| {
            let curves = [0, 1, 2].map(|side| face.curves[side].filter(|_| side == corner));
            Face { curves, ..face.replacing(face.vertices[corner], new) }
        });
        self.faces[id] = first;
        self.faces.extend([second, third]);
    }
}
