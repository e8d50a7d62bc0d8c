//! Reads PVTU and PVTP files, which list the files that hold a mesh's pieces.

use std::collections::BTreeSet;

use super::xml_reader::read_pieces;
use crate::error::{Error, Result};
use crate::io::allowance::Allowance;
use crate::io::companions::Companions;
use crate::io::pieces::Pieces;
use crate::io::scanner::quote;
use crate::io::{atomic, text};
use crate::mesh::dataset::Dataset;
use crate::xml;

pub(in crate::io) fn read(bytes: &[u8], companions: Companions) -> Result<Dataset> {
    let text = text::decode(bytes);
    let (root, _) = xml::parse(&text)?;
    let (mut pieces, mut allowance, mut seen) = (Pieces::default(), Allowance::default(), BTreeSet::new());
    for piece in root.all("PUnstructuredGrid").chain(root.all("PPolyData")).flat_map(|body| body.all("Piece")) {
        let source = piece.get("Source").ok_or_else(|| Error::damaged("a piece names no file"))?;
        let (path, bytes) = companions(source.trim())?;
        if !seen.insert(atomic::resolve(&path)) {
            return Err(Error::damaged(format!("the piece {} is listed twice", quote(source.as_bytes()))));
        }
        read_pieces(&text::without_mark(bytes), &mut pieces, &mut allowance).map_err(|error| error.in_file(&path))?;
    }
    Ok(pieces.join())
}
