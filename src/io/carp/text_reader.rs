//! Reads `.pts`, `.elem` and `.lon` files.

use super::{ElementType, TYPES, direction_fields};
use crate::error::{Error, Result};
use crate::io::scanner::{Scanner, quote};
use crate::mesh::Vec3;
use crate::mesh::dataset::Cells;
use crate::mesh::field::Field;

/// Reads the count that heads a file, and then calls `row` at the start of each other line.
fn counted_rows(bytes: &[u8], what: &str, row: impl FnMut(&mut Scanner) -> Result<()>) -> Result<()> {
    let mut scanner = Scanner::new(bytes);
    let announced = scanner.clone().count().ok().filter(|_| scanner.word().is_some() && !scanner.line_has_word());
    let announced = announced.ok_or_else(|| scanner.damaged(format!("the first line is not the number of {what}")))?;
    scanner.rows(announced, what, row)
}

pub(in crate::io) fn points(bytes: &[u8]) -> Result<Vec<Vec3>> {
    let (mut points, mut row) = (Vec::new(), Vec::new());
    counted_rows(bytes, "nodes", |scanner| {
        scanner.numbers_in_line(&mut row)?;
        let [x, y, z] = row[..] else {
            return Err(scanner.damaged(format!("a node has 3 coordinates, not {}", row.len())));
        };
        points.push(Vec3::new(x, y, z));
        Ok(())
    })?;
    Ok(points)
}

pub(in crate::io) fn elements(bytes: &[u8]) -> Result<(Cells, Vec<i32>)> {
    let (mut cells, mut tags, mut row) = (Cells::default(), Vec::new(), Vec::new());
    counted_rows(bytes, "elements", |scanner| {
        let word = scanner.required_word("an element type")?;
        let is_named = |known: &&ElementType| word.eq_ignore_ascii_case(known.name.as_bytes());
        let Some(element_type @ ElementType { name, order, .. }) = TYPES.iter().find(is_named) else {
            let cause = format!("{} is not a supported element type", quote(word));
            return Err(Error::new(cause).cure("use Ln, Tr, Qd, Tt, Py, Pr or Hx"));
        };
        scanner.numbers_in_line(&mut row)?;
        let tag = match row.get(order.len()..) {
            Some([]) => 0,
            Some(&[tag]) if f64::from(tag as i32) == tag => tag as i32,
            _ => return Err(scanner.damaged(format!("{name} takes {} nodes and then a whole tag", order.len()))),
        };
        tags.push(tag);
        element_type.push(&mut cells, &row)
    })?;
    Ok((cells, tags))
}

/// The fibers and, if there are any, the sheets of a `.lon` file.
pub(in crate::io) fn directions(bytes: &[u8]) -> Result<Vec<Field>> {
    let mut scanner = Scanner::new(bytes);
    let (mut fibers, mut sheets, mut row) = (Vec::new(), Vec::new(), Vec::new());
    let (mut width, mut announced) = (None, None);
    while scanner.has_word() {
        scanner.numbers_in_line(&mut row)?;
        match (width, &row[..]) {
            (None, &[count]) if count == 1.0 || count == 2.0 => width = Some(3 * count as usize),
            (None, &[count]) if announced.is_none() => announced = Some(count),
            (_, [_, _, _] | [_, _, _, _, _, _]) if *width.get_or_insert(row.len()) == row.len() => {
                fibers.extend_from_slice(&row[..3]);
                sheets.extend_from_slice(&row[3..]);
            }
            _ => {
                let expected = width.map_or("3 or 6".to_owned(), |width| width.to_string());
                return Err(scanner
                    .error(format!("expected {expected} numbers on the line, found {}", row.len()))
                    .cure("after an optional first line of 1 or 2, each row holds that many directions"));
            }
        }
    }
    if let Some(count) = announced.filter(|&count| 3.0 * count != fibers.len() as f64) {
        return Err(scanner.damaged(format!("the first line is {count}, which is not 1, 2 or the number of rows")));
    }
    Ok(direction_fields(fibers, sheets))
}
