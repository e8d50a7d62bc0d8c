//! Points, cells and their fields, with the geometry and topology that every stage shares.

pub(crate) mod arrays;
pub(crate) mod box_tree;
pub(crate) mod census;
pub(crate) mod cholesky;
pub(crate) mod components;
pub(crate) mod conjugate_gradients;
pub(crate) mod crossings;
mod data;
pub(crate) mod dataset;
pub(crate) mod each;
pub(crate) mod field;
pub(crate) mod finite_elements;
pub(crate) mod geodesic;
pub(crate) mod geometry;
pub(crate) mod grid;
pub(crate) mod groups;
pub(crate) mod ids;
mod kind;
pub(crate) mod laplace;
pub(crate) mod levels;
pub(crate) mod lines;
pub(crate) mod lists;
pub(crate) mod locate;
pub(crate) mod notes;
pub(crate) mod paths;
pub(crate) mod place;
pub(crate) mod planar;
pub(crate) mod rays;
pub(crate) mod region;
pub(crate) mod repair;
pub(crate) mod required;
#[cfg(test)]
pub(crate) mod shapes;
mod size;
pub(crate) mod split;
mod subdivide;
pub(crate) mod tensor_order;
pub(crate) mod topology;
pub(crate) mod walk;

use each::Each;
use serde::{Deserialize, Serialize};

use crate::units::LengthUnit;
pub use census::Census;
pub use crossings::Crossings;
pub use data::{Lines, MeshData, NamedArray, Rows};
pub use field::Array;
use field::Fields;
pub use groups::Tag;
use notes::Notes;
pub use place::{Interval, Place};
pub use region::{Point, Region};
pub use repair::Repairs;

pub(crate) type Vec3 = nalgebra::Vector3<f64>;

/// The cell array of unit fibers on every mesh that we write.
pub(crate) const FIBER: &str = "fiber";
/// The cell array of integer tags on every mesh that we write.
pub(crate) const TAG: &str = "elemTag";
/// The point array of a scan's intensities, as ratios to the blood pool's mean.
pub(crate) const LGE: &str = "lge";
/// The cell array of unit sheet directions that the helix rule gives.
pub(crate) const SHEET: &str = "sheet";
/// The point array of the ventricles' surfaces: 1 base, 2 epicardium, 3 left and 4 right endocardium, 0 inside.
pub(crate) const SURFACE: &str = "surface";
/// The point array of the local edge length in mm, on a mesh that was adapted to one.
pub(crate) const WISHED_EDGE: &str = "wished_edge_mm";
/// The cell array that is 1 in the bath of an openCARP model: the blood or body around the tissue.
pub(crate) const BATH: &str = "openCARP:bath";

/// A triangle surface or a tetrahedral volume, with its fields.
///
/// The *elements* are the tetrahedra if there are any, and else the triangles. A volume's triangles are tagged
/// faces, and lines are conducting links such as those of a bilayer atrium. Cells are numbered tetrahedra first,
/// then triangles, then lines, so an element's index is also its row in a cell field.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    pub(crate) unit: LengthUnit,
    pub(crate) points: Vec<Vec3>,
    pub(crate) tetrahedra: Vec<[u32; 4]>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) lines: Vec<[u32; 2]>,
    pub(crate) point_fields: Fields,
    pub(crate) cell_fields: Fields,
    #[serde(default)]
    pub(crate) notes: Notes,
}

impl Mesh {
    /// A surface without fields. The caller vouches for the indices.
    pub(crate) fn surface(unit: LengthUnit, points: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        Self {
            unit,
            points,
            tetrahedra: Vec::new(),
            triangles,
            lines: Vec::new(),
            point_fields: Fields::default(),
            cell_fields: Fields::default(),
            notes: Notes::default(),
        }
    }

    /// A volume without fields. The caller vouches for the indices.
    pub(crate) fn volume(unit: LengthUnit, points: Vec<Vec3>, tetrahedra: Vec<[u32; 4]>) -> Self {
        Self { tetrahedra, ..Self::surface(unit, points, Vec::new()) }
    }

    /// The unit of the coordinates.
    pub fn unit(&self) -> LengthUnit {
        self.unit
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.points.len()
    }

    /// The number of tetrahedra of a volume, or of triangles of a surface.
    pub fn element_count(&self) -> usize {
        if self.is_volume() { self.tetrahedra.len() } else { self.triangles.len() }
    }

