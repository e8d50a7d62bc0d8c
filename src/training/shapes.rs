//! Records a cell's propagated action potential after each of several diastolic intervals.

use crate::cell::Myocyte;
use crate::error::Result;
use crate::heart::action_potential::{ActionPotentials, FOOT_MS, SAMPLE_MS, Shape, TAIL_MS};
use crate::parallel;
use crate::simulate::monodomain::{Run, Strand};

/// In mS/cm. The shape in time of a travelling beat does not depend on it.
const SIGMA: f64 = 1.0;
/// A strand of 9.6 mm, of which 2 mm are stimulated, and the node that is far from both that and the end.
const SPACING_CM: f64 = 0.01;
const NODES: usize = 96;
const STIMULATED: usize = 20;
const RECORDED: usize = 60;
/// At the stimulus. Shapes change most at the shortest ones, and those that start no wave are left out.
const INTERVALS_MS: [f64; 7] = [20.0, 40.0, 60.0, 90.0, 140.0, 240.0, 450.0];
/// A wave that has not arrived by then has died, and no beat lasts longer than this.
const LATEST_ARRIVAL_MS: f64 = 100.0;
const LONGEST_BEAT_MS: f64 = 3000.0;

/// A potential at rising times.
struct Trace(Vec<[f64; 2]>);

impl Trace {
    fn at(&self, time_ms: f64) -> f64 {
        let next = self.0.partition_point(|sample| sample[0] < time_ms).clamp(1, self.0.len() - 1);
        let ([t0, v0], [t1, v1]) = (self.0[next - 1], self.0[next]);
        v0 + (v1 - v0) * ((time_ms - t0) / (t1 - t0)).clamp(0.0, 1.0)
    }
}

/// None if no beat travels and ends.
pub(super) fn measure(myocyte: &Myocyte) -> Result<Option<ActionPotentials>> {
    let strand = Strand::new(&[(myocyte, NODES)], SIGMA, SPACING_CM, STIMULATED)?;
    let mut paced = strand.start();
    let mut unpaced = paced.clone();
    let at_rest = Trace(vec![[0.0, myocyte.rest.potential], [1.0, myocyte.rest.potential]]);
    let Some((rested, repolarized_ms)) = shape(&mut paced, &at_rest)?.zip(paced.node(0).repolarization_ms()) else {
        return Ok(None);
    };

    unpaced.stimulate();
    let (mut branches, mut without) = (Vec::new(), Trace(Vec::new()));
    for di_ms in INTERVALS_MS {
        record(&mut unpaced, &mut without, |run| run.time_ms() >= repolarized_ms + di_ms)?;
        branches.push(unpaced.clone());
    }
    let premature: Vec<Option<Shape>> =
        parallel::map_owned(branches, |mut branch| shape(&mut branch, &without)).into_iter().collect::<Result<_>>()?;
    Ok(Some(ActionPotentials::new(myocyte.rest.potential, premature.into_iter().flatten().chain([rested]).collect())))
}

/// Stimulates now. `without` is the potential that there would have been otherwise.
fn shape(run: &mut Run, without: &Trace) -> Result<Option<Shape>> {
    let (before, start_ms, mut trace) = (run.node(RECORDED), run.time_ms(), Trace(Vec::new()));
    let has_fired = |run: &Run| run.node(RECORDED).activations > before.activations;
    run.stimulate();
    record(run, &mut trace, |run| match run.node(RECORDED).repolarization_ms() {
        _ if !has_fired(run) => run.time_ms() > start_ms + LATEST_ARRIVAL_MS,
        Some(end_ms) => run.time_ms() > end_ms + TAIL_MS,
        None => run.time_ms() > start_ms + LONGEST_BEAT_MS,
    })?;
    let beat = run.node(RECORDED);
    let Some(apd_ms) = beat.apd_ms.filter(|_| has_fired(run)) else { return Ok(None) };
    let sample = |index: usize| {
        let since_ms = index as f64 * SAMPLE_MS - FOOT_MS;
        let time_ms = (beat.last_activation_ms + since_ms).max(start_ms);
        // What is left of the tail fades out, so that a beat ends where it began.
        let fade = (2.0 * (apd_ms + TAIL_MS - since_ms) / TAIL_MS).min(1.0);
        (fade * (trace.at(time_ms) - without.at(time_ms))) as f32
    };
    let samples_mv = (0..=((FOOT_MS + apd_ms + TAIL_MS) / SAMPLE_MS) as usize).map(sample).collect();
    Ok(Some(Shape {
        di_ms: before.repolarization_ms().map(|end_ms| beat.last_activation_ms - end_ms),
        apd_ms,
        samples_mv,
    }))
}

fn record(run: &mut Run, trace: &mut Trace, done: impl Fn(&Run) -> bool) -> Result<()> {
    /// Whole numbers of the steps around and between upstrokes.
    const EVERY_MS: [f64; 2] = [0.125, 0.5];
    while !done(run) {
        trace.0.push([run.time_ms(), run.potential(RECORDED)]);
        run.advance_to(run.time_ms() + EVERY_MS[usize::from(run.is_quiet())])?;
    }
    Ok(())
}
