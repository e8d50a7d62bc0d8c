//! Adds to a mesh the arrays and tagged faces that are stored apart from it, as FEniCS stores them.

use std::collections::{BTreeSet, HashMap};

use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::mesh::arrays::{Found, holds_labels, plain};
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::{Field, Fields, Scalar};
use crate::mesh::repair::first_coincident;
use crate::mesh::topology::NONE;

/// An array of integers with more different values than this numbers the cells, and does not tag them.
const MOST_LABELS: usize = 256;
/// Parts of the names of arrays that say which process had a cell.
const PARTITION_WORDS: [&str; 4] = ["rank", "partition", "proc", "ghost"];

/// The cell array of tags: one of a usual name, or else the only one that can be.
pub(super) fn labels(dataset: &Dataset) -> Option<&Field> {
    let is_possible = |field: &&Field| {
        let name = plain(&field.name);
        let is_integer = field.scalar.is_integer() && field.components == 1;
        is_integer
            && !PARTITION_WORDS.iter().any(|word| name.contains(word))
            && BTreeSet::from_iter(field.values.iter().map(|&value| value as i64)).len() <= MOST_LABELS
    };
    let usual = dataset.arrays().usual_tags().filter(|found| found.on_cells).map(|Found { field, .. }| field);
    usual.or_else(|| {
        let mut possible = dataset.cell_fields.iter().filter(is_possible);
        possible.next().filter(|_| possible.next().is_none())
    })
}

/// Adds only the tags of `other`, as the array `name`.
pub(super) fn add_labels(mesh: &mut Dataset, mut other: Dataset, name: &str) -> Result<()> {
    let only_array = || other.cell_fields.iter().next().filter(|_| other.cell_fields.iter().len() == 1);
    let found = labels(&other).or_else(|| only_array().filter(|field| holds_labels(field))).ok_or_else(|| {
        let cure = format!("name it `tags`; {}", other.arrays().listing());
        Error::new("no array on cells is clearly the tags").cure(cure)
    })?;
    let mut field = Field { name: name.to_owned(), scalar: Scalar::I32, ..found.clone() };
    clear_unset(&mut field);
    (other.cell_fields, other.point_fields) = (Fields::from_iter([field]), Fields::NONE);
    let foreign = || Error::new("these tags belong to another mesh").cure("give the file that was written with it");
    let nodes = nodes_in(mesh, &other).ok_or_else(foreign)?;
    let elements_before = element_count(mesh);
    add(mesh, other, &nodes)?;
    if element_count(mesh) == elements_before { Ok(()) } else { Err(foreign()) }
}

fn element_count(dataset: &Dataset) -> usize {
    let dimension = dataset.dimension();
    dataset.cells.iter().filter(|cell| cell.0.dimension() == dimension).count()
}

/// DOLFIN leaves the largest unsigned number where no tag was set.
pub(super) fn clear_unset(field: &mut Field) {
    let is_unset = |value: f64| value == u64::MAX as f64 || value == f64::from(u32::MAX);
    field.values.iter_mut().filter(|value| is_unset(**value)).for_each(|value| *value = 0.0);
}

/// For each node of `other` the mesh's node at exactly its place, if all that its cells use have one.
pub(super) fn nodes_in(mesh: &Dataset, other: &Dataset) -> Option<Vec<u32>> {
    let count = mesh.points.len() as u32;
    if mesh.points == other.points {
        return Some((0..count).collect());
    }
    let mut nodes = first_coincident(&[&mesh.points[..], &other.points].concat()).split_off(count as usize);
    nodes.iter_mut().filter(|node| **node >= count).for_each(|node| *node = NONE);
    other.cells.iter().flat_map(|cell| cell.1).all(|&node| nodes[node as usize] != NONE).then_some(nodes)
}

/// Adds the arrays of `other`, and those of its elements and tagged faces that the mesh lacks. `nodes` is the result
/// of [`nodes_in`]. Rows that `other` has no value for are NaN, or 0 in an array of integers.
pub(super) fn add(mesh: &mut Dataset, mut other: Dataset, nodes: &[u32]) -> Result<()> {
    other.cells.renumber(nodes);
    let rows = rows_of_cells(mesh, &other);
    let added = mesh.cells.len() - rows.count_before;
    mesh.cell_fields.append(rows.count_before, Fields::NONE, added)?;
    scatter(&other.cell_fields, &rows.in_mesh, &mut mesh.cell_fields, mesh.cells.len())?;
    scatter(&other.point_fields, nodes, &mut mesh.point_fields, mesh.points.len())?;
    other.warnings.iter().for_each(|warning| mesh.warn(warning.clone()));
    Ok(())
}

struct CellRows {
    /// For each of the other's cells, or [`NONE`] if it is left out.
    in_mesh: Vec<u32>,
    count_before: usize,
}

/// Finds the cells of `other` in the mesh by their corners, and appends those that are new.
fn rows_of_cells(mesh: &mut Dataset, other: &Dataset) -> CellRows {
    let count_before = mesh.cells.len();
    if mesh.cells == other.cells {
        return CellRows { in_mesh: (0..count_before as u32).collect(), count_before };
    }
    let key = |(kind, nodes): (Kind, &[u32])| {
        let mut corners = SmallVec::<[u32; 4]>::from_slice(kind.corners(nodes));
        corners.sort_unstable();
        (kind.dimension(), corners)
    };
    let known: HashMap<_, u32> = mesh.cells.iter().map(key).zip(0..).collect();
    let dimension = mesh.dimension();
    // DOLFIN lists every face of the mesh, with 0 where it has no tag.
    let has_value = |row: usize| other.cell_fields.iter().flat_map(|field| field.row(row)).any(|&value| value != 0.0);
    let mut in_mesh = Vec::new();
    for (row, cell @ (kind, nodes)) in other.cells.iter().enumerate() {
        let is_wanted = kind.dimension() >= dimension || has_value(row);
        in_mesh.push(match known.get(&key(cell)) {
            Some(&found) => found,
            None if is_wanted && kind.dimension() >= 2 => {
                mesh.cells.push(kind, nodes.iter().copied());
                mesh.cells.len() as u32 - 1
            }
            None => {
                if is_wanted {
                    mesh.leave_out("tags on edges and on single nodes are left out");
                }
                NONE
            }
        });
    }
    CellRows { in_mesh, count_before }
}

/// Writes each row of the arrays `from` into the row `rows` of the array of the same name, which has `count` rows.
/// If those rows hold values already, it is another array, and gets a number after its name.
fn scatter(from: &Fields, rows: &[u32], to: &mut Fields, count: usize) -> Result<()> {
    if rows.iter().all(|&row| row == NONE) {
        return Ok(());
    }
    for field in from.iter() {
        let width = field.components;
        let targets = || rows.iter().filter(|&&row| row != NONE).map(|&row| row as usize);
        let is_blank = |value: &f64| value.is_nan() || *value == 0.0;
        let has_room =
            |earlier: &Field| earlier.components == width && targets().flat_map(|row| earlier.row(row)).all(is_blank);
        let earlier = to.get(&field.name).is_some_and(has_room);
        let blank = if field.scalar.is_integer() { 0.0 } else { f64::NAN };
        let fresh = || Field { name: field.name.clone(), values: vec![blank; count * width], ..*field };
        let mut target = earlier.then(|| to.remove(&field.name)).flatten().unwrap_or_else(fresh);
        for (values, &row) in field.values.chunks_exact(width).zip(rows).filter(|pair| *pair.1 != NONE) {
            target.values[row as usize * width..][..width].copy_from_slice(values);
        }
        to.add(target)?;
    }
    Ok(())
}
