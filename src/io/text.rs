//! Files as bytes or as text, and numbers as C and Fortran print them.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use crate::error::{Error, Result};

/// Keeps every count of nodes or cells in a file within 32 bits.
const LARGEST_FILE: u64 = 8_000_000_000;

/// A file's bytes without a byte-order mark, and as UTF-8 if it was UTF-16.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_raw(path).map(without_mark)
}

/// A file's bytes as they are.
pub(super) fn read_raw(path: &Path) -> Result<Vec<u8>> {
    let failed = |error| Error::io("read the file", path, &error);
    let metadata = std::fs::metadata(path).map_err(|error| failed(error).cure("check the path"))?;
    if !metadata.is_file() {
        return Err(Error::new("this is not a regular file").in_file(path).cure("give the path of a file"));
    }
    if metadata.len() > LARGEST_FILE {
        return Err(Error::new(format!("the file is over the limit of {} GB", LARGEST_FILE / 1_000_000_000))
            .in_file(path)
            .cure("save it in a binary format, or with fewer arrays"));
    }
    std::fs::read(path).map_err(failed)
}

/// A text file, with every line ending as `\n`.
pub(crate) fn read(path: &Path) -> Result<String> {
    Ok(with_plain_line_ends(&read_raw(path)?))
}

pub(super) fn with_plain_line_ends(bytes: &[u8]) -> String {
    decode(bytes).replace("\r\n", "\n").replace('\r', "\n")
}

/// A mesh file may be binary, so it is decoded only if a byte-order mark says that it is text.
pub(super) fn without_mark(bytes: Vec<u8>) -> Vec<u8> {
    if Encoding::for_bom(&bytes).is_some() { decode(&bytes).into_owned().into_bytes() } else { bytes }
}

/// UTF-8, or what a byte-order mark says. Any other byte becomes the replacement character.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    UTF_8.decode(bytes).0
}

/// Refuses a name or a value from a file if a letter of it was lost in decoding, since it could then match another.
pub(crate) fn check_decoded(text: &str) -> Result<()> {
    if text.contains(char::REPLACEMENT_CHARACTER) {
        return Err(Error::new(format!("`{text}` has a letter that is not UTF-8")).cure("save the file as UTF-8"));
    }
    Ok(())
}

/// A number, also as Fortran (`1.5D-3`, `1.5-103`) or Microsoft's C library (`-nan(ind)`, `1.#INF`) prints it.
pub(crate) fn parse_number(word: &str) -> Option<f64> {
    if let Ok(number) = word.parse() {
        return Some(number);
    }
    let word = word.to_ascii_lowercase();
    let unsigned = word.trim_start_matches(['+', '-']);
    if ["nan(", "1.#qnan", "1.#snan", "1.#ind"].iter().any(|start| unsigned.starts_with(start)) {
        return Some(f64::NAN);
    }
    if unsigned.starts_with("1.#inf") {
        return Some(if word.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY });
    }
    // Fortran drops the letter to make room for an exponent of three digits.
    let sign = word.rfind(['+', '-']).filter(|&sign| word.len() - sign == 4 && word[..sign].contains('.'));
    let with_letter = || sign.and_then(|sign| format!("{}e{}", &word[..sign], &word[sign..]).parse().ok());
    word.replacen(['d', 'q'], "e", 1).parse().ok().or_else(with_letter)
}

/// Prints numbers with spaces between them, each with the fewest digits that read back exactly.
pub(super) struct Row<'a>(pub(super) &'a [f64]);

impl fmt::Display for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .enumerate()
            .try_for_each(|(index, x)| if index == 0 { write!(f, "{x:?}") } else { write!(f, " {x:?}") })
    }
}

/// A number with four significant digits, for people.
pub(crate) fn rounded(number: f64) -> String {
    let short: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    format!("{short:?}").trim_end_matches(".0").to_owned()
}

/// A name without spaces or anything else that would break a header line, as VTK escapes it.
pub(super) fn escape_name(name: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_graphic() && !b"%\"#".contains(&byte);
    name.bytes().map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }).collect()
}

/// Undoes [`escape_name`].
pub(super) fn unescape_name(mut word: &[u8]) -> String {
    let mut name = Vec::new();
    while let Some((&byte, rest)) = word.split_first() {
        let digit = |index: usize| char::from(*rest.get(index)?).to_digit(16);
        match (byte, digit(0), digit(1)) {
            (b'%', Some(high), Some(low)) => {
                name.push((16 * high + low) as u8);
                word = &rest[2..];
            }
            _ => {
                name.push(byte);
                word = rest;
            }
        }
    }
    decode(&name).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_as_other_programs_print_them() {
        for (word, value) in [("1.5D-3", 1.5e-3), ("-2.d+2", -200.0), ("1.5-103", 1.5e-103), ("+.5", 0.5)] {
            assert_eq!(parse_number(word), Some(value), "{word}");
        }
        assert_eq!(parse_number("-1.#INF00"), Some(f64::NEG_INFINITY));
        assert!(["-nan(ind)", "NaN", "1.#QNAN0"].iter().all(|word| parse_number(word).is_some_and(f64::is_nan)));
        assert!(["", "1,5", "1-2", "1.0-2.5", "d", "1.5é-10"].iter().all(|word| parse_number(word).is_none()));
    }

    #[test]
    fn any_name_survives_escaping() {
        for name in ["mag da", "100%", "%41", "épi\n#\"x\""] {
            assert!(escape_name(name).bytes().all(|byte| byte.is_ascii_graphic()));
            assert_eq!(unescape_name(escape_name(name).as_bytes()), name);
        }
    }
}
