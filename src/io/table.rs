//! Reads a table as spreadsheets and people save it: under any titles, with any usual delimiter, and with comments.

use super::text;
use crate::error::{Error, Result};
use crate::mesh::arrays::plain;

/// What may separate cells, in the order in which to try it. A space stands for any run of spaces and tabs.
const DELIMITERS: [char; 4] = [';', '\t', ',', ' '];
/// No title is longer, and a file that is no table is not searched to its end.
const MOST_TITLE_LINES: usize = 100;
/// What a spreadsheet's last row is called if it sums up the others.
const SUMMARIES: [&str; 5] = ["total", "totals", "sum", "mean", "average"];
/// What spreadsheets, R and pandas write for a missing number, in lower case.
const MISSING: [&str; 10] = ["", "na", "n/a", "n.a.", "#n/a", "#div/0!", "#num!", "#value!", "null", "none"];

/// The rows of a text from some line on. They are split only when they are asked for.
#[derive(Clone)]
pub(crate) struct Table<'a> {
    /// One for each column, or none at all.
    pub(crate) headings: Vec<String>,
    pub(crate) delimiter: char,
    /// Whether `#` starts a comment among the rows.
    pub(crate) has_comments: bool,
    /// The number of lines above the first row.
    pub(crate) lines_above: usize,
    header: &'a str,
    text: &'a str,
}

/// A row that has some cell.
pub(crate) struct Row {
    /// The number of its first line, counted from 1.
    pub(crate) line: usize,
    /// Without quotes and surrounding space.
    pub(crate) cells: Vec<String>,
}

impl Row {
    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(cause).at(format!("line {}", self.line))
    }
}

impl<'a> Table<'a> {
    /// The tables that a text may hold, from which a reader takes the first that has its headings. Each of the first
    /// lines is tried as the header, with each delimiter.
    pub(crate) fn candidates(text: &'a str) -> impl Iterator<Item = Self> {
        let lines = (1..).zip(text.lines()).filter(|line| !is_blank(line.1)).take(MOST_TITLE_LINES);
        lines.flat_map(move |(lines_above, header)| {
            DELIMITERS.into_iter().map(move |delimiter| {
                let headings = cells(header.trim_start_matches(['#', '%', ' ']), delimiter);
                Self { headings, delimiter, has_comments: true, lines_above, header, text }
            })
        })
    }

    /// The cells that the header's line has as a row. It has none if it is a comment.
    pub(crate) fn header_as_row(&self) -> Vec<String> {
        cells(without_comment(self.header, self.delimiter), self.delimiter)
    }

    /// The table in which the header's line is the first row.
    pub(crate) fn without_header(self) -> Self {
        Self { headings: Vec::new(), lines_above: self.lines_above - 1, ..self }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> + use<'a> {
        let Self { delimiter, has_comments, lines_above, text, .. } = *self;
        let lines = text.lines().skip(lines_above);
        split(
            lines.map(move |line| if has_comments { without_comment(line, delimiter) } else { line }),
            delimiter,
            lines_above,
        )
    }

    /// Refuses a row that has a cell which `counts` beyond the last column, or whose open quote hides the next row.
    pub(crate) fn check_rows(&self, columns: usize, counts: impl Fn(&str) -> bool) -> Result<()> {
        for row in self.rows() {
            if row.cells.iter().skip(columns).any(|cell| !cell.is_empty() && counts(cell)) {
                let cause = format!("the row has {} cells, and the table {columns} columns", row.cells.len());
                return Err(row
                    .error(cause)
                    .cure("put a cell that holds commas between quotes, or separate cells by `;`"));
            }
            let holds_row = |cell: &String| cell.lines().skip(1).any(|line| line.contains(self.delimiter));
            if row.cells.iter().any(holds_row) {
                return Err(row.error("a quote is still open at the end of the line").cure("close or remove it"));
            }
        }
        Ok(())
    }

    /// Refuses a last row that sums up the others.
    pub(crate) fn check_no_totals(&self) -> Result<()> {
        match self.rows().last().filter(|row| row.cells.iter().any(|cell| SUMMARIES.contains(&plain(cell).as_str()))) {
            Some(row) => Err(row.error("the last row sums up the others").cure("delete it")),
            None => Ok(()),
        }
    }

