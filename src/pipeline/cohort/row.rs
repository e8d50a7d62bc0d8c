//! What a cohort's table says of one mesh.

use serde::{Deserialize, Serialize};

use super::Member;
use crate::error::Result;
use crate::heart::Myocardium;
use crate::parallel;
use crate::pipeline::run::Run;
use crate::pipeline::{Case, OutputFolder};
use crate::progress::Progress;
use crate::report::Report;
use crate::simulate::{Ablation, Method, Model, Source, activate};
use crate::study::{PlanVerdict, spread_sites};
use crate::warning::Warning;

/// The activation time is the longest from so many sites. One of them then lies near each end of a chamber.
const ACTIVATION_SITES: usize = 8;

/// One mesh of a cohort, with its figures or else its error.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CohortRow {
    /// The member's.
    pub name: String,
    /// Its path, as it was given.
    pub mesh: String,
    /// Why there are no figures.
    pub error: Option<String>,
    /// What came of its case.
    pub figures: Option<Figures>,
    /// What was repaired, inferred or not achieved.
    pub warnings: Vec<Warning>,
}

/// The figures of one mesh, under the headings of their columns. Those of a stage that the case lacks are `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures {
    /// Of the adapted mesh.
    pub nodes: usize,
    /// Of the adapted mesh.
    pub elements: usize,
    /// Those of them that are not acute.
    pub non_acute: usize,
    /// The largest distance between the adapted mesh and its source.
    pub distance_max_mm: f64,
    /// Of a surface.
    pub area_mm2: Option<f64>,
    /// Of a volume.
    pub volume_mm3: Option<f64>,
    /// The share of that which does not conduct.
    pub scar_percent: f64,
    /// Each tissue's share, by its name. The table has a column for each.
    pub tissue_percent: Vec<(String, f64)>,
    /// The share that conducts and that a scaling slows.
    pub fibrosis_percent: f64,
    /// How long one beat takes to cover rested tissue without lesions: the longest from eight evenly spread sites.
    pub activation_time_ms: f64,
    /// The model of the protocol and the sweep.
    pub solver: Option<Model>,
    /// Whether the case's protocol ends in a sustained re-entry.
    pub reentry: Option<bool>,
    /// Of that protocol, if a wave came back.
    pub cycle_length_ms: Option<f64>,
    /// Of the sweep.
    pub trials: Option<usize>,
    /// Those of them that sustain in any of their runs.
    pub sustained: Option<usize>,
    /// The share of all the sweep's runs that sustain, from 0 to 1.
    pub inducibility: Option<f64>,
    /// The lower end of its 95 % interval.
    pub inducibility_low: Option<f64>,
    /// The upper end.
    pub inducibility_high: Option<f64>,
    /// The share of the sweep's trials with any re-entry, lasting or not.
    pub reentry_share: Option<f64>,
    /// The share of the control's trials that sustain.
    pub control_inducibility: Option<f64>,
    /// The case's own.
    pub ablations: usize,
    /// Those of them that are `around` or `between` openings and do not block.
    pub ablations_with_gaps: usize,
    /// The model that the plan was made and tested in.
    pub plan_model: Option<Model>,
    /// Why planning ended.
    pub plan_verdict: Option<PlanVerdict>,
    /// The number of the plan's lesions.
    pub lesions: Option<usize>,
    /// The share of the conducting tissue that they ablate or cut off.
    pub lesion_percent: Option<f64>,
    /// The sweep's trials that sustain with them.
    pub sustained_after: Option<usize>,
    /// The trials from other sites that sustain without them.
    pub test_sustained: Option<usize>,
    /// Those that sustain with them.
    pub test_sustained_after: Option<usize>,
}

impl CohortRow {
    /// With neither figures nor an error yet.
    pub(super) fn of(member: &Member) -> Self {
        let (name, mesh) = (member.name.clone(), member.mesh.display().to_string());
        Self { name, mesh, error: None, figures: None, warnings: Vec::new() }
    }
}

