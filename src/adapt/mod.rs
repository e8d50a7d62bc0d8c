//! Remeshes a heart so that its elements are acute in the metric, and measures the result.

mod common;
pub(crate) mod fidelity;
mod graded;
mod mmg;
mod new_contacts;
pub(crate) mod sizes;
mod surface;
mod texture;
mod thin_regions;
mod volume;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::choice::choices;
use crate::error::Result;
use crate::heart::fibers::singular::singular_points;
use crate::heart::metric::acuteness::NON_ACUTE;
use crate::heart::{Myocardium, transfer};
use crate::mesh::field::Field;
use crate::mesh::{Crossings, Mesh, WISHED_EDGE};
use crate::options::{from_text, options};
use crate::progress::{Progress, Silent, check_cancelled};
use crate::units::Length;
use crate::warning::{Warning, WarningKind};
pub use fidelity::{Fidelity, MeasureChange};
pub(crate) use graded::graded;
pub use mmg::MmgSettings;
pub use sizes::{LengthArray, LocalSizes, SizeBand, SizeFit};
use sizes::{SizeField, Sizes};
pub use texture::FineTexture;
use texture::Texture;

/// Warnings name this many places; reports list more.
const PLACES_NAMED: usize = 3;
/// A larger change of a tag's area or volume, in percent, is worth a warning.
const NOTABLE_CHANGE: f64 = 1.0;
/// Less fine texture, in percent of the mesh, is only noted in the report.
const NOTABLE_TEXTURE: f64 = 0.1;
/// A larger difference between the mean edge and the local size that was asked for, in percent, is worth a warning.
const NOTABLE_MISFIT: f64 = 15.0;

/// The program that makes the new mesh.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Adapter {
    /// Our own adapter, which aims at acuteness.
    #[default]
    Builtin,
    /// The external Mmg programs.
    Mmg,
    /// Mmg, followed by the built-in repair.
    MmgRepair,
}

choices!(
    Adapter,
    "adapter",
    [
        (Builtin, "builtin", "Our own adapter, which aims at acuteness"),
        (Mmg, "mmg", "The external Mmg programs"),
        (MmgRepair, "mmg-repair", "Mmg, followed by the built-in repair"),
    ]
);

from_text!(Adapter);
from_text!(Length);

options! {
    /// What [`adapt`] aims at, and with which adapter.
    #[derive(Debug, Clone, PartialEq, Serialize)]
    pub struct Settings {
        /// The side of a regular element as large as the wanted ones, such as `0.5mm`. The new mesh has as many nodes
        /// as an isotropic one with these edges.
        pub edge_length: Length = "H",
        /// The program that makes the mesh, by default our own. `mmg-repair` is Mmg followed by our repair.
        pub adapter: Adapter = "builtin|mmg|mmg-repair",
    }
    including {
        /// How Mmg is run, if the adapter uses it.
        pub mmg: MmgSettings,
        /// The places whose edges are to be shorter or longer than the rest.
        pub sizes: LocalSizes,
    }
}

/// The built-in adapter, with the paper's edge length of 0.5 mm.
impl Default for Settings {
    fn default() -> Self {
        Self::new(Length::from_mm(0.5))
    }
}

impl Settings {
    /// Settings for the built-in adapter, with the same edge length everywhere.
    pub fn new(edge_length: Length) -> Self {
        Self { edge_length, adapter: Adapter::Builtin, mmg: MmgSettings::default(), sizes: LocalSizes::default() }
    }

    /// The one edge length that gives a mesh of `source` as many nodes as these settings do.
    pub(crate) fn mean_edge_length(&self, source: &Myocardium) -> Result<Length> {
        Ok(Target::new(source, self)?.mean)
    }
}

/// A heart on a new mesh, and how closely that follows the source.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Adapted {
    /// The new mesh with the source's fibers, tissues and arrays. Its warnings say what was not achieved, and the
    /// cell array `non_acute` marks the elements that are not acute.
    pub heart: Myocardium,
    /// How far the shape and the tissues moved.
    pub fidelity: Fidelity,
    /// The points at which fibers given by a vector or an axis have no direction, in the mesh's unit.
    pub singular_points: Vec<[f64; 3]>,
    /// How long the Mmg process ran, if one did.
    pub mmg_seconds: Option<f64>,
}

impl Myocardium {
    /// A new mesh whose elements are acute in the metric, with as many nodes as an isotropic one of `edge_length`.
    /// It has the same shape, tag borders and fields. Check [`Self::acuteness`] for what remains.
    ///
    /// This is [`adapt()`] with the built-in adapter and no progress.
    pub fn adapt(&self, edge_length: Length) -> Result<Self> {
        Ok(adapt(self, &Settings::new(edge_length), &Silent)?.heart)
    }
}

