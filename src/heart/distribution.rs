//! How the values of an array are distributed over the wall, and the array in standard deviations of the healthy wall.

use std::sync::Arc;

use super::Myocardium;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::mesh::arrays::{Arrays, Found};
use crate::mesh::field::Field;
use crate::sort::SortByNumber;
use crate::warning::{Warning, WarningKind};

/// The share of a normal distribution that lies more than one standard deviation below its mean.
const BELOW_ONE_DEVIATION: f64 = 0.158_655;

/// A measured value is hardly ever exactly 0. On more of the wall than this, zeros probably stand for missing values.
const MOST_TRUE_ZEROS: f64 = 0.01;

/// The finite values of a scalar array, each weighted by the area or volume that it stands for.
pub(crate) struct Distribution<'a> {
    pub(crate) array: Found<'a>,
    /// Rising values, each with its share of the mesh.
    shares: Vec<(f64, f64)>,
}

impl<'a> Distribution<'a> {
    /// Fails if the array has no finite value.
    pub(crate) fn of(mesh: &'a Mesh, name: &str) -> Result<Self> {
        let array = Arrays::of(mesh).with_components(name, &[1])?;
        let (mut shares, total) = (vec![0.0; array.field.values.len()], mesh.total_measure());
        for element in 0..mesh.element_count() {
            let (share, nodes) = (mesh.measure(element) / total, mesh.cell(element));
            if array.on_cells {
                shares[element] = share;
            } else {
                nodes.iter().for_each(|&node| shares[node as usize] += share / nodes.len() as f64);
            }
        }
        let mut shares: Vec<(f64, f64)> = array.field.values.iter().copied().zip(shares).collect();
        shares.retain(|&(value, share)| value.is_finite() && share > 0.0);
        if shares.is_empty() {
            return Err(Error::new(format!("array `{name}` has no finite value")).cure("name another"));
        }
        shares.sort_by_number(|share| share.0);
        Ok(Self { array, shares })
    }

    /// The share of the whole mesh, from 0 to 1, whose value is finite and passes a test.
    pub(crate) fn share_where(&self, test: impl Fn(f64) -> bool) -> f64 {
        self.shares.iter().filter(|entry| test(entry.0)).fold(0.0, |sum, entry| sum + entry.1)
    }

    /// A warning if an image or a map seems to be filled with zeros where nothing was measured.
    pub(crate) fn suspect_zeros(&self) -> Option<Warning> {
        let (name, share) = (&self.array.field.name, self.share_where(|value| value == 0.0));
        let finding = format!(
            "`{name}` is exactly 0 on {:.0} % of the wall, which counts as measured and can misplace all scar",
            100.0 * share
        );
        let cure = "write NaN where there is no value";
        (share > MOST_TRUE_ZEROS).then(|| Warning::new(WarningKind::DoubtfulFibrosis, finding).with_cure(cure))
    }

    /// The value below which a share of the finite ones lies.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        let mut left = share * self.share_where(|_| true);
        let reached = self.shares.iter().find(|entry| {
            left -= entry.1;
            left <= 0.0
        });
        reached.unwrap_or(&self.shares[self.shares.len() - 1]).0
    }

    /// The mean and the standard deviation of the healthy wall. Enhancement adds only high values, so both come from
    /// the lower half: the median, and its distance from the 16th percentile.
    pub(crate) fn of_healthy_wall(&self) -> Result<[f64; 2]> {
        let median = self.quantile(0.5);
        let deviation = median - self.quantile(BELOW_ONE_DEVIATION);
        if deviation == 0.0 {
            let cause =
                format!("array `{}` has no spread: a third of the wall or more is {median}", self.array.field.name);
            return Err(Error::new(cause).cure("name an array of intensities; for labels, give a tissue a `threshold`"));
        }
        Ok([median, deviation])
    }
}

/// The name of the array that [`Myocardium::with_standardized`] adds.
pub(crate) fn standardized_name(name: &str) -> String {
    format!("{name}_sd")
}

impl Myocardium {
    /// With one more array, `NAME_sd`: by how many standard deviations of the healthy wall the array `name` exceeds that
    /// wall's mean. So one threshold or [`Scaling`](super::Scaling) serves images of any brightness.
    ///
    /// The mean is taken as the median over the mesh, and the deviation as its distance from the 16th percentile.
    pub fn with_standardized(mut self, name: &str) -> Result<Self> {
        let distribution = Distribution::of(&self.mesh, name)?;
        let ([mean, deviation], Found { field, on_cells }) = (distribution.of_healthy_wall()?, distribution.array);
        self.warnings.extend(distribution.suspect_zeros());
        let new_name = standardized_name(name);
        let standardized =
            Field::reals(&new_name, field.values.iter().map(|value| (value - mean) / deviation).collect());
        let mesh = Arc::make_mut(&mut self.mesh);
        // An earlier one, as in a mesh that a run has written, may lie on the other side.
        mesh.cell_fields.remove(&new_name);
        mesh.point_fields.remove(&new_name);
        if on_cells { &mut mesh.cell_fields } else { &mut mesh.point_fields }.set(standardized);
        self.with_conduction(&self.conduction())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes::rectangle;

    #[test]
    fn the_healthy_wall_is_found_beside_a_bright_tenth_and_gaps() {
        let (mut mesh, mut random) = (rectangle([1.0, 1.0], [100, 100]), fastrand::Rng::with_seed(1));
        // Twelve uniform numbers add up to a nearly normal one with a deviation of 1.
        let mut healthy = || 60.0 + 10.0 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
        let value = |node: usize| match node % 20 {
            0 => f64::NAN,
            1 | 2 => 500.0,
            _ => healthy(),
        };
        mesh.point_fields.set(Field::reals("lge", (0..mesh.node_count()).map(value).collect()));
        let distribution = Distribution::of(&mesh, "lge").unwrap();
        let [mean, deviation] = distribution.of_healthy_wall().unwrap();
        assert!((60.0..62.0).contains(&mean) && (10.0..11.5).contains(&deviation), "{mean} and {deviation}");
        assert!((distribution.share_where(|value| value > 200.0) - 0.1).abs() < 0.005);

        assert!(distribution.suspect_zeros().is_none());

        mesh.point_fields.set(Field::reals("scar", (0..mesh.node_count()).map(|node| f64::from(node < 500)).collect()));
        assert!(Distribution::of(&mesh, "scar").unwrap().of_healthy_wall().is_err());
        assert!(Distribution::of(&mesh, "scar").unwrap().suspect_zeros().is_some());
    }
}
