//! Reads fibers from a table whose other columns may hold row numbers, coordinates, sheets or remarks.

use super::table::{self, DELIMITERS};
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::mesh::arrays::{FIBER_NAMES, SHEET_NAMES, plain};
use crate::mesh::components::vectors_among;
use crate::warning::{Warning, WarningKind};

/// What spreadsheets, R and pandas write for a missing number, in lower case.
const MISSING: [&str; 10] = ["", "na", "n/a", "n.a.", "#n/a", "#div/0!", "#num!", "#value!", "null", "none"];
/// The names of a vector that is a place, without its axis.
const PLACE_NAMES: &[&str] = &[
    "",
    "p",
    "c",
    "point",
    "points",
    "pos",
    "position",
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "centroid",
    "center",
    "centre",
    "cellcenter",
    "cellcenters",
    "node",
    "vertex",
];
const NORMAL_NAMES: [&str; 5] = ["n", "n0", "s", "normal", "normals"];
/// What a spreadsheet's last row is called if it sums up the others.
const SUMMARIES: [&str; 5] = ["total", "totals", "sum", "mean", "average"];
/// No title is longer, and a file that is no table is not searched to its end.
const LAST_TITLE_LINE: usize = 100;
/// Lengths of directions agree to within this share, even with two digits.
const SAME_LENGTH: f64 = 0.05;
/// A sheet's cosine with its fiber is smaller than this.
const NEARLY_NORMAL: f64 = 0.2;
/// The share of the rows that decides what columns without headings are.
const MOST_ROWS: f64 = 0.9;

const NAME_THE_COLUMNS: &str = "head the fiber's columns fx, fy and fz";

/// Fibers without a mesh.
#[derive(Debug, PartialEq)]
pub(crate) struct FiberTable {
    pub(crate) fibers: Vec<Vec3>,
    /// Where each lies, if the table says so.
    pub(crate) places: Option<Vec<Vec3>>,
    /// Which columns were taken, if there was a choice or a doubt.
    pub(crate) warning: Option<Warning>,
}

impl FiberTable {
    pub(super) fn of(fibers: Vec<Vec3>) -> Self {
        Self { fibers, places: None, warning: None }
    }
}

pub(super) fn parse(text: &str) -> Result<FiberTable> {
    let table = Table::find(text).ok_or_else(|| {
        Error::new("there is no row of three numbers").cure("give one row such as 0.8,0.6,0 for each cell or node")
    })?;
    let (fiber_columns, place_columns) = table.choose_columns()?;
    let order = table.order_by_row_numbers(fiber_columns);
    let read = |columns| {
        let vectors = table.vectors(columns)?;
        Ok::<Vec<Vec3>, Error>(order.iter().map(|&row| vectors[row]).collect())
    };
    let fibers = read(fiber_columns)?;
    table.check_rows()?;
    let places = place_columns.and_then(|columns| read(columns).ok());
    let places = places.filter(|places| places.iter().flatten().all(|x| x.is_finite()));
    let headings = fiber_columns.map(|column| table.heading(column));
    let taken = format!("fibers taken from the columns `{}`", headings.join("`, `"));
    let warning = if plain(&headings[0]).starts_with('x') && !have_one_length(&fibers) {
        let warning = Warning::new(WarningKind::DoubtfulFibers, format!("{taken}, whose lengths vary"));
        Some(warning.with_cure("check that they are not coordinates"))
    } else {
        (table.width > 3 && !table.headings.is_empty()).then(|| Warning::new(WarningKind::FibersGuessed, taken))
    };
    Ok(FiberTable { fibers, places, warning })
}

/// A cell's number, with NaN for a missing one, or none for text.
fn value(cell: &str) -> Option<f64> {
    table::number(cell).or_else(|| MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark)).then_some(f64::NAN))
}

/// A line up to its comment. A spreadsheet's `#N/A` starts none.
fn without_comment(line: &str) -> &str {
    let is_mark = |rest: &str| {
        let starts_with = |mark: &&str| rest.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark));
        MISSING.iter().filter(|mark| mark.starts_with('#')).any(starts_with)
    };
    // Microsoft's C library prints NaN as `1.#QNAN`.
    let mut comments = line.match_indices('#').filter(|&(at, _)| !is_mark(&line[at..]) && !line[..at].ends_with("1."));
    comments.next().map_or(line, |(at, _)| &line[..at])
}

/// Whether cells are a row of the table, and no title or heading.
fn is_data(cells: &[String], delimiter: u8) -> bool {
    let values = cells.iter().filter(|cell| !cell.is_empty() && value(cell).is_some()).count();
    let texts = cells.iter().filter(|cell| value(cell).is_none()).count();
    match delimiter {
        b' ' => values >= 3 && values > texts,
        _ => values >= 3 || values > 0 && texts == 0 && cells.len() > 3 && !cells[0].is_empty(),
    }
}

