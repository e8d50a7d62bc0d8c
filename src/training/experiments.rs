//! The experiments on one tissue's cell model, each remembered by its inputs.

use super::memo::{Memo, remembered};
use super::pacing::{Pacing, beat, prepace};
use super::spec::{SIGMA_RANGE, TissueSpec, within};
use super::{Options, calibration, restitution, shapes, tuning};
use crate::cell::{CellModel, Defaults, Definition, LoneCell, Membrane, Myocyte, Source, cellml, stimulus};
use crate::error::{Error, ErrorKind, Result};
use crate::heart::action_potential::ActionPotentials;
use crate::heart::restitution::CV_RANGE;
use crate::heart::{Calibration, Conductivities, Restitution, Tissue};
use crate::parallel;
use crate::progress::{Progress, check_cancelled};
use crate::simulate::monodomain::{Direction, Patch};
use crate::units::{Conductivity, Length, Speed, Time};

/// On a surface, fibers seldom follow the edges, so the paper measures with diagonal ones.
const FIBER_ANGLE_DEGREES: f64 = 45.0;
/// Each conductivity moves the other direction's CV a little, so they are tuned in turns. Two rounds usually do.
const MOST_ROUNDS: usize = 8;

/// The experiments on one tissue's cell model. Their errors name the tissue.
pub struct Experiments<'a> {
    pub(super) name: &'a str,
    pub(super) spec: &'a TissueSpec,
    pub(crate) model: &'a CellModel,
    defaults: Defaults,
    /// After pre-pacing.
    pub(super) myocyte: Myocyte,
    pacing: Pacing,
    edge_length: Length,
    memo: &'a dyn Memo,
    pub(super) progress: &'a dyn Progress,
}

impl<'a> Experiments<'a> {
    /// Checks the tissue, finds its time steps and its stimulus, and pre-paces its cell.
    pub fn new(name: &'a str, spec: &'a TissueSpec, options: &Options<'a>, progress: &'a dyn Progress) -> Result<Self> {
        let Options { edge_length, memo, .. } = *options;
        let prepare = || {
            spec.check()?;
            let no_model = || Error::new("there is no cell model").cure("add one, such as model = \"courtemanche\"");
            let model = spec.model.as_ref().ok_or_else(no_model)?;
            let in_file = |error: Error| model.file().into_iter().fold(error, Error::in_file);
            let source = source_of(model).map_err(in_file)?;
            let defaults = source.defaults();
            let definition = Definition::new(source, &spec.parameters).map_err(in_file)?;
            let timing = remembered(memo, "steps", &definition, || {
                progress.begin(&format!("{name}: choosing time steps"), 1);
                definition.find_timing().map_err(in_file)
            })?;
            let membrane = Membrane { definition, timing };
            let mut myocyte = Myocyte { rest: membrane.initial_state(), membrane, stimulus: stimulus::USUAL };
            myocyte.stimulus = match spec.pacing.stimulus {
                Some(stated) => stated,
                None => remembered(memo, "stimulus", &myocyte, || {
                    Ok(restitution::sufficient_stimulus(model, &myocyte, defaults.conductivities[0]))
                })?,
            };
            let pacing @ Pacing { prepacing, cycle_ms, .. } = Pacing::new(defaults, &spec.pacing);
            if prepacing > 0 {
                myocyte.rest = remembered(memo, "prepacing", &(&myocyte, prepacing, cycle_ms), || {
                    progress.begin(&format!("{name}: pre-pacing"), prepacing.into());
                    prepace(&myocyte, prepacing, cycle_ms, progress)
                })?;
            }
            Ok(Self { name, spec, model, defaults, myocyte, pacing, edge_length, memo, progress })
        };
        prepare().map_err(explained(name, spec))
    }

    /// The name of the cell model.
    pub fn model_name(&self) -> String {
        self.model.to_string()
    }

    /// The current of each 1 ms stimulus, in uA/cm2. Unless the tissue states it, it is 40, or more for a cell with a
    /// high threshold.
    pub fn stimulus(&self) -> f64 {
        self.myocyte.stimulus
    }

    /// The APD of a lone cell's next beat after its basic ones. It takes only a moment.
    pub fn rested_apd(&self) -> Result<Time> {
        let measure = || {
            let cell = LoneCell::new(&self.myocyte);
            let mut run = cell.start();
            (0..=self.pacing.beats).try_fold(0.0, |_, _| beat(&mut run, self.pacing.cycle_ms))
        };
        measure().map(Time::from_ms).map_err(explained(self.name, self.spec))
    }

