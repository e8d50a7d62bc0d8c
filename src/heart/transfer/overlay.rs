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

/// About this many of the target's nodes are asked.
const SAMPLES: usize = 500;
/// Mean gaps, as shares of the target's size. A very coarse copy is near; the other side of a wall is not far.
const NEAR: f64 = 0.02;
const FAR: f64 = 0.25;

impl Myocardium {
    /// Carries the fibers, tags, tissues and all other arrays onto another mesh of the same shape, whose nodes and
    /// cells stay as they are. The result has the unit in which the target's coordinates lie on this heart.
    pub fn map_onto(&self, target: &Mesh) -> Result<Self> {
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
        mapped.warnings.extend(remark.map(|remark| format!("target: {remark}")));
        Ok(mapped)
    }

    /// As [`Self::map_onto`], for the mesh of another heart, whose [numbering](Self::numbering) the result keeps.
    pub fn map_onto_heart(&self, target: &Self) -> Result<Self> {
        let mut mapped = self.map_onto(&target.mesh)?;
        let origin = Arc::make_mut(&mut mapped.origin);
        origin.given = target.origin.given.clone();
        origin.files.extend_from_slice(&target.origin.files);
        Ok(mapped)
    }

    /// As [`Self::map_onto`], for the mesh in a file, which is repaired first.
    pub fn map_onto_file(&self, path: impl AsRef<Path>) -> Result<Self> {
        let target = io::load(path.as_ref(), Some(self.mesh.unit))?;
        let mut heart = self.clone();
        heart.warnings.extend(target.warnings.iter().map(|warning| format!("target: {warning}")));
        let mut mapped = heart.map_onto(&target.mesh).map_err(|error| error.in_file(path.as_ref()))?;
        let origin = Arc::make_mut(&mut mapped.origin);
        origin.given = GivenPoints { points: target.stored.points.into(), nodes: target.stored.repaired_nodes.into() };
        origin.files.extend(target.files);
        Ok(mapped)
    }
}

/// The unit in which the target's coordinates lie on the source, and a remark if that is another or a poor fit.
fn unit_of(target: &Mesh, source: &Mesh) -> Result<(LengthUnit, Option<String>)> {
    let (locator, size) = (Locator::new(source), target.bounds().size().norm());
    let samples = || target.points.iter().step_by(target.node_count().div_ceil(SAMPLES));
    let gap = |unit: LengthUnit| {
        let scale = unit.mm() / source.unit.mm();
        let total: f64 = samples().map(|point| locator.closest(&(point * scale)).distance).sum();
        (unit, total / (samples().len() as f64 * scale * size))
    };
    let mut best = gap(source.unit);
    if best.1 > NEAR {
        best = LengthUnit::ALL.into_iter().map(gap).fold(best, |best, next| if next.1 < best.1 { next } else { best });
    }
    let (unit, share) = best;
    let gap_mm = share * size * unit.mm();
    match share {
        ..=NEAR => Ok((unit, (unit != source.unit).then(|| format!("it lies on the source if its unit is {unit}")))),
        ..=FAR => Ok((unit, Some(format!("taken as {unit}, it is {gap_mm:.3} mm from the source on average")))),
        _ => Err(Error::new("it does not lie on the source in any unit").cure("align the two meshes first")),
    }
}
