//! One implicit Euler step of diffusion: (M + dt K) v' = M v, by the direct solver that suits the matrix.

use super::tridiagonal::Tridiagonal;
use crate::error::Result;
use crate::mesh::cholesky::{Cholesky, Entry, dot};
use crate::mesh::finite_elements::Matrices;
use crate::mesh::lists::Lists;

pub(super) enum Diffusion {
    Tridiagonal(Tridiagonal),
    /// The factors of M + dt K, and the rows of M in the order in which those take the nodes.
    Cholesky(Cholesky, Lists<Entry>),
}

impl Diffusion {
    pub(super) fn new(matrices: &Matrices, step_ms: f64) -> Result<Self> {
        if matrices.entries().all(|(row, column, _)| row.abs_diff(column) <= 1) {
            return Ok(Self::Tridiagonal(Tridiagonal::new(matrices, step_ms)));
        }
        let factors = Cholesky::new(matrices, |entry| matrices.mass[entry] + step_ms * matrices.stiffness[entry])?;
        let row_of_mass =
            |&node: &usize| matrices.row(node).map(|entry| (matrices.columns[entry], matrices.mass[entry]));
        let mass = factors.nodes.iter().map(row_of_mass).collect();
        Ok(Self::Cholesky(factors, mass))
    }

    /// `workspace` saves an allocation in each step; what it holds does not matter.
    pub(super) fn step(&self, potentials: &mut [f64], workspace: &mut Vec<f64>) {
        workspace.resize(potentials.len(), 0.0);
        match self {
            Self::Tridiagonal(solver) => solver.step(potentials, workspace),
            Self::Cholesky(factors, mass) => {
                workspace.iter_mut().zip(mass.iter()).for_each(|(sum, row)| *sum = dot(row.iter(), potentials));
                factors.solve(workspace, potentials);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use nalgebra::{DMatrix, DVector};

    use super::super::Conductivities;
    use super::*;
    use crate::mesh::finite_elements::{Assembly, Simplex};
    use crate::mesh::{Mesh, Vec3, shapes};

    /// 1e-3 cm2/ms along the fiber, and a quarter of it across.
    const SIGMA: Conductivities = Conductivities { along: 0.8, across: 0.2 };

    /// Reads the coordinates as centimetres.
    fn assemble(mesh: &Mesh, fiber: Vec3) -> Matrices {
        let mut assembly = Assembly::new(mesh.node_count());
        for cell in 0..mesh.cell_count() {
            assembly.add(mesh.cell(cell), Simplex::of_element(mesh, cell), &SIGMA.diffusion_tensor(&fiber));
        }
        assembly.finish()
    }

    fn diffuse(solver: &Diffusion, mut potentials: Vec<f64>, steps: usize) -> Vec<f64> {
        let mut workspace = Vec::new();
        (0..steps).for_each(|_| solver.step(&mut potentials, &mut workspace));
        potentials
    }

    fn distance(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, |most, gap| if gap <= most { most } else { gap })
    }

    #[test]
    fn a_cosine_decays_at_its_exact_rate_in_one_two_and_three_dimensions() {
        let mut strand = shapes::rectangle([1.0, 1.0], [40, 1]);
        strand.points.truncate(41);
        (strand.triangles, strand.lines) = (Vec::new(), (0..40).map(|node| [node, node + 1]).collect());
        for mesh in [strand, shapes::rectangle([1.0, 0.1], [40, 4]), shapes::block([1.0, 0.05, 0.05], [40, 2, 2])] {
            for (fiber, diffusivity) in [(Vec3::x(), 1e-3), (Vec3::y(), 2.5e-4)] {
                let wave = |size: f64| mesh.points.iter().map(|p| size * (PI * p.x).cos()).collect::<Vec<f64>>();
                let solver = Diffusion::new(&assemble(&mesh, fiber), 0.1).unwrap();
                let exact = wave((-diffusivity * PI * PI * 100.0).exp());
                assert!(distance(&diffuse(&solver, wave(1.0), 1000), &exact) < 1e-3);
            }
        }
    }

    #[test]
    fn a_spherical_harmonic_decays_at_its_exact_rate() {
        // Fibers run around the axis, so a function of z alone feels only the conductivity across them.
        let mesh = shapes::sphere(1.0, 4);
        let mut assembly = Assembly::new(mesh.node_count());
        for (cell, nodes) in mesh.triangles.iter().enumerate() {
            let fiber = Vec3::z().cross(&mesh.centroid(cell)).normalize();
            assembly.add(nodes, Simplex::of_element(&mesh, cell), &SIGMA.diffusion_tensor(&fiber));
        }
        let wave = |size: f64| mesh.points.iter().map(|p| size * p.z).collect::<Vec<f64>>();
        let solver = Diffusion::new(&assembly.finish(), 5.0).unwrap();
        assert!(distance(&diffuse(&solver, wave(1.0), 200), &wave((-2.0 * 2.5e-4 * 1000.0f64).exp())) < 1e-2);
    }

    #[test]
    fn the_sparse_factorization_agrees_with_a_dense_one_on_noise() {
        let mut random = fastrand::Rng::with_seed(3);
        for mesh in [shapes::rectangle([0.1, 0.1], [12, 9]), shapes::block([0.1; 3], [4; 3])] {
            let matrices = assemble(&mesh, Vec3::new(0.6, 0.8, 0.0));
            let [mut mass, mut stiffness] = [(); 2].map(|()| DMatrix::zeros(matrices.size(), matrices.size()));
            for (row, column, entry) in matrices.entries() {
                (mass[(row, column)], stiffness[(row, column)]) = (matrices.mass[entry], matrices.stiffness[entry]);
            }
            let noise: Vec<f64> = mesh.points.iter().map(|_| 100.0 * random.f64()).collect();
            let exact = (&mass + stiffness * 0.5).lu().solve(&(mass * DVector::from_column_slice(&noise))).unwrap();
            let gap = distance(&diffuse(&Diffusion::new(&matrices, 0.5).unwrap(), noise, 1), exact.as_slice());
            assert!(gap < 1e-10, "{gap} mV");
        }
    }
}
