//! A case's protocol on its own: in one model, or in both for comparison.

use std::path::{Path, PathBuf};

use super::index::INDEX;
use super::run::Run;
use super::{Case, OutputFolder, Stages, results};
use crate::adapt::{self, Adapted};
use crate::error::{Error, Result};
use crate::heart::Myocardium;
use crate::io::{self, Loaded};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::simulate::{Model, Protocol, Simulation, eikonal};
use crate::study::{Mechanism, Pulses, Replay, Sweep, Validation};
use crate::units::LengthUnit;
use crate::warning::Warning;

/// How [`OutputFolder::simulate`] departs from the case. By default it does not.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// In place of the case's solver. One eikonal solver for another counts as a change of the case's key `solver`.
    pub model: Option<Model>,
    /// A mesh of the case's anatomy to run on as it is. Fibers and tissues are mapped onto it.
    pub mesh: Option<PathBuf>,
    /// A trial of the case's sweep, in place of its stimuli and blocks.
    pub trial: Option<Replay>,
}

/// What [`OutputFolder::simulate`] found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Simulated {
    /// What it ran on.
    pub heart: Myocardium,
    /// The activations and the verdict.
    pub simulation: Simulation,
    /// What keeps its re-entry going, if one lasted to the end.
    pub mechanism: Option<Mechanism>,
    /// Where they were written.
    pub folder: PathBuf,
    /// Those of every stage, from reading to solving.
    pub warnings: Vec<Warning>,
}

impl OutputFolder {
    /// Runs a case's protocol and writes its results. Training and meshing come from the cache, or are done first.
    ///
    /// Earlier results in the case's folder that came from another heart or protocol are removed, with a warning.
    pub fn simulate(&self, case: &Case, options: &SimulateOptions, progress: &dyn Progress) -> Result<Simulated> {
        self.simulate_and_write(case, options, progress).map_err(|error| error.in_file(&case.path))
    }

    fn simulate_and_write(&self, case: &Case, options: &SimulateOptions, progress: &dyn Progress) -> Result<Simulated> {
        let case = &case.with_model(options.model);
        let own_model = case.model();
        if options.trial.is_none() {
            // Before any long work.
            case.protocol()?;
        }
        let model = options.model.unwrap_or(own_model);
        let Run { mut stages, keys, folder } = Run::begin(self, case, progress)?;
        // Only the simulation that the case's report shows has the usual name.
        let mut name = if model == own_model { results::FOLDER.to_owned() } else { model.to_string() };
        let protocol = &match &options.trial {
            Some(trial) => {
                name = format!("{name}-trial-{}", trial.to_string().replace(['@', ','], "-"));
                // Where pulses wait for the tissue to recover, their times differ from model to model.
                let waits = case.sweep.as_ref().is_some_and(|sweep| matches!(sweep.pulses, Pulses::Refractory { .. }));
                replayed(&stages, trial, if waits { model } else { own_model })?
            }
            None => case.protocol()?.clone(),
        };
        let Adapted { heart, .. } = match &options.mesh {
            Some(path) => {
                let Loaded { mesh, files, warnings, .. } = load_like(path, stages.source.mesh())?;
                name = format!("{name}-{}", path.file_stem().unwrap_or_default().to_string_lossy());
                stages.files.extend(files);
                stages.source.warnings.extend(warnings);
                adapt::keep(&stages.source, Some(mesh), stages.edge_length).map_err(|error| error.in_file(path))?
            }
            None => stages.mesh_for(model)?,
        };
        folder.check_ours([Path::new(&name).join(results::SUMMARY)])?;
        results::film::check_space(&folder.0, heart.mesh(), protocol)?;
        let simulation = stages.simulate(&heart, model, protocol)?;
        let mechanism = Mechanism::of(&heart, model, &simulation)?;

        let mut update = folder.update()?;
        let made_from = if options.trial.is_some() { &keys.trials } else { &keys.simulation };
        update.add(&name, made_from, |to| {
            results::write(&to.join(&name), &heart, &simulation, mechanism.as_ref(), protocol)
        })?;
        let earlier_files = update.commit(&keys.of_results(), None, &stages.files)?;
        folder.set_owner(&case.path)?;
        // The index must not show a report that is gone. Someone else's page was warned of before.
        if !earlier_files.is_empty() && self.path.join(INDEX).exists() {
            self.write_index()?;
        }
        let not_acute = (model != Model::Monodomain).then(|| eikonal::non_acute_warning(&heart)).flatten();
        let warnings = [heart.warnings(), not_acute.as_slice(), &simulation.warnings, &earlier_files].concat();
        Ok(Simulated { heart, simulation, mechanism, folder: folder.0.join(name), warnings })
    }

    /// Runs a case's protocol in its eikonal solver and in the monodomain model, each on its own mesh. Both runs are cached, and nothing else is written.
    pub fn validate(&self, case: &Case, progress: &dyn Progress) -> Result<Validation> {
        let validate = || {
            let protocol = case.protocol()?;
            let stages = Stages::begin(case, &self.cache, progress)?;
            let model = if case.model() == Model::Monodomain { Model::default() } else { case.model() };
            let (adapted, fine) = (stages.mesh_for(model)?.heart, stages.mesh_for(Model::Monodomain)?.heart);
            let eikonal = stages.simulate(&adapted, model, protocol)?;
            let monodomain = stages.simulate(&fine, Model::Monodomain, protocol)?;
            let mut validation = Validation::new((&adapted, &eikonal), (&fine, &monodomain))?;
            validation.warnings.splice(0..0, adapted.warnings);
            Ok(validation)
        };
        validate().map_err(|error: Error| error.in_file(&case.path))
    }
}

/// A trial of the sweep in a model, with the ablations that it had. The case's probes, electrodes and frames show it.
fn replayed(stages: &Stages, trial: &Replay, model: Model) -> Result<Protocol> {
    let case = stages.case;
    let solver = stages.solver(&stages.mesh_for(model)?.heart, model)?;
    let sweep = Sweep::new(&solver, &case.sweep.clone().unwrap_or_default(), case.ablations())?;
    let protocol = sweep.replay(trial, stages.progress)?;
    let Some(Protocol { frame_interval, ablations, probes, ecg, voltage, .. }) = case.simulation.clone() else {
        return Ok(protocol);
    };
    Ok(Protocol { frame_interval, ablations, probes, ecg, voltage, ..protocol })
}

/// Loads another mesh of the source's anatomy. Its unit is the one that gives it the source's size.
fn load_like(path: &Path, source: &Mesh) -> Result<Loaded> {
    /// Remeshing moves the bounds by far less than this share of their diagonal.
    const TOLERANCE: f64 = 0.05;
    let mut loaded = io::load(path, Some(source.unit))?;
    let (own, wanted) = (loaded.mesh.bounds(), source.bounds());
    let misfit = |scale: f64| (own.min * scale - wanted.min).norm().max((own.max * scale - wanted.max).norm());
    let mut scales = LengthUnit::ALL.into_iter().map(|unit| unit.mm() / source.unit.mm());
    let scale = scales.find(|&scale| misfit(scale) <= TOLERANCE * wanted.size().norm());
    let Some(scale) = scale.filter(|_| loaded.mesh.is_volume() == source.is_volume()) else {
        let cure = "to use its own fibers and tags, name it as the case's mesh.file and set mesh.adapt = false";
        return Err(Error::new("this is not a mesh of the case's anatomy, in any unit").in_file(path).cure(cure));
    };
    loaded.mesh.points.iter_mut().for_each(|point| *point *= scale);
    Ok(loaded)
}
