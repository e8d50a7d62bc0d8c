//! From an image's intensities or a map's voltages to where fibrosis and scar begin, by published rules.

use super::anatomy::Chamber;
use super::distribution::Distribution;
use super::{Extent, Myocardium, Tissue};
use crate::cell::Preset;
use crate::choice::choices;
use crate::error::{Error, Result};
use crate::mesh::arrays::{Arrays, Found};
use crate::mesh::ids::Id;
use crate::mesh::{LGE, Mesh};
use crate::units::{Length, rounded};
use crate::warning::{Warning, WarningKind};

/// The factors on CV and APD beside scar. No rule gives them, so they are round values, and the case says so. The APD is
/// scaled only if the cells have no published form in fibrosis.
const DENSEST_CV: f64 = 0.4;
pub(crate) const DENSEST_APD: f64 = 1.2;
/// Along and across the fibers, in mS/cm: the dense fibrosis of our atrial panels. The better that thin fibrosis conducts,
/// the more its cells follow their healthy neighbours, which hides the differences at which waves block.
const ATRIAL_CONDUCTIVITIES: [f64; 2] = [0.7, 0.09];
/// Those are slow already, so this factor on them gives about the same velocity beside scar.
const DENSEST_ATRIAL_CV: f64 = 0.7;
/// A wall is about as bright as blood, so its median intensity ratio lies within this.
const USUAL_MEDIAN_RATIO: std::ops::RangeInclusive<f64> = 0.5..=2.0;
/// What ends the name of an array in the blood pool's standard deviations.
const POOL_SD: &str = "_pool_sd";
/// A median voltage above this is not in millivolts.
const HIGHEST_MEDIAN_MV: f64 = 30.0;
/// With a larger share of scar, the rule or the unit is more likely wrong than the heart.
const MOST_SCAR: f64 = 0.5;

/// The published form that some cells take in fibrosis.
pub(crate) struct FibroticCells {
    pub(crate) model: Preset,
    pub(crate) parameters: &'static [(&'static str, f64)],
    /// In mS/cm, if they are not the model's own. We assume them.
    pub(crate) conductivities: Option<[f64; 2]>,
    /// What has changed and who says so, as a noun phrase.
    pub(crate) source: &'static str,
}

impl FibroticCells {
    /// None for cells that are diseased already.
    pub(crate) fn of(healthy: Preset) -> Option<Self> {
        const ATRIAL: &str = "gNa times 0.6, and gK1 and gCaL halved, as in KIT-IBT/AugmentA";
        let (model, parameters, source): (_, &[_], _) = match healthy {
            Preset::Courtemanche => (healthy, &[("g_na", 4.68), ("g_k1", 0.045), ("g_cal", 0.0619)], ATRIAL),
            Preset::CourtemancheAf => (healthy, &[("g_na", 4.8), ("g_k1", 0.09), ("g_cal", 0.0185)], ATRIAL),
            Preset::MitchellSchaeffer => (Preset::MitchellSchaefferBorderZone, &[], "the border zone of Gander et al."),
            Preset::TenTusscherEndo | Preset::TenTusscherMid | Preset::TenTusscherEpi => {
                (Preset::TenTusscherBorderZone, &[], "the border zone of openCARP's tutorial")
            }
            Preset::MitchellSchaefferBorderZone | Preset::TenTusscherBorderZone => return None,
        };
        let conductivities = (Chamber::of_model(healthy) == Some(Chamber::Atrium)).then_some(ATRIAL_CONDUCTIVITIES);
        Some(Self { model, parameters, conductivities, source })
    }
}

/// An array of a mesh that shows fibrosis, and how to read it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FibrosisMap {
    array: String,
    is_voltage: bool,
    /// The blood pool's mean intensity, which turns raw intensities into ratios.
    pub blood_pool: Option<f64>,
    /// Without one, it follows from the array's values and the chamber.
    pub rule: Option<FibrosisRule>,
}

impl FibrosisMap {
    /// Late gadolinium enhancement: raw intensities, or their ratios to the blood pool's mean.
    pub fn lge(array: &str) -> Self {
        Self { array: array.to_owned(), is_voltage: false, blood_pool: None, rule: None }
    }

    /// The intensities that meshing a scan samples from its LGE image.
    pub fn of_scan() -> Self {
        Self::lge(LGE)
    }

