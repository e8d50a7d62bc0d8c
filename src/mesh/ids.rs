//! Numbers that say what they count, so that the compiler tells one numbering from another.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A position in one numbering, counted from 0.
pub(crate) trait Id: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Defines an [`Id`] that wraps an unsigned integer.
macro_rules! id_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident($integer:ty)) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[repr(transparent)]
        $visibility struct $name($visibility $integer);

        impl $crate::mesh::ids::Id for $name {
            #[inline(always)]
            fn from_index(index: usize) -> Self {
                Self(index as $integer)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id_type;

id_type!(
    /// A node of a [`Mesh`](super::Mesh), wherever a solver's or the input's numbers are at hand too.
    pub(crate) NodeId(u32)
);

/// A value for each number of one numbering.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I, T> IdVec<I, T> {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub(crate) fn as_slice(&self) -> &[T] {
        &self.0
    }

    pub(crate) fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.0
    }

    pub(crate) fn iter_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.0.iter_mut()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.0.capacity()
    }

    pub(crate) fn reserve_exact(&mut self, more: usize) {
        self.0.reserve_exact(more);
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }
}

impl<I: Id, T> IdVec<I, T> {
    /// The numbers that it has now, in rising order.
    pub(crate) fn ids(&self) -> impl ExactSizeIterator<Item = I> + use<I, T> {
        (0..self.len()).map(I::from_index)
    }

    #[inline(always)]
    pub(crate) fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.index())
    }

    /// Adds a value, and returns its number.
    #[inline]
    pub(crate) fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::from_index(self.len() - 1)
    }

    /// Keeps some values in their order, which gives them new numbers. `keep` sees each once, with its old number.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(I, &T) -> bool) {
        let mut seen = 0;
        self.0.retain(|value| {
            seen += 1;
            keep(I::from_index(seen - 1), value)
        });
    }
}

impl<I, T> Extend<T> for IdVec<I, T> {
    fn extend<V: IntoIterator<Item = T>>(&mut self, values: V) {
        self.0.extend(values);
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(values: Vec<T>) -> Self {
        Self(values, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<V: IntoIterator<Item = T>>(values: V) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}
