//! The paper's restitution protocol: APD in a lone cell and CV on a strand, after one premature stimulus.
//!
//! Both curves are over the DI of the lone cell: the coupling interval minus the APD of the last basic beat. That is
//! the DI at the stimulus. Further along the strand it is longer, because a premature wave is slow.

use std::convert::Infallible;

use super::pacing::{Pacing, advance, beat};
use crate::cell::{CellModel, LoneCell, LoneRun, Myocyte, stimulus};
use crate::error::{Error, ErrorKind, Result};
use crate::heart::restitution::{Curve, Restitution};
use crate::parallel;
use crate::progress::{Progress, check_cancelled};
use crate::simulate::monodomain::{Run, Strand};

/// From one coupling interval to the next.
const DECREMENT_MS: f64 = 10.0;
const SPACING_CM: f64 = 0.005;
/// 4 cm, of which 0.1 cm is stimulated.
const STRAND_NODES: usize = 801;
const STIMULATED_NODES: usize = 21;
/// A wave that gets here, 4 mm beyond the stimulus, travels by itself.
const CLEAR_OF_STIMULUS: usize = 100;
/// The centres of the strand's halves.
const ELECTRODES: [usize; 2] = [200, 600];
/// A wave that takes longer to reach the second electrode is slower than 1 cm/s.
const SLOWEST_MS: f64 = 3000.0;

/// A strand that is faster than usual is used only if its stimulus is this many times its threshold.
const FAST_MARGIN: f64 = 2.0;
/// Between two speeds that differ by less than this share, a straight line is within about a tenth of it.
const FLAT: f64 = 0.01;

/// The steps of progress that [`measure`] reports.
pub(super) fn steps(pacing: &Pacing) -> u64 {
    u64::from(pacing.beats) + couplings(pacing).count() as u64
}

/// The stimulus for a cell: the usual one, unless that is not safely above the threshold of a strand of conductivity
/// `sigma`. A cell that starts no wave at all keeps the usual one, and the experiments then say what fails.
pub(super) fn sufficient_stimulus(model: &CellModel, myocyte: &Myocyte, sigma: f64) -> f64 {
    // The usual stimulus is part of a built-in model's published protocol, so there it needs no margin.
    if matches!(model, CellModel::Preset(_)) && starts_a_wave(myocyte, stimulus::USUAL, sigma) {
        return stimulus::USUAL;
    }
    let Ok(sufficient) = stimulus::sufficient(|current| Ok::<_, Infallible>(starts_a_wave(myocyte, current, sigma)));
    sufficient.unwrap_or(stimulus::USUAL)
}

/// Whether a pulse of `current` starts a wave in a rested strand. A run that blows up does not.
fn starts_a_wave(myocyte: &Myocyte, current: f64, sigma: f64) -> bool {
    let myocyte = Myocyte { stimulus: current, ..myocyte.clone() };
    let has_arrived = |run: &Run| run.node(CLEAR_OF_STIMULUS).activations > 0;
    strand(&myocyte, sigma).is_ok_and(|strand| {
        let mut run = strand.start();
        run.stimulate();
        run.advance_until(SLOWEST_MS, |run| has_arrived(run) || run.is_quiet()).is_ok() && has_arrived(&run)
    })
}

/// The curves of a strand of conductivity `sigma`. `usual_sigma` is the one that the stimulus was chosen for.
///
/// A fast strand drains the charge from its stimulated end, so that early stimuli fail and DI_min comes out too long.
/// But conductivity only stretches lengths, by its square root. So a strand that is too fast for its stimulus is
/// replaced by the usual one, whose velocities are then scaled.
pub(super) fn measure(
    myocyte: &Myocyte,
    sigma: f64,
    usual_sigma: f64,
    pacing: &Pacing,
    progress: &dyn Progress,
) -> Result<Restitution> {
    let is_too_fast = sigma > usual_sigma && !starts_a_wave(myocyte, myocyte.stimulus / FAST_MARGIN, sigma);
    let strand_sigma = if is_too_fast { usual_sigma } else { sigma };
    let curves = measure_on(&LoneCell::new(myocyte), &strand(myocyte, strand_sigma)?, pacing, progress)?;
    let mut curves = curves.ok_or_else(|| {
        Error::new(format!("no wave travels along a strand of {sigma} mS/cm for each of the basic beats"))
            .of_kind(ErrorKind::Model)
            .cure("the likely cause is a cell that is too weak to excite its neighbours, or has no time to recover")
    })?;
    let stretch = (sigma / strand_sigma).sqrt();
    curves.cv_cm_s.samples.iter_mut().for_each(|[_, cv]| *cv *= stretch);
    Ok(curves)
}

pub(super) fn strand(myocyte: &Myocyte, sigma: f64) -> Result<Strand<'_>> {
    Strand::new(&[(myocyte, STRAND_NODES)], sigma, SPACING_CM, STIMULATED_NODES)
}

