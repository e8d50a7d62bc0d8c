//! Diffusion on a large mesh, by Gauss-Seidel sweeps that return only to where the solution still moves.
//!
//! The unknown is the increment d = v' - v, from (M + dt K) d = -dt K v. At the time steps that an upstroke needs, the
//! matrix is close to M, whose condition does not depend on the mesh. Away from wavefronts the last step's increment is
//! already right, so most nodes are visited once.

use std::ops::Range;

use super::assembly::Matrices;
use super::diffusion::Workspace;

/// A millionth of an action potential.
const SETTLED_MV: f64 = 1e-4;

/// Rows without their diagonal entry, each divided by that of M + dt K.
pub(super) struct Relaxation {
    starts: Vec<u32>,
    entries: Vec<Entry>,
}

struct Entry {
    column: u32,
    system: f64,
    stiffness: f64,
}

impl Relaxation {
    pub(super) fn new(matrices: &Matrices, step_ms: f64) -> Self {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        let system = |entry: usize| matrices.mass[entry] + step_ms * matrices.stiffness[entry];
        for row in 0..matrices.size() {
            let is_diagonal = |entry: &usize| matrices.columns[*entry] as usize == row;
            let diagonal: f64 = matrices.row(row).filter(is_diagonal).map(system).sum();
            entries.extend(matrices.row(row).filter(|entry| !is_diagonal(entry)).map(|entry| Entry {
                column: matrices.columns[entry],
                system: system(entry) / diagonal,
                stiffness: step_ms * matrices.stiffness[entry] / diagonal,
            }));
            starts.push(entries.len() as u32);
        }
        Self { starts, entries }
    }

    pub(super) fn step(&self, potentials: &mut [f64], workspace: &mut Workspace) {
        let Workspace { right_side, increment, unsettled } = workspace;
        increment.resize(potentials.len(), 0.0);
        unsettled.resize(potentials.len(), false);
        let mut next = Vec::new();
        for (node, (sum, own)) in right_side.iter_mut().zip(&*potentials).enumerate() {
            // The rows of K sum to zero, so its diagonal is not needed.
            let flux = |entry: &Entry| entry.stiffness * (own - potentials[entry.column as usize]);
            *sum = self.entries[self.row(node)].iter().map(flux).sum();
            self.relax(node, *sum, increment, unsettled, &mut next);
        }
        let mut sweep = Vec::new();
        while !next.is_empty() {
            std::mem::swap(&mut sweep, &mut next);
            for node in sweep.drain(..).map(|node| node as usize) {
                unsettled[node] = false;
                self.relax(node, right_side[node], increment, unsettled, &mut next);
            }
        }
        potentials.iter_mut().zip(&*increment).for_each(|(potential, increment)| *potential += increment);
    }

    #[inline(always)]
    fn row(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// Solves one row, and if that moved the node, lists its neighbours for another visit.
    #[inline(always)]
    fn relax(&self, node: usize, right_side: f64, increment: &mut [f64], unsettled: &mut [bool], next: &mut Vec<u32>) {
        let row = &self.entries[self.row(node)];
        let solved = right_side - row.iter().map(|entry| entry.system * increment[entry.column as usize]).sum::<f64>();
        let change = solved - std::mem::replace(&mut increment[node], solved);
        // The second term ends the sweeps of a run that has blown up, where rounding alone exceeds the first.
        if change.abs() > SETTLED_MV + 1e-9 * solved.abs() {
            for entry in row {
                if !std::mem::replace(&mut unsettled[entry.column as usize], true) {
                    next.push(entry.column);
                }
            }
        }
    }
}
