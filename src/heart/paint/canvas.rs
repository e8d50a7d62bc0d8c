//! A source mesh whose cells are cut along the borders of what is painted on it, without changing its shape.

use std::collections::HashMap;

use super::is_tissue;
use super::pieces::{Piece, Pieces};
use crate::heart::fibers::field::FiberField;
use crate::heart::transfer::interpolate::interpolate;
use crate::mesh::geometry::Bounds;
use crate::mesh::lines::mean_line;
use crate::mesh::locate::Foot;
use crate::mesh::{Mesh, Vec3};
use crate::sort::SortByNumber;

/// Halvings that place a border on an edge to rounding.
const BISECTIONS: usize = 52;
/// As a share of a coordinate, far more than all the rounding that cuts can add up.
const ROUNDING: f64 = 1e-12;

/// A new node at the share `t` of the way along an edge.
#[derive(Clone, Copy)]
struct Cut {
    ends: [u32; 2],
    t: f64,
}

/// For some nodes, a value that is 0 on a border and negative on its selected side.
type Levels = HashMap<u32, f64>;

pub(super) struct Canvas<'a> {
    pub(super) source: &'a Mesh,
    /// The source's nodes, and then the new ones.
    points: Vec<Vec3>,
    pieces: Pieces<'a>,
    /// The pieces that are within all limits of the selection being made.
    selection: Vec<u32>,
    /// One for each new node.
    cuts: Vec<Cut>,
    /// A border that passes this close to a node goes through it. Without it nothing is cut.
    snap: Option<f64>,
}

/// The cut mesh with the source's fields.
pub(super) struct Finished {
    pub(super) mesh: Mesh,
    pub(super) fibers: FiberField,
    pub(super) tags: Vec<i32>,
    /// The cell that each new one was cut from.
    pub(super) source_cells: Vec<u32>,
}

impl<'a> Canvas<'a> {
    pub(super) fn new(source: &'a Mesh, tags: &[i32], snap: Option<f64>) -> Self {
        let (points, pieces) = (source.points.clone(), Pieces::new(source, tags));
        Self { source, points, pieces, selection: Vec::new(), cuts: Vec::new(), snap }
    }

    /// Starts a selection with the pieces of some of the source's cells.
    pub(super) fn select_cells(&mut self, is_chosen: impl Fn(usize) -> bool) {
        self.selection = self.pieces.present();
        self.selection.retain(|&piece| is_chosen(self.pieces.all[piece as usize].source_cell as usize));
    }

    /// Starts a selection with the pieces whose bounds pass a test. All bounds around those must pass it too.
    pub(super) fn select(&mut self, test: impl Fn(&Bounds) -> bool) {
        self.selection = self.pieces.find(&self.points, test);
    }

    /// Starts a selection with at least the pieces that reach to where a signed distance is not positive.
    fn select_near(&mut self, distance: &impl Fn(&Vec3) -> f64) {
        self.select(|bounds| distance(&bounds.min.lerp(&bounds.max, 0.5)) <= bounds.size().norm());
    }

    /// Gives the selected tissue a tag, unless it has one of the `spared` tags. Returns whether any was selected.
    pub(super) fn fill(&mut self, tag: i32, spared: &[i32]) -> bool {
        let mut any = false;
        for &piece in &self.selection {
            let piece = &mut self.pieces.all[piece as usize];
            if is_tissue(self.source, piece.source_cell as usize) {
                any = true;
                piece.tag = if spared.contains(&piece.tag) { piece.tag } else { tag };
            }
        }
        any
    }

    /// Halves edges near the zero set of a signed distance until none is longer than `longest`.
    pub(super) fn refine_along(&mut self, distance: &impl Fn(&Vec3) -> f64, longest: f64) {
        while self.snap.is_some() {
            self.select_near(distance);
            self.selection.retain(|&piece| {
                let bounds = self.pieces.all[piece as usize].bounds(&self.points);
                distance(&bounds.min.lerp(&bounds.max, 0.5)).abs() <= bounds.size().norm() / 2.0
            });
            if !self.halve(self.selected_edges(|_, ends| self.length(ends) > longest)) {
                break;
            }
        }
    }

    /// Halves edges until none is too long, as judged by its ends and by the source's element that it lies in.
    pub(super) fn refine_until(&mut self, is_too_long: impl Fn(u32, [Vec3; 2]) -> bool) {
        self.select_cells(|_| true);
        while self.halve(self.selected_edges(|cell, ends| is_too_long(cell, self.corners(ends)))) {}
    }