    /// The coordinates of each node.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.points.iter().map(|&point| point.into())
    }

    /// The three or four nodes of each element, counted from 0.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.element_count()).map(|element| self.cell(element))
    }

    /// The arrays with a row for each node.
    pub fn point_arrays(&self) -> impl Iterator<Item = Array<'_>> {
        self.point_fields.iter().map(|field| field.view(self.node_count()))
    }

    /// The arrays with a row for each element.
    pub fn element_arrays(&self) -> impl Iterator<Item = Array<'_>> {
        self.cell_fields.iter().map(|field| field.view(self.element_count()))
    }

    /// Whether its elements are tetrahedra.
    pub fn is_volume(&self) -> bool {
        !self.tetrahedra.is_empty()
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.tetrahedra.len() + self.triangles.len() + self.lines.len()
    }

    /// The index among the cells of the first line.
    pub(crate) fn first_link(&self) -> usize {
        self.tetrahedra.len() + self.triangles.len()
    }

    /// The nodes of a cell of any kind; an element's index is its cell index.
    pub(crate) fn cell(&self, cell: usize) -> &[u32] {
        if cell < self.tetrahedra.len() {
            &self.tetrahedra[cell]
        } else if cell < self.first_link() {
            &self.triangles[cell - self.tetrahedra.len()]
        } else {
            &self.lines[cell - self.first_link()]
        }
    }

    #[inline]
    pub(crate) fn corners<const N: usize>(&self, nodes: [u32; N]) -> [Vec3; N] {
        nodes.each(|node| self.points[node as usize])
    }

    pub(crate) fn centroid(&self, cell: usize) -> Vec3 {
        let nodes = self.cell(cell);
        nodes.iter().map(|&node| self.points[node as usize]).sum::<Vec3>() / nodes.len() as f64
    }

    /// The area or volume of an element.
    pub(crate) fn measure(&self, element: usize) -> f64 {
        if self.is_volume() {
            geometry::signed_volume(&self.corners(self.tetrahedra[element])).abs()
        } else {
            geometry::area_vector(&self.corners(self.triangles[element])).norm()
        }
    }

    /// For each node, the elements that use it.
    pub(crate) fn element_incidence(&self) -> topology::Incidence {
        match self.is_volume() {
            true => topology::Incidence::new(self.node_count(), &self.tetrahedra),
            false => topology::Incidence::new(self.node_count(), &self.triangles),
        }
    }

    /// The area of a surface, or the volume of a volume, in its own unit.
    pub fn total_measure(&self) -> f64 {
        (0..self.element_count()).map(|element| self.measure(element)).sum()
    }

    /// Sets [`FIBER`] from each element's fiber, and [`TAG`] from each cell's tag.
    pub(crate) fn set_fibers_and_tags(&mut self, fibers: &[Vec3], tags: &[i32]) {
        let mut fiber_field = field::Field::vectors(FIBER, fibers);
        for cell in self.element_count()..self.cell_count() {
            // A link conducts along itself, and a tagged face not at all, but every cell needs a row.
            let [from, to] = self.corners([self.cell(cell)[0], self.cell(cell)[1]]);
            fiber_field.values.extend(&(to - from).try_normalize(0.0).unwrap_or_else(Vec3::x));
        }
        self.cell_fields.set(fiber_field);
        self.cell_fields.set(field::Field::integers(TAG, tags.iter().copied()));
    }

    /// The area or volume that each node stands for.
    pub(crate) fn node_measures(&self) -> Vec<f64> {
        let mut measures = vec![0.0; self.node_count()];
        for (element, nodes) in self.elements().enumerate() {
            let share = self.measure(element) / nodes.len() as f64;
            nodes.iter().for_each(|&node| measures[node as usize] += share);
        }
        measures
    }

    /// Of some nodes, the one that is closest to a point, with its distance.
    pub(crate) fn closest_node(&self, among: impl IntoIterator<Item = u32>, point: &Vec3) -> Option<(u32, f64)> {
        let measured = among.into_iter().map(|node| (node, (self.points[node as usize] - point).norm()));
        measured.min_by(|one, other| one.1.total_cmp(&other.1))
    }

    /// The elements that are wanted, with their nodes and their rows of each array. It has no other cells.
    pub(crate) fn part(&self, is_wanted: impl Fn(usize) -> bool) -> Self {
        let elements: Vec<u32> = (0..self.element_count() as u32).filter(|&at| is_wanted(at as usize)).collect();
        let (mut part, nodes) = self.bare_part(&elements);
        (part.point_fields, part.cell_fields) = (self.point_fields.select(&nodes), self.cell_fields.select(&elements));
        part.notes.space = self.notes.space;
        part
    }

    /// Some elements without any array, and for each of their nodes its number in this mesh.
    pub(crate) fn bare_part(&self, elements: &[u32]) -> (Self, Vec<u32>) {
        let (mut numbers, mut nodes) = (vec![topology::NONE; self.node_count()], Vec::new());
        for &node in elements.iter().flat_map(|&element| self.cell(element as usize)) {
            if numbers[node as usize] == topology::NONE {
                numbers[node as usize] = nodes.len() as u32;
                nodes.push(node);
            }
        }
        let renumbered = |node: u32| numbers[node as usize];
        let mut part = Self::surface(self.unit, nodes.iter().map(|&node| self.points[node as usize]).collect(), vec![]);
        if self.is_volume() {
            part.tetrahedra = elements.iter().map(|&at| self.tetrahedra[at as usize].map(renumbered)).collect();
        } else {
            part.triangles = elements.iter().map(|&at| self.triangles[at as usize].map(renumbered)).collect();
        }
        (part, nodes)
    }

    /// The triangles of a surface, or the boundary of a volume.
    pub(crate) fn skin(&self) -> std::borrow::Cow<'_, [[u32; 3]]> {
        match self.is_volume() {
            true => topology::boundary_faces(self.points.len(), &self.tetrahedra).iter().map(|face| face.0).collect(),
            false => self.triangles.as_slice().into(),
        }
    }

    pub(crate) fn bounds(&self) -> geometry::Bounds {
        geometry::Bounds::around(&self.points)
    }
}
