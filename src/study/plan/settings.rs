//! What a plan may spend.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::study::SweepSettings;
use crate::study::sweep::spread::MOST_SITES;
use crate::units::Length;

/// A test's sites are chosen from at least twice as many.
const MOST_TEST_SITES: usize = MOST_SITES / 2;

/// A catheter's lesion is a few millimetres wide. Outside this range the width is a slip, or in the wrong unit.
const WIDTHS_MM: std::ops::RangeInclusive<f64> = 1.0..=20.0;
/// A line blocks at any width, and narrow ones reach further on a budget. This many edges leave a margin where it meets
/// a barrier, whose rim lies a little otherwise on another mesh.
const WIDTH_ON_SURFACE_IN_EDGES: f64 = 2.0;
const WIDTHS_ON_SURFACE_MM: [f64; 2] = [2.0, 4.0];
/// There the line winds over a sheet that steps from edge to edge, which makes the lesion about an edge thicker than
/// the line. It blocks at any width, but narrower lesions leave gaps between each other on another mesh.
const WIDTH_IN_VOLUME_MM: f64 = 2.0;

/// What a plan may spend: a case file's `[plan]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct PlanSettings {
    /// The most of the conducting area or volume that may be ablated or cut off.
    pub budget_percent: f64,
    /// The most lesions, including those that join others to a barrier.
    pub most_lesions: usize,
    /// The most times that lesions are added and the sweep is run again.
    pub rounds: u32,
    /// Of each lesion's line. By default two edges on a surface, but from 2 to 4 mm, and 2 mm in a volume.
    pub width: Option<Length>,
    /// The number of other sites from which the plan is tested. By default, as many as the sweep has.
    pub test_sites: Option<usize>,
    /// Whether to plan and test in the monodomain model, whatever the solver is. By default it does if every tissue has a
    /// cell model, and that model needs no more nodes than about three atria do.
    pub monodomain: Option<bool>,
}

impl Default for PlanSettings {
    fn default() -> Self {
        Self { budget_percent: 10.0, most_lesions: 20, rounds: 8, width: None, test_sites: None, monodomain: None }
    }
}

impl PlanSettings {
    /// `sweep` has its sites as points.
    pub(super) fn test_site_count(&self, sweep: &SweepSettings) -> usize {
        self.test_sites.unwrap_or(sweep.points().len().min(MOST_TEST_SITES))
    }

    pub(super) fn width_mm(&self, mesh: &Mesh) -> f64 {
        let [least_mm, most_mm] = WIDTHS_ON_SURFACE_MM;
        match self.width {
            Some(width) => width.mm(),
            None if mesh.is_volume() => WIDTH_IN_VOLUME_MM,
            None => (WIDTH_ON_SURFACE_IN_EDGES * mesh.mean_edge_length().mm()).round().clamp(least_mm, most_mm),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let refuse = |cause: String, cure: &str| Err(Error::new(cause).at("plan").cure(cure));
        if !(self.budget_percent > 0.0 && self.budget_percent <= 100.0) {
            return refuse(format!("budget_percent is {}", self.budget_percent), "give one above 0 and up to 100");
        }
        if let Some(width) = self.width.filter(|width| !WIDTHS_MM.contains(&width.mm())) {
            let cure = format!("give one from {} to {} mm", WIDTHS_MM.start(), WIDTHS_MM.end());
            return refuse(format!("the width is {width}"), &cure);
        }
        if self.most_lesions == 0 {
            return refuse("most_lesions is 0".to_owned(), "give at least 1");
        }
        if self.rounds == 0 {
            return refuse("there are 0 rounds".to_owned(), "give at least 1");
        }
        if let Some(count) = self.test_sites.filter(|count| !(1..=MOST_TEST_SITES).contains(count)) {
            let error = Error::new(format!("there are {count} test_sites")).at("plan.test_sites");
            return Err(error.cure(format!("give 1 to {MOST_TEST_SITES}")));
        }
        Ok(())
    }
}
