//! The paper's restitution protocol: APD in a lone cell and CV on a strand, after one premature stimulus.
//!
//! Both curves are over the DI of the lone cell: the coupling interval minus the APD of the last basic beat. That is
//! the DI at the stimulus. Further along the strand it is longer, because a premature wave is slow.

use rayon::prelude::*;

use super::pacing::{Pacing, beat};
use crate::cell::Myocyte;
use crate::error::{Error, ErrorKind, Result};
use crate::heart::restitution::{Curve, Restitution};
use crate::progress::{Progress, check_cancelled};
use crate::simulate::monodomain::{Preparation, Run};

/// From one coupling interval to the next.
const DECREMENT_MS: f64 = 10.0;
const SPACING_CM: f64 = 0.005;
/// 4 cm, of which 0.1 cm is stimulated.
const STRAND_NODES: usize = 801;
const STIMULATED_NODES: usize = 21;
/// The centres of the strand's halves.
const ELECTRODES: [usize; 2] = [200, 600];
/// A wave that takes longer to reach the second electrode is slower than 1 cm/s.
const SLOWEST_MS: f64 = 3000.0;

/// The steps of progress that [`measure`] reports.
pub(super) fn steps(pacing: &Pacing) -> u64 {
    u64::from(pacing.beats) + couplings(pacing).count() as u64
}

/// Conditions a cell and a strand of conductivity `sigma` once, and branches each premature beat from there.
pub(super) fn measure(myocyte: &Myocyte, sigma: f64, pacing: &Pacing, progress: &dyn Progress) -> Result<Restitution> {
    let strand = strand(myocyte, sigma)?;
    measure_on(&Preparation::lone_cell(myocyte)?, &strand, pacing, progress)?.ok_or_else(|| {
        Error::new(format!("no wave travels along a strand of {sigma} mS/cm for each of the basic beats")).of_kind(ErrorKind::Model).cure(
            "the likely cause is a cell that its `parameters` leave too weak, a `pacing.stimulus` too small for this \
             conductivity, a `pacing.cycle_length` too short, or a `sigma_l` in the wrong unit",
        )
    })
}

pub(super) fn strand(myocyte: &Myocyte, sigma: f64) -> Result<Preparation<'_>> {
    Preparation::strand(&[(myocyte, STRAND_NODES)], sigma, SPACING_CM, STIMULATED_NODES)
}

/// None if the strand does not follow the basic beats.
pub(super) fn measure_on(
    cell: &Preparation,
    strand: &Preparation,
    pacing: &Pacing,
    progress: &dyn Progress,
) -> Result<Option<Restitution>> {
    let (mut cell, mut strand) = (cell.start(), strand.start());
    for _ in 1..pacing.beats {
        beat(&mut cell, pacing.cycle_ms)?;
        strand.stimulate();
        strand.advance_to(strand.time_ms() + pacing.cycle_ms)?;
        check_cancelled(progress)?;
        progress.advance(1);
    }
    let basic_apd_ms = beat(&mut cell.clone(), pacing.cycle_ms)?;
    let last_basic_ms = cell.time_ms();
    cell.stimulate();
    strand.stimulate();
    let mut branches = Vec::new();
    for coupling_ms in couplings(pacing).rev().filter(|&coupling_ms| coupling_ms > basic_apd_ms) {
        cell.advance_to(last_basic_ms + coupling_ms)?;
        strand.advance_to(last_basic_ms + coupling_ms)?;
        branches.push((coupling_ms - basic_apd_ms, cell.clone(), strand.clone()));
    }
    progress.advance((1 + couplings(pacing).count() - branches.len()) as u64);

    let premature = |(di_ms, mut cell, strand): (f64, Run, Run)| {
        let speed = premature_speed(strand, pacing.beats + 1)?;
        check_cancelled(progress)?;
        progress.advance(1);
        speed.map(|speed| Ok([di_ms, beat(&mut cell, pacing.cycle_ms)?, speed])).transpose()
    };
    let answers: Vec<Result<Option<[f64; 3]>>> = branches.into_par_iter().map(premature).collect();
    // The protocol shortens the interval until a beat fails.
    let mut samples = answers.into_iter().rev().map_while(Result::transpose).collect::<Result<Vec<_>>>()?;
    samples.reverse();
    let curve = |column: usize| Curve { samples: samples.iter().map(|sample| [sample[0], sample[column]]).collect() };
    Ok(samples.first().map(|first| Restitution { apd_ms: curve(1), cv_cm_s: curve(2), di_min_ms: first[0] }))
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
