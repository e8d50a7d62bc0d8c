//! Brings a part near to regular tetrahedra of the right size.

use smallvec::SmallVec;

use super::edits::Edit;
use super::energy::Rating;
use super::flips::VisitedEdges;
use super::part::Part;
use super::tuning::TUNING;
use super::working_mesh::corners;
use crate::adapt::common::ids::VertexId;
use crate::mesh::ids::IdVec;

/// Gathers the squared lengths of one edge in its tetrahedra's metrics.
#[derive(Clone, Copy, Default)]
struct MeanLength {
    sum_of_squares: f64,
    count: f64,
}

impl MeanLength {
    #[inline]
    fn add(&mut self, squared_length: f64) {
        self.sum_of_squares += squared_length;
        self.count += 1.0;
    }

    /// The root of the mean square, unless nothing was added.
    #[inline]
    fn get(self) -> Option<f64> {
        (self.count > 0.0).then(|| (self.sum_of_squares / self.count).sqrt())
    }
}

impl Part<'_> {
    /// The two lengths are in the mesh's unit. Returns the number of splits and collapses.
    pub(super) fn resize(&mut self, too_long: f64, too_short: f64) -> usize {
        let changes = self.split_long(too_long) + self.collapse_short(too_short);
        self.flip_poor_shapes();
        self.smooth();
        self.keep_volume();
        self.flip_poor_shapes();
        self.smooth();
        changes
    }

    /// Splits the edges that are too long, longest first, and returns how many.
    fn split_long(&mut self, too_long: f64) -> usize {
        let mut splits = 0;
        for edge in self.edges_by_length(|length| length > too_long).into_iter().rev() {
            let attempt = self.begin_attempt();
            let is_made = self.make(Edit::Split(edge));
            self.end_attempt(attempt, is_made);
            if is_made {
                let middle = self.newest_vertex();
                self.relax(middle);
                self.activate_around(middle);
                splits += 1;
            }
        }
        splits
    }

    /// Collapses the edges that are too short, shortest first, and returns how many.
    fn collapse_short(&mut self, too_short: f64) -> usize {
        let mut collapses = 0;
        for [a, b] in self.edges_by_length(|length| length < too_short) {
            if self.length(a, b).is_some_and(|length| length < too_short) && self.collapse_either_way(a, b) {
                collapses += 1;
            }
        }
        collapses
    }

    /// The edges at unlocked vertices whose length is `wanted`, shortest first.
    fn edges_by_length(&self, wanted: impl Fn(f64) -> bool) -> Vec<[VertexId; 2]> {
        let mut edges = Vec::new();
        // Of the edges from one vertex to its lower neighbours, which one visit to its star measures all at once.
        let mut lengths: IdVec<VertexId, MeanLength> = vec![MeanLength::default(); self.vertices.len()].into();
        let mut neighbours = Vec::new();
        for vertex in self.unlocked_vertices() {
            for tet in self.tets.around(vertex) {
                for other in tet.vertices.into_iter().filter(|&other| other < vertex) {
                    let [from, to] = corners(&self.vertices, [vertex, other]);
                    let length = &mut lengths[other];
                    if length.count == 0.0 {
                        neighbours.push(other);
                    }
                    length.add(tet.data.squared_length(&(to - from)));
                }
            }
            for other in neighbours.drain(..) {
                let length = std::mem::take(&mut lengths[other]).get().filter(|&length| wanted(length));
                edges.extend(length.map(|length| (length, [vertex, other])));
            }
        }
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        edges.into_iter().map(|(_, edge)| edge).collect()
    }

    /// The length of an edge in its tetrahedra's metrics, if it still exists.
    fn length(&self, a: VertexId, b: VertexId) -> Option<f64> {
        let [from, to] = corners(&self.vertices, [a, b]);
        let mut length = MeanLength::default();
        self.tets.shell(a, b).for_each(|tet| length.add(self.tets[tet].data.squared_length(&(to - from))));
        length.get()
    }

    /// Collapses an edge the way that leaves the better shapes, unless those are too bad.
    fn collapse_either_way(&mut self, a: VertexId, b: VertexId) -> bool {
        let worst_shape = |worst: f32, rating: Rating| worst.max(rating.shape);
        let mut ways = SmallVec::<[(f32, VertexId, VertexId); 2]>::new();
        for (from, to) in [(a, b), (b, a)] {
            if self.propose(Edit::Collapse { from, to }) {
                let (old, new) = (self.tets.select(&self.plan.tets.old), self.plan.tets.new.iter().copied());
                let before = self.batch.load(&self.vertices, old).ratings().fold(0.0, worst_shape);
                let after = self.batch.load(&self.vertices, new).ratings().fold(0.0, worst_shape);
                if after < before.max(TUNING.sizing.worst_shape_made) {
                    ways.push((after, from, to));
                }
            }
        }
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, from, to) in ways {
            if self.make(Edit::Collapse { from, to }) {
                self.relax(to);
                self.activate_around(to);
                return true;
            }
        }
        false
    }

    /// Flips where that gains at once.
    fn flip_poor_shapes(&mut self) {
        let mut visited = VisitedEdges::new();
        for tet in self.tets_rated(|rating| rating.shape > TUNING.flips.good_shape) {
            if !self.tets.is_alive(tet) {
                continue;
            }
            let flips = self.possible_flips(tet, &mut visited);
            let mut gainful = flips.into_iter().take_while(|&(gain, _)| gain > TUNING.flips.least_gain);
            if gainful.any(|(_, edit)| self.make(edit)) {
                for vertex in self.tets.select(&self.plan.tets.old).flat_map(|tet| tet.vertices) {
                    self.vertices.change_untracked(vertex).active = true;
                }
            }
        }
    }
}
