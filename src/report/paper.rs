//! Signals as on ECG paper: one strip under the other, on a grid of millimetres.
//!
//! The paper is one roll, which the page scrolls and saves. For print it is cut into sheets. Lengths are in mm.

use std::ops::Range;

use super::markup::{Markup, markup, round_step};
use super::palette::INK;
use crate::mesh::Vec3;
use crate::simulate::Signal;
use crate::study::circuits::outline::simplified;

/// So many strips fit one screen and one printed page.
pub(super) const MOST_STRIPS: usize = 12;
/// The height of a strip, and the width of the margin for its name and its calibration pulse.
const STRIP: f64 = 15.0;
const MARGIN: f64 = 20.0;
/// The height of the line of times above the strips, and of the line on the scales below them.
const TEXT_LINE: f64 = 5.0;
/// A sheet has this much of the roll. With its margin it fits across A4 and Letter, so a printer need not shrink it.
const SHEET: f64 = 150.0;
const TIMES_APART: f64 = 25.0;
/// The paper runs at the fastest of these clinical speeds, in mm/s, that fits one sheet, or else at the last.
const SPEEDS: [f64; 4] = [200.0, 100.0, 50.0, 25.0];
/// In mm/mV. It is used if the largest deflection then fills between a quarter of a strip and all of it.
const USUAL_GAIN: f64 = 10.0;
/// The height of the calibration pulse.
const PULSE: f64 = 10.0;
/// A trace leaves out samples that lie this close to it anyway, which is a tenth of its width.
const TRACE_TOLERANCE: f64 = 0.03;
const SVG: &str = r#"xmlns="http://www.w3.org/2000/svg" font-family="system-ui, Helvetica, Arial, sans-serif""#;

pub(super) struct Paper<'a> {
    /// Unique in the page.
    id: &'a str,
    signals: &'a [Signal],
    /// The samples that are drawn, and their times.
    samples: Range<usize>,
    times_ms: &'a [f64],
    /// In mm/s, and in mm/mV.
    speed: f64,
    gain: f64,
}

impl<'a> Paper<'a> {
    /// Of at most [`MOST_STRIPS`] signals, from a time within them to their end.
    pub(super) fn new(id: &'a str, signals: &'a [Signal], times_ms: &'a [f64], from_ms: f64) -> Self {
        let samples = times_ms.partition_point(|&time| time <= from_ms).saturating_sub(1)..times_ms.len();
        let times_ms = &times_ms[samples.clone()];
        let seconds = (times_ms[times_ms.len() - 1] - times_ms[0]) / 1000.0;
        let speed = SPEEDS.into_iter().find(|speed| speed * seconds <= SHEET).unwrap_or(SPEEDS[SPEEDS.len() - 1]);

        let values_mv = signals.iter().flat_map(|signal| &signal.values_mv[samples.clone()]);
        let largest_mv = values_mv.fold(0.0, |most, mv| mv.abs().max(most));
        let is_usual = (STRIP / 4.0..=STRIP).contains(&(largest_mv * USUAL_GAIN));
        let gain = if is_usual { USUAL_GAIN } else { round_step(largest_mv / STRIP, 1).recip() };
        Self { id, signals, samples, times_ms, speed, gain }
    }

    /// What the grid stands for, which holds at any size on a screen.
    pub(super) fn scales(&self) -> String {
        const LARGE_SQUARE: f64 = 5.0;
        let (ms, mv) = (1000.0 * LARGE_SQUARE / self.speed, (LARGE_SQUARE / self.gain) as f32);
        format!("A large square is {ms} ms by {mv} mV.")
    }

    /// The whole paper at its true size, under a copy of its margin that stays in place while it scrolls.
    pub(super) fn roll(&self) -> Markup {
        let (from_ms, until_ms) = (self.times_ms[0], self.times_ms[self.times_ms.len() - 1]);
        let cursor = markup!(
            "<rect class=\"strip\" x=\"{0}\" width=\"{1}\" height=\"{2}\" data-from=\"{3}\" data-until=\"{4}\"/>\
             <line class=\"cursor\" x1=\"{0}\" x2=\"{0}\" y2=\"{2}\"/>\n",
            MARGIN,
            self.across(until_ms) - MARGIN,
            self.height(),
            from_ms,
            until_ms
        );
        let traces: Markup = self.signals.iter().enumerate().map(|(row, signal)| self.trace(row, signal)).collect();
        let content = markup!(
            "<g id=\"{0}-strips\">{1}{2}{3}</g>\n<g id=\"{0}-margin\">{4}</g>\n{5}",
            self.id,
            grid(MARGIN..self.width(), self.height()),
            self.time_labels(),
            traces,
            self.margin(),
            cursor
        );
        markup!(
            "<div class=\"roll\" tabindex=\"0\">{}{}</div>\n",
            self.drawing("margin", MARGIN, markup!("<use href=\"#{}-margin\"/>", self.id)),
            self.drawing("whole", self.width(), content)
        )
    }

