//! Restitution curves as CSV: written plainly, and read as spreadsheets and people save them.

use std::path::Path;

use crate::error::{Error, Result};
use crate::heart::restitution::{APD_RANGE, CV_RANGE, Curve, Restitution};
use crate::io::table::{Row, Table, number};
use crate::io::{atomic, text};
use crate::mesh::arrays::is_punctuation;
use crate::sort::SortByNumber;
use crate::training::Curves;
use crate::units::{Speed, Time};

const HEADER: &str = "di_ms,apd_ms,cv_cm_s";

/// A file name for a tissue's curves that is safe whatever the tissue is called, and differs for each.
pub fn file_name(tissue: &str) -> String {
    let escaped =
        |c: char| if c.is_alphanumeric() || "-_ ".contains(c) { c.into() } else { format!("%{:02X}", c as u32) };
    tissue.chars().map(escaped).collect::<String>() + ".csv"
}

/// Writes both curves as CSV from DI_min on, so that reading them back gives the same tissue.
pub fn write(path: &Path, restitution: &Restitution) -> Result<()> {
    atomic::write(path, |out| {
        writeln!(out, "{HEADER}")?;
        restitution.rows().iter().try_for_each(|[di, apd, cv]| writeln!(out, "{di},{apd},{cv}"))
    })
}

pub(crate) fn read(path: &Path) -> Result<Curves> {
    parse(&text::read(path)?).map_err(|error| error.in_file(path))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Quantity {
    Di,
    Apd,
    Cv,
}

impl Quantity {
    /// By the first word of a column's heading.
    fn named(heading: &str) -> Option<Self> {
        match words(heading).first()?.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "di" | "diastolic" => Some(Self::Di),
            "apd" | "action" => Some(Self::Apd),
            "cv" | "cvl" | "conduction" | "velocity" | "speed" => Some(Self::Cv),
            _ => None,
        }
    }

    /// The factor to ms or cm/s, if the heading ends in a unit.
    fn factor(self, heading: &str) -> Option<f64> {
        let words = words(&heading.to_lowercase().replace("sec", "s").replace("_per_", "/"));
        match (self, &words[..]) {
            (Self::Cv, [.., length, time]) => format!("1 {length}/{time}").parse().ok().map(Speed::cm_per_s),
            (Self::Di | Self::Apd, [.., time]) if time != "min" => format!("1 {time}").parse().ok().map(Time::ms),
            _ => None,
        }
    }

    /// A cell's number, and the factor to ms or cm/s if the cell has a unit of its own, as in `40 ms`.
    fn in_cell(self, cell: &str) -> Option<(f64, Option<f64>)> {
        if let Some(value) = number(cell) {
            return Some((value, None));
        }
        let (digits, unit) = cell.split_at(cell.rfind(|letter: char| letter.is_ascii_digit())? + 1);
        let words_in_unit = if self == Self::Cv { 2 } else { 1 };
        let factor = self.factor(unit).filter(|_| words(unit).len() == words_in_unit)?;
        Some((number(digits)?, Some(factor)))
    }

    /// What [`Self::allows`], for people.
    fn range(self) -> String {
        match self {
            Self::Di => "0 ms or more".to_owned(),
            Self::Apd => format!("{} to {} ms", APD_RANGE.start(), APD_RANGE.end()),
            Self::Cv => format!("{} to {} cm/s", CV_RANGE.start(), CV_RANGE.end()),
        }
    }

    /// Whether a column without a unit, by its largest value, can only be in ms or cm/s.
    fn is_plainly_usual(self, largest: f64) -> bool {
        if self == Self::Cv { (5.0..=200.0).contains(&largest) } else { (20.0..=20_000.0).contains(&largest) }
    }

    fn allows(self, value: f64) -> bool {
        match self {
            Self::Di => value.is_finite() && value >= 0.0,
            Self::Apd => APD_RANGE.contains(&value),
            Self::Cv => CV_RANGE.contains(&value),
        }
    }
}

