//! The `.sol` file of values at a mesh's nodes.

use std::io::{self, Write};

use nalgebra::Matrix3;

use super::{METRIC, header};
use crate::error::Result;
use crate::io::scanner::{Encoding, Scanner};
use crate::io::text::Row;
use crate::mesh::field::{Field, Scalar};

/// The row and column of each number of a stored tensor. The first three serve in two dimensions.
const TENSOR_ORDER: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)];

/// The arrays of a `.sol` file for so many nodes: `metric` for a tensor, and `sol` for anything else.
pub(in crate::io) fn read_solution(bytes: &[u8], nodes: usize) -> Result<Vec<Field>> {
    let mut scanner = Scanner::new(bytes);
    let dimension = header(&mut scanner)?;
    scanner.expect("SolAtVertices")?;
    let rows = scanner.count()?;
    if rows != nodes {
        return Err(scanner.error(format!("there are {rows} rows for {nodes} nodes")));
    }
    let mut fields = Vec::new();
    for _ in 0..scanner.count()? {
        let (name, components) = match scanner.count()? {
            1 => ("sol", 1),
            2 => ("sol", dimension),
            3 => (METRIC, 9),
            other => return Err(scanner.damaged(format!("{other} is not a type of solution"))),
        };
        fields.push(Field { components, ..Field::reals(name, Vec::new()) });
    }
    for _ in 0..rows {
        for field in &mut fields {
            if field.name != METRIC {
                scanner.extend(&mut field.values, field.components, Scalar::F64, Encoding::Text)?;
                continue;
            }
            let mut tensor = Matrix3::<f64>::zeros();
            for &(i, j) in &TENSOR_ORDER[..3 * (dimension - 1)] {
                tensor[(i, j)] = scanner.number()?;
                tensor[(j, i)] = tensor[(i, j)];
            }
            if dimension == 2 {
                // The file has nothing for z. A value of the plane's own size keeps the tensor usable in any unit.
                tensor[(2, 2)] = tensor[(0, 0)].max(tensor[(1, 1)]);
            }
            field.values.extend(&tensor);
        }
    }
    Ok(fields)
}

/// Writes a `.sol` file of one symmetric tensor for each node, of which only x and y count if `dimension` is 2.
pub(crate) fn write_metric(
    out: &mut dyn Write,
    dimension: usize,
    tensors: impl ExactSizeIterator<Item = Matrix3<f64>>,
) -> io::Result<()> {
    writeln!(out, "MeshVersionFormatted 2\nDimension {dimension}\n\nSolAtVertices\n{}\n1 3", tensors.len())?;
    for tensor in tensors {
        writeln!(out, "{}", Row(&TENSOR_ORDER.map(|place| tensor[place])[..3 * (dimension - 1)]))?;
    }
    writeln!(out, "\nEnd")
}
