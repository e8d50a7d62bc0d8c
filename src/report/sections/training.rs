//! The section on the tissues' velocities and curves, and on where they come from.

use super::{optional, paragraph, section, tissues, titled};
use crate::heart::tissue::RatioSource;
use crate::heart::{Calibration, Restitution, Tissue};
use crate::report::data::{Report, TissueReport};
use crate::report::gallery::{Gallery, pair};
use crate::report::markup::{Markup, markup, rounded, row, table};
use crate::report::plots;
use crate::report::scene::Display;
use crate::simulate::Model;

/// A tissue that conducts, with its name beside a swatch.
type Named<'a> = (Markup, &'a TissueReport);

pub(in crate::report) fn training(report: &Report, display: &Display, gallery: &mut Gallery) -> Markup {
    let tissues: Vec<Named> = tissues(report, display).into_iter().filter(|(_, tissue)| tissue.conducts).collect();
    let curves_of = |tissue: &Tissue| curves_in_use(report, report.tissues.get(tissue.name())?);
    let curves = plots::restitution(&display.conducting, curves_of)
        .map(|[apd, cv]| pair(gallery.plot("restitution_apd.svg", apd), gallery.plot("restitution_cv.svg", cv)));
    let parts = [
        in_use(report, &tissues),
        scalings(display),
        curves.unwrap_or_default(),
        calibrated(report, &tissues),
        tuned(&tissues),
    ];
    section("training", "Conduction and restitution", parts)
}

fn scalings(display: &Display) -> Markup {
    let listed = |numbers: &[f64]| Vec::from_iter(numbers.iter().map(f64::to_string)).join(", ");
    let factors = |factors: &[f64]| if factors.is_empty() { "1".to_owned() } else { listed(factors) };
    let scalings = display.scene.heart.conduction().scalings;
    let rows = scalings.iter().map(|own| row![own.field, listed(&own.values), factors(&own.cv), factors(&own.apd)]);
    let headings = ["array", "at its values", "CV times", "APD times"];
    super::titled("Place by place, these figures and curves are multiplied", rows.len(), table(&headings, 1, rows))
}

fn calibration_in_use<'a>(report: &Report, tissue: &'a TissueReport) -> Option<&'a Calibration> {
    tissue.calibration.as_ref().filter(|_| report.solver == Model::Calibrated)
}

fn curves_in_use<'a>(report: &Report, tissue: &'a TissueReport) -> Option<&'a Restitution> {
    calibration_in_use(report, tissue).map(Calibration::curves).or(tissue.restitution.as_ref())
}

fn in_use(report: &Report, tissues: &[Named]) -> Markup {
    let rows = tissues.iter().map(|(name, tissue)| {
        let source = match tissue.cv_ratio_source {
            Some(RatioSource::Measured) => "measured at this resolution",
            Some(RatioSource::Converged) => "converged, √(σₜ/σₗ)",
            Some(RatioSource::Stated) | None => "stated",
        };
        let [cv_l, cv_t, ratio] = [tissue.cv_l_cm_s, tissue.cv_t_cm_s, tissue.cv_ratio].map(rounded);
        let curves = curves_in_use(report, tissue);
        let [apd, di_min] =
            [Restitution::rested_apd, Restitution::di_min].map(|of| optional(curves.map(|c| of(c).ms())));
        row![name, source, cv_l, cv_t, ratio, apd, di_min]
    });
    let headings = [
        "tissue",
        "the ratio is",
        "CV along (cm/s)",
        "CV across (cm/s)",
        "ratio",
        "rested APD (ms)",
        "shortest DI (ms)",
    ];
    table(&headings, 2, rows)
}

fn calibrated(report: &Report, tissues: &[Named]) -> Markup {
    let row = |(name, tissue): &Named| {
        let calibration = calibration_in_use(report, tissue)?;
        let source = if tissue.measured.is_some() { "cable experiments" } else { "defaults: no cell model" };
        let Calibration { di_capture_ms, failed_apd_ms, wait_ms, slowest, coupling_length_mm, block_length_mm, .. } =
            *calibration;
        let numbers =
            [di_capture_ms, failed_apd_ms[1], wait_ms, tissue.cv_l_cm_s / slowest, coupling_length_mm, block_length_mm];
        Some(row![name, source].into_iter().chain(numbers.map(|number| markup!("{}", rounded(number)))).collect())
    };
    let rows: Vec<Vec<Markup>> = tissues.iter().filter_map(row).collect();
    let headings = [
        "tissue",
        "from",
        "shortest DI for capture (ms)",
        "APD of a failed pulse (ms)",
        "longest wait of a front (ms)",
        "slowest CV (cm/s)",
        "coupling length (mm)",
        "block length (mm)",
    ];
    let story = "The curves above are the calibrated solver’s, over the diastolic interval at the place itself. A pulse \
                 can capture sooner than a wave can enter, a front can wait for tissue to recover, and repolarization \
                 follows that of another tissue over the coupling length. Behind a line of block, the beat is \
                 shortened over the block length. What the case states is kept.";
    titled("Calibration", rows.len(), markup!("{}{}", paragraph(story), table(&headings, 2, rows)))
}

fn tuned(tissues: &[Named]) -> Markup {
    let rows: Vec<Vec<Markup>> = (tissues.iter().filter_map(|(name, tissue)| Some((name, tissue.measured.as_ref()?))))
        .map(|(name, patch)| {
            let both = |along, across| format!("{}, {}", optional(along), optional(across));
            let sigmas = both(Some(patch.sigma_l_ms_cm), Some(patch.sigma_t_ms_cm));
            let setting = format!("{} mm, {}°", rounded(patch.edge_length_mm), patch.fiber_angle_degrees);
            row![
                name,
                patch.model.short_name(),
                setting,
                sigmas,
                both(patch.cv_l_cm_s, patch.cv_t_cm_s),
                rounded(patch.converged_ratio)
            ]
        })
        .collect();
    let headings = [
        "tissue",
        "cell model",
        "resolution, fiber angle",
        "σ along, across (mS/cm)",
        "CV along, across (cm/s)",
        "converged ratio",
    ];
    titled("Tuning on a monodomain patch", rows.len(), table(&headings, 2, rows))
}
