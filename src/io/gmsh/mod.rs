//! Reads Gmsh's formats 2.2 and 4.1, as text or binary, with physical groups and views as arrays.

mod element_types;
mod groups;
pub(super) mod writer;

use super::allowance::Allowance;
use super::binary::Endian;
use super::scanner::{Encoding, Scanner, quote};
use super::text;
use crate::error::Result;
use crate::mesh::Vec3;
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::{Field, Scalar};
pub(super) use element_types::code_of;
use element_types::element_type;
use groups::Groups;

/// Finds the index of a node or an element from its number in the file, which may be any.
#[derive(Default)]
struct Numbering(Vec<(u64, u32)>);

impl Numbering {
    fn push(&mut self, number: f64) {
        self.0.push((number as u64, self.0.len() as u32));
    }

    /// The list must be sorted.
    fn index(&self, number: f64) -> Option<u32> {
        let number = Some(number as u64).filter(|&whole| whole as f64 == number)?;
        let usual = self.0.get(number.wrapping_sub(1) as usize).filter(|entry| entry.0 == number);
        let found = usual.or_else(|| Some(&self.0[self.0.binary_search_by_key(&number, |entry| entry.0).ok()?]));
        found.map(|entry| entry.1)
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    encoding: Encoding,
    /// The type of counts and numbers in version 4.
    size: Scalar,
    nodes: Numbering,
    elements: Numbering,
    groups: Groups,
    /// Views may leave rows out, so a small file could fill any memory.
    allowance: Allowance,
    dataset: Dataset,
}

pub(super) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut scanner = Scanner::new(bytes);
    let (version, encoding, size) = header(&mut scanner)?;
    let mut reader = Reader {
        scanner,
        encoding,
        size,
        nodes: Numbering::default(),
        elements: Numbering::default(),
        groups: Groups::default(),
        allowance: Allowance::default(),
        dataset: Dataset::default(),
    };
    reader.allowance.grant(bytes.len());
    while let Some(keyword) = reader.scanner.keyword() {
        let unexpected = || reader.scanner.unexpected("a section such as $Nodes", Some(keyword.as_bytes()));
        let section = keyword.strip_prefix('$').ok_or_else(unexpected)?;
        let end = format!("$end{section}");
        reader.scanner.line();
        match (section, version) {
            ("nodes" | "parametricnodes", 2) => reader.nodes_2(section == "parametricnodes")?,
            ("nodes", _) => reader.nodes_4()?,
            ("elements", 2) => reader.elements_2()?,
            ("elements", _) => reader.elements_4()?,
            ("entities" | "partitionedentities", 4) => reader.entities(section != "entities")?,
            ("physicalnames", _) if reader.names_have_dimensions() => reader.physical_names()?,
            ("nodedata" | "elementdata", _) => reader.view(section == "nodedata")?,
            _ => {
                if section == "elementnodedata" {
                    reader.dataset.leave_out("a view with values on each element's nodes is left out");
                }
                while !reader.scanner.accept(&end) {
                    reader.scanner.required_word(&end)?;
                }
                continue;
            }
        }
        reader.scanner.expect(&end)?;
        reader.nodes.0.sort_unstable();
        reader.elements.0.sort_unstable();
    }
    reader.groups.finish(&mut reader.dataset);
    Ok(reader.dataset)
}

/// The major version, the encoding and the type of sizes.
fn header(scanner: &mut Scanner) -> Result<(u8, Encoding, Scalar)> {
    scanner.expect("$MeshFormat")?;
    let (version, is_binary, size) = (scanner.number()?, scanner.number()? != 0.0, scanner.number()?);
    if !(2.0..3.0).contains(&version) && version != 4.1 {
        let cause = format!("version {version} of Gmsh's format is not supported");
        return Err(scanner.error(cause).cure("save the mesh with `gmsh -format msh41` or `msh22`"));
    }
    let mut encoding = Encoding::Text;
    if is_binary {
        scanner.line();
        encoding = Encoding::Binary(if scanner.take(4)? == 1u32.to_be_bytes() { Endian::Big } else { Endian::Little });
    }
    scanner.expect("$EndMeshFormat")?;
    Ok((version as u8, encoding, if size == 4.0 { Scalar::U32 } else { Scalar::U64 }))
}

