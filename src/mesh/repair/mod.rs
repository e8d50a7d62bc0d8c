//! Turns what a file stores into a simplicial mesh without defects, and counts each repair.

mod orient;

use super::dataset::{Dataset, Kind};
use super::topology::NONE;
use super::{Mesh, split};
use crate::error::{Error, Result};
use crate::units::LengthUnit;

/// How a repaired mesh relates to its file.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stored {
    /// The number of nodes in the file.
    pub(crate) nodes: usize,
    /// The number of cells of every kind in the file.
    pub(crate) cells: usize,
    /// For each node of the mesh, its index in the file.
    pub(crate) node_rows: Vec<u32>,
    /// For each cell of the mesh, the cell of the file that it came from.
    pub(crate) cell_rows: Vec<u32>,
}

/// How often each defect was found.
#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Repairs {
    pub(crate) split_cells: usize,
    pub(crate) unused_nodes: usize,
    pub(crate) misoriented_elements: usize,
}

impl Repairs {
    /// One sentence for each kind of repair that was made.
    pub(crate) fn messages(&self) -> Vec<String> {
        [
            (self.split_cells, "cells split into simplices"),
            (self.unused_nodes, "unused nodes removed"),
            (self.misoriented_elements, "elements reoriented"),
        ]
        .into_iter()
        .filter(|repair| repair.0 > 0)
        .map(|(count, what)| format!("{count} {what}"))
        .collect()
    }
}

/// Simplices of one kind, each with the stored cell that it came from.
#[derive(Default)]
struct Simplices<const N: usize> {
    nodes: Vec<[u32; N]>,
    rows: Vec<u32>,
}

impl<const N: usize> Simplices<N> {
    fn offer(&mut self, nodes: &[u32], row: usize) {
        if let Ok(nodes) = nodes.try_into() {
            self.nodes.push(nodes);
            self.rows.push(row as u32);
        }
    }
}

/// Repairs a valid dataset.
pub(crate) fn repair(dataset: Dataset, unit: LengthUnit) -> Result<(Mesh, Stored, Repairs)> {
    let Dataset { points, cells, point_fields, cell_fields, .. } = dataset;
    let mut repairs = Repairs::default();
    let (mut tetrahedra, mut triangles, mut lines) = <(Simplices<4>, Simplices<3>, Simplices<2>)>::default();
    for (row, (kind, nodes)) in cells.iter().enumerate() {
        repairs.split_cells += usize::from(!matches!(kind, Kind::Line | Kind::Triangle | Kind::Tetrahedron));
        split::simplices(kind, nodes, &points, &mut |simplex| {
            tetrahedra.offer(simplex, row);
            triangles.offer(simplex, row);
            lines.offer(simplex, row);
        });
    }
    if tetrahedra.nodes.is_empty() && triangles.nodes.is_empty() {
        return Err(Error::new("the file holds no faces and no solid cells").cure("give a surface or a volume mesh"));
    }
    repairs.misoriented_elements = if tetrahedra.nodes.is_empty() {
        orient::triangles(points.len(), &mut triangles.nodes)
    } else {
        orient::tetrahedra(&points, &mut tetrahedra.nodes)
    };
    let mut renumbered = vec![NONE; points.len()];
    let mut used =
        [tetrahedra.nodes.as_flattened_mut(), triangles.nodes.as_flattened_mut(), lines.nodes.as_flattened_mut()];
    used.iter().flat_map(|nodes| nodes.iter()).for_each(|&node| renumbered[node as usize] = 0);
    let node_rows: Vec<u32> = (0..points.len() as u32).filter(|&node| renumbered[node as usize] != NONE).collect();
    node_rows.iter().zip(0..).for_each(|(&old, new)| renumbered[old as usize] = new);
    used.iter_mut().flat_map(|nodes| nodes.iter_mut()).for_each(|node| *node = renumbered[*node as usize]);
    repairs.unused_nodes = points.len() - node_rows.len();
    let cell_rows = [tetrahedra.rows, triangles.rows, lines.rows].concat();
    let mesh = Mesh {
        unit,
        points: node_rows.iter().map(|&node| points[node as usize]).collect(),
        tetrahedra: tetrahedra.nodes,
        triangles: triangles.nodes,
        lines: lines.nodes,
        point_fields: point_fields.select(&node_rows),
        cell_fields: cell_fields.select(&cell_rows),
    };
    Ok((mesh, Stored { nodes: points.len(), cells: cells.len(), node_rows, cell_rows }, repairs))
}
