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
    /// The numbers of vertices and faces when the trial began.
    trial: Option<(usize, usize)>,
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
        Self { judge, vertices, faces, stars, locked, weight: 1.0, journal, trial: None, candidates, random }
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
        self.star(a).iter().copied().filter(|face| self.star(b).contains(face)).collect()
    }

    #[inline]
    pub(super) fn are_joined(&self, a: u32, b: u32) -> bool {
        self.star(a).iter().any(|face| self.star(b).contains(face))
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
        if self.trial.is_some() {
            self.journal.push(Change::Vertex(vertex, former));
        }
        for (&index, rated) in self.stars[vertex as usize].iter().zip(&self.candidates) {
            let former = self.faces[index as usize].replace(*rated);
            if self.trial.is_some() {
                self.journal.push(Change::Face(index, former));
            }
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
            if self.trial.is_some() {
                self.journal.push(Change::Face(index, former));
            }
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

    pub(super) fn begin_trial(&mut self) {
        self.journal.clear();
        self.trial = Some((self.vertices.len(), self.faces.len()));
    }

    /// Each face that the trial has changed, as it was before and as it is now.
    pub(super) fn changed_faces(&self) -> impl Iterator<Item = (Option<&Rated>, Option<&Rated>)> {
        let mut seen = SmallVec::<[u32; 64]>::new();
        self.journal.iter().filter_map(move |change| match change {
            Change::Face(index, former) if !seen.contains(index) => {
                seen.push(*index);
                Some((former.as_ref(), self.faces[*index as usize].as_ref()))
            }
            _ => None,
        })
    }

    pub(super) fn end_trial(&mut self, keep: bool) {
        let Some((vertices, faces)) = self.trial.take().filter(|_| !keep) else { return };
        while let Some(change) = self.journal.pop() {
            match change {
                Change::Face(index, former) => _ = self.swap_face(index, former),
                Change::Vertex(index, former) => self.vertices[index as usize] = former,
            }
        }
        self.vertices.truncate(vertices);
        self.stars.truncate(vertices);
        self.faces.truncate(faces);
    }
}
