//! Inducibility: S1-S2 pacing from evenly spread sites at a range of coupling intervals.

use serde::{Deserialize, Serialize};

use crate::units::{Length, Time};

/// The case file's `[sweep]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Settings {
    pub(crate) sites: usize,
    /// The radius of the electrode.
    pub(crate) radius: Length,
    pub(crate) s1_count: u32,
    pub(crate) s1_period: Time,
    pub(crate) s2_from: Time,
    pub(crate) s2_to: Time,
    pub(crate) s2_step: Time,
    /// How long after S2 a re-entry must last.
    pub(crate) observe: Time,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            sites: 16,
            radius: Length::from_mm(5.0),
            s1_count: 1,
            s1_period: Time::from_ms(600.0),
            s2_from: Time::from_ms(200.0),
            s2_to: Time::from_ms(400.0),
            s2_step: Time::from_ms(20.0),
            observe: Time::from_ms(1500.0),
        }
    }
}
