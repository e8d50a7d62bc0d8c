//! Groups the trials of a sweep that end in the same circuit.

use serde::{Deserialize, Serialize};

use super::activity::Activity;
use super::ending::{Ending, KeptEnding, MOST_BEATS};
use super::network::Network;
use super::outline::Outline;
use super::{Analysis, Mechanism, Rhythm, RotorSite, TrialGroup, rotors};
use crate::error::Result;
use crate::mesh::Vec3;
use crate::parallel;
use crate::progress::Progress;
use crate::simulate::Simulation;
use crate::sort::SortByNumber;

/// What a trial keeps of its re-entry: enough to group it, at a small part of the cost of the whole [`Mechanism`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sketch {
    /// The run that it is of, counted from 0.
    repeat: u32,
    rhythm: Rhythm,
    outlines: Vec<Outline>,
    /// Each site's position and dwell, in single precision to keep a sweep's shards small.
    rotors: Vec<([f32; 3], f32)>,
}

impl Sketch {
    /// None unless a re-entry lasted to the end.
    pub(crate) fn of(network: &Network, simulation: &Simulation, repeat: u32) -> Option<Self> {
        let activity = Activity::of(network, simulation)?;
        let Analysis { rhythm, turns, rotors, .. } = Analysis::of(&activity);
        let compact = |site: RotorSite| (site.position.map(|coordinate| coordinate as f32), site.dwell as f32);
        let outlines = turns.into_iter().map(|turn| turn.outline).collect();
        Some(Self { repeat, rhythm, outlines, rotors: rotors.into_iter().map(compact).collect() })
    }

    /// Points of its circuits, or where its rotors dwell.
    pub(super) fn points(&self) -> Vec<Vec3> {
        let rotors = self.rotors.iter().map(|(position, _)| Vec3::from(position.map(f64::from)));
        self.outlines.iter().flat_map(Outline::points).chain(rotors).collect()
    }

    fn is_like(&self, other: &Self, network: &Network) -> bool {
        if self.outlines.is_empty() || other.outlines.is_empty() {
            return self.outlines == other.outlines && self.rhythm == other.rhythm;
        }
        self.outlines.iter().any(|own| other.outlines.iter().any(|other| own.is_same_as(other, network)))
    }
}

/// Trials that end alike.
struct Alike<'a> {
    /// Each trial's index and sketch.
    members: Vec<(usize, &'a Sketch)>,
}

impl<'a> Alike<'a> {
    /// From each trial's sketch if it has one. The largest group comes first.
    fn among(network: &Network, sketches: impl Iterator<Item = Option<&'a Sketch>>) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for (trial, sketch) in sketches.enumerate().filter_map(|(trial, sketch)| Some((trial, sketch?))) {
            match groups.iter_mut().find(|group| group.members[0].1.is_like(sketch, network)) {
                Some(group) => group.members.push((trial, sketch)),
                None => groups.push(Self { members: vec![(trial, sketch)] }),
            }
        }
        groups.sort_by_number(|group| -(group.members.len() as f64));
        groups
    }

    /// The run of the first trial that sustained, counted from 0.
    fn repeat(&self) -> u32 {
        self.members[0].1.repeat
    }

    /// With the mechanism of its first trial, which was run again for that. Larger groups have a lower `rank`.
    fn described(
        &self,
        network: &Network,
        rank: usize,
        (example, simulation): (Option<Mechanism>, Simulation),
    ) -> TrialGroup {
        let has_room = |mechanism: &&Mechanism| {
            (rank + 1) as f64 * Ending::beats(mechanism, simulation.activations.node_count()) <= MOST_BEATS
        };
        let ending = example.as_ref().filter(has_room).and_then(|mechanism| Ending::of(mechanism, &simulation));
        // Another processor may have run the trial, and rounded otherwise.
        let unknown =
            || Mechanism { rhythm: Rhythm::Undecided, cycle_length_ms: None, circuits: vec![], rotors: vec![] };
        let visits = self.members.iter().flat_map(|(_, sketch)| &sketch.rotors);
        let share = |dwell: f32| f64::from(dwell) / self.members.len() as f64;
        let rotors =
            rotors::gathered(network, visits.map(|(position, dwell)| (position.map(f64::from).into(), share(*dwell))));
        TrialGroup {
            trials: self.members.iter().map(|(trial, _)| *trial).collect(),
            repeat: self.repeat() + 1,
            mechanism: Mechanism { rotors, ..example.unwrap_or_else(unknown) },
            ending: KeptEnding(ending),
        }
    }
}

/// The groups of a sweep's trials. `traced` is given a trial's index and one of its runs, counted from 0.
pub(crate) fn trial_groups(
    network: &Network,
    sketches: &[Option<Sketch>],
    traced: impl Fn(usize, u32) -> Result<(Option<Mechanism>, Simulation)> + Sync,
    progress: &dyn Progress,
) -> Result<Vec<TrialGroup>> {
    let groups = Alike::among(network, sketches.iter().map(Option::as_ref));
    progress.begin("tracing circuits", groups.len() as u64);
    let describe = |(rank, group): (usize, &Alike)| {
        let described = group.described(network, rank, traced(group.members[0].0, group.repeat())?);
        progress.advance(1);
        Ok(described)
    };
    parallel::try_map(parallel::numbered(&groups), describe)
}
