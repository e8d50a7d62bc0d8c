//! Sweeps over one part of the mesh: which edits are tried where, and which are kept.

use smallvec::SmallVec;

use super::editor::Editor;
use super::edits::Edit;
use super::energy::{FLAT, Grade, RIGHT};
use super::solid::{Tet, corners};

/// A smaller gain may be rounding, and could be won back and forth for ever.
const LEAST_GAIN: f32 = 1e-3;
/// A collapse for size may leave a shape as bad as this, which the swaps and moves after it can still mend.
const PASSING_SHAPE: f32 = 6.0;
/// No swap is sought for a better shape than this, which most tetrahedra of a good mesh have.
const FAIR_SHAPE: f32 = 1.5;
/// A shape this bad is mended like an angle that is not acute.
const SLIVER: f32 = 2.5;
/// Joining a larger ring of vertices to one of them hardly ever pays.
const LARGEST_RING: usize = 6;
/// A move that gains this much makes its neighbours worth moving again.
const STIRRING_GAIN: f32 = 0.05;
/// A face this close to the bluntness of a right angle, about half a degree, is mended too.
const MARGIN: f32 = 0.002;
/// How many of a tetrahedron's swaps are attempted, and how often the vertices around each are moved at most.
const SWAPS_ATTEMPTED: usize = 3;
const SWEEPS: usize = 3;
/// Further sweeps are expected to gain no more than this share of the last one.
const HOPE: f32 = 0.5;
/// In ideal edges: mending attempts to collapse a shorter edge.
const RATHER_SHORT: f64 = 0.8;
/// From this search on, a tetrahedron is stubborn enough for every edit to be attempted.
const STUBBORN: usize = 4;
/// With more than this share bad, the shape is to blame, and attempting every edit would only cost time.
const FEW: f64 = 0.05;

