//! The solver against exact solutions, invariants and the paper's algorithm as printed.

mod calibrated;
mod causality;
mod reentry;
mod scaled;
mod single;
mod stepped;

use crate::heart::Myocardium;
use crate::heart::restitution::{Curve, Restitution};
use crate::heart::tissue::Tissue;
use crate::mesh::ids::{Id, NodeId};
use crate::mesh::shapes::rectangle;
use crate::mesh::{Mesh, Vec3};
use crate::progress::Silent;
use crate::simulate::protocol::{Protocol, Schedule};
use crate::units::Speed;

use super::{Marcher, Method};
use crate::simulate::Simulation;

/// The parts of a heart, which a test may change.
#[derive(Clone)]
struct Model {
    mesh: Mesh,
    fibers: Vec<Vec3>,
    tissues: Vec<Tissue>,
    cell_tissues: Vec<Option<u16>>,
}

impl Model {
    fn uniform(mesh: Mesh, fiber: Vec3, tissue: Tissue) -> Self {
        let (fibers, cells) = (vec![fiber.normalize(); mesh.element_count()], mesh.cell_count());
        Self { mesh, fibers, tissues: vec![tissue], cell_tissues: vec![Some(0); cells] }
    }

    /// Gives each cell the tissue at its centroid, which is also its tag; scar is -1.
    fn painted(mut self, tissues: Vec<Tissue>, tissue_at: impl Fn(Vec3) -> Option<u16>) -> Self {
        self.cell_tissues = (0..self.mesh.cell_count()).map(|cell| tissue_at(self.mesh.centroid(cell))).collect();
        Self { tissues, ..self }
    }

    fn heart(&self) -> Myocardium {
        Myocardium::of_tissues(self.mesh.clone(), self.fibers.clone(), &self.tissues, &self.cell_tissues)
            .with_input_points(&self.mesh.points)
    }

    fn schedule(&self, protocol: &str) -> crate::Result<Schedule> {
        Schedule::new(&toml::from_str::<Protocol>(protocol).unwrap(), &self.heart())
    }

    fn simulate(&self, protocol: &str) -> Simulation {
        Marcher::paper(&self.heart()).unwrap().simulate(self.schedule(protocol).unwrap(), &Silent).unwrap()
    }

    fn activate(&self, sources: &[(u32, f64)], method: Method) -> Vec<f64> {
        let sources: Vec<_> = sources.iter().map(|&(node, time)| (NodeId(node), time)).collect();
        let start = |&(node, time_ms): &(NodeId, f64)| super::Start { corners: vec![(node, 1.0)], time_ms };
        let starts: Vec<_> = sources.iter().map(start).collect();
        super::SingleMarcher::new(&self.heart()).unwrap().arrivals(&starts, 1.0, method).0
    }
}

/// The APD and the CV both sink exponentially towards short intervals. `cv` is in mm/ms.
fn tissue(cv: f64, cv_ratio: f64, apd_ms: f64) -> Tissue {
    let curve = |rested: f64, loss: f64| {
        let sample = |step: u32| [f64::from(step), rested * (1.0 - loss * (-f64::from(step) / 80.0).exp())];
        Curve { samples: (20..600).step_by(10).map(sample).collect() }
    };
    let restitution = Restitution { apd_ms: curve(apd_ms, 0.4), cv_cm_s: curve(100.0 * cv, 0.4), di_min_ms: 20.0 };
    Tissue::new("test", Speed::from_cm_per_s(100.0 * cv), cv_ratio).unwrap().with_restitution(restitution).unwrap()
}

/// Rows of triangles that are equilateral for fibers along x and the given ratio, with ragged left and right sides.
fn lattice(size: [f64; 2], edge: f64, ratio: f64) -> Mesh {
    let rise = edge * 0.75f64.sqrt() * ratio;
    let cells = [(size[0] / edge).round() as u32, (size[1] / rise).round() as u32];
    let mut mesh = rectangle(size, cells);
    let row = cells[0] + 1;
    for (node, point) in (0..).zip(&mut mesh.points) {
        point.x -= f64::from(node / row % 2) * 0.5 * size[0] / f64::from(cells[0]);
    }
    for pair in mesh.triangles.chunks_mut(2).filter(|pair| pair[0][0] / row % 2 == 1) {
        let n = pair[0][0];
        pair.copy_from_slice(&[[n, n + 1, n + row], [n + 1, n + row + 1, n + row]]);
    }
    mesh
}

/// Moves every node by up to `reach` along each axis that the mesh extends in, but not out of its bounds' sides.
fn shaken(mut mesh: Mesh, reach: f64, random: &mut fastrand::Rng) -> Mesh {
    let bounds = mesh.bounds();
    for point in &mut mesh.points {
        for axis in 0..3 {
            if bounds.min[axis] < point[axis] && point[axis] < bounds.max[axis] {
                point[axis] += reach * (2.0 * random.f64() - 1.0);
            }
        }
    }
    mesh
}