    /// Bipolar voltages in mV.
    pub fn voltage(array: &str) -> Self {
        Self { is_voltage: true, ..Self::lge(array) }
    }
}

/// Two thresholds: where fibrosis begins, and where it has become scar.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FibrosisRule {
    /// Intensity ratios of 0.97 and 1.61.
    Khurram,
    /// Intensity ratios of 1.2 and 1.32.
    Cemrg,
    /// 1.5 and 2.3 standard deviations of the healthy wall above its mean. This rule is our own, for scans whose blood
    /// pool is not known; docs/fibrosis.md says how it was chosen.
    Deviations,
    /// 3 and 4 standard deviations of the blood pool above its mean.
    PoolDeviations,
    /// 0.5 and 0.1 mV.
    AtrialVoltage,
    /// 1.5 and 0.5 mV.
    VentricularVoltage,
}

choices!(
    FibrosisRule,
    "rule for fibrosis",
    [
        (Khurram, "khurram", "An atrium's intensity ratios from 0.97, and scar from 1.61"),
        (Cemrg, "cemrg", "An atrium's intensity ratios from 1.2, and scar from 1.32"),
        (Deviations, "sd", "Intensities from 1.5 standard deviations above the healthy wall, and scar from 2.3"),
        (
            PoolDeviations,
            "pool-sd",
            "An atrium's intensities from 3 standard deviations above the blood pool, and scar from 4"
        ),
        (AtrialVoltage, "atrial-voltage", "Bipolar voltages below 0.5 mV, and scar below 0.1 mV"),
        (VentricularVoltage, "ventricular-voltage", "Bipolar voltages below 1.5 mV, and scar below 0.5 mV"),
    ]
);

impl FibrosisRule {
    /// Where fibrosis begins, and where scar does.
    pub(crate) fn thresholds(self) -> [f64; 2] {
        match self {
            Self::Khurram => [0.97, 1.61],
            Self::Cemrg => [1.2, 1.32],
            Self::Deviations => [1.5, 2.3],
            Self::PoolDeviations => [3.0, 4.0],
            Self::AtrialVoltage => [0.5, 0.1],
            Self::VentricularVoltage => [1.5, 0.5],
        }
    }

    pub(crate) fn source(self) -> &'static str {
        match self {
            Self::Khurram | Self::AtrialVoltage => "Khurram et al. 2014, PMID 24096166",
            Self::Cemrg => "two of CemrgApp's cut-offs, which we take for the onsets of fibrosis and of scar",
            Self::PoolDeviations => "the pair of cut-offs with which CemrgApp exports to CARTO",
            Self::Deviations => "our own thresholds, since the published ones need the blood pool",
            Self::VentricularVoltage => "the cut-offs that are customary since Marchlinski et al. 2000, PMID 10725289",
        }
    }

    pub(crate) fn is_for_voltage(self) -> bool {
        matches!(self, Self::AtrialVoltage | Self::VentricularVoltage)
    }
}

/// What a [`FibrosisMap`] comes to on one mesh.
pub(crate) struct Fibrosis<'a> {
    distribution: Distribution<'a>,
    pub(crate) rule: FibrosisRule,
    /// The array is `offset` plus `scale` times the quantity of the rule.
    offset: f64,
    pub(crate) scale: f64,
    /// How the array's values were taken, as a clause.
    pub(crate) assumption: String,
    chamber: Option<Chamber>,
    pub(crate) cells: Option<FibroticCells>,
}

