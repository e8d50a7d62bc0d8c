//! A heart as a mesh file.

use std::borrow::Cow;
use std::path::Path;

use nalgebra::Matrix3;

use super::Myocardium;
use super::metric::node_tensors;
use crate::error::Result;
use crate::io;
use crate::mesh::field::Field;
use crate::mesh::{FIBER, Mesh, WISHED_EDGE};
use crate::units::Length;
use crate::warning::Warning;

impl Myocardium {
    /// Refuses a path that [`Self::write`] would refuse, so that a slip shows before any long work.
    pub fn check_output(&self, path: impl AsRef<Path>) -> Result<()> {
        io::check_output(path.as_ref(), &self.origin.files)
    }

    /// Writes the mesh with its fields, and with `point_arrays` of one value for each node, in the format that the
    /// extension names. Returns what that format could not hold. It never overwrites a file that was read.
    ///
    /// An adapted mesh in Medit's format also gets a `.sol` file, with the metric in which its ideal edges are 1 long.
    pub fn write(&self, path: impl AsRef<Path>, point_arrays: &[(&str, &[f64])]) -> Result<Vec<Warning>> {
        self.check_output(&path)?;
        let mut mesh = self.mesh_to_write();
        for &(name, values) in point_arrays {
            self.check_one_for_each_node(&format!("array `{name}`"), values)?;
            mesh.to_mut().point_fields.set(Field::reals(name, values.to_vec()));
        }
        let Some(edge_length) = self.adapted_to else { return io::save(path.as_ref(), &mesh) };
        let wishes = self.mesh.point_fields.get(WISHED_EDGE).filter(|wishes| wishes.components == 1);
        let edge = |node: usize| wishes.map_or(edge_length, |wishes| Length::from_mm(wishes.values[node]));
        let scaled = |(node, unit): (usize, Matrix3<f64>)| unit / edge(node).in_unit(self.mesh.unit).powi(2);
        let tensors = || node_tensors(self).into_iter().enumerate().map(scaled).collect();
        io::save_with_metric(path.as_ref(), &mesh, tensors)
    }

    /// The mesh with the fibers and tags as arrays. One that was mapped has them already, and needs no copy.
    pub(super) fn mesh_to_write(&self) -> Cow<'_, Mesh> {
        let mut mesh = Cow::Borrowed(&*self.mesh);
        if !self.is_mapped {
            mesh.to_mut().set_fibers_and_tags(self.element_fibers(), &self.tags);
            if self.origin.lacks_fibers {
                mesh.to_mut().cell_fields.remove(FIBER);
            }
        }
        mesh
    }
}
