//! Reads fibers from a table whose other columns may hold row numbers, coordinates, sheets or remarks.

use std::collections::HashSet;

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
/// The headings of a column that numbers the cells or the nodes, without an ending such as `id` or `number`.
const INDEX_NAMES: [&str; 9] = ["element", "elem", "cell", "triangle", "node", "point", "vertex", "row", "index"];
const INDEX_ENDINGS: [&str; 7] = ["id", "ids", "index", "number", "no", "nr", ""];
const NORMAL_NAMES: [&str; 5] = ["n", "n0", "s", "normal", "normals"];
/// Lengths of directions agree to within this share, even with two digits.
const SAME_LENGTH: f64 = 0.05;
/// A sheet's cosine with its fiber is smaller than this.
const NEARLY_NORMAL: f64 = 0.2;
/// The share of the rows that decides what columns without headings are.
const MOST_ROWS: f64 = 0.9;

const NAME_THE_COLUMNS: &str = "head the fiber's columns fx, fy and fz, or fx and fy for a flat mesh";

/// Fibers without a mesh.
#[derive(Debug, PartialEq)]
pub(crate) struct FiberTable {
    pub(crate) fibers: Vec<Vec3>,
    /// Whether the table has only x and y, and z is taken to be 0.
    pub(crate) is_planar: bool,
    /// Where each lies, if the table says so.
    pub(crate) places: Option<Vec<Vec3>>,
    /// Which columns were taken, if there was a choice or a doubt.
    pub(crate) warning: Option<Warning>,
}

impl FiberTable {
    pub(super) fn of(fibers: Vec<Vec3>) -> Self {
        Self { fibers, is_planar: false, places: None, warning: None }
    }
}

pub(super) fn parse(text: &str) -> Result<FiberTable> {
    let table = Columns::find(text, 3).or_else(|| Columns::find(text, 2)).ok_or_else(|| {
        Error::new("there is no row of numbers").cure("give one row such as 0.8,0.6,0 for each cell or node")
    })?;
    let (fiber_columns, place_columns) = table.choose_columns()?;
    let order = table.order_by_row_numbers(&fiber_columns);
    let read = |columns: &[usize]| -> Result<Vec<Vec3>> {
        let vectors = table.vectors(columns)?;
        Ok(match &order {
            Some(order) => order.iter().map(|&row| vectors[row]).collect(),
            None => vectors,
        })
    };
    let fibers = read(&fiber_columns)?;
    table.rows.check_rows(table.width, |cell| table::number(cell).is_some())?;
    table.rows.check_no_totals()?;
    table.check_count(fibers.len())?;
    let places = place_columns.map(|columns| read(&columns)).transpose()?;
    if places.iter().flatten().flatten().any(|x| !x.is_finite()) {
        let cure = "give them in every row, or remove their columns to take the rows in order";
        return Err(Error::new("a row lacks its coordinates").cure(cure));
    }
    let headings: Vec<String> = fiber_columns.iter().map(|&column| table.heading(column)).collect();
    let taken = format!("fibers taken from the columns `{}`", headings.join("`, `"));
    let warning = if plain(&headings[0]).starts_with('x') && !have_one_length(&fibers) {
        let warning = Warning::new(WarningKind::DoubtfulFibers, format!("{taken}, whose lengths vary"));
        Some(warning.with_cure("check that they are not coordinates"))
    } else {
        (table.width > headings.len()).then(|| Warning::new(WarningKind::FibersGuessed, taken))
    };
    Ok(FiberTable { fibers, is_planar: fiber_columns.len() == 2, places, warning })
}

/// A cell's number, with NaN for a missing one, or none for text.
fn value(cell: &str) -> Option<f64> {
    table::number(cell).or(table::is_missing(cell).then_some(f64::NAN))
}

/// Whether cells are a row of a table that has at `least` so many numbers, and no title or heading.
fn is_data(cells: &[String], delimiter: char, least: usize) -> bool {
    let values = cells.iter().filter(|cell| !cell.is_empty() && value(cell).is_some()).count();
    let texts = cells.iter().filter(|cell| value(cell).is_none()).count();
    match delimiter {
        ' ' => values >= least && values > texts,
        _ => values >= least || values > 0 && texts == 0 && cells.len() > least && !cells[0].is_empty(),
    }
}

