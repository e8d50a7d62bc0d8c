//! Finds where a source's tags are too finely mixed to trace, and what an adapter traces there instead.

use super::tuning::TUNING;
use super::{commonest_tag, measures_by_tag, relative_measure};
use crate::mesh::geometry::Bounds;
use crate::mesh::paths::ShortestPaths;
use crate::mesh::topology::{Incidence, NONE, groups, neighbours, tet_neighbours};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;

/// The elements whose borders are not traced: all specks, and all that is thin among many of them.
pub(super) struct Zone {
    has: Vec<bool>,
    /// For each element, the one whose tissue it has in the plain source. Outside the zone that is itself.
    pub(super) plain_cells: Vec<u32>,
    pub(super) specks: usize,
}

impl Zone {
    pub(super) fn find(mesh: &Mesh, tags: &[i32], sizes: &[f64]) -> Option<Self> {
        let across = element_neighbours(mesh);
        let specks = find_specks(mesh, tags, sizes, &across);
        if specks.is_empty() {
            return None;
        }
        let graph = ElementGraph::new(mesh, across, tags, sizes);
        let mut has = graph.among_many(&specks);
        if has.contains(&true) {
            has.iter_mut().zip(graph.solid()).for_each(|(has, is_solid)| *has &= !is_solid);
            graph.add_enclosed(mesh, &mut has);
        }
        specks.iter().flatten().for_each(|&element| has[element as usize] = true);
        Some(Self { plain_cells: graph.nearest_outside(mesh, &has), has, specks: specks.len() })
    }

    pub(super) fn elements(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.has.len()).filter(|&element| self.has[element])
    }

    /// For each element, the nearest of some in the zone, if a short way within the zone leads there.
    pub(super) fn nearest_of(&self, mesh: &Mesh, some: &[usize], tags: &[i32], sizes: &[f64]) -> Vec<Option<u32>> {
        let graph = ElementGraph::new(mesh, element_neighbours(mesh), tags, sizes);
        let mut paths = ShortestPaths::new(self.has.len());
        some.iter().for_each(|&element| paths.start_at(element as u32, 0.0));
        paths.spread(TUNING.zone.speck_reach, |from| graph.steps(from).filter(|&(to, _)| self.has[to as usize]));
        graph.elements().map(|element| paths.start_of(element)).collect()
    }
}

fn element_neighbours(mesh: &Mesh) -> Vec<[u32; 4]> {
    if mesh.is_volume() {
        return tet_neighbours(mesh.node_count(), &mesh.tetrahedra);
    }
    let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
    neighbours(&mesh.triangles, &incidence).into_iter().map(|[a, b, c]| [a, b, c, NONE]).collect()
}

/// The elements of each speck: a small connected region of one tag that borders on another.
fn find_specks(mesh: &Mesh, tags: &[i32], sizes: &[f64], across: &[[u32; 4]]) -> Vec<Vec<u32>> {
    let (region_of, count) = groups(across, |a, b| tags[a as usize] == tags[b as usize]);
    let mut regions = vec![Vec::new(); count];
    (0..).zip(region_of).for_each(|(element, region)| regions[region as usize].push(element));
    let of_tags = std::cell::LazyCell::new(|| measures_by_tag(mesh, tags, 0..tags.len()));
    regions.retain(|region: &Vec<u32>| {
        let elements = || region.iter().map(|&element| element as usize);
        let add_while_small = |sum: f64, element: usize| {
            Some(sum + relative_measure(mesh, element, sizes[element])).filter(|&sum| sum <= TUNING.zone.largest_speck)
        };
        let Some(relative) = elements().try_fold(0.0, add_while_small) else { return false };
        let (tag, size) = (tags[region[0] as usize], sizes[region[0] as usize]);
        let has_border = elements().flat_map(|e| across[e]).any(|next| next != NONE && tags[next as usize] != tag);
        let corners = elements().flat_map(|element| mesh.cell(element)).map(|&node| &mesh.points[node as usize]);
        let is_short = Bounds::around(corners).size().norm() < TUNING.zone.longest_speck * size;
        let share = elements().map(|element| mesh.measure(element)).sum::<f64>() / of_tags[&tag];
        has_border && is_short && (share < TUNING.zone.notable_share || relative < TUNING.zone.smallest_traced)
    });
    regions
}

/// The elements, joined across their sides.
struct ElementGraph<'a> {
    across: Vec<[u32; 4]>,
    centroids: Vec<Vec3>,
    tags: &'a [i32],
    sizes: &'a [f64],
}

