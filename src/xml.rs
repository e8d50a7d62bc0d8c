//! An XML document as a tree, for VTK's formats, XDMF and CellML.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Error, Result};

/// Meshes nest ten elements at most, and a long sum in MathML one for each term.
const DEEPEST: usize = 200;

/// An XML element. Its own name and its attributes' are in lower case, and its own has no namespace prefix.
#[derive(Default)]
pub(crate) struct Element<'a> {
    pub(crate) name: String,
    attributes: Vec<(String, String)>,
    pub(crate) text: Cow<'a, str>,
    pub(crate) children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    fn open(tag: &BytesStart) -> quick_xml::Result<Self> {
        let local_name = tag.name().0.rsplit(':').next().unwrap_or_default();
        let mut element = Self { name: local_name.to_ascii_lowercase(), ..Self::default() };
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            // meshio does not escape a name's ampersands.
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).unwrap_or(attribute.value.clone());
            element.attributes.push((attribute.key.0.to_ascii_lowercase(), value.into_owned()));
        }
        Ok(element)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0.eq_ignore_ascii_case(key)).map(|attribute| &*attribute.1)
    }

    pub(crate) fn is(&self, key: &str, value: &str) -> bool {
        self.get(key).is_some_and(|found| found.trim().eq_ignore_ascii_case(value))
    }

    pub(crate) fn count(&self, key: &str, default: usize) -> Result<usize> {
        let Some(text) = self.get(key).map(str::trim).filter(|text| !text.is_empty()) else { return Ok(default) };
        text.parse().map_err(|_| {
            Error::damaged(format!("{key} is `{:.40}`, which is no count", text.replace(char::is_control, "?")))
        })
    }

    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name.eq_ignore_ascii_case(name))
    }
}

/// Returns the root. VTK's appended data is not XML, so parsing ends at its tag, which is returned too.
pub(crate) fn parse(xml: &str) -> Result<(Element<'_>, Option<Element<'_>>)> {
    let mut reader = Reader::from_str(xml);
    let mut open: Vec<Element> = Vec::new();
    let mut is_entity = false;
    loop {
        let at = reader.buffer_position() as usize;
        let fault = |cause: &dyn std::fmt::Display| {
            let line = 1 + xml.bytes().take(at).filter(|&byte| byte == b'\n').count();
            Error::damaged(format!("the XML is broken: {cause}")).at(format!("line {line}"))
        };
        let event = reader.read_event().map_err(|error| fault(&error))?;
        let follows_entity = std::mem::replace(&mut is_entity, matches!(event, Event::GeneralRef(_)));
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
                Some(element) if follows_entity => element.text.to_mut().push_str(&text),
                Some(element) => element.text.to_mut().extend([" ", &text]),
                None => {}
            },
            Event::GeneralRef(entity) => {
                let written = format!("&{};", &*entity);
                let meant = quick_xml::escape::unescape(&written).unwrap_or(Cow::Borrowed(&written));
                open.last_mut().into_iter().for_each(|element| element.text.to_mut().push_str(&meant));
            }
            Event::End(_) | Event::Empty(_) => match (open.pop(), open.last_mut()) {
                (Some(child), Some(parent)) => parent.children.push(child),
                (root, _) => return Ok((root.unwrap_or_default(), None)),
            },
            _ => {}
        }
    }
}

/// A name as the value of an attribute. XML cannot hold most control characters at all.
pub(crate) fn attribute_text(name: &str) -> String {
    let name = name.replace(|letter: char| letter.is_control() || matches!(letter, '\u{FFFE}' | '\u{FFFF}'), " ");
    quick_xml::escape::escape(name).into_owned()
}