/// Whether the header is 0, 1, 2 and so on, as pandas writes it for columns that have no names.
fn numbers_its_columns(table: &Table) -> bool {
    let names = table.headings.iter().filter(|cell| !cell.is_empty());
    table.headings.len() > 2
        && names.zip(0..).all(|(name, column)| *name == column.to_string())
        && table.headings.last().is_some_and(|last| !last.is_empty())
        && table.rows().next().is_some_and(|row| row.cells != table.headings)
}

fn filled(mut cells: Vec<String>) -> Vec<String> {
    cells.retain(|cell| !cell.is_empty());
    cells
}

/// A table, among whose columns the fibers are sought.
struct Columns<'a> {
    rows: Table<'a>,
    width: usize,
    /// A number that stands alone above the rows, as in openCARP's and Chaste's files.
    announced: Option<f64>,
    /// Whether there is a header that names no vector.
    has_unknown_headings: bool,
}

impl<'a> Columns<'a> {
    /// The header is the last line above the numbers that names a vector. There need not be one.
    fn find(text: &'a str, least_numbers: usize) -> Option<Self> {
        let numbers =
            Table::candidates(text).find(|table| is_data(&table.header_as_row(), table.delimiter, least_numbers))?;
        let above = Table::candidates(text).take_while(|table| table.lines_above < numbers.lines_above);
        let mut above: Vec<Table> = above.filter(|table| table.delimiter == numbers.delimiter).collect();
        let first = numbers.header_as_row();
        let announced = above.last().and_then(|table| match &filled(table.header_as_row())[..] {
            [count] => count.parse().ok(),
            _ => None,
        });
        // A row with a slip in it is still a row, and is named when it is read. A row of units is none.
        let is_row = |cells: &[String]| cells.len() == first.len() && cells.iter().any(|c| table::number(c).is_some());
        let names_vector = |table: &&Table| {
            !is_row(&table.headings) && !vectors_among(table.headings.iter().map(String::as_str)).is_empty()
        };
        let Some(mut rows) = above.iter().rfind(names_vector).cloned() else {
            let width = first.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1).max(least_numbers);
            let mut rows = numbers;
            while let Some(earlier) = above.pop_if(|table| announced.is_none() && is_row(&table.header_as_row())) {
                rows = earlier;
            }
            let mut rows = if numbers_its_columns(&rows) { rows } else { rows.without_header() };
            rows.headings.clear();
            let has_unknown_headings = above.last().is_some_and(|table| filled(table.header_as_row()).len() > 1);
            return Some(Self { rows, width, announced, has_unknown_headings });
        };
        let first_line = rows.rows().find(|row| is_row(&row.cells)).map_or(usize::MAX, |row| row.line);
        rows.lines_above = first_line.min(numbers.lines_above) - 1;
        let mut columns = Self { width: rows.headings.len(), rows, announced, has_unknown_headings: false };
        // R gives its column of row numbers no heading.
        if first.len() == columns.width + 1 && !first[columns.width].is_empty() && columns.row_numbers(0).is_some() {
            columns.rows.headings.insert(0, String::new());
            columns.width += 1;
        }
        Some(columns)
    }

    fn heading(&self, column: usize) -> String {
        self.rows.headings.get(column).cloned().unwrap_or_else(|| format!("column {}", column + 1))
    }

    fn vectors(&self, columns: &[usize]) -> Result<Vec<Vec3>> {
        let vector = |row: Row| {
            let component = |column: usize| {
                let cause = match row.cells.get(column) {
                    Some(cell) => value(cell).ok_or_else(|| format!("`{cell}` is not a number")),
                    None => Err(format!("the row has no cell for {}", self.heading(column))),
                };
                let cure = "give a number in each cell, or NaN for a fiber that is missing";
                cause.map_err(|cause| row.error(cause).cure(cure))
            };
            let z = columns.get(2).map_or(Ok(0.0), |&column| component(column));
            Ok(Vec3::new(component(columns[0])?, component(columns[1])?, z?))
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

    /// The number in each row, if a column holds whole numbers of which none is negative and no two are equal.
    fn row_numbers(&self, column: usize) -> Option<Vec<u64>> {
        let mut seen = HashSet::new();
        let number = |row: Row| {
            let number = table::number(row.cells.get(column)?).filter(|x| x.fract() == 0.0 && *x >= 0.0)? as u64;
            seen.insert(number).then_some(number)
        };
        self.rows.rows().map(number).collect()
    }

    /// The rows in the order of their numbers, since a spreadsheet may have sorted them by something else.
    /// The numbers are in a column with a heading such as `element`, or else in one that counts without a gap.
    fn order_by_row_numbers(&self, fiber_columns: &[usize]) -> Option<Vec<usize>> {
        let others = || (0..self.width).filter(|column| !fiber_columns.contains(column));
        let named = others().filter(|&column| names_index(&self.heading(column))).find_map(|c| self.row_numbers(c));
        let has_no_gap = |numbers: &Vec<u64>| {
            numbers.iter().max().zip(numbers.iter().min()).is_some_and(|(max, min)| max - min < numbers.len() as u64)
        };
        let unnamed = || others().filter(|&column| column == 0 || self.rows.headings.is_empty());
        let numbers = named.or_else(|| unnamed().filter_map(|column| self.row_numbers(column)).find(has_no_gap))?;
        let mut rows: Vec<usize> = (0..numbers.len()).collect();
        rows.sort_by_key(|&row| numbers[row]);
        Some(rows)
    }

    /// The columns of the fibers, and those of their places if there are any.
    fn choose_columns(&self) -> Result<(Vec<usize>, Option<Vec<usize>>)> {
        let headings = &self.rows.headings;
        if headings.is_empty() {
            return Ok((self.columns_without_headings()?, None));
        }
        let vectors = vectors_among(headings.iter().map(String::as_str));
        let places = PLACE_NAMES.iter().find_map(|&name| vectors.get(name)).cloned();
        let is_other = |name: &str| [PLACE_NAMES, SHEET_NAMES, &NORMAL_NAMES].iter().any(|names| names.contains(&name));
        let only = |wanted: &dyn Fn(&str, usize) -> bool| {
            let mut found = vectors.iter().filter(|(name, columns)| wanted(name, columns.len()));
            found.next().filter(|_| found.next().is_none()).map(|(_, columns)| columns.clone())
        };
        let usual = FIBER_NAMES.iter().find_map(|&name| vectors.get(name)).cloned();
        // A pair such as u and v beside three coordinates is more likely to be a place on the surface.
        let dimension = vectors.values().map(Vec::len).max().unwrap_or(3);
        let fibers = usual
            .or_else(|| only(&|name, _| name.contains("fib")))
            .or_else(|| only(&|name, components| !is_other(name) && components == dimension));
        if let Some(fibers) = fibers {
            return Ok((fibers, places));
        }
        // Beside other columns, bare x, y and z are directions only if they all have one length.
        if let Some(columns) = only(&|_, components| components == dimension)
            && (self.width == dimension
                || vectors.get("") == Some(&columns) && have_one_length(&self.vectors(&columns)?))
        {
            return Ok((columns, None));
        }
        let named: Vec<&str> = headings.iter().map(String::as_str).filter(|name| !plain(name).is_empty()).collect();
        let cause = format!("it is not clear which of the columns `{}` are the fiber", named.join("`, `"));
        Err(Error::new(cause).cure(NAME_THE_COLUMNS))
    }

    /// Beside any row number, two or three numbers are a fiber, and six or nine are a fiber with its sheet and normal.
    fn columns_without_headings(&self) -> Result<Vec<usize>> {
        // The first row may have a slip in it.
        let first_rows: Vec<Row> = self.rows.rows().take(2).collect();
        let holds_numbers = |&column: &usize| {
            first_rows.iter().any(|row| row.cells.get(column).is_some_and(|cell| value(cell).is_some()))
        };
        let mut numeric: Vec<usize> = (0..self.width).filter(holds_numbers).collect();
        let count = numeric.len();
        // The lengths tell a row number and a planar fiber from a fiber, also in a table of very few rows.
        let are_directions =
            matches!(count, 6 | 9) || matches!(count, 2 | 3) && are_no_longer_than_1(&self.vectors(&numeric)?);
        if !are_directions && let Some(index) = numeric.iter().position(|&column| self.row_numbers(column).is_some()) {
            numeric.remove(index);
        }
        match numeric.len() {
            // Headings that we do not know may name any two of x, y and z.
            2 if !self.has_unknown_headings => return Ok(numeric),
            3 => return Ok(numeric),
            6 | 9 => {
                let (vectors, sheets) = (self.vectors(&numeric[..3])?, self.vectors(&numeric[3..6])?);
                let cosines = vectors.iter().zip(&sheets).map(|(a, b)| a.normalize().dot(&b.normalize()).abs());
                if have_one_length(&vectors) || holds_for_most(cosines, |cosine| cosine < NEARLY_NORMAL) {
                    return Ok(numeric[..3].to_vec());
                }
            }
            _ => {}
        }
        let cause = format!("it is not clear which of {count} numbers in a row are the fiber");
        Err(Error::new(cause).cure(NAME_THE_COLUMNS))
    }
}

/// Whether a heading is that of a column which numbers the cells or the nodes.
fn names_index(heading: &str) -> bool {
    let heading = plain(heading);
    let has_name = |ending: &&str| heading.strip_suffix(ending).is_some_and(|name| INDEX_NAMES.contains(&name));
    heading == "id" || INDEX_ENDINGS.iter().any(has_name)
}

/// Whether a test holds for most of the values that are not NaN, of which there must be some.
fn holds_for_most(values: impl Iterator<Item = f64>, test: impl Fn(f64) -> bool) -> bool {
    let passes: Vec<bool> = values.filter(|value| !value.is_nan()).map(test).collect();
    passes.iter().filter(|&&passed| passed).count() as f64 > MOST_ROWS * passes.len() as f64
}

fn are_no_longer_than_1(vectors: &[Vec3]) -> bool {
    vectors.iter().map(Vec3::norm).all(|length| length.is_nan() || length < 1.0 + SAME_LENGTH)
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
            "fz,fy,fx,Element ID\n1,0,0,30\n0,.6,.8,7\n0,1,0,12",
            ",cell,fx,fy,fz\n0,2,0,0,1\n1,0,.8,.6,0\n2,1,0,1,0",
            "0 0 1 103\n.8 .6 0 101\n0 1 0 102",
            "x,y,z,u,v,fx,fy,fz\n5,5,0,0,0,.8,.6,0\n9,5,0,1,0,0,1,0\n5,30,0,0,1,0,0,1",
            ".8,.6,0,\n0,1,0,\n0,0,1,",
        ] {
            let fibers = parse(text).unwrap_or_else(|error| panic!("{text}: {error}")).fibers;
            assert_eq!(fibers, [Vec3::new(0.8, 0.6, 0.0), Vec3::y(), Vec3::z()], "{text}");
        }
    }

    #[test]
    fn a_row_number_or_a_tag_is_no_component_of_a_planar_fiber() {
        for text in [
            "element,fx,fy\n0,.8,.6\n1,0,1\n2,1,0",
            "tag;Fibre Y;Fibre X\n1;0,6;0,8\n1;1;0\n2;0;1",
            "x,y,fx,fy\n5,5,.8,.6\n9,5,0,1\n5,30,1,0",
            "id,u,v\n2,0,1\n1,.8,.6\n3,1,0",
            "Pig 3,,\n1,.8,.6\n2,0,1\n3,1,0\n```",
            "i,x,y\n0,.8,.6\n1,0,1\n2,1,0",
            ",0,1\n0,.8,.6\n1,0,1\n2,1,0",
            "0 .8 .6\n1 0 1\n2 1 0",
            "17 .8 .6\n21 0 1\n40 1 0",
            ".8,.6,1\n0,1,2\n1,0,3",
            ".8 .6\n0 1\n1 0",
        ] {
            let table = parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert!(table.is_planar && table.fibers == [Vec3::new(0.8, 0.6, 0.0), Vec3::y(), Vec3::x()], "{text}");
        }
        assert_eq!(parse("0 1 0\n1 0 0").unwrap().fibers, [Vec3::y(), Vec3::x()]);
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
            ("0,.8\n1,0\n2,1", "which of 2 numbers"),
            ("1,about .8,.6\n2,0,1\n3,1,0", "line 1: `about .8` is not a number"),
            ("id,fy,fz\n0,.8,.6\n1,0,1\n2,1,0", "which of 3 numbers"),
            ("x,y,z,fx,fy,fz\n,,,0,1,0\n9,5,0,0,1,0", "a row lacks its coordinates"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
