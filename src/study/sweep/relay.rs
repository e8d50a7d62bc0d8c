//! Parallel work on items that can only be made one after another.
//!
//! Rayon's `par_bridge` makes each item under a lock. A monodomain run hands out work of its own, and a thread that waits
//! for that takes up other work, which may then wait for the lock for ever. Here the iterator is passed on instead.

use std::sync::Mutex;

use crate::error::Result;

/// The results come in any order. After an error, no further item is begun.
pub(super) fn map<I: Iterator + Send, T: Send>(items: I, work: impl Fn(I::Item) -> Result<T> + Sync) -> Result<Vec<T>> {
    let results = Mutex::new(Ok(Vec::new()));
    rayon::scope(|scope| take_turn(scope, items, &work, &results));
    results.into_inner().expect("nothing panics while it is locked")
}

fn take_turn<'a, I: Iterator + Send + 'a, T: Send>(
    scope: &rayon::Scope<'a>,
    mut items: I,
    work: &'a (impl Fn(I::Item) -> Result<T> + Sync),
    results: &'a Mutex<Result<Vec<T>>>,
) {
    let so_far = || results.lock().expect("nothing panics while it is locked");
    let has_failed = so_far().is_err();
    let Some(item) = (!has_failed).then(|| items.next()).flatten() else { return };
    scope.spawn(move |scope| take_turn(scope, items, work, results));
    match (work(item), &mut *so_far()) {
        (Ok(result), Ok(all)) => all.push(result),
        (Err(error), all @ Ok(_)) => *all = Err(error),
        (_, Err(_)) => {}
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::error::Error;

    #[test]
    fn items_that_are_made_in_parallel_all_get_done_until_one_fails() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().unwrap();
        let items = || (0..200u64).map(|item| (0..=item).into_par_iter().map(|_| 1u64).sum::<u64>());
        let mut all = pool.install(|| map(items(), Ok)).unwrap();
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(1..=200));

        let endless = map(0u64.., |item| if item == 50 { Err(Error::new("fifty")) } else { Ok(item) });
        assert_eq!(endless.unwrap_err().to_string(), "fifty");
    }
}
