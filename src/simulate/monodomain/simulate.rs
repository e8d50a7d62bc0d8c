//! A whole case in the monodomain model: a surface or a volume, with its tissues, scar, stimuli and barriers.

use std::collections::BTreeMap;
use std::time::Instant;

use super::assembly::Cells;
use super::blocks::{self, BLOCK};
use super::clock::Clock;
use super::multirate::{Multirate, Scheme, State};
use super::stepper::{Crossing, Population, blow_up};
use super::{LATENCY_MS, STIMULUS_MS, descent};
use crate::error::{Error, Result};
use crate::heart::tissue::{CoupledCells, TissueId};
use crate::heart::{Myocardium, Tissue};
use crate::mesh::finite_elements::{Assembly, Matrices};
use crate::mesh::ids::{Id, IdVec, NodeId};
use crate::progress::{Progress, check_cancelled};
use crate::simulate::protocol::Schedule;
use crate::simulate::signals::sample_count;
use crate::simulate::verdict::Judge;
use crate::simulate::{Activations, Beat, Ecg, LeadField, Simulation};

/// A shorter stay above the threshold is the stimulus or a neighbour lifting refractory tissue, not a beat.
const SHORTEST_BEAT_MS: f32 = 10.0;
/// With no cell active and no stimulus for this long, nothing happens until the next one.
const DEAD_AFTER_MS: f64 = 50.0;

/// Refuses a tissue that conducts and has no cell model, and an APD that is not its model's.
pub(crate) fn check_tissues(heart: &Myocardium) -> Result<()> {
    if heart.scales_apd() {
        let cure = "take `apd` out of the scaling, and give the fibrosis a tissue with other `parameters` in its place";
        return Err(Error::new("the monodomain model cannot scale the APD of a cell model").cure(cure));
    }
    if let Some((_, tissue)) = heart.conducting_cells().find(|cell| heart.tissue(cell.1).cells().is_none()) {
        let error = Error::new("the monodomain model needs a cell model, and this tissue has none");
        let place = Tissue::place(heart.tissue(tissue).name());
        return Err(error.at(place).cure("add one, such as model = \"mitchell-schaeffer\""));
    }
    Ok(())
}

/// Runs the schedule on a heart that [`check_tissues`] has passed, and records the signals of any `ecg`.
pub(crate) fn simulate(
    heart: &Myocardium,
    schedule: Schedule,
    ecg: Option<&Ecg>,
    progress: &dyn Progress,
) -> Result<Simulation> {
    simulate_by(Scheme::Fastest, heart, schedule, ecg, progress)
}

