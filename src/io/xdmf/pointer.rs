//! Follows the pointers by which one part of an XDMF file reuses another: the part of XPath that such files use.

use crate::error::{Error, Result};
use crate::io::scanner::quote;
use crate::xml::Element;

/// No file needs a longer chain of references, and one that goes round in a circle must end.
const MOST_REFERENCES: usize = 8;

/// An element's children, with what each `xi:include` and each `Reference` points to in its place.
pub(super) fn children<'a>(parent: &'a Element<'a>, root: &'a Element<'a>) -> Result<Vec<&'a Element<'a>>> {
    let mut children = Vec::new();
    for child in &parent.children {
        if child.name != "include" {
            children.push(child);
        } else {
            check_is_local(child)?;
            children.extend(find(child.get("xpointer").unwrap_or_default(), root)?);
        }
    }
    children.into_iter().map(|child| referent(child, root)).collect()
}

/// Refuses an `xi:include` of another file.
pub(super) fn check_is_local(include: &Element) -> Result<()> {
    let Some(file) = include.get("href").filter(|file| !file.is_empty()) else { return Ok(()) };
    let cause = format!("it includes the file {}, which is not supported", quote(file.as_bytes()));
    Err(Error::new(cause).cure("join the files with `xmllint --xinclude`"))
}

fn referent<'a>(mut element: &'a Element<'a>, root: &'a Element<'a>) -> Result<&'a Element<'a>> {
    for _ in 0..MOST_REFERENCES {
        let Some(reference) = element.get("Reference") else { return Ok(element) };
        element = find(if element.is("Reference", "XML") { &element.text } else { reference }, root)?[0];
    }
    Err(Error::damaged("its references go round in a circle"))
}

/// The elements that a pointer selects, of which there is at least one.
fn find<'a>(pointer: &str, root: &'a Element<'a>) -> Result<Vec<&'a Element<'a>>> {
    let (given, pointer) = (pointer.trim(), &pointer.trim().to_ascii_lowercase());
    let inside = |scheme: &str| pointer.strip_prefix(scheme)?.strip_suffix(')');
    let found = match inside("element(") {
        Some(positions) => by_positions(positions, root).into_iter().collect(),
        None => by_path(inside("xpointer(").unwrap_or(pointer), root),
    };
    if found.is_empty() {
        return Err(Error::damaged(format!("the pointer {} leads nowhere", quote(given.as_bytes()))));
    }
    Ok(found)
}

/// Follows `/1/1/2`: the root, its first child, and the second child of that.
fn by_positions<'a>(positions: &str, root: &'a Element<'a>) -> Option<&'a Element<'a>> {
    let child =
        |parent: &'a Element<'a>, position: &str| parent.children.get(position.parse::<usize>().ok()?.checked_sub(1)?);
    positions.strip_prefix("/1/")?.split('/').try_fold(root, child)
}

/// Follows a path such as `/Xdmf/Domain/Grid[@Name='mesh'][1]/*[self::Topology or self::Geometry]` or `//Grid[2]`.
fn by_path<'a>(path: &str, root: &'a Element<'a>) -> Vec<&'a Element<'a>> {
    let mut is_in_brackets = false;
    let ends_step = |letter: char| {
        is_in_brackets = (is_in_brackets || letter == '[') && letter != ']';
        letter == '/' && !is_in_brackets
    };
    let steps: Vec<&str> = path.split(ends_step).collect();
    let (mut found, steps) = match &steps[..] {
        ["", "", steps @ ..] => (with_descendants(root), steps),
        ["", _root, steps @ ..] => (vec![root], steps),
        _ => return Vec::new(),
    };
    for step in steps {
        found = found.into_iter().flat_map(|parent| take_step(parent, step)).collect();
    }
    found
}

fn with_descendants<'a>(element: &'a Element<'a>) -> Vec<&'a Element<'a>> {
    [element].into_iter().chain(element.children.iter().flat_map(with_descendants)).collect()
}

fn take_step<'a>(parent: &'a Element<'a>, step: &str) -> Vec<&'a Element<'a>> {
    let mut parts = step.split('[').map(|part| part.trim().trim_end_matches(']'));
    let is_called = |element: &Element, name: &str| name == "*" || element.name.eq_ignore_ascii_case(name);
    let name = parts.next().unwrap_or_default();
    let mut found: Vec<&Element> = parent.children.iter().filter(|child| is_called(child, name)).collect();
    for condition in parts {
        if let Ok(position) = condition.parse::<usize>() {
            found = found.get(position.wrapping_sub(1)).copied().into_iter().collect();
        } else if let Some((key, value)) = condition.strip_prefix('@').and_then(|test| test.split_once('=')) {
            found.retain(|element| element.is(key.trim(), value.trim().trim_matches(['"', '\''])));
        } else {
            let names = || condition.split_whitespace().filter_map(|word| word.strip_prefix("self::"));
            found.retain(|element| names().any(|name| is_called(element, name)));
        }
    }
    found
}
