//! Checks whether a mesh is fine enough for a monodomain wave to have its tissue's velocities.

use super::{Direction, Patch};
use crate::heart::tissue::RatioSource;
use crate::heart::{Myocardium, Tissue};
use crate::units::rounded;
use crate::warning::{Warning, WarningKind};

/// A velocity further than this share from the tissue's moves a cycle length as much, and can change a verdict.
const DISTORTED: f64 = 0.1;
/// A mesh has triangles at every angle to the fibers, and this one gives about their mean velocities.
const FIBER_ANGLE_DEGREES: f64 = 45.0;

/// One warning for each tissue whose plane waves are wrong on a patch with the mesh's mean edge length.
pub(crate) fn coarse_mesh_warnings(heart: &Myocardium) -> Vec<Warning> {
    let patch = Patch::new(heart.mesh().mean_edge_length(), FIBER_ANGLE_DEGREES);
    heart.tissues().iter().filter_map(|tissue| distortion(tissue, &patch)).collect()
}

fn distortion(tissue: &Tissue, patch: &Patch) -> Option<Warning> {
    // A tissue that asks for measured velocities wants the error of its mesh.
    let cells = &tissue.training().filter(|training| training.ratio_source != RatioSource::Measured)?.cells;
    let along = tissue.cv_l()?.cm_per_s();
    let wanted = [(Direction::Along, "along", along), (Direction::Across, "across", along * tissue.cv_ratio()?)];
    let finding = wanted.into_iter().find_map(|(direction, word, wanted)| {
        let found = patch.speed(&cells.myocyte, cells.sigma, direction).ok()?.unwrap_or(0.0);
        let edges = rounded(patch.edge_length.mm(), 2);
        ((found / wanted - 1.0).abs() > DISTORTED).then(|| {
            format!("on edges of {edges} mm a monodomain wave travels {word} the fibers at {found:.1} cm/s, and not at {wanted:.1}")
        })
    })?;
    let warning = Warning::new(WarningKind::CoarseMonodomain, finding).about(Tissue::place(tissue.name()));
    Some(warning.with_cure("use a mesh with shorter edges before you trust this run"))
}