    /// The patch on which the tissue's velocities are measured, if it asks for one.
    pub fn patch(&self) -> Patch {
        Patch {
            edge_length: self.spec.resolution.unwrap_or(self.edge_length),
            fiber_angle_degrees: self.spec.fiber_angle.unwrap_or(FIBER_ANGLE_DEGREES),
        }
    }

    pub(super) fn published_conductivities(&self) -> Conductivities {
        let [along, across] = self.defaults.conductivities;
        Conductivities { along, across }
    }

    /// sigma_t/sigma_l, by the stated velocities or else as the model has it.
    fn proportion(&self) -> f64 {
        self.spec.stated_ratio(self.spec.cv_l).unwrap_or(self.published_conductivities().converged_ratio()).powi(2)
    }

    /// Each is as stated, or else the model's.
    pub(super) fn untuned_conductivities(&self) -> Conductivities {
        let along = self.spec.sigma_l.map_or(self.published_conductivities().along, Conductivity::ms_per_cm);
        Conductivities { along, across: self.spec.sigma_t.map_or(along * self.proportion(), Conductivity::ms_per_cm) }
    }

    /// As [`Self::conductivities`], but a stated velocity is reached on this patch, with the error of its edges.
    pub(super) fn conductivities_on(&self, patch: &Patch) -> Result<Conductivities> {
        let (spec, start, proportion) = (self.spec, self.untuned_conductivities(), self.proportion());
        let target =
            |cv: Option<Speed>, sigma: Option<Conductivity>| cv.filter(|_| sigma.is_none()).map(Speed::cm_per_s);
        let (target_l, target_t) = (target(spec.cv_l, spec.sigma_l), target(spec.cv_t, spec.sigma_t));
        let across_follows = spec.sigma_t.is_none() && target_t.is_none();
        let with_along = |sigma: Conductivities, along: f64| Conductivities {
            along,
            across: if across_follows { along * proportion } else { sigma.across },
        };
        let tune = || {
            check_patch(patch, start)?;
            self.progress.begin(&format!("{}: tuning", self.name), MOST_ROUNDS as u64);
            let mut sigma = start;
            for _ in 0..MOST_ROUNDS {
                check_cancelled(self.progress)?;
                let before = sigma;
                if let Some(target) = target_l {
                    let speed = |along| patch.speed(&self.myocyte, with_along(sigma, along), Direction::Along);
                    sigma = with_along(sigma, tuning::search(target, sigma.along, speed)?);
                }
                if let Some(target) = target_t {
                    let speed =
                        |across| patch.speed(&self.myocyte, Conductivities { across, ..sigma }, Direction::Across);
                    sigma.across = tuning::search(target, sigma.across, speed)?;
                }
                if sigma == before {
                    return Ok(sigma);
                }
                self.progress.advance(1);
            }
            Err(Error::new("the two conductivities do not settle")
                .of_kind(ErrorKind::Model)
                .cure("tune on a patch with shorter edges"))
        };
        if target_l.or(target_t).is_none() {
            return Ok(start);
        }
        let inputs = (&self.myocyte, patch, start, target_l, target_t, across_follows.then_some(proportion));
        remembered(self.memo, "tuning", &inputs, tune).map_err(explained(self.name, self.spec))
    }

    /// CV_l and CV_t in cm/s; none where the wave dies.
    pub fn velocities(&self, patch: &Patch, sigma: Conductivities) -> Result<[Option<f64>; 2]> {
        let measure = || {
            check_cancelled(self.progress)?;
            check_patch(patch, sigma)?;
            let speed = |direction| patch.speed(&self.myocyte, sigma, direction);
            let (along, across) = parallel::join(|| speed(Direction::Along), || speed(Direction::Across));
            Ok([along?, across?])
        };
        remembered(self.memo, "patch", &(&self.myocyte, patch, sigma), measure).map_err(explained(self.name, self.spec))
    }

    /// The paper's restitution curves, on a strand of `sigma_l` mS/cm.
    pub fn restitution(&self, sigma_l: f64) -> Result<Restitution> {
        let measure = || {
            within("sigma_l", Some(sigma_l), SIGMA_RANGE, " mS/cm")?;
            self.progress.begin(&format!("{}: restitution", self.name), restitution::steps(&self.pacing));
            let usual_sigma = self.published_conductivities().along;
            restitution::measure(&self.myocyte, sigma_l, usual_sigma, &self.pacing, self.progress)
        };
        remembered(self.memo, "restitution", &(&self.myocyte, sigma_l, self.pacing), measure)
            .map_err(explained(self.name, self.spec))
    }

