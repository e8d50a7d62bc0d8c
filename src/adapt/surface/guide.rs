//! Smoothed fibers, which shape the mesh before the true ones judge it.
//!
//! Measured fibers can change within one triangle of the new mesh, and a metric that jumps at every step traps the
//! optimization. Where they disagree with each other, the guide is also less anisotropic.

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::mesh::geometry::perpendicular;
use crate::mesh::topology::Incidence;
use crate::metric::anisotropy::Anisotropy;
use crate::metric::fibers::FiberField;
use crate::transfer::sheets::Sheets;

/// Each round spreads over about one source edge. More than this many cost more than they help.
const MOST_ROUNDS: f64 = 12.0;

/// The guide for triangles `coarseness` times as long as the source's; none if the true fibers serve as well.
pub(super) fn smoothed(sheets: &Sheets, anisotropy: &Anisotropy, coarseness: f64) -> Option<Anisotropy> {
    let rounds = (super::tune("GUIDE", 0.5) * coarseness * coarseness).round().min(MOST_ROUNDS) as usize;
    if rounds == 0 || !matches!(anisotropy.fibers, FiberField::OnElements(_) | FiberField::OnNodes(_)) {
        return None;
    }
    let mesh = sheets.mesh;
    let incidence = Incidence::new(mesh.points.len(), &mesh.triangles);
    let outer = |fiber: crate::mesh::Vec3| (fiber * fiber.transpose()).cast::<f32>();
    let mut tensors: Vec<Matrix3<f32>> = anisotropy.fibers.of_elements(mesh).into_par_iter().map(outer).collect();
    let mean = |values: &[Matrix3<f32>], indices: &[u32]| {
        indices.iter().map(|&index| values[index as usize]).sum::<Matrix3<f32>>() / indices.len().max(1) as f32
    };
    for _ in 0..rounds {
        let nodes = (0..mesh.points.len() as u32).into_par_iter();
        let on_nodes: Vec<_> = nodes.map(|node| mean(&tensors, incidence.of(node))).collect();
        tensors.par_iter_mut().zip(&mesh.triangles).for_each(|(tensor, nodes)| *tensor = mean(&on_nodes, nodes));
    }
    let principal = |(element, tensor): (usize, &Matrix3<f32>)| {
        let u = perpendicular(&sheets.normals[element]);
        let (v, tensor) = (sheets.normals[element].cross(&u), tensor.cast::<f64>());
        let (uu, uv, vv) = (u.dot(&(tensor * u)), u.dot(&(tensor * v)), v.dot(&(tensor * v)));
        let (sine, cosine) = (0.5 * (2.0 * uv).atan2(uu - vv)).sin_cos();
        let agreement = (uu - vv).hypot(2.0 * uv) / (uu + vv).max(f64::MIN_POSITIVE);
        (u * cosine + v * sine, anisotropy.ratios[element].powf(agreement))
    };
    let (fibers, ratios) = tensors.par_iter().enumerate().map(principal).unzip();
    Some(Anisotropy { fibers: FiberField::OnElements(fibers), tags: anisotropy.tags.clone(), ratios })
}
