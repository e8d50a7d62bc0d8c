//! Reads XDMF 2 and 3, as FEniCS, meshio and ParaView write it: XML that describes grids, with their numbers inline, in
//! HDF5 or in raw files.
//!
//! The largest grid is the mesh. Other grids on its nodes add their arrays and tagged faces, and the rest are further
//! pieces. Of a series in time, only the first step is read.

mod data;
mod grid;
mod hdf5;
mod pointer;
mod topology;
pub(super) mod writer;

use super::companions::Companions;
use super::overlay;
use super::pieces::Pieces;
use crate::error::{Error, Result};
use crate::mesh::TAG;
use crate::mesh::dataset::Dataset;
use crate::mesh::field::Field;
use crate::warning::{Warning, WarningKind};
use crate::xml::{self, Element};
use data::DataReader;

pub(super) fn read(bytes: &[u8], companions: Companions) -> Result<Dataset> {
    let text = super::text::decode(bytes);
    let (root, _) = xml::parse(&text)?;
    let (mut elements, mut steps) = (Vec::new(), 1);
    root.all("Domain").try_for_each(|domain| collect_grids(domain, &mut elements, &mut steps))?;
    let mut reader = DataReader::new(&root, bytes.len(), companions);
    let grids = elements.into_iter().map(|element| grid::read(element, &mut reader)).collect::<Result<Vec<_>>>()?;
    let mut mesh = assemble(grids, &mut reader)?;
    if steps > 1 {
        mesh.leave_out(format!("only the first of {steps} steps in time is read"));
    }
    Ok(mesh)
}

/// Finds the grids that hold cells, and the most steps that a series has.
fn collect_grids<'a>(parent: &'a Element<'a>, grids: &mut Vec<&'a Element<'a>>, steps: &mut usize) -> Result<()> {
    parent.all("include").try_for_each(pointer::check_is_local)?;
    let mut children: Vec<&Element> = parent.all("Grid").collect();
    if parent.is("CollectionType", "Temporal") && !children.is_empty() {
        // DOLFINx writes each function of one moment as a grid of its own.
        let time = |grid: &'a Element<'a>| grid.all("Time").next().and_then(|time| time.get("Value"));
        let (count, first_time) = (children.len(), time(children[0]));
        let of_first_step = children.iter().take_while(|grid| first_time.is_some() && time(grid) == first_time).count();
        children.truncate(of_first_step.max(1));
        *steps = (*steps).max(count.div_ceil(children.len()));
    }
    for child in children {
        let is_collection = child.is("GridType", "Collection") || child.is("GridType", "Tree");
        if is_collection { collect_grids(child, grids, steps)? } else { grids.push(child) }
    }
    Ok(())
}

fn assemble(mut grids: Vec<Dataset>, reader: &mut DataReader) -> Result<Dataset> {
    grids.sort_by_cached_key(|grid| std::cmp::Reverse((grid.dimension(), grid.cells.len())));
    let dimension = grids.first().map(Dataset::dimension);
    let dimension = dimension.ok_or_else(|| Error::new("the file holds no grid").cure("give the file of the mesh"))?;
    let labels_of = |dimension: u8| {
        let of_dimension = || grids.iter().filter(move |grid| grid.dimension() == dimension);
        let usual = of_dimension().find(|grid| grid.arrays().usual_tags().is_some_and(|found| found.on_cells));
        usual.into_iter().chain(of_dimension()).find_map(overlay::labels).map(|field| field.name.clone())
    };
    let (of_elements, of_faces) = (labels_of(dimension), labels_of(2).filter(|_| dimension == 3));

    let mut meshes: Vec<Dataset> = Vec::new();
    for grid in grids {
        match meshes.first_mut().and_then(|mesh| Some((overlay::nodes_in(mesh, &grid)?, mesh))) {
            Some((nodes, mesh)) => {
                let columns: usize = grid.arrays().iter().map(|found| found.field.components).sum();
                reader.allowance.take((1 + columns).saturating_mul(mesh.cells.len().max(mesh.points.len())))?;
                overlay::add(mesh, grid, &nodes)?;
            }
            None => meshes.push(grid),
        }
    }
    let mut pieces = Pieces::default();
    meshes.into_iter().try_for_each(|mesh| pieces.add(mesh))?;
    let mut mesh = pieces.join();
    combine_labels(&mut mesh, of_elements.as_deref(), of_faces.as_deref());
    Ok(mesh)
}

/// Makes the usual array of tags from those of the elements and of a volume's faces, whose names are the user's own.
fn combine_labels(mesh: &mut Dataset, of_elements: Option<&str>, of_faces: Option<&str>) {
    let usual = mesh.arrays().usual_tags().map(|found| found.field.name.as_str());
    let mut sources: Vec<&str> = of_elements.into_iter().chain(of_faces).collect();
    sources.dedup();
    if sources.iter().all(|&name| Some(name) == usual) {
        return;
    }
    let dimension = mesh.dimension();
    let [of_elements, of_faces] = [of_elements, of_faces].map(|name| mesh.cell_fields.get(name?));
    let tag = |cell: usize| {
        let labels =
            if mesh.cells.get(cell).0.dimension() == dimension { of_elements } else { of_faces.or(of_elements) };
        labels.map_or(0, |labels| labels.row(cell)[0] as i32)
    };
    let tags = Field::integers(TAG, (0..mesh.cells.len()).map(tag));
    mesh.cell_fields.set(tags);
    mesh.warn(Warning::new(WarningKind::Repair, format!("array `{TAG}` is made from `{}`", sources.join("` and `"))));
}
