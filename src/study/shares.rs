//! Shares of runs and their differences, each with a 95 % interval.
//!
//! Runs from one site tend to end alike, and so do those of one heart. So an interval goes by how much the sites or the
//! hearts differ, and is never narrower than if every trial were independent.

use std::fmt;

use serde::{Deserialize, Serialize};

/// 95 % of a normal distribution lie within this many standard deviations.
const Z: f64 = 1.959_964;

/// How many of some runs ended in one way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    /// The runs that did.
    pub count: usize,
    /// All runs.
    pub runs: usize,
    /// The one over the other, from 0 to 1.
    pub share: f64,
    /// The lower end of its 95 % interval.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Share {
    /// From the count and the runs of each site or heart. Each trial has `repeats` runs, which count as one.
    ///
    /// The interval is Wilson's, for the number of independent runs that would vary as much.
    pub(crate) fn of_groups(groups: &[[usize; 2]], repeats: u32) -> Self {
        let [count, runs] = [0, 1].map(|column| groups.iter().map(|group| group[column]).sum::<usize>());
        if runs == 0 {
            return Self { high: 1.0, ..Self::default() };
        }
        let (share, group_count) = (count as f64 / runs as f64, groups.len() as f64);
        let squares: f64 = groups.iter().map(|&[count, runs]| (count as f64 - share * runs as f64).powi(2)).sum();
        let variance = squares * group_count / (group_count - 1.0).max(1.0) / (runs as f64).powi(2);
        let trials = runs as f64 / f64::from(repeats);
        let independent =
            if variance > 0.0 { (share * (1.0 - share) / variance).max(group_count).min(trials) } else { trials };

        let pull = Z * Z / independent;
        let middle = (share + pull / 2.0) / (1.0 + pull);
        let reach = Z * ((share * (1.0 - share) + pull / 4.0) / independent).sqrt() / (1.0 + pull);
        Self { count, runs, share, low: (middle - reach).clamp(0.0, share), high: (middle + reach).clamp(share, 1.0) }
    }
}

/// Such as "12 of 48 (25 %, 95 % interval 14 to 41 %)".
impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [share, low, high] = [self.share, self.low, self.high].map(|part| 100.0 * part);
        write!(f, "{} of {} ({share:.0} %, 95 % interval {low:.0} to {high:.0} %)", self.count, self.runs)
    }
}

/// One share minus another that was found from the same sites. It lies from -1 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The mean over the sites, or over the hearts.
    pub mean: f64,
    /// The lower end of its 95 % interval.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Difference {
    /// From the differences at each site of each heart. There is at least one.
    pub(crate) fn of_hearts(hearts: &[Vec<f64>]) -> Self {
        let means: Vec<f64> = hearts.iter().map(|sites| mean(sites)).collect();
        let ([mut low, mut high], mean) = (interval_over_sites(&hearts.concat()), mean(&means));
        if let freedom @ 1.. = means.len() - 1 {
            let variance = means.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / freedom as f64;
            let reach = students_t(freedom) * (variance / means.len() as f64).sqrt();
            (low, high) = (low.min(mean - reach), high.max(mean + reach));
        }
        Self { mean, low: low.clamp(-1.0, mean), high: high.clamp(mean, 1.0) }
    }
}

/// Such as "-40 points (-62 to -15)".
impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        let [mean, low, high] = [self.mean, self.low, self.high].map(|part| (100.0 * part).round() + 0.0);
        write!(f, "{mean:+} points ({low:+} to {high:+})")
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// After Bonett and Price, who add one pair that differs each way. A few sites that agree then prove little.
fn interval_over_sites(differences: &[f64]) -> [f64; 2] {
    let padded = [differences, &[-1.0, 1.0]].concat();
    let middle = mean(&padded);
    let variance = mean(&Vec::from_iter(padded.iter().map(|own| (own - middle).powi(2))));
    let reach = Z * (variance / padded.len() as f64).sqrt();
    [middle - reach, middle + reach]
}

/// The equal of [`Z`] for a mean whose variance is estimated with so many degrees of freedom.
fn students_t(freedom: usize) -> f64 {
    const FIRST: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
    // The first terms of the series in 1 / freedom.
    let by_series = Z + 2.372 / freedom as f64 + 3.2 / (freedom as f64).powi(2);
    FIRST.get(freedom - 1).copied().unwrap_or(by_series)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn independent_runs_get_wilsons_interval_and_sites_that_end_alike_a_wider_one() {
        // Newcombe (1998) gives 0.0061 to 0.1718 for 1 of 29, and up to 0.1611 for 0 of 20.
        let one = Share::of_groups(&[[1, 29]], 1);
        assert!((one.low - 0.0061).abs() < 1e-4 && (one.high - 0.1718).abs() < 1e-4, "{one:?}");
        let none = Share::of_groups(&[[0, 5]; 20], 5);
        assert!(none.low == 0.0 && (none.high - 0.1611).abs() < 1e-4, "{none:?}");

        let width = |share: Share| share.high - share.low;
        let by_site = Share::of_groups(&[[4, 4], [0, 4], [4, 4], [0, 4], [4, 4], [0, 4]], 1);
        assert_eq!(width(by_site), width(Share::of_groups(&[[3, 6]], 1)));
        assert!(width(Share::of_groups(&[[2, 4]; 6], 1)) < 0.7 * width(by_site));
    }

    #[test]
    fn the_interval_of_a_difference_holds_the_true_one_nineteen_times_in_twenty() {
        let mut random = fastrand::Rng::with_seed(4);
        for (hearts, sites) in [(1, 16), (1, 60), (4, 16), (12, 8)] {
            let mut holds = |_: &u32| {
                let mut heart = |_| {
                    let cured = if hearts == 1 { 0.3 } else { 0.6 * random.f64() };
                    (0..sites).map(|_| -f64::from(random.f64() < cured)).collect()
                };
                let found = Difference::of_hearts(&Vec::from_iter((0..hearts).map(&mut heart)));
                (found.low..=found.high).contains(&-0.3)
            };
            let held = (0..2000).filter(&mut holds).count();
            assert!((1860..1998).contains(&held), "{held} of 2000, for {hearts} hearts of {sites} sites");
        }
    }
}
