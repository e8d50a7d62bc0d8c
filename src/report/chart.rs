//! A small SVG chart: axes, lines, bars and a legend.

use super::markup::{Markup, markup, round_step, tick_label};
use super::palette::{Colour, GRID, INK};

const WIDTH: f64 = 520.0;
/// The edges of the area inside the axes.
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 18.0;
const TOP: f64 = 56.0;
const BOTTOM: f64 = 270.0;
const LEGEND_TOP: f64 = BOTTOM + 62.0;
const LINE_HEIGHT: f64 = 18.0;
/// A generous mean width of a character, since the reader's font is unknown.
const CHARACTER_WIDTH: f64 = 7.0;

pub(super) struct Axis {
    label: &'static str,
    low: f64,
    high: f64,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// From `low` to `high`, with a tick at each multiple of `step`.
    pub(super) fn exact(label: &'static str, [low, high]: [f64; 2], step: f64) -> Self {
        let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let ticks = multiples.map(|i| i as f64 * step).map(|value| (value, tick_label(value, step))).collect();
        Self { label, low, high, ticks }
    }

    /// From `low` to `high`, with a tick at each of `values`.
    pub(super) fn at(label: &'static str, [low, high]: [f64; 2], values: impl Iterator<Item = f64>) -> Self {
        // Single precision drops the digits that binary fractions leave on a round number.
        Self { label, low, high, ticks: values.map(|value| (value, (value as f32).to_string())).collect() }
    }

    /// With a name at each whole number from 0 on. Long ones are cut to the room that each has.
    pub(super) fn named<'a>(label: &'static str, names: impl ExactSizeIterator<Item = &'a str>) -> Self {
        let count = names.len();
        let room = (((RIGHT - LEFT) / CHARACTER_WIDTH) as usize / count).max(2);
        let fitted = |name: &str| match name.chars().count() > room {
            true => name.chars().take(room - 1).chain(['…']).collect(),
            false => name.to_owned(),
        };
        Self {
            label,
            low: -0.5,
            high: count as f64 - 0.5,
            ticks: (0..).map(f64::from).zip(names.map(fitted)).collect(),
        }
    }

    /// Between round numbers that take in zero and all `values`.
    pub(super) fn covering(label: &'static str, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite.fold((0.0f64, 0.0f64), |(low, high), value| (low.min(value), high.max(value)));
        let step = round_step(high - low, 7);
        Self::exact(label, [(low / step).floor() * step, (high / step).ceil().max(1.0) * step], step)
    }

    fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

pub(super) struct Chart {
    x: Axis,
    y: Axis,
    marks: Markup,
    legend: Vec<(String, Colour)>,
}

