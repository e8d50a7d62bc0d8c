//! The graded edge length at any place of a source mesh, however coarse that is.
//!
//! Each element is halved, on paper only, until its pieces are small enough for the length to be linear in them.

use super::grading::{Grading, Seeds};
use super::wishes::{Facet, Wishes};
use super::{LocalSizes, USUAL_GRADING};
use crate::error::Result;
use crate::heart::Myocardium;
use crate::mesh::geometry::area_vector;
use crate::mesh::topology::NONE;
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::units::Length;
use crate::warning::{Warning, WarningKind};

/// In local edge lengths. Linear values over such a piece are off by less than half the grading.
const LONGEST_PIECE: f64 = 2.0;

/// A piece that is halved at the middle of an edge.
#[derive(Debug, Clone, Copy)]
struct Halving {
    /// The corners at the edge's ends.
    ends: [u8; 2],
    at_middle: f32,
    /// For the half that keeps each end, its own halving or [`NONE`].
    halves: [u32; 2],
}

/// One element's pieces.
#[derive(Debug)]
struct Pieces {
    /// The first is that of the whole element.
    halvings: Vec<Halving>,
    shortest: f64,
    longest: f64,
    /// How many cubes or squares of the local edge length fill it.
    count: f64,
}

/// Lengths are in the mesh's unit.
#[derive(Debug)]
pub(crate) struct SizeField<'a> {
    mesh: &'a Mesh,
    at_nodes: Vec<f64>,
    elements: Vec<Pieces>,
    shortest: f64,
    longest: f64,
    /// The one edge length that gives as many nodes.
    pub(crate) mean: Length,
    pub(in crate::adapt) warnings: Vec<Warning>,
}

impl<'a> SizeField<'a> {
    /// None if nothing is wished.
    pub(crate) fn new(heart: &'a Myocardium, usual: Length, sizes: &LocalSizes) -> Result<Option<Self>> {
        sizes.check()?;
        if sizes.is_uniform() {
            return Ok(None);
        }
        let (mesh, slope) = (heart.mesh(), sizes.grading.unwrap_or(USUAL_GRADING));
        mesh.ideal_node_count(usual)?;
        let wishes = Wishes::new(heart, usual, sizes)?;
        let mut warnings = Vec::from_iter(wishes.cut_off());
        let mut seeds = Seeds::of_elements(mesh, &wishes, slope);
        let of_element = |element| mesh.measure(element) * density(mesh, &wishes.at_corners(element));
        let mut rough_count: f64 = (0..mesh.element_count()).map(of_element).sum();
        if let Some(length) = sizes.scar_edge_length.map(|length| length.in_unit(mesh.unit)) {
            let (border, margin) = (wishes.scar_border(), sizes.scar_margin.map_or(0.0, |own| own.in_unit(mesh.unit)));
            if border.is_empty() {
                let finding = "the mesh has no border of scar, so the edge length for it holds nowhere";
                warnings.push(Warning::new(WarningKind::SizesNotMet, finding));
            }
            rough_count = rough_count.max(rough_count_at_border(mesh, &border, length, margin, slope));
            seeds.insert(0, Seeds::of_border(border, length, margin));
        }
        // The pieces are about as many as the new elements, so a slip in a unit must show first.
        mesh.affordable_node_count(length_for_count(mesh, rough_count)).map_err(|error| error.at("local sizes"))?;

        let grading = Grading::new(mesh, &seeds, slope);
        let at_nodes = lengths_at_nodes(mesh, &wishes, &grading);
        let of_element = |element| Pieces::new(mesh, element, &at_nodes, &wishes, &grading);
        let elements: Vec<Pieces> = parallel::map(0..mesh.element_count(), of_element);
        Ok(Some(Self {
            mesh,
            at_nodes,
            shortest: elements.iter().map(|pieces| pieces.shortest).fold(f64::INFINITY, f64::min),
            longest: elements.iter().map(|pieces| pieces.longest).fold(0.0, f64::max),
            mean: length_for_count(mesh, elements.iter().map(|pieces| pieces.count).sum()),
            elements,
            warnings,
        }))
    }