impl Editor<'_> {
    pub(super) fn look_up_fibers(&mut self) {
        if !self.fibers.is_uniform() {
            for tet in self.tets.numbers() {
                if self.tets.is_alive(tet) {
                    self.look_up_fiber(tet);
                }
            }
        }
    }

    /// In the mesh's unit and the mean metric of the tetrahedra on the edge, if there still are any.
    fn length(&self, [a, b]: [u32; 2]) -> Option<f64> {
        let [from, to] = corners(&self.vertices, [a, b]);
        let squares = self.tets.shell(a, b).map(|tet| self.tets[tet].data.squared_length(&(to - from)));
        let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square, count + 1.0));
        (count > 0.0).then(|| f64::sqrt(sum / count))
    }

    /// The edges whose length is `wanted`, shortest first.
    fn edges(&self, wanted: impl Fn(f64) -> bool) -> Vec<[u32; 2]> {
        let mut edges = Vec::new();
        let mut sums = vec![(0.0, 0.0); self.vertices.len()];
        let mut others = Vec::new();
        for node in self.owned() {
            for tet in self.tets.around(node) {
                for other in tet.nodes.into_iter().filter(|&other| other < node) {
                    let [from, to] = corners(&self.vertices, [node, other]);
                    let (sum, count) = &mut sums[other as usize];
                    if *count == 0.0 {
                        others.push(other);
                    }
                    (*sum, *count) = (*sum + tet.data.squared_length(&(to - from)), *count + 1.0);
                }
            }
            for other in others.drain(..) {
                let (sum, count) = std::mem::take(&mut sums[other as usize]);
                edges.extend(Some((f64::sqrt(sum / count), [node, other])).filter(|edge| wanted(edge.0)));
            }
        }
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        edges.into_iter().map(|edge| edge.1).collect()
    }

    /// Splits the edges longer than `longest`, and returns how many.
    pub(super) fn split_long(&mut self, longest: f64) -> usize {
        let mut count = 0;
        for edge in self.edges(|length| length > longest).into_iter().rev() {
            let (checkpoint, edit) = (self.checkpoint(), Edit::Split(edge));
            if self.make(edit) {
                let middle = self.vertices.len() as u32 - 1;
                self.relax(middle);
                self.unsettle_around(middle);
                count += 1;
            } else {
                self.return_to(checkpoint);
            }
        }
        count
    }

    fn worst_shape_of_plan(&mut self) -> [f32; 2] {
        let worst = |worst: f32, grade: Grade| worst.max(grade.shape);
        [
            self.batch.load(&self.vertices, self.tets.select(&self.plan.tets.old)).grades().fold(0.0, worst),
            self.batch.load(&self.vertices, self.plan.tets.new.iter().copied()).grades().fold(0.0, worst),
        ]
    }

    /// Collapses the edges shorter than `shortest`, where that leaves no bad shape, and returns how many.
    pub(super) fn collapse_short(&mut self, shortest: f64) -> usize {
        let mut count = 0;
        for [a, b] in self.edges(|length| length < shortest) {
            if !self.length([a, b]).is_some_and(|length| length < shortest) {
                continue;
            }
            let mut options = SmallVec::<[(f32, u32, u32); 2]>::new();
            for (from, to) in [(a, b), (b, a)] {
                if self.sketch(Edit::Collapse { from, to }) {
                    let [before, after] = self.worst_shape_of_plan();
                    options.extend((after < before.max(PASSING_SHAPE)).then_some((after, from, to)));
                }
            }
            options.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, from, to) in options {
                let edit = Edit::Collapse { from, to };
                if self.make(edit) {
                    self.checkpoint();
                    self.relax(to);
                    self.unsettle_around(to);
                    count += 1;
                    break;
                }
            }
        }
        count
    }

    fn grade(&mut self, tet: u32) -> Grade {
        let mut grades = self.batch.load(&self.vertices, self.tets.select(&[tet])).grades();
        grades.next().expect("one tetrahedron was loaded")
    }

    /// The tetrahedra that are `wanted`.
    fn graded(&mut self, wanted: impl Fn(Grade) -> bool) -> Vec<u32> {
        let living: Vec<u32> = self.tets.numbers().filter(|&tet| self.tets.is_alive(tet)).collect();
        let mut found = Vec::new();
        for tets in living.chunks(64) {
            let grades = self.batch.load(&self.vertices, self.tets.select(tets)).grades();
            found.extend(tets.iter().zip(grades).filter(|(_, grade)| wanted(*grade)).map(|(&tet, _)| tet));
        }
        found
    }

    /// The legal swaps that remove a tetrahedron, with their gains, best first.
    fn swaps(&mut self, tet: u32, tried: &mut Tried) -> SmallVec<[(f32, Edit); 16]> {
        let nodes = self.tets[tet].nodes;
        let mut swaps = SmallVec::<[(f32, Edit); 16]>::new();
        for edge in edges_of(nodes) {
            if !tried.first_time(edge, self.vertices.len()) {
                continue;
            }
            let shell: SmallVec<[u32; 16]> = self.tets.shell(edge[0], edge[1]).collect();
            if shell.len() > LARGEST_RING {
                continue;
            }
            let mut ring = self.tets.nodes_of(&shell);
            ring.retain(|node| !edge.contains(node));
            if ring.len() == shell.len() && ring.len() <= 4 && !self.faces.joins(&edge) {
                // In a ring of three all apexes give the same swap, and in a ring of four opposite ones do.
                ring.truncate(ring.len() - 2);
            }
            for apex in ring {
                let edit = Edit::SwapEdge { edge, apex };
                if self.sketch(edit) {
                    swaps.push((self.gain(), edit));
                }
            }
        }
        for corner in 0..4 {
            let edit = Edit::SwapFace { tet, corner };
            if self.sketch(edit) {
                swaps.push((self.gain(), edit));
            }
        }
        swaps.sort_by(|a, b| b.0.total_cmp(&a.0));
        swaps
    }

    fn unsettle_plan(&mut self) {
        for node in self.tets.select(&self.plan.tets.old).flat_map(|tet| tet.nodes) {
            self.vertices[node as usize].settled = false;
        }
    }

    /// Swaps where that gains at once.
    pub(super) fn swap(&mut self) -> usize {
        let (mut count, mut tried) = (0, Tried::default());
        for tet in self.graded(|grade| grade.shape > FAIR_SHAPE) {
            if !self.tets.is_alive(tet) {
                continue;
            }
            for (_, edit) in self.swaps(tet, &mut tried).into_iter().take_while(|swap| swap.0 > LEAST_GAIN) {
                if self.make(edit) {
                    self.unsettle_plan();
                    count += 1;
                    break;
                }
            }
        }
        count
    }

    pub(super) fn keep_volume(&mut self) {
        self.owned().for_each(|node| self.offset_sag(node));
    }

    /// Moves each vertex that is not settled. If `exact`, a move must still gain with the fibers of the new centroids.
    pub(super) fn smooth(&mut self, exact: bool) {
        for node in self.owned() {
            if self.vertices[node as usize].settled {
                continue;
            }
            let checkpoint = self.checkpoint();
            let mut gain = self.relax(node);
            if exact && gain > 0.0 {
                gain += self.follow_moves();
                if gain <= 0.0 {
                    self.return_to(checkpoint);
                }
            }
            if gain > STIRRING_GAIN {
                self.unsettle_around(node);
            } else {
                self.vertices[node as usize].settled = true;
            }
        }
    }

    /// Makes an edit, lets the vertices around it give way, and keeps all that only if the energy fell.
    fn attempt(&mut self, edit: Edit) -> bool {
        let checkpoint = self.checkpoint();
        let mut gain = if self.sketch(edit) { self.gain() } else { f32::MIN };
        if gain > -FLAT && self.apply(edit) {
            let mut nodes = self.tets.nodes_of(&self.plan.tets.old);
            match edit {
                Edit::Split(_) => nodes.insert(0, self.vertices.len() as u32 - 1),
                Edit::Collapse { to, .. } => nodes.insert(0, to),
                _ => {}
            }
            for _ in 0..SWEEPS {
                let won: f32 = nodes.iter().map(|&node| self.relax(node)).sum();
                gain += won;
                if gain > LEAST_GAIN || gain + won * HOPE < 0.0 {
                    break;
                }
            }
            if gain > LEAST_GAIN && gain + self.follow_moves() > LEAST_GAIN {
                nodes.into_iter().for_each(|node| self.unsettle_around(node));
                return true;
            }
        }
        self.return_to(checkpoint);
        false
    }

    /// The edits that most often mend a tetrahedron: its best edge swaps, and collapsing a short edge.
    fn likely_edits(&mut self, tet: u32, tried: &mut Tried) -> Edits {
        let swaps = self.swaps(tet, tried).into_iter().map(|swap| swap.1);
        let mut edits: Edits =
            swaps.filter(|edit| matches!(edit, Edit::SwapEdge { .. })).take(SWAPS_ATTEMPTED).collect();
        let Tet { nodes, data } = self.tets[tet];
        let squared_length = |edge: &[u32; 2]| {
            let [from, to] = corners(&self.vertices, *edge);
            data.squared_length(&(to - from))
        };
        let shortest = edges_of(nodes).into_iter().min_by(|a, b| squared_length(a).total_cmp(&squared_length(b)));
        if let Some([a, b]) = shortest.filter(|edge| squared_length(edge).sqrt() < RATHER_SHORT * self.objective.edge) {
            edits.extend([Edit::Collapse { from: a, to: b }, Edit::Collapse { from: b, to: a }]);
        }
        edits
    }

    /// Every edit that removes a tetrahedron.
    fn all_edits(&mut self, tet: u32, tried: &mut Tried) -> Edits {
        let fresh: SmallVec<[_; 6]> = edges_of(self.tets[tet].nodes).into_iter().filter(|&e| !tried.has(e)).collect();
        let swaps = self.swaps(tet, tried).into_iter().map(|swap| swap.1);
        let collapses = fresh.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).map(|[from, to]| Edit::Collapse { from, to });
        swaps.chain(collapses).chain(fresh.iter().copied().map(Edit::Split)).collect()
    }

    /// Tries harder on each tetrahedron that is not acute: edits that only pay once the vertices have moved.
    pub(super) fn mend(&mut self) -> usize {
        let is_bad = |grade: Grade| grade.bluntness > RIGHT - MARGIN || grade.shape > SLIVER;
        let (mut count, mut tried) = (0, Tried::default());
        let bad = self.graded(is_bad);
        let is_affordable = (bad.len() as f64) < FEW * self.tets.numbers().len() as f64;
        for tet in bad {
            if !self.tets.is_alive(tet) || !is_bad(self.grade(tet)) {
                continue;
            }
            let failures = &mut self.tets.data_mut(tet).failures;
            *failures = failures.saturating_add(1);
            // A search that failed is repeated ever more seldom, and more thoroughly.
            let edits = match *failures {
                count if !count.is_power_of_two() => continue,
                count if usize::from(count) < STUBBORN || !is_affordable => self.likely_edits(tet, &mut tried),
                _ => self.all_edits(tet, &mut tried),
            };
            count += usize::from(edits.into_iter().any(|edit| self.attempt(edit)));
        }
        count
    }
}

type Edits = SmallVec<[Edit; 16]>;

fn edges_of([a, b, c, d]: [u32; 4]) -> [[u32; 2]; 6] {
    [[a, b], [a, c], [a, d], [b, c], [b, d], [c, d]]
}

/// The edges that a sweep has already looked at.
#[derive(Default)]
struct Tried(Vec<SmallVec<[u32; 8]>>);

impl Tried {
    fn has(&self, [a, b]: [u32; 2]) -> bool {
        self.0.get(a.min(b) as usize).is_some_and(|seen| seen.contains(&a.max(b)))
    }

    fn first_time(&mut self, [a, b]: [u32; 2], vertices: usize) -> bool {
        self.0.resize_with(vertices.max(self.0.len()), SmallVec::new);
        let seen = &mut self.0[a.min(b) as usize];
        let first = !seen.contains(&a.max(b));
        seen.extend(first.then_some(a.max(b)));
        first
    }
}