impl<'a> Fibrosis<'a> {
    /// `model` is that of the healthy cells.
    pub(crate) fn new(
        map: &FibrosisMap,
        mesh: &'a Mesh,
        chamber: Option<Chamber>,
        model: Option<Preset>,
    ) -> Result<Self> {
        let in_deviations = map.rule == Some(FibrosisRule::PoolDeviations);
        let array = if in_deviations { in_pool_deviations(mesh, &map.array)? } else { map.array.clone() };
        let distribution = Distribution::of(mesh, &array)?;
        let rule = chosen_rule(map, distribution.quantile(0.5), chamber)?;
        let (offset, scale, assumption) = match rule {
            FibrosisRule::Deviations => {
                let [mean, deviation] = distribution.of_healthy_wall()?;
                let assumption = format!(
                    "the healthy wall has a mean of {} and a standard deviation of {}, as the darker half of the values suggests",
                    rounded(mean, 3),
                    rounded(deviation, 3)
                );
                (mean, deviation, assumption)
            }
            FibrosisRule::Khurram | FibrosisRule::Cemrg => {
                let assumption = match map.blood_pool {
                    Some(mean) => format!("the blood pool's mean is {mean}"),
                    None => "the values are ratios to the blood pool's mean".to_owned(),
                };
                (0.0, checked_blood_pool(map, distribution.quantile(0.5))?, assumption)
            }
            FibrosisRule::PoolDeviations => {
                (0.0, 1.0, "the values are standard deviations above the blood pool".to_owned())
            }
            FibrosisRule::AtrialVoltage | FibrosisRule::VentricularVoltage => {
                check_voltages(&map.array, &distribution)?;
                (0.0, 1.0, "the values are bipolar voltages in mV".to_owned())
            }
        };
        Ok(Self { distribution, rule, offset, scale, assumption, chamber, cells: model.and_then(FibroticCells::of) })
    }

    /// The factor on the velocity beside scar.
    pub(crate) fn densest_cv(&self) -> f64 {
        self.cells.as_ref().and_then(|cells| cells.conductivities).map_or(DENSEST_CV, |_| DENSEST_ATRIAL_CV)
    }

    pub(crate) fn name(&self) -> &str {
        &self.distribution.array.field.name
    }

    /// Whether a value of the array is at or beyond a threshold of the rule, as seen from healthy tissue.
    fn is_beyond(&self, value: f64, threshold: f64) -> bool {
        let bound = self.offset + self.scale * threshold;
        if self.rule.is_for_voltage() { value <= bound } else { value >= bound }
    }

    /// Whether an element has a value, and no fibrosis, at every corner.
    pub(crate) fn is_healthy(&self, mesh: &Mesh, element: usize) -> bool {
        let Found { field, on_cells } = self.distribution.array;
        let is_healthy =
            |row: usize| !field.values[row].is_nan() && !self.is_beyond(field.values[row], self.rule.thresholds()[0]);
        if on_cells { is_healthy(element) } else { mesh.cell(element).iter().all(|&node| is_healthy(node as usize)) }
    }

    /// The shares of the heart that are fibrotic and that are scar, from 0 to 1, as painting finds them.
    fn shares(&self, heart: &Myocardium, edge_length: Length) -> Result<[f64; 2]> {
        let [fibrotic, scar] = self.rule.thresholds().map(|threshold| {
            let bound = Some(self.offset + self.scale * threshold);
            let (min, max) = if self.rule.is_for_voltage() { (None, bound) } else { (bound, None) };
            Extent::threshold(self.name(), min, max)
        });
        let places = [("healthy", Extent::default()), ("fibrotic", fibrotic), ("scar", scar)];
        let painted =
            heart.paint(&places.map(|(name, place)| (Tissue::untrained(name, 1.0), place)), Some(edge_length))?;
        let (mesh, mut sizes) = (painted.mesh(), vec![0.0; painted.tissues().len()]);
        (0..mesh.element_count())
            .for_each(|element| sizes[painted.element_tissue(element).index()] += mesh.measure(element));
        Ok([sizes[1], sizes[2]].map(|size| size / mesh.total_measure()))
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.distribution.array.field.values.iter().any(|value| !value.is_finite())
    }

