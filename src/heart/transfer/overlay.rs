//! Maps onto a mesh from elsewhere, in the unit in which it lies on the source.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::heart::numbering::GivenPoints;
use crate::io;
use crate::mesh::Mesh;
use crate::mesh::locate::Locator;
use crate::units::LengthUnit;
use crate::warning::{Warning, WarningKind};

/// About this many of the target's nodes are asked.
const SAMPLES: usize = 500;
/// A target lies on the source up to this mean gap, as a share of its size. Even a very coarse copy is nearer.
const NEAR: f64 = 0.02;
/// The other side of a wall has at most this mean gap, as a share of its size. That of a thick ventricle has 0.11.
const THICKEST_WALL: f64 = 0.15;
/// The other side of a wall keeps its distance: all but 5 % of its gaps are at least this share of the median gap. Real
/// walls have a half or more. Another patient's chamber passes through the source, and has under 0.3.
const LEAST_GAP: f64 = 0.4;
/// A node this near to the source, as a share of the target's size, is on it.
const TOUCHING: f64 = 0.002;

/// The mesh that [`Myocardium::map_onto`] gives a heart's data to.
#[derive(Debug, Clone, Copy)]
pub enum MapTarget<'a> {
    /// The mesh of another heart, whose [numbering](Myocardium::numbering) the result keeps.
    Heart(&'a Myocardium),
    /// The mesh in a file, which is repaired first.
    File(&'a Path),
}

impl Myocardium {
    /// Carries the fibers, tags, tissues and all other arrays onto another mesh of the same shape, whose nodes and
    /// cells stay as they are. The result has the unit in which the target's coordinates lie on this heart.
    ///
    /// The target may also be a part of this heart, or the other side of its wall. Any other shape, such as another
    /// patient's, is an error.
    pub fn map_onto(&self, target: MapTarget) -> Result<Self> {
        let (mut mapped, given, files) = match target {
            MapTarget::Heart(heart) => {
                (self.map_onto_mesh(&heart.mesh)?, heart.origin.given.clone(), heart.origin.files.clone())
            }
            MapTarget::File(path) => {
                let io::Loaded { mesh, stored, files, warnings } = io::load(path, Some(self.mesh.unit))?;
                let mut mapped = self.map_onto_mesh(&mesh).map_err(|error| error.in_file(path))?;
                mapped.warnings.extend(warnings.into_iter().map(|warning| warning.about("target")));
                (mapped, GivenPoints { points: stored.points.into(), nodes: stored.repaired_nodes.into() }, files)
            }
        };
        let origin = Arc::make_mut(&mut mapped.origin);
        origin.given = given;
        origin.files.extend(files);
        Ok(mapped)
    }

    fn map_onto_mesh(&self, target: &Mesh) -> Result<Self> {
        if target.is_volume() && !self.mesh.is_volume() {
            return Err(Error::new("a surface has no values for the inside of a volume").cure("map from a volume"));
        }
        let (unit, remark) = unit_of(target, &self.mesh)?;
        let scale = unit.mm() / self.mesh.unit.mm();
        let points = target.points.iter().map(|point| point * scale).collect();
        let mut mapped = super::map(self, Mesh { unit: self.mesh.unit, points, ..target.clone() });
        let mesh = Arc::make_mut(&mut mapped.mesh);
        mesh.unit = unit;
        mesh.points.clone_from(&target.points);
        Arc::make_mut(&mut mapped.origin).scale_points(scale.recip());
        mapped.warnings.extend(remark.map(|remark| Warning::new(WarningKind::DoubtfulUnit, remark).about("target")));
        Ok(mapped)
    }
}

/// How far some of the target's nodes are from the source, if its coordinates are in one unit.
struct Gaps {
    unit: LengthUnit,
    /// As shares of the target's size, in rising order.
    shares: Vec<f64>,
}

impl Gaps {
    fn mean(&self) -> f64 {
        self.shares.iter().sum::<f64>() / self.shares.len() as f64
    }

    fn percentile(&self, percent: usize) -> f64 {
        self.shares[percent * self.shares.len() / 100]
    }
}

/// The unit in which the target's coordinates lie on the source, and a remark if that is another or a poor fit.
fn unit_of(target: &Mesh, source: &Mesh) -> Result<(LengthUnit, Option<String>)> {
    let (locator, size) = (Locator::new(source), target.bounds().size().norm());
    let gaps_in = |unit: LengthUnit| {
        let scale = unit.mm() / source.unit.mm();
        let samples = target.points.iter().step_by(target.node_count().div_ceil(SAMPLES));
        let mut shares =
            Vec::from_iter(samples.map(|point| locator.closest(&(point * scale)).distance / (scale * size)));
        shares.sort_by(f64::total_cmp);
        Gaps { unit, shares }
    };
    let mut gaps = gaps_in(source.unit);
    if gaps.mean() > NEAR {
        let nearer = |best: Gaps, next: Gaps| if next.mean() < best.mean() { next } else { best };
        gaps = LengthUnit::ALL.into_iter().map(gaps_in).fold(gaps, nearer);
    }
    let unit = gaps.unit;
    if gaps.mean() <= NEAR {
        return Ok((unit, (unit != source.unit).then(|| format!("it lies on the source if its unit is {unit}"))));
    }
    let remark = format!("taken as {unit}, it is {:.3} mm from the source on average", gaps.mean() * size * unit.mm());
    // An atrium before its veins were clipped mostly lies on the clipped one.
    let is_mostly_on = gaps.percentile(50) < TOUCHING;
    let is_parallel = gaps.percentile(5) >= LEAST_GAP * gaps.percentile(50);
    if gaps.mean() <= THICKEST_WALL && (is_mostly_on || is_parallel) {
        return Ok((unit, Some(remark)));
    }
    let cure = "give another mesh of the same heart, in the same position";
    Err(Error::new(format!("it does not lie on the source in any unit: {remark}")).cure(cure))
}