pub(super) fn simulate_by(
    scheme: Scheme,
    heart: &Myocardium,
    schedule: Schedule,
    ecg: Option<&Ecg>,
    progress: &dyn Progress,
) -> Result<Simulation> {
    let domain = Domain::new(heart)?;
    let ticks = |time_ms: f64| domain.clock.ticks(time_ms);

    progress.begin("monodomain", schedule.duration_ms as u64);
    let mut state = State::at_rest(&domain.populations);
    let mut recorder = Recorder::new(&domain.nodes);
    let (mut solve_seconds, mut potentials) = (0.0, Vec::new());
    let mut field = None;
    let mut sample = |field: &Option<LeadField>, state: &State, until_ms: f64| {
        if let Some(field) = field {
            potentials.resize(sample_count(until_ms), field.potentials(domain.above_rest(state)));
        }
    };
    let last_pulse_ms = schedule.pulses.last().map_or(0.0, |pulse| pulse.time_ms);
    for stretch in schedule.stretches_ms() {
        let (until, mut blocked) = (ticks(stretch.end), vec![false; heart.mesh().node_count()]);
        schedule.nodes_blocked_at(stretch.start).for_each(|node| blocked[node.index()] = true);
        field = ecg.map(|ecg| LeadField::without(heart, ecg, schedule.nodes_blocked_at(stretch.start))).transpose()?;
        if stretch.start == 0.0 {
            sample(&field, &state, 0.0);
        }
        let stepper = Multirate::new(&domain.populations, domain.assemble(&blocked), scheme)?;
        let currents = |tick| domain.currents(&schedule, &blocked, tick);
        let started = Instant::now();
        state.expect_sudden_change();
        while state.tick < until && state.time_ms() < recorder.active_until_ms().max(last_pulse_ms) + DEAD_AFTER_MS {
            let whole_ms = state.tick / ticks(1.0);
            // Handing out work is far cheaper from within the thread pool, so a millisecond's steps are taken there.
            rayon::scope(|_| {
                while state.tick < until.min((whole_ms + 1) * ticks(1.0)) {
                    stepper.step(&mut state, until, currents, |crossing| recorder.note(crossing));
                }
            });
            domain.check(&state)?;
            sample(&field, &state, (state.tick / ticks(1.0)) as f64);
            check_cancelled(progress)?;
            progress.advance(state.tick / ticks(1.0) - whole_ms);
        }
        solve_seconds += started.elapsed().as_secs_f64();
    }
    sample(&field, &state, schedule.duration_ms);
    let mut log = recorder.finish();
    descent::trace(heart, &schedule, &mut log);
    let activations = Activations::from_log(heart.mesh().node_count(), schedule.duration_ms, &log);
    let judged = Judge::new(heart, LATENCY_MS, 0.0).judge(activations, schedule, solve_seconds);
    Ok(Simulation { signals: ecg.map(|ecg| ecg.signals(&potentials)), ..judged })
}

/// The conducting part of a heart, with its nodes renumbered as rows.
struct Domain<'a> {
    heart: &'a Myocardium,
    node_tissues: IdVec<NodeId, Option<TissueId>>,
    populations: Vec<Population<'a>>,
    clock: Clock,
    /// The node of each row, and the row of each conducting node. Rows without a node fill each tissue's last block.
    nodes: Vec<Option<NodeId>>,
    rows: Vec<u32>,
}

impl<'a> Domain<'a> {
    fn new(heart: &'a Myocardium) -> Result<Self> {
        let node_tissues = heart.node_tissues();
        let mut nodes_by_tissue: BTreeMap<TissueId, Vec<NodeId>> = BTreeMap::new();
        for node in (0..node_tissues.len() as u32).map(NodeId) {
            if let Some(tissue) = node_tissues[node] {
                nodes_by_tissue.entry(tissue).or_default().push(node);
            }
        }
        let (mut nodes, mut populations) = (Vec::new(), Vec::new());
        let mut rows = vec![u32::MAX; node_tissues.len()];
        for (tissue, mut own) in nodes_by_tissue {
            let Some(CoupledCells { myocyte, .. }) = heart.tissue(tissue).cells() else { continue };
            blocks::arrange(&mut own, &heart.mesh().points);
            (nodes.len() as u32..).zip(&own).for_each(|(row, node)| rows[node.index()] = row);
            let count = own.len().next_multiple_of(BLOCK);
            nodes.extend((0..count).map(|index| own.get(index).copied()));
            populations.push(Population { myocyte, count });
        }
        if nodes.is_empty() {
            return Err(Error::new("no element conducts").cure("give a tissue to some of the mesh"));
        }
        Ok(Self { heart, node_tissues, clock: Clock::of(&populations), populations, nodes, rows })
    }

    /// A barrier is an insulator: the cells that touch a blocked node are left out.
    fn assemble(&self, blocked: &[bool]) -> Matrices {
        let (cells, mut assembly) = (Cells::new(self.heart), Assembly::new(self.nodes.len()));
        for (cell, tissue) in self.heart.conducting_cells() {
            let open = self.heart.mesh().cell(cell).iter().all(|&node| !blocked[node as usize]);
            if let Some(&CoupledCells { sigma, .. }) = self.heart.tissue(tissue).cells().filter(|_| open) {
                cells.add(&mut assembly, cell, &self.rows, sigma);
            }
        }
        assembly.finish()
    }

