//! Reads VTU and VTP files in every encoding, with any number of pieces.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::payload::{Layout, Stream, reserve};
use super::{CellArray, PolyList, scalar_named, text_array_warning, unpack_bits, unsupported_dataset};
use crate::error::{Error, Result};
use crate::io::binary::{self, Endian};
use crate::io::scanner::{DAMAGED, Encoding, Scanner, quote};
use crate::io::text;
use crate::mesh::Vec3;
use crate::mesh::dataset::{Cells, Dataset};
use crate::mesh::field::{Field, Fields, Scalar};

/// A file may expand to this many numbers, plus [`NUMBERS_PER_BYTE`] for each of its bytes.
const NUMBERS_FOR_ANY_FILE: usize = 1 << 24;
/// Compressed meshes hold less than one number a byte, and zlib could be made to give a thousand.
const NUMBERS_PER_BYTE: usize = 8;
/// VTK nests seven elements at most.
const DEEPEST: usize = 32;

/// An XML element. Its own name and its attributes' are in lower case.
#[derive(Default)]
struct Element<'a> {
    name: String,
    attributes: Vec<(String, String)>,
    text: Cow<'a, str>,
    children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    fn open(tag: &BytesStart) -> quick_xml::Result<Self> {
        let mut element = Self { name: tag.name().0.to_ascii_lowercase(), ..Self::default() };
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            // meshio does not escape a name's ampersands.
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).unwrap_or(attribute.value.clone());
            element.attributes.push((attribute.key.0.to_ascii_lowercase(), value.into_owned()));
        }
        Ok(element)
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0.eq_ignore_ascii_case(key)).map(|attribute| &*attribute.1)
    }

    fn is(&self, key: &str, value: &str) -> bool {
        self.get(key).is_some_and(|found| found.trim().eq_ignore_ascii_case(value))
    }

    fn count(&self, key: &str, default: usize) -> Result<usize> {
        let Some(text) = self.get(key).map(str::trim).filter(|text| !text.is_empty()) else { return Ok(default) };
        text.parse()
            .map_err(|_| Error::new(format!("{key} is {}, which is no count", quote(text.as_bytes()))).cure(DAMAGED))
    }

    fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    /// The arrays in the section of this name.
    fn arrays(&self, section: &str) -> impl Iterator<Item = &Self> {
        self.all(section).flat_map(|section| &section.children).filter(|child| child.name.ends_with("array"))
    }
}

