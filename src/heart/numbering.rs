//! A heart's nodes by the caller's own numbers, which repair would otherwise change.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Myocardium;
use crate::error::{Error, Result};
use crate::mesh::dataset::Kind;
use crate::mesh::field::Field;
use crate::mesh::topology::NONE;
use crate::mesh::{Lines, MeshData, NamedArray, Rows, Vec3};

/// The points that a caller gave, and the node that each became, or [`NONE`] if no cell uses it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct GivenPoints {
    pub(super) points: Arc<[Vec3]>,
    pub(super) nodes: Arc<[u32]>,
}

/// The *points* of a heart: those that the caller gave, in their order, and then any nodes that were added since.
///
/// Repair drops unused points and merges repeated ones, and painting can add nodes. Remeshing keeps none, so there the
/// points are just the nodes.
#[derive(Debug, Clone, PartialEq)]
pub struct Numbering {
    /// Of each point, or [`NONE`].
    nodes: Vec<u32>,
    /// The first of each node.
    points: Vec<u32>,
    is_identity: bool,
}

impl Numbering {
    fn new(given: &[u32], node_count: usize) -> Self {
        let (mut nodes, mut points) = (given.to_vec(), vec![NONE; node_count]);
        for (point, &node) in given.iter().enumerate().rev().filter(|entry| *entry.1 != NONE) {
            points[node as usize] = point as u32;
        }
        for (node, point) in points.iter_mut().enumerate().filter(|entry| *entry.1 == NONE) {
            *point = nodes.len() as u32;
            nodes.push(node as u32);
        }
        Self { is_identity: nodes.iter().copied().eq(0..node_count as u32), nodes, points }
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.nodes.len()
    }

    /// The node that a point is, unless no cell uses it.
    pub fn node_of(&self, point: usize) -> Option<usize> {
        self.nodes.get(point).filter(|&&node| node != NONE).map(|&node| node as usize)
    }

    /// The first point that a node stands for.
    ///
    /// # Panics
    /// If the mesh has no such node.
    pub fn point_of(&self, node: usize) -> usize {
        self.points[node] as usize
    }

    /// From a row for each node, one for each point. Unused points get NaN.
    pub fn on_points(&self, values: Vec<f64>, components: usize) -> Result<Vec<f64>> {
        check_rows(&values, components, self.points.len(), "node")?;
        Ok(if self.is_identity { values } else { rows_at(&values, components, &self.nodes) })
    }

    /// From a row for each point, one for each node. A node that stands for several takes the first.
    pub fn on_nodes(&self, values: Vec<f64>, components: usize) -> Result<Vec<f64>> {
        check_rows(&values, components, self.nodes.len(), "point")?;
        Ok(if self.is_identity { values } else { rows_at(&values, components, &self.points) })
    }
}

fn check_rows(values: &[f64], components: usize, rows: usize, thing: &str) -> Result<()> {
    if components == 0 || rows.checked_mul(components) != Some(values.len()) {
        let cause = format!("an array has {} rows for {rows} {thing}s", values.len() / components.max(1));
        return Err(Error::new(cause).cure(format!("give a row for each {thing}")));
    }
    Ok(())
}

fn rows_at(values: &[f64], components: usize, rows: &[u32]) -> Vec<f64> {
    let mut chosen = vec![f64::NAN; rows.len() * components];
    for (row, &from) in chosen.chunks_exact_mut(components).zip(rows).filter(|entry| *entry.1 != NONE) {
        row.copy_from_slice(&values[from as usize * components..][..components]);
    }
    chosen
}

impl Myocardium {
    /// How its nodes relate to the caller's points.
    pub fn numbering(&self) -> Numbering {
        Numbering::new(&self.origin.given.nodes, self.mesh.node_count())
    }

    /// All that [`Self::write`] writes, but with the points of its [`Numbering`]. The elements come first among the
    /// cells, then a volume's tagged faces, and then any links.
    pub fn to_data(&self) -> MeshData {
        let (mesh, numbering, given) = (self.mesh_to_write(), self.numbering(), &self.origin.given.points);
        let added = numbering.nodes[given.len()..].iter().map(|&node| &mesh.points[node as usize]);
        let mut data = MeshData {
            points: given.iter().chain(added).map(|&point| point.into()).collect(),
            lines: Lines::Links,
            ..MeshData::default()
        };
        for nodes in (0..mesh.cell_count()).map(|cell| mesh.cell(cell)) {
            data.cell_types.push(Kind::simplex(nodes.len()) as u8);
            data.connectivity.extend(nodes.iter().map(|&node| numbering.points[node as usize]));
            data.cell_ends.push(data.connectivity.len());
        }
        let named = |field: &Field, rows: Rows, values: Vec<f64>| NamedArray {
            // An unused point has NaN.
            is_integer: field.scalar.is_integer() && values.iter().all(|value| value.fract() == 0.0),
            ..NamedArray::new(&field.name, rows, field.components, values)
        };
        for field in mesh.point_fields.iter() {
            data.arrays.push(named(field, Rows::Points, rows_at(&field.values, field.components, &numbering.nodes)));
        }
        data.arrays.extend(mesh.cell_fields.iter().map(|field| named(field, Rows::Cells, field.values.clone())));
        data
    }
}
