//! Brings a patch near to equilateral faces of the right size, wherever something is restless.

use super::draft::Role;
use super::patch::Patch;
use super::rating::Rated;
use crate::mesh::topology::{NONE, side};

/// Edges longer or shorter than these many edge lengths are split or collapsed.
const TOO_LONG: f64 = 1.45;
const TOO_SHORT: f64 = 0.62;
/// A collapse may not make an edge longer than this, or a face more skewed, unless it was so before.
const LONGEST_MADE: f64 = 1.6;
const MOST_SKEW: f64 = 2.5;
/// The faces to aim for, over the ideal number; the repair adds some.
const DENSITY: f64 = 0.98;
/// A patch whose number of faces is off by a smaller share is left alone.
const COUNT_SLACK: f64 = 0.012;
/// With a larger sum of the two cotangents opposite an edge, a flip cannot pay. Equilateral faces have 1.15.
const FLIP_BELOW: f64 = 0.6;

impl Patch<'_> {
    /// Sweeps up to `rounds` times. Returns the number of splits and collapses.
    pub(super) fn sweep(&mut self, rounds: usize) -> usize {
        let mut total = 0;
        for round in 0..rounds {
            let resized = self.resize(round + 1 < rounds);
            total += resized;
            let mut changed = self.even_out();
            if resized > 0 {
                changed |= self.even_out();
            }
            if resized == 0 && !changed {
                break;
            }
        }
        total
    }

    /// Splits long edges and collapses short ones, and with `count` as many more as the number of faces asks for.
    fn resize(&mut self, count: bool) -> usize {
        let (mut faces, ideal) =
            self.living().fold((0.0, 0.0), |(faces, ideal), (_, rated)| (faces + 1.0, ideal + rated.size));
        let wanted = DENSITY * ideal;
        let miscounted = count && (faces - wanted).abs() > COUNT_SLACK * wanted + 2.0;
        let mut done = 0;

        let short_of = |faces: f64| if miscounted && faces < wanted { 1.1 } else { TOO_LONG };
        let too_long = short_of(faces);
        for (_, [a, b]) in self.edges_where(|rated, side| {
            (rated.squared_length(side) > too_long.powi(2)).then(|| -rated.squared_length(side))
        }) {
            if self.length(a, b).is_some_and(|length| length > short_of(faces)) && self.split(a, b).is_some() {
                (faces, done) = (faces + 2.0, done + 1);
            }
        }

        let beyond = |faces: f64| if miscounted && faces > wanted { 0.9 } else { TOO_SHORT };
        let too_short = beyond(faces);
        let is_short = |rated: &Rated, side: usize| rated.squared_length(side) < too_short.powi(2) || rated.tilt <= 0.0;
        for (_, [a, b]) in self.edges_where(|rated, side| is_short(rated, side).then(|| rated.squared_length(side))) {
            let folded = || self.faces_on(a, b).iter().any(|&face| self.face(face).tilt <= 0.0);
            if self.length(a, b).is_some_and(|length| length < beyond(faces) || folded()) && self.merge(a, b) {
                (faces, done) = (faces - 2.0, done + 1);
            }
        }
        done
    }

    /// The sides that `rank` ranks, lowest first.
    fn edges_where(&self, rank: impl Fn(&Rated, usize) -> Option<f64>) -> Vec<(f32, [u32; 2])> {
        let mut edges = Vec::new();
        for (_, rated) in self.living() {
            for i in 0..3 {
                let [a, b] = side(&rated.face.nodes, i);
                if a < b || rated.face.curves[i] != NONE {
                    edges.extend(rank(rated, i).map(|rank| (rank as f32, [a, b])));
                }
            }
        }
        edges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        edges
    }

    /// The length of an edge in its faces' metrics, if it still exists.
    fn length(&self, a: u32, b: u32) -> Option<f64> {
        let faces = self.faces_on(a, b);
        let squared = faces.iter().map(|&face| self.face(face)).map(|r| r.squared_length(r.face.side_between(a, b)));
        (!faces.is_empty()).then(|| (squared.sum::<f64>() / faces.len() as f64).sqrt())
    }

    /// Collapses an edge either way, if that neither spoils the faces nor leaves the source.
    fn merge(&mut self, a: u32, b: u32) -> bool {
        let harmless = |patch: &Patch, old: &[u32], new: &[Rated]| {
            let within = |limit: f64, measure: fn(&Rated) -> f64| {
                let before = old.iter().map(|&face| measure(patch.face(face))).fold(limit, f64::max);
                new.iter().all(|rated| measure(rated) <= before)
            };
            let folds_before = old.iter().filter(|&&face| patch.face(face).tilt <= 0.0).count();
            let folds = new.iter().filter(|rated| rated.tilt <= 0.0).count();
            folds < folds_before
                || folds == folds_before
                    && within(LONGEST_MADE.powi(2), |r| (0..3).map(|side| r.squared_length(side)).fold(0.0, f64::max))
                    && within(MOST_SKEW, Rated::skew)
                    && within(0.8, |rated| rated.stray.into())
        };
        let (first, second) = if self.star(a).len() <= self.star(b).len() { (a, b) } else { (b, a) };
        [(first, second), (second, first)].into_iter().any(|(gone, kept)| {
            self.collapse(gone, kept, harmless) && {
                self.relax(kept, 0.0);
                true
            }
        })
    }

    /// Flips around each restless vertex and moves it. Returns whether anything changed.
    pub(super) fn even_out(&mut self) -> bool {
        let slack = if self.judge.exact_search.is_some() { 0.0 } else { super::tune("SLACK", 0.02) };
        let mut changed = false;
        for vertex in 0..self.vertices.len() as u32 {
            if !self.vertex(vertex).restless || self.is_locked(vertex) {
                continue;
            }
            changed |= self.flip_around(vertex);
            self.vertices[vertex as usize].restless = false;
            if self.relax(vertex, slack) {
                changed = true;
                for face in self.star(vertex).clone() {
                    self.face(face)
                        .face
                        .nodes
                        .into_iter()
                        .for_each(|node| self.vertices[node as usize].restless = true);
                }
            }
        }
        changed
    }

    /// Flips the edges at a vertex where that lowers the energy or evens the valences.
    pub(super) fn flip_around(&mut self, vertex: u32) -> bool {
        static W: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| super::tune("VALENCE", 0.1));
        let mut flipped = false;
        for index in self.star(vertex).clone() {
            let rated = self.face(index);
            if !rated.face.nodes.contains(&vertex) {
                continue;
            }
            let [end, apex] = side(&rated.face.nodes, rated.face.corner(vertex));
            let cotangent = rated.cotangents[rated.face.corner(apex)];
            let is_across = |&&other: &&u32| other != index && self.star(end).contains(&other);
            let Some(across) = self.star(vertex).iter().find(is_across).map(|&other| self.face(other)) else {
                continue;
            };
            let opposite = across.face.side_between(vertex, end);
            if cotangent + across.cotangents[opposite] > FLIP_BELOW && rated.stray.max(across.stray) < 0.5 {
                continue;
            }
            let changes = [(vertex, -1.0), (end, -1.0), (apex, 1.0), (across.face.nodes[opposite], 1.0)];
            let irregularity: f64 = changes.into_iter().map(|(node, change)| self.irregularity(node, change)).sum();
            flipped |= self.flip(vertex, end, |patch, old, new| {
                let before: f64 = old.iter().map(|&face| patch.energy(patch.face(face))).sum();
                new.iter().map(|rated| patch.energy(rated)).sum::<f64>() + *W * irregularity < before - 1e-6
            });
        }
        flipped
    }

    /// How the squared miss of a vertex's ideal number of faces grows with one face more or less.
    fn irregularity(&self, vertex: u32, change: f64) -> f64 {
        let ideal = match self.vertex(vertex).role {
            _ if self.is_locked(vertex) => return 0.0,
            Role::Free { .. } => 6,
            Role::Sliding { curve, .. } => 3 * self.judge.curves[curve as usize].sides,
            Role::Pinned { .. } => return 0.0,
        };
        2.0 * change * (self.star(vertex).len() as f64 - ideal as f64) + 1.0
    }
}
