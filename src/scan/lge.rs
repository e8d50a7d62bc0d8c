//! Samples an image of late gadolinium enhancement onto a mesh, and scales it by the blood pool.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::atrium::node_normals;
use super::voxels::distance::distance_to;
use super::{LGE, LGE_POOL_SD};
use crate::error::{Error, Result};
use crate::mesh::field::Field;
use crate::mesh::geometry::Bounds;
use crate::mesh::grid::{Frame, Grid};
use crate::mesh::{Mesh, Vec3};
use crate::parallel;
use crate::warning::{Warning, WarningKind};

/// In mm from an atrium's pool, the band that is taken for its wall. Such a wall is 2 to 3 mm thick, and its edges are
/// partly blood or fat.
const ATRIAL_WALL: [f64; 2] = [0.5, 2.0];
/// The same for the band in which a labelled wall is sought.
const AROUND_WALL: [f64; 2] = [-1.5, 5.0];
/// In mm, between the samples across the wall.
const SAMPLE_STEP: f64 = 0.25;
/// As a share of the pool's size, the outer layer that is left out of its deviation. It holds some wall.
const EROSION: f64 = 0.03;
/// With a larger share of the mesh outside the image, the two are not in one place.
const MOST_OUTSIDE: f64 = 0.5;

/// A magnitude image has no more than the second share of its voxels below the first times the pool's mean. Resampling
/// leaves a few that are just below 0.
const CLEARLY_NEGATIVE: f64 = -0.05;
const MOST_NEGATIVE: f64 = 0.05;

/// The intensities of the blood.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BloodPool {
    /// Of all its voxels.
    pub mean: f64,
    /// Without those at its edge.
    pub inner_mean: f64,
    /// The standard deviation of the same.
    pub inner_deviation: f64,
}

/// An LGE image in the space of its heart.
pub(super) struct LgeImage {
    pub(super) grid: Grid,
    pub(super) file: PathBuf,
}

impl LgeImage {
    /// Refuses an image that lies elsewhere.
    pub(super) fn check_covers(&self, mesh: &Mesh) -> Result<()> {
        let covers = |frame: &Frame| {
            let outside = mesh.points.iter().filter(|point| frame.index_at(point).is_none()).count();
            (outside as f64) < MOST_OUTSIDE * mesh.node_count() as f64
        };
        if covers(&self.grid.frame) {
            return Ok(());
        }
        let cure = match covers(&self.grid.frame.turned_about_z()) {
            true => "one of the two is in RAS and the other in LPS, so negate the x and y of the segmentation",
            false => "give the image that was segmented",
        };
        Err(Error::new("most of the heart lies outside this image").in_file(&self.file).cure(cure))
    }

    /// Refuses an image whose zero is not that of no signal, since an atrium's thresholds are ratios.
    pub(super) fn check_scale(&self, bounds: &Bounds, pool: &BloodPool) -> Result<()> {
        let frame = self.grid.frame.within(bounds);
        let values = (0..frame.count()).filter_map(|index| self.grid.nearest(&frame.centre(index)));
        let negative = values.filter(|&value| f64::from(value) < CLEARLY_NEGATIVE * pool.mean).count();
        let share = negative as f64 / frame.count() as f64;
        if share > MOST_NEGATIVE {
            let finding =
                format!("{:.0} % of the voxels around the atrium are negative, so ratios mean nothing", 100.0 * share);
            return Err(Error::new(finding)
                .in_file(&self.file)
                .cure("give the magnitude image, before any normalising"));
        }
        Ok(())
    }

    /// Of the voxels within some bounds whose centres pass a test.
    pub(super) fn blood_pool(
        &self,
        bounds: &Bounds,
        is_pool: impl Fn(&Vec3) -> bool + Sync + Send,
    ) -> Result<BloodPool> {
        let lge = &self.grid;
        let frame = lge.frame.within(bounds);
        let in_pool = |point: Vec3| lge.nearest(&point).filter(|_| is_pool(&point)).unwrap_or(f32::NAN);
        let pool = Grid::from_fn(frame, |index| in_pool(frame.centre(index)));
        let depths = distance_to(&pool, f32::is_nan);
        let statistics = |least_depth: f64| {
            let voxels = pool.values.iter().zip(&depths.values).filter(|(_, depth)| f64::from(**depth) > least_depth);
            let values: Vec<f64> = voxels.map(|(&value, _)| value.into()).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt())
        };
        let mean = statistics(0.0).0;
        // A pool that is thin throughout has no inner voxels.
        let inner = Some(statistics(EROSION * bounds.size().max())).filter(|inner| !inner.0.is_nan());
        let (inner_mean, inner_deviation) = inner.unwrap_or_else(|| statistics(0.0));
        if mean.is_nan() || mean <= 0.0 {
            return Err(Error::new(format!("the blood pool's mean intensity is {mean:.3}, so no ratio can be formed"))
                .in_file(&self.file)
                .cure("give the image that was segmented, with its intensities as they were scanned"));
        }
        Ok(BloodPool { mean, inner_mean, inner_deviation })
    }
}

