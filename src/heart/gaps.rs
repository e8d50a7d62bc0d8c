//! Fills the small gaps of an image or a map, so that scattered missing values do not riddle a scar.

use std::borrow::Cow;
use std::collections::BTreeSet;

use crate::mesh::Mesh;
use crate::mesh::arrays::Found;
use crate::mesh::field::Field;

/// A gap is small if no place in it is further than this from a measured one. That is about the spacing of the points
/// of a clinical voltage map, so nothing finer was measured anyway.
const DEEPEST_SMALL_GAP_MM: f64 = 3.0;

/// A scalar array in which each small gap of NaN has taken on the values around it. A gap that is only one node or cell
/// deep is small however coarse the mesh is. Wide gaps stay as they are, also at their edges.
pub(crate) fn with_small_gaps_filled<'a>(mesh: &Mesh, Found { field, on_cells }: Found<'a>) -> Cow<'a, Field> {
    if !field.values.iter().any(|value| value.is_nan()) {
        return Cow::Borrowed(field);
    }
    let incidence = mesh.element_incidence();
    let neighbours = |row: usize| -> Vec<usize> {
        let mut rows: Vec<u32> = match on_cells {
            true => mesh.cell(row).iter().flat_map(|&node| incidence.of(node)).copied().collect(),
            false => incidence.of(row as u32).iter().flat_map(|&cell| mesh.cell(cell as usize)).copied().collect(),
        };
        rows.sort_unstable();
        rows.dedup();
        rows.into_iter().map(|row| row as usize).collect()
    };
    let place = |row: usize| if on_cells { mesh.centroid(row) } else { mesh.points[row] };

    // Gaps are filled layer by layer from their edges, each row with the mean of its neighbours.
    let (mut filled, mut depths) = (field.clone(), vec![0.0; field.values.len()]);
    let (values, deepest) = (&mut filled.values, DEEPEST_SMALL_GAP_MM / mesh.unit.mm());
    let mut layers: Vec<Vec<usize>> = Vec::new();
    let mut candidates: BTreeSet<usize> = (0..values.len()).filter(|&row| values[row].is_nan()).collect();
    while !candidates.is_empty() {
        let from_neighbours = |&row: &usize| {
            let known: Vec<usize> = neighbours(row).into_iter().filter(|&other| !values[other].is_nan()).collect();
            let depth =
                known.iter().map(|&other| depths[other] + (place(other) - place(row)).norm()).reduce(f64::min)?;
            let mean = known.iter().map(|&other| values[other]).sum::<f64>() / known.len() as f64;
            (layers.is_empty() || depth <= deepest).then_some((row, mean, depth))
        };
        let layer: Vec<(usize, f64, f64)> = candidates.iter().filter_map(from_neighbours).collect();
        layer.iter().for_each(|&(row, mean, depth)| (values[row], depths[row]) = (mean, depth));
        candidates = layer.iter().flat_map(|entry| neighbours(entry.0)).filter(|&row| values[row].is_nan()).collect();
        layers.push(layer.into_iter().map(|entry| entry.0).collect());
    }

    // What is still missing is the core of a wide gap, whose outer layers are now emptied again.
    for layer in layers.into_iter().rev() {
        let is_beside_gap = |row: &usize| neighbours(*row).into_iter().any(|other| values[other].is_nan());
        let emptied: Vec<usize> = layer.into_iter().filter(is_beside_gap).collect();
        emptied.into_iter().for_each(|row| values[row] = f64::NAN);
    }
    Cow::Owned(filled)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Vec3;
    use crate::mesh::shapes::rectangle;

    #[test]
    fn scattered_gaps_take_the_values_around_them_and_a_wide_one_stays() {
        let (mesh, mut random) = (rectangle([40.0, 40.0], [40, 40]), fastrand::Rng::with_seed(2));
        let centroids: Vec<Vec3> = (0..mesh.element_count()).map(|cell| mesh.centroid(cell)).collect();
        for (places, on_cells) in [(&mesh.points, false), (&centroids, true)] {
            let is_missing = |at: &Vec3, chance: f64| at.x > 30.0 || at.x < 25.0 && chance < 0.15;
            let values = places.iter().map(|at| if is_missing(at, random.f64()) { f64::NAN } else { at.y });
            let field = Field::reals("map", values.collect());
            let filled = with_small_gaps_filled(&mesh, Found { field: &field, on_cells });
            for (at, value) in places.iter().zip(&filled.values) {
                assert!(if at.x > 30.0 { value.is_nan() } else { (value - at.y).abs() <= 1.5 }, "{value} at {at}");
            }
        }
    }
}
