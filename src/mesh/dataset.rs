//! A mesh exactly as a file stores it: cells of any kind, in the file's order, with every defect.

use super::Vec3;
use super::field::{Field, Fields};
use crate::error::{Error, Result};

/// Coordinates beyond this are damage, and their squared areas would overflow.
const LARGEST_COORDINATE: f64 = 1e30;

/// A cell's shape. The numbers and the order of the nodes are VTK's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Vertex = 1,
    PolyVertex = 2,
    Line = 3,
    PolyLine = 4,
    Triangle = 5,
    Strip = 6,
    Polygon = 7,
    Pixel = 8,
    Quad = 9,
    Tetrahedron = 10,
    Voxel = 11,
    Hexahedron = 12,
    Wedge = 13,
    Pyramid = 14,
    QuadraticLine = 21,
    QuadraticTriangle = 22,
    QuadraticQuad = 23,
    QuadraticTetrahedron = 24,
}

impl Kind {
    pub(crate) fn from_vtk(code: f64) -> Result<Self> {
        use Kind::*;
        const LINEAR: [Kind; 14] = [
            Vertex,
            PolyVertex,
            Line,
            PolyLine,
            Triangle,
            Strip,
            Polygon,
            Pixel,
            Quad,
            Tetrahedron,
            Voxel,
            Hexahedron,
            Wedge,
            Pyramid,
        ];
        const QUADRATIC: [Kind; 4] = [QuadraticLine, QuadraticTriangle, QuadraticQuad, QuadraticTetrahedron];
        LINEAR.into_iter().chain(QUADRATIC).find(|&kind| f64::from(kind as u8) == code).ok_or_else(|| {
            Error::new(format!("VTK cell type {code} is not supported"))
                .cure("save the mesh as triangles or tetrahedra, for example with ParaView's Tetrahedralize filter")
        })
    }

    /// The line, triangle or tetrahedron with so many corners.
    pub(crate) fn simplex(corners: usize) -> Self {
        match corners {
            2 => Self::Line,
            3 => Self::Triangle,
            _ => Self::Tetrahedron,
        }
    }

    /// The plainest kind of face with so many corners.
    pub(crate) fn face(corners: usize) -> Self {
        match corners {
            3 => Self::Triangle,
            4 => Self::Quad,
            _ => Self::Polygon,
        }
    }

    /// The name, the dimension, and the number of nodes if that is fixed.
    const fn traits(self) -> (&'static str, u8, Option<usize>) {
        match self {
            Self::Vertex => ("vertex", 0, Some(1)),
            Self::PolyVertex => ("poly_vertex", 0, None),
            Self::Line => ("line", 1, Some(2)),
            Self::PolyLine => ("poly_line", 1, None),
            Self::Triangle => ("triangle", 2, Some(3)),
            Self::Strip => ("triangle_strip", 2, None),
            Self::Polygon => ("polygon", 2, None),
            Self::Pixel => ("pixel", 2, Some(4)),
            Self::Quad => ("quad", 2, Some(4)),
            Self::Tetrahedron => ("tetrahedron", 3, Some(4)),
            Self::Voxel => ("voxel", 3, Some(8)),
            Self::Hexahedron => ("hexahedron", 3, Some(8)),
            Self::Wedge => ("wedge", 3, Some(6)),
            Self::Pyramid => ("pyramid", 3, Some(5)),
            Self::QuadraticLine => ("quadratic_line", 1, Some(3)),
            Self::QuadraticTriangle => ("quadratic_triangle", 2, Some(6)),
            Self::QuadraticQuad => ("quadratic_quad", 2, Some(8)),
            Self::QuadraticTetrahedron => ("quadratic_tetrahedron", 3, Some(10)),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.traits().0
    }

    pub(crate) fn dimension(self) -> u8 {
        self.traits().1
    }

    pub(crate) fn node_count(self) -> Option<usize> {
        self.traits().2
    }
}

/// Cells of any kinds.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Cells {
    kinds: Vec<Kind>,
    ends: Vec<usize>,
    nodes: Vec<u32>,
}

impl Cells {
    pub(crate) fn len(&self) -> usize {
        self.kinds.len()
    }

    pub(crate) fn get(&self, cell: usize) -> (Kind, &[u32]) {
        let start = if cell == 0 { 0 } else { self.ends[cell - 1] };
        (self.kinds[cell], &self.nodes[start..self.ends[cell]])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Kind, &[u32])> + Clone {
        (0..self.len()).map(|cell| self.get(cell))
    }

