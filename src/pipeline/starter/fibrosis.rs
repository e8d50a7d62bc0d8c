//! The lines of a first case that give it scar and fibrosis.

use std::collections::BTreeMap;

use super::text::{filled, quoted};
use crate::heart::distribution::standardized_name;
use crate::heart::fibrosis::{DENSEST_APD, DENSEST_CV, Fibrosis, FibrosisRule};
use crate::units::rounded;

const TEMPLATE: &str = include_str!("fibrosis.toml");

/// The key of `[mesh]` that the rule needs, with its comment.
pub(super) fn mesh_lines(fibrosis: &Fibrosis) -> String {
    if fibrosis.rule != FibrosisRule::Deviations {
        return String::new();
    }
    let [name, new_name] = [quoted(fibrosis.name()), quoted(&standardized_name(fibrosis.name()))];
    format!("\n# Adds the array {new_name}, in standard deviations above the healthy wall.\nstandardize = {name}")
}

/// The case's scar and its scaling.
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
    let values = BTreeMap::from([
        ("rule", fibrosis.rule.to_string()),
        ("source", fibrosis.rule.source().to_owned()),
        ("assumption", fibrosis.assumption.clone()),
        ("field", quoted(&field)),
        ("bound", format!("{} = {scar:?}", if fibrosis.rule.is_for_voltage() { "max" } else { "min" })),
        ("values", rising(onset, scar)),
        ("cv", rising(1.0, DENSEST_CV)),
        ("apd", rising(1.0, DENSEST_APD)),
        ("missing", if fibrosis.has_gaps() { missing } else { String::new() }),
    ]);
    filled(TEMPLATE.trim_end(), &values)
}
