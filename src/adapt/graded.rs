//! A mesh whose edge length is given for each element of the source, and which may be too large to adapt directly.
//!
//! Adapting a volume costs far more for each node than subdividing it. So a large one is adapted with longer edges, and
//! those are then halved. Its tetrahedra keep good shapes in the metric, though not all stay acute.

use std::sync::Arc;

use super::texture::Texture;
use super::{Adapted, LengthArray, LocalSizes, Settings, adapt, finish};
use crate::error::Result;
use crate::heart::Myocardium;
use crate::mesh::{NamedArray, Rows};
use crate::progress::{Progress, check_cancelled};
use crate::units::Length;
use crate::warning::WarningKind;

/// The array that holds the lengths meanwhile.
const LENGTHS: &str = "eikomesh_graded_edge_length";
/// Lengths that all lie within this factor of each other count as one.
const UNIFORM: f64 = 1.02;
/// A volume with fewer nodes is adapted in about a second.
const FEWEST_TO_SUBDIVIDE: f64 = 20_000.0;
/// Its shape and its tissues' borders are followed by edges that are no longer than this on average.
const LONGEST_ADAPTED_MM: f64 = 2.0;

/// Adapts with the built-in adapter. Elements that are not acute, or not quite of their size, get no warning.
pub(crate) fn graded(source: &Myocardium, lengths_mm: &[f64], progress: &dyn Progress) -> Result<Adapted> {
    let (mesh, mean) = (source.mesh(), source.mesh().mean_of_edge_lengths(lengths_mm));
    let nodes = mesh.ideal_node_count(mean)?;
    let is_worthwhile = |&done: &i32| {
        mesh.is_volume()
            && nodes / 8f64.powi(done) > FEWEST_TO_SUBDIVIDE
            && mean.mm() * 2f64.powi(done + 1) <= LONGEST_ADAPTED_MM
    };
    let halvings = (0..).take_while(is_worthwhile).count() as u32;
    let mut adapted = adapt_to(source, lengths_mm, f64::from(1 << halvings), progress)?;
    if halvings > 0 {
        progress.begin("subdividing", 1);
        let coarse = &adapted.heart;
        let mut mesh = coarse.mesh.clone();
        for done in 0..halvings {
            check_cancelled(progress)?;
            mesh =
                mesh.subdivided(|part, vector| coarse.travel_metric(part >> (3 * done)).squared_length(vector)).into();
        }
        let length = |cell: usize| lengths_mm.get(cell).map_or(mean, |&mm| Length::from_mm(mm));
        let texture = Texture::find(source, |cell| length(cell).in_unit(source.mesh().unit));
        adapted = finish(source, texture, Arc::unwrap_or_clone(mesh), nodes);
        adapted.heart.warnings.extend(super::shortcomings(&adapted));
    }
    let mut added = adapted.heart.warnings.split_off(source.warnings.len());
    added.retain(|warning| ![WarningKind::NonAcute, WarningKind::SizesNotMet].contains(&warning.kind()));
    adapted.heart.warnings.extend(added);
    Ok(adapted)
}

/// With edges of so many times the lengths.
fn adapt_to(source: &Myocardium, lengths_mm: &[f64], factor: f64, progress: &dyn Progress) -> Result<Adapted> {
    let longest_mm = lengths_mm.iter().copied().fold(0.0, f64::max);
    let settings = Settings::new(Length::from_mm(factor * longest_mm));
    if lengths_mm.iter().all(|length| UNIFORM * length >= longest_mm) {
        return adapt(source, &settings, progress);
    }
    let with_lengths = source.clone().with_array(&NamedArray::new(LENGTHS, Rows::Cells, 1, lengths_mm.to_vec()))?;
    let edge_length_array = Some(LengthArray::in_unit(LENGTHS, Length::from_mm(factor)));
    let sizes = LocalSizes { edge_length_array, ..LocalSizes::default() };
    let mut adapted = adapt(&with_lengths, &Settings { sizes, ..settings }, progress)?;
    Arc::make_mut(&mut adapted.heart.mesh).cell_fields.remove(LENGTHS);
    Ok(adapted)
}