    /// The roll's pieces, each with the margin. They refer to the roll, which must be in the same page.
    pub(super) fn sheets(&self) -> Markup {
        let sheet = |index: usize| {
            let content = markup!(
                "<svg x=\"{0}\" width=\"{1}\" height=\"{2}\" viewBox=\"{3} 0 {1} {2}\"><use href=\"#{4}-strips\"/></svg>\
                 <use href=\"#{4}-margin\"/>",
                MARGIN,
                SHEET,
                self.height(),
                MARGIN + SHEET * index as f64,
                self.id
            );
            self.drawing("sheet", MARGIN + SHEET, content)
        };
        (0..(self.length() / SHEET).ceil() as usize).map(sheet).collect()
    }

    fn drawing(&self, class: &str, width: f64, content: Markup) -> Markup {
        markup!(
            "<svg {0} class=\"{1}\" width=\"{2}mm\" height=\"{3}mm\" viewBox=\"0 0 {2} {3}\" \
             style=\"--width: {2}; --height: {3}\" font-size=\"3.6\" fill=\"{4}\">{5}</svg>\n",
            Markup::trusted(SVG),
            class,
            width,
            self.height(),
            INK,
            content
        )
    }

    /// Without the margin. It is at least a sheet, and ends where the next time would be written.
    fn length(&self) -> f64 {
        let recorded = self.across(self.times_ms[self.times_ms.len() - 1]) - MARGIN;
        ((recorded / TIMES_APART).ceil() * TIMES_APART).max(SHEET)
    }

    fn width(&self) -> f64 {
        MARGIN + self.length()
    }

    fn height(&self) -> f64 {
        baseline(self.signals.len()) + TEXT_LINE
    }

    /// How far a time lies from the paper's left edge.
    fn across(&self, time_ms: f64) -> f64 {
        MARGIN + (time_ms - self.times_ms[0]) * self.speed / 1000.0
    }

    fn time_labels(&self) -> Markup {
        let label = |index: usize| {
            let offset = TIMES_APART * index as f64;
            markup!(
                "<path d=\"M{},0v{}\" stroke=\"{}\" stroke-width=\"0.25\"/><text x=\"{}\" y=\"3.8\">{} ms</text>\n",
                MARGIN + offset,
                TEXT_LINE,
                INK,
                MARGIN + offset + 1.0,
                self.times_ms[0] + 1000.0 * offset / self.speed
            )
        };
        (0..(self.length() / TIMES_APART) as usize).map(label).collect()
    }

    fn trace(&self, row: usize, signal: &Signal) -> Markup {
        /// Simplifying so many samples at a time keeps the work in proportion to the length.
        const CHUNK: usize = 1000;
        let point = |(&time, mv): (&f64, &f64)| Vec3::new(self.across(time), baseline(row) - self.gain * mv, 0.0);
        let points: Vec<Vec3> = self.times_ms.iter().zip(&signal.values_mv[self.samples.clone()]).map(point).collect();
        let kept =
            points.chunks(CHUNK).flat_map(|chunk| simplified(chunk, TRACE_TOLERANCE).into_iter().map(|at| chunk[at]));
        let path: String = kept.map(|point| format!("{:.2},{:.2} ", point.x, point.y)).collect();
        pen(&format!("M{path}"))
    }

    /// The names, the calibration pulses and the scales.
    fn margin(&self) -> Markup {
        let mut margin = grid(0.0..MARGIN, self.height());
        for (row, signal) in self.signals.iter().enumerate() {
            // A name that does not fit before the pulse goes under it.
            let name_drop = if signal.name.chars().count() <= 3 { 0.0 } else { 4.0 };
            margin.push(pen(&format!("M10,{}h2v-{PULSE}h5v{PULSE}h2", baseline(row))));
            margin.push(markup!(
                "<text x=\"1\" y=\"{}\" font-weight=\"600\">{}</text>\n",
                baseline(row) + name_drop,
                signal.name
            ));
        }
        let scales = format!("{} mm/s, {} mm/mV", self.speed, self.gain as f32);
        margin.push(markup!("<text x=\"1\" y=\"{}\">{}</text>\n", self.height() - 1.2, scales));
        margin
    }
}

/// How far the zero line of a strip lies from the paper's top.
fn baseline(row: usize) -> f64 {
    TEXT_LINE + STRIP * (row + 1) as f64
}

fn pen(path: &str) -> Markup {
    markup!(
        "<path class=\"trace\" d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"0.3\" stroke-linejoin=\"round\"/>\n",
        path,
        INK
    )
}

/// Blank paper between two distances from the left edge. It is made of lines, as a browser prints a pattern in pixels.
fn grid(across: Range<f64>, height: f64) -> Markup {
    let (left, width) = (across.start, across.end - across.start);
    let lines = |apart: usize, colour: &str, stroke: f64| {
        let upright = (0..=width as usize).step_by(apart).map(|x| format!("M{},0v{height}", left + x as f64));
        let level = (0..=height as usize).step_by(apart).map(|y| format!("M{left},{y}h{width}"));
        markup!(
            r#"<path d="{}" stroke="{}" stroke-width="{}"/>"#,
            String::from_iter(upright.chain(level)),
            colour,
            stroke
        )
    };
    let blank = markup!(r##"<rect x="{}" width="{}" height="{}" fill="#fffafa"/>"##, left, width, height);
    [blank, lines(1, "#f7d9d9", 0.08), lines(5, "#eba3a3", 0.2)].into_iter().collect()
}
