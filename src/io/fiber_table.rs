//! Reads fibers from a table whose other columns may hold row numbers, coordinates, sheets or remarks.

use super::table::{self, Row, Table};
use crate::error::{Error, Result};
use crate::mesh::Vec3;
use crate::mesh::arrays::{FIBER_NAMES, SHEET_NAMES, plain};
use crate::mesh::components::vectors_among;
use crate::warning::{Warning, WarningKind};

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
    let table = Columns::find(text).ok_or_else(|| {
        Error::new("there is no row of three numbers").cure("give one row such as 0.8,0.6,0 for each cell or node")
    })?;
    let (fiber_columns, place_columns) = table.choose_columns()?;
    // A spreadsheet may have sorted the rows by something else than their numbers.
    let order = if fiber_columns.contains(&0) { None } else { table.row_numbers() };
    let read = |columns| {
        let vectors = table.vectors(columns)?;
        Ok::<Vec<Vec3>, Error>(match &order {
            Some(order) => order.iter().map(|&row| vectors[row]).collect(),
            None => vectors,
        })
    };
    let fibers = read(fiber_columns)?;
    table.rows.check_rows(table.width, |cell| table::number(cell).is_some())?;
    table.rows.check_no_totals()?;
    table.check_count(fibers.len())?;
    let places = place_columns.and_then(|columns| read(columns).ok());
    let places = places.filter(|places| places.iter().flatten().all(|x| x.is_finite()));
    let headings = fiber_columns.map(|column| table.heading(column));
    let taken = format!("fibers taken from the columns `{}`", headings.join("`, `"));
    let warning = if plain(&headings[0]).starts_with('x') && !have_one_length(&fibers) {
        let warning = Warning::new(WarningKind::DoubtfulFibers, format!("{taken}, whose lengths vary"));
        Some(warning.with_cure("check that they are not coordinates"))
    } else {
        (table.width > 3 && !table.rows.headings.is_empty()).then(|| Warning::new(WarningKind::FibersGuessed, taken))
    };
    Ok(FiberTable { fibers, places, warning })
}

/// A cell's number, with NaN for a missing one, or none for text.
fn value(cell: &str) -> Option<f64> {
    table::number(cell).or(table::is_missing(cell).then_some(f64::NAN))
}

/// Whether cells are a row of the table, and no title or heading.
fn is_data(cells: &[String], delimiter: char) -> bool {
    let values = cells.iter().filter(|cell| !cell.is_empty() && value(cell).is_some()).count();
    let texts = cells.iter().filter(|cell| value(cell).is_none()).count();
    match delimiter {
        ' ' => values >= 3 && values > texts,
        _ => values >= 3 || values > 0 && texts == 0 && cells.len() > 3 && !cells[0].is_empty(),
    }
}

/// Whether the header is 0, 1, 2 and so on, as pandas writes it for columns that have no names.
fn numbers_its_columns(table: &Table) -> bool {
    let names = table.headings.iter().filter(|cell| !cell.is_empty());
    names.zip(0..).all(|(name, column)| *name == column.to_string())
        && table.headings.last().is_some_and(|last| !last.is_empty())
        && table.rows().next().is_some_and(|row| row.cells != table.headings)
}

/// A table, among whose columns the fibers are sought.
struct Columns<'a> {
    rows: Table<'a>,
    width: usize,
    /// A number that stands alone above the rows, as in openCARP's and Chaste's files.
    announced: Option<f64>,
}

