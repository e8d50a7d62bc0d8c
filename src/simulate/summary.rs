//! The verdict on a simulation, drawn from its activations alone so that both models are judged alike.

use serde::{Deserialize, Serialize};

use super::activations::{Activations, Beat};
use crate::heart::Myocardium;
use crate::mesh::ids::{Id, NodeId};
use crate::simulate::protocol::LesionCheck;
use crate::simulate::protocol::schedule::{Pulse, Schedule};
use crate::warning::{Warning, WarningKind};

/// In the monodomain model, a node that fires this soon after a pulse on it was captured.
pub(crate) const UPSTROKE_MS: f64 = 5.0;
/// A re-entry has ended if no node fired during this share of a cycle. A living front never pauses so long.
const LONGEST_PAUSE_IN_CYCLES: f64 = 0.1;

/// Beats count towards the verdict only where they cover this share of the conducting tissue, or else a patch of this
/// side in mm. Less is a few stray nodes, and too little to hold a circuit.
const NOTABLE_SHARE: f64 = 0.01;
const NOTABLE_SIDE_MM: f64 = 5.0;

/// How late a model's beats may come.
#[derive(Clone, Copy)]
pub(super) struct Delays {
    /// From a pulse to the beat that it starts.
    pub(super) latency_ms: f64,
    /// The longest that a front stands still by design.
    pub(super) wait_ms: f64,
}

impl Delays {
    pub(super) const OF_MONODOMAIN: Self = Self { latency_ms: UPSTROKE_MS, wait_ms: 0.0 };
}

/// The area or volume that each node stands for; 0 within scar.
pub(super) struct NodeSizes {
    /// As shares of the conducting tissue.
    shares: Vec<f32>,
    conducting_nodes: usize,
    notable_share: f64,
}

impl NodeSizes {
    pub(super) fn of(heart: &Myocardium) -> Self {
        let mesh = heart.mesh();
        let mut sizes = heart.node_sizes();
        let mut total: f64 = sizes.iter().sum();
        // A node that only links use, as in a Purkinje network, counts like an average one.
        let tissues = heart.node_tissues();
        let conducting_nodes = tissues.iter().flatten().count();
        let average = total / conducting_nodes as f64;
        for (size, _) in sizes.iter_mut().zip(tissues.iter()).filter(|(size, tissue)| **size == 0.0 && tissue.is_some())
        {
            *size = average;
            total += average;
        }
        let total = total.max(f64::MIN_POSITIVE);
        let patch = (NOTABLE_SIDE_MM / mesh.unit.mm()).powi(if mesh.is_volume() { 3 } else { 2 });
        Self {
            shares: sizes.iter().map(|size| (size / total) as f32).collect(),
            conducting_nodes,
            notable_share: NOTABLE_SHARE.min(patch / total),
        }
    }

    /// For each count from 0 on, the share of the tissue whose nodes have at least that count.
    fn shares_with_at_least(&self, counts: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut shares = vec![0.0];
        for (count, &share) in counts.zip(&self.shares) {
            shares.resize(shares.len().max(count + 1), 0.0);
            shares[count] += f64::from(share);
        }
        (1..shares.len()).rev().for_each(|count| shares[count - 1] += shares[count]);
        shares
    }
}

/// The verdict on a simulation: the `simulation` of report.json.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The protocol's.
    pub duration_ms: f64,
    /// 0 if nothing fired.
    pub last_activation_ms: f64,
    /// The beats of all nodes together.
    pub activations: usize,
    /// Whether a wave came back and was still turning at the end.
    pub reentry: bool,
    /// The most beats that no pulse accounts for, in at least 1 % of the conducting tissue or a patch of 5 mm. Above 0
    /// without `reentry`, the re-entry died out.
    pub reentrant_beats: usize,
    /// The share of the conducting area or volume that had such a beat.
    #[serde(default)]
    pub reentrant_percent: f64,
    /// The median over the nodes, if a wave came back.
    pub cycle_length_ms: Option<f64>,
    /// Marching only, without set-up and writing.
    pub solve_seconds: f64,
    /// The nodes that are not within scar.
    pub conducting_nodes: usize,
    /// Those of them that never fired.
    pub unreached_nodes: usize,
    /// Every pulse, in rising time.
    pub pulses: Vec<Capture>,
    /// Whether each ablation that is `around` or `between` openings blocks.
    #[serde(default)]
    pub lesions: Vec<LesionCheck>,
}

/// What one pulse achieved.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Capture {
    /// Counted from 1, in the protocol's order.
    pub stimulus: usize,
    /// When it was given.
    pub time_ms: f64,
    /// The conducting nodes under the electrode.
    pub selected_nodes: usize,
    /// Those of them that fired.
    pub captured_nodes: usize,
}

/// The result of a protocol in any model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulation {
    /// Every beat of every node.
    pub activations: Activations,
    /// The verdict.
    pub summary: Summary,
    /// Pulses that were lost, and probes far from the tissue.
    pub warnings: Vec<Warning>,
    /// If the protocol has electrodes.
    #[serde(default)]
    pub signals: Option<super::Signals>,
    pub(crate) schedule: Schedule,
}