struct Table<'a> {
    /// One for each column, or none at all.
    headings: Vec<String>,
    /// Each row with its line number.
    rows: Vec<(usize, &'a str)>,
    delimiter: u8,
    width: usize,
    /// A number that stands alone above the rows, as in openCARP's and Chaste's files.
    announced: Option<f64>,
}

impl<'a> Table<'a> {
    fn find(text: &'a str) -> Option<Self> {
        let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(|line| !table::is_blank(line.1)).collect();
        let as_row = |at: usize, delimiter| table::cells(without_comment(lines[at].1), delimiter);
        let mut starts = (0..lines.len().min(LAST_TITLE_LINE)).flat_map(|at| DELIMITERS.map(|by| (at, by)));
        let (mut start, delimiter) = starts.find(|&(at, by)| is_data(&as_row(at, by), by))?;
        let first = as_row(start, delimiter);
        let mut width = first.len();

        let as_headings = |at: usize| table::cells(lines[at].1.trim_start_matches(['#', '%', ' ']), delimiter);
        let names_vector = |cells: &Vec<String>| !vectors_among(cells.iter().map(String::as_str)).is_empty();
        let heading_line = (0..start).rev().find(|&at| names_vector(&as_headings(at)));
        let mut headings = heading_line.map(as_headings).unwrap_or_default();
        // pandas numbers the columns that have no names.
        if headings.is_empty()
            && first.iter().filter(|cell| !cell.is_empty()).zip(0..).all(|(a, b)| *a == b.to_string())
            && lines.get(start + 1).is_some_and(|next| next.1 != lines[start].1)
            && first.last().is_some_and(|last| !last.is_empty())
        {
            start += 1;
        }
        // A first row with a slip in it is still a row, and is named when it is read.
        while let Some(above) = heading_line.filter(|&at| at + 1 < start).map(|_| as_row(start - 1, delimiter))
            && above.len() >= 3
            && above.iter().any(|cell| table::number(cell).is_some())
        {
            start -= 1;
        }
        let rows = lines[start..].iter().map(|&(number, line)| (number, without_comment(line)));
        let rows: Vec<(usize, &str)> = rows.filter(|row| !table::is_blank(row.1)).collect();
        let announced = start.checked_sub(1).and_then(|above| lines[above].1.trim().parse().ok());

        while width > 3 && headings.is_empty() && first[width - 1].is_empty() {
            width -= 1;
        }
        let mut table = Self { headings: Vec::new(), rows, delimiter, width, announced };
        if !headings.is_empty() {
            // R gives its column of row numbers no heading.
            if first.len() == headings.len() + 1 && !first[first.len() - 1].is_empty() && table.row_numbers().is_some()
            {
                headings.insert(0, String::new());
            }
            (table.width, table.headings) = (headings.len(), headings);
        }
        Some(table)
    }

    fn cells(&self) -> impl Iterator<Item = (usize, Vec<String>)> {
        self.rows.iter().map(|&(line, text)| (line, table::cells(text, self.delimiter)))
    }

    fn heading(&self, column: usize) -> String {
        self.headings.get(column).cloned().unwrap_or_else(|| format!("column {}", column + 1))
    }

    fn vectors(&self, columns: [usize; 3]) -> Result<Vec<Vec3>> {
        let vector = |(line, cells): (usize, Vec<String>)| {
            let component = |column: usize| {
                let cause = match cells.get(column) {
                    Some(cell) => value(cell).ok_or_else(|| format!("`{cell}` is not a number")),
                    None => Err(format!("the row has no cell for {}", self.heading(column))),
                };
                let cure = "give three numbers in each row, or NaN for a fiber that is missing";
                cause.map_err(|cause| Error::new(cause).at(format!("line {line}")).cure(cure))
            };
            Ok(Vec3::new(component(columns[0])?, component(columns[1])?, component(columns[2])?))
        };
        self.cells().map(vector).collect()
    }