fn words(heading: &str) -> Vec<String> {
    heading.split(is_punctuation).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// The header is the first line that names the DI and a curve, and has a DI in one of the `rows_tried` rows under it.
fn find_table(text: &str, rows_tried: usize) -> Option<Table<'_>> {
    Table::candidates(text).find_map(|mut table| {
        let named: Vec<Option<Quantity>> = table.headings.iter().map(|heading| Quantity::named(heading)).collect();
        let di = named.iter().position(|quantity| *quantity == Some(Quantity::Di))?;
        named.iter().flatten().find(|quantity| **quantity != Quantity::Di)?;
        let is_unit = |cell: &String| words(cell).len() == 1 && Quantity::Di.factor(cell).is_some();
        if let Some(units) = table.rows().next().filter(|row| row.cells.get(di).is_some_and(is_unit)) {
            table.headings.iter_mut().zip(units.cells).for_each(|(heading, unit)| *heading += &format!(" {unit}"));
            table.lines_above = units.line;
        }
        table.rows().take(rows_tried).find_map(|row| Quantity::Di.in_cell(row.cells.get(di)?))?;
        Some(table)
    })
}

/// A table of curves.
struct Columns {
    headings: Vec<String>,
    rows: Vec<Row>,
}

impl Columns {
    /// A column in ms or cm/s, with none for an empty cell.
    fn column(&self, quantity: Quantity) -> Result<Option<Vec<Option<f64>>>> {
        let mut found = self.headings.iter().enumerate().filter(|column| Quantity::named(column.1) == Some(quantity));
        let Some((index, heading)) = found.next() else { return Ok(None) };
        if let Some((_, other)) = found.next() {
            let cure = "a file holds one tissue's curves, so keep one of the two";
            return Err(Error::new(format!("the columns `{heading}` and `{other}` hold the same quantity")).cure(cure));
        }
        let factor = quantity.factor(heading);
        let impossible = |row: &Row| {
            let cure = format!("give {}, without thousands separators, or leave the cell empty", quantity.range());
            row.error(format!("`{}` is not a possible `{heading}`", row.cells[index])).cure(cure)
        };
        // Each cell that is not empty: its row, its value, and whether the unit of that is a guess.
        let mut filled = Vec::new();
        for (row, Row { cells, .. }) in self.rows.iter().enumerate() {
            let Some(cell) = cells.get(index).filter(|cell| !cell.is_empty()) else { continue };
            let read = quantity.in_cell(cell).filter(|read| read.0.is_finite());
            let (value, own_factor) = read.ok_or_else(|| impossible(&self.rows[row]))?;
            let factor = own_factor.or(factor);
            filled.push((row, value * factor.unwrap_or(1.0), factor.is_none()));
        }
        let largest_guess = filled.iter().filter(|cell| cell.2).map(|cell| cell.1).reduce(f64::max);
        if largest_guess.is_some_and(|largest| heading.contains(['(', '[', '/']) || !quantity.is_plainly_usual(largest))
        {
            let cure = "end its heading with a unit, as in `DI (ms)`, `apd_s`, `CV (m/s)` or `cv_cm_s`";
            return Err(Error::new(format!("the unit of the column `{heading}` is unclear")).cure(cure));
        }
        let mut values = vec![None; self.rows.len()];
        for &(row, value, _) in &filled {
            if !quantity.allows(value) {
                return Err(impossible(&self.rows[row]));
            }
            values[row] = Some(value);
        }
        Ok((!filled.is_empty()).then_some(values))
    }

    fn curve(&self, intervals: &[Option<f64>], quantity: Quantity) -> Result<Option<Curve>> {
        let Some(values) = self.column(quantity)? else { return Ok(None) };
        let mut samples = Vec::new();
        for ((row, di), value) in self.rows.iter().zip(intervals).zip(values) {
            let no_di = || row.error("the row has no DI").cure("fill it in or delete it");
            samples.extend(value.map(|value| Ok((row.line, [di.ok_or_else(no_di)?, value]))).transpose()?);
        }
        samples.sort_by_number(|sample| sample.1[0]);
        samples.dedup_by_key(|sample| sample.1);
        if let Some(pair) = samples.windows(2).find(|pair| pair[0].1[0] == pair[1].1[0]) {
            let cause = format!("lines {} and {} give two values at a DI of {} ms", pair[0].0, pair[1].0, pair[0].1[0]);
            return Err(Error::new(cause).cure("keep one, or their mean"));
        }
        Ok(Some(Curve { samples: samples.into_iter().map(|sample| sample.1).collect() }))
    }
}