    /// The rows that are stimulated during the step from `tick`, each once, with their currents.
    fn currents(&self, schedule: &Schedule, blocked: &[bool], tick: u64) -> Vec<(usize, f64)> {
        let ticks = |time_ms: f64| self.clock.ticks(time_ms);
        let over = schedule.pulses.partition_point(|pulse| ticks(pulse.time_ms) + ticks(STIMULUS_MS) <= tick);
        let pulses = schedule.pulses[over..].iter().take_while(|pulse| ticks(pulse.time_ms) <= tick);
        let mut nodes: Vec<NodeId> = pulses.flat_map(|pulse| &schedule.sites[pulse.site]).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        let current = |node: NodeId| {
            let cells = self.heart.tissue(self.node_tissues[node]?).cells()?;
            (!blocked[node.index()]).then_some((self.rows[node.index()] as usize, cells.myocyte.stimulus))
        };
        nodes.into_iter().filter_map(current).collect()
    }

    /// Each node with its voltage above rest. Tissues differ in that, which a recording's baseline hides.
    fn above_rest(&self, state: &State) -> impl Iterator<Item = (usize, f64)> {
        let rests =
            self.populations.iter().flat_map(|cells| std::iter::repeat_n(cells.myocyte.rest.potential, cells.count));
        let rows = self.nodes.iter().zip(state.potentials().zip(rests));
        rows.filter_map(|(node, (potential, rest))| Some((node.as_ref()?.index(), potential - rest)))
    }

    fn check(&self, state: &State) -> Result<()> {
        let tissue = state.wild_rows().find_map(|row| self.node_tissues[self.nodes[row]?]);
        let place = |tissue: TissueId| Tissue::place(self.heart.tissue(tissue).name());
        tissue.map_or(Ok(()), |tissue| Err(blow_up(state.clock, state.tick).at(place(tissue))))
    }
}

/// Pairs the crossings of each row into beats, whose pulses are found afterwards.
struct Recorder<'a> {
    nodes: &'a [Option<NodeId>],
    /// When each row that is active became so.
    active_since_ms: Vec<Option<f32>>,
    active_rows: usize,
    last_crossing_ms: f64,
    log: Vec<(NodeId, Beat)>,
}

impl<'a> Recorder<'a> {
    fn new(nodes: &'a [Option<NodeId>]) -> Self {
        Self { nodes, active_since_ms: vec![None; nodes.len()], active_rows: 0, last_crossing_ms: 0.0, log: Vec::new() }
    }

    fn note(&mut self, Crossing { node: row, time_ms, rising }: Crossing) {
        let Some(node) = self.nodes[row] else { return };
        self.last_crossing_ms = self.last_crossing_ms.max(time_ms);
        if rising {
            self.active_since_ms[row] = Some(time_ms as f32);
            self.active_rows += 1;
        } else if let Some(activation_ms) = self.active_since_ms[row].take() {
            self.active_rows -= 1;
            if time_ms as f32 - activation_ms >= SHORTEST_BEAT_MS {
                self.log.push((node, Beat { activation_ms, repolarization_ms: time_ms as f32, pulse: 0 }));
            }
        }
    }

    /// Infinite while any cell is active.
    fn active_until_ms(&self) -> f64 {
        if self.active_rows > 0 { f64::INFINITY } else { self.last_crossing_ms }
    }

    fn finish(mut self) -> Vec<(NodeId, Beat)> {
        for (&node, since) in self.nodes.iter().zip(self.active_since_ms) {
            let unfinished =
                since.map(|activation_ms| Beat { activation_ms, repolarization_ms: f32::INFINITY, pulse: 0 });
            self.log.extend(node.zip(unfinished));
        }
        self.log
    }
}
