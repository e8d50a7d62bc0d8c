//! The table of the built-in cell models.

use serde::{Deserialize, Serialize};

use super::symbolic::System;
use super::{Changes, courtemanche, mitchell_schaeffer, ten_tusscher};
use crate::choice::choices;
use crate::error::Result;

/// A published cell with its parameters.
pub(super) struct Published {
    pub(super) equations: fn(&Changes) -> Result<System>,
    pub(super) defaults: Defaults,
}

/// What training takes for a cell model, unless the tissue says otherwise.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Defaults {
    /// Along and across the fibers, in mS/cm.
    pub(crate) conductivities: [f64; 2],
    /// Beats of a lone cell, before anything else.
    pub(crate) prepacing: u32,
    /// Beats before each premature stimulus.
    pub(crate) beats: u32,
    pub(crate) cycle_ms: f64,
    /// Of the premature waves where the CV curve is flat, one in so many is timed. The paper's protocol times all.
    pub(crate) timed_every: usize,
}

macro_rules! presets {
    ($(($variant:ident, $name:literal, $about:literal, $published:path)),+ $(,)?) => {
        /// A cell model with a published set of parameters.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Preset {
            $(#[doc = $about] #[serde(rename = $name)] $variant),+
        }

        choices!(Preset, "cell model", [$(($variant, $name, $about)),+]);

        impl Preset {
            pub(super) fn published(self) -> Published {
                match self {
                    $(Self::$variant => $published),+
                }
            }
        }
    };
}

presets![
    (MitchellSchaeffer, "mitchell-schaeffer", "Healthy ventricle", mitchell_schaeffer::HEALTHY),
    (
        MitchellSchaefferBorderZone,
        "mitchell-schaeffer-border-zone",
        "The border zone of an infarct",
        mitchell_schaeffer::BORDER_ZONE
    ),
    (Courtemanche, "courtemanche", "Human atrium", courtemanche::HEALTHY),
    (CourtemancheAf, "courtemanche-af", "Human atrium, remodelled by fibrillation", courtemanche::REMODELLED),
    (TenTusscherEndo, "ten-tusscher-endo", "Human ventricle, endocardium", ten_tusscher::ENDOCARDIAL),
    (TenTusscherMid, "ten-tusscher-mid", "Human ventricle, mid-wall", ten_tusscher::MID_WALL),
    (TenTusscherEpi, "ten-tusscher-epi", "Human ventricle, epicardium", ten_tusscher::EPICARDIAL),
    (
        TenTusscherBorderZone,
        "ten-tusscher-border-zone",
        "Human ventricle, the border zone of an infarct",
        ten_tusscher::BORDER_ZONE
    ),
];
