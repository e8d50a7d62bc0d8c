//! The conductivity that gives a target CV.

use crate::error::{Error, ErrorKind, Result};

/// The relative error in CV at which a search ends.
pub(super) const TOLERANCE: f64 = 1e-3;
/// The search takes three to five trials where the mesh resolves the wave.
const MOST_TRIALS: usize = 30;
/// No trial changes the conductivity by a larger factor.
const LONGEST_STRIDE: f64 = 16.0;
/// Without discretization error, CV is proportional to this power of the conductivity.
const CONTINUUM_POWER: f64 = 0.5;

/// Secant steps on the logarithms, kept within the bracket found so far. `speed` is none where the wave dies.
pub(super) fn search(target: f64, mut sigma: f64, speed: impl Fn(f64) -> Result<Option<f64>>) -> Result<f64> {
    let (mut too_low, mut too_high) = (0.0, f64::INFINITY);
    let mut closest: Option<(f64, f64)> = None;
    for _ in 0..MOST_TRIALS {
        let reached = speed(sigma)?;
        if reached.is_some_and(|reached| (reached / target - 1.0).abs() <= TOLERANCE) {
            return Ok(sigma);
        }
        *(if reached.is_some_and(|reached| reached > target) { &mut too_high } else { &mut too_low }) = sigma;
        let stride = match (reached, closest) {
            (None, None) if sigma > super::spec::SIGMA_RANGE.end() / LONGEST_STRIDE => break,
            (None, _) => LONGEST_STRIDE,
            (Some(reached), closest) => {
                let power = closest.map(|(other, speed)| (reached / speed).ln() / (sigma / other).ln());
                (target / reached).powf(power.filter(|power| *power > 0.0).unwrap_or(CONTINUUM_POWER).recip())
            }
        };
        let is_closer =
            |reached: &f64| closest.is_none_or(|(_, speed)| (reached - target).abs() < (speed - target).abs());
        closest = reached.filter(is_closer).map(|reached| (sigma, reached)).or(closest);
        sigma *= stride.clamp(LONGEST_STRIDE.recip(), LONGEST_STRIDE);
        if !(too_low < sigma && sigma < too_high) {
            sigma = f64::sqrt(too_low * too_high);
        }
        if !super::spec::SIGMA_RANGE.contains(&sigma) {
            break;
        }
    }
    Err(match closest {
        Some((sigma, speed)) => {
            let cause =
                format!("no conductivity gives {target} cm/s: the closest is {speed:.2} cm/s, at {sigma:.4} mS/cm");
            Error::new(cause)
                .cure("check the target; a slow wave dies on a coarse patch, so try a shorter `resolution`")
        }
        None => Error::new("no wave travels at any conductivity")
            .cure("the likely cause is a cell that is too weak to excite its neighbours"),
    }
    .of_kind(ErrorKind::Model))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Like a coarse mesh: too fast when slow, and blocked below 0.01 mS/cm.
    fn coarse(sigma: f64) -> Result<Option<f64>> {
        Ok((sigma > 0.01).then(|| 60.0 * sigma.sqrt() + 10.0 * (1.0 - 0.005 / sigma)))
    }

    #[test]
    fn any_reachable_target_is_found_from_any_start() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..500 {
            let (target, start) = (11.5 + 300.0 * random.f64().powi(4), 10f64.powf(5.0 * random.f64() - 4.0));
            let reached = coarse(search(target, start, coarse).unwrap()).unwrap().unwrap();
            assert!((reached / target - 1.0).abs() <= TOLERANCE);
        }
    }

    #[test]
    fn a_target_below_the_block_is_refused_with_the_closest_speed() {
        let message = search(5.0, 1.0, coarse).unwrap_err().to_string();
        assert!(message.contains("the closest is 11.00 cm/s"), "{message}");
    }
}
