//! The built-in adapter for tetrahedra. docs/volumes.md has the scheme, and [`common`](super::common) the words.
//!
//! It edits the source itself, one legal step at a time, so the mesh is valid throughout. The [`schedule`] runs
//! [`sizing`] from coarse to fine, the [`repair`] of each tetrahedron that is not acute, and [`annealing`] around those
//! that are left, with the [`separation`] of faces that cross. All choose among [`edits`] and [`moves`] by their
//! [`energy`]. The [`features`] give the vertices their [`constraints`], which the [`projector`] enforces, less strictly
//! where there is [`roughness`]. Every tuned number is in [`tuning`].

mod annealing;
mod complex;
mod constraints;
mod edits;
mod energy;
mod features;
mod flips;
mod lanes;
mod moves;
mod part;
mod partition;
mod projector;
mod repair;
mod roughness;
mod schedule;
mod separation;
mod sizing;
mod source;
mod stars;
#[cfg(test)]
mod tests;
mod tuning;
mod working_mesh;

use super::common::ids::GlobalVertexId;
use super::new_contacts::SourceContacts;
use super::sizes::Sizes;
use crate::heart::Myocardium;
use crate::heart::fibers::field::FiberField;
use crate::mesh::each::Each;
use crate::mesh::field::Field;
use crate::mesh::{Mesh, TAG, Vec3};
use crate::parallel;
use crate::progress::Progress;
use constraints::{Features, constrained_mesh};
use projector::FeatureProjector;
use schedule::Schedule;
use source::SourceFibers;
use working_mesh::{Tet, WorkingMesh};

/// The volume of a regular tetrahedron with unit edges.
pub(super) const UNIT_VOLUME: f64 = std::f64::consts::SQRT_2 / 12.0;

/// Tetrahedra of the ideal size whose faces are acute in the metric, and the tagged faces, with only their tags.
pub(super) fn adapt<'a>(source: &'a Myocardium, edge_length: impl Into<Sizes<'a>>, progress: &dyn Progress) -> Mesh {
    Job::new(source, &source.mesh, &source.tags, edge_length).run(progress, resize_and_repair)
}

/// An isotropic mesh.
pub(super) fn refine<'a>(source: &Myocardium, edge_length: impl Into<Sizes<'a>>, progress: &dyn Progress) -> Mesh {
    let isotropic = Myocardium::new(source.mesh.clone(), FiberField::Projected(Vec3::x()), source.tags.to_vec());
    Job::new(&isotropic, &source.mesh, &source.tags, edge_length.into()).run(progress, |schedule| {
        schedule.resize();
        schedule.separate();
    })
}

/// Makes the faces of another adapter's result acute. Its features and its `tags`, one for each cell, stay, and so does
/// its size unless that is local.
pub(super) fn repair(source: &Myocardium, start: &Mesh, tags: &[i32], sizes: Sizes, progress: &dyn Progress) -> Mesh {
    let own_size = (start.total_measure() / start.element_count() as f64 / UNIT_VOLUME).cbrt();
    Job::new(source, start, tags, if sizes.field.is_some() { sizes } else { own_size.into() })
        .run(progress, resize_and_repair)
}

fn resize_and_repair(schedule: &mut Schedule) {
    schedule.resize();
    let faults = schedule.repair();
    // Most contacts go now, so that the annealing can remove the faults that this makes.
    schedule.separate();
    schedule.anneal(faults);
    schedule.separate();
    schedule.restore_volume();
    // Even its tiny moves can close a gap that was only just opened.
    schedule.separate();
}

struct Job<'a> {
    /// What the working mesh begins as, and whose features it keeps.
    start: &'a Mesh,
    /// One for each of its cells.
    tags: &'a [i32],
    fibers: SourceFibers<'a>,
    /// With local sizes, their mean. The metrics hold the rest.
    edge_length: f64,
    /// Features are followed as closely as this edge length needs.
    shortest_edge: f64,
}

impl<'a> Job<'a> {
    fn new(source: &'a Myocardium, start: &'a Mesh, tags: &'a [i32], sizes: impl Into<Sizes<'a>>) -> Self {
        let sizes = sizes.into();
        let fibers = SourceFibers::new(source, sizes);
        Self { start, tags, fibers, edge_length: sizes.mean, shortest_edge: sizes.shortest() }
    }

    fn run(&self, progress: &dyn Progress, stages: impl FnOnce(&mut Schedule)) -> Mesh {
        let (mesh, features) = self.starting_mesh();
        let (first_faces, source_volume) = (mesh.triangles(), self.start.total_measure());
        let mut schedule = Schedule {
            mesh,
            source_contacts: SourceContacts::new(&self.start.points, &first_faces),
            projector: &FeatureProjector::new(&self.start.points, &features),
            fibers: &self.fibers,
            edge_length: self.edge_length,
            ideal_count: source_volume / (UNIT_VOLUME * self.edge_length.powi(3)),
            source_volume,
            progress,
            passes: 0,
        };
        stages(&mut schedule);
        self.finished_mesh(&schedule.mesh, &features)
    }

    fn starting_mesh(&self) -> (WorkingMesh, Features) {
        let (mut mesh, features) = constrained_mesh(self.start, self.tags, self.shortest_edge);
        let tet = |(index, nodes): (usize, &[u32; 4])| Tet {
            vertices: nodes.each(GlobalVertexId),
            data: self.fibers.material(self.tags[index], &self.start.centroid(index)),
        };
        mesh.tets = parallel::map(parallel::numbered(&self.start.tetrahedra), tet).into();
        (mesh, features)
    }

    fn finished_mesh(&self, working: &WorkingMesh, features: &Features) -> Mesh {
        let tetrahedra = working.tets.iter().map(|tet| tet.vertices.map(|vertex| vertex.0)).collect();
        let mut mesh = Mesh::volume(self.start.unit, working.points(), tetrahedra);
        let mut tags: Vec<i32> = working.tets.iter().map(|tet| tet.data.tag).collect();
        for face in &working.faces {
            if let Some(tag) = features.all[face.data].tag {
                mesh.triangles.push(face.vertices.map(|vertex| vertex.0));
                tags.push(tag);
            }
        }
        mesh.cell_fields.set(Field::integers(TAG, tags));
        mesh
    }
}
