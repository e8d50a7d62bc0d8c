//! The numbers of a `DataItem`: inline, in an HDF5 file or in a raw one.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::hdf5::Hdf5File;
use super::pointer;
use crate::error::{Error, Result};
use crate::io::allowance::Allowance;
use crate::io::binary::Endian;
use crate::io::companions::Companions;
use crate::io::scanner::{Encoding, Scanner, quote, text_values};
use crate::mesh::field::Scalar;
use crate::xml::Element;

/// An array with its sizes, of which the first changes slowest.
pub(super) struct Data {
    pub(super) scalar: Scalar,
    pub(super) shape: Vec<usize>,
    pub(super) values: Vec<f64>,
}

impl Data {
    /// Refuses sizes that do not make rows of `width` numbers, such as those of a transposed array. A flat list makes
    /// any rows.
    pub(super) fn check_rows(&self, width: usize) -> Result<()> {
        let widths = row_widths(&self.shape);
        let is_flat = widths.len() <= 2;
        if is_flat || widths.contains(&width) {
            return Ok(());
        }
        Err(Error::new(format!("an array of {} does not have rows of {width}", shown(&self.shape))).cure(TRANSPOSE))
    }

    /// Checks an HDF5 array against the sizes that the XML states. Either may run several of the other's sizes together.
    fn with_stated_shape(self, stated: Vec<usize>) -> Result<Self> {
        let (ours, theirs) = (row_widths(&self.shape), row_widths(&stated));
        if count_of(&stated) == self.values.len() && ours.is_subset(&theirs) {
            return Ok(Self { shape: stated, ..self });
        }
        if count_of(&stated) == self.values.len() && theirs.is_subset(&ours) {
            return Ok(self);
        }
        let cause = format!("the HDF5 array is {}, but its Dimensions say {}", shown(&self.shape), shown(&stated));
        Err(Error::new(cause).cure(format!("check that the two files belong together, and {TRANSPOSE}")))
    }
}

const TRANSPOSE: &str =
    "store a row for each node or cell, which may take transposing an array of MATLAB, Julia or Fortran";

/// The lengths of the rows that an array of these sizes can be cut into, from a single number to all of them.
fn row_widths(shape: &[usize]) -> BTreeSet<usize> {
    let widths = shape.iter().rev().scan(1, |width: &mut usize, &size| {
        *width = width.saturating_mul(size);
        Some(*width)
    });
    widths.chain([1]).collect()
}

fn shown(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}

pub(super) struct DataReader<'a, 'b> {
    root: &'a Element<'a>,
    companions: Companions<'b>,
    hdf5_files: BTreeMap<String, Hdf5File>,
    raw_files: BTreeMap<String, (PathBuf, Vec<u8>)>,
    pub(super) allowance: Allowance,
}

/// Whether an item holds its numbers, and is no selection from other items or function of them.
pub(super) fn is_plain(item: &Element) -> bool {
    item.get("ItemType").is_none() || item.is("ItemType", "Uniform")
}

/// The product of some sizes, or the largest number if that overflows.
pub(super) fn count_of(shape: &[usize]) -> usize {
    shape.iter().fold(1, |count: usize, &size| count.saturating_mul(size))
}

impl<'a, 'b> DataReader<'a, 'b> {
    pub(super) fn new(root: &'a Element<'a>, xml_bytes: usize, companions: Companions<'b>) -> Self {
        let mut allowance = Allowance::default();
        allowance.grant(xml_bytes);
        Self { root, companions, hdf5_files: BTreeMap::new(), raw_files: BTreeMap::new(), allowance }
    }

    /// The children of one name, also those that an element takes from elsewhere.
    pub(super) fn children(&self, parent: &'a Element<'a>, name: &str) -> Result<Vec<&'a Element<'a>>> {
        let mut children = pointer::children(parent, self.root)?;
        children.retain(|child| child.name.eq_ignore_ascii_case(name));
        Ok(children)
    }

    /// The numbers of each item of an element.
    pub(super) fn items(&mut self, parent: &'a Element<'a>) -> Result<Vec<Data>> {
        let cure = "save it as integers, or as floats of single or double precision";
        self.items_of_numbers(parent)?
            .ok_or_else(|| Error::new("its HDF5 array does not hold plain numbers").cure(cure))
    }

    /// As [`Self::items`], but none if an HDF5 array holds something else than plain numbers.
    pub(super) fn items_of_numbers(&mut self, parent: &'a Element<'a>) -> Result<Option<Vec<Data>>> {
        self.children(parent, "DataItem")?.into_iter().map(|item| self.read(item)).collect()
    }

