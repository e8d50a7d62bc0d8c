//! Restitution as the marching loop asks for it: several look-ups for each activation, so in constant time.

use super::branchless::{later, nearest_index};
use super::rules::Limits;
use crate::heart::restitution::{Curve, Restitution};

/// Cells of a guide table for each sample of its curve, so that few cells hold more than one sample.
const CELLS_PER_SAMPLE: usize = 16;

/// A [`Curve`] with a uniform table that leads to the right segment without a search.
struct GuidedCurve {
    first_di: f64,
    last_di: f64,
    rested: f64,
    cells_per_ms: f64,
    guide: Vec<u32>,
    segments: Vec<Segment>,
}

struct Segment {
    end_di: f64,
    end_value: f64,
    slope: f64,
}

impl GuidedCurve {
    fn new(curve: &Curve, factor: f64) -> Self {
        let samples = &curve.samples;
        let (first_di, last_di) = (samples[0][0], samples[samples.len() - 1][0]);
        let segment = |pair: &[[f64; 2]]| {
            let ([x0, y0], [x1, y1]) = (pair[0], pair[1]);
            Segment { end_di: x1, end_value: y1 * factor, slope: (y1 - y0) / (x1 - x0) * factor }
        };
        let segments: Vec<Segment> = samples.windows(2).map(segment).collect();
        let cells = CELLS_PER_SAMPLE * segments.len();
        let cells_per_ms = cells as f64 / (last_di - first_di);
        let cell_of = |di: f64| nearest_index((di - first_di) * cells_per_ms);
        let guide = (0..=cells).map(|cell| segments.partition_point(|s| cell_of(s.end_di) < cell) as u32).collect();
        Self { first_di, last_di, rested: curve.rested() * factor, cells_per_ms, guide, segments }
    }

    #[inline(always)]
    fn at(&self, di_ms: f64) -> f64 {
        if di_ms >= self.last_di || self.segments.is_empty() {
            return self.rested;
        }
        let di = later(self.first_di, di_ms);
        let mut index = self.guide[nearest_index((di - self.first_di) * self.cells_per_ms)] as usize;
        while self.segments[index].end_di < di {
            index += 1;
        }
        let segment = &self.segments[index];
        segment.end_value + segment.slope * (di - segment.end_di)
    }
}

/// How one tissue recovers.
pub(super) struct Recovery {
    apd_ms: GuidedCurve,
    relative_speed: GuidedCurve,
    pub(super) di_min_ms: f64,
    /// The least time between two activations of a node.
    pub(super) shortest_cycle_ms: f64,
    /// The largest factor on a rested travel time.
    pub(super) greatest_slowing: f64,
}

impl Recovery {
    /// A tissue without restitution fires once and stays active.
    pub(super) fn new(restitution: Option<&Restitution>) -> Self {
        let constant = |value: f64| Curve { samples: vec![[0.0, value]] };
        let once = Restitution { apd_ms: constant(f64::INFINITY), cv_cm_s: constant(1.0), di_min_ms: 0.0 };
        let Restitution { apd_ms, cv_cm_s, di_min_ms } = restitution.unwrap_or(&once);
        let least = |curve: &Curve| curve.samples.iter().map(|sample| sample[1]).fold(f64::INFINITY, f64::min);
        Self {
            apd_ms: GuidedCurve::new(apd_ms, 1.0),
            relative_speed: GuidedCurve::new(cv_cm_s, cv_cm_s.rested().recip()),
            di_min_ms: *di_min_ms,
            shortest_cycle_ms: least(apd_ms) + di_min_ms,
            greatest_slowing: cv_cm_s.rested() / least(cv_cm_s),
        }
    }

    /// For a tissue whose APD may be scaled down to this factor.
    pub(super) fn allowing_for(self, least_apd_factor: f64) -> Self {
        Self { shortest_cycle_ms: self.shortest_cycle_ms * least_apd_factor, ..self }
    }

    pub(super) fn limits<'a>(all: impl IntoIterator<Item = &'a Self>) -> Limits {
        let widen = |limits: Limits, recovery: &Self| Limits {
            shortest_cycle_ms: limits.shortest_cycle_ms.min(recovery.shortest_cycle_ms),
            greatest_slowing: limits.greatest_slowing.max(recovery.greatest_slowing),
        };
        all.into_iter().fold(Limits { shortest_cycle_ms: f64::MAX, greatest_slowing: 1.0 }, widen)
    }

    #[inline(always)]
    pub(super) fn apd_ms(&self, di_ms: f64) -> f64 {
        self.apd_ms.at(di_ms)
    }

    /// The velocity as a share of the rested one.
    #[inline(always)]
    pub(super) fn relative_speed(&self, di_ms: f64) -> f64 {
        self.relative_speed.at(di_ms)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guide_changes_no_value() {
        let mut random = fastrand::Rng::with_seed(3);
        for count in [1, 2, 3, 40] {
            let mut di = 0.0;
            let mut sample = |_| {
                di += 0.01 + 100.0 * random.f64().powi(4);
                [di, 300.0 * random.f64()]
            };
            let curve = Curve { samples: (0..count).map(&mut sample).collect() };
            let guided = GuidedCurve::new(&curve, 2.0);
            let on_samples = curve.samples.iter().map(|sample| sample[0]);
            for at in (0..2000).map(|_| 1.2 * di * random.f64()).chain(on_samples).chain([-1.0, f64::INFINITY]) {
                assert!((guided.at(at) - 2.0 * curve.at(at)).abs() < 1e-9, "{count} samples at {at}");
            }
        }
    }
}
