//! The marks of the pictures. A panel and its legend draw each with the same code.

use super::canvas::{Canvas, TEXT_HEIGHT, text_width};
use crate::report::palette::{Colour, INK, PAPER};

/// In pixels: the radius of a line, and of the dots of a dotted one, and how far those lie apart.
pub(super) const LINE: f32 = 2.0;
pub(super) const SMALL_DOT: f32 = 1.6;
pub(super) const DOTS_APART: f32 = 7.0;
/// The side of a patch of colour in a legend.
const PATCH: usize = 20;
/// Half the height of a label.
pub(super) const LABEL_RADIUS: f32 = TEXT_HEIGHT as f32 / 2.0;

/// How a label is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum LabelStyle {
    /// Dark on white.
    Plain,
    /// White on dark, for a site that induces re-entry.
    Strong,
    /// Grey, for a place that the mesh hides.
    Faint,
}

impl LabelStyle {
    /// Of the label's ground, and of its text and outline.
    fn colours(self) -> [Colour; 2] {
        match self {
            Self::Plain => [PAPER, INK],
            Self::Strong => [INK, PAPER],
            Self::Faint => [PAPER, INK.mix(PAPER, 0.55)],
        }
    }

    pub(super) fn draw(self, canvas: &mut Canvas, [x, y]: [f32; 2], text: &str) {
        let [ground, ink] = self.colours();
        let straight = label_half_width(text) - LABEL_RADIUS;
        canvas.stroke([x - straight, y], [x + straight, y], LABEL_RADIUS + 1.0, ink);
        canvas.stroke([x - straight, y], [x + straight, y], LABEL_RADIUS, ground);
        canvas.centred_text([x, y], text, ink);
    }

    /// The dot at a place whose label had to move, or found no room.
    pub(super) fn draw_dot(self, canvas: &mut Canvas, at: [f32; 2]) {
        let [ground, ink] = self.colours();
        canvas.stroke(at, at, 5.0, ink);
        canvas.stroke(at, at, 3.8, ground);
    }
}

pub(super) fn label_half_width(text: &str) -> f32 {
    (text_width(text) as f32 / 2.0 + 4.0).max(LABEL_RADIUS)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Symbol {
    Patch(Colour),
    Line(Colour),
    Dotted(Colour),
    /// One node.
    Dot(Colour),
    /// It leaves what it marks in sight.
    Ring(Colour),
    Label(LabelStyle),
}

impl Symbol {
    /// It is at most this wide.
    pub(super) const WIDTH: usize = 34;

    pub(super) fn draw(self, canvas: &mut Canvas, at @ [x, y]: [f32; 2]) {
        match self {
            Self::Patch(colour) => {
                let corner = at.map(|middle| middle as usize - PATCH / 2);
                canvas.rectangle(corner.map(|edge| edge - 1), [PATCH + 2; 2], colour.mix(INK, 0.3));
                canvas.rectangle(corner, [PATCH; 2], colour);
            }
            Self::Line(colour) => canvas.stroke([x - 13.0, y], [x + 13.0, y], LINE, colour),
            Self::Dotted(colour) => {
                for step in [-1.5, -0.5, 0.5, 1.5] {
                    let dot = [x + step * DOTS_APART, y];
                    canvas.stroke(dot, dot, SMALL_DOT, colour);
                }
            }
            Self::Dot(colour) => canvas.stroke(at, at, 3.0, colour),
            Self::Ring(colour) => {
                canvas.ring(at, 8.0, 4.5, INK);
                canvas.ring(at, 8.0, 3.0, colour);
            }
            Self::Label(style) => style.draw(canvas, at, "#"),
        }
    }
}

/// An entry of a legend.
pub(super) type Key<'a> = (&'a str, Symbol);

/// The keys of named colours that fill areas.
pub(super) fn patches<'a>(fills: &[(&'a str, Colour)]) -> Vec<Key<'a>> {
    fills.iter().map(|&(name, colour)| (name, Symbol::Patch(colour))).collect()
}