    /// The shapes of propagated beats, if any travels.
    pub(super) fn action_potentials(&self) -> Result<Option<ActionPotentials>> {
        let measure = || shapes::measure(&self.myocyte);
        remembered(self.memo, "shapes", &self.myocyte, measure).map_err(explained(self.name, self.spec))
    }

    /// The numbers of the calibrated solver, for a tissue of these cells with the rested velocity `cv_l`.
    pub fn calibration(&self, cv_l: Speed) -> Result<Calibration> {
        let measure = || {
            self.progress.begin(&format!("{}: calibration", self.name), calibration::STEPS);
            calibration::measure(&self.myocyte, self.progress)
        };
        within("cv_l", Some(cv_l.cm_per_s()), CV_RANGE, " cm/s").map_err(explained(self.name, self.spec))?;
        let in_cable =
            remembered(self.memo, "calibration", &self.myocyte, measure).map_err(explained(self.name, self.spec))?;
        Ok(in_cable.scaled_to(cv_l))
    }

    /// The error for a wave that [`Self::velocities`] found to die.
    pub fn no_wave(&self, patch: &Patch, sigma: Conductivities, direction: Direction) -> Error {
        let (way, sigma, stated_key) = match direction {
            Direction::Along => ("along", sigma.along, self.spec.sigma_l.and(Some("sigma_l"))),
            Direction::Across => ("across", sigma.across, self.spec.sigma_t.and(Some("sigma_t"))),
        };
        let cause = format!("no wave travels {way} the fibers at {sigma:.4} mS/cm on edges of {}", patch.edge_length);
        let weak_cell = "a cell that is too weak to excite its neighbours";
        let cure = if *patch == self.patch() {
            let check = stated_key.map(|key| format!(", or check `{key}`")).unwrap_or_default();
            format!("a patch too coarse for this conductivity (set a shorter `resolution`{check}), or else {weak_cell}")
        } else {
            weak_cell.to_owned()
        };
        let error = Error::new(cause).of_kind(ErrorKind::Model).cure(format!("the likely cause is {cure}"));
        explained(self.name, self.spec)(error)
    }
}

/// A caller of [`Experiments`] may pass any numbers.
fn check_patch(patch: &Patch, sigma: Conductivities) -> Result<()> {
    let positive =
        [patch.edge_length.mm(), sigma.along, sigma.across].iter().all(|value| value.is_finite() && *value > 0.0);
    if !positive || !patch.fiber_angle_degrees.is_finite() {
        let cause = format!("no wave can be timed on {patch:?} with {sigma:?}");
        return Err(Error::new(cause).cure("give a positive edge length and conductivities, and a finite angle"));
    }
    Ok(())
}

pub(super) fn in_tissue(name: &str) -> impl Fn(Error) -> Error {
    move |error| error.at(Tissue::place(name))
}

/// Names the tissue in an error. If its model failed, the error also names the keys by which the tissue changes that.
fn explained<'a>(name: &'a str, spec: &'a TissueSpec) -> impl Fn(Error) -> Error + 'a {
    move |error| {
        let changes = [
            ("`parameters`", !spec.parameters.is_empty()),
            ("`pacing.stimulus`", spec.pacing.stimulus.is_some()),
            ("`pacing.cycle_length`", spec.pacing.cycle_length.is_some()),
        ];
        let suspects: Vec<&str> = changes.into_iter().filter(|(_, is_set)| *is_set).map(|(key, _)| key).collect();
        if error.kind() != ErrorKind::Model || suspects.is_empty() {
            return in_tissue(name)(error);
        }
        in_tissue(name)(error).also_cure(format!("check {}, which this tissue sets", suspects.join(" and ")))
    }
}

fn source_of(model: &CellModel) -> Result<Source> {
    match model {
        CellModel::Preset(preset) => Ok(Source::Preset(*preset)),
        CellModel::CellMl(path) if path.metadata().is_ok_and(|file| file.len() > cellml::MOST_BYTES) => {
            Err(cellml::too_large())
        }
        CellModel::CellMl(path) => crate::io::text::read(path).map(Source::CellMl),
    }
}
