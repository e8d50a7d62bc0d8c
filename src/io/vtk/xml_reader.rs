//! Reads VTU and VTP files in every encoding, with any number of pieces.

use super::payload::{Compressor, Layout, Stream};
use super::{CellArray, PolyList, scalar_named, text_array_warning, unpack_bits, unsupported_dataset};
use crate::error::{Error, Result};
use crate::io::allowance::{Allowance, reserve};
use crate::io::binary::{self, Endian};
use crate::io::pieces::Pieces;
use crate::io::scanner::{quote, text_values};
use crate::mesh::Vec3;
use crate::mesh::dataset::Dataset;
use crate::mesh::field::{Field, Fields, Scalar};
use crate::mesh::notes::Space;
use crate::warning::Warning;
use crate::xml::{self, Element};

impl Element<'_> {
    /// The arrays in the section of this name.
    fn arrays(&self, section: &str) -> impl Iterator<Item = &Self> {
        self.all(section).flat_map(|section| &section.children).filter(|child| child.name.ends_with("array"))
    }
}

/// Splits a file after the tag that opens its appended data, and drops the underscore that follows.
fn split_appended(bytes: &[u8]) -> (&[u8], &[u8]) {
    const TAG: &[u8] = b"<AppendedData";
    let tag = bytes.windows(TAG.len()).position(|window| window[0] == b'<' && window.eq_ignore_ascii_case(TAG));
    let mark = tag.and_then(|tag| Some(tag + bytes[tag..].iter().position(|&byte| byte == b'_')?));
    mark.map_or((bytes, &[]), |mark| (&bytes[..mark], &bytes[mark + 1..]))
}

struct Decoder<'a> {
    layout: Layout,
    appended: &'a [u8],
    appended_is_base64: bool,
    allowance: &'a mut Allowance,
}

pub(in crate::io) fn read(bytes: &[u8]) -> Result<Dataset> {
    let mut pieces = Pieces::default();
    read_pieces(bytes, &mut pieces, &mut Allowance::default())?;
    Ok(pieces.join())
}

/// Adds a file's pieces to those of the other files of its mesh.
pub(super) fn read_pieces(bytes: &[u8], pieces: &mut Pieces, allowance: &mut Allowance) -> Result<()> {
    allowance.grant(bytes.len());
    let (xml, appended) = split_appended(bytes);
    let xml = crate::io::text::decode(xml);
    let (root, appended_tag) = xml::parse(&xml)?;
    if root.is("type", "Collection") {
        return Err(Error::new("this only lists a series of meshes").cure("give one of the files that it names"));
    }
    let Some(body) = root.all("UnstructuredGrid").chain(root.all("PolyData")).next() else {
        return Err(unsupported_dataset(&quote(root.get("type").unwrap_or(&root.name).as_bytes())));
    };
    let mut decoder = Decoder {
        layout: layout(&root)?,
        appended,
        appended_is_base64: !appended_tag.is_some_and(|tag| tag.is("encoding", "raw")),
        allowance,
    };
    let mut warnings = Vec::new();
    let global_fields = decoder.fields(body, "FieldData", None, &mut warnings)?;
    let space = body.arrays("FieldData").find(|array| is_space(array)).and_then(|array| decoder.space(array));
    for piece in body.all("Piece") {
        pieces.add(decoder.piece(piece)?)?;
    }
    pieces.describe(global_fields, space, warnings);
    Ok(())
}

fn is_space(array: &Element) -> bool {
    array.is("type", "String") && array.is("Name", Space::KEY)
}

fn layout(root: &Element) -> Result<Layout> {
    let compressor = match root.get("compressor").unwrap_or_default() {
        "" => None,
        _ if root.is("compressor", "vtkZLibDataCompressor") => Some(Compressor::Zlib),
        _ if root.is("compressor", "vtkLZ4DataCompressor") => Some(Compressor::Lz4),
        other => {
            return Err(Error::new(format!("the compressor {} is not supported", quote(other.as_bytes())))
                .cure("save the file again, for example in ParaView, with zlib, LZ4 or no compression"));
        }
    };
    Ok(Layout {
        endian: if root.is("byte_order", "BigEndian") { Endian::Big } else { Endian::Little },
        header: if root.is("header_type", "UInt64") { Scalar::U64 } else { Scalar::U32 },
        compressor,
    })
}

