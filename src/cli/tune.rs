//! `eikomesh tune`

use eikomesh::training::{Experiments, Options, PatchVelocities, RatioSpec, Survey, SurveyOptions, TissueSpec};
use eikomesh::{Conductivity, Length, Result, Speed};
use serde_json::{Map, json};

use super::outcome::table;
use super::tissue_args::TissueArgs;
use super::{Context, Outcome};

/// Measure CV_l, CV_t and their ratio in the monodomain model, or find the conductivities that give target CVs
///
/// Plane waves cross a patch of equilateral triangles, along and across the fibers.
#[derive(clap::Args)]
#[command(after_help = "Example:
  eikomesh tune study/case.toml
  eikomesh tune --model mitchell-schaeffer --angles --refine 4
  eikomesh tune --model mitchell-schaeffer --cv-l 60cm/s --cv-t 25cm/s --edge-length 0.3mm")]
pub(super) struct Args {
    #[command(flatten)]
    tissues: TissueArgs,
    /// The conductivity across the fibers [default: the case's, or in the paper's proportion to --sigma-l]
    #[arg(long, value_name = "SIGMA")]
    sigma_t: Option<Conductivity>,
    /// Find the conductivity that gives this CV along the fibers
    #[arg(long, value_name = "V", conflicts_with = "sigma_l")]
    cv_l: Option<Speed>,
    /// Find the conductivity that gives this CV across the fibers
    #[arg(long, value_name = "V", conflicts_with = "sigma_t")]
    cv_t: Option<Speed>,
    /// The patch's edge length [default: the case's, or 0.5mm]
    #[arg(long, value_name = "H")]
    edge_length: Option<Length>,
    /// The fibers' angle from the x axis; the patch has edges along y [default: the case's, or 45]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    fiber_angle: Option<f64>,
    /// Also measure at seven fiber angles from 0 to 90 degrees
    #[arg(long)]
    angles: bool,
    /// Also measure after each of N halvings of the edge length
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=8))]
    refine: u8,
}

impl Args {
    fn apply(&self, spec: &mut TissueSpec) {
        // A conductivity is only tuned when it is not stated.
        spec.sigma_l = spec.sigma_l.filter(|_| self.cv_l.is_none());
        spec.sigma_t = self.sigma_t.or(spec.sigma_t).filter(|_| self.cv_t.is_none());
        spec.cv_l = self.cv_l.or(spec.cv_l);
        spec.cv_t = self.cv_t.or(spec.cv_t);
        spec.cv_ratio = spec.cv_ratio.filter(|ratio| self.cv_t.is_none() && matches!(ratio, RatioSpec::Stated(_)));
        spec.resolution = self.edge_length.or(spec.resolution);
        spec.fiber_angle = self.fiber_angle.or(spec.fiber_angle);
    }
}

fn row(measured: &PatchVelocities) -> Vec<String> {
    let shown = |value: Option<f64>, digits: usize| value.map_or("no wave".into(), |value| format!("{value:.digits$}"));
    let patch = [measured.edge_length_mm, measured.fiber_angle_degrees].map(|value| value.to_string());
    let velocities = [shown(measured.cv_l_cm_s, 2), shown(measured.cv_t_cm_s, 2), shown(measured.cv_ratio, 3)];
    patch.into_iter().chain(velocities).collect()
}

fn text(name: &str, survey: &Survey) -> String {
    let headings = ["edges (mm)", "fiber angle", "CV_l (cm/s)", "CV_t (cm/s)", "CV_t/CV_l"];
    let mut rows = vec![headings.map(String::from).to_vec(), row(&survey.measured)];
    for series in [&survey.angles, &survey.refinements].into_iter().filter(|series| !series.is_empty()) {
        rows.push(Vec::new());
        rows.extend(series.iter().map(row));
    }
    let Survey { sigma_l_ms_cm: along, sigma_t_ms_cm: across, converged_ratio: ratio, .. } = survey;
    let sigma = format!("sigma_l = {along:.5} mS/cm, sigma_t = {across:.5} mS/cm");
    format!("{name}: {sigma}, sqrt(sigma_t/sigma_l) = {ratio:.3}\n{}", table(&rows))
}

pub(super) fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut tissues = args.tissues.load()?;
    let (mut results, mut texts, mut failure) = (Map::new(), Vec::new(), None);
    let mut options = SurveyOptions::default();
    (options.angles, options.refine) = (args.angles, args.refine);
    for (name, spec) in &mut tissues.specs {
        args.apply(spec);
        let experiments = Experiments::new(name, spec, &Options::new(tissues.edge_length), context.progress())?;
        let (survey, no_wave) = experiments.survey(&options)?;
        failure = failure.or(no_wave);
        texts.push(text(name, &survey));
        results.insert(name.clone(), json!(survey));
    }
    let outcome = Outcome::new(json!({"tissues": results}), texts.join("\n"));
    Ok(failure.into_iter().fold(outcome, Outcome::failing))
}
