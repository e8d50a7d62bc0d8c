//! Lays panels, captions and legends out in rows.

use super::canvas::{CHARACTER_WIDTH, Canvas, TEXT_HEIGHT, text_width};
use crate::report::palette::{Colour, INK};

/// The side of a panel in pixels.
pub(super) const PANEL: usize = 440;
const GAP: usize = 20;
const LINE: usize = TEXT_HEIGHT + 10;

pub(super) struct Figure(Canvas);

impl Figure {
    pub(super) fn new(columns: usize) -> Self {
        Self(Canvas::new(GAP + columns * (PANEL + GAP), GAP / 2))
    }

    /// The left edge of each of `count` panels in a centred row.
    fn columns(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let first = (self.0.width + GAP - count * (PANEL + GAP)) / 2;
        (0..count).map(move |column| first + column * (PANEL + GAP))
    }

    /// If one is too long for its panel, all break at their first comma.
    pub(super) fn captions(&mut self, captions: &[impl AsRef<str>]) {
        let crowded = captions.iter().any(|caption| text_width(caption.as_ref()) > PANEL);
        let top = self.0.extend(if crowded { LINE + TEXT_HEIGHT } else { LINE });
        for (left, caption) in self.columns(captions.len()).zip(captions) {
            for (line, text) in caption.as_ref().splitn(1 + usize::from(crowded), ", ").enumerate() {
                let text = shortened(text, PANEL);
                self.0.text([left + (PANEL - text_width(&text)) / 2, top + line * TEXT_HEIGHT], &text, INK);
            }
        }
    }

    pub(super) fn panels(&mut self, panels: &[Canvas]) {
        let top = self.0.extend(PANEL + GAP);
        self.columns(panels.len()).zip(panels).for_each(|(left, panel)| self.0.paste([left, top], panel));
    }

    /// Names with their colours, wrapped into centred lines.
    pub(super) fn legend(&mut self, keys: &[(&str, Colour)]) {
        const SWATCH: usize = 20;
        let width = |name: &str| SWATCH + GAP / 2 + text_width(name) + 2 * GAP;
        let mut lines: Vec<(usize, Vec<(String, Colour)>)> = Vec::new();
        for &(name, colour) in keys {
            let name = shortened(name, PANEL - 3 * GAP);
            match lines.last_mut().filter(|line| line.0 + width(&name) < self.0.width) {
                Some((used, line)) => {
                    *used += width(&name);
                    line.push((name, colour));
                }
                None => lines.push((width(&name), vec![(name, colour)])),
            }
        }
        for (line_width, keys) in lines {
            let (mut left, top) = ((self.0.width - line_width) / 2 + GAP, self.0.extend(LINE));
            for (name, colour) in keys {
                self.0.rectangle([left, top + (TEXT_HEIGHT - SWATCH) / 2], [SWATCH; 2], colour);
                self.0.text([left + SWATCH + GAP / 2, top], &name, INK);
                left += width(&name);
            }
        }
    }

    /// A bar of colours between the labels of its two ends.
    pub(super) fn colour_bar(&mut self, [low, high]: [&str; 2], colours: &[Colour]) {
        const HEIGHT: usize = 18;
        let room = self.0.width.saturating_sub(text_width(low) + text_width(high) + 4 * GAP);
        let cell = (room.min(PANEL) / colours.len()).max(1);
        let total = text_width(low) + GAP + cell * colours.len() + GAP + text_width(high);
        let (left, top) = (self.0.width.saturating_sub(total) / 2, self.0.extend(LINE));
        let (bar_left, bar_top) = (left + text_width(low) + GAP, top + (TEXT_HEIGHT - HEIGHT) / 2);
        self.0.text([left, top], low, INK);
        self.0.rectangle([bar_left - 1, bar_top - 1], [cell * colours.len() + 2, HEIGHT + 2], INK);
        for (index, &colour) in colours.iter().enumerate() {
            self.0.rectangle([bar_left + index * cell, bar_top], [cell, HEIGHT], colour);
        }
        self.0.text([bar_left + cell * colours.len() + GAP, top], high, INK);
    }

    pub(super) fn png(&self) -> Vec<u8> {
        self.0.png()
    }
}

fn shortened(text: &str, width: usize) -> String {
    match text_width(text) > width {
        true => text.chars().take(width / CHARACTER_WIDTH - 3).chain("...".chars()).collect(),
        false => text.to_owned(),
    }
}
