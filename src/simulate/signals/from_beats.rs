//! Signals from activation and repolarization times, without rebuilding any node's voltage.
//!
//! A beat's changes of voltage are split into those that follow its upstroke and those that lead to its end. Beats of
//! one tissue and of about one duration share both shapes. So each beat only adds its node's weights at two instants of
//! a time line, which is convolved with the shapes once.
//!
//! An upstroke is narrower than an element, so nodes would fire as separate spikes. The shapes are therefore blurred
//! over the time that a wave takes from one row of nodes to the next.

use std::collections::BTreeMap;
use std::time::Instant;

use super::{Ecg, INTERVAL_MS, LeadField, Signals, sample_count};
use crate::error::Result;
use crate::heart::Myocardium;
use crate::heart::action_potential::{ActionPotentials, FOOT_MS, SAMPLE_MS, TAIL_MS};
use crate::heart::tissue::TissueId;
use crate::parallel;
use crate::simulate::Voltage;
use crate::simulate::protocol::Schedule;

/// Electrodes that are computed together.
const GROUP: usize = 10;
/// The ratio of two neighbouring durations that have shapes of their own.
const DURATION_STEP: f64 = 1.25;
/// Between these shares of a beat, its changes pass from following the upstroke to leading to the end.
const HANDOVER: [f64; 2] = [0.1, 0.5];
/// A Gaussian of half the time between rows leaves under 1 % of the ripple that the rows would cause.
const BLUR_IN_ROWS: f64 = 0.5;
/// A longer blur would hide the waves themselves.
const LONGEST_BLUR_MS: f64 = 16.0;
/// A time line goes on this long after the end, since a beat's end shapes the voltage well before it.
const AFTER_THE_END_MS: f64 = 3000.0;

type Weights = [f64; GROUP];

/// The beats that share their shapes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    tissue: TissueId,
    /// The blur is the tissue's usual one times 2 to this power, and the APD in ms is [`DURATION_STEP`] to this one.
    blur: i32,
    duration: i32,
}

/// Blocked and ablated tissue is no source, so each stretch of time between two changes of those has its own lead field.
pub(in crate::simulate) fn signals(
    heart: &Myocardium,
    ecg: &Ecg,
    schedule: &Schedule,
    voltage: &Voltage,
) -> Result<Signals> {
    let (mut rows, mut seconds) = (Vec::new(), 0.0);
    for stretch in schedule.stretches_ms() {
        let samples = sample_count(stretch.end);
        if rows.len() < samples {
            let field = LeadField::without(heart, ecg, schedule.nodes_blocked_at(stretch.start))?;
            let started = Instant::now();
            rows.extend(potentials(heart, &field, voltage, samples)?.split_off(rows.len()));
            seconds += started.elapsed().as_secs_f64();
        }
    }
    Ok(Signals { seconds: Some(seconds), ..ecg.signals(&rows) })
}

/// The potential at each electrode, for each of the first `samples`.
fn potentials(heart: &Myocardium, field: &LeadField, voltage: &Voltage, samples: usize) -> Result<Vec<Vec<f64>>> {
    /// Two time lines for each of about as many classes.
    const CLASSES: f64 = 30.0;
    let bytes = samples as f64 * (2.0 * CLASSES * size_of::<Weights>() as f64 + 32.0 * field.electrodes as f64);
    crate::memory::check(bytes, || format!("recording {samples} samples"), "simulate a shorter time")?;
    let blurs = Blurs::new(heart, field, voltage);
    let of_group = |first: usize| {
        let lines = time_lines(field, voltage, &blurs, first, samples);
        let convolved: Vec<Vec<Weights>> = parallel::map_owned(&lines, |(class, lines)| {
            convolve(lines, &voltage.shapes[class.tissue], class.apd_ms(), blurs.ms(class), samples)
        });
        convolved.iter().fold(vec![[0.0; GROUP]; samples], |mut sum, part| {
            sum.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, part)| *sum += part);
            sum
        })
    };
    let groups: Vec<Vec<Weights>> = (0..field.electrodes).step_by(GROUP).map(of_group).collect();
    let row = |sample: usize| groups.iter().flat_map(|group| group[sample]).take(field.electrodes).collect();
    Ok((0..samples).map(row).collect())
}

