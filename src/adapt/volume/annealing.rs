//! Removes the faults that the repair leaves, by simulated annealing around each.
//!
//! They lie where the vertices are wedged between several nearly right angles, or where the fiber turns so fast that a
//! move changes it more than the angles. No Newton step helps there. So moves and edits are drawn at random and judged
//! with the fibers that they lead to. One that costs a little is kept too, which shifts a fault until it can vanish.

use std::collections::VecDeque;

use fastrand::Rng;
use smallvec::SmallVec;

use super::edits::Edit;
use super::energy::{Batch, FLAT, LEAST_WITH_FLAT, Summary};
use super::part::Part;
use super::repair::is_faulty;
use super::tuning::TUNING;
use super::working_mesh::Constraint;
use crate::adapt::common::ids::{TetId, VertexId};

type Tets = SmallVec<[TetId; 256]>;
type Faults = SmallVec<[TetId; 8]>;

/// How one pass anneals.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub(super) visits_per_fault: f64,
    /// The factor on both temperatures.
    pub(super) heat: f32,
    pub(super) seed: u64,
}

/// How good the tetrahedra are that a change touches.
struct Score {
    /// Their energy, and a price for each that is not acute.
    cost: f32,
    worst_shape: f32,
    narrowness: f32,
    /// How many have that price.
    priced: f32,
}

impl Score {
    fn new(batch: &Batch) -> Self {
        let Summary { energy, priced, worst_shape, narrowness } = batch.summary();
        Self { cost: energy + priced * TUNING.annealing.price_of_non_acute, worst_shape, narrowness, priced }
    }

    /// The worst that may replace this, by Metropolis' rule. Acuteness is never bought with a sliver or a needle.
    fn limit(&self, temperature: f32, random: &mut Rng) -> Limit {
        Limit {
            cost: (self.cost + temperature * exponential(random)).min(LEAST_WITH_FLAT),
            worst_shape: self.worst_shape.max(TUNING.annealing.worst_shape_made),
            narrowness: self.narrowness.max(TUNING.annealing.narrowest_made),
        }
    }
}

/// Bounds on a [`Score`].
struct Limit {
    cost: f32,
    worst_shape: f32,
    narrowness: f32,
}

impl Limit {
    fn allows(&self, score: &Score) -> bool {
        score.cost < self.cost && score.worst_shape <= self.worst_shape && score.narrowness <= self.narrowness
    }
}

/// A random number with an exponential distribution of mean 1, by von Neumann's comparisons. A logarithm could differ
/// between systems in its last bit.
fn exponential(random: &mut Rng) -> f32 {
    let mut whole = 0.0;
    loop {
        let fraction = random.f32();
        let (mut last, mut is_run_odd) = (fraction, true);
        while let Some(next) = Some(random.f32()).filter(|&next| next < last) {
            (last, is_run_odd) = (next, !is_run_odd);
        }
        if is_run_odd {
            return whole + fraction;
        }
        whole += 1.0;
    }
}