    /// At the place of an element where its corners have these weights.
    #[inline]
    pub(in crate::adapt) fn at(&self, element: u32, weights: &[f64; 4]) -> f64 {
        let (mut lengths, mut weights) = ([0.0; 4], *weights);
        for (length, &node) in lengths.iter_mut().zip(self.mesh.cell(element as usize)) {
            *length = self.at_nodes[node as usize];
        }
        let (halvings, mut next) = (&self.elements[element as usize].halvings, 0);
        while let Some(&Halving { ends, at_middle, halves }) = halvings.get(next) {
            let half = usize::from(weights[usize::from(ends[1])] > weights[usize::from(ends[0])]);
            let (kept, middle) = (usize::from(ends[half]), usize::from(ends[1 - half]));
            weights[kept] -= weights[middle];
            weights[middle] *= 2.0;
            lengths[middle] = at_middle.into();
            next = halves[half] as usize;
        }
        (0..4).map(|corner| weights[corner] * lengths[corner]).sum()
    }

    /// Whether the lengths at an element's corners say all about it.
    pub(in crate::adapt) fn is_linear_in(&self, element: u32) -> bool {
        self.elements[element as usize].halvings.is_empty()
    }
}

/// The edge lengths that an adapter aims at, in the mesh's unit: one for all, or a field over the source.
#[derive(Debug, Clone, Copy)]
pub(in crate::adapt) struct Sizes<'a> {
    /// The one edge length that gives as many nodes.
    pub(in crate::adapt) mean: f64,
    pub(in crate::adapt) field: Option<&'a SizeField<'a>>,
}

impl From<f64> for Sizes<'_> {
    fn from(edge_length: f64) -> Self {
        Self { mean: edge_length, field: None }
    }
}

impl<'a> From<&'a SizeField<'a>> for Sizes<'a> {
    fn from(field: &'a SizeField<'a>) -> Self {
        Self { mean: field.mean.in_unit(field.mesh.unit), field: Some(field) }
    }
}

impl Sizes<'_> {
    pub(in crate::adapt) fn shortest(&self) -> f64 {
        self.field.map_or(self.mean, |field| field.shortest)
    }

    pub(in crate::adapt) fn longest(&self) -> f64 {
        self.field.map_or(self.mean, |field| field.longest)
    }

    /// The shortest within one of the source's elements.
    #[inline]
    pub(in crate::adapt) fn shortest_in(&self, element: u32) -> f64 {
        self.field.map_or(self.mean, |field| field.elements[element as usize].shortest)
    }

    pub(in crate::adapt) fn at_node(&self, node: u32) -> f64 {
        self.field.map_or(self.mean, |field| field.at_nodes[node as usize])
    }
}

fn dimension(mesh: &Mesh) -> i32 {
    if mesh.is_volume() { 3 } else { 2 }
}

/// The mean of 1/h^2 or 1/h^3 over a piece with these lengths at its corners, from points half way to its centroid.
fn density(mesh: &Mesh, lengths: &[f64; 4]) -> f64 {
    let lengths = &lengths[..=dimension(mesh) as usize];
    let mean = lengths.iter().sum::<f64>() / lengths.len() as f64;
    lengths.iter().map(|length| (0.5 * (length + mean)).powi(-dimension(mesh))).sum::<f64>() / lengths.len() as f64
}

/// The length whose squares or cubes fill the mesh `count` times.
fn length_for_count(mesh: &Mesh, count: f64) -> Length {
    Length::from_mm((mesh.total_measure() / count).powf(f64::from(dimension(mesh)).recip()) * mesh.unit.mm())
}

/// As if the border were straight, and had room for its grading on one side.
fn rough_count_at_border(mesh: &Mesh, border: &[Facet], length: f64, margin: f64, slope: f64) -> f64 {
    let size = |&facet: &Facet| match mesh.corners(facet) {
        corners if mesh.is_volume() => area_vector(&corners).norm(),
        [from, to, _] => (to - from).norm(),
    };
    let width = margin + length / (slope * f64::from(dimension(mesh) - 1));
    (border.iter().map(size).sum::<f64>() * width).min(mesh.total_measure()) / length.powi(dimension(mesh))
}

