//! Puts names on a panel so that none covers another.

use std::f32::consts::TAU;

use super::canvas::Canvas;
use super::symbols::{LABEL_RADIUS, LabelStyle, label_half_width};
use crate::report::palette::INK;

/// A label that must move tries this many directions, at each of these distances in pixels.
const DIRECTIONS: u32 = 12;
const DISTANCES: [f32; 4] = [38.0, 56.0, 80.0, 110.0];
/// The pixels that stay free around a label, and around a place that a label must not cover.
const AIR: f32 = 2.0;
const AROUND_PLACE: f32 = 5.0;

/// Where a label may go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Placement {
    /// Beside its place, which it leaves in sight.
    Beside,
    /// On its place, or beside it if that is taken.
    OnOrBeside,
    /// On its place. If that is taken, a dot stands for it.
    OnOrDot,
    /// Nowhere: a dot stands for it.
    Dot,
}

pub(super) struct Label {
    pub(super) text: String,
    /// The pixel of what it names.
    pub(super) place: [f32; 2],
    pub(super) style: LabelStyle,
    pub(super) placement: Placement,
}

/// A rectangle that is taken.
#[derive(Clone, Copy)]
struct Room {
    middle: [f32; 2],
    half_size: [f32; 2],
}

impl Room {
    fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|axis| (self.middle[axis] - other.middle[axis]).abs() < self.half_size[axis] + other.half_size[axis])
    }
}

/// On a square panel. Labels that may become dots get the room that the others leave.
pub(super) fn draw(canvas: &mut Canvas, mut labels: Vec<Label>) {
    labels.sort_by_key(|label| label.placement);
    let middles = arrange(&labels, canvas.width as f32);
    for (label, middle) in labels.iter().zip(&middles).rev() {
        if let Some(middle) = middle {
            canvas.stroke(label.place, *middle, 0.8, INK);
        }
        // A dot would cover the small thing that a label stands beside.
        if label.placement != Placement::Beside {
            label.style.draw_dot(canvas, label.place);
        }
    }
    for (label, middle) in labels.iter().zip(middles) {
        middle.into_iter().for_each(|middle| label.style.draw(canvas, middle, &label.text));
    }
}

/// The middle of each label that finds room in a square with this side.
fn arrange(labels: &[Label], side: f32) -> Vec<Option<[f32; 2]>> {
    let mut taken: Vec<Room> = Vec::new();
    let mut middles = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let half_size = [label_half_width(&label.text) + AIR, LABEL_RADIUS + AIR];
        let within_panel = |middle: [f32; 2]| Room {
            middle: [0, 1].map(|axis| middle[axis].min(side - half_size[axis]).max(half_size[axis])),
            half_size,
        };
        let must_stay_in_sight = |(other_index, other): &(usize, &Label)| match other.placement {
            Placement::Beside => true,
            Placement::OnOrBeside => *other_index != index,
            Placement::OnOrDot | Placement::Dot => false,
        };
        let places = labels.iter().enumerate().filter(must_stay_in_sight);
        let places =
            Vec::from_iter(places.map(|(_, other)| Room { middle: other.place, half_size: [AROUND_PLACE; 2] }));
        let is_free = |room: &Room| !taken.iter().chain(&places).any(|other| other.overlaps(room));
        let room = candidates(label).into_iter().map(within_panel).find(is_free);
        taken.extend(room);
        middles.push(room.map(|room| room.middle));
    }
    middles
}

/// The middles that a label tries, the best first.
fn candidates(label: &Label) -> Vec<[f32; 2]> {
    let [x, y] = label.place;
    let beside = DISTANCES.into_iter().flat_map(|distance| {
        let angles = (0..DIRECTIONS).map(|step| TAU * step as f32 / DIRECTIONS as f32);
        angles.map(move |angle| [x + distance * angle.sin(), y - distance * angle.cos()])
    });
    match label.placement {
        Placement::Beside => beside.collect(),
        Placement::OnOrBeside => [label.place].into_iter().chain(beside).collect(),
        Placement::OnOrDot => vec![label.place],
        Placement::Dot => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_one_place_move_apart_and_stay_in_the_panel() {
        let label = |placement| Label { text: "12".into(), place: [3.0, 200.0], style: LabelStyle::Plain, placement };
        let placements = [Placement::OnOrBeside, Placement::OnOrBeside, Placement::OnOrBeside, Placement::OnOrDot];
        let middles = arrange(&placements.map(label), 440.0);
        let [Some(first), Some(second), Some(third), None] = middles[..] else { panic!("{middles:?}") };
        for (one, other) in [(first, second), (first, third), (second, third)] {
            assert!((one[0] - other[0]).hypot(one[1] - other[1]) > 2.0 * LABEL_RADIUS, "{middles:?}");
            assert!(one[0].min(other[0]) >= label_half_width("12"), "{middles:?}");
        }
    }
}
