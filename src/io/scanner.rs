//! A cursor over a file that mixes words, numbers and binary blocks, and whose errors name the line.

use super::binary::{self, Endian};
use super::text;
use crate::error::{Error, Result};
use crate::mesh::field::Scalar;

/// How a file stores its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    Binary(Endian),
}

/// A word that starts with `#` starts a comment, which runs to the end of the line.
#[derive(Clone)]
pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Whether `bytes` is a whole file, so that its lines can be numbered.
    is_whole: bool,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Control characters count as space: some editors end a file with one.
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

/// The start of a word from a file, safe to show in a message.
pub(super) fn quote(word: &[u8]) -> String {
    const SHOWN: usize = 40;
    format!("`{}`", text::decode(&word[..word.len().min(SHOWN)]).replace(char::is_control, "?"))
}

impl<'a> Scanner<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, is_whole: true }
    }

    /// For a part of a file. Its errors name no place.
    pub(super) fn fragment(bytes: &'a [u8]) -> Self {
        Self { is_whole: false, ..Self::new(bytes) }
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// Gives an error the current line as its place.
    pub(super) fn locate(&self, error: Error) -> Error {
        let before = &self.bytes[..self.at];
        let count = |end: u8| before.iter().filter(|&&byte| byte == end).count();
        if !self.is_whole {
            error
        } else if before.contains(&0) {
            error.at(format!("byte {}", self.at))
        } else {
            error.at(format!("line {}", 1 + count(b'\n').max(count(b'\r'))))
        }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.locate(Error::new(cause))
    }

    pub(super) fn damaged(&self, cause: impl Into<String>) -> Error {
        self.locate(Error::damaged(cause))
    }

    /// The error for finding `found`, or the end of the file, in place of `expected`.
    pub(super) fn unexpected(&self, expected: &str, found: Option<&[u8]>) -> Error {
        match found {
            Some(word) => self.damaged(format!("expected {expected}, found {}", quote(word))),
            None if self.rest().is_empty() => self.damaged(format!("the file ends where {expected} should follow")),
            None => self.damaged(format!("the line ends where {expected} should follow")),
        }
    }

    #[inline]
    fn skip_while(&mut self, skipped: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !skipped(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Moves to the next word, and tells whether there is one.
    #[inline]
    pub(super) fn has_word(&mut self) -> bool {
        loop {
            self.skip_while(is_space);
            match self.rest().first() {
                Some(b'#') => self.skip_while(|byte| !is_line_end(byte)),
                next => return next.is_some(),
            };
        }
    }

    /// Moves to the next word of this line or else to its end, and tells whether there is one.
    #[inline]
    pub(super) fn line_has_word(&mut self) -> bool {
        self.skip_while(|byte| is_space(byte) && !is_line_end(byte));
        if self.rest().first() == Some(&b'#') {
            self.skip_while(|byte| !is_line_end(byte));
        }
        self.rest().first().is_some_and(|&byte| !is_line_end(byte))
    }

    pub(super) fn word(&mut self) -> Option<&'a [u8]> {
        self.has_word().then(|| self.skip_while(|byte| !is_space(byte)))
    }

    pub(super) fn word_in_line(&mut self) -> Option<&'a [u8]> {
        self.line_has_word().then(|| self.skip_while(|byte| !is_space(byte)))
    }

    /// The next word in lower case.
    pub(super) fn keyword(&mut self) -> Option<String> {
        self.word().map(|word| String::from_utf8_lossy(word).to_ascii_lowercase())
    }

    /// The next word, which must be there; `what` names it in the error.
    pub(super) fn required_word(&mut self, what: &str) -> Result<&'a [u8]> {
        self.word().ok_or_else(|| self.unexpected(what, None))
    }

    /// Passes the next word if it is `keyword` in any letter case.
    pub(super) fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let found = ahead.word().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        if found {
            *self = ahead;
        }
        found
    }

    pub(super) fn expect(&mut self, keyword: &str) -> Result<()> {
        if self.accept(keyword) {
            return Ok(());
        }
        let found = self.word();
        Err(self.unexpected(keyword, found))
    }

    /// The rest of this line, whose ending is passed too.
    pub(super) fn line(&mut self) -> &'a [u8] {
        let line = self.skip_while(|byte| !is_line_end(byte));
        self.at += if self.rest().starts_with(b"\r\n") { 2 } else { self.rest().len().min(1) };
        line
    }

    #[inline]
    pub(super) fn number(&mut self) -> Result<f64> {
        if !self.has_word() {
            return Err(self.unexpected("a number", None));
        }
        match plain_decimal(self.rest()) {
            Some((number, length)) => {
                self.at += length;
                Ok(number)
            }
            None => self.unusual_number(),
        }
    }

    fn unusual_number(&mut self) -> Result<f64> {
        let parse = |word: &[u8]| text::parse_number(std::str::from_utf8(word).ok()?);
        let word = self.skip_while(|byte| !is_space(byte));
        if let Some(number) = parse(word) {
            return Ok(number);
        }
        if let Some(comment) = word.iter().position(|&byte| byte == b'#')
            && let Some(number) = parse(&word[..comment])
        {
            self.at -= word.len() - comment;
            return Ok(number);
        }
        let error = self.unexpected("a number", Some(word));
        Err(if word.contains(&b',') { error.cure("write decimal points, and spaces between numbers") } else { error })
    }

    /// Replaces `row` by the numbers on the rest of this line.
    pub(super) fn numbers_in_line(&mut self, row: &mut Vec<f64>) -> Result<()> {
        row.clear();
        while self.line_has_word() {
            row.push(self.number()?);
        }
        Ok(())
    }

    /// Calls `row` at the start of each remaining line, and checks that there are as many as the first line announced.
    pub(super) fn rows(
        &mut self,
        count: usize,
        what: &str,
        mut row: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut found = 0;
        while self.has_word() {
            row(self).map_err(|error| self.locate(error))?;
            found += 1;
        }
        if found != count {
            return Err(self.damaged(format!("the first line announces {count} {what}, but {found} follow")));
        }
        Ok(())
    }

    /// Takes a number for a count of things in this file, each of which needs at least a bit of it.
    pub(super) fn as_count(&self, number: f64) -> Result<usize> {
        if number < 0.0 || number.fract() != 0.0 {
            return Err(self.damaged(format!("{number} is not a count")));
        }
        if number > (8.0 * self.bytes.len() as f64).min(f64::from(u32::MAX)) {
            return Err(self.damaged(format!("a count of {number} cannot fit in {} bytes", self.bytes.len())));
        }
        Ok(number as usize)
    }

    pub(super) fn count(&mut self) -> Result<usize> {
        let number = self.number()?;
        self.as_count(number)
    }

    pub(super) fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let rest = self.rest();
        let missing = || self.damaged(format!("{length} bytes should follow, but the file ends after {}", rest.len()));
        let taken = rest.get(..length).ok_or_else(missing)?;
        self.at += length;
        Ok(taken)
    }

    /// Appends `count` numbers to `values`. Text that is declared single precision is rounded to it, as VTK does.
    pub(super) fn extend(
        &mut self,
        values: &mut Vec<f64>,
        count: usize,
        scalar: Scalar,
        encoding: Encoding,
    ) -> Result<()> {
        if let Encoding::Binary(endian) = encoding {
            binary::decode(self.take(count.saturating_mul(binary::size_of(scalar)))?, scalar, endian, values);
            return Ok(());
        }
        for _ in 0..count {
            let number = self.number()?;
            values.push(if scalar == Scalar::F32 { f64::from(number as f32) } else { number });
        }
        Ok(())
    }

    pub(super) fn values(&mut self, count: usize, scalar: Scalar, encoding: Encoding) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.extend(&mut values, count, scalar, encoding)?;
        Ok(values)
    }
}