    fn read(&mut self, item: &Element) -> Result<Option<Data>> {
        if !is_plain(item) {
            let item_type = quote(item.get("ItemType").unwrap_or_default().as_bytes());
            return Err(Error::new(format!("data of the type {item_type} is not supported")).cure(super::grid::CONVERT));
        }
        let sizes = item.get("Dimensions").unwrap_or_default().split_whitespace().map(str::parse);
        let shape: Option<Vec<usize>> = sizes.map(std::result::Result::ok).collect();
        let shape = shape.filter(|shape| !shape.is_empty());
        if !item.is("Format", "HDF") {
            let shape = shape.ok_or_else(|| Error::damaged("its data has no valid Dimensions"))?;
            return self.read_plain(item, shape).map(Some);
        }
        match (self.read_hdf5(item.text.trim())?, shape) {
            (Some(data), Some(stated)) => data.with_stated_shape(stated).map(Some),
            (data, _) => Ok(data),
        }
    }

    /// Numbers in the XML itself, or in a raw file.
    fn read_plain(&mut self, item: &Element, shape: Vec<usize>) -> Result<Data> {
        let (scalar, count) = (scalar_of(item)?, count_of(&shape));
        let values = match item.is("Format", "Binary") {
            true => self.read_raw(item, scalar, count)?,
            // Many writers state no precision, or a wrong one, so every digit is kept.
            false => text_values(&item.text, count, Scalar::F64)?,
        };
        // One item may be used again and again.
        self.allowance.take(count)?;
        // DOLFINx states no type for the tags that it writes as text.
        let is_column = shape[1..].iter().all(|&size| size == 1);
        if stated_type(item).is_none()
            && is_column
            && item.text.bytes().all(|byte| b"0123456789- \t\r\n".contains(&byte))
        {
            return Ok(Data { scalar: Scalar::I32, shape, values });
        }
        let is_exact = scalar != Scalar::F32 || values.iter().all(|&value| f64::from(value as f32) == value);
        Ok(Data { scalar: if is_exact { scalar } else { Scalar::F64 }, shape, values })
    }

    /// `location` is a file's name, a colon and a path in that file.
    fn read_hdf5(&mut self, location: &str) -> Result<Option<Data>> {
        let colon = location.rfind(":/").or_else(|| location.rfind(':')).ok_or_else(|| {
            Error::damaged(format!("{} does not name a file and an array in it", quote(location.as_bytes())))
        })?;
        let (name, array) = (location[..colon].trim(), location[colon + 1..].trim());
        let file = match self.hdf5_files.entry(name.to_owned()) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let (path, bytes) = (self.companions)(name)?;
                self.allowance.grant(bytes.len());
                slot.insert(Hdf5File::new(path, bytes)?)
            }
        };
        file.read(array, &mut self.allowance)
    }

    fn read_raw(&mut self, item: &Element, scalar: Scalar, count: usize) -> Result<Vec<f64>> {
        if item.get("Compression").is_some() && !item.is("Compression", "Raw") {
            return Err(Error::new("compressed raw data is not supported").cure(super::grid::CONVERT));
        }
        let (path, bytes) = match self.raw_files.entry(item.text.trim().to_owned()) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(slot) => {
                let file = (self.companions)(slot.key())?;
                self.allowance.grant(file.1.len());
                slot.insert(file)
            }
        };
        let encoding = Encoding::Binary(if item.is("Endian", "Big") { Endian::Big } else { Endian::Little });
        let mut scanner = Scanner::fragment(bytes);
        let values = scanner.take(item.count("Seek", 0)?).and_then(|_| scanner.values(count, scalar, encoding));
        values.map_err(|error| error.in_file(path))
    }
}

fn stated_type<'a>(item: &'a Element) -> Option<&'a str> {
    item.get("NumberType").or(item.get("DataType"))
}

fn scalar_of(item: &Element) -> Result<Scalar> {
    let name = stated_type(item).unwrap_or("Float");
    Ok(match (name.trim().to_ascii_lowercase().as_str(), item.count("Precision", 4)?) {
        ("float", 4) => Scalar::F32,
        ("float", 8) | ("double", _) => Scalar::F64,
        ("char", _) | ("int", 1) => Scalar::I8,
        ("uchar", _) | ("uint", 1) => Scalar::U8,
        ("short", _) | ("int", 2) => Scalar::I16,
        ("ushort", _) | ("uint", 2) => Scalar::U16,
        ("int", 4) => Scalar::I32,
        ("uint", 4) => Scalar::U32,
        ("int", 8) => Scalar::I64,
        ("uint", 8) => Scalar::U64,
        (_, bytes) => {
            let cause = format!("{} of {bytes} bytes is not a number type", quote(name.as_bytes()));
            return Err(Error::damaged(cause));
        }
    })
}
