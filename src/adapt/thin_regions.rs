//! Keeps a region whole where it is only one triangle wide.
//!
//! A triangle takes the tag under its centroid. Beside a ragged border that may be the neighbour's, and if the triangle
//! reaches from border to border, a thin scar would leak there or a thin channel close.

use crate::heart::Myocardium;
use crate::heart::transfer::Placed;
use crate::mesh::Mesh;

/// The cell array in which the adapter gives the tag of each triangle that has all its corners on curves. It is
/// infinite for the others.
pub(super) const SPANNED_TAG: &str = "spanned_tag";

/// The triangles of an adapter's mesh that span a region, each with its tag.
pub(super) fn spanning_triangles(mesh: &Mesh) -> Vec<(usize, i32)> {
    let tags = mesh.cell_fields.get(SPANNED_TAG).into_iter().flat_map(|field| field.values.iter().enumerate());
    tags.filter(|(_, tag)| tag.is_finite()).map(|(triangle, &tag)| (triangle, tag as i32)).collect()
}

/// Gives each of them the closest of the source's elements that has its tag. `tags` are those that the adapter saw.
/// Between two tissues that both conduct, acuteness comes first.
pub(super) fn keep_whole(placed: &mut Placed, spanning: &[(usize, i32)], source: &Myocardium, tags: &[i32]) {
    let is_scar = |cell: u32| source.conducting_tissue(cell as usize).is_none();
    for &(triangle, tag) in spanning {
        let (under, has_tag) = (placed.cells[triangle], |cell: u32| tags[cell as usize] == tag);
        if has_tag(under) {
            continue;
        }
        let Some(own) = placed.placement.closest_among(triangle, under, has_tag) else { continue };
        if is_scar(under) || is_scar(own) || source.is_acute_like(own, placed.target, triangle, placed.fibers[triangle])
        {
            placed.cells[triangle] = own;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heart::fibers::field::FiberField;
    use crate::mesh::Vec3;
    use crate::mesh::field::Field;
    use crate::mesh::shapes::rectangle;
    use crate::units::LengthUnit;

    #[test]
    fn a_triangle_across_a_bent_band_keeps_its_tag_although_its_centroid_lies_outside() {
        let mesh = rectangle([4.0; 2], [16; 2]);
        let in_band = |cell: usize| i32::from(mesh.centroid(cell).x.min(mesh.centroid(cell).y) < 0.5);
        let tags = (0..mesh.cell_count()).map(in_band).collect();
        let source = Myocardium::with_ratio(mesh, FiberField::Projected(Vec3::x()), tags, 1.0);
        for (spanned, tag) in [(f64::INFINITY, 0), (1.0, 1)] {
            let corners = [[0.0, 0.0], [2.0, 0.5], [0.5, 2.0]].map(|[x, y]| Vec3::new(x, y, 0.0));
            let mut target = Mesh::surface(LengthUnit::Millimetre, corners.to_vec(), vec![[0, 1, 2]]);
            target.cell_fields.set(Field::reals(SPANNED_TAG, vec![spanned]));
            assert_eq!(crate::adapt::finish(&source, None, target, 3.0).heart.tags(), [tag]);
        }
    }
}
