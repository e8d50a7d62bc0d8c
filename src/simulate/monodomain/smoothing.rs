//! How diffusion evens out a property of the tissues, such as the APD, without running the model.
//!
//! While tissue repolarizes, current flows to it from neighbours that lag behind. To first order the outcome u of a
//! property whose own value is u0 obeys u - div(L^2 grad u) = u0, so a step in u0 fades as exp(-x/L) on both sides.
//! Like the velocity, the length L is shorter across the fibers by the CV ratio. Nothing passes through scar.

use super::assembly::Cells;
use super::correction::Change;
use super::{CAPACITANCE, Conductivities};
use crate::heart::Myocardium;
use crate::mesh::conjugate_gradients::conjugate_gradients;
use crate::mesh::finite_elements::{Assembly, Matrices};
use crate::mesh::ids::Id;
use crate::parallel;

/// The fall of the residual at which the values are right to about a thousandth of their steps.
const TOLERANCE: f64 = 1e-4;

/// A tissue's own values of some properties, and the length along the fibers over which they spread.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Smoothed<const N: usize> {
    pub(crate) values: [f64; N],
    pub(crate) length_mm: f64,
}

/// The values at each node. In each cell, `factors` multiply its tissue's own. A tissue that is none takes no part,
/// and the nodes within it get none. So do all nodes if there is nothing to even out or to scale.
pub(crate) fn smooth<const N: usize>(
    heart: &Myocardium,
    tissues: &[Option<Smoothed<N>>],
    factors: impl Fn(usize) -> [f64; N],
) -> Vec<Option<[f64; N]>> {
    let (mesh, present) = (heart.mesh(), || tissues.iter().flatten().map(|tissue| tissue.values));
    let are_alike = present().zip(present().skip(1)).all(|(one, other)| one == other);
    if are_alike && heart.conducting_cells().all(|(cell, _)| factors(cell) == [1.0; N]) {
        return vec![None; mesh.node_count()];
    }
    let mut ranges = [(f64::MAX, f64::MIN); N];
    let mut widen = |values: [f64; N]| {
        ranges.iter_mut().zip(values).for_each(|(range, value)| *range = (range.0.min(value), range.1.max(value)));
    };
    present().for_each(&mut widen);
    let (cells, rows) = (Cells::new(heart), Vec::from_iter(0..mesh.node_count() as u32));
    let mut assembly = Assembly::new(mesh.node_count());
    // The lumped mass of each node, and each property weighted by it.
    let mut sums = vec![(0.0, [0.0; N]); mesh.node_count()];
    for (cell, id) in heart.conducting_cells() {
        let Some(Smoothed { values, length_mm }) = tissues[id.index()] else { continue };
        let factors = factors(cell);
        let values: [f64; N] = std::array::from_fn(|i| values[i] * factors[i]);
        widen(values);
        // The conductivity whose diffusion spreads as far within 1 ms.
        let along = CAPACITANCE * (length_mm / 10.0).powi(2);
        let sigma = Conductivities { along, across: along * heart.ratio_of(id).powi(2) };
        let mass = cells.add(&mut assembly, cell, &rows, sigma, Change::NONE) / mesh.cell(cell).len() as f64;
        for &node in mesh.cell(cell) {
            let sum = &mut sums[node as usize];
            *sum = (sum.0 + mass, std::array::from_fn(|i| sum.1[i] + mass * values[i]));
        }
    }
    let (matrices, masses) = (assembly.finish(), Vec::from_iter(sums.iter().map(|sum| sum.0)));
    let property = |i: usize| {
        let own = sums.iter().map(|(mass, sums)| if *mass > 0.0 { sums[i] / mass } else { 0.0 });
        let mut values = solve(&matrices, &masses, own.collect());
        // Obtuse elements can overshoot.
        let (low, high) = ranges[i];
        values.iter_mut().for_each(|value| *value = value.clamp(low, high));
        values
    };
    let properties: Vec<Vec<f64>> = parallel::map(0..N, property);
    (0..masses.len()).map(|node| (masses[node] > 0.0).then(|| std::array::from_fn(|i| properties[i][node]))).collect()
}

/// Solves (M + K) u = M u0 with the lumped mass M.
fn solve(matrices: &Matrices, masses: &[f64], mut values: Vec<f64>) -> Vec<f64> {
    let flux = |row: usize, values: &[f64]| matrices.stiffness_times(row, values);
    let times = |values: &[f64]| (0..values.len()).map(|row| masses[row] * values[row] + flux(row, values)).collect();
    let mut scales = vec![0.0; masses.len()];
    for (row, _, entry) in matrices.entries().filter(|&(row, column, _)| row == column && masses[row] > 0.0) {
        scales[row] = (masses[row] + matrices.stiffness[entry]).recip();
    }
    let residual = (0..values.len()).map(|row| flux(row, &values)).collect();
    conjugate_gradients(times, &scales, &mut values, residual, TOLERANCE);
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heart::Tissue;
    use crate::mesh::Vec3;
    use crate::mesh::shapes::{block, rectangle};

    #[test]
    fn a_step_fades_over_its_length_on_any_mesh_and_never_passes_scar() {
        let tissues = ["short", "long"].map(|name| Tissue::untrained(name, 0.5));
        let own = [100.0, 200.0].map(|value| Some(Smoothed { values: [value], length_mm: 2.0 }));
        for mesh in
            [rectangle([40.0, 1.0], [160, 2]), rectangle([40.0, 1.0], [80, 1]), block([40.0, 0.5, 0.5], [160, 1, 1])]
        {
            for (fiber, length, has_scar) in [(Vec3::x(), 2.0, false), (Vec3::y(), 1.0, false), (Vec3::x(), 1e-9, true)]
            {
                let at = |x: f64| (!has_scar || (x - 20.0).abs() > 0.5).then_some(u16::from(x > 20.0));
                let of_cells: Vec<_> = (0..mesh.cell_count()).map(|cell| at(mesh.centroid(cell).x)).collect();
                let heart =
                    Myocardium::of_tissues(mesh.clone(), vec![fiber; mesh.element_count()], &tissues, &of_cells);
                let smoothed = smooth(&heart, &[own[0], own[1], None], |_| [1.0]);
                for (point, values) in
                    mesh.points.iter().zip(smoothed).filter(|(point, _)| (point.x - 20.0).abs() > 0.6)
                {
                    let x = point.x - 20.0;
                    let exact = 150.0 + 50.0 * x.signum() * (1.0 - (-x.abs() / length).exp());
                    assert!((values.unwrap()[0] - exact).abs() < 1.5, "{values:?} for {exact} at {x}");
                }
            }
        }
    }
}