pub(crate) fn parse(text: &str) -> Result<Curves> {
    let no_table = || {
        Error::new("there is no header that names the DI and the APD or the CV, with numbers under it")
            .cure(format!("begin the table with a line such as {HEADER}"))
    };
    // A first row with a slip in it is named when its column is read.
    let table = find_table(text, 1).or_else(|| find_table(text, 2)).ok_or_else(no_table)?;
    table.check_rows(table.headings.len(), |_| true)?;
    table.check_decimal_marks()?;
    table.check_no_totals()?;
    let table = Columns { rows: table.rows().collect(), headings: table.headings };
    let intervals = table.column(Quantity::Di)?.ok_or_else(no_table)?;
    let curves =
        Curves { apd_ms: table.curve(&intervals, Quantity::Apd)?, cv_cm_s: table.curve(&intervals, Quantity::Cv)? };
    if curves == Curves::default() { Err(no_table()) } else { Ok(curves) }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "di_ms,apd_ms,cv_cm_s\n62.5,125,31.25\n500,187.5,50\n";

    #[test]
    fn a_table_as_people_save_it_equals_the_clean_one() {
        for text in [
            "sep=;\nAPD, DI and CV of pig 3;;\n;;\nCV [cm/s];DI [ms];APD90 [ms]\n50;500;187,5\n31,25;62,5;125\n;;\n",
            "# DI APD CV\n 6.25D1   125  31.25 # shortest\n\n500 187.5 5.0d+1\n",
            "DI (s)  APD (s)  CV (m/s)\n0.0625 0.125 0.3125\n0.5 0.1875 0.5\n",
            "note\tDiastolic interval\tAPD\tConduction velocity\n\tms\tmsec\tmm/ms\na\t62.5\t125\t0.3125\n\t500\t187.5\t.5",
            "cell,di,apd,cv,note\npig #3,62.5,125,31.25, \"two\nlines\"\npig #3,500,187.5,50 # rested, at last\n",
            "di,apd_ms,cv\n62.5 ms,0.125 s,0.3125m/s\n0.5s,187.5,50 cm/s\n",
            "\"\",\"di\",\"apd\",\"cv\"\n1,\"62,5\",125,\"31,25\"\n2,500,,50\n3,500,\"187,5\",50,\n",
        ] {
            assert_eq!(parse(text), Ok(parse(CLEAN).unwrap()), "{text}");
        }
    }

    #[test]
    fn a_unit_may_stand_in_each_cell() {
        let curves = read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/faults/curves_units_in_cells.csv"));
        assert_eq!(curves.unwrap().apd_ms.unwrap().samples, [[40.0, 110.0], [1000.0, 195.0]]);
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_cause() {
        for (text, cause) in [
            ("60,120,30\n500,190,50", "no header"),
            ("di,apd\n", "no header"),
            ("di,apd\n60,5,120,5", "line 2: the row has 4 cells"),
            ("di;apd\n60,5;120\n1.000;190", "line 3: the point in `1.000` may mark"),
            ("di,apd\n60,120\n\"1,000\",190", "line 3: the comma in `1,000` may mark"),
            ("di,cv\n60,0.3\n500,0.5", "unit of the column `cv`"),
            ("di,cv (in/s)\n60,12\n500,20", "unit of the column"),
            ("di,apd (\u{FFFD}s)\n60,1.2\n500,2", "unit of the column"),
            ("di,apd,note\n60,120,\"old\n70,130,new", "line 2: a quote is still open"),
            ("di,apd\n\n# none\n60,#DIV/0!", "line 4: `#DIV/0!`"),
            ("di,apd50,apd90\n60,100,120", "`apd50` and `apd90`"),
            ("di,apd\n60,120\n60,130", "lines 2 and 3"),
            ("di,apd\n60,120\n70,nan", "line 3: `nan`"),
            ("di,apd\nn/a,120\n70,130", "line 2: `n/a`"),
            ("di,apd\n60 mm,120\n70,130", "line 2: `60 mm`"),
            ("di_ms,apd_ms\n60,0.1\n500,0.2", "line 2: `0.1` is not a possible `apd_ms`; give 1 to 10000 ms"),
            ("di,apd\n60,120\n,130", "line 3: the row has no DI"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }

    #[test]
    fn a_damaged_table_gives_an_error_or_valid_curves() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let mut text: Vec<char> = CLEAN.chars().collect();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..text.len());
                text[at] = random.choice(" \t\n,;.\"#([-e05µ".chars().collect::<Vec<_>>()).unwrap();
            }
            let curves = parse(&String::from_iter(text)).unwrap_or_default();
            for Curve { samples } in curves.apd_ms.iter().chain(&curves.cv_cm_s) {
                assert!(samples.is_sorted_by(|a, b| a[0] < b[0]) && samples.iter().all(|sample| sample[1] > 0.0));
                assert!(!samples.is_empty());
            }
        }
    }
}
