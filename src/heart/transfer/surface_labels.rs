//! Keeps the labels of the ventricles' surfaces on the boundary, where the nearest node's label would leave it.

use crate::mesh::field::Field;
use crate::mesh::locate::Foot;
use crate::mesh::{Mesh, SURFACE};

/// The array [`SURFACE`] for a target volume, if the source is one whose array labels just its boundary. `places` are
/// those of the target's nodes.
pub(super) fn carried(source: &Mesh, target: &Mesh, places: &[Foot]) -> Option<Field> {
    let labels = source.point_fields.get(SURFACE).filter(|field| field.components == 1 && field.scalar.is_integer())?;
    let marks_boundary =
        || is_on_boundary(source).iter().zip(&labels.values).all(|(&is_on, &label)| is_on == (label != 0.0));
    if !source.is_volume() || !target.is_volume() || !marks_boundary() {
        return None;
    }
    let label_at = |(foot, is_on): (&Foot, bool)| {
        let corners =
            source.cell(foot.element as usize).iter().map(|&node| labels.values[node as usize]).zip(foot.weights);
        let nearest =
            corners.filter(|&(label, _)| is_on && label != 0.0).max_by(|one, other| one.1.total_cmp(&other.1));
        nearest.map_or(0, |(label, _)| label as i32)
    };
    Some(Field::integers(SURFACE, places.iter().zip(is_on_boundary(target)).map(label_at)))
}

fn is_on_boundary(mesh: &Mesh) -> Vec<bool> {
    let mut is_on = vec![false; mesh.node_count()];
    mesh.skin().as_flattened().iter().for_each(|&node| is_on[node as usize] = true);
    is_on
}