impl Class {
    fn apd_ms(&self) -> f64 {
        DURATION_STEP.powi(self.duration)
    }
}

/// The standard deviation of the blur for each tissue, and how much longer it is at each node of a graded mesh.
struct Blurs {
    usual_ms: BTreeMap<TissueId, f64>,
    doublings: Vec<i32>,
}

impl Blurs {
    fn new(heart: &Myocardium, field: &LeadField, voltage: &Voltage) -> Self {
        /// Nodes on a boundary stand for half as much, which is no finer mesh.
        const LEAST_DOUBLINGS: f64 = 0.8;
        let dimension = if heart.mesh().is_volume() { 3.0 } else { 2.0 };
        let sources = || voltage.conducting_nodes().filter(|&(node, _)| field.node_measures[node] > 0.0);
        let spacings: Vec<f64> = field.node_measures.iter().map(|measure| measure.log2() / dimension).collect();
        let mut sums: BTreeMap<TissueId, [f64; 2]> = BTreeMap::new();
        for (node, tissue) in sources() {
            let [sum, count] = sums.entry(tissue).or_default();
            (*sum, *count) = (*sum + spacings[node], *count + 1.0);
        }
        let mut doublings = vec![0; spacings.len()];
        for (node, tissue) in sources() {
            let own = spacings[node] - sums[&tissue][0] / sums[&tissue][1];
            doublings[node] = if own.abs() < LEAST_DOUBLINGS { 0 } else { own.round() as i32 };
        }
        let usual_ms = |(id, [sum, count]): (TissueId, [f64; 2])| {
            // On an adapted mesh, a wave takes as long over an edge in any direction.
            let along =
                heart.mean_velocity(id).or(heart.tissue(id).cv_l()).map_or(f64::INFINITY, |cv| cv.cm_per_s() / 100.0);
            let mean_mm_per_ms = along * heart.mean_ratio(id).unwrap_or(heart.ratio_of(id)).powf(1.0 - 1.0 / dimension);
            (id, BLUR_IN_ROWS * (sum / count).exp2() * heart.mesh().unit.mm() / mean_mm_per_ms)
        };
        Self { usual_ms: sums.into_iter().map(usual_ms).collect(), doublings }
    }

    fn ms(&self, class: &Class) -> f64 {
        (self.usual_ms[&class.tissue] * 2f64.powi(class.blur)).clamp(SAMPLE_MS, LONGEST_BLUR_MS)
    }
}

/// For each class, the weights of the electrodes from `first` on that are activated and repolarized at each sample.
fn time_lines(
    field: &LeadField,
    voltage: &Voltage,
    blurs: &Blurs,
    first: usize,
    samples: usize,
) -> BTreeMap<Class, [Vec<Weights>; 2]> {
    let (mut lines, length) = (BTreeMap::new(), samples + (AFTER_THE_END_MS / INTERVAL_MS) as usize);
    for (node, tissue) in voltage.conducting_nodes().filter(|&(node, _)| field.node_measures[node] > 0.0) {
        let weights: Weights =
            std::array::from_fn(|lane| field.of_node(node).get(first + lane).copied().unwrap_or(0.0));
        for beat in voltage.activations.of(node) {
            let [start_ms, apd_ms] = voltage.span_ms(beat, &voltage.shapes[tissue]);
            for (duration, share) in between(apd_ms.ln() / DURATION_STEP.ln()) {
                let class = Class { tissue, blur: blurs.doublings[node], duration: duration as i32 };
                let pair = lines.entry(class).or_insert_with(|| [(); 2].map(|()| vec![[0.0; GROUP]; length]));
                for (line, time_ms) in pair.iter_mut().zip([start_ms, start_ms + apd_ms]) {
                    for (sample, part) in
                        between(time_ms / INTERVAL_MS).into_iter().filter(|&(sample, _)| sample < length)
                    {
                        add(&mut line[sample], &weights, share * part);
                    }
                }
            }
        }
    }
    lines
}