/// Conditions the cell and the strand once, and branches each premature beat from there.
/// None if the strand does not follow the basic beats.
pub(super) fn measure_on(
    cell: &LoneCell,
    strand: &Strand,
    pacing: &Pacing,
    progress: &dyn Progress,
) -> Result<Option<Restitution>> {
    let (mut cell, mut strand) = (cell.start(), strand.start());
    for _ in 1..pacing.beats {
        strand.stimulate();
        let end_ms = strand.time_ms() + pacing.cycle_ms;
        let (of_cell, of_strand) = parallel::join(|| beat(&mut cell, pacing.cycle_ms), || strand.advance_to(end_ms));
        of_cell.and(of_strand)?;
        check_cancelled(progress)?;
        progress.advance(1);
    }
    let basic_apd_ms = beat(&mut cell.clone(), pacing.cycle_ms)?;
    let last_basic_ms = strand.time_ms();
    cell.stimulate();
    strand.stimulate();
    let mut branches = Vec::new();
    for coupling_ms in couplings(pacing).rev().filter(|&coupling_ms| coupling_ms > basic_apd_ms) {
        advance(&mut cell, last_basic_ms + coupling_ms)?;
        strand.advance_to(last_basic_ms + coupling_ms)?;
        branches.push((coupling_ms - basic_apd_ms, cell.clone(), strand.clone()));
    }
    progress.advance((1 + couplings(pacing).count() - branches.len()) as u64);

    let speeds = speeds(branches.len(), pacing.timed_every, progress, |branch| {
        check_cancelled(progress)?;
        premature_speed(branches[branch].2.clone(), pacing.beats + 1)
    });
    let premature = |((di_ms, mut cell, _), speed): ((f64, LoneRun, Run), Result<Option<f64>>)| {
        speed?.map(|speed| Ok([di_ms, beat(&mut cell, pacing.cycle_ms)?, speed])).transpose()
    };
    let answers: Vec<Result<Option<[f64; 3]>>> = parallel::map_owned(branches.into_iter().zip(speeds), premature);
    // The protocol shortens the interval until a beat fails.
    let mut samples = answers.into_iter().rev().map_while(Result::transpose).collect::<Result<Vec<_>>>()?;
    samples.reverse();
    let curve = |column: usize| Curve { samples: samples.iter().map(|sample| [sample[0], sample[column]]).collect() };
    Ok(samples.first().map(|first| Restitution { apd_ms: curve(1), cv_cm_s: curve(2), di_min_ms: first[0] }))
}

/// The speeds of `count` premature waves, by rising interval. The last wave is timed, and every so many before it.
/// Those in between are interpolated where the curve is flat, and else are timed too.
fn speeds(
    count: usize,
    timed_every: usize,
    progress: &dyn Progress,
    time: impl Fn(usize) -> Result<Option<f64>> + Sync,
) -> Vec<Result<Option<f64>>> {
    let steps_to_timed = |wave: usize| (count - 1 - wave) % timed_every;
    let time = |wave: usize| time(wave).inspect(|_| progress.advance(1));
    let timed: Vec<_> = parallel::map(0..count, |wave| (steps_to_timed(wave) == 0).then(|| time(wave)));
    let interpolated = |wave: usize| {
        let next = wave + steps_to_timed(wave);
        let speed = |wave: usize| timed[wave].clone()?.ok()?;
        let (earlier, later) = (speed(next.checked_sub(timed_every)?)?, speed(next)?);
        let share = steps_to_timed(wave) as f64 / timed_every as f64;
        ((earlier / later - 1.0).abs() < FLAT).then_some(later + share * (earlier - later))
    };
    let speed = |wave: usize| match (timed[wave].clone(), interpolated(wave)) {
        (Some(timed), _) => timed,
        (None, Some(speed)) => {
            progress.advance(1);
            Ok(Some(speed))
        }
        (None, None) => time(wave),
    };
    parallel::map(0..count, speed)
}

/// From the basic cycle length down.
fn couplings(pacing: &Pacing) -> impl DoubleEndedIterator<Item = f64> {
    (0..(pacing.cycle_ms / DECREMENT_MS).ceil() as u32).map(|step| pacing.cycle_ms - f64::from(step) * DECREMENT_MS)
}

/// Stimulates now, and times the strand's wave number `wave` between the electrodes, in cm/s.
fn premature_speed(mut strand: Run, wave: u32) -> Result<Option<f64>> {
    let arrived = |run: &Run| ELECTRODES.iter().all(|&node| run.node(node).activations == wave);
    strand.stimulate();
    strand.advance_until(strand.time_ms() + SLOWEST_MS, |run| arrived(run) || run.is_quiet())?;
    let [near, far] = ELECTRODES.map(|node| strand.node(node).last_activation_ms);
    let distance_cm = (ELECTRODES[1] - ELECTRODES[0]) as f64 * SPACING_CM;
    Ok((arrived(&strand) && far > near).then(|| 1000.0 * distance_cm / (far - near)))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::progress::Silent;

    #[test]
    fn only_the_flat_part_of_a_curve_is_interpolated() {
        let exact = |wave: usize| (wave >= 3).then(|| 60.0 - 40.0 * (-(wave as f64) / 6.0).exp());
        for (timed_every, most_timed) in [(1, 72), (5, 40)] {
            let timed = AtomicUsize::new(0);
            let ours = speeds(72, timed_every, &Silent, |wave| {
                timed.fetch_add(1, Ordering::Relaxed);
                Ok(exact(wave))
            });
            assert!(timed.into_inner() <= most_timed);
            for (wave, speed) in ours.into_iter().enumerate() {
                let (speed, exact) = (speed.unwrap(), exact(wave));
                assert!(speed == exact || timed_every > 1 && (speed.unwrap() / exact.unwrap() - 1.0).abs() < 1e-3);
            }
        }
    }
}
