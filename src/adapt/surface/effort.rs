//! What a repair has left after each pass, and what follows from that for the next.

use std::iter::Sum;

use super::tuning::TUNING;

/// The numbers of faulty faces. Fewer severe ones are better, whatever the rest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Faults {
    /// Those that are folded or not acute.
    pub(super) severe: usize,
    pub(super) all: usize,
}

impl Faults {
    /// Of one faulty face.
    pub(super) fn of(severity: u32) -> Self {
        Self { severe: usize::from(severity >= TUNING.severity.not_acute), all: 1 }
    }
}

impl Sum for Faults {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self { severe: sum.severe + part.severe, all: sum.all + part.all })
    }
}

/// What decides how long a repair searches before its last resorts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SurfaceKind {
    /// No vertex is lifted.
    Planar,
    /// Nearly every fault yields to a long search, which keeps the vertices on the source.
    Curved,
    /// Among many ragged borders, a few always form a cusp that no search removes. So it is short.
    CurvedAndRagged,
}

/// The faults after each pass of one repair, and the effort that is left.
pub(super) struct FaultHistory {
    faults: Vec<Faults>,
    kind: SurfaceKind,
    first_lifting_pass: usize,
    ratings_left: usize,
    /// How many of those may go to passes that begin with every face acute.
    ratings_left_if_acute: usize,
}

impl FaultHistory {
    /// For a mesh of so many faces. `has_lifted` says whether an earlier repair of it had to.
    pub(super) fn new(faces: usize, kind: SurfaceKind, has_lifted: bool) -> Self {
        let tuning = &TUNING.repair;
        let first_lifting_pass =
            if has_lifted { tuning.first_lifting_pass_if_many } else { tuning.first_lifting_pass_if_few };
        let ratings_left = tuning.ratings + tuning.ratings_per_face * faces;
        let ratings_left_if_acute = match kind {
            SurfaceKind::CurvedAndRagged => tuning.ratings_if_acute + tuning.ratings_per_face_if_acute * faces,
            SurfaceKind::Planar | SurfaceKind::Curved => ratings_left,
        };
        Self { faults: Vec::new(), kind, first_lifting_pass, ratings_left, ratings_left_if_acute }
    }

    /// Records what a pass has left, and how many faces it rated.
    pub(super) fn push(&mut self, faults: Faults, ratings: usize) {
        self.ratings_left = self.ratings_left.saturating_sub(ratings);
        if self.is_acute() {
            self.ratings_left_if_acute = self.ratings_left_if_acute.saturating_sub(ratings);
        }
        self.faults.push(faults);
        if self.calls_for_lifting() {
            self.first_lifting_pass = self.first_lifting_pass.min(self.faults.len());
        }
    }

    pub(super) fn last(&self) -> Faults {
        self.faults.last().copied().unwrap_or_default()
    }

    fn is_acute(&self) -> bool {
        self.faults.last().is_some_and(|faults| faults.severe == 0)
    }

    pub(super) fn ratings_left(&self) -> usize {
        if self.is_acute() { self.ratings_left.min(self.ratings_left_if_acute) } else { self.ratings_left }
    }

    /// In the next pass.
    pub(super) fn may_lift(&self) -> bool {
        self.kind != SurfaceKind::Planar && self.faults.len() >= self.first_lifting_pass
    }

    /// Whether there are too many faults to perturb at each, or that has stopped paying among ragged borders.
    fn calls_for_lifting(&self) -> bool {
        let (tuning, passes) = (&TUNING.repair, self.faults.len());
        let many = if passes < tuning.first_lifting_pass_if_many { tuning.very_many_faults } else { tuning.few_faults };
        let has_perturbed = self.kind == SurfaceKind::CurvedAndRagged && passes >= tuning.first_lifting_pass_if_ragged;
        self.last().all > many || has_perturbed && (self.is_acute() || self.has_not_gained_in(1))
    }

    /// Whether so many passes have removed no fault.
    fn has_not_gained_in(&self, passes: usize) -> bool {
        self.faults.iter().nth_back(passes).is_some_and(|&before| self.last() >= before)
    }

    /// Whether more passes promise too little.
    pub(super) fn has_stalled(&self) -> bool {
        let (tuning, now) = (&TUNING.repair, self.last());
        let pass = self.faults.len() - 1;
        if now.severe == 0 {
            let last_method_begins = match self.kind {
                SurfaceKind::CurvedAndRagged => tuning.first_lifting_pass_if_ragged,
                SurfaceKind::Planar | SurfaceKind::Curved => tuning.first_lifting_pass_if_few,
            };
            return pass > last_method_begins && self.has_not_gained_in(tuning.patience_without_severe_faults);
        }
        pass >= tuning.first_stall_check
            && now.all > tuning.faults_worth_finishing
            && now.all as f64 > tuning.stalled_share * self.faults[pass - tuning.stall_passes].all as f64
    }
}
