//! numpy arrays to and from the library's. The package has made each flat, contiguous and of the right type.

use eikomesh::Error;
use eikomesh::mesh::{MeshData, NamedArray, Rows};
use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::work::exception;

pub(crate) type In<'py, T = f64> = PyReadonlyArray1<'py, T>;
pub(crate) type Out<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// The name; `points`, `cells` or `either`; the components; the values; and whether they are whole numbers.
pub(crate) type ArrayIn<'py> = (String, String, usize, In<'py>, bool);
pub(crate) type ArrayOut<'py> = (String, &'static str, usize, Out<'py>, bool);
/// An array's name; `points` or `cells`; and the names of its components.
type ComponentNames = (String, String, Vec<String>);
/// The points; the cells' types, connectivity and ends; the named groups; and the arrays whose components have names.
pub(crate) type GridIn<'py> =
    (In<'py>, In<'py, u8>, In<'py, u32>, In<'py, u32>, Vec<(String, i32, u8)>, Vec<ComponentNames>);
pub(crate) type GridOut<'py> = (Out<'py>, Out<'py, u8>, Out<'py, u32>);

/// A copy, since another thread may change the array while the GIL is released.
pub(crate) fn copied<T: Element + Copy>(array: &In<T>) -> Vec<T> {
    array.as_array().to_vec()
}

pub(crate) fn triples(array: &In) -> Vec<[f64; 3]> {
    copied(array).as_chunks().0.to_vec()
}

pub(crate) fn named(arrays: Vec<ArrayIn>) -> PyResult<Vec<NamedArray>> {
    let one = |(name, rows, components, values, is_integer): ArrayIn| {
        let rows = match rows.as_str() {
            "points" => Rows::Points,
            "cells" => Rows::Cells,
            "either" => Rows::Either,
            other => return Err(exception(Error::new(format!("an array cannot lie on `{other}`")))),
        };
        let mut array = NamedArray::new(&name, rows, components, copied(&values));
        array.is_integer = is_integer;
        Ok(array)
    };
    arrays.into_iter().map(one).collect()
}

pub(crate) fn mesh_data(grid: &GridIn, arrays: Vec<ArrayIn>) -> PyResult<MeshData> {
    let (points, cell_types, connectivity, cell_ends, groups, component_names) = grid;
    let mut data = MeshData::default();
    data.arrays = named(arrays)?;
    for (name, rows, names) in component_names {
        let is_it = |array: &&mut NamedArray| array.name == *name && rows_name(array.rows) == rows;
        data.arrays.iter_mut().find(is_it).into_iter().for_each(|array| array.component_names = names.clone());
    }
    data.group_names = groups.clone();
    data.points = triples(points);
    data.cell_types = copied(cell_types);
    data.connectivity = copied(connectivity);
    data.cell_ends = copied(cell_ends).into_iter().map(|end| end as usize).collect();
    Ok(data)
}

fn rows_name(rows: Rows) -> &'static str {
    if rows == Rows::Points { "points" } else { "cells" }
}

pub(crate) fn exported(py: Python<'_>, data: MeshData) -> (GridOut<'_>, Vec<ArrayOut<'_>>) {
    let one = |NamedArray { name, rows, components, values, is_integer, .. }| {
        (name, rows_name(rows), components, values.into_pyarray(py), is_integer)
    };
    let points = data.points.into_flattened().into_pyarray(py);
    let grid = (points, data.cell_types.into_pyarray(py), data.connectivity.into_pyarray(py));
    (grid, data.arrays.into_iter().map(one).collect())
}
