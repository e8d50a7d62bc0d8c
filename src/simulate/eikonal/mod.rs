//! Fast marching: one activation (the paper's Algorithm 1), re-entry by the paper's rules (Algorithm 2) or calibrated ones.

mod branchless;
mod calibrated;
mod forecast;
mod front;
mod hopf_lax;
mod march;
mod node;
mod paper;
#[cfg(test)]
mod plain;
mod queue;
mod recovery;
mod rules;
mod single;
mod stars;
mod stencils;
#[cfg(test)]
mod tests;
mod underway;

use super::verdict::Judge;
use crate::choice::choices;
use crate::error::Result;
use crate::heart::{Myocardium, TagAcuteness, Tissue};
use crate::mesh::ids::{IdVec, NodeId};
use crate::simulate::protocol::Schedule;
use crate::sort::SortByNumber;
use crate::warning::{Warning, WarningKind};
use calibrated::CalibratedTissues;
use march::March;
use recovery::Recovery;
use rules::{Rules, Shortened};
pub(super) use single::{SingleMarcher, Start};
use stencils::Stencils;
pub(super) use underway::Underway;

/// How a single activation spreads.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Through the elements, looking ahead where they are not acute.
    #[default]
    FastMarching,
    /// Through the elements only, as in the paper: right on an acute mesh.
    PlainFastMarching,
    /// Along the edges only.
    Dijkstra,
}

choices!(
    Method,
    "method",
    [
        (FastMarching, "fast-marching", "Through the elements, looking ahead where they are not acute"),
        (PlainFastMarching, "plain", "Through the elements only, as in the paper: right on an acute mesh"),
        (Dijkstra, "dijkstra", "Along the edges only"),
    ]
);

pub(crate) fn non_acute_warning(heart: &Myocardium) -> Option<Warning> {
    let TagAcuteness { non_acute, non_acute_percent, .. } = heart.conducting_acuteness();
    let finding = format!("{non_acute} conducting elements ({non_acute_percent:.2} %) are not acute in the metric");
    let cure = "marching is faster and more accurate on an adapted mesh";
    (non_acute > 0).then(|| Warning::new(WarningKind::NonAcute, finding).with_cure(cure))
}

/// A heart that is laid out for any number of marches.
pub(super) struct Marcher {
    stencils: Stencils,
    tissues: Tissues,
    judge: Judge,
    pub(super) warnings: Vec<Warning>,
}

/// What each kind of rules needs of the tissues.
enum Tissues {
    Paper { recoveries: Vec<Recovery>, apd_factors: Vec<f64> },
    Calibrated(CalibratedTissues),
}

/// What interrupts a march.
enum Event<'a> {
    Barrier { nodes: &'a [NodeId], until_ms: f64 },
    Pulse { nodes: &'a [NodeId], number: u32 },
    Pause,
}

impl Marcher {
    pub(super) fn paper(heart: &Myocardium) -> Result<Self> {
        let stencils = Stencils::new(heart)?;
        let in_own_order = |factors: IdVec<NodeId, f64>| stencils.in_mesh.iter().map(|&node| factors[node]).collect();
        let apd_factors = heart.node_apd_factors().map_or(Vec::new(), in_own_order);
        Ok(Self::new(heart, stencils, Tissues::Paper { recoveries: recoveries(heart), apd_factors }))
    }

    pub(super) fn calibrated(heart: &Myocardium) -> Result<Self> {
        let stencils = Stencils::new(heart)?;
        let tissues = Tissues::Calibrated(CalibratedTissues::new(heart, &stencils)?);
        Ok(Self::new(heart, stencils, tissues))
    }

    fn new(heart: &Myocardium, stencils: Stencils, tissues: Tissues) -> Self {
        let warnings = slow_element_warning(heart, &stencils).into_iter().collect();
        let wait_ms = if let Tissues::Calibrated(tissues) = &tissues { tissues.longest_wait_ms() } else { 0.0 };
        Self { stencils, tissues, judge: Judge::new(heart, 0.0, wait_ms), warnings }
    }
}

fn recoveries(heart: &Myocardium) -> Vec<Recovery> {
    let of_tissue = |tissue: &Tissue| Recovery::new(tissue.restitution()).allowing_for(heart.least_apd_factor());
    heart.tissues().iter().map(of_tissue).collect()
}

/// A mesh cannot hold a wave that is shorter than one of its elements.
fn slow_element_warning(heart: &Myocardium, stencils: &Stencils) -> Option<Warning> {
    let recoveries = recoveries(heart);
    let in_cycles = |node| stencils.longest_edge_ms(node) / recoveries[stencils.tissue_of(node)].shortest_cycle_ms;
    let node = stencils.nodes().max_by(|&one, &other| in_cycles(one).total_cmp(&in_cycles(other)))?;
    let (tissue, edge_ms) = (stencils.tissue_of(node), stencils.longest_edge_ms(node));
    (in_cycles(node) >= 1.0).then(|| {
        let finding = format!(
            "a wave takes up to {edge_ms:.0} ms to cross one element, which outlasts its shortest refractory period \
             of {:.0} ms, so premature beats and re-entry cannot be trusted",
            recoveries[tissue].shortest_cycle_ms
        );
        let place = Tissue::place(heart.tissues()[tissue].name());
        Warning::new(WarningKind::CoarseMesh, finding).about(place).with_cure("use shorter edges")
    })
}

impl Event<'_> {
    fn apply(&self, march: &mut March<impl Rules>, time_ms: f64, shortened: &mut Vec<Shortened>) {
        let stencils = march.stencils;
        let own = |node: &NodeId| stencils.own(*node);
        match *self {
            Self::Barrier { nodes, until_ms } => {
                nodes.iter().filter_map(own).for_each(|node| march.block(node, until_ms))
            }
            Self::Pulse { nodes, number } => {
                nodes.iter().filter_map(own).for_each(|node| march.stimulate(node, time_ms, number))
            }
            Self::Pause => march.rules.pause(&mut march.nodes, time_ms, shortened),
        }
    }
}

/// In rising time, all before the end.
fn events(schedule: &Schedule, pause_every_ms: f64) -> Vec<(f64, Event<'_>)> {
    let barriers = schedule.barriers.iter();
    let barriers =
        barriers.map(|barrier| (barrier.from_ms, Event::Barrier { nodes: &barrier.nodes, until_ms: barrier.until_ms }));
    let pulses = schedule.pulses.iter().zip(0..);
    let pulses =
        pulses.map(|(pulse, number)| (pulse.time_ms, Event::Pulse { nodes: &schedule.sites[pulse.site], number }));
    let pauses = (0..=(schedule.duration_ms / pause_every_ms) as u32)
        .map(|step| (f64::from(step) * pause_every_ms, Event::Pause));
    let mut events: Vec<_> =
        barriers.chain(pulses).chain(pauses).filter(|event| event.0 < schedule.duration_ms).collect();
    // The sort is stable, so a barrier stands before a pulse of the same instant.
    events.sort_by_number(|event| event.0);
    events
}
