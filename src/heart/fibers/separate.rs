//! Fibers from a file of their own: rows in the mesh file's order, or another mesh whose nodes may be in any order.

use std::path::Path;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::clean::clean;
use super::spec::vectors;
use crate::error::{Error, Result};
use crate::heart::fibers::field::FiberField;
use crate::io::{self, FiberFile, FiberTable};
use crate::mesh::dataset::Dataset;
use crate::mesh::geometry::Bounds;
use crate::mesh::repair::{Stored, first_coincident};
use crate::mesh::{Mesh, Vec3};
use crate::units::LengthUnit;
use crate::warning::{Warning, WarningKind};

/// Places this share of the mesh's size apart are the same place, stored with fewer digits.
const SAME_PLACE: f64 = 1e-4;
/// Rounded coordinates may put another row nearer than a cell's own, but not by more than this factor.
const ROUNDED_PLACES: f64 = 2.0;
/// With a node further than this share of the mesh's size from any fiber, the file belongs to another mesh.
const FURTHEST: f64 = 0.05;

pub(super) fn read(path: &Path, mesh: &Mesh, stored: Option<&Stored>) -> Result<(FiberField, Vec<Warning>)> {
    let what = format!("`{}`", path.file_name().unwrap_or_default().to_string_lossy());
    let mut warnings = Vec::new();
    let matched = match io::read_fibers(path)? {
        FiberFile::Rows(table) => from_table(&table, mesh, stored, &what, &mut warnings),
        FiberFile::Mesh(dataset) => by_place(&dataset, mesh, &what, &mut warnings),
    };
    let cleaned = matched.and_then(|(vectors, on_elements)| clean(mesh, &vectors, on_elements, &what));
    let (fibers, more) = cleaned.map_err(|error| error.in_file(path))?;
    warnings.extend(more);
    Ok((fibers, warnings))
}

fn doubt(finding: String) -> Warning {
    Warning::new(WarningKind::DoubtfulFibers, finding)
}

/// One vector for each element or else for each node, and whether it is the former.
type Matched = (Vec<Vec3>, bool);

