//! Pacing sites spread evenly over the tissue.

use super::Settings;
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::mesh::geometry::mean;
use crate::mesh::{Point, Vec3};
use crate::study::circuits::outline::closest;
use crate::units::Length;

/// Farthest-point sampling favours rims and corners; this many of Lloyd's steps even the sites out.
const RELAXATIONS: usize = 12;
/// Enough candidates to place a site within a few percent of the spacing.
const CANDIDATES_PER_SITE: usize = 1000;
/// Keeps the search for each candidate's closest site within seconds for any number of sites.
const MOST_DISTANCES: usize = 100_000_000;
/// Each still has a candidate of its own.
const MOST_SITES: usize = MOST_DISTANCES.isqrt();
/// On how many points the sites of a spacing are counted.
const CANDIDATES_FOR_A_SPACING: usize = 100_000;
/// Farthest-point sampling packs more loosely than a lattice. It has as many sites as a hexagonal one when no gap is
/// left that is wider than this share of the lattice's spacing.
const GAP_IN_SPACINGS: f64 = 0.78;

/// Where a sweep paces.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Sites {
    /// This many, spread evenly.
    Count(usize),
    /// As many as lie about this far apart when they are spread evenly.
    Spacing(Length),
    /// At these points, in the mesh's unit.
    Points(Vec<Point>),
}

impl Sites {
    pub(super) fn check(&self) -> Result<()> {
        match self {
            Self::Spacing(spacing) if spacing.mm() <= 0.0 || spacing.mm().is_nan() => {
                Err(Error::new(format!("the spacing is {spacing}")).cure("give a positive length"))
            }
            Self::Points(points) if !points.is_empty() => points.iter().try_for_each(Point::check),
            Self::Count(0) | Self::Points(_) => Err(Error::new("there are 0 sites").cure("give at least 1")),
            _ => Ok(()),
        }
    }
}

/// `count` sites that share a heart's conducting area or volume about equally.
///
/// Given the heart as it was before adapting, they are the same for every edge length.
pub fn spread_sites(heart: &Myocardium, count: usize) -> Result<Vec<Point>> {
    if !(1..=MOST_SITES).contains(&count) {
        let cure = format!("use 1 to {MOST_SITES}, or state them as points");
        return Err(Error::new(format!("{count} sites cannot be spread")).at("sweep").cure(cure));
    }
    let candidates = random_points(heart, (CANDIDATES_PER_SITE * count).min(MOST_DISTANCES / count))?;
    Ok(spread(&candidates, count).into_iter().map(Point).collect())
}

/// How many sites lie about `spacing` apart when they are spread. Counting them, unlike dividing a volume or an area,
/// also suits a wall that is thinner than the spacing, and a bilayer.
fn count_for_spacing(heart: &Myocardium, spacing: Length) -> Result<usize> {
    let (mesh, candidates) = (heart.mesh(), random_points(heart, CANDIDATES_FOR_A_SPACING)?);
    let side = spacing.in_unit(mesh.unit);
    let counted = farthest_points(&candidates).take(MOST_SITES + 1).position(|(_, gap)| gap < GAP_IN_SPACINGS * side);
    let counted = counted.ok_or_else(|| {
        let cause = format!("a spacing of {spacing} makes more than {MOST_SITES} sites");
        Error::new(cause).at("sweep").cure("give a wider one")
    })?;
    // The count is too high where much of a surface is near a rim, so it gets no more than a hexagonal lattice has.
    let of_lattice = (mesh.total_measure() / (0.75f64.sqrt() * side * side)).ceil() as usize;
    Ok(if mesh.is_volume() { counted } else { counted.min(of_lattice) })
}

/// Points of the conducting tissue, each as likely as any other. They are the same at each call.
fn random_points(heart: &Myocardium, count: usize) -> Result<Vec<Vec3>> {
    let mesh = heart.mesh();
    let elements: Vec<usize> = heart.conducting_elements().collect();
    if elements.is_empty() {
        let cure = "give a tissue to some of the mesh, or state the sites as points";
        return Err(Error::new("sites cannot be spread over 0 conducting elements").at("sweep").cure(cure));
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

impl Settings {
    /// Checked, and with the sites as a number if they were given by their spacing.
    pub(crate) fn with_site_count_on(&self, heart: &Myocardium) -> Result<Self> {
        self.check()?;
        let Sites::Spacing(spacing) = self.sites else { return Ok(self.clone()) };
        let counted = Self { sites: Sites::Count(count_for_spacing(heart, spacing)?), ..self.clone() };
        counted.check().map(|()| counted)
    }

    /// Checked, and with the sites as points: its own, or else those spread over a heart.
    pub(crate) fn with_sites_on(&self, heart: &Myocardium) -> Result<Self> {
        let settings = self.with_site_count_on(heart)?;
        let Sites::Count(count) = settings.sites else { return Ok(settings) };
        Ok(settings.at_points(spread_sites(heart, count)?))
    }

    /// The same pacing from other sites.
    pub(crate) fn at_points(&self, points: Vec<Point>) -> Self {
        Self { sites: Sites::Points(points), ..self.clone() }
    }

    /// Empty until the sites are points.
    pub(crate) fn points(&self) -> &[Point] {
        if let Sites::Points(points) = &self.sites { points } else { &[] }
    }
}

/// `count` of the points.
fn spread(points: &[Vec3], count: usize) -> Vec<Vec3> {
    let mut sites: Vec<Vec3> = farthest_points(points).take(count).map(|(site, _)| site).collect();
    for _ in 0..RELAXATIONS {
        let mut cells = vec![Vec::new(); count];
        points.iter().for_each(|point| cells[index_of_closest(&sites, point)].push(*point));
        for (site, cell) in sites.iter_mut().zip(&cells).filter(|(_, cell)| !cell.is_empty()) {
            *site = cell[index_of_closest(cell, &mean(cell))];
        }
    }
    sites
}

/// Again and again the point that is farthest from those before it, with that distance.
fn farthest_points(points: &[Vec3]) -> impl Iterator<Item = (Vec3, f64)> {
    let mut squared_gaps = vec![f64::INFINITY; points.len()];
    std::iter::repeat_with(move || {
        let by_gap = |one: &usize, other: &usize| squared_gaps[*other].total_cmp(&squared_gaps[*one]);
        let farthest = (0..points.len()).min_by(by_gap).unwrap_or(0);
        let (site, gap) = (points[farthest], squared_gaps[farthest].sqrt());
        squared_gaps.iter_mut().zip(points).for_each(|(gap, point)| *gap = gap.min((point - site).norm_squared()));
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
        let sites: Vec<Vec3> = spread_sites(&heart, 12).unwrap().iter().map(|site| site.0).collect();
        // Twelve sites at best form an icosahedron, whose side is 1.05.
        for site in &sites {
            let gap =
                sites.iter().filter(|other| *other != site).map(|other| (other - site).norm()).fold(2.0, f64::min);
            assert!((0.75..1.2).contains(&gap), "{gap}");
        }
        assert!(spread_sites(&heart, 0).is_err());

        // A hexagonal lattice gives each site an area of 0.866 squared spacings.
        let count = count_for_spacing(&heart, Length::from_mm(0.3 * heart.mesh().unit.mm())).unwrap();
        let of_lattice = 4.0 * std::f64::consts::PI / (0.866 * 0.3 * 0.3);
        assert!((count as f64 / of_lattice - 1.0).abs() < 0.1, "{count} for {of_lattice}");
    }
}
