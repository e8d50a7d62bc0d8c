//! The number of nodes that an edge length gives, and the reverse.

use super::Mesh;
use super::field::Fields;
use crate::error::{Error, ErrorKind, Result};
use crate::memory;
use crate::units::Length;

/// A whole heart's surfaces at 0.1 mm have 10 million nodes. Far more than that is a slip in a unit.
const MOST_NODES: f64 = 5e7;
/// The peak of remeshing for each node of the ideal number, as measured, and a fifth to spare.
const BYTES_PER_SURFACE_NODE: f64 = 630.0;
const BYTES_PER_VOLUME_NODE: f64 = 3000.0;

impl Mesh {
    /// The nodes of an endless regular mesh with this one's area or volume, unless they are too many.
    pub(crate) fn ideal_node_count(&self, edge_length: Length) -> Result<f64> {
        let h = edge_length.in_unit(self.unit);
        if !(h > 0.0 && h.is_finite()) {
            return Err(
                Error::new(format!("an edge length of {edge_length} is not possible")).cure("give one such as 0.5mm")
            );
        }
        let nodes = self.ideal_nodes_for(edge_length);
        if nodes > MOST_NODES {
            let size = self.bounds().size().max() * self.unit.mm();
            return Err(Error::new(format!(
                "an edge length of {edge_length} on a mesh {size:.4} mm across would need {nodes:.1e} nodes, \
             and the limit is {MOST_NODES:.0e}"
            ))
            .of_kind(ErrorKind::TooLarge)
            .cure("give a longer edge length, or check the mesh's unit"));
        }
        Ok(nodes)
    }

    /// The same without any limit.
    pub(crate) fn ideal_nodes_for(&self, edge_length: Length) -> f64 {
        let h = edge_length.in_unit(self.unit);
        self.total_measure() / if self.is_volume() { h.powi(3) / 2f64.sqrt() } else { h * h * 3f64.sqrt() / 2.0 }
    }

    /// The one edge length that gives as many nodes as a length for each element does.
    pub(crate) fn mean_of_edge_lengths(&self, lengths_mm: &[f64]) -> Length {
        let dimension = if self.is_volume() { 3 } else { 2 };
        let count: f64 =
            lengths_mm.iter().enumerate().map(|(element, length)| self.measure(element) / length.powi(dimension)).sum();
        Length::from_mm((self.total_measure() / count).powf(f64::from(dimension).recip()))
    }

    /// About the most memory that remeshing to so many nodes takes. The new mesh inherits every array.
    pub(crate) fn bytes_to_remesh(&self, nodes: f64) -> f64 {
        let (bare, elements_per_node) =
            if self.is_volume() { (BYTES_PER_VOLUME_NODE, 6.0) } else { (BYTES_PER_SURFACE_NODE, 2.0) };
        let row =
            |fields: &Fields| fields.iter().map(|field| (field.components * size_of::<f64>()) as f64).sum::<f64>();
        nodes * (bare + row(&self.point_fields) + elements_per_node * row(&self.cell_fields))
    }

    /// As [`Self::ideal_node_count`], unless remeshing to so many would not fit into memory.
    pub(crate) fn affordable_node_count(&self, edge_length: Length) -> Result<f64> {
        let nodes = self.ideal_node_count(edge_length)?;
        let work = || format!("a mesh of {nodes:.1e} nodes, for an edge length of {edge_length},");
        memory::check(self.bytes_to_remesh(nodes), work, "give a longer edge length, or more memory")?;
        Ok(nodes)
    }

    /// The side of a regular element of the mean size.
    pub(crate) fn mean_edge_length(&self) -> Length {
        self.side_of_regular(self.total_measure() / self.element_count() as f64)
    }

    /// The side of a regular element with this area or volume.
    pub(crate) fn side_of_regular(&self, measure: f64) -> Length {
        let side =
            if self.is_volume() { (measure * 72f64.sqrt()).cbrt() } else { (measure * 4.0 / 3f64.sqrt()).sqrt() };
        Length::from_mm(side * self.unit.mm())
    }
}
