//! One `Grid`: its nodes, cells and attributes.

use super::data::{Data, DataReader, is_plain};
use super::topology;
use crate::error::{Error, Result};
use crate::io::overlay::clear_unset;
use crate::io::scanner::quote;
use crate::mesh::Vec3;
use crate::mesh::dataset::{Cells, Dataset, Kind};
use crate::mesh::field::Field;
use crate::mesh::tensor_order::UPPER_TRIANGLE;
use crate::xml::Element;

/// The cure for what XDMF allows and we do not read.
pub(super) const CONVERT: &str = "open the file in ParaView and save it as an unstructured grid (.vtu)";
/// A function is a scalar, a vector or a tensor.
const MOST_COMPONENTS: usize = 9;

pub(super) fn read<'a>(grid: &'a Element<'a>, reader: &mut DataReader<'a, '_>) -> Result<Dataset> {
    let place = |part: &str| format!("{part} of grid {}", quote(grid.get("Name").unwrap_or_default().as_bytes()));
    let cells = cells(grid, reader).map_err(|error| error.at(place("topology")))?;
    let points = points(grid, reader).map_err(|error| error.at(place("geometry")))?;
    let cells = cells.unwrap_or_else(|| {
        let mut cloud = Cells::default();
        (0..points.len() as u32).for_each(|point| cloud.push(Kind::Vertex, [point]));
        cloud
    });
    let mut dataset = Dataset { points, cells, ..Dataset::default() };
    dataset.validate()?;
    for attribute in reader.children(grid, "Attribute")? {
        let name = attribute.get("Name").unwrap_or_default();
        add_attribute(&mut dataset, name, attribute, reader).map_err(|error| error.at(format!("array `{name}`")))?;
    }
    if !reader.children(grid, "Set")?.is_empty() {
        dataset.leave_out("XDMF's sets of nodes and cells are left out");
    }
    dataset.validate()?;
    Ok(dataset)
}

/// The grid's first child of a name.
fn part<'a>(grid: &'a Element<'a>, name: &str, reader: &DataReader<'a, '_>) -> Result<&'a Element<'a>> {
    reader.children(grid, name)?.first().copied().ok_or_else(|| Error::new("it is missing").cure(CONVERT))
}

/// None for a cloud of points, which need not list its cells.
fn cells<'a>(grid: &'a Element<'a>, reader: &mut DataReader<'a, '_>) -> Result<Option<Cells>> {
    let element = part(grid, "Topology", reader)?;
    let kind = topology::kind_of(element)?;
    match &reader.items(element)?[..] {
        [] if kind == Some(Kind::PolyVertex) => Ok(None),
        [data] => topology::cells(element, data).map(Some),
        _ => Err(Error::new("it does not have one item of data").cure(CONVERT)),
    }
}

fn points<'a>(grid: &'a Element<'a>, reader: &mut DataReader<'a, '_>) -> Result<Vec<Vec3>> {
    let element = part(grid, "Geometry", reader)?;
    let layout = element.get("GeometryType").or(element.get("Type")).unwrap_or("XYZ").trim().to_ascii_uppercase();
    let items = reader.items(element)?;
    if let ("XYZ" | "XY", [all]) = (layout.as_str(), &items[..]) {
        all.check_rows(layout.len())?;
    }
    let columns: Vec<&[f64]> = items.iter().map(|data| &data.values[..]).collect();
    let are_equally_long = columns.iter().all(|column| column.len() == columns[0].len());
    Ok(match (layout.as_str(), &columns[..]) {
        ("XYZ", [all]) if all.len().is_multiple_of(3) => all.chunks(3).map(Vec3::from_column_slice).collect(),
        ("XY", [all]) if all.len().is_multiple_of(2) => all.chunks(2).map(|xy| Vec3::new(xy[0], xy[1], 0.0)).collect(),
        ("X_Y_Z", [x, y, z]) if are_equally_long => (0..x.len()).map(|i| Vec3::new(x[i], y[i], z[i])).collect(),
        ("X_Y", [x, y]) if are_equally_long => (0..x.len()).map(|i| Vec3::new(x[i], y[i], 0.0)).collect(),
        _ => {
            let cause = format!("its data are no coordinates of the type {}", quote(layout.as_bytes()));
            return Err(Error::new(cause).cure(CONVERT));
        }
    })
}

