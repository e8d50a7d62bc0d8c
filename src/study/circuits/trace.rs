//! Follows a wave back in time until it passes the same place again.
//!
//! A wave comes from the direction in which its activation time falls most for each millisecond of travel. Each step
//! goes that way through one element, to one of a grid of points on its far sides. Steps along the edges alone would
//! zigzag, and overstate the length by up to 15 %.

use std::collections::{HashMap, HashSet};

use smallvec::SmallVec;

use super::activity::Activity;
use super::outline::Outline;
use crate::mesh::Vec3;

/// The parts into which the grid cuts an edge of a triangle, and of a tetrahedron. The direction is then right to
/// 8 degrees, and the length to 1 %.
const GRID_PARTS: [u32; 2] = [8, 4];
/// A neighbour that fired earlier than this many times the expected travel time lies across a line of block.
const LONGEST_DELAY_IN_TRAVELS: f64 = 2.0;
/// A beat this soon after its pulse may have no other cause.
const PULSE_LATENCY_MS: f64 = 5.0;
/// A second beat that comes sooner than this share of the cycle is the echo of a neighbour, across a line of block.
const SHORTEST_RETURN_IN_CYCLES: f64 = 0.4;
/// Traces start from this many of the nodes that fired last.
const STARTS: usize = 12;

/// A node's beat, and its weight in a point between nodes.
#[derive(Clone, Copy)]
struct Share {
    node: u32,
    beat: usize,
    weight: f64,
}

/// A point that the wave passed.
#[derive(Clone)]
pub(super) struct Waypoint {
    shares: SmallVec<[Share; 3]>,
    pub(super) position: Vec3,
    pub(super) time_ms: f64,
    /// The cell through which the wave left it.
    cell: Option<usize>,
}

impl Waypoint {
    fn heaviest(&self) -> Share {
        *self.shares.iter().max_by(|one, other| one.weight.total_cmp(&other.weight)).expect("a point has a node")
    }

    /// The closest node.
    pub(super) fn node(&self) -> u32 {
        self.heaviest().node
    }
}

/// One turn of a wave.
pub(super) struct Turn {
    /// In the wave's direction. The last lies where the first does.
    pub(super) waypoints: Vec<Waypoint>,
    pub(super) cycle_ms: f64,
    /// How often the tissue beats during it.
    pub(super) cycles: usize,
    pub(super) outline: Outline,
}

impl Turn {
    pub(super) fn path(&self) -> Vec<Vec3> {
        self.waypoints.iter().map(|waypoint| waypoint.position).collect()
    }

    pub(super) fn end_ms(&self) -> f64 {
        self.waypoints[self.waypoints.len() - 1].time_ms
    }
}

/// The first turn of a re-entry, which need not be closed.
pub(super) struct FirstReturn {
    /// Back in time, from where it re-excites the tissue.
    pub(super) path: Vec<Vec3>,
    /// The pulse whose wave it is.
    pub(super) pulse: u32,
    /// When it re-excites the tissue, and how long after that tissue's last beat.
    pub(super) end_ms: f64,
    pub(super) cycle_ms: f64,
}

pub(super) struct Tracer<'a> {
    activity: &'a Activity<'a>,
    /// The corners' weights in each point of the grid, on the sides of an element.
    grid: Vec<[f64; 4]>,
}

/// The beats that earlier traces have passed, each as its node and its number there.
type Passed = HashSet<(u32, usize)>;

impl<'a> Tracer<'a> {
    pub(super) fn new(activity: &'a Activity<'a>) -> Self {
        Self { activity, grid: grid(activity.network.heart.mesh().is_volume()) }
    }

    /// The last turn of each distinct loop that the last beats come from.
    pub(super) fn last_turns(&self) -> Vec<Turn> {
        let (mut turns, mut passed) = (Vec::<Turn>::new(), Passed::new());
        let is_new = |turn: &Turn, known: &[Turn]| !known.iter().any(|other| self.is_same(turn, other));
        for start in self.starts() {
            let turn = self.turn_before(start, &mut passed);
            let Some(turn) = turn.filter(|turn| is_new(turn, &turns)) else { continue };
            // A wave from afar left its loop some turns ago.
            let later = self.turn_before(self.last_beat_of(turn.waypoints[0].node()), &mut Passed::new());
            turns.extend(Some(later.unwrap_or(turn)).filter(|turn| is_new(turn, &turns)));
        }
        turns
    }

