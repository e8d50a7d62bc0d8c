//! Faces of a volume as a surface of their own.

use std::path::{Path, PathBuf};

use super::fibers::field::{FiberField, unit_normal};
use super::metric::acuteness::NON_ACUTE;
use super::{FiberSpec, Myocardium, ReadOptions, Surfaces};
use crate::error::{Error, Result};
use crate::io::{self, Loaded};
use crate::mesh::arrays::Arrays;
use crate::mesh::field::Field;
use crate::mesh::topology::{NONE, boundary_faces};
use crate::mesh::{FIBER, Mesh, TAG, Tag};

/// Which faces of a volume to take. By default, its whole boundary.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SurfaceChoice {
    /// The tags of the surface.
    pub tags: Vec<Tag>,
    /// The array of those tags, on the volume's triangles or on its points, or a mesh file that holds them.
    /// Without it, one of a usual name.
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
        Ok(self.on_mapped_mesh(faces_as_mesh(&self.mesh, &faces, &self.tags, Some(&self.fiber_field))))
    }
}

/// A surface out of a volume, with the tags and arrays of the tetrahedra behind it, and their fibers if they have any.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Surface {
    /// The triangles.
    pub mesh: Mesh,
    /// What was repaired or inferred.
    pub warnings: Vec<String>,
    inputs: Vec<PathBuf>,
}

impl Surface {
    /// Its area in mm^2.
    pub fn area_mm2(&self) -> f64 {
        self.mesh.total_measure() * self.mesh.unit.mm().powi(2)
    }

    /// Writes it like [`Myocardium::write`](super::Myocardium::write).
    pub fn write(&self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        io::check_output(path.as_ref(), &self.inputs)?;
        io::save(path.as_ref(), &self.mesh)
    }
}

/// Takes a tagged surface, such as the endocardium, out of the volume in a file. The volume need not have fibers.
pub fn extract_surface(path: impl AsRef<Path>, options: &ReadOptions, choice: &SurfaceChoice) -> Result<Surface> {
    let labels: Vec<&str> = options.label_arrays().into_iter().chain(choice.array.as_deref()).collect();
    let loaded = io::load_with(path.as_ref(), options.unit, &labels, &options.arrays)?;
    surface_of(loaded, options, choice).map_err(|error| error.in_file(path.as_ref()))
}

fn surface_of(loaded: Loaded, options: &ReadOptions, choice: &SurfaceChoice) -> Result<Surface> {
    let Loaded { mesh: volume, stored, files, warnings } = loaded;
    let faces = choice.faces(&volume)?;
    let (tags, about_tags) = super::tags(&volume, options.tags.as_deref())?;
    let has_fibers = options.fibers != FiberSpec::Usual || Arrays::of(&volume).usual_fibers().is_some();
    let (fibers, about_fibers) =
        has_fibers.then(|| options.fibers.resolve(&volume, Some(&stored))).transpose()?.unzip();
    let mesh = faces_as_mesh(&volume, &faces, &tags, fibers.as_ref());
    let warnings = [warnings, about_fibers.unwrap_or_default(), about_tags].concat();
    Ok(Surface { mesh, warnings, inputs: [files, options.fibers.files()].concat() })
}

/// Each face is given with the tetrahedron behind it, whose tag and cell fields it takes. Its fiber is the volume's at
/// its centroid, projected on it.
fn faces_as_mesh(volume: &Mesh, faces: &[([u32; 3], u32)], tags: &[i32], fibers: Option<&FiberField>) -> Mesh {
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
    if let Some(fibers) = fibers {
        let fiber = |&(face, element): &([u32; 3], u32)| {
            let weights = volume.tetrahedra[element as usize].map(|node| f64::from(face.contains(&node)) / 3.0);
            fibers.on_triangle(volume, element, &weights, &unit_normal(&volume.corners(face)))
        };
        surface.cell_fields.set(Field::vectors(FIBER, &faces.iter().map(fiber).collect::<Vec<_>>()));
    }
    surface
}
