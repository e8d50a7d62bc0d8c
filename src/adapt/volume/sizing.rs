//! Brings a part near to regular tetrahedra of the right size.

use smallvec::SmallVec;

use super::edits::Edit;
use super::flips::{FlipSearch, VisitedEdges};
use super::part::{Part, activate};
use super::tuning::TUNING;
use super::working_mesh::{MeasuredEdge, corners};
use crate::adapt::common::ids::VertexId;
use crate::sort::SortByNumber;

impl Part<'_> {
    /// The two lengths are in the mesh's unit. Returns the number of splits and collapses.
    pub(super) fn resize(&mut self, too_long: f64, too_short: f64) -> usize {
        let changes = self.split_long(too_long) + self.collapse_short(too_short);
        self.flip_shapes_worse_than(TUNING.flips.good_shape, TUNING.flips.of_poor_shapes);
        self.flip_shapes_worse_than(TUNING.flips.poor_shape, TUNING.flips.of_bad_shapes);
        self.smooth();
        self.keep_volume();
        self.update_fibers(TUNING.sizing.allowed_drift);
        changes
    }

    /// Splits the longest edge of each tetrahedron if it is too long, longest first, and returns how many.
    fn split_long(&mut self, too_long: f64) -> usize {
        let limit = (too_long / self.criteria.objective.edge_length).powi(2) as f32;
        let tets = self.tets_rated(|rating| rating.longest_squared > limit);
        let edges = shortest_first(tets.into_iter().map(|tet| self.tets[tet].longest_edge(&self.vertices)));
        edges.into_iter().rev().filter(|&(_, edge)| self.length(edge) > too_long && self.split(edge)).count()
    }

    fn split(&mut self, edge: [VertexId; 2]) -> bool {
        let attempt = self.begin_attempt();
        let is_made = self.make(Edit::Split(edge));
        self.end_attempt(attempt, is_made);
        if is_made {
            let middle = self.newest_vertex();
            self.relax(middle);
            self.activate_around(middle);
        }
        is_made
    }

    /// Collapses the edges that are too short, shortest first, and returns how many.
    fn collapse_short(&mut self, too_short: f64) -> usize {
        let limit = (too_short / self.criteria.objective.edge_length).powi(2) as f32;
        let tets = self.tets_rated(|rating| rating.shortest_squared < limit);
        let of_tets = tets.into_iter().flat_map(|tet| self.tets[tet].measured_edges(&self.vertices));
        let edges = shortest_first(of_tets.filter(|&(squared_length, _)| squared_length < too_short * too_short));
        edges.into_iter().filter(|&(_, edge)| self.length(edge) < too_short && self.collapse_either_way(edge)).count()
    }

    /// The length of an edge in its tetrahedra's metrics. It is not a number if the edge no longer exists.
    fn length(&self, edge @ [a, b]: [VertexId; 2]) -> f64 {
        let ([from, to], shell) = (corners(&self.vertices, edge), self.tets.shell(a, b));
        let squares = shell.iter().map(|&tet| self.tets[tet].data.squared_length(&(to - from)));
        (squares.sum::<f64>() / shell.len() as f64).sqrt()
    }

    /// Collapses an edge the way that leaves the better shapes, unless those are too bad.
    fn collapse_either_way(&mut self, [a, b]: [VertexId; 2]) -> bool {
        let mut ways = SmallVec::<[(f32, VertexId, VertexId); 2]>::new();
        for (from, to) in [(a, b), (b, a)] {
            if self.propose(Edit::Collapse { from, to }) {
                let (old, new) = (self.tets.select(&self.plan.tets.old), self.plan.tets.new.iter().copied());
                let before = self.batch.load(&self.vertices, old).summary().worst_shape;
                let after = self.batch.load(&self.vertices, new).summary().worst_shape;
                if after < before.max(TUNING.sizing.worst_shape_made) {
                    ways.push((after, from, to));
                }
            }
        }
        ways.sort_by_number(|way| way.0.into());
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
    fn flip_shapes_worse_than(&mut self, shape: f32, search: FlipSearch) {
        let mut visited = VisitedEdges::new();
        for tet in self.tets_rated(|rating| rating.shape > shape) {
            if !self.tets.is_alive(tet) {
                continue;
            }
            let flips = self.possible_flips(tet, &mut visited, search);
            let mut gainful = flips.into_iter().take_while(|&(gain, _)| gain > TUNING.flips.least_gain);
            if gainful.any(|(_, edit)| self.make(edit)) {
                self.plan.tets.new.iter().for_each(|tet| activate(&mut self.vertices, tet.vertices));
            }
        }
    }
}

/// Each edge once.
fn shortest_first(edges: impl Iterator<Item = MeasuredEdge>) -> Vec<MeasuredEdge> {
    let mut visited = VisitedEdges::new();
    let mut edges: Vec<MeasuredEdge> = edges.filter(|&(_, edge)| visited.insert(edge)).collect();
    edges.sort_by_number(|edge| edge.0);
    edges
}
