//! Loops on rayon's threads. Their results are in the order of their items, on any number of threads.
//!
//! Rayon's own iterators compile its scheduler anew for each loop, which would be a fifth of this crate's code. Here all
//! loops share one copy of it.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::error::Result;

/// A loop is cut into this many runs for each thread, so that the threads end together even if the items differ.
const RUNS_PER_THREAD: usize = 32;

/// What a loop goes through: a range, a slice or its [`Chunks`], or two of these side by side.
pub(crate) trait Items: Sync {
    type Item;

    fn count(&self) -> usize;
    fn item(&self, index: usize) -> Self::Item;
}

impl Items for Range<usize> {
    type Item = usize;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn item(&self, index: usize) -> usize {
        self.start + index
    }
}

impl Items for Range<u32> {
    type Item = u32;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn item(&self, index: usize) -> u32 {
        self.start + index as u32
    }
}

impl<'a, T: Sync> Items for &'a [T] {
    type Item = &'a T;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn item(&self, index: usize) -> &'a T {
        &self[index]
    }
}

impl<A: Items, B: Items> Items for (A, B) {
    type Item = (A::Item, B::Item);

    fn count(&self) -> usize {
        self.0.count().min(self.1.count())
    }

    #[inline]
    fn item(&self, index: usize) -> Self::Item {
        (self.0.item(index), self.1.item(index))
    }
}

/// The pieces of a slice that have so many values each. The last may have fewer.
pub(crate) struct Chunks<'a, T>(pub(crate) &'a [T], pub(crate) usize);

impl<'a, T: Sync> Items for Chunks<'a, T> {
    type Item = &'a [T];

    fn count(&self) -> usize {
        self.0.len().div_ceil(self.1)
    }

    #[inline]
    fn item(&self, index: usize) -> &'a [T] {
        &self.0[index * self.1..self.0.len().min((index + 1) * self.1)]
    }
}

/// Each item after its index.
pub(crate) fn numbered<T>(items: &[T]) -> (Range<usize>, &[T]) {
    (0..items.len(), items)
}

pub(crate) fn map<I: Items, T: Send>(items: I, make: impl Fn(I::Item) -> T + Sync) -> Vec<T> {
    let run_length = run_length(items.count());
    map_in_runs(items, run_length, || (), |(), item| make(item))
}

/// For a few large items that are used up.
pub(crate) fn map_owned<I: Send, T: Send>(items: impl IntoIterator<Item = I>, make: impl Fn(I) -> T + Sync) -> Vec<T> {
    let mut places: Vec<(Option<I>, Option<T>)> = items.into_iter().map(|item| (Some(item), None)).collect();
    for_each(&mut places, |(item, made)| *made = item.take().map(&make));
    places.into_iter().filter_map(|(_, made)| made).collect()
}

/// Fails with the error of the first item that does. Later items are then no longer begun.
pub(crate) fn try_map<I: Items, T: Send>(items: I, make: impl Fn(I::Item) -> Result<T> + Sync) -> Result<Vec<T>> {
    let first_failure = AtomicUsize::new(usize::MAX);
    let unless_too_late = |index: usize| {
        let made = (index < first_failure.load(Ordering::Relaxed)).then(|| make(items.item(index)))?;
        if made.is_err() {
            first_failure.fetch_min(index, Ordering::Relaxed);
        }
        Some(made)
    };
    map(0..items.count(), unless_too_late).into_iter().flatten().collect()
}

/// The items of each run of `run_length` are made in turn, and share a state that `begin` makes.
pub(crate) fn map_in_runs<I: Items, S, T: Send>(
    items: I,
    run_length: usize,
    begin: impl Fn() -> S + Sync,
    make: impl Fn(&mut S, I::Item) -> T + Sync,
) -> Vec<T> {
    let count = items.count();
    let mut made = Vec::with_capacity(count);
    for_each_run(&mut made.spare_capacity_mut()[..count], run_length, &|first, places| {
        let mut state = begin();
        for (offset, place) in places.iter_mut().enumerate() {
            place.write(make(&mut state, items.item(first + offset)));
        }
    });
    // SAFETY: the runs cover the first `count` places, and each has written all of its own. A panic does not get here.
    unsafe { made.set_len(count) };
    made
}

