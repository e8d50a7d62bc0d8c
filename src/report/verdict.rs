//! Whether a mesh is ready to simulate, and if not, why.

use super::data::Report;
use super::markup::{Count, largest_angle, rounded};
use super::tally::Tally;
use crate::simulate::Summary;
use crate::study::sweep::Outcome;
use crate::warning::{Warning, WarningKind};

/// In percent of the elements: up to here a surface's violations are isolated spots, as on the paper's squares.
const TOLERABLE_TRIANGLES: f64 = 1.0;
/// Some tetrahedra always stay non-acute. Beyond this share, the volume adapter has not done its job.
const TOLERABLE_TETRAHEDRA: f64 = 20.0;
/// In edge lengths. The adapter keeps within the first; beyond the second, whole elements lie off the anatomy.
const DISTANCE_LIMITS: [f64; 2] = [0.4, 1.0];
/// In percent of an area or a volume. The adapter keeps within the first; the second changes a circuit's length.
const SIZE_LIMITS: [f64; 2] = [1.0, 10.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Ready,
    Caution,
    NotReady,
}

impl Level {
    fn of(value: f64, [caution, not_ready]: [f64; 2]) -> Self {
        match value {
            _ if value > not_ready => Self::NotReady,
            _ if value > caution => Self::Caution,
            _ => Self::Ready,
        }
    }

    pub(super) fn headline(self) -> &'static str {
        match self {
            Self::Ready => "Ready to simulate",
            Self::Caution => "Usable, with reservations",
            Self::NotReady => "Not ready to simulate",
        }
    }

    pub(super) fn css_class(self) -> &'static str {
        match self {
            Self::Ready => "ready",
            Self::Caution => "caution",
            Self::NotReady => "not-ready",
        }
    }
}

pub(super) struct Verdict {
    pub(super) level: Level,
    /// Whole sentences, the gravest first. A ready mesh has one, which says what was checked.
    pub(super) reasons: Vec<String>,
}

impl Verdict {
    pub(super) fn of(report: &Report) -> Self {
        let mut faults = vec![acuteness(report), distance(report)];
        faults.extend(crossings(report));
        faults.extend(report.warnings.iter().filter_map(of_source));
        faults.push(size(report, "the mesh", report.fidelity.total.change_percent));
        if report.tissues.len() > 1 {
            let tissues = report.tissues.iter();
            faults.extend(tissues.map(|(name, tissue)| size(report, &format!("“{name}”"), tissue.size.change_percent)));
        }
        faults.retain(|fault| fault.0 != Level::Ready);
        faults.sort_by_key(|fault| std::cmp::Reverse(fault.0));
        match faults.first() {
            Some(&(level, _)) => Self { level, reasons: faults.into_iter().map(|fault| fault.1).collect() },
            None => Self { level: Level::Ready, reasons: vec![all_is_well(report)] },
        }
    }
}

pub(super) fn elements(report: &Report) -> &'static str {
    if report.is_volume { "tetrahedra" } else { "triangles" }
}

pub(super) fn measure(report: &Report) -> &'static str {
    if report.is_volume { "volume" } else { "area" }
}

fn all_is_well(report: &Report) -> String {
    let place = match rounded(report.fidelity.distance_max_mm).as_str() {
        "0" => "lies on".to_owned(),
        distance => format!("stays within {distance} mm of"),
    };
    let shape = match report.is_adapted() {
        true => {
            format!("{place} its source, and every tissue keeps its {} within {} %", measure(report), SIZE_LIMITS[0])
        }
        false => "was kept as it came".to_owned(),
    };
    format!(
        "All {} {} are acute in the metric of fibers and conduction velocities. The mesh {shape}.",
        Count(report.acuteness.after.elements),
        elements(report),
    )
}

