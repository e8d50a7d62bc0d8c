//! A line on a surface of several layers that links join, such as a bilayer atrium, cuts through all of them.
//!
//! The line is a chain of edges on one sheet. It is projected onto each sheet above or below, and every edge or link
//! that passes through the wall between the chain and its projections loses an end.

use std::collections::BTreeSet;

use super::select::nearest;
use crate::error::Result;
use crate::heart::transfer::sheets::Sheets;
use crate::mesh::locate::Locator;
use crate::mesh::topology::Incidence;
use crate::mesh::{Mesh, Vec3};

/// The wall is a cloud of points, and an edge a row of them, this share of the mean edge apart.
const SPACING_IN_EDGES: f64 = 0.2;
/// An edge passes through the wall if it comes this close. That covers the spacing, and the gap between a link and
/// a curved sheet.
const THICKNESS_IN_EDGES: f64 = 0.3;
/// Layers are about as far apart as most links are long, and the gap may vary by this factor.
const GAP_IN_LINKS: f64 = 2.0;
/// No atrial wall is thicker. Longer links are bridges between chambers.
const WIDEST_GAP_MM: f64 = 4.0;
/// Between facets, the way to the next layer may lean from that layer's normal by this slope.
const STEEPEST_LEAN: f64 = 0.25;

pub(super) struct Layers<'a> {
    sheets: Sheets<'a>,
    incidence: Incidence,
    /// For each sheet, whether a link ends on it.
    is_linked: Vec<bool>,
    /// A sheet that is farther away is not a layer of the same wall.
    widest_gap: f64,
    mean_edge: f64,
}

impl<'a> Layers<'a> {
    /// None for a volume, and for a surface without links between its triangles.
    pub(super) fn of(mesh: &'a Mesh, mean_edge: f64) -> Option<Self> {
        if mesh.is_volume() || mesh.lines.is_empty() {
            return None;
        }
        let incidence = Incidence::new(mesh.node_count(), &mesh.triangles);
        let links = mesh.lines.iter().filter(|link| link.iter().all(|&end| !incidence.of(end).is_empty()));
        let mut lengths: Vec<f64> = links.map(|&link| mesh.corners(link)).map(|[a, b]| (b - a).norm()).collect();
        lengths.sort_by(f64::total_cmp);
        let usual_gap = GAP_IN_LINKS * lengths.get(lengths.len() / 2)?;
        let widest_gap = usual_gap.min(WIDEST_GAP_MM / mesh.unit.mm()) + THICKNESS_IN_EDGES * mean_edge;
        let sheets = Sheets::new(mesh);
        let mut is_linked = vec![false; sheets.count];
        for &triangle in mesh.lines.iter().flatten().flat_map(|&end| incidence.of(end)) {
            is_linked[sheets.of_triangle[triangle as usize] as usize] = true;
        }
        Some(Self { sheets, incidence, is_linked, widest_gap, mean_edge })
    }

    /// For each point a node close to it, all on one sheet if some sheet has such nodes. The very closest nodes
    /// would lie on any of the layers, with no short way between them.
    pub(super) fn stops(&self, points: &[Vec3]) -> Option<Vec<u32>> {
        let mesh = self.sheets.mesh;
        let mut closest = vec![vec![(f64::INFINITY, 0); points.len()]; self.sheets.count];
        for (corners, &sheet) in mesh.triangles.iter().zip(&self.sheets.of_triangle) {
            for (best, point) in closest[sheet as usize].iter_mut().zip(points) {
                let measured = corners.map(|node| ((mesh.points[node as usize] - point).norm(), node));
                *best = measured.into_iter().fold(*best, |best, next| if next < best { next } else { best });
            }
        }
        let least = |point: usize| closest.iter().map(|sheet| sheet[point].0).fold(f64::INFINITY, f64::min);
        let least: Vec<f64> = (0..points.len()).map(least).collect();
        let detour =
            |sheet: &[(f64, u32)]| sheet.iter().zip(&least).map(|(own, least)| own.0 - least).fold(0.0, f64::max);
        let best = closest.iter().min_by(|one, other| detour(one).total_cmp(&detour(other)))?;
        (detour(best) <= self.widest_gap + self.mean_edge).then(|| best.iter().map(|stop| stop.1).collect())
    }

    /// Points of the wall between a chain of nodes and its projections. Empty where there is no other layer.
    fn wall(&self, chain: &[u32]) -> Vec<Vec3> {
        let (mesh, mut wall) = (self.sheets.mesh, Vec::new());
        let locator = Locator::new(mesh);
        for edge in chain.windows(2) {
            let mut previous: Vec<(u32, Vec3)> = Vec::new();
            for point in self.row(mesh.corners([edge[0], edge[1]])) {
                let projections = self.projections(&locator, edge[0], &point);
                for &(sheet, place) in &projections {
                    wall.extend(self.row([point, place]));
                    // A projection jumps where the other sheet bends towards the chain.
                    let before = previous.iter().filter(|before| before.0 == sheet);
                    wall.extend(before.flat_map(|before| self.row([before.1, place])));
                }
                previous = projections;
            }
        }
        wall
    }