impl BloodPool {
    /// Adds intensities on a mesh's nodes as its arrays, with a warning if some are missing.
    pub(super) fn add_arrays(&self, mesh: &mut Mesh, intensities: &[f64]) -> Option<Warning> {
        mesh.point_fields.set(Field::reals(LGE, intensities.iter().map(|value| value / self.mean).collect()));
        if self.inner_deviation > 0.0 {
            let deviations = intensities.iter().map(|value| (value - self.inner_mean) / self.inner_deviation);
            mesh.point_fields.set(Field::reals(LGE_POOL_SD, deviations.collect()));
        }
        let (missing, nodes) = (intensities.iter().filter(|value| value.is_nan()).count(), intensities.len());
        let finding =
            format!("the LGE image does not show the wall at {missing} of {nodes} nodes, where `{LGE}` is NaN");
        (missing > 0).then(|| Warning::new(WarningKind::DoubtfulFibrosis, finding))
    }
}

/// At each node of an atrium's endocardium, the median intensity across its wall. Where `is_wall` holds of some of the
/// samples, only those count.
pub(super) fn across_atrium(lge: &Grid, mesh: &Mesh, is_wall: Option<impl Fn(&Vec3) -> bool + Sync>) -> Vec<f64> {
    let of_node = |(point, normal): (&Vec3, Vec3)| {
        let median_over = |band: [f64; 2], counts: &dyn Fn(&Vec3) -> bool| {
            let places = samples(point, normal, band).filter(|place| counts(place));
            let mut values: Vec<f32> = places.filter_map(|place| lge.nearest(&place)).collect();
            values.sort_by(f32::total_cmp);
            Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
        };
        let in_label = is_wall.as_ref().and_then(|is_wall| median_over(AROUND_WALL, is_wall));
        in_label.or_else(|| median_over(ATRIAL_WALL, &|_| true)).map_or(f64::NAN, f64::from)
    };
    parallel::map((&mesh.points[..], &node_normals(mesh)[..]), |(point, &normal)| of_node((point, normal)))
}

/// For each node of an atrium's endocardium, whether any sample across its wall passes a test.
pub(super) fn has_across_atrium(mesh: &Mesh, test: impl Fn(&Vec3) -> bool + Sync) -> Vec<bool> {
    let of_node = |(point, normal)| samples(point, normal, ATRIAL_WALL).any(|place| test(&place));
    parallel::map((&mesh.points[..], &node_normals(mesh)[..]), |(point, &normal)| of_node((point, normal)))
}

fn samples(point: &Vec3, normal: Vec3, [from, to]: [f64; 2]) -> impl Iterator<Item = Vec3> {
    (0..((to - from) / SAMPLE_STEP) as u32)
        .map(move |step| point + normal * (from + (f64::from(step) + 0.5) * SAMPLE_STEP))
}

/// At each node of a volume, the mean intensity at the centres of its elements. Those lie within the wall.
pub(super) fn within_wall(lge: &Grid, mesh: &Mesh) -> Vec<f64> {
    let at = |centre: Vec3| lge.frame.index_at(&centre).map_or(f64::NAN, |_| lge.at(&centre));
    let of_elements: Vec<f64> = parallel::map(0..mesh.element_count(), |element| at(mesh.centroid(element)));
    let incidence = mesh.element_incidence();
    let of_node = |node: u32| mean(incidence.of(node).iter().map(|&element| of_elements[element as usize]));
    (0..mesh.node_count() as u32).map(of_node).collect()
}

/// Of those that are not NaN. It is NaN without any.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.filter(|value| !value.is_nan()).fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