impl Decoder<'_> {
    fn piece(&mut self, piece: &Element) -> Result<Dataset> {
        let mut dataset = Dataset::default();
        let nodes = piece.count("NumberOfPoints", 0)?;
        let coordinates = self.required(piece, "Points", None, nodes.saturating_mul(3))?;
        dataset.points = reserve(nodes)?;
        dataset.points.extend(coordinates.chunks_exact(3).map(Vec3::from_column_slice));
        drop(coordinates);
        self.add_cells(piece, &mut dataset)?;
        dataset.point_fields = self.fields(piece, "PointData", Some(nodes), &mut dataset.warnings)?;
        dataset.cell_fields = self.fields(piece, "CellData", Some(dataset.cells.len()), &mut dataset.warnings)?;
        Ok(dataset)
    }

    fn add_cells(&mut self, piece: &Element, dataset: &mut Dataset) -> Result<()> {
        let count = piece.count("NumberOfCells", 0)?;
        let types = self.required(piece, "Cells", Some("types"), count)?;
        self.cell_array(piece, "Cells", count)?.append_typed(dataset, &types)?;
        for list in PolyList::ALL {
            let count = piece.count(&format!("NumberOf{}", list.xml_name()), 0)?;
            self.cell_array(piece, list.xml_name(), count)?.append_to(dataset, |_, nodes| Ok(list.kind(nodes)))?;
        }
        Ok(())
    }

    fn cell_array(&mut self, piece: &Element, section: &str, count: usize) -> Result<CellArray> {
        let ends = self.required(piece, section, Some("offsets"), count)?;
        let size = ends.last().map_or(0, |&end| end as usize);
        Ok(CellArray { nodes: self.required(piece, section, Some("connectivity"), size)?, ends })
    }

    /// The numbers of an array that may be missing only if it would be empty.
    fn required(&mut self, piece: &Element, section: &str, name: Option<&str>, count: usize) -> Result<Vec<f64>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let array = piece.arrays(section).find(|array| name.is_none_or(|name| array.is("Name", name)));
        let array = array.ok_or_else(|| Error::damaged("the array is missing"));
        let place = || format!("{} of <{section}>", name.unwrap_or("coordinates"));
        array.and_then(|array| self.values(array, count)).map(|found| found.1).map_err(|error| error.at(place()))
    }

    fn fields(
        &mut self,
        parent: &Element,
        section: &str,
        rows: Option<usize>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Fields> {
        let mut fields = Fields::default();
        for array in parent.arrays(section) {
            let name = array.get("Name").unwrap_or_default().to_owned();
            if array.is("type", "String") {
                warnings.extend((!is_space(array)).then(|| text_array_warning(&name)));
                continue;
            }
            let components = array.count("NumberOfComponents", 1)?;
            let count = rows.map_or_else(|| array.count("NumberOfTuples", 1), Ok)?.saturating_mul(components);
            let (scalar, values) = self.values(array, count).map_err(|error| error.at(format!("array `{name}`")))?;
            let mut field = Field { name, scalar, components, values };
            let names = (0..components).map_while(|index| array.get(&format!("ComponentName{index}")));
            field.reorder_by_names(&Vec::from_iter(names.map(str::to_owned)));
            fields.add(field)?;
        }
        Ok(fields)
    }

    fn values(&mut self, array: &Element, count: usize) -> Result<(Scalar, Vec<f64>)> {
        let type_name = array.get("type").unwrap_or_default();
        let unknown = || Error::damaged(format!("{} is not a number type", quote(type_name.as_bytes())));
        let scalar = scalar_named(type_name).or(array.is("type", "Bit").then_some(Scalar::U8)).ok_or_else(unknown)?;
        Ok((scalar, self.numbers(array, scalar, count)?))
    }

    /// 3D Slicer's array of one text: three letters and a zero.
    fn space(&mut self, array: &Element) -> Option<Space> {
        let letters = self.numbers(array, Scalar::U8, 4).ok()?;
        Space::at_start_of(&letters.iter().map(|&letter| letter as u8).collect::<Vec<_>>())
    }

    fn numbers(&mut self, array: &Element, scalar: Scalar, count: usize) -> Result<Vec<f64>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let is_bits = array.is("type", "Bit");
        self.allowance.take(count)?;
        let unwrapped: Vec<u8>;
        let stream = if array.is("format", "appended") {
            Stream::new(self.appended.get(array.count("offset", 0)?..).unwrap_or_default(), self.appended_is_base64)
        } else if !array.is("format", "binary") {
            return text_values(&array.text, count, scalar);
        } else if ['\n', '\r', ' '].iter().any(|&space| array.text.trim().contains(space)) {
            unwrapped = array.text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
            Stream::new(&unwrapped, true)
        } else {
            Stream::new(array.text.trim().as_bytes(), true)
        };
        let size = if is_bits { count.div_ceil(8) } else { count * binary::size_of(scalar) };
        let bytes = stream.bytes(size, self.layout)?;
        let mut values = reserve(count)?;
        binary::decode(&bytes, scalar, self.layout.endian, &mut values);
        Ok(if is_bits { unpack_bits(&values, count) } else { values })
    }
}
