//! Reads legacy VTK files, versions 2 to 5.1, with their sections in any order.

use super::{CellArray, PolyList, scalar_named, text_array_warning, unsupported_dataset};
use crate::error::Result;
use crate::io::binary::Endian;
use crate::io::scanner::{Encoding, Scanner, quote};
use crate::io::text::unescape_name;
use crate::mesh::dataset::Dataset;
use crate::mesh::field::{Field, Scalar};
use crate::mesh::notes::Space;

/// What the arrays that follow belong to, and how many rows they have.
#[derive(Clone, Copy)]
enum Owner {
    Whole,
    Points(usize),
    Cells(usize),
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    encoding: Encoding,
    owner: Owner,
    /// The names of the components of the last array, if its metadata has any.
    component_names: Vec<String>,
    dataset: Dataset,
}

pub(in crate::io) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut scanner = Scanner::new(bytes);
    let encoding = header(&mut scanner)?;
    let mut reader =
        Reader { scanner, encoding, owner: Owner::Whole, component_names: Vec::new(), dataset: Dataset::default() };
    let (mut grid, mut types, mut lists) = (CellArray::default(), Vec::new(), <[CellArray; 4]>::default());
    while let Some(keyword) = reader.scanner.keyword() {
        match keyword.as_str() {
            "points" => {
                let count = reader.scanner.count()?;
                let coordinates = reader.typed_values(3 * count)?;
                reader.dataset.set_points(&coordinates);
            }
            "cells" => grid = reader.cell_array()?,
            "vertices" => lists[PolyList::Verts as usize] = reader.cell_array()?,
            "lines" => lists[PolyList::Lines as usize] = reader.cell_array()?,
            "polygons" => lists[PolyList::Polys as usize] = reader.cell_array()?,
            "triangle_strips" => lists[PolyList::Strips as usize] = reader.cell_array()?,
            "cell_types" => {
                let count = reader.scanner.count()?;
                types = reader.values(count, Scalar::I32)?;
            }
            "point_data" => reader.owner = Owner::Points(reader.scanner.count()?),
            "cell_data" => reader.owner = Owner::Cells(reader.scanner.count()?),
            "field" => reader.field_arrays()?,
            _ => reader.attribute(&keyword)?,
        }
    }
    let mut dataset = reader.dataset;
    grid.append_typed(&mut dataset, &types)?;
    for (list, cells) in PolyList::ALL.into_iter().zip(lists) {
        cells.append_to(&mut dataset, |_, nodes| Ok(list.kind(nodes)))?;
    }
    Ok(dataset)
}

/// Passes the version and the title, which may be missing or look like anything, and the dataset's type.
fn header(scanner: &mut Scanner) -> Result<Encoding> {
    const MOST_TITLE_LINES: usize = 8;
    let start = scanner.clone();
    for _ in 0..MOST_TITLE_LINES {
        let encoding = match scanner.keyword().as_deref() {
            Some("ascii") => Some(Encoding::Text),
            Some("binary") => Some(Encoding::Binary(Endian::Big)),
            _ => None,
        };
        if let Some(encoding) = encoding.filter(|_| !scanner.line_has_word() && scanner.accept("dataset")) {
            if scanner.accept("polydata") || scanner.accept("unstructured_grid") {
                return Ok(encoding);
            }
            let name = quote(scanner.required_word("the dataset's type")?);
            return Err(scanner.locate(unsupported_dataset(&name)));
        }
        scanner.line();
    }
    Err(start.error("the header lacks the lines ASCII or BINARY, and DATASET").cure("check that this is a VTK file"))
}

impl<'a> Reader<'a> {
    /// The numbers under the current heading.
    fn values(&mut self, count: usize, scalar: Scalar) -> Result<Vec<f64>> {
        if self.encoding != Encoding::Text {
            self.scanner.line();
        }
        let values = self.scanner.values(count, scalar, self.encoding)?;
        self.read_metadata();
        Ok(values)
    }

    fn scalar(&self, name: &[u8]) -> Result<Scalar> {
        scalar_named(&String::from_utf8_lossy(name)).ok_or_else(|| self.scanner.unexpected("a number type", Some(name)))
    }

    fn typed_values(&mut self, count: usize) -> Result<Vec<f64>> {
        let name = self.scanner.required_word("a number type")?;
        self.values(count, self.scalar(name)?)
    }

    /// Goes by the shape of the lines, since editors add and remove the blank line that should end the block.
    fn read_metadata(&mut self) {
        self.component_names.clear();
        if !self.scanner.accept("metadata") {
            return;
        }
        let mut has_names = false;
        loop {
            let mut ahead = self.scanner.clone();
            let Some(first) = ahead.keyword() else { return };
            let (second, third) = (ahead.word_in_line(), ahead.word_in_line());
            match first.as_str() {
                "name" if third.is_some_and(|word| word.eq_ignore_ascii_case(b"location")) => {
                    ahead.line();
                    ahead.accept("data");
                }
                "information" if third.is_none() => has_names = false,
                "component_names" => has_names = true,
                _ if second.is_none() && first != "null_array" => {
                    self.component_names.extend(has_names.then(|| unescape_name(first.as_bytes())));
                }
                _ => return,
            }
            ahead.line();
            self.scanner = ahead;
        }
    }

