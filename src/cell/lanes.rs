//! One number for each cell of a block, which vector instructions take at once.
//!
//! No code uses fused multiply-add or sums across lanes. So every instruction set, and every way of sharing the blocks
//! among threads, gives the same bits.

use std::ops::{Deref, DerefMut};

/// Cells in a block. Sixteen singles fill the widest vector registers.
pub(crate) const LANES: usize = 16;

/// It lies on one cache line, since a vector that straddles two takes twice as long.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Lanes<T = f32>(pub(crate) [T; LANES]);

impl<T: Copy + Default> Lanes<T> {
    #[inline(always)]
    pub(crate) fn all(value: T) -> Self {
        Self([value; LANES])
    }

    /// A plain loop, because `from_fn` may be compiled without the caller's vector instructions.
    #[inline(always)]
    pub(crate) fn of(mut value: impl FnMut(usize) -> T) -> Self {
        let mut lanes = [T::default(); LANES];
        for (lane, result) in lanes.iter_mut().enumerate() {
            *result = value(lane);
        }
        Self(lanes)
    }
}

// SAFETY: sixteen singles fill its 64 bytes without padding, and any bits are a single.
unsafe impl bytemuck::Zeroable for Lanes {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Lanes {}

impl Lanes {
    /// The numbers of some blocks, one after another.
    #[inline(always)]
    pub(crate) fn flattened(blocks: &[Self]) -> &[f32] {
        bytemuck::cast_slice(blocks)
    }
}

impl<T> Deref for Lanes<T> {
    type Target = [T; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for Lanes<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Whether something holds in any lane. It never stops early, so it is one comparison of vectors.
#[inline(always)]
pub(crate) fn any_lane(holds: impl Fn(usize) -> bool) -> bool {
    // With booleans, the compiler may take the lanes one by one.
    let masks = Lanes::of(|lane| -i32::from(holds(lane)));
    masks.iter().fold(0, |any, mask| any | mask) != 0
}

/// Some of up to 64 blocks. As an iterator it gives their numbers in rising order.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct BlockSet(u64);

impl BlockSet {
    pub(crate) const CAPACITY: usize = u64::BITS as usize;

    /// The blocks from 0 to `count - 1`. There is at least one.
    pub(crate) fn first(count: usize) -> Self {
        Self(u64::MAX >> (Self::CAPACITY - count))
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, block: usize, is_member: bool) {
        self.0 = self.0 & !(1 << block) | u64::from(is_member) << block;
    }

    #[inline(always)]
    pub(crate) fn has(self, block: usize) -> bool {
        self.0 >> block & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(crate) fn size(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline(always)]
    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl Iterator for BlockSet {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (!self.is_empty()).then(|| self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        lowest
    }
}
