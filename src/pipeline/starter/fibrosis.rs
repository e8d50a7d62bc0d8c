//! The lines of a first case that give it scar and fibrosis.

use std::collections::BTreeMap;

use super::text::{filled, quoted};
use crate::cell::Preset;
use crate::heart::anatomy::Chamber;
use crate::heart::distribution::standardized_name;
use crate::heart::fibrosis::{DENSEST_APD, Fibrosis, FibrosisRule, FibroticCells};
use crate::units::rounded;

const TEMPLATE: &str = include_str!("fibrosis.toml");

/// The top-level keys of a patient's case. Only an atrium's surface is small enough for the monodomain model by default.
pub(super) fn top_lines(model: Option<Preset>, is_volume: bool) -> String {
    let solver = "\n# Fast marching gets many trials wrong in patchy fibrosis.\nsolver = \"monodomain\"";
    let is_small = !is_volume && model.and_then(Chamber::of_model) == Some(Chamber::Atrium);
    let control = "\n# The sweep also paces this heart with this tissue throughout. That control should stay quiet.\ncontrol = \"healthy\"";
    [if is_small { solver } else { "" }, control].concat()
}

/// A patient's sweep. Searching for the end of the refractory period doubles the cost of a monodomain run, so the usual
/// atrial cells get the intervals that it would find in healthy tissue.
pub(super) fn sweep_lines(model: Option<Preset>) -> String {
    let pulses = match model {
        Some(Preset::CourtemancheAf) => "s2_from = \"140 ms\"\ns2_to = \"140 ms\"\ns3 = \"120 ms\"",
        _ => "pacing = \"refractory\"\npulses = 2\nleast_margin = \"10 ms\"",
    };
    filled(include_str!("patient_sweep.toml"), &BTreeMap::from([("pulses", pulses.to_owned())]))
}

/// The key of `[mesh]` that the rule needs, with its comment.
pub(super) fn mesh_lines(fibrosis: &Fibrosis) -> String {
    if fibrosis.rule != FibrosisRule::Deviations {
        return String::new();
    }
    let [name, new_name] = [quoted(fibrosis.name()), quoted(&standardized_name(fibrosis.name()))];
    format!("\n# Adds the array {new_name}, in standard deviations above the healthy wall.\nstandardize = {name}")
}

/// `threshold` is the inside of the tissue's key of that name.
pub(super) fn fibrotic_tissue(
    name: &str,
    FibroticCells { model, parameters, conductivities, source }: &FibroticCells,
    threshold: &str,
) -> String {
    let mut lines = format!("# Fibrotic cells have {source}.\n[tissues.{name}]\nmodel = \"{model}\"\n");
    if !parameters.is_empty() {
        let pairs = Vec::from_iter(parameters.iter().map(|(name, value)| format!("{name} = {value}")));
        lines += &format!("parameters = {{ {} }}\n", pairs.join(", "));
    }
    if let Some([along, across]) = conductivities {
        lines += &format!("# These two are assumed.\nsigma_l = \"{along} mS/cm\"\nsigma_t = \"{across} mS/cm\"\n");
    }
    lines + &format!("threshold = {{ {threshold} }}\n\n")
}

/// The case's fibrosis, its scar and its scaling.
pub(super) fn sections(fibrosis: &Fibrosis) -> String {
    let (field, [onset, scar]) = match fibrosis.rule {
        FibrosisRule::Deviations => (standardized_name(fibrosis.name()), fibrosis.rule.thresholds()),
        _ => (
            fibrosis.name().to_owned(),
            fibrosis.rule.thresholds().map(|threshold| rounded(threshold * fibrosis.scale, 6)),
        ),
    };
    // A scaling's values rise, and voltages fall with fibrosis.
    let rising = |healthy: f64, densest: f64| match fibrosis.rule.is_for_voltage() {
        true => format!("{:?}", [densest, healthy]),
        false => format!("{:?}", [healthy, densest]),
    };
    let missing = format!("\nmissing = {onset:?} # wide gaps without a value count as healthy");
    let side = if fibrosis.rule.is_for_voltage() { "max" } else { "min" };
    let beyond = |bound: f64| format!("field = {}, {side} = {bound:?}", quoted(&field));
    let apd = format!("\napd = {}", rising(1.0, DENSEST_APD));
    let values = BTreeMap::from([
        ("rule", fibrosis.rule.to_string()),
        ("source", fibrosis.rule.source().to_owned()),
        ("assumption", fibrosis.assumption.clone()),
        ("field", quoted(&field)),
        ("fibrosis", fibrosis.cells.iter().map(|cells| fibrotic_tissue("fibrosis", cells, &beyond(onset))).collect()),
        ("scar", beyond(scar)),
        ("values", rising(onset, scar)),
        ("cv", rising(1.0, fibrosis.densest_cv())),
        ("apd", if fibrosis.cells.is_some() { String::new() } else { apd }),
        ("missing", if fibrosis.has_gaps() { missing } else { String::new() }),
    ]);
    filled(TEMPLATE.trim_end(), &values)
}
