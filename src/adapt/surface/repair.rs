//! Removes the last faults by trial: change the mesh at a faulty face, let it settle, and keep it only if it is better.

use smallvec::SmallVec;

use super::anchors::ANCHOR;
use super::draft::{Face, Role};
use super::ground::Search;
use super::patch::{Patch, Trial};
use super::rating::{NOT_ACUTE, Rated, SERIOUS};
use crate::mesh::Vec3;
use crate::mesh::topology::{NONE, side};

/// How often the faulty faces of a trial are relaxed before it is judged.
const SETTLING_SWEEPS: usize = 4;
/// Each round visits every faulty face of a patch once.
const ROUNDS_PER_PASS: usize = 3;
/// How many remedies the first rounds try at each face. Later rounds take detours.
const REMEDIES_BY_ROUND: [usize; 4] = [1, 6, 10, 10];
/// After so many passes slight faults are let be, and later all effort goes to any face that is not acute.
const PASSES_FOR_SLIGHT_FAULTS: usize = 3;
const PASSES_FOR_ALL_FAULTS: usize = 12;
/// From this round on, anchors at faulty faces are let go.
const RELEASE_ROUND: usize = 10;
/// Where lifting is allowed, detours wait until this round.
const ROUNDS_FOR_LIFTS: usize = 9;
/// How often lifting is tried at a face, and at each of its vertices.
const LIFTS: usize = 4;
/// A face gets one more detour in a round whenever this many rounds have passed.
const ROUNDS_PER_DETOUR: usize = 8;
/// A detour mends for twice as many steps as rounds have passed, up to this many.
const LONGEST_DETOUR: usize = 60;
/// A detour that ends with as many faults may cost up to this much more, in weights, so that the next starts elsewhere.
const DETOUR_SLACK: f64 = 0.3;
/// One in so many detours beside a curve refines, and then mends for this many times as long.
const ONE_REFINING_IN: u32 = 4;
const REFINING_EFFORT: usize = 3;
/// It splits edges longer than a random share of the face's shortest side, plus this share of their distance.
const FINEST: [f64; 2] = [0.3, 0.9];
const GRADING: f64 = 0.6;
const REFINING_SWEEPS: usize = 4;
const MOST_REFINED: usize = 40;
/// Penalties count this much against distortion in the first round, half as much again in each next one, and at most.
const FIRST_WEIGHT: f64 = 2.0;
const FULL_WEIGHT: f64 = 10.0;

/// Something to try at a faulty face.
#[derive(Debug, Clone, Copy)]
enum Remedy {
    Relax,
    Shake,
    Lift,
    Flip([u32; 2]),
    Split([u32; 2]),
    Collapse([u32; 2]),
}

