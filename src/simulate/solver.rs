//! A heart that is set up for any number of simulations in one model.

use serde::{Deserialize, Serialize};

use super::protocol::Schedule;
use super::signals::from_beats;
use super::{Protocol, Simulation, Voltage, eikonal, monodomain};
use crate::choice::choices;
use crate::error::Result;
use crate::heart::Myocardium;
use crate::progress::Progress;
use crate::warning::Warning;

/// How waves are computed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// Fast marching with re-excitability, as in the paper's Algorithm 2. It wants an adapted mesh.
    Paper,
    /// Fast marching by rules whose numbers come from cable experiments, so that its verdicts on re-entry follow the
    /// monodomain model. It wants an adapted mesh.
    #[default]
    Calibrated,
    /// The reference: far slower, and every tissue needs a cell model.
    Monodomain,
}

choices!(
    Model,
    "model",
    [
        (Paper, "paper", "Fast marching with re-excitability, as in the paper"),
        (Calibrated, "calibrated", "Fast marching by rules from cable experiments"),
        (Monodomain, "monodomain", "The reference model"),
    ]
);

impl Model {
    /// The longest time from a pulse to the beats that it captures.
    pub(crate) fn latency_ms(self) -> f64 {
        if self == Self::Monodomain { monodomain::LATENCY_MS } else { 0.0 }
    }

    pub(crate) fn warnings_about(self, heart: &Myocardium) -> Vec<Warning> {
        match self {
            Self::Monodomain => monodomain::coarse_mesh_warnings(heart),
            Self::Paper | Self::Calibrated => eikonal::non_acute_warning(heart).into_iter().collect(),
        }
    }
}

/// A heart that is set up for any number of simulations, from any number of threads.
pub struct Solver {
    heart: Myocardium,
    model: Model,
    /// The monodomain model has none: its matrices change with a protocol's barriers.
    pub(super) marcher: Option<eikonal::Marcher>,
}

impl Solver {
    /// Fails if a tissue lacks what the model needs.
    pub fn new(heart: &Myocardium, model: Model) -> Result<Self> {
        heart.check_metric()?;
        super::room::check_for_solver(heart)?;
        let marcher = match model {
            Model::Paper => Some(eikonal::Marcher::paper(heart)?),
            Model::Calibrated => Some(eikonal::Marcher::calibrated(heart)?),
            Model::Monodomain => monodomain::check_tissues(heart).map(|()| None)?,
        };
        Ok(Self { heart: heart.clone(), model, marcher })
    }

    /// The heart that it was set up for.
    pub fn heart(&self) -> &Myocardium {
        &self.heart
    }

    /// The model that it runs.
    pub fn model(&self) -> Model {
        self.model
    }

    /// What casts doubt on any of its simulations.
    pub fn warnings(&self) -> Vec<Warning> {
        let of_marcher = self.marcher.iter().flat_map(|marcher| marcher.warnings.clone());
        self.model.warnings_about(&self.heart).into_iter().chain(of_marcher).collect()
    }

    /// Runs a protocol from rest, until it ends or the last wave dies.
    pub fn simulate(&self, protocol: &Protocol, progress: &dyn Progress) -> Result<Simulation> {
        let (heart, schedule) = (&self.heart, Schedule::new(protocol, &self.heart)?);
        let Some(ecg) = &protocol.ecg else { return self.run(schedule, progress) };
        let about_electrodes = ecg.check_on(heart)?;
        let mut simulation = match &self.marcher {
            Some(marcher) => {
                let mut simulation = marcher.simulate(schedule, progress)?;
                let voltage = Voltage::new(heart, &simulation.activations)?;
                simulation.signals = Some(from_beats::signals(heart, ecg, &simulation.schedule, &voltage)?);
                simulation.warnings.extend_from_slice(voltage.warnings());
                simulation
            }
            None => monodomain::simulate(heart, schedule, Some(ecg), progress)?,
        };
        simulation.warnings.extend(about_electrodes);
        Ok(simulation)
    }

    pub(crate) fn run(&self, schedule: Schedule, progress: &dyn Progress) -> Result<Simulation> {
        match &self.marcher {
            Some(marcher) => marcher.simulate(schedule, progress),
            None => monodomain::simulate(&self.heart, schedule, None, progress),
        }
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("model", &self.model).finish_non_exhaustive()
    }
}
