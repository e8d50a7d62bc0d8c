//! The source's metric at a centroid, found by walking from where that tetrahedron lay before.

use std::collections::BTreeMap;

use super::working_mesh::Material;
use crate::adapt::common::ids::SourceElementId;
use crate::adapt::sizes::Sizes;
use crate::heart::Myocardium;
use crate::heart::fibers::field::FiberField;
use crate::heart::metric::packed::PackedMetric;
use crate::heart::metric::{Metric, keeping_volume};
use crate::mesh::Vec3;
use crate::mesh::locate::Locator;
use crate::mesh::walk::Walker;
use crate::parallel;

pub(super) struct SourceFibers<'a> {
    heart: &'a Myocardium,
    sizes: Sizes<'a>,
    /// The metric of each tag, with the fiber of the first element.
    by_tag: BTreeMap<i32, Metric>,
    /// A walk and a search tree, unless a tag has the same metric everywhere.
    search: Option<(Walker<'a>, Locator<'a>)>,
}

impl<'a> SourceFibers<'a> {
    pub(super) fn new(heart: &'a Myocardium, sizes: Sizes<'a>) -> Self {
        let (source, fiber) = (heart.mesh(), heart.fiber_in_tetrahedron(0, &[0.25; 4]));
        let has_one_fiber = match &*heart.fiber_field {
            FiberField::Projected(_) => true,
            FiberField::OnElements(all) => all.iter().all(|fiber| *fiber == all[0]),
            _ => false,
        };
        let is_uniform = has_one_fiber && !heart.has_local_anisotropy() && sizes.field.is_none();
        let search = || parallel::join(|| Walker::new(source), || Locator::new(source));
        let by_tag = heart.ratios_by_tag().into_iter().map(|(tag, ratio)| (tag, Metric::in_volume(fiber, ratio)));
        Self { heart, sizes, by_tag: by_tag.collect(), search: (!is_uniform).then(search) }
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.search.is_none()
    }

    /// That of a new tetrahedron.
    pub(super) fn material(&self, tag: i32, centroid: &Vec3) -> Material {
        let metric = PackedMetric::rounding(&self.by_tag[&tag].tensor());
        let element = SourceElementId(self.search.as_ref().map_or(0, |(walker, _)| walker.element_near(centroid)));
        let mut material = Material { metric, density: 1.0, tag, element, is_outdated: false, failed_repairs: 0 };
        self.update(&mut material, centroid);
        material
    }

    /// Gives a tetrahedron the metric at its centroid.
    pub(super) fn update(&self, material: &mut Material, centroid: &Vec3) {
        material.is_outdated = false;
        let (Some((walker, locator)), heart) = (&self.search, self.heart) else { return };
        let weights = walker.walk(&mut material.element.0, centroid).unwrap_or_else(|| {
            let foot = locator.closest_with(centroid, material.element.0, |_| 0.0);
            material.element = SourceElementId(foot.element);
            foot.weights
        });
        let element = material.element.0;
        let mut metric = match heart.has_local_anisotropy() {
            true => keeping_volume(&heart.metric_in_tetrahedron(element, &weights)),
            false => {
                Metric { fiber: heart.fiber_in_tetrahedron(element, &weights), ..self.by_tag[&material.tag] }.tensor()
            }
        };
        if let Some(field) = self.sizes.field {
            let fineness = self.sizes.mean / field.at(element, &weights);
            metric *= fineness * fineness;
            material.density = fineness.powi(3) as f32;
        }
        material.metric = PackedMetric::rounding(&metric);
    }
}
