//! The comment that heads the files we write, and 3D Slicer's: the unit, which way the axes point, and what
//! the lines are.

use super::view::View;
use crate::mesh::Lines;
use crate::mesh::notes::Space;
use crate::units::LengthUnit;

/// What precedes the unit.
const STAMP: &str = "written by eikomesh, unit ";
/// What precedes the meaning of the lines, if there are any.
const LINES: &str = "lines=";
/// The comment lies within so many bytes of the start. A legacy VTK title alone may have 256.
const REACH: usize = 320;

pub(super) fn stamp(view: View) -> String {
    let space = view.notes.space.map_or(String::new(), |space| format!(" {}={}", Space::KEY, space.name()));
    let has_lines = view.cells().any(|cell| cell.0.dimension() == 1);
    let lines = if has_lines { format!(" {LINES}{}", view.lines) } else { String::new() };
    format!("{STAMP}{}{space}{lines}", view.unit.map_or("unknown", LengthUnit::symbol))
}

/// The word that follows `mark` near the start of a file, in lower case.
fn word_after(mark: &str, bytes: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(REACH)]).to_ascii_lowercase();
    Some(head.split_once(&mark.to_ascii_lowercase())?.1.split_whitespace().next()?.to_owned())
}

pub(super) fn unit(bytes: &[u8]) -> Option<LengthUnit> {
    word_after(STAMP, bytes)?.parse().ok()
}

pub(super) fn space(bytes: &[u8]) -> Option<Space> {
    Space::at_start_of(word_after(&format!("{}=", Space::KEY), bytes)?.as_bytes())
}

/// What a file's lines are. Version 0.1.0 did not record that, and its lines are links unless they came from Gmsh.
pub(super) fn lines(bytes: &[u8], is_from_gmsh: bool) -> Lines {
    if word_after(STAMP, bytes).is_none() {
        return Lines::Markers;
    }
    let stated = word_after(LINES, bytes).and_then(|word| word.parse().ok());
    stated.unwrap_or(if is_from_gmsh { Lines::Markers } else { Lines::Links })
}
