//! A film in openCARP's IGB format: a text header, then one frame after another.

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{Film, Sample, create};
use crate::error::Result;

const HEADER_BYTES: usize = 1024;
/// meshalyzer refuses a line of 80 characters or more.
const BLANK_LINE_LENGTH: usize = 70;
const LINE_END: &str = "\r\n";
const FORM_FEED: &str = "\x0c";

/// For meshalyzer. The header has no `dim_t`, which readers count in different ways.
pub(crate) fn write(path: &Path, film: Film, mut frames: impl Iterator<Item = Vec<u8>>) -> Result<()> {
    create(path, |out| {
        out.write_all(header(film, "").as_bytes())?;
        frames.try_for_each(|frame| out.write_all(&frame))
    })
}

/// For pyCEPS, which reads gzip and needs the time of the last frame.
pub(crate) fn write_compressed(path: &Path, film: Film, mut frames: impl Iterator<Item = Vec<u8>>) -> Result<()> {
    let last_ms = (film.frame_count - 1) as f64 * film.interval_ms;
    create(path, |out| {
        let mut out = GzEncoder::new(out, Compression::fast());
        out.write_all(header(film, &format!("dim_t:{last_ms}{LINE_END}")).as_bytes())?;
        frames.try_for_each(|frame| out.write_all(&frame))?;
        out.finish().map(drop)
    })
}

fn header(film: Film, more_lines: &str) -> String {
    let (nodes, frames, step) = (film.mesh.node_count(), film.frame_count, film.interval_ms);
    let number_type = match film.sample {
        Sample::Byte => "byte",
        Sample::Float => "float",
    };
    let mut text = format!("x:{nodes} y:1 z:1 t:{frames} type:{number_type} systeme:little_endian{LINE_END}");
    text += &format!("org_t:0 inc_t:{step} unites_t:ms{LINE_END}{more_lines}");
    let padded_length = HEADER_BYTES - LINE_END.len() - FORM_FEED.len();
    while text.len() + BLANK_LINE_LENGTH + LINE_END.len() <= padded_length {
        text += &format!("{:BLANK_LINE_LENGTH$}{LINE_END}", "");
    }
    format!("{text:padded_length$}{LINE_END}{FORM_FEED}")
}