/// By the order of the rows, unless the table has coordinates that show another.
fn from_table(
    table: &FiberTable,
    mesh: &Mesh,
    stored: Option<&Stored>,
    what: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Matched> {
    warnings.extend(table.warning.iter().map(|warning| warning.clone().about(what)));
    let (in_order, on_elements) = by_row(&table.fibers, mesh, stored)?;
    let Some(places) = &table.places else { return Ok((in_order, on_elements)) };
    let ours: Vec<Vec3> = match on_elements {
        true => (0..mesh.element_count()).map(|element| mesh.centroid(element)).collect(),
        false => mesh.points.clone(),
    };
    let factor = unit_factor(Bounds::around(&ours).size().max(), Bounds::around(places).size().max());
    let theirs: Vec<Vec3> = places.iter().map(|place| place * factor).collect();
    let (nearest, gap) = nearest(&theirs, &ours)?;
    let distances = by_row(&theirs, mesh, stored)?.0.into_iter().zip(&ours).map(|(a, b)| (a - b).norm());
    let size = mesh.bounds().size().max();
    if gap > FURTHEST * size {
        warnings
            .push(doubt(format!("the coordinates in {what} do not lie on the mesh, so its rows are taken in order")));
    } else if distances.fold(0.0, f64::max) > ROUNDED_PLACES * gap + SAME_PLACE * size {
        warnings.push(doubt(format!("the rows of {what} are in another order, and were matched by position")));
        return Ok((nearest.into_iter().map(|row| table.fibers[row]).collect(), on_elements));
    }
    Ok((in_order, on_elements))
}

fn by_row(rows: &[Vec3], mesh: &Mesh, stored: Option<&Stored>) -> Result<Matched> {
    let (cells, nodes) = stored.map_or((mesh.cell_count(), mesh.node_count()), |file| (file.cells, file.points.len()));
    let pick = |count: usize, origins: Option<&Vec<u32>>| {
        (0..count).map(|index| rows[origins.map_or(index, |origins| origins[index] as usize)]).collect()
    };
    match (rows.len() == cells, rows.len() == nodes) {
        (true, false) => Ok((pick(mesh.element_count(), stored.map(|file| &file.cell_rows)), true)),
        (false, true) => Ok((pick(mesh.node_count(), stored.map(|file| &file.node_rows)), false)),
        (both, _) => {
            let fault = if both { "could belong to either of" } else { "fit neither of" };
            Err(Error::new(format!("{} rows of fibers {fault} the mesh's {cells} cells and {nodes} nodes", rows.len()))
                .cure("give one row for each cell or each node, or a mesh that carries the fibers"))
        }
    }
}

fn by_place(dataset: &Dataset, mesh: &Mesh, what: &str, warnings: &mut Vec<Warning>) -> Result<Matched> {
    let arrays = dataset.arrays();
    let mut candidates =
        arrays.iter().filter(|found| found.field.components == 3 && !found.field.name.eq_ignore_ascii_case("normals"));
    let only = candidates.next().filter(|_| candidates.next().is_none());
    let found = arrays.usual_fibers().or(only).ok_or_else(|| {
        Error::new("no array is clearly the fibers").cure(format!("name it `fiber`; {}", arrays.listing()))
    })?;
    let mut fibers = vectors(found.field, arrays)?;
    let (mut theirs, ours): (Vec<Vec3>, Vec<Vec3>) = if found.on_cells {
        // Tagged faces and links carry no fibers of the tissue.
        let top = dataset.cells.iter().map(|cell| cell.0.dimension()).max();
        let is_element =
            |(kind, nodes): (crate::mesh::dataset::Kind, &[u32])| Some(kind.dimension()) == top && !nodes.is_empty();
        let centre =
            |nodes: &[u32]| nodes.iter().map(|&node| dataset.points[node as usize]).sum::<Vec3>() / nodes.len() as f64;
        let elements = dataset.cells.iter().zip(&fibers).filter(|pair| is_element(pair.0));
        let centres;
        (centres, fibers) = elements.map(|(cell, &fiber)| (centre(cell.1), fiber)).unzip();
        (centres, (0..mesh.element_count()).map(|element| mesh.centroid(element)).collect())
    } else {
        (dataset.points.clone(), mesh.points.clone())
    };
    let size = mesh.bounds().size().max();
    let factor = unit_factor(size, Bounds::around(&dataset.points).size().max());
    if factor != 1.0 {
        warnings.push(doubt(format!("the coordinates in {what} are in another unit, and were multiplied by {factor}")));
        theirs.iter_mut().for_each(|place| *place *= factor);
    }
    // The same order also tells apart nodes that lie on each other.
    if theirs.len() == ours.len() && theirs.iter().zip(&ours).all(|(a, b)| (a - b).norm() <= SAME_PLACE * size) {
        return Ok((fibers, found.on_cells));
    }
    let (nearest, gap) = nearest(&theirs, &ours)?;
    if gap > FURTHEST * size {
        return Err(Error::new(format!("a place on the mesh is {gap:.3} {} from the nearest fiber", mesh.unit))
            .cure("check that the file belongs to this mesh and has the same position"));
    }
    let (array, unit) = (&found.field.name, mesh.unit);
    warnings.push(doubt(format!(
        "array `{array}` of {what} is in another order, and was matched by position to within {gap:.1e} {unit}"
    )));
    Ok((nearest.into_iter().map(|row| fibers[row]).collect(), found.on_cells))
}

/// The ratio of two units that makes their size ours, or 1.
fn unit_factor(ours: f64, theirs: f64) -> f64 {
    let mut factors = LengthUnit::ALL.into_iter().flat_map(|from| LengthUnit::ALL.map(|to| from.mm() / to.mm()));
    factors.find(|factor| (factor * theirs / ours - 1.0).abs() < FURTHEST).unwrap_or(1.0)
}

/// The nearest place to each query, and the largest distance.
fn nearest(places: &[Vec3], queries: &[Vec3]) -> Result<(Vec<usize>, f64)> {
    let rows: Vec<usize> =
        first_coincident(places).into_iter().zip(0..).filter(|&(a, b)| a == b).map(|pair| pair.0 as usize).collect();
    let distinct: Vec<[f64; 3]> = rows.iter().map(|&row| places[row].into()).collect();
    let tree = ImmutableKdTree::<f64, 3>::new_from_slice(&distinct).ok().filter(|_| !rows.is_empty());
    let tree = tree.ok_or_else(|| Error::new("the fibers have no places to search"))?;
    let mut gap: f64 = 0.0;
    let find = |&query: &Vec3| {
        let found = tree.query(&query.into()).nearest_one::<SquaredEuclidean<f64>>().execute();
        gap = gap.max(found.distance.sqrt());
        rows[found.item as usize]
    };
    Ok((queries.iter().map(find).collect(), gap))
}