/// A node of no element gets an infinite one.
fn lengths_at_nodes(mesh: &Mesh, wishes: &Wishes, grading: &Grading) -> Vec<f64> {
    let mut lengths = vec![f64::INFINITY; mesh.node_count()];
    for (element, nodes) in mesh.elements().enumerate() {
        for (&node, wish) in nodes.iter().zip(wishes.at_corners(element)) {
            lengths[node as usize] = lengths[node as usize].min(wish);
        }
    }
    parallel::map((&lengths[..], &mesh.points[..]), |(&wish, point)| grading.limit(point, wish))
}

/// A triangle or a tetrahedron within one element. A triangle's fourth entries mean nothing.
#[derive(Clone, Copy)]
struct Piece {
    corners: [Vec3; 4],
    wishes: [f64; 4],
    /// The wishes after grading.
    lengths: [f64; 4],
    measure: f64,
}

impl Pieces {
    fn new(mesh: &Mesh, element: usize, at_nodes: &[f64], wishes: &Wishes, grading: &Grading) -> Self {
        let nodes = mesh.cell(element);
        let nodes: [usize; 4] = std::array::from_fn(|corner| nodes[corner % nodes.len()] as usize);
        let whole = Piece {
            corners: nodes.map(|node| mesh.points[node]),
            wishes: wishes.at_corners(element),
            lengths: nodes.map(|node| at_nodes[node]),
            measure: mesh.measure(element),
        };
        let mut pieces = Self { halvings: Vec::new(), shortest: f64::INFINITY, longest: 0.0, count: 0.0 };
        pieces.add(mesh, &whole, grading);
        pieces
    }

    /// Returns the piece's halving, or [`NONE`].
    fn add(&mut self, mesh: &Mesh, piece: &Piece, grading: &Grading) -> u32 {
        let corners = dimension(mesh) as usize + 1;
        let Some([a, b]) = piece.edge_to_halve(corners, grading) else {
            self.shortest = piece.lengths[..corners].iter().copied().fold(self.shortest, f64::min);
            self.longest = piece.lengths[..corners].iter().copied().fold(self.longest, f64::max);
            self.count += piece.measure * density(mesh, &piece.lengths);
            return NONE;
        };
        let (middle, wish) = (piece.corners[a].lerp(&piece.corners[b], 0.5), 0.5 * (piece.wishes[a] + piece.wishes[b]));
        let (length, index) = (grading.limit(&middle, wish), self.halvings.len());
        self.halvings.push(Halving { ends: [a as u8, b as u8], at_middle: length as f32, halves: [NONE; 2] });
        let halves = [b, a].map(|replaced| {
            let mut half = Piece { measure: 0.5 * piece.measure, ..*piece };
            (half.corners[replaced], half.wishes[replaced], half.lengths[replaced]) = (middle, wish, length);
            self.add(mesh, &half, grading)
        });
        self.halvings[index].halves = halves;
        index as u32
    }
}

impl Piece {
    /// Its longest edge, unless that is short enough or no grading reaches the piece.
    fn edge_to_halve(&self, corners: usize, grading: &Grading) -> Option<[usize; 2]> {
        let span = |&[a, b]: &[usize; 2]| (self.corners[a] - self.corners[b]).norm();
        let edges = (1..corners).flat_map(|a| (0..a).map(move |b| [a, b]));
        let longest = edges.max_by(|one, other| span(one).total_cmp(&span(other)))?;
        if self.lengths[..corners].iter().all(|length| span(&longest) <= LONGEST_PIECE * length) {
            return None;
        }
        // Every point of the piece is within its longest edge of the first corner.
        let out_of_reach = self.wishes[..corners].iter().copied().fold(0.0, f64::max) + grading.slope * span(&longest);
        let is_as_wished = self.lengths[..corners] == self.wishes[..corners]
            && grading.limit(&self.corners[0], out_of_reach) == out_of_reach;
        (!is_as_wished).then_some(longest)
    }
}
