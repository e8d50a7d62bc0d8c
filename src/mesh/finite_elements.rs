//! Linear finite elements on segments, triangles and tetrahedra: the consistent mass and the stiffness matrix.
//!
//! Trained velocities depend on the last bit of these matrices, so the order of each sum is best left as it is.

use std::ops::Range;

use nalgebra::Matrix3;
use smallvec::SmallVec;

use super::{Mesh, Vec3};

/// Below this share of the product of its squared sides, a Gram determinant is rounding error.
const FLAT: f64 = 1e-14;

/// The geometry of one finite element.
pub(crate) struct Simplex {
    /// Its length, area or volume.
    pub(crate) measure: f64,
    /// For each corner, the gradient of the linear function that is 1 there and 0 at the other corners.
    pub(crate) gradients: [Vec3; 4],
}

impl Simplex {
    /// From two, three or four corners. None if it has no length, area or volume.
    pub(crate) fn new(corners: &[Vec3]) -> Option<Self> {
        let dimension = corners.len() - 1;
        let sides =
            Matrix3::from_fn(|axis, i| if i < dimension { corners[i + 1][axis] - corners[0][axis] } else { 0.0 });
        let mut gram = sides.transpose() * sides;
        (dimension..3).for_each(|unused| gram[(unused, unused)] = 1.0);
        let determinant = gram.determinant();
        let dual = sides * gram.try_inverse().filter(|_| determinant > FLAT * gram.diagonal().product())?;
        Some(Self {
            measure: determinant.sqrt() / (1..=dimension).product::<usize>() as f64,
            gradients: [-dual.column_sum(), dual.column(0).into(), dual.column(1).into(), dual.column(2).into()],
        })
    }

    pub(crate) fn of_element(mesh: &Mesh, element: usize) -> Option<Self> {
        let corners = mesh.cell(element).iter().map(|&node| mesh.points[node as usize]);
        Self::new(&corners.collect::<SmallVec<[Vec3; 4]>>())
    }
}

/// The mass and the stiffness matrix, in compressed rows with one pattern. Every row has its diagonal.
pub(crate) struct Matrices {
    pub(crate) starts: Vec<usize>,
    pub(crate) columns: Vec<u32>,
    pub(crate) mass: Vec<f64>,
    pub(crate) stiffness: Vec<f64>,
}

impl Matrices {
    pub(crate) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn row(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The index of a row's diagonal entry.
    pub(crate) fn diagonal(&self, row: usize) -> usize {
        self.starts[row] + self.columns[self.row(row)].partition_point(|&column| (column as usize) < row)
    }

    pub(crate) fn lumped_mass(&self, row: usize) -> f64 {
        self.mass[self.row(row)].iter().sum()
    }

    /// One row of the stiffness matrix times a vector.
    pub(crate) fn stiffness_times(&self, row: usize, values: &[f64]) -> f64 {
        self.row(row).map(|entry| self.stiffness[entry] * values[self.columns[entry] as usize]).sum()
    }

    /// Each entry's row and column, and its index in `mass` and `stiffness`.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        (0..self.size()).flat_map(move |row| self.row(row).map(move |entry| (row, self.columns[entry] as usize, entry)))
    }
}

/// The matrices while elements are being added: for each row its columns, each with its mass and stiffness.
pub(crate) struct Assembly(Vec<Vec<(u32, f64, f64)>>);

impl Assembly {
    pub(crate) fn new(node_count: usize) -> Self {
        Self(vec![Vec::new(); node_count])
    }

    /// Adds an element with its diffusion tensor. A flat one, which has no simplex, adds nothing.
    pub(crate) fn add(&mut self, nodes: &[u32], simplex: Option<Simplex>, tensor: &Matrix3<f64>) {
        let Some(Simplex { measure, gradients }) = simplex else { return };
        let shared_mass = measure / (nodes.len() * (nodes.len() + 1)) as f64;
        for (i, &row) in nodes.iter().enumerate() {
            let flux = tensor * gradients[i] * measure;
            for (j, &column) in nodes.iter().enumerate() {
                let (mass, stiffness) = (if i == j { 2.0 * shared_mass } else { shared_mass }, flux.dot(&gradients[j]));
                let row = &mut self.0[row as usize];
                match row.iter_mut().find(|entry| entry.0 == column) {
                    Some(entry) => *entry = (column, entry.1 + mass, entry.2 + stiffness),
                    None => row.push((column, mass, stiffness)),
                }
            }
        }
    }

    /// A node that is on no element gets a mass of 1 and no stiffness.
    pub(crate) fn finish(self) -> Matrices {
        let mut matrices = Matrices { starts: vec![0], columns: Vec::new(), mass: Vec::new(), stiffness: Vec::new() };
        for (node, mut row) in (0..).zip(self.0) {
            if row.is_empty() {
                row.push((node, 1.0, 0.0));
            }
            row.sort_unstable_by_key(|entry| entry.0);
            for (column, mass, stiffness) in row {
                matrices.columns.push(column);
                matrices.mass.push(mass);
                matrices.stiffness.push(stiffness);
            }
            matrices.starts.push(matrices.columns.len());
        }
        matrices
    }
}
