//! The order of the passes: first the right size, from coarse to fine, then acuteness, and then the last faults.

use super::annealing::Effort;
use super::energy::{Objective, Penalty};
use super::part::{Criteria, Part};
use super::projector::FeatureProjector;
use super::source::SourceFibers;
use super::tuning::TUNING;
use super::working_mesh::{Tet, WorkingMesh, corners, edges_of};
use crate::adapt::common::ids::GlobalVertexId;
use crate::adapt::new_contacts::SourceContacts;
use crate::mesh::crossings::Surface;
use crate::mesh::geometry::{area_vector, signed_volume};
use crate::parallel;
use crate::progress::Progress;

pub(super) struct Schedule<'a> {
    pub(super) mesh: WorkingMesh,
    pub(super) source_contacts: SourceContacts<'a>,
    pub(super) projector: &'a FeatureProjector<'a>,
    pub(super) fibers: &'a SourceFibers<'a>,
    pub(super) edge_length: f64,
    /// How many ideal tetrahedra fill the volume.
    pub(super) ideal_count: f64,
    pub(super) source_volume: f64,
    pub(super) progress: &'a dyn Progress,
    /// How many passes have run, which seeds the next.
    pub(super) passes: u64,
}

impl Schedule<'_> {
    /// Runs `work` on every part, and adds up what it counts.
    fn pass(&mut self, objective: Objective, work: impl Fn(&mut Part) -> usize + Sync) -> usize {
        if self.progress.is_cancelled() {
            return 0;
        }
        self.passes += 1;
        let criteria = Criteria { projector: self.projector, fibers: self.fibers, objective };
        let count = self.mesh.in_parts(criteria, self.passes, &|part| {
            let count = work(part);
            part.note_moves();
            count
        });
        self.progress.advance(1);
        count
    }

    fn activate_all(&mut self) {
        self.mesh.vertices.iter_mut().for_each(|vertex| vertex.active = true);
    }

    /// The tetrahedra over their ideal number.
    fn density(&self) -> f64 {
        self.mesh.tets.len() as f64 / self.ideal_count
    }

    /// The longest edge in the metric, over the length from which edges are split.
    fn longest_over_limit(&self) -> f64 {
        let longest_squared = |tet: &Tet<GlobalVertexId>| {
            let edges = edges_of(corners(&self.mesh.vertices, tet.vertices));
            edges.iter().map(|[from, to]| tet.data.squared_length(&(to - from))).fold(0.0, f64::max)
        };
        let longest = parallel::map(self.mesh.tets.as_slice(), longest_squared).into_iter().fold(0.0, f64::max).sqrt();
        longest / (TUNING.sizing.too_long * self.edge_length)
    }

    /// Gives the mesh near-regular tetrahedra of the right size.
    pub(super) fn resize(&mut self) {
        self.refine_by_levels();
        self.resize_at_final_level();
    }

    /// One pass for each level between the mesh's own edge length and the final one.
    fn refine_by_levels(&mut self) {
        let (tuning, edge_length) = (&TUNING.sizing, self.edge_length);
        let coarsest = self.longest_over_limit().min(self.density().cbrt().recip());
        let levels = std::iter::successors(Some(tuning.level_step), |coarseness| Some(coarseness * tuning.level_step));
        let levels: Vec<f64> = levels.take_while(|&coarseness| coarseness < coarsest).collect();
        self.progress.begin("Refining tetrahedra", levels.len() as u64);
        for coarseness in levels.into_iter().rev() {
            // What is already finer than this level stays so: size costs nothing, and only the final limit collapses.
            let objective = Objective::new(edge_length * coarseness, 0.0, tuning.penalty);
            self.pass(objective, |part| {
                part.resize(tuning.too_long * coarseness * edge_length, tuning.too_short * edge_length)
            });
            self.activate_all();
        }
    }

    fn resize_at_final_level(&mut self) {
        let (tuning, edge_length) = (&TUNING.sizing, self.edge_length);
        let objective = Objective::new(edge_length, TUNING.energy.size_weight, tuning.penalty);
        self.progress.begin("Sizing tetrahedra", tuning.most_passes);
        // On the lengths from which edges are split and collapsed. It steers the number of tetrahedra.
        let mut scale = 1.0;
        for _ in 0..tuning.most_passes {
            let (too_long, too_short) = (tuning.too_long * scale * edge_length, tuning.too_short * scale * edge_length);
            let density_before = self.density();
            let changes = self.pass(objective, |part| part.resize(too_long, too_short));
            let is_still_thinning =
                self.density() > tuning.highest_density && self.density() < tuning.stalled_share * density_before;
            let has_converged =
                (changes as f64) < tuning.converged_share * self.mesh.tets.len() as f64 && !is_still_thinning;
            if changes == 0 || has_converged && self.longest_over_limit() < tuning.longest_left {
                break;
            }
            scale = (scale * self.density().cbrt()).clamp(tuning.least_scale, tuning.most_scale);
        }
    }

    /// Makes faces acute, with a penalty that grows narrower and steeper from round to round. Returns about how many faults
    /// are left.
    pub(super) fn repair(&mut self) -> usize {
        let (tuning, mut faults) = (&TUNING.repair, 0);
        let last_round = tuning.passes * tuning.rounds_per_pass - 1;
        self.progress.begin("Making faces acute", tuning.passes);
        for pass in 0..tuning.passes {
            faults = self.pass(self.steering_objective(tuning.first_penalty), |part| {
                if pass < tuning.passes_keeping_volume {
                    part.keep_volume();
                }
                let mut left = 0;
                for round in pass * tuning.rounds_per_pass..(pass + 1) * tuning.rounds_per_pass {
                    let penalty = tuning.first_penalty.towards(tuning.last_penalty, round as f32 / last_round as f32);
                    left =
                        part.repair(penalty, if round < tuning.quick_rounds { tuning.quick } else { tuning.thorough });
                }
                if pass + 1 == tuning.passes {
                    part.smooth();
                }
                left
            });
        }
        faults
    }

    /// Spends a bounded effort on the last faults, of which there are about so many.
    pub(super) fn anneal(&mut self, mut faults: usize) {
        let tuning = &TUNING.annealing;
        let passes = tuning.passes;
        let count = self.mesh.tets.len() as f64;
        let if_small =
            (tuning.visits_per_tetrahedron_if_small * count).clamp(tuning.fewest_visits, tuning.most_visits_if_small);
        let visits = (tuning.visits_per_tetrahedron * count).max(if_small);
        self.progress.begin("Removing the last faults", passes);
        for pass in 0..passes {
            let effort = Effort {
                visits_per_fault: (visits / faults.max(1) as f64).min(tuning.most_visits_per_fault),
                heat: 1.0 - (1.0 - tuning.last_heat) * pass as f32 / (passes - 1) as f32,
                seed: self.passes,
            };
            faults = self.pass(self.steering_objective(tuning.penalty), |part| part.anneal(effort));
            if faults == 0 {
                break;
            }
        }
    }

    /// Removes the crossings and folds that the source does not have.
    pub(super) fn separate(&mut self) {
        let (tuning, mut counts) = (&TUNING.separation, Vec::new());
        for pass in 0..tuning.most_passes {
            let (points, triangles) = (self.mesh.points(), self.mesh.triangles());
            let surface = Surface::new(&points, &triangles);
            let contacts = self.source_contacts.new_among(surface.contacts(), &surface);
            let has_stalled = contacts.len() > tuning.contacts_worth_finishing
                && counts
                    .iter()
                    .nth_back(1)
                    .is_some_and(|&before| contacts.len() as f64 > tuning.stalled_share * before);
            if contacts.is_empty() || has_stalled || self.progress.is_cancelled() {
                break;
            }
            if pass == 0 {
                self.progress.begin("Parting faces that cross", tuning.most_passes.into());
            }
            counts.push(contacts.len() as f64);
            self.mesh.vertices.iter_mut().for_each(|vertex| vertex.active = false);
            for face in contacts.iter().flat_map(|contact| contact.triangles) {
                for vertex in self.mesh.faces[face as usize].vertices {
                    self.mesh.vertices[vertex].active = true;
                }
            }
            let seed = self.passes;
            self.pass(self.steering_objective(TUNING.annealing.penalty), |part| {
                part.separate(pass, seed);
                0
            });
        }
    }

    /// Gives back the volume that the annealing's edits cut off a curved boundary.
    pub(super) fn restore_volume(&mut self) {
        let tuning = &TUNING.restoring;
        self.progress.begin("Restoring the volume", tuning.most_passes);
        for _ in 0..tuning.most_passes {
            let volumes = self.mesh.tets.iter().map(|tet| signed_volume(&corners(&self.mesh.vertices, tet.vertices)));
            let missing = self.source_volume - volumes.sum::<f64>();
            if missing.abs() < tuning.close_enough * self.source_volume {
                break;
            }
            let areas =
                self.mesh.faces.iter().map(|face| area_vector(&corners(&self.mesh.vertices, face.vertices)).norm());
            let furthest = tuning.furthest * self.edge_length;
            let distance = (missing / (tuning.moving_share * areas.sum::<f64>())).clamp(-furthest, furthest);
            self.pass(self.steering_objective(TUNING.annealing.penalty), |part| {
                part.inflate(distance);
                0
            });
        }
    }

    /// An objective whose baseline steers the number of tetrahedra towards the ideal.
    fn steering_objective(&self, penalty: Penalty) -> Objective {
        let tuning = &TUNING.repair;
        let mut objective = Objective::new(self.edge_length, TUNING.energy.size_weight, penalty);
        let shortfall = (1.0 - self.density() as f32).clamp(-tuning.largest_shortfall, tuning.largest_shortfall);
        objective.baseline += tuning.usual_penalty + tuning.baseline_per_shortfall * shortfall;
        objective
    }
}