    /// What was assumed, and what came of it.
    pub(crate) fn warnings(&self, heart: &Myocardium, edge_length: Length) -> Result<Vec<Warning>> {
        let (name, rule, percent) = (self.name(), self.rule, |share: f64| rounded(100.0 * share, 2));
        let [fibrotic, scar] = self.shares(heart, edge_length)?;
        let of_cells = self.cells.as_ref().map_or_else(
            || format!("the APD rises to {DENSEST_APD} times the healthy one"),
            |cells| format!("fibrotic cells have {}", cells.source),
        );
        let assumed = format!(
            "by the rule {rule} ({}), `{name}` makes {} % of the wall fibrotic and {} % scar, assuming that {}, that \
             CV falls to {} times its own beside scar, and that {of_cells}",
            rule.source(),
            percent(fibrotic),
            percent(scar),
            self.assumption,
            self.densest_cv()
        );
        let mut warnings = vec![
            Warning::new(WarningKind::Assumption, assumed).with_cure_by("edit [[scaling]], or choose with", "rule"),
        ];
        let doubt = |finding: String| Warning::new(WarningKind::DoubtfulFibrosis, finding);
        if self.has_gaps() {
            let share = percent((1.0 - self.distribution.share_where(|_| true)).max(0.0));
            let fate = "small gaps take the values around them, and wide ones count as healthy";
            warnings.push(doubt(format!("`{name}` has no value on {share} % of the wall; {fate}")));
        }
        warnings.extend(self.distribution.suspect_zeros());
        if scar > MOST_SCAR {
            let cure = format!("check the unit of `{name}`");
            warnings.push(doubt(format!("most of the wall is scar by the rule {rule}")).with_cure(cure));
        }
        let made_for = if rule == FibrosisRule::VentricularVoltage { Chamber::Ventricle } else { Chamber::Atrium };
        if self.chamber.is_some_and(|chamber| chamber != made_for) {
            let finding = format!("the rule {rule} was made for the other kind of chamber");
            warnings.push(doubt(finding).with_cure("check its thresholds"));
        }
        Ok(warnings)
    }
}

/// The name of the array that has some intensities in the blood pool's standard deviations, as meshing a scan adds it.
fn in_pool_deviations(mesh: &Mesh, array: &str) -> Result<String> {
    let name = format!("{}{POOL_SD}", array.trim_end_matches(POOL_SD));
    let cause = format!("the rule pool-sd needs the blood pool's deviation, and there is no array `{name}`");
    Arrays::of(mesh).named(&name).map_err(|_| Error::new(cause).cure_by("mesh the scan with", "lge_image"))?;
    Ok(name)
}

fn chosen_rule(map: &FibrosisMap, median: f64, chamber: Option<Chamber>) -> Result<FibrosisRule> {
    let rule = match (map.rule, map.is_voltage, chamber) {
        (Some(rule), ..) => rule,
        (None, false, _) if map.blood_pool.is_some() || USUAL_MEDIAN_RATIO.contains(&median) => FibrosisRule::Khurram,
        (None, false, _) => FibrosisRule::Deviations,
        (None, true, Some(Chamber::Atrium)) => FibrosisRule::AtrialVoltage,
        (None, true, Some(Chamber::Ventricle)) => FibrosisRule::VentricularVoltage,
        (None, true, None) => {
            let cause = "nothing says whether these are the voltages of an atrium or of a ventricle";
            return Err(Error::new(cause).cure_by("give atrial-voltage or ventricular-voltage as", "rule"));
        }
    };
    if rule.is_for_voltage() != map.is_voltage {
        let kind = if map.is_voltage { "voltages" } else { "intensities" };
        return Err(Error::new(format!("the rule {rule} is not for {kind}")).cure("choose another, or leave it out"));
    }
    if map.blood_pool.is_some() && !matches!(rule, FibrosisRule::Khurram | FibrosisRule::Cemrg) {
        let cause = format!("the rule {rule} has no use for the blood pool's mean");
        return Err(Error::new(cause).cure_by("leave out", "blood_pool"));
    }
    Ok(rule)
}

/// What the array is divided by to give ratios.
fn checked_blood_pool(map: &FibrosisMap, median: f64) -> Result<f64> {
    let mean = map.blood_pool.unwrap_or(1.0);
    if mean <= 0.0 || !USUAL_MEDIAN_RATIO.contains(&(median / mean)) {
        let cause = format!(
            "array `{}` has a median of {}, which is no wall beside blood of {mean}",
            map.array,
            rounded(median, 3)
        );
        return Err(Error::new(cause).cure_by("use the rule sd, or give the blood's mean intensity as", "blood_pool"));
    }
    Ok(mean)
}

fn check_voltages(name: &str, distribution: &Distribution) -> Result<()> {
    let [least, median] = [0.0, 0.5].map(|share| distribution.quantile(share));
    if least < 0.0 || median > HIGHEST_MEDIAN_MV {
        let cause =
            format!("array `{name}` has values from {} on, with a median of {}", rounded(least, 3), rounded(median, 3));
        return Err(Error::new(cause).cure("give peak-to-peak voltages in mV, and NaN where none was measured"));
    }
    Ok(())
}