impl Part<'_> {
    /// Visits the faults in turn, and those that arise from them. Returns how many are left.
    pub(super) fn anneal(&mut self, Effort { visits_per_fault, heat, seed }: Effort) -> usize {
        self.may_lift = true;
        self.update_fibers(0.0);
        let mut random = Rng::with_seed(seed);
        let mut faults = self.tets_rated(is_faulty);
        let (mut visits_left, count) = ((visits_per_fault * faults.len() as f64).ceil() as usize, faults.len());
        faults.retain(|&tet| self.is_within_reach(tet));
        let out_of_reach = count - faults.len();
        random.shuffle(&mut faults);
        let mut queue = VecDeque::from(faults);
        while visits_left > 0
            && let Some(tet) = queue.pop_front()
        {
            if !self.is_fault(tet) || !self.is_within_reach(tet) {
                continue;
            }
            visits_left -= 1;
            for other in self.visit(tet, heat, &mut random) {
                if !queue.contains(&other) {
                    queue.push_back(other);
                }
            }
        }
        out_of_reach + queue.into_iter().filter(|&tet| self.is_fault(tet)).count()
    }

    /// A fault at the rim of the part is left to a later pass.
    fn is_within_reach(&self, tet: TetId) -> bool {
        let locked = self.tets[tet].vertices.into_iter().filter(|&vertex| self.is_locked(vertex));
        locked.count() <= TUNING.annealing.most_locked_corners
    }

    /// Tries some moves and then one edit, for as long as the fault lasts. Returns the tetrahedra that may be faulty now.
    fn visit(&mut self, tet: TetId, heat: f32, random: &mut Rng) -> SmallVec<[TetId; 32]> {
        let tuning = &TUNING.annealing;
        let mut suspects = SmallVec::from_slice(&[tet]);
        for _ in 0..tuning.moves_per_visit {
            let vertex = self.random_vertex_near(tet, random);
            if let Some(faults) = self.try_random_move(vertex, heat * tuning.move_temperature, random) {
                suspects.extend(faults);
                if !self.is_fault(tet) {
                    return suspects;
                }
            }
        }
        let edit = self.promising_edit(tet, random);
        suspects.extend(
            edit.and_then(|edit| self.try_edit(edit, heat * tuning.edit_temperature, random)).unwrap_or_default(),
        );
        suspects
    }

    fn random_vertex_near(&self, tet: TetId, random: &mut Rng) -> VertexId {
        let corner = self.tets[tet].vertices[random.usize(..4)];
        if random.f64() >= TUNING.annealing.share_of_neighbours {
            return corner;
        }
        let star = self.tets.star(corner);
        self.tets[star[random.usize(..star.len())]].vertices[random.usize(..4)]
    }

    /// If the move is kept, returns the faults around the vertex.
    fn try_random_move(&mut self, vertex: VertexId, temperature: f32, random: &mut Rng) -> Option<Faults> {
        if !self.may_move(vertex) {
            return None;
        }
        self.load_star(vertex);
        let limit = Score::new(&self.batch).limit(temperature, random);
        let moved = self.best_random_place(vertex, limit.cost + TUNING.annealing.hopeless_move, random)?;
        let star: SmallVec<[TetId; 64]> = SmallVec::from_slice(self.tets.star(vertex));
        let attempt = self.begin_attempt();
        *self.vertices.change(vertex) = moved;
        let score = Some(self.score_with_own_fibers(&star)).filter(|score| limit.allows(score));
        self.end_attempt(attempt, score.is_some());
        score.map(|_| self.faults_in_batch(&star))
    }

    /// The batch must hold `tets`.
    fn faults_in_batch(&self, tets: &[TetId]) -> Faults {
        let mut faults = Faults::new();
        self.batch.visit_ratings(|index, rating| faults.extend(is_faulty(rating).then_some(tets[index])));
        faults
    }

    /// Moves a vertex at random, off its feature too, and lets the inner vertices around it follow. Returns whether
    /// that is good enough. If not, the caller takes it back.
    pub(super) fn try_lift(&mut self, vertex: VertexId, temperature: f32, random: &mut Rng) -> bool {
        let Some(lifted) = self.random_lift(vertex, random) else { return false };
        let mut moving = self.tets.vertices_of(self.tets.star(vertex));
        moving.retain(|&mut other| self.vertices[other].constraint == Constraint::Free);
        let tets = self.stars_of(&[&moving[..], &[vertex]].concat());
        let limit = self.score(&tets).limit(temperature, random);
        *self.vertices.change(vertex) = lifted;
        self.relax_each(&moving);
        limit.allows(&self.score_with_own_fibers(&tets))
    }

    /// Of some random edits of one kind that remove a tetrahedron, the one that costs least before any move.
    pub(super) fn promising_edit(&mut self, tet: TetId, random: &mut Rng) -> Option<Edit> {
        let kind = TUNING.annealing.edit_kinds[random.usize(..TUNING.annealing.edit_kinds.len())];
        let (mut best_gain, mut best) = (-FLAT, None);
        for _ in 0..TUNING.annealing.candidates_per_edit {
            let Some(edit) = self.random_edit(tet, kind, random) else { continue };
            let attempt = self.begin_attempt();
            let gain = if self.propose(edit) { self.gain() } else { -FLAT };
            self.end_attempt(attempt, false);
            if gain > best_gain {
                (best_gain, best) = (gain, Some(edit));
            }
        }
        best
    }

    fn random_edit(&self, tet: TetId, kind: EditKind, random: &mut Rng) -> Option<Edit> {
        let mut corners = self.tets[tet].vertices;
        random.shuffle(&mut corners);
        let edge @ [from, to] = [corners[0], corners[1]];
        Some(match kind {
            EditKind::Split => Edit::Split(edge),
            EditKind::Collapse => Edit::Collapse { from, to },
            EditKind::FlipFace => Edit::FlipFace { tet, corner: random.usize(..4) },
            EditKind::FlipEdge => {
                let apexes = self.apexes(edge, &self.tets.shell(from, to), TUNING.annealing.largest_ring);
                Edit::FlipEdge { edge, apex: random.choice(apexes)? }
            }
        })
    }

    /// If the edit is kept, returns the faults around it.
    pub(super) fn try_edit(&mut self, edit: Edit, temperature: f32, random: &mut Rng) -> Option<Faults> {
        let attempt = self.begin_attempt();
        let faults = self.make_and_settle(edit, temperature, random);
        self.end_attempt(attempt, faults.is_some());
        faults
    }

    /// Makes an edit and relaxes around it, first under a wide penalty and then under the true one. If that is good
    /// enough, returns the faults around it.
    fn make_and_settle(&mut self, edit: Edit, temperature: f32, random: &mut Rng) -> Option<Faults> {
        let tuning = &TUNING.annealing;
        if !self.propose(edit) || self.gain() <= -FLAT {
            return None;
        }
        let mut vertices = self.tets.vertices_of(&self.plan.tets.old);
        let limit = self.score(&self.stars_of(&vertices)).limit(temperature, random);
        if !self.commit(edit) {
            return None;
        }
        self.begin_with_centre(edit, &mut vertices);
        self.batch.set_penalty(tuning.wide_penalty);
        (0..tuning.wide_rounds).for_each(|_| self.relax_each(&vertices));
        self.batch.set_penalty(self.criteria.objective.penalty);
        let tets = self.stars_of(&vertices);
        if self.energy_of(&tets) > limit.cost + tuning.hopeless_edit {
            return None;
        }
        let mut score = self.score_with_own_fibers(&tets);
        for _ in 0..tuning.most_fiber_updates {
            if score.priced == 0.0 || score.cost > limit.cost + tuning.hopeless_edit {
                break;
            }
            (0..tuning.rounds_per_fiber_update).for_each(|_| self.relax_each(&vertices));
            score = self.score_with_own_fibers(&tets);
        }
        limit.allows(&score).then(|| self.faults_in_batch(&tets))
    }

    fn relax_each(&mut self, vertices: &[VertexId]) {
        for &vertex in vertices {
            self.relax(vertex);
        }
    }

    /// Each tetrahedron once.
    fn stars_of(&self, vertices: &[VertexId]) -> Tets {
        let mut tets = Tets::new();
        vertices.iter().for_each(|&vertex| tets.extend_from_slice(self.tets.star(vertex)));
        tets.sort_unstable();
        tets.dedup();
        tets
    }

    fn score(&mut self, tets: &[TetId]) -> Score {
        Score::new(self.batch.load(&self.vertices, self.tets.select(tets)))
    }

    pub(super) fn faults_around(&mut self, vertex: VertexId) -> usize {
        let star = self.stars_of(&[vertex]);
        self.score_with_own_fibers(&star);
        self.faults_in_batch(&star).len()
    }

    fn score_with_own_fibers(&mut self, tets: &[TetId]) -> Score {
        if !self.criteria.fibers.is_uniform() {
            tets.iter().for_each(|&tet| self.update_fiber(tet));
        }
        self.score(tets)
    }
}

/// An [`Edit`] without its place.
#[derive(Debug, Clone, Copy)]
pub(super) enum EditKind {
    Split,
    Collapse,
    FlipEdge,
    FlipFace,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slack_is_exponentially_distributed() {
        let mut random = Rng::with_seed(1);
        let drawn: Vec<f32> = (0..100_000).map(|_| exponential(&mut random)).collect();
        for bound in [0.3f32, 1.0, 2.5] {
            let share = drawn.iter().filter(|&&slack| slack > bound).count() as f32 / drawn.len() as f32;
            assert!((share - (-bound).exp()).abs() < 0.005, "{share} beyond {bound}");
        }
    }
}
