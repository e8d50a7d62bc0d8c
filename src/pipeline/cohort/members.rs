//! The meshes of a cohort, from their paths or from a table.

use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};
use crate::io::table::{self, Table};
use crate::io::{atomic, image, text};
use crate::mesh::arrays::plain;
use crate::pipeline::Override;
use crate::pipeline::case::check_name;

/// The headings of columns that are for people only. Any other that is no key of the case is refused, as it may be a slip.
const REMARKS: [&str; 6] = ["remark", "remarks", "note", "notes", "comment", "comments"];

/// One mesh of a cohort.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// Of its folder of results, and of its row.
    pub name: String,
    /// It takes the place of the case's `mesh.file`.
    pub mesh: PathBuf,
    /// What else differs in its case, such as its landmarks.
    pub overrides: Vec<Override>,
}

impl Member {
    /// With nothing else of its own.
    pub fn new(name: &str, mesh: impl AsRef<Path>) -> Self {
        Self { name: name.to_owned(), mesh: mesh.as_ref().to_owned(), overrides: Vec::new() }
    }

    /// Each is named after its file, and after as many of its folders as it takes to tell all apart: `p01/la.vtk` and
    /// `p02/la.vtk` become `p01-la` and `p02-la`.
    pub fn of_meshes(meshes: &[PathBuf]) -> Vec<Self> {
        let named =
            |parts: usize| meshes.iter().map(|mesh| Self::new(&name_from(mesh, parts), mesh)).collect::<Vec<_>>();
        let deepest = meshes.iter().map(|mesh| mesh.components().count()).max().unwrap_or(0);
        (1..=deepest).map(named).find(|members| twins(members).is_none()).unwrap_or_else(|| named(1))
    }

    /// From a CSV file with the column `mesh`, and optionally `name` and `lge_image`. Paths start at the file's folder. Every
    /// other heading is a key of the case, as in an [`Override`]. An empty cell leaves that key as it is.
    /// Headings may be in any letter case, and a column of remarks or notes is passed over.
    pub fn read_table(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        parse_table(&text::read(path)?, path.parent().unwrap_or(Path::new(""))).map_err(|error| error.in_file(path))
    }
}

/// The last `parts` of a path, without the extension.
pub(super) fn name_from(mesh: &Path, parts: usize) -> String {
    let stem = image::without_gz(mesh).with_extension("");
    let plain = stem.components().filter(|part| matches!(part, Component::Normal(_)));
    let names: Vec<_> = plain.map(|part| part.as_os_str().to_string_lossy()).collect();
    names[names.len().saturating_sub(parts)..].join("-").trim_start_matches('.').to_owned()
}

fn parse_table(text: &str, folder: &Path) -> Result<Vec<Member>> {
    let has_mesh =
        |table: &Table| table.delimiter != ' ' && table.headings.iter().any(|heading| plain(heading) == "mesh");
    let mut table = Table::candidates(text).find(has_mesh).ok_or_else(|| {
        Error::new("there is no header with the column `mesh`").cure("begin the table with a line such as name,mesh")
    })?;
    table.has_comments = false;
    table.check_rows(table.headings.len(), |_| true)?;
    table.check_decimal_marks()?;
    check_headings(&table.headings)?;
    let mut members = Vec::new();
    for row in table.rows() {
        members
            .push(member(&table.headings, &row.cells, folder).map_err(|error| error.at(format!("line {}", row.line)))?);
    }
    if members.is_empty() {
        return Err(Error::new("there is no row under the header").cure("give one for each mesh"));
    }
    let meshes: Vec<PathBuf> = members.iter().map(|member| member.mesh.clone()).collect();
    for (member, by_path) in members.iter_mut().zip(Member::of_meshes(&meshes)).filter(|pair| pair.0.name.is_empty()) {
        member.name = by_path.name;
    }
    Ok(members)
}

fn member(headings: &[String], cells: &[String], folder: &Path) -> Result<Member> {
    let mut member = Member::new("", "");
    for (heading, cell) in headings.iter().zip(cells).filter(|(_, cell)| !cell.is_empty()) {
        if REMARKS.contains(&plain(heading).as_str()) {
            continue;
        }
        text::check_decoded(heading).and(text::check_decoded(cell))?;
        match plain(heading).as_str() {
            "name" => member.name = cell.clone(),
            "mesh" => member.mesh = folder.join(cell),
            "lgeimage" | "meshlgeimage" => {
                let path = atomic::resolve(&folder.join(cell));
                member.overrides.push(Override::text("mesh.lge_image", &path.to_string_lossy()));
            }
            // pandas and R number the rows in a column without a heading.
            "" if cell.parse::<usize>().is_ok() => {}
            "" => return Err(Error::new(format!("`{cell}` has no heading")).cure("head its column, or delete it")),
            _ => member.overrides.push(Override::of_column(heading, &with_decimal_point(cell))?),
        }
    }
    if member.mesh.as_os_str().is_empty() {
        return Err(Error::new("there is no mesh").cure("give its path under the heading `mesh`"));
    }
    Ok(member)
}

fn check_headings(headings: &[String]) -> Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    let is_read = |heading: &&String| !heading.is_empty() && !REMARKS.contains(&plain(heading).as_str());
    // Keys can differ in letter case alone, as a model's parameters do.
    let meaning = |heading: &String| if heading.contains('.') { heading.clone() } else { plain(heading) };
    match headings.iter().filter(is_read).find(|heading| !seen.insert(meaning(heading))) {
        Some(heading) => Err(Error::new(format!("two columns are headed `{heading}`")).cure("keep one")),
        None => Ok(()),
    }
}

/// A number or a quantity such as `0,4` or `0,5 mm` as the case file writes it. Any other cell stays as it is.
fn with_decimal_point(cell: &str) -> String {
    if table::number(table::without_unit(cell)).is_some() { cell.replace(',', ".") } else { cell.to_owned() }
}

/// Two that would share a folder. Some file systems ignore letter case.
fn twins(members: &[Member]) -> Option<[&Member; 2]> {
    let mut seen = std::collections::BTreeMap::new();
    members.iter().find_map(|member| seen.insert(member.name.to_lowercase(), member).map(|twin| [twin, member]))
}

pub(super) fn check_names(members: &[Member]) -> Result<()> {
    if let Some([twin, member]) = twins(members) {
        let cause = format!("it would be named `{}`, as {} is", member.name, twin.mesh.display());
        return Err(Error::new(cause).in_file(&member.mesh).cure_by("give each a `name` in a table, with", "members"));
    }
    members.iter().try_for_each(|member| check_name(&member.name).map_err(|error| error.in_file(&member.mesh)))
}
