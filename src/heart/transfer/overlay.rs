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
/// Mean gaps, as shares of the target's size. A very coarse copy is near; the other side of a wall is not far.
const NEAR: f64 = 0.02;
const FAR: f64 = 0.25;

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
