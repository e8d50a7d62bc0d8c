//! Brings a patch near to equilateral faces of the right size, wherever something is restless.

use super::draft::Role;
use super::patch::{Patch, Ring};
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

/// With a larger sum of the two cotangents opposite an edge, a flip cannot pay. Equilateral faces have 1.15.
const FLIP_BELOW: f64 = 0.3;
/// What a squared miss of the ideal number of faces around a vertex costs.
const VALENCE_WEIGHT: f64 = 0.1;
/// Faces whose angles at a vertex average more degrees than this cannot be made acute by moves, which counts extra.
const CROWDED: f64 = 87.0;
const TOO_FEW_FACES: f64 = 10.0;
/// A move may cost this much, because the metric changes under it and would otherwise hold it back.
const MOVE_SLACK: f64 = 0.02;

impl Patch<'_> {
    /// Sweeps up to `rounds` times. Returns the number of splits and collapses.
    pub(super) fn sweep(&mut self, rounds: usize, count_slack: f64) -> usize {
        let mut total = 0;
        for round in 0..rounds {
            let resized = self.resize(if round + 1 < rounds { count_slack } else { f64::INFINITY });
            total += resized;
            if !self.even_out() && resized == 0 {
                break;
            }
        }
        total
    }

    /// Splits long edges and collapses short ones, and more if the number of faces is off by over `count_slack` of it.
    fn resize(&mut self, count_slack: f64) -> usize {
        let (mut faces, ideal) =
            self.living().fold((0.0, 0.0), |(faces, ideal), (_, rated)| (faces + 1.0, ideal + rated.size));
        let wanted = DENSITY * ideal;
        let miscounted = (faces - wanted).abs() > count_slack * wanted + 2.0;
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
        self.collapse(first, second, harmless) || self.collapse(second, first, harmless)
    }

    /// Flips around each restless vertex and moves it. Returns whether anything changed.
    fn even_out(&mut self) -> bool {
        let mut changed = false;
        for vertex in 0..self.vertices.len() as u32 {
            if !self.vertex(vertex).restless || self.is_locked(vertex) {
                continue;
            }
            changed |= self.flip_around(vertex);
            self.vertices[vertex as usize].restless = false;
            if self.relax(vertex, MOVE_SLACK) {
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
        let mut flipped = false;
        for index in self.star(vertex).clone() {
            let rated = self.face(index);
            if !rated.face.nodes.contains(&vertex) {
                continue;
            }
            let [end, apex] = side(&rated.face.nodes, rated.face.corner(vertex));
            let cotangent = rated.cotangents[rated.face.corner(apex)];
            let is_across = |&&other: &&u32| other != index && self.has(other, end);
            let Some(&other) = self.star(vertex).iter().find(is_across) else { continue };
            let across = self.face(other);
            let opposite = across.face.side_between(vertex, end);
            let beside_curve = [rated, across].iter().any(|r| r.face.curves != [NONE; 3] && r.penalty > 0.0);
            let plainly_good =
                cotangent + across.cotangents[opposite] > FLIP_BELOW && rated.stray.max(across.stray) < 0.5;
            if rated.face.curves[rated.face.corner(apex)] != NONE || plainly_good && !beside_curve {
                continue;
            }
            let changes = [
                (vertex, index, -1.0),
                (end, index, -1.0),
                (apex, index, 1.0),
                (across.face.nodes[opposite], other, 1.0),
            ];
            let irregularity: f64 =
                changes.map(|(node, face, change)| self.irregularity(node, face, change)).iter().sum();
            flipped |= self.flip(vertex, end, |patch, old, new| {
                let before: f64 = old.iter().map(|&face| patch.energy(patch.face(face))).sum();
                new.iter().map(|rated| patch.energy(rated)).sum::<f64>() + VALENCE_WEIGHT * patch.weight * irregularity
                    < before - 1e-6
            });
        }
        flipped
    }

    /// How much worse one face more or less suits the fan around a vertex that `face` is in.
    fn irregularity(&self, vertex: u32, face: u32, change: f64) -> f64 {
        let (faces, angle) = match self.vertex(vertex).role {
            _ if self.is_locked(vertex) => return 0.0,
            Role::Free { .. } => (self.star(vertex).len() as f64, 360.0),
            _ => self.fan(vertex, face),
        };
        let cost =
            |faces: f64| (faces - angle / 60.0).powi(2) + if angle > CROWDED * faces { TOO_FEW_FACES } else { 0.0 };
        cost(faces + change) - cost(faces)
    }

    /// The number of faces from `first` to the next curve either way around a vertex, and their angles' sum in degrees.
    fn fan(&self, vertex: u32, first: u32) -> (f64, f64) {
        let mut fan = Ring::from_slice(&[first]);
        let (mut visited, mut angle) = (0, 0.0);
        while let Some(Rated { face, cotangents, .. }) = fan.get(visited).map(|&index| self.face(index)) {
            visited += 1;
            angle += 90.0 - cotangents[face.corner(vertex)].atan().to_degrees();
            for end in side(&face.nodes, face.corner(vertex)) {
                if face.curves[face.side_between(vertex, end)] == NONE {
                    let next = self.faces_on(vertex, end).into_iter().find(|other| !fan.contains(other));
                    fan.extend(next);
                }
            }
        }
        (fan.len() as f64, angle)
    }
}