impl<'a> ElementGraph<'a> {
    fn new(mesh: &Mesh, across: Vec<[u32; 4]>, tags: &'a [i32], sizes: &'a [f64]) -> Self {
        let centroids = parallel::map(0..across.len(), |element| mesh.centroid(element));
        Self { across, centroids, tags, sizes }
    }

    fn elements(&self) -> std::ops::Range<u32> {
        0..self.across.len() as u32
    }

    /// An element's neighbours, and how many edge lengths away they are.
    fn steps(&self, from: u32) -> impl Iterator<Item = (u32, f64)> {
        let length = move |to: u32| (self.centroids[to as usize] - self.centroids[from as usize]).norm();
        let neighbours = self.across[from as usize].into_iter().filter(|&to| to != NONE);
        neighbours.map(move |to| (to, length(to) / self.sizes[from as usize]))
    }

    fn have_one_tag(&self, a: u32, b: u32) -> bool {
        self.tags[a as usize] == self.tags[b as usize]
    }

    /// Whether each element lies in a patch of many specks.
    fn among_many(&self, specks: &[Vec<u32>]) -> Vec<bool> {
        let mut from_specks = ShortestPaths::new(self.across.len());
        specks.iter().flatten().for_each(|&element| from_specks.start_at(element, 0.0));
        from_specks.spread(TUNING.zone.speck_reach, |element| self.steps(element));
        let is_near = |element: u32| from_specks.start_of(element).is_some();
        let (patch_of, count) = groups(&self.across, |a, b| is_near(a) && is_near(b));
        let mut specks_in = vec![0; count];
        specks.iter().for_each(|speck| specks_in[patch_of[speck[0] as usize] as usize] += 1);
        patch_of.iter().map(|&patch| specks_in[patch as usize] >= TUNING.zone.fewest_specks).collect()
    }

    /// Whether each element lies in a part of its tag that is at least two edge lengths wide.
    fn solid(&self) -> Vec<bool> {
        let within_tag = |from: u32| self.steps(from).filter(move |&(to, _)| self.have_one_tag(from, to));
        let mut from_borders = ShortestPaths::new(self.across.len());
        for element in self.elements() {
            for (_, length) in self.steps(element).filter(|&(next, _)| !self.have_one_tag(element, next)) {
                from_borders.start_at(element, length / 2.0);
            }
        }
        from_borders.spread(TUNING.zone.solid_radius, within_tag);
        let mut from_centres = ShortestPaths::new(self.across.len());
        for element in self.elements().filter(|&element| from_borders.distance(element) > TUNING.zone.solid_radius) {
            from_centres.start_at(element, 0.0);
        }
        from_centres.spread(TUNING.zone.solid_reach, within_tag);
        self.elements().map(|element| from_centres.start_of(element).is_some()).collect()
    }

    /// Adds the small solid patches that chance leaves within texture, whose borders would be all that is traced.
    fn add_enclosed(&self, mesh: &Mesh, zone: &mut [bool]) {
        let is_outside = |element: u32| !zone[element as usize];
        let (patch_of, count) = groups(&self.across, |a, b| is_outside(a) && is_outside(b) && self.have_one_tag(a, b));
        let (mut measures, mut touches_zone) = (vec![0.0; count], vec![false; count]);
        for (element, &patch) in patch_of.iter().enumerate() {
            measures[patch as usize] += relative_measure(mesh, element, self.sizes[element]);
            touches_zone[patch as usize] |= self.steps(element as u32).any(|(next, _)| !is_outside(next));
        }
        for (has, patch) in zone.iter_mut().zip(patch_of) {
            *has |= touches_zone[patch as usize] && measures[patch as usize] < TUNING.zone.largest_enclosed;
        }
    }

    /// For each element, the nearest outside the zone. A piece that is all texture takes one of the commonest tag.
    fn nearest_outside(&self, mesh: &Mesh, zone: &[bool]) -> Vec<u32> {
        let inside = || (0..zone.len()).filter(|&element| zone[element]);
        let mut from_outside = ShortestPaths::new(zone.len());
        for (outside, _) in inside().flat_map(|element| self.steps(element as u32)).filter(|to| !zone[to.0 as usize]) {
            from_outside.start_at(outside, 0.0);
        }
        from_outside.spread(f64::INFINITY, |from| self.steps(from).filter(|&(to, _)| zone[to as usize]));
        let commonest = commonest_tag(mesh, self.tags, inside());
        let fallback = inside().find(|&element| self.tags[element] == commonest).expect("some element has that tag");
        let nearest = |element: u32| match zone[element as usize] {
            true => from_outside.start_of(element).unwrap_or(fallback as u32),
            false => element,
        };
        self.elements().map(nearest).collect()
    }
}