    /// The way by which a paced wave first came back to tissue that it had passed. If the last beats come from such a return,
    /// it is that one.
    pub(super) fn first_return(&self) -> Option<FirstReturn> {
        let is_reentrant = |waypoint: &Waypoint| self.is_reentrant(waypoint.heaviest());
        let from = |start: Waypoint| {
            let trace: Vec<Waypoint> = std::iter::successors(Some(start), |later| self.cause(later)).collect();
            let first = trace.iter().rposition(is_reentrant)?;
            let (Share { node, beat, .. }, end_ms) = (trace[first].heaviest(), trace[first].time_ms);
            let cycle_ms = self.time_ms(node, beat) - self.time_ms(node, beat - 1);
            let within_cycle = trace[first..].iter().take_while(|waypoint| waypoint.time_ms >= end_ms - cycle_ms);
            let path = within_cycle.map(|waypoint| waypoint.position).collect();
            Some(FirstReturn { path, pulse: self.activity.beats(node)[beat].pulse, end_ms, cycle_ms })
        };
        let earliest = |starts: Vec<Waypoint>| {
            starts.into_iter().filter_map(from).min_by(|one, other| one.end_ms.total_cmp(&other.end_ms))
        };
        // A later pulse may have overrun the re-entry.
        earliest(self.starts()).or_else(|| earliest(self.reentrant_starts()))
    }

    fn is_reentrant(&self, Share { node, beat, .. }: Share) -> bool {
        let [.., before, own] = &self.activity.beats(node)[..=beat] else { return false };
        let interval_ms = f64::from(own.activation_ms - before.activation_ms);
        own.pulse == before.pulse && interval_ms >= SHORTEST_RETURN_IN_CYCLES * self.activity.cycle_ms
    }

    /// Some of the re-entrant beats.
    fn reentrant_starts(&self) -> Vec<Waypoint> {
        let beats_of =
            |node: u32| (0..self.activity.beats(node).len()).map(move |beat| Share { node, beat, weight: 1.0 });
        let all = (0..self.activity.network.node_count() as u32).flat_map(beats_of);
        let reentrant: Vec<Share> = all.filter(|&share| self.is_reentrant(share)).collect();
        reentrant.iter().step_by(reentrant.len().div_ceil(STARTS).max(1)).map(|&share| self.beat_of(share)).collect()
    }

    /// Some of the last beats.
    fn starts(&self) -> Vec<Waypoint> {
        let activity = self.activity;
        let last_instant_ms = activity.last_instant_ms() as f32;
        let is_late =
            |node: &u32| activity.beats(*node).last().is_some_and(|beat| beat.activation_ms > last_instant_ms);
        let late: Vec<u32> = (0..activity.network.node_count() as u32).filter(is_late).collect();
        late.iter().step_by(late.len().div_ceil(STARTS).max(1)).map(|&node| self.last_beat_of(node)).collect()
    }

    /// Whether the two turns before this one took the same path. A wandering rotor may do so once by chance.
    pub(super) fn is_repeated(&self, turn: &Turn) -> bool {
        let same_before = |later: &Turn| {
            let earlier = self.turn_before(self.beat_of(later.waypoints[0].heaviest()), &mut Passed::new())?;
            self.is_same(turn, &earlier).then_some(earlier)
        };
        same_before(turn).and_then(|earlier| same_before(&earlier)).is_some()
    }

    /// The time that a turn should take at the tissues' velocities.
    pub(super) fn travel_ms(&self, turn: &Turn) -> f64 {
        let of_step = |step: &[Waypoint]| {
            let cell = step[0].cell.expect("the wave left every point but the last");
            self.rested_travel(cell)(&(step[1].position - step[0].position)) * self.slowing(&step[1])
        };
        turn.waypoints.windows(2).map(of_step).sum()
    }

    fn is_same(&self, one: &Turn, other: &Turn) -> bool {
        one.outline.is_same_as(&other.outline, self.activity.network)
    }

    fn last_beat_of(&self, node: u32) -> Waypoint {
        self.beat_of(Share { node, beat: self.activity.beats(node).len() - 1, weight: 1.0 })
    }

    fn beat_of(&self, share: Share) -> Waypoint {
        self.waypoint([Share { weight: 1.0, ..share }].into_iter().collect(), None)
    }

    fn waypoint(&self, shares: SmallVec<[Share; 3]>, cell: Option<usize>) -> Waypoint {
        let position = shares.iter().map(|share| self.activity.network.point(share.node) * share.weight).sum();
        let time_ms = shares.iter().map(|share| self.time_ms(share.node, share.beat) * share.weight).sum();
        Waypoint { shares, position, time_ms, cell }
    }