    /// Refuses a number such as `1,500` or `1.500` if its mark may part the thousands. The comma may, unless another
    /// number has a decimal comma. The point may only if one has.
    pub(crate) fn check_decimal_marks(&self) -> Result<()> {
        let has_decimal_comma = |cell: &String| {
            cell.contains(',') && number(without_unit(cell)).is_some() && !may_part_thousands(cell, ',')
        };
        let has_decimal_commas = self.rows().any(|row| row.cells.iter().any(has_decimal_comma));
        let (mark, name) = if has_decimal_commas { ('.', "point") } else { (',', "comma") };
        for row in self.rows() {
            if let Some(cell) = row.cells.iter().find(|cell| may_part_thousands(cell, mark)) {
                let cause = format!("the {name} in `{cell}` may mark the decimals or the thousands");
                return Err(row.error(cause).cure("use decimal points throughout, and no thousands separators"));
            }
        }
        Ok(())
    }
}

fn may_part_thousands(cell: &str, mark: char) -> bool {
    let Some((before, after)) = without_unit(cell).split_once(mark) else { return false };
    let is_thousands = before.parse::<i32>().is_ok_and(|count| (1..1000).contains(&count.unsigned_abs()));
    is_thousands && after.len() == 3 && after.bytes().all(|digit| digit.is_ascii_digit())
}

fn cells(line: &str, delimiter: char) -> Vec<String> {
    split([line].into_iter(), delimiter, 0).next().map(|row| row.cells).unwrap_or_default()
}

fn split<'a>(lines: impl Iterator<Item = &'a str>, delimiter: char, lines_above: usize) -> impl Iterator<Item = Row> {
    let mut text = String::new();
    for line in lines {
        // The csv crate does not count an empty line before a row, so each line ends in a space.
        text.extend([line.trim_start_matches(' '), " \n"]);
    }
    let text = match delimiter {
        ' ' => text.replace('\t', " "),
        // A quote opens a cell only if no space comes before it.
        _ => text.replace(&format!("{delimiter} \""), &format!("{delimiter}\"")),
    };
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter as u8).has_headers(false).flexible(true);
    // Valid text in memory, with rows of any length, gives no errors.
    let records = reader.from_reader(std::io::Cursor::new(text)).into_records().flatten();
    let rows = records.map(move |record| Row {
        line: lines_above + record.position().map_or(0, csv::Position::line) as usize,
        cells: if delimiter == ' ' { words(&record) } else { record.iter().map(|cell| cell.trim().into()).collect() },
    });
    rows.filter(|row| !row.cells.iter().all(|cell| is_blank(cell)))
}

/// The cells between runs of spaces. A unit in brackets belongs to the heading before it.
fn words(record: &csv::StringRecord) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in record.iter().map(str::trim).filter(|word| !word.is_empty()) {
        match cells.last_mut() {
            Some(heading) if word.starts_with(['(', '[']) => *heading += word,
            _ => cells.push(word.to_owned()),
        }
    }
    cells
}

/// Also true of empty cells, and of the fence that ends a table copied from Markdown.
fn is_blank(text: &str) -> bool {
    text.chars().all(|letter| letter.is_whitespace() || ",;\"`".contains(letter))
}

/// A line up to its comment. A `#` starts none between quotes, in `#N/A`, or in a cell that numbers follow.
fn without_comment(line: &str, delimiter: char) -> &str {
    let starts_comment = |&at: &usize| {
        let (before, after) = line.split_at(at);
        let mut cells = after.split(delimiter).map(str::trim);
        // Microsoft's C library prints NaN as `1.#QNAN`.
        let is_value = cells.next().is_some_and(is_missing) || before.ends_with("1.");
        let is_quoted = before.matches('"').count() % 2 == 1;
        let is_in_row = delimiter != ' ' && !is_blank(before) && cells.any(|cell| number(cell).is_some());
        !(is_value || is_quoted || is_in_row)
    };
    line.match_indices('#').map(|(at, _)| at).find(starts_comment).map_or(line, |at| &line[..at])
}

/// Whether a cell is empty, or says that its number is missing.
pub(crate) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// A cell's number, with a decimal point or comma.
pub(crate) fn number(cell: &str) -> Option<f64> {
    text::parse_number(cell).or_else(|| text::parse_number(&cell.replace(',', ".").replace('\u{2212}', "-")))
}

/// A cell without one last word such as `ms` or `cm/s`.
pub(crate) fn without_unit(cell: &str) -> &str {
    cell.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '/').trim_end()
}

/// A user's text for a cell that we write. One that a spreadsheet would compute as a formula gets a leading `'`.
pub(crate) fn as_text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}