fn acuteness(report: &Report) -> (Level, String) {
    let after = &report.acuteness.after;
    let tolerable = if report.is_volume { TOLERABLE_TETRAHEDRA } else { TOLERABLE_TRIANGLES };
    let level = Level::of(after.non_acute_percent, [0.0, tolerable]);
    let advice = match (level, report.adapter) {
        (Level::NotReady, None) => {
            "The mesh was kept as it came: remove “adapt = false” from the case, and give it an edge length.".to_owned()
        }
        (Level::NotReady, Some(_)) => format!(
            "That is more than {tolerable} %. Use the built-in adapter, with an edge length that resolves the anatomy and its fibers."
        ),
        _ => "Activation times are less accurate near such elements, and marching takes longer.".to_owned(),
    };
    let reason = format!(
        "{} of {} {} ({} %) {} not acute in the metric; the largest angle is {}. {advice}",
        Count(after.non_acute),
        Count(after.elements),
        elements(report),
        rounded(after.non_acute_percent),
        if after.non_acute == 1 { "is" } else { "are" },
        largest_angle(after.max_angle_degrees)
    );
    (level, reason)
}

fn distance(report: &Report) -> (Level, String) {
    let in_edges = report.fidelity.distance_max_edges(crate::Length::from_mm(report.edge_length_mm));
    let reason = format!(
        "The mesh strays up to {} mm from its source, which is {} edge lengths. A shorter edge length follows it better.",
        rounded(report.fidelity.distance_max_mm),
        rounded(in_edges)
    );
    (Level::of(in_edges, DISTANCE_LIMITS), reason)
}

/// However well a mesh was adapted, it is no better than its source.
fn of_source(warning: &Warning) -> Option<(Level, String)> {
    let is_grave = matches!(warning.kind(), WarningKind::ClosedSurface | WarningKind::PlaceholderFibers);
    is_grave.then(|| (Level::NotReady, format!("{}.", super::markup::capitalized(&warning.to_string()))))
}

fn crossings(report: &Report) -> Option<(Level, String)> {
    let new = report.fidelity.new_crossings.filter(|new| !new.is_empty())?;
    Some((
        Level::Caution,
        format!("The mesh has {new} where its source has none. A shorter edge length follows it better."),
    ))
}

fn size(report: &Report, what: &str, change_percent: f64) -> (Level, String) {
    let change = format!("The {} of {what} changed by {change_percent:+.1} %.", measure(report));
    (Level::of(change_percent.abs(), SIZE_LIMITS), change + " A shorter edge length keeps it better.")
}

/// What became of a simulation, in two or three words.
pub(super) fn outcome(summary: &Summary) -> &'static str {
    match summary {
        Summary { reentry: true, .. } => "Sustained re-entry",
        Summary { isolated: true, .. } => "Re-entry in isolated tissue",
        Summary { reentrant_beats: 1.., .. } => "Re-entry died out",
        Summary { activations: 0, .. } => "Nothing fired",
        _ => "No re-entry",
    }
}

impl Report {
    /// What became of the case's own protocol and of its sweep, in a few words such as "sustained in 3 of 176 trials".
    /// It denies re-entry only if neither found one, and is `None` if the case has neither.
    pub fn reentry_in_brief(&self) -> Option<String> {
        let sustained = self.simulation.as_ref().filter(|summary| summary.reentry);
        let cycle = sustained.and_then(|summary| summary.cycle_length_ms).map(|cycle| format!("{cycle:.0} ms cycle"));
        let tally = self.sweep.as_ref().map(Tally::of);
        let induced = tally.iter().find(|tally| tally.sustained() > 0).map(|tally| format!("in {}", tally.share()));
        let is_isolated = self.simulation.as_ref().is_some_and(|summary| summary.isolated)
            || tally.as_ref().is_some_and(|tally| tally.isolated > 0);
        let mut trials = self.sweep.iter().flat_map(|sweep| &sweep.trials);
        let died_out = self.simulation.as_ref().is_some_and(|summary| summary.reentrant_beats > 0)
            || trials.any(|trial| trial.outcome == Outcome::DiedOut);
        Some(match (cycle, induced, tally) {
            (Some(cycle), Some(induced), _) => format!("sustained, {cycle}, and {induced}"),
            (Some(cycle), None, _) => format!("sustained, {cycle}"),
            (None, Some(induced), _) => format!("sustained {induced}"),
            _ if is_isolated => "only in isolated tissue".to_owned(),
            _ if died_out => "died out".to_owned(),
            (.., Some(tally)) => format!("none in {}", tally.all()),
            _ if self.simulation.as_ref()?.activations == 0 => "nothing fired".to_owned(),
            _ => "none".to_owned(),
        })
    }
}