    /// Adds to `blocked` the closer end of each edge or link that passes through the wall of some chains, unless it
    /// has an end in `blocked` already.
    pub(super) fn cut_beside(&self, chains: &[Vec<u32>], blocked: &mut BTreeSet<u32>) -> Result<()> {
        let wall: Vec<Vec3> = chains.iter().flat_map(|chain| self.wall(chain)).collect();
        if wall.is_empty() {
            return Ok(());
        }
        let to_wall = nearest(&wall)?;
        let distance_to_wall = |point: &Vec3| to_wall(point).1.sqrt();
        let (mesh, thickness) = (self.sheets.mesh, THICKNESS_IN_EDGES * self.mean_edge);
        let distances: Vec<f64> = mesh.points.iter().map(&distance_to_wall).collect();
        let sides = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        for edge in sides.chain(mesh.lines.iter().copied()) {
            let ([from, to], gaps) = (mesh.corners(edge), edge.map(|node| distances[node as usize]));
            let may_reach = gaps[0] + gaps[1] <= (to - from).norm() + 2.0 * thickness;
            if may_reach
                && !edge.iter().any(|node| blocked.contains(node))
                && self.row([from, to]).any(|point| distance_to_wall(&point) <= thickness)
            {
                blocked.insert(if gaps[0] <= gaps[1] { edge[0] } else { edge[1] });
            }
        }
        Ok(())
    }

    /// Each other layer's sheet, and its place straight above or below a point that lies beside `node`.
    fn projections(&self, locator: &Locator, node: u32, point: &Vec3) -> Vec<(u32, Vec3)> {
        let (sheets, around) = (&self.sheets, self.incidence.of(node));
        let sheet_of = |triangle: u32| sheets.of_triangle[triangle as usize];
        let mut seen: BTreeSet<u32> = around.iter().map(|&triangle| sheet_of(triangle)).collect();
        let mut projections = Vec::new();
        loop {
            let handicap = |triangle| if seen.contains(&sheet_of(triangle)) { self.widest_gap } else { 0.0 };
            let foot = locator.closest_with(point, around[0], handicap);
            let sheet = sheet_of(foot.element);
            if !seen.insert(sheet) {
                return projections;
            }
            let corners = sheets.mesh.corners(sheets.mesh.triangles[foot.element as usize]);
            let place: Vec3 = corners.iter().zip(foot.weights).map(|(corner, weight)| corner * weight).sum();
            // A sheet that ends beside the point is closest at its rim.
            let sideways = (place - point).cross(&sheets.normals[foot.element as usize]).norm();
            let is_over = sideways <= THICKNESS_IN_EDGES * self.mean_edge + STEEPEST_LEAN * foot.distance;
            if is_over && self.is_linked[sheet as usize] {
                projections.push((sheet, place));
            }
        }
    }

    /// Evenly spaced points from one end to the other.
    fn row(&self, [from, to]: [Vec3; 2]) -> impl Iterator<Item = Vec3> + use<> {
        let steps = ((to - from).norm() / (SPACING_IN_EDGES * self.mean_edge)).ceil().max(1.0);
        (0..=steps as usize).map(move |step| from.lerp(&to, step as f64 / steps))
    }
}

#[cfg(test)]
mod tests {
    use super::super::Region;
    use super::super::select::Selector;
    use super::*;
    use crate::heart::Myocardium;
    use crate::heart::fibers::field::FiberField;
    use crate::mesh::shapes;
    use crate::mesh::topology::Merges;
    use crate::units::Length;

    /// Two squares whose nodes do not match, with a link from each node of the lower to the closest of the upper.
    fn bilayer(gap: f64) -> Mesh {
        let (mut mesh, upper) = (shapes::rectangle([10.0; 2], [20; 2]), shapes::rectangle([10.0; 2], [17, 13]));
        let first = mesh.node_count() as u32;
        for (node, point) in (0..).zip(&mesh.points) {
            let distance = |other: &u32| (upper.points[*other as usize] - point).norm();
            let closest = (0..upper.node_count() as u32).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            mesh.lines.push([node, first + closest.unwrap()]);
        }
        mesh.points.extend(upper.points.iter().map(|point| point + Vec3::z() * gap));
        mesh.triangles.extend(upper.triangles.iter().map(|triangle| triangle.map(|node| node + first)));
        mesh
    }

    #[test]
    fn a_line_from_rim_to_rim_parts_both_layers_and_stays_narrow() {
        for (gap, width) in [(0.0, None), (0.1, None), (2.0, None), (2.0, Some(Length::from_mm(0.2)))] {
            let mesh = bilayer(gap);
            let tags = vec![0; mesh.cell_count()];
            let heart = Myocardium::with_ratio(mesh.clone(), FiberField::Projected(Vec3::x()), tags, 1.0);
            // The ends lie on different layers.
            let line = Region::line(&[[3.2, 0.0, 0.0], [6.9, 10.0, gap]], width);
            let wall: BTreeSet<u32> = Selector::new(&heart).wall(&line).unwrap().iter().map(|node| node.0).collect();

            let mut pieces = Merges::new(mesh.node_count());
            for cell in 0..mesh.cell_count() {
                let open: Vec<u32> = mesh.cell(cell).iter().copied().filter(|node| !wall.contains(node)).collect();
                open.windows(2).for_each(|ends| pieces.join(ends[0], ends[1]));
            }
            assert_ne!(pieces.find(0), pieces.find(20), "a gap of {gap} leaks");
            let aside = |&node: &u32| (mesh.points[node as usize].x - 3.2 - 0.37 * mesh.points[node as usize].y).abs();
            assert!(wall.iter().all(|node| aside(node) < 1.0), "a gap of {gap} widens the line");
        }
    }
}
