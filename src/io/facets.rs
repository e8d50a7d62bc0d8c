//! The labels of a volume's surfaces as tagged faces, which is how FEniCS wants them.

use super::view::View;
use crate::mesh::dataset::{Cells, Kind};
use crate::mesh::field::{Field, Fields};
use crate::mesh::split::positive;
use crate::mesh::topology::boundary_faces;
use crate::mesh::{SURFACE, TAG};

/// The cells and their fields with the boundary added, if the view is of tetrahedra alone and the array [`SURFACE`] labels
/// all of that boundary. A face has its tetrahedron's rows, and as its tag the highest label of its nodes.
pub(super) fn with_labelled_faces(view: View) -> Option<(Cells, Fields)> {
    let labels = view.point_fields.get(SURFACE).filter(|field| field.components == 1 && field.scalar.is_integer())?;
    let as_tetrahedron = |(kind, nodes): (Kind, &[u32])| nodes.try_into().ok().filter(|_| kind == Kind::Tetrahedron);
    let tetrahedra: Vec<[u32; 4]> = view.cells().map(as_tetrahedron).collect::<Option<_>>()?;
    let oriented: Vec<[u32; 4]> = tetrahedra.iter().map(|&nodes| positive(nodes, view.points)).collect();
    let mut faces = boundary_faces(view.points.len(), &oriented);
    let label_of = |face: [u32; 3]| face.iter().map(|&node| labels.values[node as usize] as i32).max().unwrap_or(0);
    if faces.iter().any(|face| label_of(face.0) <= 0) {
        return None;
    }
    faces.sort_by_key(|face| label_of(face.0));
    let mut cells = Cells::default();
    tetrahedra.iter().for_each(|&nodes| cells.push(Kind::Tetrahedron, nodes));
    faces.iter().for_each(|&(nodes, _)| cells.push(Kind::Triangle, nodes));
    let rows: Vec<u32> = (0..tetrahedra.len() as u32).chain(faces.iter().map(|face| face.1)).collect();
    let mut fields = view.cell_fields.select(&rows);
    fields.set(Field::integers(TAG, view.tags().into_iter().chain(faces.iter().map(|face| label_of(face.0)))));
    Some((cells, fields))
}