/// The two whole numbers around a place that is not negative, each with its share.
fn between(place: f64) -> [(usize, f64); 2] {
    let below = place as usize;
    [(below, 1.0 - (place - below as f64)), (below + 1, place - below as f64)]
}

#[inline(always)]
fn add(sum: &mut Weights, weights: &Weights, factor: f64) {
    sum.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += factor * weight);
}

/// The potentials that one class causes at each sample.
fn convolve(
    lines: &[Vec<Weights>; 2],
    shapes: &ActionPotentials,
    apd_ms: f64,
    blur_ms: f64,
    samples: usize,
) -> Vec<Weights> {
    let (changes, lead) = blurred_changes(shapes, apd_ms, blur_ms);
    let late_share = |index: usize| {
        let share_of_beat = (index as f64 - lead as f64) * INTERVAL_MS / apd_ms;
        ((share_of_beat - HANDOVER[0]) / (HANDOVER[1] - HANDOVER[0])).clamp(0.0, 1.0)
    };
    let early = changes.iter().enumerate().map(|(index, change)| change * (1.0 - late_share(index)));
    let late = changes.iter().enumerate().map(|(index, change)| change * late_share(index));
    let kernels: [Vec<f64>; 2] = [early.collect(), late.collect()];
    let origins = [lead, lead + whole_samples(apd_ms)];

    // Changes before time 0 count too, so the sums begin that much earlier.
    let mut sums = vec![[0.0; GROUP]; origins[1] + samples];
    for ((line, kernel), origin) in lines.iter().zip(&kernels).zip(origins) {
        let taps = kernel.iter().position(|&tap| tap != 0.0).unwrap_or(0)
            ..kernel.iter().rposition(|&tap| tap != 0.0).map_or(0, |last| last + 1);
        for (sample, weights) in line.iter().enumerate().filter(|(_, weights)| **weights != [0.0; GROUP]) {
            let targets = sums.iter_mut().skip(origins[1] - origin + sample + taps.start);
            targets.zip(&kernel[taps.clone()]).for_each(|(sum, &tap)| add(sum, weights, tap));
        }
    }
    for sample in 1..sums.len() {
        let before = sums[sample - 1];
        add(&mut sums[sample], &before, 1.0);
    }
    sums.split_off(origins[1])
}

fn whole_samples(time_ms: f64) -> usize {
    (time_ms / INTERVAL_MS).round() as usize
}

/// The change of the blurred voltage up to each sample from the one before, and the index of the upstroke's sample.
fn blurred_changes(shapes: &ActionPotentials, apd_ms: f64, blur_ms: f64) -> (Vec<f64>, usize) {
    /// In standard deviations, and the points on each side at which the Gaussian is taken.
    const REACH: f64 = 3.5;
    let points = (REACH * blur_ms / SAMPLE_MS).ceil() as usize;
    let gaussian: Vec<f64> =
        (0..=2 * points).map(|i| (-0.5 * ((i as f64 - points as f64) * SAMPLE_MS / blur_ms).powi(2)).exp()).collect();
    let total: f64 = gaussian.iter().sum();
    let lead = whole_samples(FOOT_MS + REACH * blur_ms) + 1;
    let (length, fine) = (2 * lead + whole_samples(apd_ms + TAIL_MS), (INTERVAL_MS / SAMPLE_MS) as usize);
    // The late changes are placed by whole samples, so the shape must end on one.
    let apd_ms = whole_samples(apd_ms) as f64 * INTERVAL_MS;
    let since_ms = |index: usize| (index as f64 - (points + lead * fine) as f64) * SAMPLE_MS;
    let sharp: Vec<f64> =
        (0..=length * fine + 2 * points).map(|index| shapes.above_rest_mv(since_ms(index), apd_ms)).collect();
    let blur = |window: &[f64]| window.iter().zip(&gaussian).map(|(value, weight)| value * weight).sum::<f64>() / total;
    let blurred: Vec<f64> =
        [0.0].into_iter().chain(sharp.windows(gaussian.len()).step_by(fine).map(blur)).chain([0.0]).collect();
    (blurred.windows(2).map(|pair| pair[1] - pair[0]).collect(), lead)
}
