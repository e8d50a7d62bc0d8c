//! How report.json holds the warnings: as sentences for people, and in parts for the program that opens it again.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::warning::{Warning, WarningKind};

#[derive(Serialize, Deserialize)]
struct Keys {
    repairs: Vec<String>,
    warnings: Vec<String>,
    /// Both lists again. Version 0.1.0 did not write it.
    warning_details: Option<Vec<Warning>>,
}

pub(super) fn serialize<S: Serializer>(all: &[Warning], serializer: S) -> Result<S::Ok, S::Error> {
    let sentences = |of_repairs: bool| {
        let chosen = all.iter().filter(|warning| (warning.kind() == WarningKind::Repair) == of_repairs);
        chosen.map(Warning::to_string).collect()
    };
    Keys { repairs: sentences(true), warnings: sentences(false), warning_details: Some(all.to_vec()) }
        .serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Warning>, D::Error> {
    let Keys { repairs, warnings, warning_details } = Keys::deserialize(deserializer)?;
    let repairs = repairs.into_iter().map(|sentence| Warning::new(WarningKind::Repair, sentence));
    let others = warnings.into_iter().map(|sentence| Warning::new(WarningKind::Unknown, sentence));
    Ok(warning_details.unwrap_or_else(|| repairs.chain(others).collect()))
}
