//! A list whose changes during an attempt can be taken back.

use std::ops::Deref;

use crate::mesh::ids::{Id, IdVec};

/// The state of an [`UndoVec`] at the start of an attempt.
#[must_use = "every attempt has to be ended"]
pub(crate) struct Checkpoint {
    values: usize,
    journal: usize,
}

impl Checkpoint {
    /// How many values there were.
    pub(crate) fn count(&self) -> usize {
        self.values
    }
}

/// It is read like an [`IdVec`]. Attempts nest, and outside them a change costs nothing extra.
pub(crate) struct UndoVec<I, T> {
    values: IdVec<I, T>,
    /// The former value of each change since the outermost attempt began.
    journal: Vec<(I, T)>,
    open_attempts: usize,
}

impl<I: Id, T: Copy> UndoVec<I, T> {
    pub(crate) fn new(values: IdVec<I, T>) -> Self {
        Self { values, journal: Vec::new(), open_attempts: 0 }
    }

    #[inline]
    pub(crate) fn is_in_attempt(&self) -> bool {
        self.open_attempts > 0
    }

    #[inline]
    pub(crate) fn is_in_outermost_attempt(&self) -> bool {
        self.open_attempts == 1
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) -> I {
        self.values.push(value)
    }

    /// For a change that a failed attempt takes back.
    #[inline]
    pub(crate) fn change(&mut self, id: I) -> &mut T {
        if self.is_in_attempt() {
            self.journal.push((id, self.values[id]));
        }
        &mut self.values[id]
    }

    /// For a change that may outlast a failed attempt, or that the caller takes back itself.
    #[inline]
    pub(crate) fn change_untracked(&mut self, id: I) -> &mut T {
        &mut self.values[id]
    }

    #[inline]
    pub(crate) fn begin_attempt(&mut self) -> Checkpoint {
        self.open_attempts += 1;
        Checkpoint { values: self.values.len(), journal: self.journal.len() }
    }

    /// What has been changed, in order and as often as it was.
    #[inline]
    pub(crate) fn changed_since(&self, checkpoint: &Checkpoint) -> impl ExactSizeIterator<Item = I> {
        self.journal[checkpoint.journal..].iter().map(|(id, _)| *id)
    }

    /// The same, each with the value that it had before.
    #[inline]
    pub(crate) fn changed_from(&self, checkpoint: &Checkpoint) -> impl Iterator<Item = (I, &T)> {
        self.journal[checkpoint.journal..].iter().map(|(id, former)| (*id, former))
    }

    /// Ends the innermost attempt. What it keeps can still be taken back by an attempt around it.
    #[inline]
    pub(crate) fn end_attempt(&mut self, checkpoint: Checkpoint, keep: bool) {
        self.end_attempt_with(checkpoint, keep, |_, _, _| {});
    }

    /// The same, and tells `on_undo` of each change that is taken back, latest first: the value that goes, and the one
    /// that returns.
    #[inline]
    pub(crate) fn end_attempt_with(&mut self, checkpoint: Checkpoint, keep: bool, mut on_undo: impl FnMut(I, &T, &T)) {
        if !keep {
            for (id, former) in self.journal[checkpoint.journal..].iter().rev() {
                on_undo(*id, &self.values[*id], former);
                self.values[*id] = *former;
            }
            self.journal.truncate(checkpoint.journal);
            self.values.truncate(checkpoint.values);
        }
        self.open_attempts -= 1;
        if !self.is_in_attempt() {
            self.journal.clear();
        }
    }
}

impl<I, T> Deref for UndoVec<I, T> {
    type Target = IdVec<I, T>;

    #[inline(always)]
    fn deref(&self) -> &IdVec<I, T> {
        &self.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adapt::common::ids::VertexId;

    #[test]
    fn an_outer_attempt_takes_back_what_an_inner_one_kept() {
        let (first, second) = (VertexId(0), VertexId(1));
        let mut letters = UndoVec::new(vec!['a', 'b'].into());
        let outer = letters.begin_attempt();
        *letters.change(first) = 'c';
        for (letter, keep) in [('d', true), ('e', false)] {
            let inner = letters.begin_attempt();
            let pushed = letters.push('x');
            *letters.change(pushed) = letter;
            *letters.change(first) = letter;
            letters.end_attempt(inner, keep);
        }
        *letters.change_untracked(second) = 'f';
        assert_eq!(letters.as_slice(), ['d', 'f', 'd']);
        assert!(letters.changed_since(&outer).eq([first, VertexId(2), first]));
        assert!(letters.changed_from(&outer).map(|(_, former)| *former).eq(['a', 'x', 'c']) && outer.count() == 2);

        let mut undone = Vec::new();
        letters.end_attempt_with(outer, false, |_, &goes, &returns| undone.push([goes, returns]));
        assert_eq!(undone, [['d', 'c'], ['d', 'x'], ['c', 'a']]);
        assert_eq!(letters.as_slice(), ['a', 'f']);
    }

    #[test]
    fn nothing_is_recorded_outside_attempts() {
        let mut numbers = UndoVec::new(vec![1].into());
        let attempt = numbers.begin_attempt();
        *numbers.change(VertexId(0)) = 2;
        numbers.end_attempt(attempt, true);
        *numbers.change(VertexId(0)) = 3;
        assert!(numbers.journal.is_empty() && numbers.as_slice() == [3]);
    }
}
