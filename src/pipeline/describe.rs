//! Gathers what the stages found into a report.

use super::Stages;
use crate::adapt::fidelity::MeasureChange;
use crate::adapt::{Adapted, Adapter};
use crate::heart::Myocardium;
use crate::heart::tissue::{RatioSource, TissueId};
use crate::report::data::{self, BeforeAndAfter, Input, Report, TissueReport};
use crate::simulate::Model;
use crate::units::{Length, Speed};

/// A heart's tissues and meshes.
pub(super) struct Meshes<'a> {
    /// With its final tissues.
    pub(super) source: &'a Myocardium,
    /// So many of them are reported. The bath of an openCARP model comes last, and is none of a case's tissues.
    pub(super) tissue_count: usize,
    pub(super) isotropic: &'a Myocardium,
    pub(super) adapted: &'a Adapted,
    pub(super) edge_length: Length,
    /// None if the mesh was kept as it is.
    pub(super) adapter: Option<Adapter>,
}

/// Of a case's meshes and tissues; the solvers' parts and the stages' times are still empty.
pub(super) fn report(stages: &Stages, isotropic: &Myocardium, adapted: &Adapted, inputs: Vec<Input>) -> Report {
    let Stages { case, source, edge_length, .. } = stages;
    let adapter = case.mesh.adapt.then_some(case.mesh.adapting.adapter);
    // The monodomain model chooses its own.
    let edge_length = adapted.heart.adapted_to.unwrap_or(*edge_length);
    let meshes = Meshes { source, tissue_count: case.tissues.len(), isotropic, adapted, edge_length, adapter };
    Report {
        description: case.description.clone(),
        published: case.published,
        scan: stages.scan.as_ref().map(|scan| scan.summary.clone()),
        inputs,
        overrides: case.overrides.iter().map(ToString::to_string).collect(),
        settings: case.settings(),
        ..of_meshes(&case.name, case.model(), &meshes)
    }
}

/// As [`report`], without what only a case file says.
pub(super) fn of_meshes(name: &str, solver: Model, meshes: &Meshes) -> Report {
    let Meshes { source, tissue_count, isotropic, adapted, .. } = *meshes;
    let tissue = |index: usize| (source.tissues()[index].name().to_owned(), tissue(meshes, index));
    let of_isotropic = isotropic.warnings().iter().filter(|warning| !adapted.heart.warnings().contains(warning));
    let of_isotropic = of_isotropic.map(|warning| warning.clone().about("the isotropic mesh"));
    Report {
        format_version: data::FORMAT_VERSION,
        eikomesh_version: env!("CARGO_PKG_VERSION").to_owned(),
        case: name.to_owned(),
        description: None,
        solver,
        unit: source.mesh().unit,
        is_volume: source.mesh().is_volume(),
        edge_length_mm: meshes.edge_length.mm(),
        adapter: meshes.adapter,
        acuteness: BeforeAndAfter { before: isotropic.acuteness().clone(), after: adapted.heart.acuteness().clone() },
        published: None,
        scan: None,
        fidelity: adapted.fidelity.clone(),
        singular_points: adapted.singular_points.clone(),
        tissues: (0..tissue_count).map(tissue).collect(),
        simulation: None,
        mechanism: None,
        sweep: None,
        plan: None,
        comparison: Vec::new(),
        warnings: adapted.heart.warnings().iter().cloned().chain(of_isotropic).collect(),
        inputs: Vec::new(),
        overrides: Vec::new(),
        settings: serde_json::Map::new().into(),
        stages: Vec::new(),
    }
}

fn tissue(meshes: &Meshes, index: usize) -> TissueReport {
    let Meshes { source, isotropic, adapted, .. } = *meshes;
    let id = TissueId(index as u16);
    let (tissue, tags) = (source.tissue(id), source.tags_of(id));
    let cv_ratio = source.mean_ratio(id).unwrap_or(source.ratio_of(id));
    let acuteness = |heart: &Myocardium| heart.acuteness().of_tags(|tag| tags.contains(&tag));
    let restitution = tissue.restitution().cloned();
    let cv_l = tissue.conducts().then(|| source.mean_velocity(id).or(tissue.cv_l())).flatten();
    let cv_l_cm_s = cv_l.map_or(0.0, Speed::cm_per_s);
    let sizes = tags.iter().filter_map(|tag| adapted.fidelity.by_tag.get(tag));
    let (source, result) = sizes.fold((0.0, 0.0), |sum, size| (sum.0 + size.source, sum.1 + size.result));
    let change_percent = if source > 0.0 { 100.0 * (result / source - 1.0) } else { 0.0 };
    TissueReport {
        conducts: tissue.conducts(),
        cv_l_cm_s,
        cv_t_cm_s: cv_l_cm_s * cv_ratio,
        cv_ratio,
        cv_ratio_source: tissue
            .conducts()
            .then(|| tissue.training().map_or(RatioSource::Stated, |training| training.ratio_source)),
        apd_ms: restitution.as_ref().map(|curves| curves.apd_ms.rested()),
        di_min_ms: restitution.as_ref().map(|curves| curves.di_min_ms),
        measured: tissue.training().map(|training| training.measured.clone()),
        restitution,
        calibration: tissue.calibration().cloned(),
        size: MeasureChange { source, result, change_percent },
        acuteness: BeforeAndAfter { before: acuteness(isotropic), after: acuteness(&adapted.heart) },
        tags,
    }
}
