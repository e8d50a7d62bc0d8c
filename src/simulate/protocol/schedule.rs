//! A protocol placed on the nodes of one mesh. Both models run from it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::lesion::LesionCheck;
use super::pieces::Pieces;
use super::select::Selector;
use super::{Ablation, Protocol, Region, place};
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::mesh::ids::NodeId;
use crate::sort::SortByNumber;
use crate::warning::{Warning, WarningKind};

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Schedule {
    pub(crate) duration_ms: f64,
    /// The conducting nodes of each stimulus.
    pub(crate) sites: Vec<Vec<NodeId>>,
    /// In rising time, all before the end.
    pub(crate) pulses: Vec<Pulse>,
    pub(crate) barriers: Vec<Barrier>,
    /// One for each ablation that names openings.
    pub(crate) lesions: Vec<LesionCheck>,
    /// Each probe's name and node.
    pub(crate) probes: Vec<(String, NodeId)>,
    pub(crate) warnings: Vec<Warning>,
    /// The pieces that its ablations leave, where many simulations share them. Otherwise each finds them if it must.
    #[serde(skip)]
    pub(crate) pieces: Option<Arc<Pieces>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pulse {
    pub(crate) time_ms: f64,
    /// An index into [`Schedule::sites`].
    pub(crate) site: usize,
}

/// Nodes that cannot fire from `from_ms` until `until_ms`, which is infinite for an ablation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Barrier {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) from_ms: f64,
    pub(crate) until_ms: f64,
}

impl Schedule {
    pub(crate) fn new(protocol: &Protocol, heart: &Myocardium) -> Result<Self> {
        protocol.check()?;
        if protocol.stimuli.is_empty() {
            let cure = "add a [[simulation.stimuli]] table with a region";
            return Err(Error::new("there is no stimulus").at("simulation").cure(cure));
        }
        let selector = Selector::new(heart);
        let mut schedule = Self::ablated(&protocol.ablations, &selector, protocol.duration.ms())?;
        for (site, stimulus) in protocol.stimuli.iter().enumerate() {
            let nodes = selector.nodes(&stimulus.region, &schedule.ablated_nodes());
            schedule.sites.push(nodes.map_err(|error| error.at(place("stimulus", site)))?);
            let times = stimulus.times_ms()?;
            let (in_time, late) = times.split_at(times.partition_point(|&time| time < schedule.duration_ms));
            schedule.pulses.extend(in_time.iter().map(|&time_ms| Pulse { time_ms, site }));
            schedule.warnings.extend(late.first().map(|time| {
                let finding =
                    format!("{} is not delivered from {time} ms on: the simulation has ended", place("stimulus", site));
                Warning::new(WarningKind::LateStimulus, finding)
            }));
        }
        schedule.pulses.sort_by_number(|pulse| pulse.time_ms);
        for (index, block) in protocol.blocks.iter().enumerate() {
            let nodes = selector.wall(&block.region).map_err(|error| error.at(place("block", index)))?;
            schedule.barriers.push(Barrier { nodes, from_ms: 0.0, until_ms: block.until.ms() });
        }
        let regions = protocol.stimuli.iter().map(|stimulus| &stimulus.region);
        let mut regions = regions.chain(protocol.blocks.iter().map(|block| &block.region));
        if schedule.lesions.is_empty() && regions.any(Region::names_openings) {
            schedule.warnings.extend(selector.anatomy()?.untold_guesses());
        }
        for (index, probe) in protocol.probes.iter().enumerate() {
            let (node, warning) = selector.snap(&probe.point.0).map_err(|error| error.at(place("probe", index)))?;
            schedule.probes.push((probe.name.clone(), node));
            schedule.warnings.extend(warning.map(|warning| warning.about(format!("probe `{}`", probe.name))));
        }
        Ok(schedule)
    }

    /// The stretches of time during which no barrier comes or goes, from the beginning to the end.
    pub(crate) fn stretches_ms(&self) -> Vec<Range<f64>> {
        let changes = self.barriers.iter().flat_map(|barrier| [barrier.from_ms, barrier.until_ms]);
        let mut changes: Vec<f64> =
            changes.filter(|&time_ms| time_ms < self.duration_ms).chain([0.0, self.duration_ms]).collect();
        changes.sort_by(f64::total_cmp);
        changes.dedup();
        changes.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }

    /// Those of the blocks and ablations that stand at an instant.
    pub(crate) fn nodes_blocked_at(&self, time_ms: f64) -> impl Iterator<Item = NodeId> {
        let standing =
            self.barriers.iter().filter(move |barrier| (barrier.from_ms..barrier.until_ms).contains(&time_ms));
        standing.flat_map(|barrier| barrier.nodes.iter().copied())
    }

    /// Those that are ablated by the end.
    pub(crate) fn ablated_nodes(&self) -> BTreeSet<NodeId> {
        self.ablated_nodes_without(None)
    }

    /// The same if one barrier, given by its index, were left out.
    fn ablated_nodes_without(&self, left_out: Option<usize>) -> BTreeSet<NodeId> {
        let others = self.barriers.iter().enumerate().filter(|&(index, _)| Some(index) != left_out);
        let standing =
            others.filter(|(_, barrier)| barrier.from_ms < self.duration_ms && barrier.until_ms.is_infinite());
        standing.flat_map(|(_, barrier)| barrier.nodes.iter().copied()).collect()
    }

    /// A schedule of ablations alone, which ends at `duration_ms`.
    pub(crate) fn ablated(ablations: &[Ablation], selector: &Selector, duration_ms: f64) -> Result<Self> {
        Ablation::check_all(ablations)?;
        let mut schedule = Self { duration_ms, ..Self::default() };
        let first_named = ablations.iter().position(|ablation| ablation.region.names_openings());
        let anatomy = first_named
            .map(|index| selector.anatomy().map_err(|error| error.at(place("ablation", index))))
            .transpose()?;
        let mut lesions = Vec::new();
        for (index, ablation) in ablations.iter().enumerate() {
            let at_its_place = |error: Error| error.at(place("ablation", index));
            let nodes = match anatomy.as_ref().filter(|_| ablation.region.is_named_lesion()) {
                Some(anatomy) => {
                    let lesion = anatomy.place(&ablation.region).map_err(at_its_place)?;
                    let nodes = selector.outside_scar(&lesion.nodes);
                    lesions.push((index, lesion));
                    nodes
                }
                None => selector.wall(&ablation.region).map_err(at_its_place)?,
            };
            schedule.barriers.push(Barrier { nodes, from_ms: ablation.start.ms(), until_ms: f64::INFINITY });
            if ablation.start.ms() >= duration_ms {
                let finding =
                    format!("{} starts at {}, when the simulation has ended", place("ablation", index), ablation.start);
                schedule.warnings.push(Warning::new(WarningKind::LateAblation, finding));
            }
        }
        let Some(anatomy) = anatomy else { return Ok(schedule) };
        schedule.warnings.extend(anatomy.untold_guesses());
        let pieces = Pieces::new(selector.heart(), schedule.ablated_nodes());
        for (index, lesion) in lesions {
            let without_it = || Pieces::new(selector.heart(), schedule.ablated_nodes_without(Some(index)));
            let mut check = anatomy.check(index + 1, &lesion, &pieces, without_it);
            if ablations[index].start.ms() < duration_ms {
                schedule.warnings.extend(check.warning());
            } else {
                (check.blocks, check.isolated_percent) = (false, 0.0);
            }
            schedule.lesions.push(check);
        }
        Ok(schedule)
    }
}
