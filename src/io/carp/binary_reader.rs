//! Reads `.bpts`, `.belem` and `.blon` files: a header of text, and then numbers of four bytes.

use super::{TYPES, direction_fields};
use crate::error::{Error, Result};
use crate::io::binary::Endian;
use crate::io::scanner::{Encoding, Scanner};
use crate::mesh::Vec3;
use crate::mesh::dataset::Cells;
use crate::mesh::field::{Field, Scalar};

const HEADER_BYTES: usize = 1024;

/// The counts that start the header, the encoding that follows them, and a scanner at the data.
fn header<const N: usize>(bytes: &[u8]) -> Result<([usize; N], Encoding, Scanner<'_>)> {
    let mut data = Scanner::new(bytes);
    let mut header = Scanner::fragment(data.take(HEADER_BYTES)?);
    let mut number = || header.number().map_err(|_| Error::damaged("the header lacks its counts"));
    let mut counts = [0; N];
    for count in &mut counts {
        *count = data.as_count(number()?)?;
    }
    let endian = if number()? == 0.0 { Endian::Little } else { Endian::Big };
    Ok((counts, Encoding::Binary(endian), data))
}

fn check_end(data: &Scanner) -> Result<()> {
    if data.rest().is_empty() { Ok(()) } else { Err(data.damaged("there is more data than the header announces")) }
}

pub(in crate::io) fn points(bytes: &[u8]) -> Result<Vec<Vec3>> {
    let ([count], encoding, mut data) = header(bytes)?;
    let coordinates = data.values(3 * count, Scalar::F32, encoding)?;
    check_end(&data)?;
    Ok(coordinates.chunks_exact(3).map(Vec3::from_column_slice).collect())
}

pub(in crate::io) fn elements(bytes: &[u8]) -> Result<(Cells, Vec<i32>)> {
    let ([count], encoding, mut data) = header(bytes)?;
    let (mut cells, mut tags, mut row) = (Cells::default(), Vec::new(), Vec::new());
    for _ in 0..count {
        row.clear();
        data.extend(&mut row, 1, Scalar::I32, encoding)?;
        let Some(element_type) = TYPES.iter().find(|known| f64::from(known.code) == row[0]) else {
            let cause = format!("{} is not a supported element type", row[0]);
            return Err(data.error(cause).cure("use Ln, Tr, Qd, Tt, Py, Pr or Hx"));
        };
        data.extend(&mut row, element_type.order.len() + 1, Scalar::I32, encoding)?;
        element_type.push(&mut cells, &row[1..]).map_err(|error| data.locate(error))?;
        tags.push(row[row.len() - 1] as i32);
    }
    check_end(&data)?;
    Ok((cells, tags))
}

pub(in crate::io) fn directions(bytes: &[u8]) -> Result<Vec<Field>> {
    let ([axes, count], encoding, mut data) = header(bytes)?;
    if !(1..=2).contains(&axes) {
        return Err(Error::damaged(format!("the header announces {axes} directions, and not 1 or 2")));
    }
    let (mut fibers, mut sheets) = (Vec::new(), Vec::new());
    for _ in 0..count {
        data.extend(&mut fibers, 3, Scalar::F32, encoding)?;
        data.extend(&mut sheets, 3 * (axes - 1), Scalar::F32, encoding)?;
    }
    check_end(&data)?;
    Ok(direction_fields(fibers, sheets))
}