/// The numbers of a text, which must be exactly `count`.
pub(super) fn text_values(text: &str, count: usize, scalar: Scalar) -> Result<Vec<f64>> {
    let mut scanner = Scanner::fragment(text.as_bytes());
    let mut values = Vec::new();
    while scanner.has_word() {
        scanner.extend(&mut values, 1, scalar, Encoding::Text)?;
    }
    if values.len() != count {
        let cause = format!("there are {} numbers where the counts call for {count}", values.len());
        return Err(Error::damaged(cause));
    }
    Ok(values)
}

/// The value and length of a leading word such as `-12.375`, which nearly every number in a mesh file is.
/// Up to 15 digits and their power of ten are exact, so one division rounds correctly.
#[inline]
fn plain_decimal(bytes: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let negative = bytes.first() == Some(&b'-');
    let (mut at, mut mantissa, mut digits, mut point) = (usize::from(negative), 0i64, 0, None);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'0'..=b'9' if digits < POWERS.len() - 1 => {
                mantissa = 10 * mantissa + i64::from(byte - b'0');
                digits += 1;
            }
            b'.' if point.is_none() => point = Some(digits),
            _ if is_space(byte) => break,
            _ => return None,
        }
        at += 1;
    }
    let size = point.map_or(mantissa as f64, |point| mantissa as f64 / POWERS[digits - point]);
    (digits > 0).then_some((if negative { -size } else { size }, at))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_rounds_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..20_000 {
            let word = format!("{:.*}", random.usize(..18), (random.f64() - 0.5) * 10f64.powi(random.i32(-3..12)));
            let read = Scanner::new(word.as_bytes()).number().unwrap();
            assert_eq!(read.to_bits(), word.parse::<f64>().unwrap().to_bits(), "{word}");
        }
    }

    #[test]
    fn an_error_names_the_line_with_any_line_ending() {
        for ending in ["\n", "\r\n", "\r"] {
            let text = ["1# one", "", "# none", "2,5"].join(ending);
            let mut scanner = Scanner::new(text.as_bytes());
            assert_eq!(scanner.number(), Ok(1.0));
            let message = scanner.number().unwrap_err().to_string();
            assert!(message.starts_with("line 4") && message.contains("decimal points"), "{message}");
        }
    }
}
