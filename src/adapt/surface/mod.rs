//! The built-in adapter for triangle surfaces. docs/method.md has the scheme, and [`common`](super::common) the words.
//!
//! The [`schedule`] runs [`sizing`] from coarse to fine, and then the [`repair`] of each face that is not acute or
//! deviates from the [`source`], by the very fiber that will be written. Both choose among [`edits`] and [`moves`] by
//! a face's [`rating`]. The [`features`] give the vertices their [`constraints`], and those their [`freedom`]. Last come
//! the regions' [`areas`], a bilayer's [`link_ends`] and the [`separation`] of faces that cross. Every tuned number is
//! in [`tuning`].

mod areas;
mod components;
mod constraints;
mod curve;
mod edits;
mod effort;
mod energy;
mod features;
mod freedom;
mod link_ends;
mod missed_nodes;
mod moves;
mod part;
mod partition;
mod perturbation;
mod rating;
mod repair;
mod ridges;
mod schedule;
mod separation;
mod sizing;
mod source;
#[cfg(test)]
mod tests;
mod tuning;
mod working_mesh;

use super::sizes::Sizes;
use crate::heart::Myocardium;
use crate::heart::fibers::field::FiberField;
use crate::mesh::{Mesh, Vec3};
use crate::progress::Progress;
pub(super) use components::small_pieces;
use schedule::Schedule;

/// The area of an equilateral triangle with unit edges.
pub(super) const UNIT_AREA: f64 = 0.433_012_701_892_219_3;

/// A mesh of the source with edges of about `edge_length` in the metric, in which every triangle is acute if it can be
/// made so. With `mixed_ratios`, one for each element, the triangles are shaped for those and then made acute.
pub(super) fn adapt<'a>(
    source: &'a Myocardium,
    edge_length: impl Into<Sizes<'a>>,
    mixed_ratios: Option<&'a [f64]>,
    progress: &'a dyn Progress,
) -> Mesh {
    let mut schedule = Schedule::new(source, None, edge_length.into(), progress);
    schedule.source.mixed_ratios = mixed_ratios;
    schedule.resize();
    schedule.repair();
    schedule.into_mesh()
}

/// An isotropic mesh.
pub(super) fn refine(source: &Myocardium, edge_length: Sizes, progress: &dyn Progress) -> Mesh {
    let isotropic = Myocardium::new(source.mesh.clone(), FiberField::Projected(Vec3::x()), source.tags.to_vec());
    let mut schedule = Schedule::new(&isotropic, None, edge_length, progress);
    schedule.resize();
    schedule.repair_briefly();
    schedule.into_mesh()
}

/// Makes another adapter's mesh of the source acute, with local changes.
pub(super) fn repair(source: &Myocardium, start: Mesh, edge_length: Sizes, progress: &dyn Progress) -> Mesh {
    let mut schedule = Schedule::new(source, Some(&start), edge_length, progress);
    schedule.repair();
    schedule.into_mesh()
}
