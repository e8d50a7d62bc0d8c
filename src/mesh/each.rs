//! `map` for short arrays in the innermost loops, where the compiler leaves the standard one as a call.

pub(crate) trait Each<T, const N: usize> {
    fn each<U: Copy>(self, change: impl FnMut(T) -> U) -> [U; N];
}

impl<T: Copy, const N: usize> Each<T, N> for [T; N] {
    #[inline(always)]
    fn each<U: Copy>(self, mut change: impl FnMut(T) -> U) -> [U; N] {
        let mut changed = [change(self[0]); N];
        for index in 1..N {
            changed[index] = change(self[index]);
        }
        changed
    }
}