/// Parses as far as the appended data, which is not XML, and returns `VTKFile` and the appended data's tag.
fn parse(xml: &str) -> Result<(Element<'_>, Option<Element<'_>>)> {
    let mut reader = Reader::from_str(xml);
    let mut open: Vec<Element> = Vec::new();
    loop {
        let at = reader.buffer_position() as usize;
        let fault = |cause: &dyn std::fmt::Display| {
            let line = 1 + xml.bytes().take(at).filter(|&byte| byte == b'\n').count();
            Error::new(format!("the XML is broken: {cause}")).at(format!("line {line}")).cure(DAMAGED)
        };
        let event = reader.read_event().map_err(|error| fault(&error))?;
        match &event {
            Event::Start(_) if open.len() == DEEPEST => return Err(fault(&"its elements are nested too deeply")),
            Event::Start(tag) | Event::Empty(tag) => open.push(Element::open(tag).map_err(|error| fault(&error))?),
            Event::Eof => return Err(fault(&"the file ends early")),
            _ => {}
        }
        match event {
            Event::Start(_) if open.len() == 2 && open[1].name == "appendeddata" => {
                let appended = open.pop();
                return Ok((open.remove(0), appended));
            }
            Event::Text(text) if !text.trim().is_empty() => match open.last_mut() {
                Some(element) if element.text.is_empty() => element.text = text.into_inner(),
                Some(element) => element.text.to_mut().extend([" ", &text]),
                None => {}
            },
            Event::End(_) | Event::Empty(_) => match (open.pop(), open.last_mut()) {
                (Some(child), Some(parent)) => parent.children.push(child),
                (root, _) => return Ok((root.unwrap_or_default(), None)),
            },
            _ => {}
        }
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
    numbers_left: usize,
}

pub(in crate::io) fn read(bytes: &[u8]) -> Result<Dataset> {
    let (xml, appended) = split_appended(bytes);
    let xml = std::str::from_utf8(xml).map_or_else(|_| Cow::Owned(text::decode(xml)), Cow::Borrowed);
    let (root, appended_tag) = parse(&xml)?;
    let Some(body) = root.all("UnstructuredGrid").chain(root.all("PolyData")).next() else {
        return Err(unsupported_dataset(&quote(root.get("type").unwrap_or(&root.name).as_bytes())));
    };
    let mut decoder = Decoder {
        layout: layout(&root)?,
        appended,
        appended_is_base64: !appended_tag.is_some_and(|tag| tag.is("encoding", "raw")),
        numbers_left: NUMBERS_FOR_ANY_FILE + NUMBERS_PER_BYTE * bytes.len(),
    };
    let mut dataset = Dataset::default();
    dataset.global_fields = decoder.fields(body, "FieldData", None, &mut dataset.warnings)?;
    for piece in body.all("Piece") {
        let piece = decoder.piece(piece)?;
        dataset.append(piece)?;
    }
    Ok(dataset)
}

fn layout(root: &Element) -> Result<Layout> {
    let compressor = root.get("compressor").filter(|name| !name.is_empty());
    if let Some(name) = compressor.filter(|_| !root.is("compressor", "vtkZLibDataCompressor")) {
        return Err(Error::new(format!("the compressor {} is not supported", quote(name.as_bytes())))
            .cure("save the file with zlib or without compression"));
    }
    Ok(Layout {
        endian: if root.is("byte_order", "BigEndian") { Endian::Big } else { Endian::Little },
        header: if root.is("header_type", "UInt64") { Scalar::U64 } else { Scalar::U32 },
        compressed: compressor.is_some(),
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
        dataset.cells = self.cells(piece)?;
        dataset.point_fields = self.fields(piece, "PointData", Some(nodes), &mut dataset.warnings)?;
        dataset.cell_fields = self.fields(piece, "CellData", Some(dataset.cells.len()), &mut dataset.warnings)?;
        Ok(dataset)
    }

    fn cells(&mut self, piece: &Element) -> Result<Cells> {
        let mut cells = Cells::default();
        let count = piece.count("NumberOfCells", 0)?;
        let types = self.required(piece, "Cells", Some("types"), count)?;
        self.cell_array(piece, "Cells", count)?.append_typed(&mut cells, &types)?;
        for list in PolyList::ALL {
            let count = piece.count(&format!("NumberOf{}", list.xml_name()), 0)?;
            self.cell_array(piece, list.xml_name(), count)?.append_to(&mut cells, |_, nodes| Ok(list.kind(nodes)))?;
        }
        Ok(cells)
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
        let array = array.ok_or_else(|| Error::new("the array is missing").cure(DAMAGED));
        let place = || format!("{} of <{section}>", name.unwrap_or("coordinates"));
        array.and_then(|array| self.values(array, count)).map(|found| found.1).map_err(|error| error.at(place()))
    }

    fn fields(
        &mut self,
        parent: &Element,
        section: &str,
        rows: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Fields> {
        let mut fields = Fields::default();
        for array in parent.arrays(section) {
            let name = array.get("Name").unwrap_or_default().to_owned();
            if array.is("type", "String") {
                warnings.push(text_array_warning(&name));
                continue;
            }
            let components = array.count("NumberOfComponents", 1)?;
            let count = rows.map_or_else(|| array.count("NumberOfTuples", 1), Ok)?.saturating_mul(components);
            let (scalar, values) = self.values(array, count).map_err(|error| error.at(format!("array `{name}`")))?;
            fields.add(Field { name, scalar, components, values })?;
        }
        Ok(fields)
    }

    fn values(&mut self, array: &Element, count: usize) -> Result<(Scalar, Vec<f64>)> {
        let type_name = array.get("type").unwrap_or_default();
        let is_bits = array.is("type", "Bit");
        let unknown = || Error::new(format!("{} is not a number type", quote(type_name.as_bytes()))).cure(DAMAGED);
        let scalar = scalar_named(type_name).or(is_bits.then_some(Scalar::U8)).ok_or_else(unknown)?;
        if count == 0 {
            return Ok((scalar, Vec::new()));
        }
        self.numbers_left = self.numbers_left.checked_sub(count).ok_or_else(|| {
            Error::new(format!("{count} more numbers are over the limit for a file of this size"))
                .cure("if the counts are right, save the file without compression")
        })?;
        let unwrapped: Vec<u8>;
        let stream = if array.is("format", "appended") {
            Stream::new(self.appended.get(array.count("offset", 0)?..).unwrap_or_default(), self.appended_is_base64)
        } else if !array.is("format", "binary") {
            return text_values(&array.text, count, scalar).map(|values| (scalar, values));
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
        Ok((scalar, if is_bits { unpack_bits(&values, count) } else { values }))
    }
}

fn text_values(text: &str, count: usize, scalar: Scalar) -> Result<Vec<f64>> {
    let mut scanner = Scanner::fragment(text.as_bytes());
    let mut values = Vec::new();
    while scanner.has_word() {
        scanner.extend(&mut values, 1, scalar, Encoding::Text)?;
    }
    if values.len() != count {
        return Err(
            Error::new(format!("there are {} numbers where the counts call for {count}", values.len())).cure(DAMAGED)
        );
    }
    Ok(values)
}