impl<'a> Columns<'a> {
    /// The header is the last line above the numbers that names a vector. There need not be one.
    fn find(text: &'a str) -> Option<Self> {
        let numbers = Table::candidates(text).find(|table| is_data(&table.header_as_row(), table.delimiter))?;
        let above = Table::candidates(text).take_while(|table| table.lines_above < numbers.lines_above);
        let above: Vec<Table> = above.filter(|table| table.delimiter == numbers.delimiter).collect();
        let announced = above.last().and_then(|table| table.header_as_row().concat().parse().ok());
        let first = numbers.header_as_row();
        let names_vector = |table: &&Table| !vectors_among(table.headings.iter().map(String::as_str)).is_empty();
        let Some(mut rows) = above.iter().rfind(names_vector).cloned() else {
            let width = first.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1).max(3);
            let mut rows = if numbers_its_columns(&numbers) { numbers } else { numbers.without_header() };
            rows.headings.clear();
            return Some(Self { rows, width, announced });
        };
        // A row with a slip in it is still a row, and is named when it is read. One of units is none.
        let has_number = |row: &Row| row.cells.len() >= 3 && row.cells.iter().any(|cell| table::number(cell).is_some());
        let first_line = rows.rows().find(has_number).map_or(usize::MAX, |row| row.line);
        rows.lines_above = first_line.min(numbers.lines_above) - 1;
        let mut columns = Self { width: rows.headings.len(), rows, announced };
        // R gives its column of row numbers no heading.
        if first.len() == columns.width + 1 && !first[columns.width].is_empty() && columns.row_numbers().is_some() {
            columns.rows.headings.insert(0, String::new());
            columns.width += 1;
        }
        Some(columns)
    }

    fn heading(&self, column: usize) -> String {
        self.rows.headings.get(column).cloned().unwrap_or_else(|| format!("column {}", column + 1))
    }

    fn vectors(&self, columns: [usize; 3]) -> Result<Vec<Vec3>> {
        let vector = |row: Row| {
            let component = |column: usize| {
                let cause = match row.cells.get(column) {
                    Some(cell) => value(cell).ok_or_else(|| format!("`{cell}` is not a number")),
                    None => Err(format!("the row has no cell for {}", self.heading(column))),
                };
                let cure = "give three numbers in each row, or NaN for a fiber that is missing";
                cause.map_err(|cause| row.error(cause).cure(cure))
            };
            Ok(Vec3::new(component(columns[0])?, component(columns[1])?, component(columns[2])?))
        };
        self.rows.rows().map(vector).collect()
    }

    /// Refuses a count above the rows that is not theirs. openCARP's 1 or 2 counts the vectors in a row.
    fn check_count(&self, rows: usize) -> Result<()> {
        match self.announced {
            Some(count) if ![1.0, 2.0, rows as f64].contains(&count) => {
                let cause = format!("the table announces {count} rows and has {rows}");
                Err(Error::new(cause).cure("check that the file is complete"))
            }
            _ => Ok(()),
        }
    }

    /// The row of each number, if the first column numbers the rows from 0 or from 1, in any order.
    fn row_numbers(&self) -> Option<Vec<usize>> {
        let number = |cell: &String| table::number(cell).filter(|number| number.fract() == 0.0 && *number >= 0.0);
        let numbers: Vec<usize> =
            self.rows.rows().map(|row| Some(number(&row.cells[0])? as usize)).collect::<Option<_>>()?;
        let mut rows: Vec<usize> = (0..numbers.len()).collect();
        rows.sort_by_key(|&row| numbers[row]);
        let first = numbers[*rows.first()?];
        (first <= 1 && rows.iter().zip(first..).all(|(&row, expected)| numbers[row] == expected)).then_some(rows)
    }

    /// The columns of the fibers, and those of their places if there are any.
    fn choose_columns(&self) -> Result<([usize; 3], Option<[usize; 3]>)> {
        if self.rows.headings.is_empty() {
            return Ok((self.columns_without_headings()?, None));
        }
        let vectors = vectors_among(self.rows.headings.iter().map(String::as_str));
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
            self.rows.headings.iter().map(String::as_str).filter(|name| !plain(name).is_empty()).collect();
        let cause = format!("it is not clear which of the columns `{}` are the fiber", named.join("`, `"));
        Err(Error::new(cause).cure(NAME_THE_COLUMNS))
    }

    /// Three numbers are a fiber, and six or nine are a fiber with its sheet and normal, after any row number.
    fn columns_without_headings(&self) -> Result<[usize; 3]> {
        let first_row = self.rows.rows().next().map(|row| row.cells).unwrap_or_default();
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
