//! How strong a stimulus a cell gets: the usual one if that is enough, and else one well above its own threshold.

/// The length of every stimulus.
pub(crate) const DURATION_MS: f64 = 1.0;
/// In uA/cm2, as in the paper's scripts.
pub(crate) const USUAL: f64 = 40.0;
/// In uA/cm2. In 1 ms it would raise a potential by half a volt.
pub(crate) const STRONGEST: f64 = 500.0;
/// A stimulus is strong enough if it is this many times the threshold. A weaker one fails in a cell that has not fully
/// recovered, and so makes the refractory period seem longer than it is.
const LEAST_MARGIN: f64 = 4.0 / 3.0;
/// Where the usual stimulus is too weak, this many times the threshold takes its place.
const MARGIN: f64 = 1.5;
/// The threshold is found to within this factor.
const RESOLUTION: f64 = 1.05;

/// The stimulus for a cell, or none if no current `excites` it.
///
/// Currents are tried from the weakest up, because a very strong one may blow a run up.
pub(crate) fn sufficient<E>(mut excites: impl FnMut(f64) -> Result<bool, E>) -> Result<Option<f64>, E> {
    let mut current = USUAL / LEAST_MARGIN;
    if excites(current)? {
        return Ok(Some(USUAL));
    }
    while current * RESOLUTION <= STRONGEST {
        current *= RESOLUTION;
        if excites(current)? {
            return Ok(Some((MARGIN * current).round().min(STRONGEST)));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_stimulus_is_kept_unless_it_is_close_to_the_threshold() {
        let for_threshold = |threshold: f64| sufficient::<()>(|current| Ok(current >= threshold)).unwrap();
        assert_eq!([10.0, 29.0, 600.0].map(for_threshold), [Some(USUAL), Some(USUAL), None]);
        for threshold in [31.0, 41.0, 100.0, 300.0] {
            assert!((1.48..1.6).contains(&(for_threshold(threshold).unwrap() / threshold)), "{threshold}");
        }
    }
}
