//! A part of the draft that one thread changes, with its connectivity and a journal for taking changes back.
//!
//! Each vertex lists its faces, so junctions of any number of sheets need no special case. The vertices that the
//! patch shares with the rest of the draft come first and are *locked*: they stay, and no edge between two of them
//! is made or unmade, since faces outside may have that edge.

use smallvec::SmallVec;

use super::draft::{Face, Vertex};
use super::rating::{Judge, Rated};

/// Indices of faces or vertices around a vertex.
pub(super) type Ring = SmallVec<[u32; 10]>;

/// What a fault adds to the penalty, so that a step over a limit pays even when it is small.
const COST_OF_FAULT: f64 = 0.03;

enum Change {
    Face(u32, Option<Rated>),
    Vertex(u32, Vertex),
}

/// The state to return to if a trial fails.
pub(super) struct Trial {
    journal: usize,
    vertices: usize,
    faces: usize,
    score: (i64, f64),
}

pub(super) struct Patch<'a> {
    pub(super) judge: Judge<'a>,
    pub(super) vertices: Vec<Vertex>,
    /// None where a face has been removed.
    pub(super) faces: Vec<Option<Rated>>,
    stars: Vec<Ring>,
    locked: u32,
    /// How much penalties count against distortion.
    pub(super) weight: f64,
    /// The former values of all that a running trial has changed.
    journal: Vec<Change>,
    open_trials: usize,
    /// Running sums of the changes in faults and in energy during trials.
    score: (i64, f64),
    /// How many candidate faces have been rated: the measure of work that, unlike time, is the same on every run.
    pub(super) ratings: usize,
    /// Lesser faults are not worked on.
    pub(super) least_fault: u32,
    /// Candidate faces, kept to save allocations.
    pub(super) candidates: Vec<Rated>,
    /// Seeded, so that the mesh depends on nothing but the input.
    pub(super) random: fastrand::Rng,
}

impl<'a> Patch<'a> {
    /// The first `locked` vertices are locked.
    pub(super) fn new(judge: Judge<'a>, vertices: Vec<Vertex>, locked: u32, faces: &[Face], seed: u64) -> Self {
        let mut stars = vec![Ring::new(); vertices.len()];
        for (index, face) in faces.iter().enumerate() {
            face.nodes.iter().for_each(|&node| stars[node as usize].push(index as u32));
        }
        let rate = |face: &Face| Some(judge.rate(face, face.nodes.map(|node| &vertices[node as usize])));
        let faces = faces.iter().map(rate).collect();
        let (journal, candidates, random) = (Vec::new(), Vec::new(), fastrand::Rng::with_seed(seed));
        Self {
            judge,
            vertices,
            faces,
            stars,
            locked,
            weight: 1.0,
            journal,
            open_trials: 0,
            score: (0, 0.0),
            ratings: 0,
            least_fault: 1,
            candidates,
            random,
        }
    }

    #[inline]
    pub(super) fn is_locked(&self, vertex: u32) -> bool {
        vertex < self.locked
    }

    #[inline]
    pub(super) fn vertex(&self, vertex: u32) -> &Vertex {
        &self.vertices[vertex as usize]
    }

    #[inline]
    pub(super) fn star(&self, vertex: u32) -> &Ring {
        &self.stars[vertex as usize]
    }

    /// A face that is in some vertex's star.
    #[inline]
    pub(super) fn face(&self, face: u32) -> &Rated {
        self.faces[face as usize].as_ref().expect("stars list only living faces")
    }

    pub(super) fn living(&self) -> impl Iterator<Item = (u32, &Rated)> {
        self.faces.iter().enumerate().filter_map(|(index, face)| Some((index as u32, face.as_ref()?)))
    }

    #[inline]
    pub(super) fn faces_on(&self, a: u32, b: u32) -> Ring {
        let mut faces = Ring::new();
        for &face in self.star(a) {
            if self.has(face, b) {
                faces.push(face);
            }
        }
        faces
    }

    #[inline]
    pub(super) fn are_joined(&self, a: u32, b: u32) -> bool {
        self.star(a).iter().any(|&face| self.has(face, b))
    }

    #[inline]
    pub(super) fn has(&self, face: u32, vertex: u32) -> bool {
        let [a, b, c] = self.face(face).face.nodes;
        (a == vertex) | (b == vertex) | (c == vertex)
    }

    #[inline]
    pub(super) fn rate(&self, face: &Face) -> Rated {
        self.judge.rate(face, face.nodes.map(|node| self.vertex(node)))
    }

