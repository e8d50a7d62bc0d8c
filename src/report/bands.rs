//! The spans of time that a map of isochrones gives a colour each.

use serde::Serialize;

use super::markup::round_step;
use super::palette::{self, Colour};
use crate::mesh::Mesh;
use crate::sort::SortByNumber;

/// More isochrones than this crowd a small picture.
const MOST_BANDS: usize = 24;
/// Places that fire far later than the rest share at most this many bands.
const MOST_LATE_BANDS: usize = 5;
/// A time is far from the rest if it lies this many interquartile ranges beyond a quartile. That is Tukey's outer fence.
const FENCE: f64 = 3.0;
/// About this many elements are enough to find the quartiles.
const SAMPLES: usize = 10_000;

/// Equal spans of time, one after the other.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Scale {
    pub(super) start_ms: f64,
    pub(super) step_ms: f64,
    pub(super) count: usize,
}

impl Scale {
    fn reaching(start_ms: f64, step_ms: f64, last_ms: f64) -> Self {
        Self { start_ms, step_ms, count: ((last_ms - start_ms) / step_ms) as usize + 1 }
    }

    fn end_ms(&self) -> f64 {
        self.start_ms + self.step_ms * self.count as f64
    }

    /// The time at which a band begins.
    pub(super) fn label(&self, band: usize) -> String {
        // Single precision drops the digits that binary fractions leave on a round time.
        ((self.start_ms + self.step_ms * band as f64) as f32).to_string()
    }

    /// One for each band.
    pub(super) fn colours(&self, stops: &[Colour]) -> Vec<Colour> {
        (0..self.count).map(|band| palette::ramp(stops, band as f32 / (self.count - 1).max(1) as f32)).collect()
    }
}

/// The bands of one map. A few places that fire far from the rest get colours of their own, and leave the rest all
/// of the main scale.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Bands {
    /// Whether some places fire before the main scale begins. They share one band.
    pub(super) has_early: bool,
    pub(super) main: Scale,
    /// It begins where the main scale ends.
    pub(super) late: Option<Scale>,
}

impl Bands {
    /// One scale of round bands that holds every finite time.
    pub(super) fn covering<'a>(times_ms: impl IntoIterator<Item = &'a f64>) -> Self {
        let [first, last] = extremes(times_ms);
        let step_ms = round_step(last - first, MOST_BANDS);
        let main = Scale::reaching((first / step_ms).floor() * step_ms, step_ms, last);
        Self { has_early: false, main, late: None }
    }

    /// From a time for each node of a mesh, which is not finite where the wave never came.
    pub(super) fn of_beat(mesh: &Mesh, times_ms: &[f64]) -> Self {
        let Some([lower, upper]) = quartiles(mesh, times_ms).filter(|[lower, upper]| lower < upper) else {
            return Self::covering(times_ms);
        };
        let usual = lower - FENCE * (upper - lower)..=upper + FENCE * (upper - lower);
        let main = Self::covering(times_ms.iter().filter(|time| usual.contains(time))).main;
        let [first, last] = extremes(times_ms);
        let late = (last >= main.end_ms()).then(|| {
            let step_ms = round_step(last - main.end_ms(), MOST_LATE_BANDS).max(main.step_ms);
            Scale::reaching(main.end_ms(), step_ms, last)
        });
        Self { has_early: first < main.start_ms, main, late }
    }

    /// One for each band, from the earliest on.
    pub(super) fn colours(&self) -> Vec<Colour> {
        let mut colours = Vec::from_iter(self.has_early.then_some(palette::FAR_EARLIER));
        colours.extend(self.main.colours(&palette::TIMES));
        colours.extend(self.late.iter().flat_map(|late| late.colours(&palette::FAR_LATER)));
        colours
    }

    /// A time counted in bands, so that its whole part is an index into [`Self::colours`].
    pub(super) fn position(&self, time_ms: f64) -> f64 {
        let within = |scale: Scale| (time_ms - scale.start_ms) / scale.step_ms;
        let from_main = match self.late {
            Some(late) if time_ms >= late.start_ms => self.main.count as f64 + within(late),
            _ => within(self.main),
        };
        // Unlike `max`, this keeps a time that is NaN.
        (from_main + f64::from(self.has_early)).clamp(0.0, f64::INFINITY)
    }
}

/// The first and the last finite time, or zeros.
fn extremes<'a>(times_ms: impl IntoIterator<Item = &'a f64>) -> [f64; 2] {
    let finite = times_ms.into_iter().filter(|time| time.is_finite()).map(|&time| [time; 2]);
    finite.reduce(|[first, last], [time, _]| [first.min(time), last.max(time)]).unwrap_or_default()
}

/// The times by which a quarter and three quarters of the activated area or volume have fired.
fn quartiles(mesh: &Mesh, times_ms: &[f64]) -> Option<[f64; 2]> {
    let elements = (0..mesh.element_count()).step_by(mesh.element_count().div_ceil(SAMPLES).max(1));
    let sample = |element: usize| (times_ms[mesh.cell(element)[0] as usize], mesh.measure(element));
    let mut samples: Vec<(f64, f64)> = elements.map(sample).filter(|(time, _)| time.is_finite()).collect();
    samples.sort_by_number(|sample| sample.0);
    let total: f64 = samples.iter().map(|(_, size)| size).sum();
    let time_of_share = |share: f64| {
        let mut fired = 0.0;
        samples.iter().find_map(|&(time, size)| {
            fired += size;
            (fired >= share * total).then_some(time)
        })
    };
    Some([time_of_share(0.25)?, time_of_share(0.75)?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes::rectangle;

    #[test]
    fn bands_hold_every_finite_time() {
        let bands = Bands::covering(&[f64::NAN, 112.0, 330.0, f64::INFINITY]);
        assert_eq!(bands.main, Scale { start_ms: 110.0, step_ms: 10.0, count: 23 });
        assert_eq!(Bands::covering(&[f64::NAN]).main.count, 1);
    }

    #[test]
    fn a_few_early_and_late_places_leave_the_beat_its_colours() {
        let mesh = rectangle([100.0, 20.0], [100, 20]);
        let mut times_ms: Vec<f64> = mesh.points.iter().map(|point| 500.0 + point.x).collect();
        let plain = Bands::of_beat(&mesh, &times_ms);
        assert_eq!(plain, Bands::covering(&times_ms));

        times_ms[150..300].fill(1900.0);
        (times_ms[400], times_ms[401]) = (0.0, f64::NAN);
        let bands = Bands::of_beat(&mesh, &times_ms);
        assert_eq!(bands.main, plain.main);
        let colour = |time_ms: f64| bands.colours()[bands.position(time_ms) as usize];
        let expected = [palette::FAR_EARLIER, palette::TIMES[0], palette::TIMES[8], palette::FAR_LATER[1]];
        assert_eq!([0.0, 500.0, 600.0, 1900.0].map(colour), expected);
        assert!(bands.position(f64::NAN).is_nan());
    }
}
