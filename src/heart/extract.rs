//! Faces of a volume as a surface of their own.

use serde::Deserialize;

use super::fibers::field::{FiberField, unit_normal};
use super::metric::acuteness::NON_ACUTE;
use super::{Myocardium, Surfaces};
use crate::error::{Error, Result};
use crate::mesh::field::Field;
use crate::mesh::topology::{NONE, boundary_faces};
use crate::mesh::{FIBER, Mesh, TAG, Tag};

/// Which faces of a volume to take. By default, its whole boundary.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SurfaceChoice {
    /// The tags of the surface.
    pub tags: Vec<Tag>,
    /// The array of those tags, on the volume's triangles or on its points. It may be one of the
    /// [label files](super::ReadOptions::label_files). Without it, one of a usual name.
    pub array: Option<String>,
}

impl SurfaceChoice {
    /// Each with the tetrahedron behind it.
    fn faces(&self, volume: &Mesh) -> Result<Vec<([u32; 3], u32)>> {
        if !volume.is_volume() {
            return Err(Error::new("this is a surface already").cure("give a mesh of tetrahedra"));
        }
        if self.tags.is_empty() {
            return Ok(boundary_faces(volume.node_count(), &volume.tetrahedra));
        }
        let surfaces = Surfaces::find(volume, self.array.as_deref())?;
        let faces = surfaces.select(&surfaces.numbers(&self.tags)?)?;
        Ok(faces.iter().map(|face| (face.nodes, face.element)).collect())
    }
}

impl Myocardium {
    /// Some faces of a volume as a heart of their own, with the tissues, fibers and arrays of the tetrahedra behind them.
    pub fn surface(&self, choice: &SurfaceChoice) -> Result<Self> {
        let faces = choice.faces(&self.mesh)?;
        let mut surface = self.on_mapped_mesh(faces_as_mesh(&self.mesh, &faces, &self.tags, &self.fiber_field));
        if !self.has_fibers() {
            std::sync::Arc::make_mut(&mut surface.mesh).cell_fields.remove(FIBER);
        }
        Ok(surface)
    }
}

/// Each face is given with the tetrahedron behind it, whose tag and cell fields it takes. Its fiber is the volume's at
/// its centroid, projected on it.
fn faces_as_mesh(volume: &Mesh, faces: &[([u32; 3], u32)], tags: &[i32], fibers: &FiberField) -> Mesh {
    let (mut numbers, mut nodes) = (vec![NONE; volume.node_count()], Vec::new());
    let mut number = |node: u32| {
        if numbers[node as usize] == NONE {
            numbers[node as usize] = nodes.len() as u32;
            nodes.push(node);
        }
        numbers[node as usize]
    };
    let triangles = faces.iter().map(|(face, _)| face.map(&mut number)).collect();
    let elements: Vec<u32> = faces.iter().map(|&(_, element)| element).collect();
    let mut surface = Mesh {
        point_fields: volume.point_fields.select(&nodes),
        cell_fields: volume.cell_fields.select(&elements),
        ..Mesh::surface(volume.unit, nodes.iter().map(|&node| volume.points[node as usize]).collect(), triangles)
    };
    surface.notes.space = volume.notes.space;
    // It judged the tetrahedra, and would be wrong about the triangles.
    surface.cell_fields.remove(NON_ACUTE);
    surface.cell_fields.set(Field::integers(TAG, elements.iter().map(|&element| tags[element as usize])));
    let fiber = |&(face, element): &([u32; 3], u32)| {
        let weights = volume.tetrahedra[element as usize].map(|node| f64::from(face.contains(&node)) / 3.0);
        fibers.on_triangle(volume, element, &weights, &unit_normal(&volume.corners(face)))
    };
    surface.cell_fields.set(Field::vectors(FIBER, &faces.iter().map(fiber).collect::<Vec<_>>()));
    surface
}