    fn cell_array(&mut self) -> Result<CellArray> {
        let (count, size) = (self.scanner.count()?, self.scanner.count()?);
        if self.scanner.accept("offsets") {
            let ends = self.typed_values(count)?.into_iter().skip(1).collect();
            self.scanner.expect("CONNECTIVITY")?;
            return Ok(CellArray { ends, nodes: self.typed_values(size)? });
        }
        // Before version 5, each cell is its number of nodes and then the nodes.
        let heading = self.scanner.clone();
        let values = self.values(size, Scalar::I32)?;
        let mismatch = || heading.damaged(format!("{size} numbers do not make {count} cells"));
        let (mut cells, mut rest) = (CellArray::default(), &values[..]);
        while let Some((&length, after)) = rest.split_first() {
            let nodes;
            (nodes, rest) = after.split_at_checked(length as usize).ok_or_else(mismatch)?;
            cells.nodes.extend_from_slice(nodes);
            cells.ends.push(cells.nodes.len() as f64);
        }
        if cells.ends.len() == count { Ok(cells) } else { Err(mismatch()) }
    }

    fn field_arrays(&mut self) -> Result<()> {
        self.scanner.required_word("the field's name")?;
        for _ in 0..self.scanner.count()? {
            if self.scanner.accept("null_array") {
                continue;
            }
            let name = unescape_name(self.scanner.required_word("an array's name")?);
            let (components, rows) = (self.scanner.count()?, self.scanner.count()?);
            let type_name = self.scanner.required_word("a number type")?;
            self.array(name, type_name, components, rows)?;
        }
        Ok(())
    }

    fn attribute(&mut self, keyword: &str) -> Result<()> {
        let unknown = self.scanner.clone();
        let unknown = || unknown.unexpected("a section such as POINTS or CELL_DATA", Some(keyword.as_bytes()));
        let (Owner::Points(rows) | Owner::Cells(rows)) = self.owner else { return Err(unknown()) };
        let name = unescape_name(self.scanner.word().ok_or_else(unknown)?);
        let mut components = match keyword {
            "scalars" | "global_ids" | "pedigree_ids" | "edge_flags" => 1,
            "vectors" | "normals" => 3,
            "tensors6" => 6,
            "tensors" => 9,
            "texture_coordinates" => self.scanner.count()?,
            "color_scalars" => {
                let components = self.scanner.count()?;
                let values = self.colours(rows.saturating_mul(components))?;
                return self.add(Field { name, scalar: Scalar::U8, components, values });
            }
            "lookup_table" => {
                let entries = self.scanner.count()?;
                return self.colours(4 * entries).map(drop);
            }
            _ => return Err(unknown()),
        };
        let type_name = self.scanner.required_word("a number type")?;
        if keyword == "scalars" {
            if self.scanner.line_has_word() {
                components = self.scanner.count()?;
            }
            if self.scanner.accept("lookup_table") {
                self.scanner.word_in_line();
            }
        }
        self.array(name, type_name, components, rows)
    }

    /// Colours are bytes, which text files write as fractions.
    fn colours(&mut self, count: usize) -> Result<Vec<f64>> {
        let factor = if self.encoding == Encoding::Text { 255.0 } else { 1.0 };
        Ok(self.values(count, Scalar::U8)?.into_iter().map(|value| (value * factor).round()).collect())
    }

    fn array(&mut self, name: String, type_name: &[u8], components: usize, rows: usize) -> Result<()> {
        let count = rows.saturating_mul(components);
        let (scalar, values) = match &type_name.to_ascii_lowercase()[..] {
            b"string" | b"utf8_string" => {
                match Space::at_start_of(self.skip_strings(count)?).filter(|_| name == Space::KEY) {
                    Some(space) => self.dataset.notes.space = Some(space),
                    None => self.dataset.warnings.push(text_array_warning(&name)),
                }
                return Ok(());
            }
            b"bit" if self.encoding == Encoding::Text => (Scalar::U8, self.values(count, Scalar::U8)?),
            b"bit" => (Scalar::U8, super::unpack_bits(&self.values(count.div_ceil(8), Scalar::U8)?, count)),
            _ => {
                let scalar = self.scalar(type_name)?;
                (scalar, self.values(count, scalar)?)
            }
        };
        self.add(Field { name, scalar, components, values })
    }

    /// Returns the last of them.
    fn skip_strings(&mut self, count: usize) -> Result<&'a [u8]> {
        let mut last = &[][..];
        self.scanner.line();
        for _ in 0..count {
            let Some(&first) = self.scanner.rest().first() else {
                return Err(self.scanner.unexpected("a string", None));
            };
            if self.encoding == Encoding::Text {
                last = self.scanner.line().trim_ascii();
                continue;
            }
            // The two highest bits say how many bytes the length takes.
            let prefix = self.scanner.take(8 >> (first >> 6))?;
            let length = prefix[1..].iter().fold(u64::from(first & 0x3F), |high, &low| high << 8 | u64::from(low));
            last = self.scanner.take(length as usize)?;
        }
        self.read_metadata();
        Ok(last)
    }

    fn add(&mut self, mut field: Field) -> Result<()> {
        field.reorder_by_names(&self.component_names);
        let fields = match self.owner {
            Owner::Whole => &mut self.dataset.global_fields,
            Owner::Points(_) => &mut self.dataset.point_fields,
            Owner::Cells(_) => &mut self.dataset.cell_fields,
        };
        if fields.get(&field.name).is_some_and(|earlier| is_rounded_copy(earlier, &field)) {
            fields.remove(&field.name);
        }
        fields.add(field).map_err(|error| self.scanner.locate(error))
    }
}

/// Whether an array only repeats a later one in single precision, as our writer's do for meshtool.
fn is_rounded_copy(copy: &Field, exact: &Field) -> bool {
    let agree = |(&a, &b): (&f64, &f64)| a as f32 == b as f32 || a.is_nan() && b.is_nan();
    copy.values.len() == exact.values.len() && copy.values.iter().zip(&exact.values).all(agree)
}
