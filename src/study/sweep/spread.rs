//! Points spread evenly over the tissue that scar and ablations leave.

use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::mesh::Vec3;
use crate::mesh::geometry::mean;
use crate::mesh::ids::Id;
use crate::simulate::Ablation;
use crate::simulate::protocol::Schedule;
use crate::simulate::protocol::pieces::{Connection, Pieces};
use crate::simulate::protocol::select::{Selector, nearest};
use crate::study::circuits::outline::closest;
use crate::units::Length;

/// Farthest-point sampling favours rims and corners; this many of Lloyd's steps even the sites out.
const RELAXATIONS: usize = 12;
/// Enough candidates to place a site within a few percent of the spacing.
const CANDIDATES_PER_SITE: usize = 1000;
/// Keeps the search for each candidate's closest site within seconds for any number of sites.
const MOST_DISTANCES: usize = 100_000_000;
/// Each still has a candidate of its own.
pub(crate) const MOST_SITES: usize = MOST_DISTANCES.isqrt();
/// On how many points the sites of a spacing are counted.
const CANDIDATES_FOR_A_SPACING: usize = 100_000;
/// Farthest-point sampling packs more loosely than a lattice. It has as many sites as a hexagonal one when no gap is
/// left that is wider than this share of the lattice's spacing.
const GAP_IN_SPACINGS: f64 = 0.78;
/// A site that has to move goes at least this far from every ablation, if there is room, so that it is clear of them on
/// any mesh.
const CLEARANCE_OF_MOVED_SITES: Length = Length::from_mm(5.0);

/// The body of a heart's tissue: all that conducts, and is neither ablated nor isolated.
pub(crate) struct TissueLeft<'a> {
    heart: &'a Myocardium,
    pieces: Pieces,
    /// The places of the ablated nodes.
    ablated: Vec<Vec3>,
}

impl<'a> TissueLeft<'a> {
    pub(crate) fn new(heart: &'a Myocardium, ablations: &[Ablation]) -> Result<Self> {
        let nodes = Schedule::ablated(ablations, &Selector::new(heart), f64::INFINITY)?.ablated_nodes();
        let ablated = nodes.iter().map(|node| heart.mesh().points[node.index()]).collect();
        Ok(Self { heart, pieces: Pieces::new(heart, nodes), ablated })
    }

    /// `count` sites that share its area or volume about equally. That is at most [`MOST_SITES`].
    pub(crate) fn spread(&self, count: usize) -> Result<Vec<Vec3>> {
        Ok(spread_beside(&[], count, &self.candidates_for(count)?))
    }

    /// How many sites lie about `spacing` apart when they are spread. Counting them, unlike dividing a volume or an
    /// area, also suits a wall that is thinner than the spacing, and a bilayer.
    pub(super) fn count_for_spacing(&self, spacing: Length) -> Result<usize> {
        let (mesh, candidates) = (self.heart.mesh(), self.random_points(CANDIDATES_FOR_A_SPACING)?);
        let side = spacing.in_unit(mesh.unit);
        let mut gaps = farthest_points(&[], &candidates).take(MOST_SITES + 1).map(|(_, gap)| gap);
        let counted = gaps.position(|gap| gap < GAP_IN_SPACINGS * side).ok_or_else(|| {
            let cause = format!("a spacing of {spacing} makes more than {MOST_SITES} sites");
            Error::new(cause).at("sweep").cure("give a wider one")
        })?;
        // The count is too high where much of a surface is near a rim, so it gets no more than a hexagonal lattice has.
        let of_lattice = (mesh.total_measure() / (0.75f64.sqrt() * side * side)).ceil() as usize;
        Ok(if mesh.is_volume() { counted } else { counted.min(of_lattice) })
    }

    /// Says of each site whether the ablations take it: whether they ablate or cut off its closest conducting node, or
    /// come nearer to it than `clearance`.
    pub(super) fn takes(&self, sites: &[Vec3], clearance: Length) -> Result<Vec<bool>> {
        if self.ablated.is_empty() {
            return Ok(vec![false; sites.len()]);
        }
        let (points, conducts) = (&self.heart.mesh().points, self.heart.live_nodes([]));
        let nodes: Vec<u32> = (0..points.len() as u32).filter(|&node| conducts[node as usize]).collect();
        let to_node = nearest(&Vec::from_iter(nodes.iter().map(|&node| points[node as usize])))?;
        let (to_ablated, clearance) = (nearest(&self.ablated)?, clearance.in_unit(self.heart.mesh().unit));
        let is_taken = |site: &Vec3| {
            let connection = self.pieces.of(nodes[to_node(site).0 as usize]);
            matches!(connection, Connection::Dead | Connection::CutOff) || to_ablated(site).1.sqrt() < clearance
        };
        Ok(sites.iter().map(is_taken).collect())
    }

    /// Moves each site that the ablations [take](Self::takes) into the gaps between the others, which stay.
    pub(crate) fn move_taken(&self, sites: &mut [Vec3], clearance: Length) -> Result<()> {
        let is_taken = self.takes(sites, clearance)?;
        let kept: Vec<Vec3> = sites.iter().zip(&is_taken).filter(|site| !site.1).map(|site| *site.0).collect();
        if kept.len() == sites.len() {
            return Ok(());
        }
        let (candidates, count) = (self.candidates_for(sites.len())?, sites.len() - kept.len());
        let is_too_near = self.takes(&candidates, CLEARANCE_OF_MOVED_SITES)?;
        let clear: Vec<Vec3> = candidates.iter().zip(is_too_near).filter(|one| !one.1).map(|one| *one.0).collect();
        let moved = spread_beside(&kept, count, if clear.len() >= count { &clear } else { &candidates });
        let taken = sites.iter_mut().zip(is_taken).filter(|site| site.1);
        taken.zip(moved).for_each(|((site, _), place)| *site = place);
        Ok(())
    }

