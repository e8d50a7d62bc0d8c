//! The changes of connectivity: what each one exchanges, and whether it is legal.
//!
//! A split, a collapse and an edge swap all join a cavity to one vertex. They do the same to tetrahedra, faces and
//! segments, so sheets and curves follow without cases of their own.

use super::complex::{Cell, Complex, Exchange};
use super::editor::Editor;
use super::energy::FLAT;
use super::solid::{Material, Place, Vertex, centroid, corners};
use crate::mesh::Vec3;
use crate::mesh::geometry::{TET_FACES, area_vector, closest_on_triangle, distance_to_segment, signed_volume};

/// The cosine of the most that one edit or move may turn a face, about 70 degrees; more would begin a fold.
const LARGEST_TURN: f64 = 0.35;
/// A volume below this share of the product of three edges may have its sign from rounding.
const ROUNDING: f64 = 1e-11;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Edit {
    /// Puts a new vertex in the middle of an edge.
    Split([u32; 2]),
    /// Removes the vertex `from` by merging it into its neighbour `to`.
    Collapse { from: u32, to: u32 },
    /// Removes an edge, and joins the vertices around it to one of them, the apex.
    SwapEdge { edge: [u32; 2], apex: u32 },
    /// Replaces the face opposite a corner of a tetrahedron by an edge through it: two tetrahedra become three.
    SwapFace { tet: u32, corner: usize },
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) tets: Exchange<4, Material>,
    faces: Exchange<3, u32>,
    segments: Exchange<2, u32>,
}

/// Cuts the cells on an edge at `apex`, and drops the halves that have no volume because the apex is a corner.
fn cut_edge<const N: usize, D: Copy>(cells: &Complex<N, D>, [a, b]: [u32; 2], apex: u32, plan: &mut Exchange<N, D>) {
    plan.old.extend(cells.shell(a, b));
    for cell in cells.select(&plan.old).filter(|cell| !cell.has(apex)) {
        plan.new.extend([cell.replacing(a, apex), cell.replacing(b, apex)]);
    }
}

fn merge<const N: usize, D: Copy>(cells: &Complex<N, D>, from: u32, to: u32, plan: &mut Exchange<N, D>) {
    plan.old.extend(cells.star(from));
    plan.new.extend(cells.around(from).filter(|cell| !cell.has(to)).map(|cell| cell.replacing(from, to)));
}

/// The link condition: whatever both vertices are joined to, they are joined to together.
fn links_agree<const N: usize, D: Copy>(cells: &Complex<N, D>, from: u32, to: u32) -> bool {
    let agree = |x: u32, y: u32| !cells.joins(&[to, x, y]) || cells.joins(&[to, from, x, y]);
    cells.around(from).filter(|cell| !cell.has(to)).all(|cell| {
        let others = || cell.nodes.into_iter().filter(|&node| node != from);
        others().all(|x| others().all(|y| x > y || agree(x, y)))
    })
}