impl Reader<'_> {
    fn values(&mut self, count: usize, scalar: Scalar) -> Result<Vec<f64>> {
        self.scanner.values(count, scalar, self.encoding)
    }

    fn integer(&mut self) -> Result<i32> {
        Ok(self.values(1, Scalar::I32)?[0] as i32)
    }

    fn count(&mut self, scalar: Scalar) -> Result<usize> {
        let number = self.values(1, scalar)?[0];
        self.scanner.as_count(number)
    }

    /// A count on a line of its own, which is text even in a binary file.
    fn count_line(&mut self) -> Result<usize> {
        let count = self.scanner.count()?;
        self.scanner.line();
        Ok(count)
    }

    fn point(&mut self, extra: usize) -> Result<()> {
        let values = self.values(3 + extra, Scalar::F64)?;
        self.dataset.points.push(Vec3::from_column_slice(&values[..3]));
        Ok(())
    }

    fn nodes_2(&mut self, are_parametric: bool) -> Result<()> {
        for _ in 0..self.count_line()? {
            let number = self.integer()?;
            self.nodes.push(number.into());
            self.point(0)?;
            if are_parametric {
                // A node on a curve has one parameter, one on a surface has two, and any other has none.
                let (dimension, _entity) = (self.integer()?, self.integer()?);
                self.values(if (1..=2).contains(&dimension) { dimension as usize } else { 0 }, Scalar::F64)?;
            }
        }
        Ok(())
    }

    /// Reads the blocks of a section of version 4. `block` gets the three numbers that head each, and its length.
    fn blocks(&mut self, block: impl Fn(&mut Self, [i32; 3], usize) -> Result<()>) -> Result<()> {
        let (blocks, announced, mut found) = (self.count(self.size)?, self.count(self.size)?, 0);
        self.values(2, self.size)?;
        for _ in 0..blocks {
            let (heading, count) = ([self.integer()?, self.integer()?, self.integer()?], self.count(self.size)?);
            block(self, heading, count)?;
            found += count;
        }
        if found != announced {
            return Err(self.scanner.damaged(format!("the section announces {announced} rows, but has {found}")));
        }
        Ok(())
    }

    fn nodes_4(&mut self) -> Result<()> {
        self.blocks(|reader, [dimension, _, parametric], count| {
            reader.values(count, reader.size)?.into_iter().for_each(|number| reader.nodes.push(number));
            (0..count).try_for_each(|_| reader.point(if parametric == 0 { 0 } else { dimension.clamp(0, 3) as usize }))
        })
    }

    fn elements_2(&mut self) -> Result<()> {
        let mut left = self.count_line()?;
        while left > 0 {
            // A binary file gives the type and the number of tags once for a run of elements.
            let (number, code, run) = match self.encoding {
                Encoding::Text => (Some(self.integer()?), self.integer()?, 1),
                Encoding::Binary(_) => (None, self.integer()?, self.count(Scalar::I32)?),
            };
            let tag_count = self.count(Scalar::I32)?;
            left = left.checked_sub(run).ok_or_else(|| self.scanner.damaged("there are too many elements"))?;
            for _ in 0..run {
                let number = number.map_or_else(|| self.integer(), Ok)?;
                let tags = self.values(tag_count, Scalar::I32)?;
                let tag = |index: usize| tags.get(index).map_or(0, |&tag| tag as i32);
                self.element(number.into(), code, Scalar::I32, [tag(0), tag(1)])?;
            }
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Result<()> {
        self.blocks(|reader, [_dimension, entity, code], count| {
            (0..count).try_for_each(|_| {
                let number = reader.values(1, reader.size)?[0];
                reader.element(number, code, reader.size, [0, entity])
            })
        })
    }

    fn element(&mut self, number: f64, code: i32, scalar: Scalar, [physical, geometrical]: [i32; 2]) -> Result<()> {
        let Some((kind, node_count)) = element_type(code) else {
            let cause = format!("Gmsh element type {code} is not supported");
            return Err(self.scanner.error(cause).cure("mesh again with elements of the first or second order"));
        };
        let mut numbers = self.values(node_count, scalar)?;
        if kind == Kind::QuadraticTetrahedron {
            numbers.swap(8, 9);
        }
        for node in &mut numbers {
            let missing = || self.scanner.damaged(format!("element {number} uses node {node}, which does not exist"));
            *node = self.nodes.index(*node).ok_or_else(missing)?.into();
        }
        self.elements.push(number);
        if kind == kind.linear() {
            self.dataset.push_corners(kind, &numbers, 0)?;
        } else {
            self.dataset.cells.push_numbers(kind, &numbers, 0)?;
        }
        self.groups.add_cell(&self.dataset.cells, physical, geometrical);
        Ok(())
    }

    /// Version 2.0 lists only a tag and a name, which could be of any dimension.
    fn names_have_dimensions(&self) -> bool {
        let mut ahead = self.scanner.clone();
        (0..3).all(|_| ahead.number().is_ok())
    }

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.count_line()? {
            let (dimension, tag) = (self.scanner.number()?, self.scanner.number()?);
            let name = text::decode(self.scanner.line());
            self.groups.add_name(dimension as u8, tag as i32, name.trim().trim_matches('"'));
        }
        Ok(())
    }

    /// A count, and then so many integers.
    fn list(&mut self) -> Result<Vec<f64>> {
        let count = self.count(self.size)?;
        self.values(count, Scalar::I32)
    }

    /// Reads `$Entities`, or `$PartitionedEntities`, each of which is the part of an entity in some partitions.
    fn entities(&mut self, are_parts: bool) -> Result<()> {
        if are_parts {
            let (_partitions, ghosts) = (self.values(1, self.size)?, self.count(self.size)?);
            self.values(2 * ghosts, Scalar::I32)?;
        }
        for (dimension, count) in (0..).zip(self.values(4, self.size)?) {
            for _ in 0..self.scanner.as_count(count)? {
                let entity = self.integer()?;
                let mut whole = (i32::from(dimension), entity);
                if are_parts {
                    whole = (self.integer()?, self.integer()?);
                    let _partitions = self.list()?;
                }
                self.values(if dimension == 0 { 3 } else { 6 }, Scalar::F64)?;
                let groups = self.list()?;
                // The border between two partitions is in no group, though it may list those of the cells beside it.
                if whole.0 == i32::from(dimension) {
                    self.groups.add_entity(dimension, entity, whole.1, &groups);
                }
                if dimension > 0 {
                    let _bounding = self.list()?;
                }
            }
        }
        Ok(())
    }

    /// Reads `$NodeData` or `$ElementData`. Rows that the view leaves out are NaN.
    fn view(&mut self, on_nodes: bool) -> Result<()> {
        let mut strings = Vec::new();
        for _ in 0..self.count_line()? {
            if !self.scanner.has_word() {
                return Err(self.scanner.unexpected("the view's name", None));
            }
            strings.push(self.scanner.line().trim_ascii());
        }
        let name = text::decode(strings.first().copied().unwrap_or_default()).trim_matches('"').to_owned();
        let mut text_list = || self.scanner.count().and_then(|n| self.scanner.values(n, Scalar::F64, Encoding::Text));
        let (_times, integers) = (text_list()?, text_list()?);
        self.scanner.line();
        let broken =
            |scanner: &Scanner| scanner.damaged(format!("view {} does not fit the mesh", quote(name.as_bytes())));
        let [_, components, count, ..] = integers[..] else { return Err(broken(&self.scanner)) };
        let components = self.scanner.as_count(components)?;
        let rows = if on_nodes { self.dataset.points.len() } else { self.dataset.cells.len() };
        self.allowance.take(rows * components)?;
        let mut values = vec![f64::NAN; rows * components];
        for _ in 0..self.scanner.as_count(count)? {
            let number = self.integer()?;
            let row = if on_nodes { &self.nodes } else { &self.elements }.index(number.into());
            let row = row.ok_or_else(|| broken(&self.scanner))? as usize;
            values[row * components..][..components].copy_from_slice(&self.values(components, Scalar::F64)?);
        }
        let fields = if on_nodes { &mut self.dataset.point_fields } else { &mut self.dataset.cell_fields };
        fields.add(Field { components, ..Field::reals(&name, values) })
    }
}