/// The edge lengths that settings ask for on one source.
struct Target<'a> {
    source: &'a Myocardium,
    /// The one edge length that gives as many nodes.
    mean: Length,
    field: Option<SizeField<'a>>,
}

impl<'a> Target<'a> {
    fn new(source: &'a Myocardium, settings: &Settings) -> Result<Self> {
        let field = SizeField::new(source, settings.edge_length, &settings.sizes)?;
        Ok(Self { source, mean: field.as_ref().map_or(settings.edge_length, |field| field.mean), field })
    }

    fn sizes(&self) -> Sizes<'_> {
        self.field.as_ref().map_or(self.mean.in_unit(self.source.mesh.unit).into(), Sizes::from)
    }

    fn texture(&self) -> Option<Texture<'a>> {
        let sizes = self.sizes();
        Texture::find(self.source, |element| sizes.shortest_in(element as u32))
    }

    /// Adds the local sizes to a mesh that was made for them, and how well it follows them.
    fn describe(&self, mut adapted: Adapted) -> Adapted {
        let Some(field) = &self.field else {
            // Those of an earlier adaptation no longer hold.
            Arc::make_mut(&mut adapted.heart.mesh).point_fields.remove(WISHED_EDGE);
            return adapted;
        };
        let (fit, wishes) = fidelity::fit_to_sizes(&self.source.mesh, field, &adapted.heart.mesh);
        Arc::make_mut(&mut adapted.heart.mesh).point_fields.set(Field::reals(WISHED_EDGE, wishes));
        adapted.heart.warnings.extend_from_slice(&field.warnings);
        adapted.fidelity.local_sizes = Some(fit);
        adapted
    }
}

/// Makes the mesh for fast marching, whose elements are acute in the metric wherever they can be made so.
pub fn adapt(source: &Myocardium, settings: &Settings, progress: &dyn Progress) -> Result<Adapted> {
    source.check_metric()?;
    let target = Target::new(source, settings)?;
    let ideal_nodes = source.mesh.affordable_node_count(target.mean)?;
    let (h, is_volume) = (target.sizes(), source.mesh.is_volume());
    let texture = target.texture();
    let plain = &texture.as_ref().map_or_else(|| source.clone(), Texture::plain_source);
    let (mesh, mmg_seconds) = match settings.adapter {
        Adapter::Builtin if is_volume => (volume::adapt(plain, h, progress), None),
        Adapter::Builtin => {
            let mixed_ratios = texture.as_ref().and_then(Texture::mixed_ratios);
            (surface::adapt(plain, h, mixed_ratios.as_deref(), progress), None)
        }
        Adapter::Mmg | Adapter::MmgRepair => {
            let mmg::Remeshed { mut mesh, tags, seconds } = mmg::adapt(plain, h, &settings.mmg, progress)?;
            mesh.notes.required = transfer::required::find(&source.mesh, &mesh);
            let mesh = match settings.adapter {
                Adapter::Mmg => mesh,
                _ if is_volume => volume::repair(plain, &mesh, &tags, h, progress),
                _ => surface::repair(plain, mesh, h, progress),
            };
            (mesh, Some(seconds))
        }
    };
    check_cancelled(progress)?;
    let mut adapted = Adapted { mmg_seconds, ..target.describe(finish(source, texture, mesh, ideal_nodes)) };
    if settings.adapter == Adapter::Builtin && !is_volume {
        adapted.heart.warnings.extend(surface::small_pieces(source.mesh(), h.shortest()));
    }
    adapted.heart.warnings.extend(shortcomings(&adapted));
    adapted.heart.adapted_to = Some(settings.edge_length);
    Ok(adapted)
}

/// Makes an isotropic mesh, as other programs' monodomain solvers want it, always with the built-in adapter. The result keeps the
/// source's fibers and CV ratios, and its acuteness is measured with those.
pub fn refine(source: &Myocardium, settings: &Settings, progress: &dyn Progress) -> Result<Adapted> {
    let target = Target::new(source, settings)?;
    let ideal_nodes = source.mesh.affordable_node_count(target.mean)?;
    let refine = if source.mesh.is_volume() { volume::refine } else { surface::refine };
    let texture = target.texture();
    let mesh =
        refine(&texture.as_ref().map_or_else(|| source.clone(), Texture::plain_source), target.sizes(), progress);
    check_cancelled(progress)?;
    Ok(target.describe(finish(source, texture, mesh, ideal_nodes)))
}

/// The source's own mesh, or another that was prepared elsewhere, judged and marked like one of ours. Its nodes and
/// cells stay as they are, except that one without any links gets the source's.
pub(crate) fn keep(source: &Myocardium, other: Option<Mesh>, edge_length: Length) -> Result<Adapted> {
    source.check_metric()?;
    let ideal_nodes = source.mesh.ideal_node_count(edge_length)?;
    let mut kept = match other {
        None => judge(source, transfer::in_place(source), ideal_nodes),
        Some(mesh) if mesh.lines.is_empty() => finish(source, None, mesh, ideal_nodes),
        Some(mesh) => {
            judge(source, transfer::map(source, Mesh { cell_fields: Default::default(), ..mesh }), ideal_nodes)
        }
    };
    kept.heart.warnings.extend(shortcomings(&kept));
    Ok(kept)
}