    #[inline]
    pub(super) fn energy(&self, face: &Rated) -> f64 {
        face.distortion + self.weight * (face.penalty + COST_OF_FAULT * f64::from(face.faults))
    }

    pub(super) fn add_vertex(&mut self, vertex: Vertex) -> u32 {
        self.vertices.push(vertex);
        self.stars.push(Ring::new());
        self.vertices.len() as u32 - 1
    }

    /// Takes back [`Self::add_vertex`], before any face uses the vertex.
    pub(super) fn pop_vertex(&mut self) {
        self.vertices.pop();
        self.stars.pop();
    }

    /// Puts a vertex elsewhere. The candidates are its star's faces, in order, as rated there.
    pub(super) fn commit_move(&mut self, vertex: u32, moved: Vertex) {
        let former = std::mem::replace(&mut self.vertices[vertex as usize], moved);
        if self.open_trials > 0 {
            self.journal.push(Change::Vertex(vertex, former));
        }
        for slot in 0..self.candidates.len() {
            let index = self.star(vertex)[slot];
            let former = self.faces[index as usize].replace(self.candidates[slot]);
            self.record(index, former);
        }
    }

    /// Puts the candidates in place of some faces.
    pub(super) fn commit_faces(&mut self, old: &[u32]) {
        for slot in 0..old.len().max(self.candidates.len()) {
            let index = old.get(slot).copied().unwrap_or_else(|| {
                self.faces.push(None);
                self.faces.len() as u32 - 1
            });
            let new = self.candidates.get(slot).copied();
            new.iter().flat_map(|rated| rated.face.nodes).for_each(|node| self.vertices[node as usize].restless = true);
            let former = self.swap_face(index, new);
            self.record(index, former);
        }
    }

    fn swap_face(&mut self, index: u32, new: Option<Rated>) -> Option<Rated> {
        let former = std::mem::replace(&mut self.faces[index as usize], new);
        let nodes = |face: &Option<Rated>| face.as_ref().map(|rated| rated.face.nodes);
        if nodes(&former) != nodes(&new) {
            for node in nodes(&former).into_iter().flatten() {
                self.stars[node as usize].retain(|face| *face != index);
            }
            nodes(&new).into_iter().flatten().for_each(|node| self.stars[node as usize].push(index));
        }
        former
    }

    /// From here on, changes can be taken back. Trials nest.
    pub(super) fn begin_trial(&mut self) -> Trial {
        self.open_trials += 1;
        Trial { journal: self.journal.len(), vertices: self.vertices.len(), faces: self.faces.len(), score: self.score }
    }

    /// How the faults and the energy have grown during a trial.
    pub(super) fn growth(&self, trial: &Trial) -> (i64, f64) {
        (self.score.0 - trial.score.0, self.score.1 - trial.score.1)
    }

    /// The faulty faces among those that a trial has changed.
    pub(super) fn faults_touched(&self, trial: &Trial) -> SmallVec<[u32; 32]> {
        let mut faulty = SmallVec::new();
        for change in &self.journal[trial.journal..] {
            if let &Change::Face(index, _) = change
                && self.faces[index as usize].as_ref().is_some_and(|rated| rated.faults >= self.least_fault)
                && !faulty.contains(&index)
            {
                faulty.push(index);
            }
        }
        faulty
    }

    pub(super) fn end_trial(&mut self, trial: Trial, keep: bool) {
        self.open_trials -= 1;
        if !keep {
            while self.journal.len() > trial.journal {
                match self.journal.pop() {
                    Some(Change::Face(index, former)) => _ = self.swap_face(index, former),
                    Some(Change::Vertex(index, former)) => self.vertices[index as usize] = former,
                    None => {}
                }
            }
            self.vertices.truncate(trial.vertices);
            self.stars.truncate(trial.vertices);
            self.faces.truncate(trial.faces);
            self.score = trial.score;
        }
        if self.open_trials == 0 {
            self.journal.clear();
        }
    }

    /// Notes, if a trial is open, that a face has taken the place of `former`.
    #[inline]
    fn record(&mut self, index: u32, former: Option<Rated>) {
        if self.open_trials > 0 {
            let score =
                |face: &Option<Rated>| face.as_ref().map_or((0, 0.0), |r| (i64::from(r.faults), self.energy(r)));
            let (before, after) = (score(&former), score(&self.faces[index as usize]));
            self.score = (self.score.0 + after.0 - before.0, self.score.1 + after.1 - before.1);
            self.journal.push(Change::Face(index, former));
        }
    }
}