impl Simulation {
    /// Each probe's name and node.
    pub fn probes(&self) -> impl Iterator<Item = (&str, usize)> {
        self.schedule.probes.iter().map(|(name, node)| (name.as_str(), node.index()))
    }

    pub(super) fn judge(
        activations: Activations,
        schedule: Schedule,
        sizes: &NodeSizes,
        Delays { latency_ms, wait_ms }: Delays,
        solve_seconds: f64,
    ) -> Self {
        let pulses = captures(&activations, &schedule, latency_ms);
        let summary = Summary {
            lesions: schedule.lesions.clone(),
            ..Summary::new(&activations, pulses, sizes, wait_ms, solve_seconds)
        };
        let mut warnings = schedule.warnings.clone();
        warnings.extend(summary.pulses.iter().filter(|pulse| pulse.captured_nodes == 0).map(|pulse| {
            let Capture { stimulus, time_ms, selected_nodes, .. } = pulse;
            let finding = format!("stimulus {stimulus} at {time_ms} ms captured none of its {selected_nodes} nodes");
            Warning::new(WarningKind::NoCapture, finding + ": they were refractory or blocked")
        }));
        if summary.reentrant_beats == 0 && summary.reentrant_percent > 0.0 {
            let finding = format!(
                "{:.2e} % of the tissue had a beat that no pulse accounts for, which is too little to count as re-entry",
                summary.reentrant_percent
            );
            warnings.push(Warning::new(WarningKind::StrayBeats, finding));
        }
        Self { activations, summary, warnings, signals: None, schedule }
    }
}

impl Summary {
    fn new(
        activations: &Activations,
        pulses: Vec<Capture>,
        sizes: &NodeSizes,
        wait_ms: f64,
        solve_seconds: f64,
    ) -> Self {
        let mut waves: Vec<f64> = pulses.iter().filter(|p| p.captured_nodes > 0).map(|pulse| pulse.time_ms).collect();
        waves.dedup();
        // Without re-entry, the wave of each instant of stimulation passes a node at most once.
        let shares = sizes.shares_with_at_least(activations.by_node().map(|beats| unexplained(beats, &waves)));
        let reentrant_beats = shares.iter().rposition(|&share| share >= sizes.notable_share).unwrap_or(0);
        let last_activation_ms = activations.all().iter().map(|beat| beat.activation_ms).fold(0.0, f32::max).into();
        let cycle_length_ms = if reentrant_beats > 0 { cycle_length(activations, &waves) } else { None };
        let pause = activations.duration_ms - last_activation_ms - wait_ms;
        let reached = activations.by_node().filter(|beats| !beats.is_empty()).count();
        Self {
            duration_ms: activations.duration_ms,
            last_activation_ms,
            activations: activations.all().len(),
            reentry: cycle_length_ms.is_some_and(|cycle| pause <= LONGEST_PAUSE_IN_CYCLES * cycle),
            reentrant_beats,
            reentrant_percent: shares.get(1).map_or(0.0, |share| (100.0 * share).min(100.0)),
            cycle_length_ms,
            solve_seconds,
            conducting_nodes: sizes.conducting_nodes,
            unreached_nodes: sizes.conducting_nodes.saturating_sub(reached),
            pulses,
            lesions: Vec::new(),
        }
    }
}

fn captures(activations: &Activations, schedule: &Schedule, latency_ms: f64) -> Vec<Capture> {
    let capture = |pulse: &Pulse| {
        let site = &schedule.sites[pulse.site];
        let window = pulse.time_ms as f32..=(pulse.time_ms + latency_ms) as f32;
        let answered = |node: &&NodeId| activations.of(node.index()).iter().any(|b| window.contains(&b.activation_ms));
        let captured_nodes = site.iter().filter(answered).count();
        Capture { stimulus: pulse.site + 1, time_ms: pulse.time_ms, selected_nodes: site.len(), captured_nodes }
    };
    schedule.pulses.iter().map(capture).collect()
}

/// How many of a node's beats are left when each wave explains one beat that is not earlier than itself.
fn unexplained(beats: &[Beat], waves: &[f64]) -> usize {
    let mut explained = 0;
    for beat in beats {
        explained += usize::from(waves.get(explained).is_some_and(|&wave| wave as f32 <= beat.activation_ms));
    }
    beats.len() - explained
}

/// Each node's last two cycles are averaged if both are re-entrant, which cancels alternans.
fn cycle_length(activations: &Activations, waves: &[f64]) -> Option<f64> {
    let of_node = |beats: &[Beat]| {
        let last = beats.len().checked_sub(1)?;
        let cycles = unexplained(beats, waves).min(2).min(last);
        (cycles > 0).then(|| f64::from(beats[last].activation_ms - beats[last - cycles].activation_ms) / cycles as f64)
    };
    let mut cycles: Vec<f64> = activations.by_node().filter_map(of_node).collect();
    let middle = cycles.len() / 2;
    (!cycles.is_empty()).then(|| *cycles.select_nth_unstable_by(middle, f64::total_cmp).1)
}
