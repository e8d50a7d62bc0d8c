//! Many short lists in one block of memory.

use std::ops::Range;

/// Numbered lists that lie one after another, such as the rows of a sparse matrix.
pub(crate) struct Lists<T> {
    /// Where each list begins, and where the last one ends.
    starts: Vec<usize>,
    pub(crate) items: Vec<T>,
}

impl<T> Lists<T> {
    /// Where a list lies among the items.
    #[inline]
    pub(crate) fn range(&self, list: u32) -> Range<usize> {
        self.starts[list as usize]..self.starts[list as usize + 1]
    }

    #[inline]
    pub(crate) fn of(&self, list: u32) -> &[T] {
        &self.items[self.range(list)]
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }

    pub(crate) fn map<U>(self, change: impl FnMut(T) -> U) -> Lists<U> {
        Lists { starts: self.starts, items: self.items.into_iter().map(change).collect() }
    }
}

impl<T, L: IntoIterator<Item = T>> FromIterator<L> for Lists<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let (mut starts, mut items) = (vec![0], Vec::new());
        for list in lists {
            items.extend(list);
            starts.push(items.len());
        }
        Self { starts, items }
    }
}