    /// Refuses rows with more numbers than columns, a row of totals, and a count above them that is not theirs.
    fn check_rows(&self) -> Result<()> {
        let is_overfull = |cells: &[String]| cells.iter().skip(self.width).any(|cell| table::number(cell).is_some());
        if let Some((line, cells)) = self.cells().find(|row| is_overfull(&row.1)) {
            return Err(Error::new(format!("the row has {} cells, and the table {} columns", cells.len(), self.width))
                .at(format!("line {line}"))
                .cure("with decimal commas, separate cells by `;`"));
        }
        if let Some(&(line, last)) = self.rows.last()
            && table::cells(last, self.delimiter).iter().any(|cell| SUMMARIES.contains(&plain(cell).as_str()))
        {
            return Err(Error::new("the last row sums up the others").at(format!("line {line}")).cure("delete it"));
        }
        match self.announced {
            Some(count) if ![1.0, 2.0, self.rows.len() as f64].contains(&count) => {
                let cause = format!("the table announces {count} rows and has {}", self.rows.len());
                Err(Error::new(cause).cure("check that the file is complete"))
            }
            _ => Ok(()),
        }
    }

    /// The row of each number, if the first column numbers the rows from 0 or from 1, in any order.
    fn row_numbers(&self) -> Option<Vec<usize>> {
        let number = |cell: &String| table::number(cell).filter(|number| number.fract() == 0.0 && *number >= 0.0);
        let numbers: Vec<usize> =
            self.cells().map(|row| Some(number(row.1.first()?)? as usize)).collect::<Option<_>>()?;
        let mut rows: Vec<usize> = (0..numbers.len()).collect();
        rows.sort_by_key(|&row| numbers[row]);
        let first = numbers[*rows.first()?];
        (first <= 1 && rows.iter().zip(first..).all(|(&row, expected)| numbers[row] == expected)).then_some(rows)
    }

    /// The rows in the order of their numbers, since a spreadsheet may have sorted them by something else.
    fn order_by_row_numbers(&self, fiber_columns: [usize; 3]) -> Vec<usize> {
        let numbered = (!fiber_columns.contains(&0)).then(|| self.row_numbers()).flatten();
        numbered.unwrap_or_else(|| (0..self.rows.len()).collect())
    }

    /// The columns of the fibers, and those of their places if there are any.
    fn choose_columns(&self) -> Result<([usize; 3], Option<[usize; 3]>)> {
        if self.headings.is_empty() {
            return Ok((self.columns_without_headings()?, None));
        }
        let vectors = vectors_among(self.headings.iter().map(String::as_str));
        let places = PLACE_NAMES.iter().find_map(|&name| vectors.get(name)).copied();
        let is_other = |name: &str| [PLACE_NAMES, SHEET_NAMES, &NORMAL_NAMES].iter().any(|names| names.contains(&name));
        let only = |wanted: &dyn Fn(&str) -> bool| {
            let mut found = vectors.iter().filter(|vector| wanted(vector.0)).map(|vector| *vector.1);
            found.next().filter(|_| found.next().is_none())
        };
        let usual = FIBER_NAMES.iter().find_map(|&name| vectors.get(name)).copied();
        if let Some(fibers) = usual.or_else(|| only(&|name| name.contains("fib"))).or_else(|| only(&|n| !is_other(n))) {
            return Ok((fibers, places));
        }
        // Beside other columns, bare x, y and z are directions only if they all have one length.
        if let Some(columns) = only(&|_| true).filter(|_| vectors.contains_key("") || self.width == 3)
            && (self.width == 3 || have_one_length(&self.vectors(columns)?))
        {
            return Ok((columns, None));
        }
        let named: Vec<&str> =
            self.headings.iter().map(String::as_str).filter(|name| !plain(name).is_empty()).collect();
        let cause = format!("it is not clear which of the columns `{}` are the fiber", named.join("`, `"));
        Err(Error::new(cause).cure(NAME_THE_COLUMNS))
    }

    /// Three numbers are a fiber, and six or nine are a fiber with its sheet and normal, after any row number.
    fn columns_without_headings(&self) -> Result<[usize; 3]> {
        let first_row = self.cells().next().map(|row| row.1).unwrap_or_default();
        let mut numeric: Vec<usize> =
            (0..self.width).filter(|&column| first_row.get(column).is_some_and(|cell| value(cell).is_some())).collect();
        if numeric.len() % 3 == 1 && numeric[0] == 0 && self.row_numbers().is_some() {
            numeric.remove(0);
        }
        match numeric.as_chunks::<3>() {
            ([fibers], []) => return Ok(*fibers),
            ([fibers, sheets] | [fibers, sheets, _], []) => {
                let (vectors, sheets) = (self.vectors(*fibers)?, self.vectors(*sheets)?);
                let cosines = vectors.iter().zip(&sheets).map(|(a, b)| a.normalize().dot(&b.normalize()).abs());
                if have_one_length(&vectors) || holds_for_most(cosines, |cosine| cosine < NEARLY_NORMAL) {
                    return Ok(*fibers);
                }
            }
            _ => {}
        }
        let cause = format!("it is not clear which of {} numbers in a row are the fiber", numeric.len());
        Err(Error::new(cause).cure(NAME_THE_COLUMNS))
    }
}