fn add_attribute<'a>(
    dataset: &mut Dataset,
    name: &str,
    attribute: &'a Element<'a>,
    reader: &mut DataReader<'a, '_>,
) -> Result<()> {
    let on_nodes = attribute.get("Center").is_none() || attribute.is("Center", "Node");
    let is_function = attribute.is("ItemType", "FiniteElementFunction");
    let holds_numbers = |item: &&Element| is_plain(item) && !item.is("DataType", "String");
    let is_readable = (on_nodes || attribute.is("Center", "Cell") || is_function)
        && reader.children(attribute, "DataItem")?.iter().all(holds_numbers);
    let mut items = if is_readable { reader.items_of_numbers(attribute)?.unwrap_or_default() } else { Vec::new() };
    let found = match &mut items[..] {
        [indices, values, ..] if is_function => function(dataset, attribute, indices, values),
        [data] => {
            let (count, rows) = (data.values.len(), if on_nodes { dataset.points.len() } else { dataset.cells.len() });
            if count == 0 || !count.is_multiple_of(rows) {
                return Err(Error::damaged(format!("{count} values do not fit {rows} rows")));
            }
            let components = count / rows;
            data.check_rows(components)?;
            let values = std::mem::take(&mut data.values);
            Some((Field { scalar: data.scalar, components, ..Field::reals("", values) }, on_nodes))
        }
        _ => None,
    };
    let Some((mut field, on_nodes)) = found else {
        dataset.leave_out(format!(
            "array `{name}` is not plainly one row of numbers for each node or cell, and is left out"
        ));
        return Ok(());
    };
    field.name = name.to_owned();
    if attribute.is("AttributeType", "Tensor6") || attribute.is("Type", "Tensor6") {
        field.reorder_tensor(&UPPER_TRIANGLE);
    }
    if field.scalar.is_integer() {
        clear_unset(&mut field);
    }
    if on_nodes { dataset.point_fields.add(field) } else { dataset.cell_fields.add(field) }
}

/// A Lagrange function on simplices from a checkpoint of DOLFIN, and whether its rows are those of the nodes. A
/// continuous one is taken at the corners, and any other as the mean in each cell.
///
/// Each cell has a row of `indices` into `values`: all of the first component, those at its corners first, then all of
/// the next component.
fn function(dataset: &Dataset, attribute: &Element, indices: &Data, values: &Data) -> Option<(Field, bool)> {
    let kind = dataset.cells.iter().next()?.0;
    let is_simplex = matches!(kind, Kind::Triangle | Kind::Tetrahedron) && dataset.cells.iter().all(|c| c.0 == kind);
    let degree: u8 = attribute.get("ElementDegree")?.trim().parse().ok()?;
    let is_continuous = attribute.is("ElementFamily", "CG") && degree > 0;
    let for_each_component = (1..=usize::from(kind.dimension())).fold(1, |n, d| n * (usize::from(degree) + d) / d);
    let components = indices.values.len() / (dataset.cells.len() * for_each_component);
    let fits = components > 0 && indices.values.len() == dataset.cells.len() * components * for_each_component;
    if !(is_simplex && fits && (is_continuous || attribute.is("ElementFamily", "DG"))) || components > MOST_COMPONENTS {
        return None;
    }
    let in_cells = indices.values.iter().map(|&index| values.values.get(index as usize).copied());
    let in_cells: Vec<f64> = in_cells.collect::<Option<_>>()?;
    let blocks = in_cells.chunks(for_each_component);
    if !is_continuous {
        let means = blocks.map(|block| block.iter().sum::<f64>() / block.len() as f64);
        return Some((Field { components, ..Field::reals("", means.collect()) }, false));
    }
    let mut at_nodes = vec![f64::NAN; dataset.points.len() * components];
    for (index, block) in blocks.enumerate() {
        for (&node, &value) in dataset.cells.get(index / components).1.iter().zip(block) {
            at_nodes[node as usize * components + index % components] = value;
        }
    }
    Some((Field { components, ..Field::reals("", at_nodes) }, true))
}
