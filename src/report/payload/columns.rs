//! Columns of integers as text, which page/model.js unpacks: zigzag-coded as variable-length integers, deflated and
//! in base64.

use std::io::Write;

use base64::Engine;
use serde_json::{Map, Value, json};

use crate::parallel;

pub(super) struct Column {
    name: String,
    pub(super) values: Vec<i32>,
    /// Whether each value is stored as its difference from the one before.
    differences: bool,
}

impl Column {
    /// Of values that lie close to the one before.
    pub(super) fn smooth(name: impl Into<String>, values: impl IntoIterator<Item = i32>) -> Self {
        Self { name: name.into(), values: values.into_iter().collect(), differences: true }
    }

    /// Of values that lie close to zero.
    pub(super) fn small(name: impl Into<String>, values: impl IntoIterator<Item = i32>) -> Self {
        Self { differences: false, ..Self::smooth(name, values) }
    }

    fn encode(&self) -> String {
        let mut bytes = Vec::with_capacity(2 * self.values.len());
        let mut previous = 0;
        for &value in &self.values {
            let stored = if self.differences { value.wrapping_sub(previous) } else { value };
            previous = value;
            let mut rest = ((stored << 1) ^ (stored >> 31)) as u32;
            while rest >= 0x80 {
                bytes.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            bytes.push(rest as u8);
        }
        let mut deflater = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(2));
        let deflated = deflater.write_all(&bytes).and_then(|()| deflater.finish()).expect("memory takes any write");
        base64::engine::general_purpose::STANDARD.encode(deflated)
    }
}

pub(super) fn pack(columns: Vec<Column>) -> Map<String, Value> {
    let entry = |column: Column| {
        let packed = json!({ "differences": column.differences, "base64": column.encode() });
        (column.name, packed)
    };
    parallel::map_owned(columns, entry).into_iter().collect()
}

/// The room that packed columns take in the page.
pub(super) fn bytes_of(packed: &Map<String, Value>) -> usize {
    packed.values().filter_map(|column| column["base64"].as_str()).map(str::len).sum()
}
