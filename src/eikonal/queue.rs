//! A calendar queue of times and nodes that pops in exact order.
//!
//! A front holds only times within a few edges' travel, so a short ring of buckets takes nearly every entry in
//! constant time, and a bucket is sorted once, when its turn comes. A heap takes whatever falls outside the ring.
//! A node whose time changes is pushed again, and the caller says which entries still hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A time above a node, so that one integer comparison orders by time and breaks ties by node.
type Entry = u128;

const SIGN: u64 = 1 << 63;

#[inline]
fn pack(time: f64, node: u32) -> Entry {
    let bits = time.to_bits();
    let ordered = if bits & SIGN == 0 { bits | SIGN } else { !bits };
    (Entry::from(ordered) << 64) | Entry::from(node)
}

#[inline]
fn unpack(entry: Entry) -> (f64, u32) {
    let ordered = (entry >> 64) as u64;
    (f64::from_bits(if ordered & SIGN == 0 { !ordered } else { ordered ^ SIGN }), entry as u32)
}

pub(super) struct Queue {
    buckets_per_ms: f64,
    /// The buckets after the current one. Its length is a power of two.
    ring: Vec<Vec<Entry>>,
    in_ring: usize,
    /// The number of the current bucket.
    cursor: i64,
    /// Its entries, latest first.
    current: Vec<Entry>,
    outside: BinaryHeap<Reverse<Entry>>,
}

impl Queue {
    /// Any sizes give the same order; it is fastest if entries are at most `span_ms` ahead and a bucket holds a few.
    pub(super) fn new(span_ms: f64, buckets: usize) -> Self {
        let buckets = buckets.next_power_of_two();
        Self {
            buckets_per_ms: buckets as f64 / span_ms,
            ring: vec![Vec::new(); buckets],
            in_ring: 0,
            cursor: 0,
            current: Vec::new(),
            outside: BinaryHeap::new(),
        }
    }

    #[inline]
    fn bucket_of(&self, time: f64) -> i64 {
        // Far from the ends of i64, so that differences cannot overflow.
        const LAST: f64 = (1u64 << 60) as f64;
        (time * self.buckets_per_ms).clamp(-LAST, LAST) as i64
    }

    #[inline]
    pub(super) fn push(&mut self, time: f64, node: u32) {
        let (bucket, length) = (self.bucket_of(time), self.ring.len());
        if (1..=length as i64).contains(&(bucket - self.cursor)) {
            self.ring[bucket as usize & (length - 1)].push(pack(time, node));
            self.in_ring += 1;
        } else {
            self.outside.push(Reverse(pack(time, node)));
        }
    }

    /// Removes the earliest entry that `holds`, if it comes before `end`.
    #[inline]
    pub(super) fn pop_before(&mut self, end: f64, holds: impl Fn(f64, u32) -> bool) -> Option<(f64, u32)> {
        loop {
            if self.current.is_empty() {
                self.turn(end, &holds);
            }
            let (sorted, stray) = (self.current.last().copied(), self.outside.peek().map(|entry| entry.0));
            let take_stray = stray.is_some_and(|stray| sorted.is_none_or(|sorted| stray < sorted));
            let (time, node) = unpack(if take_stray { stray } else { sorted }?);
            if time >= end {
                return None;
            }
            if take_stray {
                self.outside.pop();
            } else {
                self.current.pop();
            }
            if holds(time, node) {
                return Some((time, node));
            }
        }
    }

    /// Moves to the next bucket with a live entry, but past neither `end` nor the heap's earliest entry:
    /// what is pushed next lies just after those, and should find the ring there.
    fn turn(&mut self, end: f64, holds: &impl Fn(f64, u32) -> bool) {
        let stop = self.outside.peek().map_or(end, |entry| unpack(entry.0).0.min(end));
        let last = self.bucket_of(stop);
        while self.current.is_empty() && self.cursor < last {
            if self.in_ring == 0 {
                if stop.is_finite() {
                    self.cursor = last;
                }
                return;
            }
            self.cursor += 1;
            let slot = self.cursor as usize & (self.ring.len() - 1);
            let bucket = &mut self.ring[slot];
            self.in_ring -= bucket.len();
            // Whether an entry holds is a coin toss, so count instead of branching.
            let mut kept = 0;
            for index in 0..bucket.len() {
                let (time, node) = unpack(bucket[index]);
                bucket[kept] = bucket[index];
                kept += usize::from(holds(time, node));
            }
            self.current.extend_from_slice(&bucket[..kept]);
            bucket.clear();
        }
        self.current.sort_unstable_by_key(|&entry| Reverse(entry));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_pops_like_a_sorted_list_whatever_its_size() {
        let mut random = fastrand::Rng::with_seed(2);
        for (span, buckets) in [(1.0, 16), (1e-3, 4), (1e3, 1), (8.0, 256)] {
            let (mut queue, mut list, mut now) = (Queue::new(span, buckets), Vec::new(), -3.0);
            let holds = |_: f64, node: u32| !node.is_multiple_of(3);
            for node in 0..5000 {
                // Mostly just ahead, sometimes behind, equal or far away.
                let time =
                    now + [random.f64(), random.f64(), -random.f64(), 0.0, 50.0 * random.f64()][random.usize(..5)];
                queue.push(time, node);
                list.extend(holds(time, node).then_some((time, node)));
                list.sort_by(|a, b| b.partial_cmp(a).unwrap());
                for _ in 0..random.usize(..3) {
                    let end = if random.bool() { f64::INFINITY } else { now + random.f64() };
                    let expected = list.pop_if(|entry| entry.0 < end);
                    assert_eq!(queue.pop_before(end, holds), expected);
                    now = expected.map_or(now, |entry| entry.0);
                }
            }
        }
    }
}
