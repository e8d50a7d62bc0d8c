//! Sorting by a real number, which has no `Ord`.
//!
//! The standard sort is compiled anew for each comparison, and is large. Here all sorts share one copy of it.

use smallvec::SmallVec;

pub(crate) trait SortByNumber<T> {
    /// From the least number up, as `f64::total_cmp` orders them. Items with equal numbers keep their order.
    fn sort_by_number(&mut self, number_of: impl Fn(&T) -> f64);
}

impl<T> SortByNumber<T> for [T] {
    fn sort_by_number(&mut self, number_of: impl Fn(&T) -> f64) {
        let mut numbered = SmallVec::<[(f64, usize); 16]>::with_capacity(self.len());
        for (index, item) in self.iter().enumerate() {
            numbered.push((number_of(item), index));
        }
        arrange(&mut numbered, &mut |one, other| self.swap(one, other));
    }
}

/// Sorts the numbers, and has the items at their indices swapped into the same order.
fn arrange(numbered: &mut [(f64, usize)], swap: &mut dyn FnMut(usize, usize)) {
    numbered.sort_unstable_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
    for start in 0..numbered.len() {
        // Each place fetches its item, and is marked as done by its own index, until the cycle closes.
        let mut place = start;
        loop {
            let from = std::mem::replace(&mut numbered[place].1, place);
            if from == start {
                break;
            }
            swap(place, from);
            place = from;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_what_the_standard_stable_sort_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let mut ours: Vec<(f64, usize)> =
                (0..count).map(|index| (f64::from(random.i8(-9..9)) / 2.0, index)).collect();
            let mut theirs = ours.clone();
            ours.sort_by_number(|item| -item.0);
            theirs.sort_by(|one, other| other.0.total_cmp(&one.0));
            assert_eq!(ours, theirs);
        }
    }
}