impl Editor<'_> {
    /// Works out an edit's tetrahedra, and says whether it is legal as far as they can tell. A split adds its vertex at
    /// once, so it needs a checkpoint before.
    pub(super) fn sketch(&mut self, edit: Edit) -> bool {
        self.plan.tets.clear();
        let allowed = match edit {
            Edit::Split(edge) => self.sketch_split(edge),
            Edit::Collapse { from, to } => self.sketch_collapse(from, to),
            Edit::SwapEdge { edge, apex } => self.sketch_edge_swap(edge, apex),
            Edit::SwapFace { tet, corner } => self.sketch_face_swap(tet, corner),
        };
        let is_positive = |tet: &Cell<4, Material>| {
            let [a, b, c, d] = corners(&self.vertices, tet.nodes);
            let volume = signed_volume(&[a, b, c, d]);
            let edges = (b - a).norm_squared() * (c - a).norm_squared() * (d - a).norm_squared();
            volume > 0.0 && volume * volume > ROUNDING * ROUNDING * edges
        };
        allowed && self.plan.tets.new.iter().all(is_positive)
    }

    /// The energy that the sketched edit gains, with each new tetrahedron's own fiber.
    pub(super) fn gain(&mut self) -> f32 {
        self.furnish();
        let after = self.batch.load(&self.vertices, self.plan.tets.new.iter().copied()).energy();
        let before = self.batch.load(&self.vertices, self.tets.select(&self.plan.tets.old)).energy();
        if after < FLAT / 2.0 { before - after } else { -FLAT }
    }

    fn furnish(&mut self) {
        for tet in &mut self.plan.tets.new {
            self.fibers.update(&mut tet.data, &centroid(&self.vertices, tet.nodes));
            tet.data.failures = 0;
        }
    }

    /// Carries out an edit if it is legal, whatever it costs.
    pub(super) fn make(&mut self, edit: Edit) -> bool {
        let legal = self.sketch(edit);
        if legal {
            self.furnish();
        }
        legal && self.apply(edit)
    }

    /// Carries out the sketched edit, unless it harms a sheet or a curve.
    pub(super) fn apply(&mut self, edit: Edit) -> bool {
        self.plan.faces.clear();
        self.plan.segments.clear();
        let sound = match edit {
            Edit::Split(edge) => {
                let middle = self.vertices.len() as u32 - 1;
                cut_edge(&self.faces, edge, middle, &mut self.plan.faces);
                cut_edge(&self.segments, edge, middle, &mut self.plan.segments);
                self.faces_keep_their_sides(edge, middle, 2)
            }
            Edit::Collapse { from, to } if self.place(from) != Place::Inside => {
                merge(&self.faces, from, to, &mut self.plan.faces);
                merge(&self.segments, from, to, &mut self.plan.segments);
                self.collapse_keeps_topology(from, to)
                    && self.faces_keep_their_sides([from; 2], to, 1)
                    && self.covers(from)
            }
            Edit::SwapEdge { edge, apex } => {
                cut_edge(&self.faces, edge, apex, &mut self.plan.faces);
                self.plan.faces.old.is_empty()
                    || self.swap_keeps_topology(edge, apex) && self.faces_keep_their_sides(edge, apex, 2)
            }
            Edit::Collapse { .. } | Edit::SwapFace { .. } => true,
        };
        if !(sound
            && self.stays_close(&self.faces, &self.plan.faces)
            && self.stays_close(&self.segments, &self.plan.segments))
        {
            return false;
        }
        self.tets.exchange(&self.plan.tets);
        self.faces.exchange(&self.plan.faces);
        self.segments.exchange(&self.plan.segments);
        true
    }

    fn place(&self, node: u32) -> Place {
        self.vertices[node as usize].place
    }

    /// Where a vertex on this edge would belong.
    fn place_between(&self, [a, b]: [u32; 2]) -> Place {
        let curve = || self.segments.shell(a, b).next().map(|segment| Place::Curve(self.segments[segment].data));
        let sheet = || self.faces.shell(a, b).next().map(|face| Place::Sheet(self.faces[face].data));
        if self.place(b) == Place::Inside { Place::Inside } else { curve().or_else(sheet).unwrap_or(Place::Inside) }
    }

    fn sketch_split(&mut self, edge: [u32; 2]) -> bool {
        let (place, [a, b]) = (self.place_between(edge), edge.map(|node| self.vertices[node as usize]));
        let foot = [a, b].iter().find(|end| end.place == place).map_or(0, |end| end.foot);
        let middle = Vertex { point: a.point.lerp(&b.point, 0.5), place, foot, offset: Vec3::zeros(), settled: false };
        self.vertices.push(self.guide.moved(&middle, middle.point));
        cut_edge(&self.tets, edge, self.vertices.len() as u32 - 1, &mut self.plan.tets);
        edge.iter().any(|&end| self.owns(end)) && !self.plan.tets.old.is_empty()
    }

    fn sketch_collapse(&mut self, from: u32, to: u32) -> bool {
        let place = self.place(from);
        if !self.owns(from) || place != Place::Inside && (!self.owns(to) || place != self.place_between([from, to])) {
            return false;
        }
        merge(&self.tets, from, to, &mut self.plan.tets);
        (1..self.plan.tets.old.len()).contains(&self.plan.tets.new.len())
    }

    fn sketch_edge_swap(&mut self, edge: [u32; 2], apex: u32) -> bool {
        let allowed = match self.place_between(edge) {
            Place::Inside => true,
            Place::Sheet(_) => self.owns(apex) && self.faces.joins(&[apex, edge[0], edge[1]]),
            Place::Curve(_) | Place::Corner => false,
        };
        if !allowed || !edge.iter().any(|&end| self.owns(end)) {
            return false;
        }
        cut_edge(&self.tets, edge, apex, &mut self.plan.tets);
        self.plan.tets.new.len() < 2 * self.plan.tets.old.len()
    }

    fn sketch_face_swap(&mut self, tet: u32, corner: usize) -> bool {
        let near = self.tets[tet];
        let face = TET_FACES[corner].map(|corner| near.nodes[corner]);
        if !face.iter().any(|&node| self.owns(node)) || self.faces.joins(&face) {
            return false;
        }
        let beyond = |&other: &u32| other != tet && self.tets[other].has(face[2]);
        let Some(far) = self.tets.shell(face[0], face[1]).find(beyond) else { return false };
        let Some(apex) = self.tets[far].nodes.into_iter().find(|&node| !near.has(node)) else { return false };
        self.plan.tets.old.extend([tet, far]);
        self.plan.tets.new.extend(face.map(|node| near.replacing(node, apex)));
        true
    }

    /// Inside, positive volumes alone prove an edit sound. On a sheet they do not, since the mesh may close around it.
    fn collapse_keeps_topology(&self, from: u32, to: u32) -> bool {
        links_agree(&self.segments, from, to) && links_agree(&self.faces, from, to) && links_agree(&self.tets, from, to)
    }

    fn swap_keeps_topology(&self, [a, b]: [u32; 2], apex: u32) -> bool {
        let is_new = |node: u32| !self.tets.joins(&[apex, node]) || self.tets.joins(&[apex, a, b, node]);
        self.plan
            .faces
            .new
            .iter()
            .flat_map(|face| face.nodes)
            .all(|n| [a, b, apex].contains(&n) || !self.faces.joins(&[apex, n]))
            && self.plan.tets.new.iter().flat_map(|tet| tet.nodes).all(is_new)
    }

    /// Whether no face turns too far when `apex` takes the place of each of the first `count` of `ends`.
    fn faces_keep_their_sides(&self, ends: [u32; 2], apex: u32, count: usize) -> bool {
        self.faces.select(&self.plan.faces.old).filter(|face| !face.has(apex)).all(|face| {
            let before = corners(&self.vertices, face.nodes);
            let after = |&end: &u32| corners(&self.vertices, face.replacing(end, apex).nodes);
            ends[..count].iter().all(|end| keeps_its_side(&before, &after(end)))
        })
    }

    /// Whether the new cells pass near a vertex that is removed, which may be the tip of a bump.
    fn covers(&self, node: u32) -> bool {
        let point = self.vertices[node as usize].point;
        let near_face = |face: &Cell<3, u32>| {
            self.guide.is_near(closest_on_triangle(&point, &corners(&self.vertices, face.nodes)).1.sqrt())
        };
        let near_segment = |segment: &Cell<2, u32>| {
            let [a, b] = corners(&self.vertices, segment.nodes);
            self.guide.is_near(distance_to_segment(&point, &a, &b))
        };
        self.plan.faces.new.iter().any(near_face) && self.plan.segments.new.iter().all(near_segment)
    }

    fn stays_close<const N: usize>(&self, cells: &Complex<N, u32>, plan: &Exchange<N, u32>) -> bool {
        let after = self.stray(plan.new.iter().copied());
        after == 0.0 || after <= self.stray(cells.select(&plan.old))
    }

    /// The most that one of some faces or segments strays beyond the tolerance.
    pub(super) fn stray<const N: usize>(&self, cells: impl Iterator<Item = Cell<N, u32>>) -> f64 {
        let of = |cell: Cell<N, u32>| self.guide.stray(cell.data, cell.nodes.map(|node| &self.vertices[node as usize]));
        cells.map(of).fold(0.0, f64::max)
    }
}

pub(super) fn keeps_its_side(before: &[Vec3; 3], after: &[Vec3; 3]) -> bool {
    let (before, after) = (area_vector(before), area_vector(after));
    before.dot(&after) >= LARGEST_TURN * (before.norm_squared() * after.norm_squared()).sqrt()
}
