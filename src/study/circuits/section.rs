//! The connected pieces of a cut, as lines in space.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::activity::Fronts;
use super::least_cut::least_cut;
use super::network::Network;
use super::outline::{closest, extent, farthest, simplified};
use super::rim::rim;
use crate::mesh::Vec3;
use crate::mesh::geometry::{area_vector, mean};
use crate::mesh::topology::Merges;

/// A line through the middles of edges zigzags by about this share of the mean edge, which simplifying removes.
const ZIGZAG_IN_EDGES: f64 = 0.75;
/// The rim of a sheet is simplified less, since a wall may be only two or three edges thick.
const RIM_ZIGZAG_IN_EDGES: f64 = 0.4;

/// A connected piece of a cut: a curve on a surface, or a sheet in a volume.
#[derive(Clone)]
pub(crate) struct Section {
    /// The edges that it cuts, each in the wave's direction. They are sorted.
    edges: Vec<[u32; 2]>,
    /// The middle of each.
    pub(super) middles: Vec<Vec3>,
    /// The sum of those edges' cross-sections.
    pub(super) cross_section: f64,
    pieces: Vec<Piece>,
}

/// The part of a section within one element.
#[derive(Clone)]
struct Piece {
    element: usize,
    /// Indices into [`Section::middles`].
    edges: Vec<usize>,
    /// The element's ablated corners, to which the section has to reach.
    ablated: Vec<Vec3>,
    /// The element's middle, if a rotor's tip lies in it.
    tip: Option<Vec3>,
    /// The direction in which the wave crosses.
    forwards: Vec3,
}

impl Piece {
    /// Where the section ends within the element, beyond the middles of its edges.
    fn end(&self) -> Option<Vec3> {
        self.ablated.first().copied().or(self.tip)
    }
}

/// The pieces of the least cut that stops these fronts.
pub(super) fn sections(fronts: &Fronts) -> Vec<Section> {
    let crossings = least_cut(fronts);
    sections_along(fronts, |_, edge| crossings[edge] > 0)
}

/// The pieces of any cut. `is_cut` takes a node, and the index of an edge that the wave would leave it by.
pub(super) fn sections_along(fronts: &Fronts, is_cut: impl Fn(u32, usize) -> bool) -> Vec<Section> {
    let network = fronts.activity.network;
    let mesh = network.heart.mesh();
    // Each edge of the cut, in the wave's direction, with its number; and the numbers in each element.
    let mut cut: Vec<[u32; 2]> = Vec::new();
    let mut of_elements = BTreeMap::<usize, Vec<u32>>::new();
    for from in 0..network.node_count() as u32 {
        for to in network.edge_range(from).filter(|&edge| is_cut(from, edge)).map(|edge| network.edges()[edge].to) {
            let elements = network.cells_at(from).filter(|&cell| cell < mesh.element_count());
            for element in elements.filter(|&element| mesh.cell(element).contains(&to)) {
                of_elements.entry(element).or_default().push(cut.len() as u32);
            }
            cut.push([from, to]);
        }
    }
    let mut joined = Merges::new(cut.len());
    of_elements.values().flat_map(|edges| edges.windows(2)).for_each(|pair| joined.join(pair[0], pair[1]));
    let mut by_section = BTreeMap::<u32, Vec<(usize, Vec<[u32; 2]>)>>::new();
    for (element, edges) in of_elements {
        let ends = edges.iter().map(|&edge| cut[edge as usize]).collect();
        by_section.entry(joined.find(edges[0])).or_default().push((element, ends));
    }
    by_section.values().map(|elements| Section::new(fronts, elements)).collect()
}

impl Section {
    /// From its elements, each with the edges that are cut there.
    fn new(fronts: &Fronts, elements: &[(usize, Vec<[u32; 2]>)]) -> Self {
        let (network, is_open) = (fronts.activity.network, &fronts.activity.is_open);
        let edges: BTreeSet<[u32; 2]> = elements.iter().flat_map(|(_, edges)| edges.iter().copied()).collect();
        let edges = Vec::from_iter(edges);
        let piece = |(element, own): &(usize, Vec<[u32; 2]>)| {
            let ablated = network.heart.mesh().cell(*element).iter().filter(|&&node| !is_open[node as usize]);
            Piece {
                element: *element,
                edges: own.iter().map(|edge| edges.partition_point(|other| other < edge)).collect(),
                ablated: ablated.map(|&node| network.point(node)).collect(),
                tip: fronts.ends_in(*element).then(|| network.heart.mesh().centroid(*element)),
                forwards: own.iter().map(|&[from, to]| network.point(to) - network.point(from)).sum(),
            }
        };
        let cross_section = |&[from, to]: &[u32; 2]| network.edges()[network.edge_between(from, to)].cross_section;
        Self {
            middles: edges.iter().map(|&[from, to]| (network.point(from) + network.point(to)) / 2.0).collect(),
            cross_section: edges.iter().map(cross_section).map(f64::from).sum(),
            pieces: elements.iter().map(piece).collect(),
            edges,
        }
    }

    /// Whether it ends at a rotor's tip somewhere, and not at a barrier.
    pub(super) fn has_free_end(&self) -> bool {
        self.pieces.iter().any(|piece| piece.tip.is_some())
    }

    /// Whether a way from node to node crosses it more often forwards than back.
    pub(super) fn is_crossed_by(&self, nodes: &[u32]) -> bool {
        let is_cut = |edge: [u32; 2]| self.edges.binary_search(&edge).is_ok();
        let forwards = nodes.windows(2).filter(|step| is_cut([step[0], step[1]])).count();
        let back = nodes.windows(2).filter(|step| is_cut([step[1], step[0]])).count();
        forwards > back
    }