impl OutputFolder {
    /// Runs a case, and returns its figures and its warnings.
    pub(super) fn figures(&self, case: &Case, progress: &dyn Progress) -> Result<(Figures, Vec<Warning>)> {
        let run = Run::begin(self, case, progress)?;
        let finished = run.finish_unless_done()?;
        let heart = run.stages.mesh_for(case.model())?.heart;
        let figures = Figures::new(&finished.report, &run.stages.source, &heart, case.ablations())?;
        // One unit is often stated for meshes from many programs.
        let of_unit = crate::io::unit::doubt(run.stages.source.mesh());
        Ok((figures, of_unit.into_iter().chain(finished.warnings()).collect()))
    }
}

fn slowed_percent(heart: &Myocardium) -> f64 {
    let is_slowed = |&element: &usize| heart.conducting_tissue(element).is_some() && heart.cv_factor(element) < 1.0;
    let mesh = heart.mesh();
    let slowed = (0..mesh.element_count()).filter(is_slowed).fold(0.0, |sum, element| sum + mesh.measure(element));
    100.0 * slowed / mesh.total_measure()
}

fn activation_time_ms(source: &Myocardium, adapted: &Myocardium) -> Result<f64> {
    let from_site = |site| {
        let arrival = activate(adapted, &[Source::at(<[f64; 3]>::from(site))], Method::FastMarching)?;
        Ok(arrival.times_ms.into_iter().fold(0.0, f64::max))
    };
    let times: Vec<f64> = parallel::try_map(&spread_sites(source, ACTIVATION_SITES)?[..], |&site| from_site(site))?;
    Ok(times.into_iter().fold(0.0, f64::max))
}

impl Figures {
    fn new(report: &Report, source: &Myocardium, adapted: &Myocardium, ablations: &[Ablation]) -> Result<Self> {
        let (acuteness, size) = (&report.acuteness.after, report.fidelity.total.result);
        let scar = report.tissues.values().filter(|tissue| !tissue.conducts);
        let plan = report.plan.as_ref();
        let sweep = report.sweep.as_ref();
        let trials = sweep.map(|table| &table.trials);
        Ok(Self {
            nodes: acuteness.nodes,
            elements: acuteness.elements,
            non_acute: acuteness.non_acute,
            distance_max_mm: report.fidelity.distance_max_mm,
            area_mm2: (!report.is_volume).then_some(size),
            volume_mm3: report.is_volume.then_some(size),
            scar_percent: scar.fold(0.0, |sum, tissue| sum + 100.0 * tissue.size.result / size),
            tissue_percent: report
                .tissues
                .iter()
                .map(|(name, of)| (name.clone(), 100.0 * of.size.result / size))
                .collect(),
            fibrosis_percent: slowed_percent(adapted),
            activation_time_ms: activation_time_ms(source, adapted)?,
            solver: (report.simulation.is_some() || sweep.is_some()).then_some(report.solver),
            reentry: report.simulation.as_ref().map(|summary| summary.reentry),
            cycle_length_ms: report.simulation.as_ref().and_then(|summary| summary.cycle_length_ms),
            trials: trials.map(Vec::len),
            sustained: trials.map(|trials| trials.iter().filter(|trial| trial.share() > 0.0).count()),
            inducibility: sweep.map(|table| table.inducibility.share),
            inducibility_low: sweep.map(|table| table.inducibility.low),
            inducibility_high: sweep.map(|table| table.inducibility.high),
            reentry_share: sweep.map(|table| table.reentry.share),
            control_inducibility: sweep.and_then(|table| Some(table.control.as_ref()?.inducibility.share)),
            ablations: ablations.len(),
            ablations_with_gaps: Ablation::check_block(ablations, adapted)?
                .iter()
                .filter(|check| !check.blocks)
                .count(),
            plan_model: plan.and_then(|plan| plan.model),
            plan_verdict: plan.map(|plan| plan.verdict),
            lesions: plan.map(|plan| plan.lesions.len()),
            lesion_percent: plan.map(|plan| plan.lesion_percent),
            sustained_after: plan.map(|plan| plan.sweep.sustained_after),
            test_sustained: plan.map(|plan| plan.test.sustained_before),
            test_sustained_after: plan.map(|plan| plan.test.sustained_after),
        })
    }
}