/// For items that each give any number of results. With an `Option`, it filters.
pub(crate) fn flat_map<I: Items, R: IntoIterator<Item: Send>>(
    items: I,
    make: impl Fn(I::Item) -> R + Sync,
) -> Vec<R::Item> {
    let (count, run_length) = (items.count(), run_length(items.count()));
    let of_run = |run: usize| {
        let mut made = Vec::new();
        for index in run * run_length..count.min((run + 1) * run_length) {
            made.extend(make(items.item(index)));
        }
        made
    };
    let runs = map(0..count.div_ceil(run_length), of_run);
    let mut all = Vec::with_capacity(runs.iter().map(Vec::len).sum());
    for mut run in runs {
        all.append(&mut run);
    }
    all
}

pub(crate) fn for_each<T: Send>(items: &mut [T], change: impl Fn(&mut T) + Sync) {
    for_each_run(items, run_length(items.len()), &|_, run| run.iter_mut().for_each(&change));
}

/// `work` gets each run after the index of its first item.
pub(crate) fn for_each_run<T: Send>(items: &mut [T], run_length: usize, work: &(dyn Fn(usize, &mut [T]) + Sync)) {
    let runs: Vec<Mutex<&mut [T]>> = items.chunks_mut(run_length).map(Mutex::new).collect();
    run_tasks(runs.len(), &|run| work(run * run_length, &mut runs[run].lock().expect("one task takes each run")));
}

pub(crate) fn join<A: Send, B: Send>(one: impl FnOnce() -> A + Send, other: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut one, mut other, mut first, mut second) = (Some(one), Some(other), None, None);
    run_both(&mut || first = one.take().map(|work| work()), &mut || second = other.take().map(|work| work()));
    first.zip(second).expect("both have run")
}

/// One that shares out so many items well. No result may depend on it, since it depends on the number of threads.
pub(crate) fn run_length(count: usize) -> usize {
    count.div_ceil(RUNS_PER_THREAD * rayon::current_num_threads()).max(1)
}

fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

fn run_both(one: &mut (dyn FnMut() + Send), other: &mut (dyn FnMut() + Send)) {
    rayon::join(one, other);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_give_what_those_of_one_thread_give() {
        for count in [0, 1, 63, 64, 65, 1000] {
            let mut words: Vec<String> = (0..count).map(|number| number.to_string()).collect();
            assert_eq!(map(0..count, |number: usize| number.to_string()), words);
            let odd = flat_map(numbered(&words), |(index, word)| (index % 2 == 1).then_some(word));
            assert!(odd.into_iter().eq(words.iter().skip(1).step_by(2)));
            let since_start = |last: &mut usize, _: usize| std::mem::replace(last, *last + 1);
            assert!(map_in_runs(0..count, 7, || 0, since_start).into_iter().eq((0..count).map(|index| index % 7)));
            assert!(map(Chunks(&words, 4), <[String]>::to_vec).iter().eq(words.chunks(4)));
            assert_eq!(map_owned(words.clone(), |word| word), words);
            for_each(&mut words, |word| word.push('!'));
            assert!(words.iter().enumerate().all(|(index, word)| *word == format!("{index}!")));
        }
        assert_eq!(join(|| "one", || 2), ("one", 2));
    }

    #[test]
    fn the_first_error_ends_a_loop() {
        let begun = AtomicUsize::new(0);
        let fail_from_three = |number: usize| {
            begun.fetch_add(1, Ordering::Relaxed);
            if number < 3 { Ok(number) } else { Err(crate::Error::new(format!("at {number}"))) }
        };
        assert_eq!(try_map(0..3usize, fail_from_three).unwrap(), [0, 1, 2]);
        assert!(try_map(0..100_000usize, fail_from_three).unwrap_err().to_string().contains("at 3"));
        assert!(begun.into_inner() < 10_000);
    }
}