/// Whether a test holds for most of the values that are not NaN, of which there must be some.
fn holds_for_most(values: impl Iterator<Item = f64>, test: impl Fn(f64) -> bool) -> bool {
    let passes: Vec<bool> = values.filter(|value| !value.is_nan()).map(test).collect();
    passes.iter().filter(|&&passed| passed).count() as f64 > MOST_ROWS * passes.len() as f64
}

fn have_one_length(vectors: &[Vec3]) -> bool {
    let mut lengths: Vec<f64> = vectors.iter().map(Vec3::norm).filter(|&length| length > 0.0).collect();
    lengths.sort_unstable_by(f64::total_cmp);
    let Some(&median) = lengths.get(lengths.len() / 2) else { return false };
    holds_for_most(lengths.into_iter(), |length| (length / median - 1.0).abs() < SAME_LENGTH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_as_people_save_it_gives_the_same_fibers() {
        for text in [
            "0.8 0.6 0\n0 1 0\n0 0 1",
            "2\n0.8 0.6 0 0 0 1\n0 1 0 1 0 0\n0 0 1 1 0 0",
            "3\n0.8\t0.6 0 # first\n\n0 1\t0\n0 0 1\n",
            "Run 3 of 12 in 2024\na;b;c\n0,8;0,6;0\n0;1;0\n0;0;1\n;;\n",
            "# x y z fx fy fz\n5 5 0 0.8 0.6 0\n9 5 0 0 1 0\n5 30 0 0 0 1",
            "\"Points:0\",\"Points:1\",\"Points:2\",\"f0:0\",\"f0:1\",\"f0:2\"\n5,5,0,.8,.6,0\n9,5,0,0,1,0\n5,30,0,0,0,1",
            "note,Fibre Z,Fibre Y,Fibre X,sheet_x,sheet_y,sheet_z\n\"a, b\",0,.6,.8,0,0,1\n5\" long,0,1,0,1,0,0\n,1,0,0,1,0,0",
            "x (mm),y (mm),z (mm),u,v,w\n5,5,0,.8,.6,0\n9,5,0,0,1,0\n5,30,0,0,0,1",
            "id,x,y,z\n3,0,0,1\n1,.8,.6,0\n2,0,1,0",
            "\"fx\" \"fy\" \"fz\"\n\"1\" .8 .6 0\n\"2\" 0 1 0\n\"3\" 0 0 1",
            ",0,1,2\n0,.8,.6,0\n1,0,1,0\n2,0,0,1",
            ".8,.6,0,\n0,1,0,\n0,0,1,",
        ] {
            let fibers = parse(text).unwrap_or_else(|error| panic!("{text}: {error}")).fibers;
            assert_eq!(fibers, [Vec3::new(0.8, 0.6, 0.0), Vec3::y(), Vec3::z()], "{text}");
        }
    }

    #[test]
    fn a_missing_number_keeps_its_row() {
        for first in ["n/a,0.6,0", "#N/A,#N/A,#N/A", ",0.6,0", "NA,NA,NA", "nan,0,0"] {
            let fibers = parse(&format!("fx,fy,fz\n{first}\n0,1,0\n")).unwrap().fibers;
            assert!(fibers.len() == 2 && fibers[0].x.is_nan() && fibers[1] == Vec3::y(), "{first}");
        }
    }

    #[test]
    fn bare_coordinates_get_a_warning() {
        assert!(parse("x,y,z\n5,5,0\n9,5,0\n5,30,0").unwrap().warning.unwrap().to_string().contains("not coordinates"));
        assert_eq!(parse("x,y,z\n0,1,0\n1,0,0").unwrap().warning, None);
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_cause() {
        for (text, cause) in [
            ("5 5 0 0 1 0\n9 5 0 0 1 0\n5 30 0 0 1 0", "which of 6 numbers"),
            ("x,y,z,a,b,c\n5,5,0,0,1,0\n9,5,0,0,1,0\n5,30,0,0,1,0", "which of the columns `x`, `y`"),
            ("ax,ay,az,bx,by,bz\n1,0,0,0,1,0", "which of the columns"),
            ("fx,fy,fz\n0,8,0,6,0,0", "line 2: the row has 6 cells"),
            ("fx,fy,fz\noops,1,0\n0,1,0", "line 2: `oops` is not a number"),
            ("0,1,0\n0,1\n", "line 2: the row has no cell"),
            ("id,fx,fy,fz\n0,0,1,0\nTotal,0,1,0", "line 3: the last row sums up"),
            ("5\n0 1 0\n", "announces 5 rows"),
            ("fibers\n", "no row"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