impl Patch<'_> {
    /// Works on the faulty faces, harder in each pass, for up to `allowance` ratings. Returns how many remain, and
    /// leaves only their vertices restless.
    pub(super) fn repair(&mut self, pass: usize, may_lift: bool, allowance: usize) -> usize {
        // A pass repeats the last round of the one before, for the faces that lay on a seam then.
        let first = pass * (ROUNDS_PER_PASS - 1);
        let least_fault = if pass < PASSES_FOR_SLIGHT_FAULTS && self.judge.exact_search == Some(Search::Closest) {
            1
        } else {
            SERIOUS
        };
        for round in first..first + ROUNDS_PER_PASS {
            self.weight = (FIRST_WEIGHT * 1.5f64.powi(round as i32)).min(FULL_WEIGHT);
            let acuteness_first =
                pass >= PASSES_FOR_ALL_FAULTS && self.living().any(|(_, rated)| rated.faults >= NOT_ACUTE);
            self.least_fault = if acuteness_first { NOT_ACUTE } else { least_fault };
            for index in 0..self.faces.len() as u32 {
                if self.ratings < allowance {
                    self.mend(index, round, may_lift);
                }
            }
        }
        self.vertices.iter_mut().for_each(|vertex| vertex.restless = false);
        let remaining = || self.faces.iter().flatten().filter(|rated| rated.faults >= least_fault);
        remaining().flat_map(|rated| rated.face.nodes).for_each(|node| self.vertices[node as usize].restless = true);
        remaining().count()
    }

    /// The face, if it is faulty and within reach.
    fn faulty(&self, index: u32) -> Option<Rated> {
        let rated = self.faces.get(index as usize)?.as_ref().filter(|rated| rated.faults >= self.least_fault)?;
        (!rated.face.nodes.iter().any(|&node| self.is_locked(node))).then_some(*rated)
    }

    fn mend(&mut self, index: u32, round: usize, lift: bool) {
        let Some(Rated { face: Face { nodes, under, .. }, tilt, stray, .. }) = self.faulty(index) else { return };
        if round >= RELEASE_ROUND && (tilt <= 0.0 || stray < 1.0) {
            // Better to lose a tip than to keep a bad angle or a fold at it.
            for node in nodes.into_iter().filter(|&node| self.vertex(node).role == ANCHOR).collect::<Vec<_>>() {
                self.vertices[node as usize].role = Role::Free { site: under };
            }
        }
        let count = REMEDIES_BY_ROUND.get(round);
        let remedies = match count {
            Some(&count) => self.remedies(index).into_iter().take(count).collect(),
            None => vec![Remedy::Lift; if lift { LIFTS } else { 0 }],
        };
        for remedy in remedies {
            if self.attempt(remedy, nodes) && self.faulty(index).is_none_or(|now| now.face.nodes != nodes) {
                return;
            }
        }
        // With lifts to help, the effort first goes to them, which are cheaper.
        let detours =
            if count.is_none() && !(lift && round < ROUNDS_FOR_LIFTS) { 1 + round / ROUNDS_PER_DETOUR } else { 0 };
        for _ in 0..detours {
            if self.faulty(index).is_some() {
                self.detour(index, round);
            }
        }
    }

    /// What might help a face: the likeliest first, and then the rest in random order.
    fn remedies(&mut self, index: u32) -> SmallVec<[Remedy; 32]> {
        let rated = self.face(index);
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| rated.cotangents[a].total_cmp(&rated.cotangents[b]));
        let [longest, middle, shortest] = order.map(|corner| side(&rated.face.nodes, corner));
        let collapses = |[a, b]: [u32; 2]| [Remedy::Collapse([a, b]), Remedy::Collapse([b, a])];
        let mut remedies = SmallVec::from_slice(&[Remedy::Relax, Remedy::Flip(longest), Remedy::Shake]);
        remedies.extend(collapses(shortest));
        remedies.insert(if rated.size < 0.9 { 5 } else { 3 }, Remedy::Split(longest));
        let likely = remedies.len();
        // An angle is often wide because its vertex has too few faces to share the full turn.
        let widest = rated.face.nodes[order[0]];
        let others = self.star(widest).iter().filter(|&&face| face != index).map(|&face| &self.face(face).face);
        let rim = others.map(|face| side(&face.nodes, face.corner(widest)));
        remedies.extend(rim.chain([middle, shortest]).flat_map(|edge| [Remedy::Flip(edge), Remedy::Split(edge)]));
        remedies.extend([middle, longest].into_iter().flat_map(collapses));
        self.random.shuffle(&mut remedies[likely..]);
        remedies
    }

    /// For a fault that no single remedy helps: forces a change, however bad, and then mends what that broke.
    fn detour(&mut self, index: u32, round: usize) {
        let trial = self.begin_trial();
        // Between features there is often no room for acute faces until they are smaller.
        let refining = self.face(index).face.curves != [NONE; 3] && self.random.u32(..ONE_REFINING_IN) == 0;
        if refining {
            self.refine_towards(index);
        } else {
            let (nodes, mut remedies) = (self.face(index).face.nodes, self.remedies(index));
            self.random.shuffle(&mut remedies[1..]);
            let forced = self.random.usize(1..=2);
            _ = remedies[1..].iter().filter(|&&remedy| self.apply(remedy, nodes)).take(forced).count();
        }
        self.settle(&trial, true);
        for _ in 0..(2 * round).min(LONGEST_DETOUR) * if refining { REFINING_EFFORT } else { 1 } {
            let touched = self.faults_touched(&trial);
            let Some(&next) = self.random.choice(&touched).filter(|_| self.growth(&trial).0 >= 0) else { break };
            if let Some(rated) = self.faulty(next) {
                let mut remedies = self.remedies(next);
                // Collapses along a curve would only undo the refinement.
                let keep_nodes = refining && rated.face.curves != [NONE; 3];
                remedies.retain(|remedy| !(keep_nodes && matches!(remedy, Remedy::Collapse(_))));
                let pick = self.random.usize(..remedies.len()).min(self.random.usize(..remedies.len()));
                self.attempt(remedies[pick], rated.face.nodes);
            }
        }
        let (faults, energy) = self.growth(&trial);
        let slack = DETOUR_SLACK * self.weight * self.random.f64();
        self.end_trial(trial, faults < 0 || faults == 0 && energy < slack);
    }

    /// Grades the mesh down to a fraction of a face's shortest side, at a place in that face.
    fn refine_towards(&mut self, index: u32) {
        let Rated { face, metric, cotangents, .. } = *self.face(index);
        let corners = face.nodes.map(|node| self.vertex(node).point);
        let length = |a: Vec3, b: Vec3| metric.squared_length(&(b - a)).sqrt();
        let shortest =
            [(0, 1), (1, 2), (2, 0)].map(|(i, j)| length(corners[i], corners[j])).into_iter().fold(f64::MAX, f64::min);
        let widest = (0..3).min_by(|&a, &b| cotangents[a].total_cmp(&cotangents[b])).unwrap_or(0);
        let centre = corners[widest].lerp(&corners[self.random.usize(..3)], 0.3 * self.random.f64());
        let finest = shortest * (FINEST[0] + (FINEST[1] - FINEST[0]) * self.random.f64());
        let mut near = face.nodes.to_vec();
        for _ in 0..REFINING_SWEEPS {
            let faces = near.iter().flat_map(|&vertex| self.star(vertex)).map(|&face| self.face(face).face.nodes);
            let edges: Vec<[u32; 2]> = faces.flat_map(|nodes| [0, 1, 2].map(|i| side(&nodes, i))).collect();
            let known = near.len();
            for [a, b] in edges {
                let [from, to] = [a, b].map(|end| self.vertex(end).point);
                if length(from, to) > finest + GRADING * length(centre, (from + to) * 0.5) && near.len() < MOST_REFINED
                {
                    near.extend(self.split(a, b));
                }
            }
            for &vertex in near.iter().cycle().take(3 * near.len()) {
                self.flip_around(vertex);
                self.relax(vertex, 0.0);
            }
            if near.len() == known {
                break;
            }
        }
    }

    /// Applies a remedy, and takes it back unless faults fall, or stay while the energy falls.
    fn attempt(&mut self, remedy: Remedy, nodes: [u32; 3]) -> bool {
        let trial = self.begin_trial();
        let applied = self.apply(remedy, nodes);
        if applied {
            self.settle(&trial, matches!(remedy, Remedy::Flip(_) | Remedy::Split(_)));
        }
        let (faults, energy) = self.growth(&trial);
        let keep = applied && (faults < 0 || faults == 0 && energy < 0.0);
        self.end_trial(trial, keep);
        keep
    }

    fn apply(&mut self, remedy: Remedy, nodes: [u32; 3]) -> bool {
        match remedy {
            Remedy::Relax => nodes.map(|node| self.relax(node, 0.0)).contains(&true),
            Remedy::Shake => nodes.map(|node| self.jiggle(node, 0.5, f64::INFINITY)).contains(&true),
            Remedy::Lift => nodes.map(|node| (0..LIFTS).filter(|_| self.lift(node)).count()) != [0; 3],
            Remedy::Flip([a, b]) => self.flip(a, b, always),
            Remedy::Split([a, b]) => self.split(a, b).inspect(|&middle| self.fan_out(middle)).is_some(),
            Remedy::Collapse([gone, kept]) => {
                self.collapse(gone, kept, always).then(|| self.relax(kept, 0.0)).is_some()
            }
        }
    }

    /// A new vertex has two faces on each side of its edge, so right angles at best. Gives it more faces.
    fn fan_out(&mut self, vertex: u32) {
        for _ in 0..self.random.usize(1..=2) {
            // A flip is the milder change, but where curves hem the vertex in, they must take new vertices too.
            let any = self.random.u32(..4) == 0;
            let at_vertex = |&face: &u32| self.face(face).cotangents[self.face(face).face.corner(vertex)];
            let can_flip = |&&face: &&u32| self.face(face).face.curves[self.face(face).face.corner(vertex)] == NONE;
            let open = self.star(vertex).iter().filter(|face| any || can_flip(face));
            let widest = open.min_by(|a, b| at_vertex(a).total_cmp(&at_vertex(b)));
            let Some(face) = widest.map(|&face| self.face(face).face) else { return };
            let [a, b] = side(&face.nodes, face.corner(vertex));
            if face.curves[face.corner(vertex)] != NONE || !self.flip(a, b, always) {
                self.split(a, b).inspect(|&middle| _ = self.relax(middle, 0.0));
            }
        }
        self.relax(vertex, 0.0);
    }

    /// Relaxes the vertices of the faults that a trial has touched. After a flip, moves come before any more flips.
    fn settle(&mut self, trial: &Trial, just_flipped: bool) {
        for sweep in 0..SETTLING_SWEEPS {
            let faulty = self.faults_touched(trial);
            let mut vertices: SmallVec<[u32; 64]> =
                faulty.iter().flat_map(|&face| self.face(face).face.nodes).collect();
            vertices.sort_unstable_by(|a, b| b.cmp(a));
            vertices.dedup();
            let mut changed = false;
            for vertex in vertices {
                if self.star(vertex).iter().all(|&face| self.face(face).faults < self.least_fault) {
                    continue;
                }
                changed |= self.relax(vertex, 0.0) || self.jiggle(vertex, 0.25, 0.0);
                if !just_flipped || sweep > 1 {
                    changed |= self.flip_around(vertex);
                }
            }
            if !changed {
                break;
            }
        }
    }
}

pub(super) fn always(_: &Patch, _: &[u32], _: &[Rated]) -> bool {
    true
}