    fn time_ms(&self, node: u32, beat: usize) -> f64 {
        self.activity.beats(node)[beat].activation_ms.into()
    }

    /// The last whole turn before a point. None if the wave came from an electrode, or the way of an earlier trace.
    fn turn_before(&self, start: Waypoint, passed: &mut Passed) -> Option<Turn> {
        // For each node, its beat and the place in the trace at which it was first met.
        let mut met = HashMap::<u32, (usize, usize)>::new();
        let mut trace: Vec<Waypoint> = Vec::new();
        let mut turn = None;
        for waypoint in std::iter::successors(Some(start), |later| self.cause(later)) {
            if passed.contains(&(waypoint.node(), waypoint.heaviest().beat)) {
                break;
            }
            let met_again = waypoint.shares.iter().find_map(|share| {
                let (later_beat, index) = *met.entry(share.node).or_insert((share.beat, trace.len()));
                let lap_ms = self.time_ms(share.node, later_beat) - self.time_ms(share.node, share.beat);
                (later_beat > share.beat).then(|| (index, lap_ms, later_beat - share.beat))
            });
            trace.push(waypoint);
            if let Some((index, lap_ms, cycles)) = met_again {
                turn = Some(closed(&trace[index..], lap_ms, cycles));
                break;
            }
        }
        passed.extend(trace.iter().map(|waypoint| (waypoint.node(), waypoint.heaviest().beat)));
        turn
    }

    /// The point from which the wave came.
    fn cause(&self, waypoint: &Waypoint) -> Option<Waypoint> {
        let network = self.activity.network;
        let holds_waypoint =
            |cell: &usize| waypoint.shares.iter().all(|share| network.heart.mesh().cell(*cell).contains(&share.node));
        let longest_delay = LONGEST_DELAY_IN_TRAVELS * self.slowing(waypoint);
        let cells = network.cells_at(waypoint.shares[0].node).filter(holds_waypoint);
        let steepest = cells
            .filter_map(|cell| self.steepest_in(cell, waypoint, longest_delay))
            .max_by(|one, other| one.0.total_cmp(&other.0));
        steepest.map(|(_, earlier)| earlier).or_else(|| self.cause_after_waiting(waypoint.heaviest(), waypoint.time_ms))
    }