/// Maps the source's fields and links, and judges the result.
fn finish(source: &Myocardium, texture: Option<Texture>, mesh: Mesh, ideal_nodes: f64) -> Adapted {
    let mut fine_texture = None;
    let spanning = thin_regions::spanning_triangles(&mesh);
    let heart = transfer::map_with_links(source, Mesh { cell_fields: Default::default(), ..mesh }, |mut placed| {
        let plain_tags = texture.as_ref().map(Texture::plain_tags);
        thin_regions::keep_whole(&mut placed, &spanning, source, plain_tags.as_deref().unwrap_or(source.tags()));
        fine_texture = texture.map(|texture| texture.distribute(placed));
    });
    let mut adapted = judge(source, heart, ideal_nodes);
    adapted.fidelity.fine_texture = fine_texture;
    adapted
}

/// Judges a heart by exactly what will be written.
fn judge(source: &Myocardium, mut heart: Myocardium, ideal_nodes: f64) -> Adapted {
    let fidelity = Fidelity::measure(source, &heart, ideal_nodes);
    heart.mark_non_acute();
    heart.note_remeshing(source);
    let singular_points = singular_points(&source.mesh, &source.fiber_field).into_iter().map(Into::into).collect();
    Adapted { heart, fidelity, singular_points, mmg_seconds: None }
}

fn shortcomings(Adapted { heart, fidelity, singular_points, .. }: &Adapted) -> Vec<Warning> {
    let acuteness = heart.acuteness();
    let places = |points: &mut dyn Iterator<Item = &[f64; 3]>| {
        let named: Vec<_> = points.take(PLACES_NAMED).map(|[x, y, z]| format!("({x:.3}, {y:.3}, {z:.3})")).collect();
        named.join(", ") + if points.next().is_some() { " and more" } else { "" }
    };
    let mut warnings = Vec::new();
    if !singular_points.is_empty() {
        let (count, places) = (singular_points.len(), places(&mut singular_points.iter()));
        let finding = "the fiber field has singular points, where its vector is normal to the surface";
        warnings.push(Warning::new(WarningKind::SingularFibers, format!("{finding}: {count} in all, at {places}")));
    }
    if acuteness.non_acute > 0 {
        let finding = format!(
            "{} of {} elements are not acute and are marked in the array `{NON_ACUTE}`; the worst are at {}",
            acuteness.non_acute,
            acuteness.elements,
            places(&mut acuteness.violations.iter().map(|violation| &violation.centroid))
        );
        warnings.push(Warning::new(WarningKind::NonAcute, finding));
    }
    if let Some(FineTexture { specks, percent, closed_channels }) = &fidelity.fine_texture {
        if *percent >= NOTABLE_TEXTURE {
            let finding = format!(
                "the tissues' texture is finer than an element in {percent:.1} % of the mesh, with {specks} islands and \
                 holes; there each keeps its share, but not its borders"
            );
            warnings.push(Warning::new(WarningKind::FineTexture, finding));
        }
        if !closed_channels.is_empty() {
            let (count, places) = (closed_channels.len(), places(&mut closed_channels.iter()));
            let finding = "channels between scars thinner than an element were closed, so that those do not leak";
            warnings.push(Warning::new(WarningKind::FineTexture, format!("{finding}: {count} in all, at {places}")));
        }
    }
    let misfit = fidelity.local_sizes.as_ref().map(SizeFit::largest_misfit_percent);
    if let Some(misfit) = misfit.filter(|&misfit| misfit > NOTABLE_MISFIT) {
        let finding = format!("mean edges differ from the local sizes by up to {misfit:.0} %");
        warnings.push(Warning::new(WarningKind::SizesNotMet, finding));
    }
    if let Some(Crossings { pairs, folds, .. }) = fidelity.new_crossings.filter(|new| !new.is_empty()) {
        let counts = format!("pairs of crossing triangles: {pairs}, folds: {folds}");
        let finding = format!("the mesh runs into itself where its source does not ({counts})");
        let cure = "a shorter edge length would follow thin walls better";
        warnings.push(Warning::new(WarningKind::Crossings, finding).with_cure(cure));
    }
    for (tag, measure) in fidelity.by_tag.iter().filter(|(_, m)| m.change_percent.abs() > NOTABLE_CHANGE) {
        let finding = format!("tag {tag} changed in size by {:+.1} %", measure.change_percent);
        let cure = "a shorter edge length would keep it better";
        warnings.push(Warning::new(WarningKind::TissueSizeChanged, finding).with_cure(cure));
    }
    warnings
}
