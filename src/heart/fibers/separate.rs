//! Fibers from a file of their own: rows in the mesh file's order, or another mesh whose nodes may be in any order.

use std::path::Path;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::clean::clean;
use super::spec::vectors;
use crate::error::{Error, Result};
use crate::heart::fibers::field::FiberField;
use crate::io::{self, FiberFile, FiberTable};
use crate::mesh::dataset::{Dataset, Kind};
use crate::mesh::field::Field;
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
/// In the same unit, the extents of two sets of places in one mesh differ by less than this share.
const SAME_SIZE: f64 = 0.3;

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
    let size = mesh.bounds().size();
    if table.is_planar && size.z > SAME_PLACE * size.max() {
        return Err(Error::new("the fibers have only x and y, but the mesh does not lie in such a plane")
            .cure("give three components, in the columns fx, fy and fz"));
    }
    let in_order = by_row(&table.fibers, mesh, stored);
    let Some(places) = &table.places else { return in_order };
    let Ok((in_order, on_elements)) = in_order else {
        return Nearest::for_cloud(places, mesh)?.take(&table.fibers, mesh, what, warnings);
    };
    let ours = own_places(mesh, on_elements);
    let nearest = Nearest::new(places, &ours, on_elements, unit_factor(&ours, places))?;
    let in_rows = by_row(places, mesh, stored)?.0.into_iter().zip(ours);
    let gap_in_order = in_rows.map(|(theirs, ours)| (theirs * nearest.factor - ours).norm()).fold(0.0, f64::max);
    if nearest.gap > FURTHEST * size.max() {
        warnings
            .push(doubt(format!("the coordinates in {what} do not lie on the mesh, so its rows are taken in order")));
    } else if gap_in_order > ROUNDED_PLACES * nearest.gap + SAME_PLACE * size.max() {
        return nearest.take(&table.fibers, mesh, what, warnings);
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
    // On a curved mesh, two components are more likely to be texture coordinates.
    let is_flat = dataset.points.iter().all(|point| point.z == dataset.points[0].z);
    let has_size = |field: &Field| field.components == 3 || field.components == 2 && is_flat;
    let is_vector = |field: &Field| has_size(field) && !field.name.eq_ignore_ascii_case("normals");
    let mut candidates = arrays.iter().filter(|found| is_vector(found.field));
    let only = candidates.next().filter(|_| candidates.next().is_none());
    let found = arrays.usual_fibers().or(only).ok_or_else(|| {
        Error::new("no array is clearly the fibers").cure(format!("name it `fiber`; {}", arrays.listing()))
    })?;
    let (mut places, mut fibers) = (dataset.points.clone(), vectors(found.field, arrays)?);
    let dimension = dataset.dimension();
    if found.on_cells {
        // Tagged faces and links carry no fibers of the tissue.
        let is_element = |(kind, nodes): (Kind, &[u32])| kind.dimension() == dimension && !nodes.is_empty();
        let centre =
            |nodes: &[u32]| nodes.iter().map(|&node| dataset.points[node as usize]).sum::<Vec3>() / nodes.len() as f64;
        let elements = dataset.cells.iter().zip(&fibers).filter(|pair| is_element(pair.0));
        (places, fibers) = elements.map(|(cell, &fiber)| (centre(cell.1), fiber)).unzip();
    }
    let nearest = if dimension == 0 {
        Nearest::for_cloud(&places, mesh)?
    } else {
        let factor = unit_factor(&mesh.points, &dataset.points);
        Nearest::new(&places, &own_places(mesh, found.on_cells), found.on_cells, factor)?
    };
    nearest.take(&fibers, mesh, &format!("array `{}` of {what}", found.field.name), warnings)
}

/// The centroids of the elements, or else the nodes.
fn own_places(mesh: &Mesh, on_elements: bool) -> Vec<Vec3> {
    match on_elements {
        true => (0..mesh.element_count()).map(|element| mesh.centroid(element)).collect(),
        false => mesh.points.clone(),
    }
}

/// The ratio of two units that gives their places the extent of ours, or 1.
fn unit_factor(ours: &[Vec3], theirs: &[Vec3]) -> f64 {
    let ratio = Bounds::around(ours).size().max() / Bounds::around(theirs).size().max();
    let mut factors = LengthUnit::ALL.into_iter().flat_map(|from| LengthUnit::ALL.map(|to| from.mm() / to.mm()));
    factors.find(|factor| (factor / ratio - 1.0).abs() < SAME_SIZE).unwrap_or(1.0)
}

/// The nearest of a file's places to each element, or to each node, of the mesh.
struct Nearest {
    /// None if the file has the mesh's own places in their order.
    rows: Option<Vec<usize>>,
    on_elements: bool,
    /// What the file's coordinates are multiplied by.
    factor: f64,
    /// The largest distance.
    gap: f64,
}

impl Nearest {
    fn new(theirs: &[Vec3], ours: &[Vec3], on_elements: bool, factor: f64) -> Result<Self> {
        let theirs: Vec<Vec3> = theirs.iter().map(|place| place * factor).collect();
        let same_place = SAME_PLACE * Bounds::around(ours).size().max();
        // The same order also tells apart nodes that lie on each other.
        if theirs.len() == ours.len() && theirs.iter().zip(ours).all(|(a, b)| (a - b).norm() <= same_place) {
            return Ok(Self { rows: None, on_elements, factor, gap: 0.0 });
        }
        let (rows, gap) = nearest(&theirs, ours)?;
        Ok(Self { rows: Some(rows), on_elements, factor, gap })
    }

    /// Points without cells may lie at the nodes or inside the elements, so they serve whichever they are nearer to.
    fn for_cloud(points: &[Vec3], mesh: &Mesh) -> Result<Self> {
        let nearest_to = |on_elements: bool| {
            let ours = own_places(mesh, on_elements);
            Self::new(points, &ours, on_elements, unit_factor(&ours, points))
        };
        let (of_nodes, of_elements) = (nearest_to(false)?, nearest_to(true)?);
        let same_place = SAME_PLACE * mesh.bounds().size().max();
        Ok(if of_nodes.gap <= of_elements.gap + same_place { of_nodes } else { of_elements })
    }

    /// The fiber of each element or node, from those at the file's places.
    fn take(self, fibers: &[Vec3], mesh: &Mesh, what: &str, warnings: &mut Vec<Warning>) -> Result<Matched> {
        let Self { rows, on_elements, factor, gap } = self;
        let unit = mesh.unit;
        if gap > FURTHEST * mesh.bounds().size().max() {
            return Err(Error::new(format!("a place on the mesh is {gap:.3} {unit} from the nearest fiber"))
                .cure("check that the file is complete, belongs to this mesh and has the same position"));
        }
        if factor != 1.0 {
            warnings
                .push(doubt(format!("the coordinates of {what} are in another unit, and were multiplied by {factor}")));
        }
        let Some(rows) = rows else { return Ok((fibers.to_vec(), on_elements)) };
        warnings.push(doubt(format!(
            "{what} is in another order than the mesh, and was matched by position to within {gap:.1e} {unit}"
        )));
        Ok((rows.into_iter().map(|row| fibers[row]).collect(), on_elements))
    }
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