/// A tenth of a pixel is as fine as anyone can see.
fn pixel(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

impl Chart {
    pub(super) fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, marks: Markup::default(), legend: Vec::new() }
    }

    fn across(&self, x: f64) -> f64 {
        pixel(LEFT + (RIGHT - LEFT) * self.x.share(x))
    }

    fn down(&self, y: f64) -> f64 {
        pixel(BOTTOM + (TOP - BOTTOM) * self.y.share(y))
    }

    /// A line through samples, which are marked by dots unless those would run together.
    pub(super) fn curve(&mut self, samples: &[[f64; 2]], colour: Colour) {
        const MOST_DOTS: usize = 40;
        let points: Vec<[f64; 2]> = samples.iter().map(|&[x, y]| [self.across(x), self.down(y)]).collect();
        let path: Markup = points.iter().map(|[x, y]| markup!("{},{} ", x, y)).collect();
        let dotted = points.iter().filter(|_| points.len() <= MOST_DOTS);
        let dots: Markup = dotted.map(|[x, y]| markup!(r#"<circle cx="{}" cy="{}" r="2.2"/>"#, x, y)).collect();
        let line = markup!(r#"<polyline points="{}" fill="none" stroke="{}" stroke-width="2"/>"#, path, colour);
        self.marks.push(markup!("<g fill=\"{}\">{}{}</g>\n", colour, line, dots));
    }

    /// A rectangle with a tooltip. However low it is, it stays visible.
    pub(super) fn bar(&mut self, x: [f64; 2], y: [f64; 2], colour: Colour, tooltip: &str) {
        self.rectangle(x, y, colour, tooltip, Markup::default());
    }

    /// The rectangle of a sweep's trial, with its `label` if that fits.
    pub(super) fn trial(&mut self, name: &str, [x, y]: [[f64; 2]; 2], colour: Colour, tooltip: &str, label: &str) {
        const FONT_SIZE: f64 = 10.0;
        const DIGIT_WIDTH: f64 = 0.65 * FONT_SIZE;
        self.rectangle(x, y, colour, tooltip, markup!(r#" data-trial="{}""#, name));
        let (width, height) = (self.across(x[1]) - self.across(x[0]), self.down(y[0]) - self.down(y[1]));
        if !label.is_empty() && height >= FONT_SIZE && width >= DIGIT_WIDTH * label.len() as f64 {
            let (middle, baseline) =
                (self.across(x[0].midpoint(x[1])), self.down(y[0].midpoint(y[1])) + 0.35 * FONT_SIZE);
            let style = markup!(
                r#"font-size="{}" fill="{}" text-anchor="middle" pointer-events="none""#,
                FONT_SIZE,
                colour.legible_ink()
            );
            self.marks.push(markup!("<text x=\"{}\" y=\"{}\" {}>{}</text>\n", middle, pixel(baseline), style, label));
        }
    }

    fn rectangle(&mut self, x: [f64; 2], y: [f64; 2], colour: Colour, tooltip: &str, attributes: Markup) {
        const LOWEST: f64 = 2.0;
        let (left, bottom) = (self.across(x[0]), self.down(y[0]));
        let (width, height) = (pixel(self.across(x[1]) - left), pixel(bottom - self.down(y[1])).max(LOWEST));
        let place = markup!(r#"x="{}" y="{}" width="{}" height="{}""#, left, pixel(bottom - height), width, height);
        self.marks.push(markup!(
            "<rect {} fill=\"{}\"{}><title>{}</title></rect>\n",
            place,
            colour,
            attributes,
            tooltip
        ));
    }

    /// A vertical line between the ends of an interval.
    pub(super) fn interval(&mut self, x: f64, [low, high]: [f64; 2]) {
        let path = markup!(
            "M{0} {1}V{2}M{3} {1}h8M{3} {2}h8",
            self.across(x),
            self.down(low),
            self.down(high),
            self.across(x) - 4.0
        );
        self.marks.push(markup!("<path d=\"{}\" stroke=\"{}\"/>\n", path, INK));
    }

    /// Words at the top of the area.
    pub(super) fn note(&mut self, x: f64, words: &str) {
        self.marks.push(markup!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{}</text>\n",
            self.across(x),
            TOP + 14.0,
            words
        ));
    }

    /// A dashed vertical line.
    pub(super) fn threshold(&mut self, x: f64, colour: Colour) {
        let path = markup!("M{} {}V{}", self.across(x), TOP, BOTTOM);
        self.marks.push(markup!("<path d=\"{}\" stroke=\"{}\" stroke-dasharray=\"4 3\"/>\n", path, colour));
    }

    pub(super) fn key(&mut self, name: &str, colour: Colour) {
        self.legend.push((name.to_owned(), colour));
    }

    /// An `<svg>` element that is also a whole SVG file.
    pub(super) fn finish(self, title: &str, subtitle: &str) -> Markup {
        let (legend, height) = self.legend();
        let slots = [
            ("width", markup!("{}", WIDTH)),
            ("height", markup!("{}", height)),
            ("ink", markup!("{}", INK)),
            ("title", markup!("{}", title)),
            ("subtitle", markup!("{}", subtitle)),
            ("content", markup!("{}{}{}", self.axes(), self.marks, legend)),
        ];
        Markup::fill(include_str!("page/chart.svg"), &slots)
    }

    fn axes(&self) -> Markup {
        let text = |x: f64, y: f64, anchor: &str, words: &str| {
            markup!("<text x=\"{}\" y=\"{}\" text-anchor=\"{}\">{}</text>\n", x, pixel(y), anchor, words)
        };
        let mut axes = Markup::default();
        for &(value, ref label) in &self.y.ticks {
            axes.push(markup!(r#"<path d="M{} {}H{}" stroke="{}"/>"#, LEFT, self.down(value), RIGHT, GRID));
            axes.push(text(LEFT - 8.0, self.down(value) + 4.0, "end", label));
        }
        for &(value, ref label) in &self.x.ticks {
            axes.push(markup!(r#"<path d="M{} {}v5" stroke="{}"/>"#, self.across(value), BOTTOM, INK));
            axes.push(text(self.across(value), BOTTOM + 19.0, "middle", label));
        }
        axes.push(markup!(r#"<path d="M{} {}H{}" stroke="{}"/>"#, LEFT, BOTTOM, RIGHT, INK));
        axes.push(text((LEFT + RIGHT) / 2.0, BOTTOM + 38.0, "middle", self.x.label));
        axes.push(markup!(
            r#"<g transform="rotate(-90)">{}</g>"#,
            text(-(TOP + BOTTOM) / 2.0, 17.0, "middle", self.y.label)
        ));
        axes
    }

    /// The legend, wrapped into lines, and the height of the chart with it.
    fn legend(&self) -> (Markup, f64) {
        let (mut x, mut y) = (LEFT, LEGEND_TOP);
        let mut legend = Markup::default();
        for (name, colour) in &self.legend {
            let width = 30.0 + CHARACTER_WIDTH * name.chars().count() as f64;
            if x > LEFT && x + width > WIDTH {
                (x, y) = (LEFT, y + LINE_HEIGHT);
            }
            legend.push(markup!(
                r#"<rect x="{}" y="{}" width="10" height="10" rx="2" fill="{}"/>"#,
                x,
                y - 9.0,
                colour
            ));
            legend.push(markup!("<text x=\"{}\" y=\"{}\">{}</text>\n", x + 15.0, y, name));
            x += width;
        }
        (legend, y + LINE_HEIGHT / 2.0)
    }
}