    /// The point of a cell's far sides to which the time falls most steeply, with that slope.
    fn steepest_in(&self, cell: usize, waypoint: &Waypoint, longest_delay: f64) -> Option<(f64, Waypoint)> {
        /// A smaller fall is rounding, in which a trace could go round for ever.
        const LEAST_FALL_MS: f64 = 1e-6;
        let (corners, travel_ms) = (self.activity.network.heart.mesh().cell(cell), self.rested_travel(cell));
        // For each corner, its beat in this wave if it has one, and whether the waypoint has a share of it.
        let (mut beats, mut is_own) = ([None; 4], [false; 4]);
        let (mut offsets, mut falls_ms) = ([Vec3::zeros(); 4], [0.0; 4]);
        for (corner, &node) in corners.iter().enumerate() {
            offsets[corner] = self.activity.network.point(node) - waypoint.position;
            let own = waypoint.shares.iter().find(|share| share.node == node).map(|share| share.beat);
            let in_this_wave = || self.beat_near(node, waypoint.time_ms, longest_delay * travel_ms(&offsets[corner]));
            (beats[corner], is_own[corner]) = (own.or_else(in_this_wave), own.is_some());
            falls_ms[corner] = beats[corner].map_or(0.0, |beat| waypoint.time_ms - self.time_ms(node, beat));
        }
        let slope = |weights: &'_ [f64; 4]| {
            let fall_ms: f64 = (0..4).map(|corner| weights[corner] * falls_ms[corner]).sum();
            let is_known = || (0..4).all(|corner| weights[corner] == 0.0 || beats[corner].is_some());
            let is_on_far_side = || (0..4).any(|corner| weights[corner] == 0.0 && is_own[corner]);
            let offset = || (0..4).map(|corner| offsets[corner] * weights[corner]).sum();
            (fall_ms > LEAST_FALL_MS && is_known() && is_on_far_side()).then(|| fall_ms / travel_ms(&offset()))
        };
        let slopes = self.grid.iter().filter_map(|weights| Some((slope(weights)?, weights)));
        let (slope, weights) = slopes.max_by(|one, other| one.0.total_cmp(&other.0))?;
        let share =
            |corner: usize| Some(Share { node: corners[corner], beat: beats[corner]?, weight: weights[corner] });
        let shares = (0..corners.len()).filter(|&corner| weights[corner] > 0.0).filter_map(share);
        Some((slope, self.waypoint(shares.collect(), Some(cell))))
    }

    /// Where the front stood still: the neighbour that fired last before a beat, unless its own pulse explains it.
    fn cause_after_waiting(&self, share: Share, before_ms: f64) -> Option<Waypoint> {
        let (activity, time_ms) = (self.activity, self.time_ms(share.node, share.beat).min(before_ms));
        let own_pulse = &activity.simulation.summary.pulses[activity.beats(share.node)[share.beat].pulse as usize];
        if (time_ms - own_pulse.time_ms).abs() <= PULSE_LATENCY_MS {
            return None;
        }
        let earlier = |(cell, node): (usize, u32)| {
            let beats_before = activity.beats(node).partition_point(|beat| f64::from(beat.activation_ms) < time_ms);
            let share = Share { node, beat: beats_before.checked_sub(1)?, weight: 1.0 };
            Some(Waypoint { cell: Some(cell), ..self.beat_of(share) })
        };
        let corners_of = |cell| activity.network.heart.mesh().cell(cell).iter().map(move |&node| (cell, node));
        let neighbours = activity.network.cells_at(share.node).flat_map(corners_of);
        let last = neighbours.filter_map(earlier).max_by(|one, other| one.time_ms.total_cmp(&other.time_ms))?;
        (time_ms - last.time_ms < activity.cycle_ms / 2.0).then_some(last)
    }

    /// A node's beat within `reach_ms` of a time.
    fn beat_near(&self, node: u32, time_ms: f64, reach_ms: f64) -> Option<usize> {
        let beats = self.activity.beats(node);
        let first = beats.partition_point(|beat| f64::from(beat.activation_ms) < time_ms - reach_ms);
        (f64::from(beats.get(first)?.activation_ms) <= time_ms + reach_ms).then_some(first)
    }

    /// The time that a rested wave takes for a vector within a conducting cell.
    fn rested_travel(&self, cell: usize) -> impl Fn(&Vec3) -> f64 + use<> {
        let heart = &self.activity.network.heart;
        heart.rested_travel(cell, heart.conducting_tissue(cell).expect("waves pass only through conducting cells"))
    }

    /// The rested velocity over that at the diastolic interval before a point's beat.
    fn slowing(&self, waypoint: &Waypoint) -> f64 {
        let (Share { node, beat, .. }, network) = (waypoint.heaviest(), self.activity.network);
        let curves = network.tissues[node as usize].and_then(|tissue| network.curves[usize::from(tissue.0)].as_ref());
        let (Some(curves), [.., before, own]) = (curves, &self.activity.beats(node)[..=beat]) else { return 1.0 };
        let di_ms = f64::from(own.activation_ms - before.repolarization_ms).max(curves.di_min_ms);
        curves.cv_cm_s.rested() / curves.cv_cm_s.at(di_ms)
    }
}

/// From a trace that ends within an element of where it began.
fn closed(trace: &[Waypoint], lap_ms: f64, cycles: usize) -> Turn {
    let mut waypoints: Vec<Waypoint> = trace.iter().rev().cloned().collect();
    // The trace may have run on beside its own beginning for a few steps.
    let gap = |waypoint: &Waypoint| (waypoint.position - trace[trace.len() - 1].position).norm();
    while waypoints.len() > 3 && gap(&waypoints[waypoints.len() - 2]) < gap(&waypoints[waypoints.len() - 1]) {
        waypoints.pop();
    }
    let (first, last) = (waypoints[0].position, waypoints.len() - 1);
    waypoints[last].position = first;
    let positions: Vec<Vec3> = waypoints.iter().map(|waypoint| waypoint.position).collect();
    Turn { outline: Outline::of(&positions), waypoints, cycle_ms: lap_ms / cycles as f64, cycles }
}

/// The weights of the corners in evenly spaced points on the sides of a triangle or a tetrahedron.
fn grid(is_volume: bool) -> Vec<[f64; 4]> {
    let (parts, corners) = if is_volume { (GRID_PARTS[1], 4) } else { (GRID_PARTS[0], 3) };
    let digits = |number: u32| [0, 1, 2, 3].map(|place| number / (parts + 1).pow(place) % (parts + 1));
    let is_on_a_side = |counts: &[u32; 4]| counts.iter().sum::<u32>() == parts && counts[..corners].contains(&0);
    let all = (0..(parts + 1).pow(corners as u32)).map(digits).filter(is_on_a_side);
    all.map(|counts| counts.map(|count| f64::from(count) / f64::from(parts))).collect()
}