    /// The element and the point of it that lie closest to its centroid.
    pub(super) fn center(&self) -> (usize, Vec3) {
        let (edge, _) = closest(&self.middles, &mean(&self.middles)).expect("a section cuts an edge");
        let piece = self.pieces.iter().find(|piece| piece.edges.contains(&edge)).expect("each edge is in a piece");
        (piece.element, self.middles[edge])
    }

    /// The area of a sheet as seen along the wave's direction, which its steps from edge to edge do not change.
    pub(super) fn area(&self) -> f64 {
        let of_piece = |piece: &Piece| {
            let corners: Vec<Vec3> = piece.edges.iter().map(|&edge| self.middles[edge]).collect();
            // The middles of four edges form a parallelogram, of which any three corners span half.
            let triangle = corners.first_chunk().map_or(Vec3::zeros(), area_vector);
            triangle * triangle.dot(&piece.forwards).signum() * if corners.len() == 4 { 2.0 } else { 1.0 }
        };
        self.pieces.iter().map(of_piece).sum::<Vec3>().norm()
    }

    /// The largest distance between two of its points, nearly.
    pub(super) fn extent(&self) -> f64 {
        extent(&self.points())
    }

    /// The line that shows it, in at least two points: from end to end on a surface, and around it in a volume.
    pub(super) fn outline(&self, network: &Network) -> Vec<Vec3> {
        let (line, zigzag) = if network.heart.mesh().is_volume() {
            let forwards: Vec3 = self.pieces.iter().map(|piece| piece.forwards).sum();
            let normal = forwards.try_normalize(0.0).unwrap_or(Vec3::z());
            (rim(&self.points(), &normal, network.mean_edge), RIM_ZIGZAG_IN_EDGES)
        } else {
            (self.curve(), ZIGZAG_IN_EDGES)
        };
        let kept = simplified(&line, zigzag * network.mean_edge);
        at_least_two(kept.into_iter().map(|index| line[index]).collect())
    }

    /// The line to ablate along, in at least two points. In a volume it winds to within `reach` of all of the sheet.
    pub(crate) fn line(&self, network: &Network, reach: f64) -> Vec<Vec3> {
        match network.heart.mesh().is_volume() {
            true => at_least_two(winding_line(self.samples(reach / 2.0), reach)),
            false => self.outline(network),
        }
    }

    /// The middles of its edges, and the places beyond them where it ends.
    fn points(&self) -> Vec<Vec3> {
        self.middles.iter().copied().chain(self.pieces.iter().filter_map(Piece::end)).collect()
    }

    /// The longest way from edge to edge of a section on a surface, and on to any lesion or rotor's tip at its ends.
    fn curve(&self) -> Vec<Vec3> {
        let mut neighbours = vec![Vec::new(); self.middles.len()];
        for piece in &self.pieces {
            piece.edges.iter().for_each(|&edge| neighbours[edge].extend(&piece.edges));
        }
        let way = way_to_farthest(&neighbours, way_to_farthest(&neighbours, 0)[0]);
        let ends_at = |edge: usize| {
            let pieces = self.pieces.iter().filter(move |piece| piece.edges.contains(&edge));
            pieces.filter_map(Piece::end)
        };
        // A section of one edge may have such an end on both sides.
        let before = ends_at(way[0]).next();
        let after = ends_at(way[way.len() - 1]).rfind(|&end| Some(end) != before);
        before.into_iter().chain(way.iter().map(|&edge| self.middles[edge])).chain(after).collect()
    }

    /// Points all over a sheet, at most `spacing` apart.
    fn samples(&self, spacing: f64) -> Vec<Vec3> {
        let row = |from: Vec3, to: Vec3| {
            let steps = ((to - from).norm() / spacing).ceil().max(1.0);
            (0..=steps as usize).map(move |step| from.lerp(&to, step as f64 / steps))
        };
        let mut samples = Vec::new();
        for piece in &self.pieces {
            let corners: Vec<Vec3> =
                piece.edges.iter().map(|&edge| self.middles[edge]).chain(piece.ablated.clone()).collect();
            for (index, &one) in corners.iter().enumerate() {
                let sides = corners[..=index].iter().flat_map(|&other| row(one, other));
                samples.extend(sides.flat_map(|on_side| row(on_side, mean(&corners))));
            }
        }
        samples
    }
}

/// Repeats a lone point, since a line needs two.
fn at_least_two(mut line: Vec<Vec3>) -> Vec<Vec3> {
    line.resize(line.len().max(2), line[0]);
    line
}

/// The shortest way back to `start` from the vertex that is the most steps from it.
fn way_to_farthest(neighbours: &[Vec<usize>], start: usize) -> Vec<usize> {
    let (mut previous, mut open, mut last) = (BTreeMap::from([(start, start)]), VecDeque::from([start]), start);
    while let Some(vertex) = open.pop_front() {
        last = vertex;
        for &next in &neighbours[vertex] {
            previous.entry(next).or_insert_with(|| {
                open.push_back(next);
                vertex
            });
        }
    }
    std::iter::successors(Some(last), |&vertex| (vertex != start).then(|| previous[&vertex])).collect()
}

/// A line that starts at one end of some points, and goes on to the closest that is not within `reach` of it yet.
fn winding_line(mut points: Vec<Vec3>, reach: f64) -> Vec<Vec3> {
    let mut line = vec![farthest(&points, &mean(&points))];
    loop {
        let last = line[line.len() - 1];
        points.retain(|point| (point - last).norm() > reach);
        let Some((next, _)) = closest(&points, &last) else { return line };
        line.push(points[next]);
    }
}