    fn candidates_for(&self, sites: usize) -> Result<Vec<Vec3>> {
        self.random_points((CANDIDATES_PER_SITE * sites).min(MOST_DISTANCES / sites))
    }

    /// Nodes at places that are each as likely as any other. They are the same at each call.
    pub(crate) fn random_nodes(&self, count: usize) -> Result<Vec<u32>> {
        let points = &self.heart.mesh().points;
        let nodes: Vec<u32> =
            (0..points.len() as u32).filter(|&node| self.pieces.of(node) == Connection::Body).collect();
        let places = self.random_points(count)?;
        let to_node = nearest(&Vec::from_iter(nodes.iter().map(|&node| points[node as usize])))?;
        Ok(places.iter().map(|place| nodes[to_node(place).0 as usize]).collect())
    }

    /// Points of it, each as likely as any other. They are the same at each call.
    fn random_points(&self, count: usize) -> Result<Vec<Vec3>> {
        let mesh = self.heart.mesh();
        let is_left =
            |element: &usize| mesh.cell(*element).iter().all(|&node| self.pieces.of(node) == Connection::Body);
        let elements: Vec<usize> = self.heart.conducting_elements().filter(is_left).collect();
        if elements.is_empty() {
            let error = Error::new("scar and ablations leave no tissue to spread sites over").at("sweep");
            return Err(error.cure("give a tissue to some of the mesh, ablate less, or state the sites as points"));
        }
        let sizes_so_far = elements.iter().scan(0.0, |total, &element| {
            *total += mesh.measure(element);
            Some(*total)
        });
        let sizes_so_far: Vec<f64> = sizes_so_far.collect();
        let mut random = fastrand::Rng::with_seed(0);
        let candidate = |_| {
            let size = random.f64() * sizes_so_far[elements.len() - 1];
            let corners = mesh.cell(elements[sizes_so_far.partition_point(|&so_far| so_far < size)]);
            // The gaps between sorted random cuts of 0 to 1 are uniform weights of the corners.
            let mut cuts: Vec<f64> = (1..corners.len()).map(|_| random.f64()).chain([0.0, 1.0]).collect();
            cuts.sort_by(f64::total_cmp);
            corners.iter().zip(cuts.windows(2)).map(|(&node, gap)| mesh.points[node as usize] * (gap[1] - gap[0])).sum()
        };
        Ok((0..count).map(candidate).collect())
    }
}

/// `count` of the candidates, which share them about equally with the `fixed` sites.
fn spread_beside(fixed: &[Vec3], count: usize, candidates: &[Vec3]) -> Vec<Vec3> {
    let added = farthest_points(fixed, candidates).take(count).map(|(site, _)| site);
    let mut sites: Vec<Vec3> = fixed.iter().copied().chain(added).collect();
    for _ in 0..RELAXATIONS {
        let mut cells = vec![Vec::new(); sites.len()];
        candidates.iter().for_each(|point| cells[index_of_closest(&sites, point)].push(*point));
        for (site, cell) in sites.iter_mut().zip(&cells).skip(fixed.len()).filter(|(_, cell)| !cell.is_empty()) {
            *site = cell[index_of_closest(cell, &mean(cell))];
        }
    }
    sites.split_off(fixed.len())
}

/// Again and again the candidate that is farthest from the `used` points and from those before it, with that distance.
pub(crate) fn farthest_points(used: &[Vec3], candidates: &[Vec3]) -> impl Iterator<Item = (Vec3, f64)> {
    let squared_gap = |point: &Vec3| closest(used, point).map_or(f64::INFINITY, |(_, gap)| gap * gap);
    let mut squared_gaps: Vec<f64> = candidates.iter().map(squared_gap).collect();
    std::iter::repeat_with(move || {
        let by_gap = |one: &usize, other: &usize| squared_gaps[*other].total_cmp(&squared_gaps[*one]);
        let farthest = (0..candidates.len()).min_by(by_gap).unwrap_or(0);
        let (site, gap) = (candidates[farthest], squared_gaps[farthest].sqrt());
        squared_gaps.iter_mut().zip(candidates).for_each(|(gap, point)| *gap = gap.min((point - site).norm_squared()));
        (site, gap)
    })
}

pub(super) fn index_of_closest(points: &[Vec3], to: &Vec3) -> usize {
    closest(points, to).map_or(0, |(index, _)| index)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes::sphere;

    #[test]
    fn sites_share_a_sphere_about_equally() {
        let mesh = sphere(1.0, 3);
        let tags = vec![0; mesh.cell_count()];
        let heart =
            Myocardium::with_ratio(mesh, crate::heart::fibers::field::FiberField::Projected(Vec3::x()), tags, 1.0);
        let tissue = TissueLeft::new(&heart, &[]).unwrap();
        let sites = tissue.spread(12).unwrap();
        // Twelve sites at best form an icosahedron, whose side is 1.05.
        for site in &sites {
            let gap =
                sites.iter().filter(|other| *other != site).map(|other| (other - site).norm()).fold(2.0, f64::min);
            assert!((0.75..1.2).contains(&gap), "{gap}");
        }
        assert!(super::super::spread_sites(&heart, 0).is_err());

        // A hexagonal lattice gives each site an area of 0.866 squared spacings.
        let count = tissue.count_for_spacing(Length::from_mm(0.3 * heart.mesh().unit.mm())).unwrap();
        let of_lattice = 4.0 * std::f64::consts::PI / (0.866 * 0.3 * 0.3);
        assert!((count as f64 / of_lattice - 1.0).abs() < 0.1, "{count} for {of_lattice}");
    }
}