    /// Returns whether there were any edges. Halving the longest first keeps cells well shaped.
    fn halve(&mut self, mut edges: Vec<[u32; 2]>) -> bool {
        edges.sort_by_number(|&edge| -self.length(edge));
        self.split(edges.iter().map(|&ends| Cut { ends, t: 0.5 }).collect());
        !edges.is_empty()
    }

    /// Selects the places where a signed distance is not positive.
    pub(super) fn select_within(&mut self, distance: &impl Fn(&Vec3) -> f64) {
        let root = |[a, b]: [Vec3; 2], [at_a, _]: [f64; 2]| {
            let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
                middle if distance(&a.lerp(&b, middle)) * at_a > 0.0 => (middle, high),
                middle => (low, middle),
            };
            (0..BISECTIONS).fold((0.0, 1.0), halve).1
        };
        self.select_near(distance);
        let levels = self.selected_nodes().map(|node| (node, distance(&self.points[node as usize]))).collect();
        let levels = self.clip(levels, root);
        // A cell with all corners on a curved border may lie on either side of it.
        self.selection.retain(|&piece| {
            let nodes = &self.pieces.all[piece as usize].nodes;
            let centroid = nodes.iter().map(|&node| self.points[node as usize]).sum::<Vec3>() / nodes.len() as f64;
            nodes.iter().any(|node| levels[node] != 0.0) || distance(&centroid) <= 0.0
        });
    }

    /// Narrows the selection to where a value on the source's nodes, interpolated linearly, is not positive.
    pub(super) fn clip_by_values(&mut self, value: impl Fn(usize) -> f64) {
        let mut levels = Levels::new();
        self.selected_nodes().for_each(|node| _ = self.interpolate(node, &value, &mut levels));
        self.clip(levels, |_, [at_a, at_b]| at_a / (at_a - at_b));
    }

    /// The value at any node, which it also adds to those that are `known`.
    fn interpolate(&self, node: u32, value: &impl Fn(usize) -> f64, known: &mut Levels) -> f64 {
        if let Some(&level) = known.get(&node) {
            return level;
        }
        let level = match (node as usize).checked_sub(self.source.node_count()).map(|cut| self.cuts[cut]) {
            Some(Cut { ends: [a, b], t }) => {
                self.interpolate(a, value, known) * (1.0 - t) + self.interpolate(b, value, known) * t
            }
            None => value(node as usize),
        };
        known.insert(node, level);
        level
    }

    /// Returns the levels after cutting, with 0 on the border.
    fn clip(&mut self, mut levels: Levels, root: impl Fn([Vec3; 2], [f64; 2]) -> f64) -> Levels {
        let crossed = |levels: &Levels, [a, b]: [u32; 2]| levels[&a] * levels[&b] < 0.0;
        if let Some(snap) = self.snap {
            let cut = |ends| Cut { ends, t: root(self.corners(ends), ends.map(|node| levels[&node])) };
            let mut cuts = Vec::from_iter(self.selected_edges(|_, ends| crossed(&levels, ends)).into_iter().map(cut));
            for &Cut { ends, t } in &cuts {
                if t.min(1.0 - t) * self.length(ends) < snap {
                    levels.insert(ends[usize::from(t > 0.5)], 0.0);
                }
            }
            // An infinite value has no root.
            cuts.retain(|cut| crossed(&levels, cut.ends) && cut.t.is_finite());
            levels.extend((self.points.len() as u32..).take(cuts.len()).map(|node| (node, 0.0)));
            self.split(cuts);
        }
        let level_of = |piece: u32| self.pieces.all[piece as usize].nodes.iter().map(|node| levels[node]).sum::<f64>();
        self.selection.retain(|&piece| level_of(piece) <= 0.0);
        levels
    }

    fn corners(&self, ends: [u32; 2]) -> [Vec3; 2] {
        ends.map(|node| self.points[node as usize])
    }

    fn length(&self, ends: [u32; 2]) -> f64 {
        let [a, b] = self.corners(ends);
        (b - a).norm()
    }

    fn selected(&self) -> impl Iterator<Item = &Piece> {
        self.selection.iter().map(|&piece| &self.pieces.all[piece as usize])
    }

    /// Each as often as a selected piece has it.
    fn selected_nodes(&self) -> impl Iterator<Item = u32> {
        self.selected().flat_map(|piece| &piece.nodes).copied()
    }

    /// The edges of the selected elements that are wanted, as judged with the source's cell that they lie in.
    fn selected_edges(&self, is_wanted: impl Fn(u32, [u32; 2]) -> bool) -> Vec<[u32; 2]> {
        let mut found = Vec::new();
        for piece in self.selected().filter(|piece| (piece.source_cell as usize) < self.source.element_count()) {
            found.extend(piece.edges().filter(|&ends| is_wanted(piece.source_cell, ends)));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Cuts every piece that has one of these edges, whether it is selected or not. Links stay whole.
    fn split(&mut self, cuts: Vec<Cut>) {
        let nodes: HashMap<[u32; 2], u32> = cuts.iter().map(|cut| cut.ends).zip(self.points.len() as u32..).collect();
        let mut touched = Vec::new();
        for cut in &cuts {
            let [a, b] = self.corners(cut.ends);
            // A new node may lie outside the bounds of the piece that it was cut into by as much as rounding makes.
            let rounding = (ROUNDING * a.amax().max(b.amax())).powi(2);
            let has_ends = |bounds: &Bounds| bounds.squared_distance(&a).max(bounds.squared_distance(&b)) <= rounding;
            touched.extend(self.pieces.find(&self.points, has_ends).into_iter().filter(|&piece| {
                let corners = &self.pieces.all[piece as usize].nodes;
                corners.len() > 2 && cut.ends.iter().all(|end| corners.contains(end))
            }));
            self.points.push(a + (b - a) * cut.t);
        }
        self.cuts.extend(cuts);
        touched.sort_unstable();
        touched.dedup();
        touched.into_iter().for_each(|piece| self.pieces.cut(piece, |ends| nodes.get(&ends).copied()));
        self.selection = self.pieces.descend(std::mem::take(&mut self.selection), |_| true);
    }

    /// `fibers` are the source's.
    pub(super) fn finish(mut self, fibers: FiberField) -> Finished {
        self.select_cells(|_| true);
        let (source, places) = (self.source, self.places_of_new_nodes());
        let (rows, tags): (Vec<u32>, _) = self.selected().map(|piece| (piece.source_cell, piece.tag)).unzip();
        let mut mesh = Mesh {
            tetrahedra: self.selected().filter_map(|piece| piece.nodes[..].try_into().ok()).collect(),
            triangles: self.selected().filter_map(|piece| piece.nodes[..].try_into().ok()).collect(),
            lines: source.lines.clone(),
            notes: source.notes.clone(),
            ..Mesh::surface(source.unit, self.points, Vec::new())
        };
        for (cut, new_node) in self.cuts.iter().zip(source.node_count() as u32..) {
            mesh.notes.required.cut(cut.ends, new_node);
        }
        mesh.cell_fields = source.cell_fields.select(&rows);
        for mut field in source.point_fields.iter().cloned() {
            field.values.extend(interpolate(&field, source, &places).values);
            mesh.point_fields.set(field);
        }
        let fibers = match fibers {
            FiberField::OnElements(fibers) => {
                FiberField::OnElements(rows[..mesh.element_count()].iter().map(|&row| fibers[row as usize]).collect())
            }
            FiberField::OnNodes(mut fibers) => {
                for Foot { element, weights, .. } in places {
                    let corners = source.cell(element as usize).iter().map(|&node| fibers[node as usize]);
                    fibers.push(mean_line(corners.zip(weights)));
                }
                FiberField::OnNodes(fibers)
            }
            FiberField::Helical(mut helix) => {
                for Foot { element, weights, .. } in places {
                    helix.potentials.push(helix.interpolate(source.cell(element as usize), &weights));
                }
                FiberField::Helical(helix)
            }
            analytic => analytic,
        };
        Finished { mesh, fibers, tags, source_cells: rows }
    }

    /// All pieces must be selected.
    fn places_of_new_nodes(&self) -> Vec<Foot> {
        let mut owners = vec![0; self.points.len()];
        for piece in self.selected().filter(|piece| (piece.source_cell as usize) < self.source.element_count()) {
            piece.nodes.iter().for_each(|&node| owners[node as usize] = piece.source_cell);
        }
        let new_nodes = self.source.node_count()..owners.len();
        new_nodes.map(|node| self.pieces.locator.foot_on(owners[node], &self.points[node])).collect()
    }
}
