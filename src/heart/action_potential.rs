//! The shape of a tissue's beats, from which the voltage is rebuilt where a solver gives only their times.

use serde::{Deserialize, Serialize};

use crate::sort::SortByNumber;

/// Between two samples of a shape.
pub(crate) const SAMPLE_MS: f64 = 0.25;
/// A shape begins this long before its beat crosses the threshold, and goes on this long after it has crossed back.
pub(crate) const FOOT_MS: f64 = 5.0;
pub(crate) const TAIL_MS: f64 = 100.0;
/// When a beat is stretched to another duration, its upstroke and its notch keep theirs.
const RIGID_MS: f64 = 10.0;

/// One propagated beat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shape {
    /// The diastolic interval before it; none for a rested beat.
    pub(crate) di_ms: Option<f64>,
    pub(crate) apd_ms: f64,
    /// What it adds to the voltage that there would have been without it, from the foot to the end of the tail.
    pub(crate) samples_mv: Vec<f32>,
}

impl Shape {
    /// `since_ms` after the upstroke, if the beat is stretched to last `apd_ms`.
    fn at(&self, since_ms: f64, apd_ms: f64) -> f64 {
        let rigid_ms = RIGID_MS.min(0.5 * apd_ms.min(self.apd_ms));
        let own_ms = if since_ms <= rigid_ms {
            since_ms
        } else if since_ms >= apd_ms {
            since_ms - apd_ms + self.apd_ms
        } else {
            rigid_ms + (since_ms - rigid_ms) * (self.apd_ms - rigid_ms) / (apd_ms - rigid_ms)
        };
        let place = (own_ms + FOOT_MS) / SAMPLE_MS;
        match self.samples_mv.get(place as usize..place as usize + 2).filter(|_| place >= 0.0) {
            Some(&[before, after]) => f64::from(before) + place.fract() * f64::from(after - before),
            _ => 0.0,
        }
    }
}

/// A tissue's beats after each of several diastolic intervals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ActionPotentials {
    pub(crate) rest_mv: f64,
    /// At least one, with rising APDs.
    shapes: Vec<Shape>,
}

impl ActionPotentials {
    pub(crate) fn new(rest_mv: f64, mut shapes: Vec<Shape>) -> Self {
        shapes.sort_by_number(|shape| shape.apd_ms);
        Self { rest_mv, shapes }
    }

    /// For a tissue without a cell model: an upstroke of 100 mV, a plateau that sags by a fifth, and a smooth fall.
    pub(crate) fn generic() -> Self {
        let (apd_ms, upstroke_ms, fall_ms) = (300.0, 1.0, 30.0);
        let step = |x: f64| 0.5 * (1.0 + x.tanh());
        // Both flanks pass -62 mV, which is 18 mV above rest, at their own ends of the beat.
        let (rise_shift, fall_shift) = ((2.0 * 0.18 - 1.0f64).atanh(), (2.0 * 0.18 / 0.8 - 1.0f64).atanh());
        let voltage = |t: f64| {
            let plateau = 100.0 - 20.0 * t / apd_ms;
            (plateau * step(t / upstroke_ms + rise_shift) * step((apd_ms - t) / fall_ms + fall_shift)) as f32
        };
        let times = (0..((FOOT_MS + apd_ms + TAIL_MS) / SAMPLE_MS) as u32).map(|i| f64::from(i) * SAMPLE_MS - FOOT_MS);
        Self::new(-80.0, vec![Shape { di_ms: None, apd_ms, samples_mv: times.map(voltage).collect() }])
    }

    /// The potentials that a rested beat passes, and then stays above for so long.
    pub(crate) fn range_mv(&self, stay_ms: f64) -> std::ops::Range<f64> {
        /// Rest differs by about this much from place to place and from beat to beat.
        const MARGIN_MV: f64 = 5.0;
        let stays = self.shapes[self.shapes.len() - 1].samples_mv.windows(1 + (stay_ms / SAMPLE_MS) as usize);
        let highest = stays.map(|stay| stay.iter().copied().fold(f32::MAX, f32::min)).fold(0.0, f32::max);
        self.rest_mv + MARGIN_MV..self.rest_mv + f64::from(highest) - MARGIN_MV
    }

    pub(crate) fn longest_apd_ms(&self) -> f64 {
        self.shapes[self.shapes.len() - 1].apd_ms
    }

    /// What a beat of `apd_ms` adds to the voltage `since_ms` after its upstroke. It has the shape of the diastolic
    /// interval that gives that APD.
    pub(crate) fn above_rest_mv(&self, since_ms: f64, apd_ms: f64) -> f64 {
        let longer = self.shapes.partition_point(|shape| shape.apd_ms < apd_ms);
        let [short, long] = [longer.saturating_sub(1), longer.min(self.shapes.len() - 1)].map(|i| &self.shapes[i]);
        let weight =
            if long.apd_ms > short.apd_ms { (apd_ms - short.apd_ms) / (long.apd_ms - short.apd_ms) } else { 0.0 };
        (1.0 - weight) * short.at(since_ms, apd_ms) + weight * long.at(since_ms, apd_ms)
    }
}