    pub(crate) fn push(&mut self, kind: Kind, nodes: impl IntoIterator<Item = u32>) {
        self.nodes.extend(nodes);
        self.kinds.push(kind);
        self.ends.push(self.nodes.len());
    }

    /// Adds a cell from numbers in a file whose first node is called `first`.
    pub(crate) fn push_numbers(&mut self, kind: Kind, numbers: &[f64], first: u32) -> Result<()> {
        for &number in numbers {
            let node = number as u32;
            if f64::from(node) != number || node < first {
                return Err(Error::new(format!("cell {} uses node {number}, which is out of range", self.len()))
                    .cure(format!("nodes are whole numbers from {first} in this format")));
            }
            self.nodes.push(node - first);
        }
        self.push(kind, []);
        Ok(())
    }
}

/// What a mesh file holds.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Dataset {
    pub(crate) points: Vec<Vec3>,
    pub(crate) cells: Cells,
    pub(crate) point_fields: Fields,
    pub(crate) cell_fields: Fields,
    /// Arrays of the whole mesh, such as a time.
    pub(crate) global_fields: Fields,
    /// What the reader had to leave out or assume.
    pub(crate) warnings: Vec<String>,
}

impl Dataset {
    pub(crate) fn set_points(&mut self, coordinates: &[f64]) {
        self.points = coordinates.as_chunks().0.iter().map(|&point: &[f64; 3]| point.into()).collect();
    }

    /// Adds another piece of the same mesh.
    pub(crate) fn append(&mut self, piece: Self) -> Result<()> {
        let (nodes, cells) = (self.points.len(), self.cells.len());
        self.point_fields.append(nodes, piece.point_fields, piece.points.len())?;
        self.cell_fields.append(cells, piece.cell_fields, piece.cells.len())?;
        self.warnings.extend(piece.warnings);
        if nodes == 0 && cells == 0 {
            (self.points, self.cells) = (piece.points, piece.cells);
            return Ok(());
        }
        for (kind, corners) in piece.cells.iter() {
            self.cells.push(kind, corners.iter().map(|node| node.saturating_add(nodes as u32)));
        }
        self.points.extend(piece.points);
        Ok(())
    }

    /// Checks all that later stages take for granted.
    pub(crate) fn validate(&self) -> Result<()> {
        const EXPORT_AGAIN: &str = "the file is damaged, so export it again";
        let count = self.points.len();
        if count == 0 {
            return Err(Error::new("the file holds no nodes").cure("check that it was exported completely"));
        }
        if let Some(node) = self.points.iter().position(|point| !point.iter().all(|x| x.abs() < LARGEST_COORDINATE)) {
            let [x, y, z]: [f64; 3] = self.points[node].into();
            return Err(Error::new(format!(
                "the coordinates ({x:?}, {y:?}, {z:?}) are NaN, infinite or absurdly large"
            ))
            .at(format!("node {node}"))
            .cure("correct or remove that node"));
        }
        for (cell, (kind, nodes)) in self.cells.iter().enumerate() {
            let fault = |cause: String| Error::new(cause).at(format!("cell {cell}"));
            if kind.node_count().is_some_and(|expected| expected != nodes.len()) {
                return Err(fault(format!("a {} cannot have {} nodes", kind.name(), nodes.len())).cure(EXPORT_AGAIN));
            }
            if let Some(node) = nodes.iter().find(|&&node| node as usize >= count) {
                return Err(fault(format!("node index {node} (from 0) is out of range: there are {count} nodes"))
                    .cure("check that the cells belong to these nodes, and whether they count from 0 or 1"));
            }
        }
        for (fields, rows, what) in
            [(&self.point_fields, count, "nodes"), (&self.cell_fields, self.cells.len(), "cells")]
        {
            let fits = |field: &Field| field.components > 0 && field.values.len() == rows * field.components;
            if let Some(field) = fields.iter().find(|field| !fits(field)) {
                let (found, each) = (field.values.len(), field.components);
                return Err(Error::new(format!("{found} values in rows of {each} do not fit {rows} {what}"))
                    .at(format!("array `{}`", field.name))
                    .cure(EXPORT_AGAIN));
            }
        }
        Ok(())
    }
}
